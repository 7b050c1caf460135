//! Characters that look alike, or do not show at all.

use std::borrow::Cow;

/// Whether a character leaves no mark on the page: a byte-order mark, a soft hyphen, a zero-width
/// space or joiner, or a mark of direction. Text that is copied from a page is full of them.
pub fn is_invisible(c: char) -> bool {
    matches!(
        c,
        '\u{ad}'
            | '\u{61c}'
            | '\u{200b}'..='\u{200f}'
            | '\u{202a}'..='\u{202e}'
            | '\u{2060}'..='\u{2064}'
            | '\u{2066}'..='\u{2069}'
            | '\u{feff}'
    )
}

/// The text as someone would type it from the page: without [invisible](is_invisible) characters,
/// with plain spaces, quotes and hyphens, and with accents composed (Unicode's NFC).
///
/// Composing needs the `encodings` feature.
///
/// ```
/// assert_eq!(aglr_input::tidy("\u{200e}l\u{2019}e\u{301}t\u{e9}\u{a0}!"), "l'\u{e9}t\u{e9} !");
/// ```
pub fn tidy(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return Cow::Borrowed(text);
    }
    let visible = text.chars().filter(|&c| !is_invisible(c));
    Cow::Owned(compose(visible.map(plain)))
}

/// The text with its accents composed and nothing else changed.
pub(crate) fn composed(text: &str) -> String {
    compose(text.chars())
}

/// The key on a keyboard for what a word processor puts in its place.
fn plain(c: char) -> char {
    match c {
        '\u{2018}' | '\u{2019}' | '\u{2bc}' => '\'',
        '\u{201c}' | '\u{201d}' => '"',
        '\u{2010}' | '\u{2011}' | '\u{2212}' => '-',
        _ if c.is_whitespace() && !c.is_ascii() => ' ',
        _ => c,
    }
}

fn compose(chars: impl Iterator<Item = char>) -> String {
    #[cfg(feature = "encodings")]
    let chars = unicode_normalization::UnicodeNormalization::nfc(chars);
    chars.collect()
}

/// Whether a character is part of a word's spelling, as punctuation and symbols are not.
pub(crate) fn is_letter(c: char) -> bool {
    #[cfg(feature = "encodings")]
    if unicode_normalization::char::is_combining_mark(c) {
        return true;
    }
    c.is_alphanumeric() || c == '_'
}

/// The text with what cannot be seen, or would steer a terminal, spelled out as in Rust.
///
/// ```
/// assert_eq!(aglr_input::visible("a\u{1b}[1m b\u{200e}"), r"a\u{1b}[1m b\u{200e}");
/// ```
pub fn visible(text: &str) -> Cow<'_, str> {
    let is_hidden = |c: char| c.is_control() || (c.is_whitespace() && c != ' ') || is_invisible(c);
    if !text.contains(is_hidden) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::new();
    for c in text.chars() {
        if is_hidden(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    Cow::Owned(shown)
}

/// The text as a message shows it: [`visible`], shortened, and in back quotes.
pub fn quote(text: &str) -> String {
    const LONGEST: usize = 40;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("`{}…`", visible(&text[..end])),
        None => format!("`{}`", visible(text)),
    }
}
