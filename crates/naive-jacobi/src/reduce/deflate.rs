//! Removes zero eigenvalues exactly, before any iteration.
//!
//! A column that is a sum of others, with short factors, becomes a column of zeros under an exact
//! similarity, and so a block of its own. The same goes for rows. What is left may have more of
//! either: graphs and Markov chains have long Jordan chains at zero, which come apart link by link.

use super::balance;
use super::blocks::irreducible_blocks;
use nj_certify::exact::{Dependence, dependences, shear};
use nj_dense::float::pow2;
use nj_dense::modular::{Prime, fingerprint};
use nj_dense::{Exec, Mat, Path, Wide, c64};

/// The rounds, each on one side, after which what is left goes to the iteration.
const ROUND_LIMIT: usize = 32;
/// Larger entries of S would cost the vectors too many bits.
const LARGEST_MIXING: f64 = pow2(20);
/// Mixing rows spoils a balancing that spans more than 2 to this power.
const LARGEST_SPAN: i32 = 16;

pub struct Deflated {
    /// S⁻¹AS.
    pub matrix: Wide,
    /// Its irreducible blocks.
    pub blocks: Vec<Vec<usize>>,
    /// S and S⁻ᵀ.
    pub mixing: [Mat; 2],
}

/// `None` if there is nothing to remove.
pub fn deflate(a: &Mat, blocks: &[Vec<usize>], exec: &Exec) -> Option<Deflated> {
    let is_candidate = |block: &&Vec<usize>| {
        block.len() >= exec.tuning.deflation_order && may_be_singular(a, block)
    };
    let mut open: Vec<Vec<usize>> = blocks.iter().filter(is_candidate).cloned().collect();
    if open.is_empty() {
        return None;
    }
    // Odd rounds work on the transpose, for which the two mixing matrices change places.
    let (n, mut matrix) = (a.rows(), Wide::from(a.clone()));
    let (mut mixing, mut idle_rounds, mut is_transposed) = (None, 0, false);
    for prime in Prime::drawn_from(fingerprint([&matrix])).take(ROUND_LIMIT) {
        let mut found = Vec::new();
        open.retain(|block| find(&matrix, block, prime, mixing.is_none(), &mut found, exec));
        idle_rounds = if found.is_empty() { idle_rounds + 1 } else { 0 };
        if open.is_empty() || idle_rounds == 2 || exec.is_halted() {
            break;
        }
        if found.is_empty() {
            matrix = matrix.transpose();
        } else {
            let both = mixing
                .clone()
                .unwrap_or_else(|| [(); 2].map(|()| Wide::from(Mat::identity(n, false))));
            let Some((next, both)) = transform(&matrix, both, &found, is_transposed) else {
                break;
            };
            (matrix, mixing) = (next, Some(both));
            let split = |block: &Vec<usize>| {
                let parts = irreducible_blocks(&matrix.hi().select([block, block])).into_iter();
                parts
                    .map(|part| part.iter().map(|&k| block[k]).collect())
                    .collect::<Vec<Vec<usize>>>()
            };
            open = open
                .iter()
                .flat_map(split)
                .filter(|block| block.len() > 1)
                .collect();
        }
        is_transposed = !is_transposed;
    }
    let mixing = mixing?.map(Wide::into_hi);
    let matrix = if is_transposed {
        matrix.transpose()
    } else {
        matrix
    };
    exec.reach(Path::Deflation);
    Some(Deflated {
        blocks: irreducible_blocks(matrix.hi()),
        matrix,
        mixing,
    })
}

/// Whether the block has zeros on its diagonal, as graphs do, or repeats entries off it. A dense
/// block of unrelated numbers, or a sparse one with a full diagonal, is not worth an elimination.
fn may_be_singular(a: &Mat, block: &[usize]) -> bool {
    let has_repeats = |mut line: Vec<u64>| {
        line.sort_unstable();
        line[0] != 0 && line.windows(2).any(|pair| pair[0] == pair[1])
    };
    let key = |z: c64| z.l1_norm().to_bits();
    block.iter().any(|&k| a.get(k, k) == c64::ZERO)
        || has_repeats(block.iter().map(|&k| key(a.get(k, block[0]))).collect())
        || has_repeats(block.iter().map(|&k| key(a.get(block[0], k))).collect())
}

/// Adds the dependences among the columns of a block. False if the block is best left alone.
fn find(
    matrix: &Wide,
    block: &[usize],
    prime: Prime,
    is_untouched: bool,
    found: &mut Vec<Dependence>,
    exec: &Exec,
) -> bool {
    let part = matrix.select([block, block]);
    let (mut own, nullity) = dependences(&part, prime, exec);
    // A simple zero is easy as it is, and its one null vector is dense.
    own.retain(|dependence| nullity > 1 || 2 * dependence.terms.len() < block.len());
    if nullity == 0
        || (is_untouched && !own.is_empty() && balance::spans_more_than(part.hi(), LARGEST_SPAN))
    {
        return false;
    }
    found.extend(own.into_iter().map(|Dependence { column, terms }| {
        Dependence {
            column: block[column],
            terms: terms
                .into_iter()
                .map(|(j, factor)| (block[j], factor))
                .collect(),
        }
    }));
    true
}

/// The transpose of the similar matrix, and the new S and S⁻ᵀ.
fn transform(
    matrix: &Wide,
    [s, dual]: [Wide; 2],
    found: &[Dependence],
    is_transposed: bool,
) -> Option<(Wide, [Wide; 2])> {
    let next = shear(
        shear(matrix.clone(), found, false)?.transpose(),
        found,
        true,
    )?;
    let both = [
        shear(s, found, is_transposed)?,
        shear(dual, found, !is_transposed)?,
    ];
    let is_short = |s: &Wide| s.words().len() == 1 && s.hi().largest_entry() <= LARGEST_MIXING;
    both.iter().all(is_short).then_some((next, both))
}
