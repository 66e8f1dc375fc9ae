//! A few pairs at the ends of a Hermitian spectrum, without the others.
//!
//! They come from the tridiagonal form, and take Newton steps through it. A Cholesky factorisation
//! proves that no other eigenvalue lies among them. Whatever falls short goes to the driver.

use super::ends::Ends;
use super::request::Subset;
use crate::assemble::assemble;
use crate::polish::Polished;
use crate::reduce::{asymmetry, is_metzler, normalised};
use crate::refine::Eigenvalue;
use crate::report::{PassRecord, Report, Route};
use crate::solve::Solve;
use crate::spectrum::Spectrum;
use crate::{Eigen, Error, Stage};
use nj_certify::subset::{End, Limit, Outermost, Pairs, Residuals};
use nj_certify::vectors::Vectors;
use nj_certify::{Enclosure, Precision, Problem};
use nj_dense::float::{UNIT, pow2};
use nj_dense::{Exec, Halt, Mag, Mat, Path};
use nj_schur::Tridiagonal;

/// A value is finished at this share of its modulus, which nearly always decides its rounding.
const VALUE_SHARE: f64 = pow2(-60);
/// A vector is finished at this share of its length, and a Perron vector at that of its least entry.
const VECTOR_SHARE: f64 = pow2(-54);
/// A step gains the gap over the rounding errors, which is 17 bits at least.
const STEP_LIMIT: usize = 5;
/// A step from vectors in one word leaves a residual of about so many times u².
const STEP_NOISE: f64 = 64.0;
/// Residuals that were too coarse are taken to so many bits beyond the radius that they are to prove.
const SPARE_BITS: f64 = 3.0;
/// The shift of a limit lies this far beyond the next eigenvalue, for a matrix of norm one.
const CLEARANCE: f64 = pow2(-42);

/// The matrix over a power of two, and the rough values that are to be refined.
struct Few<'a> {
    solve: Solve<'a>,
    problem: &'a Problem,
    ends: Ends,
    /// Whether the last value has a Perron vector.
    has_perron: bool,
}

/// The result for the subset, if the matrix is Hermitian and its ends alone prove it.
pub fn solve(solve: Solve<'_>, subset: &Subset) -> Result<Option<Eigen>, Error> {
    let Solve {
        input,
        wanted,
        control,
        exec,
    } = solve;
    let is_plain = !(input.is_pencil()
        || input.is_rational
        || wanted.extended
        || wanted.entrywise
        || wanted.subspaces);
    if !is_plain
        || wanted.digits.is_some()
        || input.order < exec.tuning.subset_order
        || !subset.may_be_few()
    {
        return Ok(None);
    }
    let (a, e) = normalised(input.a());
    if !a.is_double() || asymmetry(a.hi()).is_some() {
        return Ok(None);
    }
    control.enter(Stage::Preconditioning, exec)?;
    let problem = &Problem::new(a, None);
    let form = Tridiagonal::of(problem.a.hi(), exec).filter(|form| !form.is_split());
    let ends = form
        .as_ref()
        .and_then(|form| Ends::of(subset, form, (input.order, e), exec));
    let Some((form, ends)) = form.zip(ends) else {
        return Ok(exec.check().map(|()| None)?);
    };
    let has_top = ends.cuts[1].is_some_and(|(count, _)| count > 0);
    let few = Few {
        solve,
        problem,
        has_perron: has_top && is_metzler(problem.a.hi()),
        ends,
    };
    let found = few.prove(&form)?;
    exec.check()?;
    found.map_or(Ok(None), |(found, report)| {
        finish(solve, subset, (&found, e), report)
    })
}

