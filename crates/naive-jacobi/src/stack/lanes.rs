//! Takes matrices through a start and the proof, as many at a time as there are lanes.

use crate::c64;
use nj_certify::lanes::{Certificate, Matrices, Solutions};
use nj_dense::simd::across::{Basis, Complex, Number, Reals, take};
use nj_dense::simd::{self, Arch, Lanes, SCALAR, Simd};
use nj_dense::with_simd;
use nj_schur::lanes::{improve, scratch_room, start_general, start_hermitian};

/// The first round has one word. Two more, in two words, part values that agree to 25 digits.
const ROUNDS: usize = 3;
/// Beyond this order the general solver is faster on one complex Hermitian matrix.
const HERMITIAN_ORDER: usize = 12;

/// How a matrix starts, and in which arithmetic.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Symmetric,
    Hermitian,
    General,
    /// A multiple of a companion matrix, whose roots are wanted.
    Companion,
}

/// Matrices of one kind.
#[derive(Clone, Copy)]
struct Group<'a> {
    /// All matrices, row by row.
    entries: &'a [c64],
    order: usize,
    kind: Kind,
    indices: &'a [usize],
}

/// Fills in the `solutions` of those matrices that can be proven. They stand row by row, and their
/// kind may be `given`.
pub fn solve(
    entries: &[c64],
    order: usize,
    given: Option<Kind>,
    arch: Arch,
    solutions: &mut Solutions,
) {
    let kind_of = |a| kind_of(a, order).map(|kind| given.unwrap_or(kind));
    let group = |kind, indices| Group {
        entries,
        order,
        kind,
        indices,
    };
    if entries.len() == order * order {
        return kind_of(entries).map_or((), |kind| solve_alone(group(kind, &[0]), arch, solutions));
    }
    let mut lists = [
        Kind::Symmetric,
        Kind::Hermitian,
        Kind::General,
        Kind::Companion,
    ]
    .map(|kind| (kind, Vec::new()));
    for (index, a) in entries.chunks_exact(order * order).enumerate() {
        if let Some(kind) = kind_of(a) {
            lists[kind as usize].1.push(index);
        }
    }
    for (kind, indices) in lists.iter().filter(|list| !list.1.is_empty()) {
        let group = group(*kind, indices);
        match arch {
            Arch::Scalar => solve_alone(group, arch, solutions),
            _ => with_simd!(@on arch, |simd| run(simd, simd, group, solutions)),
        }
    }
}

/// In one lane, with the processor's fused multiply-add if it has one.
fn solve_alone(group: Group<'_>, arch: Arch, solutions: &mut Solutions) {
    match arch {
        #[cfg(target_arch = "x86_64")]
        Arch::V4(wide) => run(*wide, SCALAR, group, solutions),
        #[cfg(target_arch = "x86_64")]
        Arch::V3(features) => run(features, SCALAR, group, solutions),
        _ => run(SCALAR, SCALAR, group, solutions),
    }
}

/// The kind of a matrix, unless its first row or column shows at once that it is reducible, or
/// the lanes do not suit it.
fn kind_of(a: &[c64], n: usize) -> Option<Kind> {
    if (1..n).all(|k| a[k] == c64::ZERO) || (1..n).all(|k| a[k * n] == c64::ZERO) {
        return None;
    }
    let is_hermitian = (0..n).all(|i| (0..=i).all(|j| a[i * n + j] == a[j * n + i].conj()));
    Some(match is_hermitian {
        true if a.iter().all(|z| z.im == 0.0) => Kind::Symmetric,
        true if n > HERMITIAN_ORDER => return None,
        true => Kind::Hermitian,
        false => Kind::General,
    })
}

/// Solves in the lanes of `width`, in code that is compiled for these `features`.
#[inline(never)]
fn run<F: Simd, S: Simd>(features: F, width: S, group: Group<'_>, solutions: &mut Solutions) {
    match group.kind {
        Kind::Symmetric => simd::run(
            features,
            #[inline(always)]
            || solve_group(Lanes::splat(width, 0.0), group, solutions),
        ),
        _ => simd::run(
            features,
            #[inline(always)]
            || solve_group(Complex::real(Lanes::splat(width, 0.0)), group, solutions),
        ),
    }
}

#[inline(always)]
fn solve_group<N: Number>(zero: N, group: Group<'_>, solutions: &mut Solutions) {
    let (n, is_hermitian) = (group.order, !N::IS_COMPLEX || group.kind == Kind::Hermitian);
    let spare = scratch_room(n).max(Certificate::<N>::room(n));
    let mut room = vec![zero; 2 * n * n + Basis::<N>::room(n) + spare];
    let mut scratch = &mut room[..];
    let (rows, couplings) = (take(&mut scratch, n * n), take(&mut scratch, n * n));
    let mut basis = Basis::on(&mut scratch, n);
    for indices in group.indices.chunks(Reals::<N>::LEN) {
        let matrices = Matrices::load(rows, n, group.entries, indices);
        if is_hermitian {
            start_hermitian(matrices.rows(), &mut basis, scratch);
        } else {
            start_general(matrices.rows(), &mut basis, scratch);
        }
        // Bit k is set while lane k is open.
        let mut open = (1 << indices.len()) - 1;
        for round in 1..=ROUNDS {
            let mut found = Certificate::new(&matrices, &basis, couplings, scratch);
            if N::IS_COMPLEX && group.kind == Kind::Companion {
                found.divide(&matrices, &basis);
            }
            let (proven, promising) = (open & found.proven(), found.promising(is_hermitian));
            if proven != 0 {
                solutions.take_in(found, proven, indices);
            }
            open &= promising & !proven;
            if open == 0 || round == ROUNDS {
                break;
            }
            improve(&mut basis, couplings, is_hermitian, scratch);
        }
    }
}
