//! Gershgorin's discs for V⁻¹AV = Λ + F, and one Newton step with a bound on what it leaves.
//!
//! Every test is so written that a NaN fails it.

use super::matrices::Matrices;
use crate::SLACK;
use nj_dense::float::{UNIT, pow2};
use nj_dense::simd::across::{Basis, Mask, Number, Reals, add_multiple, dot, squared_length, take};
use nj_dense::simd::{Lanes, Simd};

/// The constants of the proof hold up to this order.
pub const MOST_ORDER: usize = 16;
/// The least and the greatest length of a vector. The latter bounds the values too.
const LENGTHS: [f64; 2] = [0.75, 1.25];
/// Exceeds what the rounding of the low words adds to the difference of two values.
const GAP_ERROR: f64 = pow2(-102);
/// The values must be so many times as far apart as the discs are wide.
const SEPARATION: f64 = 16.0;
/// A value is finished at this share of its modulus, which nearly always decides its rounding.
const VALUE_SHARE: f64 = pow2(-64);
/// A vector is finished once its error is this share of its smallest entry.
const ENTRY_SHARE: f64 = pow2(-54);

/// What is proven of the matrix in each lane. All lists go by the columns of the basis.
pub struct Certificate<'a, N: Number> {
    /// The centres, in two words.
    pub(super) values: [&'a mut [N]; 2],
    pub(super) radii: &'a mut [N],
    /// The vectors after the step, and the norms of their errors before they were rounded.
    pub(super) vectors: &'a mut [N],
    pub(super) errors: &'a mut [N],
    pub(super) conditions: &'a mut [N],
    /// f, and the least g.
    pub(super) coupling: Reals<N>,
    pub(super) least_gap: Reals<N>,
    /// What takes the values to the caller's scale.
    pub(super) power: Reals<N>,
    pub(super) are_real: Mask<N::Simd>,
    pub(super) has_low_words: bool,
    pub(super) are_proven: Mask<N::Simd>,
    /// Where the basis is one, the discs are disjoint, and a value or an entry may be zero.
    are_sound: Mask<N::Simd>,
    are_apart: Mask<N::Simd>,
    have_zeros: Mask<N::Simd>,
}

/// The bounds that all columns share: ω, θ and f.
#[derive(Clone, Copy)]
struct Shared<R> {
    omega: R,
    theta: R,
    coupling: R,
}

/// γ: a sum of n products errs by so much times the lengths of its factors.
#[inline(always)]
fn product_error(n: usize) -> f64 {
    3.0 * n as f64 * UNIT
}

impl<'a, N: Number> Certificate<'a, N> {
    /// The numbers of scratch space that one of this order takes.
    pub const fn room(n: usize) -> usize {
        n * n + 7 * n
    }

    /// Puts a basis to the proof, and leaves W(AV − VΛ) in `couplings`, column by column.
    #[inline(always)]
    pub fn new(
        matrices: &Matrices<'_, N>,
        basis: &Basis<'_, N>,
        couplings: &mut [N],
        mut room: &'a mut [N],
    ) -> Self {
        let (n, any) = (matrices.order, matrices.power);
        assert!(n <= MOST_ORDER && n == basis.order);
        let (column, norms) = (take(&mut room, n), take(&mut room, n));
        let mut own = Self {
            values: [take(&mut room, n), take(&mut room, n)],
            radii: take(&mut room, n),
            vectors: take(&mut room, n * n),
            errors: take(&mut room, n),
            conditions: take(&mut room, n),
            coupling: any,
            least_gap: any.constant(f64::INFINITY),
            power: matrices.power,
            are_real: matrices.are_real,
            has_low_words: basis.has_low_words,
            are_proven: matrices.are_in_range,
            are_sound: matrices.are_in_range,
            are_apart: matrices.are_in_range,
            have_zeros: any.below(any),
        };
        let (omega, theta) = own.measure_basis(basis);
        let mut shared = Shared {
            omega,
            theta,
            coupling: any.constant(GAP_ERROR),
        };
        let floor = matrices.residual_error(basis.has_low_words);
        for k in 0..n {
            matrices.residual(basis, k, column);
            norms[k] = N::real(squared_length(column).sqrt());
            for j in 0..n {
                couplings[k * n + j] = dot(column, &basis.inverse[j * n..]);
            }
            shared.coupling = shared.coupling + shared.of_column(norms[k].re(), floor, n)[0];
        }
        for k in 0..n {
            let bounds = shared.of_column(norms[k].re(), floor, n);
            own.enclose(basis, k, &couplings[k * n..][..n], shared, bounds);
        }
        own.coupling = shared.coupling;
        own.are_apart = (any.constant(SLACK * SEPARATION) * own.coupling).at_most(own.least_gap);
        own.are_proven = own.are_proven.and(own.are_sound).and(own.are_apart);
        own
    }

    /// Bit k is set if lane k is proven.
    #[inline(always)]
    pub fn proven(&self) -> u32 {
        self.are_proven.bits()
    }

    /// The lanes that a finer basis may prove: not if a value or an entry seems to be zero. Values that
    /// are not apart yet count only if the caller `can_separate` them.
    #[inline(always)]
    pub fn promising(&self, can_separate: bool) -> u32 {
        let (sound, apart) = (self.are_sound.bits(), self.are_apart.bits());
        sound
            & if can_separate {
                !(apart & self.have_zeros.bits())
            } else {
                apart & !self.have_zeros.bits()
            }
    }

