//! A stream of matrices and pencils whose Jordan form and vectors are known exactly.
//!
//! Elementary transformations hide a canonical form. Each is checked, and left out if it would round.

use naive_jacobi::c64;
use ndarray::{Array1, Array2};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{SliceRandom, index::sample};
use rand::{RngExt, SeedableRng};

/// Which kind of problem to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Any Jordan form, dense, sparse or reducible, and perhaps graded.
    General,
    /// Simple and well-separated eigenvalues, in a dense matrix.
    Simple,
    /// Hermitian.
    Hermitian,
    /// Mostly zeros, in Jordan chains.
    LowRank,
    /// Blocks and gradings across the whole range of doubles.
    WideRange,
    /// A pencil, with infinite values among the rest.
    Pencil,
    /// A Hermitian pencil with a positive definite B.
    Definite,
}

/// A problem with its exact solution.
pub struct Planted {
    /// A.
    pub a: Array2<c64>,
    /// B, for a pencil.
    pub b: Option<Array2<c64>>,
    /// Whether all entries are real.
    pub is_real: bool,
    /// The eigenvalues, infinite ones included.
    pub values: Vec<c64>,
    /// Whether each begins a Jordan chain, and so has a vector of its own.
    pub begins_chain: Vec<bool>,
    /// The right and the left vectors of the simple eigenvalues, as columns of any length.
    pub vectors: [Array2<c64>; 2],
}

impl Planted {
    /// How often a value occurs, and its number of independent vectors.
    pub fn multiplicities(&self, value: c64) -> (usize, usize) {
        let equal = || {
            self.values
                .iter()
                .zip(&self.begins_chain)
                .filter(|(z, _)| **z == value)
        };
        (
            equal().count(),
            equal().filter(|(_, begins)| **begins).count(),
        )
    }
}

type Rng = Xoshiro256PlusPlus;

/// The problem of a family with this seed.
pub fn planted(family: Family, seed: u64) -> Planted {
    let rng = &mut Rng::seed_from_u64(seed);
    let is_real = rng.random();
    let chains = chains(family, is_real, rng);
    let (mut state, values, begins_chain, pairs) = canonical(&chains, is_real);
    let n = values.len();
    let steps = match family {
        Family::Simple => 8 * n,
        _ => [n / 2, n, 3 * n, 6 * n][rng.random_range(0..4)],
    };
    for _ in 0..steps {
        state.mix(family, is_real, rng);
    }
    state.grade(family, rng);

    let [a, b, mut right, mut left] = state.0;
    for k in pairs {
        for vectors in [&mut right, &mut left] {
            let (x, y) = (
                vectors.column(k).to_owned(),
                &vectors.column(k + 1) * c64::I,
            );
            vectors.column_mut(k).assign(&(&x + &y));
            vectors.column_mut(k + 1).assign(&(&x - &y));
        }
    }
    let mut order = Vec::from_iter(0..n);
    order.shuffle(rng);
    let shuffled =
        |m: &Array2<c64>| Array2::from_shape_fn((n, n), |(i, j)| m[[order[i], order[j]]]);
    Planted {
        a: shuffled(&a),
        b: matches!(family, Family::Pencil | Family::Definite).then(|| shuffled(&b)),
        is_real,
        values,
        begins_chain,
        vectors: [right, left].map(|m| Array2::from_shape_fn((n, n), |(i, j)| m[[order[i], j]])),
    }
}

