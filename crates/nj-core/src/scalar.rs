//! Complex arithmetic that is fast and keeps clear of overflow and underflow.

use crate::c64;

/// A diagonal entry as the unevaluated sum of two words.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TwoWord {
    pub high: c64,
    pub low: c64,
}

impl TwoWord {
    /// The exact sum, by Knuth's two-sum on each component.
    pub fn sum(a: c64, b: c64) -> Self {
        let high = a + b;
        let b_rounded = high - a;
        let low = (a - (high - b_rounded)) + (b - b_rounded);
        Self { high, low }
    }

    pub fn plus(self, term: c64) -> Self {
        let leading = Self::sum(self.high, term);
        Self::sum(leading.high, leading.low + self.low)
    }

    /// `self - other` in one word, accurate even where the high words cancel.
    pub fn minus(self, other: Self) -> c64 {
        (self.high - other.high) + (self.low - other.low)
    }

    pub fn scale(self, power_of_two: f64) -> Self {
        Self {
            high: self.high * power_of_two,
            low: self.low * power_of_two,
        }
    }
}

/// `|z|`, by the slow `hypot` only where the squares leave the normal range.
pub(crate) fn modulus(z: c64) -> f64 {
    let square = z.norm_sqr();
    if square.is_normal() || z == c64::ZERO {
        square.sqrt()
    } else {
        z.norm()
    }
}

/// The larger of the magnitudes of the two components.
pub(crate) fn magnitude(z: c64) -> f64 {
    z.re.abs().max(z.im.abs())
}

/// A normal power of two that brings `size` as close to [1, 2) as such a factor can.
pub(crate) fn normaliser(size: f64) -> f64 {
    let power = f64::from_bits(size.to_bits() & f64::INFINITY.to_bits());
    1.0 / power.clamp(f64::MIN_POSITIVE, 1.0 / f64::MIN_POSITIVE)
}

/// The principal square root by the algebraic formula, which keeps the smaller component accurate.
pub(crate) fn sqrt(z: c64) -> c64 {
    let larger = (0.5 * (modulus(z) + z.re.abs())).sqrt();
    if larger == 0.0 {
        return c64::ZERO;
    }
    let smaller = 0.5 * z.im.abs() / larger;
    if z.re >= 0.0 {
        c64::new(larger, smaller.copysign(z.im))
    } else {
        c64::new(smaller, larger.copysign(z.im))
    }
}

/// `a / b` by Smith's formula, which never squares a component.
pub(crate) fn divide(a: c64, b: c64) -> c64 {
    if b.re.abs() >= b.im.abs() {
        let ratio = b.im / b.re;
        c64::new(a.re + a.im * ratio, a.im - a.re * ratio) / (b.re + b.im * ratio)
    } else {
        let ratio = b.re / b.im;
        c64::new(a.re * ratio + a.im, a.im * ratio - a.re) / (b.re * ratio + b.im)
    }
}
