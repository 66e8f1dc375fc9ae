//! The user's answers to what a file may leave open.

use super::DecimalMark;

/// The solver holds about ten complex matrices, which at this order is 4 GB.
pub const DEFAULT_MAX_ORDER: usize = 5000;

/// The order limit, and the user's answers to what a table may leave ambiguous.
#[derive(Clone, Copy, Debug)]
pub struct ReadOptions {
    /// The largest order that is accepted.
    pub max_order: usize,
    /// How many rows above the numbers to skip; `None` detects them.
    pub header_rows: Option<usize>,
    /// How many columns left of the numbers to skip; `None` detects them.
    pub label_columns: Option<usize>,
    /// The decimal mark; `None` detects it.
    pub decimal: Option<DecimalMark>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            max_order: DEFAULT_MAX_ORDER,
            header_rows: None,
            label_columns: None,
            decimal: None,
        }
    }
}

/// Every option of the readers.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Those that [`read_matrix`](super::read_matrix) takes.
    pub basic: ReadOptions,
    /// The array, variable or sheet to read from a file that has several.
    pub select: Option<String>,
    /// What the lines of a table mean; `None` goes by its header.
    pub layout: Option<Layout>,
    /// The order of a list's matrix; `None` takes the least that holds the entries.
    pub size: Option<usize>,
    /// Whether each line of a list also stands for its mirror image.
    pub symmetric: bool,
    /// How columns are paired with rows; `None` goes by label where both have the same.
    pub align: Option<Alignment>,
    /// Whether to read one row or one column, such as the coefficients of a polynomial, in place of
    /// a square. Either comes back as a column, of at most one entry more than the largest order.
    pub vector: bool,
    /// Whether the matrix may have any shape, with no more entries than a square of the largest order.
    pub rectangular: bool,
}

/// What the lines of a table mean: rows, entries with their indices, or edges between named nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
#[expect(
    missing_docs,
    reason = "clap would print them, in a longer form of the help"
)]
pub enum Layout {
    Dense,
    Triplets,
    Edges,
}

/// What pairs a column with a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
#[expect(
    missing_docs,
    reason = "clap would print them, in a longer form of the help"
)]
pub enum Alignment {
    Label,
    Position,
}

impl From<ReadOptions> for Options {
    fn from(basic: ReadOptions) -> Self {
        Self {
            basic,
            ..Self::default()
        }
    }
}

impl Options {
    /// A flag that was given and means nothing unless the input is a list.
    pub(super) fn list_flag(&self) -> Option<&'static str> {
        [
            (self.list_layout().is_some(), "this --layout"),
            (self.size.is_some(), "--size"),
            (self.symmetric, "--symmetric"),
        ]
        .into_iter()
        .find_map(|(is_given, flag)| is_given.then_some(flag))
    }

    pub(super) fn list_layout(&self) -> Option<Layout> {
        self.layout.filter(|&layout| layout != Layout::Dense)
    }
}
