//! Which digits of a value and of its bound the table shows.

use naive_jacobi::{BigInt, Decimal, Rational, Subspace, c64};

use crate::estimate::Estimate;

/// A number that would start with more zeros than this gets an exponent, as a double does.
const MOST_ZEROS: i32 = 4;

/// A bound of less than this part of a double leaves none of its digits out.
const ALL_DIGITS_COUNT: f64 = 1e-15;

/// The real part, the imaginary part and the bound.
pub struct Shown {
    pub parts: [String; 2],
    pub bound: String,
}

/// With uncertain entries, a value ends at the second digit of its bound, which then covers that
/// rounding too.
pub fn show(e: &Estimate, is_uncertain: bool) -> Shown {
    let shortened = is_uncertain.then(|| shortened(e)).flatten();
    shortened.unwrap_or_else(|| match &e.decimal {
        Some((value, bound)) => Shown {
            parts: [&value.re, &value.im].map(plain),
            bound: decimal_bound(bound.as_ref()),
        },
        None => Shown {
            parts: [e.value.re, e.value.im].map(shortest),
            bound: rounded_up(e.error_bound),
        },
    })
}

pub fn shortest(double: f64) -> String {
    format!("{:?}", double + 0.0)
}

/// Two digits that are still a bound.
pub fn rounded_up(bound: f64) -> String {
    decimal_bound(double_rounded_up(bound).as_ref())
}

pub fn decimal_bound(bound: Option<&Decimal>) -> String {
    bound.map_or("inf".into(), |bound| two_digits(bound).to_string())
}

pub fn subspace_bound(space: &Subspace<c64>) -> String {
    match space.precise() {
        Some(precise) => decimal_bound(Some(precise.bound())),
        None => rounded_up(space.bound()),
    }
}

/// `None` if the bound leaves no digit out, or there is no bound.
fn shortened(e: &Estimate) -> Option<Shown> {
    let (parts, bound) = match &e.decimal {
        Some((value, bound)) => {
            let (parts, bound) = ([&value.re, &value.im], two_digits(bound.as_ref()?));
            let is_longer = |part: &&Decimal| !part.is_zero() && part.exponent() < bound.exponent();
            (!bound.is_zero() && parts.iter().any(is_longer))
                .then(|| (parts.map(Rational::from), bound))?
        }
        None if e.error_bound > ALL_DIGITS_COUNT * e.value.norm() => {
            let parts = [e.value.re.try_into().ok()?, e.value.im.try_into().ok()?];
            (parts, double_rounded_up(e.error_bound)?)
        }
        None => return None,
    };
    let (parts, bound) = nj_certify::rounded_at_bound(parts, &bound);
    Some(Shown {
        parts: parts.each_ref().map(plain),
        bound: decimal_bound(Some(&bound)),
    })
}

/// The least decimal of two digits that reads back as the bound or more.
fn double_rounded_up(bound: f64) -> Option<Decimal> {
    let nearest = format!("{bound:.1e}");
    let falls_short = nearest.parse().is_ok_and(|shown: f64| shown < bound);
    let (mantissa, exponent) = nearest.split_once('e')?;
    let digits = mantissa.replace('.', "").parse::<u32>().ok()? + u32::from(falls_short);
    Some(two_digits(&Decimal::new(
        digits,
        exponent.parse::<i32>().ok()? - 1,
    )))
}

/// The least decimal of just two digits that is not below the bound.
fn two_digits(bound: &Decimal) -> Decimal {
    let (significand, exponent) = (bound.significand(), bound.exponent());
    match significand.to_string().len() as u32 {
        1 => Decimal::new(significand * 10, exponent - 1),
        2 => bound.clone(),
        length => {
            let unit = BigInt::from(10).pow(length - 2);
            two_digits(&Decimal::new(
                (significand + &unit - 1) / unit,
                exponent + length as i32 - 2,
            ))
        }
    }
}

/// All its digits, without an exponent if that needs few zeros in front and none behind.
fn plain(decimal: &Decimal) -> String {
    let sign = if *decimal.significand() < BigInt::ZERO {
        "-"
    } else {
        ""
    };
    let digits = decimal.significand().magnitude().to_string();
    let whole = digits.len() as i32 + decimal.exponent();
    if decimal.is_zero() || decimal.exponent() > 0 || whole <= -MOST_ZEROS {
        decimal.to_string()
    } else if decimal.exponent() == 0 {
        format!("{sign}{digits}")
    } else if whole > 0 {
        let (whole, fraction) = digits.split_at(whole as usize);
        format!("{sign}{whole}.{fraction}")
    } else {
        format!("{sign}0.{}{digits}", "0".repeat(-whole as usize))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_printed_bound_is_the_least_that_still_holds() {
        for (bound, shown) in [
            (0.0, "0"),
            (1.2e-16, "1.2e-16"),
            (1.001e-16, "1.1e-16"),
            (9.91, "1.0e1"),
            (f64::INFINITY, "inf"),
        ] {
            assert_eq!(rounded_up(bound), shown);
        }
        for (digits, shown) in [
            (3, "3.0e-500"),
            (1200, "1.2e-497"),
            (1201, "1.3e-497"),
            (991, "1.0e-497"),
        ] {
            assert_eq!(decimal_bound(Some(&Decimal::new(digits, -500))), shown);
        }
    }

    #[test]
    fn a_decimal_keeps_its_digits_and_gains_none() {
        let shown = [1, 0, -1, -3, -6, -7].map(|exponent| plain(&Decimal::new(-120, exponent)));
        assert_eq!(
            shown,
            [
                "-1.20e3",
                "-120",
                "-12.0",
                "-0.120",
                "-0.000120",
                "-1.20e-5"
            ]
        );
    }
}
