//! Pencils, bounds on vectors, and the options that set the accuracy.

use num_complex::Complex64;

use crate::{DEFECTIVE, Folder, field, values};

fn pencil(a: &str, b: &str) -> Folder {
    let folder = Folder::with(a);
    folder.write("b.txt", b);
    folder
}

#[test]
fn a_second_file_makes_a_pencil() {
    let folder = pencil("[2 1; 1 2]", "[3 0; 0 3]");
    let json = folder.json("b.txt --compare");
    assert_eq!(field(&json, "re"), [1.0 / 3.0, 1.0]);
    assert!((field(&json, "lapack_re")[1] - 1.0).abs() < 1e-14);
    folder.write("b.txt", "[1i 0; 0 1i]");
    let expected = [-3.0, -1.0].map(|im| Complex64::new(0.0, im));
    assert_eq!(values(&folder.json("b.txt --entrywise")), expected);
}

#[test]
fn an_infinite_value_is_marked_and_comes_last() {
    let folder = pencil("[2 1; 1 1]", "[4 0; 0 0]");
    let json = folder.json("b.txt");
    let [finite, infinite] = [0, 1].map(|k| &json["eigenvalues"][k]);
    assert!(finite["re"] == 0.25 && finite["infinite"] == false);
    assert!(infinite["re"].is_null() && infinite["infinite"] == true);
    assert!(folder.eig("b.txt").stdout.contains("inf"));
}

#[test]
fn a_pencil_that_cannot_be_solved_says_why() {
    pencil("[1 2; 3 6]", "[2 4; 1 2]")
        .eig("b.txt")
        .assert_fails(1, "singular");
    pencil("[1 2; 3 4]", "[1]")
        .eig("b.txt")
        .assert_fails(1, "b.txt");
    pencil("[1 2; 3 4]", "[1 0; 0 2]")
        .eig("b.txt --method schur")
        .assert_fails(2, "pencil");
}

#[test]
fn a_tolerance_spares_work_and_keeps_its_bound() {
    // The Hilbert matrix, whose norm is below two and whose least values are rounding noise.
    let hilbert = ndarray::Array2::from_shape_fn((20, 20), |(i, j)| 1.0 / (i + j + 1) as f64);
    let folder = Folder::with(&format!("{hilbert:#}"));
    let [full, rough] = ["--report", "--report --tolerance 1e-10"].map(|flags| folder.json(flags));
    assert_eq!(rough["converged"], true);
    assert!(
        field(&rough, "error_bound")
            .iter()
            .all(|&bound| bound <= 2e-10)
    );
    assert!(rough["report"]["work"].as_u64() < full["report"]["work"].as_u64());
    folder.eig("--tolerance=-1").assert_fails(2, "tolerance");
}

#[test]
fn entrywise_finds_a_part_far_below_the_modulus() {
    let folder = Folder::with("[1 1e-30; -1e-30 1]");
    let expected = [-1e-30, 1e-30].map(|im| Complex64::new(1.0, im));
    assert_eq!(values(&folder.json("--entrywise")), expected);
    folder
        .eig("--entrywise --orthonormal")
        .assert_fails(2, "unitary");
}

#[test]
fn vectors_come_with_bounds_unless_they_are_in_a_cluster() {
    let folder = Folder::with("[1 0; 4 4]");
    assert!(
        folder.json("")["eigenvalues"][0]
            .get("vector_bound")
            .is_none()
    );
    let bound = field(&folder.json("--vectors v.npy"), "vector_bound")[0];
    // The true vector is (−3, 4)/5, and the fused products give its error without rounding.
    let v = folder.matrix("v.npy");
    let errors = [(0, 3.0), (1, -4.0)].map(|(i, term)| v[[i, 0]].re.mul_add(5.0, term) / 5.0);
    assert!(errors[0].hypot(errors[1]) <= bound && bound <= 16.0 * f64::EPSILON);
    let defective = Folder::with(DEFECTIVE).json("--vectors v.npy");
    assert!(defective["eigenvalues"][0]["vector_bound"].is_null());
}
