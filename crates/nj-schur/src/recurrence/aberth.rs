//! All roots of det(H − z) at once, by the iteration of Ehrlich and Aberth.

use super::rows::{Group, LANES, Rows};
use nj_dense::float::{divide, largest_part, modulus, pow2};
use nj_dense::{Exec, Long, Points, c64, sum, with_simd};

/// A root is found once its step is this share of the distance to the nearest other.
const SETTLED: f64 = pow2(-20);
/// Guesses move by this much, which parts equal ones and lets real ones leave the axis.
const NUDGE: f64 = pow2(-36);
/// Roots are too sensitive if none settles in so many sweeps, and one more for so many roots:
/// guesses lie on a curve round the spectrum, which shrinks only by a factor 1 − 2/n in a sweep.
const PATIENCE: usize = 24;
const ROOTS_PER_SWEEP: usize = 16;
/// The multiply-adds of a matrix product that one root costs another.
const TERM_WORK: usize = 32;

/// The roots; `None` if some do not stand apart in double precision.
pub fn roots(rows: &Rows, guesses: &[c64], exec: &Exec) -> Option<Vec<c64>> {
    let n = guesses.len();
    let nudged = |k: usize| guesses[k] + crate::scatter(k, n) * NUDGE;
    let (mut roots, mut open) = (Vec::from_iter((0..n).map(nudged)), Vec::from_iter(0..n));
    let (mut re, mut im) = (vec![0.0; n], vec![0.0; n]);
    let mut idle = 0;
    while !open.is_empty() {
        let before = open.len();
        let points = Points::from(Vec::from_iter(roots.iter().map(|&z| Long::from(z))));
        exec.charge(TERM_WORK * n * open.len());
        for run in std::mem::take(&mut open).chunks(LANES) {
            let (_, [value, slope]) =
                rows.evaluate(&Group::new(run.len(), |l| roots[run[l]]), exec);
            for (l, &k) in run.iter().enumerate() {
                let (repulsion, nearness) = with_simd!(exec, |_simd| {
                    points.reciprocal_gaps(&points[k], &[k], &mut re, &mut im);
                    // Non-negative numbers are ordered as their bits, which compare in SIMD.
                    let sizes = re.iter().zip(&im).map(|(x, y)| x.abs() + y.abs());
                    let largest = sizes.fold(0, |bits, size| size.to_bits().max(bits));
                    (c64::new(sum(&re), sum(&im)), f64::from_bits(largest))
                });
                let step = divide(value.get(l), slope.get(l) - value.get(l) * repulsion);
                step.is_finite().then_some(())?;
                roots[k] -= step;
                open.extend((largest_part(step) * nearness > SETTLED).then_some(k));
            }
        }
        exec.check().ok()?;
        idle = if open.len() < before { 0 } else { idle + 1 };
        (idle <= PATIENCE + n / ROOTS_PER_SWEEP).then_some(())?;
    }
    Some(roots)
}

/// Of the roots of a real matrix: the real ones, and the upper one of each pair.
pub fn leaders(roots: &[c64]) -> Option<Vec<c64>> {
    let mirror = |z: &c64| {
        let distances = roots.iter().map(|w| modulus(w - z.conj())).enumerate();
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(j, _)| j)
    };
    let mirrors: Vec<usize> = roots.iter().map(mirror).collect::<Option<_>>()?;
    let mut leaders = Vec::new();
    for (k, (z, &j)) in roots.iter().zip(&mirrors).enumerate() {
        (mirrors[j] == k && (j == k || z.im * roots[j].im < 0.0)).then_some(())?;
        if j == k {
            leaders.push(z.re.into());
        } else if z.im > 0.0 {
            leaders.push(*z);
        }
    }
    Some(leaders)
}
