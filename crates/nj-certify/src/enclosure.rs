//! A value with a proven bound, and the ways to move it that keep the bound.

use crate::decimal::Decimals;
use crate::{Entries, SLACK, geometric};
use nj_dense::float::pow2;
use nj_dense::{Long, Mag, TwoWord, Wide};
use nj_exact::Decimal;

/// The reciprocal of a centre has this many bits beyond those that its radius leaves right.
const GUARD_BITS: f64 = 60.0;
/// That of an exact centre has these, unless more are asked for.
const EXACT_BITS: f64 = 1200.0;

/// What a result is rounded to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    /// An `f32`, held in a double.
    Single,
    /// An `f64`.
    #[default]
    Double,
    /// The sum of two.
    DoubleDouble,
    /// So many significant digits, beside a double.
    Decimal(u32),
}

impl Format {
    /// The bits that it holds.
    pub fn bits(self) -> i32 {
        match self {
            Self::Single => 24,
            Self::Double => 53,
            Self::DoubleDouble => 106,
            // Two more leave nearly all of the last digit to its rounding.
            Self::Decimal(digits) => {
                (f64::from(digits) * std::f64::consts::LOG2_10).ceil() as i32 + 2
            }
        }
    }

    /// The nearest number, part by part, rounded once. It is infinite beyond the range.
    pub fn round(self, z: &Long) -> TwoWord {
        match self {
            Self::Single => {
                let TwoWord { hi, lo } = z.head();
                // A rest below the range of doubles breaks a tie as well.
                let rest = |part: Long| part.minus(&part.hi().into()).parts()[0];
                let [re, im] = match lo.re == 0.0 || lo.im == 0.0 {
                    true if !z.is_double() => [rest(z.real()), rest(z.imaginary())],
                    _ => [lo.re.into(), lo.im.into()],
                };
                nj_dense::c64::new(single(hi.re, re), single(hi.im, im)).into()
            }
            Self::Double | Self::Decimal(_) => z.hi().into(),
            Self::DoubleDouble => z.head(),
        }
    }
}

/// The single nearest to hi + lo. An even `hi` may be a tie, which `lo` breaks by a step its way.
fn single(hi: f64, lo: Mag) -> f64 {
    let odd = match hi.to_bits() & 1 {
        0 if lo > 0.0 => hi.next_up(),
        0 if lo < 0.0 => hi.next_down(),
        _ => hi,
    };
    f64::from(odd as f32)
}

/// A proven bound as it is returned. Only this crate makes one that is finite.
#[derive(Clone, Copy, Debug)]
pub struct Bound(f64);

impl Bound {
    /// No bound.
    pub const NONE: Self = Self(f64::INFINITY);

    pub(crate) fn new(bound: Mag) -> Self {
        Self(bound.max(0.0).up())
    }

    /// The number.
    pub fn get(self) -> f64 {
        self.0
    }
}

/// A list of them.
#[derive(Clone, Debug)]
pub struct Bounds(Vec<f64>);

impl FromIterator<Bound> for Bounds {
    fn from_iter<I: IntoIterator<Item = Bound>>(bounds: I) -> Self {
        Self(bounds.into_iter().map(Bound::get).collect())
    }
}

impl std::ops::Deref for Bounds {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

/// A value that is rounded to decimal. Zero stands for one that is no number.
pub struct InDecimals {
    /// Its real and its imaginary part.
    pub parts: [Decimal; 2],
    /// Its bound.
    pub radius: Mag,
    /// That rounded up, if it is finite.
    pub bound: Option<Decimal>,
}

/// An eigenvalue lies within the radius of the value.
#[derive(Clone, Debug)]
pub struct Enclosure {
    value: Long,
    radius: Mag,
}

impl Enclosure {
    pub(crate) fn new(value: Long, radius: Mag) -> Self {
        Self {
            value,
            radius: radius.max(0.0),
        }
    }

    /// The eigenvalue of the block of order one at place k of a block triangular matrix, if its
    /// entry is certain and a sum of doubles.
    pub fn of_entry(a: &Entries, k: usize) -> Option<Self> {
        let exact = |a: &Wide, k| Self::new(a.exact(k, k), Mag::ZERO);
        (a.as_certain_words().map(|a| exact(a, k)))
            .or_else(|| a.on(&[k]).as_certain_words().map(|a| exact(a, 0)))
    }

