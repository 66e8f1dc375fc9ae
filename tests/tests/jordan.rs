//! The number of vectors of a multiple eigenvalue that is no double, however weak its chains are.

use naive_jacobi::{Eigen, Solver, c64};
use ndarray::{Array2, array};
use nj_dense::float::pow2;

/// A block with simple eigenvalues, one of those, and the lengths of their Jordan chains.
type Root = (Array2<c64>, c64, &'static [usize]);

/// Each chain repeats its block, with `link` times the identity between the copies. Ones above
/// the diagonal join different roots, which changes no chain.
fn with_chains(roots: &[Root], link: f64) -> Array2<c64> {
    let order = |(block, _, chains): &Root| block.nrows() * chains.iter().sum::<usize>();
    let n = roots.iter().map(order).sum();
    let (mut a, mut first) = (Array2::zeros((n, n)), 0);
    for (block, _, chains) in roots {
        if first > 0 {
            a[[first - 1, first]] = c64::ONE;
        }
        for place in chains.iter().flat_map(|&length| 0..length) {
            for ((i, j), &z) in block.indexed_iter() {
                a[[first + i, first + j]] = z;
                if place > 0 && i == j {
                    a[[first + i - block.nrows(), first + j]] = link.into();
                }
            }
            first += block.nrows();
        }
    }
    a
}

/// An irreducible matrix that is exactly similar, if the entries span no more than 40 bits.
fn mixed(mut a: Array2<c64>) -> Array2<c64> {
    let n = a.nrows();
    for (i, j) in (0..n).map(|i| (i, (i + 1) % n)) {
        let row = a.row(j).to_owned();
        a.row_mut(i).scaled_add(c64::ONE, &row);
        let column = a.column(i).to_owned();
        a.column_mut(j).scaled_add(-c64::ONE, &column);
    }
    a
}

fn assert_counts(found: &Eigen, roots: &[Root], divisor: f64, case: &str) {
    assert!(found.report().converged(), "{case}");
    for (_, value, chains) in roots {
        let is_near = |z: &c64| (z * divisor - value).norm() < 1e-14;
        let k = found.values().iter().position(is_near).unwrap();
        let cluster = &found.clusters()[found.cluster_of(k).unwrap()];
        let counts = (cluster.members().len(), cluster.independent_vectors());
        assert_eq!(
            counts,
            (chains.iter().sum(), chains.len()),
            "{case}, {value}"
        );
    }
}

/// ±√2, ±√3 i, and the square roots of 1 + i, with these chains.
fn irrational(chains: [&'static [usize]; 3], is_real: bool) -> Vec<Root> {
    let squares = [c64::from(2.0), c64::from(-3.0), c64::new(1.0, 1.0)];
    let root = |(z, chains): (c64, _)| {
        (
            array![[c64::ZERO, z], [c64::ONE, c64::ZERO]],
            z.sqrt(),
            chains,
        )
    };
    let all = squares.into_iter().zip(chains).map(root);
    all.take(if is_real { 2 } else { 3 }).collect()
}

/// Roots of equal multiplicity differ in their numbers of vectors, in all but the first.
const CHAINS: [[&[usize]; 3]; 6] = [
    [&[2], &[2], &[2]],
    [&[2], &[1, 1], &[2]],
    [&[1, 1], &[2], &[1, 1]],
    [&[3], &[2, 1], &[1, 1, 1]],
    [&[2, 1], &[3], &[2, 1]],
    [&[2, 2], &[2, 1, 1], &[4]],
];

#[test]
fn rational_values_of_a_pencil_have_their_own_counts() {
    for (chains, bits) in CHAINS
        .iter()
        .flat_map(|c| [0, 40, 60, 200].map(|bits| (c, bits)))
    {
        let values = [c64::ONE, c64::from(-2.0), c64::new(1.0, 4.0)];
        for count in 1..=3 {
            let roots =
                Vec::from_iter((0..count).map(|r| (array![[values[r]]], values[r], chains[r])));
            let a = with_chains(&roots, pow2(-bits));
            let b = 3.0 * Array2::<f64>::eye(a.nrows());
            let found = Solver::new().solve_pencil(&a, &b).unwrap();
            assert_counts(&found, &roots, 3.0, &format!("{chains:?}, {bits} bits"));
        }
    }
}

#[test]
fn irrational_values_of_matrices_and_pencils_have_their_own_counts() {
    for (chains, bits) in CHAINS
        .iter()
        .flat_map(|c| [0, 40, 60, 200].map(|bits| (c, bits)))
    {
        for is_real in [true, false] {
            let (roots, case) = (
                irrational(*chains, is_real),
                format!("{chains:?}, {bits} bits"),
            );
            let plain = with_chains(&roots, pow2(-bits));
            for a in (bits <= 40)
                .then(|| mixed(plain.clone()))
                .iter()
                .chain([&plain])
            {
                let solver = Solver::new().vectors(bits != 60);
                assert_counts(&solver.solve(a).unwrap(), &roots, 1.0, &case);
                let b = 5.0 * Array2::<f64>::eye(a.nrows());
                assert_counts(&solver.solve_pencil(a, &b).unwrap(), &roots, 5.0, &case);
            }
        }
    }
}

#[test]
fn a_weak_chain_is_found_among_many_values_that_look_harmless() {
    let roots = Vec::from_iter((0..24).map(|k| {
        let value = c64::from(f64::from(3 * k + 1) / 64.0);
        (
            array![[value]],
            value,
            if k == 7 { &[2][..] } else { &[1, 1] },
        )
    }));
    let mut a = with_chains(&roots, pow2(-90));
    (1..24).for_each(|k| a[[2 * k - 1, 2 * k]] = c64::ZERO);
    let found = Solver::new().solve_pencil(&a, &(3.0 * Array2::<f64>::eye(48)));
    assert_counts(&found.unwrap(), &roots, 3.0, "order 48");
}

#[test]
fn chains_beside_sensitive_values_keep_their_narrow_bounds() {
    let scalar = |z: c64, chains: &'static [usize]| (array![[z]], z, chains);
    let pair = |z: c64, chains: &'static [usize]| {
        (
            array![[z.re, z.im], [-z.im, z.re]].mapv(c64::from),
            z,
            chains,
        )
    };
    let off_axis = c64::new(1.0, 2.0);
    let cases = [c64::ZERO, c64::ONE, off_axis].map(|z| (z, false));
    for (z, is_pair) in cases.into_iter().chain([(off_axis, true)]) {
        let root = |z, chains| {
            if is_pair {
                pair(z, chains)
            } else {
                scalar(z, chains)
            }
        };
        let (near, case) = (z + pow2(-24), format!("{z}"));
        let roots = [
            root(z, &[1, 2, 3, 3]),
            root(near, &[1]),
            root(z + 3.0, &[1]),
        ];
        let a = mixed(with_chains(&roots, 1.0));
        for budget in [0, 100, 300, 1000, 3000, 10_000, u64::MAX] {
            let found = Solver::new().work_budget(budget).solve(&a).unwrap();
            for (value, bound) in found.values().iter().zip(found.error_bounds()) {
                let mut truths = roots.iter().flat_map(|root| [root.1, root.1.conj()]);
                assert!(truths.any(|z| (value - z).norm() <= *bound), "{case}");
            }
            if budget == u64::MAX {
                assert_counts(&found, &roots[..1], 1.0, &case);
                assert!(found.values().iter().any(|&value| value == near), "{case}");
                assert!(
                    found.error_bounds().iter().all(|&x| x < pow2(-50)),
                    "{case}"
                );
                assert!(found.report().vectors_converged(), "{case}");
            }
        }
    }
}
