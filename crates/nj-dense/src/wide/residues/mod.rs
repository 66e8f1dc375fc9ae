//! Products in many words, at a cost that is linear in their number (Ozaki, Uchino and Imamura).
//!
//! Both factors are rounded to integers. Their product is formed exactly modulo some primes, by one
//! product of doubles for each, and the Chinese remainder theorem gives its leading digits. Modulo a
//! prime that has a square root of −1, a complex product is two real ones.

mod fixed;
mod moduli;
mod run;

use super::slices::Side;
use super::{Bounded, Wide};
use crate::float::{pow2, worst};
use crate::gemm::multiply_widened;
use crate::simd::Simd;
use crate::{Exec, Mat, MatMut, Path, with_simd};
use fixed::{Fixed, plane_height};
use moduli::{Moduli, RESULT_BITS, TABLE_RUN};
use run::{Rows, Run};
use std::ops::Range;
use std::sync::Arc;

/// The digits of so many words, times residues, add up exactly.
pub const MOST_WORDS: usize = 64;
/// Each of the three errors of a product is this many bits below what is asked.
const GUARD_BITS: f64 = 3.0;
/// A factor has at most so many bits after the point, so that its unit is a normal number.
const FINEST_BITS: i32 = 990;
/// A residue is at most 2 to this power.
const RESIDUE_BITS: i32 = 23;

/// The residues of a left factor.
pub struct Residues {
    moduli: Arc<Moduli>,
    /// Single precision holds them exactly, and they can be most of the memory of a solve.
    planes: Mat<f32>,
    /// A matrix with its rows and field, and no columns.
    shape: Mat,
    are_turned: bool,
    /// The bits after the point of this factor, and of a right one.
    bits: [i32; 2],
    /// The error of a scaled row.
    error: f64,
    /// The power of two above each row, with padding, and max(1, ‖row‖).
    powers: Vec<f64>,
    pub scales: Vec<f64>,
}

impl Residues {
    /// For products to so many `bits` with columns of `b`.
    pub fn new(a: &Wide, b: &Wide, bits: f64, exec: &Exec) -> Self {
        exec.reach(Path::ResidueProduct);
        let (left, right) = (Fixed::new(a, Side::Left), Fixed::new(b, Side::Right));
        let needs = [&left, &right].map(|factor| factor.bits_for(bits + GUARD_BITS));
        let moduli = Moduli::with(needs[0] + needs[1], a.hi().cols());
        // What the primes hold beyond that is free.
        let spare = moduli.capacity - needs[0] - needs[1];
        let own = needs[0] + spare / 2 * i32::from(left.error(needs[0]) > 0.0);
        let are_turned = a.hi().is_complex() && b.hi().is_complex();
        let mut powers = left.powers.clone();
        powers.resize(plane_height(a.hi()), 0.0);
        Self {
            planes: left.residues(own, &moduli, are_turned, exec),
            shape: Mat::zeros(a.hi().rows(), 0, a.hi().is_complex()),
            are_turned,
            bits: [own, (moduli.capacity - own).min(FINEST_BITS)],
            error: left.error(own),
            powers,
            scales: left.norms.iter().map(|&norm| worst(norm, 1.0)).collect(),
            moduli,
        }
    }

    /// Whether they give so many `bits` of a product with `b`, for less than it costs to make others.
    pub fn serve(&self, b: &Wide, bits: f64) -> bool {
        let allowed = pow2(-(bits + GUARD_BITS) as i32);
        self.are_turned == (self.shape.is_complex() && b.hi().is_complex())
            && f64::from(self.moduli.capacity) < 4.0 * bits
            && self.error <= allowed
            && Fixed::new(b, Side::Right).error(self.bits[1]) <= allowed
    }

    /// The bytes that they take.
    pub fn size(&self) -> usize {
        size_of_val(self.planes.storage())
    }

    /// The product with `b`, to so many `bits`, summed into so many `words`. That sum errs by
    /// `rounding` of the product of the norms, if no term is larger than the result.
    pub fn times(
        &self,
        b: &Wide,
        bits: f64,
        (words, rounding): (usize, f64),
        exec: &Exec,
    ) -> Bounded<f64> {
        let (right, cols) = (Fixed::new(b, Side::Right), b.hi().cols());
        let complex = self.shape.is_complex() || b.hi().is_complex();
        let products = self.products(&right, b.hi(), exec);
        let (levels, left_out) = self.levels(bits);
        let mut value = Wide::from(Mat::zeros(self.shape.rows(), cols, complex));
        let (stride, count) = (value.hi().stride(), levels.len().div_ceil(2));
        let mut terms = Mat::zeros(count * stride, cols, false);
        let work = 2 * products.rows() * cols * (levels.len() + 4);
        exec.by_columns(terms.view_mut(), work, |part, first, exec| {
            let from = (&products, &right.powers[..], first);
            with_simd!(exec, |simd| self.recover(
                simd,
                from,
                levels.clone(),
                (part, value.hi())
            ));
        });
        value.widen(words);
        value.accumulate_stacked(terms, exec);
        let shares = self.powers.iter().zip(&self.scales);
        let share = shares.fold(0.0, |share, (power, scale)| worst(share, power / scale));
        // The terms come to at most three times the result.
        let relative = self.error + right.error(self.bits[1]) + left_out + 3.0 * rounding;
        let error = |(power, norm): (&f64, &f64)| share * relative * worst(*power, *norm);
        let errors = right.powers.iter().zip(&right.norms).map(error).collect();
        Bounded { value, errors }
    }

