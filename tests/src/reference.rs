//! Reference eigenvalues and residuals in double-double, with no code of the solver's.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ShapeBuilder};
use ndarray_linalg::Inverse;
use nj_gallery::c64;
use nj_precond::lapack::eig_c64;

use crate::assignment::minimum_cost;
use crate::{largest, norm_where};

/// OpenBLAS's threaded LU overflows the 2 MiB stack of a test thread.
const LU_STACK: usize = 64 << 20;

/// True eigenvalues, each as the sum of two words.
pub struct Reference {
    high: Array1<c64>,
    low: Array1<c64>,
}

impl Reference {
    /// Eigenvalues that are known exactly.
    pub fn exact(values: &Array1<c64>) -> Self {
        Self {
            high: values.clone(),
            low: Array1::zeros(values.len()),
        }
    }

    /// `zgeev`, then one Newton step `Λ + diag(V⁻¹(AV − VΛ))` with the residual in double-double.
    ///
    /// The step squares the error, so simple eigenvalues of modest condition get some 28 digits.
    pub fn of(a: ArrayView2<c64>) -> Self {
        let (high, v) = eig_c64(a).expect("zgeev converges");
        let inverse = std::thread::scope(|scope| {
            let thread = std::thread::Builder::new()
                .stack_size(LU_STACK)
                .spawn_scoped(scope, || v.inv());
            thread.expect("a thread starts").join().expect("no panic")
        });
        let inverse = inverse.expect("the matrix is diagonalizable");
        let r = residual(a, high.view(), v.view());
        let low = Array1::from_shape_fn(high.len(), |j| inverse.row(j).dot(&r.column(j)));
        Self { high, low }
    }

    /// Each true eigenvalue with the error of its partner in `computed`, by minimum-cost assignment.
    pub fn differences(&self, computed: ArrayView1<c64>) -> Vec<(c64, c64)> {
        assert_eq!(computed.len(), self.high.len());
        let error = |i: usize, j: usize| (computed[j] - self.high[i]) - self.low[i];
        let partners = minimum_cost(computed.len(), |i, j| error(i, j).norm());
        partners
            .iter()
            .enumerate()
            .map(|(i, &j)| (self.high[i] + self.low[i], error(i, j)))
            .collect()
    }

    /// The relative error of each eigenvalue.
    pub fn errors(&self, computed: ArrayView1<c64>) -> Vec<f64> {
        let relative =
            |(value, error): (c64, c64)| error.norm() / value.norm().max(f64::MIN_POSITIVE);
        self.differences(computed)
            .into_iter()
            .map(relative)
            .collect()
    }

    /// The largest relative error.
    pub fn largest_error(&self, computed: ArrayView1<c64>) -> f64 {
        largest(self.errors(computed))
    }
}

/// `‖AV − VΛ‖_F / ‖A‖_F`, with the columns of `V` taken at unit length.
pub fn relative_residual(a: ArrayView2<c64>, values: ArrayView1<c64>, v: ArrayView2<c64>) -> f64 {
    let lengths = v
        .map(c64::norm_sqr)
        .sum_axis(ndarray::Axis(0))
        .mapv(|square| c64::from(square.sqrt()));
    norm_where((residual(a, values, v) / lengths).view(), |_, _| true) / norm_where(a, |_, _| true)
}

/// `AV − VΛ`, summed in double-double and then rounded.
fn residual(a: ArrayView2<c64>, values: ArrayView1<c64>, v: ArrayView2<c64>) -> Array2<c64> {
    let n = a.nrows();
    // A column x as two real lists, x and ix: then x·z = x·Re z + ix·Im z.
    let real_lists = |x: ArrayView1<c64>| {
        [c64::ONE, c64::I].map(|unit| {
            x.iter()
                .flat_map(|z| [(z * unit).re, (z * unit).im])
                .collect::<Vec<f64>>()
        })
    };
    let columns: Vec<_> = a.columns().into_iter().map(real_lists).collect();
    let mut result = Array2::zeros((n, n).f());
    for j in 0..n {
        let own = real_lists(v.column(j));
        let (mut high, mut low) = (vec![0.0; 2 * n], vec![0.0; 2 * n]);
        for ([x, ix], z) in columns.iter().zip(v.column(j)).chain([(&own, &-values[j])]) {
            add_multiple(&mut high, &mut low, x, z.re);
            add_multiple(&mut high, &mut low, ix, z.im);
        }
        for i in 0..n {
            result[[i, j]] = c64::new(high[2 * i] + low[2 * i], high[2 * i + 1] + low[2 * i + 1]);
        }
    }
    result
}

/// `high + low += x·factor`, with the errors of product and sum gathered in `low`.
fn add_multiple(high: &mut [f64], low: &mut [f64], x: &[f64], factor: f64) {
    // Inside `dispatch`, `mul_add` is an instruction and not a call.
    pulp::Arch::new().dispatch(
        #[inline(always)]
        move || {
            for ((high, low), x) in high.iter_mut().zip(low).zip(x) {
                let product = x * factor;
                let sum = *high + product;
                let rounded = sum - *high;
                *low +=
                    x.mul_add(factor, -product) + ((*high - (sum - rounded)) + (product - rounded));
                *high = sum;
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use nj_gallery::{Spectrum, known_complex};

    use super::*;

    #[test]
    fn the_reference_finds_planted_spectra_to_25_digits() {
        for n in [4, 30, 120] {
            let known = known_complex(Spectrum::Simple, n, 1);
            let reference = Reference::of(known.matrix().view());
            assert!(reference.largest_error(known.values().view()) < 1e-25);
            assert!(reference.largest_error(reference.high.view()) > 1e-17);
        }
    }
}
