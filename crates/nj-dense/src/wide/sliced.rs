//! Products to any precision from double-precision products of slices, with error bounds.
//!
//! At depth d, with Āᵢ and B̄ⱼ what is left of A and B after i and j slices,
//! AB = Σ_{i+j<d} AᵢBⱼ + Σ_{0<j≤d} A_{d−j}B̄ⱼ + Ā_d B. The first sum is exact, and the rest is small.

use super::compensated::{compensated_bits, compensated_product};
use super::residues::{MOST_WORDS, Residues};
use super::slices::{ROUNDING_GROWTH, Side, bits_per_slice, cut};
use super::{Bounded, Wide, words_for};
use crate::float::{UNIT, pow2, worst};
use crate::simd::{Lanes, Simd};
use crate::{Exec, Long, Mat, Pairing, Path, c64, multiply, product_error, with_simd};
use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

/// Exceeds all that underflow can lose in an entry of a product.
pub const UNDERFLOW: f64 = pow2(-1010);

/// The second words of the factors go through plain products, which leaves them this many bits.
const MOST_UNSLICED_BITS: f64 = 94.0;

/// Below this depth, slices take fewer products than residues in any field.
const LEAST_RESIDUE_DEPTH: usize = 3;
/// With so many terms in each sum, the conversions to residues and back count for little.
const MANY_TERMS: usize = 512;
/// Preparing a left factor costs about as much as its product with so many columns.
pub const NARROW: usize = 24;
/// A left factor of up to so many bytes is kept for the next product.
const KEPT_BYTES: usize = 32 << 20;
/// It serves again if it has at most so many slices too many.
const SPARE_DEPTH: usize = 2;

/// A left factor as its last product took it.
#[derive(Default)]
pub struct Kept(RefCell<Option<Rc<Form>>>);

/// The number of slices that a product of `terms` terms takes for a relative error of 2^−`bits`.
pub fn depth(terms: usize, complex: bool, bits: f64) -> usize {
    let missing = bits + product_error(terms, complex).log2();
    let gain = bits_per_slice(if complex { 2 * terms } else { terms });
    // The error is the sum of depth + 1 like terms.
    if missing > 0.0 {
        ((missing + (missing / gain + 2.0).log2()) / gain).ceil() as usize
    } else {
        0
    }
}

/// The product of the words, with errors as those of [`product`](super::product).
pub fn product(a: &Wide, kept: &Kept, b: &Wide, bits: f64, exec: &Exec) -> Bounded<f64> {
    let left = Left::new(a, kept, b, bits, exec);
    by_panels(b, exec, |_, panel| {
        let mut sum = left.times(panel, 0, exec);
        sum.value.normalise(exec);
        sum
    })
}

/// AV − UΛ to about `bits` bits, of which so many are `kept`, for a matrix A of Frobenius norm about
/// one or more. Tails are left out. The columns are paired as `pairing`. `errors[j]` bounds the norm of column j's error.
pub fn residual(
    a: &Wide,
    [v, u]: [&Wide; 2],
    values: &[Long],
    pairing: &Pairing,
    bits: f64,
    kept: f64,
    exec: &Exec,
) -> Bounded<f64> {
    let left = Left::new(a, &Kept::default(), v, bits, exec);
    let words = words_for(kept);
    let values = Vec::from_iter(values.iter().map(Long::words));
    let norm = left.scales().iter().map(|s| s * s).sum::<f64>().sqrt();
    let lengths = u.word_norms(0, Mat::column_norms);
    // Two parts of each word of a value, each product in two words.
    let value_words = values.iter().map(Vec::len).max();
    let terms = 4 * value_words.unwrap_or(0).max(1) * u.words.len();
    by_panels(v, exec, |first, panel| {
        let mut sum = left.times(panel, terms, exec);
        let rounding = summation_error(left.terms + terms, sum.value.words.len());
        let mut carry = Mat::zeros(v.hi().rows(), 2, v.hi().is_complex());
        with_simd!(
            exec,
            |simd| for (j, error) in sum.errors.iter_mut().enumerate() {
                let (k, partner) = (first + j, pairing.partner(first + j));
                subtract_multiple(
                    simd,
                    &mut sum.value,
                    j,
                    u,
                    [k, partner],
                    &values[k],
                    &mut carry,
                );
                *error = *error * norm
                    + rounding
                        * values[k].first().map_or(0.0, c64::l1_norm)
                        * (lengths[k] + lengths[partner]);
            }
        );
        sum.value.normalise(exec);
        sum.errors
            .iter_mut()
            .zip(sum.value.word_norms(words, Mat::column_norms))
            .for_each(|(error, dropped)| *error += dropped);
        sum.value.words.truncate(words);
        sum
    })
}

