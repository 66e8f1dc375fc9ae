//! Products and residuals of single words to about 85 bits, in one pass and with no slices.
//!
//! Each sum s starts at an offset so large that it stays in one binade. Then t = fl(s + ab) leaves
//! s − t exact, and ab + (s − t), the part that was rounded off, is gathered in a second word.

use super::{Bounded, Wide};
use crate::float::{UNIT, exponent, pow2, worst};
use crate::simd::{self, Lanes, Simd};
use crate::{Exec, Mat, MatMut, Pairing, c64, with_simd};
use std::sync::atomic::{AtomicUsize, Ordering};

/// Planes of V that a register tile takes: six real columns, or three complex ones.
const TILE_PLANES: usize = 6;
/// Panels of A are packed until they fill this much of the second-level cache, and V is then read once.
const PACKED_BYTES: usize = 384 << 10;
/// The multiply-adds of a plain product that one compensated term costs.
const TERM_WORK: usize = 2;

struct Problem<'a> {
    a: &'a Mat,
    v: &'a Mat,
    /// Λ for a residual, which is rounded to one word. A product keeps two, one below the other.
    less: Option<(&'a [c64], &'a Pairing)>,
    /// The offset of an entry is that of its column times the power of its row, or one if there is
    /// none: three times a power of two that bounds all its partial sums.
    offsets: Vec<f64>,
    row_powers: Vec<f64>,
}

/// AV − VΛ, rounded to one word, for a square A. The columns of V are paired as `pairing`.
/// `errors[j]` bounds the norm of column j's error.
pub fn compensated_residual(
    a: &Mat,
    v: &Mat,
    values: &[c64],
    pairing: &Pairing,
    exec: &Exec,
) -> Bounded<f64> {
    let (n, planes) = (a.rows(), a.plane_count());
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
        less: Some((values, pairing)),
        offsets,
        row_powers: Vec::new(),
    };

    let mut r = v.zeros_like();
    let relative = problem.fill(&mut r, exec) * ((planes * n) as f64).sqrt();
    let mut errors = r.column_norms();
    errors
        .iter_mut()
        .zip(&problem.offsets)
        .for_each(|(error, offset)| *error = 1.01 * UNIT * *error + relative * offset);
    Bounded::new(r.into(), errors, exec)
}

/// About the bits to which [`compensated_product`] is right with so many real terms.
pub fn compensated_bits(terms: usize) -> f64 {
    103.0 - 2.0 * (terms as f64 + 2.0).log2()
}

