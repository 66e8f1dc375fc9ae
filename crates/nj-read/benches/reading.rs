//! The time and the memory that reading a matrix of order 3000 takes: `cargo bench -p nj-read`.
//! An argument after `--` keeps the forms whose names end with it.

#[path = "../tests/memory/peak.rs"]
mod peak;

use std::time::Instant;

use nj_read::Options;

const ORDER: usize = 3000;

fn main() {
    let filter = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'));
    let is_wanted = |(name, _): &peak::Form| name.ends_with(filter.as_deref().unwrap_or(""));
    println!("| form | file, MB | beside it, MB | matrices | seconds |\n|---|---|---|---|---|");
    for (name, write) in peak::FORMS.into_iter().filter(is_wanted) {
        let file = write(ORDER);
        let (size, start) = (file.len(), Instant::now());
        let (input, bytes) = peak::read(file, &Options::default());
        let seconds = start.elapsed().as_secs_f64();
        assert_eq!(
            input.expect("the file is well formed").matrix.order(),
            ORDER
        );
        let matrices = bytes as f64 / (ORDER * ORDER * size_of::<f64>()) as f64;
        let [size, bytes] = [size, bytes].map(|count| count / 1_000_000);
        println!("| {name} | {size} | {bytes} | {matrices:.2} | {seconds:.1} |");
        assert!(
            matrices < peak::MOST_MATRICES,
            "{name} takes too much memory"
        );
    }
}
