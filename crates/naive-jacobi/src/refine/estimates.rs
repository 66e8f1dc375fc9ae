//! What is known of B = V⁻¹AV = Λ + F: a centre for each diagonal entry, and an envelope of rank one
//! for all the rest, |Bⱼₖ − δⱼₖdₖ| ≤ ωⱼpₖ/ωₖ.

use super::frame::Frame;
use nj_dense::float::{UNIT, modulus, pow2, worst};
use nj_dense::simd::Entries;
use nj_dense::wide::{self, Bounded};
use nj_dense::{Exec, Mat, TwoWord, c64, multiply_roughly, with_simd};

/// The relative error of a centre in two words, and of a difference of two centres.
pub const CENTRE_ROUNDING: f64 = pow2(-104);
/// Covers the rounding errors of evaluating a bound, a sum of far fewer than 2³⁰ terms.
pub const SLACK: f64 = 1.0 + pow2(-20);
/// Rows of W that are transposed at a time.
const PANEL: usize = 64;

pub struct Estimates {
    /// The centres dₖ.
    pub centres: Vec<TwoWord>,
    /// The first-order radii pₖ.
    pub radii: Vec<f64>,
    /// The part of pₖ that is rounding error rather than F itself.
    pub noise: Vec<f64>,
    /// eₖ ≥ |Bₖₖ − dₖ|.
    pub centre_errors: Vec<f64>,
}

impl Estimates {
    pub fn len(&self) -> usize {
        self.centres.len()
    }

    /// From the diagonal of WR alone; Cauchy–Schwarz bounds its other entries.
    pub fn from_norms(frame: &Frame<'_>) -> Self {
        let n = frame.order();
        let mut estimates = Self {
            centres: frame.values.clone(),
            radii: vec![0.0; n],
            noise: vec![0.0; n],
            centre_errors: vec![0.0; n],
        };
        // An inner product of n complex terms, and the low words of both factors.
        let rounding = 4.0 * (n + 2) as f64 * UNIT;
        let theta = frame.theta.iter().copied().fold(0.0, worst);
        for (k, diagonal) in diagonal_of_product(frame).into_iter().enumerate() {
            let norm = frame.of_pair(&frame.residual_norms, k);
            let column = Column {
                diagonal,
                off: frame.pair_factor(k) * norm,
                size: norm,
                rounding: rounding * norm,
            };
            estimates.set(frame, k, theta, &column);
        }
        estimates
    }

    /// Computes these columns of F, tightens their estimates, and gives their off-diagonal part.
    pub fn measure(&mut self, frame: &Frame<'_>, columns: &[usize], exec: &Exec) -> Mat {
        let bits = frame.gain() + frame.condition().log2() - 2.0;
        let Bounded { value, mut errors } =
            wide::product(&frame.w, &frame.r.columns(columns), bits, exec);
        let pairing = frame.pairing.select(columns);
        let scales: Vec<f64> = frame.omega.iter().map(|omega| omega.recip()).collect();
        let mut sizes = vec![0.0; columns.len()];
        // The low words are dropped, and the change to complex form rounds.
        for (w, word) in value.words().iter().enumerate() {
            for (c, norm) in weighted_norms(word, &scales).into_iter().enumerate() {
                sizes[c] += norm;
                errors[c] += if w == 0 { 4.0 * UNIT * norm } else { norm };
            }
        }
        let mut f = frame.pairing.complex_coordinates(value.into_hi(), &pairing);
        let diagonals: Vec<c64> = columns
            .iter()
            .enumerate()
            .map(|(c, &k)| f.get(k, c))
            .collect();
        columns
            .iter()
            .enumerate()
            .for_each(|(c, &k)| f.set(k, c, c64::ZERO));
        let offs = weighted_norms(&f, &scales);

        let theta = frame.theta.iter().copied().fold(0.0, worst);
        for (c, &k) in columns.iter().enumerate() {
            let of_pair = |numbers: &[f64]| worst(numbers[c], numbers[pairing.partner(c)]);
            let column = Column {
                diagonal: diagonals[c],
                off: of_pair(&offs),
                size: of_pair(&sizes),
                rounding: of_pair(&errors),
            };
            self.set(frame, k, theta, &column);
        }
        f
    }

