//! Solves a group of coupled eigenvalues again, shifted by its mean and scaled up.
//!
//! Each time, double precision resolves the group 2⁵³ times more finely, or takes a factor of its
//! condition number into the basis. That is how the ladder reaches any precision.

use super::effort;
use super::jacobi::trimmed;
use crate::start::{Rough, diagonalised, hermitian_part};
use nj_certify::{Basis, Certificate, Change, mirrored_mean};
use nj_dense::float::{exponent, largest_part, pow2, worst};
use nj_dense::wide::{self, words_for};
use nj_dense::{Exec, Mat};

/// The most that one solve adds to the condition number: less than a pass gains elsewhere.
pub const CONDITION_STEP: f64 = pow2(38);
/// The same where a block of Λ is given up, whose basis is still well conditioned, and where there
/// is no elsewhere.
const LONG_CONDITION_STEP: f64 = pow2(46);
/// Up to this condition number of a solve, W follows it in double precision.
const MILD: f64 = pow2(12);

/// New rows of W.
pub struct Rows(Vec<(Vec<usize>, Mat)>);

pub struct Splitter<'a> {
    certificate: &'a Certificate,
    is_hermitian: bool,
    /// The blocks of Λ in complex form.
    couplings: &'a [(Vec<usize>, Mat)],
    rows: Rows,
    /// Whether some group's rows of W could not follow its columns.
    is_behind: bool,
}

impl<'a> Splitter<'a> {
    pub fn new(
        certificate: &'a Certificate,
        is_hermitian: bool,
        couplings: &'a [(Vec<usize>, Mat)],
    ) -> Self {
        Self {
            certificate,
            is_hermitian,
            couplings,
            rows: Rows(Vec::new()),
            is_behind: false,
        }
    }

    /// The new rows of W, and whether others must be mended.
    pub fn into_rows(self) -> (Rows, bool) {
        (self.rows, self.is_behind)
    }

    /// Replaces the vectors at these places of the change by the eigenvectors of their group, whose
    /// part apart from Λ and the centres is `m`. They are needed to so many `bits`.
    pub fn split(
        &mut self,
        places: &[usize],
        m: Mat,
        is_defective: bool,
        bits: f64,
        change: &mut Change,
        exec: &Exec,
    ) {
        let (basis, envelope) = (self.certificate.basis(), self.certificate.envelope());
        let members: Vec<usize> = places.iter().map(|&c| change.columns[c]).collect();
        let mirror = members
            .iter()
            .map(|&k| basis.pairing().partner(k))
            .min()
            .unwrap_or(0);
        // Of two groups that mirror each other, the first stands for both.
        if mirror < members[0] {
            return;
        }
        let (size, is_real) = (members.len(), basis.is_real() && mirror == members[0]);
        // Scaled by ω, rounding errors and the perturbation spoil V least; balancing does far worse.
        let power = |&k: &usize| {
            if self.is_hermitian {
                1.0
            } else {
                pow2(exponent(basis.omega()[k]))
            }
        };
        let powers: Vec<f64> = members.iter().map(power).collect();
        let m = self.with_couplings(m, &members);
        let mut group = Mat::from_fn(size, size, m.is_complex(), |i, j| {
            m.get(i, j) / powers[i] * powers[j]
        });
        if self.is_noise(&group, &members) {
            return;
        }
        let mean = mirrored_mean(&members, basis.pairing(), basis.is_real(), |k| {
            &envelope.centres[k]
        });
        let mean = if self.is_hermitian { mean.real() } else { mean };
        for (i, &k) in members.iter().enumerate() {
            group.add_to(i, i, envelope.centres[k].minus(&mean));
        }
        if is_real {
            let pairing = basis.pairing().select(&members);
            group = pairing.real_coordinates(group, &pairing);
        }
        if self.is_hermitian {
            group = hermitian_part(&group);
        }
        let scale = pow2(exponent(group.norm()));
        (0..size).for_each(|j| group.scale_column(j, scale.recip()));
        let limit = if size == basis.order() || (is_defective && !effort::is_ill_conditioned(basis))
        {
            LONG_CONDITION_STEP
        } else {
            CONDITION_STEP
        };
        let is_sensitive = is_defective || effort::is_ill_conditioned(basis);
        let Some(Rough {
            basis: found,
            inverse,
            ..
        }) = group
            .is_finite()
            .then(|| diagonalised(&group, self.is_hermitian, limit, is_sensitive, exec))
            .flatten()
        else {
            return;
        };

        if is_real {
            change.pairing.assign(&members, &found.pairing);
        }
        for (&k, value) in members.iter().zip(&found.values) {
            let value = trimmed(mean.plus(value * scale), scale * pow2(-20));
            change.values[change.pairing.partner(k)] = value.conj();
            change.values[k] = value;
        }
        let largest = powers.iter().copied().fold(0.0, worst);
        let complex = group.is_complex();
        let y = Mat::from_fn(size, size, complex, |i, j| {
            found.vectors.get(i, j) * (powers[i] / largest)
        });
        let dual = (!effort::is_ill_conditioned(basis) && inverse.norm() <= MILD).then(|| {
            Mat::from_fn(size, size, complex, |i, j| {
                inverse.get(i, j) * (largest / powers[j])
            })
        });
        self.is_behind |= dual.is_none();
        let in_own_form = |y: Mat| {
            if basis.is_real() && !is_real {
                basis.pairing().real_form(&members, &y)
            } else {
                (members.clone(), y)
            }
        };
        let (columns, y) = in_own_form(y);
        let shrinks = combine(
            &columns,
            y,
            bits + inverse.norm().log2(),
            self.is_hermitian,
            change,
            exec,
        );
        if let Some((rows, mut dual)) = dual.map(in_own_form) {
            (0..rows.len()).for_each(|j| {
                (0..rows.len()).for_each(|i| dual.set(i, j, dual.get(i, j) / shrinks[i]))
            });
            let part = dual.times(&basis.w().hi().select_rows(&rows), exec);
            self.rows.0.push((rows, part));
        }
    }

