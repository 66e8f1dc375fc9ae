//! The forms in which a result is printed and saved.

mod destination;
pub mod digits;
pub mod files;
pub mod listing;
pub mod manual;
pub mod plot;
pub mod records;
pub mod table;
pub mod vectors;
