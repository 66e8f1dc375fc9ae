//! Exact dependences between columns, and the similarities that turn them into columns of zeros.

use super::rank::tied;
use nj_dense::float::pow2;
use nj_dense::modular::{Echelon, Prime};
use nj_dense::{Exec, Wide};
use std::collections::HashMap;

/// Factors are integers up to the second of these, over the first. A chance residue passes for one
/// once in five hundred times, and is then refused by the exact check.
const DENOMINATOR: f64 = 16.0;
const LARGEST_NUMERATOR: f64 = 4096.0;
/// Products with such factors are split exactly in this range.
const EXACT_RANGE: std::ops::Range<f64> = pow2(-960)..pow2(960);
/// An exact sum may take this many words.
const MOST_WORDS: usize = 3;

/// A column that is exactly the sum of these others, each times its factor.
pub struct Dependence {
    /// The column.
    pub column: usize,
    /// The others, and their factors. None of them has a dependence of its own that is listed later.
    pub terms: Vec<(usize, f64)>,
}

/// Dependences with short factors among the columns of a square matrix, and the nullity modulo
/// `prime`, which suggests them. Each is checked exactly, and their null vectors are independent.
pub fn dependences(a: &Wide, prime: Prime, exec: &Exec) -> (Vec<Dependence>, usize) {
    let residues = prime.residues(a);
    let [rows, mut order] = tied(&residues);
    // Sparse columns go first, since the dependences among them have the shortest factors.
    order.sort_by_cached_key(|&j| {
        let column = residues.planes(j).0;
        column.windows(2).filter(|pair| pair[0] != pair[1]).count()
    });
    let form = Echelon::of(residues.select([&rows, &order]), prime, exec);
    let (mut found, mut twins) = (Vec::new(), HashMap::new());
    for free in (0..order.len()).filter(|&c| {
        form.pivots
            .binary_search_by_key(&c, |pivot| pivot.1)
            .is_err()
    }) {
        let factors = form.reduced.planes(free).0;
        let term = |&(row, c): &(usize, usize)| {
            let numerator = prime.times(factors[row], DENOMINATOR);
            (numerator.abs() <= LARGEST_NUMERATOR).then_some((order[c], numerator / DENOMINATOR))
        };
        let used = form.pivots.iter().filter(|pivot| factors[pivot.0] != 0.0);
        let terms = used.map(term).collect::<Option<Vec<_>>>().or_else(|| {
            let key: Vec<i32> = factors.iter().map(|&x| x as i32).collect();
            let twin = *twins.entry(key).or_insert(order[free]);
            (twin != order[free]).then(|| vec![(twin, 1.0)])
        });
        let candidate = terms.map(|terms| Dependence {
            column: order[free],
            terms,
        });
        found.extend(candidate.filter(|candidate| candidate.holds_in(a)));
    }
    (found, form.nullity())
}

impl Dependence {
    fn holds_in(&self, a: &Wide) -> bool {
        if !a.is_plain() {
            return false;
        }
        let mut sum = a.select_columns(&[self.column]);
        let terms = self.terms.iter();
        { terms }.all(|&(j, factor)| {
            add_multiple(&mut sum, 0, -factor, &a.select_columns(&[j])).is_some()
        }) && sum.words().iter().all(|word| word.largest_entry() == 0.0)
    }
}

/// X·S, where S takes from each dependent column the sum of its terms; or with `is_inverse`,
/// X·S⁻ᵀ, which adds it to each of those. `None` if that is not exact in a few words.
pub fn shear(mut x: Wide, dependences: &[Dependence], is_inverse: bool) -> Option<Wide> {
    for Dependence { column, terms } in dependences {
        let own = x.select_columns(&[*column]);
        for &(j, factor) in terms {
            if is_inverse {
                add_multiple(&mut x, j, factor, &own)?;
            } else {
                let term = x.select_columns(&[j]);
                add_multiple(&mut x, *column, -factor, &term)?;
            }
        }
    }
    x.trim();
    Some(x)
}

/// Adds a multiple of a column to column j, exactly.
fn add_multiple(x: &mut Wide, j: usize, factor: f64, column: &Wide) -> Option<()> {
    for word in column.words() {
        for (i, &entry) in word
            .column(0)
            .iter()
            .enumerate()
            .filter(|&(_, &entry)| entry != 0.0)
        {
            EXACT_RANGE.contains(&entry.abs()).then_some(())?;
            let mut words = [0.0; MOST_WORDS + 2];
            (words[MOST_WORDS], words[MOST_WORDS + 1]) =
                (factor * entry, factor.mul_add(entry, -factor * entry));
            words
                .iter_mut()
                .zip(x.words())
                .for_each(|(to, word)| *to = word.column(j)[i]);
            nj_dense::distil(&mut words);
            let count = words
                .iter()
                .rposition(|&word| word != 0.0)
                .map_or(0, |last| last + 1);
            (count <= MOST_WORDS && words[0].is_finite()).then_some(())?;
            x.widen(count);
            x.words_mut()
                .iter_mut()
                .zip(words)
                .for_each(|(to, word)| to.column_mut(j)[i] = word);
        }
    }
    Some(())
}
