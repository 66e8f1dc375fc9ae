//! The checks of `?GEEV`, its workspace query, `INFO` and `XERBLA`.

use crate::packing::{Entry, Results, Values, view};
use crate::solve::solve;
use naive_jacobi::{Error, ErrorKind};
use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};

unsafe extern "C" {
    /// The program's own handler of illegal arguments, or else LAPACK's.
    fn xerbla_(name: *const u8, position: &c_int, name_length: usize);
}

/// What differs between the real and the complex routine.
pub struct Routine {
    name: &'static [u8; 6],
    /// The position of `LDVL` among the arguments. `LDVR` and `LWORK` follow, two apart.
    ldvl_position: c_int,
    /// The least `LWORK` over n, without vectors and with.
    workspace: [i64; 2],
}

pub const DGEEV: Routine = Routine {
    name: b"DGEEV ",
    ldvl_position: 9,
    workspace: [3, 4],
};
pub const ZGEEV: Routine = Routine {
    name: b"ZGEEV ",
    ldvl_position: 8,
    workspace: [2, 2],
};

const A_POSITION: c_int = 4;
pub const QUERY: c_int = -1;

/// The scalar arguments. Each pair is for the left vectors, then the right.
pub struct Arguments {
    pub jobs: [u8; 2],
    pub n: c_int,
    pub lda: c_int,
    pub leading: [c_int; 2],
    pub lwork: c_int,
}

impl Arguments {
    /// Does all that the routines share, and gives `INFO`.
    ///
    /// # Safety
    /// The arrays have the sizes that LAPACK documents.
    pub unsafe fn run<T: Entry>(
        &self,
        routine: &Routine,
        a: *const T,
        work: *mut T,
        results: &Results<T, impl Values>,
    ) -> c_int {
        let wanted = results.wanted;
        let workspace =
            (routine.workspace[usize::from(wanted.contains(&true))] * i64::from(self.n)).max(1);
        if let Some(position) = self.first_illegal(routine, wanted, workspace) {
            return routine.refuse(position);
        }
        // SAFETY: `work` has one entry at least.
        unsafe { work.write(T::from(workspace as f64)) };
        if self.lwork == QUERY || self.n == 0 {
            return 0;
        }
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            // SAFETY: `a` has n columns, `lda` ≥ n apart. The view ends before anything is written.
            let a = unsafe { view(a, self.n, self.lda) };
            let eigen = solve(wanted, |solver| solver.solve(&a))?;
            let columns = T::columns(&eigen).filter(|_| eigen.report().converged());
            // SAFETY: the leading dimensions are checked.
            let write = |columns: Vec<_>| unsafe { results.write(&eigen, &columns) };
            Ok(columns.map(write).is_some())
        }));
        let is_not_finite = |error: Error| matches!(error.kind(), ErrorKind::NotFinite { .. });
        match outcome.ok().map(|result| result.map_err(is_not_finite)) {
            Some(Ok(true)) => 0,
            Some(Err(true)) => routine.refuse(A_POSITION),
            // The eigenvalues from `INFO` + 1 to n have converged: none.
            _ => self.n,
        }
    }

    fn first_illegal(&self, routine: &Routine, wanted: [bool; 2], workspace: i64) -> Option<c_int> {
        let is_job = |side: usize| b"NnVv".contains(&self.jobs[side]);
        let has_room =
            |side: usize| self.leading[side] >= if wanted[side] { self.n.max(1) } else { 1 };
        let checks = [
            (1, is_job(0)),
            (2, is_job(1)),
            (3, self.n >= 0),
            (5, self.lda >= self.n.max(1)),
            (routine.ldvl_position, has_room(0)),
            (routine.ldvl_position + 2, has_room(1)),
            (
                routine.ldvl_position + 4,
                self.lwork == QUERY || i64::from(self.lwork) >= workspace,
            ),
        ];
        checks
            .into_iter()
            .find(|check| !check.1)
            .map(|check| check.0)
    }
}

impl Routine {
    /// A handler may `longjmp`, as R's does, so the callers hold nothing that needs dropping.
    fn refuse(&self, position: c_int) -> c_int {
        // SAFETY: the name has the length that is passed.
        unsafe { xerbla_(self.name.as_ptr(), &position, self.name.len()) };
        -position
    }
}
