//! The products, against plain loops in double-double and in integers.

use nj_dense::float::{UNIT, pow2};
use nj_dense::wide::Factor;
use nj_dense::{
    Exec, Long, Mag, Mat, Pairing, Path, Tuning, TwoWord, Update, Wide, c64, gemm, invert,
    multiply, product_error, simd, wide,
};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use std::borrow::Cow;
use twofloat::TwoFloat;

fn random(rows: usize, cols: usize, complex: bool, seed: u64) -> Mat {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    Mat::from_fn(rows, cols, complex, |_, _| {
        c64::new(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0)) / 3.0
    })
}

/// |Σ xy − Σ words|, summed in `twofloat`.
fn discrepancy(terms: impl Iterator<Item = (c64, c64)>, words: &[Mat], i: usize, j: usize) -> f64 {
    let (mut re, mut im) = (TwoFloat::from(0.0), TwoFloat::from(0.0));
    for (x, y) in terms.chain(words.iter().map(|word| (word.get(i, j), -c64::ONE))) {
        re += TwoFloat::new_mul(x.re, y.re) - TwoFloat::new_mul(x.im, y.im);
        im += TwoFloat::new_mul(x.re, y.im) + TwoFloat::new_mul(x.im, y.re);
    }
    re.hi().hypot(im.hi())
}

fn entries(rows: usize, cols: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..rows).flat_map(move |i| (0..cols).map(move |j| (i, j)))
}

#[test]
fn every_instruction_set_multiplies_within_the_stated_error() {
    for arch in simd::available_archs() {
        let exec = &Exec::on(arch);
        for (m, k, n) in [
            (1, 1, 1),
            (5, 3, 2),
            (33, 130, 7),
            (150, 17, 65),
            (19, 300, 21),
        ] {
            for (a_complex, b_complex) in
                [(false, false), (true, false), (false, true), (true, true)]
            {
                let (mut a, b) = (random(m, k, a_complex, 1), random(k, n, b_complex, 2));
                (1..k).step_by(3).for_each(|j| a.column_mut(j).fill(0.0));
                let (at, bt) = (a.view().adjoint().to_mat(), b.view().adjoint().to_mat());
                let (rows, cols) = (a.row_norms(), b.column_norms());
                for (x, y) in [
                    (a.view(), b.view()),
                    (at.view().adjoint(), bt.view().adjoint()),
                ] {
                    let c = [multiply(x, y, exec)];
                    for (i, j) in entries(m, n) {
                        let error =
                            discrepancy((0..k).map(|l| (a.get(i, l), b.get(l, j))), &c, i, j);
                        assert!(
                            error <= product_error(k, a_complex && b_complex) * rows[i] * cols[j],
                            "{arch:?} {m}×{k}×{n}"
                        );
                    }
                    let single =
                        multiply(a.cast::<f32>(|_| 1.0).view(), b.cast(|_| 1.0).view(), exec);
                    assert!(
                        entries(m, n)
                            .all(|(i, j)| (single.get(i, j) - c[0].get(i, j)).norm() < 1e-4)
                    );
                }
            }
        }
    }
}

#[test]
fn threads_change_no_bit_and_no_work() {
    let (a, b) = (random(200, 140, true, 3), random(140, 181, true, 4));
    let run = |threads| {
        let (mut c, exec) = (
            random(200, 181, true, 5),
            &Exec::new(threads, Tuning::default()),
        );
        gemm(c.view_mut(), Update::Subtract, a.view(), b.view(), exec);
        (c.to_array(), exec.work())
    };
    assert_eq!(run(1), run(3));
}

#[test]
fn the_split_product_agrees_with_twofloat_on_every_instruction_set() {
    for arch in simd::available_archs() {
        let exec = &Exec::on(arch);
        for (complex, k, n) in [(false, 7, 5), (true, 90, 4), (true, 9, 300)] {
            let (a, b) = (random(11, k, complex, 6), random(k, n, complex, 7));
            for bits in [40.0, 66.0, 88.0] {
                let c = wide::product(&a.clone().into(), &b.clone().into(), bits, exec);
                let (rows, cols) = (a.row_norms(), b.column_norms());
                for (i, j) in entries(11, n) {
                    let error = discrepancy(
                        (0..k).map(|l| (a.get(i, l), b.get(l, j))),
                        c.value.words(),
                        i,
                        j,
                    );
                    assert!((c.errors[j] + pow2(-100)) * rows[i].max(1.0) >= error);
                    assert!(
                        c.errors[j] <= pow2(2 - bits as i32) * cols[j],
                        "{bits} bits"
                    );
                }
            }
        }
    }
}

