//! Vectors with a small residual for given eigenvalues, however ill conditioned.

use crate::{hessenberg, scatter};
use nj_dense::float::{divide, largest_part, pow2};
use nj_dense::simd::{Entries, Lanes, Simd};
use nj_dense::{Exec, Mat, c64, with_simd};

/// Smaller pivots are rounding errors of a matrix of norm near one.
const SMALLEST_PIVOT: f64 = pow2(-56);
/// A solution is scaled down when a component passes this.
const LARGE: f64 = pow2(300);
/// Values between two checks for a halt, which the threads share.
const BATCH: usize = 32;

/// For each value λ, a complex vector near the least singular vector of A − λI, of any length.
///
/// It takes a step with (A − λI)⁻¹(A − λI)⁻ᴴ, since plain inverse iteration can leave a large
/// residual when A is far from normal. Real A and λ give a real vector.
pub fn inverse_iteration(a: &Mat, values: &[c64], exec: &Exec) -> Mat {
    let (h, q) = hessenberg::reduced(a, exec);
    let (mut vectors, _) = least_singular_vectors(&h, values, exec);
    q.apply(&mut vectors, exec);
    vectors
}

/// [`inverse_iteration`] for a Hessenberg matrix: unit vectors, and their residuals but for rounding.
pub fn least_singular_vectors(h: &Mat, values: &[c64], exec: &Exec) -> (Mat, Vec<f64>) {
    let n = h.rows();
    // With its rows and columns reversed, Hᴴ is upper Hessenberg too.
    let mut mirror = h.view().adjoint().to_mat();
    for j in 0..n {
        let (re, im) = mirror.planes_mut(j);
        re.reverse();
        im.reverse();
    }
    for j in 0..n / 2 {
        let (left, right) = mirror.two_columns_mut(j, n - 1 - j);
        left.swap_with_slice(right);
    }
    let systems = [System::new(&mirror), System::new(h)];
    let work = 8 * systems.iter().map(System::entries).sum::<usize>();

    let mut vectors = Mat::zeros(n, values.len(), true);
    let (stride, mut residuals) = (vectors.stride(), vec![f64::INFINITY; values.len()]);
    let columns = vectors.storage_mut().chunks_exact_mut(stride);
    let mut tasks: Vec<_> = columns.zip(&mut residuals).enumerate().collect();
    for batch in tasks.chunks_mut(BATCH) {
        exec.charge(work * batch.len());
        if exec.is_halted() {
            break;
        }
        let share = (exec.tuning.thread_work / work).max(1);
        exec.in_parallel(batch.chunks_mut(share).collect(), |tasks, exec| {
            for (s, (vector, residual)) in tasks {
                **residual = iterate(&systems, values[*s], *s, vector, exec);
            }
        });
    }
    (vectors, residuals)
}

/// Fills one complex column from a random start, and gives its residual.
fn iterate(systems: &[System; 2], value: c64, seed: usize, to: &mut [f64], exec: &Exec) -> f64 {
    let [mirror, system] = systems;
    let (n, complex) = (system.h.rows(), system.h.is_complex() || value.im != 0.0);
    let mut x = Mat::from_fn(n, 1, complex, |i, _| scatter(i, seed).re.into());
    mirror.solve(value.conj(), &mut x, exec);
    let (re, im) = x.planes_mut(0);
    re.reverse();
    im.reverse();
    let residual = system.solve(value, &mut x, exec);
    to[..x.stride()].copy_from_slice(x.column(0));
    residual
}

/// A Hessenberg matrix and its profile.
struct System<'a> {
    h: &'a Mat,
    /// The rows before `tops[j]` are zero from column j on, whatever the shift.
    tops: Vec<usize>,
}

/// How a subdiagonal entry was eliminated, and the unknown that this gave.
#[derive(Clone, Copy, Default)]
struct Step {
    is_pivot_fresh: bool,
    multiplier: c64,
    unknown: c64,
}

impl<'a> System<'a> {
    fn new(h: &'a Mat) -> Self {
        let (mut tops, mut top) = (vec![0; h.rows()], h.rows());
        for j in (0..h.rows()).rev() {
            top = top.min(j);
            top = (0..top).find(|&i| h.get(i, j) != c64::ZERO).unwrap_or(top);
            tops[j] = top;
        }
        Self { h, tops }
    }

    fn entries(&self) -> usize {
        let heights = self.tops.iter().enumerate().map(|(j, top)| j + 1 - top);
        heights.sum()
    }

