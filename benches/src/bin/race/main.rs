//! Races `naive_jacobi::eig` against LAPACK and faer, interleaved in one run.

mod jobs;
mod peers;
mod plot;
mod timing;

use std::error::Error;
use std::process::Command;

const USAGE: &str = "usage: race JOB [--threads N]
  speed [ORDER...]   our time over that of the faster peer, on random matrices
  stages [ORDER...]  the time of each of our stages
  options            extended precision, refinement of a guess, and batches
  growth [ORDER...]  time over the cube of the order
  memory [ORDER]     peak memory in complex matrices (Linux)
  files FILE...      our time over LAPACK's on matrix files
  plot OUT.svg       time against error, for us and the peers";

/// OpenBLAS reads its thread count from here as it loads, and so do we.
const THREADS: &str = "OPENBLAS_NUM_THREADS";

fn main() -> Result<(), Box<dyn Error>> {
    let mut words: Vec<String> = std::env::args().skip(1).collect();
    let threads: usize = match words.iter().position(|word| word == "--threads") {
        Some(at) if at + 1 < words.len() => words
            .drain(at..at + 2)
            .next_back()
            .unwrap_or_default()
            .parse()?,
        _ => 1,
    };
    if std::env::var(THREADS) != Ok(threads.to_string()) {
        let again = Command::new(std::env::current_exe()?)
            .args(std::env::args().skip(1))
            .env(THREADS, threads.to_string())
            .status()?;
        std::process::exit(again.code().unwrap_or(1));
    }
    peers::use_threads(threads);

    let (job, arguments) = words
        .split_first()
        .map_or(("speed", &[][..]), |(job, rest)| (job, rest));
    let orders = |default: &[usize]| -> Result<Vec<usize>, std::num::ParseIntError> {
        if arguments.is_empty() {
            Ok(default.to_vec())
        } else {
            arguments.iter().map(|word| word.parse()).collect()
        }
    };
    match (job, arguments) {
        ("speed", _) => jobs::speed(&orders(&[4, 16, 64, 200, 500, 1000])?),
        ("stages", _) => jobs::stages(&orders(&[64, 200, 500, 1000])?),
        ("options", []) => jobs::options(),
        ("growth", _) => jobs::growth(&orders(&[300, 1000, 3000])?),
        ("memory", _) => jobs::memory(orders(&[2000])?[0])?,
        ("files", [_, ..]) => jobs::files(arguments)?,
        ("plot", [path]) => plot::time_against_error(path)?,
        _ => {
            eprintln!("{USAGE}");
            std::process::exit(2);
        }
    }
    Ok(())
}
