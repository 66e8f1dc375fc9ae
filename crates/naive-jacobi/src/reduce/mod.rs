//! Exact steps that make a problem smaller or better scaled: permutation, deflation and scaling.

mod balance;
mod blocks;
mod deflate;
mod laplacian;
mod pencil;
mod shift;

pub use balance::{normalised, scale_entries};
pub use pencil::Operator;

use crate::Error;
use crate::input::Input;
use nj_certify::Problem;
use nj_certify::vectors::{Coordinates, Side};
use nj_dense::float::{exponent, largest_part};
use nj_dense::{Exec, Long, Mat, Wide, c64};
use std::borrow::Cow;
use std::ops::Range;

/// Rows that no entry links to the others, and what was done to them.
pub struct Component {
    /// The caller's rows, in an order that makes the matrix block upper triangular.
    pub rows: Vec<usize>,
    /// The irreducible diagonal blocks.
    pub parts: Vec<Part>,
    pub is_hermitian: bool,
    /// Whether it is real, with no negative entry off the diagonal.
    pub is_metzler: bool,
    /// S⁻¹AS, S and S⁻ᴴ, if zeros were deflated.
    sheared: Option<(Wide, [Mat; 2])>,
}

/// An irreducible diagonal block.
pub struct Part {
    pub rows: Range<usize>,
    pub kind: Kind,
}

pub enum Kind {
    /// Its one entry.
    Scalar(Long),
    Block(Box<Scaled>),
}

/// A block, balanced and scaled.
pub struct Scaled {
    pub problem: Problem,
    /// The eigenvalues θ of the problem are those of the block as λ = 2^`exponent`·θ, or with a
    /// shift as λ = 2^`exponent`·(σ + 1/θ).
    pub exponent: i32,
    pub shift: Option<f64>,
    /// log₂ of the diagonal matrices that take its right and left vectors to those of the block;
    /// empty for the identity.
    pub balancing: [Vec<i32>; 2],
    /// For a pencil, log₂ of its second matrix over the caller's B, or over A − σB.
    pub second_exponent: i32,
    /// Whether A is Hermitian, and B too and positive definite.
    pub is_hermitian: bool,
    /// For a pencil, what the start needs.
    pub operator: std::cell::Cell<Option<Operator>>,
}

/// The whole matrix as one block, only scaled.
pub fn unbalanced(a: Mat) -> Scaled {
    balance::scaled(a.into(), false)
}

impl Scaled {
    /// log₂ of 1/|uᴴBv| for the caller's B, where it is one for the problem's second matrix. An
    /// infinite eigenvalue is measured by A instead, as its reciprocal.
    pub fn log_condition_factor(&self, value: c64) -> f64 {
        let Some(sigma) = self.shift else {
            return self.second_exponent.into();
        };
        // uᴴ(A − σB)v = (λ − σ)uᴴBv.
        let gap =
            nj_dense::float::modulus(nj_dense::float::scale_complex(value, -self.exponent) - sigma);
        f64::from(self.second_exponent)
            + if value.is_finite() {
                gap.log2() + f64::from(self.exponent)
            } else {
                0.0
            }
    }
}

/// Splits the problem as far as it goes; or, for a guess, `as_a_whole` only balances it.
pub fn reduce(input: &Input<'_>, as_a_whole: bool, exec: &Exec) -> Result<Vec<Component>, Error> {
    let (a, all) = (input.a(), || Vec::from_iter(0..input.order));
    if input.order == 0 {
        return Ok(Vec::new());
    }
    if let Some(b) = input.b() {
        return Ok(vec![Component::of_one_block(
            all(),
            pencil::scaled(a, b, exec)?,
            false,
        )]);
    }
    let blocks = blocks::irreducible_blocks(&a);
    if as_a_whole && blocks.len() > 1 && blocks.len() < input.order {
        return Ok(vec![Component::of_one_block(all(), unbalanced(a), false)]);
    }
    if blocks.len() == 1 {
        return Ok(vec![Component::new(a, all(), blocks, !as_a_whole, exec)]);
    }
    let component = |rows_and_blocks: (Vec<usize>, Vec<Vec<usize>>)| {
        let (rows, blocks) = rows_and_blocks;
        Component::new(blocks::extract(&a, &rows), rows, blocks, !as_a_whole, exec)
    };
    Ok(blocks::components(&a, blocks)
        .into_iter()
        .map(component)
        .collect())
}

impl Component {
    fn of_one_block(rows: Vec<usize>, block: Scaled, is_metzler: bool) -> Self {
        let is_hermitian = block.is_hermitian;
        let parts = vec![Part {
            rows: 0..rows.len(),
            kind: Kind::Block(Box::new(block)),
        }];
        Self {
            rows,
            parts,
            is_hermitian,
            is_metzler,
            sheared: None,
        }
    }

