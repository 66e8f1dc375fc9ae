//! The automatic driver: split, balance, precondition, refine, and join the blocks again.

use crate::assemble::finish::{Solution, Wanted};
use crate::assemble::{coupling, left, polish};
use crate::control::Control;
use crate::input::Input;
use crate::reduce::{
    balance::{self, Balanced},
    blocks,
};
use crate::refine::{self, Goal, Refined, Start};
use crate::start::guess;
use crate::{Cluster, Error, Report, Route, Stage, quadratic_convergence_guaranteed};
use nj_dense::float::scale;
use nj_dense::{Exec, Mat, Pairing, Wide};

/// Zero has no digits of its own. It is measured against 2 to this power times the largest entry.
const ZERO_EXPONENT: i32 = -27;

pub fn solve(
    input: &Input<'_>,
    guess: Option<Mat>,
    wanted: Wanted,
    control: &Control<'_>,
    exec: &Exec,
) -> Result<Solution, Error> {
    // Left vectors are made biorthogonal to the right ones, so they need those.
    let wanted = Wanted {
        vectors: wanted.vectors || wanted.left_vectors,
        ..wanted
    };
    let mut solution = solve_right(input, guess, wanted, control, exec)?;
    if wanted.left_vectors {
        // Mixing the vectors of a cluster cancels, so they are needed in two words.
        let extended = solution
            .clusters()
            .iter()
            .any(Cluster::has_independent_vectors);
        let wanted = Wanted { extended, ..wanted };
        let adjoint =
            input.with_adjoint(|adjoint| solve_right(adjoint, None, wanted, control, exec))?;
        solution.left_vectors = Some(left::matched(
            input.with_adjoint(|adjoint| adjoint.to_mat()),
            &solution,
            &adjoint,
            exec,
        ));
    }
    Ok(solution)
}

fn solve_right(
    input: &Input<'_>,
    guess: Option<Mat>,
    wanted: Wanted,
    control: &Control<'_>,
    exec: &Exec,
) -> Result<Solution, Error> {
    control.enter(Stage::Balancing)?;
    let a = input.to_mat();
    let (largest_entry, blocks) = (a.largest_entry(), blocks::irreducible_blocks(&a));
    let mut report = Report::new(Route::Triangular);

    // Only a matrix that is not triangular has a use for a guess, and then takes it as a whole.
    let guess = guess.filter(|_| blocks.len() < input.order);
    let guessed = match guess {
        Some(guess) => from_guess(
            a.clone(),
            guess,
            blocks.len() == 1,
            wanted,
            control,
            &mut report,
            exec,
        )?,
        None => None,
    };
    let mut whole = match guessed {
        Some(whole) => whole,
        None if blocks.len() == 1 && input.order > 1 => {
            solve_block(a, wanted, control, &mut report, exec)?
        }
        None => {
            let solve = |rows: &Vec<usize>| {
                solve_block(
                    blocks::extract(&a, rows),
                    wanted,
                    control,
                    &mut report,
                    exec,
                )
            };
            let parts = blocks.iter().map(solve).collect::<Result<Vec<_>, _>>()?;
            control.enter(Stage::Finishing)?;
            coupling::join(a, &blocks, parts, wanted, exec)
        }
    };

    let conditions = if wanted.conditions {
        condition_numbers(&whole)
    } else {
        vec![0.0; input.order]
    };
    if wanted.vectors && !whole.has_accurate_vectors {
        control.enter(Stage::Finishing)?;
        polish::polish(input.to_mat(), &mut whole, wanted.extended, exec);
    }
    let Refined {
        eigenvalues,
        pairing,
        vectors,
        ..
    } = whole;
    Ok(Solution {
        eigenvalues,
        pairing,
        vectors,
        left_vectors: None,
        conditions,
        size_of_zero: scale(largest_entry, ZERO_EXPONENT),
        report,
    })
}

/// Solves an irreducible block, in its own coordinates and scale.
fn solve_block(
    a: Mat,
    wanted: Wanted,
    control: &Control<'_>,
    report: &mut Report,
    exec: &Exec,
) -> Result<Refined, Error> {
    let n = a.rows();
    let block = if n == 1 {
        Refined::of_scalar(&a)
    } else {
        let balanced = Balanced::new(a);
        control.enter(Stage::Preconditioning)?;
        let start = Start::find(&balanced.matrix, balanced.density, exec);
        refine_balanced(balanced, start, wanted, control, report, exec)?
    };
    control.close_block(n);
    Ok(block)
}

/// Refines the caller's vectors. `None` if they do not lead to convergence.
fn from_guess(
    a: Mat,
    guess: Mat,
    is_irreducible: bool,
    wanted: Wanted,
    control: &Control<'_>,
    report: &mut Report,
    exec: &Exec,
) -> Result<Option<Refined>, Error> {
    let balanced = if is_irreducible {
        Balanced::new(a)
    } else {
        Balanced::scaled_only(a)
    };
    control.enter(Stage::Inverting)?;
    let Some(start) =
        guess::basis(guess, &balanced).and_then(|basis| Start::from_guess(basis, exec))
    else {
        return Ok(None);
    };
    let mut trial = report.clone();
    let refined = refine_balanced(balanced, start, wanted, control, &mut trial, exec)?;
    let has_converged = refined
        .eigenvalues
        .iter()
        .all(|eigenvalue| eigenvalue.accuracy.is_some());
    Ok(has_converged.then(|| {
        *report = trial;
        refined
    }))
}

fn refine_balanced(
    balanced: Balanced,
    start: Start,
    wanted: Wanted,
    control: &Control<'_>,
    report: &mut Report,
    exec: &Exec,
) -> Result<Refined, Error> {
    let Balanced {
        matrix,
        exponent,
        row_exponents,
        ..
    } = balanced;
    let goal = Goal {
        extended: wanted.extended,
        vectors: wanted.vectors,
        balancing: &row_exponents,
    };
    let n = matrix.rows();
    let mut refined = refine::refine(&Wide::from(matrix), start, &goal, control, exec)?;
    let history = std::mem::take(&mut refined.history);
    if history.len() > report.cycles {
        report.quadratic_from = history
            .iter()
            .position(|record| quadratic_convergence_guaranteed(n, record.eta(), record.mu()));
    }
    report.add_block(refined.route, history, refined.precision, exponent);
    refined
        .eigenvalues
        .iter_mut()
        .for_each(|eigenvalue| *eigenvalue = eigenvalue.scaled(exponent));
    balance::undo(&mut refined, &row_exponents);
    Ok(refined)
}

/// ‖w‖‖v‖ for each column v and its row w of the inverse.
fn condition_numbers(whole: &Refined) -> Vec<f64> {
    let norms = |mut norms: Vec<f64>, pairing: &Pairing| {
        pairing.join_norms(&mut norms);
        norms
    };
    let (rows, columns) = (
        norms(whole.inverse.row_norms(), &whole.pairing),
        norms(whole.vectors.hi().column_norms(), &whole.pairing),
    );
    // The left vector of a pair is half the difference of its two rows.
    (0..rows.len())
        .map(|k| {
            rows[k]
                * columns[k]
                * if whole.pairing.partner(k) == k {
                    1.0
                } else {
                    0.5
                }
        })
        .collect()
}
