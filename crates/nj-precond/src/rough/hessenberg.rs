//! Unitary reduction to Hessenberg form, a panel of Householder reflections at a time.

use nj_dense::float::modulus;
use nj_dense::simd::{self, Entries, Simd};
use nj_dense::{Mat, MatRef, Real, Update, c64, context, gemm, multiply, with_simd};
use std::ops::Range;

/// Reflections in a panel: a multiple of every SIMD width.
const PANEL: usize = 32;

/// Panels are joined up to this width, at which Q is applied at the full rate of a product.
const JOINED: usize = 96;
/// A panel with fewer rows would be padded with too many zeros.
const JOINED_ROWS: usize = 256;

/// Multiply-adds of a product with a vector that repay a helper.
const SHARED_WORK: usize = 1 << 17;

/// Up to this order, matrix products cost more than they save.
const UNBLOCKED: usize = 16;

/// The product I − UVᴴ of one panel's reflections, which leave the rows before `first` alone.
struct Panel<T: Real> {
    first: usize,
    u: Mat<T>,
    v: Mat<T>,
}

impl<T: Real> Panel<T> {
    /// Takes in a later panel: (I − U₁V₁ᴴ)(I − U₂V₂ᴴ) = I − [U₁, U₂ − U₁V₁ᴴU₂][V₁, V₂]ᴴ.
    fn join(&mut self, first: usize, u: MatRef<'_, T>, v: MatRef<'_, T>) {
        let (shared, old) = (first - self.first..self.u.rows(), self.u.cols());
        let overlaps = multiply(self.v.view().block(shared.clone(), 0..old).adjoint(), u);
        (self.u, self.v) = (
            side_by_side(self.u.view(), u),
            side_by_side(self.v.view(), v),
        );
        let (earlier, later) = self.u.view_mut().split_at_column(old);
        gemm(later, Update::Subtract, earlier.view(), overlaps.view());
    }
}

/// Two blocks with their last rows level. The right one may be shorter.
fn side_by_side<T: Real>(left: MatRef<'_, T>, right: MatRef<'_, T>) -> Mat<T> {
    let (rows, cols) = (left.rows(), left.cols() + right.cols());
    let mut both = Mat::zeros(rows, cols, left.is_complex());
    both.view_mut().block(0..rows, 0..left.cols()).assign(left);
    both.view_mut()
        .block(rows - right.rows()..rows, left.cols()..cols)
        .assign(right);
    both
}

/// The unitary Q with A = QHQᴴ.
pub struct Reflections<T: Real>(Vec<Panel<T>>);

impl<T: Real> Reflections<T> {
    /// Replaces X by QX. X must be complex if Q is.
    pub fn apply(&self, x: &mut Mat<T>) {
        let (n, m) = (x.rows(), x.cols());
        if let [Panel { u, v, .. }] = &self.0[..]
            && n <= UNBLOCKED
            && u.is_complex() == x.is_complex()
        {
            return with_simd!(|simd| for j in 0..m {
                if x.is_complex() {
                    transform::<T, _, true>(simd, [u, v], n - 2, x.column_mut(j), 0);
                } else {
                    transform::<T, _, false>(simd, [u, v], n - 2, x.column_mut(j), 0);
                }
            });
        }
        for Panel { first, u, v } in self.0.iter().rev() {
            let weights = multiply(v.view().adjoint(), x.view().block(*first..n, 0..m));
            gemm(
                x.view_mut().block(*first..n, 0..m),
                Update::Subtract,
                u.view(),
                weights.view(),
            );
        }
    }
}