    /// `a` is the matrix on `rows`, and `blocks` are places among them.
    fn new(
        a: Mat,
        rows: Vec<usize>,
        blocks: Vec<Vec<usize>>,
        may_deflate: bool,
        exec: &Exec,
    ) -> Self {
        let (is_metzler, is_hermitian) = (is_metzler(&a), is_hermitian(&a));
        let deflated = (may_deflate && !is_hermitian)
            .then(|| deflate::deflate(&a, &blocks, exec))
            .flatten();
        if deflated.is_none() && blocks.len() == 1 && rows.len() > 1 {
            return Self::of_one_block(rows, balance::scaled(a.into(), true), is_metzler);
        }
        let (a, blocks, mixing) = match deflated {
            Some(deflated) => (deflated.matrix, deflated.blocks, Some(deflated.mixing)),
            None => (a.into(), blocks, None),
        };
        let mut first = 0;
        let part = |block: &Vec<usize>| {
            let kind = match block[..] {
                [k] => Kind::Scalar(Long::sum(a.words().iter().map(|word| word.get(k, k)))),
                _ => Kind::Block(Box::new(balance::scaled(
                    a.map(|word| blocks::extract(word, block)),
                    true,
                ))),
            };
            first += block.len();
            Part {
                rows: first - block.len()..first,
                kind,
            }
        };
        let (parts, order) = (blocks.iter().map(part).collect(), blocks.concat());
        let in_order = |mat: &Mat| blocks::extract(mat, &order);
        let sheared = mixing.map(|mixing| (a.map(in_order), mixing.each_ref().map(in_order)));
        let rows = order.iter().map(|&k| rows[k]).collect();
        Self {
            rows,
            parts,
            is_hermitian,
            is_metzler,
            sheared,
        }
    }

    /// These rows and columns of it, exactly and unscaled.
    pub fn exact(&self, rows: Range<usize>, input: &Input<'_>) -> Problem {
        match &self.sheared {
            Some((a, _)) => Problem {
                a: a.block(rows.clone(), rows),
                b: None,
            },
            None => input.on(&self.rows[rows]),
        }
    }

    /// The whole of it in the coordinates of its balanced blocks, the power of two by which that is
    /// scaled down, and log₂ of the diagonal matrices that lead back to right and left vectors.
    pub fn whole(&self, input: &Input<'_>) -> (Cow<'_, Problem>, i32, [Vec<i32>; 2]) {
        if let [
            Part {
                kind: Kind::Block(block),
                ..
            },
        ] = &self.parts[..]
        {
            return (
                Cow::Borrowed(&block.problem),
                block.exponent,
                block.balancing.clone(),
            );
        }
        let (n, mut a) = (self.rows.len(), self.exact(0..self.rows.len(), input).a);
        let (mut d, mut top) = (vec![0; n], None);
        for part in &self.parts {
            let size = match &part.kind {
                Kind::Scalar(entry) => {
                    (entry.hi() != c64::ZERO).then(|| exponent(largest_part(entry.hi())))
                }
                Kind::Block(block) => {
                    d[part.rows.clone()]
                        .iter_mut()
                        .zip(&block.balancing[0])
                        .for_each(|(d, e)| *d = *e);
                    Some(block.exponent)
                }
            };
            top = top.max(size);
        }
        // Each block is shifted until no entry above it is far larger than the blocks.
        let top = top.unwrap_or_else(|| exponent(a.hi().largest_entry()));
        for part in &self.parts {
            let entries = part
                .rows
                .clone()
                .flat_map(|j| (0..part.rows.start).map(move |i| (i, j)));
            let size = |(i, j): (usize, usize)| {
                let entry = largest_part(a.hi().get(i, j));
                (entry != 0.0).then(|| exponent(entry) + d[j] - d[i])
            };
            let excess = entries.filter_map(size).max().map_or(0, |size| size - top);
            if excess > balance::HARMLESS_EXCESS {
                d[part.rows.clone()].iter_mut().for_each(|d| *d -= excess);
            }
        }
        scale_entries(&mut a, |i, j| d[j] - d[i] - top);
        if d.iter().all(|&e| e == 0) {
            d.clear();
        }
        let negated = d.iter().map(|e| -e).collect();
        (Cow::Owned(Problem { a, b: None }), top, [d, negated])
    }

    /// The way back from the coordinates of [`whole`](Self::whole).
    pub fn coordinates(&self, exponents: Vec<i32>, side: Side, exec: &Exec) -> Coordinates {
        let mixing = self
            .sheared
            .as_ref()
            .map(|(_, mixing)| mixing[usize::from(side == Side::Left)].clone());
        Coordinates::new(exponents, mixing, exec)
    }
}

/// The first entry below the diagonal, or on it, that is not the conjugate of its mirror image.
pub fn asymmetry(a: &Mat) -> Option<(usize, usize)> {
    let n = a.rows();
    if let Some(i) = (0..n).find(|&i| a.get(i, 0) != a.get(0, i).conj()) {
        return Some((i, 0));
    }
    let adjoint = a.view().adjoint().to_mat();
    let j = (0..n).find(|&j| a.column(j) != adjoint.column(j))?;
    (0..n)
        .find(|&i| a.get(i, j) != adjoint.get(i, j))
        .map(|i| (i, j))
}

fn is_hermitian(a: &Mat) -> bool {
    asymmetry(a).is_none()
}

fn is_metzler(a: &Mat) -> bool {
    let is_sound = |j: usize| {
        a.planes(j)
            .0
            .iter()
            .enumerate()
            .fold(true, |all, (i, &x)| all & ((x >= 0.0) | (i == j)))
    };
    !a.is_complex() && (0..a.cols()).all(is_sound)
}
