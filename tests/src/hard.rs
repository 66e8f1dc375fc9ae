//! A stream of difficult matrices with exactly known spectra.

use naive_jacobi::c64;
use ndarray::{Array2, s};
use nj_gallery::Planted;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

/// A matrix and its spectrum.
pub struct Hard {
    /// The matrix; its entries are all real if `is_real`.
    pub matrix: Array2<c64>,
    /// Its exact eigenvalues.
    pub values: Vec<c64>,
    /// Whether it is real.
    pub is_real: bool,
}

/// Defective, repeated, clustered, graded, singular and ill-conditioned spectra in any mixture; some
/// badly balanced, some reducible, and some near overflow or underflow.
pub fn hard_matrix(seed: u64) -> Hard {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let is_real = rng.random();
    let exponent = match rng.random_range(0..6) {
        0 => rng.random_range(900..1000),
        1 => rng.random_range(-1030..-900),
        _ => 0,
    };
    let (mut matrix, mut values) = block(&mut rng, is_real, exponent);
    while rng.random_range(0..4) == 0 && values.len() < 24 {
        let shift = if exponent == 0 && rng.random_range(0..4) == 0 {
            rng.random_range(-200..200)
        } else {
            0
        };
        let (next, more) = block(&mut rng, is_real, exponent + shift);
        let (p, n) = (values.len(), values.len() + more.len());
        let coupling = if rng.random_range(0..4) == 0 {
            0.0
        } else {
            2f64.powi(exponent.max(-1020))
        };
        let mut whole = Array2::zeros((n, n));
        whole.slice_mut(s![..p, ..p]).assign(&matrix);
        whole.slice_mut(s![p.., p..]).assign(&next);
        whole
            .slice_mut(s![..p, p..])
            .map_inplace(|z| *z = (coupling * f64::from(rng.random_range(-1..=1))).into());
        matrix = whole;
        values.extend(more);
    }
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.shuffle(&mut rng);
    Hard {
        matrix: Array2::from_shape_fn(matrix.dim(), |(i, j)| matrix[[order[i], order[j]]]),
        values,
        is_real,
    }
}

fn block(rng: &mut Xoshiro256PlusPlus, is_real: bool, exponent: i32) -> (Array2<c64>, Vec<c64>) {
    loop {
        let mut planted = Planted::new(rng.random()).scale(exponent);
        let groups = if rng.random_range(0..20) == 0 { 12 } else { 4 };
        for _ in 0..rng.random_range(1..=groups) {
            let im = if rng.random() {
                0
            } else {
                rng.random_range(-3..=3)
            };
            let value = c64::new(rng.random_range(-3..=3).into(), im.into());
            let (size, tiny) = (
                rng.random_range(2..=4),
                0.5f64.powi(rng.random_range(4..44)),
            );
            planted = match rng.random_range(0..8) {
                0 => planted.jordan_block(value, size),
                1 => planted
                    .jordan_block(value, rng.random_range(2..=9))
                    .values([value + tiny]),
                2 => planted.values(vec![value; size]),
                3 => planted.values((0..size).map(|k| value + k as f64 * tiny)),
                4 => planted.values([value * tiny, value + c64::I * tiny]),
                _ => planted.values([value]),
            };
        }
        if rng.random_range(0..3) == 0 {
            planted = planted.condition(rng.random_range(0..40));
        }
        if rng.random_range(0..3) == 0 {
            planted = planted.grading(rng.random_range(0..400));
        }
        let known = if is_real {
            planted
                .real()
                .map(|known| (known.matrix().mapv(c64::from), known.values().to_vec()))
        } else {
            planted
                .complex()
                .map(|known| (known.matrix().clone(), known.values().to_vec()))
        };
        if let Ok(known) = known {
            return known;
        }
    }
}
