//! Condition numbers, ‖u‖‖v‖/|uᴴBv|, from vectors that have not been corrected.

use super::correction::{Column, Corrector};
use super::{Draft, Solved};
use crate::reduce::Kind;
use nj_certify::vectors::Home;
use nj_dense::float::{largest_part, modulus, pow2};
use nj_dense::{Halt, Mat, Wide, c64};

/// Entries below this share of a rough vector are its error, which balancing must not blow up.
const NOISE: f64 = pow2(-46);

/// For one block that is not balanced, the left vectors are the rows of W.
pub fn from_inverse(solved: &Solved<'_>, columns: &[Column<'_>], draft: &mut Draft) {
    let Some(refinement) = &solved.refinements[0] else {
        return;
    };
    for (frame, certificate) in refinement.certificates().enumerate() {
        let basis = certificate.basis();
        let mut lengths = basis.v().hi().column_norms();
        basis.pairing().join_norms(&mut lengths);
        // Unlike ω, which is at least one, the rows of a pencil's W may be short.
        let mut rows = basis.w().hi().row_norms();
        basis.pairing().join_norms(&mut rows);
        for column in columns.iter().filter(|column| column.home.frame == frame) {
            // The left vector of a pair is half the difference of its two rows.
            let k = column.home.column;
            let share = if basis.pairing().partner(k) == k {
                1.0
            } else {
                0.5
            };
            set(solved, column, (share * rows[k] * lengths[k]).log2(), draft);
        }
    }
}

/// For any component, from rough vectors of both sides in the caller's coordinates.
pub fn from_vectors(
    solved: &Solved<'_>,
    columns: &[Column<'_>],
    sides: [&Corrector<'_>; 2],
    draft: &mut Draft,
) -> Result<(), Halt> {
    let exec = sides[0].solve.exec;
    for (panel, complex) in sides[0]
        .panels(columns, draft)
        .into_iter()
        .filter(|(panel, _)| panel[0].need != super::correction::Need::Nothing)
    {
        let homes: Vec<Home<'_>> = panel.iter().map(|column| column.home).collect();
        let mut rough =
            sides.map(|side| side.system.rough(&homes, complex, exec).vectors.into_hi());
        let mut logarithms = vec![0.0; panel.len()];
        for (c, home) in homes.iter().enumerate() {
            let rows = solved.component.parts[home.part].rows.clone();
            let sizes = rough.each_ref().map(|v| v.part_norm(rows.clone(), c));
            // Back-substitution may have scaled the own block's entries, for which uᴴBv was one.
            logarithms[c] = -own_overlap(solved, home, sizes, complex);
            for (v, size) in rough.iter_mut().zip(sizes) {
                rows.clone()
                    .filter(|&i| largest_part(v.get(i, c)) <= NOISE * size)
                    .collect::<Vec<_>>()
                    .into_iter()
                    .for_each(|i| v.set(i, c, c64::ZERO));
            }
        }
        for (side, vectors) in sides.iter().zip(rough) {
            let lengths = side.coordinates.log_lengths(Wide::from(vectors), exec);
            logarithms
                .iter_mut()
                .zip(lengths)
                .for_each(|(sum, length)| *sum += length);
        }
        exec.check()?;
        panel
            .iter()
            .zip(logarithms)
            .for_each(|(column, logarithm)| set(solved, column, logarithm, draft));
    }
    Ok(())
}

/// log₂ of uᴴBv, for vectors that have these `sizes` in their own block.
fn own_overlap(solved: &Solved<'_>, home: &Home<'_>, sizes: [f64; 2], complex: bool) -> f64 {
    let scaled = sizes[0].log2() + sizes[1].log2();
    let Some(certificate) = solved.refinements[home.part]
        .as_ref()
        .and_then(|own| own.certificates().nth(home.frame))
    else {
        return scaled;
    };
    let (basis, k) = (certificate.basis(), home.column);
    let partner = if complex {
        basis.pairing().partner(k)
    } else {
        k
    };
    let length = |j: usize| basis.v().hi().part_norm(0..basis.order(), j);
    let row = |j: usize| {
        if basis.omega()[j] > 1.0 && (complex || basis.pairing().partner(j) == j) {
            basis.omega()[j]
        } else {
            row_norm(basis.w().hi(), j, partner)
        }
    };
    let (length, parts) = if partner == k {
        (length(k), 1.0)
    } else {
        (length(k).hypot(length(partner)), 2.0)
    };
    scaled - (length * row(k) / parts).log2()
}

fn row_norm(w: &Mat, j: usize, partner: usize) -> f64 {
    let entries = (0..w.cols()).flat_map(|l| {
        [
            modulus(w.get(j, l)),
            if partner == j {
                0.0
            } else {
                modulus(w.get(partner, l))
            },
        ]
    });
    nj_dense::euclidean(entries)
}

/// Takes log₂ of ‖u‖‖v‖ where uᴴ·(the problem's second matrix)·v is one.
fn set(solved: &Solved<'_>, column: &Column<'_>, logarithm: f64, draft: &mut Draft) {
    let eigenvalue = &draft.eigenvalues[column.index];
    let factor = match &solved.component.parts[column.home.part].kind {
        Kind::Block(block) => block.log_condition_factor(eigenvalue.value().hi()),
        Kind::Scalar(_) => 0.0,
    };
    let (condition, partner) = ((logarithm + factor).exp2(), eigenvalue.partner);
    (draft.conditions[column.index], draft.conditions[partner]) = (condition, condition);
}
