//! Orders the eigenvalues, and rounds all to what is returned.

use super::Sheet;
use crate::refine::{Eigenvalue, Standing};
use crate::solve::Solve;
use crate::{Cluster, Eigen, Error, ErrorKind, Report, c64};
use ndarray::{Array1, Array2};
use nj_dense::float::worst;
use nj_dense::{Partition, TwoWord};

/// A result under construction. Lists go by column, and the sheets by place in the final order.
pub struct Draft {
    pub eigenvalues: Vec<Eigenvalue>,
    pub places: Vec<usize>,
    pub right: Option<Sheet>,
    pub left: Option<Sheet>,
    pub vector_bounds: Vec<f64>,
    pub conditions: Vec<f64>,
    /// Whether each column's vector adds to the span of those before it in its cluster.
    pub is_independent: Vec<bool>,
    /// What the bound of a finished value of zero is compared with.
    pub size_of_zero: f64,
    pub report: Report,
}

impl Draft {
    pub fn new(eigenvalues: Vec<Eigenvalue>, report: Report) -> Result<Self, Error> {
        if eigenvalues
            .iter()
            .any(|e| e.standing != Standing::Infinite && !e.value().hi().is_finite())
        {
            let message = "an eigenvalue is too large for double precision; scale the matrix down";
            return Err(Error::new(ErrorKind::Overflow, message));
        }
        let n = eigenvalues.len();
        let mut places = vec![0; n];
        sorted(&eigenvalues)
            .into_iter()
            .enumerate()
            .for_each(|(place, k)| places[k] = place);
        Ok(Self {
            eigenvalues,
            places,
            right: None,
            left: None,
            vector_bounds: vec![f64::INFINITY; n],
            conditions: vec![1.0; n],
            is_independent: vec![true; n],
            size_of_zero: 0.0,
            report,
        })
    }

    /// The place of a column, and that of its conjugate.
    pub fn places_of(&self, k: usize) -> [usize; 2] {
        let e = &self.eigenvalues[k];
        [
            self.places[k],
            self.places[if e.value().hi().im == 0.0 {
                k
            } else {
                e.partner
            }],
        ]
    }
}

/// The columns by real part, then imaginary part, of the values as they are returned.
fn sorted(eigenvalues: &[Eigenvalue]) -> Vec<usize> {
    let key = |k: usize| {
        let TwoWord { hi, lo } = eigenvalues[k].value().rounded();
        [hi.re, hi.im, lo.re, lo.im]
    };
    let mut order: Vec<usize> = (0..eigenvalues.len()).collect();
    order.sort_by(|&j, &k| {
        key(j)
            .partial_cmp(&key(k))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    order
}

pub fn finish(
    draft: Draft,
    Solve {
        input,
        wanted,
        control,
        exec,
    }: Solve<'_>,
) -> Result<Eigen, Error> {
    exec.check()?;
    let clusters = clusters(&draft);
    let Draft {
        eigenvalues,
        places,
        mut report,
        ..
    } = draft;
    let n = eigenvalues.len();
    report.converged = eigenvalues.iter().all(Eigenvalue::is_finished);
    report.budget_exhausted = !report.converged && exec.work() >= control.budget();
    report.rests_on_evidence |= eigenvalues
        .iter()
        .any(|e| matches!(e.standing, Standing::Inferred | Standing::Infinite));
    (report.work, report.paths) = (control.products(exec), exec.paths());

    let (mut values, mut low) = (
        Array1::zeros(n),
        Array1::zeros(if wanted.extended { n } else { 0 }),
    );
    let [mut error_bounds, mut vector_bounds, mut condition_numbers] =
        [(); 3].map(|()| Array1::zeros(n));
    let mut parts_below_bound = vec![[false; 2]; n];
    for (k, (e, &place)) in eigenvalues.iter().zip(&places).enumerate() {
        let TwoWord { hi, lo } = e.value().rounded();
        let returned = TwoWord {
            hi,
            lo: if wanted.extended { lo } else { c64::ZERO },
        };
        // Adding zero clears the sign of a negative zero.
        values[place] = hi + c64::ZERO;
        low.get_mut(place)
            .into_iter()
            .for_each(|low| *low = lo + c64::ZERO);
        error_bounds[place] = e.enclosure.moved_to(returned.into()).radius();
        let is_settled =
            e.is_resolved() && (wanted.entrywise || hi == c64::ZERO || !hi.is_finite());
        let is_noise = |part: f64| {
            !is_settled && e.enclosure.radius() > 0.0 && part.abs() <= e.enclosure.radius()
        };
        parts_below_bound[place] = [is_noise(hi.re), is_noise(hi.im) && !e.is_real];
        vector_bounds[place] = if wanted.vectors {
            draft.vector_bounds[k]
        } else {
            f64::INFINITY
        };
        condition_numbers[place] = worst(
            draft.conditions[k],
            if input.is_pencil() { 0.0 } else { 1.0 },
        );
    }
    for cluster in clusters
        .iter()
        .filter(|cluster| !cluster.has_independent_vectors())
    {
        cluster
            .members
            .iter()
            .for_each(|&place| condition_numbers[place] = f64::INFINITY);
    }
    let arrays = |sheet: Option<Sheet>, has_low_words| {
        sheet
            .unwrap_or_else(|| Sheet::new(n, has_low_words))
            .into_arrays()
    };
    let (vectors, vectors_low) = if wanted.vectors {
        arrays(draft.right, wanted.extended)
    } else {
        (Array2::zeros((n, 0)), None)
    };
    // A value that is not resolved can be zero where no eigenvalue is.
    let are_zeros_true = eigenvalues
        .iter()
        .all(|e| e.value().hi() != c64::ZERO || e.is_resolved());
    Ok(Eigen {
        values,
        values_low: wanted.extended.then_some(low),
        vectors,
        vectors_low,
        left_vectors: wanted.left_vectors.then(|| arrays(draft.left, false).0),
        error_bounds,
        vector_bounds,
        parts_below_bound,
        condition_numbers,
        clusters,
        size_of_zero: if are_zeros_true {
            draft.size_of_zero
        } else {
            0.0
        },
        report,
    })
}

/// The columns of each cluster.
pub fn cluster_columns(eigenvalues: &[Eigenvalue]) -> Vec<Vec<usize>> {
    // A pair whose imaginary part has underflowed is a real cluster.
    let fellow = |k: usize| {
        if eigenvalues[k].value().hi().im == 0.0 {
            eigenvalues[k].partner
        } else {
            k
        }
    };
    if eigenvalues
        .iter()
        .enumerate()
        .all(|(k, e)| e.leader == k && fellow(k) == k)
    {
        return Vec::new();
    }
    let mut partition = Partition::new(eigenvalues.len());
    for (k, e) in eigenvalues.iter().enumerate() {
        partition.join(k, e.leader);
        partition.join(k, fellow(k));
    }
    partition
        .sets()
        .into_iter()
        .filter(|set| set.len() > 1)
        .collect()
}

fn clusters(draft: &Draft) -> Vec<Cluster> {
    let cluster = |columns: Vec<usize>| {
        let mut members: Vec<usize> = columns.iter().map(|&k| draft.places[k]).collect();
        members.sort_unstable();
        Cluster {
            members,
            independent_vectors: columns.iter().filter(|&&k| draft.is_independent[k]).count(),
        }
    };
    let mut clusters: Vec<Cluster> = cluster_columns(&draft.eigenvalues)
        .into_iter()
        .map(cluster)
        .collect();
    clusters.sort_by_key(|cluster| cluster.members[0]);
    clusters
}
