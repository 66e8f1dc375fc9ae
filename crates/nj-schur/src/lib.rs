//! Approximate eigenvector bases for the automatic driver, which refines and certifies them.
//!
//! Every function takes a finite matrix scaled to a Frobenius norm near one. A real matrix is
//! handled in real arithmetic, and gets a real basis.
//!
//! This crate is internal, and may change in any release: depend on `naive-jacobi`.

mod combination;
mod determinants;
mod elimination;
mod form;
mod hermitian;
mod hessenberg;
mod inverse_iteration;
pub mod lanes;
mod null;
mod number;
mod qr;
mod recurrence;
pub mod singular;
mod subspaces;
mod substitution;
mod triangle;
mod triangular;
pub mod unitary;

pub use determinants::{Precision, by_determinants};
pub use elimination::{are_inverses_affordable, inverse_in};
pub use form::{HessenbergForm, SchurForm};
pub use hermitian::{FewPairs, Tridiagonal, hermitian};
pub use inverse_iteration::inverse_iteration;
pub use null::complement;
pub use qr::SingleShiftQr;
pub use recurrence::{Recurrence, SpareBits};
pub use subspaces::Subspace;
pub use substitution::{Due, Vectors};

use nj_dense::{Mat, Pairing, c64};

/// Approximate eigenvalues and eigenvectors.
#[derive(Clone, Debug)]
pub struct Eigenpairs<Value = c64, Matrix = Mat> {
    /// One value for each column.
    pub values: Vec<Value>,
    /// Vectors of unit length.
    pub vectors: Matrix,
    /// The conjugate pairs in a real basis.
    pub pairing: Pairing,
}

impl Eigenpairs {
    /// The basis of these vectors, scaled to unit length.
    pub fn new(values: Vec<c64>, mut vectors: Mat, pairing: Pairing) -> Option<Self> {
        let mut lengths = vectors.column_norms();
        pairing.join_norms(&mut lengths);
        lengths
            .iter()
            .enumerate()
            .for_each(|(k, length)| vectors.scale_column(k, length.recip()));
        let is_sound =
            lengths.iter().all(|length| length.is_normal()) && values.iter().all(|z| z.is_finite());
        is_sound.then_some(Self {
            values,
            vectors,
            pairing,
        })
    }
}

/// Pairs the non-real eigenvalues of a real matrix, which stand next to their conjugates.
pub fn pair_up(values: &[c64], complex: bool) -> Pairing {
    let mut partners: Vec<usize> = (0..values.len()).collect();
    for k in 1..values.len() {
        if !complex && values[k - 1].im != 0.0 && partners[k - 1] == k - 1 {
            partners.swap(k - 1, k);
        }
    }
    Pairing::new(partners)
}

/// Entry (i, j) of a fixed pseudo-random matrix, with both parts in (−1, 1).
pub fn scatter(i: usize, j: usize) -> c64 {
    // The finaliser of Steele, Lea and Flood's SplitMix64.
    let mut x = (((i as u64) << 32) + j as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^= x >> 31;
    c64::new(f64::from(x as i32), f64::from((x >> 32) as i32)) / -f64::from(i32::MIN)
}
