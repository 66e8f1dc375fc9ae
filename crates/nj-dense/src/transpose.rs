//! Transposition, in square tiles that stay in registers.

use crate::Real;

/// Sets `to[i + j·to_step] = from[j + i·from_step]`.
pub fn transpose<T: Real>(
    to: &mut [T],
    to_step: usize,
    from: &[T],
    from_step: usize,
    rows: usize,
    cols: usize,
) {
    let steps = [to_step, from_step];
    #[cfg(target_arch = "x86_64")]
    {
        use crate::simd::{Arch, run};
        let avx = match Arch::new() {
            Arch::V4(simd) => Some(*simd),
            Arch::V3(simd) => Some(simd),
            _ => None,
        };
        if let Some(simd) = avx {
            return run(
                simd,
                #[inline(always)]
                || {
                    if size_of::<T>() == size_of::<f32>() {
                        by_tiles(
                            to,
                            from,
                            steps,
                            [rows, cols],
                            #[inline(always)]
                            |tile| avx::singles(simd, tile),
                        )
                    } else {
                        by_tiles(
                            to,
                            from,
                            steps,
                            [rows, cols],
                            #[inline(always)]
                            |tile| avx::doubles(simd, tile),
                        )
                    }
                },
            );
        }
    }
    by_tiles::<T, 4>(to, from, steps, [rows, cols], |tile| {
        std::array::from_fn(|k| tile.map(|line| line[k]))
    });
}

#[inline(always)]
fn by_tiles<T: Real, const TILE: usize>(
    to: &mut [T],
    from: &[T],
    [to_step, from_step]: [usize; 2],
    [rows, cols]: [usize; 2],
    turn: impl Fn([[T; TILE]; TILE]) -> [[T; TILE]; TILE],
) {
    if rows < TILE || cols < TILE {
        for j in 0..cols {
            (0..rows).for_each(|i| to[i + j * to_step] = from[j + i * from_step]);
        }
        return;
    }
    // The last tile of a line overlaps the one before it.
    for j in (0..cols).step_by(TILE).map(|j| j.min(cols - TILE)) {
        for i in (0..rows).step_by(TILE).map(|i| i.min(rows - TILE)) {
            let mut tile = [[T::ZERO; TILE]; TILE];
            for (k, line) in tile.iter_mut().enumerate() {
                line.copy_from_slice(&from[j + (i + k) * from_step..][..TILE]);
            }
            for (k, line) in turn(tile).iter().enumerate() {
                to[i + (j + k) * to_step..][..TILE].copy_from_slice(line);
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx {
    use crate::Real;
    use bytemuck::cast;
    use pulp::x86::V3;
    use std::arch::x86_64::{__m256, __m256d};

    /// Selects the low halves of two vectors, and their high halves.
    const LOW: i32 = 0x20;
    const HIGH: i32 = 0x31;

    #[inline(always)]
    pub fn doubles<T: Real>(V3 { avx, .. }: V3, tile: [[T; 4]; 4]) -> [[T; 4]; 4] {
        let [a, b, c, d]: [__m256d; 4] = cast(tile);
        let (even, odd) = (
            [avx._mm256_unpacklo_pd(a, b), avx._mm256_unpacklo_pd(c, d)],
            [avx._mm256_unpackhi_pd(a, b), avx._mm256_unpackhi_pd(c, d)],
        );
        cast([
            avx._mm256_permute2f128_pd::<LOW>(even[0], even[1]),
            avx._mm256_permute2f128_pd::<LOW>(odd[0], odd[1]),
            avx._mm256_permute2f128_pd::<HIGH>(even[0], even[1]),
            avx._mm256_permute2f128_pd::<HIGH>(odd[0], odd[1]),
        ])
    }

    /// Interleaving two rows makes their entries pairs, which move as doubles do.
    #[inline(always)]
    pub fn singles<T: Real>(simd: V3, tile: [[T; 8]; 8]) -> [[T; 8]; 8] {
        let rows: [[__m256; 2]; 4] = cast(tile);
        let mut pairs = [[[0.0; 4]; 4]; 2];
        for (k, [a, b]) in rows.into_iter().enumerate() {
            pairs[0][k] = cast(simd.avx._mm256_unpacklo_ps(a, b));
            pairs[1][k] = cast(simd.avx._mm256_unpackhi_ps(a, b));
        }
        let ([c0, c1, c4, c5], [c2, c3, c6, c7]) = (
            doubles::<f64>(simd, pairs[0]),
            doubles::<f64>(simd, pairs[1]),
        );
        cast([c0, c1, c2, c3, c4, c5, c6, c7])
    }
}

#[cfg(test)]
mod tests {
    use crate::{Mat, Real, c64};

    fn check<T: Real>(rows: usize, cols: usize) {
        let a = Mat::<T>::from_fn(rows, cols, true, |i, j| c64::new(i as f64, j as f64));
        let adjoint = a.view().adjoint().to_mat();
        assert_eq!(adjoint.to_array(), a.to_array().t().mapv(|z| z.conj()));
    }

    #[test]
    fn every_shape_is_transposed() {
        for (rows, cols) in (1..20).flat_map(|rows| (1..20).map(move |cols| (rows, cols))) {
            check::<f32>(rows, cols);
            check::<f64>(rows, cols);
        }
    }
}
