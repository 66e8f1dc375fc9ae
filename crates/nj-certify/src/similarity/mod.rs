//! The similarity: (BV)⁻¹AV = Λ + F, where F = WR + GF, R = AV − BVΛ and G = I − WBV.

mod defect;
mod envelope;
mod residuals;

pub use defect::Defect;
pub use envelope::{Coupling, Envelope, diagonal_of_product};
pub use residuals::Residuals;
