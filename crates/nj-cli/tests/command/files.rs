//! The files that a run writes, and those that it must leave alone.

use std::fs;

use ndarray::{Array1, Array2};
use num_complex::Complex64;

use crate::{CYCLIC_SHIFT, DEFECTIVE, Folder, MIXED, values, wilkinson};

/// LAPACK's own limit on the residual, in units of roundoff.
const RESIDUAL_LIMIT: f64 = 20.0 * f64::EPSILON;

fn norm(a: &Array2<Complex64>) -> f64 {
    a.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt()
}

#[test]
fn vectors_follow_the_order_of_the_values_in_both_formats() {
    let folder = Folder::with(MIXED);
    let a = folder.matrix("a.txt");
    for (right, left) in [("v.npy", "w.mtx"), ("v.MTX", "w.npy")] {
        let json = folder.json(&format!(
            "--sort modulus --reverse --vectors {right} --left-vectors {left}"
        ));
        let diagonal = Array2::from_diag(&Array1::from(values(&json)));
        let (v, w) = (
            folder.matrix(right),
            folder.matrix(left).t().mapv(|z| z.conj()),
        );
        assert!(norm(&(a.dot(&v) - v.dot(&diagonal))) < RESIDUAL_LIMIT * norm(&a) * norm(&v));
        assert!(norm(&(w.dot(&a) - diagonal.dot(&w))) < RESIDUAL_LIMIT * norm(&a) * norm(&w));
    }
    assert_eq!(folder.matrix("v.npy"), folder.matrix("v.MTX"));
    assert!(
        folder
            .text("v.MTX")
            .starts_with("%%MatrixMarket matrix array complex general\n4 4\n")
    );
}

#[test]
fn the_low_words_of_the_vectors_can_be_saved() {
    let folder = Folder::with("[2 1; 1 2]");
    folder.json("--extended --vectors v.npy --vectors-lo lo.npy");
    let (high, low) = (
        folder.matrix("v.npy")[(0, 1)].re,
        folder.matrix("lo.npy")[(0, 1)].re,
    );
    assert!((high.mul_add(high, -0.5) + 2.0 * high * low).abs() < 2_f64.powi(-94));
}

#[test]
fn saved_vectors_refine_a_nearby_matrix_in_place() {
    let folder = Folder::with("[1 2; 3 4]");
    folder.json("--vectors v.npy");
    folder.write("a.txt", "[1 2; 3 4.000001]");
    let (fresh, refined) = (
        folder.json("--report"),
        folder.json("--report --refine v.npy --vectors v.npy"),
    );
    assert_eq!(values(&refined), values(&fresh));
    assert_ne!(refined["report"]["route"], fresh["report"]["route"]);
}

#[test]
fn every_kind_of_spectrum_can_be_printed_and_plotted() {
    let empty = "%%MatrixMarket matrix array real general\n0 0";
    let extremes = [
        "0",
        "[1e308 0; 0 -1e308]",
        "[5e-324 0; 0 1e-320]",
        "[1 1e-17; 1e-17 1]",
    ];
    for matrix in [MIXED, DEFECTIVE, &wilkinson(), empty]
        .into_iter()
        .chain(extremes)
    {
        let folder = Folder::with(matrix);
        let order = folder.matrix("a.txt").nrows();
        for flags in ["--compare --report", "--work-budget 0"] {
            let run = folder.eig(&format!("--plot p.svg --vectors v.npy {flags}"));
            assert_eq!(run.status, Some(0), "{matrix}: {run:?}");
            let svg = folder.text("p.svg");
            assert!(
                svg.contains("Convergence") && svg.trim_end().ends_with("</svg>"),
                "{matrix}"
            );
            assert!(
                svg.matches("<circle").count() >= 2 * order && !svg.contains("NaN"),
                "{matrix}"
            );
        }
    }
}

#[test]
fn a_failed_run_leaves_every_file_as_it_was() {
    let folder = Folder::with(CYCLIC_SHIFT);
    folder.write("v.npy", "old");
    fs::create_dir(folder.0.path().join("folder.svg")).unwrap();
    for (flags, message) in [
        ("--method plain --plot new.svg", "a.txt"),
        ("--max-order 1", "a.txt"),
        ("--left-vectors absent/w.npy", "absent/w.npy: cannot write"),
        ("--plot folder.svg", "folder.svg: cannot write"),
    ] {
        folder
            .eig(&format!("--vectors v.npy {flags}"))
            .assert_fails(1, message);
        assert_eq!(folder.text("v.npy"), "old");
        assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 3, "{flags}");
    }
}

#[test]
fn the_input_is_never_overwritten() {
    let folder = Folder::with("");
    folder.write("a.mtx", MIXED);
    crate::Run::from(
        folder
            .command("eig a.mtx --vectors a.mtx")
            .output()
            .unwrap(),
    )
    .assert_fails(2, "named twice");
    assert_eq!(folder.text("a.mtx"), MIXED);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_behind_standard_output_is_a_failure() {
    let folder = Folder::with(MIXED);
    folder.write("v.npy", "old");
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let output = folder
        .command("eig a.txt --vectors v.npy")
        .stdout(full)
        .output()
        .unwrap();
    crate::Run::from(output).assert_fails(1, "standard output");
    assert_eq!(folder.text("v.npy"), "old");
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive_replacement() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::with(MIXED);
    let path = |name| folder.0.path().join(name);
    let mode = |name| fs::metadata(path(name)).unwrap().permissions().mode() & 0o777;
    folder.write("v.npy", "old");
    fs::set_permissions(path("v.npy"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("v.npy", path("link.npy")).unwrap();
    folder.json("--vectors link.npy --left-vectors new.npy");
    assert!(path("link.npy").is_symlink());
    assert_eq!(folder.matrix("v.npy").dim(), (4, 4));
    assert_eq!((mode("v.npy"), mode("new.npy")), (0o640, mode("a.txt")));
}
