//! Checks what `nj_extras` asks for, and writes it.

use crate::arrays::{Output, write};
use crate::status::Failure;
use crate::structs::Extras;
use naive_jacobi::{Decimal, Eigen, Precise, Solver};
use std::ffi::{c_char, c_int};
use std::iter::repeat;

/// The bytes that a number as text needs beyond its digits: signs, point, exponent and a NUL byte.
pub const NJ_TEXT_MARGIN: c_int = 24;

const INFINITY: &str = "inf";

impl Extras {
    /// The solver that gives these results too, if they suit the `digits` and each other.
    pub(crate) fn solver(
        &self,
        solver: Solver,
        n: usize,
        digits: c_int,
        has_vectors: bool,
    ) -> Result<Solver, Failure> {
        let has_text = [self.values_text, self.bounds_text, self.vectors_text]
            .iter()
            .any(|text| !text.is_null());
        let conflicts = [
            (self.reserved != 0, "extras.reserved must be zero"),
            (
                has_text && digits == 0,
                "results as text need options.digits",
            ),
            (
                has_text && self.text_width < digits as usize + NJ_TEXT_MARGIN as usize,
                "extras.text_width must be options.digits + NJ_TEXT_MARGIN at least",
            ),
            (
                !self.vectors_text.is_null() && !has_vectors,
                "extras.vectors_text needs vectors",
            ),
            (
                !self.vectors_low.is_null() && (self.values_low.is_null() || !has_vectors),
                "extras.vectors_low needs vectors and extras.values_low",
            ),
        ];
        if let Some((_, conflict)) = conflicts.into_iter().find(|conflict| conflict.0) {
            return Err(Failure::invalid(conflict));
        }
        let has_left = Output(self.left_vectors, self.ldl).is_wanted(n, "left_vectors")?;
        Ok(solver
            .vectors(has_vectors)
            .left_vectors(has_left)
            .extended(!self.values_low.is_null()))
    }

    /// # Safety
    /// Each pointer is null or has the room that the header describes, and `solver` gave the result.
    pub(crate) unsafe fn write(&self, eigen: &Eigen) {
        let [labels, independent, multiplicities] = cluster_lists(eigen);
        // SAFETY: every result has order n, and the leading dimension and the width are checked.
        unsafe {
            if let Some(vectors) = eigen.left_vectors() {
                Output(self.left_vectors, self.ldl).write(vectors);
            }
            write(
                self.values_low,
                eigen.values_low().into_iter().flatten().copied(),
            );
            write(
                self.vectors_low,
                eigen
                    .vectors_low()
                    .into_iter()
                    .flat_map(|low| low.reversed_axes())
                    .copied(),
            );
            write(self.vector_bounds, eigen.vector_bounds().iter().copied());
            write(
                self.condition_numbers,
                eigen.condition_numbers().iter().copied(),
            );
            write(self.clusters, labels);
            write(self.independent_vectors, independent);
            write(self.multiplicities, multiplicities);
            if let Some(precise) = eigen.precise() {
                self.write_digits(eigen, precise);
            }
        }
    }

    /// # Safety
    /// As `write`.
    unsafe fn write_digits(&self, eigen: &Eigen, precise: &Precise) {
        let values = precise
            .values()
            .iter()
            .enumerate()
            .flat_map(|(k, z)| [(!eigen.is_infinite(k)).then_some(&z.re), Some(&z.im)]);
        let entries = precise
            .vectors()
            .into_iter()
            .flat_map(|vectors| vectors.reversed_axes());
        // SAFETY: each has as many fields as there are numbers.
        unsafe {
            write(self.values_text, self.fields(values));
            write(
                self.bounds_text,
                self.fields(precise.error_bounds().iter().map(Option::as_ref)),
            );
            write(
                self.vectors_text,
                self.fields(entries.flat_map(|z| [Some(&z.re), Some(&z.im)])),
            );
        }
    }

    /// The bytes of the fields for these numbers, of which `None` is infinite.
    fn fields<'a>(
        &self,
        numbers: impl Iterator<Item = Option<&'a Decimal>>,
    ) -> impl Iterator<Item = c_char> {
        numbers.flat_map(|number| {
            let text = number.map_or(INFINITY.into(), Decimal::to_string);
            text.into_bytes()
                .into_iter()
                .chain(repeat(0))
                .take(self.text_width)
                .map(|byte| byte as c_char)
        })
    }
}

/// For each value: its cluster, the independent vectors of that, and how often the value occurs.
fn cluster_lists(eigen: &Eigen) -> [Vec<c_int>; 3] {
    let mut lists = [0, 1, 1].map(|alone| vec![alone; eigen.values().len()]);
    for (cluster, label) in eigen.clusters().iter().zip(1..) {
        let count = if cluster.is_multiple() {
            cluster.members().len()
        } else {
            1
        };
        for (list, entry) in lists
            .iter_mut()
            .zip([label, cluster.independent_vectors(), count])
        {
            cluster
                .members()
                .iter()
                .for_each(|&member| list[member] = entry as c_int);
        }
    }
    lists
}
