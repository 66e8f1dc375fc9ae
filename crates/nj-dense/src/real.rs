//! The two floating-point types, and their SIMD instructions.

use crate::pool::Pool;
use crate::{Exec, MatMut, MatRef, Update};
use bytemuck::Pod;
use pulp::Simd;
use std::cell::RefCell;
use std::fmt::Debug;
use std::ops::{Add, Mul, Neg, Sub};

/// `f32` or `f64`. Use its vectors through [`Lanes`](crate::simd::Lanes).
#[allow(missing_docs)]
pub trait Real:
    Pod
    + Debug
    + PartialOrd
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
{
    type Vector<S: Simd>: Pod;
    const ZERO: Self;
    const EPSILON: f64;
    /// [`gemm`](crate::gemm), compiled here once rather than in every crate that calls it.
    fn gemm(
        c: MatMut<'_, Self>,
        update: Update,
        a: MatRef<'_, Self>,
        b: MatRef<'_, Self>,
        exec: &Exec,
    );
    /// Runs `f` on this thread's spare buffers, unless the thread is ending.
    fn with_pool<R>(f: impl FnOnce(&mut Pool<Self>) -> R) -> Option<R>;
    fn of(x: f64) -> Self;
    fn to_f64(self) -> f64;
    fn splat<S: Simd>(simd: S, x: Self) -> Self::Vector<S>;
    fn sum<S: Simd>(simd: S, a: Self::Vector<S>) -> Self;
    fn plus<S: Simd>(simd: S, ab: [Self::Vector<S>; 2]) -> Self::Vector<S>;
    fn minus<S: Simd>(simd: S, ab: [Self::Vector<S>; 2]) -> Self::Vector<S>;
    fn times<S: Simd>(simd: S, ab: [Self::Vector<S>; 2]) -> Self::Vector<S>;
    fn mul_add<S: Simd>(simd: S, abc: [Self::Vector<S>; 3]) -> Self::Vector<S>;
    fn neg_mul_add<S: Simd>(simd: S, abc: [Self::Vector<S>; 3]) -> Self::Vector<S>;
}

macro_rules! real {
    ($t:ty, $vector:ident, $splat:ident, $sum:ident; $($name:ident($($x:ident),+): $n:literal = $op:ident),+) => {
        impl Real for $t {
            type Vector<S: Simd> = S::$vector;
            const ZERO: Self = 0.0;
            const EPSILON: f64 = <$t>::EPSILON as f64;
            fn gemm(c: MatMut<'_, Self>, update: Update, a: MatRef<'_, Self>, b: MatRef<'_, Self>, exec: &Exec) {
                crate::gemm::on_threads(c, update, crate::gemm::Left::Same(a), b, exec);
            }
            #[inline]
            fn with_pool<R>(f: impl FnOnce(&mut Pool<Self>) -> R) -> Option<R> {
                thread_local!(static POOL: RefCell<Pool<$t>> = RefCell::default());
                POOL.try_with(|pool| f(&mut pool.borrow_mut())).ok()
            }
            #[inline(always)]
            fn of(x: f64) -> Self {
                x as $t
            }
            #[inline(always)]
            fn to_f64(self) -> f64 {
                self.into()
            }
            #[inline(always)]
            fn splat<S: Simd>(simd: S, x: Self) -> S::$vector {
                simd.$splat(x)
            }
            #[inline(always)]
            fn sum<S: Simd>(simd: S, a: S::$vector) -> Self {
                simd.$sum(a)
            }
            $(#[inline(always)]
            fn $name<S: Simd>(simd: S, [$($x),+]: [S::$vector; $n]) -> S::$vector {
                simd.$op($($x),+)
            })+
        }
    };
}

real!(f32, f32s, splat_f32s, reduce_sum_f32s;
    plus(a, b): 2 = add_f32s, minus(a, b): 2 = sub_f32s, times(a, b): 2 = mul_f32s,
    mul_add(a, b, c): 3 = mul_add_e_f32s, neg_mul_add(a, b, c): 3 = negate_mul_add_e_f32s);
real!(f64, f64s, splat_f64s, reduce_sum_f64s;
    plus(a, b): 2 = add_f64s, minus(a, b): 2 = sub_f64s, times(a, b): 2 = mul_f64s,
    mul_add(a, b, c): 3 = mul_add_e_f64s, neg_mul_add(a, b, c): 3 = negate_mul_add_e_f64s);
