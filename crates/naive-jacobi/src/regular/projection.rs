//! Exact random projections Wᴴ(A − λB)Z of a scaled pencil, and the way back for their vectors.

use crate::Eigen;
use crate::evidence::seed_of;
use nj_certify::vectors::Vectors;
use nj_certify::{Entries, Problem};
use nj_dense::float::scale;
use nj_dense::modular::draws;
use nj_dense::{Exec, Mag, Mat, Wide, wide};

/// The bits of a random entry: a bad draw is rare, and small integers stay within one word.
const RANDOM_BITS: i32 = 16;
/// A vector goes back in so many more bits than it has.
const GUARD_BITS: f64 = 24.0;

/// A source of projections to one order.
pub struct Projections {
    /// The pencil with rows and columns of like size, so that none is lost in a sum.
    scaled: [Entries; 2],
    /// log₂ of the factors of its rows and of its columns.
    powers: [Vec<i32>; 2],
    order: usize,
    random: Box<dyn Iterator<Item = u64>>,
}

pub struct Projection {
    pub pencil: Problem,
    /// W and Z. Each is the identity, with random rows below it.
    sides: [Mat; 2],
}

impl Projections {
    pub fn new(pencil: &Problem, order: usize) -> Self {
        let mut scaled = [&pencil.a, pencil.b.as_ref().unwrap_or(&pencil.a)].map(Entries::clone);
        let rows = evening_powers(&scaled, Wide::row_norms);
        scaled.iter_mut().for_each(|x| x.scale(|i, _| rows[i]));
        let columns = evening_powers(&scaled, Wide::column_norms);
        scaled.iter_mut().for_each(|x| x.scale(|_, j| columns[j]));
        // The rotation gives another stream than those of the evidence.
        let random = Box::new(draws(seed_of(pencil).rotate_left(48)));
        Self {
            scaled,
            powers: [rows, columns],
            order,
            random,
        }
    }

    pub fn draw(&mut self, exec: &Exec) -> Projection {
        let (order, is_complex) = (self.order, self.scaled[0].hi().is_complex());
        let mut entry = |i: usize, j: usize| {
            let bits = if i < order { None } else { self.random.next() };
            let drawn = |bits: u64| scale((bits as i64 >> (63 - RANDOM_BITS)) as f64, -RANDOM_BITS);
            bits.map_or(f64::from(i == j), drawn).into()
        };
        let sides = self
            .powers
            .each_ref()
            .map(|side| Mat::from_fn(side.len(), order, is_complex, &mut entry));
        let [a, b] = self.scaled.each_ref().map(|x| x.projected(&sides, exec));
        Projection {
            pencil: Problem::new(a, Some(b)),
            sides,
        }
    }

    /// Takes the vectors of a `projection` back to those of the pencil, and rounds them.
    pub fn restore(&self, projection: &Projection, found: &mut Eigen, exec: &Exec) {
        let sides = projection.sides.iter().zip(&self.powers);
        for (vectors, (side, powers)) in [&mut found.left, &mut found.right].into_iter().zip(sides)
        {
            let (count, bits) = (vectors.bounds().len(), vectors.bits());
            let mut restored = Vectors::new(powers.len(), count, bits);
            if bits > 0 && count > 0 {
                let [columns, short, long] =
                    [count, self.order, powers.len()].map(|end| Vec::from_iter(0..end));
                let own = vectors.read(&columns, &short, true);
                let mut x = wide::product(
                    &side.clone().into(),
                    &own,
                    f64::from(bits) + GUARD_BITS,
                    exec,
                )
                .value;
                x.scale(|i, _| powers[i]);
                let lengths = x.column_norms();
                x.scale(|_, k| {
                    if lengths[k].is_zero() {
                        0
                    } else {
                        -lengths[k].exponent()
                    }
                });
                x.normalise(exec);
                (0..count).for_each(|k| restored.set_unproven(k, &long, &x, k));
            }
            *vectors = restored;
        }
        found.round_vectors();
    }
}

/// The powers of two that give the rows, or the columns, like `norms` in A or else in B.
fn evening_powers(pencil: &[Entries; 2], norms: fn(&Wide) -> Vec<Mag>) -> Vec<i32> {
    let [of_a, of_b] = pencil.each_ref().map(|x| {
        let norms = Vec::from_iter(norms(x).into_iter().map(|norm| {
            if norm.is_finite() {
                norm
            } else {
                f64::MAX.into()
            }
        }));
        let largest = Mag::largest(norms.iter().copied());
        norms
            .into_iter()
            .map(move |norm| if norm.is_zero() { norm } else { norm / largest })
    });
    let power = |share: Mag| {
        if share.is_zero() {
            0
        } else {
            -1 - share.exponent().min(-1)
        }
    };
    of_a.zip(of_b).map(|(a, b)| power(a.max(b))).collect()
}
