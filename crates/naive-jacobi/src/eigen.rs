//! The result.

use crate::c64;
use crate::precise::Precise;
use crate::report::Report;
use crate::subspace::result::Subspace;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ShapeBuilder};
use nj_certify::vectors::Vectors;
use nj_certify::{Bounds, Format};
use nj_dense::float::{largest_part, modulus, scale};
use nj_dense::in_standard_mode;

/// Bounds cannot be finer than a few steps of the subnormal numbers.
const LEAST_BOUND: f64 = 4.0 * 5e-324;

/// Eigenvalues and eigenvectors, with what is known of their accuracy.
///
/// Entry k of every list, and column k of every matrix, belongs to the same eigenvalue.
///
/// ```
/// use naive_jacobi::{c64, eig, ndarray::array};
///
/// let a = array![[1.0, 2.0], [3.0, 4.0]].mapv(c64::from);
/// let e = eig(&a)?;
/// let residual = a.dot(&e.vectors()) - &e.vectors() * &e.values();
/// assert!(residual.iter().all(|r| r.norm() < 1e-14));
/// assert!(e.correct_digits().iter().all(|&digits| digits > 15.6));
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Eigen {
    pub(crate) format: Format,
    pub(crate) values: Array1<c64>,
    pub(crate) values_low: Option<Array1<c64>>,
    pub(crate) right: Vectors,
    pub(crate) left: Vectors,
    pub(crate) error_bounds: Bounds,
    pub(crate) parts_below_bound: Vec<[bool; 2]>,
    pub(crate) condition_numbers: Array1<f64>,
    pub(crate) clusters: Vec<Cluster>,
    pub(crate) subspaces: Vec<Subspace<c64>>,
    /// What the bound of a value that is exactly zero is compared with.
    pub(crate) size_of_zero: f64,
    pub(crate) report: Report,
    pub(crate) precise: Option<Box<Precise>>,
}

/// Eigenvalues that are equal, or could not be told apart. Those that are not resolved, or only
/// to a tolerance, keep values of their own.
///
/// ```
/// use naive_jacobi::{eig, ndarray::array};
///
/// let jordan = eig(&array![[2.0, 1.0], [0.0, 2.0]])?;
/// assert_eq!(jordan.clusters()[0].members(), [0, 1]);
/// assert!(!jordan.clusters()[0].has_independent_vectors());
/// assert!(eig(&array![[2.0, 0.0], [0.0, 2.0]])?.vectors_form_basis());
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cluster {
    pub(crate) members: Vec<usize>,
    pub(crate) independent_vectors: usize,
    pub(crate) is_multiple: bool,
}

impl Cluster {
    /// The indices of its eigenvalues, ascending.
    pub fn members(&self) -> &[usize] {
        &self.members
    }

    /// Whether its members are known to be one multiple eigenvalue, and so have the same value.
    ///
    /// With exact input or [`digits`](crate::Solver::digits), the evidence is asked of each cluster.
    /// Otherwise this is false for one that could be finished without asking.
    pub fn is_multiple(&self) -> bool {
        self.is_multiple
    }

    /// Whether its vectors are linearly independent eigenvectors. They are not if the eigenvalue
    /// is defective, or if the work ended before the cluster was resolved.
    pub fn has_independent_vectors(&self) -> bool {
        self.independent_vectors == self.members.len()
    }

    /// How many of its vectors are independent: for a multiple eigenvalue, its geometric
    /// multiplicity. The other members repeat those. An unresolved cluster counts one.
    pub fn independent_vectors(&self) -> usize {
        self.independent_vectors
    }
}

