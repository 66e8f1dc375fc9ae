//! The eigenvalues of all components side by side, their clusters and their conjugates.

use crate::error::{Error, ErrorKind};
use crate::refine::Eigenvalue;
use crate::report::Report;
use nj_dense::Partition;

/// All eigenvalues by column, and how they were reached.
pub struct Spectrum {
    pub eigenvalues: Vec<Eigenvalue>,
    pub report: Report,
}

impl Spectrum {
    /// An error if a finite eigenvalue is no double.
    pub fn new(eigenvalues: Vec<Eigenvalue>, report: Report) -> Result<Self, Error> {
        let overflows = |e: &Eigenvalue| !e.is_infinite() && !e.value().hi().is_finite();
        if eigenvalues.iter().any(overflows) {
            let message = "an eigenvalue is too large for double precision; scale the matrix down";
            return Err(Error::new(ErrorKind::Overflow, message));
        }
        Ok(Self {
            eigenvalues,
            report,
        })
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
