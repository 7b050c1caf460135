//! The `name=value` fields of a line.

use std::borrow::Cow;

use crate::lattice_file::error::LatticeError;

#[derive(Clone)]
pub(super) struct Field<'t> {
    pub(super) name: &'t str,
    pub(super) value: Cow<'t, str>,
    /// The whole field as it stands in the file, for messages.
    pub(super) written: &'t str,
}

/// The first field of `line`, which is a slice of `text`, and the rest of the line.
pub(super) fn first<'t>(text: &str, line: &'t str) -> Result<(Field<'t>, &'t str), LatticeError> {
    let first = line.split_ascii_whitespace().next().unwrap_or(line);
    let Some((name, _)) = first.split_once('=') else {
        let hint = match first {
            "Frames" => "; this is Sphinx's own format, and `-outlatfmt htk` gives HTK's",
            _ if first.parse::<u64>().is_ok() => "; for OpenFst's format, use --input fst",
            _ => "",
        };
        let message = format!("expected `name=value`, found `{first}`{hint}");
        return Err(LatticeError::at(text, first, message));
    };
    let (value, length) = value(&line[name.len() + 1..]);
    let (written, rest) = line.split_at(name.len() + 1 + length);
    Ok((Field { name, value, written }, rest.trim_ascii_start()))
}

/// The value at the start of `text`, and the length of its writing. Tools other than HTK leave a
/// word such as `'em` unescaped, so a quote counts only if it is closed at the end of a field.
fn value(text: &str) -> (Cow<'_, str>, usize) {
    let unescaped = |from: usize, stop: &dyn Fn(char) -> bool| {
        let mut escaped = false;
        let found = text[from..].find(|c| {
            let stops = !escaped && stop(c);
            escaped = !escaped && c == '\\';
            stops
        });
        found.map(|at| from + at)
    };
    if let Some(quote) = text.chars().next().filter(|c| matches!(c, '"' | '\''))
        && let Some(close) = unescaped(1, &|c| c == quote)
        && text[close + 1..].chars().next().is_none_or(|c| c.is_ascii_whitespace())
    {
        return (unescape(&text[1..close]), close + 1);
    }
    let end = unescaped(0, &|c| c.is_ascii_whitespace()).unwrap_or(text.len());
    (unescape(&text[..end]), end)
}

/// A backslash takes the next character as it is, or three octal digits as a byte.
fn unescape(text: &str) -> Cow<'_, str> {
    if !text.contains('\\') {
        return text.into();
    }
    let mut bytes = Vec::new();
    let mut rest = text.as_bytes();
    loop {
        let (byte, length) = match *rest {
            [b'\\', a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', ..] => {
                ((a - b'0') << 6 | (b - b'0') << 3 | (c - b'0'), 4)
            }
            [b'\\', byte, ..] => (byte, 2),
            [byte, ..] => (byte, 1),
            [] => break,
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    let latin1 = |error: std::string::FromUtf8Error| {
        error.as_bytes().iter().map(|&b| char::from(b)).collect()
    };
    String::from_utf8(bytes).unwrap_or_else(latin1).into()
}
