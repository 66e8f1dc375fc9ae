//! The residuals of a basis, of which only those of changed columns are computed again.

use crate::basis::{Basis, stale};
use crate::problem::{Panel, Precision, Problem};
use nj_dense::wide::{self, ONE_WORD};
use nj_dense::{Columns, Exec, Halt, Mag, Mat, Wide};
use std::rc::Rc;

/// R as computed, with a bound on the norm of each column and of its error.
#[derive(Clone)]
pub struct Residuals {
    pub(crate) r: Rc<Wide>,
    pub(crate) norms: Vec<Mag>,
    pub(crate) errors: Vec<Mag>,
    stamps: Vec<u64>,
    precision: f64,
}

impl Residuals {
    /// Computes column k of R to about `bits(k)` bits, and keeps so many bits of it as `kept` says.
    /// Columns that `earlier` has already stay as they are.
    pub fn of(
        problem: &Problem,
        basis: &Basis,
        bits: impl Fn(usize) -> f64,
        kept: f64,
        earlier: Option<Self>,
        exec: &Exec,
    ) -> Result<Self, Halt> {
        let (n, pairing) = (basis.order(), basis.pairing());
        let mut residuals = earlier.unwrap_or_else(|| Self {
            r: Rc::new(Mat::zeros(n, 0, !basis.is_real()).into()),
            norms: vec![Mag::ZERO; n],
            errors: vec![Mag::ZERO; n],
            stamps: Vec::new(),
            precision: 0.0,
        });
        let mut columns = stale(&basis.column_stamps, &residuals.stamps);
        let bits = |k: usize| {
            bits(k)
                .max(bits(pairing.partner(k)))
                .max(Precision::LEAST_BITS)
        };
        let mut panels = Vec::new();
        for block in basis.blocks() {
            let members = block.with_partners(pairing);
            if columns.binary_search(&members[0]).is_ok() {
                columns.retain(|&k| !members.has(k));
                panels.push((
                    members.iter().map(|&k| bits(k)).fold(0.0, f64::max),
                    members,
                    Some(block.in_own_form(pairing)),
                ));
            }
        }
        let classes = wide::by_depth(problem.a.hi(), columns.into_iter().map(|k| (k, bits(k))));
        let classes = classes
            .into_iter()
            .map(|(bits, class)| (bits, pairing.closure(class), None));
        for (bits, columns, coupling) in panels.into_iter().chain(classes) {
            residuals.renew(
                problem,
                basis,
                &columns,
                coupling.as_ref(),
                Precision { bits, kept },
                exec,
            );
        }
        residuals.stamps.clone_from(&basis.column_stamps);
        exec.check().map(|()| residuals)
    }

    /// Computes columns that are a whole block with its `coupling`, or have nothing to do with any.
    fn renew(
        &mut self,
        problem: &Problem,
        basis: &Basis,
        columns: &Columns,
        coupling: Option<&Wide>,
        precision: Precision,
        exec: &Exec,
    ) {
        let panel = Panel {
            vectors: &basis.v().columns(columns),
            values: &Vec::from_iter(columns.iter().map(|&k| basis.values()[k].clone())),
            pairing: &basis.pairing().select(columns),
            coupling,
        };
        let found = problem.residual(&panel, precision, exec);
        for ((&k, norm), error) in columns
            .iter()
            .zip(found.value.column_norms())
            .zip(found.errors)
        {
            (self.norms[k], self.errors[k]) = (norm, error);
            // A sum that happens to be exact was still made in no more than one spare word.
            self.precision = self
                .precision
                .max((precision.bits + ONE_WORD).min(-f64::from(error.exponent())));
        }
        let n = self.norms.len();
        if columns.len() == n {
            self.r = Rc::new(found.value);
            return;
        }
        if self.r.hi().cols() == 0 {
            self.r = Rc::new(Mat::zeros(n, n, !basis.is_real()).into());
        }
        Rc::make_mut(&mut self.r).assign_columns(columns, found.value);
    }

    /// A bound on the norm of column k.
    pub fn norm(&self, k: usize) -> Mag {
        self.norms[k] + self.errors[k]
    }

    /// The most bits to which a column was computed.
    pub fn precision(&self) -> f64 {
        self.precision
    }

    pub(crate) fn is_of(&self, basis: &Basis) -> bool {
        self.stamps == basis.column_stamps
    }
}
