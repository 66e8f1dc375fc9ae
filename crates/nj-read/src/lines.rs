//! Lines of text, and stretches of them, that know where they stand.

use std::ops::Range;

use super::ReadError;

/// A line, or a part of one. Its number is counted only for a message, so none need be stored.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    source: &'a str,
    /// Always a slice of the source.
    pub text: &'a str,
}

/// Lines that can be gone through again, so that a long file needs no list of them.
pub trait Lines<'a>: DoubleEndedIterator<Item = Line<'a>> + Clone {}

impl<'a, T: DoubleEndedIterator<Item = Line<'a>> + Clone> Lines<'a> for T {}

impl<'a> Line<'a> {
    /// All of the text.
    pub fn whole(source: &'a str) -> Self {
        Self {
            source,
            text: source,
        }
    }

    /// Another slice of the same source.
    pub fn with(self, text: &'a str) -> Self {
        Self { text, ..self }
    }

    /// These bytes of the same source.
    pub fn at(self, range: Range<usize>) -> Self {
        self.with(&self.source[range])
    }

    /// From the start of this to the end of the source.
    pub fn onwards(self) -> Self {
        self.at(self.range().start..self.source.len())
    }

    /// The bytes of the source that this covers.
    pub fn range(self) -> Range<usize> {
        let start = self.text.as_ptr().addr() - self.source.as_ptr().addr();
        start..start + self.text.len()
    }

    /// Counted from 1.
    pub fn number(self) -> usize {
        let before = &self.source.as_bytes()[..self.range().start];
        before.iter().filter(|&&byte| byte == b'\n').count() + 1
    }

    pub fn error(self, cause: impl Into<String>) -> ReadError {
        ReadError::new(cause).on_line(self.number())
    }

    /// The lines in this stretch that hold something, less the code fences of Markdown.
    pub fn content_lines(self) -> impl Lines<'a> {
        self.text
            .split('\n')
            .filter(|text| !text.trim().is_empty() && !text.trim_start().starts_with("```"))
            .map(move |text| self.with(text.strip_suffix('\r').unwrap_or(text)))
    }
}
