//! Runs under a cap on the address space.

use std::fs;
use std::os::unix::process::CommandExt;

use crate::{Folder, Run};

const KILOBYTE: u64 = 1 << 10;
const MEGABYTE: u64 = 1 << 20;
/// A run that spins is killed after this much time on the processor, and so fails the test.
const MOST_SECONDS: u64 = 30;

fn capped(folder: &Folder, arguments: &str, bytes: u64) -> Option<Run> {
    let mut command = folder.command(arguments);
    let set_limits = move || {
        for (resource, most) in [(libc::RLIMIT_AS, bytes), (libc::RLIMIT_CPU, MOST_SECONDS)] {
            let limit = libc::rlimit {
                rlim_cur: most,
                rlim_max: most,
            };
            // SAFETY: the call only reads the structure.
            unsafe { libc::setrlimit(resource, &limit) };
        }
        Ok(())
    };
    // SAFETY: the closure makes system calls, and neither allocates nor locks.
    unsafe { command.pre_exec(set_limits) };
    command.output().ok().map(Run::from)
}

/// The least cap, to a few pages, under which the run succeeds.
fn least_cap(folder: &Folder, arguments: &str) -> u64 {
    let (mut fails, mut succeeds) = (0, 4096 * MEGABYTE);
    while succeeds - fails > 16 * KILOBYTE {
        let middle = fails.midpoint(succeeds);
        match capped(folder, arguments, middle) {
            Some(run) if run.status == Some(0) => succeeds = middle,
            _ => fails = middle,
        }
    }
    succeeds
}

fn dense(order: usize) -> String {
    let entry = |(i, j)| ((i * i + 7 * j * j + i * j) as f64).sin();
    format!(
        "{:#}",
        ndarray::Array2::from_shape_fn((order, order), entry)
    )
}

#[test]
fn every_cap_gives_a_result_or_a_message_and_leaves_no_file_behind() {
    let folder = Folder::with(&dense(120));
    let least = least_cap(&folder, "--version");
    let small = (0..32).map(|step| step * 256 * KILOBYTE);
    let large = (1..12).map(|step| step * 32 * MEGABYTE);
    for flags in [
        "--json --compare --vectors v.csv --plot p.svg",
        "--method eig",
    ] {
        let mut statuses = Vec::new();
        for spare in small.clone().chain(large.clone()) {
            let run = capped(&folder, &format!("eig a.txt {flags}"), least + spare).unwrap();
            let is_explained = run.status == Some(1) && run.stderr.contains("out of memory");
            assert!(run.status == Some(0) || is_explained, "{spare}: {run:?}");
            let mut names = fs::read_dir(&folder.0)
                .unwrap()
                .map(|entry| entry.unwrap().file_name());
            assert!(
                !names.any(|name| name.to_string_lossy().starts_with('.')),
                "{spare}"
            );
            statuses.extend(run.status);
        }
        assert_eq!((statuses[0], statuses.pop()), (1, Some(0)), "{flags}");
    }
}

#[test]
fn a_staged_file_is_removed_when_memory_runs_out_after_it() {
    // The later outputs are devices, so their long labels wait in memory while the first is staged.
    let label = "x".repeat(800 * KILOBYTE as usize);
    let folder = Folder::with(&format!("a{label},1,2\nb{label},3,4"));
    for name in ["w.csv", "low.csv"] {
        std::os::unix::fs::symlink("/dev/null", folder.0.path().join(name)).unwrap();
    }
    let arguments =
        "eig a.txt --extended --vectors v.npy --vectors-lo low.csv --left-vectors w.csv";
    let least = least_cap(&folder, arguments);
    folder.write("v.npy", "old");
    let run = capped(&folder, arguments, least - 64 * KILOBYTE).unwrap();
    run.assert_fails(1, "out of memory");
    assert_eq!(folder.text("v.npy"), "old");
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 4);
}

#[test]
fn more_memory_never_makes_a_comparison_fail() {
    let folder = Folder::with(&dense(20));
    let arguments = "eig a.txt --threads 1 --compare";
    let least = least_cap(&folder, "eig a.txt --threads 1");
    for spare in (1..24).map(|step| step * 16 * MEGABYTE) {
        let run = capped(&folder, arguments, least + spare).unwrap();
        assert_eq!(run.status, Some(0), "{spare}: {run:?}");
        let has_compared = run.stdout.contains("Correct digits");
        assert!(has_compared || spare < 144 * MEGABYTE, "{spare}: {run:?}");
    }
}
