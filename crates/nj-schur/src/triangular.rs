//! The eigenvectors of a Schur form.

use super::qr::Rotation;
use super::substitution::Vectors;
use nj_dense::float::largest_part;
use nj_dense::{Exec, Mat, Pairing, c64, with_simd};

/// Rounding errors in a Schur form of norm near one.
const NOISE: f64 = f64::EPSILON;

/// The eigenvectors of T, whose diagonal blocks have these eigenvalues, one in each row. For a real
/// T they are a real basis.
///
/// An eigenvalue that repeats within the noise gets independent vectors if T allows it.
pub fn eigenvectors(t: &Mat, values: &[c64], pairing: &Pairing, exec: &Exec) -> Mat {
    let (n, complex) = (t.rows(), t.is_complex());
    let is_joined = |k: usize| k + 1 < n && t.get(k + 1, k) != c64::ZERO;
    let split = Mat::from_fn(n, 1, true, |s, _| values[s]);
    let mut lower_sums = Mat::zeros(n, 1, false);
    let solve = |k: usize, sums: &[f64], x: &mut Vectors| {
        if k > 0 && is_joined(k - 1) {
            lower_sums.column_mut(0).copy_from_slice(sums);
        } else if is_joined(k) {
            let sums = [sums, lower_sums.column(0)];
            Block::new(t, k, values[k]).solve(values, pairing, sums, &mut x.rows);
        } else {
            x.rows.set(k, k, c64::ONE);
            if complex {
                let ((re, im), (sum_re, sum_im)) =
                    (x.rows.planes_mut(k), sums.split_at(t.height()));
                let (value_re, value_im) = split.planes(0);
                let due = re[k + 1..].iter_mut().zip(&mut im[k + 1..]);
                let sums = sum_re[k + 1..].iter().zip(&sum_im[k + 1..]);
                let wanted = value_re[k + 1..].iter().zip(&value_im[k + 1..]);
                with_simd!(
                    exec,
                    |_simd| for (((re, im), sum), z) in due.zip(sums).zip(wanted) {
                        let gap = c64::new(*z.0, *z.1) - values[k];
                        c64 { re: *re, im: *im } = quotient(c64::new(*sum.0, *sum.1), gap);
                    }
                );
            } else {
                let due = x.rows.column_mut(k);
                for s in leaders(k + 1..n, pairing) {
                    let component = quotient(read(sums, s, pairing), values[s] - values[k]);
                    write(due, s, pairing, component);
                }
            }
        }
    };
    Vectors::by_components(t, 0, pairing, n, complex, exec, solve).rows
}

/// sum / gap, with a gap of at least the noise; zero if the sum is noise as well.
#[inline(always)]
fn quotient(sum: c64, gap: c64) -> c64 {
    let is_apart = largest_part(gap) > NOISE;
    let gap = if is_apart { gap } else { NOISE.into() };
    let counts = is_apart | (largest_part(sum) > NOISE);
    sum * (gap.conj() * (f64::from(u8::from(counts)) / gap.norm_sqr()))
}

/// These vectors, but for the second of each conjugate pair.
fn leaders(all: std::ops::Range<usize>, pairing: &Pairing) -> impl Iterator<Item = usize> {
    all.filter(|&s| s <= pairing.partner(s))
}

/// The number that a real column holds for vector s and its partner.
#[inline(always)]
fn read(column: &[f64], s: usize, pairing: &Pairing) -> c64 {
    let p = pairing.partner(s);
    c64::new(column[s], if p == s { 0.0 } else { column[p] })
}

#[inline(always)]
fn write(column: &mut [f64], s: usize, pairing: &Pairing, z: c64) {
    column[pairing.partner(s)] = z.im;
    column[s] = z.re;
}

/// A 2×2 block B of a real Schur form, with the rotation that makes GBGᴴ triangular.
struct Block {
    row: usize,
    rotation: Rotation,
    /// The entry of GBGᴴ above its diagonal.
    coupling: c64,
}

impl Block {
    fn new(t: &Mat, row: usize, value: c64) -> Self {
        let at = |i: usize, j: usize| t.get(row + i, row + j);
        // Either row of the block less its eigenvalue gives an eigenvector; the larger is safer.
        let (by_upper, by_lower) = ((at(0, 1), value - at(0, 0)), (value - at(1, 1), at(1, 0)));
        let size = |(x, y): (c64, c64)| x.l1_norm() + y.l1_norm();
        let (x, y) = if size(by_upper) > size(by_lower) {
            by_upper
        } else {
            by_lower
        };
        let rotation = Rotation::new(x, y);
        let upper = [0, 1].map(|j| rotation.apply(at(0, j), at(1, j)).0.conj());
        Self {
            row,
            rotation,
            coupling: rotation.apply(upper[0], upper[1]).1.conj(),
        }
    }

    /// Finds the block's two components of each vector, from the sums of its two rows.
    fn solve(&self, values: &[c64], pairing: &Pairing, sums: [&[f64]; 2], x: &mut Mat) {
        let (k, back) = (self.row, self.rotation.inverse());
        let (first, second) = x.two_columns_mut(k, k + 1);
        for s in leaders(k..values.len(), pairing) {
            let [upper, lower] = sums.map(|sums| read(sums, s, pairing));
            let (upper, lower) = self.rotation.apply(upper, lower);
            let lower = match s - k {
                0 => c64::ZERO,
                1 => c64::ONE,
                _ => quotient(lower, values[s] - values[k + 1]),
            };
            let upper = match s - k {
                0 => c64::ONE,
                _ => quotient(upper + self.coupling * lower, values[s] - values[k]),
            };
            let (upper, lower) = back.apply(upper, lower);
            write(first, s, pairing, upper);
            write(second, s, pairing, lower);
        }
    }
}
