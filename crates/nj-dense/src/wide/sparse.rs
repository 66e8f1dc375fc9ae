//! Products with a sparse matrix in any number of words, with an error bound for each entry.
//!
//! Each product of two words is split exactly, and carried down the words of its sum. Only the last
//! word rounds, and the bound adds up those roundings as they happen. A SIMD vector holds one entry
//! of several columns, so zeros cost nothing in any order of the rows.

use super::words::Words;
use super::{Wide, words_for};
use crate::float::{UNIT, pow2};
use crate::simd::{Lanes, Simd};
use crate::transpose::transpose;
use crate::{Divisible, Exec, Long, Mat, Path, Runs, c64, with_simd};
use std::ops::Range;

/// Threads share strips of so many columns: whole tiles, since a bound can depend on its tile.
const STRIP: usize = Mat::<f64>::PADDING;
/// More words would reach below the exponent range.
const MOST_WORDS: usize = 22;
/// Exceeds all that underflow can lose in one entry, and keeps the bounds themselves normal.
const UNDERFLOW: f64 = pow2(-1010);
/// The multiply-adds of a plain product that carrying a term through one word costs.
const CARRY_WORK: usize = 8;

/// One word of one entry.
#[derive(Clone, Copy)]
pub struct Term {
    /// Its column.
    pub column: u32,
    /// Which word of the entry it is.
    pub word: u32,
    /// Its value.
    pub value: c64,
}

/// The non-zero words of a square matrix, row by row.
#[derive(Clone)]
pub struct Sparse {
    starts: Vec<usize>,
    terms: Vec<Term>,
}

/// The sum S + AV − UΛ, of which S and UΛ may be absent. All are complex if one is.
pub struct Combination<'a> {
    /// S.
    pub seed: Option<&'a Wide>,
    /// V.
    pub v: &'a Wide,
    /// U and the diagonal of Λ.
    pub less: Option<(&'a Wide, &'a [Long])>,
}

impl Sparse {
    /// The entries of `a` whose row and column pass `keep`. The tail is left out, but the least
    /// double stands for an entry that has nothing else, so that the pattern is whole.
    pub fn new(a: &Wide, keep: impl Fn(usize, usize) -> bool, exec: &Exec) -> Self {
        let mut rows = a.transpose();
        for (plane, _) in &rows.tail {
            let leads = rows.words[0].storage_mut().iter_mut().zip(plane.storage());
            leads
                .filter(|(lead, x)| **lead == 0.0 && **x != 0.0)
                .for_each(|(lead, _)| *lead = f64::from_bits(1));
        }
        let (mut starts, mut terms) = (vec![0], Vec::new());
        for i in 0..a.hi().rows() {
            if terms.capacity() - terms.len() < rows.words.len() * a.hi().cols() {
                let more = terms.len() + rows.words.len() * a.hi().cols();
                if exec.expect_room(2 * more * size_of::<Term>()).is_ok() {
                    terms.reserve(more);
                }
            }
            for (word, mat) in rows.words.iter().enumerate().filter(|_| !exec.is_halted()) {
                let (re, im) = mat.planes(i);
                for (j, &x) in re.iter().enumerate() {
                    let value = c64::new(x, im.get(j).copied().unwrap_or(0.0));
                    if value != c64::ZERO && keep(i, j) {
                        let (column, word) = (j as u32, word as u32);
                        terms.push(Term {
                            column,
                            word,
                            value,
                        });
                    }
                }
            }
            starts.push(terms.len());
        }
        Self { starts, terms }
    }

    /// The terms of one row.
    pub fn row(&self, i: usize) -> &[Term] {
        &self.terms[self.starts[i]..self.starts[i + 1]]
    }

    /// The combination of the words, summed in words that hold so many `bits`, of which so many are
    /// `kept`, and a real matrix that bounds the error of each entry.
    pub fn combine(&self, of: &Combination<'_>, bits: f64, kept: f64, exec: &Exec) -> (Wide, Mat) {
        let (hi, words) = (of.v.hi(), words_for(bits).min(MOST_WORDS));
        let mut value = Wide::from(hi.zeros_like());
        value.widen(words_for(kept).min(words));
        let mut errors = Mat::zeros(hi.rows(), hi.cols(), false);
        exec.reach(Path::SparseProduct);
        let terms = (self.terms.len() + hi.rows() * words) * of.v.words.len();
        let work = CARRY_WORK * terms * hi.plane_count().pow(2) * words * hi.cols();
        let kept = value.words.iter_mut().map(strips).collect();
        exec.by_columns(
            (Words(kept), strips(&mut errors)),
            work,
            |part, first, exec| {
                with_simd!(exec, |simd| self.by_tiles(
                    simd,
                    of,
                    words,
                    part,
                    first * STRIP
                ));
            },
        );
        if exec.is_halted() {
            (0..hi.cols()).for_each(|j| errors.planes_mut(j).0.fill(f64::INFINITY));
        }
        (value, errors)
    }

