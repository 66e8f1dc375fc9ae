//! Minimum-cost assignment, for pairing computed eigenvalues with true ones.

/// For each of `n` rows its column, such that the sum of `cost(row, column)` is least.
///
/// # Panics
/// If a cost is not finite.
pub fn minimum_cost(n: usize, cost: impl Fn(usize, usize) -> f64) -> Vec<usize> {
    let costs = (0..n * n).map(|k| cost(k / n, k % n)).collect();
    // The rows of a square problem come back in order.
    let (_rows, columns) = lsap::solve(n, n, &costs, false).expect("every cost is finite");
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
