//! The similarity `V⁻¹AV`.
//!
//! For any diagonal Λ it is `Λ + F`, where `VF = AV − VΛ`. When Λ holds the low-precision
//! eigenvalues of the basis, `F` is small, and needs fewer bits than the residual.

use ndarray::{Array1, Array2, ArrayView2};
use nj_dense::float::{UNIT, modulus, pow2, worst};
use nj_dense::{Exec, Mat, Pairing, TwoWord, Wide, invert, multiply, wide};

use super::results::{Failure, Preconditioned};
use super::room::to_array;
use crate::c64;

/// The precision of double-double.
const PRODUCT_BITS: f64 = 106.0;

/// `R − VF` cancels the first word of `R` and much of the second.
const RESIDUAL_BITS: f64 = 3.0 * wide::ONE_WORD;

/// Refinement stops at this relative error, which one pass reaches for condition numbers up to 2⁸.
const REFINED: f64 = pow2(-90);

/// Refinement must shrink the error by this factor at each pass, or the inverse is of no use.
const CONTRACTION: f64 = 0.125;

/// Products of this precision take a slice less, which saves nearly half of their work. The figure
/// is a bound: their errors are near [`REFINED`].
const MODEST_BITS: f64 = 84.0;

/// That precision is for the columns whose eigenvalues magnify a relative error by at most this.
const MODEST_SENSITIVITY: f64 = pow2(10);

/// An error of this fraction of an eigenvalue is 1/128 of its rounding to double.
const UNNOTICED: f64 = pow2(-60);

/// The precision in which a preconditioner is applied.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Similarity {
    /// Working precision, as in the paper's Algorithm 2. The eigenvalues are then about as
    /// accurate as LAPACK's.
    Double,
    /// Two words, for the quadruple precision of the paper's Algorithm 3. The diagonal keeps both
    /// words through the Jacobi cycles.
    #[default]
    DoubleDouble,
}

impl Similarity {
    /// `V⁻¹AV` for `A` of norm near 1. `values` are rough eigenvalues, if `V` holds eigenvectors.
    /// With `one_word`, the result need only give the eigenvalues in double.
    ///
    /// Schur vectors are unitary only to the low precision, so they too are inverted.
    pub(super) fn apply(
        self,
        a: ArrayView2<c64>,
        basis: Array2<c64>,
        values: Option<&[c64]>,
        one_word: bool,
        exec: &Exec,
    ) -> Result<Preconditioned, Failure> {
        let (is_quick, zeros) = (one_word && values.is_some(), vec![c64::ZERO; a.nrows()]);
        // The paper's product in double takes nothing out.
        let values = values
            .filter(|_| self == Self::DoubleDouble)
            .unwrap_or(&zeros);
        let f = Inverted::new(Mat::from_array(basis.view()), exec).and_then(|v| {
            let a = Wide::from(Mat::from_array(a));
            let (f, unfinished) = match self {
                Self::Double => (v.in_double(a.hi(), exec), Vec::new()),
                Self::DoubleDouble if is_quick => v.compensated(a.hi(), values, exec),
                Self::DoubleDouble => (a.hi().zeros_like(), (0..values.len()).collect()),
            };
            v.in_two_words(f.into(), &unfinished, &a, values, exec)
        });
        exec.check()?;
        let f = f.ok_or(Failure::SingularPreconditioner)?;
        let (mut matrix, mut low_words) = (to_array(f.hi(), exec)?, Array1::zeros(a.nrows()));
        for (k, &value) in values.iter().enumerate() {
            let sum = f
                .words()
                .iter()
                .fold(TwoWord::from(value), |sum, word| sum + word.get(k, k));
            (matrix[[k, k]], low_words[k]) = (sum.hi, sum.lo);
        }
        Ok(Preconditioned {
            basis: Some(basis),
            matrix,
            low_words,
        })
    }
}

/// A basis `V` with `W ≈ V⁻¹`.
struct Inverted {
    v: Wide,
    w: Mat,
    /// The norm of each row of `W`: for unit eigenvectors, the condition numbers.
    conditions: Vec<f64>,
    /// The norm of each row of `WV − I`.
    defects: Vec<f64>,
}

