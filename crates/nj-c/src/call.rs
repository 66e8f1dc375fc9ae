//! What all entry points do: check the arguments, solve, and only then write.

use crate::arrays::{Entry, Input, Output, copied, write};
use crate::exact::Source;
use crate::status::{Failure, NJ_NOT_CONVERGED, status_of};
use crate::structs::{self, Extras, Options};
use naive_jacobi::{DefiniteForm, Eigen, Report, Solver};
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
        unsafe { self.run(None, |solver, n| Ok(solver.solve(&a.view(n, "a")?)?)) }
    }

    /// The library sees that the matrix is Hermitian, so what is narrowed is exactly real.
    pub unsafe fn hermitian<T: Entry>(&self, uplo: c_char, a: Input<T>) -> c_int {
        // SAFETY: as in `general`.
        unsafe {
            self.run(Some(uplo), |solver, n| {
                Ok(solver.solve(&copied(a.view(n, "a")?, Some(uplo))?)?)
            })
        }
    }

    pub unsafe fn pencil<T: Entry>(&self, a: Input<T>, b: Input<T>) -> c_int {
        // SAFETY: as in `general`.
        unsafe {
            self.run(None, |solver, n| {
                Ok(solver.solve_pencil(&a.view(n, "a")?, &b.view(n, "b")?)?)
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
                    copied(a.view(n, "a")?, Some(uplo))?,
                    copied(b.view(n, "b")?, Some(uplo))?,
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
                let a = a.read(n, "a")?;
                Ok(if b.is_null() {
                    solver.solve_exact(&a)?
                } else {
                    solver.solve_exact_pencil(&a, &b.read(n, "b")?)?
                })
            })
        }
    }

    unsafe fn run(
        &self,
        uplo: Option<c_char>,
        solve: impl FnOnce(&Solver, usize) -> Result<Eigen, Failure>,
    ) -> c_int {
        status_of(|| {
            let n = usize::try_from(self.n).map_err(|_| Failure::invalid("n is negative"))?;
            if n > 0 && self.values.is_null() {
                return Err(Failure::invalid("values is null"));
            }
            // SAFETY: each is null, or as large as it says.
            let (options, extras) = unsafe {
                (
                    structs::read(self.options, "options")?,
                    structs::read(self.extras, "extras")?,
                )
            };
            // SAFETY: the radii are null, or have order n.
            let solver = unsafe { options.solver(n, uplo) }?;
            let has_vectors = self.vectors.is_wanted(n, "vectors")?;
            let eigen = solve(&extras.solver(solver, n, options.digits, has_vectors)?, n)?;
            // SAFETY: every result has order n, and the leading dimensions are checked.
            unsafe {
                write(self.values, eigen.values().iter().map(|&z| W::narrowed(z)));
                self.vectors.write(eigen.vectors());
                write(self.error_bounds, eigen.error_bounds().iter().copied());
                extras.write(&eigen);
            }
            shortfall(eigen.report()).map_or(Ok(()), |message| {
                Err(Failure(NJ_NOT_CONVERGED, message.into()))
            })
        })
    }
}

/// What has not converged, and why.
fn shortfall(report: &Report) -> Option<&'static str> {
    if report.converged() {
        (!report.vectors_converged())
            .then_some("the values converged, but not every vector; the bounds hold")
    } else if report.budget_exhausted() {
        Some("not converged within the work budget; the bounds hold")
    } else {
        Some("not converged within the range of precision; the bounds hold")
    }
}
