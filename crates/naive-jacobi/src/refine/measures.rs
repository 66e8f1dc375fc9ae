//! What the report says of a pass.

use super::goal::Goal;
use super::verdict::{Pass, Verdict};
use crate::report::PassRecord;
use nj_certify::{Certificate, Disc};
use nj_core::CycleRecord;
use nj_dense::{Long, Mag};

pub fn pass_record(pass: &Pass, goal: &Goal) -> PassRecord {
    let relative = |image: &nj_certify::Enclosure| {
        (!image.may_be(&Long::ZERO)).then(|| image.radius() / image.value().abs())
    };
    let bound = |(disc, verdict): (&Disc, &Verdict)| match verdict {
        Verdict::Infinite(_) => Mag::ZERO,
        Verdict::Certified(image, _) => relative(image).unwrap_or(image.radius()),
        _ => goal
            .image(disc)
            .and_then(|image| relative(&image))
            .unwrap_or(disc.radius()),
    };
    PassRecord {
        finished: pass.finished(),
        widest_bound: Mag::largest(pass.discs().map(bound)).up(),
    }
}

/// The paper's measures of V⁻¹AV, as far as the envelope bounds them.
pub fn cycle_record(certificate: &Certificate) -> CycleRecord {
    let (envelope, discs) = (certificate.envelope(), certificate.discs());
    // For the rows and the columns: the sum of squares, the same over |dₖ|, and the largest.
    let mut sums = [[Mag::ZERO; 3]; 2];
    for (k, &omega) in certificate.basis().omega().iter().enumerate() {
        let modulus = envelope.centres[k].abs();
        for (sums, size) in sums.iter_mut().zip([omega, envelope.radii[k] / omega]) {
            *sums = [
                sums[0] + size * size,
                sums[1] + size * size / modulus,
                sums[2].max(size),
            ];
        }
    }
    let [off, scaled_off, eta] = [0, 1, 2].map(|k| sums[0][k] * sums[1][k]);
    let nearness = Mag::largest(discs.iter().map(|disc| disc.nearness));
    let least_gap = if discs.len() == certificate.basis().order() {
        nearness.recip().get()
    } else {
        0.0
    };
    CycleRecord::new(off.sqrt().up(), scaled_off.sqrt().up(), eta.up(), least_gap)
}
