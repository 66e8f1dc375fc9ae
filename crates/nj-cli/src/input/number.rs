//! Real and complex numbers, as the common languages and spreadsheets write them.

use num_complex::Complex64;

use super::error::quote;

const IMAGINARY_UNITS: [&str; 5] = ["im", "i", "j", "I", "J"];
const MISSING_VALUES: [&str; 8] = ["na", "n/a", "<na>", "null", "none", "missing", "-", "?"];
const SPREADSHEET_ERRORS: [&str; 7] =
    ["#N/A", "#DIV/0", "#VALUE", "#REF", "#NAME", "#NUM", "#NULL"];
const ELLIPSES: [&str; 5] = ["...", "..", "…", "⋮", "⋱"];

/// The character between the whole and the fractional digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[expect(
    missing_docs,
    reason = "clap would print them, in a longer form of the help"
)]
pub enum DecimalMark {
    #[default]
    Point,

    Comma,
}

/// How the numbers of one file are written.
#[derive(Clone, Copy, Debug, Default)]
pub struct Notation {
    pub decimal: DecimalMark,
    /// Whether the other mark may group thousands.
    pub grouping: bool,
    /// The power of ten that a MATLAB display has taken out of every entry.
    pub common_exponent: i32,
}

/// Why some text is not a usable number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Malformed,
    Overflow,
    Underflow,
}

impl Fault {
    /// The cause, in words.
    pub fn describe(self, text: &str) -> String {
        let cause = match self {
            Self::Overflow => "is too large for double precision",
            Self::Underflow => "is too small for double precision",
            Self::Malformed if text.is_empty() => return "the cell is empty".into(),
            Self::Malformed if is_not_finite(text) => "is not a finite number",
            Self::Malformed if is_placeholder(text) => "stands for a missing value",
            Self::Malformed if ELLIPSES.contains(&text) => {
                "stands for entries that the display left out; save the whole matrix"
            }
            Self::Malformed if is_bracketed_real(text) => {
                "is ambiguous: brackets may mean a negative number; write it with or without a sign"
            }
            Self::Malformed => "is not a number",
        };
        format!("{} {cause}", quote(text))
    }
}

impl Notation {
    /// This decimal mark, with the other one allowed between thousands.
    pub fn grouped(decimal: DecimalMark) -> Self {
        Self {
            decimal,
            grouping: true,
            common_exponent: 0,
        }
    }

    /// Reads `-1.5e3`, and Fortran's `1D-3` and `1.0-100`, rounded once to the nearest double.
    pub fn real(self, text: &str) -> Result<f64, Fault> {
        // Most entries need no rewriting, and a large file has millions.
        if self.decimal == DecimalMark::Point
            && self.common_exponent == 0
            && let Some(value) = text.parse().ok().filter(|&value: &f64| value.is_normal())
        {
            return Ok(value);
        }
        let (mantissa, exponent) = split_exponent(text).ok_or(Fault::Malformed)?;
        let (mark, group_mark) = match self.decimal {
            DecimalMark::Point => ('.', ','),
            DecimalMark::Comma => (',', '.'),
        };
        let unsigned = without_sign(mantissa);
        let (whole, fraction) = unsigned.split_once(mark).unwrap_or((unsigned, ""));
        let whole_is_valid =
            all_digits(whole) || (self.grouping && is_grouped(whole, &[group_mark, '\u{a0}']));
        if !whole_is_valid || !all_digits(fraction) || whole.len() + fraction.len() == 0 {
            return Err(Fault::Malformed);
        }
        let sign = &mantissa[..mantissa.len() - unsigned.len()];
        let whole = whole.replace([group_mark, '\u{a0}'], "");
        let exponent = exponent.saturating_add(self.common_exponent);
        let value: f64 = format!("{sign}{whole}.{fraction}e{exponent}")
            .parse()
            .map_err(|_| Fault::Malformed)?;
        if value.is_infinite() {
            Err(Fault::Overflow)
        } else if value == 0.0 && unsigned.contains(|c| matches!(c, '1'..='9')) {
            Err(Fault::Underflow)
        } else {
            Ok(value)
        }
    }

    /// Reads a real number, `2i`, `1+2i`, `1 + 2im`, `(1+2j)` or `(1,2)`.
    pub fn complex(self, text: &str) -> Result<Complex64, Fault> {
        // Julia shows the structural zeros of a matrix as dots.
        if text == "⋅" {
            return Ok(Complex64::ZERO);
        }
        let Some(inner) = inside_parentheses(text) else {
            return self.sum(text);
        };
        let separator = if self.decimal == DecimalMark::Comma {
            ';'
        } else {
            ','
        };
        match inner.split_once(separator) {
            Some((re, im)) => Ok(Complex64::new(self.real(re.trim())?, self.real(im.trim())?)),
            None if without_unit(inner).is_some() => self.sum(inner),
            None => Err(Fault::Malformed),
        }
    }

