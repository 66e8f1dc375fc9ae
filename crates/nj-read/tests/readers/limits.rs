//! The limits of size and nesting.

use std::io::repeat;

use nj_read::{Options, read_stream};

use crate::archives::{gzip, zip};
use crate::mat::LITTLE;
use crate::{assert_error, assert_refuses, read, read_with, real_entries, select};

const MILLION: usize = 1_000_000;
/// Above the least limit of size, which holds for small orders.
const TOO_MANY_BYTES: usize = 34 * MILLION;

fn small_orders(options: &mut Options) {
    options.basic.max_order = 10;
}

#[test]
fn what_unpacks_to_too_much_is_refused() {
    let zeros = vec![0; TOO_MANY_BYTES];
    let half = LITTLE.compressed(&zeros[..TOO_MANY_BYTES / 2]);
    for file in [
        gzip(&zeros),
        LITTLE.file(&[half.clone(), half]),
        zip(&[("xl/workbook.xml", vec![]), ("xl/sharedStrings.xml", zeros)]),
    ] {
        assert_error(
            read_with(file, small_orders),
            "unpacks to more than the limit of 33 MB; --max-order",
        );
    }
}

#[test]
fn an_endless_stream_is_refused() {
    let mut options = Options::default();
    small_orders(&mut options);
    assert_error(read_stream(repeat(b'1'), &options), "more than the limit");
}

#[test]
fn a_table_is_not_kept_past_the_limit() {
    for piece in ["1,", "1\n", "1 "] {
        for (open, close) in [("", "1"), ("[", "1]")] {
            let text = format!("{open}{}{close}", piece.repeat(2 * MILLION));
            assert_error(
                read_with(text, small_orders),
                "larger than the limit of order 10",
            );
        }
    }
    assert_refuses(format!("1/{}", "3".repeat(MILLION)), Some(1), "more digits");
}

#[test]
fn deep_nesting_is_refused() {
    let nested =
        |open: &str, close: &str| format!("{}1/2{}", open.repeat(MILLION), close.repeat(MILLION));
    assert_refuses(nested("[", "]"), Some(1), "deeper");
    assert_refuses(nested("{", "}"), Some(1), "deeper");
    assert!(read(nested("(", ")")).is_err() && read(nested("float(", ")")).is_err());
    let archives = (0..9).fold(b"1".to_vec(), |inner, _| gzip(inner));
    assert_refuses(archives, None, "archives nest deeper");
    let structures = (0..9).fold(LITTLE.matrix(""), |inner, _| LITTLE.structure("s", inner));
    let beside = LITTLE.file(&[structures.clone(), LITTLE.matrix("B")]);
    assert_eq!(real_entries(select(beside, "B")), [1.0, 2.0, 3.0, 4.0]);
    assert_refuses(LITTLE.file(&[structures]), None, "structures nest deeper");
}
