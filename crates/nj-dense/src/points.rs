//! The gaps between one number and many, in SIMD wherever two words give them.

use crate::float::{divide, largest_part, modulus, pow2};
use crate::long::CANCELLING;
use crate::{Long, c64};
use std::ops::Deref;

/// Squares of gaps outside this range have underflowed or overflowed.
const SAFE_GAPS: [f64; 2] = [pow2(-450), pow2(450)];
/// Gaps that are searched at a time for one that needs care.
const RUN: usize = 32;

/// A list of complex numbers.
#[derive(Clone, Debug)]
pub struct Points {
    exact: Vec<Long>,
    /// The real parts of the high words, then their imaginary parts, then the same of the low words.
    planes: Vec<f64>,
}

impl Deref for Points {
    type Target = [Long];

    fn deref(&self) -> &[Long] {
        &self.exact
    }
}

impl From<Vec<Long>> for Points {
    fn from(exact: Vec<Long>) -> Self {
        let n = exact.len();
        let mut planes = vec![0.0; 4 * n];
        for (k, head) in exact.iter().map(Long::head).enumerate() {
            (planes[k], planes[n + k]) = (head.hi.re, head.hi.im);
            (planes[2 * n + k], planes[3 * n + k]) = (head.lo.re, head.lo.im);
        }
        Self { exact, planes }
    }
}

impl Points {
    /// z less each point, from two words.
    #[inline(always)]
    fn rough_gaps(&self, z: &Long) -> impl Iterator<Item = c64> {
        let (n, head) = (self.len(), z.head());
        let plane = |k: usize| self.planes[k * n..][..n].iter();
        let (high, low) = (plane(0).zip(plane(1)), plane(2).zip(plane(3)));
        high.zip(low).map(move |((&a, &b), (&c, &d))| {
            (head.hi - c64::new(a, b)) + (head.lo - c64::new(c, d))
        })
    }

    /// The range of gaps from z that two words give well.
    #[inline(always)]
    fn trusted(z: &Long) -> [f64; 2] {
        let least = 2.0 * CANCELLING * largest_part(z.hi());
        [least.max(SAFE_GAPS[0]), SAFE_GAPS[1]]
    }

    /// |z − point| for each point, within 2⁻⁴⁹ of itself.
    #[inline(always)]
    pub fn distances(&self, z: &Long, out: &mut [f64]) {
        for (out, gap) in out.iter_mut().zip(self.rough_gaps(z)) {
            *out = gap.norm_sqr().sqrt();
        }
        let [least, most] = Self::trusted(z);
        let is_trusted = |x: f64| (x >= least) & (x <= most);
        for (run, points) in out.chunks_mut(RUN).zip(self.chunks(RUN)) {
            if !run.iter().fold(true, |all, &x| all & is_trusted(x)) {
                for (x, point) in run.iter_mut().zip(points) {
                    if !is_trusted(*x) {
                        *x = modulus(z.minus(point));
                    }
                }
            }
        }
    }

    /// 1/(z − point) for each point, within 2⁻⁴⁹ of itself, and infinite at z. It is zero for the
    /// points `left_out`.
    #[inline(always)]
    pub fn reciprocal_gaps(&self, z: &Long, left_out: &[usize], re: &mut [f64], im: &mut [f64]) {
        for ((re, im), gap) in re.iter_mut().zip(&mut *im).zip(self.rough_gaps(z)) {
            let reciprocal = gap.conj() * gap.norm_sqr().recip();
            (*re, *im) = (reciprocal.re, reciprocal.im);
        }
        let [most, least] = Self::trusted(z).map(f64::recip);
        left_out.iter().for_each(|&k| (re[k], im[k]) = (most, 0.0));
        let is_trusted =
            |x: f64, y: f64| (x.abs() + y.abs() >= least) & (x.abs() + y.abs() <= most);
        for ((re, im), points) in re
            .chunks_mut(RUN)
            .zip(im.chunks_mut(RUN))
            .zip(self.chunks(RUN))
        {
            let run = re.iter().zip(&*im);
            if run.fold(true, |all, (&x, &y)| all & is_trusted(x, y)) {
                continue;
            }
            for ((x, y), point) in re.iter_mut().zip(im).zip(points) {
                if !is_trusted(*x, *y) {
                    let reciprocal = divide(c64::ONE, z.minus(point));
                    (*x, *y) = if reciprocal.is_finite() {
                        (reciprocal.re, reciprocal.im)
                    } else {
                        (f64::INFINITY, 0.0)
                    };
                }
            }
        }
        left_out.iter().for_each(|&k| (re[k], im[k]) = (0.0, 0.0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_are_right_however_near_or_far() {
        let z = Long::sum([1.0, pow2(-70), pow2(-140)].map(c64::from));
        let gaps = [0.5, pow2(-150), -pow2(-800), pow2(700), 0.0, 3.0];
        let points = Points::from(gaps.map(|gap| z.plus((-gap).into())).to_vec());
        let (mut re, mut im) = ([0.0; 6], [0.0; 6]);
        points.distances(&z, &mut re);
        assert_eq!(re, gaps.map(f64::abs));
        points.reciprocal_gaps(&z, &[5], &mut re, &mut im);
        assert_eq!(
            re,
            [2.0, pow2(150), -pow2(800), pow2(-700), f64::INFINITY, 0.0]
        );
    }
}