    /// A value of which nothing is known.
    pub fn unbounded(value: Long) -> Self {
        Self::new(value, Mag::INFINITY)
    }

    /// The value.
    pub fn value(&self) -> &Long {
        &self.value
    }

    /// The bound.
    pub fn radius(&self) -> Mag {
        self.radius
    }

    /// Whether the eigenvalue may be z.
    pub fn may_be(&self, z: &Long) -> bool {
        self.value.minus(z).abs() <= SLACK * self.radius
    }

    /// Whether the eigenvalue may be 1/(z − σ).
    pub fn may_be_inverse_of(&self, z: &Long, sigma: f64) -> bool {
        let gap = z.plus(-sigma);
        self.value.times(&gap).minus(&1.0.into()).abs() <= SLACK * self.radius * gap.abs()
    }

    /// The bound for any other value.
    #[must_use]
    pub fn moved_to(&self, value: Long) -> Self {
        let distance = value.minus(&self.value).abs();
        let radius = if distance.is_zero() {
            self.radius
        } else {
            SLACK * (self.radius + distance)
        };
        Self::new(value, radius)
    }

    /// The same for the conjugate eigenvalue of a real problem.
    #[must_use]
    pub fn conj(&self) -> Self {
        Self::new(self.value.conj(), self.radius)
    }

    /// The same for the matrix times 2ᵉ.
    #[must_use]
    pub fn scaled(&self, e: i32) -> Self {
        Self::new(self.value.scaled(e), self.radius.scaled(e))
    }

    /// σ + 1/θ, for a θ that lies here; `None` if θ may be zero.
    pub fn inverted(&self, sigma: f64) -> Option<Self> {
        let size = self.value.abs() / SLACK;
        let relative = geometric(self.radius / size, self.radius / size);
        relative.is_finite().then_some(())?;
        let bits = if relative.is_zero() {
            EXACT_BITS
        } else {
            GUARD_BITS - f64::from(relative.exponent().min(0))
        };
        let reciprocal = Long::from(1.0).over(&self.value, bits);
        Some(Self::new(
            reciprocal.plus(sigma),
            SLACK * (relative + Mag::exp2(-bits)) / size,
        ))
    }

    /// Takes the bound that the norm gives where it is better: no eigenvalue of `a` exceeds it.
    pub fn limit_by_norm<'a>(
        all: impl IntoIterator<Item = &'a mut Self>,
        a: impl FnOnce() -> Entries,
    ) {
        /// With a smaller share of its value, a bound is better than that.
        const WIDE: f64 = pow2(-20);
        let norm = std::cell::LazyCell::new(|| {
            let a = a();
            // Scaled, the norm neither overflows nor loses bits to underflow.
            let e = nj_dense::float::exponent(a.hi().largest_entry());
            let norm = |a: &Wide| a.in_units(&vec![e; a.hi().rows()], &[]).norm().scaled(e);
            norm(&a) + a.radii().map_or(Mag::ZERO, norm)
        });
        for own in all
            .into_iter()
            .filter(|own| own.radius > WIDE * own.value.abs())
        {
            own.radius = own
                .radius
                .min((*norm + own.value.abs()) * (1.0 + pow2(-22)));
        }
    }

    /// The one final rounding, where it is to decimal.
    pub fn in_decimals(&self, decimals: &mut Decimals) -> InDecimals {
        let parts = if self.value.is_finite() {
            self.value.parts()
        } else {
            Default::default()
        };
        let [re, im] = parts.map(|part| decimals.round(&part));
        let radius = SLACK * (self.radius + Mag::euclidean([re.1, im.1]));
        InDecimals {
            parts: [re.0, im.0],
            radius,
            bound: Decimals::for_bounds().bound(radius),
        }
    }

    /// The one final rounding, and the bound of what it gives.
    pub fn rounded(&self, format: Format) -> (TwoWord, Bound) {
        let rounded = format.round(&self.value);
        (rounded, Bound::new(self.moved_to(rounded.into()).radius))
    }
}
