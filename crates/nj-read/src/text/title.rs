//! The line above a display in which R, SciPy, Octave or MATLAB says what matrix follows.

use super::comments;
use crate::lines::Line;
use crate::{Input, ReadError, Target};

/// A prompt, a command, a variable's name and a few remarks may come before the title.
pub const MOST_LEADING_LINES: usize = 40;
/// Longer than any title or header of a list, and so spares the search the rows of a wide table.
pub const LONGEST_TITLE: usize = 300;

pub struct Title<'a> {
    pub line: Line<'a>,
    pub rows: usize,
    pub columns: usize,
    /// How many entries a list has. `None` above a full display.
    pub entries: Option<usize>,
    pub first_index: usize,
    /// The middle letter of R's class: `g`eneral, `s`ymmetric or `t`riangular.
    structure: Option<char>,
}

impl<'a> Title<'a> {
    pub fn find(text: Line<'a>) -> Option<Self> {
        text.content_lines()
            .take(MOST_LEADING_LINES)
            .filter(|line| {
                line.text.len() <= LONGEST_TITLE && comments::remark(line.text).is_none()
            })
            .find_map(Self::parse)
    }

    fn parse(line: Line<'a>) -> Option<Self> {
        let has = |phrase| line.text.contains(phrase);
        let words = line.text.split(|c: char| !c.is_ascii_digit());
        let numbers: Vec<usize> = words.filter_map(|word| word.parse().ok()).collect();
        let class = line
            .text
            .split_once(" Matrix of class \"")
            .map(|(_, class)| class);
        let is_listing = has("Compressed Column Sparse (rows")
            || (has(" sparse ") && has(" matrix (") && has(" nonzero"));
        let (rows, columns, entries, first_index) = match numbers[..] {
            [rows, columns] if class.is_some() => (rows, columns, None, 1),
            [rows, columns, count, ..] if class.is_some() || is_listing => {
                (rows, columns, Some(count), 1)
            }
            [count, .., rows, columns] if has("stored elements") && has("and shape (") => {
                (rows, columns, Some(count), 0)
            }
            _ => return None,
        };
        Some(Self {
            line,
            rows,
            columns,
            entries,
            first_index,
            structure: class.and_then(|class| class.chars().nth(1)),
        })
    }

    pub fn is_symmetric(&self) -> bool {
        self.structure == Some('s')
    }

    pub fn is_triangular(&self) -> bool {
        self.structure == Some('t')
    }

    /// The text without the title, and with the numbers for which R shows `.` and `I`.
    pub fn plain_display(&self, text: Line) -> String {
        let has_unit_diagonal = self.line.text.contains("unitriangular");
        let mut plain = "\n".repeat(self.line.number() - 1);
        for word in text
            .at(self.line.range().end..text.range().end)
            .text
            .split_inclusive([' ', '\n'])
        {
            let number = match word.trim_end() {
                "." => "0",
                "I" if has_unit_diagonal && !plain.ends_with('\n') => "1",
                other => other,
            };
            plain.extend([number, &word[word.trim_end().len()..]]);
        }
        plain
    }

    /// The matrix, if it has the shape that the title declares.
    pub fn check<M: Target>(&self, input: Input<M>) -> Result<Input<M>, ReadError> {
        let (rows, columns, (height, width)) = (self.rows, self.columns, input.matrix.dim());
        if (rows, columns) != (height, width) {
            return Err(self.line.error(format!(
                "the title declares {rows} x {columns}, but the display holds {height} x {width}"
            )));
        }
        Ok(input)
    }
}
