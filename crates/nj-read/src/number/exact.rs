//! Parts that are taken as they are written.

use nj_exact::{ExactError, Rational};

use super::Fault;
use super::value::{Decimal, Part};

impl Part for Rational {
    fn of_plain(text: &str) -> Option<Self> {
        // A rational reads these too, but here their meaning depends on the kind of text.
        let is_special = |byte: u8| byte == b'/' || byte.is_ascii_whitespace();
        (!text.bytes().any(is_special)).then(|| text.parse().ok())?
    }

    fn of_decimal(decimal: &Decimal) -> Result<Self, Fault> {
        decimal.unsigned().parse().map_err(fault)
    }

    fn of_quotient(above: &Decimal, below: &Decimal) -> Result<Self, Fault> {
        Self::of_decimal(above)?
            .checked_div(&Self::of_decimal(below)?)
            .map_err(fault)
    }

    fn of_integer(integer: i128) -> Self {
        integer.into()
    }

    fn of_double(double: f64) -> Result<Self, Fault> {
        double.try_into().map_err(fault)
    }

    fn is_zero(&self) -> bool {
        self.is_zero()
    }

    fn is_integer(&self) -> bool {
        self.is_integer()
    }
}

fn fault(error: ExactError) -> Fault {
    Fault::NotExact(error.kind())
}
