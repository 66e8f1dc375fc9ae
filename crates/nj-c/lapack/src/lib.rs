//! LAPACK's `?geev`, `?geevx` and `?ggev` in double precision, for programs that are relinked or
//! preloaded.
//!
//! Fortran's hidden string lengths are not declared, since C callers omit them.

mod arguments;
mod geev;
mod geevx;
mod ggev;
mod host;
mod packing;
mod solve;
