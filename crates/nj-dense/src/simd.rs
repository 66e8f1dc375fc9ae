//! SIMD vectors with operators, chosen at run time.

pub mod across;

use crate::{Real, c64};
pub use pulp::{Arch, Simd};
use std::ops::{Add, Mul, Sub};

/// Compiles the expression once for each instruction set and runs one: that of `exec`, or
/// without it the widest, which suits a single pass over a matrix. Where no `Exec` can go, as into
/// a [`pass`](crate::pass), `@on arch` names it.
///
/// Everything that the expression calls with `simd` must be `#[inline(always)]`.
#[macro_export]
macro_rules! with_simd {
    (|$simd:ident| $body:expr) => {
        $crate::with_simd!(@on $crate::simd::Arch::new(), |$simd| $body)
    };
    ($exec:ident, |$simd:ident| $body:expr) => {
        $crate::with_simd!(@on $exec.arch(), |$simd| $body)
    };
    (@on $arch:expr, |$simd:ident| $body:expr) => {
        match $arch {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Arch::V4($simd) => $crate::simd::run(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Arch::V3($simd) => $crate::simd::run(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Arch::Neon($simd) => $crate::simd::run(
                $simd,
                #[inline(always)]
                || $body,
            ),
            _ => {
                let $simd = $crate::simd::SCALAR;
                $crate::simd::run($simd, || $body)
            }
        }
    };
}

/// Runs `body` with the instruction set enabled. The bound makes it a closure that can only be
/// called once: any other kind goes through a shim that is not inlined, and loses the SIMD.
#[inline(always)]
pub fn run<S: Simd, R>(simd: S, body: impl FnOnce() -> R) -> R {
    simd.vectorize(body)
}

/// Asks for the cache lines of `data`, which will be used soon.
#[inline(always)]
#[allow(unsafe_code)]
pub fn prefetch<T>(data: &[T]) {
    #[cfg(target_arch = "x86_64")]
    for line in data.chunks(64 / size_of::<T>()) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: SSE is part of x86-64, and a prefetch neither reads nor writes memory.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(line.as_ptr().cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = data;
}

/// Every instruction set that the processor has, scalar first.
pub fn available_archs() -> Vec<Arch> {
    #[allow(unused_mut, reason = "some targets have no other")]
    let mut archs = vec![Arch::Scalar];
    #[cfg(target_arch = "x86_64")]
    {
        archs.extend(pulp::x86::V3::try_new().map(Arch::V3));
        archs.extend(pulp::x86::V4::try_new().map(Arch::V4));
    }
    #[cfg(target_arch = "aarch64")]
    archs.extend(pulp::aarch64::Neon::try_new().map(Arch::Neon));
    archs
}

/// The instruction set without vectors.
pub const SCALAR: pulp::Scalar = pulp::Scalar;

/// One vector of real numbers.
#[derive(Clone, Copy)]
pub struct Lanes<T: Real, S: Simd>(T::Vector<S>, S);

impl<T: Real, S: Simd> Lanes<T, S> {
    /// The number of lanes.
    pub const LEN: usize = size_of::<T::Vector<S>>() / size_of::<T>();

    /// The start and length of the whole vectors that cover `rows`.
    #[inline(always)]
    pub fn cover(rows: std::ops::Range<usize>) -> (usize, usize) {
        let first = rows.start / Self::LEN;
        (
            first * Self::LEN,
            (rows.end.div_ceil(Self::LEN) - first) * Self::LEN,
        )
    }

    /// `x` in every lane.
    #[inline(always)]
    pub fn splat(simd: S, x: T) -> Self {
        Self(T::splat(simd, x), simd)
    }

    /// Reads from `from[at..]`.
    #[inline(always)]
    pub fn load(simd: S, from: &[T], at: usize) -> Self {
        Self(
            bytemuck::pod_read_unaligned(bytemuck::cast_slice(&from[at..at + Self::LEN])),
            simd,
        )
    }

    /// Writes to `to[at..]`.
    #[inline(always)]
    pub fn store(self, to: &mut [T], at: usize) {
        to[at..at + Self::LEN].copy_from_slice(bytemuck::cast_slice(&[self.0]));
    }

    /// self + a·b, fused where the processor can.
    #[inline(always)]
    pub fn add_product(self, a: Self, b: Self) -> Self {
        Self(T::mul_add(self.1, [a.0, b.0, self.0]), self.1)
    }

    /// self − a·b, fused where the processor can.
    #[inline(always)]
    pub fn sub_product(self, a: Self, b: Self) -> Self {
        Self(T::neg_mul_add(self.1, [a.0, b.0, self.0]), self.1)
    }

    /// The sum of the lanes.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        T::sum(self.1, self.0).to_f64()
    }
}

impl<S: Simd> Lanes<f64, S> {
    /// Reads numbers of either precision from `from[at..]`.
    #[inline(always)]
    pub fn load_widened<T: Real>(simd: S, from: &[T], at: usize) -> Self {
        let from = &from[at..at + Self::LEN];
        if size_of::<T>() == size_of::<f64>() {
            return Self::load(simd, bytemuck::cast_slice(from), 0);
        }
        // The compiler may leave the loop below in single numbers, which is ten times as slow.
        #[cfg(target_arch = "x86_64")]
        {
            use bytemuck::{cast, cast_slice, pod_read_unaligned};
            use pulp::x86::{V3, V4};
            let (any, bytes) = (&simd as &dyn std::any::Any, cast_slice(from));
            if let Some(own) = any.downcast_ref::<V4>() {
                return Self(
                    cast(own.avx512f._mm512_cvtps_pd(pod_read_unaligned(bytes))),
                    simd,
                );
            }
            if let Some(own) = any.downcast_ref::<V3>() {
                return Self(
                    cast(own.avx._mm256_cvtps_pd(pod_read_unaligned(bytes))),
                    simd,
                );
            }
        }
        let mut wide = [0.0; crate::pool::ALIGNMENT / size_of::<f64>()];
        wide.iter_mut()
            .zip(from)
            .for_each(|(wide, x)| *wide = x.to_f64());
        Self::load(simd, &wide, 0)
    }

    /// Writes to `to[at..]`, in either precision.
    #[inline(always)]
    pub fn store_narrowed<T: Real>(self, to: &mut [T], at: usize) {
        let to = &mut to[at..at + Self::LEN];
        if size_of::<T>() == size_of::<f64>() {
            return self.store(bytemuck::cast_slice_mut(to), 0);
        }
        #[cfg(target_arch = "x86_64")]
        {
            use bytemuck::{cast, cast_slice};
            use pulp::x86::{V3, V4};
            let any = &self.1 as &dyn std::any::Any;
            if let Some(own) = any.downcast_ref::<V4>() {
                return to
                    .copy_from_slice(cast_slice(&[own.avx512f._mm512_cvtpd_ps(cast(self.0))]));
            }
            if let Some(own) = any.downcast_ref::<V3>() {
                return to.copy_from_slice(cast_slice(&[own.avx._mm256_cvtpd_ps(cast(self.0))]));
            }
        }
        let wide: &[f64] = bytemuck::cast_slice(std::slice::from_ref(&self.0));
        to.iter_mut().zip(wide).for_each(|(to, &x)| *to = T::of(x));
    }

    /// The rounded sum and its exact error (Knuth).
    #[inline(always)]
    pub fn two_sum(self, other: Self) -> (Self, Self) {
        let sum = self + other;
        let part = sum - self;
        (sum, (self - (sum - part)) + (other - part))
    }

    /// The absolute values.
    #[inline(always)]
    pub fn abs(self) -> Self {
        self.masked(u64::MAX >> 1)
    }

    /// Only these bits of each number. pulp's bit operations on doubles are calls that are not inlined.
    #[inline(always)]
    fn masked(self, bits: u64) -> Self {
        let kept = (self.1).and_u64s(bytemuck::cast(self.0), self.1.splat_u64s(bits));
        Self(bytemuck::cast(kept), self.1)
    }

    /// self + a·b with one rounding, on any processor.
    #[inline(always)]
    pub fn add_fused(self, a: Self, b: Self) -> Self {
        Self(self.1.mul_add_f64s(a.0, b.0, self.0), self.1)
    }

    /// self − a·b with one rounding, on any processor.
    #[inline(always)]
    pub fn sub_fused(self, a: Self, b: Self) -> Self {
        Self(self.1.negate_mul_add_f64s(a.0, b.0, self.0), self.1)
    }

    /// The rounded product and its exact error.
    #[inline(always)]
    pub fn two_product(self, other: Self) -> (Self, Self) {
        let product = self * other;
        (product, (-product).add_fused(self, other))
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $op:ident) => {
        impl<T: Real, S: Simd> $trait for Lanes<T, S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(T::$op(self.1, [self.0, other.0]), self.1)
            }
        }
    };
}
operator!(Add, add, plus);
operator!(Sub, sub, minus);
operator!(Mul, mul, times);

