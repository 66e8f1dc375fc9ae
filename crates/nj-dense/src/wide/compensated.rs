//! The residual of a basis in one word, to about 85 bits, in a single pass and with no slices.
//!
//! Each sum s starts at an offset so large that it stays in one binade. Then t = fl(s + ab) leaves
//! s − t exact, and ab + (s − t), the part that was rounded off, is gathered in a second word.

use super::Bounded;
use crate::float::{UNIT, exponent, pow2, worst};
use crate::simd::{Lanes, Simd};
use crate::{Exec, Mat, MatMut, Pairing, c64, with_simd};

/// Planes of V that a register tile takes: six real columns, or three complex ones.
const TILE_PLANES: usize = 6;
/// Panels of A are packed until they fill this much of the second-level cache, and V is then read once.
const PACKED_BYTES: usize = 192 << 10;
/// The multiply-adds of a plain product that one compensated term costs.
const TERM_WORK: usize = 2;

struct Problem<'a> {
    a: &'a Mat,
    v: &'a Mat,
    values: &'a [c64],
    pairing: &'a Pairing,
    /// For each column, three times a power of two that bounds all its partial sums.
    offsets: Vec<f64>,
}

/// AV − VΛ, rounded to one word, for a square A. The columns of V are paired as `pairing`.
/// `errors[j]` bounds the norm of column j's error.
pub fn compensated_residual(
    a: &Mat,
    v: &Mat,
    values: &[c64],
    pairing: &Pairing,
    exec: &Exec,
) -> Bounded {
    let (n, m, planes) = (a.rows(), v.cols(), 1 + usize::from(a.is_complex()));
    assert_eq!(a.is_complex(), v.is_complex());
    let longest_row = a.row_norms().into_iter().fold(0.0, worst);
    let mut offsets = v.column_norms();
    pairing.join_norms(&mut offsets);
    for (offset, value) in offsets.iter_mut().zip(values) {
        *offset =
            3.0 * pow2((exponent(1.01 * *offset * (longest_row + value.l1_norm())) + 1).max(-800));
    }
    let problem = Problem {
        a,
        v,
        values,
        pairing,
        offsets,
    };

    let mut r = v.zeros_like();
    let most_terms = std::sync::atomic::AtomicUsize::new(0);
    let work = TERM_WORK * planes * planes * n * n * m;
    exec.by_columns(r.view_mut(), work, |part, first, exec| {
        let terms = with_simd!(exec, |simd| match (a.is_complex(), registers(simd) >= 32) {
            (true, true) => problem.columns::<_, 2, true>(simd, part, first),
            (true, false) => problem.columns::<_, 1, true>(simd, part, first),
            (false, true) => problem.columns::<_, 2, false>(simd, part, first),
            (false, false) => problem.columns::<_, 1, false>(simd, part, first),
        });
        most_terms.fetch_max(terms, std::sync::atomic::Ordering::Relaxed);
    });

    // Each of K parts rounded off is within h = 2u·offset/3, and summing them errs by uhK(K + 3)/2.
    let terms = (planes * most_terms.into_inner() + 2) as f64;
    let relative = 0.34 * UNIT * UNIT * terms * (terms + 3.0) * ((planes * n) as f64).sqrt();
    let mut errors = r.column_norms();
    errors
        .iter_mut()
        .zip(&problem.offsets)
        .for_each(|(error, offset)| *error = 1.01 * UNIT * *error + relative * offset);
    Bounded::new(r.into(), errors, exec)
}

#[inline(always)]
fn registers<S: Simd>(_: S) -> usize {
    S::REGISTER_COUNT
}

/// A sum with its offset, and what has been rounded off it.
#[derive(Clone, Copy)]
struct Sum<S: Simd>(Lanes<f64, S>, Lanes<f64, S>);

impl<S: Simd> Sum<S> {
    #[inline(always)]
    fn add_product(&mut self, a: Lanes<f64, S>, b: Lanes<f64, S>) {
        let next = self.0.add_fused(a, b);
        self.1 = self.1 + (self.0 - next).add_fused(a, b);
        self.0 = next;
    }

    #[inline(always)]
    fn sub_product(&mut self, a: Lanes<f64, S>, b: Lanes<f64, S>) {
        let next = self.0.sub_fused(a, b);
        self.1 = self.1 + (self.0 - next).sub_fused(a, b);
        self.0 = next;
    }
}

