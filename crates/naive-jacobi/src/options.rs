//! What the caller wants of a result.

use nj_certify::Format;

/// The parts of a result, and their accuracy.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    pub vectors: bool,
    pub left_vectors: bool,
    pub extended: bool,
    /// Whether the result is rounded to single precision.
    pub single: bool,
    /// If set, the right vectors have so many bits at least, and come in two words that are not rounded.
    pub unrounded_bits: Option<i32>,
    pub entrywise: bool,
    pub orthonormal: bool,
    /// A bound of this share of ‖A‖_F finishes a value too.
    pub tolerance: f64,
    /// Condition numbers and the independence of clusters.
    pub conditions: bool,
}

impl Wanted {
    pub const BARE_VALUES: Self = Self {
        vectors: false,
        left_vectors: false,
        extended: false,
        single: false,
        unrounded_bits: None,
        entrywise: false,
        orthonormal: false,
        tolerance: 0.0,
        conditions: false,
    };

    /// The numbers to which the result is rounded.
    pub fn format(&self) -> Format {
        match (self.extended, self.single) {
            (true, _) => Format::DoubleDouble,
            (false, true) => Format::Single,
            (false, false) => Format::Double,
        }
    }
}

impl Default for Wanted {
    fn default() -> Self {
        Self {
            vectors: true,
            conditions: true,
            ..Self::BARE_VALUES
        }
    }
}
