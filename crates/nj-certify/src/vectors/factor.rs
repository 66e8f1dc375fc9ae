//! A fixed left factor, which multiplies each column as cheaply as its allowed error permits.

use super::step::Accuracy;
use crate::problem::row_scale;
use nj_dense::float::pow2;
use nj_dense::wide::{self, Bounded, single_product_error};
use nj_dense::{Exec, Mat, Wide};
use std::borrow::Cow;
use std::cell::OnceCell;

/// Rows up to this length are far from the overflow of single precision.
const SINGLE_RANGE: f64 = pow2(40);

pub struct Factor<'a> {
    pub matrix: Cow<'a, Wide>,
    /// From the errors of entries to the norms of columns.
    pub row_scale: f64,
    single: OnceCell<Mat<f32>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// The product counts as zero, and is all error.
    Skipped,
    Single,
    Plain,
    Sliced,
}

impl<'a> Factor<'a> {
    pub fn new(matrix: Cow<'a, Wide>) -> Self {
        Self {
            row_scale: row_scale(&matrix),
            matrix,
            single: OnceCell::new(),
        }
    }

    /// The product, as [`wide::product`] gives it. From the place and the norm of a column,
    /// `accuracy` gives how well it is wanted, and the factor by which its error counts.
    pub fn times(
        &self,
        b: &Wide,
        accuracy: impl Fn(usize, f64) -> (Accuracy, f64),
        exec: &Exec,
    ) -> Bounded {
        let (a, norms) = (self.matrix.hi(), b.column_norms());
        let has_single = a.rows() >= exec.tuning.single_product_order
            && self.row_scale <= SINGLE_RANGE
            && b.words().len() == 1;
        let gamma = single_product_error(a.cols(), a.is_complex());
        let mut bits = 0.0f64;
        let way = |(j, &norm): (usize, &f64)| {
            let (accuracy, weight) = accuracy(j, norm);
            match accuracy.allowed / weight {
                allowed if norm <= allowed || norm == 0.0 => Way::Skipped,
                allowed if has_single && gamma * norm <= allowed => Way::Single,
                _ if accuracy.bits == 0.0 => Way::Plain,
                _ => {
                    bits = bits.max(accuracy.bits);
                    Way::Sliced
                }
            }
        };
        let ways: Vec<Way> = norms.iter().enumerate().map(way).collect();
        let product = |way: Way, b: &Wide| {
            if way != Way::Single {
                let bits = if way == Way::Sliced { bits } else { 0.0 };
                return wide::product(&self.matrix, b, bits, exec);
            }
            wide::single_product(self.single.get_or_init(|| a.cast(|_| 1.0)), b.hi(), exec)
        };
        if ways[0] != Way::Skipped && ways.iter().all(|&way| way == ways[0]) {
            return product(ways[0], b);
        }
        let complex = a.is_complex() || b.hi().is_complex();
        let mut whole = Bounded {
            value: Mat::zeros(a.rows(), ways.len(), complex).into(),
            errors: norms,
        };
        for way in [Way::Single, Way::Plain, Way::Sliced] {
            let columns: Vec<usize> = (0..ways.len()).filter(|&j| ways[j] == way).collect();
            if !columns.is_empty() {
                let part = product(way, &b.select_columns(&columns));
                whole.value.assign_columns(&columns, part.value);
                columns
                    .iter()
                    .zip(part.errors)
                    .for_each(|(&j, error)| whole.errors[j] = error);
            }
        }
        whole
    }
}
