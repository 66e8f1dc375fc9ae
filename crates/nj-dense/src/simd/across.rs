//! Small matrices side by side, one in each lane.
//!
//! Every operation here is correctly rounded and keeps to its own lane. So a lane's result depends
//! neither on its neighbours nor on the instruction set.

use super::{Lanes, Simd};
use crate::c64;
use std::ops::{Add, Div, Neg, Sub};

/// The real numbers that go with a kind of [`Number`].
pub type Reals<N> = Lanes<f64, <N as Number>::Simd>;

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

    /// `yes` where it holds, and `no` elsewhere.
    #[inline(always)]
    pub fn select<N: Number<Simd = S>>(self, yes: N, no: N) -> N {
        N::new(self.pick(yes.re(), no.re()), self.pick(yes.im(), no.im()))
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
    fn pick(self, yes: Lanes<f64, S>, no: Lanes<f64, S>) -> Lanes<f64, S> {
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

/// Σ xᵢyᵢ, in order. `x` must not be empty, nor longer than `y`.
#[inline(always)]
pub fn dot<N: Number>(x: &[N], y: &[N]) -> N {
    let y = &y[..x.len()];
    let mut sum = x[0].times(y[0]);
    for i in 1..x.len() {
        sum = sum.plus_product(x[i], y[i]);
    }
    sum
}

/// Σ |xᵢ|², in order. `x` must not be empty.
#[inline(always)]
pub fn squared_length<N: Number>(x: &[N]) -> Reals<N> {
    let mut sum = x[0].square();
    for z in &x[1..] {
        sum = sum + z.square();
    }
    sum
}

/// y += x·factor. `x` must not be shorter than `y`.
#[inline(always)]
pub fn add_multiple<N: Number>(y: &mut [N], x: &[N], factor: N) {
    let x = &x[..y.len()];
    for i in 0..y.len() {
        y[i] = y[i].plus_product(factor, x[i]);
    }
}

/// A way to sum real products with more than the precision of a double.
pub trait Accumulator<S: Simd>: Copy {
    /// Adds a·b.
    fn add_real(&mut self, a: Lanes<f64, S>, b: Lanes<f64, S>);

    /// Adds a·b to the sums of the real and the imaginary parts.
    #[inline(always)]
    fn add<N: Number<Simd = S>>([re, im]: &mut [Self; 2], a: N, b: N) {
        re.add_real(a.re(), b.re());
        if N::IS_COMPLEX {
            im.add_real(a.re(), b.im());
            re.add_real(-a.im(), b.im());
            im.add_real(a.im(), b.re());
        }
    }
}

/// A sum in three words, of which only the last is ever rounded.
#[derive(Clone, Copy)]
pub struct ThreeWords<S: Simd>([Lanes<f64, S>; 3]);

impl<S: Simd> ThreeWords<S> {
    /// Sums for the real and the imaginary parts, on the instruction set of `any`.
    #[inline(always)]
    pub fn zeros<N: Number<Simd = S>>(any: N) -> [Self; 2] {
        [Self([any.re().constant(0.0); 3]); 2]
    }

    /// The sum of the first two words as rounded, and all the rest as rounded.
    #[inline(always)]
    pub fn total<N: Number<Simd = S>>([Self(re), Self(im)]: [Self; 2]) -> [N; 2] {
        let [high, low] = N::new(re[0], im[0]).exact_sum(N::new(re[1], im[1]));
        [high, low + N::new(re[2], im[2])]
    }
}

impl<S: Simd> Accumulator<S> for ThreeWords<S> {
    #[inline(always)]
    fn add_real(&mut self, a: Lanes<f64, S>, b: Lanes<f64, S>) {
        let ([first, second, third], (product, rest)) = (self.0, a.two_product(b));
        let (first, carry) = first.two_sum(product);
        let (second, lost) = second.two_sum(carry);
        let (second, more) = second.two_sum(rest);
        self.0 = [first, second, third + lost + more];
    }
}

/// Approximate eigenvalues Λ, eigenvectors V and an inverse W of V, for a matrix in each lane.
pub struct Basis<'a, N> {
    /// The order, n.
    pub order: usize,
    /// The leading and the low words of the n values.
    pub values: [&'a mut [N]; 2],
    /// The same for V, column by column.
    pub vectors: [&'a mut [N]; 2],
    /// W, row by row.
    pub inverse: &'a mut [N],
    /// Whether the low words count. Otherwise they may hold anything.
    pub has_low_words: bool,
}

impl<'a, N: Number> Basis<'a, N> {
    /// The numbers that one of this order takes.
    pub const fn room(n: usize) -> usize {
        2 * n + 3 * n * n
    }

    /// One on the first numbers of `room`.
    #[inline(always)]
    pub fn on(room: &mut &'a mut [N], n: usize) -> Self {
        Self {
            order: n,
            values: [take(room, n), take(room, n)],
            vectors: [take(room, n * n), take(room, n * n)],
            inverse: take(room, n * n),
            has_low_words: false,
        }
    }

    /// The low word of value k.
    #[inline(always)]
    pub fn low_value(&self, k: usize) -> N {
        match self.has_low_words {
            true => self.values[1][k],
            false => self.values[0][k].zero(),
        }
    }

    /// Value k less value j: the difference of the leading words, plus that of the low words.
    #[inline(always)]
    pub fn gap(&self, k: usize, j: usize) -> N {
        let [high, low] = &self.values;
        match self.has_low_words {
            true => (high[k] - high[j]) + (low[k] - low[j]),
            false => high[k] - high[j],
        }
    }
}

/// Splits the first so many numbers off `room`.
#[inline(always)]
pub fn take<'a, N>(room: &mut &'a mut [N], count: usize) -> &'a mut [N] {
    let (first, rest) = std::mem::take(room).split_at_mut(count);
    *room = rest;
    first
}
