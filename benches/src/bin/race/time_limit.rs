//! Solves that may not finish.

use std::ops::ControlFlow;
use std::time::Instant;

use naive_jacobi::{Eigen, Error, ErrorKind, Solver};

/// A solver that cancels itself once so many seconds have passed from now.
pub fn with_time_limit(solver: Solver, seconds: f64) -> Solver {
    let start = Instant::now();
    solver.progress(move |_| {
        if start.elapsed().as_secs_f64() > seconds {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })
}

/// Why a result does not count as converged.
pub fn shortfall(result: &Result<Eigen, Error>) -> Option<String> {
    match result {
        Ok(found) if found.report().vectors_converged() => None,
        Ok(found) if found.report().converged() => Some("a vector fell short".into()),
        Ok(_) => Some("not converged".into()),
        Err(error) if *error.kind() == ErrorKind::Cancelled => Some("out of time".into()),
        Err(error) => Some(error.to_string()),
    }
}
