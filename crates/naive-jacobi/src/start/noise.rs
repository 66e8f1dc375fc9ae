//! A start in two words for a Hermitian matrix whose eigenvalues are mostly rounding noise.
//!
//! Kernels and other data of low rank have a few large eigenvalues, the signal. With their rough
//! vectors U₀ and values Σ, A = U₀ΣU₀ᴴ + S for an S of the size of the noise. Once S is formed
//! exactly, the rest of the problem is well scaled, and double precision solves it.

use super::{Start, hermitian_part};
use crate::Route;
use crate::reduce::normalised;
use nj_certify::{Basis, Problem};
use nj_dense::float::{pow2, scale};
use nj_dense::{Exec, Long, Mag, Mat, Pairing, Path, Update, Wide, c64, gemm, multiply, wide};

/// These are shares of the largest eigenvalue. Double precision finds each to about the first. The
/// signal ends above a gap of the second, and no value beneath that may exceed the third.
const ROUNDING: f64 = pow2(-50);
const LEAST_GAP: f64 = pow2(-47);
const LOUDEST_NOISE: f64 = pow2(-42);
/// Above this share, a rough vector is good enough not to disturb those of the noise.
const STRONG: f64 = pow2(-24);
/// The signal's subspace is followed to this residual, by so many steps at most, and while they
/// halve it. Each gains as many bits as the gap is above the rounding.
const SUBSPACE_RESIDUAL: f64 = pow2(-100);
const STEP_LIMIT: usize = 20;
/// Steps that take columns with overlaps of 2⁻⁶ to orthonormal ones.
const ORTHONORMAL_STEPS: usize = 4;
/// The bits of the overlaps with U₀, whose errors the signal multiplies.
const OVERLAP_BITS: f64 = 108.0;
/// A residual may err by this share of a value's distance from zero and from its neighbours. It
/// need not be finer than the second, which a product of two words gives.
const RESIDUAL_SHARE: f64 = pow2(-58);
const FINEST_RESIDUAL: f64 = pow2(-127);

/// The start that replaces a unitary one in double precision, if most of its values are noise.
pub fn beneath_noise(start: &Start, problem: &Problem, exec: &Exec) -> Option<Start> {
    (start.is_unitary && problem.b.is_none() && start.basis.v().is_double()).then_some(())?;
    let rough = start.basis.values();
    let mut order = Vec::from_iter(0..rough.len());
    order.sort_by(|&j, &k| rough[k].abs().total_cmp(rough[j].abs()));
    let values = Vec::from_iter(order.iter().map(|&k| rough[k].hi().re));
    let rank = rank_of_signal(&values, exec)?;
    let v = start.basis.v().hi().select_columns(&order);
    let split = Split::new(problem, &v, values, rank, exec)?;
    exec.reach(Path::NoiseStart);

    let u = split.subspace(&v, exec);
    let strong = split
        .values
        .partition_point(|x| x.abs() > STRONG * split.norm());
    let (mut values, mut v) = (split.values.clone(), v);
    let mut replace = |first: usize, (found, vectors): (Vec<f64>, Mat)| {
        values[first..][..found.len()].copy_from_slice(&found);
        v.assign_columns(&Vec::from_iter(first..first + found.len()), &vectors);
    };
    if strong < rank {
        replace(strong, split.within(&columns(&u, strong..rank), exec)?);
    }
    replace(rank, split.outside(&u, exec)?);
    let w = v.view().adjoint().to_mat();
    let v = split.purified(v, &values, exec);
    exec.check().ok()?;
    let exact = values.iter().map(|&x| Long::from(x)).collect();
    Some(Start {
        basis: Basis::new(
            [v, w.into()],
            exact,
            Pairing::none(values.len()),
            Vec::new(),
        ),
        route: Route::Multiword,
        residuals: residual_errors(&values, rank),
        estimates: Default::default(),
        is_unitary: true,
        spare_mendings: 0,
    })
}

