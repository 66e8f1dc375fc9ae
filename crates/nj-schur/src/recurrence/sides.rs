//! Right and left vectors of a Hessenberg matrix, and the basis that they make.

use crate::Eigenpairs;
use nj_dense::{Long, Mat, Pairing, Wide, c64};

/// The inverse is wanted to this many bits beyond the condition number.
pub const INVERSE_BITS: f64 = 52.0;

/// Eigenpairs in many words, the inverse of their vectors, and about the bits to which each is right.
pub type Found = (Eigenpairs<Long, Wide>, Wide, Vec<f64>);

/// Complex vectors, of which a real matrix has one for each conjugate pair.
pub struct Sides {
    pub values: Vec<Long>,
    pub right: Wide,
    /// The dual vectors, with their coordinates reversed.
    pub left: Wide,
    /// About the bits to which each right vector is right.
    pub bits: Vec<f64>,
}

impl Sides {
    /// In the coordinates of A, which have these `places` in H, and for a real matrix in real form.
    pub fn assembled(self, places: &[usize], complex: bool) -> Found {
        let n = places.len();
        // For each column: its pair, and the factors whose real parts give it and its row of the inverse.
        let (mut sources, mut values, mut partners) = (Vec::new(), Vec::new(), Vec::new());
        for (c, value) in self.values.iter().enumerate() {
            let k = values.len();
            if complex || value.is_real() {
                sources.push((c, c64::ONE, c64::ONE));
                values.push(value.clone());
                partners.push(k);
            } else {
                sources.extend([(c, c64::ONE, 2.0 * c64::ONE), (c, -c64::I, 2.0 * c64::I)]);
                values.extend([value.clone(), value.conj()]);
                partners.extend([k + 1, k]);
            }
        }
        let columns = |word: &Mat| {
            Mat::from_fn(n, n, complex, |i, k| {
                word.get(places[i], sources[k].0) * sources[k].1
            })
        };
        let rows = |word: &Mat| {
            let transpose = Mat::from_fn(n, n, complex, |i, k| {
                word.get(n - 1 - places[i], sources[k].0) * sources[k].2
            });
            transpose.view().transpose().to_mat()
        };
        let pairs = Eigenpairs {
            values,
            vectors: self.right.map(columns),
            pairing: Pairing::new(partners),
        };
        (
            pairs,
            self.left.map(rows),
            sources.iter().map(|source| self.bits[source.0]).collect(),
        )
    }
}
