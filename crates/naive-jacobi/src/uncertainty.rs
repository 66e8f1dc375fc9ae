//! Uncertain entries: the caller's radii, and the stage that widens a result to all their problems.

use crate::error::{Error, ErrorKind};
use crate::refine::{Eigenvalue, Standing};
use crate::separate::{Solved, overlapping};
use crate::{Solver, input};
use ndarray::Array2;
use nj_certify::{Enclosure, Entries, Problem};
use nj_dense::{Halt, Partition};
use std::sync::Arc;

/// How far the entries may be off.
#[derive(Clone, Debug, Default)]
pub struct Uncertainty {
    /// The share of each entry's modulus.
    pub share: f64,
    /// The radii of A and of B.
    pub radii: [Option<Arc<Array2<f64>>>; 2],
    /// The last rows of a companion pencil are not the caller's, and are certain.
    pub certain_rows: usize,
}

impl Solver {
    /// Lets each entry be off by this `share` of its modulus. The default is zero.
    ///
    /// The bounds of the values then hold for every problem whose entries are so near the given ones,
    /// complex ones included. Values that the data cannot tell apart form a cluster, and a value is
    /// converged once its bound is as narrow as the data allow. Values and vectors are those of the
    /// given entries, and the vectors have no bounds.
    ///
    /// ```
    /// use naive_jacobi::{Solver, ndarray::array};
    ///
    /// let e = Solver::new().uncertainty(1e-6).solve(&array![[2.0, 1.0], [1.0, 2.0]])?;
    /// assert!((3e-6..3.1e-6).contains(&e.error_bounds()[0]));
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    pub fn uncertainty(mut self, share: f64) -> Self {
        self.uncertainty.share = share;
        self
    }

    /// Lets each entry of the matrix, or of A, be off by its own radius, beyond any
    /// [`uncertainty`](Self::uncertainty).
    ///
    /// The radii have the shape of the matrix. Those of a matrix polynomial's coefficients stand side
    /// by side, and those for [`solve_roots`](Self::solve_roots) in one column, in the coefficients' order.
    pub fn radii(mut self, radii: Array2<f64>) -> Self {
        self.uncertainty.radii[0] = Some(Arc::new(radii));
        self
    }

    /// As [`radii`](Self::radii), for the B of a pencil.
    pub fn radii_b(mut self, radii: Array2<f64>) -> Self {
        self.uncertainty.radii[1] = Some(Arc::new(radii));
        self
    }
}

impl Uncertainty {
    /// Whether the caller has given any.
    pub fn is_given(&self) -> bool {
        self.share != 0.0 || self.radii.iter().any(Option::is_some)
    }

    /// An error unless it suits so many `matrices` of this shape.
    pub fn check(&self, matrices: usize, (rows, columns): (usize, usize)) -> Result<(), Error> {
        let refuse = |message: String| Err(Error::new(ErrorKind::InvalidOption, message));
        let is_radius = |x: &f64| (0.0..f64::INFINITY).contains(x);
        if !is_radius(&self.share) {
            return refuse("the uncertainty must be a finite number, and not negative".into());
        }
        if matrices == 1 && self.radii[1].is_some() {
            return refuse("radii for B were given, but the problem has no B".into());
        }
        for (radii, of) in self.radii.iter().zip(["", " of B"]) {
            let Some(radii) = radii else { continue };
            if radii.dim() != (rows, columns) {
                let (m, n) = radii.dim();
                return refuse(format!(
                    "the radii{of} are {m}×{n}, but they must be {rows}×{columns}"
                ));
            }
            if let Some(((i, j), x)) = radii.indexed_iter().find(|(_, x)| !is_radius(x)) {
                return refuse(format!(
                    "the radius{of} in row {i}, column {j} (counted from 0) is {x}, but it must be finite and not negative"
                ));
            }
        }
        Ok(())
    }

    /// Runs `solve` on the input with these radii.
    pub fn around<R>(
        &self,
        input: &input::Input<'_>,
        solve: impl FnOnce(&input::Input<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        if !self.is_given() {
            return solve(input);
        }
        self.check(
            1 + usize::from(input.is_pencil()),
            (input.order, input.order),
        )?;
        let problem = Problem::new(
            self.given_to(input.a(), 0),
            input.b().map(|b| self.given_to(b, 1)),
        );
        input::of_problem(&problem, solve)
    }

    /// The entries of A (0) or of B (1) with their radii, which have been checked.
    pub fn given_to(&self, entries: Entries, matrix: usize) -> Entries {
        if !self.is_given() {
            return entries;
        }
        let uncertain_rows = entries.hi().rows().saturating_sub(self.certain_rows);
        entries.uncertain(|i, j| {
            let radius = self.radii[matrix]
                .as_ref()
                .map_or(0.0, |radii| radii[[i, j]]);
            [if i < uncertain_rows { self.share } else { 0.0 }, radius]
        })
    }
}

/// For each column, its enclosure over all problems in the box and a column that shares its disc.
pub struct Enclosures(Vec<(Enclosure, usize)>);

impl Enclosures {
    pub fn of(components: &[Solved<'_>]) -> Self {
        let mut all = Vec::new();
        for solved in components {
            for (part, refinement) in solved.component.parts.iter().zip(&solved.refinements) {
                let (first, own) = (all.len(), &solved.eigenvalues[part.rows.clone()]);
                let certain = || own.iter().map(|e| e.enclosure.clone()).zip(0..).collect();
                let found: Vec<_> = refinement
                    .as_ref()
                    .and_then(|refinement| refinement.enclosures_of_box())
                    .unwrap_or_else(certain);
                all.extend(
                    found
                        .into_iter()
                        .map(|(enclosure, leader)| (enclosure, first + leader)),
                );
            }
        }
        Self(all)
    }

    /// Gives the values of the central problem these bounds and clusters. What the evidence showed
    /// of that problem holds for no other.
    pub fn widen(self, all: &mut [Eigenvalue]) -> Result<(), Halt> {
        let mut partition = Partition::new(all.len());
        for (k, (e, (enclosure, leader))) in all.iter_mut().zip(self.0).enumerate() {
            partition.join(k, e.leader);
            partition.join(k, leader);
            if !e.is_infinite() {
                e.enclosure = enclosure.moved_to(e.value().clone());
                (e.claim, e.error, e.is_real) = (None, e.enclosure.radius(), false);
                if e.is_resolved() && !e.error.is_zero() {
                    e.standing = Standing::Tolerated;
                }
            }
        }
        all.iter_mut()
            .enumerate()
            .for_each(|(k, e)| e.leader = partition.find(k));
        let mut partition = overlapping(all, |_, _| Ok(true))?;
        all.iter_mut()
            .enumerate()
            .for_each(|(k, e)| e.leader = partition.find(k));
        Ok(())
    }
}
