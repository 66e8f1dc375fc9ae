//! Discs that hold for every problem whose entries are within their radii of the given ones.
//!
//! In the same basis, such a problem differs from M by (BV)⁻¹(δA·V − δB·VΛ) to first order. Its
//! moduli widen the envelope, and the discs are then found as ever.

use crate::discs::{self, Disc};
use crate::resolvent::Resolvent;
use crate::{Basis, Certificate, Envelope, Problem, SLACK, geometric};
use nj_dense::float::{modulus, pow2};
use nj_dense::{Exec, Mag, Mat, Wide, c64};

/// No modulus is below this in its unit, so that no product of three underflows.
const FLOOR: f64 = pow2(-330);

/// Bounds on the moduli of a matrix, in the unit of 2 to a power.
struct Moduli(Mat, i32);

impl Certificate {
    /// Discs for all problems in the box about the one that it is of. `None` if the box may have a
    /// singular second matrix.
    pub fn discs_of_box(&self, problem: &Problem, exec: &Exec) -> Option<Vec<Disc>> {
        let envelope = self.envelope_of_box(problem, exec)?;
        let blocks = Resolvent::of_blocks(self.basis(), &envelope, exec);
        let discs = discs::separate(self.basis(), &envelope, &blocks, None, exec);
        (!exec.is_halted()).then_some(discs)
    }

    fn envelope_of_box(&self, problem: &Problem, exec: &Exec) -> Option<Envelope> {
        let (basis, mut envelope) = (self.basis(), self.envelope().clone());
        let (n, omega) = (basis.order(), basis.omega());
        let (w, v) = (rows_of_inverse(basis), columns_of_basis(basis));
        // Entry (j, k) is that of |W|·rad·|V|, over ωⱼ.
        let through = |radii: Option<&Wide>| {
            radii.map(|radii| w.times(&Moduli::of(radii, 1.0, |k| k).times(&v, exec), exec))
        };
        let (of_a, of_b) = (
            through(problem.a.radii()),
            through(problem.b.as_ref().and_then(|b| b.radii())),
        );
        let at = |moduli: &Option<Moduli>, j: usize, k: usize| {
            moduli.as_ref().map_or(Mag::ZERO, |moduli| moduli.get(j, k))
        };

        // In complex form the defect may be twice θ.
        let g = geometric(2.0 * self.theta, 2.0 * self.theta);
        let of_row = |j: usize| {
            of_b.as_ref().map_or(Mag::ZERO, |of_b| {
                (0..n).map(|l| of_b.get(j, l) * omega[l]).sum()
            })
        };
        let h = Vec::from_iter((0..n).map(of_row));
        let largest = Mag::largest(h.iter().copied());
        let eta = SLACK * (1.0 + g) * largest;
        let mut couplings = vec![None; n];
        for block in &self.blocks {
            block
                .columns
                .iter()
                .for_each(|&k| couplings[k] = Some(block));
        }
        for k in 0..n {
            let size = basis.values()[k].abs();
            let of_block = |j: usize| {
                couplings[k].map_or(Mag::ZERO, |block| {
                    block.norm * block.columns.iter().map(|&l| at(&of_b, j, l)).sum::<Mag>()
                })
            };
            let first_order = |j: usize| at(&of_a, j, k) + size * at(&of_b, j, k) + of_block(j);
            let t = Mag::largest((0..n).map(first_order));
            let own = (envelope.radii[k] + envelope.centres[k].minus(&basis.values()[k]).abs())
                / omega[k];
            let f = geometric(own + (1.0 + g) * t, eta);
            let wider = SLACK * omega[k] * ((1.0 + g) * t + eta * f);
            (envelope.radii[k], envelope.noise[k]) = (
                SLACK * (envelope.radii[k] + wider),
                envelope.noise[k] + wider,
            );
            envelope.centre_errors[k] +=
                SLACK * omega[k] * (first_order(k) + g * t + (h[k] + g * largest) * f);
        }
        // Conjugate columns get the same bounds, so that the discs stay mirror images.
        for numbers in [
            &mut envelope.radii,
            &mut envelope.noise,
            &mut envelope.centre_errors,
        ] {
            for k in 0..n {
                numbers[k] = numbers[k].max(numbers[basis.pairing().partner(k)]);
            }
        }
        envelope
            .radii
            .iter()
            .all(|radius| radius.is_finite())
            .then_some(envelope)
    }
}

/// |V| in complex form, where the columns of a pair are x ± iy.
fn columns_of_basis(basis: &Basis) -> Moduli {
    Moduli::of(basis.v(), 1.0, |k| basis.pairing().partner(k))
}

/// |W| in complex form, with row j over ωⱼ. The rows of a pair are (x ∓ iy)/2.
fn rows_of_inverse(basis: &Basis) -> Moduli {
    let units = Vec::from_iter(basis.omega().iter().map(|omega| omega.exponent()));
    let rows = basis.w().in_units(&units, &[]).transpose();
    let Moduli(mut rows, unit) = Moduli::of(&rows, 0.5, |k| basis.pairing().partner(k));
    for (j, (omega, &e)) in basis.omega().iter().zip(&units).enumerate() {
        rows.scale_column(j, omega.in_unit(e).recip());
    }
    Moduli(rows.view().transpose().to_mat(), unit)
}

impl Moduli {
    /// A column with another for its `partner` gets this `share` of their joint moduli.
    fn of(a: &Wide, share: f64, partner: impl Fn(usize) -> usize) -> Self {
        let rows = a.hi().rows();
        let largest = Mag::largest(a.parts().map(|(part, e)| Mag::new(part.largest_entry(), e)));
        let unit = if largest.is_zero() {
            0
        } else {
            largest.exponent()
        };
        let a = a.in_units(&vec![unit; rows], &[]);
        let tail = a.norm_beyond(usize::MAX).up() + FLOOR;
        let own = |i, j| {
            tail + a
                .words()
                .iter()
                .map(|word| modulus(word.get(i, j)))
                .sum::<f64>()
        };
        let entry = |i, j| match partner(j) {
            other if other == j => own(i, j),
            other => share * modulus(c64::new(own(i, j), own(i, other))),
        };
        Self(
            Mat::from_fn(rows, rows, false, |i, j| entry(i, j).into()),
            unit,
        )
    }

    /// With no negative term, a sum of n errs by less than the slack of a bound.
    fn times(&self, other: &Self, exec: &Exec) -> Self {
        Self(self.0.times(&other.0, exec), self.1 + other.1)
    }

    fn get(&self, i: usize, j: usize) -> Mag {
        Mag::new(self.0.get(i, j).re, self.1)
    }
}
