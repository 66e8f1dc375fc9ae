//! The result, one record for each eigenvalue, in the order that the user asked for.

use std::cmp::Ordering;

use naive_jacobi::{Decimal, Eigen, Rational, Report, c64};
use num_complex::Complex;

use crate::args::{ProblemArgs, SortKey};
use crate::estimate::Estimate;

/// The decimal digits that a double holds.
pub const DOUBLE_DIGITS: f64 = 16.0;

pub struct Spectrum<'a> {
    pub eigen: &'a Eigen,
    pub eigenvalues: Vec<Eigenvalue<'a>>,
    pub is_pencil: bool,
    pub is_exact: bool,
    pub is_uncertain: bool,
    pub is_subset: bool,
}

pub struct Eigenvalue<'a> {
    /// The place in the library's order.
    index: usize,
    /// With `--digits`, it is also infinite or zero if it is beyond the range of doubles.
    pub value: c64,
    is_infinite: bool,
    /// With `--digits`, unless the value is infinite.
    pub decimal: Option<DecimalValue<'a>>,
    /// Zero unless extended precision was asked for.
    pub low_word: c64,
    pub error_bound: f64,
    /// By the bound, but no more than the printed words can hold.
    pub correct_digits: f64,
    pub vector_bound: f64,
    /// Whether each part is known only to be below the bound.
    pub parts_below_bound: [bool; 2],
    pub condition: f64,
    pub cluster: Option<usize>,
    /// How often it is known to occur. `None` in a cluster that may hold different values.
    pub multiplicity: Option<usize>,
    pub lapack: Option<LapackValue>,
}

pub struct DecimalValue<'a> {
    pub value: &'a Complex<Decimal>,
    pub bound: Option<&'a Decimal>,
    pub vector_bound: Option<&'a Decimal>,
}

/// What LAPACK makes of one eigenvalue.
#[derive(Clone, Copy)]
pub struct LapackValue {
    pub value: c64,
    /// How many of our correct digits it shares.
    pub correct_digits: f64,
    pub digits_lost: f64,
}

impl<'a> Eigenvalue<'a> {
    fn new(eigen: &'a Eigen, index: usize, correct_digits: f64) -> Self {
        let (cluster, is_infinite) = (eigen.cluster_of(index), eigen.is_infinite(index));
        let decimal = eigen
            .precise()
            .filter(|_| !is_infinite)
            .map(|precise| DecimalValue {
                value: &precise.values()[index],
                bound: precise.error_bounds()[index].as_ref(),
                vector_bound: precise.vector_bounds().get(index).and_then(Option::as_ref),
            });
        let multiplicity = cluster.map_or(Some(1), |place| {
            let cluster = &eigen.clusters()[place];
            cluster.is_multiple().then_some(cluster.members().len())
        });
        Self {
            index,
            value: eigen.values()[index],
            is_infinite,
            decimal,
            low_word: eigen.values_low().map_or(c64::ZERO, |low| low[index]),
            error_bound: eigen.error_bounds()[index],
            correct_digits,
            vector_bound: eigen.vector_bounds()[index],
            parts_below_bound: eigen.parts_below_bound(index),
            condition: eigen.condition_numbers()[index],
            cluster,
            multiplicity,
            lapack: None,
        }
    }

    pub fn is_infinite(&self) -> bool {
        self.is_infinite
    }

    pub fn estimate(&self) -> Estimate {
        let owned = |decimal: &DecimalValue| (decimal.value.clone(), decimal.bound.cloned());
        Estimate {
            value: self.value,
            error_bound: self.error_bound,
            decimal: self.decimal.as_ref().map(owned),
        }
    }

    pub fn is_beyond_doubles(&self) -> bool {
        self.decimal
            .as_ref()
            .is_some_and(|DecimalValue { value, .. }| {
                let is_zero = value.re.is_zero() && value.im.is_zero();
                !self.value.is_finite() || (self.value == c64::ZERO && !is_zero)
            })
    }

