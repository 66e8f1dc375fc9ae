//! What the tests and the paper's experiments share: sources of truth that owe nothing to the solver.

pub mod assignment;
pub mod checks;
pub mod hard;
pub mod plain;
pub mod planted;
pub mod reference;
pub mod verdict;

use ndarray::ArrayView2;
use nj_gallery::c64;
use proptest::test_runner::{Config, RngSeed};

/// The unit roundoff of `f64`, 2⁻⁵³.
pub const UNIT: f64 = f64::EPSILON / 2.0;

/// Settings under which a property meets the same `cases` inputs on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// The Frobenius norm of the entries whose row and column pass `keep`.
pub fn norm_where(a: ArrayView2<c64>, keep: impl Fn(usize, usize) -> bool) -> f64 {
    let kept = a.indexed_iter().filter(|&((i, j), _)| keep(i, j));
    kept.map(|(_, z)| z.norm_sqr()).sum::<f64>().sqrt()
}

/// The largest of some errors, or NaN if one of them is.
pub fn largest(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors
        .into_iter()
        .map(f64::abs)
        .max_by(f64::total_cmp)
        .unwrap_or(0.0)
}

/// The seeds of so many generated cases. `NJ_CASES` sets another count, and `NJ_FIRST` the first.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let number =
        |name, default| std::env::var(name).map_or(default, |text| text.parse().expect("a count"));
    let first = number("NJ_FIRST", 0);
    first..first + number("NJ_CASES", count)
}
