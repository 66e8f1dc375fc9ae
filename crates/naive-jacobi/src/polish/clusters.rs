//! Vectors that have no bound: those of clusters, and any that the steps left poor.
//!
//! They are held to a small residual against the caller's own matrix. A multiple eigenvalue gets as
//! many independent vectors as it has.

use super::columns::{FEW, Group};
use super::counts::{ELIMINATIONS, FREE_ORDER};
use super::metric::InMetric;
use super::orthonormal::{is_independent, orthonormalised, span};
use super::residuals::{Matrices, near_unit_length};
use super::store::Store;
use crate::reduce::Metric;
use crate::reduce::normalised;
use crate::solve::Solve;
use crate::spectrum::computed_for;
use nj_certify::vectors::Side;
use nj_dense::{Exec, Halt, Mag, Mat, Wide, invert, wide};
use std::cell::LazyCell;

/// The largest ‖Av − λBv‖₁/((‖A‖₁ + |λ|‖B‖₁)‖v‖₁) that is left as it is. LAPACK's tests accept 20·2⁻⁵².
const ACCEPTABLE: f64 = 4.0 * f64::EPSILON;
/// What two words hold.
const TWO_WORDS: f64 = 104.0;

/// Checks the `doubtful` vectors, mends them, and fills in the counts of the groups that may be one
/// eigenvalue. Unless the vectors `are_kept`, only those counts matter.
pub fn mend(
    Solve { input, exec, .. }: Solve<'_>,
    (groups, counts): (&[Group], &mut [Option<usize>]),
    doubtful: &[usize],
    are_kept: bool,
    store: &mut Store<'_>,
) -> Result<(), Halt> {
    if doubtful.is_empty() {
        return Ok(());
    }
    let all = store.eigenvalues;
    let matrices = Matrices::new(input.on(store.rows), store.side, all);
    let ratios = matrices.ratios(store.read(doubtful).hi(), doubtful, exec);
    let place = |k: usize| doubtful.binary_search(&computed_for(all, k));
    let ratio = |k: usize| place(k).map_or(f64::INFINITY, |c| ratios[c]);
    let mut poor = Vec::from_iter(doubtful.iter().copied().filter(|&k| ratio(k) > ACCEPTABLE));
    let cost = store.rows.len().pow(3);
    let mut factorisations = ELIMINATIONS * FEW * cost.max(FREE_ORDER.pow(3)) / cost;
    let mut repeated = Vec::new();
    for (Group { members, .. }, count) in groups
        .iter()
        .zip(counts)
        .filter(|g| g.0.may_be_one && !g.0.is_by_subspace)
    {
        poor.retain(|k| members.binary_search(k).is_err());
        let good = Vec::from_iter(members.iter().copied().filter(|&k| ratio(k) <= ACCEPTABLE));
        let (found, size) = (store.read(&good).into_hi(), members.len());
        let may_be_full = count.is_none_or(|count| count == size);
        if may_be_full && good.len() == size && is_independent(&found, exec) {
            *count = Some(size);
        } else if may_be_full || are_kept {
            let spanned = count
                .filter(|_| good.len() <= FEW)
                .and_then(|count| span(&found, count));
            let basis = spanned.or_else(|| {
                (input.is_pencil() || (*count != Some(1) && factorisations > 0)).then_some(())?;
                factorisations = factorisations.saturating_sub(1);
                Some(matrices.null_space(members[0], count.map_or(1..=size, |c| c..=c), exec))
            });
            count.get_or_insert(basis.as_ref().map_or(1, Mat::cols));
            match basis {
                Some(basis) => store.set_unproven(members, &basis.into()),
                None => repeated.push(members),
            }
        }
    }
    poor.extend(repeated.iter().map(|members| members[0]));
    find_singly(&matrices, &poor, ratio, store, exec);
    for members in repeated {
        store.set_unproven(members, &store.read(&members[..1]));
    }
    exec.check()
}

/// Finds each of some vectors by itself, and takes it unless the old one has the better `ratio`.
fn find_singly(
    matrices: &Matrices<'_>,
    columns: &[usize],
    ratio: impl Fn(usize) -> f64,
    store: &mut Store<'_>,
    exec: &Exec,
) {
    if columns.is_empty() {
        return;
    }
    let found = matrices.null_vectors(columns, exec);
    for (c, new) in matrices
        .ratios(&found, columns, exec)
        .into_iter()
        .enumerate()
    {
        if new <= ratio(columns[c]) || ratio(columns[c]) <= ACCEPTABLE {
            store.set_unproven(&columns[c..=c], &found.select_columns(&[c]).into());
        }
    }
}

