//! Sums of products in each lane, plain and in several words.

use super::number::{Number, Reals};
use crate::simd::{Lanes, Simd};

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
