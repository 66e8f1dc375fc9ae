//! The eigenpairs of D + ρzzᵀ, for distinct dⱼ, non-zero zⱼ and ρ > 0.
//!
//! The eigenvalues are the roots of f(λ) = 1/ρ + Σ zⱼ²/(dⱼ − λ). Each is held as an offset from
//! the nearer pole, so that every dⱼ − λ is accurate. The vectors are those of the z for which the
//! computed roots are exact, and so are orthogonal (Gu and Eisenstat).

use nj_dense::float::{UNIT, pow2};
use nj_dense::simd::{Entries, Simd};
use nj_dense::{Exec, Mat, Runs, pass, with_simd};

/// A pole of weight zero here fills up the last SIMD vector.
const FAR: f64 = pow2(60);
/// A step of this share of the offset leaves an error of its square, as no pole is nearer.
const LAST_STEP: f64 = pow2(-28);
/// Enough for bisection alone; three steps are usual.
const STEP_LIMIT: usize = 200;
/// A step that leaves more than this share of f, on the same side, calls for the other model.
const SLOW: f64 = 0.1;
/// A division costs as much as reading so many numbers.
const DIVISION_NUMBERS: usize = 4;
/// The multiply-adds that one pole costs one root, in all.
const TERM_WORK: usize = 64;

#[derive(Clone, Copy, Default)]
struct Root {
    origin: f64,
    offset: f64,
}

struct Equation {
    poles: Vec<f64>,
    /// zⱼ².
    weights: Vec<f64>,
    /// 1/ρ.
    constant: f64,
}

/// f at a point.
struct Sample {
    value: f64,
    /// The sum of the sizes of its terms.
    size: f64,
    /// The parts of f′ from the poles below and above the point.
    slopes: [f64; 2],
}

/// The eigenvalues and unit eigenvectors, for these (dⱼ, zⱼ) in any order.
pub fn eigenpairs(
    terms: impl Iterator<Item = (f64, f64)>,
    rho: f64,
    exec: &Exec,
) -> (Vec<f64>, Mat) {
    let (mut poles, mut z): (Vec<f64>, Vec<f64>) = terms.unzip();
    let count = poles.len();
    exec.charge(TERM_WORK * count * count);
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&j, &k| poles[j].total_cmp(&poles[k]));
    let padded = count.next_multiple_of(Mat::<f64>::PADDING);
    poles.resize(padded, FAR);
    z.resize(padded, 0.0);
    let equation = Equation {
        poles,
        weights: z.iter().map(|z| z * z).collect(),
        constant: rho.recip(),
    };
    let (arch, numbers) = (exec.arch(), DIVISION_NUMBERS * count * count);
    let mut roots = vec![Root::default(); count];
    pass(&mut roots[..], numbers, |roots, first| {
        with_simd!(@on arch, |simd| for (place, root) in (first..).zip(roots) {
            *root = equation.root(simd, &order, place);
        })
    });
    pass(
        Runs::new(&mut z, Mat::<f64>::PADDING),
        numbers,
        |mut z, first| {
            let first = first * Mat::<f64>::PADDING;
            with_simd!(@on arch, |_simd| equation.fit(z.items(), first, &order, &roots));
        },
    );
    z[count..].fill(0.0);
    let mut vectors = Mat::zeros(count, count, false);
    pass(vectors.columns_mut(), numbers, |columns, first| {
        with_simd!(@on arch, |simd| for (k, column) in columns.numbered(first) {
            let (vector, root) = (&mut column[..padded], roots[k]);
            for ((x, z), &d) in vector.iter_mut().zip(&z).zip(&equation.poles) {
                *x = z / root.below(d);
            }
            let factor = length(simd, vector).recip();
            vector.iter_mut().for_each(|x| *x *= factor);
        })
    });
    let values = roots.iter().map(|root| root.origin + root.offset);
    (values.collect(), vectors)
}

#[inline(always)]
fn length<S: Simd>(simd: S, x: &[f64]) -> f64 {
    Entries::<f64, S, false>::dot(simd, x, x, 0).re.sqrt()
}

impl Root {
    /// d − λ.
    #[inline(always)]
    fn below(self, d: f64) -> f64 {
        (d - self.origin) - self.offset
    }
}

impl Equation {
    /// Gives the zⱼ from `first` on the sizes for which these roots are exact.
    #[inline(always)]
    fn fit(&self, z: &mut [f64], first: usize, order: &[usize], roots: &[Root]) {
        // ρzⱼ² = Π(λₖ − dⱼ) / Π_{k≠j}(dₖ − dⱼ), by Löwner's formula.
        let mut squares = vec![self.constant; z.len()];
        for (&k, root) in order.iter().zip(roots) {
            let (pole, place) = (self.poles[k], k.wrapping_sub(first));
            let own = squares.get(place).copied();
            for (square, &d) in squares.iter_mut().zip(&self.poles[first..]) {
                *square *= root.below(d) / (d - pole);
            }
            if let Some(own) = own {
                squares[place] = own * root.below(pole);
            }
        }
        for (z, square) in z.iter_mut().zip(squares) {
            *z = square.abs().sqrt().copysign(*z);
        }
    }

