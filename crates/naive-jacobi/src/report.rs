//! How a result was reached.

use crate::CycleRecord;
use nj_dense::Paths;
use nj_dense::float::scale;
use std::fmt;

/// The route that gave the result. For the automatic driver, the highest rung that any part needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Route {
    /// A permutation, or exact deflation, makes the matrix triangular, with the eigenvalues on its diagonal.
    Triangular,
    /// The caller's vectors were refined.
    Guess,
    /// The start found its rough eigenvalues from the Hessenberg form rounded to single precision.
    Single,
    /// The start was wholly in double precision.
    Double,
    /// The basis needed more than double-double precision.
    Multiword,
    /// The paper's Algorithm 1 alone, as chosen.
    Plain,
    /// The paper's Algorithm 3, as chosen.
    Eig,
    /// The paper's Algorithm 2 with a Schur form, as chosen.
    Schur,
    /// The paper's Algorithm 2 with QR iterations, as chosen.
    Qr,
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Triangular => "permutation to triangular form",
            Self::Guess => "refinement of the given vectors",
            Self::Single => "single-precision preconditioner",
            Self::Double => "double-precision preconditioner",
            Self::Multiword => "multiword basis",
            Self::Plain => "naive Jacobi with no preconditioner",
            Self::Eig => "naive Jacobi with the eig preconditioner",
            Self::Schur => "naive Jacobi with the Schur preconditioner",
            Self::Qr => "naive Jacobi with the QR preconditioner",
        })
    }
}

/// How far one pass of the automatic method got.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PassRecord {
    pub(crate) finished: usize,
    pub(crate) widest_bound: f64,
}

impl PassRecord {
    /// The number of eigenvalues that were finished.
    pub fn finished(&self) -> usize {
        self.finished
    }

    /// The widest bound over the modulus of its value, before rounding. Where the value may be zero
    /// or infinite, it is about over the norm of its block instead.
    pub fn widest_bound(&self) -> f64 {
        self.widest_bound
    }
}

/// How a result was reached.
///
/// ```
/// use naive_jacobi::{Route, eig, ndarray::array};
///
/// let e = eig(&array![[1.0, 2.0], [0.0, 3.0]])?;
/// assert!(e.report().converged());
/// assert_eq!(e.report().route(), Route::Triangular);
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) route: Route,
    pub(crate) converged: bool,
    pub(crate) vectors_converged: bool,
    pub(crate) budget_exhausted: bool,
    pub(crate) cycles: usize,
    pub(crate) history: Vec<CycleRecord>,
    pub(crate) quadratic_from: Option<usize>,
    pub(crate) qr_iterations: Option<usize>,
    pub(crate) precision_bits: u32,
    pub(crate) work: u64,
    pub(crate) rests_on_evidence: bool,
    pub(crate) tie_at_cut: bool,
    pub(crate) paths: Paths,
    pub(crate) passes: Vec<PassRecord>,
    pub(crate) normal_rank: Option<usize>,
}

impl Report {
    pub(crate) fn new(route: Route) -> Self {
        Self {
            route,
            converged: true,
            vectors_converged: true,
            budget_exhausted: false,
            cycles: 0,
            history: Vec::new(),
            quadratic_from: None,
            qr_iterations: None,
            precision_bits: f64::MANTISSA_DIGITS,
            work: 0,
            rests_on_evidence: false,
            tie_at_cut: false,
            paths: Paths::default(),
            passes: Vec::new(),
            normal_rank: None,
        }
    }

    /// Takes in the passes over one block, which was scaled down by 2 to this power.
    pub(crate) fn add_block(
        &mut self,
        route: Route,
        history: &[CycleRecord],
        precision: f64,
        exponent: i32,
    ) {
        if route as u8 > self.route as u8 {
            self.route = route;
        }
        self.precision_bits = self.precision_bits.max(precision as u32);
        if history.len() > self.cycles {
            let in_scale = |record: &CycleRecord| {
                let [off, eta, mu] =
                    [record.off(), record.eta(), record.mu()].map(|size| scale(size, exponent));
                CycleRecord::new(off, record.scaled_off(), eta, mu)
            };
            (self.cycles, self.history) = (history.len(), history.iter().map(in_scale).collect());
        }
    }

