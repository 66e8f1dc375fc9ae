//! `nj svd`, `nj schur`, `nj subspace` and `--regular-part`, on problems with known answers.

use ndarray::{Array1, Array2, s};
use num_complex::Complex64;
use serde_json::Value;

use crate::{DEFECTIVE, Folder, MIXED, field, values};

/// Its singular values are 5 and 3.
const WIDE: &str = "[3 2 2; 2 3 -2]";
const ROUNDING: f64 = 20.0 * f64::EPSILON;

fn adjoint(a: &Array2<Complex64>) -> Array2<Complex64> {
    a.t().mapv(|z| z.conj())
}

#[track_caller]
fn assert_near(found: Array2<Complex64>, expected: &Array2<Complex64>) {
    let size = expected.fold(1.0, |size, z| z.norm().max(size));
    let is_near = (&found - expected)
        .iter()
        .all(|z| z.norm() < ROUNDING * size);
    assert!(is_near, "{found} is not {expected}");
}

#[track_caller]
fn assert_orthonormal(q: &Array2<Complex64>) {
    assert_near(adjoint(q).dot(q), &Array2::eye(q.ncols()));
}

fn singular_values(json: &Value) -> Vec<f64> {
    let list = json["singular_values"].as_array().unwrap();
    list.iter().map(|s| s["value"].as_f64().unwrap()).collect()
}

#[test]
fn the_factors_of_an_svd_give_the_matrix_back_in_every_format() {
    for matrix in [WIDE, "[3 2; 2 3; 2 -2]", "[3i 2i 2i; 2 3 -2]"] {
        let folder = Folder::with(matrix);
        for (u, v, flags) in [("u.csv", "v.npy", ""), ("u.mtx", "v.csv", "--exact")] {
            let json = folder
                .run("svd", &format!("--json --u {u} --v {v} {flags}"))
                .json();
            assert_eq!(
                (singular_values(&json), &json["rank"]),
                (vec![5.0, 3.0], &2.into())
            );
            assert!(json["singular_values"][1]["v_bound"].as_f64().unwrap() < ROUNDING);
            let scaled = folder.matrix(u) * Array1::from(singular_values(&json));
            assert_near(
                scaled.dot(&adjoint(&folder.matrix(v))),
                &folder.matrix("a.txt"),
            );
        }
        assert_eq!(folder.text("u.mtx").contains("real"), !matrix.contains('i'));
    }
    let folder = Folder::with(WIDE);
    folder.run("svd", "--json --full-matrices --v v.npy").json();
    assert_eq!(folder.matrix("v.npy").dim(), (3, 3));
    assert_orthonormal(&folder.matrix("v.npy"));
}

#[test]
fn singular_values_take_exact_entries_digits_and_radii() {
    let folder = Folder::with("x,y\n0.1,0.3\n0.2,0.6\n0.3,0.9");
    assert!(folder.run("svd", "").stderr.contains("--exact"));
    assert!(
        folder
            .run("svd", "--exact")
            .stdout
            .contains("is 3 x 2, and has rank 1")
    );
    // The square root of 1.4.
    let root = "1.18321595661992320851346565831";
    assert!(folder.run("svd", "--digits 30").stdout.contains(root));
    let csv = folder.run("svd", "--digits 30 --csv").stdout;
    assert!(
        csv.starts_with("value,error_bound,decimal_value,decimal_bound\n") && csv.contains(root)
    );

    let folder = Folder::with(WIDE);
    folder.write("r.txt", "[1e-6 0 0; 0 0 0]");
    for flags in ["--uncertainty 1e-6", "--radii r.txt"] {
        let json = folder.run("svd", &format!("--json {flags}")).json();
        // The first entry alone moves the largest value by half its change.
        let bound = json["singular_values"][0]["error_bound"].as_f64().unwrap();
        assert!((5e-7..1e-4).contains(&bound), "{bound}");
    }
    folder.write("r.txt", "[1 0; 0 0]");
    let run = folder.run("svd", "--radii r.txt");
    run.assert_fails(1, "has order 2, but A has the shape 2 x 3");
}

