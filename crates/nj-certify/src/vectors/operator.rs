//! The residual Av − μBv of a block triangular matrix, with a bound on its error in each block.

use super::step::Pairs;
use crate::problem::row_scale;
use crate::{Problem, UNDERFLOW};
use nj_dense::float::modulus;
use nj_dense::wide::{self, Bounded, Combination, Sparse};
use nj_dense::{Exec, Long, Mat, Pairing, Path, Wide, c64};
use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Range;

/// A block is dense if more than one entry in this many is not zero.
const DENSE_SHARE: usize = 12;
/// Where an ill-conditioned basis needs many words, dense couplings are multiplied by slices. Those
/// are accurate only in norm, so a vector that needs more than this many goes entry by entry again.
const SLICED_WORDS: usize = 11;
/// Bits of each word that a residual can count on.
const WORD_BITS: f64 = 48.0;

pub struct Operator<'a> {
    problem: Cow<'a, Problem>,
    blocks: Vec<Range<usize>>,
    /// Without dense couplings, and with them.
    forms: [OnceCell<(Form, Option<Form>)>; 2],
}

/// A matrix as its dense diagonal blocks, the dense rows outside those, and all other entries.
struct Form {
    dense: Vec<(usize, Wide)>,
    couplings: Option<Couplings>,
    rest: Sparse,
}

/// The entries in some rows and columns.
struct Couplings {
    rows: Vec<usize>,
    columns: Vec<usize>,
    entries: Wide,
}

/// A residual, and bounds on the norm of its error: entry (c, a) is for column c in block a.
pub struct Residual {
    pub value: Wide,
    pub errors: Mat,
}

/// Entry (c, a) bounds the norm of column c in block a.
pub fn block_norms(words: &[Mat], blocks: &[Range<usize>]) -> Mat {
    let mut norms = Mat::zeros(words[0].cols(), blocks.len(), false);
    for word in words {
        if let [_] = blocks {
            norms
                .column_mut(0)
                .iter_mut()
                .zip(word.column_norms())
                .for_each(|(sum, norm)| *sum += norm);
            continue;
        }
        for c in 0..word.cols() {
            for (a, rows) in blocks.iter().enumerate() {
                norms.column_mut(a)[c] += word.part_norm(rows.clone(), c);
            }
        }
    }
    norms
}

impl<'a> Operator<'a> {
    pub fn new(problem: Cow<'a, Problem>, blocks: Vec<Range<usize>>) -> Self {
        let forms = Default::default();
        Self {
            problem,
            blocks,
            forms,
        }
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The residuals, summed in so many `words` and cut to `kept` of them.
    pub fn residual(&self, pairs: &Pairs, words: usize, kept: usize, exec: &Exec) -> Residual {
        let Pairs { values, vectors } = pairs;
        if let Some(residual) = self.compensated(pairs, words, exec) {
            return residual;
        }
        let by_slices = self.blocks.len() > 1 && kept > 1 && words <= SLICED_WORDS;
        let (a, b) = self.forms[usize::from(by_slices)].get_or_init(|| {
            let form = |matrix: &Wide| Form::new(matrix, &self.blocks, by_slices, exec);
            (form(&self.problem.a), self.problem.b.as_ref().map(form))
        });
        let image = b
            .as_ref()
            .map(|b| b.combine(vectors, None, [words, words], &self.blocks, exec));
        let u = image.as_ref().map_or(vectors, |image| &image.value);
        let mut residual = a.combine(
            vectors,
            Some((u, values)),
            [words, kept],
            &self.blocks,
            exec,
        );
        // Scaling may have moved each entry of A and B by a subnormal step.
        for (c, length) in vectors.column_norms().into_iter().enumerate() {
            let size = 1.01 * modulus(values[c].hi());
            for a in 0..self.blocks.len() {
                let of_image = image
                    .as_ref()
                    .map_or(0.0, |image| image.errors.column(a)[c]);
                residual.errors.column_mut(a)[c] +=
                    size * of_image + UNDERFLOW * (1.0 + size) * (1.0 + length);
            }
        }
        residual
    }

    /// The short way, for one block and single words.
    fn compensated(
        &self,
        Pairs { values, vectors }: &Pairs,
        words: usize,
        exec: &Exec,
    ) -> Option<Residual> {
        let (a, v) = (self.problem.a.hi(), vectors.hi());
        let is_simple = self.blocks.len() == 1 && self.problem.b.is_none() && words <= 2;
        let is_in_single_words = self.problem.a.words().len() + vectors.words().len() == 2
            && values.iter().all(|value| value.head().lo == c64::ZERO);
        (is_simple && is_in_single_words).then_some(())?;
        let (count, values) = (values.len(), values.iter().map(Long::hi));
        let (value, errors) = if a.is_complex() == v.is_complex() {
            let found = wide::compensated_residual(
                a,
                v,
                &values.collect::<Vec<_>>(),
                &Pairing::none(count),
                exec,
            );
            (found.value, found.errors)
        } else {
            let pairing = Pairing::new((0..2 * count).map(|k| k ^ 1).collect());
            let values: Vec<c64> = values.flat_map(|value| [value, value.conj()]).collect();
            let found = wide::compensated_residual(a, &v.reshaped(false), &values, &pairing, exec);
            (
                found.value.hi().reshaped(true).into(),
                found
                    .errors
                    .chunks_exact(2)
                    .map(|pair| pair[0] + pair[1])
                    .collect(),
            )
        };
        let errors = Mat::from_fn(count, 1, false, |c, _| errors[c].into());
        Some(Residual { value, errors })
    }
}

impl Form {
    fn new(matrix: &Wide, blocks: &[Range<usize>], by_slices: bool, exec: &Exec) -> Self {
        let (mut dense, mut labels) = (Vec::new(), vec![None; matrix.hi().rows()]);
        for (a, rows) in blocks
            .iter()
            .enumerate()
            .filter(|(_, rows)| rows.len() >= exec.tuning.sliced_order)
        {
            let entries = |j: usize| {
                rows.clone()
                    .filter(|&i| matrix.hi().get(i, j) != c64::ZERO)
                    .count()
            };
            if DENSE_SHARE * rows.clone().map(entries).sum::<usize>() > rows.len() * rows.len() {
                dense.push((a, matrix.block(rows.clone(), rows.clone())));
                labels[rows.clone()].fill(Some(a));
            }
        }
        let is_outside = |i: usize, j: usize| labels[i].is_none() || labels[i] != labels[j];
        let couplings = by_slices
            .then(|| Couplings::new(matrix, is_outside, exec))
            .flatten();
        let is_sliced = |i: usize| {
            couplings
                .as_ref()
                .is_some_and(|dense| dense.rows.binary_search(&i).is_ok())
        };
        let rest = Sparse::new(matrix, |i, j| is_outside(i, j) && !is_sliced(i), exec);
        Self {
            dense,
            couplings,
            rest,
        }
    }

