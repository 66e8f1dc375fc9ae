//! Vectors near a subspace, and all that can be done to them without losing their distances.

use crate::decimal::Decimals;
use crate::problem::in_norm;
use crate::{Bound, SLACK, geometric};
use nj_dense::wide::{self, Bounded, ONE_WORD, PLAIN};
use nj_dense::{Exec, Mag, Mat, Wide};
use nj_exact::Decimal;

/// A product keeps this many bits beyond those that it gets right.
const GUARD_BITS: f64 = 4.0;

/// Vectors, each with a bound on its distance from one invariant subspace.
#[derive(Clone)]
pub struct Span {
    vectors: Wide,
    distances: Vec<Mag>,
}

/// What is taken of a complex vector. All but the first are for a real problem, and for a subspace
/// that takes in the conjugates of those that the vectors stood for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Plane {
    /// The vector itself.
    Both,
    /// Its conjugate.
    Conjugate,
    /// Its real part.
    Real,
    /// Its imaginary part.
    Imaginary,
}

/// A basis as it is returned, with a bound on the sine of its largest angle to the subspace.
pub struct Rounded {
    /// The basis in doubles.
    pub vectors: Mat,
    /// Their bound, which is at most one.
    pub bound: Bound,
    /// If they were asked for, the parts of each entry in decimals, column by column, and their bound.
    pub decimals: Option<(Vec<[Decimal; 2]>, Decimal)>,
}

impl Span {
    pub(super) fn new(vectors: Wide, distances: Vec<Mag>) -> Self {
        Self { vectors, distances }
    }

    /// Vectors of which nothing is known.
    pub fn unproven(vectors: Wide) -> Self {
        let distances = vec![Mag::INFINITY; vectors.hi().cols()];
        Self { vectors, distances }
    }

    /// The whole space of this order, which is invariant under any matrix.
    pub fn whole(order: usize, complex: bool) -> Self {
        Self::new(Mat::identity(order, complex).into(), vec![Mag::ZERO; order])
    }

    /// The direct sum of some spans, each on its own rows among so many.
    pub fn direct_sum(order: usize, complex: bool, parts: &[(&[usize], Self)]) -> Self {
        let distances = Vec::from_iter(parts.iter().flat_map(|part| part.1.distances.clone()));
        let (mut vectors, mut first) = (Wide::from(Mat::zeros(order, distances.len(), complex)), 0);
        for (rows, part) in parts {
            let columns = Vec::from_iter(first..first + part.distances.len());
            vectors.assign_at([rows, &columns], &part.vectors);
            first += columns.len();
        }
        Self { vectors, distances }
    }

    /// The vectors.
    pub fn vectors(&self) -> &Wide {
        &self.vectors
    }

    /// The vectors, without their bounds.
    pub fn into_vectors(self) -> Wide {
        self.vectors
    }

    /// A bound on the Frobenius norm of their part outside the subspace.
    pub fn distance(&self) -> Mag {
        (SLACK * Mag::euclidean(self.distances.iter().copied())).max(0.0)
    }

    /// These planes of these columns, as a real or a `complex` matrix. A real one takes whole
    /// vectors by their real parts.
    #[must_use]
    pub fn arranged(&self, picks: &[(usize, Plane)], complex: bool) -> Self {
        let arrange = |from: &Mat| {
            let mut to = Mat::zeros(from.rows(), picks.len(), complex);
            for (c, &(column, plane)) in picks.iter().enumerate() {
                let ((re, im), (to_re, to_im)) = (from.planes(column), to.planes_mut(c));
                let (first, sign) = match plane {
                    Plane::Both => (re, 1.0),
                    Plane::Conjugate => (re, -1.0),
                    Plane::Real => (re, 0.0),
                    Plane::Imaginary => (im, 0.0),
                };
                to_re[..first.len()].copy_from_slice(first);
                (to_im.iter_mut().zip(im)).for_each(|(to, y)| *to = sign * y);
            }
            to
        };
        let distances = picks.iter().map(|pick| self.distances[pick.0]).collect();
        Self::new(self.vectors.map(arrange), distances)
    }

    /// Multiplies row i by 2 to `powers[i]`, and the subspace with it. An empty list stands for zeros.
    pub fn scale_rows(&mut self, powers: &[i32]) {
        let Some(&top) = powers.iter().max() else {
            return;
        };
        self.vectors.scale(|i, _| powers[i] - top);
    }

    /// Scales each column by a power of two to a length near one.
    pub fn level(&mut self) {
        let unit = |norm: Mag| {
            let is_usable = norm > 0.0 && norm.is_finite();
            if is_usable {
                (norm * std::f64::consts::SQRT_2).exponent()
            } else {
                0
            }
        };
        let units = Vec::from_iter(self.vectors.column_norms().into_iter().map(unit));
        if units.iter().any(|&unit| unit != 0) {
            self.vectors.scale(|_, c| -units[c]);
            let both = self.distances.iter_mut().zip(units);
            both.for_each(|(distance, unit)| *distance = distance.scaled(-unit));
        }
    }

