//! `nj roots`.

use num_complex::Complex64;

use crate::{Folder, field, values};

#[test]
fn roots_are_right_to_the_last_bit() {
    let real = Folder::with("0 3 -7 2 0").roots("--json --reverse").json();
    assert_eq!(values(&real), [2.0, 1.0 / 3.0, 0.0].map(Complex64::from));
    let complex = Folder::with("1\n-1-2i\n2i").roots("--json").json();
    assert_eq!(values(&complex), [2.0 * Complex64::I, Complex64::ONE]);
    assert_eq!(Folder::with("5").roots("--json --compare").json()["n"], 0);
}

#[test]
fn lapack_gets_the_companion_matrix() {
    let found = Folder::with("[0, 2, -12, 22, -12]")
        .roots("--json --compare")
        .json();
    for (theirs, root) in field(&found, "lapack_re").into_iter().zip([1.0, 2.0, 3.0]) {
        assert!((theirs - root).abs() < 1e-13, "{found}");
    }
}

#[test]
fn what_is_no_polynomial_or_is_for_matrices_is_refused() {
    Folder::with("0 0")
        .roots("")
        .assert_fails(1, "zero everywhere");
    Folder::with("[1 2; 3 4]")
        .roots("")
        .assert_fails(1, "one row or one column");
    let folder = Folder::with("1 2 3 4");
    folder.roots("--max-order 2").assert_fails(1, "--max-order");
    folder
        .roots("--left-vectors v.npy")
        .assert_fails(2, "--left-vectors is for `nj eig`");
    folder.roots("a.txt").assert_fails(2, "a second file");
    let help = folder.roots("--help").stdout;
    assert!(
        help.contains("--entrywise") && !help.contains("--left-vectors"),
        "{help}"
    );
}