/// Replaces A, of norm near one or less, by H. The first coordinate stays fixed.
pub fn reduce<T: Real>(a: &mut Mat<T>) -> Reflections<T> {
    let n = a.rows();
    let mut panels: Vec<Panel<T>> = Vec::new();
    for first in (0..n.saturating_sub(2)).step_by(PANEL) {
        let width = PANEL.min(n - first);
        let mut factors = [(); 3].map(|()| Mat::zeros(n, width, a.is_complex()));
        let reflected = with_simd!(|simd| if a.is_complex() {
            reduce_panel::<T, _, true>(simd, a, first, &mut factors)
        } else {
            reduce_panel::<T, _, false>(simd, a, first, &mut factors)
        });
        if !reflected {
            continue;
        }
        if n <= PANEL {
            let [u, v, _] = factors;
            return Reflections(vec![Panel { first, u, v }]);
        }
        let [u, v, y] = factors
            .each_ref()
            .map(|factor| factor.view().block(first..n, 0..width));
        if first > 0 {
            let above = multiply(a.view().block(0..first, first..n), u);
            gemm(
                a.view_mut().block(0..first, first..n),
                Update::Subtract,
                above.view(),
                v.adjoint(),
            );
        }
        if first + width < n {
            update_trailing(a, first, [u, v, y]);
        }
        match panels.last_mut() {
            Some(last) if n - first >= JOINED_ROWS && last.u.cols() + width <= JOINED => {
                last.join(first, u, v)
            }
            _ => panels.push(Panel {
                first,
                u: u.to_mat(),
                v: v.to_mat(),
            }),
        }
    }
    Reflections(panels)
}

/// Transforms the columns after a panel from both sides, in one pass over them:
/// (I − VUᴴ)(A − YVᴴ) = A − [Y − VUᴴY, V][V, AᴴU]ᴴ.
fn update_trailing<T: Real>(a: &mut Mat<T>, first: usize, [u, v, y]: [MatRef<'_, T>; 3]) {
    let (n, width) = (a.rows(), v.cols());
    let (rows, rest) = (first..n, first + width..n);
    let mut left = side_by_side(y, v);
    gemm(
        left.view_mut().block(0..rows.len(), 0..width),
        Update::Subtract,
        v,
        multiply(u.adjoint(), y).view(),
    );
    let mut right = Mat::zeros(2 * width, rest.len(), a.is_complex());
    right
        .view_mut()
        .block(0..width, 0..rest.len())
        .assign(v.block(width..rows.len(), 0..width).adjoint());
    gemm(
        right.view_mut().block(width..2 * width, 0..rest.len()),
        Update::Set,
        u.adjoint(),
        a.view().block(rows.clone(), rest.clone()),
    );
    gemm(
        a.view_mut().block(rows, rest),
        Update::Subtract,
        left.view(),
        right.view(),
    );
}

/// Reduces the panel's own columns below row `first`, and fills U, V and Y = AU there.
/// Returns whether any column needed it.
#[inline(always)]
fn reduce_panel<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    a: &mut Mat<T>,
    first: usize,
    [u, v, y]: &mut [Mat<T>; 3],
) -> bool {
    let mut reflected = false;
    for j in 0..v.cols() {
        let col = first + j;
        if reflected {
            for l in 0..j {
                Entries::<T, S, COMPLEX>::axpy(
                    simd,
                    a.column_mut(col),
                    -v.get(col, l).conj(),
                    y.column(l),
                    first,
                );
            }
            transform::<T, S, COMPLEX>(simd, [v, u], j, a.column_mut(col), first);
        }
        if col + 2 >= a.rows() || !reflect::<T, S, COMPLEX>(simd, a, col, v, j) {
            continue;
        }
        reflected = true;
        trailing_product::<T, S, COMPLEX>(simd, a, first, col + 1, v, j, y.column_mut(j));
        u.column_mut(j).copy_from_slice(v.column(j));
        for l in 0..j {
            let overlap = Entries::<T, S, COMPLEX>::dot(simd, v.column(l), v.column(j), first);
            for factor in [&mut *u, &mut *y] {
                let (new, old) = factor.two_columns_mut(j, l);
                Entries::<T, S, COMPLEX>::axpy(simd, new, -overlap, old, first);
            }
        }
    }
    reflected
}

/// x −= UVᴴx from row `first` on, with the first `count` columns of U and V.
#[inline(always)]
fn transform<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    [u, v]: [&Mat<T>; 2],
    count: usize,
    x: &mut [T],
    first: usize,
) {
    let mut weights = [c64::ZERO; PANEL];
    for (l, weight) in weights[..count].iter_mut().enumerate() {
        *weight = Entries::<T, S, COMPLEX>::dot(simd, v.column(l), x, first);
    }
    for (l, weight) in weights[..count].iter().enumerate() {
        Entries::<T, S, COMPLEX>::axpy(simd, x, -weight, u.column(l), first);
    }
}