#[test]
fn deep_products_are_associative_to_their_precision() {
    let exec = &Exec::default();
    let factors: Vec<Wide> = (0..12)
        .map(|seed| random(6, 6, true, seed).into())
        .collect();
    let from_left = factors
        .iter()
        .cloned()
        .reduce(|a, b| wide::product(&a, &b, 500.0, exec).value)
        .unwrap();
    let mut difference = factors
        .iter()
        .cloned()
        .rev()
        .reduce(|b, a| wide::product(&a, &b, 500.0, exec).value)
        .unwrap();
    assert!(difference.hi().norm() > 1e-4);
    (0..6).for_each(|j| difference.scale_column(j, -1.0));
    difference.add(&from_left, 700.0, exec);
    assert!(difference.hi().norm() < pow2(-490));
}

#[test]
fn the_residual_of_a_real_basis_is_that_of_its_complex_vectors() {
    let exec = &Exec::default();
    let (a, v) = (random(9, 9, false, 8), random(9, 3, false, 9));
    let value = TwoWord {
        hi: c64::new(0.3, 0.7),
        lo: c64::new(1e-18, -2e-18),
    };
    let (values, pairing) = (
        [value, value.real(), value.conj()],
        Pairing::new(vec![2, 1, 0]),
    );
    let real = wide::residual(
        &a.clone().into(),
        [&v.clone().into(); 2],
        &values.map(Long::from),
        &pairing,
        90.0,
        100.0,
        exec,
    );
    let z = pairing.complex_vectors(v);
    let complex = wide::residual(
        &a.clone().into(),
        [&z.clone().into(); 2],
        &values.map(Long::from),
        &Pairing::none(3),
        90.0,
        100.0,
        exec,
    );
    for result in [
        real.value.map(|word| pairing.complex_vectors(word.clone())),
        complex.value,
    ] {
        for (i, j) in entries(9, 3) {
            let multiple = [(z.get(i, j), -values[j].hi), (z.get(i, j), -values[j].lo)];
            let terms = (0..9).map(|l| (a.get(i, l), z.get(l, j))).chain(multiple);
            assert!(discrepancy(terms, result.words(), i, j) < pow2(-88));
        }
    }
}

#[test]
fn the_compensated_residual_is_within_its_bound_on_every_instruction_set() {
    for arch in simd::available_archs() {
        let exec = &Exec::on(arch);
        for (n, complex) in [(1, true), (2, false), (7, true), (23, false), (41, true)] {
            let (mut a, v) = (random(n, n, complex, 11), random(n, n, complex, 12));
            (2..n).step_by(3).for_each(|j| a.column_mut(j).fill(0.0));
            let pairing = if complex {
                Pairing::none(n)
            } else {
                Pairing::new((0..n).rev().collect())
            };
            let values: Vec<c64> = (0..n)
                .map(|k| c64::new(0.3, (n - 1) as f64 / 2.0 - k as f64) / 7.0)
                .collect();
            let found = wide::compensated_residual(&a, &v, &values, &pairing, exec);
            let (z, r) = (
                pairing.complex_vectors(v),
                [pairing.complex_vectors(found.value.into_hi())],
            );
            for (i, j) in entries(n, n) {
                let terms = (0..n)
                    .map(|l| (a.get(i, l), z.get(l, j)))
                    .chain([(z.get(i, j), -values[j])]);
                assert!(
                    discrepancy(terms, &r, i, j)
                        <= found.errors[j] + found.errors[pairing.partner(j)]
                );
            }
        }
    }
}

#[test]
fn the_compensated_residual_keeps_what_cancellation_leaves() {
    let exec = &Exec::default();
    // Every row sums the same numbers in another order, so the ones are an eigenvector.
    let (n, row) = (50, random(1, 50, true, 13));
    let (a, ones) = (
        Mat::from_fn(n, n, true, |i, j| row.get(0, (i + j) % n)),
        Mat::from_fn(n, 1, true, |_, _| c64::new(0.1, 0.2)),
    );
    let value: c64 = (0..n).map(|j| row.get(0, j)).sum();
    let found = wide::compensated_residual(&a, &ones, &[value], &Pairing::none(1), exec);
    assert!(found.errors[0] < pow2(-84));
    for i in 0..n {
        let terms = (0..n)
            .map(|l| a.get(i, l))
            .chain([-value])
            .map(|x| (x, ones.get(0, 0)));
        assert!(discrepancy(terms, found.value.words(), i, 0) <= found.errors[0]);
    }
}

