//! Minimum-cost assignment, for pairing computed eigenvalues with true ones.

/// For each of `n` rows its column, such that the sum of `cost(row, column)` is least.
///
/// The Hungarian method: each row enters along a shortest augmenting path in reduced costs.
///
/// # Panics
/// If a cost is not finite.
pub fn minimum_cost(n: usize, cost: impl Fn(usize, usize) -> f64) -> Vec<usize> {
    let (mut row_price, mut column_price) = (vec![0.0; n], vec![0.0; n + 1]);
    // Column `n` is a stand-in that holds the entering row.
    let mut owner: Vec<Option<usize>> = vec![None; n + 1];
    for entering in 0..n {
        owner[n] = Some(entering);
        let (mut slack, mut previous) = (vec![f64::INFINITY; n], vec![n; n]);
        let mut reached = vec![false; n + 1];
        let mut column = n;
        while let Some(row) = owner[column] {
            reached[column] = true;
            let (mut nearest, mut distance) = (n, f64::INFINITY);
            for j in (0..n).filter(|&j| !reached[j]) {
                let reduced = cost(row, j) - row_price[row] - column_price[j];
                assert!(
                    reduced.is_finite(),
                    "the cost of ({row}, {j}) is not finite"
                );
                if reduced < slack[j] {
                    (slack[j], previous[j]) = (reduced, column);
                }
                if slack[j] < distance {
                    (nearest, distance) = (j, slack[j]);
                }
            }
            for j in 0..=n {
                if let Some(row) = owner[j].filter(|_| reached[j]) {
                    row_price[row] += distance;
                    column_price[j] -= distance;
                } else {
                    slack[j] -= distance;
                }
            }
            column = nearest;
        }
        while column != n {
            owner[column] = owner[previous[column]];
            column = previous[column];
        }
    }
    let mut columns = vec![0; n];
    for (column, &row) in owner[..n].iter().flatten().enumerate() {
        columns[row] = column;
    }
    columns
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_permutation_is_cheaper() {
        let n: usize = 5;
        for seed in 0..50 {
            let costs = nj_gallery::random_real(n, seed);
            let total = |columns: &[usize]| (0..n).map(|i| costs[[i, columns[i]]]).sum::<f64>();
            let best = (0..n.pow(n as u32))
                .map(|code| {
                    (0..n as u32)
                        .map(|digit| code / n.pow(digit) % n)
                        .collect::<Vec<_>>()
                })
                .filter(|columns| (0..n).all(|j| columns.contains(&j)))
                .min_by(|a, b| total(a).total_cmp(&total(b)));
            assert_eq!(Some(minimum_cost(n, |i, j| costs[[i, j]])), best);
        }
    }
}