    /// The root above the pole `order[place]`. Each step solves a model with two poles that
    /// matches f and f′: Li's fixed weight method, or his middle way.
    #[inline(always)]
    fn root<S: Simd>(&self, simd: S, order: &[usize], place: usize) -> Root {
        let origin = self.poles[order[place]];
        if let [only] = *order {
            let offset = self.weights[only] / self.constant;
            return Root { origin, offset };
        }
        let is_last = place + 1 == order.len();
        let pair = [0, 1].map(|side| order[place + side - usize::from(is_last)]);
        let (poles, weights) = (pair.map(|k| self.poles[k]), pair.map(|k| self.weights[k]));
        let width = if is_last {
            (1.0 + LAST_STEP) * self.weights.iter().sum::<f64>() / self.constant
        } else {
            poles[1] - poles[0]
        };
        let (mut near, mut bracket) = (usize::from(is_last), [0.0, width]);
        let mut root = Root {
            origin,
            offset: 0.5 * width,
        };
        let (mut is_weight_fixed, mut previous) = (true, 0.0);
        for step in 0..STEP_LIMIT {
            let f = self.sample(simd, root);
            if step == 0 && !is_last && f.value < 0.0 {
                (near, bracket) = (1, [-width, 0.0]);
                (root.origin, root.offset) = (poles[1], -root.offset);
            }
            if f.value.abs() <= 2.0 * UNIT * f.size {
                break;
            }
            bracket[usize::from(f.value > 0.0)] = root.offset;
            is_weight_fixed ^= step > 1 && f.value / previous > SLOW;
            previous = f.value;

            let gaps = poles.map(|d| root.below(d));
            let mut terms = [0, 1].map(|side| weights[side] / gaps[side]);
            if step > 0 && is_weight_fixed {
                let rest = f.slopes[0] + f.slopes[1] - terms[near] / gaps[near];
                terms[1 - near] = rest.max(0.0) * gaps[1 - near];
            } else if step > 0 && is_last {
                terms = [0.0, f.slopes[0] * gaps[1]];
            } else if step > 0 {
                terms = [0, 1].map(|side| f.slopes[side] * gaps[side]);
            }
            let next = model_root(
                f.value - terms[0] - terms[1],
                [0, 1].map(|side| terms[side] * gaps[side]),
                poles.map(|d| d - root.origin),
                is_last,
            );
            // The model's root can be infinite, which must not pass for a small step.
            if step > 0 && (next - root.offset).abs() < LAST_STEP * next.abs() {
                root.offset = next;
                break;
            }
            let is_inside = bracket[0] < next && next < bracket[1];
            let middle = 0.5 * (bracket[0] + bracket[1]);
            root.offset = if is_inside { next } else { middle };
        }
        root
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, simd: S, at: Root) -> Sample {
        let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
        let (origin, offset) = (simd.splat_f64s(at.origin), simd.splat_f64s(at.offset));
        let (mut sums, mut slopes) = ([zero; 2], [zero; 2]);
        let (poles, weights) = (S::as_simd_f64s(&self.poles), S::as_simd_f64s(&self.weights));
        for (&d, &weight) in poles.0.iter().zip(weights.0) {
            let reciprocal = simd.div_f64s(one, simd.sub_f64s(simd.sub_f64s(d, origin), offset));
            let below = simd.min_f64s(reciprocal, zero);
            let sides = [below, simd.sub_f64s(reciprocal, below)];
            for side in 0..2 {
                let term = simd.mul_f64s(weight, sides[side]);
                sums[side] = simd.add_f64s(sums[side], term);
                slopes[side] = simd.mul_add_e_f64s(term, reciprocal, slopes[side]);
            }
        }
        let (below, above) = (simd.reduce_sum_f64s(sums[0]), simd.reduce_sum_f64s(sums[1]));
        Sample {
            value: self.constant + below + above,
            size: self.constant - below + above,
            slopes: [
                simd.reduce_sum_f64s(slopes[0]),
                simd.reduce_sum_f64s(slopes[1]),
            ],
        }
    }
}

/// The root of c + s/(p − τ) + t/(q − τ) between p and q, one of which is zero, or beyond q.
#[inline(always)]
fn model_root(c: f64, [s, t]: [f64; 2], [p, q]: [f64; 2], is_beyond: bool) -> f64 {
    let (a, b) = (c * (p + q) + s + t, s * q + t * p);
    // a² − 4bc, as a sum of squares.
    let root = ((c * (q - p) + t - s).powi(2) + 4.0 * s * t).sqrt();
    let root = if is_beyond { root } else { -root };
    if a * root >= 0.0 {
        (a + root) / (2.0 * c)
    } else {
        2.0 * b / (a - root)
    }
}
