//! Real and complex numbers, as the common languages and spreadsheets write them.

mod exact;
mod rounded;
mod symbolic;
mod value;

use nj_exact::ExactErrorKind;

use super::error::quote;
pub use rounded::Rounded;
use value::Decimal;
pub use value::{Number, Part};

const IMAGINARY_UNITS: [&str; 7] = ["im", "i", "j", "I", "J", "⋅ⅈ", "ⅈ"];
const MISSING_VALUES: [&str; 8] = ["na", "n/a", "<na>", "null", "none", "missing", "-", "?"];
const SPREADSHEET_ERRORS: [&str; 7] =
    ["#N/A", "#DIV/0", "#VALUE", "#REF", "#NAME", "#NUM", "#NULL"];
/// Mathematica's own mark, and the one in text copied from a notebook.
const POWER_MARKS: [&str; 2] = ["*^", "*10^"];
const ELLIPSES: [&str; 5] = ["...", "..", "…", "⋮", "⋱"];

/// The character between the whole and the fractional digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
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
    /// Whether the marks hold only for quoted cells, since the others are the numbers of a sheet.
    pub only_in_quotes: bool,
    /// The power of ten that a MATLAB display has taken out of every entry.
    pub common_exponent: i32,
    pub dialect: Dialect,
}

/// The kind of text around the numbers, on which the meaning of a few spellings depends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// A table or a display, where `1/2i` is half of i.
    #[default]
    Table,
    /// A literal, where `1/2i` is the inverse of 2i.
    Code,
    /// An initialiser, where `1/2` is zero, `010` is eight and `1.0f` is one.
    C,
}

/// Why some text is not a usable number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Malformed,
    Overflow,
    Underflow,
    ZeroDenominator,
    TooManyDigits,
    UnitInDenominator,
    IntegerInC,
    NotExact(ExactErrorKind),
}

impl Fault {
    /// The cause, in words.
    pub fn describe(self, text: &str) -> String {
        let cause = match self {
            Self::NotExact(kind) => return format!("{} {kind}", quote(text)),
            Self::Overflow => "is too large for double precision (see --exact)",
            Self::Underflow => "is too small for double precision (see --exact)",
            Self::ZeroDenominator => "divides by zero",
            Self::TooManyDigits => "has more digits than a rounded fraction may have (see --exact)",
            Self::UnitInDenominator => {
                "is ambiguous: the imaginary unit may divide or multiply; write the likes of `1i/2`"
            }
            Self::IntegerInC => "is an integer division or octal in C; write it with a point",
            Self::Malformed if text.contains("***") || text == "*" => {
                "stands for a number that did not fit its format; save it with more digits"
            }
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
            ..Self::default()
        }
    }

    /// Reads `-1.5e3`, Fortran's `1D-3` and `1.0-100`, and Mathematica's `1.5*^3`.
    pub fn real<P: Part>(self, text: &str) -> Result<P, Fault> {
        // Most entries need no rewriting, and a large file has millions.
        if self.decimal == DecimalMark::Point
            && self.common_exponent == 0
            && self.dialect != Dialect::C
            && let Some(part) = P::of_plain(text)
        {
            return Ok(part);
        }
        let decimal = self.with_common_factor(self.decimal(text)?);
        let size = P::of_decimal(&decimal)?;
        Ok(if decimal.is_negative { -size } else { size })
    }

    /// The double nearest to a real number, for a look at what a cell is.
    pub fn double(self, text: &str) -> Option<f64> {
        self.real(text).ok().map(|part: Rounded| part.value)
    }

    /// The quotient of two unsigned numbers.
    fn quotient<P: Part>(self, numerator: &str, denominator: &str) -> Result<P, Fault> {
        let (above, below) = (self.decimal(numerator)?, self.decimal(denominator)?);
        if self.dialect == Dialect::C
            && is_plain_integer(numerator)
            && is_plain_integer(denominator)
        {
            return Err(Fault::IntegerInC);
        }
        P::of_quotient(&self.with_common_factor(above), &below)
    }