    /// Fills some strips of the value and of the errors, which begin at column `start`.
    #[inline(always)]
    fn by_tiles<S: Simd>(
        &self,
        simd: S,
        of: &Combination<'_>,
        words: usize,
        (mut value, mut errors): (Words<'_>, Runs<'_, f64>),
        start: usize,
    ) {
        let (like, lanes) = (of.v.hi(), Lanes::<f64, S>::LEN);
        let (n, end) = (like.rows(), like.cols().min(start + STRIP * errors.units()));
        let (complex, zero) = (like.is_complex(), Lanes::splat(simd, 0.0));
        let tile_of = |wide: &Wide| Tile::new(wide.hi(), wide.words.len(), lanes);
        let (mut v, mut seed) = (tile_of(of.v), of.seed.map(tile_of));
        let mut u = of.less.map(|(u, _)| tile_of(u));
        let (mut out, mut bounds) = (Tile::new(like, value.0.len(), lanes), vec![0.0; n * lanes]);
        for first in (start..end).step_by(lanes) {
            let tile = first..end.min(first + lanes);
            let sources = [Some(of.v), of.seed, of.less.map(|(u, _)| u)];
            for (to, from) in [Some(&mut v), seed.as_mut(), u.as_mut()]
                .into_iter()
                .zip(sources)
            {
                to.zip(from)
                    .into_iter()
                    .for_each(|(to, from)| to.load(from, first));
            }
            let factors = of
                .less
                .map_or_else(Vec::new, |(_, values)| negated(&values[tile.clone()]));
            let mut sum = Sum {
                words: [[zero; MOST_WORDS]; 2],
                count: words,
                rounded: zero,
                dropped: zero,
            };
            for i in 0..n {
                sum.clear(zero);
                if let Some(seed) = &seed {
                    sum.add_multiple(simd, [Some(Lanes::splat(simd, 1.0)), None], 0, seed, i);
                }
                for term in self.row(i) {
                    let factor = [part(simd, term.value.re), part(simd, term.value.im)];
                    sum.add_multiple(simd, factor, term.word as usize, &v, term.column as usize);
                }
                if let Some(u) = &u {
                    for (word, [re, im]) in factors.iter().enumerate() {
                        let im = if complex {
                            Some(Lanes::load(simd, im, 0))
                        } else {
                            None
                        };
                        sum.add_multiple(simd, [Some(Lanes::load(simd, re, 0)), im], word, u, i);
                    }
                }
                sum.finish(simd, &mut out, i).store(&mut bounds, i * lanes);
            }
            out.store(&mut value, first - start..tile.end - start, like);
            let to = &mut errors.items()[(first - start) * like.height()..];
            transpose(to, like.height(), &bounds, lanes, n, tile.len());
        }
    }
}

fn strips(mat: &mut Mat) -> Runs<'_, f64> {
    let stride = mat.stride();
    Runs::new(mat.storage_mut(), STRIP * stride)
}

#[inline(always)]
fn part<S: Simd>(simd: S, x: f64) -> Option<Lanes<f64, S>> {
    if x == 0.0 {
        None
    } else {
        Some(Lanes::splat(simd, x))
    }
}

/// The words of −λ for up to eight values, as real and imaginary lanes.
fn negated(values: &[Long]) -> Vec<[[f64; 8]; 2]> {
    let mut words = Vec::new();
    for (lane, value) in values.iter().enumerate() {
        for (k, word) in value.words().into_iter().enumerate() {
            words.resize(words.len().max(k + 1), [[0.0; 8]; 2]);
            (words[k][0][lane], words[k][1][lane]) = (-word.re, -word.im);
        }
    }
    words
}

/// A few columns, held by row, then word, then plane, then column.
struct Tile {
    data: Mat,
    words: usize,
    planes: usize,
    lanes: usize,
}

impl Tile {
    fn new(like: &Mat, words: usize, lanes: usize) -> Self {
        let planes = like.plane_count();
        let data = Mat::zeros(like.rows() * words * planes * lanes, 1, false);
        Self {
            data,
            words,
            planes,
            lanes,
        }
    }