/// The value, length and link of each Jordan chain.
fn chains(family: Family, is_real: bool, rng: &mut Rng) -> Vec<(c64, usize, f64)> {
    let is_hermitian = matches!(family, Family::Hermitian | Family::Definite);
    let count = if rng.random_range(0..8) == 0 {
        rng.random_range(8..=22)
    } else {
        rng.random_range(1..=6)
    };
    let mut chains = Vec::new();
    for k in 0..count {
        let im = if is_hermitian || rng.random() {
            0
        } else {
            rng.random_range(if is_real { 1 } else { -3 }..=3)
        };
        let mut value = c64::new(rng.random_range(-3..=3).into(), im.into());
        let (tiny, mut scale) = (0.5f64.powi(rng.random_range(4..44)), 1.0);
        let mut length = if is_hermitian || rng.random_range(0..3) > 0 {
            1
        } else {
            rng.random_range(2..=5)
        };
        match (family, rng.random_range(0..8)) {
            (Family::Simple, _) => {
                (value, length) = (c64::new(f64::from(2 * k - count) + 0.25, value.im), 1)
            }
            (Family::LowRank, 0..6) => value = c64::ZERO,
            (Family::Pencil, 0 | 1) => value = f64::INFINITY.into(),
            (Family::Pencil, 2) => value /= tiny,
            (Family::WideRange, 0..=4) => scale = 2f64.powi(rng.random_range(-1020..1000)),
            (_, 6) => value *= tiny,
            (_, 7) => chains.push((value + tiny, 1, 1.0)),
            _ => {}
        }
        chains.push((
            if scale == 1.0 { value } else { value * scale },
            length,
            scale,
        ));
    }
    chains
}

/// A, B, and the right and left vectors as columns.
struct State([Array2<c64>; 4]);

/// The canonical form, its values, where its chains begin, and the first column of each real pair.
fn canonical(
    chains: &[(c64, usize, f64)],
    is_real: bool,
) -> (State, Vec<c64>, Vec<bool>, Vec<usize>) {
    let width = |value: c64| if is_real && value.im != 0.0 { 2 } else { 1 };
    let n = chains
        .iter()
        .map(|&(value, length, _)| width(value) * length)
        .sum();
    let (mut a, mut b) = (Array2::<c64>::zeros((n, n)), Array2::<c64>::eye(n));
    let (mut values, mut begins, mut pairs) = (Vec::new(), Vec::new(), Vec::new());
    for &(value, length, link) in chains {
        for place in 0..length {
            let k = values.len();
            if width(value) == 2 {
                (a[[k, k]], a[[k, k + 1]]) = (value.re.into(), value.im.into());
                (a[[k + 1, k]], a[[k + 1, k + 1]]) = ((-value.im).into(), value.re.into());
                values.extend([value, value.conj()]);
                pairs.push(k);
            } else {
                (a[[k, k]], b[[k, k]]) = if value.is_finite() {
                    (value, c64::ONE)
                } else {
                    (c64::ONE, c64::ZERO)
                };
                values.push(value);
            }
            begins.resize(values.len(), place == 0);
            for j in (k..values.len()).filter(|_| place > 0) {
                (if value.is_finite() { &mut a } else { &mut b })[[j - width(value), j]] =
                    link.into();
            }
        }
    }
    (
        State([a, b, Array2::eye(n), Array2::eye(n)]),
        values,
        begins,
        pairs,
    )
}

/// A small invertible matrix E on some indices, with its inverse.
struct Mixer {
    indices: Vec<usize>,
    forward: Array2<c64>,
    inverse: Array2<c64>,
}

fn adjoint(m: &Array2<c64>) -> Array2<c64> {
    m.t().mapv(|z| z.conj())
}

/// The sum of products with signed powers of two, or with those times i, unless it rounds.
fn exact_dot(factors: impl Iterator<Item = c64>, entries: &Array1<c64>) -> Option<c64> {
    factors
        .zip(entries)
        .filter(|(factor, _)| *factor != c64::ZERO)
        .try_fold(c64::ZERO, |sum, (factor, &entry)| {
            let (term, back) = (factor * entry, factor.conj() / factor.l1_norm());
            let next = sum + term;
            (term * back / factor.l1_norm() == entry && next - sum == term && next - term == sum)
                .then_some(next)
        })
}

impl Mixer {
    /// Replaces the rows of `m` at its indices by `by` times them.
    fn on_rows(&self, m: &mut ndarray::ArrayViewMut2<c64>, by: &Array2<c64>) -> Option<()> {
        for mut column in m.columns_mut() {
            let old: Array1<c64> = self.indices.iter().map(|&i| column[i]).collect();
            for (row, &i) in by.rows().into_iter().zip(&self.indices) {
                column[i] = exact_dot(row.iter().copied(), &old)?;
            }
        }
        Some(())
    }
}

