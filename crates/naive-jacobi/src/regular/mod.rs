//! The true eigenvalues of a pencil that is singular, or not square.
//!
//! An exact random projection to the order of the normal rank is a regular pencil. It has the true
//! eigenvalues, and others that depend on the draw (Hochstenbach, Mehl and Plestenjak). The evidence
//! counts the true ones, and the bounds show which they are: those that a second projection has too.

mod projection;
mod shared;

use crate::evidence::{self, RegularPart};
use crate::options::Wanted;
use crate::solve::Solve;
use crate::solver::guarded;
use crate::{Eigen, Element, Error, ErrorKind, ExactMatrix, Report, Solver, Stage, input};
use ndarray::ArrayRef2;
use nj_certify::{Entries, Problem};
use nj_dense::CallersMode;
use projection::Projections;

/// Each attempt draws afresh, and doubles the bits to which the values are compared.
const ATTEMPTS: u32 = 8;

impl Solver {
    /// Whether a pencil may be singular, or not square. The default is no.
    ///
    /// The result then has the true eigenvalues alone, finite and infinite: the points at which the rank
    /// of A − λB falls below its [normal rank](Report::normal_rank). There may be none. Their vectors
    /// are null vectors of A − λB, which are not unique and have no bounds. A regular pencil gets its
    /// usual result.
    ///
    /// ```
    /// use naive_jacobi::{Solver, c64, ndarray::array};
    ///
    /// let (a, b) = (array![[3.0, 1.0, 0.0], [6.0, 0.0, 0.0]], array![[1.0, 0.0, 1.0], [2.0, 0.0, 0.0]]);
    /// let e = Solver::new().regular_part(true).solve_pencil(&a, &b)?;
    /// assert_eq!(e.values(), array![c64::from(3.0)]);
    /// assert_eq!(e.report().normal_rank(), Some(2));
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    pub fn regular_part(mut self, wanted: bool) -> Self {
        self.wanted.regular_part = wanted;
        self
    }

    pub(crate) fn solve_regular_part<T: Element, U: Element>(
        &self,
        a: &ArrayRef2<T>,
        b: &ArrayRef2<U>,
    ) -> Result<Eigen, Error> {
        guarded(|mode| {
            input::shaped_like(a.dim(), b.dim(), "A", "B")?;
            let is_complex = input::finite(a, "A")? | input::finite(b, "B")?;
            let pencil = [input::to_mat(a, is_complex), input::to_mat(b, is_complex)];
            self.run_regular_part(pencil.map(Entries::from), mode)
        })
    }

    pub(crate) fn solve_exact_regular_part(
        &self,
        a: &ExactMatrix,
        b: &ExactMatrix,
    ) -> Result<Eigen, Error> {
        guarded(|mode| {
            input::shaped_like((a.nrows(), a.ncols()), (b.nrows(), b.ncols()), "A", "B")?;
            let is_complex = !(a.is_real() && b.is_real());
            self.with_multiples()
                .run_regular_part([a, b].map(|x| Entries::of_exact(x, is_complex)), mode)
        })
    }

    fn run_regular_part(&self, [a, b]: [Entries; 2], mode: CallersMode) -> Result<Eigen, Error> {
        if self.wanted.orthonormal || self.wanted.subspaces {
            let message =
                "the regular part of a pencil has neither a unitary basis nor subspaces of its own";
            return Err(Error::new(ErrorKind::InvalidOption, message));
        }
        self.refuse_chosen_method("solves pencils")?;
        let (m, n, is_complex) = (a.hi().rows(), a.hi().cols(), a.hi().is_complex());
        self.uncertainty.check(2, (m, n))?;
        let pencil = Problem::new(
            self.uncertainty.given_to(a, 0),
            Some(self.uncertainty.given_to(b, 1)),
        );
        let mut solver = self.clone();
        solver.uncertainty = Default::default();
        input::of_order(m.min(n), is_complex, |input| {
            solver.with_solve(input, false, mode, |solve, _| run(solve, &pencil))
        })
    }
}

impl Report {
    /// With [`Solver::regular_part`], the rank of a pencil A − λB at all but a few λ. Unless it is the
    /// order of a square pencil, the result [rests on evidence](Self::rests_on_evidence).
    pub fn normal_rank(&self) -> Option<usize> {
        self.normal_rank
    }
}

fn run(solve: Solve<'_>, pencil: &Problem) -> Result<Eigen, Error> {
    solve.control.enter(Stage::Balancing, solve.exec)?;
    let (shape, normal_rank) = (pencil.a.hi(), evidence::normal_rank(pencil, solve.exec)?);
    let mut found = if [shape.rows(), shape.cols()] == [normal_rank; 2] {
        input::of_problem(pencil, |input| Solve { input, ..solve }.run(None))?
    } else {
        let part = RegularPart::of(pencil, normal_rank, solve.exec)?;
        of_singular(solve, pencil, part.ok_or_else(|| undecided(pencil))?)?
    };
    found.report.normal_rank = Some(normal_rank);
    Ok(found)
}

fn of_singular(solve: Solve<'_>, pencil: &Problem, part: RegularPart) -> Result<Eigen, Error> {
    let Solve { control, exec, .. } = solve;
    // A value that only met a tolerance could not be told from the others.
    let wanted = &Wanted {
        unrounded_bits: Some(0),
        tolerance: 0.0,
        ..*solve.wanted
    };
    let order = if part.count() == 0 {
        0
    } else {
        part.normal_rank
    };
    let (mut projections, mut failure) = (Projections::new(pencil, order), undecided(pencil));
    for attempt in (0..ATTEMPTS).take_while(|&k| k == 0 || exec.work() < control.budget()) {
        let [first, second] = [(); 2].map(|()| projections.draw(exec));
        match shared::eigenvalues(
            Solve { wanted, ..solve },
            [&first.pencil, &second.pencil],
            part,
            attempt,
        ) {
            Ok(Some(mut found)) => {
                projections.restore(&first, &mut found, exec);
                found.condition_numbers.fill(f64::INFINITY);
                found.report.rests_on_evidence = true;
                found.report.work = control.products(exec);
                exec.check()?;
                return Ok(found);
            }
            Ok(None) => {}
            Err(error) => match error.kind() {
                // The draw may be to blame.
                ErrorKind::SingularPencil | ErrorKind::PreconditionerFailed => {}
                ErrorKind::Overflow => failure = error,
                _ => return Err(error),
            },
        }
    }
    Err(failure)
}

fn undecided(pencil: &Problem) -> Error {
    let (kind, cause) = if pencil.is_uncertain() {
        (ErrorKind::Undecided, "the entries are too uncertain")
    } else {
        (
            ErrorKind::NotConverged,
            "the work budget or the precision ran out",
        )
    };
    let message = format!(
        "the true eigenvalues of the singular pencil could not be told from spurious ones: {cause}"
    );
    Error::new(kind, message)
}
