//! Keeps W close to the inverse of BV, at any condition number and to any number of bits.
//!
//! If WBV is inverted in double precision and the result multiplied into W exactly, W gains up to
//! 53 bits, even where WBV is all but singular (Rump). Only the columns that need it take part.
//! Once W is good, a step of Newton and Schulz doubles its bits.

use nj_certify::{Basis, Problem};
use nj_dense::float::{UNIT, pow2};
use nj_dense::{Exec, Mag, Mat, Wide, invert, wide};
use nj_schur::{are_inverses_affordable, inverse_in, scatter};

/// Where a step makes W grow by more than this, it leaves too few bits, and another follows at once.
pub const LARGEST_GROWTH: f64 = pow2(8);
/// Products have this many bits more than W is to have.
const GUARD_BITS: f64 = 8.0;

/// Far above the errors of the products, and far below the rows of W.
const NOISE: f64 = pow2(-20);

/// Makes these columns of WBV those of the identity, to `gain` bits at most. False if that cannot be done.
pub fn mend(problem: &Problem, basis: &mut Basis, poor: &[usize], gain: f64, exec: &Exec) -> bool {
    for _ in 0..2 {
        let before = basis.omega().to_vec();
        let Some(w) = mended(problem, basis, poor, gain, exec) else {
            return false;
        };
        basis.change_inverse(w);
        if poor
            .iter()
            .all(|&k| basis.omega()[k] <= LARGEST_GROWTH * before[k])
        {
            break;
        }
    }
    true
}

/// A mending only combines the rows of W. This gives them a share of every direction.
pub fn shake(basis: &mut Basis, exec: &Exec) {
    let (n, mut w) = (basis.order(), basis.w().clone());
    w.add_exactly(
        Mat::from_fn(n, n, w.hi().is_complex(), |i, j| NOISE * scatter(i, j)).into(),
        exec,
    );
    basis.change_inverse(w);
}

/// Whether [`anew`] costs little beside the budget, whatever the order.
pub fn is_anew_affordable(basis: &Basis) -> bool {
    are_inverses_affordable(2, basis.order(), basis.condition().log2())
}

/// Inverts BV by elimination, in as many bits as that turns out to need. W stays if that is too dear.
pub fn anew(problem: &Problem, basis: &mut Basis, gain: f64, exec: &Exec) {
    let mut bits = basis.condition().log2() + gain + 2.0 * wide::ONE_WORD;
    while are_inverses_affordable(1, basis.order(), bits) && !exec.is_halted() {
        let image = problem.image(basis.v(), |_| bits + GUARD_BITS, exec).0;
        let is_right = |w: &Wide| w.norm().log2() + gain + GUARD_BITS <= bits;
        if let Some(w) = inverse_in(&image, bits, exec).filter(is_right) {
            return basis.change_inverse(w);
        }
        bits *= 2.0;
    }
}

/// W + GW, for a defect G of about `theta`.
pub fn sharpen(problem: &Problem, basis: &mut Basis, theta: Mag, gain: f64, exec: &Exec) {
    let (lost, e) = (basis.condition().log2(), theta.exponent());
    let bits = gain.min(-2.0 * f64::from(e)) + lost + GUARD_BITS;
    let mut minus_g = times_image(problem, basis, basis.v(), bits, exec);
    minus_g.subtract_ones((0..basis.order()).map(|k| (k, k)));
    minus_g.normalise(exec);
    minus_g.scale(|_, _| -e);
    let mut w = wide::product(&minus_g, basis.w(), bits + lost + f64::from(e), exec).value;
    w.scale(|_, _| e);
    let mut rows = basis.w().transpose();
    rows.add(&-w.transpose(), bits, exec);
    basis.change_inverse(rows.transpose());
}

/// WBV for some columns V.
fn times_image(problem: &Problem, basis: &Basis, v: &Wide, bits: f64, exec: &Exec) -> Wide {
    wide::product(
        basis.w(),
        &problem.image(v, |_| bits + 4.0, exec).0,
        bits,
        exec,
    )
    .value
}

/// The W after one block step of Gauss–Jordan on these columns.
fn mended(
    problem: &Problem,
    basis: &Basis,
    poor: &[usize],
    gain: f64,
    exec: &Exec,
) -> Option<Wide> {
    let bits = gain + basis.condition().log2();
    let mut m = times_image(
        problem,
        basis,
        &basis.v().columns(poor),
        bits + GUARD_BITS,
        exec,
    );
    m.keep_leading_word();
    // Rows of W differ widely in size, and products are accurate only in norm: scale them.
    let powers = Vec::from_iter(poor.iter().map(|&k| basis.omega()[k].exponent()));
    let z = inverse_of(m.map(|word| word.select_rows(poor)), &powers, bits, exec)?;
    let bits = bits.max(gain + (z.norm() * (poor.len() as f64).sqrt()).log2());

    let mut rows = basis.w().transpose();
    let mut pivot_rows = rows.select_columns(poor);
    pivot_rows.scale(|_, c| -powers[c]);
    let mut pivot_rows = wide::product(&pivot_rows, &z.transpose(), bits, exec).value;
    pivot_rows.truncate(bits + 4.0);
    rows.assign_columns(poor, pivot_rows.clone());
    let rest = Vec::from_iter((0..basis.order()).filter(|k| poor.binary_search(k).is_err()));
    if !rest.is_empty() {
        let sizes = Vec::from_iter(pivot_rows.column_norms().into_iter().map(Mag::exponent));
        let mut multipliers = -m.map(|word| word.select_rows(&rest)).transpose();
        pivot_rows.scale(|_, c| -sizes[c]);
        multipliers.scale(|c, _| sizes[c]);
        let mut other_rows = rows.select_columns(&rest);
        other_rows.add(
            &wide::product(&pivot_rows, &multipliers, bits, exec).value,
            bits + 4.0,
            exec,
        );
        rows.assign_columns(&rest, other_rows);
    }
    Some(rows.transpose())
}

/// The inverse, to double precision, of a matrix with row i divided by 2 to `powers[i]`.
/// A column that has come out as zero is only below 2^−`bits`, and gets noise of that size.
fn inverse_of(mut block: Wide, powers: &[i32], bits: f64, exec: &Exec) -> Option<Wide> {
    block.scale(|i, _| -powers[i]);
    let unit = |norm: Mag| match norm.is_zero() {
        true => (wide::ONE_WORD - bits) as i32,
        false => norm.unit(),
    };
    let units = Vec::from_iter(block.column_norms().into_iter().map(unit));
    let block = block.in_units(&[], &units);
    let (block, norms) = (block.hi(), block.hi().column_norms());
    let size = |j: usize| if norms[j] == 0.0 { 1.0 } else { norms[j] };
    // Rounding can make the block exactly singular, and then any other rounding will do.
    let perturbed = |[relative, absolute]: [f64; 2]| {
        let entry = |i: usize, j: usize| {
            block.get(i, j) * (1.0 + relative * scatter(i, j).re)
                + absolute * size(j) * scatter(j, i).im
        };
        invert(
            Mat::from_fn(block.rows(), block.cols(), block.is_complex(), entry),
            exec,
        )
    };
    let roundings = [[16.0 * UNIT, 0.0], [0.0, 16.0 * UNIT]];
    let z = invert(block.clone(), exec).or_else(|| roundings.into_iter().find_map(perturbed))?;
    let mut z = Wide::from(z);
    z.scale(|i, _| -units[i]);
    Some(z)
}
