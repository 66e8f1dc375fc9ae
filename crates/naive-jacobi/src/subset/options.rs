//! The options that ask for a subset.

use super::request::Which;
use crate::{Solver, c64};

impl Solver {
    /// Gives only the eigenvalues from place `first` to place `last`, both included, in the usual
    /// order: by real part, then imaginary part. Places count from zero.
    ///
    /// With any subset, every list of the result has only those entries, and the vectors only those
    /// columns. It is proven that no wanted eigenvalue was missed, unless the report has a
    /// [tie at the cut](crate::Report::tie_at_cut).
    ///
    /// ```
    /// use naive_jacobi::{Solver, ndarray::array};
    ///
    /// let a = array![[2.0, 1.0, 0.0], [1.0, 2.0, 0.0], [0.0, 0.0, 7.0]];
    /// let e = Solver::new().subset_by_index(1, 2).solve_hermitian(&a)?;
    /// assert_eq!(e.values(), array![3.0, 7.0]);
    /// assert_eq!(e.vectors().dim(), (3, 2));
    /// assert!(!e.report().tie_at_cut());
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    pub fn subset_by_index(mut self, first: usize, last: usize) -> Self {
        self.wanted.subset.by_index = Some([first, last]);
        self
    }

    /// Gives only the eigenvalues whose real part is above `low`, and not above `high`. Either may
    /// be infinite, and there may be no such eigenvalue.
    pub fn subset_by_value(mut self, low: f64, high: f64) -> Self {
        self.wanted.subset.by_value = Some([low, high]);
        self
    }

    /// Gives only so many eigenvalues: those of the largest modulus, unless [`which`](Self::which)
    /// or [`sigma`](Self::sigma) says otherwise. They come in the usual order.
    ///
    /// ```
    /// use naive_jacobi::{Solver, Which, c64, ndarray::array};
    ///
    /// // The eigenvalues are −i, i and 2.
    /// let a = array![[0.0, -1.0, 5.0], [1.0, 0.0, 5.0], [0.0, 0.0, 2.0]];
    /// let e = Solver::new().k(2).which(Which::SmallestReal).solve(&a)?;
    /// assert_eq!(e.values(), array![-c64::I, c64::I]);
    /// assert!(Solver::new().k(2).solve(&a)?.report().tie_at_cut());
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    pub fn k(mut self, count: usize) -> Self {
        self.wanted.subset.count = Some(count);
        self
    }

    /// Chooses which [`k`](Self::k) eigenvalues to give. The infinite ones of a pencil count as the
    /// largest, in modulus and in real part.
    pub fn which(mut self, which: Which) -> Self {
        self.wanted.subset.which = Some(which);
        self
    }

    /// Gives the [`k`](Self::k) eigenvalues that are nearest to `point`.
    pub fn sigma(mut self, point: c64) -> Self {
        self.wanted.subset.sigma = Some(point);
        self
    }
}
