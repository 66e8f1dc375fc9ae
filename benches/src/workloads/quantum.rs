//! Closed and open quantum systems. A state of spins is the integer with one bit for each.

use ndarray::Array2;
use ndarray::linalg::kron;
use nj_gallery::{Draw, c64};

use super::parts::{between, offset, side, square};

/// With a step of norm one, the next term of the exponential series is below 1e-17.
const SERIES_TERMS: u32 = 18;

/// The number of spins with about `states` states.
fn spins(states: f64) -> usize {
    states.log2().round() as usize
}

/// The sum of S·S over the neighbours of an open chain.
fn exchange(spins: usize) -> Array2<f64> {
    let mut h = Array2::zeros((1 << spins, 1 << spins));
    for state in 0..1 << spins {
        for pair in (1..spins).map(|k| 0b11 << (k - 1)) {
            if state & pair == 0 || state & pair == pair {
                h[[state, state]] += 0.25;
            } else {
                h[[state, state]] -= 0.25;
                h[[state, state ^ pair]] = 0.5;
            }
        }
    }
    h
}

pub fn heisenberg_chain(n: usize, draw: &mut Draw) -> Array2<f64> {
    exchange(spins(n as f64)) * between(1.0, 2.0, draw)
}

/// One period of a chain that is kicked by turning every spin about x.
pub fn floquet_spin_chain(n: usize, draw: &mut Draw) -> Array2<c64> {
    let (spins, angle) = (spins(n as f64), 0.3f64);
    let (stays, flips) = (angle.cos(), -c64::I * angle.sin());
    let kick = square(1 << spins, |i, j| {
        let flipped = (i ^ j).count_ones() as i32;
        flips.powi(flipped) * stays.powi(spins as i32 - flipped)
    });
    evolve(&exchange(spins), between(0.5, 1.0, draw), kick)
}

/// `exp(−iHt)·states` for a sparse H, by the series in short steps.
fn evolve(h: &Array2<f64>, time: f64, mut states: Array2<c64>) -> Array2<c64> {
    let entries: Vec<_> = h.indexed_iter().filter(|(_, x)| **x != 0.0).collect();
    let row_sums = h
        .rows()
        .into_iter()
        .map(|row| row.fold(0.0, |sum, x| sum + x.abs()));
    let steps = (time * row_sums.fold(0.0, f64::max)).ceil();
    for _ in 0..steps as usize {
        let mut term = states.clone();
        for k in 1..=SERIES_TERMS {
            let mut product = Array2::<c64>::zeros(term.dim());
            for &((i, j), &x) in &entries {
                product
                    .row_mut(i)
                    .zip_mut_with(&term.row(j), |sum, z| *sum += z * x);
            }
            term = product * c64::new(0.0, -time / steps / f64::from(k));
            states += &term;
        }
    }
    states
}

/// Lindblad's generator for real operators, acting on the density matrix row by row.
fn lindbladian(h: &Array2<f64>, jumps: &[Array2<f64>]) -> Array2<c64> {
    let identity = Array2::eye(h.nrows());
    let commutator = kron(h, &identity) - kron(&identity, &h.t());
    let mut dissipator = Array2::<f64>::zeros(commutator.dim());
    for jump in jumps {
        let half_loss = jump.t().dot(jump) * 0.5;
        dissipator +=
            &(kron(jump, jump) - (kron(&half_loss, &identity) + kron(&identity, &half_loss)));
    }
    square(commutator.nrows(), |i, j| {
        c64::new(dissipator[[i, j]], -commutator[[i, j]])
    })
}

/// A driven, leaking cavity with a Kerr nonlinearity, in the basis of photon numbers.
pub fn kerr_liouvillian(n: usize, draw: &mut Draw) -> Array2<c64> {
    let (detuning, kerr, leak, drive) = (-1.5, 0.1, 0.5, between(0.8, 1.2, draw));
    let lowering = square(
        side(n),
        |i, j| if j == i + 1 { (j as f64).sqrt() } else { 0.0 },
    );
    let mut h = (&lowering + &lowering.t()) * drive;
    for (photons, energy) in (0..).map(f64::from).zip(h.diag_mut()) {
        *energy = detuning * photons + kerr * photons * (photons - 1.0);
    }
    lindbladian(&h, &[lowering * leak])
}

/// A Heisenberg chain that is drained at one end and pumped at the other.
pub fn spin_liouvillian(n: usize, draw: &mut Draw) -> Array2<c64> {
    let (spins, amplitude) = (spins((n as f64).sqrt()), between(0.3, 0.7, draw));
    let setting = |bit: usize| {
        square(1 << spins, |to, from| {
            amplitude * f64::from(to != from && to == from | bit)
        })
    };
    lindbladian(
        &exchange(spins),
        &[setting(1 << (spins - 1)), setting(1).reversed_axes()],
    )
}

/// Hatano and Nelson's chain: unequal hops to the right and left, and a random potential.
pub fn disordered_skin_chain(n: usize, draw: &mut Draw) -> Array2<f64> {
    square(n, |i, j| match offset(i, j) {
        -1 => 0.7,
        0 => between(-1.0, 1.0, draw),
        1 => 1.3,
        _ => 0.0,
    })
}
