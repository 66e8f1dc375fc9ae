//! The residual, R = AV − BVΛ.

use super::{by_depth, stale};
use crate::problem::row_scale;
use crate::{Basis, Block, Problem, UNDERFLOW};
use nj_dense::float::{exponent, modulus, worst};
use nj_dense::wide::{self, Bounded, Combination, Sparse, words_for};
use nj_dense::{Exec, Halt, Long, Mat, Pairing, Wide, c64, euclidean};
use std::rc::Rc;

/// What the compensated product gives at least.
const COMPENSATED_BITS: f64 = 76.0;
/// Up to this many entries in the mean row, summing them is cheaper than multiplying slices.
const SPARSE_ROW: usize = 8;
/// The words of such a sum overlap, and hold this many bits fewer than they could.
const SUM_GUARD_BITS: f64 = 24.0;

/// R as computed, with a bound on the norm of each column and of its error.
#[derive(Clone)]
pub struct Residuals {
    pub(crate) r: Rc<Wide>,
    pub(crate) norms: Vec<f64>,
    pub(crate) errors: Vec<f64>,
    stamps: Vec<u64>,
    precision: f64,
}

impl Residuals {
    /// Computes column k of R to about `bits(k)` bits, and 76 at least, and keeps so many `words`
    /// of it. Columns that `earlier` has already stay as they are.
    pub fn of(
        problem: &Problem,
        basis: &Basis,
        bits: impl Fn(usize) -> f64,
        words: usize,
        earlier: Option<Self>,
        exec: &Exec,
    ) -> Result<Self, Halt> {
        let n = basis.order();
        let mut residuals = earlier.unwrap_or_else(|| Self {
            r: Rc::new(Mat::zeros(n, 0, !basis.is_real()).into()),
            norms: vec![0.0; n],
            errors: vec![0.0; n],
            stamps: Vec::new(),
            precision: 0.0,
        });
        let mut columns = stale(&basis.column_stamps, &residuals.stamps);
        let bits = |k: usize| worst(bits(k), COMPENSATED_BITS);
        for block in basis.blocks() {
            let members = block.with_partners(basis.pairing());
            if columns.binary_search(&members[0]).is_ok() {
                columns.retain(|k| members.binary_search(k).is_err());
                let bits = by_depth(basis, &members, bits)
                    .iter()
                    .fold(0.0, |most, class| class.0.max(most));
                residuals.keep(
                    &members,
                    bits,
                    of_columns(problem, basis, &members, Some(block), bits, words, exec),
                );
            }
        }
        for (bits, columns) in by_depth(basis, &columns, bits) {
            residuals.keep(
                &columns,
                bits,
                of_columns(problem, basis, &columns, None, bits, words, exec),
            );
        }
        residuals.stamps.clone_from(&basis.column_stamps);
        exec.check().map(|()| residuals)
    }

    fn keep(&mut self, columns: &[usize], bits: f64, Bounded { value, errors }: Bounded) {
        for ((&k, norm), error) in columns.iter().zip(value.column_norms()).zip(errors) {
            (self.norms[k], self.errors[k]) = (norm, error);
            // A sum that happens to be exact was still made in no more than one spare word.
            let reached = (bits + 53.0).min(-f64::from(exponent(error)));
            self.precision = self.precision.max(reached);
        }
        let n = self.norms.len();
        if columns.len() == n {
            self.r = Rc::new(value);
            return;
        }
        if self.r.hi().cols() == 0 {
            self.r = Rc::new(Mat::zeros(n, n, value.hi().is_complex()).into());
        }
        Rc::make_mut(&mut self.r).assign_columns(columns, value);
    }

    /// A bound on the norm of column k.
    pub fn norm(&self, k: usize) -> f64 {
        self.norms[k] + self.errors[k]
    }

    /// The most bits to which a column was computed.
    pub fn precision(&self) -> f64 {
        self.precision
    }

    pub(crate) fn is_of(&self, basis: &Basis) -> bool {
        self.stamps == basis.column_stamps
    }
}