/// Marks the vectors of each cluster that add nothing to the others.
pub fn mark_dependent(
    solve: Solve<'_>,
    (groups, counts): (&[Group], &[Option<usize>]),
    store: &Store<'_>,
    adds_to_span: &mut [bool],
) {
    for (Group { members, .. }, count) in groups.iter().zip(counts) {
        let count = count.unwrap_or_else(|| {
            let is_basis = members.iter().all(|&k| store.eigenvalues[k].is_finished())
                && is_independent(store.read(members).hi(), solve.exec);
            if is_basis { members.len() } else { 1 }
        });
        for &k in &members[count..] {
            let partner = store.eigenvalues[k].partner;
            adds_to_span[k] = false;
            adds_to_span[partner] &= members.binary_search(&partner).is_ok();
        }
    }
}

/// Vectors of different eigenvalues are biorthogonal by themselves; within a cluster the left ones
/// are made so, unless that spoils their residual or their independence.
pub fn make_dual(
    Solve { input, exec, .. }: Solve<'_>,
    (groups, counts): (&[Group], &[Option<usize>]),
    right: &Store<'_>,
    left: &mut Store<'_>,
) -> Result<(), Halt> {
    let of_left =
        LazyCell::new(|| Matrices::new(input.on(right.rows), Side::Left, right.eigenvalues));
    let metrics = LazyCell::new(|| {
        let pencil = input.on(right.rows);
        [pencil.b.as_ref().unwrap_or(&pencil.a), &pencil.a].map(|x| normalised(x.clone()).0)
    });
    let is_full = |(group, count): &(&Group, &Option<usize>)| {
        group.may_be_one && **count == Some(group.members.len())
    };
    for (Group { members, .. }, _) in groups.iter().zip(counts).filter(is_full) {
        let (mut v, bits) = (right.read(members), left.bits().max(TWO_WORDS));
        v.truncate(left.bits());
        if input.is_pencil() {
            let is_infinite = right.eigenvalues[members[0]].is_infinite();
            v = metrics[usize::from(is_infinite)]
                .times(&v, |_| bits, exec)
                .value;
        }
        if let Some(u) = dual(left.read(members), &v.adjoint(), left.bits(), exec)
            && is_independent(u.hi(), exec)
            && of_left
                .ratios(u.hi(), members, exec)
                .iter()
                .all(|&x| x <= 2.0 * ACCEPTABLE)
        {
            left.set_unproven(members, &u);
        }
    }
    exec.check()
}

/// The combinations of the columns of `u` that `rows` take to a diagonal matrix, to so many `bits`;
/// `None` if they do so already, or cannot.
fn dual(mut u: Wide, rows: &Wide, bits: f64, exec: &Exec) -> Option<Wide> {
    let (precision, size, mut has_changed) = (bits + wide::ONE_WORD, u.hi().cols(), false);
    // The second round removes what an ill-conditioned inverse left of the first. Each further one
    // squares the rest.
    for _ in 0..2 + (bits / wide::ONE_WORD).log2().round() as usize {
        let mut overlaps = wide::product(rows, &u, precision, exec).value;
        let is_clean =
            |j| (0..size).all(|i| i == j || overlaps.entry(i, j).abs() <= Mag::exp2(3.0 - bits));
        let Some(inverse) =
            invert(overlaps.hi().clone(), exec).filter(|_| !(0..size).all(is_clean))
        else {
            break;
        };
        let inverse = Wide::from(inverse);
        u = wide::product(&u, &inverse, precision, exec).value;
        if bits > TWO_WORDS {
            overlaps = wide::product(&overlaps, &inverse, precision, exec).value;
            overlaps.add_exactly(
                -Wide::from(Mat::identity(size, overlaps.hi().is_complex())),
                exec,
            );
            u.add(
                &-wide::product(&u, &overlaps, precision, exec).value,
                precision,
                exec,
            );
        }
        (u, has_changed) = (near_unit_length(u), true);
    }
    has_changed.then_some(u)
}

/// Vectors of a Hermitian matrix are orthogonal by their accuracy, and those of a cluster are
/// made so. If any others are in doubt, all of these go together.
pub fn make_orthonormal(
    Solve {
        input,
        wanted,
        exec,
        ..
    }: Solve<'_>,
    groups: &[Group],
    doubtful: &[usize],
    store: &mut Store<'_>,
) -> Result<(), Halt> {
    let mut sets = Vec::from_iter(groups.iter().map(|group| &group.members[..]));
    let in_clusters: usize = sets.iter().map(|set| set.len()).sum();
    if in_clusters != doubtful.len() || groups.iter().any(|group| !group.may_be_one) {
        sets = vec![doubtful];
    }
    let b = (input.is_pencil() && !sets.is_empty())
        .then(|| input.on(store.rows).b)
        .flatten();
    let metric = b
        .map(|b| Metric::of(&b, exec))
        .transpose()?
        .and_then(Result::ok);
    let bits = wanted
        .format()
        .bits()
        .max(wanted.unrounded_bits.unwrap_or(0));
    for set in sets {
        let found = match &metric {
            Some(metric) => InMetric::new(store.read(set), metric, bits, exec).orthogonalised(exec),
            None => orthonormalised(store.read(set), store.bits(), exec),
        };
        if let Some(vectors) = found {
            store.set_unproven(set, &vectors);
        }
    }
    exec.check()
}
