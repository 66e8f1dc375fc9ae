//! Hermitian pencils with a positive definite B, in LAPACK's three forms.
//!
//! The products AB and BA have the eigenvalues of the pencil (BAB, B), which is formed exactly.

use crate::input;
use crate::options::Wanted;
use crate::polish::InMetric;
use crate::reduce::{Metric, Obstacle};
use crate::solve::Solve;
use crate::solver::guarded;
use crate::{Eigen, Element, Error, ErrorKind, HermitianEigen, Solver, Stage, hermitian};
use ndarray::ArrayRef2;
use nj_certify::vectors::Vectors;
use nj_certify::{Entries, Format, Problem};
use nj_dense::float::{UNIT, pow2};
use nj_dense::{Exec, Mat};
use std::cmp::Ordering;

/// A vector is right to its last bits with a bound of 2 to this power times its rounding.
const ROUNDING_BITS: i32 = 5;

/// Which eigenproblem a Hermitian A and a positive definite B stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum DefiniteForm {
    /// Av = λBv, with VᴴBV = I: LAPACK's type 1.
    #[default]
    Pencil,
    /// ABv = λv, with VᴴBV = I: LAPACK's type 2.
    ProductAB,
    /// BAv = λv, with VᴴB⁻¹V = I: LAPACK's type 3.
    ProductBA,
}

impl Solver {
    /// Solves a Hermitian A with a positive definite B, as [`eigh_pencil`](crate::eigh_pencil), in
    /// any of the three forms. No product of the two is rounded.
    ///
    /// ```
    /// use naive_jacobi::{DefiniteForm, Solver, ndarray::array};
    ///
    /// let (a, b) = (array![[2.0, 1.0], [1.0, 2.0]], array![[5.0, -1.0], [-1.0, 5.0]]);
    /// let e = Solver::new().solve_definite(&a, &b, DefiniteForm::ProductAB)?;
    /// assert_eq!(e.values(), array![6.0, 12.0]);
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    ///
    /// # Errors
    /// As `eigh_pencil` and [`solve_pencil`](Self::solve_pencil).
    pub fn solve_definite<T: Element>(
        &self,
        a: &ArrayRef2<T>,
        b: &ArrayRef2<T>,
        form: DefiniteForm,
    ) -> Result<HermitianEigen<T>, Error> {
        self.solve_definite_in_full(a, b, form)
            .map(HermitianEigen::new)
    }

    /// Internal: [`solve_definite`](Self::solve_definite) with low words, left vectors and condition
    /// numbers, for the interfaces to other languages.
    #[doc(hidden)]
    pub fn solve_definite_in_full<T: Element>(
        &self,
        a: &ArrayRef2<T>,
        b: &ArrayRef2<T>,
        form: DefiniteForm,
    ) -> Result<Eigen, Error> {
        guarded(|mode| {
            input::checked_pencil(a, b, |pencil| {
                hermitian::check(a, "A")?;
                hermitian::check(b, "B")?;
                self.with_solve(pencil, false, mode, |solve, _| run(solve, form))
            })
        })
    }
}

pub fn run(solve: Solve<'_>, form: DefiniteForm) -> Result<Eigen, Error> {
    let Solve {
        input,
        wanted,
        control,
        exec,
    } = solve;
    if wanted.subspaces && form == DefiniteForm::ProductBA {
        let message = "the subspaces of clusters are for the pencil and for AB, and not for BA";
        return Err(Error::new(ErrorKind::InvalidOption, message));
    }
    let pencil = input.on(&Vec::from_iter(0..input.order));
    let Some(b) = pencil.b.as_ref().filter(|_| input.order > 0) else {
        return solve.run(None);
    };
    control.enter(Stage::Balancing, exec)?;
    let metric = Metric::of(b, exec)?.map_err(refusal)?;
    // The vectors of BA are B times those of AB, and each product's are the other's left ones.
    let sides = [
        (wanted.vectors, DefiniteForm::ProductBA),
        (wanted.left_vectors, DefiniteForm::ProductAB),
    ];
    let needs_images = sides.contains(&(true, form));
    let bits =
        wanted.format().bits().max(f64::MANTISSA_DIGITS as i32) + lost_bits(&metric, needs_images);
    let own = Wanted {
        vectors: wanted.vectors || wanted.left_vectors,
        left_vectors: false,
        unrounded_bits: Some(bits - ROUNDING_BITS),
        ..*wanted
    };
    let solve = Solve {
        wanted: &own,
        ..solve
    };
    let mut found = if form == DefiniteForm::Pencil {
        solve.run(None)?
    } else {
        let message = "uncertain entries are for the pencil of A and B, and not for their products";
        let first = sandwiched(&pencil.a, b, exec)
            .ok_or_else(|| Error::new(ErrorKind::InvalidOption, message))?;
        input::of_problem(&Problem::new(first, Some(b.clone())), |input| {
            Solve { input, ..solve }.run(None)
        })?
    };
    if own.vectors {
        scale(&mut found.right, &metric, wanted.format(), exec);
        let images =
            needs_images.then(|| found.right.images(b, f64::from(bits + ROUNDING_BITS), exec));
        exec.check()?;
        share_out(&mut found, images, form, wanted);
    }
    found.round_vectors();
    found.report.work = control.products(exec);
    Ok(found)
}