#[test]
fn a_schur_form_is_sorted_and_gives_the_matrix_back() {
    let folder = Folder::with(MIXED);
    for (flags, selected, is_triangular) in [
        ("--sort lhp", 1, false),
        ("--sort rhp --exact", 3, false),
        ("--sort rhp --output complex", 3, true),
        ("--sort lhp --output complex --digits 25", 1, true),
    ] {
        let json = folder
            .run("schur", &format!("--json --t t.csv --z z.mtx {flags}"))
            .json();
        assert_eq!(json["selected"], selected);
        assert_eq!(field(&json, "re")[if selected == 1 { 0 } else { 3 }], -3.0);
        let (t, z) = (folder.matrix("t.csv"), folder.matrix("z.mtx"));
        assert_orthonormal(&z);
        assert_near(z.dot(&t).dot(&adjoint(&z)), &folder.matrix("a.txt"));
        assert_eq!(t.diag().to_vec() == values(&json), is_triangular, "{flags}");
    }
    let table = folder.run("schur", "--sort iuc").stdout;
    assert!(table.contains("holds 0 of the 4 values"), "{table}");
}

#[test]
fn a_subspace_is_that_of_its_region() {
    // The values 1 ± 2i and −3 belong to the first three coordinates.
    let folder = Folder::with("[1 -2 5 1; 2 1 1 7; 0 0 -3 1; 0 0 0 0.5]");
    folder.write("b.txt", "[2 0 0 0; 0 2 0 0; 0 0 2 0; 0 0 0 2]");
    for flags in [
        "",
        "b.txt",
        "b.txt --exact",
        "--digits 30",
        "--uncertainty 1e-9",
    ] {
        let json = folder
            .run(
                "subspace",
                &format!("{flags} --json --where ouc --basis q.csv"),
            )
            .json();
        let (q, bound) = (folder.matrix("q.csv"), json["bound"].as_f64().unwrap());
        assert_eq!(
            (q.dim(), &json["dimension"], values(&json).len()),
            ((4, 3), &3.into(), 3)
        );
        assert_orthonormal(&q);
        assert!(bound < 1e-6 && q.slice(s![3, ..]).iter().all(|z| z.norm() <= bound));
        assert!(folder.text("q.csv").starts_with("row,q1,q2,q3\n"));
    }
    let none = Folder::with("[1 2; 0 3]").run("subspace", "--where lhp --csv --basis q.npy");
    assert_eq!(none.stdout, "re,im,error_bound\n", "{none:?}");
}

#[test]
fn a_cluster_gets_a_basis_and_a_bound() {
    let folder = Folder::with(DEFECTIVE);
    let json = folder.json("--subspaces --bases q.npy");
    assert_eq!(json["subspaces"][0]["dimension"], 2);
    assert_orthonormal(&folder.matrix("q.npy"));
    assert!(
        folder
            .eig("--subspaces")
            .stdout
            .contains("basis of cluster 0")
    );
}

#[test]
fn the_regular_part_has_only_the_true_values() {
    for (a, b) in [
        ("[6 0 0; 0 0 1; 0 0 0]", "[2 0 0; 0 1 0; 0 0 0]"),
        ("p,6,0,0\nq,0,0,1", "p,2,0,0\nq,0,1,0"),
    ] {
        let folder = Folder::with(a);
        folder.write("b.txt", b);
        assert_eq!(folder.eig("b.txt").status, Some(1));
        for flags in [
            "",
            "--digits 20",
            "--vectors v.csv --left-vectors w.csv --plot p.svg",
        ] {
            let json = folder.json(&format!("b.txt --regular-part {flags}"));
            assert_eq!(
                (field(&json, "re"), &json["normal_rank"]),
                (vec![3.0], &2.into())
            );
        }
    }
}

#[test]
fn what_makes_no_sense_is_refused_by_name() {
    let folder = Folder::with(WIDE);
    for (command, flags, status, message) in [
        ("schur", "", 1, "not square"),
        ("schur", "--sort left", 2, "lhp"),
        ("subspace", "", 2, "--where"),
        ("svd", "a.txt", 2, "means nothing for singular values"),
        ("svd", "--full-matrices", 2, "--u"),
        ("svd", "--u x.csv --v x.csv", 2, "named twice"),
        ("eig", "--regular-part", 2, "<B>"),
    ] {
        folder.run(command, flags).assert_fails(status, message);
    }
    let singular = Folder::with("[1 0; 0 0]").eig("a.txt");
    singular.assert_fails(1, "--regular-part");
}
