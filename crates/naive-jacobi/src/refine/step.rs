//! The Jacobi step of a pass: small pivots all at once, large ones in groups.

use super::effort::{self, Aim, DEEP_GAIN, is_ill_conditioned};
use super::inverse;
use super::open::vector_error;
use super::splitting::{CONDITION_STEP, Splitter, trimmed};
use crate::reduce::shorten;
use nj_certify::{Basis, Block, Certificate, Change, Problem};
use nj_core::simultaneous::{Annihilation, Pivots};
use nj_dense::float::pow2;
use nj_dense::wide::{Factor, ONE_WORD, PLAIN};
use nj_dense::{Columns, Exec, Long, Mag, Mat, Wide, invert};
use std::borrow::Cow;
use std::rc::Rc;

/// Once most vectors move by this much, inverting V anew is cheaper than mending W.
const FAR: f64 = pow2(-26);
/// A column this much longer than one, or shorter, is scaled.
const LONG: f64 = 8.0;
/// Columns and blocks keep this many bits beyond those that the step gets right.
const GUARD_BITS: f64 = 8.0;

/// A step that the plan has chosen.
pub struct Jacobi {
    pub certificate: Certificate,
    /// E, on the columns that move.
    pub entries: Wide,
    pub groups: Vec<Group>,
    /// The bits that it is to gain.
    pub gain: f64,
    pub aim: Aim,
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
    /// They are one multiple eigenvalue that stands apart, and become a block.
    Gather,
}

impl Jacobi {
    /// Takes the step, and hands on its aim. A basis that `is_unitary` stays so.
    pub fn take(
        mut self,
        problem: &Problem,
        is_unitary: bool,
        basis: &mut Basis,
        exec: &Exec,
    ) -> Aim {
        let couplings = complex_blocks(basis, self.entries.hi().is_complex());
        let Annihilation { x, shifts, blocks } = self.annihilate(&couplings, exec);
        self.entries = Mat::zeros(0, 0, false).into();
        let bits = self.vector_bits();
        let (vectors, far) = moved_vectors(basis, &self.aim.moved, x, &bits, exec);
        let mut change = self.change(vectors, shifts, is_unitary);
        let mut splitter = Splitter::new(&self.certificate, is_unitary, &couplings);
        for (Group { places, treatment }, m) in self.groups.iter().zip(blocks) {
            match *treatment {
                Treatment::Keep(block) => self.keep(&basis.blocks()[block], m, &mut change, exec),
                Treatment::Mirror => {}
                Treatment::Gather => splitter.gather(places, m, &mut change, exec),
                Treatment::Split { is_defective } => {
                    let bits = places.iter().map(|&c| bits[c]).fold(0.0, f64::max);
                    splitter.split(places, m, is_defective, bits, &mut change, exec);
                }
            }
        }
        if is_ill_conditioned(basis) && !is_unitary {
            rescale_strays(&mut change);
        }
        let (rows, is_far) = (
            splitter.into_rows(),
            2 * far > basis.order() && !is_ill_conditioned(basis),
        );
        drop(self.certificate);
        basis.change(change);
        let anew = (is_far && !rows.are_behind).then(|| {
            invert(
                problem.image(basis.v(), |_| PLAIN, exec).0.hi().clone(),
                exec,
            )
        });
        match anew.flatten() {
            Some(w) => basis.change_inverse(w.into()),
            None => rows.give_to(basis),
        }
        if rows.are_behind {
            // If this fails, so does the next pass.
            inverse::mend(
                problem,
                basis,
                &self.aim.moved,
                effort::least_gain(basis),
                exec,
            );
        }
        self.aim
    }

    /// The step on all small pivots, with X in the form of the basis.
    fn annihilate(&self, couplings: &[(Vec<usize>, Wide)], exec: &Exec) -> Annihilation {
        let (basis, columns, bits) = (self.certificate.basis(), &self.aim.moved, self.gain);
        let pivots = Pivots {
            diagonal: &self.certificate.envelope().centres,
            couplings,
            columns,
            off: &self.entries,
            blocks: &Vec::from_iter(self.groups.iter().map(|group| group.places.clone())),
            weights: basis.omega(),
            bits,
        };
        let rate = Mag::largest(
            columns
                .iter()
                .map(|&k| vector_error(self.certificate.disc_of(k))),
        );
        let (pairing, selected) = (basis.pairing(), basis.pairing().select(columns));
        // A real problem multiplies in real arithmetic, where one word is enough.
        let real_entries = std::cell::LazyCell::new(|| {
            pairing.real_coordinates(self.entries.hi().clone(), &selected)
        });
        let product = |y: &Wide| {
            if !(basis.is_real()
                && y.hi().is_complex()
                && y.is_double()
                && self.entries.is_double()
                && bits <= ONE_WORD)
            {
                return self.entries.times(y, bits, exec);
            }
            let y = selected.real_coordinates(y.hi().clone(), &selected);
            pairing
                .complex_coordinates(real_entries.times(&y, exec), &selected)
                .into()
        };
        let mut step = pivots.annihilate(rate, product, exec);
        let in_real_form = |x: Mat| pairing.real_coordinates(x, &selected);
        if basis.is_real() && step.x.hi().is_complex() {
            step.x = if step.x.is_double() && bits <= ONE_WORD {
                step.x.into_map(in_real_form)
            } else {
                step.x.map_exactly(in_real_form)
            };
        }
        step
    }

