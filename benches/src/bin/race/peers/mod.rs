//! The other solvers, each on its own preferred storage.

mod lapack;
mod routines;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::rc::Rc;

use naive_jacobi::c64;
use ndarray::Array2;

use crate::outcome::Outcome;
use crate::problem::Problem;
use lapack::Columns;
use routines::Lapack;

/// What the peers compute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Values,
    Vectors,
    LeftAndRightVectors,
    /// Values and vectors by the solver for Hermitian matrices.
    Hermitian,
    /// Values and right vectors of a problem that has a B.
    Pencil,
}

/// Which peers take part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Field {
    All,
    LinkedLapack,
    /// The last that the command line names, or else the linked one.
    LastLapack,
}

/// One peer, ready to solve one problem.
pub struct Contestant {
    pub name: String,
    /// The eigenvalues, or `None` if it fails.
    pub solve: Box<dyn Fn() -> Option<Vec<c64>>>,
}

pub struct Peers {
    /// The linked one first.
    libraries: Vec<Lapack>,
}

impl Peers {
    pub fn load(paths: &[PathBuf]) -> Outcome<Self> {
        let loaded = paths.iter().map(|path| Lapack::load(path));
        let libraries = [Lapack::linked()]
            .into_iter()
            .chain(loaded)
            .collect::<Outcome<_>>()?;
        Ok(Self { libraries })
    }

    pub fn use_threads(&self, threads: usize) {
        nj_faer::use_threads(threads);
        self.libraries
            .iter()
            .for_each(|library| library.use_threads(threads));
    }

    /// The libraries in their order, and then faer.
    pub fn contestants(&self, problem: &Problem, task: Task, field: Field) -> Vec<Contestant> {
        let libraries = match field {
            Field::All => &self.libraries[..],
            Field::LinkedLapack => &self.libraries[..1],
            Field::LastLapack => &self.libraries[self.libraries.len() - 1..],
        };
        let ((a, b), is_complex) = (problem.matrices(), problem.is_complex());
        assert_eq!(
            b.is_some(),
            task == Task::Pencil,
            "a pencil, and nothing else, has a B"
        );
        // LAPACK may end the process on anything else.
        assert!(!a.is_empty() && a.is_square() && b.as_ref().is_none_or(|b| b.dim() == a.dim()));
        let columns = |m: &Array2<c64>| Columns::new(m, is_complex);
        let input = Rc::new((columns(&a), b.as_ref().map(columns)));
        let mut contestants = Vec::new();
        for library in libraries {
            contestants.extend(of_lapack(library, &input, task, is_complex));
        }
        if field == Field::All {
            contestants.push(of_faer(&a, b.as_ref(), task, is_complex));
        }
        contestants
    }
}

/// One for each routine that the library has for the task.
fn of_lapack(
    library: &Lapack,
    input: &Rc<(Columns, Option<Columns>)>,
    task: Task,
    is_complex: bool,
) -> Vec<Contestant> {
    let names: &[[&str; 2]] = match task {
        Task::Hermitian => &[["dsyevd", "zheevd"]],
        Task::Pencil => &[["dggev", "zggev"], ["dggev3", "zggev3"]],
        _ => &[["dgeev", "zgeev"]],
    };
    let sides = [task == Task::LeftAndRightVectors, task != Task::Values];
    let contestant = |name: &str| {
        let (routine, input) = (library.routine(name)?, Rc::clone(input));
        let solve = move || {
            let (a, b) = &*input;
            // SAFETY: the routine was chosen by the task and the type, and there is a `b`, of the
            // same type and order, exactly for a pencil.
            unsafe {
                if task == Task::Hermitian {
                    a.hermitian(routine)
                } else {
                    a.general(b.as_ref(), routine, sides)
                }
            }
        };
        let name = if task == Task::Pencil {
            format!("{} {name}", library.name)
        } else {
            library.name.clone()
        };
        Some(Contestant {
            name,
            solve: Box::new(solve),
        })
    };
    names
        .iter()
        .filter_map(|pair| contestant(pair[usize::from(is_complex)]))
        .collect()
}

fn of_faer(a: &Array2<c64>, b: Option<&Array2<c64>>, task: Task, is_complex: bool) -> Contestant {
    let copy = |m: &Array2<c64>| nj_faer::Matrix::new(m.nrows(), is_complex, &|i, j| m[[i, j]]);
    let (a, b) = (copy(a), b.map(copy));
    let solve = move || match task {
        Task::Values | Task::Vectors => a.general(task == Task::Vectors),
        Task::LeftAndRightVectors => a.two_sided(),
        Task::Hermitian => a.hermitian(true),
        Task::Pencil => a.pencil(b.as_ref()?),
    };
    // faer discards the failure code of its QR iteration, and may panic instead.
    let is_plausible =
        move |values: &Vec<c64>| task == Task::Pencil || values.iter().all(|z| z.is_finite());
    Contestant {
        name: "faer".into(),
        solve: Box::new(move || {
            catch_unwind(AssertUnwindSafe(&solve))
                .ok()?
                .filter(is_plausible)
        }),
    }
}
