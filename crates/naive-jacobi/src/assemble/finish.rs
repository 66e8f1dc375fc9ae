//! Orders and normalises a solution, and finds its clusters.

use crate::control::Control;
use crate::partition::Partition;
use crate::refine::{Certified, SLACK};
use crate::{Cluster, Eigen, Error, ErrorKind, Report, Stage, c64};
use ndarray::{Array1, Array2, ShapeBuilder};
use nj_dense::float::{exponent, modulus, pow2};
use nj_dense::simd::Entries;
use nj_dense::{Mat, Pairing, TwoWord, Wide, with_simd};

/// Unit vectors count as independent if each is this far from the span of the others. Those of a
/// Jordan block are about as close as the radius of their cluster.
const INDEPENDENT: f64 = pow2(-26);
/// A cluster that is wider than this share of its size is defective or unresolved.
const TIGHT: f64 = pow2(-44);

/// The parts of a result that the caller wants.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    pub vectors: bool,
    pub left_vectors: bool,
    pub extended: bool,
    /// Condition numbers and the independence of clusters, for which rough vectors suffice.
    pub conditions: bool,
}

impl Wanted {
    pub const BARE_VALUES: Self = Self {
        vectors: false,
        left_vectors: false,
        extended: false,
        conditions: false,
    };
}

impl Default for Wanted {
    fn default() -> Self {
        Self {
            vectors: true,
            conditions: true,
            ..Self::BARE_VALUES
        }
    }
}

/// A decomposition of the caller's matrix, in no order. Real matrices have real vectors.
pub struct Solution {
    pub eigenvalues: Vec<Certified>,
    pub pairing: Pairing,
    /// Of any length that is far from overflow and underflow. Absent if only values are wanted.
    pub vectors: Wide,
    pub left_vectors: Option<Mat>,
    pub conditions: Vec<f64>,
    /// What the bound of a finished value of zero is compared with.
    pub size_of_zero: f64,
    pub report: Report,
}

impl Solution {
    /// The columns of each cluster, and whether their vectors are independent.
    pub fn clusters(&self) -> Vec<Cluster> {
        if self
            .eigenvalues
            .iter()
            .enumerate()
            .all(|(k, eigenvalue)| eigenvalue.leader == k)
        {
            return Vec::new();
        }
        let mut partition = Partition::new(self.eigenvalues.len());
        self.eigenvalues
            .iter()
            .enumerate()
            .for_each(|(k, eigenvalue)| partition.join(k, eigenvalue.leader));
        let cluster = |members: Vec<usize>| {
            let Certified {
                value,
                radius,
                accuracy,
                ..
            } = self.eigenvalues[members[0]];
            let size = if value.hi == c64::ZERO {
                self.size_of_zero
            } else {
                modulus(value.hi)
            };
            let is_tight = accuracy.is_some() && radius <= (TIGHT * size).max(f64::MIN_POSITIVE);
            Cluster {
                has_independent_vectors: is_tight && self.are_independent(&members),
                members,
            }
        };
        partition
            .sets()
            .into_iter()
            .filter(|set| set.len() > 1)
            .map(cluster)
            .collect()
    }

    /// These columns of a matrix of vectors, in complex form.
    pub fn complex_columns(&self, vectors: &Mat, columns: &[usize]) -> Mat {
        Mat::from_fn(vectors.rows(), columns.len(), true, |i, j| {
            self.pairing.vector_entry(vectors, i, columns[j])
        })
    }

    /// By modified Gram–Schmidt.
    fn are_independent(&self, members: &[usize]) -> bool {
        if self.vectors.hi().cols() == 0 {
            return false;
        }
        let mut q = self.complex_columns(self.vectors.hi(), members);
        let lengths = q.column_norms();
        with_simd!(|simd| {
            for (j, length) in lengths.into_iter().enumerate() {
                for earlier in 0..j {
                    let (column, unit) = q.two_columns_mut(j, earlier);
                    let overlap = Entries::<f64, _, true>::dot(simd, unit, column, 0);
                    Entries::<f64, _, true>::axpy(simd, column, -overlap, unit, 0);
                }
                let rest = Entries::<f64, _, true>::dot(simd, q.column(j), q.column(j), 0)
                    .re
                    .sqrt();
                if rest.is_nan() || rest <= INDEPENDENT * length {
                    return false;
                }
                q.scale_column(j, rest.recip());
            }
            true
        })
    }
}

