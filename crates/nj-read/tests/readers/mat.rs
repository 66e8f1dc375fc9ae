//! MATLAB's `.mat` files.

use std::io::Write;

use flate2::{Compression, write::ZlibEncoder};

use crate::{
    assert_error, assert_no_part_misleads, assert_reads, assert_refuses, complex, real_entries,
    select,
};

const STRUCTURE: u32 = 2;
const CHARACTERS: u32 = 4;
const SPARSE: u32 = 5;
const DOUBLE: u32 = 6;
const COMPLEX: u32 = 0x800;
const LOGICAL: u32 = 0x200;

/// Writes the tagged format in one byte order.
#[derive(Clone, Copy)]
pub struct Writer(fn(u32) -> [u8; 4]);

pub const LITTLE: Writer = Writer(u32::to_le_bytes);

impl Writer {
    pub fn file(self, variables: &[Vec<u8>]) -> Vec<u8> {
        let end = if self.0(1)[0] == 1 {
            b"\x00\x01IM"
        } else {
            b"\x01\x00MI"
        };
        [
            format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(),
            end,
            &variables.concat(),
        ]
        .concat()
    }

    fn element(self, kind: u32, data: &[u8]) -> Vec<u8> {
        let mut element = match data.len() as u32 {
            length @ 1..=4 => self.0(length << 16 | kind).to_vec(),
            length => [self.0(kind), self.0(length)].concat(),
        };
        element.extend(data);
        element.resize(element.len().next_multiple_of(8), 0);
        element
    }

    fn words(self, values: &[u32]) -> Vec<u8> {
        self.element(
            5,
            &values.iter().copied().flat_map(self.0).collect::<Vec<_>>(),
        )
    }

    fn array(self, name: &str, flags: u32, shape: &[u32], content: &[Vec<u8>]) -> Vec<u8> {
        let head = [
            self.words(&[flags, 0]),
            self.words(shape),
            self.element(1, name.as_bytes()),
        ];
        self.element(14, &[head.concat(), content.concat()].concat())
    }

    /// [1 2; 3 4], whose doubles are stored as bytes.
    pub fn matrix(self, name: &str) -> Vec<u8> {
        self.array(name, DOUBLE, &[2, 2], &[self.element(2, &[1, 3, 2, 4])])
    }

    /// A structure with the one field `A`.
    pub fn structure(self, name: &str, field: Vec<u8>) -> Vec<u8> {
        self.array(
            name,
            STRUCTURE,
            &[1, 1],
            &[self.words(&[2]), self.element(1, b"A\0"), field],
        )
    }

    pub fn compressed(self, variable: &[u8]) -> Vec<u8> {
        let mut packed = ZlibEncoder::new(Vec::new(), Compression::fast());
        packed.write_all(variable).unwrap();
        let packed = packed.finish().unwrap();
        [&self.0(15)[..], &self.0(packed.len() as u32), &packed].concat()
    }
}

#[test]
fn full_and_sparse_matrices_are_read_in_both_byte_orders() {
    for w in [LITTLE, Writer(u32::to_be_bytes)] {
        let text = w.array("title", CHARACTERS, &[1, 1], &[w.element(16, b"x")]);
        for file in [
            w.file(&[w.matrix("A")]),
            w.file(&[w.compressed(&text), w.compressed(&w.matrix("longer_name"))]),
        ] {
            assert_reads(&file, &[1.0, 2.0, 3.0, 4.0]);
            assert_no_part_misleads(&file);
        }
        let sparse = |flags, parts: &[Vec<u8>]| {
            let content = [&[w.words(&[1, 0]), w.words(&[0, 1, 2])], parts].concat();
            w.file(&[w.array("S", SPARSE | flags, &[2, 2], &content)])
        };
        assert_reads(
            sparse(COMPLEX, &[w.words(&[5, 6]), w.words(&[7, 0])]),
            &complex([(0.0, 0.0), (6.0, 0.0), (5.0, 7.0), (0.0, 0.0)]),
        );
        assert_reads(
            sparse(LOGICAL, &[w.element(9, &[1, 1])]),
            &[0.0, 1.0, 1.0, 0.0],
        );
    }
}

#[test]
fn variables_and_fields_are_selected_by_name() {
    let w = LITTLE;
    let file = w.file(&[
        w.array("cube", DOUBLE, &[1, 1, 2], &[w.words(&[1, 2])]),
        w.array("cell", 1, &[1, 1], &[w.matrix("")]),
        w.structure("Problem", w.matrix("")),
    ]);
    assert_refuses(&file, None, "one of `cube`, `cell`, `Problem.A`");
    assert_eq!(
        real_entries(select(&file, "Problem.A")),
        [1.0, 2.0, 3.0, 4.0]
    );
    assert_error(select(&file, "cube"), "3 dimensions");
    assert_error(select(&file, "cell"), "is a cell");
}

#[test]
fn version_four_is_read() {
    let file = |word: fn(u32) -> [u8; 4], header: [u32; 4], values: &[u8]| {
        [&header.map(word).concat()[..], &word(2), b"A\0", values].concat()
    };
    let full = file(u32::to_le_bytes, [50, 2, 2, 0], &[1, 3, 2, 4]);
    assert_reads(&full, &[1.0, 2.0, 3.0, 4.0]);
    assert_refuses(&full[..full.len() - 1], None, "cut short");
    assert_reads(
        file(u32::to_be_bytes, [1050, 1, 1, 1], &[1, 3]),
        &complex([(1.0, 3.0)]),
    );
    assert_reads(
        file(u32::to_le_bytes, [52, 2, 3, 0], &[1, 2, 2, 2, 7, 0]),
        &[0.0, 7.0, 0.0, 0.0],
    );
}
