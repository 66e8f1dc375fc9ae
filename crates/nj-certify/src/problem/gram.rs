//! The Gram matrix FᴴF of a matrix of any shape. It is formed only as precisely as it is asked for,
//! and a residual need not form it at all.

use super::{Entries, Panel, Precision, in_norm};
use crate::{SLACK, UNDERFLOW};
use nj_dense::float::pow2;
use nj_dense::modular::Prime;
use nj_dense::wide::{self, Bounded, MOST_BITS};
use nj_dense::{Exec, Mag, Mat, Update, Wide, c64, gemm};
use std::cell::{Cell, OnceCell};
use std::rc::Rc;

/// Plain products of columns that are no shorter than this lose nothing that counts to underflow.
const SHORTEST_COLUMN: f64 = pow2(-400);
/// Integer columns of norm below 2 to this power have exact plain products, complex ones too.
const EXACT_BITS: i32 = 25;
/// An entry that may not be zero reads as this share of the norms of its columns, or more.
const LEAST_ENTRY: f64 = pow2(-70);
/// The plain product is taken below the diagonal only, in strips of so many columns.
const STRIP: usize = 96;
/// A longer product has up to so many strips, since each takes the left factor apart anew.
const LONG_STRIPS: usize = 5;
/// It sums so many real terms at a time, which a compensated product gives to [`FIRST_BITS`].
const PIECE: usize = 512;
/// The sum of those pieces keeps so many more bits.
const SUM_BITS: f64 = 16.0;
/// The least bits to which the matrix is formed.
pub const FIRST_BITS: f64 = 84.0;
/// With this many times more rows than columns, forming the matrix costs less than two products do.
const TALL: usize = 2;
/// Even then, one column in so many does not repay it.
const FEW_COLUMNS: usize = 8;

/// A matrix A = 2ᵉF, where the longest row of F has a norm in [1, 2) unless it is zero.
#[derive(Clone)]
pub struct Factor(Rc<Scaled>);

struct Scaled {
    f: Entries,
    adjoint: OnceCell<Entries>,
    images: Cell<Option<Images>>,
    exponent: i32,
}

/// A basis V₀ in one word, whose residual has been taken, and FV₀.
pub struct Images {
    pub vectors: Mat,
    pub images: Wide,
    /// A bound on the norm of each column's error.
    pub errors: Vec<Mag>,
}

/// 2ᵉFᴴF.
#[derive(Clone)]
pub struct Gram {
    factor: Factor,
    exponent: i32,
    /// A bound on ‖F‖₂.
    norm: Mag,
}

impl Factor {
    /// Scales the matrix, exactly.
    pub fn new(mut f: Entries) -> Self {
        let mut exponent = 0;
        // Norms overflow, or are inexact, at the ends of the range. The second round mends that.
        for _ in 0..2 {
            let longest = Mag::largest(f.row_norms()).min(f.norm_beyond(usize::MAX).max(f64::MAX));
            let e = if longest.is_zero() {
                0
            } else {
                longest.exponent()
            };
            if e != 0 {
                f.scale(|_, _| -e);
            }
            exponent += e;
            if Mag::pow2(-e.abs()) > SHORTEST_COLUMN {
                break;
            }
        }
        Self(Rc::new(Scaled {
            f,
            adjoint: OnceCell::new(),
            images: Cell::new(None),
            exponent,
        }))
    }

    /// F.
    pub fn entries(&self) -> &Entries {
        &self.0.f
    }

    /// e.
    pub fn exponent(&self) -> i32 {
        self.0.exponent
    }

    /// The products with the last whole basis in one word, if there was one.
    pub(crate) fn take_images(&self) -> Option<Images> {
        self.0.images.take()
    }

    fn adjoint(&self) -> &Entries {
        self.0.adjoint.get_or_init(|| self.entries().adjoint())
    }

    /// FᴴF, for the central entries of F.
    pub fn gram(&self, exec: &Exec) -> Entries {
        let (f, lengths) = (self.entries(), self.entries().column_norms());
        let is_in_range = lengths
            .iter()
            .all(|&length| length.is_zero() || length >= SHORTEST_COLUMN);
        let unit = |length: &Mag| {
            if is_in_range || length.is_zero() {
                0
            } else {
                length.exponent()
            }
        };
        let units = Vec::from_iter(lengths.iter().map(unit));
        let scaled = f.in_units(&[], &units);
        let mut product = lower_product(scaled.hi(), exec);
        let is_exact = !f.is_rational() && scaled.is_double() && has_short_columns(scaled.hi());
        if !is_exact {
            fill_doubtful_zeros(&mut product, f, &scaled.hi().column_norms(), exec);
        }
        let mut near = Wide::from(product);
        if !is_in_range {
            near.scale(|i, j| units[i] + units[j]);
        }
        let near = near.into_map(mirrored);
        if is_exact {
            return near.into();
        }
        self.with_product(near, 0)
    }

