//! One interface to real and complex lanes.

use super::real::Mask;
use crate::c64;
use crate::simd::{Lanes, Simd};
use std::ops::{Add, Sub};

/// The real numbers that go with a kind of [`Number`].
pub type Reals<N> = Lanes<f64, <N as Number>::Simd>;

/// A real or a complex number in each lane.
pub trait Number: Copy + Add<Output = Self> + Sub<Output = Self> {
    /// The instruction set.
    type Simd: Simd;
    /// Whether there are imaginary parts.
    const IS_COMPLEX: bool;

    /// A real number drops `im`.
    fn new(re: Reals<Self>, im: Reals<Self>) -> Self;

    /// The real parts.
    fn re(self) -> Reals<Self>;

    /// The imaginary parts.
    fn im(self) -> Reals<Self>;

    /// The number in one lane.
    fn get(&self, lane: usize) -> c64;

    /// Sets one lane. A real number drops the imaginary part.
    fn set(&mut self, lane: usize, z: c64);

    /// The number with these real parts.
    #[inline(always)]
    fn real(re: Reals<Self>) -> Self {
        Self::new(re, re.constant(0.0))
    }

    /// Zero, on the same instruction set.
    #[inline(always)]
    fn zero(self) -> Self {
        Self::real(self.re().constant(0.0))
    }

    /// The conjugates.
    #[inline(always)]
    fn conj(self) -> Self {
        Self::new(self.re(), -self.im())
    }

    /// The product with real numbers.
    #[inline(always)]
    fn scaled(self, factor: Reals<Self>) -> Self {
        Self::new(self.re() * factor, self.im() * factor)
    }

    /// The squared moduli.
    #[inline(always)]
    fn square(self) -> Reals<Self> {
        let square = self.re() * self.re();
        match Self::IS_COMPLEX {
            true => square.add_fused(self.im(), self.im()),
            false => square,
        }
    }

    /// |re| + |im|, which is no less than the modulus.
    #[inline(always)]
    fn size(self) -> Reals<Self> {
        match Self::IS_COMPLEX {
            true => self.re().abs() + self.im().abs(),
            false => self.re().abs(),
        }
    }

    /// The product.
    #[inline(always)]
    fn times(self, other: Self) -> Self {
        let plain = other.scaled(self.re());
        if !Self::IS_COMPLEX {
            return plain;
        }
        Self::new(
            plain.re().sub_fused(self.im(), other.im()),
            plain.im().add_fused(self.im(), other.re()),
        )
    }

    /// self + a·b, with one rounding for each real product.
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        let re = self.re().add_fused(a.re(), b.re());
        if !Self::IS_COMPLEX {
            return Self::real(re);
        }
        let im = self.im().add_fused(a.re(), b.im());
        Self::new(re.sub_fused(a.im(), b.im()), im.add_fused(a.im(), b.re()))
    }

    /// The negatives.
    #[inline(always)]
    fn negated(self) -> Self {
        Self::new(-self.re(), -self.im())
    }

    /// The reciprocals, of numbers whose squares are in range.
    #[inline(always)]
    fn inverse(self) -> Self {
        match Self::IS_COMPLEX {
            true => self.conj().scaled(self.square().recip()),
            false => Self::real(self.re().recip()),
        }
    }

    /// The rounded sum and its exact error.
    #[inline(always)]
    fn exact_sum(self, other: Self) -> [Self; 2] {
        let (re, im) = (self.re().two_sum(other.re()), self.im().two_sum(other.im()));
        [Self::new(re.0, im.0), Self::new(re.1, im.1)]
    }
}

impl<S: Simd> Number for Lanes<f64, S> {
    type Simd = S;
    const IS_COMPLEX: bool = false;

    #[inline(always)]
    fn new(re: Self, _: Self) -> Self {
        re
    }

    #[inline(always)]
    fn re(self) -> Self {
        self
    }

    #[inline(always)]
    fn im(self) -> Self {
        self.constant(0.0)
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> c64 {
        self.at(lane).into()
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, z: c64) {
        bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.0))[lane] = z.re;
    }
}

/// A complex number in each lane.
#[derive(Clone, Copy)]
pub struct Complex<S: Simd>(Lanes<f64, S>, Lanes<f64, S>);

impl<S: Simd> Add for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl<S: Simd> Sub for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

impl<S: Simd> Number for Complex<S> {
    type Simd = S;
    const IS_COMPLEX: bool = true;

    #[inline(always)]
    fn new(re: Reals<Self>, im: Reals<Self>) -> Self {
        Self(re, im)
    }

    #[inline(always)]
    fn re(self) -> Reals<Self> {
        self.0
    }

    #[inline(always)]
    fn im(self) -> Reals<Self> {
        self.1
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> c64 {
        c64::new(self.0.at(lane), self.1.at(lane))
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, z: c64) {
        self.0.set(lane, z);
        self.1.set(lane, z.im.into());
    }
}

impl<S: Simd> Mask<S> {
    /// `yes` where it holds, and `no` elsewhere.
    #[inline(always)]
    pub fn select<N: Number<Simd = S>>(self, yes: N, no: N) -> N {
        N::new(self.pick(yes.re(), no.re()), self.pick(yes.im(), no.im()))
    }
}
