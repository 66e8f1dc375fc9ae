//! What is made of the discs of a pass.

use crate::evidence::Claim;
use nj_certify::{Certificate, Disc, Enclosure};
use nj_dense::{Long, Mag};

#[derive(Clone)]
pub enum Verdict {
    /// More work can improve the disc.
    Open,
    /// It is within the caller's tolerance, or far within what uncertain entries leave open.
    Tolerated,
    /// Its eigenvalues lie in this enclosure of λ, which is as narrow as wanted. A claim is that they differ.
    Certified(Enclosure, Option<Claim>),
    /// By the evidence, they are all this λ, within about this error.
    Inferred(Long, Mag, Claim),
    /// By the evidence, they are all infinite.
    Infinite(Claim),
}

impl Verdict {
    pub fn is_finished(&self) -> bool {
        !matches!(self, Self::Open)
    }
}

/// A certificate, with a verdict on each of its discs.
pub struct Pass {
    pub certificate: Certificate,
    pub verdicts: Vec<Verdict>,
    /// The places of finished discs that must shrink all the same, before the evidence can speak of another.
    pub in_the_way: Vec<usize>,
    /// With uncertain entries, the discs that hold for all their problems, if there are any.
    pub of_box: Option<Vec<Disc>>,
}

impl Pass {
    pub fn discs(&self) -> impl Iterator<Item = (&Disc, &Verdict)> + Clone {
        self.certificate.discs().iter().zip(&self.verdicts)
    }

    pub fn verdict_of(&self, column: usize) -> &Verdict {
        &self.verdicts[self.certificate.place_of(column)]
    }

    /// The number of eigenvalues that are finished.
    pub fn finished(&self) -> usize {
        let finished = self.discs().filter(|(_, verdict)| verdict.is_finished());
        finished.map(|(disc, _)| disc.members.len()).sum()
    }
}

/// Drops a real or imaginary part that is below `noise`, so that a value on an axis comes out so.
pub fn without_noise(value: &Long, noise: Mag) -> Long {
    match value.approx().parts().map(|part| part.abs() <= noise) {
        [false, false] => value.clone(),
        [false, true] => value.real(),
        [true, false] => value.imaginary().turned(),
        [true, true] => Long::ZERO,
    }
}
