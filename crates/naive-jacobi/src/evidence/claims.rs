//! What the evidence shows of the eigenvalues in a disc. Only this module makes a [`Claim`].
//!
//! The discs are disjoint as discs of θ, which is where each point is looked for. Their images in λ
//! can be far wider, and can overlap.

use super::{Evidence, Line, Root};
use nj_certify::{Certificate, Disc, Enclosure};
use nj_dense::{Exec, Halt, Long};

/// Covers the rounding of a distance between enclosures.
const SLACK: f64 = 1.01;

/// A fact about all eigenvalues of a disc that no bound shows.
#[derive(Clone, Copy, Debug)]
pub struct Claim(Fact);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fact {
    /// They are the point that was asked about.
    Root,
    Infinite,
    /// They are one eigenvalue.
    Multiple,
    Distinct,
    OnLine,
}

impl Claim {
    pub fn is_infinite(self) -> bool {
        self.0 == Fact::Infinite
    }

    /// Whether they are all one eigenvalue.
    pub fn is_one(self) -> bool {
        self.0 != Fact::Distinct
    }

    pub fn is_distinct(self) -> bool {
        self.0 == Fact::Distinct
    }
}

/// Puts questions about the discs of one certificate to the evidence.
pub struct Witness<'a> {
    evidence: &'a Evidence<'a>,
    certificate: &'a Certificate,
    /// With a shift, the discs are of θ = 1/(λ − σ).
    shift: Option<f64>,
    exec: &'a Exec,
    /// The lines that were looked at, and whether all that seems mirrored in each is so.
    lines: Vec<(Line, bool)>,
    /// The places of the discs whose width kept a question from being answered.
    pub in_the_way: Vec<usize>,
}

impl<'a> Witness<'a> {
    pub fn new(
        evidence: &'a Evidence<'a>,
        certificate: &'a Certificate,
        shift: Option<f64>,
        exec: &'a Exec,
    ) -> Self {
        Self {
            evidence,
            certificate,
            shift,
            exec,
            lines: Vec::new(),
            in_the_way: Vec::new(),
        }
    }

    fn may_hold(&self, disc: &Disc, root: &Root) -> bool {
        match (root, self.shift) {
            (Root::At(z), None) => disc.enclosure().may_be(z),
            (Root::At(z), Some(sigma)) => disc.enclosure().may_be_inverse_of(z, sigma),
            (Root::Infinite, shift) => shift.is_some() && disc.enclosure().may_be(&Long::ZERO),
        }
    }

    /// That they are all this point: it lies in no other disc, and is a root as often.
    pub fn root(&self, disc: &Disc, root: &Root) -> Result<Option<Claim>, Halt> {
        let holds = self.may_hold(disc, root)
            && self
                .evidence
                .has_root(root, disc.members.len(), self.exec)?;
        Ok(holds.then_some(Claim(if *root == Root::Infinite {
            Fact::Infinite
        } else {
            Fact::Root
        })))
    }

    /// Their exact value, if the certifier proves them zero.
    pub fn proven_zero(&self, disc: &Disc) -> Result<Option<Enclosure>, Halt> {
        if self.shift.is_some() || !self.may_hold(disc, &Root::At(Long::ZERO)) {
            return Ok(None);
        }
        Ok(self
            .evidence
            .zeros(disc.members.len(), self.exec)?
            .and_then(|zeros| zeros.enclose(disc)))
    }

    /// That they are all equal, and neither zero nor infinite: such roots are too many to fit elsewhere.
    pub fn one_root(&mut self, disc: &Disc) -> Result<Option<Claim>, Halt> {
        let (mut sizes, mut places, size) = (Vec::new(), Vec::new(), disc.members.len());
        for (place, other) in self
            .certificate
            .discs()
            .iter()
            .enumerate()
            .filter(|(_, other)| other.members.len() > 1)
        {
            if self.root(other, &Root::At(Long::ZERO))?.is_none()
                && self.root(other, &Root::Infinite)?.is_none()
            {
                sizes.push(other.members.len());
                places.extend((other.members.len() >= size).then_some(place));
            } else if other.members == disc.members {
                return Ok(None);
            }
        }
        let orders = self.evidence.multiplicities(self.exec)?;
        let is_one = orders.fill_each_group_of(size, sizes);
        if !is_one && orders.roots_of_order(size) > 0 {
            self.in_the_way.extend(places);
        }
        Ok(is_one.then_some(Claim(Fact::Multiple)))
    }

    /// That they all differ, in a disc clear of zero: every repeat is the `likely_root` of another disc.
    pub fn distinct(
        &self,
        disc: &Disc,
        likely_root: impl Fn(&Disc) -> Option<Root>,
    ) -> Result<Option<Claim>, Halt> {
        let mut repeats = self.evidence.multiplicities(self.exec)?.repeats();
        for other in self
            .certificate
            .discs()
            .iter()
            .filter(|other| other.members.len() > 1 && other.members != disc.members)
        {
            if repeats > 0
                && let Some(root) = likely_root(other).filter(|root| *root != Root::At(Long::ZERO))
                && self.root(other, &root)?.is_some()
            {
                repeats = repeats.saturating_sub(other.members.len() - 1);
            }
        }
        Ok((repeats == 0).then_some(Claim(Fact::Distinct)))
    }

    /// That the one eigenvalue of a disc lies on a line: as many eigenvalues have an eigenvalue for
    /// their mirror image as the discs allow, and the image of this disc meets no other.
    pub fn on_line(&mut self, disc: &Disc, line: &Line) -> Result<Option<Claim>, Halt> {
        let discs = self.certificate.discs();
        let images = self.finite_images()?;
        // The eigenvalues in the discs that the mirror image of one meets.
        let met = |own: &Enclosure| {
            let mirror = line.mirror(own.value());
            let meets = |other: &Enclosure| {
                mirror.minus(other.value()).abs() <= SLACK * (own.radius() + other.radius())
            };
            let met = discs
                .iter()
                .zip(&images)
                .filter(|(_, other)| other.as_ref().is_some_and(meets));
            met.map(|(disc, _)| disc.members.len()).sum::<usize>()
        };
        if !self.lines.iter().any(|known| known.0 == *line) {
            // A root counts as often as both it and its mirror image occur.
            let at_most = Vec::from_iter(
                discs
                    .iter()
                    .zip(&images)
                    .map(|(disc, image)| image.as_ref().map_or(0, met).min(disc.members.len())),
            );
            let (count, mirrored) = (
                at_most.iter().sum(),
                self.evidence.mirrored_roots(line, self.exec)?,
            );
            if (disc.members.len()..count).contains(&mirrored) {
                self.in_the_way
                    .extend((0..discs.len()).filter(|&place| at_most[place] > 0));
            }
            self.lines.push((line.clone(), mirrored == count));
        }
        let are_all_mirrored = self.lines.iter().any(|known| known.0 == *line && known.1);
        let own = &images[self.certificate.place_of(disc.members[0])];
        Ok(
            (are_all_mirrored && own.as_ref().map(met) == Some(disc.members.len()))
                .then_some(Claim(Fact::OnLine)),
        )
    }

    /// The enclosure of λ for each disc, unless all its eigenvalues are infinite.
    fn finite_images(&self) -> Result<Vec<Option<Enclosure>>, Halt> {
        let image = |disc: &Disc| match disc.image(self.shift) {
            None if self.root(disc, &Root::Infinite)?.is_some() => Ok(None),
            image => Ok(image.or_else(|| Some(Enclosure::unbounded(Long::ZERO)))),
        };
        self.certificate.discs().iter().map(image).collect()
    }
}
