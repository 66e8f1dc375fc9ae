//! No way of naming or redirecting files, and no signal, costs the user data.

use std::fs;
use std::io::Read;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Stdio};

use crate::{Folder, MIXED, Run};

/// Runs a line of shell in which `$NJ` is the command.
fn shell(folder: &Folder, line: &str) -> Run {
    let mut shell = Command::new("sh");
    shell
        .current_dir(&folder.0)
        .env("NJ", env!("CARGO_BIN_EXE_nj"));
    shell.args(["-c", line]).output().unwrap().into()
}

fn hidden_files(folder: &Folder) -> usize {
    let names = fs::read_dir(&folder.0).unwrap().flatten();
    let is_hidden = |entry: &fs::DirEntry| entry.file_name().to_string_lossy().starts_with('.');
    names.filter(is_hidden).count()
}

#[test]
fn no_name_for_an_input_lets_it_be_overwritten() {
    for line in [
        "$NJ eig - --vectors a.csv <a.csv",
        "$NJ eig /dev/stdin --left-vectors a.csv <a.csv",
        "$NJ eig a.txt - --vectors a.csv <a.csv",
        "$NJ eig a.csv --vectors /dev/stdin <a.csv",
        "$NJ eig a.csv --vectors /dev/fd/3 3>>a.csv",
        "$NJ eig a.csv >>a.csv",
        "$NJ eig a.txt --refine a.csv --left-vectors a.csv",
        "ln a.csv hard.csv; $NJ eig a.csv --vectors hard.csv",
        "ln -s a.csv soft.svg; $NJ eig - --plot soft.svg <a.csv",
    ] {
        let folder = Folder::with(MIXED);
        folder.write("a.csv", MIXED);
        let run = shell(&folder, line);
        assert!(matches!(run.status, Some(1 | 2)), "{line}: {run:?}");
        assert_eq!(folder.text("a.csv"), MIXED, "{line}");
    }
}

#[test]
fn one_file_cannot_take_two_outputs() {
    for line in [
        "$NJ eig a.txt --vectors v.csv >>v.csv",
        "$NJ eig a.txt --vectors /dev/stdout --left-vectors /dev/fd/1",
        "$NJ eig a.txt --vectors v.csv --left-vectors /dev/fd/3 3>>v.csv",
        "ln v.csv w.csv; $NJ eig a.txt --vectors v.csv --left-vectors w.csv",
        "ln -s new.csv w.csv; $NJ eig a.txt --vectors new.csv --left-vectors w.csv",
        "mkfifo p; $NJ eig a.txt --vectors p --left-vectors ./p 3<>p",
    ] {
        let folder = Folder::with(MIXED);
        folder.write("v.csv", "old");
        shell(&folder, line).assert_fails(2, "named twice");
        assert_eq!(folder.text("v.csv"), "old", "{line}");
    }
}

#[test]
fn a_file_that_is_already_open_is_added_to() {
    for (name, line) in [
        ("/dev/stdout", "$NJ eig a.txt --vectors v.csv >>log"),
        ("/dev/stderr", "$NJ eig a.txt --vectors v.csv 2>>log"),
        ("/dev/fd/3", "$NJ eig a.txt --vectors v.csv 3>>log"),
        (
            "/proc/self/fd/1",
            "{ echo old; $NJ eig a.txt --vectors v.csv; } >log",
        ),
    ] {
        let folder = Folder::with(MIXED);
        folder.write("log", "old\n");
        let run = shell(&folder, &format!("ln -s {name} v.csv; {line}"));
        assert_eq!(run.status, Some(0), "{run:?}");
        let log = folder.text("log");
        assert!(
            log.starts_with("old\n") && log.contains("row,v1_re"),
            "{log}"
        );
        assert_eq!(log.contains("Route:"), run.stdout.is_empty(), "{log}");
    }
}

#[test]
fn a_stream_that_fails_leaves_the_files_as_they_were() {
    let folder = Folder::with(MIXED);
    folder.write("v.npy", "old");
    let run = folder.eig("--vectors v.npy --left-vectors /dev/full");
    assert_eq!((run.status, folder.text("v.npy")), (Some(1), "old".into()));
}

#[test]
fn a_signal_leaves_no_temporary_file() {
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM, libc::SIGXCPU] {
        let folder = Folder::with(MIXED);
        folder.write("v.npy", "old");
        shell(&folder, "mkfifo p");
        let mut command = folder.command("eig a.txt --vectors v.npy --left-vectors p");
        let prepare = move || {
            let none = libc::rlimit {
                rlim_cur: 0,
                rlim_max: 0,
            };
            // SAFETY: the calls only change the state of the new process.
            unsafe {
                libc::signal(signal, libc::SIG_DFL);
                libc::setrlimit(libc::RLIMIT_CORE, &none);
            }
            Ok(())
        };
        // SAFETY: the closure makes system calls, and neither allocates nor locks.
        unsafe { command.pre_exec(prepare) };
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        // Once it prints, the files are staged, and it goes on to wait for a reader of the pipe.
        let printed = child.stdout.as_mut().unwrap();
        printed.read_exact(&mut [0]).unwrap();
        let staged = hidden_files(&folder);
        // SAFETY: the process is the child, which has not been waited for.
        unsafe { libc::kill(child.id() as i32, signal) };
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!((staged, hidden_files(&folder)), (1, 0));
        assert_eq!(folder.text("v.npy"), "old");
    }
}