    /// Takes in the passes of one block. One that has ended stays as its last pass left it.
    pub(crate) fn add_passes(&mut self, passes: &[PassRecord]) {
        let last = self.passes.last().copied().unwrap_or(PassRecord {
            finished: 0,
            widest_bound: 0.0,
        });
        self.passes
            .resize(self.passes.len().max(passes.len()), last);
        for (sum, pass) in self
            .passes
            .iter_mut()
            .zip(passes.iter().chain(passes.last().into_iter().cycle()))
        {
            sum.finished += pass.finished;
            sum.widest_bound = sum.widest_bound.max(pass.widest_bound);
        }
    }

    /// What each pass of the automatic method reached, over all blocks. A chosen method has none.
    pub fn passes(&self) -> &[PassRecord] {
        &self.passes
    }

    /// The route taken.
    pub fn route(&self) -> Route {
        self.route
    }

    /// Whether the method reached its goal.
    ///
    /// For the automatic driver, every value is then right to the last bit (or to 29 digits, if
    /// extended), or within the tolerance. Its bound proves that, unless it
    /// [rests on evidence](Self::rests_on_evidence). For a chosen method, the stopping
    /// rule held, and only the bounds say how right the values are.
    pub fn converged(&self) -> bool {
        self.converged
    }

    /// Whether the result has [converged](Self::converged), and so have the vectors that were asked for.
    ///
    /// For the automatic driver, the right and left vectors of each value outside a cluster are then
    /// right to the last bit: in length, or entry by entry where that is promised. If not, some have
    /// only a small residual. A value that just meets the tolerance promises nothing of its vectors.
    pub fn vectors_converged(&self) -> bool {
        self.converged && self.vectors_converged
    }

    /// Whether some claim rests on evidence and not on a bound: that a value is exactly zero,
    /// multiple, infinite or on an axis, or how many vectors it has. The evidence is exact arithmetic
    /// modulo primes. The error bounds hold regardless.
    pub fn rests_on_evidence(&self) -> bool {
        self.rests_on_evidence
    }

    /// With a subset, whether an eigenvalue that was left out could not be told from one that was
    /// kept, or one could not be told from an end of the interval. If not, it is proven that the
    /// result has exactly the eigenvalues that were asked for.
    pub fn tie_at_cut(&self) -> bool {
        self.tie_at_cut
    }

    /// Internal: the routes and kernels that ran. It may change in any release.
    #[doc(hidden)]
    pub fn paths(&self) -> Paths {
        self.paths
    }

    /// Whether it was the work budget that kept the method from its goal.
    pub fn budget_exhausted(&self) -> bool {
        self.budget_exhausted
    }

    /// The number of Jacobi cycles. The automatic driver counts the all-at-once steps of the
    /// irreducible block that took most.
    pub fn cycles(&self) -> usize {
        self.cycles
    }

    /// The measures of the iterate before each cycle and, for a chosen method, after the last.
    /// The automatic driver gives upper bounds on the off-norms and on η.
    pub fn history(&self) -> &[CycleRecord] {
        &self.history
    }

    /// The first entry of [`history`](Self::history) from which quadratic convergence was
    /// guaranteed: see [`quadratic_convergence_guaranteed`](crate::quadratic_convergence_guaranteed).
    pub fn quadratic_from(&self) -> Option<usize> {
        self.quadratic_from
    }

    /// The number of iterations of [`Preconditioner::Qr`](crate::Preconditioner::Qr).
    pub fn qr_iterations(&self) -> Option<usize> {
        self.qr_iterations
    }

    /// The most bits to which a residual was computed.
    pub fn precision_bits(&self) -> u32 {
        self.precision_bits
    }

    /// The work done, in the unit of [`Solver::work_budget`](crate::Solver::work_budget).
    /// It leaves out LAPACK and the cycles of a chosen method.
    pub fn work(&self) -> u64 {
        self.work
    }
}
