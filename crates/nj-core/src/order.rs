//! Cyclic pivot orders.

use std::fmt;
use std::sync::Arc;

/// A pivot position `(p, q)` with `p < q`.
pub(crate) type Pivot = (usize, usize);

/// The order in which a cycle takes the pivots `(p, q)`, `p < q`, counted from zero.
///
/// Steps on pivots that share no index commute, and the iteration exchanges them freely. The
/// row-wise and column-wise orders differ by such exchanges alone, so they give the same result.
///
/// ```
/// use nj_core::PivotOrder;
///
/// assert_eq!(PivotOrder::ColumnWise.pairs(4).unwrap()[..3], [(0, 1), (0, 2), (1, 2)]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PivotOrder {
    /// (0, 1), (0, 2), …, (0, n−1), (1, 2), …: the order of the paper's experiments.
    #[default]
    RowWise,
    /// (0, 1), (0, 2), (1, 2), (0, 3), …
    ColumnWise,
    /// A parallel order: the rounds of a tournament, each of ⌊n/2⌋ pivots that share no index.
    RoundRobin,
    /// The caller's own order, made by [`PivotOrder::cyclic`].
    Cyclic(CyclicOrder),
}

/// A validated list of all pivots for matrices of one order. See [`PivotOrder::cyclic`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CyclicOrder {
    pub(crate) n: usize,
    pairs: Arc<[Pivot]>,
}

impl PivotOrder {
    /// The caller's own order for `n`×`n` matrices.
    ///
    /// # Errors
    /// Unless `pairs` holds every `(p, q)` with `p < q < n` exactly once.
    ///
    /// ```
    /// use nj_core::PivotOrder;
    ///
    /// assert!(PivotOrder::cyclic(3, [(1, 2), (0, 1), (0, 2)]).is_ok());
    /// let error = PivotOrder::cyclic(3, [(1, 2), (0, 1)]).unwrap_err();
    /// assert_eq!(error.to_string(), "the pivot order lacks the pair (0, 2)");
    /// ```
    pub fn cyclic(
        n: usize,
        pairs: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, PivotOrderError> {
        let mut seen = std::collections::HashSet::new();
        let mut list = Vec::new();
        for (position, pair) in pairs.into_iter().enumerate() {
            if pair.0 >= pair.1 || pair.1 >= n {
                return Err(PivotOrderError::OutOfRange { position, pair, n });
            }
            if !seen.insert(pair) {
                return Err(PivotOrderError::Repeated { position, pair });
            }
            list.push(pair);
        }
        match row_wise(n).find(|pair| !seen.contains(pair)) {
            Some(pair) => Err(PivotOrderError::Missing { pair }),
            None => Ok(Self::Cyclic(CyclicOrder {
                n,
                pairs: list.into(),
            })),
        }
    }

    /// The pivots of one cycle on an `n`×`n` matrix, or `None` for a caller's order made for another `n`.
    pub fn pairs(&self, n: usize) -> Option<Vec<(usize, usize)>> {
        match self {
            Self::RowWise => Some(row_wise(n).collect()),
            Self::ColumnWise => Some((0..n).flat_map(|q| (0..q).map(move |p| (p, q))).collect()),
            Self::RoundRobin => Some(round_robin(n)),
            Self::Cyclic(order) => (order.n == n).then(|| order.pairs.to_vec()),
        }
    }
}

pub(crate) fn row_wise(n: usize) -> impl Iterator<Item = Pivot> {
    (0..n).flat_map(move |p| (p + 1..n).map(move |q| (p, q)))
}

/// The circle method. An odd number of players sit in a circle; in round `r` those at equal
/// distances from player `r` meet, and `r` meets the player outside the circle, if there is one.
fn round_robin(n: usize) -> Vec<Pivot> {
    let circle = if n % 2 == 1 { n } else { n.saturating_sub(1) };
    let mut pairs = Vec::new();
    for r in 0..circle {
        if circle < n {
            pairs.push((r, circle));
        }
        for distance in 1..=circle / 2 {
            let (i, j) = ((r + distance) % circle, (r + circle - distance) % circle);
            pairs.push((i.min(j), i.max(j)));
        }
    }
    pairs
}

/// Groups pivots into rounds that share no index. Pivots with a common index keep their order.
pub(crate) fn rounds(n: usize, pivots: impl IntoIterator<Item = Pivot>) -> Vec<Vec<Pivot>> {
    let mut first_free_round = vec![0; n];
    let mut rounds: Vec<Vec<Pivot>> = Vec::new();
    for (p, q) in pivots {
        let round = first_free_round[p].max(first_free_round[q]);
        if round == rounds.len() {
            rounds.push(Vec::new());
        }
        rounds[round].push((p, q));
        (first_free_round[p], first_free_round[q]) = (round + 1, round + 1);
    }
    rounds
}

/// Why a list of pairs is not a cyclic pivot order.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PivotOrderError {
    /// A pair does not satisfy `p < q < n`.
    #[non_exhaustive]
    OutOfRange {
        /// Its place in the list, from zero.
        position: usize,
        /// The pair.
        pair: (usize, usize),
        /// The order of the matrix.
        n: usize,
    },
    /// A pair occurs twice.
    #[non_exhaustive]
    Repeated {
        /// Its second place in the list, from zero.
        position: usize,
        /// The pair.
        pair: (usize, usize),
    },
    /// A pair does not occur.
    #[non_exhaustive]
    Missing {
        /// The first such pair, row-wise.
        pair: (usize, usize),
    },
}

impl fmt::Display for PivotOrderError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OutOfRange { position, pair, n } => write!(
                f,
                "entry {position} of the pivot order is {pair:?}, but a pair (p, q) needs p < q < {n}"
            ),
            Self::Repeated { position, pair } => write!(
                f,
                "entry {position} of the pivot order repeats the pair {pair:?}"
            ),
            Self::Missing { pair } => write!(f, "the pivot order lacks the pair {pair:?}"),
        }
    }
}

impl std::error::Error for PivotOrderError {}