    fn with_common_factor(self, mut decimal: Decimal<'_>) -> Decimal<'_> {
        decimal.exponent += i64::from(self.common_exponent);
        decimal
    }

    fn decimal(self, mut text: &str) -> Result<Decimal<'_>, Fault> {
        if self.dialect == Dialect::C {
            text = text.strip_suffix(['f', 'F', 'l', 'L']).unwrap_or(text);
            let digits = without_sign(text);
            if all_digits(digits) && digits.starts_with('0') && digits.contains(is_nonzero_digit) {
                return Err(Fault::IntegerInC);
            }
        }
        let (mantissa, exponent) = split_exponent(text).ok_or(Fault::Malformed)?;
        let (mark, group_mark) = match self.decimal {
            DecimalMark::Point => ('.', ','),
            DecimalMark::Comma => (',', '.'),
        };
        let unsigned = without_sign(without_precision(mantissa));
        let (whole, fraction) = unsigned.split_once(mark).unwrap_or((unsigned, ""));
        let whole_is_valid =
            all_digits(whole) || (self.grouping && is_grouped(whole, &[group_mark, '\u{a0}']));
        if !whole_is_valid || !all_digits(fraction) || whole.len() + fraction.len() == 0 {
            return Err(Fault::Malformed);
        }
        Ok(Decimal {
            is_negative: mantissa.starts_with('-'),
            whole: whole.replace([group_mark, '\u{a0}'], ""),
            fraction,
            exponent: exponent.into(),
        })
    }

    /// Reads a number in any spelling, fractions and the forms of computer algebra among them.
    pub fn number<P: Part>(self, text: &str) -> Result<Number<P>, Fault> {
        match self.complex(text) {
            Err(Fault::Malformed) => symbolic::read(self, text),
            plain => plain,
        }
    }

    /// Reads a real number, `2i`, `1+2i`, `1 + 2im`, `(1+2j)` or `(1,2)`.
    pub fn complex<P: Part>(self, text: &str) -> Result<Number<P>, Fault> {
        // Julia shows the structural zeros of a matrix as dots.
        if text == "⋅" {
            return Ok(Number::default());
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
            Some((re, im)) => Ok(Number::new(self.real(re.trim())?, self.real(im.trim())?)),
            None if without_unit(inner).is_some() => self.sum(inner),
            None => Err(Fault::Malformed),
        }
    }

    fn sum<P: Part>(self, text: &str) -> Result<Number<P>, Fault> {
        let Some(terms) = without_unit(text) else {
            return self.real::<P>(text).map(Number::from);
        };
        let Some(at) = second_term(terms) else {
            return Ok(Number::new(P::default(), self.coefficient(terms)?));
        };
        let re = self.real(terms[..at].trim_end())?;
        // Old versions of NumPy write `1+-2j`, so the coefficient may have a sign of its own.
        let im: P = self.coefficient(terms[at + 1..].trim_start())?;
        Ok(Number::new(
            re,
            if terms[at..].starts_with('-') {
                -im
            } else {
                im
            },
        ))
    }

    fn coefficient<P: Part>(self, text: &str) -> Result<P, Fault> {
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
        .any(|decimal| {
            Notation::grouped(decimal).number::<Rounded>(text).err() != Some(Fault::Malformed)
        })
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
    without_unit(text).and_then(second_term).is_some() || symbolic::is_sum(text)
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

/// The mantissa less Mathematica's mark of precision or accuracy, as in ``1.5`20.``.
fn without_precision(mantissa: &str) -> &str {
    let is_in_mark = |byte: u8| byte.is_ascii_digit() || b"`.".contains(&byte);
    match mantissa.split_once('`') {
        Some((digits, mark)) if mark.bytes().all(is_in_mark) => digits,
        _ => mantissa,
    }
}

fn is_nonzero_digit(c: char) -> bool {
    matches!(c, '1'..='9')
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
    let is_operator = |pair: &[u8]| {
        matches!(pair[1], b'+' | b'-') && !pair[0].is_ascii_alphabetic() && pair[0] != b'^'
    };
    text.as_bytes()
        .windows(2)
        .position(is_operator)
        .map(|before| before + 1)
}

fn split_exponent(text: &str) -> Option<(&str, i32)> {
    let power = || POWER_MARKS.iter().find_map(|mark| text.split_once(mark));
    let letter = text.split_once(['e', 'E', 'd', 'D', 'q', 'Q', 'f']);
    if let Some((mantissa, exponent)) = letter.or_else(|| text.contains('^').then(power)?) {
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
