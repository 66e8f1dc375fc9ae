//! The result of a lane, in the form that the general solver gives.

use crate::report::{PassRecord, Report, Route};
use crate::subset::request::Subset;
use crate::{CycleRecord, Eigen, c64, quadratic_convergence_guaranteed};
use nj_certify::Format;
use nj_certify::lanes::{Measures, Solution};
use nj_certify::vectors::Vectors;
use nj_dense::Path;
use nj_dense::float::modulus;

/// The bits of a residual, and about the products of a whole solve: with one word and with two.
const PRECISION_BITS: [u32; 2] = [90, 135];
const PRODUCTS: [u64; 2] = [60, 150];

/// What the report says of any result of a lane, without its history.
pub fn bare_report(has_low_words: bool) -> Report {
    Report {
        cycles: 1,
        precision_bits: PRECISION_BITS[usize::from(has_low_words)],
        work: PRODUCTS[usize::from(has_low_words)],
        paths: Path::Lanes.into(),
        ..Report::new(Route::Double)
    }
}

fn report(solution: Solution<'_>) -> Report {
    let (
        values,
        Measures {
            coupling,
            least_gap,
            widest_bound,
            ..
        },
    ) = (solution.values(), solution.measures);
    let (n, least) = (
        values.len(),
        values
            .iter()
            .map(|z| z.norm_sqr())
            .fold(f64::INFINITY, f64::min),
    );
    let off = coupling * (n as f64).sqrt();
    Report {
        history: vec![CycleRecord::new(
            off,
            off / least.sqrt(),
            coupling,
            least_gap,
        )],
        quadratic_from: quadratic_convergence_guaranteed(n, coupling, least_gap).then_some(0),
        passes: vec![PassRecord {
            finished: n,
            widest_bound,
        }],
        ..bare_report(solution.measures.has_low_words)
    }
}

/// The result with these `columns` of the solution, and these `left` vectors for all its columns.
pub fn eigen(
    solution: Solution<'_>,
    columns: impl ExactSizeIterator<Item = usize> + Clone,
    left: Option<Vectors>,
    format: Format,
    is_hermitian: bool,
) -> Eigen {
    let (values, n) = (solution.values(), solution.values().len());
    let cut = |vectors: Vectors| match columns.len() < n {
        true => vectors.select(&Vec::from_iter(columns.clone())),
        false => vectors,
    };
    // A part that is within the bound has been dropped.
    let may_be_complex = !(solution.measures.is_real || is_hermitian);
    let below_bound = |z: c64| [z.re == 0.0, z.im == 0.0 && may_be_complex];
    Eigen {
        format,
        values: columns.clone().map(|k| values[k]).collect(),
        values_low: None,
        right: cut(solution.vectors()),
        left: left.map_or_else(|| Vectors::new(n, 0, 0), cut),
        error_bounds: solution.error_bounds(columns.clone()),
        parts_below_bound: columns.clone().map(|k| below_bound(values[k])).collect(),
        condition_numbers: columns.clone().map(|k| solution.conditions()[k]).collect(),
        clusters: Vec::new(),
        subspaces: Vec::new(),
        size_of_zero: 0.0,
        report: report(solution),
        precise: None,
    }
}

/// The columns of a subset, if the bounds prove the choice.
pub fn chosen(solution: Solution<'_>, subset: &Subset) -> Option<Vec<usize>> {
    let enclosures = Vec::from_iter((0..solution.values().len()).map(|k| solution.enclosure(k)));
    let all = Vec::from_iter(enclosures.iter().map(Some));
    let kept = subset.choose(&all, false);
    let columns = (0..kept.len()).filter(|&k| kept[k]);
    subset.is_proven(&all, &kept).then(|| columns.collect())
}

/// The left vectors for these `values`: the conjugates of the right ones of the transpose.
pub fn left_vectors(values: &[c64], of_transpose: &Eigen) -> Vectors {
    let (n, own, vectors) = (values.len(), of_transpose.values(), of_transpose.vectors());
    let mut entries = Vec::with_capacity(n * n);
    for (k, value) in values.iter().enumerate() {
        let distance = |j: usize| modulus(own[j] - value);
        let nearest = (0..n).fold(k, |best, j| {
            if distance(j) < distance(best) {
                j
            } else {
                best
            }
        });
        entries.extend(vectors.column(nearest).iter().map(|z| z.conj() + c64::ZERO));
    }
    nj_certify::lanes::without_bounds(n, entries)
}
