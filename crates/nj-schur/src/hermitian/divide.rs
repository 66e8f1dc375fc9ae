//! Cuppen's divide and conquer: a tridiagonal matrix is two halves and a matrix of rank one.

use super::{ql, rank_one};
use nj_dense::float::UNIT;
use nj_dense::{Exec, Mat, Path, Update, gemm};
use std::ops::Range;

/// Deflation may change a block by this share of its norm.
const TOLERANCE: f64 = 2.0 * UNIT;
/// Blocks count as at least this large: the reduction has left more noise than that resolves.
const LEAST_NORM: f64 = 1.0 / 1024.0;

/// The rows of a block in which a vector is not zero.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Half {
    Upper,
    Both,
    Lower,
}

/// An eigenvector of the two halves, and its share of the matrix of rank one.
#[derive(Clone, Copy)]
struct Pole {
    column: usize,
    weight: f64,
    half: Half,
}

struct Division<'a> {
    values: &'a mut [f64],
    couplings: &'a mut [f64],
    z: Mat,
    exec: &'a Exec,
}

/// Replaces the diagonal by the eigenvalues, in no order, and gives their vectors.
/// `couplings[k]` joins k and k + 1, and is not negative.
pub fn eigenvectors(values: &mut [f64], couplings: &mut [f64], exec: &Exec) -> Option<Mat> {
    let n = values.len();
    let mut division = Division {
        values,
        couplings,
        z: Mat::identity(n, false),
        exec,
    };
    division.solve(0..n)?;
    Some(division.z)
}

impl Division<'_> {
    fn solve(&mut self, block: Range<usize>) -> Option<()> {
        self.exec.check().ok()?;
        if block.len() <= self.exec.tuning.tridiagonal_leaf.max(1) {
            return ql::diagonalise(self.values, self.couplings, block, &mut self.z, self.exec);
        }
        self.exec.reach(Path::DivideAndConquer);
        let middle = block.start + block.len() / 2;
        let coupling = self.couplings[middle - 1];
        self.values[middle - 1] -= coupling;
        self.values[middle] -= coupling;
        self.solve(block.start..middle)?;
        self.solve(middle..block.end)?;
        let poles = self.deflate(block.clone(), middle, coupling);
        if !poles.is_empty() {
            self.merge(block, middle, coupling, poles);
        }
        Some(())
    }

    /// The vectors that the coupling still mixes, once those of close values have been rotated so
    /// that one of them is free of it (Dongarra and Sorensen).
    fn deflate(&mut self, block: Range<usize>, middle: usize, coupling: f64) -> Vec<Pole> {
        let mut order: Vec<usize> = block.clone().collect();
        order.sort_by(|&j, &k| self.values[j].total_cmp(&self.values[k]));
        let sizes = self.values[block.clone()].iter().map(|value| value.abs());
        let tolerance = TOLERANCE * sizes.fold(coupling.max(LEAST_NORM), f64::max);
        let mut poles: Vec<Pole> = Vec::with_capacity(block.len());
        for column in order {
            let (row, half) = if column < middle {
                (middle - 1, Half::Upper)
            } else {
                (middle, Half::Lower)
            };
            let weight = self.z.get(row, column).re;
            if coupling * weight.abs() <= tolerance {
                continue;
            }
            let mut pole = Pole {
                column,
                weight,
                half,
            };
            if let Some(&last) = poles.last() {
                let gap = self.values[column] - self.values[last.column];
                let square = weight * weight + last.weight * last.weight;
                if (gap * weight * last.weight).abs() <= tolerance * square {
                    poles.pop();
                    pole = self.free(last, pole, block.clone());
                }
            }
            poles.push(pole);
        }
        poles
    }

    /// Rotates two vectors so that the second has all their weight.
    fn free(&mut self, first: Pole, second: Pole, rows: Range<usize>) -> Pole {
        let weight = (first.weight.powi(2) + second.weight.powi(2)).sqrt();
        let (cosine, sine) = (second.weight / weight, first.weight / weight);
        let (x, y) = self.z.two_columns_mut(first.column, second.column);
        for (x, y) in x[rows.clone()].iter_mut().zip(&mut y[rows]) {
            (*x, *y) = (cosine * *x - sine * *y, sine * *x + cosine * *y);
        }
        let moved = sine * sine * (self.values[second.column] - self.values[first.column]);
        self.values[first.column] += moved;
        self.values[second.column] -= moved;
        let is_mixed = first.half != second.half;
        Pole {
            weight,
            half: if is_mixed { Half::Both } else { first.half },
            ..second
        }
    }

    /// Puts the eigenvectors that these poles make in the first columns of the block.
    fn merge(&mut self, block: Range<usize>, middle: usize, coupling: f64, mut poles: Vec<Pole>) {
        let (count, first) = (poles.len(), block.start);
        poles.sort_by_key(|pole| pole.half);
        let terms = poles
            .iter()
            .map(|pole| (self.values[pole.column], pole.weight));
        let (roots, mixtures) = rank_one::eigenpairs(terms, coupling, self.exec);

        let upper = 0..poles.partition_point(|pole| pole.half != Half::Lower);
        let lower = poles.partition_point(|pole| pole.half == Half::Upper)..count;
        let halves = [(first..middle, upper), (middle..block.end, lower)].map(|(rows, used)| {
            let mut old = Mat::zeros(rows.len(), used.len(), false);
            for (j, pole) in poles[used.clone()].iter().enumerate() {
                old.planes_mut(j)
                    .0
                    .copy_from_slice(&self.z.column(pole.column)[rows.clone()]);
            }
            (rows, used, old)
        });
        self.make_room(block, &poles);
        self.values[first..first + count].copy_from_slice(&roots);
        for (rows, used, old) in halves {
            gemm(
                self.z.view_mut().block(rows, first..first + count),
                Update::Set,
                old.view(),
                mixtures.view().block(used, 0..count),
                self.exec,
            );
        }
    }

    /// Moves the deflated vectors to the end of the block, over those of the poles.
    fn make_room(&mut self, block: Range<usize>, poles: &[Pole]) {
        let mut is_deflated = vec![true; block.len()];
        for pole in poles {
            is_deflated[pole.column - block.start] = false;
        }
        let end = block.start + poles.len();
        let movers = (block.start..end).filter(|k| is_deflated[k - block.start]);
        let places = poles.iter().map(|pole| pole.column).filter(|&k| k >= end);
        for (from, to) in movers.zip(places) {
            self.values[to] = self.values[from];
            let (from, to) = self.z.two_columns_mut(from, to);
            to[block.clone()].copy_from_slice(&from[block.clone()]);
        }
    }
}
