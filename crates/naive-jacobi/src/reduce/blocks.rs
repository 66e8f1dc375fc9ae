//! The irreducible diagonal blocks of a matrix: the strong components of its graph.

use nj_dense::{Mat, Partition, c64};

/// The rows of each block, in an order that makes the matrix block upper triangular.
///
/// This is Tarjan's algorithm, with a stack of its own so that long chains cannot overflow.
pub fn irreducible_blocks(a: &Mat) -> Vec<Vec<usize>> {
    const UNSEEN: usize = usize::MAX;
    const CLOSED: usize = usize::MAX - 1;
    let n = a.rows();
    let is_edge = |from: usize, to: usize| a.get(to, from) != c64::ZERO;
    if n > 0 && (1..n).all(|k| is_edge(0, k) && is_edge(k, 0)) {
        return vec![(0..n).collect()];
    }
    // The place of each vertex in `open`, and the lowest place that it reaches.
    let (mut place, mut lowest) = (vec![UNSEEN; n], vec![0; n]);
    let (mut open, mut path, mut blocks) = (Vec::new(), Vec::new(), Vec::new());
    for root in 0..n {
        if place[root] == UNSEEN {
            path.push((root, 0));
        }
        while let Some((vertex, resume)) = path.pop() {
            if place[vertex] == UNSEEN {
                (place[vertex], lowest[vertex]) = (open.len(), open.len());
                open.push(vertex);
            }
            let mut unseen = None;
            for next in (resume..n).filter(|&next| is_edge(vertex, next)) {
                if place[next] == UNSEEN {
                    unseen = Some(next);
                    break;
                } else if place[next] != CLOSED {
                    lowest[vertex] = lowest[vertex].min(lowest[next]);
                }
            }
            if let Some(next) = unseen {
                path.extend([(vertex, next), (next, 0)]);
            } else if lowest[vertex] == place[vertex] {
                let mut block = open.split_off(place[vertex]);
                block.iter().for_each(|&member| place[member] = CLOSED);
                block.sort_unstable();
                blocks.push(block);
            }
        }
    }
    blocks
}

/// Sorts the blocks into groups that no entry links. Gives the rows of each group in the order of
/// its blocks, and those blocks as places among them.
pub fn components(a: &Mat, blocks: Vec<Vec<usize>>) -> Vec<(Vec<usize>, Vec<Vec<usize>>)> {
    let (mut labels, mut partition) = (vec![0; a.rows()], Partition::new(blocks.len()));
    for (label, block) in blocks.iter().enumerate() {
        block.iter().for_each(|&k| labels[k] = label);
    }
    for j in 0..a.cols() {
        let (re, im) = a.planes(j);
        for (i, _) in [re, im]
            .iter()
            .flat_map(|plane| plane.iter().enumerate())
            .filter(|(_, x)| **x != 0.0)
        {
            if labels[i] != labels[j] {
                partition.join(labels[i], labels[j]);
            }
        }
    }
    let component = |members: Vec<usize>| {
        let mut rows = Vec::new();
        let place = |&label: &usize| {
            rows.extend_from_slice(&blocks[label]);
            Vec::from_iter(rows.len() - blocks[label].len()..rows.len())
        };
        let places = members.iter().map(place).collect();
        (rows, places)
    };
    partition.sets().into_iter().map(component).collect()
}
