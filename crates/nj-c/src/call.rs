//! What all entry points do: check the arguments, solve, and only then write.

use crate::arrays::{Entry, Input, Output, advanced, copied, copied_entries, length, write};
use crate::exact::Source;
use crate::extras::Product;
use crate::status::{Failure, NJ_OK, converged, status_of};
use crate::structs::{self, Extras, Options};
use naive_jacobi::ndarray::Array3;
use naive_jacobi::{DefiniteForm, Eigen, Solver};
use std::ffi::{c_char, c_int};

/// The common arguments. Each method is safe if they, and its own, are as the header describes.
pub struct Call<W, V> {
    pub n: c_int,
    pub values: *mut W,
    pub vectors: Output<V>,
    pub error_bounds: *mut f64,
    pub options: *const Options,
    pub extras: *const Extras,
}

impl<W: Entry, V: Entry> Call<W, V> {
    pub unsafe fn general<T: Entry>(&self, a: Input<T>) -> c_int {
        // SAFETY: the arguments are as described, and the view ends before anything is written.
        unsafe { self.run(None, |solver, n| Ok(solver.solve(&a.view([n, n], "a")?)?)) }
    }

    /// The library sees that the matrix is Hermitian, so what is narrowed is exactly real.
    pub unsafe fn hermitian<T: Entry>(&self, uplo: c_char, a: Input<T>) -> c_int {
        // SAFETY: as in `general`.
        unsafe {
            self.run(Some(uplo), |solver, n| {
                Ok(solver.solve(&copied(a.view([n, n], "a")?, Some(uplo))?)?)
            })
        }
    }

    pub unsafe fn pencil<T: Entry>(&self, a: Input<T>, b: Input<T>) -> c_int {
        // SAFETY: as in `general`.
        unsafe {
            self.run(None, |solver, n| {
                Ok(solver.solve_pencil(&a.view([n, n], "a")?, &b.view([n, n], "b")?)?)
            })
        }
    }

    pub unsafe fn definite<T: Entry>(
        &self,
        itype: c_int,
        uplo: c_char,
        a: Input<T>,
        b: Input<T>,
    ) -> c_int {
        // SAFETY: as in `general`.
        unsafe {
            self.run(Some(uplo), |solver, n| {
                let form = match itype {
                    1 => DefiniteForm::Pencil,
                    2 => DefiniteForm::ProductAB,
                    3 => DefiniteForm::ProductBA,
                    _ => return Err(Failure::invalid("itype must be 1, 2 or 3")),
                };
                let (a, b) = (
                    copied(a.view([n, n], "a")?, Some(uplo))?,
                    copied(b.view([n, n], "b")?, Some(uplo))?,
                );
                Ok(solver.solve_definite_in_full(&a, &b, form)?)
            })
        }
    }

    /// A single matrix if `b` is null.
    pub unsafe fn exact<S: Source>(&self, a: S, b: S) -> c_int {
        // SAFETY: the arguments are as described, and are copied before anything is written.
        unsafe {
            self.run(None, |solver, n| {
                let a = a.read([n, n], "a")?;
                Ok(if b.is_null() {
                    solver.solve_exact(&a)?
                } else {
                    solver.solve_exact_pencil(&a, &b.read([n, n], "b")?)?
                })
            })
        }
    }

    /// The matrices stand one after another, and so do their results. Each is written if it is
    /// solved, and the status is that of the first that failed or else did not converge.
    pub unsafe fn stack<T: Entry>(
        &self,
        count: c_int,
        uplo: Option<c_char>,
        a: Input<T>,
        statuses: *mut c_int,
    ) -> c_int {
        status_of(|| {
            let count = length(count, "count")?;
            // SAFETY: the arguments are as described.
            let (solver, extras, n) = unsafe { self.prepare(uplo, count) }?;
            // SAFETY: the matrices side by side have so many columns, and are copied at once.
            let all = unsafe { a.view([n, n.saturating_mul(count)], "a") }?;
            let mut stack = Array3::from_shape_vec((count, n, n), copied_entries(all, uplo)?)
                .map_err(|error| Failure::invalid(error.to_string()))?;
            stack.swap_axes(1, 2);
            let mut worst: Option<Failure> = None;
            for (index, result) in solver.solve_batch(&stack).into_iter().enumerate() {
                // SAFETY: each list has room for this matrix too.
                let write_all = |eigen| unsafe { self.write(index, n, &eigen, &extras) };
                let failure = result.map_err(Failure::from).and_then(write_all).err();
                let status = failure.as_ref().map_or(NJ_OK, |failure| failure.0);
                // SAFETY: the list is null, or has a place for each matrix.
                unsafe { write(advanced(statuses, index), [status]) };
                if let Some(Failure(_, cause)) = failure
                    && worst.as_ref().is_none_or(|worst| status < 0 && worst.0 > 0)
                {
                    let message = format!("in matrix {index}, counted from 0: {cause}");
                    worst = Some(Failure(status, message));
                }
            }
            worst.map_or(Ok(()), Err)
        })
    }

    unsafe fn run(
        &self,
        uplo: Option<c_char>,
        solve: impl FnOnce(&Solver, usize) -> Result<Eigen, Failure>,
    ) -> c_int {
        // SAFETY: the arguments are as described.
        status_of(|| unsafe {
            let (solver, extras, n) = self.prepare(uplo, 1)?;
            self.write(0, n, &solve(&solver, n)?, &extras)
        })
    }

    /// Checks the arguments for so many matrices, and gives the solver, the extras and n.
    unsafe fn prepare(
        &self,
        uplo: Option<c_char>,
        count: usize,
    ) -> Result<(Solver, Extras, usize), Failure> {
        let n = length(self.n, "n")?;
        if n > 0 && count > 0 && self.values.is_null() {
            return Err(Failure::invalid("values is null"));
        }
        // SAFETY: each is null, or as large as it says.
        let (options, extras) = unsafe { structs::read_both(self.options, self.extras) }?;
        extras.check(Product::Eigenvalues, &options)?;
        // SAFETY: the radii are null, or have order n.
        let solver = unsafe { options.solver([n, n], uplo) }?;
        let has_vectors = self.vectors.is_wanted([n, n], "vectors")?;
        Ok((extras.solver(solver, n, has_vectors)?, extras, n))
    }

    /// Writes the results of the matrix with this index, and tells whether they have converged.
    unsafe fn write(
        &self,
        index: usize,
        n: usize,
        eigen: &Eigen,
        extras: &Extras,
    ) -> Result<(), Failure> {
        let (before, Output(vectors, ldv)) = (index * n, &self.vectors);
        let vectors = advanced(*vectors, before.wrapping_mul(*ldv as usize));
        // SAFETY: no result is larger than order n, and the leading dimensions are checked.
        unsafe {
            let values = eigen.values().into_iter().map(|&z| W::narrowed(z));
            write(advanced(self.values, before), values);
            Output(vectors, *ldv).write(eigen.vectors());
            let bounds = eigen.error_bounds().into_iter().copied();
            write(advanced(self.error_bounds, before), bounds);
            extras.of_matrix(index, n).write(eigen, n);
        }
        converged(eigen.report())
    }
}
