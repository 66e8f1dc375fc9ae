//! What is known of M = Λ + F: a centre dₖ for each diagonal entry, and an envelope of rank one for
//! all that neither the centres nor the blocks of Λ hold, |Eⱼₖ| ≤ ωⱼpₖ/ωₖ.

use super::{Defect, Residuals};
use crate::SLACK;
use crate::basis::Basis;
use crate::problem::Precision;
use nj_dense::float::UNIT;
use nj_dense::simd::Entries;
use nj_dense::wide::{self, Bounded, ONE_WORD};
use nj_dense::{Approx, Columns, Exec, Long, Mag, Mat, Pairing, Points, Wide, c64, with_simd};

/// Rows of W that are transposed at a time.
const PANEL: usize = 64;

/// The centres, and the envelope of the rest.
#[derive(Clone)]
pub struct Envelope {
    /// The centres dₖ.
    pub centres: Points,
    /// The first-order radii pₖ.
    pub radii: Vec<Mag>,
    /// The part of pₖ that is rounding error rather than F itself.
    pub noise: Vec<Mag>,
    /// eₖ ≥ |Eₖₖ|, outside the blocks.
    pub(crate) centre_errors: Vec<Mag>,
}

/// Some columns of E as computed, in complex form.
pub struct Coupling {
    /// Which.
    pub columns: Columns,
    /// Their entries.
    pub entries: Wide,
}

impl Coupling {
    /// Some of these columns.
    #[must_use]
    pub fn select(self, columns: Columns) -> Self {
        if columns == self.columns {
            return self;
        }
        let entries = self.entries.select_columns(&Vec::from_iter(
            columns.iter().map(|&k| self.columns.place_of(k)),
        ));
        Self { columns, entries }
    }

    /// The Frobenius norm of the Eⱼₖωₖ/ωⱼ among these members, if all were computed.
    pub(crate) fn norm_within(&self, members: &[usize], omega: &[Mag]) -> Option<Mag> {
        let places = members
            .iter()
            .map(|k| self.columns.binary_search(k).ok())
            .collect::<Option<Vec<_>>>()?;
        let mut part = self
            .entries
            .select_columns(&places)
            .map(|word| word.select_rows(members));
        // Each ω is within a factor of two of its power, and those of like size cost nothing.
        let powers = Vec::from_iter(members.iter().map(|&k| omega[k].exponent()));
        let rests = Vec::from_iter(
            members
                .iter()
                .zip(&powers)
                .map(|(&k, &e)| omega[k].in_unit(e)),
        );
        part.scale(|i, j| powers[j] - powers[i]);
        part.edit(|word| {
            for (j, rest) in rests.iter().enumerate() {
                let (re, im) = word.planes_mut(j);
                [re, im]
                    .into_iter()
                    .flat_map(|plane| plane.iter_mut().zip(&rests))
                    .for_each(|(x, own)| *x *= 2.0 * rest / own);
            }
        });
        Some(0.5 * part.norm())
    }
}

/// One column of WR as computed. Sizes are in the norm maxⱼ|xⱼ|/ωⱼ.
struct Column {
    /// What goes into the centre.
    diagonal: Long,
    /// The rest, in complex form.
    off: Mag,
    /// The whole in the form of the basis, and the error of that.
    size: Mag,
    rounding: Mag,
}

impl Envelope {
    /// The `measured` columns of WR are computed to so many `bits`, of which so many are `kept`. They are
    /// given back without what went into the centres. Cauchy–Schwarz bounds the others.
    pub(crate) fn new(
        basis: &Basis,
        defect: &Defect,
        residuals: &Residuals,
        (measured, precision): (&Columns, Precision),
        exec: &Exec,
    ) -> (Self, Option<Coupling>) {
        let (n, in_blocks, theta) = (basis.order(), basis.in_blocks(), defect.theta());
        let mut columns = from_norms(basis, residuals, &in_blocks);
        let coupling = (!measured.is_empty()).then(|| {
            let product = wide::product(
                basis.w(),
                &residuals.r.columns(measured),
                precision.bits,
                exec,
            );
            measure(
                basis,
                product,
                (measured, precision.kept),
                &in_blocks,
                &mut columns,
            )
        });
        let mut centres: Vec<Long> = Vec::with_capacity(n);
        let [mut radii, mut noise, mut centre_errors] = [(); 3].map(|()| Vec::with_capacity(n));
        for (k, column) in columns.into_iter().enumerate() {
            let weight = SLACK * pair_factor(basis, k) * basis.omega()[k];
            // F = WR + GF, so ‖F‖ ≤ ‖WR‖/(1 − θ), and row j of GF is within θⱼωⱼ‖F‖.
            let error = column.rounding + of_pair(basis.pairing(), &residuals.errors, k);
            let size = (column.size + error) / (1.0 - theta);
            centre_errors
                .push(weight * (error + of_pair(basis.pairing(), defect.thetas(), k) * size));
            noise.push(weight * (error + theta * size));
            radii.push(SLACK * (basis.omega()[k] * column.off + noise[k]));
            // Both M and the centres of a real problem are their own mirror images.
            centres.push(match basis.pairing().partner(k) {
                partner if partner < k => centres[partner].conj(),
                partner if partner == k && basis.is_real() => {
                    basis.values()[k].plus(column.diagonal.real())
                }
                _ => basis.values()[k].plus(column.diagonal),
            });
        }
        (
            Self {
                centres: centres.into(),
                radii,
                noise,
                centre_errors,
            },
            coupling,
        )
    }
}

