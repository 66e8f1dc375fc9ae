//! Some of the eigenvalues, with the proof that none of those was missed.
//!
//! `request` holds what the caller asks for. `choice` picks those eigenvalues from a whole spectrum,
//! and tells the refinement which ones need no more work. `hermitian` finds a few pairs of a Hermitian
//! matrix without the others, at the `ends` of its spectrum. `shortcuts` tries those two ways, and
//! `selection` marks what goes into a result.

pub(crate) mod choice;
mod ends;
mod hermitian;
mod options;
pub(crate) mod request;
pub(crate) mod selection;
pub(crate) mod shortcuts;

pub use request::Which;
