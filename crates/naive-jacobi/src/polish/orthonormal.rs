//! Independent and orthonormal sets of vectors.

use super::residuals::one_norms;
use crate::error::{Error, ErrorKind};
use crate::reduce::normalised;
use crate::refine::Eigenvalue;
use crate::solve::Solve;
use crate::spectrum::{computed_for, mirror_of};
use nj_certify::vectors::Vectors;
use nj_dense::float::{modulus, pow2, scale_complex, worst};
use nj_dense::{Exec, Mag, Mat, Wide, invert, multiply, wide};

/// Unit vectors are independent if their least singular value is about this or more.
const INDEPENDENT: f64 = pow2(-20);
/// Each step raises a small singular value by half, so these take it from 2⁻⁵³ to one.
const STEP_LIMIT: usize = 100;
/// A unitary basis may leave a residual of this many roundoffs, plus one for each row.
const NORMAL_RESIDUAL: f64 = 16.0;

/// Whether some unit vectors are independent, by the inverse of their Gram matrix.
pub fn is_independent(vectors: &Mat, exec: &Exec) -> bool {
    let gram = multiply(vectors.view().adjoint(), vectors.view(), exec);
    invert(gram, exec).is_some_and(|inverse| inverse.largest_entry() <= INDEPENDENT.powi(-2))
}

/// The first so many of a few unit vectors that are independent, if there are as many.
pub fn span(vectors: &Mat, count: usize) -> Option<Mat> {
    let (exec, mut chosen) = (&Exec::default(), Vec::new());
    for c in 0..vectors.cols() {
        chosen.push(c);
        if !is_independent(&vectors.select_columns(&chosen), exec) {
            chosen.pop();
        } else if chosen.len() == count {
            return Some(vectors.select_columns(&chosen));
        }
    }
    None
}

/// The nearest orthonormal vectors to some unit ones (Löwdin), to so many `bits`, by the iteration of
/// Newton and Schulz. `None` if they are dependent.
pub fn orthonormalised(mut v: Wide, bits: f64, exec: &Exec) -> Option<Wide> {
    // One word is as good as a plain product, and two have two bits fewer than they hold.
    let (count, tolerance) = (v.hi().cols(), Mag::exp2(-0.5 * (bits + 1.0)));
    let (kept, bits) = (bits - 2.0, if bits > 53.0 { bits - 2.0 } else { 0.0 });
    for step in (0..STEP_LIMIT).take_while(|_| !exec.is_halted()) {
        let mut defect = wide::product(&v.adjoint(), &v, bits, exec).value;
        // The iteration converges for singular values below √3.
        let largest = one_norms(defect.hi()).into_iter().fold(0.0, worst);
        if step == 0 && !(0.5..=2.0).contains(&largest) {
            let power = pow2(-(0.5 * largest.log2()).ceil() as i32);
            (0..count).for_each(|c| v.scale_column(c, power));
            (0..count).for_each(|c| defect.scale_column(c, power * power));
        }
        defect.add_exactly(
            -Wide::from(Mat::identity(count, defect.hi().is_complex())),
            exec,
        );
        defect.trim();
        let size =
            defect.norm_beyond(usize::MAX) + one_norms(defect.hi()).into_iter().fold(0.0, worst);
        size.is_finite().then_some(())?;
        (0..count).for_each(|c| defect.scale_column(c, -0.5));
        let change = wide::product(&v, &defect, bits + size.log2(), exec).value;
        v.add(&change, kept, exec);
        if size <= tolerance {
            return Some(v);
        }
    }
    None
}

/// Replaces the vectors by the nearest unitary basis, which is one of eigenvectors to rounding if
/// the matrix is normal to rounding.
pub fn make_unitary(
    Solve { input, exec, .. }: Solve<'_>,
    all: &[Eigenvalue],
    vectors: &mut Vectors,
) -> Result<(), Error> {
    let (n, is_real) = (input.order, |k: usize| {
        !input.is_complex && mirror_of(all, k) == k
    });
    let (each, (a, e)) = (Vec::from_iter(0..n), normalised(input.a()));
    let before = vectors.read(&each, &each, !(0..n).all(is_real));
    let norm = one_norms(a.hi()).into_iter().fold(0.0, worst);
    let has_small_residuals = |v: &Wide| {
        let (product, lengths) = (a.hi().times(v.hi(), exec), one_norms(v.hi()));
        (0..n).all(|k| {
            let value = scale_complex(all[k].value().hi(), -e);
            let entries = (0..n).map(|i| (product.get(i, k) - value * v.hi().get(i, k)).l1_norm());
            let roundoff = f64::EPSILON * (norm + modulus(value)) * lengths[k];
            entries.sum::<f64>() <= (NORMAL_RESIDUAL + n as f64) * roundoff
        })
    };
    let found = orthonormalised(before, vectors.bits().into(), exec).filter(has_small_residuals);
    exec.check()?;
    let mut unitary = found.ok_or_else(|| not_normal(a.hi(), exec))?;
    for k in (0..n).filter(|&k| computed_for(all, k) == k) {
        if is_real(k) {
            unitary.edit(|part| part.planes_mut(k).1.fill(0.0));
        }
        vectors.move_to(k, &unitary, k);
        vectors.mirror(k, mirror_of(all, k));
    }
    Ok(())
}

fn not_normal(a: &Mat, exec: &Exec) -> Error {
    let mut commutator = multiply(a.view(), a.view().adjoint(), exec);
    commutator.add_scaled(-1.0, &multiply(a.view().adjoint(), a.view(), exec));
    let departure = commutator.norm() / a.norm().powi(2);
    let message = format!(
        "the matrix is not normal, so no unitary basis of eigenvectors exists: ‖AAᴴ − AᴴA‖/‖A‖² is {departure:.1e}"
    );
    Error::new(ErrorKind::NotNormal, message)
}
