//! The Jacobi step of a pass: small pivots all at once, large ones in groups.

use super::splitting::{self, CONDITION_STEP, Splitter};
use super::{effort, inverse};
use crate::reduce::Scaled;
use nj_certify::{Basis, Block, Certificate, Change, Coupling, by_depth};
use nj_core::simultaneous::{Annihilation, Pivots};
use nj_dense::float::{exponent, modulus, pow2, worst};
use nj_dense::wide::{self, words_for};
use nj_dense::{Exec, Long, Mat, Wide, c64, invert};
use std::rc::Rc;

/// Once most vectors move by this much, inverting V anew is cheaper than mending W.
const FAR: f64 = pow2(-26);
/// A column this much longer than one, or shorter, is scaled.
const LONG: f64 = 8.0;
/// A value keeps this many bits below its first-order radius.
const VALUE_BITS: f64 = 46.0;

/// A step that the plan has chosen.
pub struct Jacobi {
    pub certificate: Certificate,
    /// The columns that move.
    pub coupling: Coupling,
    pub groups: Vec<Group>,
    /// The error of each of their eigenvalues that the next residual may cause.
    pub errors: Vec<(usize, f64)>,
}

/// Columns whose pivots among each other are not small, as places among those that move.
pub struct Group {
    pub places: Vec<usize>,
    pub treatment: Treatment,
}

pub enum Treatment {
    /// They are this block of Λ, and stay so.
    Keep(usize),
    /// They are the mirror image of such a block.
    Mirror,
    /// They are solved as a matrix of their own.
    Split { is_defective: bool },
}

/// Takes the step, and hands on its `errors`.
pub fn take(step: Jacobi, scaled: &Scaled, basis: &mut Basis, exec: &Exec) -> Vec<(usize, f64)> {
    let Jacobi {
        certificate,
        coupling,
        groups,
        errors,
    } = step;
    let couplings = complex_blocks(basis, coupling.entries.is_complex());
    let Annihilation { x, shifts, blocks } =
        annihilate(&certificate, &coupling, &groups, &couplings, exec);
    let Coupling { columns, .. } = coupling;
    let will_split = groups
        .iter()
        .any(|group| matches!(group.treatment, Treatment::Split { .. }));
    let bits = vector_bits(&certificate, &columns, will_split);
    let (vectors, far) = moved_vectors(basis, &columns, x.into(), &bits, exec);

    let (envelope, mut values) = (certificate.envelope(), basis.values().to_vec());
    for (&k, shift) in columns.iter().zip(shifts) {
        let value = envelope.centres[k].plus(shift);
        values[k] = trimmed(
            if scaled.is_hermitian {
                value.real()
            } else {
                value
            },
            envelope.radii[k],
        );
    }
    let stay = basis
        .blocks()
        .iter()
        .filter(|block| columns.binary_search(&block.columns[0]).is_err());
    let mut change = Change {
        blocks: stay.cloned().collect(),
        columns,
        vectors,
        values,
        pairing: basis.pairing().clone(),
    };
    let mut splitter = Splitter::new(&certificate, scaled.is_hermitian, &couplings);
    for (Group { places, treatment }, m) in groups.iter().zip(blocks) {
        match *treatment {
            Treatment::Keep(block) => {
                keep(&basis.blocks()[block], m, &certificate, &mut change, exec)
            }
            Treatment::Mirror => {}
            Treatment::Split { is_defective } => {
                let bits = places.iter().map(|&c| bits[c]).fold(0.0, worst);
                splitter.split(places, m, is_defective, bits, &mut change, exec);
            }
        }
    }
    if effort::is_ill_conditioned(basis) && !scaled.is_hermitian {
        shorten(&mut change);
    }
    let moved = change.columns.clone();
    let ((new_rows, is_behind), is_far) = (
        splitter.into_rows(),
        2 * far > basis.order() && !effort::is_ill_conditioned(basis),
    );
    drop(certificate);
    basis.change(change);
    if is_behind {
        splitting::change_rows(basis, new_rows);
        // If this fails, so does the next pass.
        inverse::mend(&scaled.problem, basis, &moved, exec);
    } else if is_far
        && let Some(w) = invert(
            scaled.problem.image(basis.v(), 0.0, exec).0.hi().clone(),
            exec,
        )
    {
        basis.change_inverse(w.into());
    } else {
        splitting::change_rows(basis, new_rows);
    }
    errors
}

/// In an ill-conditioned basis, a step that is small in coordinates can be long. All precisions are
/// chosen for columns of a length near one. W is mended afterwards.
fn shorten(change: &mut Change) {
    let mut lengths = change.vectors.hi().column_norms();
    change
        .pairing
        .select(&change.columns)
        .join_norms(&mut lengths);
    for (c, length) in lengths.into_iter().enumerate() {
        let own = [change.columns[c], change.pairing.partner(change.columns[c])];
        let is_in_block = || {
            change
                .blocks
                .iter()
                .any(|block| own.iter().any(|k| block.columns.contains(k)))
        };
        if !(LONG.recip()..=LONG).contains(&length) && length.is_normal() && !is_in_block() {
            change.vectors.scale_column(c, pow2(-exponent(length) - 1));
        }
    }
}

/// The value in as many words as its radius calls for.
pub fn trimmed(value: Long, radius: f64) -> Long {
    let words = words_for((modulus(value.hi()) / radius).log2() + VALUE_BITS);
    value.truncated(words)
}

