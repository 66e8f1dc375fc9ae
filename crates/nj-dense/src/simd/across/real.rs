//! Comparisons, choices and the further operations of real lanes.

use crate::simd::{Lanes, Simd};
use std::ops::{Div, Neg};

/// A truth value in each lane.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd>(S::m64s, S);

impl<S: Simd> Mask<S> {
    /// Where both hold.
    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self(self.1.and_m64s(self.0, other.0), self.1)
    }

    /// Where either holds.
    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        Self(self.1.or_m64s(self.0, other.0), self.1)
    }

    /// Whether it holds in some lane.
    #[inline(always)]
    pub fn any(self) -> bool {
        self.1.first_true_m64s(self.0) < Lanes::<f64, S>::LEN
    }

    /// Bit k is set if it holds in lane k.
    #[inline(always)]
    pub fn bits(self) -> u32 {
        let ones = self.pick(Lanes::splat(self.1, 1.0), Lanes::splat(self.1, 0.0));
        let mut bits = 0;
        for lane in 0..Lanes::<f64, S>::LEN {
            bits |= u32::from(ones.at(lane) != 0.0) << lane;
        }
        bits
    }

    #[inline(always)]
    pub(super) fn pick(self, yes: Lanes<f64, S>, no: Lanes<f64, S>) -> Lanes<f64, S> {
        let bits = (self.1).select_u64s(self.0, bytemuck::cast(yes.0), bytemuck::cast(no.0));
        Lanes(bytemuck::cast(bits), self.1)
    }
}

impl<S: Simd> Lanes<f64, S> {
    /// `x` in every lane, on the same instruction set.
    #[inline(always)]
    pub fn constant(self, x: f64) -> Self {
        Self::splat(self.1, x)
    }

    /// The number in one lane.
    #[inline(always)]
    pub fn at(&self, lane: usize) -> f64 {
        bytemuck::cast_slice(std::slice::from_ref(&self.0))[lane]
    }

    /// The square roots.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.1.sqrt_f64s(self.0), self.1)
    }

    /// The reciprocals.
    #[inline(always)]
    pub fn recip(self) -> Self {
        self.constant(1.0) / self
    }

    /// The greatest power of two that is not above each modulus, if that is a normal number.
    #[inline(always)]
    pub fn binade(self) -> Self {
        self.masked(f64::INFINITY.to_bits())
    }

    /// Where it is less than `other`, and neither is NaN.
    #[inline(always)]
    pub fn below(self, other: Self) -> Mask<S> {
        Mask(self.1.less_than_f64s(self.0, other.0), self.1)
    }

    /// Where it is no greater than `other`, and neither is NaN.
    #[inline(always)]
    pub fn at_most(self, other: Self) -> Mask<S> {
        Mask(self.1.less_than_or_equal_f64s(self.0, other.0), self.1)
    }

    /// The greater. A NaN in `other` is passed over.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.below(other).pick(other, self)
    }

    /// The lesser. A NaN in `other` is passed over.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        other.below(self).pick(other, self)
    }
}

impl<S: Simd> Div for Lanes<f64, S> {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        Self(self.1.div_f64s(self.0, other.0), self.1)
    }
}

impl<S: Simd> Neg for Lanes<f64, S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        // pulp's own negation is a call that is not inlined.
        self.constant(-0.0) - self
    }
}
