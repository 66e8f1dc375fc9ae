//! The vectors of one component, against its whole matrix.

use super::clusters::Clusters;
use super::correction::{Column, Corrector, Need};
use super::result::cluster_columns;
use super::{Draft, Sheet, Solved, conditions};
use crate::Stage;
use crate::reduce::Kind;
use crate::refine::{Standing, serves};
use crate::solve::Solve;
use nj_certify::Problem;
use nj_certify::vectors::{self, Frame, Home, Side, System};
use nj_dense::float::{pow2, scale};
use nj_dense::{Halt, Mat, Wide};

/// The closed classes of a Markov chain have rightmost eigenvalues this near each other, over its norm.
const ROUNDING_OF_A_CHAIN: f64 = pow2(-44);

/// Fills in the vectors that are wanted, the condition numbers, and what is known of the clusters.
/// The component's columns begin at `first`.
pub fn fill(
    solve: Solve<'_>,
    solved: Solved<'_>,
    first: usize,
    draft: &mut Draft,
) -> Result<(), Halt> {
    let (
        Solve {
            input,
            wanted,
            exec,
            ..
        },
        component,
    ) = (solve, solved.component);
    let has_right =
        wanted.vectors || wanted.orthonormal || (wanted.left_vectors && component.is_hermitian);
    if let [row] = component.rows[..]
        && !input.is_pencil()
    {
        let one = Wide::from(Mat::identity(1, false));
        for side in [Side::Right, Side::Left].into_iter().filter(|&side| {
            if side == Side::Right {
                has_right
            } else {
                wanted.left_vectors
            }
        }) {
            let places = draft.places_of(first);
            draft.sheet(side, solve).write(places, &[row], &one, 0);
        }
        draft.vector_bounds[first] = 0.0;
        return Ok(());
    }
    let (whole, exponent, [right_powers, left_powers]) = component.whole(input);
    let groups = cluster_columns(&solved.eigenvalues);
    let held: Vec<Vec<(usize, Vec<usize>)>> =
        groups.iter().map(|group| by_part(&solved, group)).collect();
    let mut columns = columns(&solved, &groups, &held, exponent, first, wanted.entrywise);
    let mut clusters = Clusters::new(solve, &solved, first, &groups, draft)?;
    clusters.spare(&mut columns);

    let corrector = |side: Side, powers: Vec<i32>| Corrector {
        solve,
        side,
        system: system(&solved, &whole, exponent, side, exec),
        coordinates: component.coordinates(powers, side, exec),
        rows: &component.rows,
    };
    let is_plain = component.parts.len() == 1 && right_powers.is_empty() && left_powers.is_empty();
    let right = std::cell::LazyCell::new(|| corrector(Side::Right, right_powers));
    let left = std::cell::LazyCell::new(|| corrector(Side::Left, left_powers));
    if is_plain || (component.is_hermitian && !input.is_pencil()) {
        conditions::from_inverse(&solved, &columns, draft);
    } else {
        conditions::from_vectors(&solved, &columns, [&right, &left], draft)?;
    }

    // Without right vectors, those of the clusters still tell whether they are independent.
    let needs_right = |column: &&Column<'_>| {
        has_right || (column.home.cluster.is_some() && !component.is_hermitian)
    };
    let chosen: Vec<Column<'_>> = columns.iter().filter(needs_right).copied().collect();
    if !chosen.is_empty() || has_right {
        solve.control.enter(Stage::Finishing, exec)?;
        let doubtful = right.correct(&chosen, draft)?;
        clusters.settle(Side::Right, &doubtful, has_right, draft)?;
    }
    if wanted.left_vectors && component.is_hermitian {
        draft.sheet(Side::Left, solve);
        if let (Some(left), Some(right)) = (&mut draft.left, &draft.right) {
            draft.places[first..first + component.rows.len()]
                .iter()
                .for_each(|&place| left.copy(place, right));
        }
    } else if wanted.left_vectors && !wanted.orthonormal {
        solve.control.enter(Stage::Finishing, exec)?;
        let doubtful = left.correct(&columns, draft)?;
        clusters.settle(Side::Left, &doubtful, true, draft)?;
    }
    Ok(())
}

impl Draft {
    /// The vectors of one side, which are made when they are first needed.
    pub fn sheet(&mut self, side: Side, solve: Solve<'_>) -> &mut Sheet {
        let (sheet, has_low_words) = match side {
            Side::Right => (&mut self.right, solve.wanted.extended),
            Side::Left => (&mut self.left, false),
        };
        sheet.get_or_insert_with(|| Sheet::new(solve.input.order, has_low_words))
    }
}

