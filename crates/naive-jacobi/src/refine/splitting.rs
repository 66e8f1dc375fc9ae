//! Solves a block of coupled eigenvalues again, shifted by its mean and scaled up.
//!
//! Each time, double precision resolves the block 2⁵³ times more finely, or takes a factor of its
//! condition number into the basis. That is how the ladder reaches any precision.

use super::enclosure::mirrored_mean;
use super::frame::{Frame, words_for};
use super::{Start, Survey};
use nj_dense::float::{exponent, largest_part, pow2, worst};
use nj_dense::{Exec, Mat, Pairing, Wide, c64, wide};

/// The most that one solve adds to the condition number: less than a pass gains elsewhere.
pub const CONDITION_STEP: f64 = pow2(38);

/// Replaces the `vectors` at these places of the measured columns by the eigenvectors of their
/// block, whose part apart from the centres is `m`. They are needed to so many `bits`.
pub fn split(
    frame: &mut Frame<'_>,
    survey: &Survey,
    places: &[usize],
    m: Mat,
    vectors: &mut Wide,
    bits: f64,
    exec: &Exec,
) {
    let members: Vec<usize> = places.iter().map(|&c| survey.measured[c]).collect();
    let mirror = members
        .iter()
        .map(|&k| frame.pairing.partner(k))
        .min()
        .unwrap_or(0);
    // Of two blocks that mirror each other, the first stands for both.
    if mirror < members[0] {
        return;
    }
    let is_real = frame.is_real() && mirror == members[0];
    // Scaled by ω, rounding errors and the perturbation spoil V least; balancing does far worse.
    let powers: Vec<f64> = members
        .iter()
        .map(|&k| pow2(exponent(frame.omega[k])))
        .collect();
    let size = members.len();
    let mut block = Mat::from_fn(size, size, m.is_complex(), |i, j| {
        m.get(i, j) / powers[i] * powers[j]
    });
    if is_noise(&block, &members, survey) {
        return;
    }
    let centres = &survey.estimates.centres;
    let mean = mirrored_mean(&members, &frame.pairing, frame.is_real(), |k| centres[k]);
    members
        .iter()
        .enumerate()
        .for_each(|(i, &k)| block.add_to(i, i, centres[k].minus(mean)));
    if is_real {
        let pairing = frame.pairing.select(&members);
        block = pairing.real_coordinates(block, &pairing);
    }
    let scale = pow2(exponent(block.norm()));
    (0..size).for_each(|j| block.scale_column(j, scale.recip()));
    if !block.is_finite() {
        return;
    }

    let Start { basis, inverse, .. } = Start::in_double(&block, CONDITION_STEP, exec);
    for (&k, value) in members.iter().zip(&basis.values) {
        frame.values[frame.pairing.partner(k)] = (mean + value * scale).conj();
    }
    members
        .iter()
        .zip(&basis.values)
        .for_each(|(&k, value)| frame.values[k] = mean + value * scale);
    let largest = powers.iter().copied().fold(0.0, worst);
    let y = Mat::from_fn(size, size, block.is_complex(), |i, j| {
        basis.vectors.get(i, j) * (powers[i] / largest)
    });
    let (members, y) = if is_real {
        frame.pairing.assign(&members, &basis.pairing);
        (members, y)
    } else if frame.is_real() {
        with_mirror_image(&members, &y, &frame.pairing)
    } else {
        (members, y)
    };

    let places: Vec<usize> = members
        .iter()
        .map(|&k| survey.measured.partition_point(|&other| other < k))
        .collect();
    let bits = bits + inverse.norm().log2();
    let mut combined = wide::product(&vectors.select_columns(&places), &y.into(), bits, exec).value;
    combined.truncate(words_for(bits + 8.0));
    let mut lengths = combined.hi().column_norms();
    frame.pairing.select(&members).join_norms(&mut lengths);
    lengths
        .into_iter()
        .enumerate()
        .for_each(|(j, length)| combined.scale_column(j, pow2(-exponent(length) - 1)));
    vectors.assign_columns(&places, combined);
}

/// Whether the block is diagonal but for what this pass cannot resolve. Solving it would only
/// spoil the independent vectors of a repeated eigenvalue.
fn is_noise(block: &Mat, members: &[usize], survey: &Survey) -> bool {
    let noise = |k: usize| {
        survey.estimates.noise[k]
            + survey.estimates.radii[k]
                * survey.enclosure.disc_of(k).coupling.powi(2).max(pow2(-30))
    };
    members.iter().enumerate().all(|(j, &k)| {
        (0..members.len()).all(|i| i == j || largest_part(block.get(i, j)) <= noise(k))
    })
}

/// The real form of Y on `members` and its conjugate on their partners, with all those columns.
fn with_mirror_image(members: &[usize], y: &Mat, pairing: &Pairing) -> (Vec<usize>, Mat) {
    let mut all: Vec<usize> = members
        .iter()
        .flat_map(|&k| [k, pairing.partner(k)])
        .collect();
    all.sort_unstable();
    let places: Vec<usize> = members
        .iter()
        .map(|&k| all.partition_point(|&other| other < k))
        .collect();
    let pairing = pairing.select(&all);
    let mut both = Mat::zeros(all.len(), all.len(), true);
    for (j, &col) in places.iter().enumerate() {
        for (i, &row) in places.iter().enumerate() {
            let entry: c64 = y.get(i, j);
            both.set(row, col, entry);
            both.set(pairing.partner(row), pairing.partner(col), entry.conj());
        }
    }
    (all, pairing.real_coordinates(both, &pairing))
}