/// The number of values, largest first, that stand above the noise; `None` unless they are few.
fn rank_of_signal(values: &[f64], exec: &Exec) -> Option<usize> {
    let (n, norm) = (values.len(), values.first()?.abs());
    let has_gap = |&k: &usize| values[k - 1].abs() - values[k].abs() >= LEAST_GAP * norm;
    let rank = (1..n).rev().find(has_gap)?;
    let least_noise = exec.tuning.noise_order.max(exec.tuning.noise_ratio * rank);
    (n - rank >= least_noise && values[rank].abs() <= LOUDEST_NOISE * norm).then_some(rank)
}

/// A = U₀ΣU₀ᴴ + S.
struct Split {
    /// All rough values, those of Σ first.
    values: Vec<f64>,
    signal: Mat,
    rest: Mat,
}

impl Split {
    fn new(problem: &Problem, v: &Mat, values: Vec<f64>, rank: usize, exec: &Exec) -> Option<Self> {
        let signal = columns(v, 0..rank);
        let rest = problem.split_off(&signal, &values[..rank], exec)?.rest();
        Some(Self {
            values,
            signal,
            rest,
        })
    }

    fn norm(&self) -> f64 {
        self.values[0].abs()
    }

    /// An orthonormal basis of the signal's invariant subspace. That is U₀ + N₀Y for the other rough
    /// vectors N₀, where N₀ᴴSU = Y(Σ + U₀ᴴSU).
    fn subspace(&self, v: &Mat, exec: &Exec) -> Mat {
        let (n, rank) = (v.rows(), self.signal.cols());
        let (mut u, mut y) = (
            self.signal.clone(),
            Mat::zeros(n - rank, rank, v.is_complex()),
        );
        let mut last = f64::INFINITY;
        for _ in (0..STEP_LIMIT).take_while(|_| !exec.is_halted()) {
            let f = overlaps(v, &self.rest.times(&u, exec), exec);
            let mut r = f.view().block(rank..n, 0..rank).to_mat();
            let within = f.view().block(0..rank, 0..rank);
            gemm(r.view_mut(), Update::Subtract, y.view(), within, exec);
            let r = entrywise(&r, |i, j, z| z - y.get(i, j) * self.values[j]);
            if !(SUBSPACE_RESIDUAL..0.5 * last).contains(&r.norm()) {
                break;
            }
            last = r.norm();
            let gap = |i: usize, j: usize| self.values[j] - self.values[rank + i];
            y.add_scaled(1.0, &entrywise(&r, |i, j, z| z / gap(i, j)));
            u.clone_from(&self.signal);
            let others = v.view().block(0..n, rank..n);
            gemm(u.view_mut(), Update::Add, others, y.view(), exec);
        }
        for _ in 0..ORTHONORMAL_STEPS {
            let step = |i: usize, j: usize, z: c64| 1.5 * f64::from(i == j) - 0.5 * z;
            u = u.times(&entrywise(&overlaps(&u, &u, exec), step), exec);
        }
        u
    }

    /// The eigenpairs in the span of some orthonormal columns.
    fn within(&self, x: &Mat, exec: &Exec) -> Option<(Vec<f64>, Mat)> {
        let mut h = overlaps(x, &self.rest.times(x, exec), exec);
        self.add_signal(&mut h, &overlaps(&self.signal, x, exec), exec);
        let (values, vectors) = eigenpairs(&h, exec)?;
        Some((values, x.times(&vectors, exec)))
    }