fn from_norms(basis: &Basis, residuals: &Residuals, in_blocks: &[bool]) -> Vec<Column> {
    // An inner product of n complex terms, and all but the leading words of both factors.
    let rounding = 4.0 * (basis.order() + 4) as f64 * UNIT;
    let norm = |k: usize| of_pair(basis.pairing(), &residuals.norms, k);
    let units = |size: &dyn Fn(usize) -> Mag| {
        let all = (0..basis.order()).map(|k| size(k).unit());
        if all.clone().any(|unit| unit != 0) {
            all.collect()
        } else {
            Vec::new()
        }
    };
    let (rows, columns) = (units(&|k| basis.omega()[k]), units(&norm));
    let (w, r) = (
        basis.w().in_units(&rows, &[]),
        residuals.r.in_units(&[], &columns),
    );
    let column = |(k, diagonal): (usize, c64)| {
        let (norm, diagonal) = (norm(k), if in_blocks[k] { c64::ZERO } else { diagonal });
        Column {
            diagonal: Approx::new(diagonal, basis.omega()[k].unit() + norm.unit()).into(),
            off: pair_factor(basis, k) * norm,
            size: norm,
            rounding: rounding * norm,
        }
    };
    diagonal_of_product(w.hi(), r.hi(), basis.pairing())
        .into_iter()
        .enumerate()
        .map(column)
        .collect()
}

/// Takes the `measured` columns from their product, in one word unless more bits are `kept`.
fn measure(
    basis: &Basis,
    Bounded { value, mut errors }: Bounded,
    (measured, kept): (&Columns, f64),
    in_blocks: &[bool],
    columns: &mut [Column],
) -> Coupling {
    let (pairing, sizes) = (
        basis.pairing().select(measured),
        value.weighted_norms(basis.omega()),
    );
    let in_complex_form = |f: Mat| basis.pairing().complex_coordinates(f, &pairing);
    let mut entries = if kept <= ONE_WORD && value.is_plain() {
        // The low words are dropped, and the change to complex form rounds.
        if let [_, low @ ..] = value.words()
            && !low.is_empty()
        {
            let dropped = Wide::from_words(low.to_vec()).weighted_norms(basis.omega());
            errors
                .iter_mut()
                .zip(dropped)
                .for_each(|(error, dropped)| *error += dropped);
        }
        errors
            .iter_mut()
            .zip(&sizes)
            .for_each(|(error, &size)| *error += 4.0 * UNIT * size);
        in_complex_form(value.into_hi()).into()
    } else {
        value.map_exactly(in_complex_form)
    };
    let plain = || measured.iter().enumerate().filter(|&(_, &k)| !in_blocks[k]);
    plain().for_each(|(c, &k)| columns[k].diagonal = entries.exact(k, c));
    entries.edit(|word| plain().for_each(|(c, &k)| word.set(k, c, c64::ZERO)));
    let offs = entries.weighted_norms(basis.omega());
    for (c, &k) in measured.iter().enumerate() {
        [columns[k].off, columns[k].size, columns[k].rounding] =
            [&offs, &sizes, &errors].map(|all| of_pair(&pairing, all, c));
    }
    Coupling {
        columns: measured.clone(),
        entries,
    }
}

/// The larger of the numbers of column k and its partner.
fn of_pair(pairing: &Pairing, numbers: &[Mag], k: usize) -> Mag {
    numbers[k].max(numbers[pairing.partner(k)])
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