    /// Replaces b by the unit vector along (H − λI)⁻¹b, and gives the factor by which it shrank.
    fn solve(&self, value: c64, b: &mut Mat, exec: &Exec) -> f64 {
        let fields = (self.h.is_complex(), b.is_complex());
        let (steps, scale) = with_simd!(exec, |simd| match fields {
            (true, _) => self.eliminate::<_, true, true>(simd, value, b),
            (false, true) => self.eliminate::<_, false, true>(simd, value, b),
            (false, false) => self.eliminate::<_, false, false>(simd, value, b),
        });
        b.column_mut(0).fill(0.0);
        let mut carried = steps[0].unknown;
        for (k, step) in steps[1..].iter().enumerate() {
            let mut found = step.unknown - step.multiplier * carried;
            if !step.is_pivot_fresh {
                std::mem::swap(&mut found, &mut carried);
            }
            b.set(k, 0, found);
        }
        b.set(steps.len() - 1, 0, carried);
        let shrinkage = b.norm().recip();
        b.scale_column(0, shrinkage);
        scale * shrinkage
    }

    /// Gaussian elimination on columns from the last, with partial pivoting. Each pivot column is
    /// used for back-substitution at once, so only one column is ever stored (Henry).
    /// Also gives the factor by which b was scaled down.
    #[inline(always)]
    fn eliminate<S: Simd, const COMPLEX_H: bool, const COMPLEX: bool>(
        &self,
        simd: S,
        value: c64,
        b: &mut Mat,
    ) -> (Vec<Step>, f64) {
        let (h, n) = (self.h, self.h.rows());
        let (mut steps, mut scale) = (vec![Step::default(); n], 1.0);
        let mut carry = b.zeros_like();
        carry.column_mut(0)[..h.stride()].copy_from_slice(h.column(n - 1));
        carry.add_to(n - 1, 0, -value);
        for k in (0..n).rev() {
            let below = if k > 0 { h.get(k, k - 1) } else { c64::ZERO };
            let is_pivot_fresh = largest_part(below) > largest_part(carry.get(k, 0));
            let (mut pivot, other) = if is_pivot_fresh {
                (below, carry.get(k, 0))
            } else {
                (carry.get(k, 0), below)
            };
            if largest_part(pivot) < SMALLEST_PIVOT {
                pivot = SMALLEST_PIVOT.into();
            }
            if largest_part(b.get(k, 0)) > LARGE {
                b.scale_column(0, LARGE.recip());
                steps[k..].iter_mut().for_each(|step| step.unknown /= LARGE);
                scale /= LARGE;
            }
            let reciprocal = divide(c64::ONE, pivot);
            let step = Step {
                is_pivot_fresh,
                multiplier: other * reciprocal,
                unknown: b.get(k, 0) * reciprocal,
            };
            steps[k] = step;
            if k == 0 {
                break;
            }
            let columns = [carry.column_mut(0), b.column_mut(0)];
            step.apply::<S, COMPLEX_H, COMPLEX>(
                simd,
                h.column(k - 1),
                self.tops[k - 1]..k,
                columns,
            );
            if is_pivot_fresh {
                carry.add_to(k - 1, 0, step.multiplier * value);
                b.add_to(k - 1, 0, step.unknown * value);
            } else {
                carry.add_to(k - 1, 0, -value);
            }
        }
        (steps, scale)
    }
}

impl Step {
    /// Takes the pivot column, `fresh` or `carry`, from the other and from b. The rest is carried.
    #[inline(always)]
    fn apply<S: Simd, const COMPLEX_H: bool, const COMPLEX: bool>(
        self,
        simd: S,
        fresh: &[f64],
        rows: std::ops::Range<usize>,
        [carry, b]: [&mut [f64]; 2],
    ) {
        let multiplier = Entries::<f64, S, COMPLEX>::splat(simd, -self.multiplier);
        let unknown = Entries::<f64, S, COMPLEX>::splat(simd, -self.unknown);
        let (b, zero) = (&mut b[..carry.len()], Lanes::splat(simd, 0.0));
        for row in Entries::<f64, S, COMPLEX>::rows(rows.start, rows.end) {
            let Entries { re, im } = Entries::<f64, S, COMPLEX_H>::load(simd, fresh, row);
            let im = if COMPLEX_H { im } else { zero };
            let (fresh, carried) = (Entries { re, im }, Entries::load(simd, carry, row));
            let (pivot, other) = if self.is_pivot_fresh {
                (fresh, carried)
            } else {
                (carried, fresh)
            };
            other.add_product(multiplier, pivot).store(carry, row);
            Entries::load(simd, b, row)
                .add_product(unknown, pivot)
                .store(b, row);
        }
    }
}
