//! Small compressed files that hold a large matrix of zeros.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};
use zip::{ZipWriter, write::SimpleFileOptions};

const ORDER: u32 = 2000;
const ENTRIES: usize = (ORDER * ORDER) as usize;

pub fn too_large() -> [(&'static str, Vec<u8>); 5] {
    let header = format!("{{'descr': '|i1', 'fortran_order': False, 'shape': ({ORDER}, {ORDER})}}");
    let header = format!("{header:117}\n");
    let npy = [
        b"\x93NUMPY\x01\0\x76\0",
        header.as_bytes(),
        &vec![0; ENTRIES],
    ]
    .concat();
    let entries = "0\n".repeat(ENTRIES);
    let market = format!("%%MatrixMarket matrix array real general\n{ORDER} {ORDER}\n{entries}");
    let mut npz = ZipWriter::new(Cursor::new(Vec::new()));
    npz.start_file("a.npy", SimpleFileOptions::default())
        .unwrap();
    npz.write_all(&npy).unwrap();
    let matrix = mat_array(6, ORDER, &[element(2, &vec![0; ENTRIES])]);
    let fields = [words(&[2]), element(1, b"A\0"), matrix.clone()];
    [
        ("npy.gz", gzip(&npy)),
        ("mtx.gz", gzip(market.as_bytes())),
        ("npz", npz.finish().unwrap().into_inner()),
        ("mat", mat_file(&matrix)),
        ("a field in mat", mat_file(&mat_array(2, 1, &fields))),
    ]
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

fn mat_file(variable: &[u8]) -> Vec<u8> {
    let mut packed = ZlibEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(variable).unwrap();
    let packed = packed.finish().unwrap();
    let header = format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file");
    [header.as_bytes(), &element(15, &packed)[..8 + packed.len()]].concat()
}

fn mat_array(class: u32, order: u32, content: &[Vec<u8>]) -> Vec<u8> {
    let head = [words(&[class, 0]), words(&[order; 2]), element(1, b"a")];
    element(14, &[head.concat(), content.concat()].concat())
}

fn words(values: &[u32]) -> Vec<u8> {
    element(
        5,
        &Vec::from_iter(values.iter().flat_map(|x| x.to_le_bytes())),
    )
}

fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let tag = [kind, data.len() as u32].map(u32::to_le_bytes);
    let mut element = [tag.as_flattened(), data].concat();
    element.resize(element.len().next_multiple_of(8), 0);
    element
}
