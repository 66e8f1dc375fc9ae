//! The memory that reading takes. There is one test, since a second would be counted with it.

mod bombs;
mod peak;

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use nj_read::Options;

/// Large enough that the entries outweigh the fixed costs.
const ORDER: usize = 300;
const MEGABYTE: usize = 1 << 20;

#[test]
fn reading_takes_little_memory_and_a_bomb_takes_none() {
    let mut options = Options::default();
    for (name, write) in peak::FORMS {
        let (input, bytes) = peak::read(write(ORDER), &options);
        assert_eq!(input.unwrap().matrix.order(), ORDER, "{name}");
        let matrices = bytes as f64 / (ORDER * ORDER * size_of::<f64>()) as f64;
        assert!(matrices < peak::MOST_MATRICES, "{name}: {matrices}");
    }

    let mut member = GzEncoder::new(Vec::new(), Compression::best());
    member.write_all(&b"0,".repeat(MEGABYTE / 2)).unwrap();
    let ten_gigabytes = member.finish().unwrap().repeat(10 << 10);
    options.basic.max_order = ORDER;
    let (input, bytes) = peak::read(ten_gigabytes, &options);
    assert!(
        input
            .unwrap_err()
            .to_string()
            .contains("unpacks to more than the limit")
    );
    assert!(bytes < MEGABYTE, "{bytes}");

    for (name, file) in bombs::too_large() {
        let (input, bytes) = peak::read(file, &options);
        let error = input.unwrap_err().to_string();
        assert!(error.contains("above the limit of 300"), "{name}: {error}");
        assert!(bytes < MEGABYTE, "{name}: {bytes}");
    }
}
