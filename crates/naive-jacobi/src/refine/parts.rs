//! Correct rounding of the real and the imaginary part, each by itself.
//!
//! A part is decided once its whole interval rounds to one double. That never happens where it is
//! exactly zero, or exactly halfway. But then the eigenvalue is its own mirror image in a line, and
//! the evidence counts the eigenvalues whose mirror images are eigenvalues too.

use super::verdict::{Judge, Verdict};
use crate::evidence::Line;
use nj_certify::{Disc, Enclosure};
use nj_dense::float::modulus;
use nj_dense::{Halt, Long, c64};

impl Judge<'_> {
    /// The verdict on a disc with one eigenvalue, which is `inferred` if it is multiple.
    pub fn by_parts(
        &self,
        disc: &Disc,
        image: &Enclosure,
        inferred: Option<(Long, f64)>,
    ) -> Result<Verdict, Halt> {
        if !self.goal.entrywise {
            return Ok(inferred.map_or(Verdict::Certified, |(mean, error)| {
                Verdict::Inferred(mean, error)
            }));
        }
        let mut is_inferred = inferred.is_some();
        let (value, error) = inferred.unwrap_or_else(|| (image.value().clone(), image.radius()));
        let is_real =
            self.block.is_hermitian || (self.block.problem.is_real() && disc.centre.hi().im == 0.0);
        let mut parts = [
            value.real(),
            if is_real {
                Long::default()
            } else {
                value.imaginary()
            },
        ];
        for (part, is_vertical) in
            parts
                .iter_mut()
                .zip([true, false])
                .take(if is_real { 1 } else { 2 })
        {
            let [below, above] = [-error, error].map(|end| part.plus(end.into()).rounded().hi);
            if below == above {
                continue;
            }
            let at = if below.re <= 0.0 && above.re >= 0.0 {
                Some(Long::default())
            } else {
                (below.re.next_up() == above.re).then(|| Long::sum([below, above]).scaled(-1))
            };
            match at {
                Some(at)
                    if self.is_on(
                        &Line {
                            is_vertical,
                            at: at.clone(),
                        },
                        disc,
                        image,
                    )? =>
                {
                    (*part, is_inferred) = (at, true)
                }
                _ if image.radius() <= self.goal.tolerance => return Ok(Verdict::Tolerated),
                _ => return Ok(self.unfinished(disc)),
            }
        }
        let [re, im] = parts;
        let value = Long::sum(
            re.words()
                .chain(im.words().map(|word| c64::new(0.0, word.re))),
        );
        Ok(if is_inferred {
            Verdict::Inferred(value, error)
        } else {
            Verdict::Certified
        })
    }

    /// Whether the one eigenvalue of a disc lies on a line.
    fn is_on(&self, line: &Line, disc: &Disc, image: &Enclosure) -> Result<bool, Halt> {
        let discs = self.certificate.discs();
        let images: Vec<Option<Enclosure>> = discs
            .iter()
            .map(|disc| self.goal.image(disc.enclosure()))
            .collect();
        // The eigenvalues in the discs that the mirror image of one meets.
        let met_by_mirror = |own: &Enclosure| {
            let mirror = line.mirror(own.value());
            let meets = |other: &Enclosure| {
                modulus(mirror.minus(other.value())) <= 1.01 * (own.radius() + other.radius())
            };
            let met = discs
                .iter()
                .zip(&images)
                .filter(|(_, other)| other.as_ref().is_some_and(meets));
            met.map(|(disc, _)| disc.members.len()).sum::<usize>()
        };
        let known = self
            .lines
            .borrow()
            .iter()
            .find(|known| known.0 == *line)
            .map(|known| known.1);
        let are_all_mirrored = match known {
            Some(known) => known,
            None => {
                // A root counts as often as both it and its mirror image occur.
                let at_most = |place: usize| {
                    let met = images[place].as_ref().map_or(0, met_by_mirror);
                    met.min(discs[place].members.len())
                };
                let places: Vec<usize> = (0..discs.len())
                    .filter(|&place| at_most(place) > 0)
                    .collect();
                let count: usize = places.iter().map(|&place| at_most(place)).sum();
                let mirrored = self.evidence.mirrored_roots(line, self.exec)?;
                if (disc.members.len()..count).contains(&mirrored) {
                    self.in_the_way.borrow_mut().extend(places);
                }
                self.lines
                    .borrow_mut()
                    .push((line.clone(), mirrored == count));
                mirrored == count
            }
        };
        Ok(are_all_mirrored && met_by_mirror(image) == disc.members.len())
    }
}
