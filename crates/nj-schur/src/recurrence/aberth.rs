//! All roots of det(H − z) at once, by the iteration of Ehrlich and Aberth.

use super::rows::{Group, LANES, Rows};
use nj_dense::float::{divide, largest_part, modulus, pow2};
use nj_dense::{Exec, Long, Points, TwoWord, c64, distil, sum, with_simd};

/// A root is found once its step is this share of the distance to the nearest other.
pub const SETTLED: f64 = pow2(-20);
/// Guesses move by this much, which parts equal ones and lets real ones leave the axis.
pub const NUDGE: f64 = pow2(-36);
/// Roots are too sensitive if none settles in so many sweeps, and one more for so many roots:
/// guesses lie on a curve round the spectrum, which shrinks only by a factor 1 − 2/n in a sweep.
const PATIENCE: usize = 24;
const ROOTS_PER_SWEEP: usize = 16;
/// The multiply-adds of a matrix product that one root costs another.
const TERM_WORK: usize = 32;

/// The roots by the recurrence in double; `None` if some do not stand apart in that precision.
pub fn roots(rows: &Rows, guesses: &[c64], exec: &Exec) -> Option<Vec<TwoWord>> {
    let nudged = |(k, guess)| TwoWord::from(guess + crate::scatter(k, guesses.len()) * NUDGE);
    let mut roots = Vec::from_iter(guesses.iter().enumerate().map(nudged));
    let are_found = iterate(&mut roots, exec, |run, roots| {
        let (_, both) = rows.evaluate(&Group::new(run.len(), |l| roots[run[l]].hi), exec);
        (0..run.len())
            .map(|l| both.map(|group| group.get(l)))
            .collect()
    })?;
    are_found.then_some(roots)
}

/// Moves the `roots`, and tells whether all have settled; `None` if the iteration breaks down.
/// `evaluate` gives the polynomial and its derivative, with a common factor, at a few of them.
pub fn iterate(
    roots: &mut [TwoWord],
    exec: &Exec,
    mut evaluate: impl FnMut(&[usize], &[TwoWord]) -> Vec<[c64; 2]>,
) -> Option<bool> {
    let (n, mut idle) = (roots.len(), 0);
    let (mut re, mut im, mut open) = (vec![0.0; n], vec![0.0; n], Vec::from_iter(0..n));
    while !open.is_empty() && idle <= PATIENCE + n / ROOTS_PER_SWEEP {
        let before = open.len();
        let points = Points::from(Vec::from_iter(roots.iter().map(|&z| Long::from(z))));
        exec.charge(TERM_WORK * n * open.len());
        for run in std::mem::take(&mut open).chunks(LANES) {
            for ([value, slope], &k) in evaluate(run, roots).into_iter().zip(run) {
                let (repulsion, nearness) = with_simd!(exec, |_simd| {
                    points.reciprocal_gaps(&points[k], &[k], &mut re, &mut im);
                    // Non-negative numbers are ordered as their bits, which compare in SIMD.
                    let sizes = re.iter().zip(&im).map(|(x, y)| x.abs() + y.abs());
                    let largest = sizes.fold(0, |bits, size| size.to_bits().max(bits));
                    (c64::new(sum(&re), sum(&im)), f64::from_bits(largest))
                });
                let step = divide(value, slope - value * repulsion);
                step.is_finite().then_some(())?;
                let mut words = [roots[k].hi, -step, roots[k].lo];
                distil(&mut words);
                (roots[k].hi, roots[k].lo) = (words[0], words[1]);
                open.extend((largest_part(step) * nearness > SETTLED).then_some(k));
            }
        }
        exec.check().ok()?;
        idle = if open.len() < before { 0 } else { idle + 1 };
    }
    Some(open.is_empty())
}

/// All roots of a `complex` matrix. Of those of a real one: the real ones, and the upper one of each pair.
pub fn leaders(roots: &[TwoWord], complex: bool) -> Option<Vec<TwoWord>> {
    if complex {
        return Some(roots.to_vec());
    }
    let mirror = |z: &TwoWord| {
        let distances = roots.iter().map(|w| modulus(w.minus(z.conj()))).enumerate();
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(j, _)| j)
    };
    let mirrors: Vec<usize> = roots.iter().map(mirror).collect::<Option<_>>()?;
    let mut leaders = Vec::new();
    for (k, (z, &j)) in roots.iter().zip(&mirrors).enumerate() {
        (mirrors[j] == k && (j == k || z.hi.im * roots[j].hi.im < 0.0)).then_some(())?;
        if j == k {
            leaders.push(z.real());
        } else if z.hi.im > 0.0 {
            leaders.push(*z);
        }
    }
    Some(leaders)
}
