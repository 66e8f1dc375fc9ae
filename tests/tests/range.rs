//! Small matrices whose values, gaps or low words lie near the ends of the range of doubles.

use naive_jacobi::{Solver, c64, eig};
use ndarray::{Array2, array};
use nj_dense::float::{pow2, scale};
use twofloat::TwoFloat;

#[test]
fn values_near_underflow_are_rounded_once() {
    let solver = Solver::new().entrywise(true);
    for (b, c) in (1..12).flat_map(|b| (1..6).map(move |c| (f64::from(b), f64::from(c)))) {
        // The values are 5 ± √(4 + bc). Two words of the root, and an exact sum, round correctly.
        let (square, root) = (4.0 + b * c, (4.0 + b * c).sqrt());
        let low = -root.mul_add(root, -square) / (2.0 * root);
        let values =
            [-1.0, 1.0].map(|sign| (TwoFloat::new_add(5.0, sign * root) + sign * low).hi());
        for e in -1022..-1010 {
            let found = solver
                .solve(&(array![[3.0, b], [c, 7.0]] * pow2(e)))
                .unwrap();
            for (found, value) in found.values().iter().zip(values.map(|x| scale(x, e))) {
                assert!(
                    *found == value.into() || value.is_subnormal(),
                    "{b}, {c}, {e}"
                );
            }
        }
    }
}

#[test]
fn low_words_that_have_converged_are_right_at_any_budget() {
    for (seed, budget) in (0..60).flat_map(|seed| [1, 300].map(|budget| (seed, budget))) {
        // Multiple values at ±√square, in Jordan blocks or not, hidden by shears.
        let (n, square) = (4 + 2 * (seed % 2), [2.0, 3.0, 5.0][seed % 3]);
        let mut a = Array2::from_shape_fn((n, n), |(i, j)| {
            f64::from(i ^ 1 == j) * [1.0, square][i % 2] + f64::from(i + 2 == j && seed % 5 == 0)
        });
        for step in 0..n + seed / 6 {
            let (p, q, factor) = ((step + 1) % n, step % n, (1 + step % 3) as f64);
            (0..n).for_each(|k| a[[p, k]] += factor * a[[q, k]]);
            (0..n).for_each(|k| a[[k, q]] -= factor * a[[k, p]]);
        }
        let found = Solver::new()
            .extended(true)
            .work_budget(budget)
            .solve(&a)
            .unwrap();
        for (high, low) in found.values().iter().zip(found.values_low().unwrap()) {
            let excess = high.re.mul_add(high.re, -square) + 2.0 * high.re * low.re;
            let error = (excess / (2.0 * square)).hypot((high.im + low.im) / high.re);
            assert!(
                error <= pow2(-98) || !found.report().converged(),
                "{seed}, {budget}: {error:e}"
            );
        }
    }
}

#[test]
fn a_value_far_below_the_norm_converges() {
    for large in [1e200, 1e300, f64::MAX] {
        let found = eig(&array![[large, 1.0], [1.0, 2.0]]).unwrap();
        assert_eq!(found.values(), array![2.0, large].mapv(c64::from));
        assert!(
            found.report().vectors_converged() && found.is_last_bit(),
            "{large:e}"
        );
    }
    for small in [1e-100, 1e-140, 1e-153] {
        // The small value is −small²(1 − small² + …).
        let found = eig(&array![[1.0, small], [small, 0.0]]).unwrap();
        assert_eq!(found.values(), array![-small * small, 1.0].mapv(c64::from));
        assert!(
            found.report().vectors_converged() && found.is_last_bit(),
            "{small:e}"
        );
    }
}

#[test]
fn vectors_have_bounds_however_small_their_gaps_are() {
    for bits in [100, 250, 300, 400, 500] {
        // Taking out the first row leaves small²·[2 1; 1 1], whose vectors have the golden ratio.
        let (small, square) = (pow2(-bits), pow2(-2 * bits));
        let found = eig(&array![
            [1.0, small, 0.0],
            [small, 3.0 * square, square],
            [0.0, square, square]
        ])
        .unwrap();
        assert!(
            found
                .vector_bounds()
                .iter()
                .all(|&bound| bound <= 16.0 * f64::EPSILON),
            "{bits}"
        );
        let (v, golden) = (found.vectors(), (1.0 + 5f64.sqrt()) / 2.0);
        for ratio in [-v[[2, 0]] / v[[1, 0]], v[[1, 1]] / v[[2, 1]]] {
            assert!((ratio - golden).norm() <= 8.0 * f64::EPSILON, "{bits}");
        }
    }
}
