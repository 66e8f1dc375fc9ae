//! Races two builds of the library on the rows of `race speed`: see scripts/race-commit.sh.

use nj_benches::baseline;
use nj_benches::timing::{keep, race};
use nj_gallery::{random_complex, random_real};

const ORDERS: [usize; 6] = [4, 16, 64, 200, 500, 1000];
const SEED: u64 = 1;

/// A macro, since each build has traits and types of its own.
macro_rules! rows {
    ($job:literal, $orders:expr, $matrix:ident, $vectors:literal) => {
        for &n in $orders {
            let a = $matrix(n, SEED);
            let new = naive_jacobi::Solver::new().threads(1).vectors($vectors);
            let old = baseline::Solver::new().threads(1).vectors($vectors);
            let times = race(&[
                &|| keep(new.solve(&a).expect("a random matrix is solved")),
                &|| keep(old.solve(&a).expect("a random matrix is solved")),
            ]);
            let (new, old) = (times[0] * 1e3, times[1] * 1e3);
            println!("{:<18}{n:>6}{new:>12.4}{old:>12.4}{:>8.2}", $job, new / old);
        }
    };
}

fn main() -> Result<(), std::num::ParseIntError> {
    let mut orders: Vec<usize> = std::env::args()
        .skip(1)
        .map(|word| word.parse())
        .collect::<Result<_, _>>()?;
    if orders.is_empty() {
        orders = ORDERS.to_vec();
    }
    println!(
        "{:<18}{:>6}{:>12}{:>12}{:>8}",
        "job", "order", "ours, ms", "baseline", "ratio"
    );
    rows!("complex, vectors", &orders, random_complex, true);
    rows!("real, vectors", &orders, random_real, true);
    rows!("complex, values", &orders, random_complex, false);
    Ok(())
}
