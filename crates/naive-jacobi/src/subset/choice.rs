//! Picks a subset from all eigenvalues, and says whether the bounds prove the choice.

use super::request::Subset;
use nj_certify::Enclosure;
use nj_certify::subset::{Level, Measure};
use nj_dense::{Long, TwoWord};
use std::cmp::Ordering;

/// A disc is given up only if it stays outside the subset at this many times its radius. Its members
/// keep values of their own, whose bounds are up to twice as wide.
const MARGIN: f64 = 4.0;

/// An eigenvalue's enclosure, or `None` if it is known to be infinite.
pub type Candidate<'a> = Option<&'a Enclosure>;

impl Subset {
    /// Whether each eigenvalue is kept. Those that agree in the leading double of their real part go
    /// by their imaginary parts, as in a result, unless they are ordered `exactly`.
    pub fn choose(&self, all: &[Candidate<'_>], exactly: bool) -> Vec<bool> {
        match self {
            Self::Ranked { places, .. } => {
                let mut kept = vec![false; all.len()];
                let ranking = self.ranking(all, exactly);
                ranking[places.clone()].iter().for_each(|&k| kept[k] = true);
                kept
            }
            Self::Between([low, high]) => {
                let is_above = |own: Candidate<'_>, end: f64| {
                    let (level, of_end) = (self.level(own), Level::at(end));
                    // Where the bound does not decide, the value that is returned does.
                    let seems_so = own.is_some_and(|own| own.value().hi().re > end);
                    level.exceeds(&of_end) || (seems_so && !level.is_at_most(&of_end))
                };
                let is_inside = |&own: &Candidate<'_>| is_above(own, *low) && !is_above(own, *high);
                all.iter().map(is_inside).collect()
            }
        }
    }

    /// Whether it is proven that the eigenvalues of the subset are those that are `kept`.
    pub fn is_proven(&self, all: &[Candidate<'_>], kept: &[bool]) -> bool {
        let levels = Vec::from_iter(all.iter().map(|&own| self.level(own)));
        let side = |is_kept: bool| {
            let marked = levels.iter().zip(kept);
            marked.filter_map(move |(level, &mark)| (mark == is_kept).then_some(level))
        };
        match self {
            Self::Ranked { places, order, .. } => {
                let below = side(false).filter(|other| side(true).all(|own| own.exceeds(other)));
                let above = side(false).filter(|other| side(true).all(|own| other.exceeds(own)));
                (below.count(), above.count()) == (places.start, order - places.end)
            }
            Self::Between(ends) => {
                let [low, high] = &ends.map(Level::at);
                side(true).all(|own| own.exceeds(low) && own.is_at_most(high))
                    && side(false).all(|other| other.is_at_most(low) || other.exceeds(high))
            }
        }
    }

    /// Which discs of one block lie well outside the subset, whatever the other blocks hold. Each comes
    /// with its enclosure, if it has one, and the number of its eigenvalues.
    pub fn rules_out(&self, discs: &[(Option<Enclosure>, usize)]) -> Vec<bool> {
        let level = |own: &Enclosure| self.level(Some(own)).widened(MARGIN);
        let levels = Vec::from_iter(discs.iter().map(|disc| disc.0.as_ref().map(level)));
        let mut bounded = Vec::from_iter(
            (levels.iter().zip(discs)).filter_map(|(level, disc)| Some((level.as_ref()?, disc.1))),
        );
        bounded.sort_by(|a, b| a.0.order(b.0));
        let is_outside = |own: &Level| match self {
            Self::Ranked { places, order, .. } => {
                let (least, greatest) = (bounded.iter(), bounded.iter().rev());
                let lower = least.take_while(|other| own.exceeds(other.0));
                let higher = greatest.take_while(|other| other.0.exceeds(own));
                (places.end < *order && reaches(lower.map(|other| other.1), places.end))
                    || (places.start > 0
                        && reaches(higher.map(|other| other.1), order - places.start))
            }
            Self::Between([low, high]) => {
                Level::at(*low).exceeds(own) || own.exceeds(&Level::at(*high))
            }
        };
        let verdict = |level: &Option<Level>| level.as_ref().is_some_and(is_outside);
        levels.iter().map(verdict).collect()
    }

    /// Whether a value and its conjugate always rank alike.
    pub fn is_mirrored(&self) -> bool {
        !matches!(self.measure(), Measure::DistanceFrom(point) if point.im != 0.0)
    }

    fn measure(&self) -> Measure {
        match self {
            Self::Ranked { measure, .. } => *measure,
            Self::Between(_) => Measure::RealPart,
        }
    }

    fn level(&self, own: Candidate<'_>) -> Level {
        own.map_or(Level::at(f64::INFINITY), |own| self.measure().of(own))
    }

    /// The eigenvalues in ascending order of the measure.
    fn ranking(&self, all: &[Candidate<'_>], exactly: bool) -> Vec<usize> {
        let levels = Vec::from_iter(all.iter().map(|&own| self.level(own)));
        let key = |k: usize| {
            let infinite = Long::from(f64::INFINITY);
            let TwoWord { hi, lo } = all[k].map_or(&infinite, Enclosure::value).head();
            [hi.re, hi.im, lo.re, lo.im]
        };
        let is_usual = !exactly && self.measure() == Measure::RealPart;
        let mut ranking = Vec::from_iter(0..all.len());
        ranking.sort_by(|&j, &k| key(j).partial_cmp(&key(k)).unwrap_or(Ordering::Equal));
        if !is_usual {
            ranking.sort_by(|&j, &k| levels[j].order(&levels[k]));
        }
        ranking
    }
}

/// Whether the sum of the counts gets to the `total`.
fn reaches(mut counts: impl Iterator<Item = usize>, total: usize) -> bool {
    let mut sum = 0;
    counts.any(|count| {
        sum += count;
        sum >= total
    })
}