    fn combine(
        &self,
        v: &Wide,
        less: Option<(&Wide, &[Long])>,
        [words, kept]: [usize; 2],
        blocks: &[Range<usize>],
        exec: &Exec,
    ) -> Residual {
        let count = v.hi().cols();
        let mut seed = (!self.dense.is_empty()).then(|| Wide::from(v.hi().zeros_like()));
        let mut errors = Mat::zeros(count, blocks.len(), false);
        if let Some(seed) = &mut seed {
            exec.reach(Path::SlicedCorrection);
            for (a, block) in &self.dense {
                let part = v.block(blocks[*a].clone(), 0..count);
                let Bounded {
                    value,
                    errors: found,
                } = wide::product(block, &part, WORD_BITS * words as f64 - 12.0, exec);
                seed.assign_block(blocks[*a].clone(), 0, &value);
                let scale = row_scale(block);
                errors
                    .column_mut(*a)
                    .iter_mut()
                    .zip(found)
                    .for_each(|(error, found)| *error = scale * found);
            }
        }
        if let Some(couplings) = &self.couplings {
            let product = couplings.times(
                v,
                WORD_BITS * words as f64 - 12.0,
                blocks,
                &mut errors,
                exec,
            );
            match &mut seed {
                Some(seed) => seed.add_exactly(product, exec),
                None => seed = Some(product),
            }
        }
        let (value, entry_errors) = self.rest.combine(
            &Combination {
                seed: seed.as_ref(),
                v,
                less,
            },
            words,
            kept,
            exec,
        );
        errors.add_scaled(1.0, &block_norms(&[entry_errors], blocks));
        Residual { value, errors }
    }
}

impl Couplings {
    /// The entries that pass `keep` in the rows that have many, if there are enough such rows.
    fn new(matrix: &Wide, keep: impl Fn(usize, usize) -> bool, exec: &Exec) -> Option<Self> {
        let n = matrix.hi().rows();
        let is_entry = |i: usize, j: usize| {
            keep(i, j)
                && matrix
                    .words()
                    .iter()
                    .any(|word| word.get(i, j) != c64::ZERO)
        };
        let rows: Vec<usize> = (0..n)
            .filter(|&i| DENSE_SHARE * (0..n).filter(|&j| is_entry(i, j)).count() > n)
            .collect();
        (rows.len() >= exec.tuning.sliced_order).then_some(())?;
        let columns: Vec<usize> = (0..n)
            .filter(|&j| rows.iter().any(|&i| is_entry(i, j)))
            .collect();
        let entries = matrix.map(|word| {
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
        });
        Some(Self {
            rows,
            columns,
            entries,
        })
    }

    /// The product, in the shape of V. The whole of its error is added to each block that it meets.
    fn times(
        &self,
        v: &Wide,
        bits: f64,
        blocks: &[Range<usize>],
        errors: &mut Mat,
        exec: &Exec,
    ) -> Wide {
        let found = wide::product(
            &self.entries,
            &v.map(|word| word.select_rows(&self.columns)),
            bits,
            exec,
        );
        let scale = row_scale(&self.entries);
        let place = |row: usize| self.rows.partition_point(|&i| i < row);
        for (a, _) in blocks
            .iter()
            .enumerate()
            .filter(|(_, rows)| place(rows.start) < place(rows.end))
        {
            errors
                .column_mut(a)
                .iter_mut()
                .zip(&found.errors)
                .for_each(|(error, found)| *error += scale * found);
        }
        found.value.map(|word| {
            let mut whole = v.hi().zeros_like();
            for c in 0..word.cols() {
                self.rows
                    .iter()
                    .enumerate()
                    .for_each(|(i, &row)| whole.set(row, c, word.get(i, c)));
            }
            whole
        })
    }
}
