//! A sweep through an exceptional point, where each step refines the vectors of the one before.
//!
//! For a spin S, H = 2Sₓ + 2iγS_z has the eigenvalues 2m√(1 − γ²), m = −S…S. At γ = 1 they all meet
//! in one Jordan block. LAPACK scatters them there by the (2S + 1)th root of its rounding errors.

use naive_jacobi::ndarray::Array2;
use naive_jacobi::{Solver, c64};
use nj_precond::lapack::eig_c64;

/// 2S + 1.
const STATES: usize = 7;

/// H, in the basis where Sₓ has whole entries.
fn hamiltonian(gamma: f64) -> Array2<c64> {
    Array2::from_shape_fn((STATES, STATES), |(i, j)| match j as isize - i as isize {
        0 => c64::new(0.0, gamma * ((2 * i + 1) as f64 - STATES as f64)),
        1 => c64::from(j as f64),
        -1 => c64::from((STATES - i) as f64),
        _ => c64::ZERO,
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let approach = [4, 8, 12, 16, 20].map(|bits| 0.5f64.powi(bits));
    let offsets = approach
        .map(|offset| -offset)
        .into_iter()
        .chain([0.0])
        .chain(approach.into_iter().rev());

    println!(
        "{:>12}{:>15}{:>12}{:>7}  route",
        "γ − 1", "naive-jacobi", "LAPACK", "basis"
    );
    let mut previous = naive_jacobi::eig(&hamiltonian(0.875))?;
    for offset in offsets {
        let h = hamiltonian(1.0 + offset);
        let ours = Solver::new().refine(&h, &previous.vectors())?;

        let spacing = c64::from(-offset * (2.0 + offset)).sqrt();
        let distance = |z: &c64| {
            (0..STATES)
                .map(|k| (z - spacing * ((2 * k + 1) as f64 - STATES as f64)).norm())
                .fold(f64::INFINITY, f64::min)
        };
        let error = ours.values().iter().map(distance).fold(0.0, f64::max);
        let lapack = eig_c64(h.view())?
            .0
            .iter()
            .map(distance)
            .fold(0.0, f64::max);
        println!(
            "{offset:>12.1e}{error:>15.1e}{lapack:>12.1e}{:>7}  {}",
            ours.vectors_form_basis(),
            ours.report().route()
        );
        assert!(error <= 4e-15 * spacing.norm() && ours.vectors_form_basis() == (offset != 0.0));
        previous = ours;
    }
    println!("The middle columns are the largest distance from the closed form.");
    Ok(())
}