#[test]
fn the_inverse_inverts_and_sees_singularity() {
    for arch in simd::available_archs() {
        let exec = &Exec::on(arch);
        for (n, complex) in [(1, false), (5, true), (17, false), (120, true)] {
            let a = random(n, n, complex, 10);
            let w = invert(a.clone(), exec).unwrap();
            let mut defect = multiply(w.view(), a.view(), exec);
            defect.add_scaled(-1.0, &Mat::identity(n, complex));
            assert!(defect.norm() <= 50.0 * UNIT * w.norm() * a.norm());
        }
    }
    assert!(
        invert(
            Mat::<f64>::from_fn(20, 20, false, |_, _| c64::ONE),
            &Exec::default()
        )
        .is_none()
    );
}

#[test]
fn norms_neither_overflow_nor_underflow() {
    for e in [-1000, 0, 1000] {
        let a = Mat::from_fn(4, 9, true, |_, _| c64::new(3.0, 4.0) * pow2(e));
        assert_eq!(
            (a.column_norms()[0], a.row_norms()[3], a.norm()),
            (10.0 * pow2(e), 15.0 * pow2(e), 30.0 * pow2(e))
        );
    }
}

#[test]
fn the_sparse_residual_is_within_its_bound_of_the_exact_one() {
    for arch in simd::available_archs() {
        let exec = &Exec::on(arch);
        for (complex, words) in [(false, 1), (true, 2), (false, 3), (true, 6)] {
            let (n, cols) = (13, 11);
            let in_words = |cols, count: i32, seed: u64| {
                let word =
                    |w: i32| random(n, cols, complex, seed + w as u64).cast(|_| pow2(-55 * w));
                Wide::from_words((0..count).map(word).collect())
            };
            let (a, v) = (in_words(n, 2, 20), in_words(cols, 5, 30));
            let entry = |m: &Wide, i, j| Long::sum(m.words().iter().map(|word| word.get(i, j)));
            let values: Vec<Long> = (0..cols).map(|j| entry(&v, 0, j)).collect();
            let keep = |i: usize, j: usize| !(i + j).is_multiple_of(3);
            let of = wide::Combination {
                seed: Some(&v),
                v: &v,
                less: Some((&v, &values)),
            };
            let bits = wide::ONE_WORD * words as f64;
            let (found, errors) = wide::Sparse::new(&a, keep, exec).combine(&of, bits, bits, exec);
            for (i, j) in entries(n, cols) {
                let mut exact = entry(&v, i, j);
                let factors = (0..n)
                    .filter(|&l| keep(i, l))
                    .map(|l| (entry(&a, i, l), l, 1.0));
                for (factor, l, sign) in factors.chain([(values[j].clone(), i, -1.0)]) {
                    exact = exact.plus(factor.times(&entry(&v, l, j)).times(&Long::from(sign)));
                }
                let bound = errors.get(i, j).re;
                assert!(
                    exact.minus(&entry(&found, i, j)).abs() <= bound && bound < pow2(-46 * words)
                );
            }
        }
    }
}

#[test]
fn a_product_in_single_precision_is_within_its_bound() {
    let (a, b) = (
        random(20, 300, true, 14),
        random(300, 9, true, 15).cast(|j| pow2(-90 * j as i32)),
    );
    let exec = &Exec::new(1, Tuning::lowered());
    let found =
        Factor::new(Cow::Owned(a.clone().into())).times(&b.clone().into(), |_, _| 4.0, exec);
    for (i, j) in entries(20, 9) {
        let error = discrepancy(
            (0..300).map(|l| (a.get(i, l), b.get(l, j))),
            found.value.words(),
            i,
            j,
        );
        assert!(found.errors[j] * a.row_norms()[i] >= error);
        assert!(error > pow2(-45) * b.column_norms()[j] || i > 0);
    }
}

