//! Finds the order of coordinates that hides a chain, a companion matrix or any other unreduced
//! Hessenberg matrix. A permutation costs no arithmetic, and keeps the band and the grading.

use nj_dense::{Exec, Mat, Path, c64};

/// The coordinates in an order that makes A unreduced Hessenberg, unless there is none or they
/// stand in one already.
pub fn hessenberg_order(a: &Mat, exec: &Exec) -> Option<Vec<usize>> {
    let n = a.rows();
    if n < exec.tuning.reordering_order {
        return None;
    }
    let reached = |j: usize| (0..n).filter(move |&i| i != j && a.get(i, j) != c64::ZERO);
    // Each column reaches just one coordinate that the earlier ones have not.
    let successors: Vec<Option<usize>> = (0..n).map(|j| only(reached(j))).collect();
    let mut visitor = vec![usize::MAX; n];
    let order = (0..n)
        .filter(|&j| successors[j].is_some())
        .find_map(|start| {
            let mut order = vec![start];
            while order.len() < n && !exec.is_halted() {
                let last = order[order.len() - 1];
                visitor[last] = start;
                let next = successors[last].or_else(|| {
                    exec.charge(n);
                    only(reached(last).filter(|&i| visitor[i] != start))
                });
                order.push(next.filter(|&i| visitor[i] != start)?);
            }
            (order.len() == n).then_some(order)
        })?;
    (!order.is_sorted()).then(|| {
        exec.reach(Path::HessenbergOrder);
        order
    })
}

fn only(mut items: impl Iterator<Item = usize>) -> Option<usize> {
    items.next().filter(|_| items.next().is_none())
}

/// A with its coordinates in this order.
pub fn reordered(a: &Mat, order: &[usize]) -> Mat {
    Mat::from_fn(a.rows(), a.cols(), a.is_complex(), |i, j| {
        a.get(order[i], order[j])
    })
}
