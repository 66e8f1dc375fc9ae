//! The forms in which a result is printed and saved.

pub mod destination;
mod digits;
pub mod files;
pub mod manual;
pub mod plot;
pub mod records;
pub mod table;
pub mod vectors;
