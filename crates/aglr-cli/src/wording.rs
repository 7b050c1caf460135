//! Small pieces of the messages for people.

/// A number with its noun, as in "1 rule" and "2 rules".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
