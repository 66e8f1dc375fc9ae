//! The lengths of uncorrected vectors in the caller's coordinates, from which condition numbers come.

use super::columns::Column;
use super::plan::Step;
use nj_certify::vectors::{Coordinates, System};
use nj_dense::float::pow2;
use nj_dense::{Exec, Mat, with_simd};
use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;

/// Parts below this share of a rough vector's largest are its error, which balancing must not blow up.
const NOISE: f64 = pow2(-45);

/// Their logarithms by column. The Newton steps start from the same vectors, which are formed once.
#[derive(Default)]
pub struct RoughLengths(RefCell<HashMap<usize, f64>>);

impl RoughLengths {
    /// log₂ of the lengths of a panel.
    pub fn of(
        &self,
        panel: &[Column<'_>],
        system: &System<'_>,
        coordinates: &Coordinates,
        exec: &Exec,
    ) -> Vec<f64> {
        let is_known = |column: &Column<'_>| self.0.borrow().contains_key(&column.index);
        if !panel.iter().all(is_known) {
            let step = Step::new(system, panel.iter().map(|column| column.origin).collect());
            let (pairs, exponents) = system.rough(&step.origins, panel[0].is_complex, &step, exec);
            let rough = (pairs.vectors.into_hi(), exponents);
            self.take_in(panel, rough, system, coordinates, exec);
        }
        let known = self.0.borrow();
        panel.iter().map(|column| known[&column.index]).collect()
    }

    /// Measures the rough `vectors` of a panel, which are scaled by 2 to the `exponents`.
    pub fn take_in(
        &self,
        panel: &[Column<'_>],
        (mut vectors, exponents): (Mat, Vec<i32>),
        system: &System<'_>,
        coordinates: &Coordinates,
        exec: &Exec,
    ) {
        for (c, column) in panel.iter().enumerate() {
            let rows = system.blocks()[column.origin.block].clone();
            clear_noise(vectors.planes_mut(c), rows);
        }
        let lengths = coordinates.log_lengths(vectors, exec).into_iter();
        let lengths = lengths.zip(exponents).map(|(x, e)| x - f64::from(e));
        let columns = panel.iter().map(|column| column.index);
        self.0.borrow_mut().extend(columns.zip(lengths));
    }
}

fn clear_noise((re, im): (&mut [f64], &mut [f64]), rows: Range<usize>) {
    let im = im.get_mut(rows.clone()).unwrap_or_default();
    with_simd!(|_simd| {
        let re = &mut re[rows];
        // Non-negative numbers are ordered as their bits, which compare in SIMD.
        let top = |plane: &[f64]| plane.iter().fold(0, |top, x| x.abs().to_bits().max(top));
        let noise = NOISE * f64::from_bits(top(re).max(top(im)));
        for plane in [re, im] {
            for x in plane {
                *x = if x.abs() <= noise { 0.0 } else { *x };
            }
        }
    });
}
