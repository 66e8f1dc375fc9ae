//! gzip, zip, and the `.npz` of NumPy and SciPy.

use std::io::{Cursor, Write};

use flate2::{Compression, write::GzEncoder};
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::{
    assert_error, assert_no_part_misleads, assert_reads, assert_refuses, npy, real_entries, select,
};

const DENSE: [f64; 4] = [1.0, 2.0, 0.0, 4.0];

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(bytes.as_ref()).unwrap();
    packed.finish().unwrap()
}

pub fn zip(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive
            .start_file(name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn array(shape: &str, values: &[i8]) -> Vec<u8> {
    let bytes: Vec<u8> = values.iter().map(|&value| value as u8).collect();
    npy::file("'|i1'", false, shape, &bytes)
}

fn vector(values: &[i8]) -> Vec<u8> {
    array(&format!("({},)", values.len()), values)
}

fn sparse(format: &str, data: Vec<u8>, indices: &[(&str, &[i8])]) -> Vec<u8> {
    let mut members = vec![
        (
            "format.npy",
            npy::file("'|S3'", false, "()", format.as_bytes()),
        ),
        ("shape.npy", vector(&[2, 2])),
        ("data.npy", data),
    ];
    members.extend(indices.iter().map(|&(name, values)| (name, vector(values))));
    zip(&members)
}

fn compressed(format: &str, data: Vec<u8>, indices: &[i8], pointers: &[i8]) -> Vec<u8> {
    sparse(
        format,
        data,
        &[("indices.npy", indices), ("indptr.npy", pointers)],
    )
}

#[test]
fn packed_files_are_read_whole_or_not_at_all() {
    assert_reads([gzip("1,2\n"), gzip("0,4")].concat(), &DENSE);
    for file in [
        gzip("1,2\n0,4"),
        zip(&[("a.csv", gzip("1,2\n0,4")), ("__MACOSX/._a.csv", vec![0])]),
    ] {
        assert_reads(&file, &DENSE);
        assert_no_part_misleads(&file);
    }
    let mut wrong_checksum = gzip("1,2\n0,4");
    *wrong_checksum.iter_mut().nth_back(5).unwrap() ^= 1;
    assert_refuses(wrong_checksum, None, "damaged");
}

#[test]
fn one_of_several_arrays_is_selected() {
    let a = ("A.npy", array("(2, 2)", &[1, 2, 0, 4]));
    assert_reads(zip(std::slice::from_ref(&a)), &DENSE);
    let file = zip(&[("b.npy", vector(&[1, 2])), a]);
    assert_refuses(&file, None, "--select with one of `b`, `A`");
    assert_eq!(real_entries(select(&file, "A")), DENSE);
    assert_error(select(&file, "b"), "not a matrix");
    assert_error(
        select(&file, "C"),
        "no array is named `C`; the file has `b`, `A`",
    );
    assert_refuses(zip(&[]), None, "has no array");
}

#[test]
fn every_sparse_format_is_read() {
    for file in [
        compressed("csr", vector(&[1, 2, 4]), &[0, 1, 1], &[0, 2, 3]),
        compressed("csc", vector(&[1, 2, 4]), &[0, 0, 1], &[0, 1, 3]),
        compressed("bsr", array("(2, 2, 1)", &[2, 4, 1, 0]), &[1, 0], &[0, 2]),
        sparse(
            "coo",
            vector(&[1, 2, 3, 1]),
            &[("row.npy", &[0, 0, 1, 1]), ("col.npy", &[0, 1, 1, 1])],
        ),
        sparse(
            "dia",
            array("(2, 2)", &[1, 4, 9, 2]),
            &[("offsets.npy", &[0, 1])],
        ),
    ] {
        assert_reads(file, &DENSE);
    }
}

#[test]
fn coordinates_may_be_the_rows_of_one_array() {
    for (is_fortran, indices) in [(false, [0, 0, 1, 0, 1, 1]), (true, [0, 0, 0, 1, 1, 1])] {
        let file = zip(&[
            ("format.npy", npy::file("'|S3'", false, "()", b"coo")),
            ("shape.npy", vector(&[2, 2])),
            ("data.npy", vector(&[1, 2, 4])),
            (
                "coords.npy",
                npy::file("'|i1'", is_fortran, "(2, 3)", &indices),
            ),
        ]);
        assert_reads(file, &DENSE);
    }
}

#[test]
fn booleans_that_are_given_twice_are_still_one() {
    let truths = || npy::file("'|b1'", false, "(5,)", &[1, 1, 0, 1, 0]);
    let columns = [0, 0, 1, 1, 1];
    let places = [("row.npy", &[0, 0, 0, 0, 1][..]), ("col.npy", &columns)];
    for file in [
        sparse("coo", truths(), &places),
        compressed("csr", truths(), &columns, &[0, 4, 5]),
    ] {
        assert_reads(file, &[1.0, 1.0, 0.0, 0.0]);
    }
    let small_integers = sparse("coo", vector(&[100, 100, 0, 0, 0]), &places);
    assert!(crate::notes(small_integers).contains("not in the file's type"));
}

#[test]
fn names_are_listed_in_full() {
    let names = [1, 2].map(|k| format!("{}{k}", "long_".repeat(20)));
    let files = names.clone().map(|name| format!("{name}.npy"));
    let file = zip(&[0, 1].map(|k| (files[k].as_str(), array("(1, 1)", &[7]))));
    assert_refuses(file, None, &format!("`{}`, `{}`", names[0], names[1]));
}

#[test]
fn a_damaged_sparse_matrix_is_refused() {
    let csr = |indices, pointers| compressed("csr", vector(&[1, 2, 4]), indices, pointers);
    assert_refuses(csr(&[0, 2, 1], &[0, 2, 3]), None, "outside the matrix");
    assert_refuses(csr(&[0, -1, 1], &[0, 2, 3]), None, "no size or index");
    assert_refuses(csr(&[0, 1, 1], &[0, 3, 2]), None, "pointers");
    assert_refuses(csr(&[0, 1, 1], &[0, 2]), None, "pointers");
    assert_refuses(sparse("coo", vector(&[1]), &[]), None, "row.npy");
}

#[test]
fn foreign_formats_say_how_to_save_again() {
    assert_refuses(b"\x89HDF\r\n\x1a\n", None, "numpy.save");
    assert_refuses(b"MATLAB 7.3 MAT-file", None, "'-v7'");
    assert_refuses(gzip(b"X\n\0\0\0\x03"), None, "write.csv");
    assert_refuses(
        zip(&[("content.xml", vec![])]),
        None,
        "save the sheet as .xlsx",
    );
}
