//! How time and peak memory grow with the order.
//!
//! Each solve runs in a process of its own, which is sent the matrix through a pipe: memory that
//! the generator or an earlier solve had left with the allocator would hide some of its needs.

use std::io::{BufWriter, Read, Write};
use std::process::{Command, Stdio};

use naive_jacobi::c64;
use ndarray::Array2;
use nj_benches::timing::{keep, race, timed};

use crate::outcome::Outcome;
use crate::problem::Problem;
use crate::settings::{Settings, kind_named};
use crate::time_limit::{shortfall, with_time_limit};

/// Tells a process that it is to solve what it is sent, and holds `KIND ORDER IS_COMPLEX`.
pub const SENT: &str = "RACE_GROWTH_MATRIX";

/// Dense, Hermitian, defective, far from normal, and sparse.
const KINDS: [&str; 5] = [
    "random-complex",
    "symmetric",
    "google-matrix",
    "disordered-skin-chain",
    "kerr-liouvillian",
];
const ORDERS: [usize; 4] = [200, 500, 1000, 2000];
/// Seconds: some ten times what LAPACK takes at the largest order.
const LIMIT: f64 = 200.0;
/// A solve of fewer seconds is timed again, since fresh memory costs much of the first.
const SHORT: f64 = 0.3;

pub fn growth(settings: &Settings) -> Outcome {
    let chosen: Vec<&str> = settings.kinds.iter().map(String::as_str).collect();
    let names = if chosen.is_empty() {
        &KINDS[..]
    } else {
        &chosen
    };
    let kinds = names
        .iter()
        .map(|name| kind_named(name))
        .collect::<Outcome<Vec<_>>>()?;
    let orders = settings.orders(&ORDERS)?;
    println!("Peak memory is in complex matrices, with the input and the result.");
    println!(
        "{:<24}{:>6}{:>10}{:>6}{:>7}{:>9}{:>9}{:>9}{:>9}",
        "kind", "order", "seconds", "bits", "words", "ns/n³", "a word", "memory", "a word"
    );
    for kind in kinds {
        for &order in &orders {
            send(kind.name, &kind.matrix(order, settings.seed))?;
        }
    }
    Ok(())
}

fn send(name: &str, a: &Array2<c64>) -> Outcome {
    let is_complex = a.iter().any(|z| z.im != 0.0);
    let mut child = Command::new(std::env::current_exe()?)
        .args(std::env::args_os().skip(1))
        .env(SENT, format!("{name} {} {is_complex}", a.nrows()))
        .stdin(Stdio::piped())
        .spawn()?;
    let mut pipe = BufWriter::new(child.stdin.take().ok_or("no pipe")?);
    for part in a.iter().flat_map(|z| [z.re, z.im]) {
        pipe.write_all(&part.to_ne_bytes())?;
    }
    pipe.flush()?;
    if child.wait()?.success() {
        Ok(())
    } else {
        Err(format!("the solve of {name} ended abnormally").into())
    }
}

fn receive(n: usize, is_complex: bool) -> Outcome<Problem> {
    let mut input = std::io::stdin().lock();
    let mut part = || {
        let mut bytes = [0; size_of::<f64>()];
        input
            .read_exact(&mut bytes)
            .map(|()| f64::from_ne_bytes(bytes))
    };
    let mut entry = || Ok::<_, std::io::Error>(c64::new(part()?, part()?));
    Ok(if is_complex {
        let mut a = Array2::zeros((n, n));
        a.iter_mut().try_for_each(|to| entry().map(|z| *to = z))?;
        Problem::Complex(a, None)
    } else {
        let mut a = Array2::zeros((n, n));
        a.iter_mut()
            .try_for_each(|to| entry().map(|z| *to = z.re))?;
        Problem::Real(a, None)
    })
}

/// Prints the line for the matrix that [`SENT`] describes.
pub fn solve_sent(description: &str, settings: &Settings) -> Outcome {
    let [name, order, is_complex] = description.split(' ').collect::<Vec<_>>()[..] else {
        return Err(format!("{SENT} is for the race's own use").into());
    };
    let (n, before) = (order.parse()?, resident_bytes("RssAnon:")?);
    let (problem, solver) = (receive(n, is_complex.parse()?)?, settings.solver());
    let limited = with_time_limit(solver.clone(), settings.limit.unwrap_or(LIMIT));
    let (result, mut seconds) = timed(|| problem.solve(&limited));
    // The peak includes the program's own code, which at order 200 is worth several matrices.
    let peak = resident_bytes("VmHWM:")? - resident_bytes("RssFile:")?;
    let memory = (peak - before) / (n * n * size_of::<c64>()) as f64;
    let remark = shortfall(&result).unwrap_or_default();
    let Ok(found) = result else {
        println!("{name:<24}{n:>6}{seconds:>10.3}  {remark}");
        return Ok(());
    };
    if seconds < SHORT {
        seconds = race(&[&|| keep(problem.solve(&solver))])[0];
    }
    let bits = found.report().precision_bits();
    let (words, rate) = (
        f64::from(bits.div_ceil(f64::MANTISSA_DIGITS).max(1)),
        seconds * 1e9 / (n as f64).powi(3),
    );
    println!(
        "{name:<24}{n:>6}{seconds:>10.3}{bits:>6}{words:>7}{rate:>9.2}{:>9.2}{memory:>9.1}{:>9.1}  {remark}",
        rate / words,
        memory / words
    );
    Ok(())
}

fn resident_bytes(field: &str) -> Outcome<f64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix(field))
        .ok_or("no memory figures")?;
    Ok(line.trim_end_matches("kB").trim().parse::<f64>()? * 1024.0)
}
