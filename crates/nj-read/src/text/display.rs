//! What MATLAB, Octave and pandas add when they display a matrix.

use super::row::Row;
use crate::ReadError;
use crate::error::quote;
use crate::lines::Line;
use crate::number;

/// Takes off a line such as `1.0e+03 *` above the entries, and returns its exponent.
pub fn take_common_factor(lines: &mut Vec<Line>) -> Result<i32, ReadError> {
    let is_title = |line: &&Line| {
        !line
            .text
            .split_whitespace()
            .next()
            .is_some_and(number::is_number)
    };
    let place = lines.iter().take_while(is_title).count();
    let Some((line, factor)) = lines
        .get(place)
        .and_then(|&line| Some((line, line.text.trim().strip_suffix('*')?.trim())))
        // A row of entries may end in the asterisks of one that did not fit.
        .filter(|(_, factor)| !factor.contains([' ', '*']))
    else {
        return Ok(0);
    };
    let exponent = factor
        .split_once(['e', 'E'])
        .filter(|(mantissa, _)| mantissa.parse() == Ok(1.0))
        .and_then(|(_, exponent)| exponent.parse().ok())
        .ok_or_else(|| {
            line.error(format!(
                "{} is not a power of ten such as `1.0e+03`",
                quote(factor)
            ))
        })?;
    lines.remove(place);
    Ok(exponent)
}

/// Takes off the last line of a pandas display, `[3 rows x 3 columns]`, which only repeats the shape.
pub fn remove_footer(rows: &mut Vec<Row>) {
    rows.pop_if(|row| {
        let text = row.cell(0).text();
        row.len() == 1
            && text.starts_with('[')
            && text.contains(" rows x ")
            && text.ends_with(" columns]")
    });
}