/// These columns of R. They are a whole block, or have nothing to do with any.
fn of_columns(
    problem: &Problem,
    basis: &Basis,
    columns: &[usize],
    block: Option<&Block>,
    bits: f64,
    words: usize,
    exec: &Exec,
) -> Bounded {
    let (v, pairing) = (basis.v().columns(columns), basis.pairing().select(columns));
    let values: Vec<Long> = columns.iter().map(|&k| basis.values()[k].clone()).collect();
    let is_in_single_words = problem.a.words().len() + v.words().len() == 2
        && values.iter().all(|value| value.head().lo == c64::ZERO);
    if is_in_single_words && bits <= COMPENSATED_BITS && block.is_none() && problem.b.is_none() {
        let values: Vec<c64> = values.iter().map(Long::hi).collect();
        return wide::compensated_residual(problem.a.hi(), v.hi(), &values, &pairing, exec);
    }

    if block.is_none() && problem.b.is_none() && is_sparse(problem.a.hi(), exec) {
        return entry_by_entry(&problem.a, &v, &values, &pairing, bits, words, exec);
    }

    let coupling = block.map(|block| block.in_own_form(basis.pairing()));
    let size = |c: usize| 2.0 * modulus(values[c].hi());
    let size_of_coupling = coupling
        .as_ref()
        .map_or(0.0, |n| euclidean(n.column_norms().into_iter()));
    let largest = (0..columns.len()).map(size).fold(1.0, worst) + size_of_coupling;
    let bits = (bits + 1.0 + largest.log2()).min(1000.0);
    let (u, image_errors) = problem.image(&v, bits, exec);
    let all_words = if block.is_some() {
        words_for(bits + 8.0)
    } else {
        words
    };
    let mut r = wide::residual(
        &problem.a,
        [&v, &u],
        &values,
        &pairing,
        bits,
        all_words,
        exec,
    );
    if let Some(mut coupling) = coupling {
        (0..columns.len()).for_each(|j| coupling.scale_column(j, -1.0));
        let Bounded { value, errors } = wide::product(&u, &coupling, bits, exec);
        r.value.add_exactly(value, exec);
        let (scale, lost) = (row_scale(&u), r.value.round(words));
        for ((error, more), lost) in r.errors.iter_mut().zip(errors).zip(lost) {
            *error += scale * more + lost;
        }
    }
    let of_all_images = euclidean(image_errors.iter().flatten().copied());
    for (c, error) in r.errors.iter_mut().enumerate() {
        let own = image_errors
            .as_ref()
            .map_or(0.0, |errors| errors[c] + errors[pairing.partner(c)]);
        *error += size(c) * own + size_of_coupling * of_all_images + UNDERFLOW * largest;
    }
    r
}

fn is_sparse(a: &Mat, exec: &Exec) -> bool {
    let parts = || a.storage().iter().filter(|&&x| x != 0.0).count();
    a.rows() >= exec.tuning.sliced_order
        && parts() <= SPARSE_ROW * a.rows() * (1 + usize::from(a.is_complex()))
}

/// AV − VΛ for a sparse A, in `kept` words. A pair is summed as its one complex vector, whose error
/// bounds that of both parts.
fn entry_by_entry(
    a: &Wide,
    v: &Wide,
    values: &[Long],
    pairing: &Pairing,
    bits: f64,
    kept: usize,
    exec: &Exec,
) -> Bounded {
    let (a, lengths) = (Sparse::new(a, |_, _| true, exec), v.column_norms());
    let mut r = Bounded {
        value: v.hi().zeros_like().into(),
        errors: vec![0.0; values.len()],
    };
    r.value.widen(kept);
    for is_paired in [false, true] {
        let is_chosen =
            |&k: &usize| k <= pairing.partner(k) && is_paired == (k < pairing.partner(k));
        let columns: Vec<usize> = (0..values.len()).filter(is_chosen).collect();
        let mut v = v.map(|word| {
            if is_paired {
                pairing.complex_columns(word, &columns)
            } else {
                word.select_columns(&columns)
            }
        });
        v.trim();
        let own: Vec<Long> = columns.iter().map(|&k| values[k].clone()).collect();
        let of = Combination {
            seed: None,
            v: &v,
            less: Some((&v, &own)),
        };
        let (part, errors) = a.combine(&of, words_for(bits + SUM_GUARD_BITS), kept, exec);
        for (c, (&k, error)) in columns.iter().zip(errors.column_norms()).enumerate() {
            let partner = pairing.partner(k);
            // Scaling may have moved each entry of A by a subnormal step.
            let error = error + UNDERFLOW * (1.0 + lengths[k] + lengths[partner]);
            (r.errors[k], r.errors[partner]) = (error, error);
            for (to, from) in r.value.words_mut().iter_mut().zip(part.words()) {
                if is_paired {
                    to.planes_mut(k).0.copy_from_slice(from.planes(c).0);
                    to.planes_mut(partner).0.copy_from_slice(from.planes(c).1);
                } else {
                    to.column_mut(k).copy_from_slice(from.column(c));
                }
            }
        }
    }
    r
}
