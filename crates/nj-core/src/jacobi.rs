//! Algorithm 1: cycles until one of the outcomes.

use ndarray::ArrayViewMut2;
use nj_dense::{CallersMode, Exec, Halt, in_standard_mode};

use crate::cycle::Schedule;
use crate::iterate::Iterate;
use crate::measures::Measures;
use crate::panels::Panels;
use crate::{
    CycleRecord, Extras, InputError, PivotOrder, StoppingRule, c64,
    quadratic_convergence_guaranteed,
};

/// Growth of the largest entry that counts as divergence, 2²⁶. Rounding errors grow with the
/// entries, so beyond this half the digits are gone even if the iteration should recover.
const DIVERGENT_GROWTH: f64 = (1 << 26) as f64;

/// The naive Jacobi iteration and its settings.
///
/// ```
/// use nj_core::{Extras, Jacobi, Outcome, PivotOrder, c64};
///
/// // Every pivot of a cyclic shift is diagonal or a Jordan block.
/// let mut shift = ndarray::Array2::from_shape_fn((4, 4), |(i, j)| c64::from(f64::from(j == (i + 1) % 4)));
/// let jacobi = Jacobi::new().pivot_order(PivotOrder::RoundRobin).max_cycles(10);
/// assert_eq!(jacobi.run(shift.view_mut(), Extras::new())?.outcome(), Outcome::Stalled);
/// # Ok::<(), nj_core::InputError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Jacobi {
    pivot_order: PivotOrder,
    stopping_rule: StoppingRule,
    max_cycles: usize,
}

impl Default for Jacobi {
    fn default() -> Self {
        Self::new()
    }
}

impl Jacobi {
    /// The default limit on cycles: some ten times what a preconditioned matrix takes.
    pub const DEFAULT_MAX_CYCLES: usize = 60;

    /// The row-wise order, the scale-invariant rule and [`Self::DEFAULT_MAX_CYCLES`].
    pub fn new() -> Self {
        Self {
            pivot_order: PivotOrder::default(),
            stopping_rule: StoppingRule::default(),
            max_cycles: Self::DEFAULT_MAX_CYCLES,
        }
    }

    /// Sets the order of the pivots in a cycle.
    pub fn pivot_order(self, pivot_order: PivotOrder) -> Self {
        Self {
            pivot_order,
            ..self
        }
    }

    /// Sets the test for convergence.
    pub fn stopping_rule(self, stopping_rule: StoppingRule) -> Self {
        Self {
            stopping_rule,
            ..self
        }
    }

    /// Sets the limit on cycles. With 0, a run only measures the matrix.
    pub fn max_cycles(self, max_cycles: usize) -> Self {
        Self { max_cycles, ..self }
    }

    /// Replaces `a`, of any strides, by `W⁻¹aW`, which is diagonal if the run converges.
    ///
    /// After any other [`Outcome`], `a` and the `extras` hold the last iterate.
    ///
    /// # Errors
    /// If `a` is not square and finite, another argument does not fit it, or there is no room for
    /// copies of them. Nothing is changed then.
    pub fn run(&self, a: ArrayViewMut2<c64>, extras: Extras) -> Result<Run, InputError> {
        self.run_in(a, extras, &Exec::default())
    }

    /// Internal: as [`run`](Self::run), with the instruction set and the work count of `exec`. If
    /// that halts, the outcome is [`Outcome::Cancelled`]. It may change in any release.
    #[doc(hidden)]
    pub fn run_in(
        &self,
        a: ArrayViewMut2<c64>,
        extras: Extras,
        exec: &Exec,
    ) -> Result<Run, InputError> {
        in_standard_mode(|caller| self.run_on_copies(a, extras, caller, exec))
    }

