//! The columns that a text takes on a terminal.

#[cfg(feature = "unicode-width")]
pub(crate) use unicode_width::UnicodeWidthStr as Width;

/// Without Unicode's tables, each character counts as one column.
#[cfg(not(feature = "unicode-width"))]
pub(crate) trait Width {
    fn width(&self) -> usize;
}

#[cfg(not(feature = "unicode-width"))]
impl Width for str {
    fn width(&self) -> usize {
        self.chars().count()
    }
}