impl Problem<'_> {
    /// Fills `r`, which holds the columns from `first` on, a panel of `VECTORS` at a time.
    /// Gives the most columns of A that are not zero in a panel.
    #[inline(always)]
    fn columns<S: Simd, const VECTORS: usize, const COMPLEX: bool>(
        &self,
        simd: S,
        r: MatMut<'_, f64>,
        first: usize,
    ) -> usize {
        let (n, height, lanes) = (self.a.rows(), self.a.height(), Lanes::<f64, S>::LEN);
        let (mut most_terms, tall) = (0, VECTORS * lanes);
        let width = TILE_PLANES / (1 + usize::from(COMPLEX));
        let room =
            (PACKED_BYTES / size_of::<[[Lanes<f64, S>; VECTORS]; 2]>()).min(n * n.div_ceil(tall));
        let (mut support, mut panels) =
            (Vec::with_capacity(room + n), Vec::with_capacity(room + n));
        let (mut packed, mut row) = (Vec::new(), 0);
        while row < n {
            support.clear();
            panels.clear();
            packed.clear();
            while row < n && support.len() < room {
                let (rows, start) = (row..n.min(row + tall), support.len());
                self.pack::<S, VECTORS, COMPLEX>(simd, rows.clone(), &mut support, &mut panels);
                most_terms = most_terms.max(support.len() - start);
                row = rows.end;
                packed.push((rows, start..support.len()));
            }
            for col in (0..r.cols).step_by(width) {
                for (rows, terms) in &packed {
                    let (support, panel) = (&support[terms.clone()], &panels[terms.clone()]);
                    let sums = self.tile::<S, VECTORS, COMPLEX>(simd, support, panel, first + col);
                    for (p, sums) in sums.into_iter().enumerate() {
                        let (j, plane) = if COMPLEX {
                            (col + p / 2, p % 2)
                        } else {
                            (col + p, 0)
                        };
                        for (sum, at) in sums
                            .into_iter()
                            .zip(rows.clone().step_by(lanes))
                            .filter(|_| j < r.cols)
                        {
                            self.finish::<S, COMPLEX>(simd, sum, first + j, plane, at)
                                .store(r.data, j * r.stride + plane * height + at);
                        }
                    }
                }
            }
        }
        most_terms
    }

    /// Appends the columns of A that are not zero in these rows, and their entries there.
    #[inline(always)]
    fn pack<S: Simd, const VECTORS: usize, const COMPLEX: bool>(
        &self,
        simd: S,
        rows: std::ops::Range<usize>,
        support: &mut Vec<usize>,
        panel: &mut Vec<[[Lanes<f64, S>; VECTORS]; 2]>,
    ) {
        for k in 0..self.a.cols() {
            let (re, im) = self.a.planes(k);
            let mut parts = re[rows.clone()]
                .iter()
                .chain(im.get(rows.clone()).unwrap_or_default());
            if parts.any(|&x| x != 0.0) {
                let mut entries = [[Lanes::splat(simd, 0.0); VECTORS]; 2];
                for (plane, entries) in entries
                    .iter_mut()
                    .enumerate()
                    .take(1 + usize::from(COMPLEX))
                {
                    let places = rows.clone().step_by(Lanes::<f64, S>::LEN);
                    for (entry, at) in entries.iter_mut().zip(places) {
                        *entry = Lanes::load(simd, self.a.column(k), plane * self.a.height() + at);
                    }
                }
                support.push(k);
                panel.push(entries);
            }
        }
    }

    /// One panel of A times the columns of V from `col` on; the last column fills up the tile.
    #[inline(always)]
    fn tile<S: Simd, const VECTORS: usize, const COMPLEX: bool>(
        &self,
        simd: S,
        support: &[usize],
        panel: &[[[Lanes<f64, S>; VECTORS]; 2]],
        col: usize,
    ) -> [[Sum<S>; VECTORS]; TILE_PLANES] {
        let (n, zero) = (self.v.rows(), Lanes::splat(simd, 0.0));
        let (mut sums, mut planes) = (
            [[Sum(zero, zero); VECTORS]; TILE_PLANES],
            [&[][..]; TILE_PLANES],
        );
        for (p, (sums, plane)) in sums.iter_mut().zip(&mut planes).enumerate() {
            let j = (col + if COMPLEX { p / 2 } else { p }).min(self.v.cols() - 1);
            *plane = &self.v.column(j)[if COMPLEX { p % 2 * self.v.height() } else { 0 }..][..n];
            *sums = [Sum(Lanes::splat(simd, self.offsets[j]), zero); VECTORS];
        }
        for (&k, [re, im]) in support.iter().zip(panel) {
            for p in 0..TILE_PLANES {
                let factor = Lanes::splat(simd, planes[p][k]);
                for v in 0..VECTORS {
                    sums[p][v].add_product(re[v], factor);
                    match (COMPLEX, p % 2) {
                        (true, 0) => sums[p + 1][v].add_product(im[v], factor),
                        (true, _) => sums[p - 1][v].sub_product(im[v], factor),
                        (false, _) => {}
                    }
                }
            }
        }
        sums
    }

    /// Subtracts the entries of λv from `row` on in one plane of column j, and the offset.
    #[inline(always)]
    fn finish<S: Simd, const COMPLEX: bool>(
        &self,
        simd: S,
        mut sum: Sum<S>,
        j: usize,
        plane: usize,
        row: usize,
    ) -> Lanes<f64, S> {
        let (value, height) = (self.values[j], self.v.height());
        // Multiplying by i swaps the planes of a complex vector, or the two columns of a pair.
        let (other, other_row) = if COMPLEX {
            (j, (1 - plane) * height + row)
        } else {
            (self.pairing.partner(j), row)
        };
        let turn = if plane == 0 { value.im } else { -value.im };
        sum.sub_product(
            Lanes::load(simd, self.v.column(j), plane * height + row),
            Lanes::splat(simd, value.re),
        );
        sum.add_product(
            Lanes::load(simd, self.v.column(other), other_row),
            Lanes::splat(simd, turn),
        );
        (sum.0 - Lanes::splat(simd, self.offsets[j])) + sum.1
    }
}
