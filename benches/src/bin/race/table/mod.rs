//! Our time over the fastest peer's, on every set of matrices that we have a target for.

mod heat;
mod rows;
mod sets;

use nj_benches::timing::timed;

use crate::outcome::Outcome;
use crate::peers::{Field, Peers, Task};
use crate::settings::{Settings, kind_named};
use heat::Heat;
use rows::{ROWS, Row};
use sets::Set;

/// Smaller pencils take microseconds, and are tests of accuracy.
const LEAST_PENCIL: usize = 60;

pub fn table(peers: &Peers, settings: &Settings) -> Outcome {
    check_names(settings)?;
    println!(
        "{:<18}{:>9}{:>8}{:>8}  {:<32}{:>8}",
        "row", "matrices", "median", "worst", "on", "seconds"
    );
    for row in ROWS
        .iter()
        .filter(|row| is_chosen(row.name, &settings.rows))
    {
        let (heats, seconds) = timed(|| run(row, peers, settings));
        summarise(row.name, heats?, seconds);
    }
    Ok(())
}

fn is_chosen(name: &str, chosen: &[String]) -> bool {
    chosen.is_empty() || chosen.iter().any(|each| each == name)
}

/// A misspelt name would otherwise only leave something out.
fn check_names(settings: &Settings) -> Outcome {
    let rows: Vec<&str> = ROWS.iter().map(|row| row.name).collect();
    if let Some(name) = settings
        .rows
        .iter()
        .find(|name| !rows.contains(&name.as_str()))
    {
        return Err(format!("there is no row {name}; choose among {}", rows.join(", ")).into());
    }
    let mut files = Set::Files.cases(settings)?;
    files.extend(Set::LargeFiles.cases(settings)?);
    let mut kinds = settings
        .kinds
        .iter()
        .filter(|&name| files.iter().all(|file| file.name != *name));
    kinds.try_for_each(|name| kind_named(name).map(drop))
}

/// Each heat of a row, with the name and order of its matrix.
fn run(row: &Row, peers: &Peers, settings: &Settings) -> Outcome<Vec<(String, Heat)>> {
    peers.use_threads(row.threads);
    let (solver, mut heats) = (settings.solver().threads(row.threads), Vec::new());
    for &set in row.sets {
        let is_large = matches!(set, Set::LargeWorkloads | Set::LargeFiles);
        let field = if is_large {
            Field::LastLapack
        } else {
            row.field
        };
        for case in set.cases(settings)? {
            if !is_chosen(&case.name, &settings.kinds)
                || (row.are_hermitian == Some(true) && !case.may_be_hermitian)
            {
                continue;
            }
            let mut problem = (case.make)()?;
            let is_hermitian = problem.is_hermitian();
            if row.are_hermitian == Some(!is_hermitian)
                || (set == Set::PencilFiles && problem.order() < LEAST_PENCIL)
            {
                continue;
            }
            if settings.permute {
                problem = problem.permuted(settings.seed);
            }
            let label = format!("{} ({})", case.name, problem.order());
            let task = match row.task {
                Task::Vectors if is_hermitian => Task::Hermitian,
                task => task,
            };
            let contestants = peers.contestants(&problem, task, field);
            let solve = |solver| (row.ours)(solver, &problem);
            let heat = Heat::run(&solver, &solve, contestants, settings.limit, !is_large)
                .map_err(|error| format!("{label}: {error}"))?;
            if settings.each {
                describe(&label, &heat);
            }
            heats.push((label, heat));
        }
    }
    Ok(heats)
}

fn describe(label: &str, heat: &Heat) {
    let bits = heat.bits.map(|bits| format!("{bits} bits"));
    let remarks: Vec<String> = bits.into_iter().chain(heat.shortfall.clone()).collect();
    println!(
        "  {label:<33}{:>8.2}{:>12.4} ms over{:>11.4} of {:<16}{}",
        heat.ratio(),
        heat.ours * 1e3,
        heat.theirs * 1e3,
        heat.fastest_peer,
        remarks.join(", ")
    );
}

/// A solve that fell short counts with the time that it had taken.
fn summarise(row: &str, mut heats: Vec<(String, Heat)>, seconds: f64) {
    heats.sort_by(|a, b| a.1.ratio().total_cmp(&b.1.ratio()));
    let Some((worst_label, worst)) = heats.last() else {
        return;
    };
    let count = heats.len();
    let median = (heats[(count - 1) / 2].1.ratio() + heats[count / 2].1.ratio()) / 2.0;
    println!(
        "{row:<18}{count:>9}{median:>8.2}{:>8.2}  {worst_label:<32}{seconds:>8.0}",
        worst.ratio()
    );
    for (label, heat) in &heats {
        if let Some(shortfall) = &heat.shortfall {
            println!(
                "  {label}, at {:.1} times the peer's time: {shortfall}",
                heat.ratio()
            );
        }
    }
}
