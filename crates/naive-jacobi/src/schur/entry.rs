//! The entry points, and the way of a matrix through the stages.

use super::factor::{Outcome, factor};
use super::order::{Order, Sets};
use super::result::{Part, Parts, Schur};
use crate::ExactMatrix;
use crate::error::{Error, ErrorKind};
use crate::input::{self, Element, Input};
use crate::refine::Eigenvalue;
use crate::separate::Solved;
use crate::solve::Solve;
use crate::solver::{Solver, guarded};
use crate::subspace::entry::{holds_complex, with_refined};
use crate::subspace::place::{Placed, not_converged, refine_further};
use crate::subspace::region::Region;
use ndarray::ArrayRef2;
use nj_certify::Problem;
use nj_dense::CallersMode;

/// The Schur form A = ZTZᴴ: the real one for `f64`, and the complex one for [`c64`](crate::c64).
///
/// Z is unitary and the residual is at the level of rounding, as LAPACK's are. But the diagonal holds
/// the eigenvalues to their last bits, however sensitive they are.
///
/// ```
/// use naive_jacobi::{ndarray::array, schur};
///
/// // One Jordan block, which rounding errors would split by 10⁻⁵.
/// let a = array![[1.0, 1.0, 0.0], [0.0, 2.0, 1.0], [1.0, -1.0, 3.0]];
/// let form = schur(&a)?;
/// assert_eq!(form.t().diag(), array![2.0, 2.0, 2.0]);
/// let residual = a.dot(&form.z()) - form.z().dot(&form.t());
/// assert!(residual.iter().all(|r: &f64| r.abs() < 1e-14));
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
///
/// # Errors
/// As [`eigvals`](crate::eigvals).
pub fn schur<T: Element>(a: &ArrayRef2<T>) -> Result<Schur<T>, Error> {
    Solver::new().schur(a, None)
}

impl Solver {
    /// As [`schur`], with the eigenvalues in the region `sort` first. A real form takes a conjugate
    /// pair in if either value lies there.
    ///
    /// ```
    /// use naive_jacobi::{Region, Solver, ndarray::array};
    ///
    /// let a = array![[1.0, 2.0], [3.0, 2.0]];
    /// let form = Solver::new().schur(&a, Some(&Region::RightHalfPlane))?;
    /// assert_eq!((form.t().diag().to_vec(), form.selected()), (vec![4.0, -1.0], 1));
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    ///
    /// # Errors
    /// As `schur`; also if an option does not apply, if the callback cancels, or if uncertain entries
    /// leave open whether an eigenvalue lies in the region.
    pub fn schur<T: Element>(
        &self,
        a: &ArrayRef2<T>,
        sort: Option<&Region>,
    ) -> Result<Schur<T>, Error> {
        guarded(|mode| input::checked(a, |a| self.schur_of(a, Order::First(sort), mode)))
    }

    /// As [`schur`](Self::schur), for a matrix that doubles cannot hold.
    ///
    /// # Errors
    /// As `schur`; also if `T` is `f64` and an entry is complex.
    pub fn schur_exact<T: Element>(
        &self,
        a: &ExactMatrix,
        sort: Option<&Region>,
    ) -> Result<Schur<T>, Error> {
        guarded(|mode| input::exact(a, None, |a| self.schur_of(a, Order::First(sort), mode)))
    }

    /// Internal: the form in which value k of [`eigvals`](crate::eigvals) has the place `ranks[k]`.
    /// A cluster, and a pair in a real form, goes to the first place of any member.
    #[doc(hidden)]
    pub fn schur_in_order<T: Element>(
        &self,
        a: &ArrayRef2<T>,
        ranks: &[usize],
    ) -> Result<Schur<T>, Error> {
        if ranks.len() != a.nrows() {
            let message = "there must be a rank for each eigenvalue";
            return Err(Error::new(ErrorKind::InvalidOption, message));
        }
        guarded(|mode| input::checked(a, |a| self.schur_of(a, Order::Ranked(ranks), mode)))
    }

    fn schur_of<T: Element>(
        &self,
        input: &Input<'_>,
        order: Order<'_>,
        mode: CallersMode,
    ) -> Result<Schur<T>, Error> {
        self.with_factorisation::<T, _>(input, "a Schur form", mode, |solve| {
            let of = |solve: Solve<'_>| {
                with_refined(solve, |blocks| {
                    parts(solve, blocks, order, holds_complex::<T>())
                })
            };
            if !solve.input.is_uncertain {
                return Schur::new(solve, of(solve)?);
            }
            let over_the_box = with_refined(solve, |all| Placed::new(solve, all, order.region()))?;
            let central = Problem::new(solve.input.a().uncertain(|_, _| [0.0; 2]), None);
            let mut parts = input::of_problem(&central, |input| of(Solve { input, ..solve }))?;
            widen(&mut parts.eigenvalues, over_the_box.eigenvalues);
            Schur::new(solve, parts)
        })
    }
}

/// The forms of all components, with their places in the whole.
fn parts(
    solve: Solve<'_>,
    components: &mut [Solved<'_>],
    order: Order<'_>,
    is_complex: bool,
) -> Result<Parts, Error> {
    'placing: loop {
        let mut placed = Placed::new(solve, components, order.region())?;
        let ranks = order.ranks(components, &mut placed, is_complex);
        let (mut parts, mut first) = (Vec::new(), 0);
        for solved in components.iter_mut() {
            let own = first..first + solved.eigenvalues.len();
            let sets = Sets {
                solved,
                ranks: &ranks[own.clone()],
                is_complex,
            };
            match factor(solve, &sets, &placed.eigenvalues[own.clone()])? {
                Outcome::Done(factored) => parts.push(Part {
                    factored: *factored,
                    rows: solved.component.rows.clone(),
                    places: Vec::new(),
                }),
                Outcome::Crowded(columns) if refine_further(solve, solved, &columns)? => {
                    continue 'placing;
                }
                Outcome::Crowded(_) => {
                    return Err(not_converged(
                        solve,
                        "close eigenvalues could not be told apart",
                    ));
                }
            }
            first = own.end;
        }
        return Ok(interleaved(parts, placed));
    }
}

/// Gives the values of all parts their places, by their ranks.
fn interleaved(mut parts: Vec<Part>, placed: Placed) -> Parts {
    let (mut all, mut first) = (Vec::new(), 0);
    for (p, Part { factored, .. }) in parts.iter().enumerate() {
        let own = factored.ranks.iter().zip(&factored.columns);
        all.extend(own.map(|(&rank, &k)| (rank, p, first + k)));
        first += factored.columns.len();
    }
    all.sort_by_key(|value| value.0);
    (all.iter().enumerate()).for_each(|(place, value)| parts[value.1].places.push(place));
    Parts {
        parts,
        eigenvalues: (all.iter().map(|value| placed.eigenvalues[value.2].clone())).collect(),
        selected: placed.are_inside.iter().filter(|&&is_in| is_in).count(),
        report: placed.report,
    }
}

/// Gives each value of the central problem the bound of the nearest among those of the box. Any
/// pairing would give bounds that hold.
fn widen(central: &mut [Eigenvalue], mut over_the_box: Vec<Eigenvalue>) {
    for e in central {
        let distance = |k: usize| over_the_box[k].value().minus(e.value()).abs();
        let nearest = (0..over_the_box.len()).min_by(|&j, &k| distance(j).total_cmp(distance(k)));
        if let Some(place) = nearest {
            let wide = over_the_box.swap_remove(place);
            e.enclosure = wide.enclosure.moved_to(e.value().clone());
        }
    }
}
