//! The product at a stated precision, which chooses its algorithm for each column.

use super::deep::{self, NARROW};
use super::digit_product::multiply as multiply_digits;
use super::digits::BITS as DIGIT_BITS;
use super::sliced::{UNDERFLOW, depth};
use super::{ONE_WORD, Wide};
use crate::float::{UNIT, exponent, pow2};
use crate::{Exec, Mag, Mat, Path, multiply, product_error};
use std::borrow::Cow;
use std::cell::OnceCell;

/// The bits to ask for where a plain product in double precision will do.
pub const PLAIN: f64 = 30.0;
/// Words of doubles reach no further below one, or above it.
pub const MOST_BITS: f64 = 940.0;
/// Entries up to this size are far from the overflow of single precision.
const SINGLE_RANGE: f64 = pow2(40);

/// Rows are scaled for a product of digits only by multiples of so many bits, and so seldom at all.
const ROW_STEP: i32 = 5 * DIGIT_BITS;

/// A computed matrix with an error bound for each column.
pub struct Bounded<E = Mag> {
    /// The matrix.
    pub value: Wide,
    /// What the function that returns it says.
    pub errors: Vec<E>,
}

impl<E: From<f64> + Clone> Bounded<E> {
    /// What a halted kernel has left has no accuracy.
    pub(super) fn new(value: Wide, mut errors: Vec<E>, exec: &Exec) -> Self {
        if exec.is_halted() {
            errors.fill(f64::INFINITY.into());
        }
        Self { value, errors }
    }
}

impl From<Bounded<f64>> for Bounded {
    fn from(Bounded { value, errors }: Bounded<f64>) -> Self {
        Self {
            value,
            errors: errors.into_iter().map(Mag::from).collect(),
        }
    }
}

/// About the multiply-adds of a matrix product that an operation on one number of so many bits costs.
pub fn long_work(bits: f64) -> usize {
    (1024.0 + bits * (64.0 + bits / 16.0)) as usize
}

/// AB to about `bits` bits, and to those of a plain product at least. Entry (i, j) is within
/// max(1, rᵢ)·`errors[j]` of the truth, with r from [`Wide::row_norms`] of A. Infinitely many bits
/// make it exact.
pub fn product(a: &Wide, b: &Wide, bits: f64, exec: &Exec) -> Bounded {
    Factor::new(Cow::Borrowed(a)).times(b, |_, _| bits.max(PLAIN), exec)
}

impl Wide {
    /// The product, with errors that are small beside each term: plain for one word, and else exact.
    #[must_use]
    pub fn times(&self, other: &Self, bits: f64, exec: &Exec) -> Self {
        if bits <= ONE_WORD && self.is_plain() && other.is_plain() {
            return self.hi().times(other.hi(), exec).into();
        }
        product(self, other, f64::INFINITY, exec).value
    }
}

/// Sorts columns, each with the bits that it wants, into classes that cost about the same in a
/// product with `left`. Gives the most bits that each class wants, and its columns.
pub fn by_depth(
    left: &Mat,
    columns: impl IntoIterator<Item = (usize, f64)>,
) -> Vec<(f64, Vec<usize>)> {
    let mut depths = Depths::new(left);
    let classes = classes(
        columns
            .into_iter()
            .map(|(k, bits)| (k, bits, depths.way(bits))),
    );
    classes
        .into_iter()
        .map(|(_, bits, members)| (bits, members))
        .collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// The product counts as zero, and is all error.
    Skipped,
    Single,
    /// In doubles, with about so many slices.
    Sliced(usize),
    /// In digits, with about 2 to this power of bits.
    Digits(i32),
}

/// Finds the way for a number of bits, and remembers the last.
struct Depths<'a>(&'a Mat, f64, Way);

impl<'a> Depths<'a> {
    fn new(left: &'a Mat) -> Self {
        Self(left, PLAIN, Way::Sliced(0))
    }

    fn way(&mut self, bits: f64) -> Way {
        if bits > MOST_BITS {
            return Way::Digits(exponent(bits));
        }
        if bits != self.1 {
            // Slicing the left factor anew costs more than a slightly deeper product.
            let depth = depth(self.0.cols(), self.0.is_complex(), bits);
            (self.1, self.2) = (
                bits,
                Way::Sliced(if depth <= 3 {
                    depth
                } else {
                    depth.next_power_of_two()
                }),
            );
        }
        self.2
    }
}

