//! What earlier passes showed of each column, so that a hard cluster does not draw the others in.
//!
//! While a defective cluster is being split, its disc is wide. It swallows its neighbours, and widens
//! the discs of the rest. Moving those gains nothing, and solving them with the cluster would make
//! them as ill conditioned.

use super::effort::is_ill_conditioned;
use super::verdict::Verdict;
use nj_certify::Certificate;
use nj_dense::float::{pow2, worst};

/// A column with this share of a cluster's weight, or less, is not what makes any disc wide.
const BYSTANDER: f64 = pow2(-12);

/// The best that a column has been since it was last in a group.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Best {
    Entangled,
    Apart,
    Finished,
}

/// Empty until a step is planned.
#[derive(Default)]
pub struct Past(Vec<Best>);

impl Past {
    pub fn take_in(&mut self, certificate: &Certificate, verdicts: &[Verdict]) {
        self.0.resize(certificate.basis().order(), Best::Entangled);
        for (disc, verdict) in certificate.discs().iter().zip(verdicts) {
            if let [k] = disc.members[..] {
                let now = if verdict.is_finished() {
                    Best::Finished
                } else {
                    Best::Apart
                };
                self.0[k] = self.0[k].max(now);
            }
        }
    }

    pub fn forget(&mut self, column: usize) {
        self.0[column] = Best::Entangled;
    }

    /// Leaves out the `open` columns that can wait until the clusters have shrunk.
    pub fn spare_bystanders(
        &self,
        certificate: &Certificate,
        verdicts: &[Verdict],
        open: &mut Vec<usize>,
    ) {
        if self.0.is_empty() || !is_ill_conditioned(certificate.basis()) {
            return;
        }
        let mut is_cluster = vec![false; certificate.discs().len()];
        let mut widest = 0.0;
        for &k in open.iter().filter(|&&k| self.0[k] == Best::Entangled) {
            let disc = certificate.disc_of(k);
            if disc.members.len() > 1 && verdicts[certificate.place_of(k)] == Verdict::Open {
                is_cluster[certificate.place_of(k)] = true;
                widest = worst(widest, disc.weight);
            }
        }
        let can_wait = |k: usize| {
            let weight = match (self.0[k], is_cluster[certificate.place_of(k)]) {
                (Best::Entangled, _) | (Best::Apart, false) => return false,
                (_, true) => certificate.disc_of(k).weight,
                (Best::Finished, false) if certificate.disc_of(k).members.len() > 1 => {
                    return false;
                }
                (Best::Finished, false) => widest,
            };
            certificate.envelope().radii[k] <= BYSTANDER * weight
        };
        let pairing = certificate.basis().pairing();
        open.retain(|&k| !(can_wait(k) && can_wait(pairing.partner(k))));
    }
}