#[test]
fn an_unsliced_product_of_any_words_and_scales_is_within_its_bound() {
    let exec = &Exec::default();
    for (seed, (m, k, n)) in (0..32).zip([(5, 9, 7), (70, 130, 13)].into_iter().cycle()) {
        let words = |rows, cols, complex, count: u64| {
            let word = |w: u64| {
                let entries = random(rows, cols, complex, 10 * seed + w + rows as u64);
                let power = |i: usize, j: usize| {
                    pow2(
                        -53 * w as i32
                            + if rows == m {
                                40 * (i % 4) as i32 - 40
                            } else {
                                -200 * (j % 5) as i32
                            },
                    )
                };
                Mat::from_fn(rows, cols, complex, |i, j| entries.get(i, j) * power(i, j))
            };
            Wide::from_words((0..count).map(word).collect())
        };
        let (a, b) = (
            words(m, k, seed & 2 == 2, 1 + seed % 3),
            words(k, n, seed & 4 == 4, 1 + seed / 11),
        );
        let mut exact = wide::product(&a, &b, 200.0, exec).value;
        (0..n).for_each(|j| exact.scale_column(j, -1.0));
        let (rows, cols) = (a.row_norms(), b.column_norms());
        for arch in simd::available_archs() {
            let mut found = wide::product(&a, &b, 80.0, &Exec::on(arch));
            found.value.add_exactly(exact.clone(), exec);
            for (i, j) in entries(m, n) {
                assert!(found.value.entry(i, j).abs() <= found.errors[j] * rows[i].max(1.0));
                assert!(found.errors[j] <= pow2(-80) * cols[j]);
            }
        }
    }
}

/// Numbers of about so many bits, with exponents up to ± the `span`.
fn random_longs(
    rows: usize,
    cols: usize,
    complex: bool,
    [bits, span]: [i32; 2],
    seed: u64,
) -> Vec<Vec<Long>> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut number = || {
        let top = rng.random_range(-span..=span);
        let word =
            |w: i32| Long::from(random(1, 1, complex, rng.random()).get(0, 0)).scaled(top - 50 * w);
        Long::sum((0..=bits / 50).map(word))
    };
    (0..rows)
        .map(|_| (0..cols).map(|_| number()).collect())
        .collect()
}

fn wide_of(entries: &[Vec<Long>], complex: bool) -> Wide {
    Wide::from_longs(entries.len(), entries[0].len(), complex, |i, j| {
        entries[i][j].clone()
    })
}

#[test]
fn a_product_of_any_length_and_range_is_within_its_bound_of_that_in_integers() {
    let exec = &Exec::default();
    let shapes = [[100, 0], [100, 3000], [1500, 30], [2500, 2000]];
    for (seed, shape) in (0..16).zip(shapes.into_iter().cycle()) {
        let complex = [seed & 4 == 4, seed & 8 == 8];
        let (a, b) = (
            random_longs(3, 5, complex[0], shape, seed),
            random_longs(5, 4, complex[1], shape, 99 + seed),
        );
        let (x, y) = (wide_of(&a, complex[0]), wide_of(&b, complex[1]));
        let (rows, cols) = (x.row_norms(), y.column_norms());
        for bits in [60.0, 300.0, 930.0, 1100.0, 4000.0, f64::INFINITY] {
            let found = wide::product(&x, &y, bits, exec);
            for (i, j) in entries(3, 4) {
                let exact = Long::sum((0..5).map(|l| a[i][l].times(&b[l][j])));
                let error = exact.minus(&found.value.exact(i, j)).abs();
                assert!(error <= found.errors[j] * rows[i].max(1.0), "{seed} {bits}");
                let allowed = if bits.is_finite() {
                    Mag::exp2(4.0 - bits)
                } else {
                    Mag::ZERO
                };
                assert!(found.errors[j] <= allowed * cols[j], "{seed} {bits}");
            }
        }
    }
}

/// Checks some entries of a product against those in integers, and its bound against the `bits`.
fn assert_within_bound(left: &Factor<'_>, y: &Wide, bits: f64, exec: &Exec) {
    let (x, found) = (&*left.matrix, left.times(y, |_, _| bits, exec));
    let (rows, cols) = (x.row_norms(), y.column_norms());
    for (i, j) in entries(rows.len(), cols.len()) {
        let exact = Long::sum((0..y.hi().rows()).map(|l| x.exact(i, l).times(&y.exact(l, j))));
        let error = exact.minus(&found.value.exact(i, j)).abs();
        assert!(error <= found.errors[j] * rows[i].max(1.0), "{bits} bits");
        assert!(found.errors[j] <= Mag::exp2(2.0 - bits) * cols[j], "{bits}");
    }
}

