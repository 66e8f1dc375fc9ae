//! Solves some matrices of a stack on one thread: in lanes where it can, and else in the general way.

use super::lanes::{self, Kind};
use super::result;
use crate::control::tell_of_short_solve;
use crate::solver::guarded;
use crate::{Eigen, Element, Error, Report, Solver, c64};
use ndarray::{ArrayRef2, ArrayRef3, ArrayView2, Axis};
use nj_certify::lanes::{MOST_ORDER, Solution, Solutions};

/// A part has about this many entries, so that it stays in the cache, and enough matrices to fill
/// the lanes several times.
const PART_ENTRIES: usize = 1 << 12;
const LEAST_PART: usize = 32;

/// Internal: the results for a part of a stack, most of them with no allocation of their own.
pub struct StackPart {
    solutions: Solutions,
    /// The results that the solutions do not give as they are, by ascending index.
    others: Vec<(usize, Result<Eigen, Error>)>,
    count: usize,
    reports: [Report; 2],
}

/// Internal: one result of a [`StackPart`].
pub enum StackItem<'a> {
    /// Simple values, with right vectors if they were wanted.
    Plain(Solution<'a>, &'a Report),
    /// Any other.
    Full(&'a Result<Eigen, Error>),
}

impl StackPart {
    /// For so many problems. `other` gives the result of each whose solution will not do as it is.
    pub(super) fn new(
        solutions: Solutions,
        count: usize,
        other: impl Fn(usize, Option<Solution<'_>>) -> Option<Result<Eigen, Error>>,
    ) -> Self {
        let other = |index| Some((index, other(index, solutions.get(index))?));
        Self {
            others: (0..count).filter_map(other).collect(),
            solutions,
            count,
            reports: [false, true].map(result::bare_report),
        }
    }

    /// The results in turn.
    pub fn items(&self) -> impl Iterator<Item = StackItem<'_>> {
        let mut others = self.others.iter().peekable();
        (0..self.count).filter_map(
            move |index| match others.next_if(|other| other.0 == index) {
                Some((_, result)) => Some(StackItem::Full(result)),
                None => self.solutions.get(index).map(|solution| {
                    let report = &self.reports[usize::from(solution.measures.has_low_words)];
                    StackItem::Plain(solution, report)
                }),
            },
        )
    }
}

impl Solver {
    /// Internal: how many matrices of this shape to give [`solve_part`](Self::solve_part) at a time.
    #[doc(hidden)]
    pub fn part_length(&self, shape: (usize, usize)) -> usize {
        match self.takes_lanes(shape) {
            true => (PART_ENTRIES / (shape.0 * shape.1)).max(LEAST_PART),
            false => 1,
        }
    }

    /// Internal: solves each matrix as [`solve`](Self::solve) does, for the interfaces to other languages.
    #[doc(hidden)]
    pub fn solve_part<T: Element>(&self, stack: &ArrayRef3<T>) -> StackPart {
        let is_plain = !(self.wanted.left_vectors || self.wanted.subset.is_given());
        StackPart::new(
            self.in_lanes(stack),
            stack.len_of(Axis(0)),
            |index, solution| match solution {
                Some(solution) if is_plain => self.tell(solution).err().map(Err),
                _ => Some(self.complete(solution, &stack.index_axis(Axis(0), index))),
            },
        )
    }

    /// The same with a whole result for each matrix.
    pub(super) fn solve_part_in_full<T: Element>(
        &self,
        stack: &ArrayRef3<T>,
    ) -> Vec<Result<Eigen, Error>> {
        let solutions = self.in_lanes(stack);
        let each = stack.outer_iter().enumerate();
        each.map(|(index, a)| self.complete(solutions.get(index), &a))
            .collect()
    }

    /// One matrix, in a lane if it can be.
    pub(crate) fn solve_alone<T: Element>(&self, a: &ArrayRef2<T>) -> Result<Eigen, Error> {
        let solutions = self.in_lanes(&a.view().insert_axis(Axis(0)));
        self.complete(solutions.get(0), a)
    }