/// Zeroes column `col` below the subdiagonal by I − vvᴴ, with v put in column `j` of V.
/// Returns false if it was zero already.
#[inline(always)]
fn reflect<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    a: &mut Mat<T>,
    col: usize,
    v: &mut Mat<T>,
    j: usize,
) -> bool {
    let height = a.height();
    for (from, to) in a
        .column_mut(col)
        .chunks_exact_mut(height)
        .zip(v.column_mut(j).chunks_exact_mut(height))
    {
        from[col + 2..].swap_with_slice(&mut to[col + 2..]);
    }
    let below = Entries::<T, S, COMPLEX>::dot(simd, v.column(j), v.column(j), col).re;
    // Far below the rounding errors of A, and still far above underflow.
    if below <= T::EPSILON.powi(4) {
        v.column_mut(j).fill(T::ZERO);
        return false;
    }
    let head = a.get(col + 1, col);
    let (size, length) = (modulus(head), (head.norm_sqr() + below).sqrt());
    let phase = if size.is_normal() {
        head / size
    } else {
        c64::ONE
    };
    a.set(col + 1, col, -phase * length);
    v.set(col + 1, j, phase * (size + length));
    v.scale_column(j, (length * (length + size)).sqrt().recip());
    true
}

/// Fills y, which is zero, with A[first_row.., first_col..]·V[first_col.., j]. Memory bandwidth limits this step.
#[inline(always)]
fn trailing_product<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    a: &Mat<T>,
    first_row: usize,
    first_col: usize,
    v: &Mat<T>,
    j: usize,
    y: &mut [T],
) {
    let n = a.rows();
    let work = (n - first_row) * (n - first_col) * if COMPLEX { 4 } else { 1 };
    context::charge(work);
    let parts = context::threads().min(work / SHARED_WORK);
    if parts <= 1 {
        return rows_of_product::<T, S, COMPLEX>(simd, a, first_row..n, first_col, v, j, y);
    }
    // Each thread takes whole rows, so the order of each sum does not depend on their number.
    let mut sums = Mat::<T>::zeros(n, parts, COMPLEX);
    let edge = |part: usize| {
        (first_row + (n - first_row) * part / parts)
            .next_multiple_of(PANEL)
            .min(n)
    };
    let tasks = sums.storage_mut().chunks_exact_mut(y.len()).enumerate();
    context::in_parallel(tasks.collect(), |(part, sum)| {
        let rows = edge(part)..edge(part + 1);
        if !rows.is_empty() {
            simd::run(
                simd,
                #[inline(always)]
                || rows_of_product::<T, S, COMPLEX>(simd, a, rows, first_col, v, j, sum),
            );
        }
    });
    for part in 0..parts {
        Entries::<T, S, COMPLEX>::axpy(simd, y, c64::ONE, sums.column(part), first_row);
    }
}

/// These rows of [`trailing_product`].
#[inline(always)]
fn rows_of_product<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    a: &Mat<T>,
    rows: Range<usize>,
    first_col: usize,
    v: &Mat<T>,
    j: usize,
    y: &mut [T],
) {
    const GROUP: usize = 4;
    let n = a.rows();
    let groups = (n - first_col) / GROUP;
    for group in 0..groups {
        // Turning round each time starts on the columns that are still in cache.
        let col = first_col
            + GROUP
                * if j.is_multiple_of(2) {
                    group
                } else {
                    groups - 1 - group
                };
        let mut terms = [(
            a.column(col),
            Entries::<T, S, COMPLEX>::splat(simd, c64::ZERO),
        ); GROUP];
        for (l, term) in terms.iter_mut().enumerate() {
            *term = (
                &a.column(col + l)[..y.len()],
                Entries::splat(simd, v.get(col + l, j)),
            );
        }
        for row in Entries::<T, S, COMPLEX>::rows(rows.start, rows.end) {
            let mut sum = Entries::load(simd, y, row);
            for (column, weight) in terms {
                sum = sum.add_product(Entries::load(simd, column, row), weight);
            }
            sum.store(y, row);
        }
    }
    for col in first_col + GROUP * groups..n {
        let weight = Entries::<T, S, COMPLEX>::splat(simd, v.get(col, j));
        for row in Entries::<T, S, COMPLEX>::rows(rows.start, rows.end) {
            Entries::load(simd, y, row)
                .add_product(Entries::load(simd, a.column(col), row), weight)
                .store(y, row);
        }
    }
}