    fn set(&mut self, frame: &Frame<'_>, k: usize, theta: f64, column: &Column) {
        let (omega, factor) = (frame.omega[k], frame.pair_factor(k));
        // F = WR + GF, so ‖F‖ ≤ ‖WR‖ / (1 − θ), and row j of GF is within θⱼωⱼ‖F‖.
        let error = column.rounding + frame.of_pair(&frame.residual_errors, k);
        let size = (column.size + error) / (1.0 - theta);
        let is_real = frame.is_real() && frame.pairing.partner(k) == k;
        self.centres[k] = frame.values[k]
            + if is_real {
                column.diagonal.re.into()
            } else {
                column.diagonal
            };
        let rounding = CENTRE_ROUNDING * modulus(self.centres[k].hi);
        self.centre_errors[k] =
            SLACK * (factor * omega * (error + frame.of_pair(&frame.theta, k) * size) + rounding);
        self.noise[k] = factor * omega * (error + theta * size);
        self.radii[k] = SLACK * (omega * column.off + self.noise[k] + rounding);
    }
}

/// These columns of off(F) in single precision.
pub fn rough_columns(frame: &Frame<'_>, columns: &[usize], exec: &Exec) -> Mat {
    let product = multiply_roughly(frame.w.hi(), frame.r.columns(columns).hi(), exec);
    let mut f = frame
        .pairing
        .complex_coordinates(product, &frame.pairing.select(columns));
    columns
        .iter()
        .enumerate()
        .for_each(|(c, &k)| f.set(k, c, c64::ZERO));
    f
}

/// One column of WR as computed. Sizes are in the norm maxⱼ|xⱼ|/ωⱼ.
struct Column {
    diagonal: c64,
    /// In complex form, without the diagonal entry.
    off: f64,
    /// In the frame's own form, and the error of that.
    size: f64,
    rounding: f64,
}

impl Frame<'_> {
    /// The larger of the numbers of column k and its partner.
    fn of_pair(&self, numbers: &[f64], k: usize) -> f64 {
        worst(numbers[k], numbers[self.pairing.partner(k)])
    }

    /// By how much a bound on entries of column k grows from real form to complex form.
    fn pair_factor(&self, k: usize) -> f64 {
        if self.pairing.partner(k) == k {
            1.0
        } else {
            2.0
        }
    }
}

/// An upper bound on maxⱼ|xⱼ|·scaleⱼ for each column.
fn weighted_norms(mat: &Mat, scales: &[f64]) -> Vec<f64> {
    let mut norms = vec![0.0; mat.cols()];
    with_simd!(|_simd| for (c, norm) in norms.iter_mut().enumerate() {
        let (re, im) = mat.planes(c);
        // Non-negative numbers, and NaN above them, are ordered as their bits.
        let bits = if mat.is_complex() {
            re.iter()
                .zip(im)
                .zip(scales)
                .fold(0, |bits, ((x, y), scale)| {
                    ((x.abs() + y.abs()) * scale).to_bits().max(bits)
                })
        } else {
            re.iter()
                .zip(scales)
                .fold(0, |bits, (x, scale)| (x.abs() * scale).to_bits().max(bits))
        };
        *norm = f64::from_bits(bits);
    });
    norms
}

/// The diagonal of WR in complex form, from the leading words.
fn diagonal_of_product(frame: &Frame<'_>) -> Vec<c64> {
    let (n, w, r) = (frame.order(), frame.w.hi(), frame.r.hi());
    let mut diagonal = vec![c64::ZERO; n];
    let mut rows = Mat::zeros(n, PANEL.min(n), w.is_complex());
    for first in (0..n).step_by(PANEL) {
        let panel = first..n.min(first + PANEL);
        rows.view_mut()
            .block(0..n, 0..panel.len())
            .assign(w.view().block(panel.clone(), 0..n).adjoint());
        with_simd!(|simd| for k in panel {
            let (row, partner) = (rows.column(k - first), frame.pairing.partner(k));
            if w.is_complex() {
                diagonal[k] = Entries::<f64, _, true>::dot(simd, row, r.column(k), 0);
                continue;
            }
            let own = Entries::<f64, _, false>::dot(simd, row, r.column(k), 0).re;
            let across = if partner == k {
                0.0
            } else {
                Entries::<f64, _, false>::dot(simd, row, r.column(partner), 0).re
            };
            diagonal[k] += 0.5 * c64::new(own, across);
            diagonal[partner] += 0.5 * c64::new(own, -across);
        });
    }
    diagonal
}
