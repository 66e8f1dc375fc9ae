//! What the readers make of a number: a double that knows its rounding, or a rational.

use std::ops::{Add, Neg};

use super::Fault;

/// A real number as it is written: `whole.fraction` times a power of ten.
pub struct Decimal<'a> {
    pub is_negative: bool,
    pub whole: String,
    pub fraction: &'a str,
    pub exponent: i64,
}

impl Decimal<'_> {
    /// Its modulus, in Rust's spelling.
    pub fn unsigned(&self) -> String {
        format!("{}.{}e{}", self.whole, self.fraction, self.exponent)
    }
}

/// The real or the imaginary part of an entry. The default is zero.
pub trait Part: Clone + Default + Neg<Output = Self> + Add<Output = Self> {
    /// A short cut for Rust's own spelling. `None` leaves the judgement to the longer way.
    fn of_plain(text: &str) -> Option<Self>;
    /// The modulus of the decimal.
    fn of_decimal(decimal: &Decimal) -> Result<Self, Fault>;
    /// The quotient of the moduli.
    fn of_quotient(above: &Decimal, below: &Decimal) -> Result<Self, Fault>;
    fn of_integer(integer: i128) -> Self;
    fn of_double(double: f64) -> Result<Self, Fault>;

    fn is_zero(&self) -> bool;
    fn is_integer(&self) -> bool;

    fn is_finite(&self) -> bool {
        true
    }

    /// Whether it stands for a fraction that it does not equal.
    fn is_rounded_fraction(&self) -> bool {
        false
    }

    /// How far it may be from what the file says.
    fn error(&self) -> f64 {
        0.0
    }
}

/// The value of an entry.
#[derive(Clone, Default)]
pub struct Number<P> {
    pub re: P,
    pub im: P,
}

impl<P: Part> Number<P> {
    pub fn new(re: P, im: P) -> Self {
        Self { re, im }
    }

    pub fn one() -> Self {
        P::of_integer(1).into()
    }

    pub fn conj(self) -> Self {
        Self::new(self.re, -self.im)
    }

    pub fn times_i(self) -> Self {
        Self::new(-self.im, self.re)
    }

    pub fn is_finite(&self) -> bool {
        self.re.is_finite() && self.im.is_finite()
    }
}

impl<P: Part> From<P> for Number<P> {
    fn from(re: P) -> Self {
        Self::new(re, P::default())
    }
}

impl<P: Part> Neg for Number<P> {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(-self.re, -self.im)
    }
}

impl<P: Part> Add for Number<P> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.re + other.re, self.im + other.im)
    }
}
