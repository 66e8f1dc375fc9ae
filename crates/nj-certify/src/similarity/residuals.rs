//! The residual, R = AV − BVΛ.

use super::{by_depth, stale};
use crate::problem::row_scale;
use crate::{Basis, Block, Problem, UNDERFLOW};
use nj_dense::float::{exponent, modulus, worst};
use nj_dense::wide::{self, Bounded, words_for};
use nj_dense::{Exec, Halt, Long, Mat, Wide, c64, euclidean};
use std::rc::Rc;

/// What the compensated product gives at least.
const COMPENSATED_BITS: f64 = 76.0;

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
                    of_columns(problem, basis, &members, Some(block), bits, words, exec),
                );
            }
        }
        for (bits, columns) in by_depth(basis, &columns, bits) {
            residuals.keep(
                &columns,
                of_columns(problem, basis, &columns, None, bits, words, exec),
            );
        }
        residuals.stamps.clone_from(&basis.column_stamps);
        exec.check().map(|()| residuals)
    }

    fn keep(&mut self, columns: &[usize], Bounded { value, errors }: Bounded) {
        for ((&k, norm), error) in columns.iter().zip(value.column_norms()).zip(errors) {
            (self.norms[k], self.errors[k]) = (norm, error);
            self.precision = self.precision.max(-f64::from(exponent(error)));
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