/// AB in two words. Entry (i, j) is within max(1, ‖row i of A‖)·`errors[j]` of the truth, but for
/// underflow. `row_norms` are those of A.
pub fn compensated_product(a: &Mat, row_norms: &[f64], b: &Mat, exec: &Exec) -> Bounded<f64> {
    if a.is_complex() && !b.is_complex() {
        return compensated_product(a, row_norms, &b.clone().into_complex(), exec);
    }
    if b.is_complex() && !a.is_complex() {
        let Bounded { value, errors } = compensated_product(a, row_norms, &b.reshaped(false), exec);
        let errors = errors
            .chunks_exact(2)
            .map(|pair| pair[0] + pair[1])
            .collect();
        return Bounded::new(value.map(|word| word.reshaped(true)), errors, exec);
    }
    let above = |norm: f64, least: i32| pow2((exponent(1.01 * norm) + 1).max(least));
    let mut row_powers: Vec<f64> = row_norms.iter().map(|&norm| above(norm, -30)).collect();
    let shares = row_powers
        .iter()
        .zip(row_norms)
        .map(|(power, &norm)| power / worst(norm, 1.0));
    let share = shares.fold(0.0, worst);
    row_powers.resize(a.height(), 1.0);
    let offsets = b
        .column_norms()
        .into_iter()
        .map(|norm| 3.0 * above(norm, -980))
        .collect();
    let problem = Problem {
        a,
        v: b,
        less: None,
        offsets,
        row_powers,
    };

    let mut both = Mat::unwritten(2 * a.height(), b.cols(), a.is_complex());
    let relative = problem.fill(&mut both, exec) * share * if a.is_complex() { 1.42 } else { 1.0 };
    let word = |first: usize| {
        both.view()
            .block(first..first + a.rows(), 0..b.cols())
            .to_mat()
    };
    let errors = problem
        .offsets
        .iter()
        .map(|offset| relative * offset)
        .collect();
    Bounded::new(
        Wide::from_words(vec![word(0), word(a.height())]),
        errors,
        exec,
    )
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

/// Adds a panel times some planes of V, all of one length, to their sums.
///
/// It is out of line, and works on a copy, so that the compiler keeps all the sums in registers.
#[inline(never)]
fn add_terms<S: Simd, const VECTORS: usize, const COMPLEX: bool>(
    simd: S,
    totals: &mut [[Sum<S>; VECTORS]; TILE_PLANES],
    support: &[usize],
    panel: &[[Lanes<f64, S>; VECTORS]],
    planes: &[&[f64]; TILE_PLANES],
) {
    simd::run(
        simd,
        #[inline(always)]
        || {
            let (mut sums, mut planes, n) = (*totals, *planes, planes[0].len());
            for plane in &mut planes {
                *plane = &plane[..n];
            }
            for (&k, entries) in support
                .iter()
                .zip(panel.chunks_exact(1 + usize::from(COMPLEX)))
            {
                let (re, im) = (entries[0], entries[usize::from(COMPLEX)]);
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
            *totals = sums;
        },
    );
}

impl Problem<'_> {
    /// Fills `r`, and gives the error of each real number over its offset.
    fn fill(&self, r: &mut Mat, exec: &Exec) -> f64 {
        let (a, planes) = (self.a, self.a.plane_count());
        assert_eq!(
            (a.is_complex(), a.cols()),
            (self.v.is_complex(), self.v.rows())
        );
        let most_terms = AtomicUsize::new(0);
        let work = TERM_WORK * planes * planes * a.rows() * a.cols() * r.cols();
        exec.by_columns(r.view_mut(), work, |part, first, exec| {
            let terms = with_simd!(exec, |simd| match (a.is_complex(), registers(simd) >= 32) {
                (true, true) => self.columns::<_, 2, true>(simd, part, first),
                (true, false) => self.columns::<_, 1, true>(simd, part, first),
                (false, true) => self.columns::<_, 2, false>(simd, part, first),
                (false, false) => self.columns::<_, 1, false>(simd, part, first),
            });
            most_terms.fetch_max(terms, Ordering::Relaxed);
        });
        // Each of K parts rounded off is within h = 2u·offset/3, and summing them errs by uhK(K + 3)/2.
        let terms = (planes * most_terms.into_inner() + 2) as f64;
        0.34 * UNIT * UNIT * terms * (terms + 3.0)
    }

    /// The offsets of column j from `row` on. Beyond the matrix they are of no account.
    #[inline(always)]
    fn offset<S: Simd>(&self, simd: S, j: usize, row: usize) -> Lanes<f64, S> {
        let offset = Lanes::splat(simd, self.offsets[j]);
        if row < self.row_powers.len() {
            offset * Lanes::load(simd, &self.row_powers, row)
        } else {
            offset
        }
    }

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
        let (mut most_terms, tall, inner) = (0, VECTORS * lanes, self.a.cols());
        let planes = 1 + usize::from(COMPLEX);
        let width = TILE_PLANES / planes;
        let room = (PACKED_BYTES / size_of::<[Lanes<f64, S>; VECTORS]>() / planes)
            .min(inner * n.div_ceil(tall))
            .max(1);
        let (mut support, mut panels) = (
            Vec::with_capacity(room + inner),
            Vec::with_capacity(planes * (room + inner)),
        );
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
                    let (support, panel) = (
                        &support[terms.clone()],
                        &panels[planes * terms.start..planes * terms.end],
                    );
                    let sums = self.tile::<S, VECTORS, COMPLEX>(
                        simd,
                        support,
                        panel,
                        rows.start,
                        first + col,
                    );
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
                            let to = j * r.stride + plane * r.imag + at;
                            let (hi, lo) =
                                self.finish::<S, COMPLEX>(simd, sum, first + j, plane, at);
                            hi.store(r.data, to);
                            if self.less.is_none() {
                                lo.store(r.data, to + height);
                            }
                        }
                    }
                }
            }
        }
        most_terms
    }

    /// Appends the columns of A that are not zero in these rows, and each of their planes there.
    #[inline(always)]
    fn pack<S: Simd, const VECTORS: usize, const COMPLEX: bool>(
        &self,
        simd: S,
        rows: std::ops::Range<usize>,
        support: &mut Vec<usize>,
        panel: &mut Vec<[Lanes<f64, S>; VECTORS]>,
    ) {
        for k in 0..self.a.cols() {
            let (re, im) = self.a.planes(k);
            let mut parts = re[rows.clone()]
                .iter()
                .chain(im.get(rows.clone()).unwrap_or_default());
            if parts.any(|&x| x != 0.0) {
                for plane in 0..1 + usize::from(COMPLEX) {
                    let mut entries = [Lanes::splat(simd, 0.0); VECTORS];
                    let places = rows.clone().step_by(Lanes::<f64, S>::LEN);
                    for (entry, at) in entries.iter_mut().zip(places) {
                        *entry = Lanes::load(simd, self.a.column(k), plane * self.a.height() + at);
                    }
                    panel.push(entries);
                }
                support.push(k);
            }
        }
    }

    /// One panel of A times the columns of V from `col` on; the last column fills up the tile.
    #[inline(always)]
    fn tile<S: Simd, const VECTORS: usize, const COMPLEX: bool>(
        &self,
        simd: S,
        support: &[usize],
        panel: &[[Lanes<f64, S>; VECTORS]],
        row: usize,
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
            for (v, sum) in sums.iter_mut().enumerate() {
                sum.0 = self.offset(simd, j, row + v * Lanes::<f64, S>::LEN);
            }
        }
        add_terms::<S, VECTORS, COMPLEX>(simd, &mut sums, support, panel, &planes);
        sums
    }

    /// Subtracts any entries of λv from `row` on in one plane of column j, and the offset.
    #[inline(always)]
    fn finish<S: Simd, const COMPLEX: bool>(
        &self,
        simd: S,
        mut sum: Sum<S>,
        j: usize,
        plane: usize,
        row: usize,
    ) -> (Lanes<f64, S>, Lanes<f64, S>) {
        let offset = self.offset(simd, j, row);
        let Some((values, pairing)) = self.less else {
            return (sum.0 - offset).two_sum(sum.1);
        };
        let (value, height) = (values[j], self.v.height());
        // Multiplying by i swaps the planes of a complex vector, or the two columns of a pair.
        let (other, other_row) = if COMPLEX {
            (j, (1 - plane) * height + row)
        } else {
            (pairing.partner(j), row)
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
        (sum.0 - offset).two_sum(sum.1)
    }
}
