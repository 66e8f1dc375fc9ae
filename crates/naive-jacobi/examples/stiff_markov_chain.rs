//! The slowest rate of a stiff Markov chain: a walker in a double well.
//!
//! It hops within a well at rates near one, and crosses the barrier so rarely that the relaxation
//! rate is far below the rounding errors of those. LAPACK returns noise for it.

use naive_jacobi::ndarray::Array2;
use nj_precond::lapack::eig_f64;

/// States on each side of the barrier's top.
const SIDE: usize = 7;
/// The rate of a step uphill; a step downhill has rate one. A power of two keeps the generator exact.
const UPHILL: f64 = 1.0 / 1024.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let n = 2 * SIDE + 1;
    let rate = |from: usize, to: usize| match from.abs_diff(to) {
        1 if to.abs_diff(SIDE) < from.abs_diff(SIDE) => UPHILL,
        1 => 1.0,
        _ => 0.0,
    };
    let leaving = |from: usize| (0..n).map(|to| rate(from, to)).sum::<f64>();
    let generator = Array2::from_shape_fn((n, n), |(from, to)| {
        if from == to {
            -leaving(from)
        } else {
            rate(from, to)
        }
    });

    // The last eigenvalue is the stationary state's zero; the one before it is the slowest rate.
    let ours = naive_jacobi::eig(&generator)?;
    let (slowest, bound) = (-ours.values()[n - 2].re, ours.error_bounds()[n - 2]);
    let mut lapack: Vec<f64> = eig_f64(generator.view())?.0.iter().map(|z| -z.re).collect();
    lapack.sort_by(f64::total_cmp);
    // With barriers this high the rate is one over the mean time to reach the top from a well.
    let mean_time: f64 = (0..SIDE)
        .map(|k| {
            (0..=k)
                .map(|j| UPHILL.powi(j as i32 - k as i32 - 1))
                .sum::<f64>()
        })
        .sum();

    println!("1 / mean passage time  {:e}", mean_time.recip());
    println!("naive-jacobi           {slowest:e} ± {bound:.1e}");
    println!("LAPACK                 {:e}", lapack[1]);
    assert!((slowest * mean_time - 1.0).abs() < 1e-14);
    Ok(())
}
