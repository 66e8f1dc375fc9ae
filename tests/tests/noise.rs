//! Hermitian matrices whose eigenvalues are mostly rounding noise, against the Walsh transform.
//!
//! A kernel on the corners of a cube has entries that depend only on i xor j, however they are
//! rounded. So its vectors are the Walsh functions, and its eigenvalues are sums of entries.

use naive_jacobi::{Eigen, Solver, c64};
use ndarray::Array2;
use nj_dense::float::pow2;
use nj_dense::{Path, Tuning};

/// Every entry is a multiple of 2 to minus this power, and their sums fit in an `i128`.
const POINT: i32 = 100;

/// The first row of a kernel on a cube of so many sides, of which one is long and the rest short.
fn first_row(sides: usize, seed: u64) -> Vec<f64> {
    let decay = |side: usize| {
        let irregular = ((2 + side as u64 + 7 * seed) as f64).cbrt().fract() + 1.01;
        match side {
            0 => irregular * pow2(-25),
            _ => 1.0 - irregular * pow2(-12 - 4 * side as i32 - seed as i32 % 3),
        }
    };
    let entry = |x: usize| {
        (0..sides)
            .filter(|side| x >> side & 1 == 1)
            .map(decay)
            .product()
    };
    (0..1 << sides).map(entry).collect()
}

fn walsh(k: usize, i: usize) -> f64 {
    1.0 - 2.0 * f64::from((k & i).count_ones() % 2)
}

fn assert_right(found: &Eigen, row: &[f64], phase: impl Fn(usize) -> c64) {
    let n = row.len();
    let sum = |k: usize| -> i128 {
        let terms = (0..n).map(|i| (walsh(k, i) * row[i] * pow2(POINT)) as i128);
        terms.sum()
    };
    let mut truth = Vec::from_iter((0..n).map(|k| (sum(k), k)));
    truth.sort_unstable();
    assert!(found.is_last_bit() && found.report().vectors_converged());
    assert!(found.report().paths().contains(Path::NoiseStart));
    for (place, &(value, k)) in truth.iter().enumerate() {
        let ours = found.values()[place].re * pow2(POINT);
        let error = ((value - ours as i128) as f64 - ours.fract()).abs();
        assert!(error <= found.error_bounds()[place] * pow2(POINT));
        assert!(error <= f64::EPSILON * ours.abs());
        if truth.iter().filter(|other| other.0 == value).count() == 1 {
            let v = found.vectors().column(place).to_owned();
            let turn = v[0] / v[0].norm() / (n as f64).sqrt();
            let squares = (0..n).map(|i| (v[i] - turn * phase(i) * walsh(k, i)).norm_sqr());
            assert!(squares.sum::<f64>().sqrt() <= 16.0 * f64::EPSILON);
            assert!(found.vector_bounds()[place] <= 32.0 * f64::EPSILON);
        }
    }
}

#[test]
fn the_noise_beneath_a_kernel_is_right_to_its_last_bit() {
    for seed in nj_tests::seeds(12) {
        let (sides, tuning) = match seed % 6 {
            0 | 1 => (8, Tuning::default()),
            _ => (5 + seed as usize / 2 % 2, Tuning::lowered()),
        };
        let (row, is_complex) = (first_row(sides, seed), seed % 2 == 1);
        let phase = |i: usize| c64::I.powu(u32::from(is_complex) * (i * i / 3) as u32 % 4);
        let entry = |(i, j): (usize, usize)| phase(i) * phase(j).conj() * row[i ^ j];
        let a = Array2::from_shape_fn((row.len(), row.len()), entry);
        assert_right(
            &Solver::new().tuning(tuning).solve(&a).unwrap(),
            &row,
            phase,
        );
    }
}
