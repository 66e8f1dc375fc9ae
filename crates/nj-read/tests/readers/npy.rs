//! NumPy's `.npy`.

use crate::{assert_reads, assert_refuses, complex};

pub fn file(descriptor: &str, fortran_order: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if fortran_order { "True" } else { "False" };
    let header =
        format!("{{'descr': {descriptor}, 'fortran_order': {order}, 'shape': {shape}, }}\n");
    let length = u16::try_from(header.len()).unwrap().to_le_bytes();
    [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), data].concat()
}

#[test]
fn every_element_type_is_read_in_both_byte_orders() {
    let cases: [(&str, &[u8], f64); 12] = [
        ("f2", &[0x00, 0xbe], -1.5),
        ("f4", &(-1.5_f32).to_le_bytes(), -1.5),
        ("f8", &0.1_f64.to_le_bytes(), 0.1),
        ("i1", &(-3_i8).to_le_bytes(), -3.0),
        ("i2", &(-300_i16).to_le_bytes(), -300.0),
        ("i4", &(-70_000_i32).to_le_bytes(), -7e4),
        ("i8", &(-5_000_000_000_i64).to_le_bytes(), -5e9),
        ("u1", &[200], 200.0),
        ("u2", &60_000_u16.to_le_bytes(), 6e4),
        ("u4", &4_000_000_000_u32.to_le_bytes(), 4e9),
        ("u8", &10_000_000_000_000_000_000_u64.to_le_bytes(), 1e19),
        ("b1", &[1], 1.0),
    ];
    for (code, little, expected) in cases {
        let big: Vec<u8> = little.iter().rev().copied().collect();
        assert_reads(
            file(&format!("'<{code}'"), false, "(1, 1)", little),
            &[expected],
        );
        assert_reads(
            file(&format!("'>{code}'"), false, "(1, 1)", &big),
            &[expected],
        );
    }
    let parts = [1.5_f32.to_be_bytes(), (-2.0_f32).to_be_bytes()].concat();
    assert_reads(
        file("'>c8'", false, "(1, 1)", &parts),
        &complex([(1.5, -2.0)]),
    );
}

#[test]
fn faults_are_named() {
    let nested = format!("{}1{}", "(".repeat(2000), ")".repeat(2000));
    for (bytes, cause) in [
        (file("'|u1'", false, "(2, 2)", &[1, 2, 3]), "cut short"),
        (file("'|u1'", false, "(1, 1)", &[1, 2]), "goes on after"),
        (file("'|u1'", false, "(1, 2)", &[1, 2]), "not square"),
        (file("'|u1'", false, "(1,)", &[1]), "not a matrix"),
        (file("'|u1'", false, "(99999, 99999)", &[]), "--max-order"),
        (file("'|O'", false, "(1, 1)", &[0; 8]), "astype"),
        (file("[('a', '<f8')]", false, "(1, 1)", &[0; 8]), "records"),
        (file(&nested, false, "(1, 1)", &[0; 8]), "records"),
        (
            file("'<f2'", true, "(2, 2)", &[0, 0, 0, 0x7c, 0, 0, 0, 0]),
            "row 2, column 1: `inf`",
        ),
        (b"\x93NUMPY\x01\x00\x40\x00{".to_vec(), "cut short"),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff".to_vec(), "damaged"),
    ] {
        assert_refuses(bytes, None, cause);
    }
}
