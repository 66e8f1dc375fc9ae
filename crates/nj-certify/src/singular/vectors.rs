//! Right singular vectors, which are those of FᴴF, and the left ones Fv/σ.

use super::{Factor, SingularValues, images};
use crate::decimal::Decimals;
use crate::problem::{in_norm, row_scale};
use crate::vectors::{DecimalVectors, Vectors};
use crate::{Bound, Bounds, Format, SLACK, UNDERFLOW};
use nj_dense::float::{UNIT, pow2};
use nj_dense::wide::Bounded;
use nj_dense::{Exec, Long, Mag, Mat, Wide, c64};

/// The error of a product stays so many bits below the rounding of its result.
const GUARD_BITS: f64 = 4.0;
/// Columns of this length or more are scaled as doubles.
const SHORTEST: f64 = pow2(-400);
/// A column times 1/σ in doubles: σ, its reciprocal and the product are each rounded.
const SCALING: f64 = 3.0 * UNIT;

/// Vectors, each within its bound of a true unit singular vector. A left one has the phase that
/// goes with the best phase of its right one.
pub struct SingularVectors {
    pub(super) vectors: Wide,
    pub(super) bounds: Vec<Mag>,
}

impl SingularVectors {
    /// The eigenvectors of the `factor`'s Gram matrix, in the order of the `values`.
    pub fn right(factor: &Factor, eigenvectors: &Vectors, values: &SingularValues) -> Self {
        let (columns, is_complex) = (values.columns(), factor.entries().hi().is_complex());
        Self {
            vectors: eigenvectors.read(columns, &Vec::from_iter(0..columns.len()), is_complex),
            bounds: columns.iter().map(|&k| eigenvectors.bound(k)).collect(),
        }
    }

    /// Fv/σ for each of these right vectors, for a result in this `format`. It is zero where σ is.
    #[must_use]
    pub fn left(
        &self,
        factor: &Factor,
        values: &SingularValues,
        format: Format,
        exec: &Exec,
    ) -> Self {
        let (f, all) = (factor.entries(), values.enclosures());
        let sizes = Vec::from_iter(all.iter().map(|e| e.value().abs()));
        let bits = f64::from(format.bits().max(Format::Double.bits())) + GUARD_BITS;
        let (scale, v) = (row_scale(f), &self.vectors);
        let wanted = |size: &Mag| {
            if size.is_zero() {
                0.0
            } else {
                bits + (scale / *size).log2()
            }
        };
        let wanted = Vec::from_iter(sizes.iter().map(wanted));
        let (
            errors,
            Bounded {
                value,
                errors: of_scaling,
            },
        ) = if let Format::Decimal(_) = format {
            let y = f.times(v, |k| wanted[k], exec);
            (y.errors, over_long_values(y.value, values, bits, exec))
        } else {
            let y = images::product(factor, v, values.columns(), &wanted, exec);
            (y.errors, over_doubles(y.value, &sizes))
        };
        let bound = |k: usize| {
            let error = values.norm() * self.bounds[k] + errors[k] + all[k].radius();
            if sizes[k].is_zero() {
                Mag::INFINITY
            } else {
                SLACK * (error / sizes[k] + of_scaling[k])
            }
        };
        Self {
            vectors: value,
            bounds: (0..all.len()).map(bound).collect(),
        }
    }

    /// The vectors as columns.
    pub fn vectors(&self) -> &Wide {
        &self.vectors
    }

    /// The bound of vector k.
    pub fn bound(&self, k: usize) -> Mag {
        self.bounds[k]
    }

    /// Puts other `vectors` in these ascending `columns`, with no bounds. Columns may be added at the end.
    pub fn replace(&mut self, columns: &[usize], vectors: Wide) {
        let (rows, count) = (vectors.hi().rows(), self.bounds.len());
        if let Some(&last) = columns.last().filter(|&&last| last >= count) {
            let mut wider = Wide::from(Mat::zeros(rows, last + 1, vectors.hi().is_complex()));
            wider.assign_block(0..rows, 0, &self.vectors);
            self.vectors = wider;
        }
        self.vectors.assign_columns(columns, vectors);
        columns
            .iter()
            .filter(|&&k| k < count)
            .for_each(|&k| self.bounds[k] = Mag::INFINITY);
    }

