//! The residual, R = AV − BVΛ, on a panel of columns and at a stated precision.

use super::entries::Rounded;
use super::form::Form;
use super::low_rank::LowRank;
use super::{Problem, in_norm};
use crate::UNDERFLOW;
use nj_dense::wide::{self, Bounded, MOST_BITS, PLAIN};
use nj_dense::{Exec, Long, Mag, Mat, Pairing, Wide};
use std::rc::Rc;

/// Where many bits are kept, dense couplings of blocks are multiplied by slices. Those are accurate
/// only in norm, so beyond this precision a vector is graded enough to go entry by entry again.
const SLICED_COUPLING_BITS: f64 = 520.0;

/// Some columns of V, with their part of Λ.
#[derive(Clone, Copy)]
pub struct Panel<'a> {
    /// The columns. They may be complex where the problem is real.
    pub vectors: &'a Wide,
    /// The diagonal of Λ.
    pub values: &'a [Long],
    /// The conjugate pairs, if the columns are in real form.
    pub pairing: &'a Pairing,
    /// The rest of Λ, in the same form.
    pub coupling: Option<&'a Wide>,
}

/// How finely a residual is computed.
#[derive(Clone, Copy)]
pub struct Precision {
    /// Its error is to be about 2 to minus this power, for a vector of length one.
    pub bits: f64,
    /// The bits of the result itself that are kept.
    pub kept: f64,
}

impl Precision {
    /// The bits that the cheapest way gives.
    pub const LEAST_BITS: f64 = 76.0;
}

/// Columns of R as computed.
pub struct Residual {
    /// The columns.
    pub value: Wide,
    /// A bound on the norm of each one's error.
    pub errors: Vec<Mag>,
    /// If there is one, entry (c, a) bounds the norm of the error of column c in block a.
    pub errors_by_block: Option<Mat>,
}

impl<B: Into<Bounded>> From<B> for Residual {
    fn from(found: B) -> Self {
        let Bounded { value, errors } = found.into();
        Self {
            value,
            errors,
            errors_by_block: None,
        }
    }
}

impl Residual {
    /// Adds to the error of a column, in every block.
    fn widen(&mut self, c: usize, error: Mag) {
        self.errors[c] += error;
        if let Some(by_block) = &mut self.errors_by_block {
            (0..by_block.cols()).for_each(|a| by_block.column_mut(a)[c] += error.up());
        }
    }
}

impl Problem {
    /// The residuals of a panel, by the cheapest algorithm that reaches the precision.
    pub fn residual(&self, panel: &Panel<'_>, precision: Precision, exec: &Exec) -> Residual {
        let is_simple = self.blocks.is_empty() && self.b.is_none() && panel.coupling.is_none();
        if let Some(gram) = self.a.gram().filter(|_| is_simple)
            && let Some(r) = gram.residual(panel, precision, exec)
        {
            return r.into();
        }
        match self.low_rank.get().filter(|_| is_simple) {
            Some(parts) => self.by_parts(parts, panel, precision, exec),
            None => self.unsplit(panel, precision, exec),
        }
    }

    /// The same from the `parts` of A, for the columns that those serve.
    fn by_parts(
        &self,
        parts: &LowRank,
        panel: &Panel<'_>,
        precision: Precision,
        exec: &Exec,
    ) -> Residual {
        let small = parts.serves(panel, precision.bits);
        if small.is_empty() {
            return self.unsplit(panel, precision, exec);
        } else if small.len() == panel.values.len() {
            return parts.residual(panel, precision, exec).into();
        }
        let count = panel.values.len();
        let large = Vec::from_iter((0..count).filter(|c| small.binary_search(c).is_err()));
        let mut r = Residual::from(Bounded {
            value: panel.vectors.hi().zeros_like().into(),
            errors: vec![Mag::ZERO; count],
        });
        for (columns, is_small) in [(small, true), (large, false)] {
            let own = Panel {
                vectors: &panel.vectors.columns(&columns),
                values: &Vec::from_iter(columns.iter().map(|&c| panel.values[c].clone())),
                pairing: &Pairing::none(columns.len()),
                coupling: None,
            };
            let found = match is_small {
                true => parts.residual(&own, precision, exec).into(),
                false => self.unsplit(&own, precision, exec),
            };
            r.value.assign_columns(&columns, found.value);
            let errors = columns.iter().zip(found.errors);
            errors.for_each(|(&c, error)| r.errors[c] = error);
        }
        r
    }

