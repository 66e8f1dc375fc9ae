//! The Jacobi step of a pass: small pivots all at once, large ones in blocks.

use super::frame::{Frame, words_for};
use super::{Goal, Refined, Survey, splitting};
use crate::partition::Partition;
use nj_core::simultaneous::{Annihilation, Pivots};
use nj_dense::float::{exponent, largest_part, pow2, worst};
use nj_dense::{Exec, Mat, Wide, multiply_roughly, wide};

/// A pivot is large if its x·y is above the square of this.
const LARGE_PIVOT: f64 = pow2(-6);
/// What is left of a vector's error after a step, at most; the bounds promise 2⁻²⁰.
const STEP_GAIN: f64 = pow2(-16);
/// Balancing is undone exactly for vectors that it shrinks by up to this, against its largest factor.
const LEAST_SHRINK: f64 = pow2(-48);
/// A vector whose step has not shrunk by this has met the limit that the two words of Λ set.
const STALLED: f64 = pow2(-8);
/// Once most vectors move by this much, inverting V anew is cheaper than mending W.
const FAR: f64 = pow2(-26);
/// The relative accuracy of a step on a guess, which single precision can give.
const GUESS_ACCURACY: f64 = pow2(-24);

/// Improves the measured columns. Those that are finished go to `refined` and turn inactive.
pub fn correct(
    frame: &mut Frame<'_>,
    mut survey: Survey,
    goal: &Goal<'_>,
    is_active: &mut [bool],
    refined: &mut Refined,
    exec: &Exec,
) {
    let (labels, blocks) = find_blocks(frame, &survey);
    let step = annihilate(frame, &survey, &labels, &blocks, exec);
    // What follows is the peak of memory.
    survey.off = Mat::zeros(0, 0, false);
    let columns = &survey.measured;
    let bits = vector_bits(frame, &survey, !blocks.is_empty());
    let (mut vectors, moves) = moved_vectors(frame, &survey, step.x.into(), &bits, exec);
    let renewed = retire(frame, &survey, goal, &moves, is_active, refined);
    keep_together(frame, &survey, &blocks, is_active);

    let going_on: Vec<usize> = (0..columns.len())
        .filter(|&c| is_active[columns[c]])
        .collect();
    for &c in &going_on {
        let k = columns[c];
        frame.values[k] = survey.estimates.centres[k] + step.shifts[c];
        frame.previous_radii[k] = survey.estimates.radii[k];
    }
    frame.mirror_values();
    for (block, m) in blocks.iter().zip(step.blocks) {
        if !refined.is_final() && block.iter().any(|&c| survey.is_open(columns[c])) {
            let bits = block.iter().map(|&c| bits[c]).fold(0.0, worst);
            splitting::split(frame, &survey, block, m, &mut vectors, bits, exec);
        }
    }
    let far = going_on.iter().filter(|&&c| moves[c] > FAR).count();
    frame.has_moved_far = 2 * far > frame.order() && !frame.is_ill_conditioned();
    frame.change_vectors(
        going_on.iter().map(|&c| columns[c]).collect(),
        vectors.select_columns(&going_on),
    );
    for &k in columns.iter().filter(|&&k| !is_active[k]) {
        frame.previous_moves[k] = None;
    }

    if goal.vectors {
        vectors.truncate(if goal.extended { 2 } else { 1 });
        if renewed.len() < columns.len() {
            vectors = vectors.select_columns(&renewed);
        }
        let renewed: Vec<usize> = renewed.iter().map(|&c| columns[c]).collect();
        refined.keep_vectors(&renewed, vectors, is_active);
    }
}

/// The step on all small pivots, with X in the frame's own coordinates.
fn annihilate(
    frame: &Frame<'_>,
    survey: &Survey,
    labels: &[usize],
    blocks: &[Vec<usize>],
    exec: &Exec,
) -> Annihilation {
    let columns = &survey.measured;
    let pivots = Pivots {
        diagonal: &survey.estimates.centres,
        columns,
        off: &survey.off,
        labels,
        blocks,
        weights: &frame.omega,
    };
    let rate = columns
        .iter()
        .map(|&k| survey.enclosure.disc_of(k))
        .map(|disc| disc.coupling + disc.weight / survey.enclosure.least_gap)
        .fold(0.0, worst);
    let accuracy = if frame.is_guess {
        GUESS_ACCURACY
    } else if survey.is_rough {
        STEP_GAIN
    } else {
        (-frame.gain()).exp2()
    };
    let mut step = pivots.annihilate(accuracy, rate, |y| off_times(frame, survey, y, exec), exec);
    if frame.is_real() {
        step.x = frame
            .pairing
            .real_coordinates(step.x, &frame.pairing.select(columns));
    }
    step
}