/// The bits that a vector loses in the scale of B, or by a product with B.
fn lost_bits(metric: &Metric, needs_images: bool) -> i32 {
    let d = || metric.balancing.iter().copied();
    let span = d().max().unwrap_or(0) - d().min().unwrap_or(0);
    if needs_images {
        2 * span + metric.condition_bits() as i32 + 2
    } else {
        span
    }
}

/// Scales each vector to vᴴBv = 1. They are orthogonal in B already.
fn scale(vectors: &mut Vectors, metric: &Metric, format: Format, exec: &Exec) {
    let [columns, rows] =
        [vectors.bounds().len(), vectors.length()].map(|end| Vec::from_iter(0..end));
    let v = vectors.read(&columns, &rows, metric.scaled.hi().is_complex());
    for (k, factor) in InMetric::new(v, metric, format.bits(), exec)
        .inverse_lengths(exec)
        .into_iter()
        .enumerate()
    {
        vectors.scale(k, &factor);
    }
}

/// Makes the pencil's vectors, or their `images` under B, the right and the left ones.
fn share_out(found: &mut Eigen, images: Option<Vectors>, form: DefiniteForm, wanted: &Wanted) {
    let (n, count) = (found.right.length(), found.values.len());
    if wanted.left_vectors {
        let left = images
            .as_ref()
            .filter(|_| form == DefiniteForm::ProductAB)
            .unwrap_or(&found.right);
        found.left = left.clone();
    }
    let right = std::mem::replace(&mut found.right, Vectors::new(n, count, 0));
    if wanted.vectors {
        let images = images.filter(|_| form == DefiniteForm::ProductBA);
        let is_lost = |k: usize| {
            images.as_ref().is_some_and(|images| {
                right.bounds()[k].is_finite() && images.bounds()[k] > pow2(ROUNDING_BITS) * UNIT
            })
        };
        found.report.vectors_converged &= !(0..count).any(is_lost);
        found.right = images.unwrap_or(right);
    }
}

/// BAB, exactly, unless entries are uncertain.
fn sandwiched(a: &Entries, b: &Entries, exec: &Exec) -> Option<Entries> {
    let product = b.product(&a.product(b, exec)?, exec)?;
    // The sum of the parts is Hermitian already. This makes each of them so.
    let mirrored = |part: &Mat| {
        let entry = |i: usize, j: usize| match i.cmp(&j) {
            Ordering::Less => part.get(j, i).conj(),
            Ordering::Equal => part.get(i, i).re.into(),
            Ordering::Greater => part.get(i, j),
        };
        Mat::from_fn(part.rows(), part.cols(), part.is_complex(), entry)
    };
    let in_words = product.as_certain_words().map(|words| words.map(mirrored));
    Some(in_words.map_or(product, Entries::from))
}

fn refusal(obstacle: Obstacle) -> Error {
    let message = match obstacle {
        Obstacle::Proven(_) => "B is not positive definite: xᴴBx ≤ 0 is proven for a vector x ≠ 0",
        Obstacle::Singular => {
            "B is not positive definite: it is singular, by the evidence of exact arithmetic modulo primes"
        }
    };
    Error::new(ErrorKind::NotDefinite, message)
}
