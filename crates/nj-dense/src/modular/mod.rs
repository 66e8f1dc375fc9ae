//! Exact arithmetic on the residues of matrices modulo primes.
//!
//! Every double is an integer times a power of two, so it has a residue modulo any odd prime. A
//! minor that is not zero there is not zero in truth; the converse fails if the prime divides it.

mod chains;
mod echelon;
mod polynomial;
mod prime;

pub use echelon::Echelon;
pub use polynomial::Polynomial;
pub use prime::{Prime, draws, fingerprint};
