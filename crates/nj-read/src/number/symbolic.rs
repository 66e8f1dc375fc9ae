//! Numbers as computer algebra writes them: `1/3`, `1/2 - (3*I)/2`, `Rational(1, 3)`.
//!
//! This is no calculator. A part has one numerator and one denominator at most, so that it is
//! rounded once, and so that Fortran's repeat count in `3*0.5` is never taken for a product.

use super::{
    DecimalMark, Dialect, Fault, IMAGINARY_UNITS, Notation, Number, POWER_MARKS, Part,
    inside_parentheses, without_sign,
};
use crate::limits::DEEPEST_NESTING;

/// How the names of types start that leave their first argument as it is, in lower case.
const CONVERSIONS: [&str; 8] = [
    "float",
    "int",
    "uint",
    "complex",
    "longdouble",
    "decimal",
    "mpf",
    "rational",
];
const QUOTIENTS: [&str; 2] = ["Rational", "Fraction"];
const PAIRS: [&str; 3] = ["complex", "Complex", "CMPLX"];

pub fn read<P: Part>(notation: Notation, text: &str) -> Result<Number<P>, Fault> {
    match call(text) {
        Some((name, arguments)) if notation.decimal == DecimalMark::Point => {
            read_call(notation, name, arguments)
        }
        _ => match sum(notation, text) {
            Err(Fault::Malformed) => {
                sum(notation, inside_parentheses(text).ok_or(Fault::Malformed)?)
            }
            read => read,
        },
    }
}

/// Whether the text has two terms, and something that only this module reads.
pub fn is_sum(text: &str) -> bool {
    text.contains(['/', '*']) && split_terms(text).is_some()
}

/// The name, less its module, and the arguments of `name(…)` or `name[…]`.
fn call(text: &str) -> Option<(&str, &str)> {
    let (name, arguments) = text.strip_suffix([')', ']'])?.split_once(['(', '['])?;
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || "._".contains(c);
    let is_name = name.starts_with(char::is_alphabetic) && name.chars().all(is_in_name);
    is_name.then_some((name.rsplit('.').next()?, arguments))
}

fn read_call<P: Part>(notation: Notation, name: &str, arguments: &str) -> Result<Number<P>, Fault> {
    let argument = |text: &str| {
        let text = text.trim().trim_matches(['\'', '"']);
        match notation.complex::<P>(text) {
            Err(Fault::Malformed) => sum(notation, text),
            plain => plain,
        }
    };
    let lower_case = name.to_ascii_lowercase();
    let kind = lower_case.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    let converts = CONVERSIONS.contains(&kind) || name == "Integer";
    match arguments.split_once(',') {
        Some((above, below)) if QUOTIENTS.contains(&name) => {
            sum(notation, &format!("{}/{}", above.trim(), below.trim()))
        }
        Some((re, im)) if PAIRS.contains(&name) => Ok(argument(re)? + argument(im)?.times_i()),
        Some((digits, rest)) if converts && rest.trim().starts_with("precision=") => {
            argument(digits)
        }
        None if converts => {
            let number = argument(arguments)?;
            let truncates = kind.contains("int") && !number.re.is_integer();
            if truncates {
                Err(Fault::Malformed)
            } else {
                Ok(number)
            }
        }
        _ => Err(Fault::Malformed),
    }
}

/// One term that is no plain real number, or a real and an imaginary term.
fn sum<P: Part>(notation: Notation, text: &str) -> Result<Number<P>, Fault> {
    let Some((first, second)) = split_terms(text) else {
        let term = Term::parse(notation, text)?;
        return if term.is_imaginary || term.denominator.is_some() {
            term.value()
        } else {
            Err(Fault::Malformed)
        };
    };
    let (first, second) = (
        Term::parse(notation, first)?,
        Term::parse(notation, second)?,
    );
    if first.is_imaginary == second.is_imaginary {
        return Err(Fault::Malformed);
    }
    Ok(first.value()? + second.value()?)
}

/// Splits before the first sign that follows a term and stands outside parentheses.
fn split_terms(text: &str) -> Option<(&str, &str)> {
    let (mut depth, mut ends_term) = (0_isize, false);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'+' | b'-' if depth == 0 && ends_term => return Some(text.split_at(at)),
            b'(' => depth += 1,
            b')' => depth -= 1,
            _ if byte.is_ascii_whitespace() => continue,
            _ => {}
        }
        ends_term = byte.is_ascii_digit() || b").,`iIjJmfF".contains(&byte);
    }
    None
}

