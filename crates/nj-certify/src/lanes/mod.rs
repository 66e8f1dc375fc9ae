//! The proof for small matrices, one in each SIMD lane.
//!
//! It claims nothing unless every value and every entry of every vector is right to its last bit.
//!
//! | in `docs/guarantees.md` | module | gives |
//! |---|---|---|
//! | Scaling and residuals | `matrices` | [`Matrices`] |
//! | The similarity, values and vectors | `proof` | [`Certificate`] |
//! | Roots | `roots` | |
//! | Normalising, conjugates and rounding | `solutions` | [`Solutions`] |

mod matrices;
mod proof;
mod roots;
mod solutions;

pub use matrices::Matrices;
pub use proof::{Certificate, MOST_ORDER};
pub use solutions::{Measures, Solution, Solutions, without_bounds};
