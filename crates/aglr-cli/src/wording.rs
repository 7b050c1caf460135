//! Small pieces of the messages for people.

use std::borrow::Cow;
use std::fmt;

/// A number with its noun, as in "1 rule" and "2 rules".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// One line of output with its control characters spelled out, so that a word of the grammar or of
/// the input cannot steer the terminal.
pub(crate) fn harmless(line: &str) -> Cow<'_, str> {
    if !line.contains(char::is_control) {
        return Cow::Borrowed(line);
    }
    let mut shown = String::new();
    for c in line.chars() {
        if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    Cow::Owned(shown)
}

/// Displays a value with each of its lines made [`harmless`], without holding its text.
pub(crate) struct Harmless<T>(pub(crate) T);

impl<T: fmt::Display> fmt::Display for Harmless<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Write::write_fmt(&mut Escaper(f), format_args!("{}", self.0))
    }
}

struct Escaper<'a, 'f>(&'a mut fmt::Formatter<'f>);

impl fmt::Write for Escaper<'_, '_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for (index, line) in text.split('\n').enumerate() {
            self.0.write_str(if index == 0 { "" } else { "\n" })?;
            self.0.write_str(&harmless(line))?;
        }
        Ok(())
    }
}
