//! Takes eigenpairs to many words where double precision cannot even correct them.
//!
//! Newton's method sharpens the value alone, and both vectors come from the recurrence at that
//! value. Where the recurrence is unstable, it only takes as many more bits as it loses.

use super::chain::{Chain, Run, length};
use super::sides::{INVERSE_BITS, Sides};
use crate::number::Number;
use nj_dense::float::modulus;
use nj_dense::{Approx, Exec, Long, Mag, TwoWord, Wide, c64};

/// Errors are estimates, so the recurrence has this many bits more than they call for.
const GUARD_BITS: f64 = 16.0;
/// The slope of the determinant scales the left vector, and is right to so many bits.
const SLOPE_BITS: f64 = 56.0;
/// The bits of the first try at it.
const FIRST_BITS: f64 = 188.0;
/// With fewer right bits than these, neither Newton's method nor the length of a vector is trusted.
const LEAST_BITS: f64 = 12.0;
/// A step doubles the right bits, less these.
const STEP_LOSS: f64 = 4.0;

/// Entries are cut off so many bits below the error of their vector, since the cuts add up.
const CUT_BITS: f64 = 6.0;

/// A simple root of p.
struct Root {
    z: Number,
    /// 1/Σ 1/|z − another root|. A step of Newton squares the error in this unit.
    gap: Mag,
    /// The bits of that unit that are right, and those that the recurrence loses of it.
    right: f64,
    lost: f64,
}

impl Root {
    fn new(chain: &Chain, z: TwoWord, all: &[TwoWord], exec: &Exec) -> Option<Self> {
        let mut distances = Vec::from_iter(all.iter().map(|&other| modulus(z.minus(other))));
        distances.sort_by(f64::total_cmp);
        let gap = Mag::from(distances[1..].iter().map(|x| x.recip()).sum::<f64>()).recip();
        let (point, mut bits) = (Number::from(Long::from(z)), FIRST_BITS);
        loop {
            let run = chain.run(&point, c64::ONE.into(), bits, exec)?;
            let slope = chain.slope(&point, &run.x, bits, exec)?;
            let [_, error] = chain.errors(z.hi.into(), &run.approx(), [Mag::ONE, Mag::ZERO]);
            let lost = (error / (slope.approx().abs() * gap)).log2().max(0.0);
            lost.is_finite().then_some(())?;
            if lost + SLOPE_BITS + GUARD_BITS <= bits {
                let mut root = Self {
                    z: point,
                    gap,
                    right: 0.0,
                    lost,
                };
                root.step(run.first.over(&slope, bits), bits - lost - GUARD_BITS)?;
                return Some(root);
            }
            bits *= 2.0;
        }
    }

    /// Subtracts a correction that is good for so many right `bits`.
    fn step(&mut self, correction: Number, bits: f64) -> Option<()> {
        let before = (self.gap / correction.approx().abs()).log2();
        (before >= LEAST_BITS && before >= self.right - GUARD_BITS).then_some(())?;
        self.right = bits.min(2.0 * before - STEP_LOSS);
        self.z = std::mem::take(&mut self.z).plus(-correction);
        Some(())
    }

    /// The bits of a recurrence that keeps so many of the root.
    fn working(&self, bits: f64) -> f64 {
        bits + self.lost + GUARD_BITS
    }

    /// Takes steps until so many `bits` are right, each of them as short as the next allows.
    fn sharpen(&mut self, chain: &Chain, bits: f64, exec: &Exec) -> Option<()> {
        while self.right < bits {
            let mut aim = bits;
            while aim > 2.0 * self.right - STEP_LOSS {
                aim = 0.5 * aim + STEP_LOSS;
            }
            let gain = aim - self.right + GUARD_BITS;
            let run = chain.run(&self.z, c64::ONE.into(), self.working(aim), exec)?;
            let slope = chain.slope(&self.z, &run.x, self.working(gain), exec)?;
            (!slope.approx().is_zero()).then_some(())?;
            self.step(run.first.over(&slope.rounded(gain), gain), aim)?;
        }
        Some(())
    }

    /// The vector of one `side` that ends in one, right in a few bits at least.
    fn survey(&mut self, chain: &Chain, side: &Chain, exec: &Exec) -> Option<(Run, Outline)> {
        loop {
            let run = side.run(&self.z, c64::ONE.into(), self.working(self.right), exec)?;
            let (x, sources) = (run.approx(), [Mag::exp2(-self.lost), self.gap]);
            let ([error, _], length) = (side.errors(self.z.approx(), &x, sources), length(&x));
            let loss = (error / length).log2().max(0.0);
            if loss + LEAST_BITS <= self.right {
                return Some((run, Outline { length, loss }));
            }
            self.sharpen(chain, 2.0 * self.right - STEP_LOSS, exec)?;
        }
    }

