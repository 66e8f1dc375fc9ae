//! Solves a group of coupled eigenvalues again, shifted by its mean and scaled up.
//!
//! Each time, double precision resolves the group 2⁵³ times more finely, or takes a factor of its
//! condition number into the basis. That is how the ladder reaches any precision.

use super::effort::is_ill_conditioned;
use crate::start::{Cluster, Rough, diagonalised, hermitian_part};
use nj_certify::{Basis, Block, Certificate, Change, mirrored_mean};
use nj_dense::float::{largest_part, pow2};
use nj_dense::wide::{self, ONE_WORD};
use nj_dense::{Approx, Columns, Exec, Long, Mag, Mat, Pairing, Wide};
use std::rc::Rc;

/// The most that one solve adds to the condition number: less than a pass gains elsewhere.
pub const CONDITION_STEP: f64 = pow2(38);
/// The same where a block of Λ is given up, whose basis is still well conditioned, and where there
/// is no elsewhere.
const LONG_CONDITION_STEP: f64 = pow2(46);
/// Up to this condition number of a solve, W follows it in double precision.
const MILD: f64 = pow2(12);
/// Pivots below this share of their column's radius are no reason to solve a group.
const NEGLIGIBLE: f64 = pow2(-30);
/// A value of a solve has no bits further below the norm of the group.
const SOLVED_BITS: i32 = 66;

/// The value without what is far below this `fineness`.
pub fn trimmed(value: Long, fineness: Mag) -> Long {
    let bits = value.abs().exponent() - fineness.exponent();
    value.truncated(bits.into())
}

/// New rows of W.
#[derive(Default)]
pub struct Rows {
    parts: Vec<(Vec<usize>, Mat)>,
    /// Whether some group's rows could not follow its columns.
    pub are_behind: bool,
}

impl Rows {
    pub fn give_to(&self, basis: &mut Basis) {
        let Some((_, first)) = self.parts.first() else {
            return;
        };
        let rows = Vec::from_iter(self.parts.iter().flat_map(|part| part.0.iter().copied()));
        let (mut all, mut at) = (Mat::zeros(rows.len(), basis.order(), first.is_complex()), 0);
        for (_, part) in &self.parts {
            all.view_mut()
                .block(at..at + part.rows(), 0..part.cols())
                .assign(part.view());
            at += part.rows();
        }
        basis.change_rows(&rows, all);
    }
}

pub struct Splitter<'a> {
    certificate: &'a Certificate,
    is_unitary: bool,
    /// The blocks of Λ in complex form.
    couplings: &'a [(Vec<usize>, Wide)],
    rows: Rows,
}

/// A group's part of M, less its mean, over 2 to the `exponent`, and after a diagonal similarity.
struct Shifted {
    matrix: Mat,
    mean: Long,
    exponent: i32,
    /// log₂ of the similarity, of which the largest is zero.
    powers: Vec<i32>,
}

impl<'a> Splitter<'a> {
    pub fn new(
        certificate: &'a Certificate,
        is_unitary: bool,
        couplings: &'a [(Vec<usize>, Wide)],
    ) -> Self {
        Self {
            certificate,
            is_unitary,
            couplings,
            rows: Rows::default(),
        }
    }

    pub fn into_rows(self) -> Rows {
        self.rows
    }

