//! Numbers and matrices that are never rounded: the input for solving the problem that was meant.
//!
//! An [`ExactMatrix`] holds [`ExactNumber`]s, whose real and imaginary parts are [`Rational`]s.
//!
//! ```
//! use ndarray::array;
//! use nj_exact::{ExactMatrix, ExactNumber};
//!
//! let a = ExactMatrix::from_array(&array![["0.3", "0.1"], ["-1/10", "1e-1"]])?;
//! assert_eq!(a.get(0, 1), -a.get(1, 0));
//! // A float is the double that it is, and that is not a tenth.
//! assert_ne!(a.get(0, 1), ExactNumber::try_from(0.1)?);
//! # Ok::<(), nj_exact::ExactError>(())
//! ```
//!
//! Exponents are not expanded, so `1e-90000` takes as little room as `1`. An entry may have up to
//! [`MAX_DIGITS`] digits and a decimal exponent up to ±[`MAX_EXPONENT`].

mod decimal;
mod error;
mod matrix;
mod number;
mod operators;
mod rational;

pub use decimal::Decimal;
pub use error::{ExactError, ExactErrorKind, MAX_DIGITS, MAX_EXPONENT};
pub use matrix::ExactMatrix;
pub use num_bigint::BigInt;
pub use number::ExactNumber;
pub use rational::Rational;
