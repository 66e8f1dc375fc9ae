//! The rows of the table. A new one needs only an entry in [`ROWS`].

use naive_jacobi::{Eigen, Error, Preconditioner, Solver};

use super::sets::Set;
use crate::peers::{Field, Task};
use crate::problem::Problem;

pub struct Row {
    pub name: &'static str,
    pub sets: &'static [Set],
    /// Our solve, given a solver with the threads, the tuning and the time limit.
    pub ours: fn(Solver, &Problem) -> Result<Eigen, Error>,
    /// What the peers do. For the vectors of a Hermitian matrix, they use their Hermitian solvers.
    pub task: Task,
    /// Whether only Hermitian matrices take part, or only others.
    pub are_hermitian: Option<bool>,
    pub field: Field,
    pub threads: usize,
}

const USUAL: Row = Row {
    name: "",
    sets: &[],
    ours: |solver, problem| problem.solve(&solver),
    task: Task::Vectors,
    are_hermitian: None,
    field: Field::All,
    threads: 1,
};

const RANDOM_ORDERS: &[usize] = &[64, 200, 500, 1000];

pub const ROWS: &[Row] = &[
    Row {
        name: "files",
        sets: &[Set::Files],
        are_hermitian: Some(false),
        ..USUAL
    },
    Row {
        name: "hermitian",
        sets: &[Set::Files, Set::Workloads],
        are_hermitian: Some(true),
        ..USUAL
    },
    Row {
        name: "workloads",
        sets: &[Set::Workloads],
        are_hermitian: Some(false),
        ..USUAL
    },
    Row {
        name: "large",
        sets: &[Set::LargeWorkloads, Set::LargeFiles],
        ..USUAL
    },
    Row {
        name: "random",
        sets: &[
            Set::Kind("random-real", RANDOM_ORDERS),
            Set::Kind("random-complex", RANDOM_ORDERS),
        ],
        ..USUAL
    },
    Row {
        name: "two-cores",
        sets: &[Set::Kind("random-complex", &[500, 1000])],
        threads: 2,
        ..USUAL
    },
    Row {
        name: "values-only",
        sets: &[Set::Kind("random-complex", &[200, 500, 1000])],
        ours: |solver, problem| problem.solve(&solver.vectors(false)),
        task: Task::Values,
        ..USUAL
    },
    Row {
        name: "order-4",
        sets: &[Set::Kind("random-complex", &[4])],
        ..USUAL
    },
    Row {
        name: "tolerance",
        sets: &[Set::Workloads],
        ours: |solver, problem| problem.solve(&solver.tolerance(1e-14)),
        ..USUAL
    },
    Row {
        name: "entrywise",
        sets: &[Set::Workloads],
        ours: |solver, problem| problem.solve(&solver.entrywise(true)),
        ..USUAL
    },
    Row {
        name: "left-vectors",
        sets: &[
            Set::Kind("random-real", &[500]),
            Set::Kind("random-complex", &[500]),
        ],
        ours: |solver, problem| problem.solve(&solver.left_vectors(true)),
        task: Task::LeftAndRightVectors,
        ..USUAL
    },
    Row {
        name: "random-pencils",
        sets: &[
            Set::Pencils("random-real", &[200, 500]),
            Set::Pencils("random-complex", &[200, 500]),
        ],
        task: Task::Pencil,
        ..USUAL
    },
    Row {
        name: "pencil-files",
        sets: &[Set::PencilFiles],
        task: Task::Pencil,
        ..USUAL
    },
    Row {
        name: "algorithm-3",
        sets: &[Set::Kind("random-complex", &[500])],
        ours: |solver, problem| problem.solve(&solver.preconditioner(Preconditioner::Eig)),
        // The library whose `cgeev` the method calls.
        field: Field::LinkedLapack,
        ..USUAL
    },
];