/// A vector must be finer than its next residual, which is pₖ/ωₖ less the gain.
fn vector_bits(frame: &Frame<'_>, survey: &Survey, will_split: bool) -> Vec<f64> {
    let growth = if frame.is_ill_conditioned() && will_split {
        splitting::CONDITION_STEP
    } else {
        1.0
    };
    let least = (growth / frame.harmless_noise()).log2();
    let fineness = |&k: &usize| {
        worst(
            least,
            frame.gain() - (survey.estimates.radii[k] / frame.omega[k]).log2(),
        )
    };
    survey.measured.iter().map(fineness).collect()
}

/// Turns off the columns that need no further step. Gives the places whose new vectors count.
fn retire(
    frame: &mut Frame<'_>,
    survey: &Survey,
    goal: &Goal<'_>,
    moves: &[f64],
    is_active: &mut [bool],
    refined: &mut Refined,
) -> Vec<usize> {
    let tolerances = vector_tolerances(frame, &survey.measured, goal);
    let mut renewed = Vec::new();
    for (c, &k) in survey.measured.iter().enumerate() {
        let (is_open, previous_move) = (survey.is_open(k), frame.previous_moves[k]);
        // A finished column is measured again only to certify it, and keeps its vector.
        if !is_open && previous_move.is_none() {
            is_active[k] = false;
            continue;
        }
        let is_defective =
            survey.enclosure.disc_of(k).members.len() > 1 && !survey.is_tight(k, goal);
        let is_accurate = moves[c] * STEP_GAIN <= tolerances[c];
        let has_stalled = previous_move.is_some_and(|previous| moves[c] > STALLED * previous);
        is_active[k] = is_open || !(is_accurate || is_defective || has_stalled);
        frame.previous_moves[k] = Some(if is_open { f64::INFINITY } else { moves[c] });
        refined.has_accurate_vectors &= is_active[k] || is_accurate;
        renewed.push(c);
    }
    renewed
}

/// Keeps a pair, a disc or a block active as a whole if one of its members is.
fn keep_together(
    frame: &Frame<'_>,
    survey: &Survey,
    blocks: &[Vec<usize>],
    is_active: &mut [bool],
) {
    let columns = &survey.measured;
    columns
        .iter()
        .for_each(|&k| is_active[k] |= is_active[frame.pairing.partner(k)]);
    survey.enclosure.fill_discs(is_active);
    for block in blocks {
        let any = block.iter().any(|&c| is_active[columns[c]]);
        block.iter().for_each(|&c| is_active[columns[c]] = any);
    }
}

/// The measured columns of off(F) times Y: in real arithmetic for a real matrix, and in single
/// precision for a guess, whose step the next pass checks.
fn off_times(frame: &Frame<'_>, survey: &Survey, y: &Mat, exec: &Exec) -> Mat {
    let product = |off: &Mat, y: &Mat| {
        if frame.is_guess {
            multiply_roughly(off, y, exec)
        } else {
            off.times(y, exec)
        }
    };
    if !frame.is_real() || !y.is_complex() {
        return product(&survey.off, y);
    }
    let pairing = frame.pairing.select(&survey.measured);
    let off = frame.pairing.real_coordinates(survey.off.clone(), &pairing);
    frame.pairing.complex_coordinates(
        product(&off, &pairing.real_coordinates(y.clone(), &pairing)),
        &pairing,
    )
}

/// The discs, joined across large pivots: a label for each row, and the places that share one.
fn find_blocks(frame: &Frame<'_>, survey: &Survey) -> (Vec<usize>, Vec<Vec<usize>>) {
    let (columns, centres) = (&survey.measured, &survey.estimates.centres);
    let mut partition = Partition::new(frame.order());
    for (c, &k) in columns.iter().enumerate() {
        let disc = survey.enclosure.disc_of(k);
        partition.join(k, disc.members[0]);
        // q bounds every pivot of this column, and is far below the limit once a basis is good.
        if disc.coupling < LARGE_PIVOT * LARGE_PIVOT || survey.open.is_empty() {
            continue;
        }
        for (d, &j) in columns.iter().enumerate().filter(|&(_, &j)| j != k) {
            let gap = LARGE_PIVOT * largest_part(centres[k].minus(centres[j]));
            if largest_part(survey.off.get(j, c)) / gap * largest_part(survey.off.get(k, d)) > gap {
                partition.join_mirrored(j, k, &frame.pairing);
            }
        }
    }
    let labels = (0..frame.order()).map(|k| partition.find(k)).collect();
    let places = |set: Vec<usize>| {
        set.iter()
            .filter_map(|k| columns.binary_search(k).ok())
            .collect()
    };
    (
        labels,
        partition
            .sets()
            .into_iter()
            .filter(|set| set.len() > 1)
            .map(places)
            .collect(),
    )
}

