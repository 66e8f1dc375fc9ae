//! Cuts a matrix into slices so short that the product of two is exact (Ozaki's scheme).
//!
//! Each row of a left slice, and each column of a right one, is an integer vector of norm at most
//! 2²⁶ times a power of two. By Cauchy–Schwarz, every partial sum of a product is then an integer
//! below 2⁵², and below 2⁵³ in the third product of a complex multiplication.

use super::Wide;
use crate::float::{exponent, pow2};
use crate::{Exec, Mat, pass, with_simd};

const SLICE_BITS: i32 = 26;
/// Rounding to the grid lengthens a vector by less than this for any order that fits in memory.
pub const ROUNDING_GROWTH: f64 = 1.01;

/// Whether the rows or the columns of a factor meet the other factor.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub fn norms(self) -> fn(&Mat) -> Vec<f64> {
        match self {
            Self::Left => Mat::row_norms,
            Self::Right => Mat::column_norms,
        }
    }
}

/// The bits by which a typical vector of this many real numbers shrinks with each slice taken.
pub fn bits_per_slice(numbers: usize) -> f64 {
    // What is left is uniform within half a grid step: its norm is √(numbers / 12) steps.
    f64::from(SLICE_BITS) - 0.5 - 0.5 * (numbers as f64 / 12.0).max(1.0).log2()
}

/// Splits `whole`, whose leading word has these norms, into its leading slice and the exact rest.
pub fn cut(mut whole: Wide, norms: &[f64], side: Side, exec: &Exec) -> (Mat, Wide) {
    // Adding and subtracting 1.5·2⁵² grid steps rounds to the grid.
    let shift = |norm: &f64| 1.5 * pow2(exponent(norm * ROUNDING_GROWTH) + 1 - SLICE_BITS + 52);
    let shifts: Vec<f64> = norms.iter().map(shift).collect();
    let lead = whole.hi();
    let (mut slice, height) = (
        Mat::unwritten(lead.rows(), lead.cols(), lead.is_complex()),
        lead.height(),
    );
    let split = |x: &mut f64, part: &mut f64, shift: f64| {
        *part = (*x + shift) - shift;
        *x -= *part;
    };
    let numbers = (1 + whole.words.len()) * slice.storage().len();
    pass(
        (whole.columns_mut(), slice.columns_mut()),
        numbers,
        |(mut rests, slice), first| {
            with_simd!(|simd| for (j, column) in slice.numbered(0) {
                let planes = rests.0[0].run(j).chunks_exact_mut(height);
                for (rest, parts) in planes.zip(column.chunks_exact_mut(height)) {
                    let entries = rest.iter_mut().zip(parts);
                    match side {
                        Side::Left => entries
                            .zip(&shifts)
                            .for_each(|((x, part), &shift)| split(x, part, shift)),
                        Side::Right => {
                            let shift = shifts[first + j];
                            entries.for_each(|(x, part)| split(x, part, shift));
                        }
                    }
                }
                rests.distil(simd, j);
            })
        },
    );
    exec.charge(whole.distilling_work());
    (slice, whole)
}
