//! Ranks modulo a prime, with no elimination where the pattern of a sparse matrix decides.

use nj_dense::modular::{Echelon, Prime};
use nj_dense::{Exec, Mat, with_simd};

/// The columns of a real matrix that a dependence can hold, and the rows that have entries in those.
///
/// A column with an entry that is alone in its row is in none, and without it others may be so.
pub fn tied(a: &Mat) -> [Vec<usize>; 2] {
    let (mut counts, mut is_tied) = (vec![0i64; a.rows()], vec![true; a.cols()]);
    // Where a row has one entry left, the sum of its columns' numbers is that entry's.
    let mut places = counts.clone();
    with_simd!(|_simd| for j in 0..a.cols() {
        for ((count, place), &x) in counts.iter_mut().zip(&mut places).zip(a.column(j)) {
            *count += i64::from(x != 0.0);
            *place += if x == 0.0 { 0 } else { j as i64 };
        }
    });
    let mut lonely = Vec::from_iter((0..a.rows()).filter(|&i| counts[i] == 1));
    while let Some(row) = lonely.pop() {
        if counts[row] == 0 {
            continue;
        }
        let j = places[row];
        is_tied[j as usize] = false;
        let entries = a.planes(j as usize).0.iter().enumerate();
        for (i, _) in entries.filter(|entry| *entry.1 != 0.0) {
            (counts[i], places[i]) = (counts[i] - 1, places[i] - j);
            lonely.extend((counts[i] == 1).then_some(i));
        }
    }
    let rows = (0..a.rows()).filter(|&i| counts[i] > 0).collect();
    [rows, (0..a.cols()).filter(|&j| is_tied[j]).collect()]
}

/// The number of columns of a matrix of residues, less its rank.
pub fn nullity(mut a: Mat, prime: Prime, exec: &Exec) -> usize {
    let mut unranked = a.cols();
    for _ in ["columns", "rows"] {
        let [rows, columns] = tied(&a);
        unranked -= a.cols() - columns.len();
        if rows.len() < a.rows() || columns.len() < a.cols() {
            a = a.select([&rows, &columns]);
        }
        a = a.view().transpose().to_mat();
    }
    unranked - Echelon::of(a, prime, exec).pivots.len()
}

#[cfg(test)]
mod tests {
    use super::*;
    use nj_dense::modular::draws;

    #[test]
    fn the_pattern_takes_nothing_from_the_rank() {
        let (exec, prime) = (&Exec::default(), Prime::drawn_from(1).next().unwrap());
        let (mut bits, mut peeled) = (draws(7), 0);
        for (n, sparsity) in (1..30).flat_map(|n| [2, 5, 11, 23].map(|sparsity| (n, sparsity))) {
            let entry = |_, _| f64::from((bits.next().unwrap() >> 20) % sparsity == 0).into();
            let a = Mat::from_fn(n, n, false, entry);
            peeled += n - tied(&a)[1].len();
            let whole = Echelon::of(a.clone(), prime, exec).nullity();
            assert_eq!(nullity(a, prime, exec), whole);
        }
        assert!(peeled > 100);
    }
}
