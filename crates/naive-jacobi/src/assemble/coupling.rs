//! Joins the solutions of the irreducible blocks into one for the whole matrix.
//!
//! In the basis of the blocks' vectors the matrix is triangular, so back-substitution finishes it.

use crate::Route;
use crate::assemble::finish::Wanted;
use crate::partition::Partition;
use crate::reduce::balance::Balanced;
use crate::refine::{Certified, Refined, SLACK, mirrored_mean};
use nj_dense::float::{divide, exponent, largest_part, modulus, pow2, scale, scale_complex, worst};
use nj_dense::{Exec, Mat, Pairing, TwoWord, Wide, c64};
use nj_schur::{Due, Vectors};

/// Between equal eigenvalues, a coupling below this share of its terms is the error of the
/// blocks' inverses, and the eigenvalue is not defective.
const NOISE: f64 = pow2(-36);
/// A defective eigenvalue's earlier vector takes over by this factor, which hides the rest.
const TAKE_OVER: f64 = pow2(64);

pub fn join(
    a: Mat,
    blocks: &[Vec<usize>],
    parts: Vec<Refined>,
    wanted: Wanted,
    exec: &Exec,
) -> Refined {
    let mut whole = side_by_side(a.is_complex(), blocks, &parts, wanted);
    join_equal_values(&mut whole, !a.is_complex());
    if !wanted.conditions {
        return whole;
    }
    let Balanced {
        matrix: mut coupling,
        exponent,
        ..
    } = Balanced::scaled_only(a);
    for rows in blocks {
        rows.iter()
            .for_each(|&j| rows.iter().for_each(|&i| coupling.set(i, j, c64::ZERO)));
    }
    if coupling.largest_entry() > 0.0 {
        couple(&mut whole, &coupling, exponent, exec);
    }
    whole
}

/// The solution of the block-diagonal part, with the columns in the order of the blocks.
fn side_by_side(
    complex: bool,
    blocks: &[Vec<usize>],
    parts: &[Refined],
    wanted: Wanted,
) -> Refined {
    let n: usize = blocks.iter().map(Vec::len).sum();
    let size = if wanted.conditions { n } else { 0 };
    let mut words = vec![Mat::zeros(size, size, complex); 1 + usize::from(wanted.extended)];
    let mut inverse = Mat::zeros(size, size, complex);
    let (mut eigenvalues, mut partners) = (Vec::new(), Vec::new());
    for (rows, part) in blocks.iter().zip(parts) {
        let first = eigenvalues.len();
        for (k, eigenvalue) in part.eigenvalues.iter().enumerate() {
            eigenvalues.push(Certified {
                leader: first + eigenvalue.leader,
                ..*eigenvalue
            });
            partners.push(first + part.pairing.partner(k));
            for (i, &row) in rows.iter().enumerate().filter(|_| wanted.conditions) {
                words
                    .iter_mut()
                    .zip(part.vectors.words())
                    .for_each(|(to, from)| to.set(row, first + k, from.get(i, k)));
                inverse.set(first + k, row, part.inverse.get(k, i));
            }
        }
    }
    let mut whole = Refined::unrefined(eigenvalues, Pairing::new(partners), Route::Triangular);
    whole.has_accurate_vectors = parts.iter().all(|part| part.has_accurate_vectors);
    (whole.vectors, whole.inverse) = (Wide::from_words(words), inverse);
    whole
}

/// Makes one cluster of finished eigenvalues that agree within their accuracy.
fn join_equal_values(whole: &mut Refined, is_real: bool) {
    let Refined {
        eigenvalues,
        pairing,
        ..
    } = whole;
    let mut partition = Partition::new(eigenvalues.len());
    for (k, second) in eigenvalues.iter().enumerate() {
        partition.join(k, second.leader);
        for (j, first) in eigenvalues[..k].iter().enumerate() {
            // A pair is not joined with a real value, which would leave it no side of the axis.
            let is_alike = (first.value.hi.im == 0.0) == (second.value.hi.im == 0.0) || !is_real;
            if let (Some(a), Some(b)) = (first.accuracy, second.accuracy)
                && is_alike
                && largest_part(first.value.minus(second.value)) <= a + b
            {
                partition.join_mirrored(j, k, pairing);
            }
        }
    }
    for members in partition
        .sets()
        .into_iter()
        .filter(|members| members.len() > 1)
    {
        let own = |k: usize| eigenvalues[k];
        // An exact member is the likely value of all, and keeps a triangular matrix exact.
        let exact: Vec<usize> = members
            .iter()
            .copied()
            .filter(|&k| own(k).radius == 0.0)
            .collect();
        let value = mirrored_mean(
            if exact.is_empty() { &members } else { &exact },
            pairing,
            is_real,
            |k| own(k).value,
        );
        let reach = |k: usize, radius: f64| {
            if own(k).value == value {
                radius
            } else {
                (radius + SLACK * modulus(own(k).value.minus(value))) * SLACK
                    + scale(modulus(value.hi), -104)
            }
        };
        let radius = members
            .iter()
            .map(|&k| reach(k, own(k).radius))
            .fold(0.0, worst);
        let accuracy = members.iter().try_fold(0.0, |most, &k| {
            Some(worst(most, reach(k, own(k).accuracy?)))
        });
        members.iter().for_each(|&k| {
            eigenvalues[k] = Certified {
                value,
                radius,
                accuracy,
                leader: members[0],
            }
        });
    }
}

