//! Takes rough eigenvalues to double precision with one evaluation of the determinant at each.
//!
//! With nodes zⱼ and the Weierstrass weights wⱼ = p(zⱼ) / Π_{k≠j}(zⱼ − zₖ), interpolation gives
//! p(λ) = Π(λ − zⱼ)·(1 + Σ wⱼ / (λ − zⱼ)). So the eigenvalues solve a secular equation, which is
//! well conditioned where the nodes are near them.

use super::hyman;
use nj_dense::float::{divide, exponent, largest_part, modulus, pow2, scale, scale_complex, worst};
use nj_dense::{Exec, Mat, Pairing, c64, with_simd};

/// A root has converged when its step is this small, for a matrix of norm near one.
const TOLERANCE: f64 = pow2(-56);
/// A root that takes more steps than this is not near its node.
const STEP_LIMIT: usize = 24;
/// Beyond this condition number the vectors are too nearly dependent to be of use one by one.
const LARGEST_CONDITION: f64 = pow2(24);
/// The multiply-adds that one node costs one root.
const TERM_WORK: usize = 32;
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

/// Replaces the rough eigenvalues of H by accurate ones; `None` if one is lost or too sensitive.
pub fn sharpen(h: &Mat, values: &mut [c64], pairing: &Pairing, exec: &Exec) -> Option<()> {
    let n = values.len();
    let wanted: Vec<usize> = (0..n).filter(|&k| k <= pairing.partner(k)).collect();
    let weights = weights(h, values, &wanted, pairing, exec)?;
    exec.charge(TERM_WORK * n * wanted.len());
    exec.check().ok()?;
    let is_real = |k: usize| !h.is_complex() && pairing.partner(k) == k;
    // Any point outside the spectrum serves as a node of weight zero.
    let far = c64::new(8.0, 0.0);
    let (mut nodes, mut terms) = (Groups::new(values, far), Groups::new(&weights, c64::ZERO));
    with_simd!(exec, |_simd| {
        for &k in &wanted {
            let node = values[k];
            nodes.set(k, far);
            terms.set(k, c64::ZERO);
            let root = root_offset(node, weights[k], &nodes, &terms);
            nodes.set(k, node);
            terms.set(k, weights[k]);
            let root = node + root?;
            values[pairing.partner(k)] = root.conj();
            values[k] = if is_real(k) { root.re.into() } else { root };
        }
        Some(())
    })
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

/// The Weierstrass weight of every node; `None` if an eigenvalue is too sensitive.
fn weights(
    h: &Mat,
    values: &[c64],
    wanted: &[usize],
    pairing: &Pairing,
    exec: &Exec,
) -> Option<Vec<c64>> {
    let found = hyman::evaluate(h, values, pairing, exec);
    let subdiagonal = (1..h.rows()).fold((c64::ONE, 0), |(z, e), k| {
        normalised(z * h.get(k, k - 1), e)
    });
    let (n, mut condition) = (values.len(), 0.0);
    let (mut weights, mut nodes) = (vec![c64::ZERO; n], Groups::new(values, c64::ZERO));
    with_simd!(exec, |_simd| for &k in wanted {
        // The node itself and the padding give factors of one.
        for j in std::iter::once(k).chain(n..n.next_multiple_of(LANES)) {
            nodes.set(j, values[k] - 1.0);
        }
        let (denominator, e) = product_of_gaps(values[k], &nodes);
        nodes.set(k, values[k]);
        let (factor, e) = (
            subdiagonal.0 / denominator,
            found.vectors.exponents[k] + subdiagonal.1 - e,
        );
        let weight = scale_complex(found.residuals[k] * factor, e);
        weights[pairing.partner(k)] = weight.conj();
        weights[k] = weight;
        // This is ‖x‖·|y₁| / |yᴴx|, and the random first coordinate has |y₁| ≈ ‖y‖/√n.
        condition = worst(condition, scale(found.lengths[k] * modulus(factor), e));
    });
    (condition * (n as f64).sqrt() <= LARGEST_CONDITION).then_some(weights)
}

/// Π(point − zⱼ) as z·2ᵉ.
#[inline(always)]
fn product_of_gaps(point: c64, nodes: &Groups) -> (c64, i32) {
    let mut total = (c64::ONE, 0);
    for run in nodes.0.chunks(SAFE_FACTORS) {
        let (mut re, mut im) = ([1.0; LANES], [0.0; LANES]);
        for [x, y] in run {
            for l in 0..LANES {
                let (x, y) = (point.re - x[l], point.im - y[l]);
                (re[l], im[l]) = (re[l] * x - im[l] * y, re[l] * y + im[l] * x);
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