    /// Checks the sizes that the proof assumes, sets the condition numbers, and gives ω and θ.
    #[inline(always)]
    fn measure_basis(&mut self, basis: &Basis<'_, N>) -> (Reals<N>, Reals<N>) {
        let (n, any) = (basis.order, self.coupling);
        let (least, most) = (
            any.constant(LENGTHS[0] * LENGTHS[0]),
            any.constant(LENGTHS[1] * LENGTHS[1]),
        );
        let (mut longest, mut defect) = (any.constant(0.0), any.constant(0.0));
        for k in 0..n {
            let (v, w) = (
                &basis.vectors[0][k * n..][..n],
                &basis.inverse[k * n..][..n],
            );
            let (of_v, of_w) = (squared_length(v), squared_length(w));
            let mut is_sound = least.at_most(of_v).and(of_v.at_most(most));
            if basis.has_low_words {
                let low = squared_length(&basis.vectors[1][k * n..][..n]);
                let limit = any.constant(4.0 * UNIT * UNIT);
                is_sound = is_sound
                    .and(low.at_most(limit))
                    .and(basis.values[1][k].square().at_most(limit));
            }
            is_sound = is_sound.and(basis.values[0][k].square().at_most(most));
            self.are_sound = self.are_sound.and(is_sound);
            self.conditions[k] = N::real(any.constant(1.0).max((of_v * of_w).sqrt()));
            longest = longest.max(of_w);
            for j in 0..n {
                let one = N::real(any.constant(if j == k { 1.0 } else { 0.0 }));
                defect = defect + (dot(v, &basis.inverse[j * n..]) - one).size();
            }
        }
        let omega = longest.sqrt();
        let theta =
            defect + omega * any.constant(n as f64 * (LENGTHS[1] * product_error(n) + 2.0 * UNIT));
        self.are_sound = self.are_sound.and(theta.at_most(any.constant(0.25)));
        (omega, theta)
    }

    /// Takes the step on column k of the basis, from that column of the couplings.
    #[inline(always)]
    fn enclose(
        &mut self,
        basis: &Basis<'_, N>,
        k: usize,
        couplings: &[N],
        Shared { coupling, .. }: Shared<Reals<N>>,
        [size, error]: [Reals<N>; 2],
    ) {
        let (n, any) = (basis.order, coupling);
        let vector = &mut self.vectors[k * n..][..n];
        let gap = step(basis, k, couplings, vector);
        let (per_gap, mut least_square) = (gap.recip(), any.constant(f64::INFINITY));
        for entry in vector {
            least_square = least_square.min(entry.square());
        }
        // This is t, which bounds the other coordinates of the true vector.
        let others = (size + size) * per_gap;
        let second_order = coupling * others;
        let change = basis.low_value(k) + couplings[k];
        let radius =
            any.constant(SLACK) * (error + second_order + any.constant(UNIT) * change.size());
        let of_coordinate = (error + second_order + second_order) * per_gap
            + any.constant(20.0 * UNIT + product_error(n)) * others;
        let of_vector = any.constant(SLACK * LENGTHS[1] * n as f64) * of_coordinate
            + any.constant(4.0 * UNIT * UNIT);
        let [high, low] = basis.values[0][k].exact_sum(change);
        (self.values[0][k], self.values[1][k]) = (high, low);
        (self.radii[k], self.errors[k]) = (N::real(radius), N::real(of_vector));
        self.least_gap = self.least_gap.min(gap);

        let (of_value, of_entries) = (radius * radius, of_vector * of_vector);
        let value_is_right =
            of_value.at_most(any.constant(VALUE_SHARE * VALUE_SHARE) * high.square());
        let entry_share = any.constant(ENTRY_SHARE * ENTRY_SHARE);
        let entries_are_right = of_entries.at_most(entry_share * least_square);
        self.are_proven = self.are_proven.and(value_is_right).and(entries_are_right);
        let has_zero_entry = least_square
            .at_most(of_entries)
            .and(of_entries.at_most(entry_share));
        self.have_zeros = self
            .have_zeros
            .or(has_zero_entry)
            .or(high.square().at_most(of_value));
    }
}

impl<S: Simd> Shared<Lanes<f64, S>> {
    /// fₖ and εₖ, for a residual of this `norm` whose error has this `floor`.
    #[inline(always)]
    fn of_column(self, norm: Lanes<f64, S>, floor: f64, n: usize) -> [Lanes<f64, S>; 2] {
        let of_product = self.omega
            * (norm * norm.constant(product_error(n) + 3.0 * UNIT) + norm.constant(floor));
        let size = norm.constant(1.5) * (self.omega * norm + of_product);
        [size, of_product + self.theta * size]
    }
}

/// Sets `vector` to column k after its Newton step, and gives the distance to the nearest other value.
#[inline(always)]
fn step<N: Number>(basis: &Basis<'_, N>, k: usize, couplings: &[N], vector: &mut [N]) -> Reals<N> {
    let (n, [high, low]) = (basis.order, &basis.vectors);
    let mut least_square = couplings[0].re().constant(f64::INFINITY);
    vector.fill(couplings[0].zero());
    for j in 0..n {
        if j != k {
            let gap = basis.gap(k, j);
            least_square = least_square.min(gap.square());
            add_multiple(vector, &high[j * n..], couplings[j].times(gap.inverse()));
        }
    }
    for (i, entry) in vector.iter_mut().enumerate() {
        let rest = if basis.has_low_words {
            low[k * n + i] + *entry
        } else {
            *entry
        };
        *entry = high[k * n + i] + rest;
    }
    least_square.sqrt()
}