/// One vector of entries of a [`Mat`](crate::Mat) column. Unless `COMPLEX`, `im` is ignored.
#[derive(Clone, Copy)]
pub struct Entries<T: Real, S: Simd, const COMPLEX: bool> {
    /// The real parts.
    pub re: Lanes<T, S>,
    /// The imaginary parts.
    pub im: Lanes<T, S>,
}

impl<T: Real, S: Simd, const COMPLEX: bool> Entries<T, S, COMPLEX> {
    /// `z` in every lane.
    #[inline(always)]
    pub fn splat(simd: S, z: c64) -> Self {
        Self {
            re: Lanes::splat(simd, T::of(z.re)),
            im: Lanes::splat(simd, T::of(z.im)),
        }
    }

    /// The length of one plane of `column`.
    #[inline(always)]
    pub fn height(column: &[T]) -> usize {
        if COMPLEX {
            column.len() / 2
        } else {
            column.len()
        }
    }

    /// Reads from `row` on.
    #[inline(always)]
    pub fn load(simd: S, column: &[T], row: usize) -> Self {
        let re = Lanes::load(simd, column, row);
        Self {
            re,
            im: if COMPLEX {
                Lanes::load(simd, column, column.len() / 2 + row)
            } else {
                re
            },
        }
    }

    /// Writes from `row` on.
    #[inline(always)]
    pub fn store(self, column: &mut [T], row: usize) {
        self.re.store(column, row);
        if COMPLEX {
            self.im.store(column, column.len() / 2 + row);
        }
    }

