//! Schur forms.
