//! Any bytes give a one-line error or a finite square matrix, which survives a round trip.

#![no_main]

use libfuzzer_sys::fuzz_target;
use nj_read::{Alignment, DecimalMark, Layout, Options, ReadOptions, read_bytes, read_matrix};

/// A short file may declare any order, and filling large matrices teaches the fuzzer nothing.
const MAX_ORDER: usize = 40;

fuzz_target!(|data: &[u8]| {
    let Some((bytes, &[choice, more])) = data.split_last_chunk() else {
        return;
    };
    let count = |bits: u8| usize::from(bits & 3).checked_sub(1);
    let mut options = Options::from(ReadOptions {
        max_order: MAX_ORDER,
        header_rows: count(choice),
        label_columns: count(choice >> 2),
        decimal: [
            None,
            None,
            Some(DecimalMark::Point),
            Some(DecimalMark::Comma),
        ][usize::from(choice >> 4 & 3)],
    });
    let layouts = [
        None,
        Some(Layout::Dense),
        Some(Layout::Triplets),
        Some(Layout::Edges),
    ];
    options.layout = layouts[usize::from(more & 3)];
    options.symmetric = more & 4 != 0;
    options.size = (more & 8 != 0).then_some(3);
    options.align = (more & 16 != 0).then_some(Alignment::Label);
    options.select = (more & 32 != 0).then(|| "A".into());
    let input = read_bytes(bytes, &options).inspect(|input| {
        assert!(!input.notes.concat().contains(char::is_control));
        assert!(
            input
                .labels
                .as_ref()
                .is_none_or(|labels| labels.len() == input.matrix.order())
        );
    });
    match input.map(|input| input.matrix) {
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
        Ok(matrix) if matrix.order() == 0 => {}
        Ok(matrix) => {
            assert!(matrix.order() <= MAX_ORDER);
            let entries = matrix.clone().into_complex();
            let mut table = String::new();
            for row in entries.rows() {
                table.extend(row.iter().map(|z| format!("{:e}{:+e}i,", z.re, z.im)));
                table.push('\n');
            }
            assert_eq!(
                read_matrix(table.as_bytes(), &ReadOptions::default()),
                Ok(matrix)
            );
        }
    }
});
