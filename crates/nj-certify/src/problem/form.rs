//! A matrix as dense patches and single entries, for a residual with a bound in each block.

use super::{Panel, Precision, Residual, row_scale};
use nj_dense::wide::{Bounded, Combination, Factor, MOST_BITS, Sparse};
use nj_dense::{Exec, Mag, Mat, Path, Wide, c64};
use std::borrow::Cow;
use std::ops::Range;

/// A block or a row is dense if more than one entry in this many is not zero.
const DENSE_SHARE: usize = 12;
/// Up to this many entries in the mean row, summing them is cheaper than slices at any order.
const SPARSE_ROW: usize = 8;
/// The words of a sum of single entries overlap, and hold this many bits fewer than they could.
const OVERLAP_BITS: f64 = 16.0;

pub enum Form {
    /// One block, which is multiplied as it is.
    Dense,
    Patched(Patched),
}

pub struct Patched {
    blocks: Vec<Range<usize>>,
    /// The dense diagonal blocks, and the dense rows outside those. No two in a list share a row.
    patches: [Vec<Patch>; 2],
    rest: Sparse,
}

/// The entries in some rows and columns.
struct Patch {
    rows: Vec<usize>,
    columns: Vec<usize>,
    entries: Factor<'static>,
    /// From the errors of its products to the norms of their columns.
    row_scale: Mag,
}

impl Form {
    /// Dense rows outside the `blocks` are patches only `by_slices`.
    pub fn new(a: &Wide, blocks: &[Range<usize>], by_slices: bool, exec: &Exec) -> Self {
        let (n, least) = (a.hi().rows(), exec.tuning.sliced_order);
        let is_entry = |i: usize, j: usize| a.hi().get(i, j) != c64::ZERO;
        let is_dense = |rows: &Range<usize>| {
            let count: usize = rows
                .clone()
                .map(|j| rows.clone().filter(|&i| is_entry(i, j)).count())
                .sum();
            count > rows.len() * SPARSE_ROW.min(least / 2).max(rows.len() / DENSE_SHARE)
        };
        if blocks.is_empty() && (n < least || is_dense(&(0..n))) {
            return Self::Dense;
        }
        let (mut dense, mut labels) = (Vec::new(), vec![None; n]);
        for rows in blocks
            .iter()
            .filter(|rows| rows.len() >= least && is_dense(rows))
        {
            labels[rows.clone()].fill(Some(rows.start));
            dense.push(Patch::new(a, rows.clone().collect(), |_, j| {
                rows.contains(&j)
            }));
        }
        let is_outside = |i: usize, j: usize| labels[i].is_none() || labels[i] != labels[j];
        let is_full = |&i: &usize| {
            DENSE_SHARE
                * (0..n)
                    .filter(|&j| is_outside(i, j) && is_entry(i, j))
                    .count()
                > n
        };
        let full =
            (by_slices && !blocks.is_empty()).then(|| Vec::from_iter((0..n).filter(is_full)));
        let full = full.filter(|rows| rows.len() >= least);
        let is_full = |i: usize| {
            full.as_ref()
                .is_some_and(|rows| rows.binary_search(&i).is_ok())
        };
        let rest = Sparse::new(a, |i, j| is_outside(i, j) && !is_full(i), exec);
        let couplings = Vec::from_iter(full.map(|rows| Patch::new(a, rows, is_outside)));
        Self::Patched(Patched {
            blocks: blocks.to_vec(),
            patches: [dense, couplings],
            rest,
        })
    }
}

impl Patch {
    /// The words of the entries that pass `keep` in these rows.
    fn new(a: &Wide, rows: Vec<usize>, keep: impl Fn(usize, usize) -> bool) -> Self {
        let is_entry = |i: usize, j: usize| {
            keep(i, j) && a.words().iter().any(|word| word.get(i, j) != c64::ZERO)
        };
        let columns =
            Vec::from_iter((0..a.hi().cols()).filter(|&j| rows.iter().any(|&i| is_entry(i, j))));
        let word = |word: &Mat| {
            let entry = |i: usize, j: usize| {
                if keep(i, j) {
                    word.get(i, j)
                } else {
                    c64::ZERO
                }
            };
            Mat::from_fn(rows.len(), columns.len(), word.is_complex(), |i, j| {
                entry(rows[i], columns[j])
            })
        };
        let entries = Wide::from_words(a.words().iter().map(word).collect());
        Self {
            row_scale: row_scale(&entries),
            entries: Factor::new(Cow::Owned(entries)),
            rows,
            columns,
        }
    }

