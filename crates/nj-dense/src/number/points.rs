//! The gaps between one number and many, in SIMD wherever two words give them.

use super::long::CANCELLING;
use super::{Approx, Long};
use crate::float::{largest_part, pow2};
use crate::{Exec, Mat, Wide, c64, pass, wide, with_simd};
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, Ordering};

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

    /// |z − point| for each point, within 2⁻⁴⁹ of itself. False if one is beyond 2^±500, but not zero.
    #[inline(always)]
    pub fn distances(&self, z: &Long, out: &mut [f64]) -> bool {
        for (out, gap) in out.iter_mut().zip(self.rough_gaps(z)) {
            *out = gap.norm_sqr().sqrt();
        }
        let ([least, most], mut are_in_range) = (Self::trusted(z), true);
        let is_trusted = |x: f64| (x >= least) & (x <= most);
        for (run, points) in out.chunks_mut(RUN).zip(self.chunks(RUN)) {
            if !run.iter().fold(true, |all, &x| all & is_trusted(x)) {
                for (x, point) in run.iter_mut().zip(points).filter(|(x, _)| !is_trusted(**x)) {
                    let distance = z.minus(point).abs();
                    (*x, are_in_range) = (distance.get(), are_in_range && distance.unit() == 0);
                }
            }
        }
        are_in_range
    }

    /// 1/(z − point) for each point, as [`distances`](Self::distances). It is infinite at z, and
    /// zero for the points `left_out`.
    #[inline(always)]
    pub fn reciprocal_gaps(
        &self,
        z: &Long,
        left_out: &[usize],
        re: &mut [f64],
        im: &mut [f64],
    ) -> bool {
        for ((re, im), gap) in re.iter_mut().zip(&mut *im).zip(self.rough_gaps(z)) {
            let reciprocal = gap.conj() * gap.norm_sqr().recip();
            (*re, *im) = (reciprocal.re, reciprocal.im);
        }
        let ([most, least], mut are_in_range) = (Self::trusted(z).map(f64::recip), true);
        left_out.iter().for_each(|&k| (re[k], im[k]) = (most, 0.0));
        let is_trusted =
            |x: f64, y: f64| (x.abs() + y.abs() >= least) & (x.abs() + y.abs() <= most);
        for ((re, im), points) in re
            .chunks_mut(RUN)
            .zip(im.chunks_mut(RUN))
            .zip(self.chunks(RUN))
        {
            if re
                .iter()
                .zip(&*im)
                .fold(true, |all, (&x, &y)| all & is_trusted(x, y))
            {
                continue;
            }
            for ((x, y), point) in re.iter_mut().zip(im).zip(points) {
                if !is_trusted(*x, *y) {
                    let reciprocal = reciprocal(z.minus(point));
                    c64 { re: *x, im: *y } = reciprocal.get();
                    are_in_range &= reciprocal.unit() == 0;
                }
            }
        }
        left_out.iter().for_each(|&k| (re[k], im[k]) = (0.0, 0.0));
        are_in_range
    }
}

fn reciprocal(gap: Approx) -> Approx {
    if gap.is_zero() {
        c64::from(f64::INFINITY).into()
    } else {
        Approx::from(c64::ONE) / gap
    }
}

/// The gaps zₖ − pointⱼ, by which entry (j, k) of a matrix is divided.
pub struct Gaps<'a> {
    points: &'a Points,
    /// For each column: z, and the rows that become zero.
    columns: Vec<(Long, &'a [usize])>,
    reciprocals: Option<Mat>,
}

impl<'a> Gaps<'a> {
    /// From z for each column, and the points that are left out of it.
    pub fn new(points: &'a Points, columns: Vec<(Long, &'a [usize])>) -> Self {
        let (n, are_in_range) = (points.len(), AtomicBool::new(true));
        let mut reciprocals = Mat::unwritten(n, columns.len(), true);
        let (height, numbers) = (reciprocals.height(), reciprocals.storage().len());
        pass(reciprocals.columns_mut(), numbers, |part, first| {
            with_simd!(|_simd| for (c, column) in part.numbered(first) {
                let ((z, left_out), (re, im)) = (&columns[c], column.split_at_mut(height));
                if !points.reciprocal_gaps(z, left_out, &mut re[..n], &mut im[..n]) {
                    are_in_range.store(false, Ordering::Relaxed);
                }
            })
        });
        Self {
            points,
            columns,
            reciprocals: are_in_range.into_inner().then_some(reciprocals),
        }
    }

    /// All reciprocals, as [`Points::reciprocal_gaps`] gives them, if they are within 2^±500.
    pub fn reciprocals(&self) -> Option<&Mat> {
        self.reciprocals.as_ref()
    }

    /// The reciprocal of one gap, of any size.
    pub fn reciprocal(&self, j: usize, c: usize) -> Approx {
        let (z, left_out) = &self.columns[c];
        match &self.reciprocals {
            Some(all) => all.get(j, c).into(),
            None if left_out.contains(&j) => Approx::default(),
            None => reciprocal(z.minus(&self.points[j])),
        }
    }

    /// The quotients, of which a real matrix keeps the real parts. Up to [`wide::ONE_WORD`] `bits`,
    /// each is within 2⁻⁴⁸ of itself plus 2⁻¹⁶⁰ of its column; beyond, within 2^−`bits` of itself.
    pub fn divide(&self, x: Wide, bits: f64, exec: &Exec) -> Wide {
        let (rows, cols, complex) = (x.hi().rows(), x.hi().cols(), x.hi().is_complex());
        if bits > wide::ONE_WORD {
            exec.charge(rows * cols * wide::long_work(bits));
            return Wide::from_longs(rows, cols, complex, |j, c| match &self.columns[c] {
                (_, left_out) if left_out.contains(&j) || exec.is_halted() => Long::ZERO,
                (z, _) => {
                    let gap = z.plus(-self.points[j].clone()).truncated(bits + 2.0);
                    x.exact(j, c).over(&gap, bits + 2.0)
                }
            });
        }
        let is_safe = |size: &f64| *size == 0.0 || (pow2(-400)..pow2(500)).contains(size);
        match &self.reciprocals {
            Some(reciprocals) if x.is_plain() && x.hi().column_norms().iter().all(is_safe) => {
                let mut x = x.into_hi();
                x.multiply_entries(reciprocals);
                x.into()
            }
            _ => {
                exec.charge(rows * cols * wide::long_work(0.0));
                Wide::from_fn(rows, cols, complex, |j, c| {
                    x.entry(j, c) * self.reciprocal(j, c)
                })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Mag;

    #[test]
    fn gaps_are_right_however_near_or_far() {
        let z = Long::sum([1.0, pow2(-70), pow2(-140)]);
        let gaps = [-1, -150, -800, 700, -6000, 5000].map(|e| Approx::from(Mag::pow2(e)));
        let points = Points::from(gaps.map(|gap| z.plus(-gap)).to_vec());
        let mut distances = [0.0; 6];
        assert!(!points.distances(&z, &mut distances));
        assert_eq!(distances, gaps.map(|gap| gap.abs().get()));
        for bits in [0.0, 300.0] {
            let ones = Mat::from_fn(6, 1, false, |_, _| c64::ONE).into();
            let found =
                Gaps::new(&points, vec![(z.clone(), &[0])]).divide(ones, bits, &Exec::default());
            assert!(found.entry(0, 0).is_zero());
            assert!((1..6).all(|j| (found.entry(j, 0) * gaps[j]).get() == c64::ONE));
        }
    }
}