    /// The product modulo each prime, not yet reduced, in the layout of the residues.
    fn products(&self, right: &Fixed<'_>, b: &Mat, exec: &Exec) -> Mat {
        let residues: Mat = right.residues(self.bits[1], &self.moduli, self.are_turned, exec);
        let (height, own, other) = (
            plane_height(&self.shape),
            self.shape.plane_count(),
            b.plane_count(),
        );
        let (parts, count) = (own.max(other), self.moduli.primes.len());
        let mut products = Mat::unwritten(count * parts * height, b.cols(), false);
        let rows = |plane: usize, height: usize, len: usize| plane * height..plane * height + len;
        for (i, part) in (0..count).flat_map(|i| (0..parts).map(move |part| (i, part))) {
            let to = rows(i * parts + part, height, height);
            let of_a = rows(i * own + part % own, height, height);
            let of_b = rows(i * other + part % other, plane_height(b), b.rows());
            multiply_widened(
                products.view_mut().block(to, 0..b.cols()),
                self.planes.view().block(of_a, 0..b.rows()),
                residues.view().block(of_b, 0..b.cols()),
                exec,
            );
        }
        products
    }

    /// The levels of the digits that give so many `bits`, and the scaled error of leaving out the rest.
    fn levels(&self, bits: f64) -> (Range<usize>, f64) {
        let (point, count) = (self.bits[0] + self.bits[1], self.moduli.primes.len() as f64);
        // Each residue, and the multiple of M, meets half a unit of what is left out, in both parts.
        let noise = |level: i32| count * pow2(RESIDUE_BITS + level * RESULT_BITS - point);
        let room = f64::from(point - RESIDUE_BITS) - count.log2() - bits - GUARD_BITS;
        let lowest = (room as i32 / RESULT_BITS).max(0);
        let left_out = if lowest > 0 { noise(lowest) } else { 0.0 };
        // Scaling may underflow, far below any of this.
        (
            lowest as usize..self.moduli.cofactors.rows,
            left_out + pow2(-FINEST_BITS - 30),
        )
    }

    /// Writes each entry of some columns as terms of two digits, one below the other, each with the
    /// planes of `like`. The columns are those of the `products` from `first` on.
    #[inline(always)]
    fn recover<S: Simd>(
        &self,
        simd: S,
        (products, column_powers, first): (&Mat, &[f64], usize),
        levels: Range<usize>,
        (to, like): (MatMut<'_, f64>, &Mat),
    ) {
        let (height, parts, zero) = (
            plane_height(like),
            like.plane_count(),
            Run::splat(simd, 0.0),
        );
        let (table, point) = (&self.moduli.cofactors, self.bits[0] + self.bits[1]);
        let mut residues = vec![vec![zero; self.moduli.primes.len() + 1]; parts];
        let mut digits = vec![zero; levels.len() + TABLE_RUN];
        for j in 0..to.cols {
            for rows in Run::<S>::cover(height) {
                self.weigh(
                    simd,
                    (products.column(first + j), height, rows),
                    &mut residues,
                );
                let scale = Run::load(simd, &self.powers, rows) * column_powers[first + j];
                for (part, residues) in residues.iter().enumerate() {
                    Run::combine(simd, table, levels.clone(), residues, &mut digits);
                    carry(&mut digits[..levels.len()]);
                    let column = &mut to.data[j * to.stride + part * like.height()..];
                    for (t, pair) in digits[..levels.len()].rchunks(2).enumerate() {
                        let level = (levels.end - 2 * t - pair.len()) as i32;
                        let term = pair[0].plus(pow2(RESULT_BITS), *pair.get(1).unwrap_or(&zero));
                        (term * pow2(level * RESULT_BITS - point) * scale)
                            .store(&mut column[t * like.stride()..], rows);
                    }
                }
            }
        }
    }

    /// For each part of some rows, the yᵢ and last the q with which the integer is Σ yᵢM/pᵢ − qM.
    #[inline(always)]
    fn weigh<S: Simd>(
        &self,
        simd: S,
        (products, height, rows): (&[f64], usize, Rows),
        residues: &mut [Vec<Run<S>>],
    ) {
        let (moduli, parts) = (&*self.moduli, residues.len());
        for (part, residues) in residues.iter_mut().enumerate() {
            let mut multiple = Run::splat(simd, 0.0);
            for (i, &prime) in moduli.primes.iter().enumerate() {
                let own = &products[(i * parts + part) * height..];
                let mut y = Run::load(simd, own, rows).modulo(prime);
                if self.are_turned {
                    let other = Run::load(simd, &products[(2 * i + 1 - part) * height..], rows);
                    let sum = other
                        .modulo(prime)
                        .plus(if part == 0 { 1.0 } else { -1.0 }, y);
                    y = (sum * moduli.turned_weights[i][part]).modulo(prime);
                } else {
                    y = (y * moduli.weights[i]).modulo(prime);
                }
                (residues[i], multiple) = (y, multiple.plus(prime.share(), y));
            }
            residues[moduli.primes.len()] = multiple.rounded_to(1.0);
        }
    }
}

/// Leaves at most half a unit of the next level in each digit but the highest.
#[inline(always)]
fn carry<S: Simd>(digits: &mut [Run<S>]) {
    for l in 1..digits.len() {
        let excess = digits[l - 1].rounded_to(pow2(RESULT_BITS));
        digits[l - 1] = digits[l - 1] - excess;
        digits[l] = digits[l].plus(pow2(-RESULT_BITS), excess);
    }
}
