//! The similarity: (BV)⁻¹AV = Λ + F, where F = WR + GF, R = AV − BVΛ and G = I − WBV.

mod defect;
mod envelope;
mod residuals;

pub use defect::Defect;
pub use envelope::{Envelope, diagonal_of_product};
pub use residuals::Residuals;

use crate::Basis;
use nj_dense::float::worst;
use nj_dense::wide;

/// More bits than this would reach below the exponent range.
const MOST_BITS: f64 = 940.0;

/// Sorts columns, ascending, into classes that take the same number of slices for their `bits`,
/// and keeps pairs together. Gives the most bits that each class wants, and its columns.
pub fn by_depth(
    basis: &Basis,
    columns: &[usize],
    bits: impl Fn(usize) -> f64,
) -> Vec<(f64, Vec<usize>)> {
    let mut classes: Vec<(usize, f64, Vec<usize>)> = Vec::new();
    let mut last = (f64::NAN, 0);
    for &k in columns {
        let bits = worst(bits(k), bits(basis.pairing().partner(k))).clamp(0.0, MOST_BITS);
        if bits != last.0 {
            last = (
                bits,
                wide::depth(basis.order(), !basis.is_real(), bits + 1.0),
            );
        }
        // Slicing the left factor anew costs more than a slightly deeper product.
        let class = if last.1 <= 3 {
            last.1
        } else {
            last.1.next_power_of_two()
        };
        match classes.iter_mut().find(|other| other.0 == class) {
            Some((_, most, members)) => {
                *most = most.max(bits);
                members.push(k);
            }
            None => classes.push((class, bits, vec![k])),
        }
    }
    classes
        .into_iter()
        .map(|(_, bits, members)| (bits, members))
        .collect()
}

/// The places at which two lists of stamps differ; all of them if there is no earlier list.
fn stale(stamps: &[u64], earlier: &[u64]) -> Vec<usize> {
    (0..stamps.len())
        .filter(|&k| earlier.get(k) != Some(&stamps[k]))
        .collect()
}
