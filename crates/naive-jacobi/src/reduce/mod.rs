//! Exact steps that make a problem smaller or better scaled: permutation, deflation, scaling and a shift.

mod balance;
mod blocks;
mod cholesky;
mod component;
mod deflate;
mod equilibrate;
mod laplacian;
mod matching;
mod metric;
mod pencil;
mod powers;
mod scaled;
mod scaled_pencil;
mod shift;
mod structure;

pub use cholesky::{Attempt, attempts};
pub use component::{Component, Kind, Part};
pub use metric::{Metric, Obstacle};
pub use pencil::Operator;
pub use powers::{normalised, shorten};
pub use scaled::Scaled;
pub use structure::{asymmetry, is_metzler};

use crate::error::Error;
use crate::input::Input;
use nj_dense::Exec;

/// A problem, split as far as exact steps go. Each component knows how to undo its own.
pub struct Reduction {
    pub components: Vec<Component>,
    /// For a pencil, which is one block: what its start needs.
    pub operator: Option<Operator>,
}

impl Reduction {
    /// Splits the problem; or, for a guess, keeps it `as_a_whole` and only balances it.
    pub fn of(input: &Input<'_>, as_a_whole: bool, exec: &Exec) -> Result<Self, Error> {
        let (all, mut operator) = (Vec::from_iter(0..input.order), None);
        let components = if all.is_empty() {
            Vec::new()
        } else if input.is_pencil() {
            let block;
            (block, operator) = pencil::scaled(&input.on(&all), exec)?;
            vec![Component::of_one_block(all, block)]
        } else {
            components(input, all, as_a_whole, exec)
        };
        Ok(Self {
            components,
            operator,
        })
    }
}

/// The components of a single matrix.
fn components(input: &Input<'_>, all: Vec<usize>, as_a_whole: bool, exec: &Exec) -> Vec<Component> {
    let a = input.a();
    let blocks = blocks::irreducible_blocks(&a.guide());
    if blocks.len() == 1 {
        return vec![Component::new(a, all, blocks, !as_a_whole, exec)];
    }
    if as_a_whole && blocks.len() < input.order {
        return vec![Component::of_one_block(all, Scaled::unbalanced(a))];
    }
    let component = |(rows, blocks): (Vec<usize>, _)| {
        Component::new(a.on(&rows), rows, blocks, !as_a_whole, exec)
    };
    blocks::components(&a.guide(), blocks)
        .into_iter()
        .map(component)
        .collect()
}
