//! Takes rough eigenvalues to double precision with one evaluation of the determinant at each.
//!
//! With nodes zⱼ and the Weierstrass weights wⱼ = p(zⱼ) / Π_{k≠j}(zⱼ − zₖ), interpolation gives
//! p(λ) = Π(λ − zⱼ)·(1 + Σ wⱼ / (λ − zⱼ)). So the eigenvalues solve a secular equation, which is
//! well conditioned where the nodes are near them.

use super::hyman;
use super::substitution::leaders;
use nj_dense::float::{divide, exponent, largest_part, pow2, scale_complex};
use nj_dense::{Exec, Mat, Pairing, c64, with_simd};

/// A root has converged when its step is this small, for a matrix of norm near one.
const TOLERANCE: f64 = pow2(-56);
/// Roots that take more steps than this are left to the refinement.
const STEP_LIMIT: usize = 24;
/// Beyond one such root in this many, the nodes were too rough.
const TOLERATED_SHARE: usize = 16;
/// Partial sums and products kept apart, so that the loops compile to SIMD.
const LANES: usize = 8;
/// Factors that a partial product can take without leaving the range of `f64`.
const SAFE_FACTORS: usize = 16;

/// Complex numbers in groups of [`LANES`] real parts and as many imaginary parts.
struct Groups(Vec<[[f64; LANES]; 2]>);

impl Groups {
    fn new(numbers: &[c64], padding: c64) -> Self {
        let mut groups = Self(vec![
            [[padding.re; LANES], [padding.im; LANES]];
            numbers.len().div_ceil(LANES)
        ]);
        numbers
            .iter()
            .enumerate()
            .for_each(|(k, &z)| groups.set(k, z));
        groups
    }

    #[inline(always)]
    fn set(&mut self, k: usize, z: c64) {
        let [re, im] = &mut self.0[k / LANES];
        (re[k % LANES], im[k % LANES]) = (z.re, z.im);
    }
}

/// Replaces the rough eigenvalues of H by accurate ones; `None` if many do not converge.
pub fn sharpen(h: &Mat, values: &mut [c64], pairing: &Pairing, exec: &Exec) -> Option<()> {
    let wanted = leaders(values.len(), pairing);
    let weights = weights(h, values, &wanted, pairing, exec);
    let is_real = |k: usize| !h.is_complex() && pairing.partner(k) == k;
    // Any point outside the spectrum serves as a node of weight zero.
    let far = c64::new(8.0, 0.0);
    let (mut nodes, mut terms) = (Groups::new(values, far), Groups::new(&weights, c64::ZERO));
    let mut failures = 0;
    with_simd!(|_simd| for &k in &wanted {
        let node = values[k];
        nodes.set(k, far);
        terms.set(k, c64::ZERO);
        let root = root_offset(node, weights[k], &nodes, &terms);
        nodes.set(k, node);
        terms.set(k, weights[k]);
        failures += usize::from(root.is_none());
        let root = node + root.unwrap_or_default();
        values[pairing.partner(k)] = root.conj();
        values[k] = if is_real(k) { root.re.into() } else { root };
    });
    (failures * TOLERATED_SHARE <= wanted.len()).then_some(())
}

/// Solves δ·(1 + Σ wⱼ / (node + δ − zⱼ)) + weight = 0 by Newton's method, from δ = 0.
#[inline(always)]
fn root_offset(node: c64, weight: c64, nodes: &Groups, weights: &Groups) -> Option<c64> {
    let mut offset = c64::ZERO;
    for _ in 0..STEP_LIMIT {
        let (point, mut sums) = (node + offset, [[0.0; LANES]; 4]);
        for (z, w) in nodes.0.iter().zip(&weights.0) {
            for l in 0..LANES {
                let gap = point - c64::new(z[0][l], z[1][l]);
                let reciprocal = gap.conj() * gap.norm_sqr().recip();
                let term = c64::new(w[0][l], w[1][l]) * reciprocal;
                let slope = term * reciprocal;
                sums[0][l] += term.re;
                sums[1][l] += term.im;
                sums[2][l] += slope.re;
                sums[3][l] += slope.im;
            }
        }
        let [a, b, c, d] = sums.map(|lanes| lanes.iter().sum());
        let (factor, slope) = (c64::new(1.0 + a, b), c64::new(c, d));
        let step = divide(offset * factor + weight, factor - offset * slope);
        offset -= step;
        // Newton's next step would be about step²·slope / factor.
        if (step * step * slope).l1_norm() <= TOLERANCE * largest_part(factor) {
            return Some(offset);
        }
    }
    None
}

/// The Weierstrass weight of every node.
fn weights(h: &Mat, values: &[c64], wanted: &[usize], pairing: &Pairing, exec: &Exec) -> Vec<c64> {
    let points: Vec<c64> = wanted.iter().map(|&k| values[k]).collect();
    let (x, residuals) = hyman::evaluate(h, &points, exec);
    let subdiagonal = (1..h.rows()).fold((c64::ONE, 0), |(z, e), k| {
        normalised(z * h.get(k, k - 1), e)
    });
    let mut weights = vec![c64::ZERO; values.len()];
    let mut gaps = Groups::new(values, c64::ONE);
    with_simd!(|_simd| for (s, &k) in wanted.iter().enumerate() {
        values
            .iter()
            .enumerate()
            .for_each(|(j, z)| gaps.set(j, points[s] - z));
        gaps.set(k, c64::ONE);
        let (denominator, e) = product(&gaps);
        let weight = scale_complex(
            residuals[s] * subdiagonal.0 / denominator,
            x.exponents[s] + subdiagonal.1 - e,
        );
        weights[pairing.partner(k)] = weight.conj();
        weights[k] = weight;
    });
    weights
}

/// The product as z·2ᵉ.
#[inline(always)]
fn product(factors: &Groups) -> (c64, i32) {
    let mut total = (c64::ONE, 0);
    for run in factors.0.chunks(SAFE_FACTORS) {
        let (mut re, mut im) = ([1.0; LANES], [0.0; LANES]);
        for [x, y] in run {
            for l in 0..LANES {
                (re[l], im[l]) = (re[l] * x[l] - im[l] * y[l], re[l] * y[l] + im[l] * x[l]);
            }
        }
        total = (0..LANES).fold(total, |(z, e), l| normalised(z * c64::new(re[l], im[l]), e));
    }
    total
}

/// z·2ᵉ with z brought near one.
#[inline(always)]
fn normalised(z: c64, e: i32) -> (c64, i32) {
    let shift = exponent(largest_part(z));
    (scale_complex(z, -shift), e + shift)
}
