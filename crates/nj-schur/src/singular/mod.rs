//! Orthonormal columns for a singular value decomposition, by Householder's QR factorisation.

use crate::combination;
use crate::hessenberg::PANEL;
use nj_dense::float::modulus;
use nj_dense::simd::{Entries, Simd};
use nj_dense::{Exec, Mat, Update, c64, gemm, multiply, with_simd};
use std::ops::Range;

/// The product I − UVᴴ of some reflections, which leave the rows before `first` alone.
struct Panel {
    first: usize,
    u: Mat,
    v: Mat,
}

/// These columns of the unitary Q in A = QR, where R has no negative or complex diagonal entry. The
/// columns of A have lengths near one, or are zero, and there are no more of them than rows.
pub fn unitary_columns(mut a: Mat, wanted: Range<usize>, exec: &Exec) -> Mat {
    let (m, n, complex) = (a.rows(), a.cols(), a.is_complex());
    let (mut panels, mut phases) = (Vec::new(), Vec::with_capacity(n));
    let width = exec.tuning.reflection_panel.min(PANEL);
    for first in (0..n).step_by(width).take_while(|_| !exec.is_halted()) {
        let end = n.min(first + width);
        let v = a.view().block(first..m, first..end).to_mat();
        let mut panel = Panel {
            first,
            u: v.zeros_like(),
            v,
        };
        exec.charge(3 * (m - first) * width * width);
        with_simd!(exec, |simd| if complex {
            panel.factorise::<_, true>(simd, &mut phases)
        } else {
            panel.factorise::<_, false>(simd, &mut phases)
        });
        subtract([&panel.v, &panel.u], &mut a, first, end..n, exec);
        panels.push(panel);
    }
    let mut q = Mat::zeros(m, wanted.len(), complex);
    for (c, k) in wanted.clone().enumerate() {
        q.set(k, c, phases.get(k).copied().unwrap_or(c64::ONE));
    }
    for Panel { first, u, v } in panels.iter().rev() {
        let reached = first.saturating_sub(wanted.start).min(wanted.len())..wanted.len();
        subtract([u, v], &mut q, *first, reached, exec);
    }
    q
}

/// X −= UVᴴX in these columns, from row `first` on.
fn subtract([u, v]: [&Mat; 2], x: &mut Mat, first: usize, cols: Range<usize>, exec: &Exec) {
    let rows = first..x.rows();
    let weights = multiply(
        v.view().adjoint(),
        x.view().block(rows.clone(), cols.clone()),
        exec,
    );
    gemm(
        x.view_mut().block(rows, cols),
        Update::Subtract,
        u.view(),
        weights.view(),
        exec,
    );
}

impl Panel {
    /// Turns the columns of V into their reflections I − vvᴴ, and notes the phase of each pivot.
    #[inline(always)]
    fn factorise<S: Simd, const COMPLEX: bool>(&mut self, simd: S, phases: &mut Vec<c64>) {
        let (Self { u, v, .. }, weights) = (self, &mut [c64::ZERO; PANEL]);
        let stride = v.stride();
        for j in 0..v.cols() {
            let (earlier, rest) = v.storage_mut().split_at_mut(j * stride);
            let (x, weights) = (&mut rest[..stride], &mut weights[..j]);
            combination::overlaps::<f64, S, COMPLEX>(simd, u.storage(), x, 0, weights);
            combination::subtract::<f64, S, COMPLEX>(simd, x, earlier, 0, weights);
            (0..j).for_each(|i| v.set(i, j, c64::ZERO));
            let square = Entries::<f64, S, COMPLEX>::dot(simd, v.column(j), v.column(j), j).re;
            phases.push(reflection(v, j, square));

            combination::overlaps::<f64, S, COMPLEX>(simd, v.storage(), v.column(j), j, weights);
            let (earlier, rest) = u.storage_mut().split_at_mut(j * stride);
            rest[..stride].copy_from_slice(v.column(j));
            combination::subtract::<f64, S, COMPLEX>(
                simd,
                &mut rest[..stride],
                earlier,
                0,
                weights,
            );
        }
    }
}

/// Replaces column j, of this squared length, by the reflection that takes it to a multiple of
/// axis j, and gives the phase of that multiple.
fn reflection(v: &mut Mat, j: usize, square: f64) -> c64 {
    // Far below the rounding errors of a unit vector, and still far above underflow.
    if square <= f64::EPSILON.powi(4) {
        v.column_mut(j).fill(0.0);
        return c64::ONE;
    }
    let (head, length) = (v.get(j, j), square.sqrt());
    let size = modulus(head);
    let phase = if size.is_normal() {
        head / size
    } else {
        c64::ONE
    };
    v.set(j, j, phase * (size + length));
    v.scale_column(j, (length * (length + size)).sqrt().recip());
    -phase
}
