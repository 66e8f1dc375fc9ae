//! The regular part of a singular or rectangular pencil.