    /// A vector must be finer than its next residual, which is pₖ/ωₖ less the gain. A large value
    /// multiplies its errors.
    fn vector_bits(&self) -> Vec<f64> {
        let (basis, radii) = (self.certificate.basis(), &self.certificate.envelope().radii);
        let will_split = self
            .groups
            .iter()
            .any(|group| matches!(group.treatment, Treatment::Split { .. }));
        let is_growing = will_split && (is_ill_conditioned(basis) || !basis.blocks().is_empty());
        let least =
            (if is_growing { CONDITION_STEP } else { 1.0 } / effort::harmless_noise(basis)).log2();
        let fineness = |&k: &usize| {
            let growth = basis.omega()[k] * basis.values()[k].abs().max(1.0);
            least.max(self.gain - (radii[k] / growth).log2())
        };
        self.aim.moved.iter().map(fineness).collect()
    }

    /// The moved columns with their values, and the blocks that stay as they are.
    fn change(&self, vectors: Wide, shifts: Vec<Long>, is_unitary: bool) -> Change {
        let (basis, envelope, moved) = (
            self.certificate.basis(),
            self.certificate.envelope(),
            &self.aim.moved,
        );
        let mut values = basis.values().to_vec();
        for (&k, shift) in moved.iter().zip(shifts) {
            let value = envelope.centres[k].plus(shift);
            values[k] = trimmed(
                if is_unitary { value.real() } else { value },
                self.fineness(envelope.radii[k]),
            );
        }
        let blocks = basis
            .blocks()
            .iter()
            .filter(|block| !moved.has(block.columns[0]))
            .cloned()
            .collect();
        Change {
            columns: moved.clone(),
            vectors,
            values,
            pairing: basis.pairing().clone(),
            blocks,
        }
    }

    /// What the step leaves of a radius, at best.
    fn fineness(&self, radius: Mag) -> Mag {
        radius.scaled(-(self.gain.max(DEEP_GAIN) + GUARD_BITS) as i32)
    }

    /// Adds M to a block of Λ, and moves its mean into the value.
    fn keep(&self, block: &Block, m: Wide, change: &mut Change, exec: &Exec) {
        let (envelope, size, first) = (
            self.certificate.envelope(),
            block.columns.len(),
            block.columns[0],
        );
        // An entry of N is smaller than its column's radius by as much as the ω differ.
        let omega = || {
            block
                .columns
                .iter()
                .map(|&k| self.certificate.basis().omega()[k])
        };
        let spread = Mag::largest(omega()) / omega().fold(Mag::INFINITY, Mag::min);
        let radius = Mag::largest(block.columns.iter().map(|&k| envelope.radii[k]));
        let fineness = (self.fineness(radius) / spread).scaled(-(DEEP_GAIN / 2.0) as i32);
        let (mut coupling, complex) = (block.coupling.clone(), block.coupling.hi().is_complex());
        coupling.add_exactly(
            m.map(|word| Mat::from_fn(size, size, complex, |i, j| word.get(i, j))),
            exec,
        );
        let trace = Long::sum((0..size).map(|k| coupling.exact(k, k)));
        let mean = trace.over(
            &(size as f64).into(),
            (trace.abs() / fineness).log2().max(ONE_WORD),
        );
        let value = trimmed(envelope.centres[first].plus(mean), fineness);
        let shift = envelope.centres[first].plus(-value.clone());
        coupling.add_exactly(
            Wide::from_longs(size, size, complex, |i, j| {
                if i == j { shift.clone() } else { Long::ZERO }
            }),
            exec,
        );
        coupling.truncate((coupling.norm() / fineness).log2().max(ONE_WORD));
        coupling.trim();
        change.values[first] = value;
        change.blocks.push(Rc::new(Block {
            columns: block.columns.clone(),
            coupling,
            powers: size,
        }));
    }
}

/// In an ill-conditioned basis, a step that is small in coordinates can be long. All precisions are
/// chosen for columns of a length near one. W is mended afterwards.
fn rescale_strays(change: &mut Change) {
    let mut lengths = change.vectors.column_norms();
    change
        .pairing
        .select(&change.columns)
        .join_norms(&mut lengths);
    let in_blocks = change.pairing.closure(
        change
            .blocks
            .iter()
            .flat_map(|block| block.columns.iter().copied()),
    );
    let doubled = |(&k, length): (&usize, Mag)| {
        let is_off = (length < LONG.recip() || length > LONG) && !in_blocks.has(k);
        if is_off { 2.0 * length } else { Mag::ZERO }
    };
    shorten(
        &mut change.vectors,
        change.columns.iter().zip(lengths).map(doubled),
    );
}

/// Each block of Λ, and each mirror image, with its rows.
fn complex_blocks(basis: &Basis, complex: bool) -> Vec<(Vec<usize>, Wide)> {
    let mut all = Vec::new();
    for block in basis.blocks() {
        let n = block.coupling.map(|word| {
            if complex {
                word.clone().into_complex()
            } else {
                word.clone()
            }
        });
        let mirror = Vec::from_iter(block.columns.iter().map(|&k| basis.pairing().partner(k)));
        if mirror != block.columns {
            all.push((mirror, n.adjoint().transpose()));
        }
        all.push((block.columns.clone(), n));
    }
    all
}

/// These columns of V + VX, each to an absolute accuracy of so many bits, and how many moved far.
fn moved_vectors(
    basis: &Basis,
    columns: &Columns,
    x: Wide,
    bits: &[f64],
    exec: &Exec,
) -> (Wide, usize) {
    let spread = (basis.order() as f64).sqrt();
    let of_product = |c: usize, norm: Mag| (bits[c] + (norm * spread).log2()).max(PLAIN);
    let mut steps = Factor::new(Cow::Borrowed(basis.v()))
        .times(&x, of_product, exec)
        .value;
    drop(x);
    let sizes = steps.column_norms();
    let finest = bits.iter().copied().fold(0.0, f64::max);
    steps.add(&basis.v().columns(columns), finest + GUARD_BITS, exec);
    (steps, sizes.into_iter().filter(|&size| size > FAR).count())
}
