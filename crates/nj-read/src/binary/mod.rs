//! Binary formats and containers.

pub mod archive;
mod element;
pub mod mat;
pub mod npy;
pub mod packing;
pub mod scipy;
pub mod workbook;
