//! What is known of M = Λ + F: a centre dₖ for each diagonal entry, and an envelope of rank one for
//! all that neither the centres nor the blocks of Λ hold, |Eⱼₖ| ≤ ωⱼpₖ/ωₖ.

use super::{Defect, Residuals};
use crate::{Basis, SLACK};
use nj_dense::float::{UNIT, worst};
use nj_dense::simd::Entries;
use nj_dense::wide::{self, Bounded};
use nj_dense::{Exec, Long, Mat, Pairing, Points, c64, with_simd};

/// Rows of W that are transposed at a time.
const PANEL: usize = 64;

/// The centres, and the envelope of the rest.
#[derive(Clone)]
pub struct Envelope {
    /// The centres dₖ.
    pub centres: Points,
    /// The first-order radii pₖ.
    pub radii: Vec<f64>,
    /// The part of pₖ that is rounding error rather than F itself.
    pub noise: Vec<f64>,
    /// eₖ ≥ |Eₖₖ|, outside the blocks.
    pub(crate) centre_errors: Vec<f64>,
}

/// One column of WR as computed. Sizes are in the norm maxⱼ|xⱼ|/ωⱼ.
#[derive(Clone, Copy)]
struct Column {
    /// What goes into the centre.
    diagonal: c64,
    /// The rest, in complex form.
    off: f64,
    /// The whole in the form of the basis, and the error of that.
    size: f64,
    rounding: f64,
}

impl Envelope {
    /// The `measured` columns of WR are computed, to so many `bits`, and given back in complex form
    /// without what went into the centres. Cauchy–Schwarz bounds the others.
    pub(crate) fn new(
        basis: &Basis,
        defect: &Defect,
        residuals: &Residuals,
        (measured, bits): (&[usize], f64),
        exec: &Exec,
    ) -> (Self, Option<Mat>) {
        let (n, in_blocks) = (basis.order(), basis.in_blocks());
        let mut columns = from_norms(basis, residuals, &in_blocks);
        let off = (!measured.is_empty()).then(|| {
            measure(
                basis,
                residuals,
                measured,
                bits,
                &in_blocks,
                &mut columns,
                exec,
            )
        });

        let (theta, mut centres) = (defect.theta(), Vec::with_capacity(n));
        let [mut radii, mut noise, mut centre_errors] = [(); 3].map(|()| vec![0.0; n]);
        for (k, column) in columns.iter().enumerate() {
            let weight = pair_factor(basis, k) * basis.omega()[k];
            // F = WR + GF, so ‖F‖ ≤ ‖WR‖/(1 − θ), and row j of GF is within θⱼωⱼ‖F‖.
            let error = column.rounding + of_pair(basis, &residuals.errors, k);
            let size = (column.size + error) / (1.0 - theta);
            centre_errors[k] = SLACK * weight * (error + of_pair(basis, defect.thetas(), k) * size);
            noise[k] = SLACK * weight * (error + theta * size);
            radii[k] = SLACK * (basis.omega()[k] * column.off + noise[k]);
            // Both M and the centres of a real problem are their own mirror images.
            let centre: Long = match basis.pairing().partner(k) {
                partner if partner < k => Long::conj(&centres[partner]),
                partner if partner == k && basis.is_real() => {
                    basis.values()[k].plus(column.diagonal.re.into())
                }
                _ => basis.values()[k].plus(column.diagonal),
            };
            centres.push(centre);
        }
        let centres = centres.into();
        (
            Self {
                centres,
                radii,
                noise,
                centre_errors,
            },
            off,
        )
    }
}

fn from_norms(basis: &Basis, residuals: &Residuals, in_blocks: &[bool]) -> Vec<Column> {
    // An inner product of n complex terms, and the low words of both factors.
    let rounding = 4.0 * (basis.order() + 2) as f64 * UNIT;
    let column = |(k, diagonal): (usize, c64)| {
        let norm = of_pair(basis, &residuals.norms, k);
        Column {
            diagonal: if in_blocks[k] { c64::ZERO } else { diagonal },
            off: pair_factor(basis, k) * norm,
            size: norm,
            rounding: rounding * norm,
        }
    };
    diagonal_of_product(basis.w().hi(), residuals.r.hi(), basis.pairing())
        .into_iter()
        .enumerate()
        .map(column)
        .collect()
}

fn measure(
    basis: &Basis,
    residuals: &Residuals,
    measured: &[usize],
    bits: f64,
    in_blocks: &[bool],
    columns: &mut [Column],
    exec: &Exec,
) -> Mat {
    let Bounded { value, mut errors } =
        wide::product(basis.w(), &residuals.r.columns(measured), bits, exec);
    let pairing = basis.pairing().select(measured);
    let scales: Vec<f64> = basis.omega().iter().map(|omega| omega.recip()).collect();
    let mut sizes = vec![0.0; measured.len()];
    // The low words are dropped, and the change to complex form rounds.
    for (w, word) in value.words().iter().enumerate() {
        for (c, norm) in word.weighted_norms(&scales).into_iter().enumerate() {
            sizes[c] += norm;
            errors[c] += if w == 0 { 4.0 * UNIT * norm } else { norm };
        }
    }
    let mut f = basis
        .pairing()
        .complex_coordinates(value.into_hi(), &pairing);
    for (c, &k) in measured.iter().enumerate().filter(|&(_, &k)| !in_blocks[k]) {
        columns[k].diagonal = f.get(k, c);
        f.set(k, c, c64::ZERO);
    }
    let offs = f.weighted_norms(&scales);
    for (c, &k) in measured.iter().enumerate() {
        let of_pair = |numbers: &[f64]| worst(numbers[c], numbers[pairing.partner(c)]);
        (columns[k].off, columns[k].size) = (of_pair(&offs), of_pair(&sizes));
        columns[k].rounding = of_pair(&errors);
    }
    f
}

/// The larger of the numbers of column k and its partner.
fn of_pair(basis: &Basis, numbers: &[f64], k: usize) -> f64 {
    worst(numbers[k], numbers[basis.pairing().partner(k)])
}

/// By how much a bound on entries of column k grows from real form to complex form.
fn pair_factor(basis: &Basis, k: usize) -> f64 {
    if basis.pairing().partner(k) == k {
        1.0
    } else {
        2.0
    }
}

/// The diagonal of WR in complex form.
pub fn diagonal_of_product(w: &Mat, r: &Mat, pairing: &Pairing) -> Vec<c64> {
    let n = w.rows();
    let mut diagonal = vec![c64::ZERO; n];
    let mut rows = Mat::zeros(n, PANEL.min(n), w.is_complex());
    for first in (0..n).step_by(PANEL) {
        let panel = first..n.min(first + PANEL);
        rows.view_mut()
            .block(0..n, 0..panel.len())
            .assign(w.view().block(panel.clone(), 0..n).adjoint());
        with_simd!(|simd| for k in panel {
            let (row, partner) = (rows.column(k - first), pairing.partner(k));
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
