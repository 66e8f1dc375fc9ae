//! The product of two matrices of digits, which is exact down to a level that it chooses.

use super::digits::{BITS, Plane};
use crate::float::{ROUNDER, pow2};
use crate::{Exec, Mag, Mat, Update, c64, gemm, with_simd};

/// So many complex products of digits, and all their partial sums, stay below 2⁵³.
const EXACT_TERMS: usize = 4096;
/// Such a sum carries into this many levels above its own.
const CARRY_LEVELS: usize = 3;
/// Up to so many entries in each column, as Λ has, a right factor goes entry by entry.
const FEW_ENTRIES: usize = 2;

/// The product of two lists of [planes](super::digits::Digits::into_planes). Terms
/// that come to less than 2^−`bits` are left out, and bounded in each entry.
pub fn multiply(a: &[Plane], b: &[Plane], bits: f64, exec: &Exec) -> (Vec<Plane>, Mag) {
    let (Some((x, a_top)), Some((y, b_top))) = (a.first(), b.first()) else {
        return (Vec::new(), Mag::ZERO);
    };
    let (rows, inner, cols) = (x.rows(), x.cols(), y.cols());
    let spare = ((a.len() * inner) as f64).log2() + f64::from(2 * BITS);
    let lowest = a[a.len() - 1].1 + b[b.len() - 1].1;
    let floor =
        (((-bits - spare) / f64::from(BITS)).floor() * f64::from(BITS)).max(lowest.into()) as i32;
    let levels = ((a_top + b_top - floor) / BITS + 1).max(0) as usize + CARRY_LEVELS;
    let mut sums = Mat::zeros(rows, levels * cols, x.is_complex() || y.is_complex());
    match few_entries(b).filter(|_| FEW_ENTRIES * a.len().min(b.len()) <= EXACT_TERMS) {
        Some(pattern) => by_entries([a, b], &pattern, floor, &mut sums, exec),
        None => by_planes([a, b], floor, &mut sums, exec),
    }
    let level = |l: usize| {
        (
            sums.view()
                .block(0..rows, l * cols..(l + 1) * cols)
                .to_mat(),
            floor + l as i32 * BITS,
        )
    };
    ((0..levels).map(level).collect(), left_out(a, b, floor))
}

/// Adds the products to the `sums`, whose levels stand side by side from the `floor` up.
fn by_planes([a, b]: [&[Plane]; 2], floor: i32, sums: &mut Mat, exec: &Exec) {
    let (rows, inner, cols) = (sums.rows(), b[0].0.rows(), b[0].0.cols());
    let (runs, levels, mut terms) = (side_by_side(b), sums.cols() / cols, 0);
    for ((plane, e), first) in a.iter().flat_map(|plane| {
        (0..inner)
            .step_by(EXACT_TERMS)
            .map(move |first| (plane, first))
    }) {
        let span = first..inner.min(first + EXACT_TERMS);
        if terms + span.len() > EXACT_TERMS {
            carry_along(sums, levels);
            terms = 0;
        }
        terms += span.len();
        for (run, run_lowest) in &runs {
            let level = (e + run_lowest - floor) / BITS;
            let (from, to) = (
                (-level).max(0) as usize * cols,
                level.max(0) as usize * cols,
            );
            if from < run.cols() {
                let target = sums.view_mut().block(0..rows, to..to + run.cols() - from);
                let (left, right) = (
                    plane.view(),
                    run.view().block(span.clone(), from..run.cols()),
                );
                gemm(
                    target,
                    Update::Add,
                    left.block(0..rows, span.clone()),
                    right,
                    exec,
                );
            }
        }
    }
}

/// The rows in which each column has entries, if they are few.
fn few_entries(planes: &[Plane]) -> Option<Vec<Vec<usize>>> {
    let rows_of = |j: usize| {
        let is_used = |&i: &usize| planes.iter().any(|plane| plane.0.get(i, j) != c64::ZERO);
        let rows = (0..planes[0].0.rows()).filter(is_used);
        Some(Vec::from_iter(rows.take(FEW_ENTRIES + 1))).filter(|rows| rows.len() <= FEW_ENTRIES)
    };
    (0..planes[0].0.cols()).map(rows_of).collect()
}

