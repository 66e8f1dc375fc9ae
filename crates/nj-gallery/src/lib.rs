//! Seeded test matrices for eigenvalue solvers, some with exactly known spectra.
//!
//! The free functions make random matrices and the families of the paper on the naive Jacobi
//! algorithm by Begović Kovač, Miloloža Pandur and Perković. [`known_complex`], [`known_real`] and
//! [`Planted`] make dense matrices whose eigenvalues are known without any rounding error.
//!
//! The same arguments give the same matrix, up to the platform's `ln`, `sin` and `cos`, which the
//! matrices with known spectra do not use.
//!
//! ```
//! use nj_gallery::{Spectrum, c64, known_real};
//!
//! let known = known_real(Spectrum::Defective, 30, 1);
//! let trace = c64::from(known.matrix().diag().sum());
//! assert_eq!(trace, known.values().sum());
//! ```

mod exact;
mod paper;
mod planted;
mod random;
mod spectra;

pub use exact::Inexact;
pub use paper::{
    cyclic_shift, graded_diagonally_dominant, hanowa, near_diagonal, near_diagonal_hermitian,
    scaled_diagonally_dominant, similar_to_diagonal, tridiagonal, with_condition_number,
};
pub use planted::{Known, Planted};
#[doc(hidden)]
pub use random::Draw;
pub use random::{random_complex, random_real, random_unitary};
pub use spectra::{Spectrum, known_complex, known_real};

/// A complex number in double precision.
#[allow(non_camel_case_types)]
pub type c64 = num_complex::Complex64;