impl Few<'_> {
    fn prove(&self, form: &Tridiagonal) -> Result<Option<(Outermost, Report)>, Halt> {
        let Solve { control, exec, .. } = self.solve;
        let Some((pairs, report)) = self.refine(form)? else {
            return Ok(None);
        };
        control.enter(Stage::Bounding, exec)?;
        let least_entry = self.least_entry(pairs.vectors());
        let [lower, upper] =
            [End::Lower, End::Upper].map(|end| self.limit(end, pairs.vectors(), exec));
        let found = lower
            .zip(upper)
            .and_then(|limits| pairs.outermost(limits.into()));
        // The limits can leave a narrower gap than the rough values did.
        let is_right = |found: &Outermost| {
            let is_fine = |sine: &Mag, entry: f64| *sine <= 2.0 * VECTOR_SHARE * entry;
            let sines = found.sines();
            sines.iter().all(|sine| is_fine(sine, 1.0))
                && sines.last().is_none_or(|sine| is_fine(sine, least_entry))
        };
        Ok(found.filter(is_right).map(|found| (found, report)))
    }

    /// Takes Newton steps until each pair has the radius that it needs.
    fn refine(&self, form: &Tridiagonal) -> Result<Option<(Pairs, Report)>, Halt> {
        let Solve { control, exec, .. } = self.solve;
        let rough = form.pairs(self.ends.values.clone());
        let (mut values, mut vectors) = (self.ends.values.clone(), rough.vectors(exec));
        let (mut report, mut bits) = (Report::new(Route::Double), Precision::LEAST_BITS);
        while report.cycles < STEP_LIMIT && (report.cycles == 0 || exec.work() < control.budget()) {
            control.enter(Stage::Similarity, exec)?;
            let radii = self.finishing_radii(&vectors);
            let finest = radii.iter().copied().fold(1.0, f64::min);
            if STEP_NOISE * UNIT * UNIT > finest {
                break;
            }
            let Some(residuals) = Residuals::of(self.problem, (&values, &vectors), bits, exec)
            else {
                break;
            };
            let (changes, steps) = rough.correct(residuals.matrix(), exec);
            let Some(pairs) = residuals.after(&changes, &steps, exec) else {
                break;
            };
            if take_in(&mut report, pairs.enclosures(), &radii, bits) {
                return Ok(Some((pairs, report)));
            }
            let is_coarse = |(&error, radius): (&Mag, &f64)| error > 0.5 * radius;
            if residuals.errors().iter().zip(&radii).any(is_coarse) {
                bits = bits.max(-finest.log2()) + SPARE_BITS;
            }
            values = Vec::from_iter(pairs.enclosures().iter().map(|own| own.value().hi().re));
            vectors = pairs.vectors().clone();
        }
        Ok(None)
    }

    /// The radius at which each value, and its vector, is finished.
    fn finishing_radii(&self, vectors: &Mat) -> Vec<f64> {
        let last = self.ends.gaps.len().saturating_sub(1);
        let radius = |(k, [size, gap]): (usize, &[f64; 2])| {
            let entry = if k == last {
                self.least_entry(vectors)
            } else {
                1.0
            };
            (VALUE_SHARE * size).min(VECTOR_SHARE * gap * entry)
        };
        self.ends.gaps.iter().enumerate().map(radius).collect()
    }

    /// The least entry of the Perron vector, or one if there is none.
    fn least_entry(&self, vectors: &Mat) -> f64 {
        let perron = self
            .has_perron
            .then(|| vectors.planes(vectors.cols() - 1).0);
        perron
            .into_iter()
            .flatten()
            .fold(1.0, |least, x| x.abs().min(least))
    }

    /// Factors the matrix with the values of one end mirrored in the shift.
    fn limit(&self, end: End, vectors: &Mat, exec: &Exec) -> Option<Limit> {
        let (a, values) = (self.problem.a.hi(), &self.ends.values);
        let Some((count, next)) = self.ends.cuts[end as usize] else {
            return Some(Limit::by_norm(a, end));
        };
        let first = if end == End::Lower {
            0
        } else {
            values.len() - count
        };
        let shift = next + end.sign() * CLEARANCE;
        let mut u = vectors.select_columns(&Vec::from_iter(first..first + count));
        (0..count)
            .for_each(|k| u.scale_column(k, (2.0 * (values[first + k] - shift).abs()).sqrt()));
        Limit::by_factoring(a, end, shift, &u, exec)
    }
}

/// Records a pass, and says whether all its enclosures are within their `radii`.
fn take_in(report: &mut Report, enclosures: &[Enclosure], radii: &[f64], bits: f64) -> bool {
    let is_finished = |&(own, &radius): &(&Enclosure, &f64)| own.radius() <= radius;
    let finished = enclosures.iter().zip(radii).filter(is_finished).count();
    let widest = Mag::largest(
        enclosures
            .iter()
            .map(|own| own.radius() / own.value().abs()),
    );
    report.passes.push(PassRecord {
        finished,
        widest_bound: widest.up(),
    });
    (report.cycles, report.precision_bits) = (report.cycles + 1, bits as u32);
    finished == enclosures.len()
}

/// The result, for a matrix that was scaled down by 2 to the power e, unless there is a tie at the cut.
fn finish(
    solve: Solve<'_>,
    subset: &Subset,
    (found, e): (&Outermost, i32),
    report: Report,
) -> Result<Option<Eigen>, Error> {
    let Solve {
        input,
        wanted,
        control,
        exec,
    } = solve;
    let own = Vec::from_iter(found.enclosures().iter().map(|own| own.scaled(e)));
    let Some(kept) = proven_choice(subset, &own, (found, e), input.order) else {
        return Ok(None);
    };
    exec.reach(Path::FewPairs);
    control.begin_block(input.order, exec);
    control.begin_block(0, exec);
    control.enter(Stage::Finishing, exec)?;
    let count = own.len();
    let eigenvalue = |(k, enclosure)| Eigenvalue {
        leader: k,
        partner: k,
        is_real: true,
        ..Eigenvalue::alone(enclosure)
    };
    let mut spectrum = Spectrum::new(
        solve,
        own.into_iter().enumerate().map(eigenvalue).collect(),
        report,
    )?;
    spectrum.kept = Some(kept);
    let vectors = |is_wanted: bool| {
        if is_wanted {
            found.vectors()
        } else {
            Vectors::new(input.order, count, 0)
        }
    };
    let polished = Polished {
        right: vectors(wanted.vectors),
        left: vectors(wanted.left_vectors),
        ..Polished::new(solve)
    };
    assemble(solve, spectrum, polished).map(Some)
}

/// Which of the outermost eigenvalues belong to the subset, if that holds wherever the others are.
fn proven_choice(
    subset: &Subset,
    own: &[Enclosure],
    (found, e): (&Outermost, i32),
    order: usize,
) -> Option<Vec<bool>> {
    let choice = |point: Enclosure| {
        let point = point.scaled(e);
        let others = std::iter::repeat_n(&point, order - own.len());
        let all = Vec::from_iter(own.iter().chain(others).map(Some));
        let mut kept = subset.choose(&all, true);
        (subset.is_proven(&all, &kept) && !kept.split_off(own.len()).contains(&true))
            .then_some(kept)
    };
    let [low, high, nearest] = found
        .extremes_of_others(Mag::from(subset.focus()).scaled(-e))
        .map(choice);
    (low == high && low == nearest).then_some(low?)
}