    fn sum(self, text: &str) -> Result<Complex64, Fault> {
        let Some(terms) = without_unit(text) else {
            return self.real(text).map(Complex64::from);
        };
        let Some(at) = second_term(terms) else {
            return Ok(Complex64::new(0.0, self.coefficient(terms)?));
        };
        let re = self.real(terms[..at].trim_end())?;
        // Old versions of NumPy write `1+-2j`, so the coefficient may have a sign of its own.
        let im = self.coefficient(terms[at + 1..].trim_start())?;
        Ok(Complex64::new(
            re,
            if terms[at..].starts_with('-') {
                -im
            } else {
                im
            },
        ))
    }

    fn coefficient(self, text: &str) -> Result<f64, Fault> {
        match text {
            "" | "+" => self.real("1"),
            "-" => self.real("-1"),
            _ => self.real(text.strip_suffix('*').unwrap_or(text)),
        }
    }
}

/// Whether the text has the form of a number with either decimal mark, in range or not.
pub fn is_number(text: &str) -> bool {
    [DecimalMark::Point, DecimalMark::Comma]
        .into_iter()
        .any(|decimal| Notation::grouped(decimal).complex(text) != Err(Fault::Malformed))
}

/// Whether a digit comes first, after any signs, marks and brackets.
pub fn starts_like_number(text: &str) -> bool {
    text.trim_start_matches(['+', '-', '.', ',', '('])
        .starts_with(|c: char| c.is_ascii_digit())
}

/// Whether the text is a number with an imaginary part alone, such as `-2i`.
pub fn is_imaginary(text: &str) -> bool {
    without_unit(text).is_some_and(|terms| second_term(terms).is_none()) && is_number(text)
}

/// Whether the text has both parts of a complex number, such as `1-2i`.
pub fn has_both_parts(text: &str) -> bool {
    without_unit(text).and_then(second_term).is_some()
}

/// Whether the text is what a program writes where it has no finite number.
pub fn is_placeholder(text: &str) -> bool {
    is_not_finite(text)
        || MISSING_VALUES
            .iter()
            .any(|word| text.eq_ignore_ascii_case(word))
        || starts_with_spreadsheet_error(text)
}

/// Whether the text starts with the likes of `#DIV/0!`, which is an entry and not a comment.
pub fn starts_with_spreadsheet_error(text: &str) -> bool {
    SPREADSHEET_ERRORS
        .iter()
        .any(|error| text.starts_with(error))
}

/// Whether the digits stand in groups of three, as in `12,345`.
pub fn is_grouped(digits: &str, marks: &[char]) -> bool {
    digits.split_once(marks).is_some_and(|(head, tail)| {
        matches!(head.len(), 1..=3)
            && all_digits(head)
            && !head.starts_with('0')
            && tail
                .split(marks)
                .all(|group| group.len() == 3 && all_digits(group))
    })
}

/// The text less one leading sign.
pub fn without_sign(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

/// Whether the text is an integer with neither a decimal mark nor an exponent.
pub fn is_plain_integer(text: &str) -> bool {
    let digits = without_sign(text);
    !digits.is_empty() && all_digits(digits)
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_not_finite(text: &str) -> bool {
    text.split(['+', '-', '(', ')', ',', ' ', '*']).any(|term| {
        [term, without_unit(term).unwrap_or(term)]
            .iter()
            .any(|word| {
                ["nan", "inf", "infinity", "∞"]
                    .iter()
                    .any(|name| word.eq_ignore_ascii_case(name))
            })
    })
}

fn is_bracketed_real(text: &str) -> bool {
    inside_parentheses(text).is_some_and(is_number)
}

fn inside_parentheses(text: &str) -> Option<&str> {
    Some(text.strip_prefix('(')?.strip_suffix(')')?.trim())
}

fn without_unit(text: &str) -> Option<&str> {
    IMAGINARY_UNITS
        .iter()
        .find_map(|unit| text.strip_suffix(unit))
}

/// The place of the first sign that neither leads the text nor belongs to an exponent.
fn second_term(text: &str) -> Option<usize> {
    let is_operator =
        |pair: &[u8]| matches!(pair[1], b'+' | b'-') && !pair[0].is_ascii_alphabetic();
    text.as_bytes()
        .windows(2)
        .position(is_operator)
        .map(|before| before + 1)
}

fn split_exponent(text: &str) -> Option<(&str, i32)> {
    if let Some((mantissa, exponent)) = text.split_once(['e', 'E', 'd', 'D', 'q', 'Q', 'f']) {
        let saturated = if exponent.starts_with('-') {
            i32::MIN
        } else {
            i32::MAX
        };
        return is_plain_integer(exponent)
            .then(|| (mantissa, exponent.parse().unwrap_or(saturated)));
    }
    let Some(at) = second_term(text) else {
        return Some((text, 0));
    };
    // Fortran drops the letter only to make room for a third digit, and only from a mantissa
    // with one leading digit. Anything else, such as `1-2`, is a mistake.
    let (mantissa, exponent) = text.split_at(at);
    let is_fortran = matches!(without_sign(mantissa).find('.'), Some(0 | 1))
        && matches!(exponent.as_bytes(), [_, b'1'..=b'9', _, _]);
    Some((mantissa, exponent.parse().ok().filter(|_| is_fortran)?))
}