/// Subtracts λv from column `j` of `sum`, where v is column `k` of `basis`.
#[inline(always)]
fn subtract_multiple<S: Simd>(
    simd: S,
    sum: &mut Wide,
    j: usize,
    basis: &Wide,
    [k, partner]: [usize; 2],
    value: &[c64],
    carry: &mut Mat,
) {
    let (hi, lo) = carry.two_columns_mut(0, 1);
    for word in &basis.words {
        let (own, height) = (word.column(k), word.height());
        for part in value {
            // Multiplying by i swaps the planes of a complex vector, or the two columns of a pair.
            let (re, im) = own.split_at(height);
            let turned = if word.is_complex() {
                [(im, part.im), (re, -part.im)]
            } else {
                [(word.column(partner), part.im), (im, 0.0)]
            };
            for planes in [[(re, -part.re), (im, -part.re)], turned] {
                if planes[0].1 == 0.0 {
                    continue;
                }
                for (p, (plane, factor)) in planes.into_iter().enumerate() {
                    for at in (0..plane.len()).step_by(Lanes::<f64, S>::LEN) {
                        let (product, error) =
                            Lanes::load(simd, plane, at).two_product(Lanes::splat(simd, factor));
                        product.store(hi, p * height + at);
                        error.store(lo, p * height + at);
                    }
                }
                sum.carry_into(simd, j, hi);
                sum.carry_into(simd, j, lo);
            }
        }
    }
}

/// The error of accumulating this many terms in this many words, relative to the factors' norms.
fn summation_error(terms: usize, words: usize) -> f64 {
    // Each word gathers at most `terms`·u of the one before; 4 covers Σ|term| and both planes.
    if terms <= 1 {
        0.0
    } else {
        4.0 * (terms as f64 * UNIT).powi(words as i32)
    }
}

fn by_panels(b: &Wide, exec: &Exec, compute: impl Fn(usize, Wide) -> Bounded<f64>) -> Bounded<f64> {
    let (cols, width) = (b.hi().cols(), exec.tuning.panel_columns);
    let panel = |first: usize| -> Vec<usize> { (first..cols.min(first + width)).collect() };
    let mut whole = compute(0, b.select_columns(&panel(0)));
    if cols > width {
        exec.reach(Path::SlicedPanels);
        let zero = Mat::zeros(whole.value.hi().rows(), cols, whole.value.hi().is_complex());
        let part = std::mem::replace(&mut whole.value, zero.into());
        whole.value.assign_columns(&panel(0), part);
    }
    for first in (width..cols).step_by(width) {
        let part = compute(first, b.select_columns(&panel(first)));
        whole.value.assign_columns(&panel(first), part.value);
        whole.errors.extend(part.errors);
    }
    Bounded::new(whole.value, whole.errors, exec)
}

/// The left factor, ready for products to so many `bits` that add up so many `terms`.
struct Left<'a> {
    matrix: &'a Wide,
    bits: f64,
    terms: usize,
    form: Rc<Form>,
}

enum Form {
    Slices(Slices),
    Residues(Residues),
}

/// Whether residues give a product of this depth for less than slices. A complex one takes two real
/// products for each prime, and three for each pair of slices. A narrow one pays mostly for reading
/// the left factor, which has more residues than slices.
fn suits_residues([a, b]: [&Wide; 2], depth: usize, exec: &Exec) -> bool {
    let (x, y) = (a.hi(), b.hi());
    let gain =
        2 * usize::from(x.is_complex() && y.is_complex()) + usize::from(x.cols() >= MANY_TERMS);
    let is_narrow = y.cols() <= NARROW && 2 * y.cols() < x.rows();
    let least = exec.tuning.residue_depth.saturating_sub(gain) << usize::from(is_narrow);
    depth >= least.max(LEAST_RESIDUE_DEPTH) && a.words.len().max(b.words.len()) <= MOST_WORDS
}

impl<'a> Left<'a> {
    fn new(a: &'a Wide, Kept(kept): &Kept, b: &Wide, bits: f64, exec: &Exec) -> Self {
        let depth = depth(a.hi().cols(), a.hi().is_complex(), bits);
        // One compensated product costs less than the six of depth two.
        let numbers = a.hi().cols() * (1 + usize::from(a.hi().is_complex()));
        let is_compensated =
            depth >= 2 && bits <= compensated_bits(numbers).min(MOST_UNSLICED_BITS);
        let by_residues = !is_compensated && suits_residues([a, b], depth, exec);
        let is_cut = depth > 0 && !is_compensated;
        let serves = |form: &Rc<Form>| match &**form {
            Form::Slices(slices) => {
                let spare = SPARE_DEPTH * usize::from(b.hi().cols() <= NARROW);
                is_cut && !by_residues && (depth..=depth + spare).contains(&slices.depth)
            }
            Form::Residues(residues) => by_residues && residues.serve(b, bits),
        };
        let earlier = kept.borrow().clone().filter(serves);
        let form = earlier.unwrap_or_else(|| {
            Rc::new(match by_residues {
                true => Form::Residues(Residues::new(a, b, bits, exec)),
                false => Form::Slices(Slices::new(a, depth, is_compensated, exec)),
            })
        });
        let (depth, size) = match &*form {
            Form::Slices(slices) => (slices.depth, slices.size()),
            Form::Residues(residues) => (depth, residues.size()),
        };
        if is_cut && size <= KEPT_BYTES && !exec.is_halted() {
            kept.replace(Some(Rc::clone(&form)));
        }
        Self {
            matrix: a,
            bits,
            terms: (depth + 1) * (depth + 2) / 2,
            form,
        }
    }