fn classes(columns: impl Iterator<Item = (usize, f64, Way)>) -> Vec<(Way, f64, Vec<usize>)> {
    let (mut classes, room) = (Vec::<(Way, f64, Vec<usize>)>::new(), columns.size_hint().0);
    for (k, bits, way) in columns {
        let place = classes
            .iter()
            .position(|class| class.0 == way)
            .unwrap_or_else(|| {
                classes.push((way, bits, Vec::with_capacity(room)));
                classes.len() - 1
            });
        classes[place].1 = classes[place].1.max(bits);
        classes[place].2.push(k);
    }
    join_narrow(&mut classes);
    classes
}

/// A few columns cost less in a deeper product than it does to prepare the left factor again.
fn join_narrow(classes: &mut Vec<(Way, f64, Vec<usize>)>) {
    let is_sliced = |way: Way| matches!(way, Way::Sliced(1..));
    classes.sort_by(|a, b| a.1.total_cmp(&b.1));
    for place in 1..classes.len() {
        if let [.., narrow, deeper] = &mut classes[..=place]
            && is_sliced(narrow.0)
            && is_sliced(deeper.0)
            && narrow.2.len() <= NARROW
        {
            deeper.2.append(&mut narrow.2);
            deeper.2.sort_unstable();
        }
    }
    classes.retain(|class| !class.2.is_empty());
}

/// A left factor, with what can serve for several products.
pub struct Factor<'a> {
    /// The matrix.
    pub matrix: Cow<'a, Wide>,
    largest: f64,
    tail: Mag,
    single: OnceCell<Mat<f32>>,
    kept: deep::Kept,
}

impl<'a> Factor<'a> {
    /// Looks the matrix over.
    pub fn new(matrix: Cow<'a, Wide>) -> Self {
        let (largest, tail) = (matrix.hi().largest_entry(), matrix.norm_beyond(usize::MAX));
        Self {
            matrix,
            largest,
            tail,
            single: OnceCell::new(),
            kept: Default::default(),
        }
    }

    /// As [`product`], with `bits(j, its norm)` for column j of B. Fewer than [`PLAIN`] allow single
    /// precision, and none at all leave the column zero.
    pub fn times(&self, b: &Wide, bits: impl Fn(usize, Mag) -> f64, exec: &Exec) -> Bounded {
        let (a, norms) = (self.matrix.hi(), b.column_norms());
        let tails = if b.is_plain() {
            Vec::new()
        } else {
            b.column_norms_beyond(usize::MAX)
        };
        let has_single = a.rows() >= exec.tuning.single_product_order
            && self.largest <= SINGLE_RANGE
            && b.words.len() == 1;
        let single_bits = -f64::from(exponent(single_error(a.cols(), a.is_complex())) + 1);
        let mut depths = Depths::new(a);
        let way = |(j, &norm): (usize, &Mag)| {
            let bits = bits(j, norm);
            let way = if bits <= 0.0 || norm.is_zero() {
                Way::Skipped
            } else if !self.is_in_range(norm, tails.get(j), bits) {
                Way::Digits(exponent(bits.max(MOST_BITS)))
            } else if has_single && bits <= single_bits {
                Way::Single
            } else {
                depths.way(bits)
            };
            (j, bits, way)
        };
        let mut classes = classes(norms.iter().enumerate().map(way));
        // A column of zeros costs less inside the one product than apart from it.
        if let [(Way::Skipped, _, zeros), other] | [other, (Way::Skipped, _, zeros)] =
            &mut classes[..]
            && zeros.len() < other.2.len()
            && zeros.iter().all(|&j| norms[j].is_zero())
        {
            classes = vec![(other.0, other.1, Vec::from_iter(0..norms.len()))];
        }
        if let [(way, bits, _)] = classes[..] {
            return self.in_one_way(way, b, norms, bits, exec);
        }
        let mut whole = self.in_one_way(Way::Skipped, b, norms.clone(), 0.0, exec);
        for (way, bits, columns) in classes.into_iter().filter(|class| class.0 != Way::Skipped) {
            let own_norms = columns.iter().map(|&j| norms[j]).collect();
            let part = self.in_one_way(way, &b.select_columns(&columns), own_norms, bits, exec);
            whole.value.assign_columns(&columns, part.value);
            columns
                .iter()
                .zip(part.errors)
                .for_each(|(&j, error)| whole.errors[j] = error);
        }
        whole
    }

