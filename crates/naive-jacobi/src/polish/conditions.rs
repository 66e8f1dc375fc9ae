//! Condition numbers, ‖u‖‖v‖/|uᴴBv|, from vectors that have not been corrected.
//!
//! A column of V and the row of W have uᴴBv = 1, and back-substitution leaves that as it is.

use super::columns::{Column, Need, panels};
use super::newton::Corrector;
use crate::reduce::Kind;
use crate::separate::Solved;
use crate::solve::Solve;
use nj_dense::Halt;

/// Fills in the `conditions` of a component. The correctors of both `sides` cost memory, and are
/// asked for only if the bases are not in the caller's coordinates.
pub fn estimate<'a>(
    solve: Solve<'_>,
    solved: &Solved<'_>,
    columns: &[Column<'_>],
    sides: impl Fn() -> [&'a Corrector<'a>; 2],
    conditions: &mut [f64],
) -> Result<(), Halt> {
    let mut set = |column: &Column<'_>, log_lengths: f64| {
        let (e, origin) = (&solved.eigenvalues[column.index], column.origin);
        let factor = match &solved.component.parts[origin.block].kind {
            Kind::Block(block) => block.log_condition_factor(e.value().hi()),
            Kind::Scalar(_) => 0.0,
        };
        // The left vector of a pair is half the difference of its two rows.
        let pass = solved.certificates(origin.block).nth(origin.pass);
        let is_pair =
            pass.is_some_and(|pass| pass.basis().pairing().partner(origin.column) != origin.column);
        let condition = (log_lengths + factor - f64::from(is_pair)).exp2();
        (conditions[column.index], conditions[e.partner]) = (condition, condition);
    };
    let is_plain = solved.component.only_block().is_some_and(|block| {
        block.balancing.iter().all(Vec::is_empty)
            || (block.is_hermitian && !solve.input.is_pencil())
    });
    if is_plain {
        for (pass, basis) in solved.certificates(0).map(|pass| pass.basis()).enumerate() {
            let mut norms = [basis.v().column_norms(), basis.w().row_norms()];
            norms.iter_mut().for_each(|x| basis.pairing().join_norms(x));
            for column in columns.iter().filter(|column| column.origin.pass == pass) {
                set(
                    column,
                    (norms[0][column.index] * norms[1][column.index]).log2(),
                );
            }
        }
        return Ok(());
    }
    let mut columns = columns.to_vec();
    for panel in panels(&mut columns, solve.exec).filter(|panel| panel[0].need != Need::Nothing) {
        let [right, left] = sides()
            .map(|side| (side.lengths).of(panel, &side.system, &side.coordinates, solve.exec));
        solve.exec.check()?;
        (0..panel.len()).for_each(|c| set(&panel[c], right[c] + left[c]));
    }
    Ok(())
}