/// A product of a sign, a numerator, the imaginary unit and the inverse of a denominator.
#[derive(Default)]
struct Term<'a> {
    notation: Notation,
    /// What is still to be parsed.
    rest: &'a str,
    is_negative: bool,
    numerator: Option<&'a str>,
    denominator: Option<&'a str>,
    is_imaginary: bool,
}

impl<'a> Term<'a> {
    fn parse(notation: Notation, text: &'a str) -> Result<Self, Fault> {
        let mut term = Self {
            notation,
            rest: text,
            ..Self::default()
        };
        term.product(0)?;
        if term.rest.trim().is_empty() {
            Ok(term)
        } else {
            Err(Fault::Malformed)
        }
    }

    fn value<P: Part>(&self) -> Result<Number<P>, Fault> {
        let numerator = self.numerator.unwrap_or("1");
        let size: P = match self.denominator {
            // In C the imaginary unit is no integer, so `I/2` is a half.
            Some(below) if self.numerator.is_none() => self.notation.quotient("1e0", below)?,
            Some(below) => self.notation.quotient(numerator, below)?,
            None => self.notation.real(numerator)?,
        };
        let part = if self.is_negative { -size } else { size };
        Ok(if self.is_imaginary {
            Number::new(P::default(), part)
        } else {
            part.into()
        })
    }

    fn product(&mut self, depth: usize) -> Result<(), Fault> {
        if self.take("-") {
            self.is_negative ^= true;
        } else {
            self.take("+");
        }
        self.factor(depth)?;
        loop {
            if self.take("//") || self.take("/") {
                self.divisor()?;
            } else if self.take("*") {
                self.factor(depth)?;
            // Mathematica multiplies by a space.
            } else if self.take("I") || self.take_unit() {
                self.make_imaginary()?;
            } else {
                return Ok(());
            }
        }
    }

    fn factor(&mut self, depth: usize) -> Result<(), Fault> {
        if depth < DEEPEST_NESTING && self.take("(") {
            self.product(depth + 1)?;
            return self.take(")").then_some(()).ok_or(Fault::Malformed);
        }
        let digits = self.take_decimal();
        let has_unit = self.take_unit();
        if has_unit {
            self.make_imaginary()?;
        }
        match digits {
            // MATLAB's `1i` is the unit itself.
            "" | "1" if has_unit => Ok(()),
            _ if digits.is_empty() || self.numerator.is_some() => Err(Fault::Malformed),
            _ => {
                self.numerator = Some(digits);
                Ok(())
            }
        }
    }

    fn divisor(&mut self) -> Result<(), Fault> {
        let digits = self.take_decimal();
        // `1/2*^3` is a 2000th, but `1/2*10^3` is 500.
        if digits.contains("*10^") || self.denominator.replace(digits).is_some() {
            return Err(Fault::Malformed);
        }
        if self.take_unit() {
            self.make_imaginary()?;
            if self.notation.dialect != Dialect::Table {
                return Err(Fault::UnitInDenominator);
            }
        }
        Ok(())
    }

    fn make_imaginary(&mut self) -> Result<(), Fault> {
        let was_imaginary = std::mem::replace(&mut self.is_imaginary, true);
        if was_imaginary {
            Err(Fault::Malformed)
        } else {
            Ok(())
        }
    }

    /// Takes the token, after any white space.
    fn take(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(token);
        rest.inspect(|rest| self.rest = rest).is_some()
    }

    /// Takes an imaginary unit that follows at once.
    fn take_unit(&mut self) -> bool {
        let rest = IMAGINARY_UNITS
            .iter()
            .find_map(|unit| self.rest.strip_prefix(unit));
        rest.inspect(|rest| self.rest = rest).is_some()
    }

    /// Takes what may be an unsigned real number, or nothing. The notation judges it later.
    fn take_decimal(&mut self) -> &'a str {
        let is_digit = |c: char| c.is_ascii_digit();
        let text = self.rest.trim_start();
        let mut rest = text.trim_start_matches(|c: char| is_digit(c) || ".,`".contains(c));
        let mut marks = POWER_MARKS.iter().chain(&["e", "E", "d", "D"]);
        if let Some(exponent) = marks.find_map(|mark| rest.strip_prefix(mark)) {
            rest = without_sign(exponent).trim_start_matches(is_digit);
        }
        if self.notation.dialect == Dialect::C {
            rest = rest.strip_prefix(['f', 'F', 'l', 'L']).unwrap_or(rest);
        }
        self.rest = rest;
        &text[..text.len() - rest.len()]
    }
}