impl Inverted {
    /// `None` if `v` is singular to working precision.
    fn new(v: Mat, exec: &Exec) -> Option<Self> {
        let w = invert(v.clone(), exec)?;
        let mut defect = multiply(w.view(), v.view(), exec);
        (0..v.cols()).for_each(|i| defect.add_to(i, i, -c64::ONE));
        (defect.is_finite() && defect.norm() <= CONTRACTION).then(|| Self {
            v: v.into(),
            conditions: w.row_norms(),
            defects: defect.row_norms(),
            w,
        })
    }

    fn solve(&self, right_side: &Mat, exec: &Exec) -> Mat {
        multiply(self.w.view(), right_side.view(), exec)
    }

    fn in_double(&self, a: &Mat, exec: &Exec) -> Mat {
        self.solve(&multiply(a.view(), self.v.hi().view(), exec), exec)
    }

    /// `F` from one compensated residual, in less than half the time of two words, and the columns in
    /// which its errors may show in the eigenvalue.
    fn compensated(&self, a: &Mat, values: &[c64], exec: &Exec) -> (Mat, Vec<usize>) {
        let n = values.len();
        let residual = wide::compensated_residual(a, self.v.hi(), values, &Pairing::none(n), exec);
        let f = self.solve(residual.value.hi(), exec);
        let lengths = f.column_norms();
        let is_rough = |&k: &usize| {
            // The rounding errors in a row of the defect have random signs, so they add as squares.
            let from_inverse = self.defects[k] * lengths[k] / (n as f64).sqrt();
            let error = worst(from_inverse, self.conditions[k] * residual.errors[k]);
            error > UNNOTICED * modulus(values[k] + f.get(k, k))
        };
        let rough = (0..n).filter(is_rough).collect();
        (f, rough)
    }

    /// `f` with these columns computed in two words. Only those of small or ill-conditioned
    /// eigenvalues take the full precision.
    fn in_two_words(
        &self,
        mut f: Wide,
        columns: &[usize],
        a: &Wide,
        values: &[c64],
        exec: &Exec,
    ) -> Option<Wide> {
        let longest_row = a.hi().row_norms().into_iter().fold(0.0, worst);
        let (modest, sensitive): (Vec<usize>, Vec<usize>) = columns.iter().partition(|&&k| {
            self.conditions[k] * longest_row <= MODEST_SENSITIVITY * modulus(values[k])
        });
        for (columns, bits) in [(modest, MODEST_BITS), (sensitive, PRODUCT_BITS)] {
            if !columns.is_empty() {
                f.assign_columns(&columns, self.refined(a, values, &columns, bits, exec)?);
            }
        }
        Some(f)
    }

    /// These columns of `F` in two words, by iterative refinement: `F ← F + W(R − VF)`.
    fn refined(
        &self,
        a: &Wide,
        values: &[c64],
        columns: &[usize],
        bits: f64,
        exec: &Exec,
    ) -> Option<Wide> {
        let chosen: Vec<nj_dense::Long> = columns.iter().map(|&k| values[k].into()).collect();
        let unpaired = Pairing::none(columns.len());
        let r = wide::residual(
            a,
            [&self.v.columns(columns); 2],
            &chosen,
            &unpaired,
            bits,
            RESIDUAL_BITS,
            exec,
        )
        .value;
        let mut f = Wide::from(self.solve(r.hi(), exec));
        let mut last = f.hi().norm();
        if last == 0.0 {
            return Some(f);
        }
        let size = chosen
            .iter()
            .fold(last, |size, value| size.hypot(modulus(value.hi())));
        // The smaller F is beside Λ, the fewer of its bits count.
        let bits = bits + (last / size).log2();
        let mut minus_v = self.v.clone();
        (0..values.len()).for_each(|j| minus_v.scale_column(j, -1.0));
        loop {
            let mut remainder = wide::product(&minus_v, &f, bits, exec).value;
            remainder.add(&r, RESIDUAL_BITS, exec);
            let correction = self.solve(remainder.hi(), exec);
            exec.check().ok()?;
            let error = correction.norm();
            f.add(&correction.into(), 2.0 * wide::ONE_WORD, exec);
            // The next correction would be about error·(error / last).
            if error * error <= REFINED * size * last {
                return Some(f);
            }
            if error.is_nan() || error >= CONTRACTION * last {
                return (error <= UNIT * size).then_some(f);
            }
            last = error;
        }
    }
}