    /// 2ᵉFᴴF, of which `near` has each entry to 2⁻³⁰ of the norms of its two columns.
    fn with_product(&self, near: Wide, exponent: i32) -> Entries {
        // ‖F‖₂² ≤ ‖FᴴF‖_F, and the error of `near` is within 2⁻³⁰√n of that.
        let norm = (1.01 * near.norm().scaled(-exponent)).sqrt();
        Entries::of_gram(
            near,
            Gram {
                factor: self.clone(),
                exponent,
                norm,
            },
        )
    }
}

impl Gram {
    /// The principal part on these rows, whose plain product is `near`.
    pub fn on(&self, rows: &[usize], near: Wide) -> Entries {
        if near.norm().is_zero() {
            return near.into();
        }
        let f = self.factor.entries();
        let part = Factor::new(f.part_on(&Vec::from_iter(0..f.hi().rows()), rows));
        part.with_product(near, self.exponent + 2 * part.exponent())
    }

    pub fn scaled(&self, power: impl Fn(usize, usize) -> i32) -> Self {
        let (n, e) = (self.factor.entries().hi().cols(), power(0, 0));
        assert!(
            (0..n).all(|k| power(k, 0) == e && power(0, k) == e),
            "a Gram matrix is not balanced"
        );
        Self {
            exponent: self.exponent + e,
            ..self.clone()
        }
    }

    /// The matrix to about so many `bits` of its norm, and a bound on the Frobenius norm of its error.
    pub fn formed(&self, bits: f64, exec: &Exec) -> (Wide, Mag) {
        let f = self.factor.entries().rounded(bits, exec);
        let ((mut value, error), rest) = (long_product(f.matrix(), bits, exec), f.error);
        value.scale(|_, _| self.exponent);
        let error = error + rest * (2.0 * self.norm + rest);
        (value, (SLACK * error).scaled(self.exponent))
    }

    /// 2ᵉFᴴ(FV) − VΛ; `None` if it is dearer than forming the matrix, or beyond words of doubles.
    pub fn residual(
        &self,
        panel: &Panel<'_>,
        Precision { bits, kept }: Precision,
        exec: &Exec,
    ) -> Option<Bounded> {
        let (f, v) = (self.factor.entries(), panel.vectors);
        let (m, n) = (f.hi().rows(), f.hi().cols());
        let is_cheaper = m <= TALL * n || FEW_COLUMNS * panel.values.len() <= n;
        (is_cheaper && bits <= MOST_BITS && v.is_plain() && m >= n).then_some(())?;
        // A rational that is rounded beyond the range of doubles has all but one word in its tail.
        let left = self.factor.adjoint().rounded(bits, exec);
        let tail = left.matrix().norm_beyond(usize::MAX);
        (tail <= Mag::exp2(-bits)).then_some(())?;
        let Bounded {
            value: mut y,
            errors: of_y,
        } = f.times(v, |_| bits, exec);
        let lost = y.round(bits);
        let values = Vec::from_iter(panel.values.iter().map(|z| z.scaled(-self.exponent)));
        y.is_plain().then_some(())?;
        let mut r = <Bounded>::from(wide::residual(
            left.matrix(),
            [&y, v],
            &values,
            panel.pairing,
            bits,
            kept,
            exec,
        ));
        let rest = left.error + tail;
        for (c, length) in y.column_norms().into_iter().enumerate() {
            let error = r.errors[c] + self.norm * (of_y[c] + lost[c]) + rest * length + UNDERFLOW;
            r.errors[c] = (SLACK * error).scaled(self.exponent);
        }
        r.value.scale(|_, _| self.exponent);
        let is_short = |length: Mag| length < 2.0;
        if v.is_double() && panel.values.len() == n && v.column_norms().into_iter().all(is_short) {
            let errors = of_y
                .iter()
                .zip(lost)
                .map(|(&error, lost)| error + lost)
                .collect();
            let images = Images {
                vectors: v.hi().clone(),
                images: y,
                errors,
            };
            self.factor.0.images.set(Some(images));
        }
        Some(r)
    }

    pub fn have_residues(&self, prime: Prime) -> bool {
        self.factor.entries().have_residues(prime)
    }

