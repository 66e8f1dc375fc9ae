//! The result, one record for each eigenvalue, in the order that the user asked for.

use naive_jacobi::{Eigen, c64};
use ndarray::{Array2, ArrayView2, Axis};

use crate::args::SortKey;

/// The decimal digits that a double holds.
pub const DOUBLE_DIGITS: f64 = 16.0;

pub struct Spectrum<'a> {
    pub eigen: &'a Eigen,
    pub eigenvalues: Vec<Eigenvalue>,
    pub is_pencil: bool,
}

pub struct Eigenvalue {
    /// The place in the library's order.
    index: usize,
    pub value: c64,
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
    pub lapack: Option<LapackValue>,
}

/// What LAPACK makes of one eigenvalue.
#[derive(Clone, Copy)]
pub struct LapackValue {
    pub value: c64,
    /// How many of our correct digits it shares.
    pub correct_digits: f64,
    pub digits_lost: f64,
}

impl Eigenvalue {
    pub fn is_infinite(&self) -> bool {
        self.value.re.is_infinite()
    }
}

impl<'a> Spectrum<'a> {
    pub fn new(eigen: &'a Eigen, key: SortKey, reverse: bool) -> Self {
        let digits = eigen.correct_digits();
        let words = if eigen.values_low().is_some() {
            2.0
        } else {
            1.0
        };
        let record = |(index, &value)| Eigenvalue {
            index,
            value,
            low_word: eigen.values_low().map_or(c64::ZERO, |low| low[index]),
            error_bound: eigen.error_bounds()[index],
            correct_digits: digits[index].min(words * DOUBLE_DIGITS),
            vector_bound: eigen.vector_bounds()[index],
            parts_below_bound: eigen.parts_below_bound(index),
            condition: eigen.condition_numbers()[index],
            cluster: eigen.cluster_of(index),
            lapack: None,
        };
        let mut eigenvalues: Vec<_> = eigen.values().iter().enumerate().map(record).collect();
        // The sort is stable, so ties keep the library's order: by real, then imaginary part.
        let mut sort_by = |key: fn(c64) -> f64| {
            eigenvalues.sort_by(|a, b| key(a.value).total_cmp(&key(b.value)));
        };
        match key {
            SortKey::Real => {}
            // Adding zero turns −0 into +0, which `total_cmp` would tell apart.
            SortKey::Imag => sort_by(|z| z.im + 0.0),
            SortKey::Modulus => sort_by(c64::norm),
        }
        eigenvalues.sort_by_key(Eigenvalue::is_infinite);
        if reverse {
            eigenvalues.reverse();
        }
        Self {
            eigen,
            eigenvalues,
            is_pencil: false,
        }
    }

    /// The columns in the order of the eigenvalues.
    pub fn sort_columns(&self, vectors: ArrayView2<c64>) -> Array2<c64> {
        let order: Vec<usize> = self.eigenvalues.iter().map(|e| e.index).collect();
        vectors.select(Axis(1), &order)
    }

    /// The fewest digits that any bound guarantees.
    pub fn fewest_digits(&self) -> Option<f64> {
        self.eigenvalues
            .iter()
            .map(|e| e.correct_digits)
            .reduce(f64::min)
    }

    /// How the result falls short of convergence to the last bit, if it does.
    pub fn shortfall(&self, has_tolerance: bool) -> Option<String> {
        let report = self.eigen.report();
        let cause = if report.budget_exhausted() {
            "the work budget ran out (--work-budget raises it)"
        } else if !report.converged() {
            "the solver did not converge"
        } else if !self.eigen.is_last_bit() && !has_tolerance {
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

/// Rounds down, so that a count of digits never claims too much.
pub fn whole_digits(digits: f64) -> u32 {
    digits as u32
}
