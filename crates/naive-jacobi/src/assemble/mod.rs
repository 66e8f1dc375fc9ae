//! Undoes the reduction, and orders and normalises the result.

pub mod coupling;
pub mod finish;
pub mod left;
pub mod polish;