/// These columns of V + VX to an absolute accuracy of so many bits, and how far each moved.
fn moved_vectors(
    frame: &Frame<'_>,
    survey: &Survey,
    x: Wide,
    bits: &[f64],
    exec: &Exec,
) -> (Wide, Vec<f64>) {
    let columns = &survey.measured;
    let mut steps = if survey.is_rough {
        multiply_roughly(frame.v.hi(), x.hi(), exec).into()
    } else {
        accurate_steps(frame, columns, &x, bits, exec)
    };
    drop(x);
    let moves = steps.hi().column_norms();
    steps.add(
        &frame.v.columns(columns),
        words_for(bits.iter().copied().fold(0.0, worst) + 8.0),
        exec,
    );
    (steps, moves)
}

/// VX for these columns, each to an absolute accuracy of so many bits.
fn accurate_steps(
    frame: &Frame<'_>,
    columns: &[usize],
    x: &Wide,
    bits: &[f64],
    exec: &Exec,
) -> Wide {
    let spread = (frame.order() as f64).sqrt();
    let relative: Vec<f64> = x
        .column_norms()
        .iter()
        .zip(bits)
        .map(|(norm, bits)| bits + (norm * spread).log2())
        .collect();
    let classes = frame.by_depth(columns, &relative);
    if let [(bits, _)] = classes[..] {
        return wide::product(&frame.v, x, bits, exec).value;
    }
    let mut steps = Wide::from(x.hi().zeros_like());
    for (bits, class) in classes {
        let places: Vec<usize> = class
            .iter()
            .map(|&k| columns.partition_point(|&other| other < k))
            .collect();
        steps.assign_columns(
            &places,
            wide::product(&frame.v, &x.columns(&places), bits, exec).value,
        );
    }
    steps
}

/// The error that each vector may have here, so that it is accurate once balancing is undone.
fn vector_tolerances(frame: &Frame<'_>, columns: &[usize], goal: &Goal<'_>) -> Vec<f64> {
    let top = goal.balancing.iter().copied().max().unwrap_or(0);
    let shrink = |k: usize| {
        let sizes = goal.balancing.iter().enumerate().map(|(i, e)| {
            exponent(largest_part(frame.pairing.vector_entry(frame.v.hi(), i, k))) + e - top
        });
        sizes
            .max()
            .map_or(1.0, |size| pow2(size + 2).clamp(LEAST_SHRINK, 1.0))
    };
    columns
        .iter()
        .map(|&k| 2.0 * goal.relative_radius() * shrink(k))
        .collect()
}

impl Survey {
    fn is_open(&self, k: usize) -> bool {
        self.open.binary_search(&k).is_ok()
    }

    /// Whether the disc of column k is too small for its members to differ in the precision wanted.
    pub fn is_tight(&self, k: usize, goal: &Goal<'_>) -> bool {
        let disc = self.enclosure.disc_of(k);
        disc.radius <= 1024.0 * goal.relative_radius()
    }
}

impl Frame<'_> {
    /// Takes these new columns of V into the next pass.
    fn change_vectors(&mut self, columns: Vec<usize>, vectors: Wide) {
        self.v.assign_columns(&columns, vectors);
        self.changed = columns;
        // A corrected guess is about as good as a preconditioner's basis, and is treated as one.
        self.is_in_one_word = self.is_guess && !self.is_ill_conditioned();
        self.is_guess = false;
        if self.is_in_one_word {
            self.v.truncate(1);
            self.values
                .iter_mut()
                .for_each(|value| *value = value.hi.into());
        }
    }

    /// Makes the values of a real matrix exactly real or conjugate, as the pairing says.
    fn mirror_values(&mut self) {
        for k in (0..self.order()).filter(|_| !self.a.hi().is_complex()) {
            let partner = self.pairing.partner(k);
            self.values[k] = match k.cmp(&partner) {
                std::cmp::Ordering::Less => self.values[k],
                std::cmp::Ordering::Equal => self.values[k].real(),
                std::cmp::Ordering::Greater => self.values[partner].conj(),
            };
        }
    }
}