    /// self + a·b.
    #[inline(always)]
    pub fn add_product(self, a: Self, b: Self) -> Self {
        let re = self.re.add_product(a.re, b.re);
        if !COMPLEX {
            return Self { re, ..self };
        }
        let im = self.im.add_product(a.re, b.im);
        Self {
            re: re.sub_product(a.im, b.im),
            im: im.add_product(a.im, b.re),
        }
    }

    /// self + conj(a)·b.
    #[inline(always)]
    pub fn add_conj_product(self, a: Self, b: Self) -> Self {
        let re = self.re.add_product(a.re, b.re);
        if !COMPLEX {
            return Self { re, ..self };
        }
        let im = self.im.add_product(a.re, b.im);
        Self {
            re: re.add_product(a.im, b.im),
            im: im.sub_product(a.im, b.re),
        }
    }

    /// y += α·x, from the vector that holds `first_row` to the end of the columns.
    #[inline(always)]
    pub fn axpy(simd: S, y: &mut [T], alpha: c64, x: &[T], first_row: usize) {
        let (alpha, x) = (Self::splat(simd, alpha), &x[..y.len()]);
        for row in Self::rows(first_row, Self::height(y)) {
            Self::load(simd, y, row)
                .add_product(alpha, Self::load(simd, x, row))
                .store(y, row);
        }
    }

    /// xᴴy, from the vector that holds `first_row` to the end of the columns.
    #[inline(always)]
    pub fn dot(simd: S, x: &[T], y: &[T], first_row: usize) -> c64 {
        // Several sums hide the latency of each.
        let (mut sums, x) = ([Self::splat(simd, c64::ZERO); 4], &x[..y.len()]);
        let (len, height) = (Lanes::<T, S>::LEN, Self::height(y));
        let mut row = first_row / len * len;
        while row + sums.len() * len <= height {
            for sum in &mut sums {
                *sum = sum.add_conj_product(Self::load(simd, x, row), Self::load(simd, y, row));
                row += len;
            }
        }
        let [mut sum, b, c, d] = sums;
        for row in Self::rows(row, height) {
            sum = sum.add_conj_product(Self::load(simd, x, row), Self::load(simd, y, row));
        }
        let re = (sum.re + b.re) + (c.re + d.re);
        let im = (sum.im + b.im) + (c.im + d.im);
        c64::new(re.sum(), if COMPLEX { im.sum() } else { 0.0 })
    }

    /// The first rows of the vectors that cover `start..end`.
    #[inline(always)]
    pub fn rows(start: usize, end: usize) -> impl Iterator<Item = usize> {
        let len = Lanes::<T, S>::LEN;
        (start / len..end.div_ceil(len)).map(move |vector| vector * len)
    }
}
