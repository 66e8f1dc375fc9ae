//! The single-shift iteration in single precision, which can be stopped early and resumed.

use super::{Iteration, Progress, Rotation};
use nj_dense::{Exec, Mat};

/// Twice the spacing, as it is measured against the mean of an entry's two neighbours.
const TOLERANCE: f64 = 2.0 * f32::EPSILON as f64;

/// A complex Hessenberg matrix H on its way to triangular form, and a Q that keeps QHQᴴ fixed.
pub struct SingleShiftQr {
    h: Mat<f32>,
    q: Mat<f32>,
    progress: Progress,
}

impl SingleShiftQr {
    /// The start, from complex matrices of one order. H may have any norm.
    pub fn new(h: Mat<f32>, q: Mat<f32>) -> Self {
        assert!(h.is_complex() && q.is_complex());
        let progress = Progress::new(h.rows());
        Self { h, q, progress }
    }

    /// Takes steps with Wilkinson's shift until H is triangular, or `most` are done. Counts them.
    pub fn iterate(&mut self, most: usize, exec: &Exec) -> usize {
        let mut iteration = Iteration {
            h: &mut self.h,
            z: &mut self.q,
            tolerance: TOLERANCE,
            floor: f64::from(f32::MIN_POSITIVE) / TOLERANCE,
            exec,
        };
        let mut steps = 0;
        while let Some(block) = iteration.next_block::<Rotation>(&mut self.progress)
            && steps < most
            && !exec.is_halted()
        {
            iteration.plain_step::<Rotation>(block, &mut self.progress);
            steps += 1;
        }
        steps
    }

    /// Whether H has been found triangular.
    pub fn has_converged(&self) -> bool {
        self.progress.end <= 1
    }

    /// Q.
    pub fn vectors(&self) -> &Mat<f32> {
        &self.q
    }
}
