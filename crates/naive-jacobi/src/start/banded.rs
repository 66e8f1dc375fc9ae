//! A start in many words, where a band makes that cheaper than refining a hopeless basis.

use super::{Estimates, Rough, Start};
use crate::Route;
use crate::reduce::Scaled;
use nj_certify::Basis;
use nj_dense::float::{exponent, largest_part};
use nj_dense::{Exec, Mag, c64};

/// With fewer sensitive eigenvalues than one in this many, passes on those alone are cheaper.
const SENSITIVE_SHARE: usize = 4;
/// Beyond the condition number and the balancing: the last bit of a vector, and its gaps.
const SPARE_BITS: f64 = 84.0;

/// The start that replaces a `rough` one, if that pays and succeeds within the `budget`.
pub fn in_many_words(block: &Scaled, rough: &Rough, budget: u64, exec: &Exec) -> Option<Start> {
    let a = block.problem.a.hi();
    (a.rows() >= exec.tuning.recurrence_order
        && !block.is_hermitian
        && block.problem.a.words().len() == 1
        && SENSITIVE_SHARE * sensitive_columns(rough, exec) >= a.rows())
    .then_some(())?;
    let spare_bits = |vector: &[c64]| SPARE_BITS + lost_bits(&block.balancing[0], vector);
    let find = || {
        Ok(nj_schur::by_recurrence(
            a,
            &rough.pairs.values,
            spare_bits,
            exec,
        ))
    };
    let (pairs, inverse, bits) = exec.within(budget, find).ok()???;
    Some(Start {
        basis: Basis::new(
            [pairs.vectors, inverse],
            pairs.values,
            pairs.pairing,
            Vec::new(),
        ),
        route: Route::Multiword,
        residuals: bits.into_iter().map(|bits| Mag::exp2(-bits)).collect(),
        estimates: Estimates::default(),
        is_unitary: false,
        spare_mendings: 0,
    })
}

fn sensitive_columns(rough: &Rough, exec: &Exec) -> usize {
    let mut conditions = rough.inverse.row_norms();
    for &k in rough.clusters.iter().flat_map(|cluster| &cluster.columns) {
        conditions[k] = f64::INFINITY;
        conditions[rough.pairs.pairing.partner(k)] = f64::INFINITY;
    }
    conditions
        .iter()
        .filter(|&&x| x > exec.tuning.recurrence_condition)
        .count()
}

/// The bits by which undoing the balancing can enlarge the error of a unit vector, over its length.
fn lost_bits(balancing: &[i32], vector: &[c64]) -> f64 {
    let entries = balancing.iter().zip(vector);
    let length = entries.map(|(e, &z)| e + exponent(largest_part(z))).max();
    (balancing.iter().max().zip(length)).map_or(0.0, |(most, length)| (most - length).into())
}
