//! Radii as doubles. They are rounded up, so that the box holds the one that was written.

use naive_jacobi::{ExactError, ExactMatrix, Rational};
use ndarray::Array2;

pub fn parse(text: &str) -> Result<f64, String> {
    let radius = text
        .parse()
        .map_err(|error: ExactError| error.to_string())?;
    rounded_up(&radius).map_err(|fault| format!("the value {fault}"))
}

pub fn each_rounded_up(radii: &ExactMatrix) -> Result<Array2<f64>, String> {
    let mut doubles = Array2::zeros(radii.re().dim());
    for ((i, j), double) in doubles.indexed_iter_mut() {
        let radius = radii.get(i, j);
        let found = if radius.im.is_zero() {
            rounded_up(&radius.re)
        } else {
            Err("is not real")
        };
        *double = found
            .map_err(|fault| format!("row {}, column {}: the radius {fault}", i + 1, j + 1))?;
    }
    Ok(doubles)
}

fn rounded_up(radius: &Rational) -> Result<f64, &'static str> {
    let above = radius
        .as_double()
        .unwrap_or_else(|| radius.to_f64().next_up());
    if radius.signum() < 0 {
        Err("is negative")
    } else if above.is_infinite() {
        Err("is too large for double precision")
    } else {
        Ok(above)
    }
}
