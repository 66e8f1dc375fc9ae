//! Finds the proof that a Hermitian B is positive definite, or that it is not.
//!
//! Each round factors XᴴBX in double precision, and takes the factor into X, in as many words as X
//! needs. Unless B is singular, XᴴBX ends near the identity or shows a negative direction.

use super::cholesky::{Attempt, attempts};
use super::powers::top_exponent;
use crate::evidence::{Evidence, Root};
use nj_certify::definite::{Congruence, Definite, NotDefinite};
use nj_certify::{Entries, Problem};
use nj_dense::float::pow2;
use nj_dense::wide::{self};
use nj_dense::{Exec, Halt, Long, Mat, Wide};

/// The distance of XᴴBX from the identity at which X makes a good start.
const NEAR_IDENTITY: f64 = pow2(-10);
/// The absolute accuracy, in bits, of an XᴴBX that is to show that, and of one that is to be factored.
const PROVING_BITS: f64 = 13.0;
const FACTORING_BITS: f64 = 56.0;

/// A positive definite B.
pub struct Metric {
    /// DBD, with a diagonal of like entries and rows of norm near one.
    pub scaled: Entries,
    /// log₂ D.
    pub balancing: Vec<i32>,
    pub proof: Definite,
}

/// Why B is no metric.
pub enum Obstacle {
    Proven(NotDefinite),
    /// It is singular by the evidence.
    Singular,
}

impl Metric {
    /// Decides a Hermitian B.
    pub fn of(b: &Entries, exec: &Exec) -> Result<Result<Self, Obstacle>, Halt> {
        if let Some(proof) = NotDefinite::by_diagonal(b) {
            return Ok(Err(Obstacle::Proven(proof)));
        }
        let (balancing, mut scaled) = (balancing(b), b.clone());
        scaled.scale(|i, j| balancing[i] + balancing[j]);
        let proof = search(&scaled, exec)?;
        exec.check()?;
        Ok(proof.map(|proof| Self {
            scaled,
            balancing,
            proof,
        }))
    }

    /// log₂ of a bound on the condition number of the scaled B.
    pub fn condition_bits(&self) -> f64 {
        lost_bits(self.proof.inverse_root())
    }
}

/// The exponents that give B a diagonal of like entries, and rows of norm near one in the mean.
fn balancing(b: &Entries) -> Vec<i32> {
    let (n, half) = (b.hi().rows(), |e: i32| e.div_euclid(2));
    let mut d = Vec::from_iter((0..n).map(|k| -half(b.entry(k, k).exponent())));
    let top = half(top_exponent(b, |i, j| d[i] + d[j]).unwrap_or(0));
    let mut unit = Wide::clone(b);
    unit.scale(|i, j| d[i] + d[j] - 2 * top);
    let mean_row = unit.norm() / (n as f64).sqrt();
    d.iter_mut()
        .for_each(|d| *d -= top + half(mean_row.exponent() + 1));
    d
}

fn search(b: &Entries, exec: &Exec) -> Result<Result<Definite, Obstacle>, Halt> {
    let (mut x, mut gram) = (None, b.hi().clone());
    loop {
        let next = match improved(b, x.as_ref(), &gram, exec) {
            Ok(next) => next,
            Err(proof) => return Ok(Err(Obstacle::Proven(proof))),
        };
        exec.check()?;
        let congruence = |bits: f64| Congruence::of(b, &next, bits + lost_bits(&next), exec);
        if let Some(proof) = congruence(PROVING_BITS).definite(NEAR_IDENTITY) {
            return Ok(Ok(proof));
        }
        if x.is_none() && is_singular(b, exec)? {
            return Ok(Err(Obstacle::Singular));
        }
        let finer = congruence(FACTORING_BITS);
        if let Some(proof) = finer.definite(NEAR_IDENTITY) {
            return Ok(Ok(proof));
        }
        gram = finer.gram().clone();
        x = Some(next);
    }
}

/// X times the inverse root of its `gram` matrix XᴴBX. No X stands for the identity.
fn improved(b: &Entries, x: Option<&Wide>, gram: &Mat, exec: &Exec) -> Result<Wide, NotDefinite> {
    let times_x = |y: Mat| match x {
        Some(x) => times(x, &y.into(), exec),
        None => y.into(),
    };
    for attempt in attempts(gram, exec) {
        match attempt {
            Attempt::InverseRoot(y) => return Ok(times_x(y)),
            Attempt::Breakdown(y) => {
                let direction = times_x(y);
                let congruence = Congruence::of(
                    b,
                    &direction,
                    2.0 * FACTORING_BITS + lost_bits(&direction),
                    exec,
                );
                congruence.not_definite().map_or(Ok(()), Err)?;
            }
        }
    }
    // Only a halt ends the attempts.
    Ok(Wide::clone(b))
}

/// XY, with errors far below one.
fn times(x: &Wide, y: &Wide, exec: &Exec) -> Wide {
    let bits = FACTORING_BITS + (lost_bits(x) + lost_bits(y)) / 2.0;
    let mut product = wide::product(x, y, bits, exec).value;
    product.truncate(bits);
    product
}

/// log₂ of ‖X‖²‖B‖, by which the errors of the products grow in XᴴBX.
fn lost_bits(x: &Wide) -> f64 {
    2.0 * x.norm().max(1.0).log2() + 0.5 * (x.hi().rows() as f64).log2() + 1.0
}

fn is_singular(b: &Entries, exec: &Exec) -> Result<bool, Halt> {
    let evidence = Evidence::new(|| Problem::new(b.clone(), None), 0);
    Ok(evidence.nullity(&Root::At(Long::default()), exec)? > 0)
}
