//! The Hatano–Nelson chain with open ends, which hops more readily one way than the other.
//!
//! Its spectrum is real, 2√(t₊t₋)·cos(kπ/(n + 1)), but so sensitive that LAPACK's rounding errors
//! push it out into the complex plane, towards the spectrum of the closed ring.

use naive_jacobi::{c64, ndarray::Array2};
use nj_precond::lapack::eig_f64;
use std::f64::consts::PI;

const SITES: usize = 200;
const RIGHT: f64 = 2.0;
const LEFT: f64 = 0.5;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let hop = |(i, j)| {
        if j == i + 1 {
            RIGHT
        } else if i == j + 1 {
            LEFT
        } else {
            0.0
        }
    };
    let chain = Array2::from_shape_fn((SITES, SITES), hop);
    let exact = |k: usize| 2.0 * (RIGHT * LEFT).sqrt() * (k as f64 * PI / (SITES + 1) as f64).cos();
    let distance = |z: &c64| {
        (1..=SITES)
            .map(|k| (z - exact(k)).norm())
            .fold(f64::INFINITY, f64::min)
    };

    let ours = naive_jacobi::eig(&chain)?;
    let error = ours.values().iter().map(distance).fold(0.0, f64::max);
    let condition = ours.condition_numbers().iter().copied().fold(0.0, f64::max);
    let lapack = eig_f64(chain.view())?
        .0
        .iter()
        .map(distance)
        .fold(0.0, f64::max);

    println!("largest condition number: {condition:.1e}");
    println!("largest distance from the closed form, as double precision evaluates it:");
    println!("  naive-jacobi  {error:.1e}");
    println!("  LAPACK        {lapack:.1e}");
    assert!(ours.is_last_bit() && error < 2e-15);
    Ok(())
}