fn by_residues(arch: simd::Arch) -> Exec {
    let tuning = Tuning {
        arch,
        residue_depth: 0,
        ..Tuning::default()
    };
    Exec::new(1, tuning)
}

#[test]
fn the_slices_of_a_left_factor_serve_again() {
    let x = wide_of(&random_longs(9, 19, true, [200, 20], 1), true);
    let y = wide_of(&random_longs(19, 2, false, [200, 20], 2), false);
    let left = Factor::new(Cow::Owned(x));
    for bits in [170.0, 130.0, 60.0, 80.0, 110.0, 200.0] {
        assert_within_bound(&left, &y, bits, &Exec::default());
    }
}

#[test]
fn a_product_by_residues_is_within_its_bound_on_every_instruction_set() {
    for (arch, seed) in simd::available_archs().into_iter().zip((0..).step_by(12)) {
        let exec = &by_residues(arch);
        for seed in seed..seed + 12 {
            let complex = [seed & 1 == 1, seed & 2 == 2];
            let (inner, shape) = [(1, [0, 0]), (19, [300, 60]), (140, [100, 3])][seed as usize % 3];
            let x = wide_of(&random_longs(9, inner, complex[0], shape, seed), complex[0]);
            let y = random_longs(inner, 2, complex[1], shape, 99 + seed);
            let (left, y) = (Factor::new(Cow::Owned(x)), wide_of(&y, complex[1]));
            // The residues of the left factor serve again, for fewer bits and for more.
            for bits in [130.0, 120.0, 140.0, 400.0, 300.0, 800.0] {
                assert_within_bound(&left, &y, bits, exec);
            }
        }
        assert!(exec.paths().contains(Path::ResidueProduct));
    }
}

/// Equal entries make each sum as large as its row and column allow, and short ones leave no spare primes.
#[test]
fn residues_hold_the_largest_product_that_the_norms_allow() {
    let exec = &by_residues(simd::Arch::new());
    for (inner, step) in [1, 128, 129, 2100].into_iter().zip([1, 3, 3, 11]) {
        for bits in (1..52).step_by(step) {
            let size = (0.989 / (inner as f64).sqrt() * pow2(bits + 6)).floor();
            for phase in [c64::ONE, -c64::I] {
                let filled =
                    |rows, cols| Mat::from_fn(rows, cols, phase.im != 0.0, |_, _| size * phase);
                let left = Factor::new(Cow::Owned(filled(1, inner).into()));
                assert_within_bound(&left, &filled(inner, 1).into(), 150.0, exec);
            }
        }
    }
}

#[test]
fn a_long_product_with_few_entries_in_each_column_is_within_its_bound() {
    for seed in 0..4 {
        let complex = [seed & 1 == 1, seed & 2 == 2];
        let x = wide_of(
            &random_longs(9, 6, complex[0], [1500, 40], seed),
            complex[0],
        );
        let mut y = random_longs(6, 6, complex[1], [1500, 700], 9 + seed);
        for (i, j) in entries(6, 6).filter(|(i, j)| i / 2 != j / 2) {
            y[i][j] = Long::ZERO;
        }
        let (left, y) = (Factor::new(Cow::Owned(x)), wide_of(&y, complex[1]));
        assert_within_bound(&left, &y, 1400.0, &Exec::default());
    }
}

#[test]
fn scaling_and_adding_lose_nothing_at_any_exponent() {
    let exec = &Exec::default();
    for seed in 0..8 {
        let (a, b) = (
            random_longs(4, 3, true, [200, 1100], seed),
            random_longs(4, 3, true, [60, 40], 50 + seed),
        );
        let power = |i: usize, j: usize| 700 * i as i32 - 1000 * j as i32;
        let mut sum = wide_of(&a, true);
        sum.scale(power);
        sum.add_exactly(wide_of(&b, true), exec);
        let mut rounded = sum.clone();
        let lost = rounded.round(120.0);
        for (i, j) in entries(4, 3) {
            let exact = a[i][j].scaled(power(i, j)).plus(b[i][j].clone());
            assert!(exact.minus(&sum.exact(i, j)).abs().is_zero());
            assert!(exact.minus(&rounded.exact(i, j)).abs() <= 1.001 * lost[j]);
            assert!(exact.abs() <= 1.001 * sum.column_norms()[j]);
        }
    }
}
