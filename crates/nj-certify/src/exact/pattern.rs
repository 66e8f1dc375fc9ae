//! The zeros that the pattern of a matrix forces.
//!
//! Each term of det(z − A) is a set of disjoint cycles of A's graph, times z for each node that it
//! leaves out. So zero is a root at least as often as the fewest nodes that are left out, which is
//! an assignment problem: an entry costs nothing, and a zero on the diagonal costs one.

use nj_dense::{Exec, Wide, c64};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const NONE: usize = usize::MAX;

/// The least cost. It is read from the dual prices, which are checked, and so is a lower bound.
pub fn forced_zeros(a: &Wide, exec: &Exec) -> usize {
    let n = a.hi().rows();
    let is_entry = |i: usize, j: usize| a.words().iter().any(|word| word.get(i, j) != c64::ZERO);
    if (0..n).all(|k| is_entry(k, k)) {
        return 0;
    }
    let column = |j: usize| {
        (0..n)
            .filter(|&i| i == j || is_entry(i, j))
            .map(|i| (i as u32, !is_entry(i, j)))
            .collect()
    };
    let edges: Vec<Vec<(u32, bool)>> = (0..n).map(column).collect();
    let (mut column_prices, mut row_prices) = (vec![0i64; n], vec![0i64; n]);
    let (mut owners, mut rows) = (vec![NONE; n], vec![NONE; n]);

    // Each column enters along a shortest path in reduced costs, by Dijkstra's method.
    for entering in (0..n).take_while(|_| !exec.is_halted()) {
        let (mut distances, mut parents) = (vec![i64::MAX; n], vec![NONE; n]);
        let (mut queue, mut settled) = (BinaryHeap::new(), Vec::new());
        let (mut j, mut distance) = (entering, 0);
        let mut row = loop {
            exec.charge(64 * edges[j].len());
            for &(i, cost) in &edges[j] {
                let i = i as usize;
                let through = distance + i64::from(cost) - column_prices[j] - row_prices[i];
                if through < distances[i] {
                    (distances[i], parents[i]) = (through, j);
                    queue.push(Reverse((through, owners[i] != NONE, i)));
                }
            }
            let mut nearest = std::iter::from_fn(|| queue.pop());
            // The diagonal is an assignment, so a free row is always reached.
            let Some(Reverse((reached, _, i))) =
                nearest.find(|Reverse((d, _, i))| *d == distances[*i])
            else {
                return 0;
            };
            distance = reached;
            if owners[i] == NONE {
                break i;
            }
            settled.push(i);
            j = owners[i];
        };
        column_prices[entering] += distance;
        for i in settled {
            row_prices[i] -= distance - distances[i];
            column_prices[owners[i]] += distance - distances[i];
        }
        while row != NONE {
            owners[row] = parents[row];
            row = std::mem::replace(&mut rows[parents[row]], row);
        }
    }
    let is_feasible = |j: usize| {
        let mut column = edges[j].iter();
        column.all(|&(i, cost)| column_prices[j] + row_prices[i as usize] <= i64::from(cost))
    };
    let total: i64 = column_prices.iter().chain(&row_prices).sum();
    if (0..n).all(is_feasible) {
        total.max(0) as usize
    } else {
        0
    }
}
