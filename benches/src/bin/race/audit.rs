//! Checks that each peer gives the right values, on the number of cores that it was told.

use naive_jacobi::c64;
use ndarray::Array2;
use nj_benches::timing::{keep, timed};
use nj_gallery::{Spectrum, known_complex, known_real, random_complex, random_unitary};
use nj_tests::largest;

use crate::outcome::Outcome;
use crate::peers::{Field, Peers, Task};
use crate::problem::Problem;

/// Large enough for every library to use its threads.
const ORDER: usize = 200;
/// A wrong call errs in the first digits, and a right one only in the last few.
const WRONG: f64 = 1e-8;
/// Linux reports processor time in ticks of this many seconds.
const TICK: f64 = 0.01;
/// Each peer is kept busy for so many ticks.
const TICKS: f64 = 10.0;

const TASKS: [Task; 5] = [
    Task::Values,
    Task::Vectors,
    Task::LeftAndRightVectors,
    Task::Hermitian,
    Task::Pencil,
];

pub fn audit(peers: &Peers) -> Outcome {
    let mut all_right = true;
    println!("{:<32}{:<24}{:>10}{:>8}", "task", "peer", "error", "cores");
    for (task, is_complex) in TASKS
        .into_iter()
        .flat_map(|task| [(task, false), (task, true)])
    {
        let (problem, exact) = known(task, is_complex);
        let label = format!("{task:?}, {}", if is_complex { "complex" } else { "real" });
        for peer in peers.contestants(&problem, task, Field::All) {
            let error =
                (peer.solve)().map_or(f64::INFINITY, |found| relative_error(&found, &exact));
            let (before, mut seconds) = (processor_seconds()?, 0.0);
            while seconds < TICKS * TICK {
                seconds += timed(|| keep((peer.solve)())).1;
            }
            let cores = (processor_seconds()? - before) / seconds;
            println!("{label:<32}{:<24}{error:>10.1e}{cores:>8.1}", peer.name);
            all_right &= error < WRONG;
        }
    }
    if all_right {
        Ok(())
    } else {
        Err("a peer gave wrong values".into())
    }
}

/// A problem for the task, and its eigenvalues.
fn known(task: Task, is_complex: bool) -> (Problem, Vec<c64>) {
    let (a, values) = if is_complex {
        let known = known_complex(Spectrum::Simple, ORDER, 1);
        (known.matrix().to_owned(), known.values().to_vec())
    } else {
        let known = known_real(Spectrum::Simple, ORDER, 1);
        (known.matrix().mapv(c64::from), known.values().to_vec())
    };
    match task {
        Task::Hermitian => {
            // A reflection, which is its own inverse and its own adjoint.
            let axis = random_unitary(ORDER, 1)
                .row(0)
                .mapv(|z| if is_complex { z } else { z.norm().into() });
            let mirror = Array2::from_shape_fn(a.dim(), |(i, j)| {
                f64::from(i == j) - 2.0 * axis[i] * axis[j].conj()
            });
            let values = ndarray::Array1::from_shape_fn(ORDER, |k| c64::from(k as f64));
            (
                Problem::new((&mirror * &values).dot(&mirror), None),
                values.to_vec(),
            )
        }
        Task::Pencil => {
            let b = random_complex(ORDER, 1).mapv(|z| if is_complex { z } else { z.re.into() });
            (Problem::new(b.dot(&a), Some(b)), values)
        }
        _ => (Problem::new(a, None), values),
    }
}

/// The farthest that an exact value lies from those found, over the largest.
fn relative_error(found: &[c64], exact: &[c64]) -> f64 {
    let distance = |z: &c64| {
        found
            .iter()
            .map(|w| (z - w).norm())
            .fold(f64::INFINITY, f64::min)
    };
    largest(exact.iter().map(distance)) / largest(exact.iter().map(|z| z.norm()))
}

/// The time of all threads so far, in user and in kernel mode.
fn processor_seconds() -> Outcome<f64> {
    let stat = std::fs::read_to_string("/proc/self/stat")?;
    // They are the 12th and 13th fields after the program's name.
    let fields = stat
        .rsplit(')')
        .next()
        .unwrap_or_default()
        .split_whitespace();
    let ticks: Result<f64, _> = fields.skip(11).take(2).map(str::parse::<f64>).sum();
    Ok(ticks? * TICK)
}
