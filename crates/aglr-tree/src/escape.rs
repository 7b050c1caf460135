//! Putting the user's text and numbers into output.

use std::fmt::Write;

/// Appends a JSON string, which never breaks a line or steers a terminal.
pub(crate) fn push_quoted(out: &mut String, text: &str) {
    out.push('"');
    let mut rest = text;
    let suspect = |byte: u8| byte < b' ' || matches!(byte, b'"' | b'\\' | 0x7f | 0xc2 | 0xe2);
    while let Some(at) = rest.bytes().position(suspect) {
        out.push_str(&rest[..at]);
        let mut chars = rest[at..].chars();
        match chars.next().expect("a character begins with this byte") {
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            c if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') => {
                let _ = write!(out, "\\u{:04x}", c as u32);
            }
            c => out.push(c),
        }
        rest = chars.as_str();
    }
    out.push_str(rest);
    out.push('"');
}

/// Appends the text as it is if that reads as one word, and otherwise in quotes.
pub(crate) fn push_word(out: &mut String, text: &str) {
    if is_word(text) { out.push_str(text) } else { push_quoted(out, text) }
}

/// Whether the text is not empty and has no white space or control character.
pub(crate) fn is_word(text: &str) -> bool {
    !text.is_empty() && !text.contains(|c: char| c.is_whitespace() || c.is_control())
}

pub(crate) fn push_number(out: &mut String, number: u32) {
    #[cfg(feature = "pictures")]
    out.push_str(itoa::Buffer::new().format(number));
    #[cfg(not(feature = "pictures"))]
    out.push_str(&number.to_string());
}