    /// Writes its rows of the product into `sum`, and gives a bound on the norm of each column's error.
    fn times(&self, v: &Wide, bits: f64, sum: &mut Wide, exec: &Exec) -> Vec<Mag> {
        exec.reach(Path::SlicedCorrection);
        let part = v.map(|word| word.select_rows(&self.columns));
        // The sum that takes this product ends with the range of doubles.
        let in_range = |_, norm: Mag| bits.min(MOST_BITS + 50.0 + f64::from(norm.exponent()));
        let Bounded { value, errors } = self.entries.times(&part, in_range, exec);
        sum.assign(&Wide::from_words(value.words().to_vec()), |to, from| {
            for c in 0..from.cols() {
                self.rows
                    .iter()
                    .enumerate()
                    .for_each(|(i, &row)| to.set(row, c, from.get(i, c)));
            }
        });
        let tail = value.norm_beyond(usize::MAX);
        errors
            .into_iter()
            .map(|error| self.row_scale * error + tail)
            .collect()
    }
}

impl Patched {
    /// AV − UΛ for the words. A pair is summed as its one complex vector, whose bound holds for both parts.
    pub fn residual(
        &self,
        panel: &Panel<'_>,
        u: &Wide,
        precision: Precision,
        exec: &Exec,
    ) -> Residual {
        let Panel {
            vectors: v,
            values,
            pairing,
            ..
        } = *panel;
        if pairing.pairs().next().is_none() {
            return self.unpaired(
                Combination {
                    seed: None,
                    v,
                    less: Some((u, values)),
                },
                precision,
                exec,
            );
        }
        let mut r = Residual::from(Bounded {
            value: v.hi().zeros_like().into(),
            errors: vec![Mag::ZERO; values.len()],
        });
        for is_paired in [false, true] {
            let is_chosen =
                |&k: &usize| k <= pairing.partner(k) && is_paired == (k < pairing.partner(k));
            let columns = Vec::from_iter((0..values.len()).filter(is_chosen));
            let [v, u] = [v, u].map(|x| {
                let mut x = x.map(|word| {
                    if is_paired {
                        pairing.complex_columns(word, &columns)
                    } else {
                        word.select_columns(&columns)
                    }
                });
                x.trim();
                x
            });
            let values = Vec::from_iter(columns.iter().map(|&k| values[k].clone()));
            let part = self.unpaired(
                Combination {
                    seed: None,
                    v: &v,
                    less: Some((&u, &values)),
                },
                precision,
                exec,
            );
            for (&k, error) in columns.iter().zip(part.errors) {
                (r.errors[k], r.errors[pairing.partner(k)]) = (error, error);
            }
            r.value.assign(&part.value, |to, from| {
                for (c, &k) in columns.iter().enumerate() {
                    let (re, im) = from.planes(c);
                    to.planes_mut(k).0.copy_from_slice(re);
                    to.planes_mut(pairing.partner(k)).0[..im.len()].copy_from_slice(im);
                }
            });
        }
        r
    }

    fn unpaired(
        &self,
        of: Combination<'_>,
        Precision { bits, kept }: Precision,
        exec: &Exec,
    ) -> Residual {
        let mut by_block = Mat::zeros(of.v.hi().cols(), self.blocks.len(), false);
        let mut seed: Option<Wide> = None;
        for patches in self.patches.iter().filter(|patches| !patches.is_empty()) {
            let mut sum = Wide::from(of.v.hi().zeros_like());
            for patch in patches {
                let errors = patch.times(of.v, bits, &mut sum, exec);
                let place = |row: usize| patch.rows.partition_point(|&i| i < row);
                for a in (0..self.blocks.len())
                    .filter(|&a| place(self.blocks[a].start) < place(self.blocks[a].end))
                {
                    by_block
                        .column_mut(a)
                        .iter_mut()
                        .zip(&errors)
                        .for_each(|(sum, error)| *sum += error.up());
                }
            }
            seed.into_iter()
                .for_each(|earlier| sum.add_exactly(earlier, exec));
            seed = Some(sum);
        }
        let (value, errors) = self.rest.combine(
            &Combination {
                seed: seed.as_ref(),
                ..of
            },
            bits + OVERLAP_BITS,
            kept,
            exec,
        );
        if self.blocks.is_empty() {
            return Bounded {
                value,
                errors: errors.column_norms(),
            }
            .into();
        }
        for (c, (a, rows)) in (0..errors.cols())
            .flat_map(|c| self.blocks.iter().enumerate().map(move |block| (c, block)))
        {
            by_block.column_mut(a)[c] += errors.part_norm(rows.clone(), c);
        }
        let errors = by_block.row_norms().into_iter().map(Mag::from).collect();
        Residual {
            value,
            errors,
            errors_by_block: Some(by_block),
        }
    }
}