/// Extends the vectors and their inverse to the matrix with this part off its diagonal blocks,
/// which has been scaled down by 2 to this power.
fn couple(whole: &mut Refined, coupling: &Mat, exponent: i32, exec: &Exec) {
    let (n, pairing) = (coupling.rows(), &whole.pairing);
    let (v, w) = (whole.vectors.hi(), &mut whole.inverse);
    w.storage_mut().iter_mut().for_each(|x| {
        *x = if x.is_nan() {
            0.0
        } else {
            x.clamp(-pow2(200), pow2(200))
        }
    });
    let triangle = w.times(&coupling.times(v, exec), exec);
    let triangle = pairing.complex_coordinates(triangle, pairing);
    let values: Vec<(TwoWord, usize)> = whole
        .eigenvalues
        .iter()
        .map(|eigenvalue| (eigenvalue.value.scaled(-exponent), eigenvalue.leader))
        .collect();
    let joined = |mut sizes: Vec<f64>| {
        pairing.join_norms(&mut sizes);
        sizes
    };

    let row_norms = coupling.row_norms();
    let mut terms = vec![0.0; n];
    (0..n).for_each(|l| {
        terms
            .iter_mut()
            .enumerate()
            .for_each(|(j, sum)| *sum += largest_part(w.get(j, l)) * row_norms[l])
    });
    let right = eigenvectors(&triangle, &values, &joined(terms), &vec![1.0; n], exec);

    // The left vectors of a triangle are the right ones of its transpose, read backwards.
    let column_norms = coupling.column_norms();
    let terms = (0..n)
        .map(|j| {
            (0..n)
                .map(|l| largest_part(v.get(l, j)) * column_norms[l])
                .sum()
        })
        .collect();
    let flipped = Mat::from_fn(n, n, triangle.is_complex(), |i, j| {
        triangle.get(n - 1 - j, n - 1 - i)
    });
    let left = eigenvectors(
        &flipped,
        &reversed(values),
        &reversed(joined(terms)),
        &reversed(joined(w.row_norms())),
        exec,
    );

    let sizes: Vec<i32> = right
        .rows
        .row_norms()
        .into_iter()
        .map(self::exponent)
        .collect();
    let x = Mat::from_fn(n, n, triangle.is_complex(), |i, k| {
        right.rows.get(k, i) * pow2(-sizes[k])
    });
    let y = Mat::from_fn(n, n, triangle.is_complex(), |k, j| {
        scale_complex(
            left.rows.get(n - 1 - k, n - 1 - j),
            left.exponents[n - 1 - k] + right.exponents[k] + sizes[k],
        )
    });
    let in_own_form = |m: Mat| {
        if coupling.is_complex() {
            m
        } else {
            pairing.real_coordinates(m, pairing)
        }
    };
    whole.inverse = in_own_form(y).times(w, exec);
    whole.vectors = v.times(&in_own_form(x), exec).into();
    whole.has_accurate_vectors = false;
}

fn reversed<T>(mut list: Vec<T>) -> Vec<T> {
    list.reverse();
    list
}

/// The eigenvectors of the strict `triangle` plus these diagonal values, each with its cluster.
/// The terms of entry (j, l) are of the size `terms[j]·weights[l]`.
fn eigenvectors(
    triangle: &Mat,
    values: &[(TwoWord, usize)],
    terms: &[f64],
    weights: &[f64],
    exec: &Exec,
) -> Vectors {
    // The weighted size of each vector so far, and the exponent at which that was taken.
    let mut sizes = vec![(0.0, 0); values.len()];
    Vectors::substitute(
        triangle,
        0,
        values.len(),
        triangle.is_complex(),
        exec,
        |Due {
             place: (s, k),
             sum,
             exponent,
             ..
         }| {
            if k > s || (k < s && sum == c64::ZERO) {
                return c64::ZERO;
            }
            let size = scale(sizes[s].0, sizes[s].1 - exponent);
            let gap = values[s].0.minus(values[k].0);
            let component = if k == s {
                c64::ONE
            } else if values[s].1 == values[k].1 && largest_part(sum) <= NOISE * terms[k] * size {
                c64::ZERO
            } else if largest_part(sum) >= TAKE_OVER * size * largest_part(gap)
                && (values[s].1 == values[k].1
                    || largest_part(sum) >= pow2(200) * size * largest_part(gap))
            {
                divide(sum, largest_part(sum).into()) * (TAKE_OVER * size)
            } else {
                divide(sum, gap)
            };
            sizes[s] = (worst(size, largest_part(component) * weights[k]), exponent);
            component
        },
    )
}