    /// The slope of p, from the vector that ends in one.
    fn slope(&self, chain: &Chain, x: &[Number], exec: &Exec) -> Option<Approx> {
        let slope = chain.slope(&self.z, x, self.working(SLOPE_BITS), exec)?;
        Some(slope.approx()).filter(|slope| !slope.is_zero())
    }
}

/// The length of a vector that ends in one, and how many fewer right bits it has than the root.
struct Outline {
    length: Mag,
    loss: f64,
}

/// A root, with what its vectors will need.
struct Pair {
    root: Root,
    right: Outline,
    left: Outline,
    /// The right vector over 2 to this power has a length near one.
    unit: i32,
    leading_word: Vec<c64>,
    /// The length of the left vector that is dual to it.
    omega: Mag,
}

/// H − zT, and its transpose with the coordinates reversed.
pub struct Chains {
    pub sides: [Chain; 2],
    /// Whether the problem is T − θH, with the eigenvalues θ = 1/z.
    pub is_reversed: bool,
}

impl Chains {
    /// The pairs at these `leaders` of all `roots`. `bits` gives those of a right vector, from the
    /// bits of the condition number and the vector's leading word.
    pub fn pairs(
        &self,
        [leaders, roots]: [&[TwoWord]; 2],
        bits: impl Fn(f64, &[c64]) -> f64,
        exec: &Exec,
    ) -> Option<Sides> {
        let outlined =
            |&z: &TwoWord| self.outlined(Root::new(&self.sides[0], z, roots, exec)?, exec);
        let pairs: Vec<Pair> = leaders.iter().map(outlined).collect::<Option<_>>()?;
        let condition = pairs
            .iter()
            .map(|pair| pair.omega.max(1.0))
            .sum::<Mag>()
            .log2();
        let (mut values, mut all_bits) = (Vec::new(), Vec::new());
        let mut columns = [Vec::new(), Vec::new()];
        for mut pair in pairs {
            // A small value needs a smaller residual, and a large one multiplies the vector's error.
            let size = pair.root.z.approx().abs().log2().abs().min(pair.root.right);
            let own = bits(condition, &pair.leading_word) + size;
            let [x, y] = self.vectors(&mut pair, [own, condition + INVERSE_BITS], exec)?;
            let z = Long::from(pair.root.z).truncated(own + size);
            values.push(if self.is_reversed {
                Long::from(1.0).over(&z, own + size)
            } else {
                z
            });
            columns[0].push(x);
            columns[1].push(y);
            all_bits.push(own);
        }
        let [right, left] = columns.map(|columns| {
            Wide::from_longs(roots.len(), leaders.len(), true, |i, c| {
                columns[c][i].clone().into()
            })
        });
        Some(Sides {
            values,
            right,
            left,
            bits: all_bits,
        })
    }

    fn outlined(&self, mut root: Root, exec: &Exec) -> Option<Pair> {
        let [chain, flipped] = &self.sides;
        let (_, left) = root.survey(chain, flipped, exec)?;
        let (run, right) = root.survey(chain, chain, exec)?;
        let unit = right.length.exponent() + 1;
        Some(Pair {
            omega: self.dual(&root, &run.x, unit, exec)?.abs() * left.length,
            leading_word: run.approx().iter().map(|x| x.in_unit(unit)).collect(),
            root,
            right,
            left,
            unit,
        })
    }

    /// The first entry of the left vector that is dual to x over 2 to the `unit`: yᵀTx = −y₀p′, and Hx = zTx.
    fn dual(&self, root: &Root, x: &[Number], unit: i32, exec: &Exec) -> Option<Approx> {
        let slope = root.slope(&self.sides[0], x, exec)?;
        let overlap = if self.is_reversed {
            slope * root.z.approx()
        } else {
            slope
        };
        Some(Approx::new(-c64::ONE, unit) / overlap).filter(|entry| entry.is_finite())
    }

    /// The right and the left vector, each to so many `bits` of its length.
    fn vectors(&self, pair: &mut Pair, bits: [f64; 2], exec: &Exec) -> Option<[Vec<Number>; 2]> {
        let ([chain, flipped], root) = (&self.sides, &mut pair.root);
        let needed = [bits[0] + pair.right.loss, bits[1] + pair.left.loss];
        root.sharpen(chain, needed[0].max(needed[1]), exec)?;
        let x = chain
            .run(&root.z, c64::ONE.into(), root.working(needed[0]), exec)?
            .x;
        let last = self.dual(root, &x, pair.unit, exec)?;
        let y = flipped.run(&root.z, last, root.working(needed[1]), exec)?.x;
        let cut = |vector: Vec<Number>, e: i32, least: f64| {
            let least = (least - CUT_BITS) as i32;
            Vec::from_iter(
                vector
                    .into_iter()
                    .map(|entry| entry.scaled(e).without_below(least)),
            )
        };
        Some([
            cut(x, -pair.unit, -bits[0]),
            cut(y, 0, pair.omega.log2() - bits[1]),
        ])
    }
}
