//! Decides which eigenvalues lie in a region, and refines those that their bounds leave in doubt.

use super::region::Region;
use crate::control::Stage;
use crate::error::{Error, ErrorKind};
use crate::evidence::{Boundary, Group};
use crate::reduce::Kind;
use crate::refine::{Eigenvalue, Refinement};
use crate::report::{Report, Route};
use crate::separate::{Solved, side_by_side};
use crate::solve::Solve;
use crate::spectrum::{Spectrum, cluster_columns};
use crate::uncertainty::Enclosures;
use nj_certify::Enclosure;
use nj_dense::{Halt, Mag};

/// A goal of more bits than these is beyond any budget.
const MOST_BITS: i32 = 1 << 22;
/// A first attempt may go beyond the budget by so many products, of this order at least. That is
/// ample for a well-conditioned problem.
const FIRST_PRODUCTS: u64 = 300;
const LEAST_ORDER: u64 = 100;

/// The eigenvalues of all components side by side, all finished.
pub struct Placed {
    pub eigenvalues: Vec<Eigenvalue>,
    /// Whether each lies in the region. None does if there is no region.
    pub are_inside: Vec<bool>,
    pub report: Report,
}

impl Placed {
    /// With uncertain entries, the components are left with the bounds and clusters of the box.
    pub fn new(
        solve: Solve<'_>,
        components: &mut [Solved<'_>],
        region: Option<&Region>,
    ) -> Result<Self, Error> {
        let (mut report, mut are_inside) = (Report::new(Route::Triangular), Vec::new());
        for solved in components.iter_mut() {
            are_inside.extend(place(solve, solved, region, &mut report)?);
            solved.add_to(&mut report);
        }
        solve.control.begin_block(0, solve.exec);
        solve.control.enter(Stage::Finishing, solve.exec)?;
        let Spectrum {
            mut eigenvalues,
            mut report,
            ..
        } = Spectrum::new(solve, side_by_side(components), report)?;
        if !solve.input.is_pencil() {
            let enclosures = eigenvalues.iter_mut().map(|e| &mut e.enclosure);
            Enclosure::limit_by_norm(enclosures, || solve.input.a());
        }
        report.rests_on_evidence |= eigenvalues.iter().any(Eigenvalue::rests_on_evidence);
        Ok(Self {
            eigenvalues,
            are_inside,
            report,
        })
    }
}

/// Whether each eigenvalue of a component lies in the region.
fn place(
    solve: Solve<'_>,
    solved: &mut Solved<'_>,
    region: Option<&Region>,
    report: &mut Report,
) -> Result<Vec<bool>, Error> {
    loop {
        if !solved.eigenvalues.iter().all(Eigenvalue::is_finished) {
            return Err(not_converged(solve, "the eigenvalues did not converge"));
        }
        if solve.wanted.digits.is_none() {
            solved.drop_underflow();
        }
        let mut sides = vec![Some(false); solved.eigenvalues.len()];
        if let Some(region) = region {
            sides = Vec::from_iter(solved.eigenvalues.iter().map(|e| side(region, e)));
            report.rests_on_evidence |= ask_evidence(solve, solved, region, &mut sides)?;
        }
        if solve.input.is_uncertain {
            widen(solved, region, &mut sides)?;
        }
        let is_named = region.is_some_and(|region| region.boundary().is_some());
        for set in cluster_columns(&solved.eigenvalues) {
            let is_split = set.iter().any(|&k| sides[k] != sides[set[0]]);
            let common =
                sides[set[0]].filter(|_| !is_split || !(is_named || solve.input.is_uncertain));
            set.iter().for_each(|&k| sides[k] = common);
        }
        let open = Vec::from_iter((0..sides.len()).filter(|&k| sides[k].is_none()));
        let Some(&first) = open.first() else {
            return Ok(sides.into_iter().flatten().collect());
        };
        if let Some(&k) = open.iter().find(|&&k| is_uncertain(solved, k)) {
            return Err(undecided(&solved.eigenvalues[k]));
        }
        let value = solved.eigenvalues[first].value().hi();
        if !refine_further(solve, solved, &open)? {
            let what =
                format!("the eigenvalue {value} could not be placed on a side of the boundary");
            return Err(not_converged(solve, &what));
        }
    }
}

/// A value with no error is exact, by its bound or by the evidence.
fn radius(e: &Eigenvalue) -> Mag {
    if e.is_resolved() && e.error.is_zero() {
        Mag::ZERO
    } else {
        e.enclosure.radius()
    }
}

fn side(region: &Region, e: &Eigenvalue) -> Option<bool> {
    if e.is_infinite() {
        Some(region.holds_infinity())
    } else {
        region.holds(e.value(), radius(e))
    }
}

fn is_uncertain(solved: &Solved<'_>, k: usize) -> bool {
    let kind = &solved.component.parts[solved.part_of(k)].kind;
    matches!(kind, Kind::Block(block) if block.problem.is_uncertain())
}

/// Takes the bounds of the box, by which the values of uncertain blocks are then placed.
fn widen(
    solved: &mut Solved<'_>,
    region: Option<&Region>,
    sides: &mut [Option<bool>],
) -> Result<(), Halt> {
    Enclosures::of(std::slice::from_ref(solved)).widen(&mut solved.eigenvalues)?;
    for (k, e) in solved.eigenvalues.iter().enumerate() {
        if let Some(region) = region.filter(|_| is_uncertain(solved, k)) {
            sides[k] = side(region, e);
        }
    }
    Ok(())
}

/// Places the open values that the evidence shows to lie on the boundary. True if there are any.
fn ask_evidence(
    solve: Solve<'_>,
    solved: &mut Solved<'_>,
    region: &Region,
    sides: &mut [Option<bool>],
) -> Result<bool, Halt> {
    let (Some(boundary), mut has_placed) = (region.boundary(), false) else {
        return Ok(false);
    };
    for (place, part) in solved.component.parts.iter().enumerate() {
        let is_open = |k: usize| sides[k].is_none() && !is_uncertain(solved, k);
        let (true, Some(refinement)) = (part.rows.clone().any(is_open), &solved.refinements[place])
        else {
            continue;
        };
        for k in on_boundary(refinement, boundary, solve)? {
            let k = part.rows.start + k;
            has_placed |= sides[k].is_none();
            sides[k] = Some(region.holds_boundary());
            if boundary == Boundary::ImaginaryAxis {
                let own = &mut solved.eigenvalues[k].enclosure;
                *own = own.moved_to(own.value().imaginary().turned());
            }
        }
    }
    Ok(has_placed)
}

/// The columns of a block whose eigenvalues lie on the boundary, as far as the evidence shows it.
fn on_boundary(
    refinement: &Refinement<'_>,
    boundary: Boundary,
    solve: Solve<'_>,
) -> Result<Vec<usize>, Halt> {
    let all = refinement.eigenvalues();
    let leaders = (0..all.len()).filter(|&k| all[k].leader == k && !all[k].is_infinite());
    let leaders = Vec::from_iter(leaders);
    let groups = Vec::from_iter(leaders.iter().map(|&k| Group {
        centre: all[k].value().clone(),
        radius: radius(&all[k]),
        size: all[k].disc_size,
    }));
    let own_images = (refinement.evidence).own_images(boundary, &groups, solve.exec)?;
    let clusters = groups
        .iter()
        .filter(|group| group.size > 1 && !group.centre.is_zero());
    let (sizes, mut found) = (Vec::from_iter(clusters.map(|group| group.size)), Vec::new());
    for (&k, _) in leaders.iter().zip(own_images).filter(|both| both.1) {
        // A cluster that is finished by its bound has not been asked if it is one eigenvalue.
        let (size, claim) = (all[k].disc_size, all[k].claim);
        if size == 1
            || claim.is_some_and(|claim| claim.is_one())
            || (refinement.evidence.multiplicities(solve.exec)?)
                .fill_each_group_of(size, sizes.clone())
        {
            found.extend((0..all.len()).filter(|&j| all[j].leader == k));
        }
    }
    Ok(found)
}

/// Doubles the bits of the blocks that hold these columns. False if none can go further.
pub fn refine_further(
    solve: Solve<'_>,
    solved: &mut Solved<'_>,
    columns: &[usize],
) -> Result<bool, Halt> {
    let mut blocks = Vec::from_iter(columns.iter().map(|&k| solved.part_of(k)));
    blocks.sort_unstable();
    blocks.dedup();
    let mut has_moved = false;
    for block in blocks {
        if let Some(refinement) = &mut solved.refinements[block]
            && refinement.goal.bits < MOST_BITS
            && solve.exec.work() < solve.control.budget()
        {
            refinement.goal.bits *= 2;
            refinement.resume(solve.control, solve.exec)?;
            has_moved = true;
        }
    }
    if has_moved {
        *solved = Solved::new(solved.component, std::mem::take(&mut solved.refinements));
        solved.tell_blocks_apart(solve)?;
    }
    Ok(has_moved)
}

/// The work at which the first attempt on a basis is given up. Later ones end with the budget.
pub fn first_limit(
    Solve {
        input,
        control,
        exec,
        ..
    }: Solve<'_>,
) -> u64 {
    let product = (input.order as u64).max(LEAST_ORDER).saturating_pow(3);
    (control.budget().max(exec.work())).saturating_add(product.saturating_mul(FIRST_PRODUCTS))
}

/// The error that says `what` fell short, and of which limit.
pub fn not_converged(solve: Solve<'_>, what: &str) -> Error {
    let limit = if solve.exec.work() >= solve.control.budget() {
        "work budget"
    } else {
        "range of precision"
    };
    Error::new(
        ErrorKind::NotConverged,
        format!("{what} within the {limit}"),
    )
}

fn undecided(e: &Eigenvalue) -> Error {
    let (value, radius) = (e.value().hi(), e.enclosure.radius().up());
    let message = format!(
        "the uncertain entries leave open whether the eigenvalue {value} ± {radius:.1e} lies in the region"
    );
    Error::new(ErrorKind::Undecided, message)
}