    /// SX to so many `bits`, near S times the subspace.
    #[must_use]
    pub fn mixed(&self, mixing: &Wide, bits: f64, exec: &Exec) -> Self {
        let (product, norm) = (
            in_norm(mixing, &self.vectors, |_, _| bits, exec),
            mixing.norm(),
        );
        let distances = self.distances.iter().map(|&distance| norm * distance);
        Self::of_product(product, distances.collect(), bits)
    }

    /// XY, to so many `bits`.
    #[must_use]
    pub fn times(&self, factor: &Wide, bits: f64, exec: &Exec) -> Self {
        let product = in_norm(&self.vectors, factor, |_, _| bits.max(PLAIN), exec);
        Self::of_product(product, self.distances_after(factor), bits)
    }

    /// X + XC, to so many `bits`.
    #[must_use]
    pub fn plus_times(&self, change: &Wide, bits: f64, exec: &Exec) -> Self {
        let of_column = |_, norm: Mag| (bits + norm.log2()).max(PLAIN);
        let mut product = in_norm(&self.vectors, change, of_column, exec);
        product.value.add_exactly(self.vectors.clone(), exec);
        let both = self
            .distances_after(change)
            .into_iter()
            .zip(&self.distances);
        Self::of_product(product, both.map(|(x, &y)| x + y).collect(), bits)
    }

    fn of_product(Bounded { mut value, errors }: Bounded, distances: Vec<Mag>, bits: f64) -> Self {
        let lost = value.round(bits.max(ONE_WORD) + GUARD_BITS);
        let all = distances.into_iter().zip(errors).zip(lost);
        let distances = all.map(|((own, error), lost)| (SLACK * (own + error + lost)).max(0.0));
        Self::new(value, distances.collect())
    }

    /// Σᵢ dᵢ|Yᵢⱼ| for each column j.
    fn distances_after(&self, factor: &Wide) -> Vec<Mag> {
        if !self.distance().is_finite() {
            return vec![Mag::INFINITY; factor.hi().cols()];
        }
        let of_column = |j: usize| {
            let of_part = |(part, e): (&Mat, i32)| {
                let terms = self.distances.iter().enumerate();
                let sum: Mag = terms.map(|(i, &d)| d * part.get(i, j).l1_norm()).sum();
                sum.scaled(e)
            };
            factor.parts().map(of_part).sum()
        };
        (0..factor.hi().cols()).map(of_column).collect()
    }

    /// The one final rounding, to doubles and perhaps to so many `digits`. The subspace must have as
    /// many dimensions as there are vectors.
    pub fn rounded(&self, digits: Option<u32>, exec: &Exec) -> Rounded {
        let (head, rest) = (self.vectors.hi(), SLACK * self.vectors.norm_beyond(1));
        let defect = unitary_defect(head, exec);
        // For a defect below one, the least singular value is at least one less the defect.
        let sine =
            |moved: Mag, defect: Mag| (SLACK * geometric(self.distance() + moved, defect)).min(1.0);
        let decimals = digits.and_then(|digits| {
            let (entries, moved) = decimal_entries(&self.vectors, digits);
            let bound = Decimals::for_bounds().bound(sine(moved, defect + rest + moved))?;
            Some((entries, bound))
        });
        Rounded {
            vectors: head.clone(),
            bound: Bound::new(sine(rest, defect)),
            decimals,
        }
    }
}

/// A bound on ‖QᴴQ − I‖.
fn unitary_defect(q: &Mat, exec: &Exec) -> Mag {
    if q.cols() == 0 {
        return Mag::ZERO;
    }
    let q = Wide::from(q.clone());
    let Bounded { mut value, errors } = in_norm(&q.adjoint(), &q, |_, _| wide::PLAIN, exec);
    value.add_exactly(
        -Wide::from(Mat::identity(errors.len(), q.hi().is_complex())),
        exec,
    );
    SLACK * (value.norm() + Mag::euclidean(errors))
}

/// The parts of each entry of a finite matrix, column by column, rounded to so many `digits`, and a
/// bound on the Frobenius norm of what that changes.
pub fn decimal_entries(x: &Wide, digits: u32) -> (Vec<[Decimal; 2]>, Mag) {
    let (mut decimals, mut squares, rows) = (Decimals::new(digits), Mag::ZERO, x.hi().rows());
    let entry = |at: usize| {
        x.exact(at % rows, at / rows).parts().map(|part| {
            let (decimal, moved) = decimals.round(&part);
            squares += moved * moved;
            decimal
        })
    };
    let entries = (0..rows * x.hi().cols()).map(entry).collect();
    (entries, SLACK * squares.sqrt())
}

/// The columns of some matrices with so many `rows`, as one. It is complex if any is.
pub fn side_by_side<'a>(rows: usize, parts: impl Iterator<Item = &'a Wide> + Clone) -> Wide {
    let complex = parts.clone().any(|part| part.hi().is_complex());
    let count = parts.clone().map(|part| part.hi().cols()).sum();
    let (mut all, mut first) = (Wide::from(Mat::zeros(rows, count, complex)), 0);
    for part in parts {
        all.assign(part, |to, from| {
            for c in 0..from.cols() {
                let column = from.column(c);
                to.column_mut(first + c)[..column.len()].copy_from_slice(column);
            }
        });
        first += part.hi().cols();
    }
    all
}