/// As [`by_planes`], for a right factor of this `pattern`. Its digits multiply whole columns.
fn by_entries(
    [a, b]: [&[Plane]; 2],
    pattern: &[Vec<usize>],
    floor: i32,
    sums: &mut Mat,
    exec: &Exec,
) {
    let height = sums.height();
    for (j, rows) in pattern.iter().enumerate().take_while(|_| !exec.is_halted()) {
        exec.charge(rows.len() * a.len() * b.len() * sums.stride());
        with_simd!(exec, |_simd| for (right, e) in b {
            for &k in rows {
                let digit = right.get(k, j);
                for (left, own) in a.iter().take_while(|plane| plane.1 + e >= floor) {
                    let level = ((own + e - floor) / BITS) as usize;
                    let sum = sums.column_mut(level * pattern.len() + j);
                    add_multiple(sum, digit, left.column(k), height);
                }
            }
        });
    }
}

/// Adds a multiple of a column. Either may be real, if the product is.
#[inline(always)]
fn add_multiple(sum: &mut [f64], factor: c64, column: &[f64], height: usize) {
    if factor.re != 0.0 {
        add_real_multiple(sum, factor.re, column);
    }
    if factor.im != 0.0 {
        let ((re, im), (x, y)) = (sum.split_at_mut(height), column.split_at(height));
        add_real_multiple(re, -factor.im, y);
        add_real_multiple(im, factor.im, x);
    }
}

#[inline(always)]
fn add_real_multiple(sum: &mut [f64], factor: f64, column: &[f64]) {
    let runs = sum.as_chunks_mut::<8>().0.iter_mut();
    for (sums, numbers) in runs.zip(column.as_chunks::<8>().0) {
        *sums = std::array::from_fn(|k| sums[k] + factor * numbers[k]);
    }
}

/// Planes of neighbouring levels share a matrix, lowest first, and so a product.
fn side_by_side(planes: &[Plane]) -> Vec<Plane> {
    let join = |run: &[Plane]| {
        let (first, lowest) = (&run[0].0, run[run.len() - 1].1);
        let mut whole = Mat::zeros(first.rows(), run.len() * first.cols(), first.is_complex());
        let blocks = whole.storage_mut().chunks_exact_mut(first.storage().len());
        blocks
            .zip(run.iter().rev())
            .for_each(|(to, from)| to.copy_from_slice(from.0.storage()));
        (whole, lowest)
    };
    planes
        .chunk_by(|high, low| high.1 == low.1 + BITS)
        .map(join)
        .collect()
}

fn carry_along(sums: &mut Mat, levels: usize) {
    let len = sums.storage().len() / levels;
    for level in 1..levels {
        let (lower, upper) = sums.storage_mut()[(level - 1) * len..].split_at_mut(len);
        carry_over(lower, upper);
    }
}

/// By Cauchy–Schwarz, a bound on any entry of the products of planes below the `floor`.
fn left_out(a: &[Plane], b: &[Plane], floor: i32) -> Mag {
    let longest =
        |norms: Vec<f64>, e: i32| Mag::largest(norms.into_iter().map(Mag::from)).scaled(e);
    let mut below = vec![Mag::ZERO; b.len() + 1];
    for (q, (plane, e)) in b.iter().enumerate().rev() {
        below[q] = below[q + 1] + longest(plane.column_norms(), *e);
    }
    let term = |(plane, e): &Plane| {
        longest(plane.row_norms(), *e) * below[b.partition_point(|other| e + other.1 >= floor)]
    };
    1.01 * a.iter().map(term).sum::<Mag>()
}

/// Moves all but half a unit of the next level from each digit to that level.
fn carry_over(digits: &mut [f64], next: &mut [f64]) {
    with_simd!(|_simd| for (digit, next) in digits.iter_mut().zip(next) {
        let carry = (*digit * pow2(-BITS) + ROUNDER) - ROUNDER;
        *digit -= carry * pow2(BITS);
        *next += carry;
    });
}
