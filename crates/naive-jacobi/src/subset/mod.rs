//! Some of the eigenvalues, with the proof that none of those was missed.
//!
//! `request` holds what the caller asks for. `choice` picks those eigenvalues from a whole spectrum,
//! and tells the refinement which ones need no more work.

pub(crate) mod choice;
mod options;
pub(crate) mod request;

pub use request::Which;
