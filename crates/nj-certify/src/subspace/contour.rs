//! The distance of some vectors from an invariant subspace, by an integral around its eigenvalues.
//!
//! With R = AX − BXS, and a circle about the spectrum of S, the spectral projector P of the
//! eigenvalues inside obeys PX − X = ∮ (zB − A)⁻¹R(z − S)⁻¹ dz/2πi.

use super::span::Span;
use crate::resolvent::Resolvent;
use crate::vectors::Diagonal;
use crate::{Certificate, Entries, Panel, Precision, Problem, SLACK, geometric};
use nj_dense::{Exec, Long, Mag, Pairing, Wide};
use std::ops::Range;

/// Columns X that stand for the invariant subspace of one eigenvalue or cluster: AX ≈ BXS.
pub struct Invariant {
    /// The places of the columns among all.
    pub columns: Range<usize>,
    /// The eigenvalues that are meant, as columns of the certified bases, counted through all blocks.
    pub members: Vec<usize>,
    /// The diagonal part of S.
    pub values: Vec<Long>,
    /// The rest of S, in which case the values must be equal.
    pub coupling: Option<Wide>,
}

/// What bounds the resolvent of a block triangular problem.
pub struct Resolvents<'a> {
    problem: &'a Problem,
    blocks: Vec<Block<'a>>,
    /// Bounds on the norms of δA and δB.
    radii: [Mag; 2],
}

struct Block<'a> {
    first: usize,
    solver: Solver<'a>,
    /// The Frobenius norm of its coupling to each later block, unless that is zero.
    couplings: Vec<(usize, Mag)>,
}

enum Solver<'a> {
    Scalar(&'a Long),
    /// The block is 2 to this power times the problem of the certificate. Each disc has its ‖ℓ‖‖ω‖.
    Certified(i32, &'a Certificate, Vec<Mag>),
}

/// Its centre and its radius.
type Circle<'a> = (&'a Long, Mag);

