//! The comments of all dialects. No two of their marks clash, so any file may use any of them.

use crate::source::line_end;

/// The length of the comment that starts the text, or `Err` if it is never closed.
///
/// `is_first` says that nothing comes before it on its line.
pub(super) fn comment(text: &str, is_first: bool) -> Option<Result<usize, Unclosed>> {
    if let Some(inside) = text.strip_prefix("/*") {
        return Some(inside.find("*/").map(|at| at + "/**/".len()).ok_or(Unclosed));
    }
    if text.starts_with("(*") && !text.starts_with("(*)") {
        return Some(nested(text));
    }
    // `#x20` is a character, and `#'a+'` is a pattern.
    let is_hash = text.strip_prefix('#').is_some_and(|rest| {
        let is_code = rest.strip_prefix('x').is_some_and(|rest| {
            let word = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
            !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_hexdigit())
        });
        !is_code && !rest.starts_with(['\'', '"'])
    });
    let starts_line = is_first && ["--", "%", "```"].iter().any(|mark| text.starts_with(mark));
    let is_line =
        is_hash || starts_line || ["//", "!!", "-- "].iter().any(|mark| text.starts_with(mark));
    is_line.then(|| Ok(line_end(text, 0)))
}

pub(super) struct Unclosed;

/// ISO's comments nest. Where that leaves one open, it ends at its first `*)` as in Pascal.
fn nested(text: &str) -> Result<usize, Unclosed> {
    const MAX_NESTED: usize = 1 << 16;
    let first_end = text[2..].find("*)").map(|at| at + "(**)".len()).ok_or(Unclosed)?;
    let bytes = &text.as_bytes()[..text.len().min(first_end + MAX_NESTED)];
    let mut depth = 0;
    let mut at = 0;
    while at < bytes.len() {
        match bytes[at..] {
            [b'(', b'*', ..] => depth += 1,
            [b'*', b')', ..] if depth == 1 => return Ok(at + 2),
            [b'*', b')', ..] => depth -= 1,
            _ => {
                at += 1;
                continue;
            }
        }
        at += 2;
    }
    Ok(first_end)
}
