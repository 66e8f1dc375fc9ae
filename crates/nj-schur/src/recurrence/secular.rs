//! Roots that are too sensitive for the recurrence in double, from few determinants in many bits.
//!
//! The values of p at n nodes bⱼ give p(z) = c·∏(z − bⱼ)·(1 + Σ wⱼ/(z − bⱼ)). Aberth's iteration
//! takes that form as far as double precision can, and what it finds are the next nodes. The nearer
//! the nodes are to the roots, the less sensitive those are to the weights w (Fortune; Bini and Robol).

use super::aberth::{self, NUDGE, SETTLED};
use super::chain::Chain;
use crate::number::Number;
use nj_dense::float::{UNIT, exponent, largest_part, modulus, pow2};
use nj_dense::{Approx, Exec, Long, Mag, Points, TwoWord, c64, with_simd};

/// A determinant is first tried in these bits, and is to be right to those.
const FIRST_BITS: f64 = 124.0;
const RIGHT_BITS: f64 = 56.0;
/// Bits are raised by so many more than are missing, which spares the next node a second try.
const SPARE_BITS: f64 = 32.0;
/// A value of the form within so many roundoffs of its terms says nothing more about a root.
const NOISE: f64 = 16.0 * UNIT;
/// Each round takes some 45 bits off the condition number. So many rounds, and one more for so many
/// roots, exhaust that of any polynomial whose roots two words tell apart and doubles can hold.
const ROUNDS: usize = 24;
const ROOTS_PER_ROUND: usize = 4;
/// Roots are counted along this ray, which keeps off both axes, and between 2 to plus and minus this
/// power, where the squares of their gaps are in range.
const RAY: c64 = c64::new(0.28, 0.96);
const LAST_LEVEL: i32 = 300;
/// The count blurs the moduli over about so many bits.
const FAR_LEVEL: i32 = 3;
/// The multiply-adds of a matrix product that one node costs a weight, or a value of the form.
const TERM_WORK: usize = 64;

/// The roots; `None` if some do not stand apart in two words.
pub fn roots(chain: &Chain, guesses: &[c64], exec: &Exec) -> Option<Vec<TwoWord>> {
    let (n, leading) = (guesses.len(), chain.leading());
    (!leading.is_zero()).then_some(())?;
    let (mut nodes, mut moved) = (first_nodes(chain, guesses, exec)?, Vec::from_iter(0..n));
    let (mut values, mut bits) = (vec![Approx::default(); n], vec![FIRST_BITS; n]);
    for _ in 0..ROUNDS + n / ROOTS_PER_ROUND {
        for &k in &moved {
            values[k] = determinant(chain, nodes[k], &mut bits[k], exec)? / leading;
        }
        let (mut form, mut roots) = (Form::new(&nodes, &values, exec)?, nodes.clone());
        let are_found = aberth::iterate(&mut roots, exec, |run, roots| {
            run.iter().map(|&k| form.at(k, roots[k], exec)).collect()
        })?;
        let has_moved =
            |&k: &usize| largest_part(roots[k].minus(nodes[k])) > SETTLED * form.gaps[k];
        moved = (0..n).filter(has_moved).collect();
        if moved.is_empty() {
            return are_found.then_some(roots);
        }
        moved.iter().for_each(|&k| nodes[k] = roots[k]);
    }
    None
}

/// The guesses, but for those whose modulus is far from that of the root of their rank. A round
/// moves a crowd of n nodes only by a factor of 2 to the power 45/n.
fn first_nodes(chain: &Chain, guesses: &[c64], exec: &Exec) -> Option<Vec<TwoWord>> {
    let (n, mut sorted) = (guesses.len(), guesses.to_vec());
    sorted.sort_by(|a, b| modulus(*b).total_cmp(&modulus(*a)));
    let levels = levels(chain, n, exponent(modulus(sorted[0])), exec)?;
    let node = |(k, (guess, level)): (usize, (c64, i32))| {
        let turn = crate::scatter(k, n);
        TwoWord::from(if (exponent(modulus(guess)) - level).abs() <= FAR_LEVEL {
            guess * (1.0 + turn * NUDGE)
        } else {
            turn * (pow2(level) / modulus(turn))
        })
    };
    Some(
        sorted
            .into_iter()
            .zip(levels)
            .enumerate()
            .map(node)
            .collect(),
    )
}

