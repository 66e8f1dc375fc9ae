//! How much of a solve gains nothing from more cores.

use nj_benches::timing::{keep, round};

use crate::outcome::Outcome;
use crate::problem::Problem;
use crate::settings::{Settings, kind_named};

const KINDS: [&str; 3] = ["random-complex", "symmetric", "google-matrix"];
const ROUNDS: usize = 3;
/// The machine for which Amdahl's law gives a speed-up.
const MODEL_CORES: f64 = 16.0;

/// Prints 2·t₂/t₁ − 1 for the times on one core and on two.
///
/// The last column is the share that perfectly parallel work would show: it comes from two separate
/// solves at once. Unless it is near zero, the machine did not give two whole cores.
pub fn serial_shares(settings: &Settings) -> Outcome {
    let given = Vec::from_iter(settings.kinds.iter().map(String::as_str));
    println!(
        "{:<24}{:>6}{:>10}{:>10}{:>14}{:>24}{:>20}",
        "kind",
        "order",
        "1 core, s",
        "2 cores",
        "serial share",
        "16 cores, as a model",
        "the machine's share"
    );
    for &name in if given.is_empty() { &KINDS[..] } else { &given } {
        for order in settings.orders(&[1000])? {
            let problem = Problem::new(kind_named(name)?.matrix(order, settings.seed), None);
            let solvers = [1, 2].map(|threads| settings.solver().threads(threads));
            let on = |threads: usize| keep(problem.solve(&solvers[threads - 1]));
            let twice_at_once = || {
                std::thread::scope(|scope| {
                    scope.spawn(|| on(1));
                    on(1);
                });
            };
            let mut best = [f64::INFINITY; 3];
            (0..ROUNDS).for_each(|_| round(&[&|| on(1), &|| on(2), &twice_at_once], &mut best));
            let [one, two, both] = best;
            let (share, floor) = (2.0 * two / one - 1.0, both / one - 1.0);
            let speed_up = (share.max(0.0) * (1.0 - 1.0 / MODEL_CORES) + 1.0 / MODEL_CORES).recip();
            println!(
                "{name:<24}{order:>6}{one:>10.3}{two:>10.3}{share:>14.2}{speed_up:>24.1}{floor:>20.2}"
            );
        }
    }
    Ok(())
}
