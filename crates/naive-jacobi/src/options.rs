//! What the caller wants of a result.

/// The parts of a result, and their accuracy.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    pub vectors: bool,
    pub left_vectors: bool,
    pub extended: bool,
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
        entrywise: false,
        orthonormal: false,
        tolerance: 0.0,
        conditions: false,
    };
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
