//! Seeded matrices of the kinds that people pass to an eigensolver.

mod data;
mod engineering;
mod markov;
mod parts;
mod quantum;
mod structured;
#[cfg(test)]
mod tests;

use ndarray::Array2;
use nj_gallery::{Draw, c64};

/// Below this order some kinds have too few sites to be of their kind.
pub const LEAST_ORDER: usize = 4;

/// One family of matrices.
#[derive(Clone, Copy)]
pub struct Kind {
    /// Its name on the command line and in tables.
    pub name: &'static str,
    make: Make,
}

#[derive(Clone, Copy)]
enum Make {
    Real(fn(usize, &mut Draw) -> Array2<f64>),
    Complex(fn(usize, &mut Draw) -> Array2<c64>),
}

impl Kind {
    /// The kind of this name.
    pub fn named(name: &str) -> Option<Self> {
        KINDS.into_iter().find(|kind| kind.name == name)
    }

    /// The member for this seed, of the nearest order in which the kind comes, and at least
    /// [`LEAST_ORDER`] or what is nearest to that. A real kind has imaginary parts of zero.
    pub fn matrix(&self, order: usize, seed: u64) -> Array2<c64> {
        let (order, draw) = (order.max(LEAST_ORDER), &mut Draw::new(seed));
        match self.make {
            Make::Real(make) => make(order, draw).mapv(c64::from),
            Make::Complex(make) => make(order, draw),
        }
    }
}

const fn real(name: &'static str, make: fn(usize, &mut Draw) -> Array2<f64>) -> Kind {
    Kind {
        name,
        make: Make::Real(make),
    }
}

const fn complex(name: &'static str, make: fn(usize, &mut Draw) -> Array2<c64>) -> Kind {
    Kind {
        name,
        make: Make::Complex(make),
    }
}

/// Every kind.
pub const KINDS: [Kind; 25] = [
    real("random-real", data::random_real),
    complex("random-complex", data::random_complex),
    real("symmetric", data::symmetric),
    complex("hermitian", data::hermitian),
    complex("unitary", data::unitary),
    real("covariance-few-samples", data::covariance_few_samples),
    real("gaussian-kernel", data::gaussian_kernel),
    real("low-rank", data::low_rank),
    real("heisenberg-chain", quantum::heisenberg_chain),
    complex("floquet-spin-chain", quantum::floquet_spin_chain),
    complex("kerr-liouvillian", quantum::kerr_liouvillian),
    complex("spin-liouvillian", quantum::spin_liouvillian),
    real("disordered-skin-chain", quantum::disordered_skin_chain),
    real("dense-markov", markov::dense_markov),
    real("metastable-rates", markov::metastable_rates),
    real("directed-graph", markov::directed_graph),
    real("google-matrix", markov::google_matrix),
    real("grid-laplacian", structured::grid_laplacian),
    real("banded-toeplitz", structured::banded_toeplitz),
    real("circulant-filter", structured::circulant_filter),
    real("polynomial-roots", structured::polynomial_roots),
    complex("orr-sommerfeld", engineering::orr_sommerfeld),
    real("damped-structure", engineering::damped_structure),
    real("control-hamiltonian", engineering::control_hamiltonian),
    complex("layered-grating", engineering::layered_grating),
];
