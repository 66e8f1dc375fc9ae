//! Householder's reduction of a Hermitian matrix to tridiagonal form.
//!
//! The reflection I − vvᴴ takes A to A − vwᴴ − wvᴴ, with w = Av − ½(vᴴAv)v. Only the lower
//! triangle is kept, together with whole diagonal blocks, so that no SIMD vector is cut.

use crate::combination::{self, GROUP, total};
use crate::hessenberg::{PANEL, Reflections, reflect};
use crate::triangle::Triangle;
use nj_dense::simd::{self, Entries, Simd};
use nj_dense::{Exec, Mat, Path, Update, c64, gemm, with_simd};
use std::ops::Range;

/// The order of the diagonal blocks.
const BLOCK: usize = Mat::<f64>::PADDING;
/// Panels in a strip of a deferred update. Wider strips waste more above the diagonal, and
/// narrower ones pack the left factor more often.
const STRIP_PANELS: usize = 3;

struct Reduction<'a> {
    /// With columns of zeros that fill up the last group.
    a: Mat,
    /// Column k is the reflection that clears column k of A, or zero.
    v: Mat,
    /// The vectors w that A has yet to receive.
    w: Mat,
    band: Vec<[c64; 2]>,
    triangle: Triangle,
    exec: &'a Exec,
}

/// Q, and each diagonal entry of QᴴAQ with the one below it.
pub fn tridiagonalise(a: &Mat, exec: &Exec) -> (Reflections<f64>, Vec<[c64; 2]>) {
    let (n, complex) = (a.rows(), a.is_complex());
    let panel = exec.tuning.reflection_panel.min(PANEL);
    let blocked = n.saturating_sub(exec.tuning.deferred_update_order) / panel * panel;
    let mut reduction = Reduction {
        a: Mat::zeros(n, n.next_multiple_of(GROUP), complex),
        v: a.zeros_like(),
        w: Mat::zeros(n, if blocked > 0 { panel } else { 2 }, complex),
        band: Vec::with_capacity(n),
        triangle: Triangle::new(n, complex, exec),
        exec,
    };
    reduction.a.view_mut().block(0..n, 0..n).assign(a.view());
    for cols in (0..blocked).step_by(panel).map(|k| k..k + panel) {
        let reflected = with_simd!(exec, |simd| if complex {
            reduction.reduce_panel::<_, true>(simd, cols.clone())
        } else {
            reduction.reduce_panel::<_, false>(simd, cols.clone())
        });
        if reflected {
            reduction.update_trailing(cols);
        }
    }
    with_simd!(exec, |simd| if complex {
        reduction.reduce_rest::<_, true>(simd, blocked)
    } else {
        reduction.reduce_rest::<_, false>(simd, blocked)
    });
    (Reflections::from_vectors(reduction.v, exec), reduction.band)
}