    /// Whether the options are valid, and ask for nothing that the lanes cannot give.
    fn takes_lanes(&self, (rows, columns): (usize, usize)) -> bool {
        let wanted = &self.wanted;
        rows == columns
            && (2..=self.tuning.lane_order.min(MOST_ORDER)).contains(&rows)
            && !(wanted.extended || wanted.entrywise || wanted.orthonormal || wanted.subspaces)
            && !wanted.regular_part
            && wanted.digits.is_none()
            && (0.0..f64::INFINITY).contains(&wanted.tolerance)
            && self.work_budget.is_none()
            && !self.uncertainty.is_given()
            && self.is_automatic()
    }

    fn in_lanes<T: Element>(&self, stack: &ArrayRef3<T>) -> Solutions {
        self.prove_in_lanes(stack.dim(), None, &|| match stack.as_slice() {
            Some(entries) => entries.iter().map(|&z| z.into()).collect(),
            None => stack.iter().map(|&z| z.into()).collect(),
        })
    }

    /// The solutions that the lanes prove, for a stack of this shape whose `entries` come row by row.
    /// The general solver finds any error of the others.
    pub(super) fn prove_in_lanes(
        &self,
        (count, n, columns): (usize, usize, usize),
        kind: Option<Kind>,
        entries: &dyn Fn() -> Vec<c64>,
    ) -> Solutions {
        let has_vectors = self.wanted.vectors && kind != Some(Kind::Companion);
        let solve = |_| {
            let mut solutions = Solutions::new(n, count, has_vectors, self.wanted.single);
            lanes::solve(&entries(), n, kind, self.tuning.arch, &mut solutions);
            Ok(solutions)
        };
        let found = self.takes_lanes((n, columns)).then(|| guarded(solve).ok());
        found
            .flatten()
            .unwrap_or_else(|| Solutions::new(0, 0, false, false))
    }

    /// The result for `a`, from its solution if it has one that will do.
    fn complete<T: Element>(
        &self,
        solution: Option<Solution<'_>>,
        a: &ArrayRef2<T>,
    ) -> Result<Eigen, Error> {
        let Some(solution) = solution else {
            return self.solve_in_general(a);
        };
        let (n, format) = (a.nrows(), self.wanted.format());
        let columns = match self.wanted.subset.subset(n)? {
            None => None,
            Some(subset) => match guarded(|_| Ok(result::chosen(solution, &subset)))? {
                None => return self.solve_in_general(a),
                columns => columns,
            },
        };
        self.tell(solution)?;
        let transposed = self
            .wanted
            .left_vectors
            .then(|| self.solve_transpose(a.t()))
            .transpose()?;
        guarded(|_| {
            let left = transposed
                .as_ref()
                .map(|own| result::left_vectors(solution.values(), own));
            let is_hermitian = || {
                a.indexed_iter()
                    .all(|((i, j), &z)| z.into() == a[[j, i]].into().conj())
            };
            let is_hermitian = !solution.measures.is_real && is_hermitian();
            let mut eigen = match columns {
                Some(columns) => result::eigen(
                    solution,
                    columns.iter().copied(),
                    left,
                    format,
                    is_hermitian,
                ),
                None => result::eigen(solution, 0..n, left, format, is_hermitian),
            };
            eigen.report.vectors_converged =
                transposed.is_none_or(|own| own.report.vectors_converged());
            Ok(eigen)
        })
    }

    fn solve_transpose<T: Element>(&self, transpose: ArrayView2<'_, T>) -> Result<Eigen, Error> {
        let solver = Self::new().single_precision(self.wanted.single);
        solver
            .tuning(self.tuning)
            .threads(1)
            .solve_alone(&transpose)
    }

    /// Tells the callback of a solution. It may cancel.
    pub(super) fn tell(&self, solution: Solution<'_>) -> Result<(), Error> {
        let tell = |callback| tell_of_short_solve(callback, solution.values().len());
        Ok(self.progress.as_deref().map_or(Ok(()), tell)?)
    }
}
