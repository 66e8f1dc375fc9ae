//! FV in one word, to a precision relative to each column. The products that the residuals took
//! serve again: for any v₀ and c, Fv = c·Fv₀ + F(v − c·v₀), and a plain product gives the last term.

use super::Factor;
use crate::problem::{Images, row_scale};
use crate::{Precision, SLACK, UNDERFLOW};
use nj_dense::float::{UNIT, modulus, pow2};
use nj_dense::wide::{Bounded, PLAIN};
use nj_dense::{Exec, Mag, Mat, TwoWord, Wide, c64};

/// The error of c·v₀ in two words, and of the low words' sum, beside vectors of length below two.
const TWO_WORD_ERROR: f64 = pow2(-99);

/// FV, where column k needs so many `bits`, and is near a multiple of the basis's `columns[k]`.
/// The errors are those of the columns' norms.
pub fn product(factor: &Factor, v: &Wide, columns: &[usize], bits: &[f64], exec: &Exec) -> Bounded {
    let (f, all) = (factor.entries(), 0..bits.len());
    let is_short = v.is_plain() && v.words().len() <= 2;
    let Some(known) = factor.take_images().filter(|_| is_short) else {
        return f.times(v, |k| bits[k].max(Precision::LEAST_BITS), exec);
    };
    let (mut found, scale) = (from_known(factor, &known, v, columns, exec), row_scale(f));
    let allowed = |k: usize| scale * Mag::exp2(-bits[k]);
    let poor = Vec::from_iter(all.filter(|&k| found.1[k].max(0.0) > allowed(k)));
    if !poor.is_empty() {
        let again = f.times(
            &v.select_columns(&poor),
            |c| bits[poor[c]].max(Precision::LEAST_BITS),
            exec,
        );
        found.0.value.assign_columns(&poor, again.value);
        poor.iter()
            .zip(again.errors)
            .for_each(|(&k, error)| found.0.errors[k] = error);
    }
    found.0
}

/// The product, and the part of each column's error that is not of the order of its rounding.
fn from_known(
    factor: &Factor,
    known: &Images,
    v: &Wide,
    columns: &[usize],
    exec: &Exec,
) -> (Bounded, Vec<Mag>) {
    let (f, mut steps) = (factor.entries(), known.vectors.select_columns(columns));
    let phases = Vec::from_iter((0..columns.len()).map(|k| subtract_from(v, k, &mut steps)));
    let (step_lengths, old_lengths) = (steps.column_norms(), known.images.column_norms());
    let Bounded { value, mut errors } = f.times(&steps.into(), |_| PLAIN, exec);
    let (lost, norm) = (value.column_norms_beyond(1), f.norm());
    let mut y = value.into_hi();
    for (k, (&from, &c)) in columns.iter().zip(&phases).enumerate() {
        add_multiple(&mut y, k, c, known.images.hi(), from);
        let of_step = norm * (4.0 * UNIT * step_lengths[k] + TWO_WORD_ERROR);
        errors[k] = SLACK * (errors[k] + lost[k] + known.errors[from] + of_step + UNDERFLOW);
    }
    // Fv₀ is cut to one word, the sum is rounded, and so is a complex product.
    let (roundings, cut) = (
        if y.is_complex() { 2.3 } else { 0.0 },
        known.images.column_norms_beyond(1),
    );
    let whole = |(k, length): (usize, f64)| {
        errors[k]
            + SLACK * (cut[columns[k]] + UNIT * (roundings * old_lengths[columns[k]] + length))
    };
    let with_rounding = y
        .column_norms()
        .into_iter()
        .enumerate()
        .map(whole)
        .collect();
    (
        Bounded {
            value: y.into(),
            errors: with_rounding,
        },
        errors,
    )
}

/// Replaces column k of `near`, v₀, by v − c·v₀, and gives the c, whose modulus is one but for rounding.
fn subtract_from(v: &Wide, k: usize, near: &mut Mat) -> c64 {
    let (hi, lo, rows) = (v.hi(), v.words().get(1), 0..near.rows());
    if !near.is_complex() {
        let overlap: f64 = near
            .column(k)
            .iter()
            .zip(hi.column(k))
            .map(|(x, y)| x * y)
            .sum();
        let sign = 1f64.copysign(overlap);
        near.column_mut(k)
            .iter_mut()
            .zip(hi.column(k))
            .for_each(|(x, y)| *x = y - sign * *x);
        let low = lo.map_or(&[][..], |lo| lo.column(k));
        near.column_mut(k)
            .iter_mut()
            .zip(low)
            .for_each(|(x, y)| *x += y);
        return sign.into();
    }
    let overlap: c64 = rows
        .clone()
        .map(|i| near.get(i, k).conj() * hi.get(i, k))
        .sum();
    let phase = if modulus(overlap).is_normal() {
        overlap / modulus(overlap)
    } else {
        c64::ONE
    };
    for i in rows {
        let entry = TwoWord {
            hi: hi.get(i, k),
            lo: lo.map_or(c64::ZERO, |lo| lo.get(i, k)),
        };
        near.set(
            i,
            k,
            entry.minus(TwoWord::from(near.get(i, k)).times(phase.into())),
        );
    }
    phase
}

/// Adds c times column `from` of X to column k of Y. For real ones c is 1 or −1.
fn add_multiple(y: &mut Mat, k: usize, c: c64, x: &Mat, from: usize) {
    if y.is_complex() {
        (0..y.rows()).for_each(|i| y.add_to(i, k, c * x.get(i, from)));
    } else {
        y.column_mut(k)
            .iter_mut()
            .zip(x.column(from))
            .for_each(|(y, x)| *y += c.re * x);
    }
}
