//! Flow, vibration, control and optics.

use std::f64::consts::PI;

use ndarray::Array2;
use nj_dense::{Exec, Mat, invert};
use nj_gallery::{Draw, c64};

use super::parts::{between, gram, list, normal_matrix, offset, square};

/// Chebyshev's points with both ends, and the matrix that differentiates their interpolant.
fn collocation(points: usize) -> (Vec<f64>, Array2<f64>) {
    let last = points - 1;
    let x: Vec<f64> = (0..points)
        .map(|k| (PI * k as f64 / last as f64).cos())
        .collect();
    let weight = |k: usize| (-1f64).powi(k as i32) * if k.is_multiple_of(last) { 0.5 } else { 1.0 };
    let mut d = square(points, |i, j| {
        if i == j {
            0.0
        } else {
            weight(j) / weight(i) / (x[i] - x[j])
        }
    });
    for k in 0..points {
        // A constant has no slope.
        d[[k, k]] = -d.row(k).sum();
    }
    (x, d)
}

/// The stability of channel flow at wavenumber one, near the Reynolds number 5772 where it is lost.
/// The pencil is multiplied by the inverse of its second matrix, the Laplacian.
pub fn orr_sommerfeld(n: usize, draw: &mut Draw) -> Array2<c64> {
    let (reynolds, (x, d1)) = (between(5700.0, 5800.0, draw), collocation(n + 2));
    let d2 = d1.dot(&d1);
    let (d3, d4) = (d2.dot(&d1), d2.dot(&d2));
    let (flow, delta) = (|k: usize| 1.0 - x[k] * x[k], |i, j| f64::from(i == j));
    let laplacian = |i, j| d2[[i, j]] - delta(i, j);
    let operator = |i, j| {
        // The fourth derivative of (1 − x²)q, which has no slope at the walls if q vanishes there.
        let fourth = (flow(i) * d4[[i, j]] - 8.0 * x[i] * d3[[i, j]] - 12.0 * d2[[i, j]]) / flow(j);
        let viscous = (fourth - 2.0 * d2[[i, j]] + delta(i, j)) / reynolds;
        c64::new(viscous, -2.0 * delta(i, j) - flow(i) * laplacian(i, j))
    };
    let inner = Mat::from_fn(n, n, false, |i, j| laplacian(i + 1, j + 1).into());
    let inverse = invert(inner, &Exec::default()).expect("the Laplacian with walls is definite");
    inverse
        .to_array()
        .dot(&square(n, |i, j| operator(i + 1, j + 1)))
}

/// The matrix of order `2m` with the four blocks that `entries` gives for each place.
fn in_blocks(m: usize, entries: impl Fn(usize, usize) -> [[f64; 2]; 2]) -> Array2<f64> {
    square(2 * m, |i, j| entries(i % m, j % m)[i / m][j / m])
}

/// Unit masses between two walls, with stiff springs and light dampers: positions, then velocities.
pub fn damped_structure(n: usize, draw: &mut Draw) -> Array2<f64> {
    let masses = n / 2;
    let springs = list(masses + 1, || between(1e3, 1e4, draw));
    let dampers = list(masses, || draw.uniform());
    in_blocks(masses, |i, j| match offset(i, j) {
        0 => [[0.0, 1.0], [-springs[i] - springs[i + 1], -dampers[i]]],
        -1 | 1 => [[0.0, 0.0], [springs[i.max(j)], 0.0]],
        _ => [[0.0; 2]; 2],
    })
}

/// The Hamiltonian of a linear-quadratic regulator with three inputs and unit weights.
pub fn control_hamiltonian(n: usize, draw: &mut Draw) -> Array2<f64> {
    let (states, inputs) = (n / 2, 3);
    let plant = normal_matrix(states, states, draw) / (states as f64).sqrt();
    let gain = gram(&normal_matrix(states, inputs, draw));
    in_blocks(states, |i, j| {
        [
            [plant[[i, j]], -gain[[i, j]]],
            [-f64::from(i == j), -plant[[j, i]]],
        ]
    })
}

/// The modes of a layer of absorbing ridges in air, expanded in diffraction orders.
pub fn layered_grating(n: usize, draw: &mut Draw) -> Array2<c64> {
    let (contrast, wavelength_over_period) = (c64::new(11.0, 0.5), 0.7);
    let filled = between(0.3, 0.6, draw);
    square(n, |i, j| {
        if i == j {
            let wavenumber = wavelength_over_period * offset(n / 2, i) as f64;
            wavenumber * wavenumber - (1.0 + contrast * filled)
        } else {
            let harmonic = PI * i.abs_diff(j) as f64;
            -contrast * ((filled * harmonic).sin() / harmonic)
        }
    })
}
