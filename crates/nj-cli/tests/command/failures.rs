//! Exit statuses and messages.

use crate::{CYCLIC_SHIFT, Folder, MIXED, Run};

#[test]
fn bad_input_names_file_line_and_cause() {
    Folder::with("1,2\n3,x")
        .eig("")
        .assert_fails(1, "error: a.txt: line 2: entry 2: `x` is not a number");
    let folder = Folder::with(MIXED);
    folder
        .eig("--max-order 3")
        .assert_fails(1, "a.txt: line 1: the order 4 is above the limit of 3");
    folder
        .eig("--refine absent.npy")
        .assert_fails(1, "absent.npy: ");
    folder.write("v.txt", "1");
    folder
        .eig("--refine v.txt")
        .assert_fails(1, "v.txt: the vectors have order 1");
    Run::from(folder.command("eig -").output().unwrap())
        .assert_fails(1, "standard input: the file is empty");
}

#[test]
fn the_input_flags_reach_the_reader() {
    let folder = Folder::with("7\t8\n9\t1,500");
    let json = folder.json("--header-rows 1 --label-columns 1 --decimal comma");
    assert_eq!(json["eigenvalues"][0]["re"], 1.5);
}

#[test]
fn a_chosen_method_that_fails_gives_no_result() {
    let folder = Folder::with(CYCLIC_SHIFT);
    folder
        .eig("--method plain")
        .assert_fails(1, "preconditioner");
    folder
        .eig("--low half --max-cycles 0")
        .assert_fails(1, "cycle");
    assert_eq!(folder.json("")["converged"], true);
}

#[test]
fn wrong_usage_has_status_two() {
    let folder = Folder::with(MIXED);
    for (flags, message) in [
        ("--json --csv", "--csv"),
        ("--method fast", "possible values"),
        ("--method auto --low half", "error: "),
        ("--threads 0", "--threads"),
        ("--vectors v.xlsx", ".npy or .mtx"),
        ("--plot p.png", ".svg"),
        ("--vectors v.npy --vectors-lo lo.npy", "--extended"),
        ("--vectors v.npy --left-vectors ./v.npy", "named twice"),
    ] {
        folder.eig(flags).assert_fails(2, message);
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = Folder::with(MIXED);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = Run::from(
        folder
            .command("eig a.txt --vectors v.npy")
            .stdout(writer)
            .output()
            .unwrap(),
    );
    assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
    assert_eq!(folder.matrix("v.npy").dim(), (4, 4));
}
