//! A factor in fixed point, and its residues.

use super::moduli::{Moduli, TABLE_RUN};
use super::run::{Rows, Run};
use crate::float::{exponent, pow2};
use crate::simd::Simd;
use crate::wide::Wide;
use crate::wide::digits::BITS;
use crate::wide::slices::Side;
use crate::{Exec, Mat, MatMut, Real, Runs, pass, with_simd};

/// A norm as computed is within this factor of the true one.
const NORM_GROWTH: f64 = 1.01;
/// The powers by which rows or columns are scaled stay within 2 to plus or minus this.
const LARGEST_POWER: i32 = 1000;

/// The words of a factor, with each row or column scaled to a norm below one.
pub struct Fixed<'a> {
    words: &'a [Mat],
    /// The norm of each row or column, and the power of two above it.
    pub norms: Vec<f64>,
    pub powers: Vec<f64>,
    row_scales: Vec<f64>,
    column_scales: Vec<f64>,
    /// For each column and word, the exponents of the highest and the lowest bit after scaling.
    spans: Vec<Option<[i32; 2]>>,
    /// The real numbers of a row or column, over all words, as the rounding error counts them.
    spread: f64,
}

impl<'a> Fixed<'a> {
    pub fn new(factor: &'a Wide, side: Side) -> Self {
        let (words, hi) = (factor.words(), factor.hi());
        let norms = factor.word_norms(0, side.norms());
        let above =
            |norm: &f64| pow2((exponent(NORM_GROWTH * norm) + 1).clamp(-LARGEST_POWER, 1023));
        let powers = Vec::from_iter(norms.iter().map(above));
        let scales = Vec::from_iter(powers.iter().map(|power| power.recip()));
        let (mut row_scales, mut column_scales, terms) = match side {
            Side::Left => (scales, Vec::new(), hi.cols()),
            Side::Right => (Vec::new(), scales, hi.rows()),
        };
        row_scales.resize(hi.height(), 1.0);
        column_scales.resize(hi.cols(), 1.0);
        let mut spans = vec![None; hi.cols() * words.len()];
        let numbers = 2 * words.len() * hi.storage().len();
        pass(
            Runs::new(&mut spans, words.len()),
            numbers,
            |part, first| {
                with_simd!(|_simd| for (j, spans) in part.numbered(first) {
                    for (to, word) in spans.iter_mut().zip(words) {
                        *to = span(word.column(j), &row_scales, column_scales[j]);
                    }
                })
            },
        );
        Self {
            words,
            norms,
            powers,
            row_scales,
            column_scales,
            spans,
            spread: words.len() as f64 * ((terms * hi.plane_count()) as f64).sqrt(),
        }
    }

    /// The bits after the point that hold it exactly.
    fn exact_bits(&self) -> i32 {
        let lowest = self.spans.iter().flatten().map(|span| -span[1]);
        lowest.max().unwrap_or(0).max(0)
    }

    /// The fewest bits after the point that leave an [`error`](Self::error) of 2^−`accuracy`.
    pub fn bits_for(&self, accuracy: f64) -> i32 {
        let bits = (accuracy + self.spread.max(1.0).log2() - 1.0).ceil();
        self.exact_bits().min(bits as i32)
    }

    /// The norm of what a scaled row or column loses with so many bits: half a unit in each word.
    pub fn error(&self, bits: i32) -> f64 {
        if bits >= self.exact_bits() {
            0.0
        } else {
            self.spread * pow2(-bits - 1)
        }
    }

    /// The residues of the integers that count units of 2^−`bits`. Each column has a plane of
    /// [`plane_height`] for each prime and part. If the parts x and y `are_turned`, they are x ± iy.
    pub fn residues<T: Real>(
        &self,
        bits: i32,
        moduli: &Moduli,
        are_turned: bool,
        exec: &Exec,
    ) -> Mat<T> {
        let hi = &self.words[0];
        let rows = moduli.primes.len() * hi.plane_count() * plane_height(hi);
        let mut residues = Mat::unwritten(rows, hi.cols(), false);
        let work = 2 * rows * hi.cols() * (bits / BITS + 4) as usize;
        exec.by_columns(residues.view_mut(), work, |part, first, exec| {
            with_simd!(exec, |simd| self.fill(
                simd,
                (bits, moduli, are_turned),
                part,
                first
            ));
        });
        residues
    }

