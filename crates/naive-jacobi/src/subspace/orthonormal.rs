//! Takes a basis back to the caller's coordinates, and makes it orthonormal there.
//!
//! Each factor is upper triangular, so the span of the first j columns stays as it is, for every j.

use crate::options::Wanted;
use crate::reduce::{Attempt, Component, attempts};
use nj_certify::subspace::Span;
use nj_dense::float::pow2;
use nj_dense::wide::{self, ONE_WORD, PLAIN};
use nj_dense::{Exec, Halt, Mag, Mat, Wide, multiply};

/// Beyond a condition number of so many bits, elimination is cheaper than rounds of Cholesky's method.
const CHOLESKY_BITS: f64 = 40.0;
/// A round takes some twenty bits out of the condition number, and this many at least.
const ROUND_BITS: f64 = 8.0;
/// From this distance of the Gram matrix from the identity on, Newton's method takes over.
const NEAR: f64 = pow2(-10);
/// A factor with no longer columns than this leaves a well-conditioned basis.
const LAST_FACTOR: f64 = pow2(20);
/// One with no longer columns than this cancels so little that a product in doubles serves for doubles.
const HARMLESS_FACTOR: f64 = 2.0;
/// Adding this rounds a square to a multiple of 2⁻³², and such numbers add up exactly.
const SPLITTER: f64 = pow2(20);
/// A result in more than one word is computed with this many bits beyond its own.
const GUARD_BITS: f64 = 12.0;
/// A result in decimals has so many beyond its digits, so that only their rounding shows.
const DECIMAL_BITS: f64 = 6.0;

/// The bits of the vectors that go in, and of the basis that comes out.
#[derive(Clone, Copy)]
pub struct Bits {
    pub given: f64,
    pub wanted: f64,
    /// Whether products in doubles are to serve for a basis in doubles. They leave a few roundoffs.
    pub may_be_plain: bool,
}

impl Bits {
    /// Those of a result, where nothing cancels.
    pub fn of_result(wanted: &Wanted) -> Self {
        let of_digits = wanted
            .digits
            .map_or(0.0, |_| f64::from(wanted.format().bits()) + DECIMAL_BITS);
        let bits = of_digits.max(f64::MANTISSA_DIGITS.into());
        Self {
            given: bits,
            wanted: bits,
            may_be_plain: true,
        }
    }

    pub fn is_double(self) -> bool {
        self.wanted <= ONE_WORD + 1.0
    }

    fn is_plain(self) -> bool {
        self.is_double() && self.may_be_plain
    }

    /// Those of a product in which nothing cancels.
    pub fn of_product(self) -> f64 {
        if self.is_plain() {
            PLAIN
        } else {
            self.wanted + GUARD_BITS
        }
    }

    /// Whether vectors so long, which are then scaled by these `powers`, had better be eliminated first.
    pub fn call_for_elimination(self, powers: &[i32]) -> bool {
        let span = powers.iter().max().unwrap_or(&0) - powers.iter().min().unwrap_or(&0);
        self.given - self.wanted + f64::from(span) > CHOLESKY_BITS
    }
}

/// From the coordinates of a component that the `powers` balance. `None` if the vectors are dependent.
pub fn restored(
    mut span: Span,
    (component, powers): (&Component, &[i32]),
    bits: Bits,
    exec: &Exec,
) -> Result<Option<Span>, Halt> {
    span.scale_rows(powers);
    if let Some(mixing) = component.mixing() {
        span.level();
        span = span.mixed(&mixing.clone().into(), bits.given + GUARD_BITS, exec);
    }
    orthonormal(span, bits, exec)
}

/// `None` if the vectors are dependent.
pub fn orthonormal(mut span: Span, bits: Bits, exec: &Exec) -> Result<Option<Span>, Halt> {
    for _ in 0..(bits.given / ROUND_BITS) as usize {
        span.level();
        let x = span.vectors().hi();
        let gram = multiply(x.view().adjoint(), x.view(), exec);
        exec.check()?;
        if !gram.is_finite() {
            break;
        }
        let defect = plain_defect(gram.clone(), x);
        if defect.norm() <= NEAR {
            return polished(span, defect, bits, exec).map(Some);
        }
        let Some(factor) = attempts(&gram, exec).find_map(|attempt| match attempt {
            Attempt::InverseRoot(factor) => Some(factor),
            Attempt::Breakdown(_) => None,
        }) else {
            break;
        };
        let needed = match factor.column_norms().into_iter().fold(1.0, f64::max) {
            growth if growth <= HARMLESS_FACTOR => bits.of_product(),
            growth if growth <= LAST_FACTOR => bits.of_product().max(bits.wanted) + growth.log2(),
            _ => bits.given + GUARD_BITS,
        };
        span = span.times(&factor.into(), needed, exec);
    }
    exec.check().map(|()| None)
}

/// Newton's method, from the `defect` E = XᴴX − I: X loses X times the upper half of E.
fn polished(mut span: Span, mut defect: Wide, bits: Bits, exec: &Exec) -> Result<Span, Halt> {
    // The bits to which the defect is known.
    let mut known = if bits.is_plain() { bits.wanted } else { PLAIN };
    loop {
        let right = (-2.0 * defect.norm().max(Mag::exp2(-known)).log2()).min(known);
        if !defect.norm().is_zero() {
            defect.edit(minus_upper_half);
            span = span.plus_times(&defect, bits.of_product(), exec);
        }
        exec.check()?;
        if right >= bits.wanted {
            return Ok(span);
        }
        known = (2.0 * right).min(bits.wanted).max(known);
        let x = span.vectors();
        defect = if bits.is_plain() {
            plain_defect(
                multiply(x.hi().view().adjoint(), x.hi().view(), exec),
                x.hi(),
            )
        } else {
            let mut gram = wide::product(&x.adjoint(), x, known + GUARD_BITS, exec).value;
            gram.add_exactly(
                -Wide::from(Mat::identity(x.hi().cols(), x.hi().is_complex())),
                exec,
            );
            gram
        };
        exec.check()?;
    }
}

/// XᴴX − I, from the `gram` matrix in doubles. Its diagonal is summed again, since the rounding
/// errors of terms with one sign can all go one way.
fn plain_defect(mut gram: Mat, x: &Mat) -> Wide {
    for k in 0..x.cols() {
        let (mut high, mut low) = (-1.0, 0.0);
        for square in x.column(k).iter().map(|x| x * x) {
            let head = (square + SPLITTER) - SPLITTER;
            (high, low) = (high + head, low + (square - head));
        }
        gram.set(k, k, (high + low).into());
    }
    gram.into()
}

fn minus_upper_half(part: &mut Mat) {
    for j in 0..part.cols() {
        let (re, im) = part.planes_mut(j);
        for plane in [re, im].into_iter().filter(|plane| !plane.is_empty()) {
            plane[..j].iter_mut().for_each(|x| *x = -*x);
            plane[j] *= -0.5;
            plane[j + 1..].fill(0.0);
        }
    }
}