    /// The eigenpairs orthogonal to U, as those of QAQ + cUUᴴ for Q = I − UUᴴ and a c above them.
    fn outside(&self, u: &Mat, exec: &Exec) -> Option<(Vec<f64>, Mat)> {
        let (n, rank) = (u.rows(), u.cols());
        let c = 2.0 * (self.values[rank].abs() + ROUNDING * self.norm());
        let mut b = self.rest.times(u, exec);
        let half = |i: usize, j: usize, z: c64| 0.5 * (z + c * f64::from(i == j));
        let inner = entrywise(&overlaps(u, &b, exec), half);
        gemm(b.view_mut(), Update::Subtract, u.view(), inner.view(), exec);
        // Its Hermitian part is S − UBᴴ − BUᴴ.
        let (mut h, twice) = (self.rest.clone(), entrywise(&b, |_, _, z| 2.0 * z));
        gemm(
            h.view_mut(),
            Update::Subtract,
            twice.view(),
            u.view().adjoint(),
            exec,
        );
        let (mut z, shares) = (
            self.signal.view().adjoint().to_mat(),
            overlaps(&self.signal, u, exec),
        );
        gemm(
            z.view_mut(),
            Update::Subtract,
            shares.view(),
            u.view().adjoint(),
            exec,
        );
        self.add_signal(&mut h, &z, exec);
        let (mut values, vectors) = eigenpairs(&h, exec)?;
        values.truncate(n - rank);
        (values[n - rank - 1] < 0.9 * c).then(|| (values, columns(&vectors, 0..n - rank)))
    }

    /// Adds ZᴴΣZ.
    fn add_signal(&self, h: &mut Mat, z: &Mat, exec: &Exec) {
        let weighted = entrywise(z, |i, _, z| z * self.values[i]);
        gemm(
            h.view_mut(),
            Update::Add,
            z.view().adjoint(),
            weighted.view(),
            exec,
        );
    }

    /// Gives each vector x a second word. A true one has (σ − λ)u₀ᴴx = −u₀ᴴSx, and where σ is far
    /// above λ, rounding x has spoilt that.
    fn purified(&self, v: Mat, values: &[f64], exec: &Exec) -> Wide {
        let coupled = overlaps(&self.rest.times(&self.signal, exec), &v, exec);
        let (rows, mut v) = (
            Wide::from(self.signal.view().adjoint().to_mat()),
            Wide::from(v),
        );
        let z = wide::product(&rows, &v, OVERLAP_BITS, exec).value.into_hi();
        let excess = |i: usize, j: usize, z: c64| match self.values[i] {
            sigma if sigma.abs() < 2.0 * values[j].abs() => c64::ZERO,
            sigma => -z - coupled.get(i, j) / (sigma - values[j]),
        };
        v.add_exactly(self.signal.times(&entrywise(&z, excess), exec).into(), exec);
        v
    }
}

/// The errors that the residuals may have: one for the signal and one for the noise.
fn residual_errors(values: &[f64], rank: usize) -> Vec<Mag> {
    let finest = |values: &[f64]| {
        let mut sorted = [values, &[0.0]].concat();
        sorted.sort_by(f64::total_cmp);
        let gaps = sorted.windows(2).map(|pair| pair[1] - pair[0]);
        let error = RESIDUAL_SHARE * gaps.fold(1.0, f64::min);
        vec![Mag::from(error.max(FINEST_RESIDUAL)); values.len()]
    };
    [finest(&values[..rank]), finest(&values[rank..])].concat()
}

/// Those of the Hermitian part of a matrix of any size, ascending.
fn eigenpairs(h: &Mat, exec: &Exec) -> Option<(Vec<f64>, Mat)> {
    let (h, e) = normalised(hermitian_part(h).into());
    let pairs = nj_schur::hermitian(h.hi(), exec)?;
    Some((
        pairs.values.iter().map(|z| scale(z.re, e)).collect(),
        pairs.vectors,
    ))
}

/// XᴴY.
fn overlaps(x: &Mat, y: &Mat, exec: &Exec) -> Mat {
    multiply(x.view().adjoint(), y.view(), exec)
}

fn columns(x: &Mat, range: std::ops::Range<usize>) -> Mat {
    x.view().block(0..x.rows(), range).to_mat()
}

fn entrywise(x: &Mat, map: impl Fn(usize, usize, c64) -> c64) -> Mat {
    Mat::from_fn(x.rows(), x.cols(), x.is_complex(), |i, j| {
        map(i, j, x.get(i, j))
    })
}
