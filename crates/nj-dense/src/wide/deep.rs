//! Products and residuals in several words, by slices or by residues, a panel of columns at a time.

use super::compensated::compensated_bits;
use super::residues::{MOST_WORDS, Residues};
use super::sliced::{Slices, UNDERFLOW, depth, summation_error};
use super::words::Words;
use super::{Bounded, Wide, words_for};
use crate::float::pow2;
use crate::simd::{Lanes, Simd};
use crate::{Divisible, Exec, Long, Mat, Pairing, Path, c64, pass, with_simd};
use std::cell::RefCell;
use std::rc::Rc;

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
        let (arch, numbers) = (exec.arch(), terms * sum.value.hi().storage().len());
        pass(sum.value.columns_mut(), numbers, |mut part, at| {
            let mut carry = Mat::zeros(v.hi().rows(), 2, v.hi().is_complex());
            with_simd!(@on arch, |simd| for j in 0..part.units() {
                let k = first + at + j;
                let pair = [k, pairing.partner(k)];
                subtract_multiple(simd, &mut part, j, u, pair, &values[k], &mut carry);
            });
        });
        for (k, error) in (first..).zip(&mut sum.errors) {
            let size = values[k].first().map_or(0.0, c64::l1_norm);
            *error = *error * norm + rounding * size * (lengths[k] + lengths[pairing.partner(k)]);
        }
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
    sum: &mut Words<'_>,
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
        let numbers = a.hi().cols() * a.hi().plane_count();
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
