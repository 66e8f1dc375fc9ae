//! Races `naive_jacobi::eig` against LAPACK libraries and faer, interleaved in one run.

mod audit;
mod cores;
mod growth;
mod jobs;
mod outcome;
mod peers;
mod plot;
mod problem;
mod settings;
mod table;
mod time_limit;

use std::process::{Command, ExitCode};

use outcome::Outcome;
use peers::Peers;
use settings::{Settings, USAGE};

/// Read by the libraries as they load. No thread is to start before it is asked for, and none is to
/// spin for long after its work, on a core that the next contestant needs.
const ENVIRONMENT: [(&str, &str); 3] = [
    ("OPENBLAS_NUM_THREADS", "1"),
    ("MKL_NUM_THREADS", "1"),
    ("KMP_BLOCKTIME", "10"),
];

fn main() -> ExitCode {
    let is_set =
        |&(name, value): &(&str, &str)| std::env::var(name).is_ok_and(|found| found == value);
    let outcome = if ENVIRONMENT.iter().all(is_set) {
        run().map(|()| true)
    } else {
        start_again()
    };
    let succeeded = outcome.unwrap_or_else(|error| {
        eprintln!("{error}");
        false
    });
    ExitCode::from(u8::from(!succeeded))
}

fn start_again() -> Outcome<bool> {
    let mut again = Command::new(std::env::current_exe()?);
    Ok(again
        .args(std::env::args_os().skip(1))
        .envs(ENVIRONMENT)
        .status()?
        .success())
}

fn run() -> Outcome {
    let settings = &Settings::parse(std::env::args().skip(1))?;
    if let Ok(description) = std::env::var(growth::SENT) {
        return growth::solve_sent(&description, settings);
    }
    let peers = &Peers::load(&settings.libraries)?;
    peers.use_threads(settings.threads);
    match (
        settings.words.first().map_or("speed", String::as_str),
        settings.arguments(),
    ) {
        ("table", _) => table::table(peers, settings),
        ("cores", _) => cores::serial_shares(settings),
        ("speed", _) => jobs::speed(peers, settings),
        ("growth", _) => growth::growth(settings),
        ("peers", []) => audit::audit(peers),
        ("stages", _) => jobs::stages(settings),
        ("options", []) => jobs::options(peers, settings),
        ("files", [_, ..]) => jobs::files(peers, settings),
        ("plot", [path]) => plot::time_against_error(path, peers, settings),
        _ => Err(USAGE.into()),
    }
}
