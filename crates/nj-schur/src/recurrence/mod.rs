//! A basis in many words for a sparse Hessenberg matrix, however ill conditioned the basis is.
//!
//! In a Toeplitz matrix, a companion matrix and their like, each eigenvector grows at a rate of its
//! own, so that no balancing suits them all, and an error in any zero entry ruins the eigenvalues.
//! Hyman's recurrence errs only in the entries themselves, each relative to its size. So it finds
//! the eigenvalues, and both kinds of vector entry by entry. The left ones are the inverse, and the
//! whole takes O(n²) operations.
//!
//! On a band, the recurrence runs in double precision if the eigenvalues tolerate that (`rows`,
//! `newton`). Otherwise it runs in as many bits as they need (`chain`, `secular`, `deep`).

mod aberth;
mod chain;
mod deep;
mod newton;
mod rows;
mod secular;
mod sides;
mod twisted;

use crate::hessenberg::{hessenberg_order, reordered};
use chain::Chain;
use deep::Chains;
use newton::MOST_BITS;
use nj_dense::float::divide;
use nj_dense::{Exec, Long, Mat, Path, Wide, c64};
use rows::{Rows, WIDEST_BAND};
use sides::{Found, Sides};

/// An order of the coordinates that makes a matrix H sparse and unreduced upper Hessenberg. The other
/// matrix T of a pencil is then upper triangular.
pub struct Recurrence {
    order: Vec<usize>,
    /// Where each coordinate stands in that order.
    places: Vec<usize>,
    /// Whether H is the second matrix of the pencil.
    is_reversed: bool,
}

/// The bits that each right vector is to have beyond those of the condition number.
pub struct SpareBits<'a> {
    /// The fewest that will do.
    pub least: f64,
    /// So many more, from the vector's leading word.
    pub more: &'a dyn Fn(&[c64]) -> f64,
}

impl Recurrence {
    /// For A − λB, or for A alone; `None` if there is no such order.
    pub fn of(a: &Mat, b: Option<&Mat>, exec: &Exec) -> Option<Self> {
        let with = |h: &Mat, t: Option<&Mat>, is_reversed: bool| {
            let n = h.rows();
            let used = |m: &Mat| m.storage().iter().filter(|&&x| x != 0.0).count();
            let is_sparse =
                |m: &Mat| used(m) <= WIDEST_BAND * n * (1 + usize::from(m.is_complex()));
            (is_sparse(h) && t.is_none_or(is_sparse)).then_some(())?;
            let order = hessenberg_order(h, exec).unwrap_or_else(|| (0..n).collect());
            let last =
                |m: &Mat, j: usize| (j + 1..n).rfind(|&i| m.get(order[i], order[j]) != c64::ZERO);
            let fits =
                |j: usize| last(h, j) == Some(j + 1) && t.is_none_or(|t| last(t, j).is_none());
            (0..n - 1).all(fits).then_some(())?;
            let mut places = vec![0; n];
            (0..n).for_each(|k| places[order[k]] = k);
            Some(Self {
                order,
                places,
                is_reversed,
            })
        };
        with(a, b, false).or_else(|| with(b?, Some(a), true))
    }

    /// The basis of a matrix of doubles, from rough `guesses` of all eigenvalues.
    ///
    /// `None` unless H is banded, its eigenvalues are simple, and the recurrence in double is stable at each.
    pub fn in_double(
        &self,
        a: &Mat,
        guesses: &[c64],
        spare: &SpareBits<'_>,
        exec: &Exec,
    ) -> Option<Found> {
        (spare.least < MOST_BITS).then_some(())?;
        let (n, h) = (a.rows(), reordered(a, &self.order));
        // The transpose, with its coordinates reversed, is upper Hessenberg too.
        let flipped = Mat::from_fn(n, n, h.is_complex(), |i, j| h.get(n - 1 - j, n - 1 - i));
        let (rows, flipped) = (&Rows::new(h, exec)?, &Rows::new(flipped, exec)?);
        let leaders = aberth::leaders(&aberth::roots(rows, guesses, exec)?, a.is_complex())?;
        let sides = newton::pairs([rows, flipped], &leaders, self.bits(spare, MOST_BITS), exec)?;
        Some(self.basis(sides, a.is_complex(), exec))
    }

    /// The same for any matrix or pencil. `None` unless two words tell its eigenvalues apart, and T is regular.
    pub fn in_many_bits(
        &self,
        (a, b): (&Wide, Option<&Wide>),
        guesses: &[c64],
        spare: &SpareBits<'_>,
        exec: &Exec,
    ) -> Option<Found> {
        let (n, complex) = (
            guesses.len(),
            a.hi().is_complex() || b.is_some_and(|b| b.hi().is_complex()),
        );
        let (h, t) = if self.is_reversed {
            (b?, Some(a))
        } else {
            (a, b)
        };
        let chain = |is_flipped: bool| {
            let entries = |matrix| {
                move |i: usize, j: usize| {
                    let (i, j) = if is_flipped {
                        (n - 1 - j, n - 1 - i)
                    } else {
                        (i, j)
                    };
                    entry(matrix, self.order[i], self.order[j])
                }
            };
            Chain::new(n, entries(h), t.map(entries))
        };
        let chains = Chains {
            sides: [false, true].map(chain),
            is_reversed: self.is_reversed,
        };
        let guess = |&z: &c64| match divide(c64::ONE, z) {
            reciprocal if self.is_reversed && reciprocal.is_finite() => reciprocal,
            _ => z,
        };
        let roots = secular::roots(
            &chains.sides[0],
            &Vec::from_iter(guesses.iter().map(guess)),
            exec,
        )?;
        let leaders = aberth::leaders(&roots, complex)?;
        let sides = chains.pairs([&leaders, &roots], self.bits(spare, f64::INFINITY), exec)?;
        Some(self.basis(sides, complex, exec))
    }

    /// The bits of a right vector of H, from those of the condition number and its leading word.
    /// Only the fewest that will do can exceed the `most`.
    fn bits(&self, spare: &SpareBits<'_>, most: f64) -> impl Fn(f64, &[c64]) -> f64 {
        move |condition, vector| {
            let more = (spare.more)(&Vec::from_iter(self.places.iter().map(|&i| vector[i])));
            let least = condition + spare.least;
            least.max(most.min(least + more))
        }
    }

    fn basis(&self, sides: Sides, complex: bool, exec: &Exec) -> Found {
        exec.reach(Path::RecurrenceStart);
        sides.assembled(&self.places, complex)
    }
}

fn entry(matrix: &Wide, i: usize, j: usize) -> Long {
    if matrix.entry(i, j).is_zero() {
        Long::ZERO
    } else {
        matrix.exact(i, j)
    }
}
