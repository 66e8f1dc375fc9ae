//! A few eigenpairs of a Hermitian matrix, by bisection and inverse iteration on its tridiagonal form.

use super::phases::phases;
use super::reduction;
use crate::hessenberg::Reflections;
use crate::scatter;
use nj_dense::float::{UNIT, modulus, pow2};
use nj_dense::{Exec, Mat, with_simd};

/// So many eigenvalues are bisected side by side, which hides the latency of their divisions.
const ABREAST: usize = 32;
/// These take the interval from the norm down to a sixteenth of its last bit.
const BISECTIONS: usize = 58;
/// Every eigenvalue is below this in modulus.
const REACH: f64 = 4.0;
/// This stands for a pivot that is zero.
const TINY: f64 = pow2(-200);
/// Each step of inverse iteration gains the gap over the rounding errors.
const INVERSE_STEPS: usize = 3;

/// A = QDTDᴴQᴴ, with a real tridiagonal T and a unitary diagonal D.
pub struct Tridiagonal {
    q: Reflections<f64>,
    phases: Mat,
    diagonal: Vec<f64>,
    /// Entry k joins k and k + 1.
    couplings: Vec<f64>,
}

/// Approximate eigenpairs of a [`Tridiagonal`] form.
pub struct FewPairs<'a> {
    form: &'a Tridiagonal,
    values: Vec<f64>,
    /// The vectors of T.
    z: Mat,
}

impl Tridiagonal {
    /// The form of an exactly Hermitian matrix with a norm below two. `None` if the work halts.
    pub fn of(a: &Mat, exec: &Exec) -> Option<Self> {
        let (q, band) = reduction::tridiagonalise(a, exec);
        exec.check().ok()?;
        Some(Self {
            q,
            phases: phases(&band, a.is_complex()),
            diagonal: band.iter().map(|[diagonal, _]| diagonal.re).collect(),
            couplings: band.iter().map(|&[_, below]| modulus(below)).collect(),
        })
    }

    /// Whether T falls apart exactly, as it does for a reducible matrix.
    pub fn is_split(&self) -> bool {
        self.couplings[..self.couplings.len() - 1].contains(&0.0)
    }

    /// About the number of eigenvalues below `x`.
    pub fn count_below(&self, x: f64) -> usize {
        self.counts(&[x.clamp(-REACH, REACH)])[0] as usize
    }

    /// The eigenvalues at these places in the ascending order.
    pub fn values(&self, places: &[usize], exec: &Exec) -> Vec<f64> {
        exec.charge(
            places
                .len()
                .saturating_mul(BISECTIONS * self.diagonal.len()),
        );
        let of_run = |places: &[usize]| {
            let (mut points, mut step) = ([0.0; ABREAST], REACH);
            with_simd!(exec, |_simd| for _ in 0..BISECTIONS {
                step *= 0.5;
                let counts = self.counts(&points);
                for (k, &place) in places.iter().enumerate() {
                    points[k] += if counts[k] > place as f64 {
                        -step
                    } else {
                        step
                    };
                }
            });
            points.into_iter().take(places.len())
        };
        places.chunks(ABREAST).flat_map(of_run).collect()
    }

    /// Sturm's count of the eigenvalues below each point.
    #[inline(always)]
    fn counts<const N: usize>(&self, points: &[f64; N]) -> [f64; N] {
        let (mut counts, mut pivots, mut square) = ([0.0; N], [1.0; N], 0.0);
        for (diagonal, coupling) in self.diagonal.iter().zip(&self.couplings) {
            for k in 0..N {
                let pivot: f64 = (diagonal - points[k]) - square / pivots[k];
                pivots[k] = if pivot.abs() < TINY { -TINY } else { pivot };
                counts[k] += if pivots[k] < 0.0 { 1.0 } else { 0.0 };
            }
            square = coupling * coupling;
        }
        counts
    }

