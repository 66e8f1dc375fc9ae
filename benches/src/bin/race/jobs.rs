//! The measurements.

use crate::peers::Peers;
use crate::timing::{once, race};
use naive_jacobi::{Element, Solver, Stage, c64, eig, eigvals};
use ndarray::{Array2, Array3};
use nj_cli::input::{Matrix, ReadOptions, read_matrix};
use nj_gallery::{random_complex, random_real};
use std::error::Error;
use std::hint::black_box;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::Instant;

const SEED: u64 = 1;

/// Keeps a result from being optimised away.
pub fn keep<R>(result: R) {
    black_box(result);
}

pub fn speed(orders: &[usize]) {
    fn row<T>(job: &str, a: &Array2<T>, vectors: bool)
    where
        T: Element + ndarray_linalg::Lapack<Complex = c64> + faer::traits::ComplexField<Real = f64>,
    {
        let peers = Peers::new(a);
        assert!(
            eig(a).is_ok_and(|e| e.is_last_bit()),
            "only a certified result may race"
        );
        let ours = || {
            if vectors {
                keep(eig(a))
            } else {
                keep(eigvals(a))
            }
        };
        let [ours, lapack, faer] = race([&ours, &|| keep(peers.lapack(vectors)), &|| {
            keep(peers.faer(vectors))
        }])
        .map(|t| t * 1e3);
        println!(
            "{job:<18}{:>6}{ours:>12.4}{lapack:>12.4}{faer:>12.4}{:>8.2}{:>10.2}",
            a.nrows(),
            ours / lapack.min(faer),
            ours / lapack
        );
    }
    println!(
        "{:<18}{:>6}{:>12}{:>12}{:>12}{:>8}{:>10}",
        "job", "order", "ours, ms", "LAPACK", "faer", "ratio", "to LAPACK"
    );
    orders
        .iter()
        .for_each(|&n| row("complex, vectors", &random_complex(n, SEED), true));
    orders
        .iter()
        .for_each(|&n| row("real, vectors", &random_real(n, SEED), true));
    orders
        .iter()
        .for_each(|&n| row("complex, values", &random_complex(n, SEED), false));
}

pub fn stages(orders: &[usize]) {
    for &n in orders {
        let (a, log) = (random_complex(n, SEED), Arc::new(Mutex::new(Vec::new())));
        let writer = Arc::clone(&log);
        let solver = Solver::new().progress(move |progress| {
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
}

pub fn options() {
    let a = random_complex(500, SEED);
    let (peers, before) = (Peers::new(&a), eig(&a).expect("a random matrix is solved"));
    let moved = &a + random_complex(500, SEED + 1) * c64::from(1e-6);
    let [lapack, extended, refined] = race([
        &|| keep(peers.lapack(true)),
        &|| keep(Solver::new().extended(true).solve(&a)),
        &|| keep(Solver::new().refine(&moved, &before.vectors())),
    ]);
    println!(
        "order 500, over zgeev: extended {:.2}, refining after a move of 1e-6 {:.2}",
        extended / lapack,
        refined / lapack
    );

    let matrices: Vec<_> = (0..10_000).map(|seed| random_complex(8, seed)).collect();
    let stack = Array3::from_shape_fn((matrices.len(), 8, 8), |(k, i, j)| matrices[k][[i, j]]);
    let batch = |threads| keep(Solver::new().threads(threads).solve_batch(&stack));
    let [one, two] = race([&|| batch(1), &|| batch(2)]);
    println!(
        "10,000 matrices of order 8: {:.0} ms on one thread, {:.2} times faster on two",
        one * 1e3,
        one / two
    );
}

/// Every order gets the same work in n³, so that no order is timed only in a quiet moment.
pub fn growth(orders: &[usize]) {
    let largest = orders.iter().max().map_or(0, |n| n.pow(3));
    for &n in orders {
        let (a, calls) = (random_complex(n, SEED), largest.div_ceil(n.pow(3).max(1)));
        let time = once(|| (0..calls).for_each(|_| keep(eig(&a)))) / calls as f64;
        println!(
            "order {n}: {time:.3} s, {:.2} ns per n³ (mean of {calls})",
            time * 1e9 / (n as f64).powi(3)
        );
    }
}

pub fn memory(n: usize) -> Result<(), Box<dyn Error>> {
    let resident = |field: &str| -> Result<f64, Box<dyn Error>> {
        let status = std::fs::read_to_string("/proc/self/status")?;
        let line = status
            .lines()
            .find_map(|line| line.strip_prefix(field))
            .ok_or("no memory figures")?;
        Ok(line.trim_end_matches("kB").trim().parse::<f64>()? * 1024.0)
    };
    let before = resident("VmRSS:")?;
    keep(eig(&random_complex(n, SEED))?);
    println!(
        "order {n}: at most {:.1} complex matrices, input and result included",
        (resident("VmHWM:")? - before) / (16 * n * n) as f64
    );
    Ok(())
}

pub fn files(paths: &[String]) -> Result<(), Box<dyn Error>> {
    fn ratio<T>(name: &str, a: &Array2<T>) -> Result<f64, Box<dyn Error>>
    where
        T: Element + ndarray_linalg::Lapack<Complex = c64> + faer::traits::ComplexField<Real = f64>,
    {
        let peers = Peers::new(a);
        let mut found = None;
        let first = once(|| found = Some(eig(a)));
        let e = found.ok_or("not run")??;
        let [ours, lapack] = race([&|| keep(eig(a)), &|| keep(peers.lapack(true))]);
        let last_bit = e
            .correct_digits()
            .iter()
            .filter(|&&digits| digits >= -f64::EPSILON.log10())
            .count();
        let residual =
            nj_tests::checks::residual_ratio(a.mapv(Into::into).view(), e.values(), e.vectors());
        let (n, ours) = (a.nrows(), ours.min(first));
        println!(
            "{name:<16}{n:>6}{:>12.2}{:>8.2}{last_bit:>10}{residual:>10.2}  {}",
            ours * 1e3,
            ours / lapack,
            e.report().route()
        );
        Ok(ours / lapack)
    }
    println!(
        "{:<16}{:>6}{:>12}{:>8}{:>10}{:>10}",
        "matrix", "order", "ours, ms", "ratio", "last bit", "residual"
    );
    let mut ratios = Vec::new();
    for path in paths {
        let name = std::path::Path::new(path)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        ratios.push(
            match read_matrix(&std::fs::read(path)?, &ReadOptions::default())
                .map_err(|error| format!("{path}: {error}"))?
            {
                Matrix::Real(a) => ratio(&name, &a)?,
                Matrix::Complex(a) => ratio(&name, &a)?,
            },
        );
    }
    ratios.sort_by(f64::total_cmp);
    println!(
        "over LAPACK: median {:.2}, worst {:.2}",
        ratios[ratios.len() / 2],
        ratios[ratios.len() - 1]
    );
    Ok(())
}
