//! Orthonormal bases of invariant subspaces, by reordering a Schur form.

use crate::qr::{Rotation, swap_blocks};
use crate::{SchurForm, pair_up, triangular};
use nj_dense::float::{modulus, worst};
use nj_dense::{Exec, Mat, c64, multiply};

/// AU = UM, with orthonormal columns in U.
pub struct Subspace {
    /// U.
    pub vectors: Mat,
    /// M.
    pub matrix: Mat,
}

impl SchurForm {
    /// The condition number of each eigenvalue. It comes from back-substitution on both sides, so
    /// an eigenvalue is not blamed for the dependent vectors of others.
    pub fn condition_numbers(&self, exec: &Exec) -> Vec<f64> {
        let (n, t) = (self.t.rows(), &self.t);
        let flipped = Mat::from_fn(n, n, t.is_complex(), |i, j| t.get(n - 1 - j, n - 1 - i));
        let mirrored = |k: usize| self.values[self.pairing.partner(k)];
        let values: Vec<c64> = (0..n).rev().map(mirrored).collect();
        let pairing = pair_up(&values, t.is_complex());
        let [right, left] = [
            (t, &self.values, &self.pairing),
            (&flipped, &values, &pairing),
        ]
        .map(|(t, values, pairing)| {
            let mut vectors = triangular::eigenvectors(t, values, pairing, exec)
                .view()
                .transpose()
                .to_mat();
            let mut lengths = vectors.column_norms();
            pairing.join_norms(&mut lengths);
            (0..n).for_each(|k| vectors.scale_column(k, lengths[k].recip()));
            vectors
        });
        let condition = |k: usize| {
            // The two vectors meet only in the rows of their own diagonal block.
            let term = |i: usize| {
                self.pairing.vector_entry(&right, i, k)
                    * pairing.vector_entry(&left, n - 1 - i, n - 1 - self.pairing.partner(k))
            };
            worst(
                modulus((k.saturating_sub(1)..n.min(k + 2)).map(term).sum()).recip(),
                1.0,
            )
        };
        (0..n).map(condition).collect()
    }

    /// The subspace of each group of eigenvalues; `None` if they cannot be moved past the others.
    /// For a real matrix a group must hold both of any pair.
    pub fn subspaces(&self, groups: &[Vec<usize>], exec: &Exec) -> Option<Vec<Subspace>> {
        let (n, mut t, mut z) = (self.t.rows(), self.t.clone(), self.z.clone());
        for k in (1..n).filter(|&k| self.pairing.partner(k) == k) {
            split_real_block(&mut t, &mut z, k - 1, self.values[k - 1]);
        }
        let mut labels = vec![usize::MAX; n];
        for (label, group) in groups.iter().enumerate() {
            group.iter().for_each(|&k| labels[k] = label);
        }
        let subspace = |label: usize| {
            let size = move_to_top(&mut t, &mut z, &mut labels, label, exec)?;
            let mut vectors = z.view().block(0..n, 0..size).to_mat();
            self.q.apply(&mut vectors, exec);
            let matrix = t.view().block(0..size, 0..size).to_mat();
            Some(Subspace { vectors, matrix })
        };
        (0..groups.len()).map(subspace).collect()
    }
}

impl Subspace {
    /// The complex half of a real subspace that belongs to the eigenvalues above the real axis.
    pub fn upper_half(self, exec: &Exec) -> Option<Self> {
        let form = SchurForm::of(&self.matrix.into_complex(), exec)?;
        let upper: Vec<usize> = (0..form.values.len())
            .filter(|&k| form.values[k].im > 0.0)
            .collect();
        (2 * upper.len() == form.values.len()).then_some(())?;
        let half = form.subspaces(&[upper], exec)?.pop()?;
        let vectors = multiply(self.vectors.view(), half.vectors.view(), exec);
        Some(Self { vectors, ..half })
    }
}

/// Makes a 2×2 block with real eigenvalues triangular, with `value` first.
fn split_real_block(t: &mut Mat, z: &mut Mat, k: usize, value: c64) {
    if t.get(k + 1, k) == c64::ZERO {
        return;
    }
    let candidates = [
        (t.get(k, k + 1), value - t.get(k, k)),
        (value - t.get(k + 1, k + 1), t.get(k + 1, k)),
    ];
    let [first, second] = candidates.map(|(x, y)| x.l1_norm() + y.l1_norm());
    let (x, y) = candidates[usize::from(second > first)];
    let rotation = Rotation::new(x, y);
    for j in k..t.cols() {
        let (upper, lower) = rotation.apply(t.get(k, j), t.get(k + 1, j));
        t.set(k, j, upper);
        t.set(k + 1, j, lower);
    }
    for mat in [&mut *t, z] {
        for i in 0..mat.rows() {
            let (left, right) = rotation.apply(mat.get(i, k), mat.get(i, k + 1));
            mat.set(i, k, left);
            mat.set(i, k + 1, right);
        }
    }
    t.set(k + 1, k, c64::ZERO);
}

/// Moves the rows with this label to the top, and counts them.
fn move_to_top(
    t: &mut Mat,
    z: &mut Mat,
    labels: &mut [usize],
    label: usize,
    exec: &Exec,
) -> Option<usize> {
    let (n, mut top, mut next) = (t.rows(), 0, 0);
    while next < n {
        let size = if next + 1 < n && t.get(next + 1, next) != c64::ZERO {
            2
        } else {
            1
        };
        if labels[next] == label {
            exec.charge(24 * size * n * (next - top));
            let mut row = next;
            while row > top {
                let above = if row >= top + 2 && t.get(row - 1, row - 2) != c64::ZERO {
                    2
                } else {
                    1
                };
                row -= above;
                (!exec.is_halted() && swap_blocks(t, z, row, [above, size], exec)).then_some(())?;
                labels[row..row + above + size].rotate_left(above);
            }
            top += size;
        }
        next += size;
    }
    Some(top)
}
