//! A basis in many words for a banded Hessenberg matrix, however ill conditioned the basis is.
//!
//! In a Toeplitz matrix and its like, each eigenvector grows at a rate of its own, so that no
//! balancing suits them all, and an error anywhere outside the band ruins the eigenvalues. Hyman's
//! recurrence errs only in the entries themselves, each relative to its size. So it finds these
//! eigenvalues in double precision, and both kinds of vector entry by entry. The left ones are the
//! inverse, and the whole takes O(n²) steps for each word.

mod aberth;
mod newton;
mod rows;
mod twisted;

use crate::Eigenpairs;
use crate::hessenberg::{hessenberg_order, reordered};
use newton::Pairs;
use nj_dense::float::divide;
use nj_dense::{Exec, Long, Mat, Pairing, Path, Wide, c64};
use rows::Rows;

/// Pairs are this accurate before they are scaled: the leading words are then final.
const LEADING_BITS: f64 = 60.0;
/// The inverse is wanted to this many bits beyond the condition number.
const INVERSE_BITS: f64 = 52.0;
/// More bits would reach below the exponent range.
const MOST_BITS: f64 = 860.0;

/// Eigenpairs in many words, the inverse of their vectors, and about the bits to which each is right.
type Found = (Eigenpairs<Long, Wide>, Wide, Vec<f64>);

/// The basis from rough `guesses` of all eigenvalues. Each vector gets the bits of the condition
/// number, and the `spare_bits` that its leading word calls for.
///
/// `None` unless some order of the coordinates makes A banded and unreduced Hessenberg, its
/// eigenvalues are simple, and the recurrence is stable at each.
pub fn by_recurrence(
    a: &Mat,
    guesses: &[c64],
    spare_bits: impl Fn(&[c64]) -> f64,
    exec: &Exec,
) -> Option<Found> {
    let (n, order) = (a.rows(), unreduced_order(a, exec)?);
    let h = reordered(a, &order);
    // The transpose, with its coordinates reversed, is upper Hessenberg too.
    let flipped = Mat::from_fn(n, n, h.is_complex(), |i, j| h.get(n - 1 - j, n - 1 - i));
    let (rows, flipped) = (&Rows::new(h, exec)?, &Rows::new(flipped, exec)?);

    let mut values = aberth::roots(rows, guesses, exec)?;
    if !a.is_complex() {
        values = aberth::leaders(&values)?;
    }
    let mut right = Pairs::at(rows, flipped, &values, exec);
    let mut left = Pairs::at(flipped, rows, &values, exec);
    let each = |bits: f64| vec![bits; values.len()];
    right.sharpen(rows, &each(LEADING_BITS), exec)?;
    left.sharpen(flipped, &each(LEADING_BITS), exec)?;
    left.vectors = dual(right.vectors.hi(), left.vectors.hi()).into();

    let condition = left.vectors.hi().column_norms().iter().sum::<f64>().log2();
    (condition + INVERSE_BITS <= MOST_BITS).then_some(())?;
    let mut places = vec![0; n];
    (0..n).for_each(|k| places[order[k]] = k);
    let bits = |c: usize| {
        let vector = Vec::from_iter(places.iter().map(|&i| right.vectors.hi().get(i, c)));
        MOST_BITS.min(condition + spare_bits(&vector))
    };
    let bits: Vec<f64> = (0..values.len()).map(bits).collect();
    right.sharpen(rows, &bits, exec)?;
    left.sharpen(flipped, &each(condition + INVERSE_BITS), exec)?;
    exec.reach(Path::RecurrenceStart);
    Some(assembled(
        right,
        &left.vectors,
        &places,
        a.is_complex(),
        &bits,
    ))
}

fn unreduced_order(a: &Mat, exec: &Exec) -> Option<Vec<usize>> {
    let n = a.rows();
    let order = hessenberg_order(a, exec).unwrap_or_else(|| (0..n).collect());
    let is_used = |i: usize, j: usize| a.get(order[i], order[j]) != c64::ZERO;
    let ends_below_diagonal = |j: usize| (j + 1..n).rfind(|&i| is_used(i, j)) == Some(j + 1);
    (0..n - 1).all(ends_below_diagonal).then_some(order)
}

/// The reversed left vectors y, scaled so that yᵀx = 1.
fn dual(right: &Mat, left: &Mat) -> Mat {
    let n = right.rows();
    let overlap = |c: usize| {
        (0..n)
            .map(|i| left.get(n - 1 - i, c) * right.get(i, c))
            .sum()
    };
    let overlaps: Vec<c64> = (0..right.cols()).map(overlap).collect();
    Mat::from_fn(n, right.cols(), true, |i, c| {
        divide(left.get(i, c), overlaps[c])
    })
}

/// In the coordinates of A, which have these `places` in H, and for a real matrix in real form.
fn assembled(right: Pairs, left: &Wide, places: &[usize], complex: bool, bits: &[f64]) -> Found {
    let n = places.len();
    // For each column: its pair, and the factors whose real parts give it and its row of the inverse.
    let (mut sources, mut values, mut partners) = (Vec::new(), Vec::new(), Vec::new());
    for (c, value) in right.values.iter().enumerate() {
        let k = values.len();
        if complex || value.hi().im == 0.0 {
            sources.push((c, c64::ONE, c64::ONE));
            values.push(value.clone());
            partners.push(k);
        } else {
            sources.extend([(c, c64::ONE, 2.0 * c64::ONE), (c, -c64::I, 2.0 * c64::I)]);
            values.extend([value.clone(), value.conj()]);
            partners.extend([k + 1, k]);
        }
    }
    let columns = |word: &Mat| {
        Mat::from_fn(n, n, complex, |i, k| {
            word.get(places[i], sources[k].0) * sources[k].1
        })
    };
    let rows = |word: &Mat| {
        let transpose = Mat::from_fn(n, n, complex, |i, k| {
            word.get(n - 1 - places[i], sources[k].0) * sources[k].2
        });
        transpose.view().transpose().to_mat()
    };
    let pairs = Eigenpairs {
        values,
        vectors: right.vectors.map(columns),
        pairing: Pairing::new(partners),
    };
    (
        pairs,
        left.map(rows),
        sources.iter().map(|source| bits[source.0]).collect(),
    )
}