    /// M plus the blocks of Λ among the members.
    fn with_couplings(&self, mut m: Mat, members: &[usize]) -> Mat {
        for (rows, n) in self.couplings {
            if let Ok(places) = rows
                .iter()
                .map(|k| members.binary_search(k))
                .collect::<Result<Vec<_>, _>>()
            {
                for (j, &column) in places.iter().enumerate() {
                    places
                        .iter()
                        .enumerate()
                        .for_each(|(i, &row)| m.add_to(row, column, n.get(i, j)));
                }
            }
        }
        m
    }

    /// Whether the group is diagonal but for what this pass cannot resolve. Solving it would only
    /// spoil the independent vectors of a repeated eigenvalue.
    fn is_noise(&self, group: &Mat, members: &[usize]) -> bool {
        let envelope = self.certificate.envelope();
        members.iter().enumerate().all(|(j, &k)| {
            let disc = self.certificate.disc_of(k);
            let noise =
                envelope.noise[k] + envelope.radii[k] * disc.coupling.powi(2).max(pow2(-30));
            !disc.has_blocks()
                && (0..members.len()).all(|i| i == j || largest_part(group.get(i, j)) <= noise)
        })
    }
}

/// Multiplies these columns of the change by Y, and then each by the power of two, which is given
/// back, that keeps its length near one. A unitary Y `keeps_lengths` by itself.
fn combine(
    columns: &[usize],
    y: Mat,
    bits: f64,
    keeps_lengths: bool,
    change: &mut Change,
    exec: &Exec,
) -> Vec<f64> {
    let places: Vec<usize> = columns
        .iter()
        .map(|&k| change.columns.partition_point(|&other| other < k))
        .collect();
    let mut combined = wide::product(&change.vectors.columns(&places), &y.into(), bits, exec).value;
    combined.truncate(words_for(bits + 8.0));
    let mut lengths = combined.hi().column_norms();
    change.pairing.select(columns).join_norms(&mut lengths);
    let shrink = |length: f64| {
        if keeps_lengths {
            1.0
        } else {
            pow2(-exponent(length) - 1)
        }
    };
    let shrinks: Vec<f64> = lengths.into_iter().map(shrink).collect();
    shrinks
        .iter()
        .enumerate()
        .for_each(|(j, &shrink)| combined.scale_column(j, shrink));
    change.vectors.assign_columns(&places, combined);
    shrinks
}

/// Gives W the rows that belong to the split columns.
pub fn change_rows(basis: &mut Basis, Rows(parts): Rows) {
    let rows: Vec<usize> = parts
        .iter()
        .flat_map(|part| part.0.iter().copied())
        .collect();
    let Some((_, first)) = parts.first() else {
        return;
    };
    let (mut all, mut at) = (Mat::zeros(rows.len(), basis.order(), first.is_complex()), 0);
    for (_, part) in &parts {
        all.view_mut()
            .block(at..at + part.rows(), 0..part.cols())
            .assign(part.view());
        at += part.rows();
    }
    basis.change_rows(&rows, &all);
}
