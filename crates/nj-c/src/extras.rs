//! Checks what `nj_extras` asks for, and writes it.

use crate::arrays::{Output, advanced, write};
use crate::status::Failure;
use crate::structs::{Extras, Options};
use naive_jacobi::ndarray::ArrayView2;
use naive_jacobi::{Decimal, Eigen, Precise, Solver};
use num_complex::Complex;
use std::ffi::{c_char, c_int};
use std::iter::repeat;

/// The bytes that a number as text needs beyond its digits: signs, point, exponent and a NUL byte.
pub const NJ_TEXT_MARGIN: c_int = 24;

const INFINITY: &str = "inf";

/// What a function computes, which decides the extras that it has.
#[derive(Clone, Copy, PartialEq)]
pub enum Product {
    Eigenvalues,
    Svd,
    Schur,
}

impl Extras {
    /// Refuses results that the function does not have, and text that it cannot write.
    pub(crate) fn check(&self, product: Product, options: &Options) -> Result<(), Failure> {
        use Product::{Eigenvalues, Schur, Svd};
        let particular: [(&str, bool, &[Product]); 13] = [
            (
                "vector_bounds",
                self.vector_bounds.is_null(),
                &[Eigenvalues, Svd],
            ),
            ("rank", self.rank.is_null(), &[Eigenvalues, Svd]),
            (
                "left_vector_bounds",
                self.left_vector_bounds.is_null(),
                &[Svd],
            ),
            ("factor_text", self.factor_text.is_null(), &[Svd, Schur]),
            (
                "condition_numbers",
                self.condition_numbers.is_null(),
                &[Eigenvalues],
            ),
            ("clusters", self.clusters.is_null(), &[Eigenvalues]),
            (
                "independent_vectors",
                self.independent_vectors.is_null(),
                &[Eigenvalues],
            ),
            ("left_vectors", self.left_vectors.is_null(), &[Eigenvalues]),
            ("values_low", self.values_low.is_null(), &[Eigenvalues]),
            ("vectors_low", self.vectors_low.is_null(), &[Eigenvalues]),
            (
                "multiplicities",
                self.multiplicities.is_null(),
                &[Eigenvalues],
            ),
            ("count", self.count.is_null(), &[Eigenvalues]),
            ("tie_at_cut", self.tie_at_cut.is_null(), &[Eigenvalues]),
        ];
        let mut fields = particular.iter();
        if let Some((name, ..)) = fields.find(|(_, is_null, of)| !is_null && !of.contains(&product))
        {
            return Err(Failure::invalid(format!(
                "this function has no extras.{name}"
            )));
        }
        let texts = [
            self.values_text,
            self.bounds_text,
            self.vectors_text,
            self.factor_text,
        ];
        let has_text = texts.iter().any(|text| !text.is_null());
        let least_width = i64::from(options.digits) + i64::from(NJ_TEXT_MARGIN);
        refuse([
            (self.reserved != 0, "extras.reserved must be zero"),
            (
                has_text && options.digits == 0,
                "results as text need options.digits",
            ),
            (
                has_text && (self.text_width as i64) < least_width,
                "extras.text_width must be options.digits + NJ_TEXT_MARGIN at least",
            ),
            (
                options.select.is_some() && product != Schur,
                "options.select is for Schur forms",
            ),
            (
                options.gives_some() && self.count.is_null(),
                "a subset or the regular part is for eigenvalues, and needs extras.count",
            ),
        ])
    }

    /// The places for matrix `index` of a stack, in which each has the room of a whole result.
    pub(crate) fn of_matrix(&self, index: usize, n: usize) -> Self {
        let (lists, width) = (index * n, self.text_width);
        let fields = |count: usize| count.wrapping_mul(width);
        Self {
            vector_bounds: advanced(self.vector_bounds, lists),
            condition_numbers: advanced(self.condition_numbers, lists),
            clusters: advanced(self.clusters, lists),
            independent_vectors: advanced(self.independent_vectors, lists),
            left_vectors: advanced(self.left_vectors, lists.wrapping_mul(self.ldl as usize)),
            values_low: advanced(self.values_low, lists),
            vectors_low: advanced(self.vectors_low, lists * n),
            values_text: advanced(self.values_text, fields(2 * lists)),
            bounds_text: advanced(self.bounds_text, fields(lists)),
            vectors_text: advanced(self.vectors_text, fields(2 * lists * n)),
            multiplicities: advanced(self.multiplicities, lists),
            count: advanced(self.count, index),
            tie_at_cut: advanced(self.tie_at_cut, index),
            rank: advanced(self.rank, index),
            ..*self
        }
    }

    /// The eigensolver that gives these results too, if they suit each other.
    pub(crate) fn solver(
        &self,
        solver: Solver,
        n: usize,
        has_vectors: bool,
    ) -> Result<Solver, Failure> {
        refuse([
            (
                !self.vectors_text.is_null() && !has_vectors,
                "extras.vectors_text needs vectors",
            ),
            (
                !self.vectors_low.is_null() && (self.values_low.is_null() || !has_vectors),
                "extras.vectors_low needs vectors and extras.values_low",
            ),
        ])?;
        let has_left = Output(self.left_vectors, self.ldl).is_wanted([n, n], "left_vectors")?;
        Ok(solver
            .vectors(has_vectors)
            .left_vectors(has_left)
            .extended(!self.values_low.is_null()))
    }

    /// # Safety
    /// Each pointer is null or has the room that the header describes, and `solver` gave the result.
    pub(crate) unsafe fn write(&self, eigen: &Eigen, n: usize) {
        let [labels, independent, multiplicities] = cluster_lists(eigen);
        // SAFETY: no result is larger than order n, and the leading dimension and the width are checked.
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
            write(self.count, [eigen.values().len() as c_int]);
            write(self.tie_at_cut, [eigen.report().tie_at_cut().into()]);
            write(
                self.rank,
                [eigen.report().normal_rank().unwrap_or(n) as c_int],
            );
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
        // SAFETY: each has as many fields as there are numbers.
        unsafe {
            self.write_value_text(values, precise.error_bounds());
            self.write_matrix_text(self.vectors_text, precise.vectors());
        }
    }

    /// Writes the parts of the values, of which `None` is infinite, and their bounds.
    ///
    /// # Safety
    /// Each list is null, or has as many fields as there are numbers, and the width is checked.
    pub(crate) unsafe fn write_value_text<'a>(
        &self,
        parts: impl Iterator<Item = Option<&'a Decimal>>,
        bounds: &[Option<Decimal>],
    ) {
        // SAFETY: the caller promises this room.
        unsafe {
            write(self.values_text, self.fields(parts));
            write(
                self.bounds_text,
                self.fields(bounds.iter().map(Option::as_ref)),
            );
        }
    }

    /// # Safety
    /// As `write_value_text`.
    pub(crate) unsafe fn write_matrix_text(
        &self,
        target: *mut c_char,
        matrix: Option<ArrayView2<Complex<Decimal>>>,
    ) {
        let entries = matrix.into_iter().flat_map(|matrix| matrix.reversed_axes());
        // SAFETY: the caller promises this room.
        unsafe {
            write(
                target,
                self.fields(entries.flat_map(|z| [Some(&z.re), Some(&z.im)])),
            )
        };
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

/// The first of these conflicts that has arisen, as an error.
pub fn refuse<const N: usize>(conflicts: [(bool, &str); N]) -> Result<(), Failure> {
    let arisen = conflicts.into_iter().find(|conflict| conflict.0);
    arisen.map_or(Ok(()), |(_, message)| Err(Failure::invalid(message)))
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
