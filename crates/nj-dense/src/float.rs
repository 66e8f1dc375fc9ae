//! Scalar operations that are exact, or safe over the whole range of `f64`.

use crate::c64;

/// The unit roundoff of `f64`, 2⁻⁵³.
pub const UNIT: f64 = f64::EPSILON / 2.0;

/// Sums of squares in this range have lost nothing to underflow or overflow.
pub const SAFE_SQUARES: std::ops::Range<f64> = pow2(-900)..pow2(900);

/// Adding and subtracting this rounds a number below 2⁵¹ to an integer.
pub const ROUNDER: f64 = 1.5 * pow2(52);

/// 2ᵉ, with the exponent clamped to that of normal numbers.
#[inline(always)]
pub const fn pow2(e: i32) -> f64 {
    let e = if e < -1022 {
        -1022
    } else if e > 1023 {
        1023
    } else {
        e
    };
    f64::from_bits(((e + 1023) as u64) << 52)
}

/// x·2ᵉ for any e. Exact unless the result is subnormal or overflows.
#[inline(always)]
pub fn scale(x: f64, e: i32) -> f64 {
    if (-1022..=1023).contains(&e) {
        return x * pow2(e);
    }
    let third = e / 3;
    x * pow2(third) * pow2(third) * pow2(e - 2 * third)
}

/// z·2ᵉ, as [`scale`].
#[inline(always)]
pub fn scale_complex(z: c64, e: i32) -> c64 {
    c64::new(scale(z.re, e), scale(z.im, e))
}

/// ⌊log₂|x|⌋; below −1074 for zero, and 1024 for infinity and NaN.
#[inline(always)]
pub fn exponent(x: f64) -> i32 {
    let bits = x.abs().to_bits();
    match bits >> 52 {
        0 => -1011 - bits.leading_zeros() as i32,
        biased => biased as i32 - 1023,
    }
}

/// The integer m, below 2⁵³, and the e with x = m·2ᵉ.
#[inline(always)]
pub fn split(x: f64) -> (f64, i32) {
    let e = (exponent(x) - 52).max(-1074);
    (scale(x, -e), e)
}

/// The larger of |re z| and |im z|.
#[inline(always)]
pub fn largest_part(z: c64) -> f64 {
    z.re.abs().max(z.im.abs())
}

/// |z|, without the cost of `hypot` in the usual range.
#[inline(always)]
pub fn modulus(z: c64) -> f64 {
    let square = z.norm_sqr();
    if SAFE_SQUARES.contains(&square) {
        square.sqrt()
    } else if z.im == 0.0 {
        z.re.abs()
    } else {
        z.re.hypot(z.im)
    }
}

/// a / b for a divisor of any size.
#[inline(always)]
pub fn divide(a: c64, b: c64) -> c64 {
    let square = b.norm_sqr();
    if SAFE_SQUARES.contains(&square) {
        return a * (b.conj() * square.recip());
    }
    let e = -exponent(largest_part(b));
    scale_complex(a / scale_complex(b, e), e)
}

/// The principal square root, by the algebraic formula, which keeps the small component.
#[inline(always)]
pub fn sqrt(z: c64) -> c64 {
    let large = (0.5 * modulus(z) + 0.5 * z.re.abs()).sqrt();
    if large == 0.0 {
        return c64::ZERO;
    }
    let small = 0.5 * z.im / large;
    if z.re >= 0.0 {
        c64::new(large, small)
    } else {
        c64::new(small.abs(), large.copysign(z.im))
    }
}

/// The larger of two bounds, where NaN counts as unbounded (`f64::max` would drop it).
#[inline(always)]
pub fn worst(a: f64, b: f64) -> f64 {
    if a >= b {
        a
    } else if b > a {
        b
    } else {
        f64::INFINITY
    }
}

/// Whether this thread rounds to nearest, underflows gradually and fuses `mul_add`.
pub fn is_standard() -> bool {
    let [one, small, least] = std::hint::black_box([1.0, UNIT, f64::MIN_POSITIVE]);
    let above = one + 2.0 * small;
    one + small == 1.0
        && one + 1.5 * small == above
        && least / 2.0 * (2.0 * one) == least
        && above.mul_add(above, -(above * above)) == 4.0 * UNIT * UNIT
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exponents_and_scaling_cover_the_whole_range() {
        for e in -1074..=1023 {
            assert_eq!(exponent(scale(1.0, e)), e);
            assert_eq!(scale(scale(1.0, e), -e), 1.0);
        }
        assert_eq!(scale(5e-324, 2097), pow2(1023));
    }

    #[test]
    fn complex_operations_survive_extreme_sizes() {
        for e in [-1060, -600, 0, 600, 1020] {
            let z = scale_complex(c64::new(3.0, 4.0), e);
            assert_eq!(modulus(z), scale(5.0, e));
            assert_eq!(sqrt(z), scale_complex(c64::new(2.0, 1.0), e / 2));
            let quotient = divide(c64::new(pow2(e / 2), 0.0), z);
            assert!((scale_complex(quotient, e / 2) - c64::new(0.12, -0.16)).norm() < UNIT);
        }
    }
}
