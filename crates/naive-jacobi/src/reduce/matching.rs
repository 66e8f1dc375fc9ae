//! Scales a matrix so that no entry is above one, and those of some permutation are all near one.
//!
//! Such a matrix is ill conditioned only through cancellation (Olschowka and Neumaier). The powers
//! are the dual variables of the assignment of greatest product, which the Hungarian method finds
//! by one shortest path for each row.

use nj_dense::Exec;

/// The multiply-adds of a matrix product that looking at one entry costs.
const ENTRY_WORK: usize = 32;

/// log₂ of the factors for the columns and the rows, from the `level` log₂ of each entry that is not
/// zero. `None` if every permutation meets a zero.
pub fn matched(
    n: usize,
    level: impl Fn(usize, usize) -> Option<i32>,
    exec: &Exec,
) -> Option<[Vec<i32>; 2]> {
    let (mut columns, mut rows) = (vec![0; n], vec![0; n]);
    let mut row_of: Vec<Option<usize>> = vec![None; n];
    for new in 0..n {
        rows[new] = -(0..n)
            .filter_map(|j| Some(level(new, j)? + columns[j]))
            .max()?;
        // For each column: its distance from the new row, and the column before it on that path.
        let (mut paths, mut is_reached) = (vec![(i32::MAX, None); n], vec![false; n]);
        let (mut row, mut last, mut distance) = (new, None, 0);
        let end = loop {
            exec.charge(ENTRY_WORK * n);
            exec.check().ok()?;
            for j in (0..n).filter(|&j| !is_reached[j]) {
                let through =
                    level(row, j).map(|level| (distance - level - rows[row] - columns[j], last));
                paths[j] = through
                    .filter(|path| path.0 < paths[j].0)
                    .unwrap_or(paths[j]);
            }
            let open = (0..n).filter(|&j| !is_reached[j] && paths[j].0 < i32::MAX);
            let nearest = open.min_by_key(|&j| (paths[j].0, row_of[j].is_some()))?;
            (is_reached[nearest], last, distance) = (true, Some(nearest), paths[nearest].0);
            match row_of[nearest] {
                Some(next) => row = next,
                None => break nearest,
            }
        };
        rows[new] += distance;
        for j in (0..n).filter(|&j| is_reached[j]) {
            columns[j] -= distance - paths[j].0;
            row_of[j]
                .into_iter()
                .for_each(|i| rows[i] += distance - paths[j].0);
        }
        for j in std::iter::successors(Some(end), |&j| paths[j].1) {
            row_of[j] = paths[j].1.map_or(Some(new), |before| row_of[before]);
        }
    }
    Some([columns, rows])
}
