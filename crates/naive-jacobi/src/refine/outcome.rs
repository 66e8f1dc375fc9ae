//! The result of refining one block.

use super::estimates::SLACK;
use super::frame::Frame;
use super::goal::{Judge, Verdict};
use super::{Start, Survey};
use crate::{CycleRecord, Route};
use nj_dense::float::{modulus, pow2, scale, worst};
use nj_dense::{Exec, Mat, Pairing, TwoWord, Wide, c64};

/// A basis in more bits than two words hold counts as multiword.
const MULTIWORD_CONDITION: f64 = pow2(50);

/// Half a subnormal step for each of the four parts of a value, and for its radius.
const UNDERFLOW: f64 = 2.0 * 5e-324;

/// One eigenvalue, with what is proven about it.
#[derive(Clone, Copy, Debug)]
pub struct Certified {
    pub value: TwoWord,
    /// A bound on the distance of the true eigenvalue.
    pub radius: f64,
    /// Where the value is as accurate as wanted, its error: for a defective one, far below the radius.
    pub accuracy: Option<f64>,
    /// The first column of its disc.
    pub leader: usize,
}

impl Certified {
    /// A value without error.
    pub fn exact(value: c64, column: usize) -> Self {
        Self {
            value: value.into(),
            radius: 0.0,
            accuracy: Some(0.0),
            leader: column,
        }
    }

    /// The same for the matrix times 2ᵉ. The bound counts what underflow takes.
    pub fn scaled(self, e: i32) -> Self {
        let (value, radius) = (self.value.scaled(e), scale(self.radius, e));
        let is_exact = value.scaled(-e) == self.value && scale(radius, -e) == self.radius;
        let lost = if is_exact { 0.0 } else { UNDERFLOW };
        let radius = if is_exact {
            radius
        } else {
            worst(radius + lost, radius.next_up())
        };
        Self {
            value,
            radius,
            accuracy: self.accuracy.map(|error| scale(error, e) + lost),
            ..self
        }
    }
}

/// The eigenvalues and vectors of a block, in its own form and scale.
pub struct Refined {
    pub eigenvalues: Vec<Certified>,
    pub pairing: Pairing,
    /// At most two words.
    pub vectors: Wide,
    /// An approximate inverse of the vectors.
    pub inverse: Mat,
    /// Whether every vector was refined to its goal.
    pub has_accurate_vectors: bool,
    pub route: Route,
    pub history: Vec<CycleRecord>,
    pub precision: f64,
    is_final: bool,
    has_vector: Vec<bool>,
}

impl Refined {
    /// What holds before any work: the spectrum is within ‖A‖ of zero.
    pub(super) fn new(a: &Mat, start: &Start) -> Self {
        let n = a.rows();
        let mean = TwoWord::mean((0..n).map(|k| a.get(k, k).into()));
        let whole = Certified {
            value: mean,
            radius: SLACK * (a.norm() + modulus(mean.hi)),
            accuracy: None,
            leader: 0,
        };
        Self::unrefined(vec![whole; n], start.basis.pairing.clone(), start.route)
    }

    /// The solution for a matrix of order one.
    pub fn of_scalar(a: &Mat) -> Self {
        let one = Mat::identity(1, a.is_complex());
        let scalar = Self::unrefined(
            vec![Certified::exact(a.get(0, 0), 0)],
            Pairing::none(1),
            Route::Triangular,
        );
        Self {
            vectors: one.clone().into(),
            inverse: one,
            ..scalar
        }
    }

    /// These eigenvalues, with no vectors yet.
    pub fn unrefined(eigenvalues: Vec<Certified>, pairing: Pairing, route: Route) -> Self {
        let (empty, has_vector) = (|| Mat::zeros(0, 0, false), vec![false; eigenvalues.len()]);
        Self {
            eigenvalues,
            pairing,
            vectors: empty().into(),
            inverse: empty(),
            has_accurate_vectors: true,
            route,
            history: Vec::new(),
            precision: 0.0,
            is_final: false,
            has_vector,
        }
    }

    /// Whether the eigenvalues will not change any more.
    pub(super) fn is_final(&self) -> bool {
        self.is_final
    }

