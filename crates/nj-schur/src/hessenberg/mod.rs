//! Unitary reduction to Hessenberg form, a panel of Householder reflections at a time.

mod columns;
mod order;

pub use columns::reflect;
use columns::{accumulate, reduce_panel, reflect_rows, transform};
use nj_dense::{Exec, Mat, MatRef, Path, Real, Update, c64, gemm, multiply, with_simd};
pub use order::{hessenberg_order, reordered};

/// The most reflections in a panel: a multiple of every SIMD width.
pub const PANEL: usize = 32;

/// Panels are joined up to this width, at which Q is applied at the full rate of a product.
const JOINED: usize = 96;
/// A panel with fewer rows would be padded with too many zeros.
const JOINED_ROWS: usize = 256;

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
    fn join(&mut self, first: usize, u: MatRef<'_, T>, v: MatRef<'_, T>, exec: &Exec) {
        let (shared, old) = (first - self.first..self.u.rows(), self.u.cols());
        let overlaps = multiply(
            self.v.view().block(shared.clone(), 0..old).adjoint(),
            u,
            exec,
        );
        (self.u, self.v) = (
            side_by_side(self.u.view(), u),
            side_by_side(self.v.view(), v),
        );
        let (earlier, later) = self.u.view_mut().split_at_column(old);
        gemm(
            later,
            Update::Subtract,
            earlier.view(),
            overlaps.view(),
            exec,
        );
    }
}

/// Two blocks with their last rows level. The right one may be shorter.
pub fn side_by_side<T: Real>(left: MatRef<'_, T>, right: MatRef<'_, T>) -> Mat<T> {
    let (rows, cols) = (left.rows(), left.cols() + right.cols());
    let mut both = Mat::zeros(rows, cols, left.is_complex());
    both.view_mut().block(0..rows, 0..left.cols()).assign(left);
    both.view_mut()
        .block(rows - right.rows()..rows, left.cols()..cols)
        .assign(right);
    both
}

/// The unitary Q with A = QHQᴴ.
pub struct Reflections<T: Real> {
    panels: Vec<Panel<T>>,
    /// The coordinate of A that each one of H stands for, if they were reordered.
    order: Option<Vec<usize>>,
}

impl<T: Real> Reflections<T> {
    fn new(panels: Vec<Panel<T>>) -> Self {
        Self {
            panels,
            order: None,
        }
    }

    /// Q for the matrix whose [`reordered`] form it has reduced.
    pub fn after(self, order: Option<Vec<usize>>) -> Self {
        Self { order, ..self }
    }

    /// The product of the reflections I − vvᴴ, for the columns of a strictly lower triangular V.
    pub fn from_vectors(v: Mat<T>, exec: &Exec) -> Self {
        let (n, panel) = (v.rows(), exec.tuning.reflection_panel.min(PANEL));
        let is_used = |k: usize| v.get(k + 1, k) != c64::ZERO;
        let has_reflection = |&first: &usize| (first..(first + panel).min(n - 2)).any(is_used);
        let firsts = (0..n.saturating_sub(2))
            .step_by(panel)
            .filter(has_reflection);
        let firsts = Vec::from_iter(firsts.filter(|_| !exec.is_halted()));
        if n <= panel && !firsts.is_empty() {
            let u = left_factor(&v, exec);
            return Self::new(vec![Panel { first: 0, u, v }]);
        }
        let of_panels = |firsts: &[usize], exec: &Exec| {
            let mut q = Self::new(Vec::new());
            for &first in firsts {
                let v = v
                    .view()
                    .block(first..n, first..n.min(first + panel))
                    .to_mat();
                q.push(first, left_factor(&v, exec).view(), v.view(), exec);
            }
            q
        };
        if n <= JOINED_ROWS {
            return of_panels(&firsts, exec);
        }
        // Panels that are not joined have nothing to do with each other.
        let runs = firsts.chunks(JOINED / panel).map(|run| (run, Vec::new()));
        let mut runs = Vec::from_iter(runs);
        exec.in_parallel(runs.iter_mut().collect(), |(run, panels), exec| {
            *panels = of_panels(run, exec).panels;
        });
        Self::new(runs.into_iter().flat_map(|run| run.1).collect())
    }

    /// Multiplies by a later panel from the right.
    fn push(&mut self, first: usize, u: MatRef<'_, T>, v: MatRef<'_, T>, exec: &Exec) {
        match self.panels.last_mut() {
            Some(last) if u.rows() >= JOINED_ROWS && last.u.cols() + u.cols() <= JOINED => {
                last.join(first, u, v, exec)
            }
            _ => self.panels.push(Panel {
                first,
                u: u.to_mat(),
                v: v.to_mat(),
            }),
        }
    }

    /// Replaces X by QᴴX, for a Q with no permutation. X must be complex if Q is.
    pub fn apply_adjoint(&self, x: &mut Mat<T>, exec: &Exec) {
        assert!(self.order.is_none());
        let (n, m) = (x.rows(), x.cols());
        for Panel { first, u, v } in &self.panels {
            let weights = multiply(u.view().adjoint(), x.view().block(*first..n, 0..m), exec);
            let rows = x.view_mut().block(*first..n, 0..m);
            gemm(rows, Update::Subtract, v.view(), weights.view(), exec);
        }
    }

