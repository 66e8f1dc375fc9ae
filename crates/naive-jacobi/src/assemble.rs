//! Orders the eigenvalues and their vectors, and rounds all to what is returned.

use crate::c64;
use crate::eigen::{Cluster, Eigen};
use crate::error::{Error, ErrorKind};
use crate::polish::Polished;
use crate::refine::Eigenvalue;
use crate::report::Report;
use crate::solve::Solve;
use crate::spectrum::{Spectrum, cluster_columns};
use ndarray::Array1;
use nj_certify::vectors::Vectors;
use nj_certify::{Bound, Enclosure};
use nj_dense::TwoWord;
use nj_dense::float::{scale, worst};

/// Zero has no digits of its own. It is measured against 2 to this power times the largest entry.
const ZERO_EXPONENT: i32 = -27;

pub fn assemble(solve: Solve<'_>, spectrum: Spectrum, polished: Polished) -> Result<Eigen, Error> {
    let Solve { input, wanted, .. } = solve;
    solve.exec.check()?;
    let Spectrum {
        eigenvalues: mut all,
        report,
    } = spectrum;
    if !input.is_pencil() {
        Enclosure::limit_by_norm(all.iter_mut().map(|e| &mut e.enclosure), || input.a());
    }
    let (order, places) = sorted(&all);
    let clusters = clusters(&all, &places, &polished.is_independent);
    let least_condition = if input.is_pencil() { 0.0 } else { 1.0 };
    let conditions = order
        .iter()
        .map(|&k| worst(polished.conditions[k], least_condition));
    let mut condition_numbers = Array1::from_iter(conditions);
    for cluster in clusters.iter().filter(|c| !c.has_independent_vectors()) {
        cluster
            .members
            .iter()
            .for_each(|&place| condition_numbers[place] = f64::INFINITY);
    }
    let report = completed(report, &all, &polished, solve);
    let Polished {
        mut right,
        mut left,
        ..
    } = polished;
    if !wanted.vectors {
        right = Vectors::new(input.order, input.order, 0);
    }
    right.permute(&places);
    left.permute(&places);
    if wanted.unrounded_bits.is_none() {
        right = right.rounded(wanted.format());
    }
    let rounded = Vec::from_iter(order.iter().map(|&k| rounded(&all[k], solve)));
    if order
        .iter()
        .zip(&rounded)
        .any(|(&k, value)| !all[k].is_infinite() && !value.0.hi.is_finite())
    {
        return Err(Error::new(
            ErrorKind::Overflow,
            "an eigenvalue overflows single precision",
        ));
    }
    let low_words = || rounded.iter().map(|value| value.0.lo).collect();
    Ok(Eigen {
        values: rounded.iter().map(|value| value.0.hi).collect(),
        values_low: wanted.extended.then(low_words),
        error_bounds: rounded.iter().map(|value| value.1.get()).collect(),
        parts_below_bound: rounded.iter().map(|value| value.2).collect(),
        right,
        left: left.rounded(wanted.format()),
        condition_numbers,
        clusters,
        size_of_zero: size_of_zero(&all, solve),
        report,
    })
}

/// The columns by real part, then imaginary part, of the values as they are returned; and the
/// place of each column in that order.
fn sorted(all: &[Eigenvalue]) -> (Vec<usize>, Vec<usize>) {
    let key = |k: usize| {
        let TwoWord { hi, lo } = all[k].value().head();
        [hi.re, hi.im, lo.re, lo.im]
    };
    let (mut order, mut places) = (Vec::from_iter(0..all.len()), vec![0; all.len()]);
    order.sort_by(|&j, &k| {
        key(j)
            .partial_cmp(&key(k))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    order
        .iter()
        .enumerate()
        .for_each(|(place, &k)| places[k] = place);
    (order, places)
}

/// A value as it is returned, its bound, and whether each of its parts is below that.
fn rounded(e: &Eigenvalue, Solve { wanted, .. }: Solve<'_>) -> (TwoWord, Bound, [bool; 2]) {
    let (TwoWord { hi, lo }, bound) = e.enclosure.rounded(wanted.format());
    let is_settled = e.is_resolved() && (wanted.entrywise || hi == c64::ZERO || !hi.is_finite());
    let radius = e.enclosure.radius();
    let is_noise = |part: f64| !is_settled && radius > 0.0 && radius >= part.abs();
    // Adding zero clears the sign of a negative zero.
    let value = TwoWord {
        hi: hi + c64::ZERO,
        lo: lo + c64::ZERO,
    };
    (
        value,
        bound,
        [is_noise(hi.re), is_noise(hi.im) && !e.is_real],
    )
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

fn clusters(all: &[Eigenvalue], places: &[usize], is_independent: &[bool]) -> Vec<Cluster> {
    let cluster = |columns: Vec<usize>| {
        let mut members: Vec<usize> = columns.iter().map(|&k| places[k]).collect();
        members.sort_unstable();
        Cluster {
            members,
            independent_vectors: columns.iter().filter(|&&k| is_independent[k]).count(),
        }
    };
    let mut clusters = Vec::from_iter(cluster_columns(all).into_iter().map(cluster));
    clusters.sort_by_key(|cluster| cluster.members[0]);
    clusters
}

fn completed(report: Report, all: &[Eigenvalue], polished: &Polished, solve: Solve<'_>) -> Report {
    let converged = all.iter().all(Eigenvalue::is_finished);
    Report {
        converged,
        vectors_converged: polished.has_converged,
        budget_exhausted: !converged && solve.exec.work() >= solve.control.budget(),
        rests_on_evidence: polished.rests_on_evidence
            || all.iter().any(Eigenvalue::rests_on_evidence),
        work: solve.control.products(solve.exec),
        paths: solve.exec.paths(),
        ..report
    }
}