    /// Takes the eigenvalues from this pass, unless an earlier one finished them.
    pub(super) fn record(
        &mut self,
        frame: &Frame<'_>,
        survey: &Survey,
        judge: &mut Judge<'_>,
        is_last: bool,
        exec: &Exec,
    ) {
        if self.is_final {
            return;
        }
        self.history.push(cycle_record(frame, survey));
        if !frame.is_verified() {
            return;
        }
        (self.is_final, self.precision) = (survey.open.is_empty(), frame.precision);
        self.pairing.clone_from(&frame.pairing);
        if frame.condition() > MULTIWORD_CONDITION || frame.v.words().len() > 2 {
            self.route = Route::Multiword;
        }
        for disc in &survey.enclosure.discs {
            let wanted = judge.goal().radius(disc.centre);
            let (value, accuracy) =
                match judge.verdict(disc, &survey.enclosure, frame, is_last, exec) {
                    Verdict::Certified => (
                        without_noise(disc.centre, disc.radius.min(0.25 * wanted)),
                        Some(disc.radius),
                    ),
                    Verdict::Multiple(value) => (
                        without_noise(value, disc.mean_error.min(0.25 * wanted)),
                        Some(judge.goal().radius(value)),
                    ),
                    Verdict::Open | Verdict::OutOfRange => (disc.centre, None),
                };
            let radius = disc.distance_bound(value);
            let certified = Certified {
                value,
                radius,
                accuracy: accuracy.map(|error| error + (radius - disc.radius).min(error)),
                leader: disc.members[0],
            };
            disc.members
                .iter()
                .for_each(|&k| self.eigenvalues[k] = certified);
        }
    }

    /// Keeps the finished vectors among these columns. The frame goes on with their older forms,
    /// for which its residuals hold.
    pub(super) fn keep_vectors(&mut self, columns: &[usize], vectors: Wide, is_active: &[bool]) {
        let n = self.has_vector.len();
        if self.vectors.hi().cols() == 0 {
            self.vectors = Mat::zeros(n, n, vectors.hi().is_complex()).into();
        }
        self.vectors.assign_columns(columns, vectors);
        columns
            .iter()
            .for_each(|&k| self.has_vector[k] = !is_active[k]);
    }

    pub(super) fn finish(mut self, frame: Frame<'_>) -> Self {
        let missing: Vec<usize> = (0..frame.order())
            .filter(|&k| !self.has_vector[k])
            .collect();
        self.has_accurate_vectors &= missing.is_empty()
            && self
                .eigenvalues
                .iter()
                .enumerate()
                .all(|(k, eigenvalue)| eigenvalue.leader == k);
        if missing.len() == frame.order() {
            self.vectors = frame.v;
        } else if !missing.is_empty() {
            self.vectors
                .assign_columns(&missing, frame.v.select_columns(&missing));
        }
        self.vectors.truncate(2);
        self.inverse = frame.w.into_hi();

        // A pair that came out real stands for two real vectors.
        let partner = |k: usize| {
            if self.eigenvalues[k.min(self.pairing.partner(k))].value.hi.im == 0.0 {
                k
            } else {
                self.pairing.partner(k)
            }
        };
        let pairing = Pairing::new((0..self.eigenvalues.len()).map(partner).collect());
        for (k, p) in self.pairing.pairs() {
            let first = self.eigenvalues[k];
            self.eigenvalues[p] = Certified {
                value: first.value.conj(),
                leader: self.eigenvalues[p].leader,
                ..first
            };
        }
        self.pairing = pairing;
        self
    }
}

/// Drops a real or imaginary part that is below `noise`, so that a value on an axis comes out so.
fn without_noise(mut value: TwoWord, noise: f64) -> TwoWord {
    if value.hi.re.abs() <= noise {
        (value.hi.re, value.lo.re) = (0.0, 0.0);
    }
    if value.hi.im.abs() <= noise {
        value.real()
    } else {
        value
    }
}

/// The paper's measures of V⁻¹AV, as far as the envelope bounds them.
fn cycle_record(frame: &Frame<'_>, survey: &Survey) -> CycleRecord {
    let (mut rows, mut columns) = ([0.0; 3], [0.0; 3]);
    for (k, &omega) in frame.omega.iter().enumerate() {
        let diagonal = modulus(survey.estimates.centres[k].hi).sqrt();
        for (sums, size) in [
            (&mut rows, omega),
            (&mut columns, survey.estimates.radii[k] / omega),
        ] {
            *sums = [
                modulus(c64::new(sums[0], size)),
                modulus(c64::new(sums[1], size / diagonal)),
                worst(sums[2], size),
            ];
        }
    }
    let is_split = survey.enclosure.discs.len() == frame.order();
    CycleRecord::new(
        rows[0] * columns[0],
        rows[1] * columns[1],
        rows[2] * columns[2],
        if is_split {
            survey.enclosure.least_gap
        } else {
            0.0
        },
    )
}