    fn row_len(&self) -> usize {
        self.words * self.planes * self.lanes
    }

    fn load(&mut self, from: &Wide, first: usize) {
        let (step, lanes) = (self.row_len(), self.lanes.min(from.hi().cols() - first));
        for (w, word) in from.words.iter().enumerate() {
            for p in 0..self.planes {
                let to = &mut self.data.storage_mut()[(w * self.planes + p) * self.lanes..];
                let from = &word.storage()[first * word.stride() + p * word.height()..];
                transpose(to, step, from, word.stride(), lanes, word.rows());
            }
        }
    }

    /// Writes these columns of words that are laid out `like` a matrix.
    fn store(&self, to: &mut Words<'_>, cols: Range<usize>, like: &Mat) {
        let (step, first, lanes) = (self.row_len(), cols.start, cols.len());
        let (rows, height, stride) = (like.rows(), like.height(), like.stride());
        for (w, word) in to.0.iter_mut().enumerate() {
            for p in 0..self.planes {
                let from = &self.data.storage()[(w * self.planes + p) * self.lanes..];
                let to = &mut word.items()[first * stride + p * height..];
                transpose(to, stride, from, step, rows, lanes);
            }
        }
    }
}

/// One entry of each column of a tile, under summation.
struct Sum<S: Simd> {
    words: [[Lanes<f64, S>; MOST_WORDS]; 2],
    count: usize,
    /// The sizes of all results that were rounded, and of all terms that were left out.
    rounded: Lanes<f64, S>,
    dropped: Lanes<f64, S>,
}

impl<S: Simd> Sum<S> {
    #[inline(always)]
    fn clear(&mut self, zero: Lanes<f64, S>) {
        for plane in &mut self.words {
            plane[..self.count].fill(zero);
        }
        (self.rounded, self.dropped) = (zero, zero);
    }

    /// Adds a row of the tile times a factor, which is word `level` of its number.
    #[inline(always)]
    fn add_multiple(
        &mut self,
        simd: S,
        factor: [Option<Lanes<f64, S>>; 2],
        level: usize,
        tile: &Tile,
        row: usize,
    ) {
        let entries = &tile.data.storage()[row * tile.row_len()..][..tile.row_len()];
        for (turn, factor) in factor.into_iter().enumerate() {
            let Some(factor) = factor else { continue };
            for p in 0..tile.planes {
                let sign = Lanes::splat(simd, if p + turn == 2 { -1.0 } else { 1.0 });
                for w in 0..tile.words {
                    let x =
                        Lanes::load(simd, entries, (w * tile.planes + p) * Lanes::<f64, S>::LEN);
                    self.add_product((p + turn) % 2, level + w, sign * factor, x);
                }
            }
        }
    }

    #[inline(always)]
    fn add_product(&mut self, plane: usize, level: usize, a: Lanes<f64, S>, b: Lanes<f64, S>) {
        if level >= self.count {
            self.dropped = self.dropped + (a * b).abs();
            return;
        }
        let (mut first, mut second) = a.two_product(b);
        let Some((last, exact)) = self.words[plane][level..self.count].split_last_mut() else {
            return;
        };
        for (k, word) in exact.iter_mut().enumerate() {
            (*word, first) = word.two_sum(first);
            if k > 0 {
                (*word, second) = word.two_sum(second);
            }
        }
        let carry = first + second;
        *last = *last + carry;
        self.rounded = self.rounded + (carry.abs() + last.abs());
    }

    /// Moves the sum into its leading words, writes those to the tile, and gives its error.
    #[inline(always)]
    fn finish(&mut self, simd: S, out: &mut Tile, row: usize) -> Lanes<f64, S> {
        for (p, words) in self.words.iter_mut().enumerate().take(out.planes) {
            for _ in 1..self.count {
                for k in (1..self.count).rev() {
                    (words[k - 1], words[k]) = words[k - 1].two_sum(words[k]);
                }
            }
            for (w, word) in words[..self.count].iter().enumerate() {
                if w < out.words {
                    let at = row * out.row_len() + (w * out.planes + p) * out.lanes;
                    word.store(out.data.storage_mut(), at);
                } else {
                    self.dropped = self.dropped + word.abs();
                }
            }
        }
        let error = self
            .dropped
            .add_product(self.rounded, Lanes::splat(simd, UNIT));
        Lanes::splat(simd, UNDERFLOW).add_product(error, Lanes::splat(simd, 1.01))
    }
}
