//! The smaller measurements.

use crate::outcome::Outcome;
use crate::peers::{Contestant, Field, Peers, Task};
use crate::problem::Problem;
use crate::settings::Settings;
use naive_jacobi::{Stage, c64};
use ndarray::Array3;
use nj_benches::timing::{keep, race};
use nj_gallery::{random_complex, random_real};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Instant;

/// The seconds of each of `ours`, and then of each peer.
pub fn race_with(ours: &[&dyn Fn()], peers: &[Contestant]) -> Vec<f64> {
    let theirs: Vec<_> = peers.iter().map(|peer| || keep((peer.solve)())).collect();
    let all = ours
        .iter()
        .copied()
        .chain(theirs.iter().map(|run| run as _));
    race(&all.collect::<Vec<_>>())
}

pub fn speed(peers: &Peers, settings: &Settings) -> Outcome {
    let (orders, mut has_heading) = (settings.orders(&[4, 16, 64, 200, 500, 1000])?, false);
    for (job, is_complex, task) in [
        ("complex, vectors", true, Task::Vectors),
        ("real, vectors", false, Task::Vectors),
        ("complex, values", true, Task::Values),
    ] {
        let solver = settings.solver().vectors(task == Task::Vectors);
        for &n in &orders {
            let problem = if is_complex {
                Problem::Complex(random_complex(n, settings.seed), None)
            } else {
                Problem::Real(random_real(n, settings.seed), None)
            };
            if n == 0 || !problem.solve(&solver)?.is_last_bit() {
                return Err("only a certified result may race".into());
            }
            let peers = peers.contestants(&problem, task, Field::All);
            if !std::mem::replace(&mut has_heading, true) {
                let names: String = peers
                    .iter()
                    .map(|peer| format!("{:>16}", peer.name))
                    .collect();
                println!(
                    "{:<18}{:>6}{:>16}{names}{:>8}{:>10}",
                    "job", "order", "ours, ms", "ratio", "to LAPACK"
                );
            }
            let times = race_with(&[&|| keep(problem.solve(&solver))], &peers);
            let fastest = times[1..].iter().copied().fold(f64::INFINITY, f64::min);
            let columns: String = times
                .iter()
                .map(|time| format!("{:>16.4}", time * 1e3))
                .collect();
            println!(
                "{job:<18}{n:>6}{columns}{:>8.2}{:>10.2}",
                times[0] / fastest,
                times[0] / times[1]
            );
        }
    }
    Ok(())
}

pub fn stages(settings: &Settings) -> Outcome {
    for n in settings.orders(&[64, 200, 500, 1000])? {
        let (a, log) = (
            random_complex(n, settings.seed),
            Arc::new(Mutex::new(Vec::new())),
        );
        let writer = Arc::clone(&log);
        let solver = settings.solver().progress(move |progress| {
            writer
                .lock()
                .expect("no writer panics")
                .push((progress.stage(), Instant::now()));
            ControlFlow::Continue(())
        });
        let run = |_| {
            keep(solver.solve(&a));
            let (end, log) = (
                Instant::now(),
                std::mem::take(&mut *log.lock().expect("no writer panics")),
            );
            let mut times: Vec<(Stage, f64)> = Vec::new();
            for (k, &(stage, start)) in log.iter().enumerate() {
                let milliseconds =
                    (log.get(k + 1).map_or(end, |next| next.1) - start).as_secs_f64() * 1e3;
                match times.iter_mut().find(|earlier| earlier.0 == stage) {
                    Some(earlier) => earlier.1 += milliseconds,
                    None => times.push((stage, milliseconds)),
                }
            }
            (end - log[0].1, times)
        };
        let (_, times) = (0..5)
            .map(run)
            .min_by_key(|(total, _)| *total)
            .unwrap_or_default();
        let times: Vec<String> = times
            .iter()
            .map(|(stage, time)| format!("{stage} {time:.2}"))
            .collect();
        println!("order {n}, ms: {}", times.join(", "));
    }
    Ok(())
}

pub fn options(peers: &Peers, settings: &Settings) -> Outcome {
    let (a, solver) = (random_complex(500, settings.seed), settings.solver());
    let lapack = peers.contestants(
        &Problem::new(a.clone(), None),
        Task::Vectors,
        Field::LinkedLapack,
    );
    let before = solver.solve(&a)?;
    let moved = &a + random_complex(500, settings.seed + 1) * c64::from(1e-6);
    let times = race_with(
        &[&|| keep(solver.clone().extended(true).solve(&a)), &|| {
            keep(solver.refine(&moved, &before.vectors()))
        }],
        &lapack,
    );
    println!(
        "order 500, over zgeev: extended {:.2}, refining after a move of 1e-6 {:.2}",
        times[0] / times[2],
        times[1] / times[2]
    );

    let matrices: Vec<_> = (0..10_000).map(|seed| random_complex(8, seed)).collect();
    let stack = Array3::from_shape_fn((matrices.len(), 8, 8), |(k, i, j)| matrices[k][[i, j]]);
    let batch = |threads| keep(solver.clone().threads(threads).solve_batch(&stack));
    let times = race(&[&|| batch(1), &|| batch(2)]);
    println!(
        "10,000 matrices of order 8: {:.0} ms on one thread, {:.2} times faster on two",
        times[0] * 1e3,
        times[0] / times[1]
    );
    Ok(())
}

pub fn files(peers: &Peers, settings: &Settings) -> Outcome {
    println!(
        "{:<16}{:>6}{:>12}{:>8}{:>10}{:>10}",
        "matrix", "order", "ours, ms", "ratio", "last bit", "residual"
    );
    let (solver, mut ratios) = (settings.solver(), Vec::new());
    for path in settings.arguments().iter().map(Path::new) {
        let problem = Problem::read(path)?;
        let e = problem.solve(&solver)?;
        let lapack = peers.contestants(&problem, Task::Vectors, Field::LinkedLapack);
        let times = race_with(&[&|| keep(problem.solve(&solver))], &lapack);
        let last_bit = e
            .correct_digits()
            .iter()
            .filter(|&&digits| digits >= -f64::EPSILON.log10())
            .count();
        let residual =
            nj_tests::checks::residual_ratio(problem.matrices().0.view(), e.values(), e.vectors());
        let (name, ratio) = (
            path.file_stem().unwrap_or_default().to_string_lossy(),
            times[0] / times[1],
        );
        println!(
            "{name:<16}{:>6}{:>12.2}{ratio:>8.2}{last_bit:>10}{residual:>10.2}  {}",
            problem.order(),
            times[0] * 1e3,
            e.report().route()
        );
        ratios.push(ratio);
    }
    ratios.sort_by(f64::total_cmp);
    println!(
        "over LAPACK: median {:.2}, worst {:.2}",
        ratios[ratios.len() / 2],
        ratios[ratios.len() - 1]
    );
    Ok(())
}
