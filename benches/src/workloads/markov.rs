//! Markov chains and graphs.

use std::f64::consts::TAU;

use ndarray::Array2;
use nj_gallery::Draw;

use super::parts::{normal, square};

pub fn dense_markov(n: usize, draw: &mut Draw) -> Array2<f64> {
    with_unit_row_sums(square(n, |_, _| draw.uniform()))
}

fn with_unit_row_sums(mut weights: Array2<f64>) -> Array2<f64> {
    for mut row in weights.rows_mut() {
        row /= row.sum();
    }
    weights
}

/// The generator of a walk over a rough landscape with deep wells, in detailed balance.
pub fn metastable_rates(n: usize, draw: &mut Draw) -> Array2<f64> {
    let (wells, depth, roughness) = (4.0, 6.0, 0.2);
    let energies: Vec<f64> = (0..n)
        .map(|k| depth * (TAU * wells * k as f64 / n as f64).cos() + roughness * normal(draw))
        .collect();
    let mut rates = Array2::zeros((n, n));
    for (from, to) in (1..n).flat_map(|k| [(k - 1, k), (k, k - 1)]) {
        let rate = (0.5 * (energies[from] - energies[to])).exp();
        rates[[from, to]] = rate;
        rates[[from, from]] -= rate;
    }
    rates
}

/// An adjacency matrix with three links from a node on average, to targets that follow Zipf's law.
pub fn directed_graph(n: usize, draw: &mut Draw) -> Array2<f64> {
    let (degree, exponent) = (3.0, -0.7);
    let popularity: Vec<f64> = (1..=n).map(|rank| (rank as f64).powf(exponent)).collect();
    let total: f64 = popularity.iter().sum();
    square(n, |_, to| {
        f64::from(draw.uniform() * total < degree * popularity[to])
    })
}

/// PageRank's matrix for that graph, with columns that sum to one. A dead end leads anywhere.
pub fn google_matrix(n: usize, draw: &mut Draw) -> Array2<f64> {
    let (mut links, damping) = (directed_graph(n, draw), 0.85);
    for mut dead_end in links.rows_mut().into_iter().filter(|row| row.sum() == 0.0) {
        dead_end.fill(1.0);
    }
    let walk = with_unit_row_sums(links);
    square(n, |to, from| {
        damping * walk[[from, to]] + (1.0 - damping) / n as f64
    })
}
