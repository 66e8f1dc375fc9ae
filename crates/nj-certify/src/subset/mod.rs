//! The proof that a subset misses no eigenvalue.
//!
//! | in `docs/guarantees.md` | module |
//! |---|---|
//! | The cut | `cut` |
//! | A few pairs of a Hermitian matrix | `pairs` |
//! | No other eigenvalue lies beyond | `limit` |

mod cut;
mod limit;
mod pairs;

pub use cut::{Level, Measure};
pub use limit::{End, Limit};
pub use pairs::{Outermost, Pairs, Residuals};
