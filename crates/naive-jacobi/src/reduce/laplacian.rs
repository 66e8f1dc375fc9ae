//! Least squares on the graph of a matrix, for balancing.

use nj_dense::float::ROUNDER;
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

    #[inline(always)]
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
            Self::Dense(matrix) => {
                for (j, image) in image.iter_mut().enumerate() {
                    *image = dot(matrix.planes(j).0, x);
                }
            }
        }
    }
}

/// In several sums, so that it compiles to SIMD.
#[inline(always)]
fn dot(x: &[f64], y: &[f64]) -> f64 {
    const SUMS: usize = 16;
    let ((xs, x_rest), (ys, y_rest)) = (x.as_chunks::<SUMS>(), y.as_chunks::<SUMS>());
    let mut sums = [0.0; SUMS];
    for (x, y) in xs.iter().zip(ys) {
        sums = std::array::from_fn(|k| sums[k] + x[k] * y[k]);
    }
    let rest: f64 = x_rest.iter().zip(y_rest).map(|(x, y)| x * y).sum();
    nj_dense::sum(&sums) + rest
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
    let least = NEGLIGIBLE.powi(2) * degrees.iter().sum::<f64>();
    // A chain takes up to n iterations; a dense matrix may spend about one matrix product's time.
    let limit = (2 * n).min(16 + n.saturating_pow(3) / (16 * edges.len().max(1)));
    let laplacian = Laplacian::new(edges, weights, &degrees);
    degrees.iter_mut().for_each(|x| *x = x.recip());
    with_simd!(|_simd| conjugate_gradients(&laplacian, &degrees, residual, least, limit))
}

/// Solves for this `residual`, with the diagonal `scales` as the preconditioner. It stops after
/// `limit` iterations, or where the square of the residual's norm is this `least`.
#[inline(always)]
fn conjugate_gradients(
    laplacian: &Laplacian<'_>,
    scales: &[f64],
    mut residual: Vec<f64>,
    least: f64,
    limit: usize,
) -> Vec<f64> {
    let [mut x, mut direction, mut image] = [(); 3].map(|()| vec![0.0; scales.len()]);
    let (mut previous, mut goal) = (f64::INFINITY, None);
    for _ in 0..limit {
        for ((z, r), scale) in image.iter_mut().zip(&residual).zip(scales) {
            *z = r * scale;
        }
        let current = dot(&image, &residual);
        if current <= *goal.get_or_insert(least.max(TOLERANCE.powi(2) * current)) {
            break;
        }
        let share = current / std::mem::replace(&mut previous, current);
        for (p, z) in direction.iter_mut().zip(&image) {
            *p = z + share * *p;
        }
        laplacian.apply(&direction, &mut image);
        let length = current / dot(&direction, &image);
        if !(length.is_finite() && length > 0.0) {
            break;
        }
        for ((x, p), (r, q)) in (x.iter_mut().zip(&direction)).zip(residual.iter_mut().zip(&image))
        {
            (*x, *r) = (*x + length * p, *r - length * q);
        }
    }
    x
}

/// The squares of the entries after scaling by 2ˣ, over 4 to the power `norm`.
pub fn weights(edges: &[Edge], x: &[f64], norm: f64) -> Vec<f64> {
    let mut levels = Vec::from_iter(edges.iter().map(|edge| edge.at(x)));
    with_simd!(|_simd| to_squares(&mut levels, norm));
    levels
}

#[inline(always)]
fn to_squares(levels: &mut [f64], unit: f64) {
    for level in levels {
        *level = rough_exp2(2.0 * (*level - unit));
    }
}

/// log₂ of the off-diagonal norm after scaling by 2ˣ.
pub fn log_norm(edges: &[Edge], x: &[f64]) -> f64 {
    let mut levels: Vec<f64> = edges.iter().map(|edge| edge.at(x)).collect();
    with_simd!(|_simd| {
        let top = levels
            .iter()
            .fold(i32::MIN, |top, &level| top.max(level as i32));
        let top = f64::from(top);
        to_squares(&mut levels, top);
        top + 0.5 * nj_dense::sum(&levels).log2()
    })
}

/// 2ˣ to seven digits, for x below 1000. It is about 2⁻⁹⁰⁰ at least.
#[inline(always)]
pub fn rough_exp2(x: f64) -> f64 {
    let x = if x < -900.0 { -900.0 } else { x };
    let rounded = x + ROUNDER;
    let y = (x - (rounded - ROUNDER)) * std::f64::consts::LN_2;
    let taylor = [720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0].map(f64::recip);
    let series = taylor.into_iter().fold(0.0, |sum, term| sum * y + term);
    series * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}
