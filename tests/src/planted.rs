//! A stream of matrices and pencils whose Jordan form and vectors are known exactly.
//!
//! Elementary transformations hide a canonical form. Each is checked, and left out if it would round.

use naive_jacobi::c64;
use ndarray::{Array1, Array2};
use nj_dense::float::pow2;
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
    /// A pencil whose values are ratios that no double holds, often repeated, among zero, huge and
    /// infinite ones. Some Jordan chains have weak links.
    Ratios,
    /// The same across the whole range of doubles.
    WidePencil,
    /// A definite pencil of ratios, whose B has a condition number of up to 10¹⁷ and more.
    IllDefinite,
}

impl Family {
    /// Whether it has a B.
    pub fn is_pencil(self) -> bool {
        matches!(self, Self::Pencil | Self::Definite) || self.has_ratios()
    }

    /// Whether A is Hermitian and B positive definite.
    pub fn is_definite(self) -> bool {
        matches!(self, Self::Definite | Self::IllDefinite)
    }

    fn has_ratios(self) -> bool {
        matches!(self, Self::Ratios | Self::WidePencil | Self::IllDefinite)
    }
}

/// A problem with its exact solution.
pub struct Planted {
    /// A.
    pub a: Array2<c64>,
    /// B, for a pencil.
    pub b: Option<Array2<c64>>,
    /// Whether all entries are real.
    pub is_real: bool,
    /// The eigenvalues, infinite ones included, with each part correctly rounded.
    pub values: Vec<c64>,
    /// Each of them exactly, as α/β.
    pub ratios: Vec<(c64, f64)>,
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
    let chains = if family.has_ratios() {
        chains_of_ratios(family, is_real, rng)
    } else {
        chains(family, is_real, rng)
    };
    let Canonical {
        mut state,
        ratios,
        begins_chain,
        pairs,
    } = canonical(&chains, is_real);
    let n = ratios.len();
    if family == Family::IllDefinite {
        state.make_ill_conditioned(rng);
    }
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
        b: family.is_pencil().then(|| shuffled(&b)),
        is_real,
        values: ratios
            .iter()
            .map(|&(alpha, beta)| {
                if beta == 0.0 {
                    f64::INFINITY.into()
                } else {
                    alpha / beta
                }
            })
            .collect(),
        ratios,
        begins_chain,
        vectors: [right, left].map(|m| Array2::from_shape_fn((n, n), |(i, j)| m[[order[i], j]])),
    }
}

/// A Jordan chain of the eigenvalue α/β.
#[derive(Clone, Copy)]
struct Chain {
    alpha: c64,
    beta: f64,
    length: usize,
    /// The entry above the diagonal: of A, or for an infinite value of B.
    link: f64,
}

impl Chain {
    fn new(value: c64, length: usize, link: f64) -> Self {
        let (alpha, beta) = if value.is_finite() {
            (value, 1.0)
        } else {
            (c64::ONE, 0.0)
        };
        Self {
            alpha,
            beta,
            length,
            link,
        }
    }
}

/// Chains whose values are doubles.
fn chains(family: Family, is_real: bool, rng: &mut Rng) -> Vec<Chain> {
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
            (_, 7) => chains.push(Chain::new(value + tiny, 1, 1.0)),
            _ => {}
        }
        chains.push(Chain::new(
            if scale == 1.0 { value } else { value * scale },
            length,
            scale,
        ));
    }
    chains
}

/// Chains with small denominators, of which a third repeat the value before.
fn chains_of_ratios(family: Family, is_real: bool, rng: &mut Rng) -> Vec<Chain> {
    let is_general = !family.is_definite();
    let span = match family {
        Family::WidePencil => 1000,
        Family::Ratios => 200,
        _ => 20,
    };
    let most = if rng.random_range(0..8) == 0 { 14 } else { 6 };
    let mut chains: Vec<Chain> = Vec::new();
    for _ in 0..rng.random_range(2..=most) {
        let im = if is_general && rng.random() {
            rng.random_range(if is_real { 1 } else { -3 }..=3)
        } else {
            0
        };
        let mut alpha = c64::new(rng.random_range(-5..=5).into(), im.into());
        let mut beta = [1.0, 1.5, 3.0, 5.0, 7.0][rng.random_range(0..5)];
        let (power, mut link) = (pow2(rng.random_range(span / 10..=span)), 1.0);
        match (rng.random_range(0..12), chains.last()) {
            (0..4, Some(last)) => {
                Chain {
                    alpha,
                    beta,
                    link,
                    ..
                } = *last
            }
            (4, _) => alpha = c64::ZERO,
            (5, _) if is_general => (alpha, beta) = (c64::ONE, 0.0),
            (6, _) => (alpha, link) = (alpha * power, power),
            (7, _) if is_general => beta /= power,
            (8, _) => (alpha, link) = (alpha / power, power.recip()),
            (9, _) => link = pow2(-rng.random_range(10..44)),
            _ => {}
        }
        let length = if is_general && rng.random_range(0..3) == 0 {
            rng.random_range(2..=4)
        } else {
            1
        };
        chains.push(Chain {
            alpha,
            beta,
            length,
            link,
        });
    }
    chains
}