impl Reduction<'_> {
    /// Reduces these columns and leaves the later ones alone (Dongarra, Sorensen and Hammarling).
    /// Returns whether any needed it.
    #[inline(always)]
    fn reduce_panel<S: Simd, const COMPLEX: bool>(&mut self, simd: S, cols: Range<usize>) -> bool {
        let (stride, mut reflected) = (self.a.stride(), false);
        self.w.storage_mut().fill(0.0);
        for (j, col) in cols.clone().enumerate() {
            if reflected {
                self.update_column::<S, COMPLEX>(simd, col, cols.start..col, 0);
            }
            if !self.clear_column::<S, COMPLEX>(simd, col) {
                continue;
            }
            reflected = true;
            let (w, y) = self.w.storage_mut().split_at_mut(j * stride);
            let (v, x) = self.v.storage()[cols.start * stride..].split_at(j * stride);
            let (x, y) = (&x[..stride], &mut y[..stride]);
            let parts = Part::all_of(&mut self.a, col, &self.triangle);
            self.triangle
                .add_parts(y, (col, col % 2 == 1), parts, |part, y| {
                    simd::run(
                        simd,
                        #[inline(always)]
                        || {
                            multiply::<S, COMPLEX, false>(simd, part, col, [x; 2], x, y);
                            subtract_deferred::<S, COMPLEX>(simd, part.share, col, [v, w], x, y);
                        },
                    );
                });
            complete::<S, COMPLEX>(simd, y, x, col);
        }
        reflected
    }

    /// Reduces the columns from `first` on. They are in cache, so each update is made at once,
    /// in the same pass as the next product.
    #[inline(always)]
    fn reduce_rest<S: Simd, const COMPLEX: bool>(&mut self, simd: S, first: usize) {
        // The reflection that A has yet to receive, and the column of W that goes with it.
        let (mut pending, mut slot) = (None, 0);
        for col in first..self.a.rows() {
            if let Some(k) = pending {
                self.update_column::<S, COMPLEX>(simd, col, k..k + 1, slot);
            }
            if !self.clear_column::<S, COMPLEX>(simd, col) {
                continue;
            }
            let (x, (w, y)) = (self.v.column(col), self.w.two_columns_mut(slot, 1 - slot));
            y.fill(0.0);
            let update = pending.map(|k| [self.v.column(k), &*w]);
            let parts = Part::all_of(&mut self.a, col, &self.triangle);
            self.triangle
                .add_parts(y, (col, col % 2 == 1), parts, |part, y| {
                    simd::run(
                        simd,
                        #[inline(always)]
                        || match update {
                            Some(update) => {
                                multiply::<S, COMPLEX, true>(simd, part, col, update, x, y)
                            }
                            None => multiply::<S, COMPLEX, false>(simd, part, col, [x; 2], x, y),
                        },
                    );
                });
            complete::<S, COMPLEX>(simd, y, x, col);
            (pending, slot) = (Some(col), 1 - slot);
        }
    }

    /// Gives one column the updates of these reflections, whose w stand from column `slot` on.
    #[inline(always)]
    fn update_column<S: Simd, const COMPLEX: bool>(
        &mut self,
        simd: S,
        col: usize,
        reflections: Range<usize>,
        slot: usize,
    ) {
        let (v, w) = ((&self.v, reflections.start), (&self.w, slot));
        let (x, weights) = (self.a.column_mut(col), &mut [c64::ZERO; PANEL]);
        for ((left, from), (right, at)) in [(v, w), (w, v)] {
            let weights = &mut weights[..reflections.len()];
            for (l, weight) in weights.iter_mut().enumerate() {
                *weight = right.get(col, at + l).conj();
            }
            let left = &left.storage()[from * x.len()..];
            combination::subtract::<f64, S, COMPLEX>(simd, x, left, col, weights);
        }
    }

    /// Moves a column that is up to date to the band. Returns whether that took a reflection.
    #[inline(always)]
    fn clear_column<S: Simd, const COMPLEX: bool>(&mut self, simd: S, col: usize) -> bool {
        let rest = self.a.rows() - col - 1;
        let reflected = rest > 1
            && !self.exec.is_halted()
            && reflect::<f64, S, COMPLEX>(simd, &mut self.a, col, &mut self.v, col);
        let below = (rest > 0).then(|| self.a.get(col + 1, col));
        self.band
            .push([self.a.get(col, col), below.unwrap_or_default()]);
        if reflected {
            self.exec.charge(rest * rest * if COMPLEX { 4 } else { 1 });
        }
        reflected
    }

    /// A −= [V W][W V]ᴴ in the columns after a panel.
    fn update_trailing(&mut self, panel: Range<usize>) {
        self.exec.reach(Path::BlockedTridiagonal);
        let (n, first, width) = (self.a.rows(), panel.end, panel.len());
        let v = self.v.view().block(first..n, panel);
        let w = self.w.view().block(first..n, 0..width);
        let left = crate::hessenberg::side_by_side(v, w);
        let right = crate::hessenberg::side_by_side(w, v);
        let (mut rest, mut strips) = (self.a.view_mut().block(0..n, first..n), Vec::new());
        for start in (first..n).step_by(STRIP_PANELS * width) {
            let cols = (STRIP_PANELS * width).min(n - start);
            let (strip, later) = rest.split_at_column(cols);
            strips.push((
                strip.block(start..n, 0..cols),
                start - first..start - first + cols,
            ));
            rest = later;
        }
        self.exec.in_parallel(strips, |(strip, cols), exec| {
            let left = left.view().block(cols.start..n - first, 0..2 * width);
            let right = right.view().block(cols, 0..2 * width);
            gemm(strip, Update::Subtract, left, right.adjoint(), exec);
        });
    }
}

/// Some columns of A, for one thread.
struct Part<'a> {
    cols: Range<usize>,
    /// Theirs, and those of the columns that fill up their first and last group.
    entries: &'a mut [f64],
    order: usize,
    /// Its number, and that of all parts.
    share: [usize; 2],
}

impl<'a> Part<'a> {
    /// Those of the columns after `col`.
    #[inline(always)]
    fn all_of(
        a: &'a mut Mat,
        col: usize,
        triangle: &Triangle,
    ) -> impl ExactSizeIterator<Item = Self> + use<'a> {
        let (order, stride, parts) = (a.rows(), a.stride(), triangle.parts(col + 1));
        let (count, mut next) = (parts.len(), col + 1 - (col + 1) % GROUP);
        let mut rest = &mut a.storage_mut()[next * stride..];
        parts.enumerate().map(move |(number, cols)| {
            let len = (cols.end.next_multiple_of(GROUP) - next) * stride;
            next = cols.end.next_multiple_of(GROUP);
            Self {
                cols,
                entries: rest.split_off_mut(..len).unwrap_or_default(),
                order,
                share: [number, count],
            }
        })
    }
}