    /// Replaces X by QX. X must be complex if Q is.
    pub fn apply(&self, x: &mut Mat<T>, exec: &Exec) {
        let (n, m) = (x.rows(), x.cols());
        for Panel { first, u, v } in self.panels.iter().rev() {
            if (n <= UNBLOCKED || u.cols() == 1) && u.is_complex() == x.is_complex() && *first == 0
            {
                let count = u.cols().min(n.saturating_sub(2).max(1));
                transform_columns([u, v], count, x, exec);
                continue;
            }
            let weights = multiply(v.view().adjoint(), x.view().block(*first..n, 0..m), exec);
            gemm(
                x.view_mut().block(*first..n, 0..m),
                Update::Subtract,
                u.view(),
                weights.view(),
                exec,
            );
        }
        if let Some(order) = &self.order {
            let (height, mut old) = (x.height(), Vec::with_capacity(n));
            for plane in x.storage_mut().chunks_exact_mut(height) {
                old.clear();
                old.extend_from_slice(&plane[..n]);
                order.iter().zip(&old).for_each(|(&i, &x)| plane[i] = x);
            }
        }
    }
}

/// The U with which I − UVᴴ is the product of the reflections in the columns of V.
fn left_factor<T: Real>(v: &Mat<T>, exec: &Exec) -> Mat<T> {
    let mut u = v.clone();
    with_simd!(exec, |simd| for j in 1..v.cols() {
        if v.is_complex() {
            accumulate::<T, _, true>(simd, v, j, &mut [&mut u], 0);
        } else {
            accumulate::<T, _, false>(simd, v, j, &mut [&mut u], 0);
        }
    });
    u
}

/// X −= UVᴴX, with the first `count` columns of U and V.
fn transform_columns<T: Real>(factors: [&Mat<T>; 2], count: usize, x: &mut Mat<T>, exec: &Exec) {
    with_simd!(exec, |simd| for j in 0..x.cols() {
        if x.is_complex() {
            transform::<T, _, true>(simd, factors, count, x.column_mut(j), 0);
        } else {
            transform::<T, _, false>(simd, factors, count, x.column_mut(j), 0);
        }
    });
}

/// H and Q by a permutation where one is enough, and else by [`reduce`].
pub fn reduced(a: &Mat, exec: &Exec) -> (Mat, Reflections<f64>) {
    let order = hessenberg_order(a, exec);
    let mut h = order
        .as_ref()
        .map_or_else(|| a.clone(), |order| reordered(a, order));
    let q = reduce(&mut h, exec).after(order);
    (h, q)
}

/// As [`reduce`], after a reflection that takes the first axis to a pseudo-random direction.
pub fn reduce_mixed(a: &mut Mat, exec: &Exec) -> Reflections<f64> {
    let (n, complex) = (a.rows(), a.is_complex());
    exec.charge(4 * n * n);
    let mut v = Mat::from_fn(n, 1, complex, |i, _| crate::scatter(i, n));
    let head = v.get(0, 0);
    v.add_to(0, 0, head * (v.norm() / head.norm()));
    v.scale_column(0, std::f64::consts::SQRT_2 / v.norm());
    transform_columns([&v, &v], 1, a, exec);
    with_simd!(exec, |simd| if complex {
        reflect_rows::<_, true>(simd, a, &v);
    } else {
        reflect_rows::<_, false>(simd, a, &v);
    });
    let mut q = reduce(a, exec);
    let u = v.clone();
    q.panels.insert(0, Panel { first: 0, u, v });
    q
}

/// Replaces A, of norm near one or less, by H. The first coordinate stays fixed.
pub fn reduce<T: Real>(a: &mut Mat<T>, exec: &Exec) -> Reflections<T> {
    let n = a.rows();
    let panel = exec.tuning.reflection_panel.min(PANEL);
    let mut q = Reflections::new(Vec::new());
    for first in (0..n.saturating_sub(2)).step_by(panel) {
        if exec.is_halted() {
            break;
        }
        let width = panel.min(n - first);
        let mut factors = [(); 3].map(|()| Mat::zeros(n, width, a.is_complex()));
        let reflected = with_simd!(exec, |simd| if a.is_complex() {
            reduce_panel::<T, _, true>(simd, a, first, &mut factors, exec)
        } else {
            reduce_panel::<T, _, false>(simd, a, first, &mut factors, exec)
        });
        if !reflected {
            continue;
        }
        if n <= panel {
            let [u, v, _] = factors;
            return Reflections::new(vec![Panel { first, u, v }]);
        }
        exec.reach(Path::BlockedHessenberg);
        let [u, v, y] = factors
            .each_ref()
            .map(|factor| factor.view().block(first..n, 0..width));
        if first > 0 {
            let above = multiply(a.view().block(0..first, first..n), u, exec);
            gemm(
                a.view_mut().block(0..first, first..n),
                Update::Subtract,
                above.view(),
                v.adjoint(),
                exec,
            );
        }
        if first + width < n {
            update_trailing(a, first, [u, v, y], exec);
        }
        q.push(first, u, v, exec);
    }
    q
}

/// Transforms the columns after a panel from both sides, in one pass over them:
/// (I − VUᴴ)(A − YVᴴ) = A − [Y − VUᴴY, V][V, AᴴU]ᴴ.
fn update_trailing<T: Real>(
    a: &mut Mat<T>,
    first: usize,
    [u, v, y]: [MatRef<'_, T>; 3],
    exec: &Exec,
) {
    let (n, width) = (a.rows(), v.cols());
    let (rows, rest) = (first..n, first + width..n);
    let mut left = side_by_side(y, v);
    gemm(
        left.view_mut().block(0..rows.len(), 0..width),
        Update::Subtract,
        v,
        multiply(u.adjoint(), y, exec).view(),
        exec,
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
        exec,
    );
    gemm(
        a.view_mut().block(rows, rest),
        Update::Subtract,
        left.view(),
        right.view(),
        exec,
    );
}