    /// Whether the words alone give so many bits of a column of this norm, and cannot overflow.
    #[inline]
    fn is_in_range(&self, norm: Mag, tail: Option<&Mag>, bits: f64) -> bool {
        let (size, bits) = (f64::from(norm.exponent()), bits.max(ONE_WORD));
        let is_negligible =
            |tail: Mag, size: f64| tail.is_zero() || f64::from(tail.exponent()) < size - bits;
        !norm.is_finite()
            || size - bits > -MOST_BITS - ONE_WORD
                && size.max(0.0) + f64::from(exponent(self.largest).max(0)) < MOST_BITS
                && is_negligible(self.tail, 0.0)
                && tail.is_none_or(|&tail| is_negligible(tail, size))
    }

    fn in_one_way(
        &self,
        way: Way,
        b: &Wide,
        mut norms: Vec<Mag>,
        bits: f64,
        exec: &Exec,
    ) -> Bounded {
        let (a, x, y) = (&*self.matrix, self.matrix.hi(), b.hi());
        let are_complex = x.is_complex() && y.is_complex();
        let (value, relative, errors) = match way {
            Way::Skipped => {
                let zero = Mat::zeros(x.rows(), y.cols(), x.is_complex() || y.is_complex());
                return Bounded {
                    value: zero.into(),
                    errors: norms,
                };
            }
            Way::Digits(_) => return by_digits(a, b, &norms, bits, exec),
            Way::Single => (
                self.in_single(y, &norms, exec).into(),
                single_error(x.cols(), are_complex),
                Vec::new(),
            ),
            Way::Sliced(0) if a.words.len() + b.words.len() == 2 => (
                x.times(y, exec).into(),
                product_error(x.cols(), are_complex),
                Vec::new(),
            ),
            Way::Sliced(_) => {
                let Bounded { value, errors } = deep::product(a, &self.kept, b, bits, exec);
                (value, 0.0, errors)
            }
        };
        let tails = if b.is_plain() {
            Vec::new()
        } else {
            b.column_norms_beyond(usize::MAX)
        };
        let relative = self.tail + relative;
        for (j, error) in norms
            .iter_mut()
            .enumerate()
            .filter(|(_, norm)| !norm.is_zero())
        {
            *error = relative * *error + errors.get(j).map_or(UNDERFLOW, |&error| error);
            tails.get(j).into_iter().for_each(|&tail| *error += tail);
        }
        Bounded::new(value, norms, exec)
    }

    fn in_single(&self, b: &Mat, norms: &[Mag], exec: &Exec) -> Mat {
        exec.reach(Path::SingleProduct);
        let a = self.single.get_or_init(|| self.matrix.hi().cast(|_| 1.0));
        let scale = |j: usize| pow2(norms[j].exponent());
        multiply(a.view(), b.cast(|j| scale(j).recip()).view(), exec).cast(scale)
    }
}

/// As [`product_error`] in single precision, with the rounding of both factors to it.
fn single_error(terms: usize, complex: bool) -> f64 {
    pow2(29) * (1.01 * product_error(terms, complex) + 4.0 * UNIT)
}

/// Long rows of A, and all columns of B, are scaled to a norm near one for the product of digits.
fn by_digits(a: &Wide, b: &Wide, norms: &[Mag], bits: f64, exec: &Exec) -> Bounded {
    exec.reach(Path::DigitProduct);
    exec.charge(a.placing_work() + 2 * b.placing_work());
    let unit = |norm: &Mag, step: i32| match norm.is_zero() {
        true => 0,
        false => norm.exponent().div_euclid(step) * step,
    };
    let rows = Vec::from_iter(a.row_norms().iter().map(|norm| unit(norm, ROW_STEP).max(0)));
    let columns = Vec::from_iter(norms.iter().map(|norm| unit(norm, DIGIT_BITS)));
    let (x, y) = (a.digits(|i, _| -rows[i]), b.digits(|_, j| -columns[j]));
    let (planes, left_out) = multiply_digits(&x, &y, bits.max(ONE_WORD), exec);
    let zero = Mat::zeros(
        rows.len(),
        columns.len(),
        a.hi().is_complex() || b.hi().is_complex(),
    );
    let value = Wide::from_planes(zero, planes, |i, j| rows[i] + columns[j]);
    let error = |(norm, &e): (&Mag, &i32)| match norm.is_finite() && !norm.is_zero() {
        true => left_out.scaled(e),
        false => *norm,
    };
    Bounded::new(value, norms.iter().zip(&columns).map(error).collect(), exec)
}