    /// max(1, ‖row‖) of A.
    fn scales(&self) -> &[f64] {
        match &*self.form {
            Form::Slices(slices) => &slices.scales,
            Form::Residues(residues) => &residues.scales,
        }
    }

    /// The product with `b`, in enough words to take `more_terms` as well; not normalised.
    fn times(&self, b: Wide, more_terms: usize, exec: &Exec) -> Bounded<f64> {
        let terms = self.terms + more_terms;
        let words = (1..)
            .find(|&words| summation_error(terms, words) <= pow2(-4 - self.bits as i32))
            .unwrap_or(1);
        match &*self.form {
            Form::Slices(slices) => slices.times(self.matrix, b, [terms, words], exec),
            Form::Residues(residues) => {
                let rounding = summation_error(terms, words);
                let mut sum = residues.times(&b, self.bits, (words, rounding), exec);
                sum.errors.iter_mut().for_each(|error| *error += UNDERFLOW);
                sum
            }
        }
    }
}

/// A double-precision stand-in for part of the left factor.
struct Piece {
    /// If there is none, it is the leading word of the factor itself.
    lead: Option<Mat>,
    /// The largest norm of a row, and of the words left out of it, over that row's scale.
    size: f64,
    left_out: f64,
}

/// The left factor, sliced.
struct Slices {
    depth: usize,
    /// A₀, A₁, …: fewer than `depth` if nothing is left of A.
    slices: Vec<Piece>,
    rest: Piece,
    /// max(1, ‖row‖) of A.
    scales: Vec<f64>,
    /// The norms of the rows of the leading word of A, if no slices are needed.
    unsliced: Option<Vec<f64>>,
}

impl Slices {
    fn new(a: &Wide, depth: usize, is_compensated: bool, exec: &Exec) -> Self {
        let mut norms = a.hi().row_norms();
        let scales: Vec<f64> = norms.iter().map(|&norm| worst(norm, 1.0)).collect();
        let relative = |norms: &[f64]| {
            norms
                .iter()
                .zip(&scales)
                .fold(0.0, |size, (norm, scale)| worst(size, norm / scale))
        };
        let (mut rest, mut slices) = (Cow::Borrowed(a), Vec::new());
        let unsliced = is_compensated.then(|| norms.clone());
        while !is_compensated && slices.len() < depth && norms.iter().any(|&norm| norm != 0.0) {
            let (slice, remainder) = cut(rest.into_owned(), &norms, Side::Left, exec);
            let size = ROUNDING_GROWTH * relative(&norms);
            slices.push(Piece {
                lead: Some(slice),
                size,
                left_out: 0.0,
            });
            norms = remainder.hi().row_norms();
            rest = Cow::Owned(remainder);
        }
        let left_out = relative(&rest.word_norms(1, Side::Left.norms()));
        let lead = match rest {
            Cow::Borrowed(_) => None,
            Cow::Owned(rest) => Some(rest.into_hi()),
        };
        let rest = Piece {
            lead,
            size: relative(&norms) + left_out,
            left_out,
        };
        Self {
            depth,
            slices,
            rest,
            scales,
            unsliced,
        }
    }

    /// The bytes that they take.
    fn size(&self) -> usize {
        let leads = self
            .slices
            .iter()
            .chain([&self.rest])
            .flat_map(|piece| &piece.lead);
        leads.map(|lead| size_of_val(lead.storage())).sum()
    }