    /// Withdraws all bounds.
    pub fn forget_bounds(&mut self) {
        self.bounds.fill(Mag::INFINITY);
    }

    /// The one final rounding, to doubles unless the `format` is single, and the bounds of what it gives.
    pub fn rounded(self, format: Format) -> (Mat, Bounds) {
        let mut lost = self.vectors.column_norms_beyond(1);
        let mut doubles = self.vectors.into_hi();
        if format == Format::Single {
            let mut moves = doubles.clone();
            doubles
                .storage_mut()
                .iter_mut()
                .for_each(|x| *x = f64::from(*x as f32));
            moves.add_scaled(-1.0, &doubles);
            lost.iter_mut()
                .zip(moves.column_norms())
                .for_each(|(lost, more)| *lost += more);
        }
        let bound = |(&bound, lost): (&Mag, Mag)| Bound::new(informative(SLACK * (bound + lost)));
        (doubles, self.bounds.iter().zip(lost).map(bound).collect())
    }

    /// The one final rounding to so many `digits`.
    pub fn decimals(&self, digits: u32) -> DecimalVectors {
        let (mut decimals, mut of_bounds) = (Decimals::new(digits), Decimals::for_bounds());
        let mut found = DecimalVectors {
            entries: Vec::new(),
            bounds: Vec::new(),
        };
        for k in 0..self.vectors.hi().cols() {
            let mut squares = Mag::ZERO;
            for i in 0..self.vectors.hi().rows() {
                found
                    .entries
                    .push(self.vectors.exact(i, k).parts().map(|part| {
                        let (decimal, moved) = decimals.round(&part);
                        squares += moved * moved;
                        decimal
                    }));
            }
            let bound = self
                .bounds
                .get(k)
                .map(|&bound| informative(SLACK * (bound + squares.sqrt())));
            found
                .bounds
                .extend(bound.map(|bound| of_bounds.bound(bound)));
        }
        found
    }
}

/// A bound of one or more says next to nothing, since no unit vector is beyond √2 at the best phase.
fn informative(bound: Mag) -> Mag {
    if bound < 1.0 { bound } else { Mag::INFINITY }
}

/// Each column over its size, in one word, with the norm of its error.
fn over_doubles(mut y: Wide, sizes: &[Mag]) -> Bounded {
    let unit = |size: &Mag| {
        if size.is_zero() || *size >= SHORTEST {
            0
        } else {
            size.exponent()
        }
    };
    let units = Vec::from_iter(sizes.iter().map(unit));
    if units.iter().any(|&e| e != 0) {
        y.scale(|_, k| -units[k]);
    }
    let (mut errors, mut u) = (y.column_norms_beyond(1), y.into_hi());
    for (k, length) in u.column_norms().into_iter().enumerate() {
        let factor = if sizes[k].is_zero() {
            0.0
        } else {
            sizes[k].in_unit(units[k]).recip()
        };
        u.scale_column(k, factor);
        errors[k] = factor * (errors[k] + SCALING * length) + UNDERFLOW;
    }
    Bounded {
        value: u.into(),
        errors,
    }
}

/// Each column over its value, to so many `bits`, with the norm of its error.
fn over_long_values(mut y: Wide, values: &SingularValues, bits: f64, exec: &Exec) -> Bounded {
    let all = values.enclosures();
    let units = Vec::from_iter(all.iter().map(|e| {
        if e.value().is_zero() {
            0
        } else {
            e.value().approx().exponent()
        }
    }));
    y.scale(|_, k| -units[k]);
    let reciprocal = |i: usize, k: usize| match all[k].value() {
        value if i == k && !value.is_zero() => {
            Long::from(c64::ONE).over(&value.scaled(-units[k]), bits)
        }
        _ => Long::ZERO,
    };
    let reciprocals = Wide::from_longs(all.len(), all.len(), false, reciprocal);
    let product_bits = bits + row_scale(&y).log2();
    let mut u = in_norm(&y, &reciprocals, |_, _| product_bits, exec);
    for ((error, lost), length) in u
        .errors
        .iter_mut()
        .zip(u.value.round(bits))
        .zip(y.column_norms())
    {
        *error += lost + 2.0 * Mag::exp2(-bits) * length;
    }
    u
}