impl Eigen {
    /// The eigenvalues, sorted by real part, then imaginary part, and repeated by multiplicity.
    /// The infinite ones of a pencil come last.
    pub fn values(&self) -> ArrayView1<'_, c64> {
        self.values.view()
    }

    /// The right eigenvectors as columns: Av = λv. Each has unit length and a largest component
    /// that is real and positive. There are no columns if they were not asked for.
    pub fn vectors(&self) -> ArrayView2<'_, c64> {
        word_of(&self.right, 0).unwrap_or_else(|| columns_of(&[], self.right.length(), 0))
    }

    /// The left eigenvectors as columns, if they were asked for: uᴴA = λuᴴ. They are normalised
    /// like the right ones, and UᴴV is diagonal if the vectors form a basis.
    pub fn left_vectors(&self) -> Option<ArrayView2<'_, c64>> {
        word_of(&self.left, 0)
    }

    /// With [`Solver::extended`](crate::Solver::extended), the low words to add to the values.
    pub fn values_low(&self) -> Option<ArrayView1<'_, c64>> {
        self.values_low.as_ref().map(|low| low.view())
    }

    /// With [`Solver::extended`](crate::Solver::extended), the low words to add to the right vectors.
    pub fn vectors_low(&self) -> Option<ArrayView2<'_, c64>> {
        word_of(&self.right, 1)
    }

    /// With [`Solver::digits`](crate::Solver::digits), the result in decimals. The doubles are then
    /// rounded from the same numbers, and are zero or infinite beyond their range.
    pub fn precise(&self) -> Option<&Precise> {
        self.precise.as_deref()
    }

    /// Absolute bounds: the true eigenvalues pair off with the values so that each is within its
    /// bound. With low words, the bound is on the sum of both words. Infinity means no bound.
    pub fn error_bounds(&self) -> ArrayView1<'_, f64> {
        self.error_bounds[..].into()
    }

    /// For each right vector, a proven bound on its distance from a true eigenvector of unit length,
    /// at the best phase. With low words it is on the sum of both. Infinity means no bound: in a
    /// cluster, for a chosen method, or if the vectors were not asked for.
    ///
    /// ```
    /// let e = naive_jacobi::eig(&naive_jacobi::ndarray::array![[1.0, 2.0], [3.0, 4.0]])?;
    /// assert!(e.vector_bounds().iter().all(|&bound| bound <= 16.0 * f64::EPSILON));
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    pub fn vector_bounds(&self) -> ArrayView1<'_, f64> {
        self.right.bounds().into()
    }

    /// Whether the real part, and the imaginary part, of eigenvalue `index` is known only to be below
    /// the bound: it may be zero, or have either sign. [`Solver::entrywise`](crate::Solver::entrywise)
    /// settles such parts.
    pub fn parts_below_bound(&self, index: usize) -> [bool; 2] {
        self.parts_below_bound[index]
    }

    /// Whether eigenvalue `index` of a pencil is infinite. Its value is then +∞, with no bound.
    pub fn is_infinite(&self, index: usize) -> bool {
        match &self.precise {
            Some(precise) => precise.are_infinite[index],
            None => self.values[index].re.is_infinite(),
        }
    }

    /// ‖u‖‖v‖/|uᴴv| for each eigenvalue: how far a change in the matrix can move it, to first
    /// order. It is an estimate, and infinite in a cluster whose vectors are dependent. For a pencil
    /// it has uᴴBv, and for an infinite eigenvalue uᴴAv.
    pub fn condition_numbers(&self) -> ArrayView1<'_, f64> {
        self.condition_numbers.view()
    }

    /// The decimal digits of each value that its bound proves, log₁₀(|λ| / bound): at least zero,
    /// and infinite for an exact value. Values of zero count as 2⁻²⁷ times the largest entry if
    /// the automatic method has shown them all to be zero. Otherwise an inexact zero has no digits.
    /// If there are [decimals](Self::precise), it speaks of those.
    pub fn correct_digits(&self) -> Array1<f64> {
        if let Some(precise) = &self.precise {
            return precise.correct_digits.clone().into();
        }
        let digits = |(size, bound): (f64, f64)| {
            if bound == 0.0 {
                f64::INFINITY
            } else {
                (size / bound).log10().max(0.0)
            }
        };
        in_standard_mode(|_| self.sizes_and_bounds().map(digits).collect())
    }

    /// Whether every bound proves its value right to the last bit: within 2⁻⁵²|λ|, with zero
    /// counted as in [`correct_digits`](Self::correct_digits).
    pub fn is_last_bit(&self) -> bool {
        in_standard_mode(|_| {
            self.sizes_and_bounds()
                .all(|(size, bound)| bound <= scale(size, -52).max(LEAST_BOUND))
        })
    }

    fn sizes_and_bounds(&self) -> impl Iterator<Item = (f64, f64)> {
        let size = |z: &c64| {
            if largest_part(*z) == 0.0 {
                self.size_of_zero
            } else {
                modulus(*z).min(f64::MAX)
            }
        };
        // An infinite value is exactly what it is marked as.
        let pair =
            move |(z, &bound): (&c64, &f64)| (size(z), if z.is_finite() { bound } else { 0.0 });
        self.values.iter().zip(self.error_bounds.iter()).map(pair)
    }

    /// The groups of eigenvalues that are equal or unresolved. A chosen method reports none.
    pub fn clusters(&self) -> &[Cluster] {
        &self.clusters
    }

    /// With [`Solver::subspaces`](crate::Solver::subspaces), the invariant subspace of each of the
    /// [`clusters`](Self::clusters): an orthonormal basis with a proven bound, even where it is defective.
    pub fn subspaces(&self) -> &[Subspace<c64>] {
        &self.subspaces
    }

    /// The place in [`clusters`](Self::clusters) of the one that holds eigenvalue `index`.
    pub fn cluster_of(&self, index: usize) -> Option<usize> {
        self.clusters
            .iter()
            .position(|cluster| cluster.members.binary_search(&index).is_ok())
    }

    /// Whether the eigenvectors form a basis: no cluster has dependent vectors. A basis can still
    /// be ill conditioned, as [`condition_numbers`](Self::condition_numbers) shows.
    pub fn vectors_form_basis(&self) -> bool {
        self.clusters.iter().all(Cluster::has_independent_vectors)
    }

    /// How the result was reached, and whether it converged.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The values and the right vectors, without a copy.
    pub fn into_values_and_vectors(mut self) -> (Array1<c64>, Array2<c64>) {
        let vectors = self.take_vectors();
        (self.values, vectors)
    }

    /// Rounds the vectors to the format of the result. Left ones have no low words.
    pub(crate) fn round_vectors(&mut self) {
        let of_left = if self.format == Format::DoubleDouble {
            Format::Double
        } else {
            self.format
        };
        for (vectors, format) in [(&mut self.right, self.format), (&mut self.left, of_left)] {
            *vectors = std::mem::replace(vectors, Vectors::new(0, 0, 0)).rounded(format);
        }
        if let Some(precise) = &mut self.precise {
            precise.set_vectors([&self.right, &self.left]);
        }
    }

    /// Takes the right vectors out, and leaves their bounds.
    pub(crate) fn take_vectors(&mut self) -> Array2<c64> {
        let shape = self.vectors().dim();
        let entries = self.right.take_leading_word().unwrap_or_default();
        Array2::from_shape_vec(shape.f(), entries).expect("each vector has been set")
    }
}

fn word_of(vectors: &Vectors, word: usize) -> Option<ArrayView2<'_, c64>> {
    let (rows, count) = (vectors.length(), vectors.bounds().len());
    Some(columns_of(vectors.word(word)?, rows, count))
}

fn columns_of(entries: &[c64], rows: usize, count: usize) -> ArrayView2<'_, c64> {
    ArrayView2::from_shape((rows, count).f(), entries).expect("each vector has been set")
}
