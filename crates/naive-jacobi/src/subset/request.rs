//! Which eigenvalues the caller asks for.

use crate::c64;
use crate::error::{Error, ErrorKind};
use nj_certify::subset::Measure;
use std::fmt;
use std::ops::Range;
use std::str::FromStr;

/// Which [`k`](crate::Solver::k) eigenvalues to give. It parses from ARPACK's two letters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Which {
    /// Those of the largest modulus: `LM`.
    #[default]
    LargestModulus,
    /// Those of the smallest modulus: `SM`.
    SmallestModulus,
    /// Those of the largest real part: `LR`.
    LargestReal,
    /// Those of the smallest real part: `SR`.
    SmallestReal,
}

impl Which {
    const ALL: [Self; 4] = [
        Self::LargestModulus,
        Self::SmallestModulus,
        Self::LargestReal,
        Self::SmallestReal,
    ];

    fn letters(self) -> &'static str {
        ["LM", "SM", "LR", "SR"][self as usize]
    }
}

impl fmt::Display for Which {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.letters())
    }
}

impl FromStr for Which {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let is_named = |which: &Self| which.letters().eq_ignore_ascii_case(text);
        let found = Self::ALL.into_iter().find(is_named);
        found.ok_or_else(|| invalid(format!("which must be LM, SM, LR or SR, not {text:?}")))
    }
}

/// The options as they were given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Request {
    pub by_index: Option<[usize; 2]>,
    pub by_value: Option<[f64; 2]>,
    pub count: Option<usize>,
    pub which: Option<Which>,
    pub sigma: Option<c64>,
}

/// What they mean for a problem of some order.
#[derive(Clone, Debug)]
pub enum Subset {
    /// The eigenvalues at these places, once all `order` are sorted by the measure, ascending.
    Ranked {
        measure: Measure,
        places: Range<usize>,
        order: usize,
    },
    /// Those whose real part exceeds the first number, and not the second.
    Between([f64; 2]),
}

impl Request {
    /// No subset.
    pub const ALL: Self = Self {
        by_index: None,
        by_value: None,
        count: None,
        which: None,
        sigma: None,
    };

    pub fn is_given(&self) -> bool {
        *self != Self::ALL
    }

    /// The subset, if there is one, of a problem with so many eigenvalues.
    pub fn subset(&self, order: usize) -> Result<Option<Subset>, Error> {
        if self.count.is_none() && (self.which.is_some() || self.sigma.is_some()) {
            return Err(invalid("which and sigma need k, the number of eigenvalues"));
        }
        match (self.by_index, self.by_value, self.count) {
            (None, None, None) => Ok(None),
            (Some(indices), None, None) => by_index(indices, order).map(Some),
            (None, Some([low, high]), None) if low < high => Ok(Some(Subset::Between([low, high]))),
            (None, Some([low, high]), None) => Err(invalid(format!(
                "subset_by_value must ascend, but it goes from {low} to {high}"
            ))),
            (None, None, Some(count)) => self.by_count(count, order).map(Some),
            _ => Err(invalid(
                "give only one of subset_by_index, subset_by_value and k",
            )),
        }
    }

    fn by_count(&self, count: usize, order: usize) -> Result<Subset, Error> {
        if !(1..=order).contains(&count) {
            return Err(invalid(format!(
                "k is {count}, but it must be at least 1, and there are {order} eigenvalues"
            )));
        }
        let (least, greatest) = (0..count, order - count..order);
        let modulus = Measure::DistanceFrom(c64::ZERO);
        let (measure, places) = match (self.which, self.sigma) {
            (Some(_), Some(_)) => return Err(invalid("give either which or sigma")),
            (_, Some(sigma)) if !sigma.is_finite() => return Err(invalid("sigma must be finite")),
            (_, Some(sigma)) => (Measure::DistanceFrom(sigma), least),
            (None | Some(Which::LargestModulus), _) => (modulus, greatest),
            (Some(Which::SmallestModulus), _) => (modulus, least),
            (Some(Which::LargestReal), _) => (Measure::RealPart, greatest),
            (Some(Which::SmallestReal), _) => (Measure::RealPart, least),
        };
        Ok(Subset::Ranked {
            measure,
            places,
            order,
        })
    }
}

fn by_index([first, last]: [usize; 2], order: usize) -> Result<Subset, Error> {
    if first > last || last >= order {
        return Err(invalid(format!(
            "subset_by_index must ascend, and lie below the number of eigenvalues, {order}, but it goes from {first} to {last}"
        )));
    }
    Ok(Subset::Ranked {
        measure: Measure::RealPart,
        places: first..last + 1,
        order,
    })
}

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidOption, message)
}
