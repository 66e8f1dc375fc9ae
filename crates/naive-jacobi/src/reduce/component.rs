//! Rows that no entry links to the others: their blocks, and the way back to the caller's coordinates.

use super::deflate::{Deflated, deflate};
use super::powers::top_exponent;
use super::scaled::{Scaled, both_sides};
use super::structure::{is_hermitian, is_metzler};
use crate::input::Input;
use nj_certify::vectors::{Coordinates, Side};
use nj_certify::{Enclosure, Entries, Problem};
use nj_dense::float::exponent;
use nj_dense::{Exec, Mat, Wide};
use std::borrow::Cow;
use std::ops::Range;

/// Entries up to 2 to this power times the blocks are no danger to the exponent range.
const HARMLESS_EXCESS: i32 = 40;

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
    /// Its one entry, which is certain and a sum of doubles.
    Scalar(Enclosure),
    Block(Box<Scaled>),
}

impl Kind {
    /// The block of `a` on these rows.
    fn of(a: &Entries, rows: &[usize]) -> Self {
        match *rows {
            [k] => Enclosure::of_entry(a, k).map(Self::Scalar),
            _ => None,
        }
        .unwrap_or_else(|| Self::Block(Box::new(Scaled::balanced(a.on(rows)))))
    }

    /// About log₂ of its norm, unless it is zero.
    fn exponent(&self) -> Option<i32> {
        match self {
            Self::Scalar(entry) => {
                (!entry.value().is_zero()).then(|| entry.value().approx().exponent())
            }
            Self::Block(block) => Some(block.exponent),
        }
    }
}

impl Component {
    pub(super) fn of_one_block(rows: Vec<usize>, block: Scaled) -> Self {
        Self {
            is_hermitian: block.is_hermitian,
            is_metzler: false,
            parts: vec![Part {
                rows: 0..rows.len(),
                kind: Kind::Block(Box::new(block)),
            }],
            rows,
            sheared: None,
        }
    }

    /// `a` is the matrix on `rows`, and `blocks` are places among them.
    pub(super) fn new(
        a: Entries,
        rows: Vec<usize>,
        blocks: Vec<Vec<usize>>,
        may_deflate: bool,
        exec: &Exec,
    ) -> Self {
        let (is_metzler, is_hermitian) = (is_metzler(&a.guide()), is_hermitian(&a));
        let doubles = a
            .as_certain_words()
            .filter(|a| may_deflate && !is_hermitian && a.is_double());
        let deflated = doubles.map(|a| deflate(a.hi(), &blocks, exec));
        let (a, blocks, mixing) = match deflated.flatten() {
            Some(Deflated {
                matrix,
                blocks,
                mixing,
            }) => (matrix.into(), blocks, Some(mixing)),
            None if blocks.len() == 1 && rows.len() > 1 => {
                return Self {
                    is_metzler,
                    ..Self::of_one_block(rows, Scaled::balanced(a))
                };
            }
            None => (a, blocks, None),
        };
        let mut end = 0;
        let part = |block: &Vec<usize>| {
            end += block.len();
            Part {
                rows: end - block.len()..end,
                kind: Kind::of(&a, block),
            }
        };
        let order = blocks.concat();
        let in_order = |mat: &Mat| mat.select([&order, &order]);
        Self {
            rows: order.iter().map(|&k| rows[k]).collect(),
            parts: blocks.iter().map(part).collect(),
            is_hermitian,
            is_metzler,
            sheared: mixing.map(|mixing| (a.map(in_order), mixing.each_ref().map(in_order))),
        }
    }

    /// Its block, if it is all one.
    pub fn only_block(&self) -> Option<&Scaled> {
        match &self.parts[..] {
            [
                Part {
                    kind: Kind::Block(block),
                    ..
                },
            ] => Some(block),
            _ => None,
        }
    }

    /// These rows and columns of it, exactly and unscaled.
    pub fn exact(&self, rows: Range<usize>, input: &Input<'_>) -> Problem {
        match &self.sheared {
            Some((a, _)) => Problem::new(a.block(rows.clone(), rows).into(), None),
            None => input.on(&self.rows[rows]),
        }
    }

    /// The whole of it in the coordinates of its balanced blocks, the power of two by which that is
    /// scaled down, and log₂ of the diagonal matrices that lead back to right and left vectors.
    pub fn whole(&self, input: &Input<'_>) -> (Cow<'_, Problem>, i32, [Vec<i32>; 2]) {
        if let Some(block) = self.only_block() {
            return (
                Cow::Borrowed(&block.problem),
                block.exponent,
                block.balancing.clone(),
            );
        }
        let mut a = self.exact(0..self.rows.len(), input).a;
        let top = self
            .parts
            .iter()
            .filter_map(|part| part.kind.exponent())
            .max();
        let top = top.unwrap_or_else(|| exponent(a.hi().largest_entry()));
        let mut d = self.balancing(a.hi(), top);
        a.scale(|i, j| d[j] - d[i] - top);
        if d.iter().all(|&e| e == 0) {
            d.clear();
        }
        let blocks = self.parts.iter().map(|part| part.rows.clone()).collect();
        (
            Cow::Owned(Problem::in_blocks(a, blocks)),
            top,
            both_sides(d),
        )
    }

    /// The balancing of each block, lowered until no entry above it is far larger than 2 to the `top`.
    fn balancing(&self, a: &Mat, top: i32) -> Vec<i32> {
        let mut d = vec![0; a.rows()];
        for Part { rows, kind } in &self.parts {
            if let Kind::Block(block) = kind {
                let own = &block.balancing[0];
                d[rows.start..][..own.len()].copy_from_slice(own);
            }
            let above = a.view().block(0..rows.start, rows.clone()).to_mat().into();
            let size = top_exponent(&above, |i, j| d[rows.start + j] - d[i]);
            if let Some(size) = size.filter(|size| size - top > HARMLESS_EXCESS) {
                d[rows.clone()].iter_mut().for_each(|d| *d -= size - top);
            }
        }
        d
    }

    /// The S of the deflation, which takes right vectors back to the caller's coordinates.
    pub fn mixing(&self) -> Option<&Mat> {
        self.sheared.as_ref().map(|(_, mixing)| &mixing[0])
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