pub fn finish(solution: Solution, wanted: Wanted, control: &Control<'_>) -> Result<Eigen, Error> {
    control.enter(Stage::Finishing)?;
    let mut clusters = solution.clusters();
    let Solution {
        eigenvalues,
        pairing,
        vectors,
        left_vectors,
        mut conditions,
        size_of_zero,
        mut report,
    } = solution;
    if eigenvalues
        .iter()
        .any(|eigenvalue| !eigenvalue.value.hi.is_finite())
    {
        return Err(Error::new(
            ErrorKind::Overflow,
            "an eigenvalue is too large for double precision; scale the matrix down",
        ));
    }
    let n = eigenvalues.len();
    let order = sorted(&eigenvalues);
    for cluster in &mut clusters {
        if !cluster.has_independent_vectors {
            cluster
                .members
                .iter()
                .for_each(|&k| conditions[k] = f64::INFINITY);
        }
        cluster.members = (0..n)
            .filter(|&place| cluster.members.binary_search(&order[place]).is_ok())
            .collect();
    }
    clusters.sort_by_key(|cluster| cluster.members[0]);
    report.converged = eigenvalues
        .iter()
        .all(|eigenvalue| eigenvalue.accuracy.is_some());
    report.budget_exhausted = !report.converged && control.is_exhausted();
    report.work = control.products();
    // The mean of an unresolved cluster, such as ±λ, can be zero where no eigenvalue is.
    let are_zeros_finished = eigenvalues
        .iter()
        .all(|eigenvalue| eigenvalue.value.hi != c64::ZERO || eigenvalue.accuracy.is_some());

    // Adding zero clears the sign of a negative zero.
    let each_value = |word: fn(TwoWord) -> c64| {
        order
            .iter()
            .map(|&k| word(eigenvalues[k].value) + c64::ZERO)
            .collect::<Array1<_>>()
    };
    let bound = |&k: &usize| {
        let Certified { value, radius, .. } = eigenvalues[k];
        if wanted.extended || value.lo == c64::ZERO {
            radius
        } else {
            (SLACK * (radius + modulus(value.lo))).next_up()
        }
    };
    let (vectors, vectors_low) = match (wanted.vectors, wanted.extended) {
        (true, true) => normalised_in_two_words(&vectors, &pairing, &order),
        (true, false) => (normalised(vectors.hi(), &pairing, &order), None),
        (false, _) => (Array2::zeros((n, 0)), None),
    };
    Ok(Eigen {
        values: each_value(|value| value.hi),
        values_low: wanted.extended.then(|| each_value(|value| value.lo)),
        vectors,
        vectors_low,
        left_vectors: left_vectors
            .filter(|_| wanted.left_vectors)
            .map(|u| normalised(&u, &pairing, &order)),
        error_bounds: order.iter().map(bound).collect(),
        condition_numbers: order
            .iter()
            .map(|&k| nj_dense::float::worst(conditions[k], 1.0))
            .collect(),
        clusters,
        size_of_zero: if are_zeros_finished {
            size_of_zero
        } else {
            0.0
        },
        report,
    })
}

/// The columns by real part, then imaginary part, of the values as doubles.
fn sorted(eigenvalues: &[Certified]) -> Vec<usize> {
    let key = |k: usize| {
        let TwoWord { hi, lo } = eigenvalues[k].value;
        [hi.re, hi.im, lo.re, lo.im]
    };
    let mut order: Vec<usize> = (0..eigenvalues.len()).collect();
    order.sort_by(|&j, &k| {
        key(j)
            .partial_cmp(&key(k))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    order
}

/// The sum of the squared moduli, and the place and size of the first largest.
fn survey(vector: impl Iterator<Item = c64>) -> (f64, usize, f64) {
    // Compensated, so that the length is right to a roundoff at any order.
    let (mut sum, mut lost, mut place, mut largest) = (0.0, 0.0, 0, 0.0);
    for (i, square) in vector.map(|z| z.norm_sqr()).enumerate() {
        let next = sum + square;
        lost += square - (next - sum);
        sum = next;
        if square > largest {
            (place, largest) = (i, square);
        }
    }
    (sum + lost, place, largest)
}

/// The vectors in this order, of unit length and with a largest component real and positive.
fn normalised(vectors: &Mat, pairing: &Pairing, order: &[usize]) -> Array2<c64> {
    let n = order.len();
    let mut entries = Vec::with_capacity(n * n);
    for &k in order {
        let first = entries.len();
        entries.extend((0..n).map(|i| pairing.vector_entry(vectors, i, k)));
        let vector = &mut entries[first..];
        let (squares, place, largest) = survey(vector.iter().copied());
        let factor = vector[place].conj() / (largest.sqrt() * squares.sqrt());
        let mut most = 0.0;
        for z in vector.iter_mut() {
            *z = *z * factor + c64::ZERO;
            most = if z.norm_sqr() > most {
                z.norm_sqr()
            } else {
                most
            };
        }
        // Rounding must not let a component of the same modulus overtake the real one.
        vector[place] = most.sqrt().into();
    }
    Array2::from_shape_vec((n, n).f(), entries).unwrap_or_default()
}

/// As [`normalised`], with low words.
fn normalised_in_two_words(
    vectors: &Wide,
    pairing: &Pairing,
    order: &[usize],
) -> (Array2<c64>, Option<Array2<c64>>) {
    let n = order.len();
    let (mut high, mut low) = (Array2::zeros((n, n).f()), Array2::zeros((n, n).f()));
    for (column, &k) in order.iter().enumerate() {
        let word = |w: usize, i: usize| {
            vectors
                .words()
                .get(w)
                .map_or(c64::ZERO, |word| pairing.vector_entry(word, i, k))
        };
        let (_, place, largest) = survey((0..n).map(|i| word(0, i)));
        let entry = |i: usize| {
            TwoWord {
                hi: word(0, i),
                lo: word(1, i),
            }
            .scaled(-exponent(largest) / 2)
        };
        let mut vector: Vec<TwoWord> = (0..n).map(entry).collect();
        TwoWord::normalise(&mut vector, place);
        for (i, z) in vector.into_iter().enumerate() {
            (high[[i, column]], low[[i, column]]) = (z.hi + c64::ZERO, z.lo + c64::ZERO);
        }
    }
    (high, Some(low))
}
