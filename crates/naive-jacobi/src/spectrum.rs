//! The eigenvalues of all components side by side, their clusters and their conjugates.

use crate::error::{Error, ErrorKind};
use crate::evidence::Evidence;
use crate::refine::Eigenvalue;
use crate::report::Report;
use crate::solve::Solve;
use crate::subspace::result::Subspace;
use nj_certify::Format;
use nj_dense::{Halt, Partition, c64};

/// All eigenvalues by column, and how they were reached.
pub struct Spectrum {
    pub eigenvalues: Vec<Eigenvalue>,
    pub report: Report,
    /// Whether each is known to be a multiple one, unless there is no cluster.
    pub multiples: Vec<bool>,
    /// With a subset, whether each belongs to it.
    pub kept: Option<Vec<bool>>,
    /// If they are wanted, the subspace of each cluster, with one of its columns.
    pub subspaces: Vec<(usize, Subspace<c64>)>,
}

impl Spectrum {
    /// An error if a finite eigenvalue is beyond the range of the result.
    pub fn new(
        solve: Solve<'_>,
        eigenvalues: Vec<Eigenvalue>,
        report: Report,
    ) -> Result<Self, Error> {
        let format = solve.wanted.format();
        let overflows =
            |e: &Eigenvalue| !e.is_infinite() && !format.round(e.value()).hi.is_finite();
        if solve.wanted.digits.is_none() && eigenvalues.iter().any(overflows) {
            let message = match format {
                Format::Single => "an eigenvalue overflows single precision",
                _ => "an eigenvalue is too large for double precision; scale the matrix down",
            };
            return Err(Error::new(ErrorKind::Overflow, message));
        }
        let mut spectrum = Self {
            eigenvalues,
            report,
            multiples: Vec::new(),
            kept: None,
            subspaces: Vec::new(),
        };
        if !solve.input.is_uncertain {
            spectrum.find_multiples(solve)?;
        }
        Ok(spectrum)
    }

    /// Marks the clusters that are known to be one eigenvalue, and gives their members one value.
    fn find_multiples(
        &mut self,
        Solve {
            input,
            wanted,
            exec,
            ..
        }: Solve<'_>,
    ) -> Result<(), Halt> {
        let (clusters, all) = (cluster_columns(&self.eigenvalues), &mut self.eigenvalues);
        let is_special =
            |e: &Eigenvalue| e.is_infinite() || (e.value().is_zero() && e.is_resolved());
        let others = clusters.iter().filter(|set| !is_special(&all[set[0]]));
        let sizes = Vec::from_iter(others.map(Vec::len));
        let evidence = Evidence::new(|| input.on(&Vec::from_iter(0..input.order)), 0);
        let are_finished = all.iter().all(Eigenvalue::is_finished);
        for set in &clusters {
            let members = || set.iter().map(|&k| &all[k]);
            let Some(best) = members().min_by(|a, b| a.error.total_cmp(b.error)).cloned() else {
                continue;
            };
            let is_known = |e: &Eigenvalue| {
                (e.is_infinite() || e.value() == best.value())
                    && (e.error.is_zero()
                        || (e.claim.is_some_and(|claim| claim.is_one())
                            && e.disc_size == set.len()))
            };
            let mut is_one = members().all(|e| e.is_resolved() && is_known(e));
            if !is_one
                && wanted.multiples
                && are_finished
                && !is_special(&best)
                && members().all(Eigenvalue::is_resolved)
            {
                is_one = evidence
                    .multiplicities(exec)?
                    .fill_each_group_of(set.len(), sizes.clone());
                self.report.rests_on_evidence |= is_one;
            }
            self.multiples.resize(all.len(), false);
            for &k in set.iter().filter(|_| is_one) {
                self.multiples[k] = true;
                if !best.is_infinite() {
                    all[k].enclosure = all[k].enclosure.moved_to(best.value().clone());
                }
            }
        }
        Ok(())
    }
}

/// The column with the conjugate value and vector, or k itself. A pair whose imaginary part was
/// dropped is a real cluster instead.
pub fn mirror_of(all: &[Eigenvalue], k: usize) -> usize {
    if all[k].value().is_real() {
        k
    } else {
        all[k].partner
    }
}

/// Of column k and its mirror image, the one whose vector is computed.
pub fn computed_for(all: &[Eigenvalue], k: usize) -> usize {
    let (value, im) = (all[k].value(), all[k].value().hi().im);
    if im < 0.0 || (im == 0.0 && !value.is_real() && value.imaginary().approx().parts()[0] < 0.0) {
        all[k].partner
    } else {
        k
    }
}

/// The columns of each cluster, ascending.
pub fn cluster_columns(all: &[Eigenvalue]) -> Vec<Vec<usize>> {
    let fellow = |k: usize| {
        if mirror_of(all, k) == k {
            all[k].partner
        } else {
            k
        }
    };
    if (0..all.len()).all(|k| all[k].leader == k && fellow(k) == k) {
        return Vec::new();
    }
    let mut partition = Partition::new(all.len());
    for (k, e) in all.iter().enumerate() {
        partition.join(k, e.leader);
        partition.join(k, fellow(k));
    }
    let mut sets = partition.sets();
    sets.retain(|set| set.len() > 1);
    sets
}
