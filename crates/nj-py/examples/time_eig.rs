//! Prints the least time of `eig` in seconds, for benchmark.py to compare with Python's.
//!
//! usage: time_eig REPEATS < ENTRIES

use naive_jacobi::{eig, ndarray::Array2};
use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

fn main() -> Result<(), Box<dyn Error>> {
    let repeats: usize = std::env::args()
        .nth(1)
        .ok_or("no count of repeats")?
        .parse()?;
    let input = std::io::read_to_string(std::io::stdin())?;
    let entries = input
        .split_whitespace()
        .map(str::parse)
        .collect::<Result<Vec<f64>, _>>()?;
    let order = entries.len().isqrt();
    let a = Array2::from_shape_vec((order, order), entries)?;
    let mut least = f64::INFINITY;
    for _ in 0..repeats {
        let start = Instant::now();
        black_box(eig(black_box(&a))?);
        least = least.min(start.elapsed().as_secs_f64());
    }
    println!("{least}");
    Ok(())
}