/// About log₂ of the moduli of the n roots, from the largest, which may be near `top`. The slope of
/// log|p| over log r counts the roots within the radius r (Jensen).
fn levels(chain: &Chain, n: usize, top: i32, exec: &Exec) -> Option<Vec<i32>> {
    let mut bits = FIRST_BITS;
    let mut height = |level: i32| {
        Some(
            determinant(chain, (RAY * pow2(level)).into(), &mut bits, exec)?
                .abs()
                .log2(),
        )
    };
    let count = |outer: f64, inner: f64| (0.5 * (outer - inner)).round() as usize;
    let mut level = top.clamp(-LAST_LEVEL, LAST_LEVEL);
    while level < LAST_LEVEL && count(height(level + 2)?, height(level)?) < n {
        level += 2;
    }
    let (mut levels, mut outer) = (Vec::new(), height(level)?);
    while levels.len() < n {
        let inner = height(level - 2)?;
        let within = if level > -LAST_LEVEL {
            count(outer, inner)
        } else {
            0
        };
        levels.resize(levels.len().max(n.saturating_sub(within)), level);
        (level, outer) = (level - 2, inner);
    }
    Some(levels)
}

/// p(z) to double precision, for which the `bits` are raised as far as need be.
fn determinant(chain: &Chain, z: TwoWord, bits: &mut f64, exec: &Exec) -> Option<Approx> {
    let point = Number::from(Long::from(z));
    loop {
        let run = chain.run(&point, c64::ONE.into(), *bits, exec)?;
        let [_, error] = chain.errors(z.hi.into(), &run.approx(), [Mag::ONE, Mag::ZERO]);
        let value = run.first.approx();
        let lost = (error / value.size()).log2();
        if value.is_zero() || lost + RIGHT_BITS <= *bits {
            return Some(value);
        }
        let is_noise = lost + SPARE_BITS / 4.0 > *bits;
        *bits = if is_noise {
            2.0 * *bits
        } else {
            lost + RIGHT_BITS + SPARE_BITS
        };
    }
}

/// `constant` + Σ wⱼ/(z − bⱼ), scaled so that no weight is far above one.
struct Form {
    nodes: Points,
    constant: f64,
    weights: Vec<c64>,
    /// The distance from each node to the nearest other.
    gaps: Vec<f64>,
    /// Room for the real and the imaginary parts of each 1/(z − bⱼ).
    reciprocals: [Vec<f64>; 2],
}

impl Form {
    /// From the `values` of a monic polynomial; `None` if two nodes are equal.
    fn new(nodes: &[TwoWord], values: &[Approx], exec: &Exec) -> Option<Self> {
        let n = nodes.len();
        exec.charge(TERM_WORK * n * n);
        let weight_and_gap = |k: usize| {
            let gaps = (0..n).filter(|&j| j != k).map(|j| nodes[k].minus(nodes[j]));
            let start = (Approx::from(c64::ONE), f64::INFINITY);
            let (product, least) = gaps.fold(start, |(product, least), gap| {
                (product * gap, least.min(largest_part(gap)))
            });
            (values[k] / product, least)
        };
        let (weights, gaps): (Vec<Approx>, Vec<f64>) = (0..n).map(weight_and_gap).unzip();
        weights.iter().all(|w| w.is_finite()).then_some(())?;
        let unit = weights.iter().map(|w| w.exponent()).fold(0, i32::max);
        Some(Self {
            nodes: Vec::from_iter(nodes.iter().map(|&z| Long::from(z))).into(),
            constant: Mag::ONE.in_unit(unit),
            weights: weights.iter().map(|w| w.in_unit(unit)).collect(),
            gaps,
            reciprocals: [vec![0.0; n], vec![0.0; n]],
        })
    }

    /// p(z) and p′(z) with a common factor, which is finite at node k. A value that is noise is zero.
    fn at(&mut self, k: usize, z: TwoWord, exec: &Exec) -> [c64; 2] {
        let [re, im] = &mut self.reciprocals;
        exec.charge(TERM_WORK * re.len());
        with_simd!(exec, |_simd| self.nodes.reciprocal_gaps(
            &z.into(),
            &[k],
            re,
            im
        ));
        let (mut sum, mut size) = (c64::from(self.constant), self.constant);
        let (mut squares, mut poles) = (c64::ZERO, c64::ZERO);
        for ((&re, &im), weight) in re.iter().zip(&*im).zip(&self.weights) {
            let reciprocal = c64::new(re, im);
            let term = weight * reciprocal;
            (sum, size) = (sum + term, size + term.l1_norm());
            (squares, poles) = (squares + term * reciprocal, poles + reciprocal);
        }
        let (offset, weight) = (z.minus(self.nodes[k].head()), self.weights[k]);
        let value = offset * sum + weight;
        if value.l1_norm() > NOISE * (offset.l1_norm() * size + weight.l1_norm()) {
            [value, sum - offset * squares + value * poles]
        } else {
            [c64::ZERO, c64::ONE]
        }
    }
}