    /// Takes a product of leading words to that of all words. Only the second words are multiplied.
    fn add_low_words(
        &self,
        [a, b]: [&Wide; 2],
        [gamma, rounding]: [f64; 2],
        sum: &mut Bounded<f64>,
        exec: &Exec,
    ) {
        if let Some(low) = a.words.get(1) {
            sum.value.accumulate(&low.times(b.hi(), exec), exec);
        }
        if let Some(low) = b.words.get(1) {
            sum.value.accumulate(&a.hi().times(low, exec), exec);
        }
        // The rows of all words of A, of those after the first, and of those after the second.
        let (whole, low) = (self.rest.size, self.rest.left_out);
        let lower = a.words.get(2..).unwrap_or_default().iter().map(|word| {
            let norms = word.row_norms().into_iter().zip(&self.scales);
            norms.fold(0.0, |size, (norm, scale)| worst(size, norm / scale))
        });
        let lower: f64 = lower.sum();
        let [all, after_first, after_second] =
            [0, 1, 2].map(|first| b.word_norms(first, Mat::column_norms));
        for (k, error) in sum.errors.iter_mut().enumerate() {
            *error += UNDERFLOW
                + (rounding * whole + gamma * low + lower) * all[k]
                + (gamma * whole + low) * after_first[k]
                + whole * after_second[k];
        }
    }

    /// The product with `b`, as part of a sum of so many terms in so many words.
    fn times(
        &self,
        whole: &Wide,
        mut b: Wide,
        [terms, words]: [usize; 2],
        exec: &Exec,
    ) -> Bounded<f64> {
        let a = self.rest.lead.as_ref().unwrap_or(whole.hi());
        let complex = a.is_complex() || b.hi().is_complex();
        let gamma = product_error(a.cols(), a.is_complex() && b.hi().is_complex());
        if let Some(norms) = &self.unsliced {
            let mut sum = compensated_product(a, norms, b.hi(), exec);
            sum.value.widen(words);
            let rounding = summation_error(terms, words.max(2));
            self.add_low_words([whole, &b], [gamma, rounding], &mut sum, exec);
            return sum;
        }
        let (rows, cols) = (b.hi().rows(), b.hi().cols());
        let mut value = Wide::from(if self.rest.size == 0.0 {
            Mat::zeros(a.rows(), cols, complex)
        } else {
            a.times(b.hi(), exec)
        });
        value.widen(words);

        // B₀, B₁, … side by side, and B̄₁, B̄₂, …
        let blocks = if self.depth == 0 { 0 } else { self.depth + 1 };
        let mut right = Mat::unwritten(rows, blocks * cols, b.hi().is_complex());
        let (mut cuts, mut rests) = (0, Vec::new());
        let mut errors = vec![UNDERFLOW; b.hi().cols()];
        for j in 0..=self.depth {
            let (norms, left_out) = (b.hi().column_norms(), b.word_norms(1, Side::Right.norms()));
            let piece = if j == 0 {
                Some(&self.rest)
            } else {
                self.slices.get(self.depth - j)
            };
            let (size, missing) = piece.map_or((0.0, 0.0), |piece| (piece.size, piece.left_out));
            let relative = gamma * size
                + missing
                + if j == 0 {
                    summation_error(terms, words)
                } else {
                    0.0
                };
            for (k, error) in errors.iter_mut().enumerate() {
                *error += relative * (norms[k] + left_out[k]) + size * left_out[k];
            }
            if norms.iter().chain(&left_out).all(|&norm| norm == 0.0) {
                break;
            }
            if j > 0 {
                rests.push(piece.map(|_| b.hi().clone()));
            }
            if j < self.depth {
                let (slice, rest) = cut(b, &norms, Side::Right, exec);
                place(&mut right, j, &slice);
                (b, cuts) = (rest, j + 1);
            }
        }
        for (i, slice) in self.slices.iter().flat_map(|piece| &piece.lead).enumerate() {
            // Each slice of A meets one slice of B fewer, and a rest takes that one's place.
            let mut blocks = cuts.min(self.depth - i);
            if let Some(Some(rest)) = rests.get(self.depth - i - 1) {
                place(&mut right, blocks, rest);
                blocks += 1;
            }
            add_products(&mut value, slice, &right, blocks, exec);
        }
        Bounded { value, errors }
    }
}

/// Writes one of the blocks that stand side by side in `whole`.
fn place(whole: &mut Mat, number: usize, block: &Mat) {
    let entries = block.storage();
    whole.storage_mut()[number * entries.len()..][..entries.len()].copy_from_slice(entries);
}

/// Adds A times each of the first `blocks` of `right`. Narrow ones share a product, and so the
/// packing of A, which would be most of their cost.
fn add_products(sum: &mut Wide, a: &Mat, right: &Mat, blocks: usize, exec: &Exec) {
    let cols = sum.hi().cols().max(1);
    let (end, width) = (
        blocks * cols,
        (exec.tuning.panel_columns / cols).max(1) * cols,
    );
    for first in (0..end).step_by(width) {
        let b = right
            .view()
            .block(0..right.rows(), first..end.min(first + width));
        sum.accumulate(&multiply(a.view(), b, exec), exec);
    }
}