    /// The pairs of these `values`, which must be simple eigenvalues to within rounding errors.
    pub fn pairs(&self, values: Vec<f64>) -> FewPairs<'_> {
        let n = self.diagonal.len();
        let mut z = Mat::from_fn(n, values.len(), false, scatter);
        for (k, &value) in values.iter().enumerate() {
            let factors = Factors::of(self, value);
            for _ in 0..INVERSE_STEPS {
                factors.solve(z.planes_mut(k).0);
                z.scale_column(k, z.part_norm(0..n, k).recip());
            }
        }
        FewPairs {
            form: self,
            values,
            z,
        }
    }

    /// Multiplies row i by phase i, or its conjugate.
    fn turn(&self, x: &mut Mat, is_conjugate: bool) {
        let phase = |i: usize, _| match self.phases.get(i, 0) {
            phase if is_conjugate => phase.conj(),
            phase => phase,
        };
        x.multiply_entries(&Mat::from_fn(x.rows(), x.cols(), true, phase));
    }
}

impl FewPairs<'_> {
    /// The unit vectors of A.
    pub fn vectors(&self, exec: &Exec) -> Mat {
        let is_complex = self.form.phases.is_complex();
        let mut vectors = if is_complex {
            self.z.clone().into_complex()
        } else {
            self.z.clone()
        };
        self.form.turn(&mut vectors, false);
        self.form.q.apply(&mut vectors, exec);
        vectors
    }

    /// Newton's changes of the values and steps on the vectors, from the residuals AV − VΛ.
    pub fn correct(&self, residuals: &Mat, exec: &Exec) -> (Vec<f64>, Mat) {
        let (form, mut steps) = (self.form, residuals.clone());
        form.q.apply_adjoint(&mut steps, exec);
        form.turn(&mut steps, true);
        let correct = |k: usize| {
            let (factors, z) = (Factors::of(form, self.values[k]), self.z.planes(k).0);
            let solve = |x: &mut [f64]| {
                let along = project(x, z);
                factors.solve(x);
                project(x, z);
                x.iter_mut().for_each(|x| *x = -*x);
                along
            };
            let (re, im) = steps.planes_mut(k);
            if !im.is_empty() {
                solve(im);
            }
            solve(re)
        };
        let changes = (0..self.values.len()).map(correct).collect();
        form.turn(&mut steps, false);
        form.q.apply(&mut steps, exec);
        (changes, steps)
    }
}

/// Takes its component along the unit vector z out of x, and gives it.
fn project(x: &mut [f64], z: &[f64]) -> f64 {
    let along: f64 = x.iter().zip(z).map(|(x, z)| x * z).sum();
    x.iter_mut().zip(z).for_each(|(x, z)| *x -= along * z);
    along
}

/// The factors of T − μI with partial pivoting, row by row.
struct Factors(Vec<Row>);

struct Row {
    /// The reciprocal of the pivot, and the two entries after that.
    upper: [f64; 3],
    multiplier: f64,
    is_swapped: bool,
}

impl Factors {
    fn of(
        Tridiagonal {
            diagonal,
            couplings,
            ..
        }: &Tridiagonal,
        value: f64,
    ) -> Self {
        let mut open = [diagonal[0] - value, couplings[0], 0.0];
        let row = |k: usize| {
            let next = diagonal
                .get(k + 1)
                .map_or([0.0; 3], |d| [couplings[k], d - value, couplings[k + 1]]);
            let is_swapped = next[0].abs() > open[0].abs();
            let (upper, lower) = if is_swapped {
                (next, open)
            } else {
                (open, next)
            };
            // A pivot below the rounding errors of T is as good as one of their size.
            let reciprocal = upper[0].abs().max(UNIT / REACH).copysign(upper[0]).recip();
            let multiplier = lower[0] * reciprocal;
            open = [
                lower[1] - multiplier * upper[1],
                lower[2] - multiplier * upper[2],
                0.0,
            ];
            Row {
                upper: [reciprocal, upper[1], upper[2]],
                multiplier,
                is_swapped,
            }
        };
        Self((0..diagonal.len()).map(row).collect())
    }

    fn solve(&self, x: &mut [f64]) {
        for (k, row) in self.0[..x.len() - 1].iter().enumerate() {
            if row.is_swapped {
                x.swap(k, k + 1);
            }
            x[k + 1] -= row.multiplier * x[k];
        }
        let mut later = [0.0; 2];
        for (x, Row { upper, .. }) in x.iter_mut().zip(&self.0).rev() {
            *x = (*x - upper[2] * later[1] - upper[1] * later[0]) * upper[0];
            later = [*x, later[0]];
        }
    }
}