impl<'a> Resolvents<'a> {
    /// `problem` must be block upper triangular with this `diagonal`.
    pub fn new(problem: &'a Problem, diagonal: &'a [Diagonal<'a>]) -> Self {
        let solvers = Vec::from_iter(diagonal.iter().map(Solver::new));
        let mut end = 0;
        let rows = Vec::from_iter(solvers.iter().map(|solver| {
            end += solver.order();
            end - solver.order()..end
        }));
        let couplings = |a: usize| {
            let norms = (a + 1..rows.len()).map(|c| (c, norm_of(&problem.a, &rows[a], &rows[c])));
            norms.filter(|norm| !norm.1.is_zero()).collect()
        };
        let block = |(a, solver)| Block {
            first: Range::clone(&rows[a]).start,
            solver,
            couplings: couplings(a),
        };
        let radius = |of: Option<&Entries>| {
            of.and_then(Entries::radii)
                .map_or(Mag::ZERO, |radii| SLACK * radii.norm())
        };
        Self {
            problem,
            blocks: solvers.into_iter().enumerate().map(block).collect(),
            radii: [Some(&problem.a), problem.b.as_ref()].map(radius),
        }
    }

    /// The `vectors` with their distances from the sum of the subspaces of some disjoint `sets`. The
    /// residuals are computed to so many `bits`.
    pub fn enclose(&self, vectors: Wide, sets: &[Invariant], bits: f64, exec: &Exec) -> Span {
        let mut distances = vec![Mag::INFINITY; vectors.hi().cols()];
        let lengths = vectors.column_norms();
        let residuals = self.residuals(&vectors, sets, bits, exec);
        for set in sets {
            exec.charge(64 * self.problem.order());
            let own = set.columns.clone();
            let found = self.distances(set, &residuals[own.clone()], &lengths[own.clone()], exec);
            found
                .into_iter()
                .for_each(|found| distances[own.clone()].copy_from_slice(&found));
        }
        Span::new(vectors, distances)
    }

    /// A bound on the norm of each column of R.
    fn residuals(&self, vectors: &Wide, sets: &[Invariant], bits: f64, exec: &Exec) -> Vec<Mag> {
        let mut norms = vec![Mag::INFINITY; vectors.hi().cols()];
        let mut measure = |sets: &[&Invariant], coupling: Option<&Wide>| {
            let columns = Vec::from_iter(sets.iter().flat_map(|set| set.columns.clone()));
            let panel = Panel {
                vectors: &vectors.select_columns(&columns),
                values: &Vec::from_iter(sets.iter().flat_map(|set| set.values.iter().cloned())),
                pairing: &Pairing::none(columns.len()),
                coupling,
            };
            let precision = Precision { bits, kept: 52.0 };
            let residual = self.problem.residual(&panel, precision, exec);
            let found = residual.value.column_norms().into_iter();
            for ((&c, norm), error) in columns.iter().zip(found).zip(residual.errors) {
                norms[c] = SLACK * (norm + error);
            }
        };
        let (coupled, plain): (Vec<_>, Vec<_>) =
            sets.iter().partition(|set| set.coupling.is_some());
        if !plain.is_empty() {
            measure(&plain, None);
        }
        for set in coupled {
            measure(&[set], set.coupling.as_ref());
        }
        norms
    }

    /// The distance of each column of a set, if a circle parts its eigenvalues from the others.
    fn distances(
        &self,
        set: &Invariant,
        residuals: &[Mag],
        lengths: &[Mag],
        exec: &Exec,
    ) -> Option<Vec<Mag>> {
        if set.members.len() == self.problem.order() {
            return Some(vec![Mag::ZERO; residuals.len()]);
        }
        let centre = &set.values[0];
        let radius = self.radius_between(centre, &set.members)?;
        let (central, [of_a, of_b]) = (self.norm_on((centre, radius)), self.radii);
        let change = SLACK * (of_a + of_b * (centre.abs() + radius));
        let factor = SLACK * radius * geometric(central, central * change);
        let Some(coupling) = &set.coupling else {
            let distance = |c: usize| {
                let offset = SLACK * set.values[c].minus(centre).abs() / radius;
                factor * geometric((residuals[c] + change * lengths[c]) / radius, offset)
            };
            return Some((0..residuals.len()).map(|c| distance(c).max(0.0)).collect());
        };
        set.values.iter().all(|z| z == centre).then_some(())?;
        let [residual, length] = [residuals, lengths].map(|x| Mag::euclidean(x.iter().copied()));
        let of_box = (change + of_b * coupling.norm()) * length;
        let resolvent = Resolvent::of_matrix(coupling, residual, exec).at(radius);
        let distance = SLACK * factor * (residual + of_box) * resolvent;
        Some(vec![distance.max(0.0); residuals.len()])
    }

    /// The radius of a circle that has the discs of the `members` inside it, and all others outside.
    fn radius_between(&self, centre: &Long, members: &[usize]) -> Option<Mag> {
        let (mut inner, mut outer, mut count) = (Mag::ZERO, Mag::INFINITY, 0);
        let mut take = |first: usize, columns: &[usize], distance: Mag, circle: Mag| {
            if (columns.iter()).all(|k| members.binary_search(&(first + k)).is_ok()) {
                (inner, count) = (inner.max(distance + circle), count + columns.len());
            } else {
                outer = outer.min(distance / SLACK - circle);
            }
        };
        for Block { first, solver, .. } in &self.blocks {
            match *solver {
                Solver::Scalar(entry) => take(*first, &[0], entry.minus(centre).abs(), Mag::ZERO),
                Solver::Certified(e, certificate, _) => {
                    let centre = centre.scaled(-e);
                    for disc in certificate.discs() {
                        let distance = disc.centre.minus(&centre).abs().scaled(e);
                        take(*first, &disc.members, distance, disc.circle.scaled(e));
                    }
                }
            }
        }
        let radius = 0.5 * (inner + outer);
        (count == members.len() && SLACK * inner < radius && radius.is_finite()).then_some(radius)
    }

    /// K ≥ ‖(zB − A)⁻¹‖ on a circle that meets no disc, by back-substitution over the blocks.
    fn norm_on(&self, circle: Circle<'_>) -> Mag {
        let mut parts = vec![Mag::ZERO; self.blocks.len()];
        for (a, block) in self.blocks.iter().enumerate().rev() {
            let passed_on = block.couplings.iter().map(|&(c, norm)| norm * parts[c]);
            parts[a] = SLACK * block.solver.norm_on(circle) * (1.0 + passed_on.sum::<Mag>());
        }
        Mag::euclidean(parts)
    }
}

impl<'a> Solver<'a> {
    fn new(diagonal: &'a Diagonal<'a>) -> Self {
        let (exponent, certificate) = match diagonal {
            Diagonal::Scalar(entry) => return Self::Scalar(entry),
            Diagonal::Certified(exponent, passes) => (*exponent, passes[passes.len() - 1]),
        };
        let basis = certificate.basis();
        let mut lengths = basis.v().column_norms();
        basis.pairing().join_norms(&mut lengths);
        let terms = certificate.discs().iter().map(|disc| {
            let norm = |all: &[Mag]| Mag::euclidean(disc.members.iter().map(|&k| all[k]));
            SLACK * norm(&lengths) * norm(basis.omega())
        });
        Self::Certified(exponent, certificate, terms.collect())
    }

    fn order(&self) -> usize {
        match self {
            Self::Scalar(_) => 1,
            Self::Certified(_, certificate, _) => certificate.basis().order(),
        }
    }

    /// κ = L/((1 − s)(1 − θ)), anywhere on the circle.
    fn norm_on(&self, (centre, radius): Circle<'_>) -> Mag {
        let (e, certificate, terms) = match self {
            Self::Scalar(entry) => return gap((centre, radius), entry).recip(),
            Self::Certified(e, certificate, terms) => (*e, certificate, terms),
        };
        let circle = (&centre.scaled(-e), radius.scaled(-e));
        let (mut s, mut l) = (Mag::ZERO, Mag::ZERO);
        for (disc, &term) in certificate.discs().iter().zip(terms) {
            let (felt, resolvent) = disc.felt_at(gap(circle, &disc.centre));
            (s, l) = (s + felt, l + term * resolvent);
        }
        geometric(geometric(SLACK * l, SLACK * s), certificate.theta).scaled(-e)
    }
}

/// A lower bound on the distance of a point from a circle.
fn gap((centre, radius): Circle<'_>, point: &Long) -> Mag {
    let distance = point.minus(centre).abs();
    let gap = (radius - SLACK * distance).max(distance / SLACK - radius);
    gap.max(0.0) / SLACK
}

/// A bound on the Frobenius norm of a block. The slack covers the rounding of rational entries.
fn norm_of(a: &Wide, rows: &Range<usize>, columns: &Range<usize>) -> Mag {
    let of_part = |(part, e): (&nj_dense::Mat, i32)| {
        let norms = columns.clone().map(|j| part.part_norm(rows.clone(), j));
        Mag::euclidean(norms.map(|norm| Mag::new(norm, e)))
    };
    SLACK * a.parts().map(of_part).sum::<Mag>()
}
