//! Least squares on the graph of a matrix, for balancing.

use nj_dense::float::pow2;
use nj_dense::{Mat, with_simd};

/// With an edge for one pair of vertices in this many, a dense matrix multiplies faster.
const DENSE_SHARE: usize = 10;
/// Conjugate gradients stop at this share of the first residual, in the preconditioner's norm.
/// The smooth errors, which matter most on a chain, show in the residual only at its ends.
const TOLERANCE: f64 = 1e-4;
/// Differences of logarithms this small are rounding errors.
const NEGLIGIBLE: f64 = 1e-9;
/// The weight that ties each vertex to zero, against a total of one for Newton's weights. It keeps
/// entries that are too small to matter from being scaled without limit.
const ANCHOR: f64 = 1e-30;

/// An entry off the diagonal.
#[derive(Clone, Copy)]
pub struct Edge {
    pub row: u32,
    pub column: u32,
    /// log₂ of its modulus.
    pub level: f64,
}

impl Edge {
    #[inline(always)]
    fn difference(&self, x: &[f64]) -> f64 {
        x[self.column as usize] - x[self.row as usize]
    }

    /// Its level after the similarity with 2ˣ.
    #[inline(always)]
    pub fn at(&self, x: &[f64]) -> f64 {
        self.level + self.difference(x)
    }
}

/// The weighted Laplacian, with the anchors.
enum Laplacian<'a> {
    Edges(&'a [Edge], &'a [f64]),
    Dense(Mat),
}

impl<'a> Laplacian<'a> {
    fn new(edges: &'a [Edge], weights: &'a [f64], degrees: &[f64]) -> Self {
        let n = degrees.len();
        if DENSE_SHARE * edges.len() < n * n {
            return Self::Edges(edges, weights);
        }
        let mut half = Mat::zeros(n, n, false);
        for (edge, weight) in edges.iter().zip(weights) {
            half.column_mut(edge.column as usize)[edge.row as usize] -= weight;
        }
        let mut whole = half.view().transpose().to_mat();
        whole.add_scaled(1.0, &half);
        (0..n).for_each(|k| whole.column_mut(k)[k] = degrees[k]);
        Self::Dense(whole)
    }

    fn apply(&self, x: &[f64], image: &mut [f64]) {
        match self {
            Self::Edges(edges, weights) => {
                image
                    .iter_mut()
                    .zip(x)
                    .for_each(|(image, x)| *image = ANCHOR * x);
                for (edge, weight) in edges.iter().zip(*weights) {
                    let flow = weight * edge.difference(x);
                    image[edge.column as usize] += flow;
                    image[edge.row as usize] -= flow;
                }
            }
            Self::Dense(matrix) => with_simd!(|_simd| {
                image.fill(0.0);
                for (j, x) in x.iter().enumerate() {
                    let terms = image.iter_mut().zip(matrix.column(j));
                    terms.for_each(|(image, entry)| *image += entry * x);
                }
            }),
        }
    }
}

/// The x that minimises Σ weightₑ·(offsetₑ + x[column] − x[row])², by conjugate gradients.
pub fn descent(
    n: usize,
    edges: &[Edge],
    weights: &[f64],
    offset: impl Fn(usize) -> f64,
) -> Vec<f64> {
    let (mut degrees, mut residual) = (vec![ANCHOR; n], vec![0.0; n]);
    for (e, (edge, weight)) in edges.iter().zip(weights).enumerate() {
        for (vertex, sign) in [(edge.row, 1.0), (edge.column, -1.0)] {
            degrees[vertex as usize] += weight;
            residual[vertex as usize] += sign * weight * offset(e);
        }
    }
    let size = |residual: &[f64]| {
        residual
            .iter()
            .zip(&degrees)
            .map(|(r, degree)| r * r / degree)
            .sum::<f64>()
    };
    let goal =
        (TOLERANCE.powi(2) * size(&residual)).max(NEGLIGIBLE.powi(2) * degrees.iter().sum::<f64>());
    let (mut x, mut direction, mut image) = (vec![0.0; n], vec![0.0; n], vec![0.0; n]);
    let (laplacian, mut previous) = (Laplacian::new(edges, weights, &degrees), f64::INFINITY);
    // A chain takes up to n iterations; a dense matrix may spend about one matrix product's time.
    for _ in 0..(2 * n).min(16 + n.saturating_pow(3) / (16 * edges.len().max(1))) {
        let current = size(&residual);
        if current <= goal {
            break;
        }
        for ((p, r), degree) in direction.iter_mut().zip(&residual).zip(&degrees) {
            *p = r / degree + current / previous * *p;
        }
        previous = current;
        laplacian.apply(&direction, &mut image);
        let length = current
            / direction
                .iter()
                .zip(&image)
                .map(|(p, q)| p * q)
                .sum::<f64>();
        if !(length.is_finite() && length > 0.0) {
            break;
        }
        x.iter_mut()
            .zip(&direction)
            .for_each(|(x, p)| *x += length * p);
        residual
            .iter_mut()
            .zip(&image)
            .for_each(|(r, q)| *r -= length * q);
    }
    x
}

/// log₂ of the off-diagonal norm after scaling by 2ˣ.
pub fn log_norm(edges: &[Edge], x: &[f64]) -> f64 {
    let mut levels: Vec<f64> = edges.iter().map(|edge| edge.at(x)).collect();
    with_simd!(|_simd| {
        let top = levels
            .iter()
            .fold(i32::MIN, |top, &level| top.max(level as i32));
        let top = f64::from(top);
        levels
            .iter_mut()
            .for_each(|level| *level = rough_exp2(2.0 * (*level - top)));
        top + 0.5 * nj_dense::sum(&levels).log2()
    })
}

/// 2ˣ to seven digits, for x below 1000. It is about 2⁻⁹⁰⁰ at least.
#[inline(always)]
pub fn rough_exp2(x: f64) -> f64 {
    /// Adding this leaves the nearest integer in the low bits.
    const ROUNDER: f64 = 1.5 * pow2(52);
    let x = if x < -900.0 { -900.0 } else { x };
    let rounded = x + ROUNDER;
    let y = (x - (rounded - ROUNDER)) * std::f64::consts::LN_2;
    let taylor = [720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0].map(f64::recip);
    let series = taylor.into_iter().fold(0.0, |sum, term| sum * y + term);
    series * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}
