//! Keeps W close to the inverse of V, at any condition number.
//!
//! If WV is inverted in double precision and the result multiplied into W exactly, W gains up to
//! 53 bits, even where WV is all but singular (Rump). Only the columns that need it take part.

use super::effort;
use nj_certify::{Basis, Problem};
use nj_dense::float::{UNIT, exponent, pow2, worst};
use nj_dense::wide::{self, words_for};
use nj_dense::{Exec, Mat, Wide, c64, invert};
use nj_schur::scatter;

/// Where a step makes W grow by more than this, it leaves too few bits, and another follows at once.
const LARGEST_GROWTH: f64 = pow2(8);

/// Makes these columns of WV those of the identity. False if that cannot be done.
pub fn mend(problem: &Problem, basis: &mut Basis, poor: &[usize], exec: &Exec) -> bool {
    for _ in 0..2 {
        let before = basis.omega().to_vec();
        let Some(w) = mended(problem, basis, poor, exec) else {
            return false;
        };
        basis.change_inverse(w);
        if poor
            .iter()
            .all(|&k| basis.omega()[k] <= LARGEST_GROWTH * before[k])
        {
            break;
        }
    }
    true
}

/// The W after one block step of Gauss–Jordan on these columns.
fn mended(problem: &Problem, basis: &Basis, poor: &[usize], exec: &Exec) -> Option<Wide> {
    let rest: Vec<usize> = (0..basis.order())
        .filter(|k| poor.binary_search(k).is_err())
        .collect();
    // Rows of W differ widely in size, and products are accurate only in norm: scale them.
    let powers: Vec<f64> = basis
        .omega()
        .iter()
        .map(|&omega| pow2(-exponent(omega)))
        .collect();
    let bits = effort::gain(basis) + basis.condition().log2();
    let m = wide::product(
        basis.w(),
        &problem.image(&basis.v().columns(poor), bits + 12.0, exec).0,
        bits + 8.0,
        exec,
    )
    .value
    .into_hi();
    let complex = m.is_complex();
    let pivot_block = |noise: f64| {
        let entry = |i: usize, j: usize| {
            m.get(poor[i], j) * powers[poor[i]] * (1.0 + noise * scatter(i, j).re)
        };
        Mat::from_fn(poor.len(), poor.len(), complex, entry)
    };
    // Rounding can make the block exactly singular, and then any other rounding will do.
    let z = invert(pivot_block(0.0), exec).or_else(|| invert(pivot_block(16.0 * UNIT), exec))?;

    let mut rows = transposed(basis.w());
    let mut pivot_rows = rows.select_columns(poor);
    poor.iter()
        .enumerate()
        .for_each(|(c, &k)| pivot_rows.scale_column(c, powers[k]));
    let bits = worst(
        bits,
        effort::gain(basis) + (z.norm() * (poor.len() as f64).sqrt()).log2(),
    );
    let mut pivot_rows = wide::product(&pivot_rows, &transposed(&z.into()), bits, exec).value;
    pivot_rows.truncate(words_for(bits + 4.0));
    rows.assign_columns(poor, pivot_rows.clone());
    if !rest.is_empty() {
        let sizes: Vec<i32> = pivot_rows
            .hi()
            .column_norms()
            .into_iter()
            .map(exponent)
            .collect();
        sizes
            .iter()
            .enumerate()
            .for_each(|(c, &size)| pivot_rows.scale_column(c, pow2(-size)));
        let entry = |c: usize, j: usize| -> c64 { -m.get(rest[j], c) * pow2(sizes[c]) };
        let multipliers = Mat::from_fn(poor.len(), rest.len(), complex, entry);
        let mut other_rows = rows.select_columns(&rest);
        other_rows.add(
            &wide::product(&pivot_rows, &multipliers.into(), bits, exec).value,
            words_for(bits + 4.0),
            exec,
        );
        rows.assign_columns(&rest, other_rows);
    }
    Some(transposed(&rows))
}

fn transposed(matrix: &Wide) -> Wide {
    matrix.map(|word| word.view().transpose().to_mat())
}
