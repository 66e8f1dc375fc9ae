//! The header that shows a table to be a list, and says which column is which.

use crate::Layout;
use crate::lines::Line;
use crate::number::starts_like_number;
use crate::text::cells::{self, Separator};
use crate::text::title::{LONGEST_TITLE, MOST_LEADING_LINES};
use crate::text::{comments, separator};

/// Names for the row and the column of an entry, in lower case and without punctuation, that no
/// dense matrix has for its columns.
const CLEAR_PAIRS: [(&str, &str, Layout); 14] = [
    ("row", "col", Layout::Triplets),
    ("row", "column", Layout::Triplets),
    ("rowindex", "colindex", Layout::Triplets),
    ("rowindex", "columnindex", Layout::Triplets),
    ("rowidx", "colidx", Layout::Triplets),
    ("rowind", "colind", Layout::Triplets),
    ("irow", "jcol", Layout::Triplets),
    ("from", "to", Layout::Edges),
    ("source", "target", Layout::Edges),
    ("source", "destination", Layout::Edges),
    ("src", "dst", Layout::Edges),
    ("origin", "destination", Layout::Edges),
    ("fromnodeid", "tonodeid", Layout::Edges),
    ("endnodes1", "endnodes2", Layout::Edges),
];
/// These count only beside a name for the value. The last four are those of R and pandas.
const DOUBTFUL_PAIRS: [(&str, &str, Layout); 10] = [
    ("i", "j", Layout::Triplets),
    ("r", "c", Layout::Triplets),
    ("rows", "cols", Layout::Triplets),
    ("rows", "columns", Layout::Triplets),
    ("u", "v", Layout::Edges),
    ("node1", "node2", Layout::Edges),
    ("index", "variable", Layout::Edges),
    ("var1", "var2", Layout::Edges),
    ("level0", "level1", Layout::Edges),
    ("", "", Layout::Edges),
];
const VALUES: [&str; 18] = [
    "x", "v", "s", "a", "aij", "val", "vals", "value", "values", "data", "entry", "weight", "rate",
    "freq", "count", "re", "real", "0",
];
const IMAGINARY_PARTS: [&str; 3] = ["im", "imag", "imaginary"];

pub struct Header<'a> {
    pub line: Line<'a>,
    pub layout: Layout,
    pub columns: Columns,
}

/// Which cells of a line hold what.
#[derive(Clone, Copy)]
pub struct Columns {
    pub count: usize,
    /// The row and the column.
    pub ends: [usize; 2],
    /// The real and the imaginary part.
    pub parts: [Option<usize>; 2],
}

impl<'a> Header<'a> {
    /// The header among the lines above the numbers. It may be a comment.
    pub fn find(text: Line<'a>) -> Option<Self> {
        for line in text.content_lines().take(MOST_LEADING_LINES) {
            let remark = comments::remark(line.text);
            let is_short = line.text.len() <= LONGEST_TITLE;
            if is_short && let Some(header) = Self::parse(line, remark.unwrap_or(line.text)) {
                return Some(header);
            }
            if remark.is_none()
                && starts_like_number(line.text.trim_start_matches([' ', '\t', '"']))
            {
                break;
            }
        }
        None
    }

    fn parse(line: Line<'a>, text: &'a str) -> Option<Self> {
        let separator = separator::of_line(text, None).unwrap_or(Separator::Spaces);
        let plain = |text: &str| {
            text.to_lowercase()
                .replace(|c: char| !c.is_alphanumeric(), "")
        };
        let cells = cells::split(line.with(text), separator);
        let mut names: Vec<String> = cells.map(|cell| plain(cell.text())).collect();
        while names.pop_if(|name| name.is_empty()).is_some() {}
        let place = |known: &[&str], taken: &[usize]| {
            (0..names.len()).find(|k| known.contains(&names[*k].as_str()) && !taken.contains(k))
        };
        let mut pairs = CLEAR_PAIRS.iter().chain(&DOUBTFUL_PAIRS);
        pairs.find_map(|pair @ &(row, column, layout)| {
            let row = place(&[row], &[])?;
            let ends = [row, place(&[column], &[row])?];
            let is_clear = CLEAR_PAIRS.contains(pair);
            // Before the ends there may be a column that numbers the lines.
            let others: Vec<usize> = (ends[0].min(ends[1])..names.len())
                .filter(|k| !ends.contains(k))
                .collect();
            let real = match (place(&VALUES, &ends), &others[..]) {
                (Some(value), _) => Some(value),
                (None, &[value, ..]) if is_clear => Some(value),
                (None, []) if is_clear => None,
                _ => return None,
            };
            // Blank names also stand above a table that starts further right.
            if pair.0.is_empty() && names != ["", "", "0"] {
                return None;
            }
            let columns = Columns {
                count: names.len(),
                ends,
                parts: [real, real.and(place(&IMAGINARY_PARTS, &ends))],
            };
            let first = ends[0].min(ends[1]);
            let starts_line = first <= 1 || names[..first].iter().all(String::is_empty);
            // Remarks such as `from 1 to 3` and `row col order is kept` are no headers.
            let is_prose = separator == Separator::Spaces || text.len() < line.text.len();
            let has_known_value = real.is_none_or(|k| VALUES.contains(&names[k].as_str()));
            let may_have_unknown = is_clear && !is_prose;
            (starts_line
                && ends[0].abs_diff(ends[1]) == 1
                && (may_have_unknown || !columns.has_unknown())
                && (text.len() == line.text.len() || has_known_value))
                .then_some(Self {
                    line,
                    layout,
                    columns,
                })
        })
    }
}

impl Columns {
    /// Row, column and up to two parts, after `left` cells that are skipped.
    pub fn in_order(left: usize, count: usize) -> Self {
        Self {
            count: count.clamp(left + 2, left + 4),
            ends: [left, left + 1],
            parts: [left + 2, left + 3].map(|place| (place < count).then_some(place)),
        }
    }

    /// Whether a column after the ends means something that is not known, such as a direction.
    pub fn has_unknown(&self) -> bool {
        let last_end = self.ends[0].max(self.ends[1]);
        (last_end + 1..self.count).any(|place| !self.parts.contains(&Some(place)))
    }
}
