use ndarray::Axis;
use nj_precond::lapack::eig_c64;

use super::parts::adjoint;
use super::*;

const ORDER: usize = 64;

fn matrix(name: &str) -> Array2<c64> {
    Kind::named(name).unwrap().matrix(ORDER, 1)
}

fn values(name: &str) -> Vec<c64> {
    eig_c64(matrix(name).view()).unwrap().0.to_vec()
}

#[test]
fn every_kind_is_finite_and_follows_its_seed() {
    for kind in KINDS {
        let a = kind.matrix(ORDER, 1);
        assert_eq!(a.dim(), (ORDER, ORDER), "{}", kind.name);
        assert!(
            a == kind.matrix(ORDER, 1) && a != kind.matrix(ORDER, 2),
            "{}",
            kind.name
        );
        for order in [0, 11, 30] {
            let a = kind.matrix(order, 1);
            assert!(
                a.is_square() && a.iter().all(|z| z.is_finite()),
                "{}",
                kind.name
            );
        }
    }
}

#[test]
fn the_hermitian_kinds_are_exactly_so() {
    let hermitian = KINDS
        .map(|kind| kind.name)
        .into_iter()
        .filter(|name| matrix(name) == adjoint(&matrix(name)));
    assert!(hermitian.eq([
        "symmetric",
        "hermitian",
        "covariance-few-samples",
        "gaussian-kernel",
        "heisenberg-chain",
        "grid-laplacian"
    ]));
}

#[test]
fn norms_probabilities_and_traces_are_conserved() {
    for u in ["unitary", "floquet-spin-chain"].map(matrix) {
        let defect = adjoint(&u).dot(&u) - Array2::<c64>::eye(ORDER);
        assert!(defect.iter().all(|z| z.norm() < 1e-14));
    }
    for (name, axis, sum) in [
        ("dense-markov", 1, 1.0),
        ("google-matrix", 0, 1.0),
        ("metastable-rates", 1, 0.0),
    ] {
        let sums = matrix(name).sum_axis(Axis(axis));
        assert!(sums.iter().all(|z| (z - sum).norm() < 1e-14), "{name}");
    }
    let populations: Vec<usize> = (0..ORDER).step_by(ORDER.isqrt() + 1).collect();
    for generator in ["kerr-liouvillian", "spin-liouvillian"].map(matrix) {
        let trace = generator.select(Axis(0), &populations).sum_axis(Axis(0));
        assert!(trace.iter().all(|z| z.norm() < 1e-14));
    }
}

#[test]
fn the_spectra_are_those_of_the_models() {
    let is_stable = |name| values(name).iter().all(|z| z.re < 0.0);
    assert!(is_stable("damped-structure"));
    // The Tollmien–Schlichting wave is about neutral, and travels at 0.26 of the speed of the flow.
    let wave = c64::new(0.0, -0.2616);
    assert!(
        values("orr-sommerfeld")
            .iter()
            .any(|z| (z - wave).norm() < 1e-3)
    );
    let mirrored = values("control-hamiltonian");
    assert!(
        mirrored
            .iter()
            .all(|z| mirrored.iter().any(|w| (z + w).norm() < 1e-9))
    );
    let rank = |name| values(name).iter().filter(|z| z.norm() > 1e-9).count();
    assert_eq!(
        (rank("low-rank"), rank("covariance-few-samples")),
        (10, ORDER / 4 - 1)
    );
}