    /// The same from the matrices as they are.
    fn unsplit(&self, panel: &Panel<'_>, precision: Precision, exec: &Exec) -> Residual {
        let Panel {
            vectors: v,
            values,
            pairing,
            coupling,
        } = *panel;
        let is_simple = self.blocks.is_empty() && self.b.is_none() && coupling.is_none();
        let is_in_doubles =
            self.a.words().len() == 1 && v.is_double() && values.iter().all(Long::is_double);
        if is_simple
            && is_in_doubles
            && precision.bits <= Precision::LEAST_BITS
            && !self.a.is_gram()
        {
            let a = self.a.rounded(f64::NEG_INFINITY, exec);
            return with_rest(self.compensated(panel, exec).into(), &a, v);
        }
        let of_coupling = coupling.map_or(Mag::ZERO, Wide::norm);
        let largest = (2.0 * Mag::largest(values.iter().map(Long::abs))).max(1.0) + of_coupling;
        let bits = precision.bits + 1.0 + largest.log2();
        let (u, image_errors) = self.image(v, |_| bits, exec);
        let kept = if coupling.is_some() {
            bits + 8.0
        } else {
            precision.kept
        };
        let mut r = self.without_coupling(panel, &u, Precision { bits, kept }, exec);
        if let Some(coupling) = coupling {
            let Bounded { value, errors } = in_norm(&u, coupling, |_, _| bits.max(PLAIN), exec);
            r.value.add_exactly(-value, exec);
            let (lost, of_images) = (
                r.value.round(precision.kept),
                Mag::euclidean(image_errors.iter().copied()),
            );
            (0..values.len())
                .for_each(|c| r.widen(c, errors[c] + lost[c] + of_coupling * of_images));
        }
        for (c, &error) in image_errors.iter().enumerate() {
            r.widen(
                c,
                2.0 * values[c].abs() * (error + image_errors[pairing.partner(c)]),
            );
        }
        r
    }

    /// AV − UΛ for the diagonal of Λ.
    fn without_coupling(
        &self,
        panel: &Panel<'_>,
        u: &Wide,
        precision: Precision,
        exec: &Exec,
    ) -> Residual {
        let (
            Panel {
                vectors: v,
                values,
                pairing,
                ..
            },
            Precision { bits, kept },
        ) = (*panel, precision);
        let a = self.a.rounded(bits, exec);
        let is_tail_felt = a.matrix().norm_beyond(usize::MAX) > Mag::exp2(-bits);
        // No form must be kept of what a halted product has left.
        if bits > MOST_BITS || is_tail_felt || exec.is_halted() || !v.is_plain() || !u.is_plain() {
            return self.by_products(panel, u, precision, exec).into();
        }
        let by_slices = kept > wide::ONE_WORD && bits <= SLICED_COUPLING_BITS;
        let r = match &*self.form(&a, by_slices && !self.blocks.is_empty(), exec) {
            Form::Dense => {
                wide::residual(a.matrix(), [v, u], values, pairing, bits, kept, exec).into()
            }
            Form::Patched(patched) => patched.residual(panel, u, precision, exec),
        };
        with_rest(r, &a, v)
    }

    fn form(&self, a: &Rounded<'_>, by_slices: bool, exec: &Exec) -> Rc<Form> {
        let (mut forms, key) = (self.forms.borrow_mut(), (a.bits, by_slices));
        let place = forms
            .iter()
            .position(|form| form.0 == key)
            .unwrap_or_else(|| {
                forms.push((
                    key,
                    Rc::new(Form::new(a.matrix(), &self.blocks, by_slices, exec)),
                ));
                forms.len() - 1
            });
        Rc::clone(&forms[place].1)
    }

    /// One pass over single words. A real matrix takes complex vectors as pairs of real ones.
    fn compensated(&self, panel: &Panel<'_>, exec: &Exec) -> Bounded<f64> {
        let (a, v, values) = (
            self.a.hi(),
            panel.vectors.hi(),
            panel.values.iter().map(Long::hi),
        );
        if a.is_complex() == v.is_complex() {
            return wide::compensated_residual(a, v, &Vec::from_iter(values), panel.pairing, exec);
        }
        let pairing = Pairing::new((0..2 * v.cols()).map(|k| k ^ 1).collect());
        let values = Vec::from_iter(values.flat_map(|value| [value, value.conj()]));
        let Bounded { value, errors } =
            wide::compensated_residual(a, &v.reshaped(false), &values, &pairing, exec);
        let errors = errors
            .chunks_exact(2)
            .map(|pair| pair[0] + pair[1])
            .collect();
        Bounded {
            value: value.hi().reshaped(true).into(),
            errors,
        }
    }

    /// The way that has no limit: Λ as a matrix, and two products.
    fn by_products(
        &self,
        panel: &Panel<'_>,
        u: &Wide,
        Precision { bits, kept }: Precision,
        exec: &Exec,
    ) -> Bounded {
        let (
            Panel {
                vectors: v,
                values,
                pairing,
                ..
            },
            count,
        ) = (*panel, panel.values.len());
        // In real form, column j of a pair is Re λⱼ times itself, less Im λⱼ times its partner.
        let minus_values = Wide::from_longs(count, count, v.hi().is_complex(), |i, j| match i {
            _ if i == j => -values[j].clone(),
            _ if i == pairing.partner(j) => values[j].imaginary(),
            _ => Long::ZERO,
        });
        let mut r = self.a.times(v, |_| bits, exec);
        let multiples = in_norm(u, &minus_values, |_, _| bits.max(PLAIN), exec);
        r.value.add_exactly(multiples.value, exec);
        for ((error, more), lost) in r
            .errors
            .iter_mut()
            .zip(multiples.errors)
            .zip(r.value.round(kept))
        {
            *error += more + lost;
        }
        r
    }
}

/// Counts what the algorithms on words leave out: the rest of A, and the tails of the values.
fn with_rest(mut r: Residual, a: &Rounded<'_>, v: &Wide) -> Residual {
    let rest = a.matrix().norm_beyond(usize::MAX) + a.error;
    let longest = if rest.is_zero() {
        Mag::ZERO
    } else {
        Mag::largest(v.column_norms())
    };
    (0..r.errors.len()).for_each(|c| r.widen(c, rest * longest + UNDERFLOW));
    r
}
