//! Times one cycle of Algorithm 1, with vectors, against the paper's loops written plainly.

use std::time::Instant;

use ndarray::Array2;
use nj_core::{Extras, Jacobi, PivotOrder, c64};
use nj_tests::{largest, plain};

const ORDER: usize = 500;
const REPEATS: usize = 5;

/// The seconds that `cycle` takes on copies of `a` and the identity, and the vectors that it leaves.
fn timed(
    a: &Array2<c64>,
    cycle: impl FnOnce(&mut Array2<c64>, &mut Array2<c64>),
) -> (f64, Array2<c64>) {
    let (mut a, mut v) = (a.clone(), Array2::eye(ORDER).reversed_axes());
    let start = Instant::now();
    cycle(&mut a, &mut v);
    (start.elapsed().as_secs_f64(), v)
}

fn entries(a: &mut Array2<c64>) -> &mut [c64] {
    a.as_slice_memory_order_mut()
        .expect("an owned array is contiguous")
}

fn main() {
    // Column-major suits the plain loops best: only their row updates are strided.
    let a = nj_gallery::near_diagonal(ORDER, 1).reversed_axes();
    println!("One cycle at n = {ORDER} with vectors; best of {REPEATS}, interleaved");
    for order in [PivotOrder::RowWise, PivotOrder::RoundRobin] {
        let pivots = order
            .pairs(ORDER)
            .expect("a built-in order fits any matrix");
        let jacobi = Jacobi::new().pivot_order(order.clone()).max_cycles(1);
        let (mut plain_best, mut our_best) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..REPEATS {
            let (plain_time, expected) = timed(&a, |a, v| {
                plain::steps(ORDER, entries(a), entries(v), &pivots)
            });
            let (our_time, found) = timed(&a, |a, v| {
                jacobi
                    .run(a.view_mut(), Extras::new().vectors(v.view_mut()))
                    .expect("the matrix is valid");
            });
            let difference = largest((found - expected).iter().map(|z| z.norm()));
            assert!(
                difference < ORDER as f64 * f64::EPSILON,
                "the two cycles differ by {difference:e}"
            );
            (plain_best, our_best) = (plain_best.min(plain_time), our_best.min(our_time));
        }
        println!(
            "{order:?}: plain {:.0} ms, ours {:.0} ms, {:.1} times faster",
            1e3 * plain_best,
            1e3 * our_best,
            plain_best / our_best
        );
    }
}
