//! Checks planted spectra in exact arithmetic, modulo a prime.

use ndarray::Array2;
use nj_gallery::{Planted, Spectrum, c64, known_complex, known_real};

/// A prime of the form 4k + 1, so that −1 has a square root; 3 generates its group.
const PRIME: u64 = 998_244_353;

fn power(base: u64, exponent: u64) -> u64 {
    (0..64).rev().fold(1, |x, bit| {
        x * x % PRIME * if exponent >> bit & 1 == 1 { base } else { 1 } % PRIME
    })
}

/// The image of a complex number with dyadic parts in the field.
fn residue(z: c64) -> u64 {
    let part = |x: f64| {
        let (fraction, biased) = (x.to_bits() & ((1 << 52) - 1), x.abs().to_bits() >> 52);
        let mantissa = if biased == 0 {
            2 * fraction
        } else {
            fraction + (1 << 52)
        };
        let size = mantissa % PRIME * power(2, PRIME - 1 + biased - 1075) % PRIME;
        if x < 0.0 { PRIME - size } else { size }
    };
    (part(z.re) + part(z.im) * power(3, (PRIME - 1) / 4)) % PRIME
}

/// The rank and the determinant of `a − shift·I` in the field.
fn eliminate(a: &Array2<c64>, shift: c64) -> (usize, u64) {
    let mut m = a.mapv(residue);
    m.diag_mut()
        .mapv_inplace(|x| (x + PRIME - residue(shift)) % PRIME);
    let (n, mut rank, mut determinant) = (a.nrows(), 0, 1);
    for k in 0..n {
        let Some(source) = (rank..n).find(|&i| m[[i, k]] != 0) else {
            determinant = 0;
            continue;
        };
        if source != rank {
            (0..n).for_each(|j| m[[rank, j]] = (m[[rank, j]] + m[[source, j]]) % PRIME);
        }
        determinant = determinant * m[[rank, k]] % PRIME;
        let inverse = power(m[[rank, k]], PRIME - 2);
        for i in rank + 1..n {
            let factor = PRIME - m[[i, k]] * inverse % PRIME;
            (k..n).for_each(|j| m[[i, j]] = (m[[i, j]] + factor * m[[rank, j]]) % PRIME);
        }
        rank += 1;
    }
    (rank, determinant)
}

fn assert_spectrum((a, values): (Array2<impl Into<c64> + Clone>, ndarray::Array1<c64>)) {
    let shift = c64::new(0.123, 4.567);
    let product = values.iter().fold(1, |p, &value| {
        p * (residue(value) + PRIME - residue(shift)) % PRIME
    });
    assert_eq!(eliminate(&a.mapv(Into::into), shift).1, product);
}

#[test]
fn characteristic_polynomials_are_exact() {
    for &spectrum in Spectrum::ALL {
        for n in (0..14).chain([33, 150]) {
            let (complex, real) = (
                known_complex(spectrum, n, n as u64),
                known_real(spectrum, n, 7),
            );
            assert_eq!((complex.matrix().nrows(), real.matrix().nrows()), (n, n));
            assert_spectrum(complex.into_parts());
            assert_spectrum(real.into_parts());
        }
    }
}

#[test]
fn grading_and_scaling_are_exact_or_refused() {
    let planted = Planted::new(3)
        .values([1.0, -2.5, 7.0, 9.0])
        .jordan_block(c64::I, 2);
    for (grading, exponent) in [(900, 0), (0, 1010), (0, -1060), (20, -990)] {
        assert_spectrum(
            planted
                .clone()
                .grading(grading)
                .scale(exponent)
                .real()
                .unwrap()
                .into_parts(),
        );
    }
    assert!(planted.clone().scale(1023).real().is_err());
    assert!(planted.clone().scale(-1073).complex().is_err());
    assert!(planted.condition(60).complex().is_err());
    assert!(Planted::new(0).values([f64::NAN]).complex().is_err());
}

#[test]
fn each_jordan_block_has_one_eigenvector() {
    let pair = c64::new(1.0, 2.0);
    let planted = Planted::new(5)
        .jordan_block(3.0, 4)
        .values([3.0, 3.0])
        .jordan_block(pair, 3);
    for a in [
        planted.complex().unwrap().into_parts().0,
        planted.real().unwrap().matrix().mapv(c64::from),
    ] {
        assert_eq!(a.nrows() - eliminate(&a, 3.0.into()).0, 3);
        assert_eq!(a.nrows() - eliminate(&a, pair).0, 1);
    }
}

#[test]
fn planted_matrices_are_dense() {
    let known = known_real(Spectrum::Simple, 100, 1);
    assert!(known.matrix().iter().filter(|&&x| x != 0.0).count() > 9500);
}