    /// Replaces the vectors at these places of the change by the eigenvectors of their group, whose
    /// part apart from Λ and the centres is `m`. They are needed to so many `bits`.
    pub fn split(
        &mut self,
        places: &[usize],
        m: Wide,
        is_defective: bool,
        bits: f64,
        change: &mut Change,
        exec: &Exec,
    ) {
        let basis = self.certificate.basis();
        let members = Vec::from_iter(places.iter().map(|&c| change.columns[c]));
        let Some((mut group, both)) = self.in_own_field(&members, m, exec) else {
            return;
        };
        let is_real = basis.is_real() && both.len() == members.len();
        if self.is_unitary {
            group.matrix = hermitian_part(&group.matrix);
        }
        let is_ill = is_ill_conditioned(basis);
        let limit = if members.len() == basis.order() || (is_defective && !is_ill) {
            LONG_CONDITION_STEP
        } else {
            CONDITION_STEP
        };
        let Some(found) = diagonalised(
            &group.matrix,
            self.is_unitary,
            limit,
            is_defective || is_ill,
            exec,
        ) else {
            return;
        };
        if is_real {
            change.pairing.assign(&members, &found.pairs.pairing);
        }
        for (&k, &value) in members.iter().zip(&found.pairs.values) {
            let value = trimmed(
                group.mean.plus(Approx::new(value, group.exponent)),
                Mag::pow2(group.exponent - SOLVED_BITS),
            );
            change.values[change.pairing.partner(k)] = value.conj();
            change.values[k] = value;
        }
        self.combine((&members, &both), found, &group.powers, bits, change, exec);
    }

    /// Makes the group at these places a block of Λ. Its columns are only scaled, so that their ω are alike.
    pub fn gather(&mut self, places: &[usize], m: Wide, change: &mut Change, exec: &Exec) {
        let members = Vec::from_iter(places.iter().map(|&c| change.columns[c]));
        let Some((group, both)) = self.in_own_field(&members, m, exec) else {
            return;
        };
        let mut powers = vec![0; change.columns.len()];
        for (&k, &power) in members.iter().zip(&group.powers) {
            for k in [k, change.pairing.partner(k)] {
                powers[change.columns.place_of(k)] = power;
            }
        }
        change.vectors.scale(|_, c| powers[c]);
        self.rows.are_behind = true;
        exec.reach(nj_dense::Path::GatheredBlock);
        if both.len() == members.len() {
            change
                .pairing
                .assign(&members, &Pairing::none(members.len()));
        }
        let cluster = Cluster::new(members, group.matrix);
        let mean = group.mean.plus(Approx::new(cluster.centre, group.exponent));
        change.values[cluster.columns[0]] = trimmed(mean, Mag::pow2(group.exponent - SOLVED_BITS));
        let mut coupling = Wide::from(cluster.coupling);
        coupling.scale(|_, _| group.exponent);
        change.blocks.push(Rc::new(Block {
            powers: cluster.columns.len(),
            columns: cluster.columns,
            coupling,
        }));
    }

    /// The [`shifted`](Self::shifted) group, in real form if it is its own mirror image, and its columns
    /// with their partners. Of two groups that mirror each other, the first stands for both.
    fn in_own_field(&self, members: &[usize], m: Wide, exec: &Exec) -> Option<(Shifted, Columns)> {
        let basis = self.certificate.basis();
        let both = basis.pairing().closure(members.iter().copied());
        (both[0] == members[0]).then_some(())?;
        let mut group = self.shifted(members, m, exec)?;
        if basis.is_real() && both.len() == members.len() {
            let pairing = basis.pairing().select(&both);
            group.matrix = pairing.real_coordinates(group.matrix, &pairing);
        }
        Some((group, both))
    }