/// The leading word of each block of Λ, and of each mirror image, with its rows.
fn complex_blocks(basis: &Basis, complex: bool) -> Vec<(Vec<usize>, Mat)> {
    let mut all = Vec::new();
    for Block {
        columns, coupling, ..
    } in basis.blocks().iter().map(|block| &**block)
    {
        let n = if complex {
            coupling.hi().clone().into_complex()
        } else {
            coupling.hi().clone()
        };
        let mirror: Vec<usize> = columns
            .iter()
            .map(|&k| basis.pairing().partner(k))
            .collect();
        if mirror != *columns {
            all.push((
                mirror,
                Mat::from_fn(n.rows(), n.cols(), true, |i, j| n.get(i, j).conj()),
            ));
        }
        all.push((columns.clone(), n));
    }
    all
}

/// The step on all small pivots, with X in the form of the basis.
fn annihilate(
    certificate: &Certificate,
    coupling: &Coupling,
    groups: &[Group],
    couplings: &[(Vec<usize>, Mat)],
    exec: &Exec,
) -> Annihilation {
    let (basis, Coupling { columns, entries }) = (certificate.basis(), coupling);
    let pivots = Pivots {
        diagonal: &certificate.envelope().centres,
        couplings,
        columns,
        off: entries,
        blocks: &groups
            .iter()
            .map(|group| group.places.clone())
            .collect::<Vec<_>>(),
        weights: basis.omega(),
    };
    let discs = columns.iter().map(|&k| certificate.disc_of(k));
    let rate = discs
        .map(|disc| disc.coupling + disc.weight * disc.nearness)
        .fold(0.0, worst);
    let (pairing, selected) = (basis.pairing(), basis.pairing().select(columns));
    // A real problem multiplies in real arithmetic.
    let real_entries =
        std::cell::LazyCell::new(|| pairing.real_coordinates(entries.clone(), &selected));
    let product = |y: &Mat| {
        if basis.is_real() && y.is_complex() {
            pairing.complex_coordinates(
                real_entries.times(&selected.real_coordinates(y.clone(), &selected), exec),
                &selected,
            )
        } else {
            entries.times(y, exec)
        }
    };
    let mut step = pivots.annihilate((-effort::step_gain(basis)).exp2(), rate, product, exec);
    if basis.is_real() {
        step.x = pairing.real_coordinates(step.x, &selected);
    }
    step
}

/// A vector must be finer than its next residual, which is pₖ/ωₖ less the gain.
fn vector_bits(certificate: &Certificate, columns: &[usize], will_split: bool) -> Vec<f64> {
    let basis = certificate.basis();
    let is_growing =
        will_split && (effort::is_ill_conditioned(basis) || !basis.blocks().is_empty());
    let least =
        (if is_growing { CONDITION_STEP } else { 1.0 } / effort::harmless_noise(basis)).log2();
    let gain = effort::step_gain(basis);
    let fineness = |&k: &usize| {
        worst(
            least,
            gain - (certificate.envelope().radii[k] / basis.omega()[k]).log2(),
        )
    };
    columns.iter().map(fineness).collect()
}

/// These columns of V + VX, each to an absolute accuracy of so many bits, and how many moved far.
fn moved_vectors(
    basis: &Basis,
    columns: &[usize],
    x: Wide,
    bits: &[f64],
    exec: &Exec,
) -> (Wide, usize) {
    let (spread, norms) = ((basis.order() as f64).sqrt(), x.column_norms());
    let place = |k: usize| columns.partition_point(|&other| other < k);
    let mut steps = Wide::from(x.hi().zeros_like());
    for (bits, class) in by_depth(basis, columns, |k| {
        bits[place(k)] + (norms[place(k)] * spread).log2()
    }) {
        let places: Vec<usize> = class.into_iter().map(place).collect();
        steps.assign_columns(
            &places,
            wide::product(basis.v(), &x.columns(&places), bits, exec).value,
        );
    }
    drop(x);
    let far = steps
        .hi()
        .column_norms()
        .into_iter()
        .filter(|&size| size > FAR)
        .count();
    steps.add(
        &basis.v().columns(columns),
        words_for(bits.iter().copied().fold(0.0, worst) + 8.0),
        exec,
    );
    (steps, far)
}

/// Adds M to a block of Λ, and moves its mean into the value.
fn keep(block: &Block, m: Mat, certificate: &Certificate, change: &mut Change, exec: &Exec) {
    let (size, first) = (block.columns.len(), block.columns[0]);
    let radius = block
        .columns
        .iter()
        .map(|&k| certificate.envelope().radii[k])
        .fold(0.0, worst);
    let (mut coupling, complex) = (block.coupling.clone(), block.coupling.hi().is_complex());
    coupling.add_exactly(
        Mat::from_fn(size, size, complex, |i, j| m.get(i, j)).into(),
        exec,
    );
    let words = words_for(2.0 * VALUE_BITS - radius.log2() - 20.0);
    let trace = Long::sum(
        coupling
            .words()
            .iter()
            .flat_map(|word| (0..size).map(|k| word.get(k, k))),
    );
    let (old, mean) = (
        &certificate.envelope().centres[first],
        trace.over(&c64::from(size as f64).into(), words).0,
    );
    let value = Long::sum(old.words().chain(mean.words())).truncated(words);
    let diagonal = |z: c64| {
        Mat::from_fn(
            size,
            size,
            complex,
            |i, j| if i == j { z } else { c64::ZERO },
        )
    };
    let shift = Long::sum(old.words().chain(value.words().map(|word| -word)));
    shift
        .words()
        .for_each(|word| coupling.add_exactly(diagonal(word).into(), exec));
    coupling.truncate(words);
    coupling.trim();
    change.values[first] = value;
    change.blocks.push(Rc::new(Block {
        columns: block.columns.clone(),
        coupling,
        powers: size,
    }));
}
