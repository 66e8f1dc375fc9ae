//! A start in many words, where a sparse Hessenberg form makes that cheaper than refining a basis.

use super::{Estimates, Needs, Rough, Start};
use crate::Route;
use crate::evidence::{Evidence, Root};
use crate::reduce::Scaled;
use nj_certify::{Basis, Entries, Problem};
use nj_dense::float::{exponent, largest_part, scale_complex};
use nj_dense::{Exec, Halt, Long, Mag, c64};
use nj_schur::{Recurrence, SpareBits};

/// With fewer sensitive eigenvalues than one in this many, passes on those alone are cheaper.
const SENSITIVE_SHARE: usize = 4;
/// Beyond double precision the recurrence pays only at so many times the order.
const DEARER: usize = 3;
/// A rough value may be all rounding error if so many roundoffs would carry it to another.
const BLUR: f64 = 256.0;
/// From so many bits on, the recurrence is cheaper than products of matrices whatever the condition.
const MANY_BITS: i32 = 800;
/// Beyond the goal, the condition number and the balancing: room for the gaps of a vector.
const SPARE_BITS: f64 = 30.0;
/// Rational entries are rounded before the condition number is known. They get so many bits beyond
/// the goal, and so many for each row, which is more than a Vandermonde matrix of real points takes.
const ENTRY_BITS: [f64; 2] = [256.0, 4.0];

/// The start that replaces a `rough` one for the operator over 2ᵉ, if that pays and succeeds.
pub fn in_many_words(
    block: &Scaled,
    (rough, e): (&Rough, i32),
    needs: Needs,
    exec: &Exec,
) -> Option<Start> {
    let (Problem { a, b, .. }, n) = (&block.problem, block.problem.order());
    (n >= exec.tuning.recurrence_order && !block.is_hermitian).then_some(())?;
    let [pays_in_double, pays_in_many_bits] = gains(rough, needs, exec);
    (pays_in_double || pays_in_many_bits).then_some(())?;
    let recurrence = Recurrence::of(&a.guide(), b.as_ref().map(Entries::guide).as_deref(), exec)?;
    let guesses = Vec::from_iter(rough.pairs.values.iter().map(|&z| scale_complex(z, e)));
    let spare = SpareBits {
        least: f64::from(needs.bits) + SPARE_BITS,
        more: &|vector| {
            if needs.vectors {
                lost_bits(&block.balancing[0], vector)
            } else {
                0.0
            }
        },
    };
    let find = || {
        let is_double = b.is_none() && a.is_double();
        let found = is_double
            .then(|| recurrence.in_double(a.hi(), &guesses, &spare, exec))
            .flatten();
        if found.is_some() || !pays_in_many_bits || has_multiple_root(&block.problem, exec)? {
            return Ok(found);
        }
        let bits = spare.least + ENTRY_BITS[0] + ENTRY_BITS[1] * n as f64;
        let (a, b) = (
            a.rounded(bits, exec),
            b.as_ref().map(|b| b.rounded(bits, exec)),
        );
        let matrices = (a.matrix(), b.as_ref().map(|b| b.matrix()));
        Ok(recurrence.in_many_bits(matrices, &guesses, &spare, exec))
    };
    // A failure must leave the passes something.
    let limit = exec.work() + needs.budget.saturating_sub(exec.work()) / 2;
    let (pairs, inverse, bits) = exec.within(limit, find).ok()???;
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

/// No number of bits tells the copies of such a root apart.
fn has_multiple_root(problem: &Problem, exec: &Exec) -> Result<bool, Halt> {
    exec.check()?;
    let evidence = Evidence::new(|| problem.clone(), 0);
    Ok(evidence.multiplicities(exec)?.repeats() > 0
        || evidence.has_root(&Root::At(Long::ZERO), 2, exec)?)
}

/// Whether the recurrence is cheaper than passes from the `rough` basis: in double, and in many bits.
fn gains(rough: &Rough, needs: Needs, exec: &Exec) -> [bool; 2] {
    let (mut conditions, limit) = (rough.inverse.row_norms(), exec.tuning.recurrence_condition);
    for &k in rough.clusters.iter().flat_map(|cluster| &cluster.columns) {
        conditions[k] = f64::INFINITY;
        conditions[rough.pairs.pairing.partner(k)] = f64::INFINITY;
    }
    let (n, values) = (conditions.len(), &rough.pairs.values);
    let are_many =
        |test: &dyn Fn(usize) -> bool| SENSITIVE_SHARE * (0..n).filter(|&k| test(k)).count() >= n;
    // The square of the limit stands for the reciprocal of a roundoff.
    let is_blurred = |k: usize| {
        let error = BLUR * conditions[k] / (limit * limit);
        (0..n).any(|j| j != k && largest_part(values[j] - values[k]) < error)
    };
    let is_sensitive = are_many(&|k| conditions[k] > limit);
    let is_hopeless =
        is_sensitive && n >= DEARER * exec.tuning.recurrence_order && are_many(&is_blurred);
    [is_sensitive, is_hopeless || needs.bits >= MANY_BITS]
}

/// The bits by which undoing the balancing can enlarge the error of a unit vector, over its length.
fn lost_bits(balancing: &[i32], vector: &[c64]) -> f64 {
    let entries = balancing.iter().zip(vector);
    let length = entries.map(|(e, &z)| e + exponent(largest_part(z))).max();
    (balancing.iter().max().zip(length)).map_or(0.0, |(most, length)| (most - length).into())
}