    fn run_on_copies(
        &self,
        mut a: ArrayViewMut2<c64>,
        mut extras: Extras,
        caller: CallersMode,
        exec: &Exec,
    ) -> Result<Run, InputError> {
        extras.check(a.view(), &self.pivot_order)?;
        let copies = Exec::catch_refusal(|| {
            let low_words = extras.low_words.as_ref().map(|low| low.view());
            let iterate = Iterate::new(a.view(), low_words, exec.arch());
            let vectors = extras
                .vectors
                .as_ref()
                .map(|v| Panels::from_view(v.view(), exec.arch()));
            // Asked of another `Exec`, since one that has halted is no error here.
            Exec::default().expect_room(Schedule::bytes(&self.pivot_order, a.nrows()))?;
            Ok((iterate, vectors))
        });
        let (mut iterate, mut vectors) = match copies.flatten() {
            Ok(copies) => copies,
            Err(Halt::OutOfMemory(bytes)) => return Err(InputError::OutOfMemory { bytes }),
            Err(halt) => unreachable!("copying cannot end with {halt:?}"),
        };

        let run = self.iterate(&mut iterate, vectors.as_mut(), &mut extras, caller, exec);

        iterate.off_diagonal.write_to(a.view_mut());
        for (i, entry) in iterate.diagonal.iter().enumerate() {
            a[[i, i]] = entry.hi;
            if let Some(low_words) = &mut extras.low_words {
                low_words[i] = entry.lo;
            }
        }
        if let Some((vectors, destination)) = vectors.zip(extras.vectors) {
            vectors.write_to(destination);
        }
        Ok(run)
    }

    fn iterate(
        &self,
        a: &mut Iterate,
        mut vectors: Option<&mut Panels>,
        extras: &mut Extras,
        caller: CallersMode,
        exec: &Exec,
    ) -> Run {
        let n = a.diagonal.len();
        let unit = extras.unit.unwrap_or(1.0);
        let schedule = Schedule::new(&self.pivot_order, n);
        let negligible = self.stopping_rule.negligible(n, unit);
        let mut measures = Measures::of(a);
        let growth_limit = DIVERGENT_GROWTH * measures.largest;
        let (mut history, mut quadratic_from) = (Vec::new(), None);
        let outcome = loop {
            let (cycles, record) = (history.len(), measures.record.times(unit));
            history.push(record);
            if !measures.finite || measures.largest > growth_limit {
                break Outcome::Diverged;
            }
            if quadratic_convergence_guaranteed(n, measures.record.eta(), measures.record.mu()) {
                quadratic_from.get_or_insert(cycles);
            }
            if self.stopping_rule.holds(&measures, unit) {
                break Outcome::Converged;
            }
            if cycles == self.max_cycles {
                break Outcome::CycleLimit;
            }
            if extras
                .observer
                .as_mut()
                .is_some_and(|observe| caller.resume(|| observe(cycles, &record)).is_break())
            {
                break Outcome::Cancelled;
            }
            let steps = schedule.cycle(a, vectors.as_deref_mut(), negligible, exec);
            if exec.is_halted() {
                break Outcome::Cancelled;
            }
            if steps == 0 {
                break Outcome::Stalled;
            }
            measures = Measures::of(a);
        };
        Run {
            outcome,
            history,
            quadratic_from,
        }
    }
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The stopping rule holds.
    Converged,
    /// An entry overflowed, or grew to 2²⁶ times the largest entry at the start.
    Diverged,
    /// A whole cycle could only skip: no pivot that is left can be diagonalised.
    Stalled,
    /// The limit on cycles was reached.
    CycleLimit,
    /// The observer asked to stop.
    Cancelled,
}

/// The course of a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    outcome: Outcome,
    history: Vec<CycleRecord>,
    quadratic_from: Option<usize>,
}

impl Run {
    /// How it ended.
    pub fn outcome(&self) -> Outcome {
        self.outcome
    }

    /// The number of cycles that changed the matrix.
    pub fn cycles(&self) -> usize {
        self.history.len() - 1
    }

    /// The measures at the start (entry 0) and after each cycle.
    pub fn history(&self) -> &[CycleRecord] {
        &self.history
    }

    /// The first entry of the history that passes [`quadratic_convergence_guaranteed`].
    pub fn quadratic_from(&self) -> Option<usize> {
        self.quadratic_from
    }
}
