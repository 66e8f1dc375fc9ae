//! Singular values and vectors, from what is proven of the Gram matrix AᴴA.
//!
//! | in `docs/guarantees.md` | module |
//! |---|---|
//! | The Gram matrix | `problem::gram` |
//! | Singular values | `values` |
//! | Singular vectors | `vectors`, `images` |
//! | Singular values of uncertain entries | `uncertain` |

mod images;
mod uncertain;
mod values;
mod vectors;

pub use crate::problem::Factor;
pub use values::SingularValues;
pub use vectors::SingularVectors;
