//! The stability of channel flow: the Orr–Sommerfeld equation as a pencil with boundary rows.
//!
//! The wave speeds c of a disturbance v of wavenumber one on the flow U = 1 − y² satisfy
//! (U(D² − 1) − U″ + i(D² − 1)²/Re)v = c(D² − 1)v, with v = Dv = 0 at both walls. These four
//! conditions replace rows of A and leave zero rows in B, so four eigenvalues are infinite.

use naive_jacobi::ndarray::{Array1, Array2};
use naive_jacobi::{c64, eig_pencil};
use nj_precond::lapack::qz_c64;
use std::f64::consts::PI;

const POINTS: usize = 64;
const REYNOLDS: f64 = 10_000.0;
/// The one growing mode of the differential equation, to eight decimals (Orszag, 1971).
const GROWING_MODE: c64 = c64::new(0.237_526_49, 0.003_739_67);

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (y, derivative) = chebyshev();
    let identity = Array2::<f64>::eye(POINTS);
    let laplacian = derivative.dot(&derivative) - &identity;
    let viscous = laplacian.dot(&laplacian) / REYNOLDS;
    let mut a = Array2::from_shape_fn((POINTS, POINTS), |(i, j)| {
        let inviscid = (1.0 - y[i] * y[i]) * laplacian[[i, j]] + 2.0 * identity[[i, j]];
        c64::new(inviscid, viscous[[i, j]])
    });
    let mut b = laplacian.mapv(c64::from);
    let last = POINTS - 1;
    for (row, condition) in [
        (0, identity.row(0)),
        (1, derivative.row(0)),
        (last - 1, derivative.row(last)),
        (last, identity.row(last)),
    ] {
        a.row_mut(row).assign(&condition.mapv(c64::from));
        b.row_mut(row).fill(c64::ZERO);
    }

    let ours = eig_pencil(&a, &b)?;
    let speeds = ours.values();
    let mut finite = Vec::from_iter((0..POINTS).filter(|&k| !ours.is_infinite(k)));
    finite.sort_by(|&j, &k| speeds[k].im.total_cmp(&speeds[j].im));
    let (lapack, _) = qz_c64(a.view(), b.view(), false)?;

    println!(
        "{} infinite eigenvalues; the least stable of the others:",
        POINTS - finite.len()
    );
    println!(
        "{:<40} {:>8} {:>15}",
        "wave speed", "bound", "LAPACK's error"
    );
    for &k in &finite[..8] {
        let errors = lapack
            .iter()
            .map(|(alpha, beta)| (alpha / beta - speeds[k]).norm());
        let error = errors.fold(f64::INFINITY, f64::min);
        let speed = format!("{:.16}", speeds[k]);
        println!(
            "{speed:<40} {:>8.1e} {error:>15.1e}",
            ours.error_bounds()[k]
        );
    }
    assert!(ours.is_last_bit() && finite.len() == POINTS - 4);
    // The bounds are for the matrices. The grid adds an error of its own.
    assert!((speeds[finite[0]] - GROWING_MODE).norm() < 1e-6);
    Ok(())
}

/// The Chebyshev points, and the matrix that differentiates the polynomial through them.
fn chebyshev() -> (Array1<f64>, Array2<f64>) {
    let last = POINTS - 1;
    let y = Array1::from_shape_fn(POINTS, |k| (PI * k as f64 / last as f64).cos());
    let weight = |k: usize| (-1f64).powi(k as i32) * if k == 0 || k == last { 2.0 } else { 1.0 };
    let mut derivative = Array2::from_shape_fn((POINTS, POINTS), |(i, j)| {
        if i == j {
            0.0
        } else {
            weight(i) / weight(j) / (y[i] - y[j])
        }
    });
    for i in 0..POINTS {
        derivative[[i, i]] = -derivative.row(i).sum();
    }
    (y, derivative)
}