    /// The group as a matrix of a norm near one; `None` if it is diagonal but for what this pass cannot
    /// resolve. Solving it would then only spoil the independent vectors of a repeated eigenvalue.
    fn shifted(&self, members: &[usize], mut m: Wide, exec: &Exec) -> Option<Shifted> {
        let (basis, envelope) = (self.certificate.basis(), self.certificate.envelope());
        // Scaled by ω, rounding errors and the perturbation spoil V least; balancing does far worse.
        let mut powers = Vec::from_iter(members.iter().map(|&k| {
            if self.is_unitary {
                0
            } else {
                basis.omega()[k].exponent()
            }
        }));
        let top = powers.iter().copied().max()?;
        powers.iter_mut().for_each(|power| *power -= top);
        self.add_couplings(&mut m, members, exec);
        m.scale(|i, j| powers[j] - powers[i]);
        let mean = mirrored_mean(members, basis.pairing(), basis.is_real(), |k| {
            &envelope.centres[k]
        });
        let mean = if self.is_unitary { mean.real() } else { mean };
        let offsets = Vec::from_iter(members.iter().map(|&k| envelope.centres[k].minus(&mean)));
        let norm = Mag::euclidean(offsets.iter().map(|offset| offset.abs()).chain([m.norm()]));
        (norm > 0.0 && norm.is_finite()).then_some(())?;
        let exponent = norm.exponent();
        m.scale(|_, _| -exponent);
        let mut matrix = m.into_hi();
        let is_noise = |(j, &k): (usize, &usize)| {
            let disc = self.certificate.disc_of(k);
            let noise = envelope.noise[k]
                + envelope.radii[k] * (disc.coupling * disc.coupling).max(NEGLIGIBLE);
            let noise = noise.in_unit(exponent);
            !disc.has_blocks()
                && (0..members.len()).all(|i| i == j || largest_part(matrix.get(i, j)) <= noise)
        };
        (!members.iter().enumerate().all(is_noise)).then_some(())?;
        offsets
            .iter()
            .enumerate()
            .for_each(|(i, offset)| matrix.add_to(i, i, offset.in_unit(exponent)));
        Some(Shifted {
            matrix,
            mean,
            exponent,
            powers,
        })
    }

    /// Adds the blocks of Λ among the members to M.
    fn add_couplings(&self, m: &mut Wide, members: &[usize], exec: &Exec) {
        let mut blocks = None;
        for (rows, n) in self.couplings {
            if let Ok(places) = rows
                .iter()
                .map(|k| members.binary_search(k))
                .collect::<Result<Vec<_>, _>>()
            {
                blocks
                    .get_or_insert_with(|| Wide::from(m.hi().zeros_like()))
                    .assign_at([&places, &places], n);
            }
        }
        blocks
            .into_iter()
            .for_each(|blocks| m.add(&blocks, ONE_WORD, exec));
    }

    /// Multiplies the members' columns by the vectors that were found, each scaled to a length near
    /// one, and lets their rows of W follow if double precision can.
    fn combine(
        &mut self,
        (members, both): (&[usize], &Columns),
        found: Rough,
        powers: &[i32],
        bits: f64,
        change: &mut Change,
        exec: &Exec,
    ) {
        let (basis, growth) = (self.certificate.basis(), found.inverse.norm());
        let in_own_form = |y: Mat| {
            if both.len() > members.len() {
                basis.pairing().real_form(members, &y).1
            } else {
                y
            }
        };
        let (mut y, mut dual) = (Wide::from(found.pairs.vectors), Wide::from(found.inverse));
        y.scale(|i, _| powers[i]);
        let (places, bits) = (
            Vec::from_iter(both.iter().map(|&k| change.columns.place_of(k))),
            bits + growth.log2(),
        );
        let mut combined = wide::product(
            &change.vectors.columns(&places),
            &y.into_map(in_own_form),
            bits,
            exec,
        )
        .value;
        combined.truncate(bits + 8.0);
        let mut lengths = combined.column_norms();
        change.pairing.select(both).join_norms(&mut lengths);
        let excess = |length: Mag| {
            if self.is_unitary || length.is_zero() {
                0
            } else {
                length.exponent() + 1
            }
        };
        let excess = Vec::from_iter(lengths.into_iter().map(excess));
        combined.scale(|_, c| -excess[c]);
        change.vectors.assign_columns(&places, combined);
        if is_ill_conditioned(basis) || growth > MILD {
            self.rows.are_behind = true;
            return;
        }
        dual.scale(|_, j| -powers[j]);
        let mut dual = dual.into_map(in_own_form);
        dual.scale(|i, _| excess[i]);
        self.rows.parts.push((
            both.to_vec(),
            dual.hi().times(&basis.w().hi().select_rows(both), exec),
        ));
    }
}