/// The blocks that a cluster meets, each with its own numbers for the columns.
fn by_part(solved: &Solved<'_>, group: &[usize]) -> Vec<(usize, Vec<usize>)> {
    let run = |run: &[usize]| {
        let part = solved.part_of(run[0]);
        (
            part,
            run.iter()
                .map(|k| k - solved.component.parts[part].rows.start)
                .collect(),
        )
    };
    group
        .chunk_by(|&j, &k| solved.part_of(j) == solved.part_of(k))
        .map(run)
        .collect()
}

/// The columns whose vectors are computed: all but the conjugates of others.
fn columns<'c>(
    solved: &Solved<'_>,
    groups: &[Vec<usize>],
    held: &'c [Vec<(usize, Vec<usize>)>],
    exponent: i32,
    first: usize,
    is_entrywise: bool,
) -> Vec<Column<'c>> {
    let (all, parts) = (&solved.eigenvalues, &solved.component.parts);
    let mut clusters = vec![None; if groups.is_empty() { 0 } else { all.len() }];
    for (group, held) in groups.iter().zip(held) {
        group.iter().for_each(|&k| clusters[k] = Some(&held[..]));
    }
    let rightmost = |rows: std::ops::Range<usize>| {
        rows.max_by(|&j, &k| all[j].value().minus(all[k].value()).re.total_cmp(&0.0))
    };
    let top = solved
        .component
        .is_metzler
        .then(|| rightmost(0..all.len()))
        .flatten();
    let mut columns = Vec::with_capacity(all.len());
    for (a, (part, refinement)) in parts.iter().zip(&solved.refinements).enumerate() {
        let is_near_top = |k: &usize| {
            top.is_some_and(|top| {
                all[top].value().minus(all[*k].value()).re <= scale(ROUNDING_OF_A_CHAIN, exponent)
            })
        };
        let perron = top
            .and_then(|_| rightmost(part.rows.clone()))
            .filter(is_near_top);
        let certificates = || {
            refinement
                .iter()
                .flat_map(|refinement| refinement.certificates())
        };
        let (last, finest) = (
            certificates().last(),
            certificates().count().saturating_sub(1),
        );
        for k in part
            .rows
            .clone()
            .filter(|&k| all[k].partner >= k || all[k].value().hi().im == 0.0)
        {
            let (column, cluster) = (k - part.rows.start, clusters.get(k).copied().flatten());
            let early = last.filter(|_| cluster.is_none()).and_then(|last| {
                certificates()
                    .take(finest)
                    .position(|earlier| serves(earlier, last, column))
            });
            let need = if !all[k].is_resolved() && !all[k].has_vector {
                Need::Nothing
            } else if all[k].standing == Standing::Tolerated && perron != Some(k) {
                Need::Residual
            } else if (is_entrywise && cluster.is_none()) || perron == Some(k) {
                Need::Entries
            } else {
                Need::Length
            };
            let home = Home {
                part: a,
                frame: early.unwrap_or(finest),
                column,
                cluster,
            };
            columns.push(Column {
                index: first + k,
                home,
                need,
            });
        }
    }
    columns
}

fn system<'s>(
    solved: &'s Solved<'_>,
    whole: &'s Problem,
    exponent: i32,
    side: Side,
    exec: &nj_dense::Exec,
) -> System<'s> {
    let part = |(part, refinement): (
        &crate::reduce::Part,
        &'s Option<crate::refine::Refinement<'_>>,
    )| {
        let kind = match &part.kind {
            Kind::Scalar(entry) => vectors::Kind::Scalar(
                if side == Side::Left {
                    entry.conj()
                } else {
                    entry.clone()
                }
                .scaled(-exponent),
            ),
            Kind::Block(block) => {
                let certificates = refinement
                    .iter()
                    .flat_map(|refinement| refinement.certificates());
                vectors::Kind::Frames(
                    block.exponent - exponent,
                    certificates
                        .map(|certificate| Frame::new(certificate, side))
                        .collect(),
                )
            }
        };
        vectors::Part {
            rows: part.rows.clone(),
            kind,
        }
    };
    System::new(
        whole,
        solved
            .component
            .parts
            .iter()
            .zip(&solved.refinements)
            .map(part)
            .collect(),
        side,
        exec,
    )
}