    pub fn is_real(&self) -> bool {
        let im = self.decimal.as_ref().map(|decimal| &decimal.value.im);
        im.map_or(self.value.im == 0.0, Decimal::is_zero) && !self.parts_below_bound[1]
    }

    /// Infinite values are the greatest. By the real part, the library's order stands.
    fn compare(&self, other: &Self, key: SortKey) -> Ordering {
        let finite = || match (key, self.decimal.as_ref().zip(other.decimal.as_ref())) {
            (SortKey::Real, _) => Ordering::Equal,
            (_, Some((a, b))) => (a.key(key) - b.key(key)).signum().cmp(&0),
            // Adding zero turns −0 into +0, which `total_cmp` would tell apart.
            (SortKey::Imag, None) => (self.value.im + 0.0).total_cmp(&(other.value.im + 0.0)),
            (SortKey::Modulus, None) => self.value.norm().total_cmp(&other.value.norm()),
        };
        self.is_infinite.cmp(&other.is_infinite).then_with(finite)
    }
}

impl DecimalValue<'_> {
    fn key(&self, key: SortKey) -> Rational {
        let [re, im] = [&self.value.re, &self.value.im].map(Rational::from);
        match key {
            SortKey::Real => re,
            SortKey::Imag => im,
            SortKey::Modulus => &re * &re + &im * &im,
        }
    }
}

impl<'a> Spectrum<'a> {
    pub fn new(eigen: &'a Eigen, is_pencil: bool, args: &ProblemArgs) -> Self {
        let printed = match eigen.precise() {
            Some(precise) => precise.digits() as f64,
            None if eigen.values_low().is_some() => 2.0 * DOUBLE_DIGITS,
            None => DOUBLE_DIGITS,
        };
        let record =
            |(index, digits): (usize, f64)| Eigenvalue::new(eigen, index, digits.min(printed));
        let mut eigenvalues: Vec<_> = eigen
            .correct_digits()
            .into_iter()
            .enumerate()
            .map(record)
            .collect();
        // The sort is stable, so ties keep the library's order: by real, then imaginary part.
        eigenvalues.sort_by(|a, b| a.compare(b, args.output.sort));
        if args.output.reverse {
            eigenvalues.reverse();
        }
        Self {
            eigen,
            eigenvalues,
            is_pencil,
            is_exact: args.source.precision.is_exact(),
            is_uncertain: args.source.precision.is_uncertain(),
            is_subset: args.subset.is_given(),
        }
    }

    /// The library's index of each eigenvalue.
    pub fn order(&self) -> Vec<usize> {
        self.eigenvalues.iter().map(|e| e.index).collect()
    }

    /// Whether the goal was the last bit of a double.
    pub fn seeks_last_bit(&self) -> bool {
        !self.is_uncertain && self.eigen.precise().is_none()
    }

    /// The fewest digits that any bound guarantees.
    pub fn fewest_digits(&self) -> Option<f64> {
        self.eigenvalues
            .iter()
            .map(|e| e.correct_digits)
            .reduce(f64::min)
    }

    /// How the result falls short of its goal, if it does.
    pub fn shortfall(&self, has_tolerance: bool) -> Option<String> {
        let report = self.eigen.report();
        let cause = if let Some(cause) = why_unconverged(report) {
            cause
        } else if self.seeks_last_bit() && !self.eigen.is_last_bit() && !has_tolerance {
            "not every eigenvalue is certain to the last bit"
        } else if !report.vectors_converged() {
            return Some(
                "the values converged, but some vectors have only a small residual".into(),
            );
        } else {
            return None;
        };
        let digits = whole_digits(self.fewest_digits()?);
        Some(format!(
            "{cause}; the widest error bound guarantees {digits} digits"
        ))
    }
}

pub fn why_unconverged(report: &Report) -> Option<&'static str> {
    if report.budget_exhausted() {
        Some("the work budget ran out (--work-budget raises it)")
    } else {
        (!report.converged()).then_some("the solver did not converge")
    }
}

/// Rounds down, so that a count of digits never claims too much.
pub fn whole_digits(digits: f64) -> u32 {
    digits as u32
}
