//! The proof that a subset misses no eigenvalue.
//!
//! | in `docs/guarantees.md` | module |
//! |---|---|
//! | The cut | `cut` |

mod cut;

pub use cut::{Level, Measure};