    pub fn residues(&self, prime: Prime) -> Mat {
        let (f, exec) = (self.factor.entries(), &Exec::default());
        let right = f.residues(prime);
        let conjugate = f.hi().is_complex().then(|| f.residues(prime.conjugate()));
        let left = conjugate.as_ref().unwrap_or(&right).view().transpose();
        let mut sum = prime.product(left, right.view(), exec);
        let scale = prime.power_of_two(self.exponent);
        (0..sum.cols()).for_each(|j| sum.scale_column(j, scale));
        prime.reduce_all(sum.storage_mut());
        sum
    }

    pub fn fingerprint(&self) -> u64 {
        Entries::fingerprint([self.factor.entries()].into_iter())
    }
}

/// FᴴF on the diagonal and below it.
fn lower_product(f: &Mat, exec: &Exec) -> Mat {
    let (m, n) = (f.rows(), f.cols());
    let mut product = Mat::zeros(n, n, f.is_complex());
    for first in (0..n).step_by(STRIP) {
        let strip = first..n.min(first + STRIP);
        let [left, right] = [first..n, strip.clone()].map(|cols| f.view().block(0..m, cols));
        gemm(
            product.view_mut().block(first..n, strip),
            Update::Set,
            left.adjoint(),
            right,
            exec,
        );
    }
    product
}

/// FᴴF to about so many `bits`, and a bound on the Frobenius norm of its error.
fn long_product(f: &Wide, bits: f64, exec: &Exec) -> (Wide, Mag) {
    let (m, n, is_complex) = (f.hi().rows(), f.hi().cols(), f.hi().is_complex());
    let (height, mut error) = (PIECE / (1 + usize::from(is_complex)), Mag::ZERO);
    let mut lower = Wide::from(Mat::zeros(n, n, is_complex));
    let width = n.div_ceil(LONG_STRIPS).next_multiple_of(STRIP / 2);
    for first in (0..n).step_by(width) {
        let mut sum = Wide::from(Mat::zeros(n - first, width.min(n - first), is_complex));
        for rows in (0..m).step_by(height).map(|top| top..m.min(top + height)) {
            let left = f.map(|part| part.view().block(rows.clone(), first..n).adjoint().to_mat());
            let term = in_norm(
                &left,
                &f.block(rows, first..n.min(first + width)),
                |_, _| bits,
                exec,
            );
            sum.add_exactly(term.value, exec);
            error += Mag::euclidean(term.errors) + Mag::euclidean(sum.round(bits + SUM_BITS));
        }
        lower.assign_block(first..n, first, &sum);
    }
    (lower.into_map(mirrored), std::f64::consts::SQRT_2 * error)
}

/// The Hermitian matrix of this lower triangle.
fn mirrored(mut lower: Mat) -> Mat {
    let upper = lower.view().adjoint().to_mat();
    for j in 0..lower.cols() {
        let (to, from) = (lower.planes_mut(j), upper.planes(j));
        to.0[..j].copy_from_slice(&from.0[..j]);
        if let Some(im) = to.1.get_mut(..=j) {
            im.copy_from_slice(&from.1[..=j]);
            im[j] = 0.0;
        }
    }
    lower
}

/// Whether each column is a power of two times integers whose norm is below 2 to [`EXACT_BITS`].
fn has_short_columns(f: &Mat) -> bool {
    f.column_norms().into_iter().enumerate().all(|(j, length)| {
        // Adding and subtracting 1.5·2⁵² steps of a grid rounds to the grid.
        let shift = 1.5 * pow2(Mag::from(length).exponent() + 1 - EXACT_BITS + 52);
        f.column(j).iter().all(|&x| (x + shift) - shift == x)
    })
}

/// Leaves a zero below the diagonal only where no row of F has entries in both columns. The
/// `product` is that of columns of these `lengths`.
fn fill_doubtful_zeros(product: &mut Mat, f: &Wide, lengths: &[f64], exec: &Exec) {
    let n = product.cols();
    if (0..n).all(|j| (j..n).all(|i| product.get(i, j) != c64::ZERO)) {
        return;
    }
    let is_entry = |i, j| f.parts().any(|(part, _)| part.get(i, j) != c64::ZERO);
    let pattern = Mat::from_fn(f.hi().rows(), n, false, |i, j| {
        f64::from(is_entry(i, j)).into()
    });
    let shared = lower_product(&pattern, exec);
    for (i, j) in (0..n).flat_map(|j| (j..n).map(move |i| (i, j))) {
        if product.get(i, j) == c64::ZERO && shared.get(i, j) != c64::ZERO {
            product.set(i, j, (LEAST_ENTRY * lengths[i] * lengths[j]).into());
        }
    }
}