impl State {
    /// (A, B) ← P(A, B)Q, with P on the indices of `rows` and Q on those of `columns`.
    fn transform(&mut self, rows: &Mixer, columns: &Mixer) {
        let [mut a, mut b, mut right, mut left] = self.0.clone();
        let mut apply = || {
            for m in [&mut a, &mut b] {
                rows.on_rows(&mut m.view_mut(), &rows.forward)?;
                columns.on_rows(
                    &mut m.view_mut().reversed_axes(),
                    &columns.forward.t().to_owned(),
                )?;
            }
            columns.on_rows(&mut right.view_mut(), &columns.inverse)?;
            rows.on_rows(&mut left.view_mut(), &adjoint(&rows.inverse))
        };
        if apply().is_some() {
            self.0 = [a, b, right, left];
        }
    }

    /// Applies Q with the P that keeps the family.
    fn apply(&mut self, q: &Mixer, family: Family, other: Mixer) {
        let (forward, inverse) = match family {
            Family::Pencil => return self.transform(&other, q),
            Family::Definite => (adjoint(&q.forward), adjoint(&q.inverse)),
            _ => (q.inverse.clone(), q.forward.clone()),
        };
        self.transform(
            &Mixer {
                indices: q.indices.clone(),
                forward,
                inverse,
            },
            q,
        );
    }

    fn mix(&mut self, family: Family, is_real: bool, rng: &mut Rng) {
        let n = self.0[0].nrows();
        let mut draw = || {
            let unit = [c64::ONE, -c64::ONE, c64::I, -c64::I]
                [rng.random_range(0..if is_real { 2 } else { 4 })];
            let is_unitary = family == Family::Hermitian
                || rng.random_range(0..if family == Family::Simple { 2 } else { 5 }) == 0;
            if is_unitary && n >= 4 {
                // I − ½ of all ones is orthogonal.
                let forward = Array2::from_shape_fn(
                    (4, 4),
                    |(i, j)| if j == 0 { unit } else { c64::ONE } * (f64::from(i == j) - 0.5),
                );
                Mixer {
                    indices: sample(rng, n, 4).into_vec(),
                    inverse: adjoint(&forward),
                    forward,
                }
            } else if family == Family::Hermitian || n == 1 {
                scaling(rng.random_range(0..n), unit)
            } else {
                let power = if family == Family::Simple {
                    -2
                } else if rng.random_range(0..12) == 0 {
                    rng.random_range(-20..12)
                } else {
                    0
                };
                let shear = |sign: f64| {
                    ndarray::array![
                        [c64::ONE, sign * unit * 2f64.powi(power)],
                        [c64::ZERO, c64::ONE]
                    ]
                };
                Mixer {
                    indices: sample(rng, n, 2).into_vec(),
                    forward: shear(1.0),
                    inverse: shear(-1.0),
                }
            }
        };
        let (q, other) = (draw(), draw());
        self.apply(&q, family, other);
    }

    /// Scales rows and columns by powers of two.
    fn grade(&mut self, family: Family, rng: &mut Rng) {
        let span = match (family, rng.random_range(0..4)) {
            (Family::WideRange, 0..3) => 500,
            (Family::General | Family::Pencil | Family::Definite, 0) => rng.random_range(1..100),
            _ => return,
        };
        for k in 0..self.0[0].nrows() {
            let [q, other] =
                [(); 2].map(|()| scaling(k, 2f64.powi(rng.random_range(-span..=span)).into()));
            self.apply(&q, family, other);
        }
    }
}

fn scaling(index: usize, factor: c64) -> Mixer {
    let reciprocal = factor.conj() / factor.l1_norm() / factor.l1_norm();
    Mixer {
        indices: vec![index],
        forward: ndarray::array![[factor]],
        inverse: ndarray::array![[reciprocal]],
    }
}
