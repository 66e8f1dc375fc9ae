//! Eigenvectors whose small entries matter: the probabilities of rare states, and quadrature weights.
//!
//! A vector that is right in norm may have no right digit in such entries. With `entrywise`, each
//! entry is right to its own last bits.

use naive_jacobi::ndarray::{Array1, Array2};
use naive_jacobi::{Solver, c64};
use nj_precond::lapack::eig_f64;

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn main() -> Outcome {
    stationary_distribution()?;
    gauss_laguerre_weights()
}

/// A queue that is served eight times as fast as it fills: each length is an eighth as likely as the last.
fn stationary_distribution() -> Outcome {
    const STATES: usize = 60;
    const LOAD: f64 = 0.125;
    let rate =
        |from: usize, to: usize| LOAD * f64::from(to == from + 1) + f64::from(to + 1 == from);
    let leaving = |from: usize| (0..STATES).map(|to| rate(from, to)).sum::<f64>();
    let generator = Array2::from_shape_fn((STATES, STATES), |(to, from)| {
        rate(from, to) - f64::from(from == to) * leaving(from)
    });
    let probabilities = |vectors: &Array2<c64>| {
        let stationary = vectors.column(STATES - 1).mapv(|z| z.re);
        &stationary / stationary.sum()
    };

    let ours = Solver::new().entrywise(true).solve(&generator)?;
    compare(
        "queue length",
        &Array1::from_shape_fn(STATES, |k| (1.0 - LOAD) * LOAD.powi(k as i32)),
        &probabilities(&ours.vectors().to_owned()),
        &probabilities(&lapack_vectors(&generator)?),
    );
    Ok(())
}

/// Golub and Welsch: the nodes are eigenvalues, and the weights the squares of the vectors' first entries.
fn gauss_laguerre_weights() -> Outcome {
    const NODES: usize = 60;
    let recurrence = Array2::from_shape_fn((NODES, NODES), |(i, j)| match i.abs_diff(j) {
        0 => (2 * i + 1) as f64,
        1 => i.max(j) as f64,
        _ => 0.0,
    });
    // One over the sum of the squares of the Laguerre polynomials.
    let christoffel = |x: f64| {
        let (mut previous, mut present, mut sum) = (0.0, 1.0, 0.0);
        for k in (0..NODES).map(|k| k as f64) {
            sum += present * present;
            (previous, present) = (
                present,
                ((2.0 * k + 1.0 - x) * present - k * previous) / (k + 1.0),
            );
        }
        1.0 / sum
    };

    let ours = Solver::new().entrywise(true).solve(&recurrence)?;
    compare(
        "Laguerre node",
        &ours.values().mapv(|node| christoffel(node.re)),
        &ours.vectors().row(0).mapv(|z| z.norm_sqr()),
        &lapack_vectors(&recurrence)?.row(0).mapv(|z| z.norm_sqr()),
    );
    Ok(())
}

/// LAPACK's vectors, by ascending eigenvalue.
fn lapack_vectors(a: &Array2<f64>) -> Result<Array2<c64>, Box<dyn std::error::Error>> {
    let (values, vectors) = eig_f64(a.view())?;
    let mut order = Vec::from_iter(0..values.len());
    order.sort_by(|&j, &k| values[j].re.total_cmp(&values[k].re));
    Ok(Array2::from_shape_fn(a.dim(), |(i, k)| {
        vectors[[i, order[k]]]
    }))
}

fn compare(index: &str, closed_form: &Array1<f64>, ours: &Array1<f64>, lapack: &Array1<f64>) {
    println!(
        "{index:>13} {:>22} {:>22} {:>22}",
        "closed form", "naive-jacobi", "LAPACK"
    );
    for k in (9..ours.len()).step_by(10) {
        println!(
            "{k:>13} {:>22.13e} {:>22.13e} {:>22.13e}",
            closed_form[k], ours[k], lapack[k]
        );
    }
    // The margin is for the rounding errors of the closed form.
    assert!(
        (ours / closed_form)
            .iter()
            .all(|ratio| (ratio - 1.0).abs() < 1e-12)
    );
}
