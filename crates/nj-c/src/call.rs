//! What all entry points do: check the arguments, solve, and only then write.

use crate::arrays::{Entry, Input, Output, mirrored, write};
use crate::status::{Failure, NJ_NOT_CONVERGED, status_of};
use crate::structs::{self, Extras, Options};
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
        unsafe { self.run(|solver, n| Ok(solver.solve(&a.view(n, "a")?)?)) }
    }

    /// The library sees that the matrix is Hermitian, so what is narrowed is exactly real.
    pub unsafe fn hermitian<T: Entry>(&self, uplo: c_char, a: Input<T>) -> c_int {
        // SAFETY: as in `general`.
        unsafe { self.run(|solver, n| Ok(solver.solve(&mirrored(a.view(n, "a")?, uplo)?)?)) }
    }

    pub unsafe fn pencil<T: Entry>(&self, a: Input<T>, b: Input<T>) -> c_int {
        // SAFETY: as in `general`.
        unsafe {
            self.run(|solver, n| Ok(solver.solve_pencil(&a.view(n, "a")?, &b.view(n, "b")?)?))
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
            self.run(|solver, n| {
                let form = match itype {
                    1 => DefiniteForm::Pencil,
                    2 => DefiniteForm::ProductAB,
                    3 => DefiniteForm::ProductBA,
                    _ => return Err(Failure::invalid("itype must be 1, 2 or 3")),
                };
                let (a, b) = (
                    mirrored(a.view(n, "a")?, uplo)?,
                    mirrored(b.view(n, "b")?, uplo)?,
                );
                Ok(solver.solve_definite_in_full(&a, &b, form)?)
            })
        }
    }

    unsafe fn run(&self, solve: impl FnOnce(&Solver, usize) -> Result<Eigen, Failure>) -> c_int {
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
            if extras.reserved != 0 {
                return Err(Failure::invalid("extras.reserved must be zero"));
            }
            let left = Output(extras.left_vectors, extras.ldl);
            let solver = (options.solver()?)
                .vectors(self.vectors.is_wanted(n, "vectors")?)
                .left_vectors(left.is_wanted(n, "left_vectors")?);
            let eigen = solve(&solver, n)?;
            let (labels, independent) = cluster_lists(&eigen);
            // SAFETY: every result has order n, and the leading dimensions are checked.
            unsafe {
                write(self.values, eigen.values().iter().map(|&z| W::narrowed(z)));
                self.vectors.write(eigen.vectors());
                if let Some(vectors) = eigen.left_vectors() {
                    left.write(vectors);
                }
                write(self.error_bounds, eigen.error_bounds().iter().copied());
                write(extras.vector_bounds, eigen.vector_bounds().iter().copied());
                write(
                    extras.condition_numbers,
                    eigen.condition_numbers().iter().copied(),
                );
                write(extras.clusters, labels);
                write(extras.independent_vectors, independent);
            }
            if eigen.report().vectors_converged() {
                return Ok(());
            }
            if eigen.report().converged() {
                let message = "the values converged, but not every vector; the bounds hold";
                return Err(Failure(NJ_NOT_CONVERGED, message.into()));
            }
            let limit = if eigen.report().budget_exhausted() {
                "work budget"
            } else {
                "range of precision"
            };
            Err(Failure(
                NJ_NOT_CONVERGED,
                format!("not converged within the {limit}; the bounds hold"),
            ))
        })
    }
}

fn cluster_lists(eigen: &Eigen) -> (Vec<c_int>, Vec<c_int>) {
    let n = eigen.values().len();
    let (mut labels, mut independent) = (vec![0; n], vec![1; n]);
    for (cluster, label) in eigen.clusters().iter().zip(1..) {
        for &member in cluster.members() {
            labels[member] = label;
            independent[member] = cluster.independent_vectors() as c_int;
        }
    }
    (labels, independent)
}