/// y −= (VWᴴ + WVᴴ)x, with one `share` of the columns of W and of V.
#[inline(always)]
fn subtract_deferred<S: Simd, const COMPLEX: bool>(
    simd: S,
    [part, parts]: [usize; 2],
    col: usize,
    [v, w]: [&[f64]; 2],
    x: &[f64],
    y: &mut [f64],
) {
    let count = v.len() / x.len();
    let [first, end] =
        [part, part + 1].map(|k| (count.div_ceil(GROUP) * k / parts * GROUP).min(count));
    let (v, w) = (&v[first * x.len()..], &w[first * x.len()..]);
    let overlaps = &mut [c64::ZERO; PANEL][first..end];
    for (left, right) in [(v, w), (w, v)] {
        combination::overlaps::<f64, S, COMPLEX>(simd, right, x, col, overlaps);
        combination::subtract::<f64, S, COMPLEX>(simd, y, left, col, overlaps);
    }
}

/// Turns y = Av into w, which is zero down to row `col`.
#[inline(always)]
fn complete<S: Simd, const COMPLEX: bool>(simd: S, y: &mut [f64], v: &[f64], col: usize) {
    for plane in y.chunks_exact_mut(Entries::<f64, S, COMPLEX>::height(v)) {
        plane[col / BLOCK * BLOCK..=col].fill(0.0);
    }
    let half = -0.5 * Entries::<f64, S, COMPLEX>::dot(simd, v, y, col).re;
    Entries::<f64, S, COMPLEX>::axpy(simd, y, half.into(), v, col);
}

/// y += Ax in the rows and columns after `col`, with one part of A; if `UPDATE`, after A −= vwᴴ + wvᴴ.
#[inline(always)]
fn multiply<S: Simd, const COMPLEX: bool, const UPDATE: bool>(
    simd: S,
    a: &mut Part<'_>,
    col: usize,
    update: [&[f64]; 2],
    x: &[f64],
    y: &mut [f64],
) {
    // As many columns as leave their factors and sums in registers.
    match (S::REGISTER_COUNT >= 32, COMPLEX, UPDATE) {
        (false, true, true) => by_groups::<S, COMPLEX, UPDATE, 1>(simd, a, col, update, x, y),
        (true, false, _) | (true, _, false) | (_, false, false) => {
            by_groups::<S, COMPLEX, UPDATE, GROUP>(simd, a, col, update, x, y);
        }
        _ => by_groups::<S, COMPLEX, UPDATE, 2>(simd, a, col, update, x, y),
    }
}

#[inline(always)]
fn by_groups<S: Simd, const COMPLEX: bool, const UPDATE: bool, const COLS: usize>(
    simd: S,
    a: &mut Part<'_>,
    col: usize,
    [v, w]: [&[f64]; 2],
    x: &[f64],
    y: &mut [f64],
) {
    let (n, len, height) = (a.order, y.len(), Entries::<f64, S, COMPLEX>::height(y));
    let (v, w, x) = (&v[..len], &w[..len], &x[..len]);
    let at = |x: &[f64], k: usize| c64::new(x[k], if COMPLEX { x[height + k] } else { 0.0 });
    let zero = Entries::<f64, S, COMPLEX>::splat(simd, c64::ZERO);
    if a.cols.is_empty() {
        return;
    }
    let groups = a.cols.start / COLS..a.cols.end.div_ceil(COLS);
    let origin = a.cols.start / GROUP * GROUP;
    for group in groups.clone() {
        // Turning round each time starts on the columns that are still in cache.
        let mirrored = groups.start + groups.end - 1 - group;
        let first = COLS * [group, mirrored][col % 2];
        let mut rest = &mut a.entries[(first - origin) * len..];
        let columns: [&mut [f64]; COLS] =
            std::array::from_fn(|_| rest.split_off_mut(..len).unwrap_or_default());
        let (mut factors, mut sums) = ([[zero; 3]; COLS], [zero; COLS]);
        for (k, factors) in (first..).zip(&mut factors) {
            *factors = [
                Entries::splat(simd, at(x, k)),
                Entries::splat(simd, -at(w, k).conj()),
                Entries::splat(simd, -at(v, k).conj()),
            ];
        }
        let top = first / BLOCK * BLOCK;
        for (rows, is_mirrored) in [(top..top + BLOCK, false), (top + BLOCK..n, true)] {
            for row in Entries::<f64, S, COMPLEX>::rows(rows.start, rows.end) {
                let (v, w) = (Entries::load(simd, v, row), Entries::load(simd, w, row));
                let (x, mut sum) = (Entries::load(simd, x, row), Entries::load(simd, y, row));
                for l in 0..COLS {
                    let (column, [by_x, by_w, by_v]) = (&mut columns[l][..len], factors[l]);
                    let mut entry = Entries::load(simd, column, row);
                    if UPDATE {
                        entry = entry.add_product(v, by_w).add_product(w, by_v);
                        entry.store(column, row);
                    }
                    sum = sum.add_product(entry, by_x);
                    if is_mirrored {
                        sums[l] = sums[l].add_conj_product(entry, x);
                    }
                }
                sum.store(y, row);
            }
        }
        if top + BLOCK < n {
            for (k, sum) in (first..).zip(sums) {
                let sum = total(sum);
                y[k] += sum.re;
                if COMPLEX {
                    y[height + k] += sum.im;
                }
            }
        }
    }
}
