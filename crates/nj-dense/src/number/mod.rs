//! Single numbers beyond a double: in range, in length, or in both.

mod dyadic;
mod long;
mod points;
mod ranged;
mod two_word;

pub use dyadic::Dyadic;
pub use long::{Long, distil};
pub use points::{Gaps, Points};
pub use ranged::{Approx, Mag};
pub use two_word::TwoWord;
