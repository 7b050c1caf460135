//! Source text and places in it.

use std::ops::{Deref, Range};
use std::sync::Arc;

/// The text of one input, borrowed or shared. Cloning it copies no text.
#[derive(Clone, Debug)]
pub struct Text<'t>(Storage<'t>);

#[derive(Clone, Debug)]
enum Storage<'t> {
    Borrowed(&'t str),
    Shared(Arc<String>),
}

impl Text<'_> {
    /// The same text without a lifetime. This copies it if it was borrowed.
    pub fn into_owned(self) -> Text<'static> {
        match self.0 {
            Storage::Borrowed(text) => text.to_owned().into(),
            Storage::Shared(text) => Text(Storage::Shared(text)),
        }
    }
}

impl Deref for Text<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match &self.0 {
            Storage::Borrowed(text) => text,
            Storage::Shared(text) => text,
        }
    }
}

impl<'t> From<&'t str> for Text<'t> {
    fn from(text: &'t str) -> Self {
        Text(Storage::Borrowed(text))
    }
}

impl<'t> From<&'t String> for Text<'t> {
    fn from(text: &'t String) -> Self {
        Text(Storage::Borrowed(text))
    }
}

impl From<String> for Text<'_> {
    fn from(text: String) -> Self {
        Text(Storage::Shared(Arc::new(text)))
    }
}

/// A range of bytes in a [`Text`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// The offset of the first byte.
    pub start: u32,
    /// The offset after the last byte.
    pub end: u32,
}

impl Span {
    /// The span as a range, for slicing the text.
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl From<Range<usize>> for Span {
    #[inline]
    fn from(range: Range<usize>) -> Self {
        Span { start: range.start as u32, end: range.end as u32 }
    }
}

/// The line and column of a byte offset, both counted from 1. Columns count characters, and a line
/// ends with LF, CRLF or CR.
///
/// ```
/// assert_eq!(aglr_input::line_and_column("a\r\nné x", 7), (2, 4));
/// ```
pub fn line_and_column(text: &str, offset: usize) -> (usize, usize) {
    let bytes = text.as_bytes();
    let offset = text.floor_char_boundary(offset);
    let ends_line = |&at: &usize| {
        bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
    };
    let (line, start) =
        (0..offset).filter(ends_line).fold((1, 0), |(line, _), at| (line + 1, at + 1));
    (line, text[start..offset].chars().count() + 1)
}

/// The place in `text` of `part`, which is a slice of it.
pub(crate) fn span_of(text: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    start..start + part.len()
}
