//! The singular value decomposition.
