//! Orders the eigenvalues and their vectors, and rounds all to what is returned.

use crate::c64;
use crate::eigen::{Cluster, Eigen};
use crate::error::Error;
use crate::polish::Polished;
use crate::precise::Precise;
use crate::refine::Eigenvalue;
use crate::report::Report;
use crate::solve::Solve;
use crate::spectrum::{Spectrum, cluster_columns};
use crate::subspace::result::Subspace;
use ndarray::Array1;
use nj_certify::vectors::Vectors;
use nj_certify::{Decimals, Enclosure, Format};
use nj_dense::float::{scale, worst};
use nj_dense::{Mag, TwoWord};
use nj_exact::{BigInt, Decimal};
use num_complex::Complex;
use std::cmp::Ordering;

/// Zero has no digits of its own. It is measured against 2 to this power times the largest entry.
const ZERO_EXPONENT: i32 = -27;
/// The place of an eigenvalue outside the subset.
const LEFT_OUT: usize = usize::MAX;

pub fn assemble(solve: Solve<'_>, spectrum: Spectrum, polished: Polished) -> Result<Eigen, Error> {
    let (Solve { input, wanted, .. }, format) = (solve, solve.wanted.format());
    solve.exec.check()?;
    let Spectrum {
        eigenvalues: mut all,
        report,
        multiples,
        kept,
        subspaces,
    } = spectrum;
    if !input.is_pencil() {
        Enclosure::limit_by_norm(all.iter_mut().map(|e| &mut e.enclosure), || input.a());
    }
    let size_of_zero = size_of_zero(&all, solve);
    let columns = (0..all.len()).filter(|&k| kept.as_ref().is_none_or(|kept| kept[k]));
    let (order, precise) = match format {
        Format::Decimal(digits) => in_decimals(&all, columns, digits, size_of_zero),
        _ => (sorted(&all, columns), None),
    };
    let mut places = vec![LEFT_OUT; all.len()];
    order
        .iter()
        .enumerate()
        .for_each(|(place, &k)| places[k] = place);
    let clusters = clusters(&all, &places, [&polished.is_independent, &multiples]);
    let rounded = Vec::from_iter(order.iter().map(|&k| all[k].enclosure.rounded(format)));
    // Adding zero clears the sign of a negative zero.
    let word = |word: fn(TwoWord) -> c64| {
        rounded
            .iter()
            .map(|value| word(value.0) + c64::ZERO)
            .collect()
    };
    let mut eigen = Eigen {
        format,
        values: word(|z| z.hi),
        values_low: wanted.extended.then(|| word(|z| z.lo)),
        error_bounds: rounded.iter().map(|value| value.1).collect(),
        parts_below_bound: order
            .iter()
            .map(|&k| parts_below_bound(&all[k], solve))
            .collect(),
        condition_numbers: conditions(
            order.iter().map(|&k| polished.conditions[k]),
            &clusters,
            solve,
        ),
        report: completed(report, &all, &polished, solve),
        right: if wanted.vectors {
            polished.right
        } else {
            Vectors::new(input.order, input.order, 0)
        },
        left: polished.left,
        subspaces: in_order_of(&clusters, subspaces, &places),
        clusters,
        size_of_zero,
        precise,
    };
    for vectors in [&mut eigen.right, &mut eigen.left] {
        match kept {
            Some(_) => *vectors = vectors.select(&order),
            None => vectors.permute(&places),
        }
    }
    if wanted.unrounded_bits.is_none() {
        eigen.round_vectors();
    }
    Ok(eigen)
}

/// The columns by real part, then imaginary part, of the values as they are returned.
pub fn sorted(all: &[Eigenvalue], columns: impl Iterator<Item = usize>) -> Vec<usize> {
    let key = |k: usize| {
        let TwoWord { hi, lo } = all[k].value().head();
        [hi.re, hi.im, lo.re, lo.im]
    };
    let mut order = Vec::from_iter(columns);
    order.sort_by(|&j, &k| key(j).partial_cmp(&key(k)).unwrap_or(Ordering::Equal));
    order
}

