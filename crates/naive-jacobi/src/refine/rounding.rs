//! Correct rounding of the real and the imaginary part, each by itself.
//!
//! A part is decided once its whole interval rounds to one number, in the caller's scale. That never
//! happens where it is exactly zero, or exactly halfway. But then the eigenvalue lies on a line.

use crate::evidence::{Claim, Line};
use nj_certify::Format;
use nj_dense::{Approx, Halt, Long, Mag};

/// A value that rounds as the true one does, once both are times 2 to the `exponent`; `None` if that
/// cannot be told. A claim comes with it where a part was found to lie on a line.
pub fn correctly_rounded(
    (value, error): (&Long, Mag),
    is_real: bool,
    (format, exponent): (Format, i32),
    mut is_on: impl FnMut(&Line) -> Result<Option<Claim>, Halt>,
) -> Result<Option<(Long, Option<Claim>)>, Halt> {
    let round = |x: &Long| format.round(&x.scaled(exponent)).hi.re;
    let (mut parts, mut claim) = (
        [
            value.real(),
            if is_real {
                Long::ZERO
            } else {
                value.imaginary()
            },
        ],
        None,
    );
    for (part, is_vertical) in parts
        .iter_mut()
        .zip([true, false])
        .take(if is_real { 1 } else { 2 })
    {
        let [below, above] = [-error, error].map(|end| round(&part.plus(Approx::from(end))));
        if below == above {
            continue;
        }
        let middle = Long::sum([below, above]).scaled(-1 - exponent);
        let at = match round(&middle) {
            _ if below <= 0.0 && above >= 0.0 && part.abs() <= error => Long::ZERO,
            nearest if middle.is_finite() && (nearest == below || nearest == above) => middle,
            _ => return Ok(None),
        };
        let line = Line { is_vertical, at };
        let Some(found) = is_on(&line)? else {
            return Ok(None);
        };
        (*part, claim) = (line.at, Some(found));
    }
    let [re, im] = parts;
    Ok(Some((re.plus(im.turned()), claim)))
}