    #[inline(always)]
    fn fill<S: Simd, T: Real>(
        &self,
        simd: S,
        (bits, moduli, are_turned): (i32, &Moduli, bool),
        to: MatMut<'_, T>,
        first: usize,
    ) {
        let (hi, zero) = (&self.words[0], Run::splat(simd, 0.0));
        let (height, planes, count) = (plane_height(hi), hi.plane_count(), moduli.primes.len());
        let mut digits = vec![zero; (bits / BITS + 1) as usize];
        let mut sums = [(); 2].map(|()| vec![zero; count + TABLE_RUN]);
        for j in 0..to.cols {
            let column = &mut to.data[j * to.stride..];
            for rows in Run::<S>::cover(height) {
                for (plane, sums) in sums.iter_mut().enumerate().take(planes) {
                    self.cut(simd, ([first + j, plane], rows), bits, &mut digits);
                    Run::combine(simd, &moduli.powers, 0..count, &digits, sums);
                }
                for (i, &prime) in moduli.primes.iter().enumerate() {
                    let mut x = sums[0][i].modulo(prime);
                    if planes == 2 {
                        let mut y = sums[1][i].modulo(prime);
                        if are_turned {
                            let turned = y * prime.unit();
                            (x, y) = ((x + turned).modulo(prime), (x - turned).modulo(prime));
                        }
                        y.store(&mut column[(2 * i + 1) * height..], rows);
                    }
                    x.store(&mut column[planes * i * height..], rows);
                }
            }
        }
    }

    /// The digits of some rows in one plane of column j: those of all words, added up.
    #[inline(always)]
    fn cut<S: Simd>(
        &self,
        simd: S,
        ([j, plane], rows): ([usize; 2], Rows),
        bits: i32,
        digits: &mut [Run<S>],
    ) {
        digits.fill(Run::splat(simd, 0.0));
        let scale = Run::load(simd, &self.row_scales, rows) * self.column_scales[j];
        let level = |e: i32| (e + bits).clamp(0, bits) / BITS;
        for (word, span) in self.words.iter().zip(&self.spans[j * self.words.len()..]) {
            let Some([highest, lowest]) = *span else {
                continue;
            };
            let entries = Run::load(simd, &word.column(j)[plane * word.height()..], rows);
            // What is left of them, in units of the level in hand.
            let mut rest = entries * scale * pow2(bits - level(highest) * BITS);
            for digit in digits[level(lowest) as usize..=level(highest) as usize]
                .iter_mut()
                .rev()
            {
                let whole = rest.rounded_to(1.0);
                (*digit, rest) = (*digit + whole, (rest - whole) * pow2(BITS));
            }
        }
    }
}

/// The exponents of the highest and the lowest bit in a scaled column; `None` if it is zero.
#[inline(always)]
fn span(column: &[f64], row_scales: &[f64], scale: f64) -> Option<[i32; 2]> {
    const FRACTION: u64 = (1 << 52) - 1;
    // Non-negative numbers are ordered as their bits, and less one a zero comes last.
    let (mut highest, mut lowest) = (0, u64::MAX);
    for plane in column.chunks_exact(row_scales.len()) {
        for (x, row_scale) in plane.iter().zip(row_scales) {
            let size = (x * (row_scale * scale)).abs();
            let bits = size.to_bits();
            let upper = if bits & FRACTION == 0 {
                0
            } else {
                bits & bits.wrapping_sub(1)
            };
            highest = highest.max(bits);
            lowest = lowest.min((size - f64::from_bits(upper)).to_bits().wrapping_sub(1));
        }
    }
    (highest != 0).then(|| [highest, lowest.wrapping_add(1)].map(|x| exponent(f64::from_bits(x))))
}

/// The rows of a matrix, in whole SIMD vectors.
pub fn plane_height(mat: &Mat) -> usize {
    mat.rows().next_multiple_of(Mat::<f64>::PADDING)
}
