//! The double-double similarity, against Gaussian elimination in twofloat.

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};
use nj_gallery::random_complex;
use nj_precond::paper::{Method, Preconditioner};
use nj_precond::{Similarity, c64};
use num_complex::Complex;
use twofloat::TwoFloat;

type Fine = Complex<TwoFloat>;

const ORDER: usize = 12;

/// The similarity refines to 2⁻⁹⁰ of the norm, and the basis magnifies the oracle's own errors.
const TWO_WORD_ERROR: f64 = 1e-25;

fn widened(a: ArrayView2<c64>) -> Array2<Fine> {
    a.mapv(|z| Fine::new(z.re.into(), z.im.into()))
}

fn size(z: Fine) -> f64 {
    z.re.hi().hypot(z.im.hi())
}

/// twofloat divides to one word only, so the quotient gets a Newton step.
fn inverse(z: Fine) -> Fine {
    let rough = c64::new(z.re.hi(), z.im.hi()).inv();
    let rough = Fine::new(rough.re.into(), rough.im.into());
    rough + (rough - rough * z * rough)
}

/// `V⁻¹AV`, by Gauss-Jordan elimination on `[V AV]`.
fn similar(a: ArrayView2<c64>, v: ArrayView2<c64>) -> Array2<Fine> {
    let (a, v) = (widened(a), widened(v));
    let mut rows = concatenate![Axis(1), v, a.dot(&v)];
    for k in 0..ORDER {
        let larger = |&i: &usize, &j: &usize| size(rows[[i, k]]).total_cmp(&size(rows[[j, k]]));
        let pivot = (k..ORDER).max_by(larger).unwrap();
        (0..2 * ORDER).for_each(|j| rows.swap([k, j], [pivot, j]));
        let unit_row = rows.row(k).mapv(|z| z * inverse(rows[[k, k]]));
        for mut row in rows.rows_mut() {
            let factor = row[k];
            row.scaled_add(-factor, &unit_row);
        }
        rows.row_mut(k).assign(&unit_row);
    }
    rows.slice(s![.., ORDER..]).to_owned()
}

/// The largest error on the diagonal, and the largest anywhere beyond one rounding to double.
fn errors(method: &Method, a: &Array2<c64>) -> [f64; 2] {
    let found = method.precondition(a.view()).unwrap();
    let truth = similar(a.view(), found.basis().unwrap());
    let on_diagonal = (found.double_double_diagonal() - truth.diag()).mapv(size);
    let beyond_rounding =
        (widened(found.matrix()) - &truth).mapv(size) - truth.mapv(size) * f64::EPSILON;
    [
        on_diagonal.fold(0.0, |x, &y| y.max(x)),
        beyond_rounding.fold(0.0, |x, &y| y.max(x)),
    ]
}

#[test]
fn the_similarity_has_two_words_unless_it_is_asked_for_one() {
    let a = random_complex(ORDER, 1);
    for preconditioner in [Preconditioner::Eig, Preconditioner::Schur] {
        let method = Method::new().preconditioner(preconditioner);
        let in_two = errors(&method, &a);
        assert!(
            in_two.iter().all(|&error| error < TWO_WORD_ERROR),
            "{in_two:?}"
        );
        assert!(errors(&method.similarity(Similarity::Double), &a)[0] > 1e-18);
    }
}

#[test]
fn the_double_double_values_sum_to_the_trace() {
    let a = random_complex(ORDER, 2);
    let found = Method::new().solve(a.view()).unwrap();
    let error = size(found.double_double_values().sum() - widened(a.view()).diag().sum());
    assert!(error < 1e-20, "{error:e}");
}