/// The same by their decimals, and those in that order.
fn in_decimals(
    all: &[Eigenvalue],
    columns: impl Iterator<Item = usize>,
    digits: u32,
    size_of_zero: f64,
) -> (Vec<usize>, Option<Box<Precise>>) {
    let mut decimals = Decimals::new(digits);
    let mut rounded =
        Vec::from_iter(columns.map(|k| (k, all[k].enclosure.in_decimals(&mut decimals))));
    // All have as many digits, so the exponent decides before the significand.
    let key = |x: &Decimal| {
        let sign = x.significand().cmp(&BigInt::ZERO) as i32;
        (sign, sign * x.exponent(), x.significand().clone())
    };
    rounded.sort_by_cached_key(|(k, value)| {
        (
            all[*k].is_infinite(),
            value.parts.each_ref().map(key),
            all[*k].leader,
        )
    });
    let (mut order, mut precise) = (
        Vec::new(),
        Precise {
            digits,
            ..Precise::default()
        },
    );
    for (k, value) in rounded {
        let (e, [re, im]) = (&all[k], value.parts);
        let size = if e.value().is_zero() {
            Mag::from(size_of_zero)
        } else {
            e.value().abs()
        };
        let correct = match value.radius {
            radius if radius.is_zero() || e.is_infinite() => f64::INFINITY,
            radius => ((size / radius).log2() * std::f64::consts::LOG10_2).max(0.0),
        };
        order.push(k);
        precise.values.push(Complex::new(re, im));
        precise.error_bounds.push(value.bound);
        precise.correct_digits.push(correct);
        precise.are_infinite.push(e.is_infinite());
    }
    (order, Some(precise.into()))
}

/// Whether each part of a value is known only to be below its bound.
fn parts_below_bound(e: &Eigenvalue, Solve { wanted, .. }: Solve<'_>) -> [bool; 2] {
    let is_settled =
        e.is_resolved() && (wanted.entrywise || e.value().is_zero() || e.is_infinite());
    let radius = e.enclosure.radius();
    let [re, im] = e
        .value()
        .approx()
        .parts()
        .map(|part| !is_settled && radius > 0.0 && radius >= part.abs());
    [re, im && !e.is_real]
}

/// What the bound of a zero is compared with. A value that is not resolved can be zero where no
/// eigenvalue is, and then no zero has digits.
fn size_of_zero(all: &[Eigenvalue], Solve { input, .. }: Solve<'_>) -> f64 {
    let zeros = || all.iter().filter(|e| e.value().hi() == c64::ZERO);
    if zeros().any(|e| !e.is_resolved()) || zeros().all(|e| e.enclosure.radius() == 0.0) {
        return 0.0;
    }
    let of_b = input.b().map_or(1.0, |b| b.hi().largest_entry());
    scale(input.a().hi().largest_entry() / of_b, ZERO_EXPONENT)
}

fn clusters(
    all: &[Eigenvalue],
    places: &[usize],
    [is_independent, is_multiple]: [&[bool]; 2],
) -> Vec<Cluster> {
    let cluster = |mut columns: Vec<usize>| {
        let count = |columns: &[usize]| columns.iter().filter(|&&k| is_independent[k]).count();
        let is_multiple = is_multiple.get(columns[0]) == Some(&true);
        columns.retain(|&k| places[k] != LEFT_OUT);
        let mut members: Vec<usize> = columns.iter().map(|&k| places[k]).collect();
        members.sort_unstable();
        (!members.is_empty()).then(|| Cluster {
            members,
            independent_vectors: count(&columns).max(1),
            is_multiple,
        })
    };
    let mut clusters = Vec::from_iter(cluster_columns(all).into_iter().filter_map(cluster));
    clusters.sort_by_key(|cluster| cluster.members[0]);
    clusters
}

/// The subspaces of the `clusters`, from a list that has each with one of its columns.
fn in_order_of(
    clusters: &[Cluster],
    mut subspaces: Vec<(usize, Subspace<c64>)>,
    places: &[usize],
) -> Vec<Subspace<c64>> {
    let take = |cluster: &Cluster| {
        let is_own = |own: &(usize, _)| cluster.members.binary_search(&places[own.0]).is_ok();
        let place = subspaces.iter().position(is_own)?;
        Some(subspaces.swap_remove(place).1)
    };
    clusters.iter().filter_map(take).collect()
}

/// The condition numbers, from their estimates in the final order.
fn conditions(
    estimates: impl Iterator<Item = f64>,
    clusters: &[Cluster],
    solve: Solve<'_>,
) -> Array1<f64> {
    let least = if solve.input.is_pencil() { 0.0 } else { 1.0 };
    let mut conditions = Array1::from_iter(estimates.map(|estimate| worst(estimate, least)));
    let dependent = clusters
        .iter()
        .filter(|cluster| !cluster.has_independent_vectors());
    dependent
        .flat_map(Cluster::members)
        .for_each(|&place| conditions[place] = f64::INFINITY);
    conditions
}

fn completed(report: Report, all: &[Eigenvalue], polished: &Polished, solve: Solve<'_>) -> Report {
    let converged = all.iter().all(Eigenvalue::is_finished);
    Report {
        converged,
        vectors_converged: polished.has_converged,
        budget_exhausted: !converged && solve.exec.work() >= solve.control.budget(),
        rests_on_evidence: report.rests_on_evidence
            || polished.rests_on_evidence
            || all.iter().any(Eigenvalue::rests_on_evidence),
        work: solve.control.products(solve.exec),
        paths: solve.exec.paths(),
        ..report
    }
}
