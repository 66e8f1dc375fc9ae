//! How many eigenvalues at each end of a Hermitian spectrum hold a subset. It proves nothing.

use super::request::Subset;
use nj_certify::subset::Measure;
use nj_dense::Exec;
use nj_dense::float::{pow2, scale};
use nj_schur::Tridiagonal;
use std::ops::Range;

/// Beyond one eigenvalue in this many, solving for all is about as fast.
const LARGEST_SHARE: usize = 4;
/// Values of a matrix of norm one that are nearer to zero or each other than this go to the driver,
/// which has evidence and longer words for them.
const LEAST_GAP: f64 = pow2(-36);

/// Rough eigenvalues at the ends of a spectrum.
pub struct Ends {
    /// Ascending: first those of the lower end, then those of the upper.
    pub values: Vec<f64>,
    /// The distance from each to zero and to any other eigenvalue.
    pub gaps: Vec<[f64; 2]>,
    /// For each end that needs a limit, the number of its values, and the next eigenvalue.
    pub cuts: [Option<(usize, f64)>; 2],
}

impl Subset {
    /// Whether it may be small enough for the ends alone, before anything is known of the matrix.
    pub fn may_be_few(&self) -> bool {
        match self {
            Self::Ranked {
                measure: Measure::RealPart,
                places,
                order,
            } => places.end.min(order - places.start) <= order / LARGEST_SHARE,
            Self::Ranked { places, order, .. } => places.len() <= order / LARGEST_SHARE,
            Self::Between(_) => true,
        }
    }

    /// The point of the real axis about which its measure or its interval lies.
    pub fn focus(&self) -> f64 {
        match self {
            Self::Ranked {
                measure: Measure::DistanceFrom(point),
                ..
            } => point.re,
            Self::Ranked { .. } => 0.0,
            Self::Between([_, high]) => *high,
        }
    }
}

impl Ends {
    /// For a matrix of order n that was scaled down by 2 to the power e. `None` if they are too many,
    /// or too close together.
    pub fn of(
        subset: &Subset,
        form: &Tridiagonal,
        (n, e): (usize, i32),
        exec: &Exec,
    ) -> Option<Self> {
        let counts = counts(subset, form, (n, e), exec);
        let [lower, upper] = counts.map(|count| count.unwrap_or(0));
        (lower + upper <= n / LARGEST_SHARE).then_some(())?;
        // Each end comes with the next eigenvalue.
        let all = form.values(&Vec::from_iter((0..=lower).chain(n - upper - 1..n)), exec);
        let own = (0..lower).chain(lower + 2..all.len());
        let gaps = own.clone().map(|k| {
            let neighbours = [k.wrapping_sub(1), k + 1]
                .into_iter()
                .filter_map(|j| all.get(j));
            [
                all[k].abs(),
                neighbours.fold(1.0, |gap, other| (other - all[k]).abs().min(gap)),
            ]
        });
        let ends = Self {
            gaps: gaps.collect(),
            values: own.map(|k| all[k]).collect(),
            cuts: [0, 1].map(|end| counts[end].map(|count| (count, all[lower + end]))),
        };
        ends.gaps
            .as_flattened()
            .iter()
            .all(|&gap| gap >= LEAST_GAP)
            .then_some(ends)
    }
}

/// The number of eigenvalues to take at the lower and the upper end, if that end matters.
fn counts(
    subset: &Subset,
    form: &Tridiagonal,
    (n, e): (usize, i32),
    exec: &Exec,
) -> [Option<usize>; 2] {
    let nearer_end = |places: Range<usize>| match places.end <= n - places.start {
        true => [Some(places.end), None],
        false => [None, Some(n - places.start)],
    };
    let (point, places) = match subset {
        Subset::Between(ends) => {
            let [start, end] = ends.map(|end| form.count_below(scale(end, -e)));
            return nearer_end(start.min(end)..end);
        }
        Subset::Ranked {
            measure: Measure::RealPart,
            places,
            ..
        } => return nearer_end(places.clone()),
        Subset::Ranked { places, .. } => (scale(subset.focus(), -e), places),
    };
    let (k, is_farthest) = (places.len(), places.start > 0);
    let middle = form.count_below(point);
    let candidates = match is_farthest {
        true => Vec::from_iter((0..k).chain(n - k..n)),
        false => Vec::from_iter(middle.saturating_sub(k)..n.min(middle + k)),
    };
    let mut ranked = Vec::from_iter(form.values(&candidates, exec).into_iter().zip(candidates));
    ranked.sort_by(|a, b| (a.0 - point).abs().total_cmp(&(b.0 - point).abs()));
    if is_farthest {
        let lower = ranked[k..].iter().filter(|own| own.1 < k).count();
        return [Some(lower), Some(k - lower)];
    }
    let first = ranked[..k].iter().map(|own| own.1).min().unwrap_or(0);
    nearer_end(first..first + k)
}
