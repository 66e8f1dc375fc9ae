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
pub fn serial_shares(settings: &Settings) -> Outcome {
    let given = Vec::from_iter(settings.kinds.iter().map(String::as_str));
    println!(
        "{:<24}{:>6}{:>10}{:>10}{:>14}{:>24}",
        "kind", "order", "1 core, s", "2 cores", "serial share", "16 cores, as a model"
    );
    for &name in if given.is_empty() { &KINDS[..] } else { &given } {
        for order in settings.orders(&[1000])? {
            let problem = Problem::new(kind_named(name)?.matrix(order, settings.seed), None);
            let on = |threads: usize| keep(problem.solve(&settings.solver().threads(threads)));
            let mut best = [f64::INFINITY; 2];
            (0..ROUNDS).for_each(|_| round(&[&|| on(1), &|| on(2)], &mut best));
            let [one, two] = best;
            let share = 2.0 * two / one - 1.0;
            let speed_up = (share + (1.0 - share) / MODEL_CORES).recip();
            println!("{name:<24}{order:>6}{one:>10.3}{two:>10.3}{share:>14.2}{speed_up:>24.1}");
        }
    }
    Ok(())
}
