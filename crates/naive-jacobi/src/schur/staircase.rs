//! A basis in which a nilpotent matrix is strictly upper triangular.
//!
//! The range of N is invariant, and smaller than the whole. So it comes first, and the same is done
//! within it: the staircase of Kublanovskaya, by ranges.

use crate::subspace::echelon::Elimination;
use nj_certify::subspace::side_by_side;
use nj_dense::{Exec, Halt, Mag, Mat, Wide};

pub struct Staircase {
    pub basis: Wide,
    /// If N is not, the basis is only as good as N is small.
    pub is_nilpotent: bool,
}

/// That of an N whose entries count as zero up to the `noise`, and are right to so many bits below it.
pub fn staircase(mut n: Wide, noise: Mag, margin: f64, exec: &Exec) -> Result<Staircase, Halt> {
    let (order, unit) = (n.hi().rows(), n.norm().max(noise).exponent());
    n.scale(|_, _| -unit);
    let noise = noise.scaled(-unit);
    let mut range = Wide::from(Mat::identity(order, n.hi().is_complex()));
    let (mut stairs, mut is_nilpotent) = (Vec::new(), true);
    loop {
        let elimination = Elimination {
            rows: n.hi().rows(),
            powers: &[],
            noise,
            bits: margin - noise.log2(),
            exec,
        };
        let Some(echelon) = elimination.of(longest_first(&n))? else {
            break;
        };
        let free = Vec::from_iter((0..elimination.rows).filter(|i| !echelon.pivots.contains(i)));
        if free.is_empty() {
            is_nilpotent = false;
            break;
        }
        stairs.push(range.select_columns(&free));
        range = elimination.product(&range, &echelon.reduced);
        let rows = n.map(|part| part.select_rows(&echelon.pivots));
        n = elimination.product(&rows, &echelon.reduced);
    }
    stairs.push(range);
    Ok(Staircase {
        basis: side_by_side(order, stairs.iter().rev()),
        is_nilpotent,
    })
}

/// A short column would pass its errors on to the long ones.
fn longest_first(n: &Wide) -> Wide {
    let norms = n.column_norms();
    let mut columns = Vec::from_iter(0..norms.len());
    columns.sort_by(|&j, &k| norms[k].total_cmp(norms[j]));
    n.select_columns(&columns)
}