/// A, B, and the right and left vectors as columns.
struct State([Array2<c64>; 4]);

/// The form of Weierstrass.
struct Canonical {
    state: State,
    ratios: Vec<(c64, f64)>,
    begins_chain: Vec<bool>,
    /// The first column of each real pair.
    pairs: Vec<usize>,
}

fn canonical(chains: &[Chain], is_real: bool) -> Canonical {
    let width = |chain: &Chain| {
        if is_real && chain.alpha.im != 0.0 {
            2
        } else {
            1
        }
    };
    let n = chains.iter().map(|chain| width(chain) * chain.length).sum();
    let (mut a, mut b) = (Array2::<c64>::zeros((n, n)), Array2::<c64>::zeros((n, n)));
    let (mut ratios, mut begins_chain, mut pairs) = (Vec::new(), Vec::new(), Vec::new());
    for chain @ &Chain {
        alpha,
        beta,
        length,
        link,
    } in chains
    {
        for place in 0..length {
            let k = ratios.len();
            if width(chain) == 2 {
                (a[[k, k]], a[[k, k + 1]]) = (alpha.re.into(), alpha.im.into());
                (a[[k + 1, k]], a[[k + 1, k + 1]]) = ((-alpha.im).into(), alpha.re.into());
                ratios.extend([(alpha, beta), (alpha.conj(), beta)]);
                pairs.push(k);
            } else {
                a[[k, k]] = alpha;
                ratios.push((alpha, beta));
            }
            begins_chain.resize(ratios.len(), place == 0);
            for j in k..ratios.len() {
                b[[j, j]] = beta.into();
                if place > 0 {
                    (if beta == 0.0 { &mut b } else { &mut a })[[j - width(chain), j]] =
                        link.into();
                }
            }
        }
    }
    let state = State([a, b, Array2::eye(n), Array2::eye(n)]);
    Canonical {
        state,
        ratios,
        begins_chain,
        pairs,
    }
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
            // Values of very different sizes can be mixed exactly on one side only.
            Family::Ratios | Family::WidePencil => {
                self.transform(&other, &scaling(0, c64::ONE));
                return self.transform(&scaling(0, c64::ONE), q);
            }
            Family::Definite | Family::IllDefinite => (adjoint(&q.forward), adjoint(&q.inverse)),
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
                shear(sample(rng, n, 2).into_vec(), unit * pow2(power))
            }
        };
        let (q, other) = (draw(), draw());
        self.apply(&q, family, other);
    }

    /// A congruence with a bidiagonal matrix, whose entries are small and whose inverse is huge.
    fn make_ill_conditioned(&mut self, rng: &mut Rng) {
        let n = self.0[0].nrows();
        let power = rng.random_range(8..=30_usize).div_ceil(n - 1);
        for k in (1..n).rev() {
            let q = shear(vec![k - 1, k], pow2(power as i32).into());
            self.apply(&q, Family::IllDefinite, scaling(0, c64::ONE));
        }
    }

    /// Scales rows and columns by powers of two.
    fn grade(&mut self, family: Family, rng: &mut Rng) {
        let span = match (family, rng.random_range(0..4)) {
            (Family::WideRange, 0..3) => 500,
            (Family::WidePencil, 0) => 250,
            (_, 0) if family == Family::General || family.is_pencil() => rng.random_range(1..100),
            _ => return,
        };
        for k in 0..self.0[0].nrows() {
            let [q, other] =
                [(); 2].map(|()| scaling(k, 2f64.powi(rng.random_range(-span..=span)).into()));
            self.apply(&q, family, other);
        }
    }
}

fn shear(indices: Vec<usize>, factor: c64) -> Mixer {
    let matrix = |factor: c64| ndarray::array![[c64::ONE, factor], [c64::ZERO, c64::ONE]];
    Mixer {
        indices,
        forward: matrix(factor),
        inverse: matrix(-factor),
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
