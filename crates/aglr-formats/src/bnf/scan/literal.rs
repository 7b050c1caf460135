//! Strings, classes of characters and their escapes.

use hashbrown::HashSet;

use crate::ReadError;
use crate::bnf::pattern;
use crate::bnf::ranges::{LAST_CODE_POINT, Ranges, complement};
use crate::ebnf::unite;
use crate::source::Cursor;

/// What a backslash does in a string or a class.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::bnf) enum Escapes {
    /// It stands for itself.
    None,
    /// It escapes as in C, where `\x` takes two digits.
    Short,
    /// The same, but a string of just `\x` and up to six digits is one character.
    Long,
}

/// A class as it was read.
pub(super) struct ReadClass {
    pub(super) ranges: Ranges,
    /// Whether it lists a character twice, as `["a"]` does.
    pub(super) repeats_itself: bool,
}

/// The closing quote for an opening one. Word processors curl the quotes of published grammars.
pub(super) fn closing_quote(open: char) -> Option<char> {
    match open {
        '"' | '\'' | '`' | '”' | '’' => Some(open),
        '“' => Some('”'),
        '‘' => Some('’'),
        _ => None,
    }
}

/// Whether two code points can be the ends of a range of letters or of digits.
pub(super) fn is_range(low: u32, high: u32) -> bool {
    let holds_both = |(first, last): (u8, u8)| u32::from(first) <= low && high <= u32::from(last);
    low < high && [(b'a', b'z'), (b'A', b'Z'), (b'0', b'9')].into_iter().any(holds_both)
}

/// Whether a text has something like `a-z` in it.
pub(super) fn has_range(text: &str) -> bool {
    let mut threes = text.as_bytes().windows(3);
    threes.any(|three| three[1] == b'-' && is_range(three[0].into(), three[2].into()))
}

/// Reads the string at the cursor, which is at an opening quote.
pub(super) fn string(cursor: &mut Cursor<'_>, escapes: Escapes) -> Result<String, ReadError> {
    let start = cursor.at;
    let open = next(cursor).unwrap_or_default();
    let close = closing_quote(open).unwrap_or(open);
    // Wirth writes a quote as `"""` or `""""`.
    let quotes = cursor.rest().chars().take(4).take_while(|&c| c == close).count();
    let after = cursor.rest()[quotes * close.len_utf8()..].chars().next();
    if matches!(quotes, 2 | 3) && after.is_none_or(|c| c.is_whitespace() || "|,;)]}.".contains(c)) {
        cursor.at += quotes * close.len_utf8();
        return Ok(close.to_string());
    }
    let escapes = if open == '`' { Escapes::None } else { escapes };
    if let Some(c) = long_escape(cursor, close).filter(|_| escapes == Escapes::Long) {
        cursor.take(|c| c != close);
        next(cursor);
        return Ok(c.to_string());
    }
    let mut text = String::new();
    loop {
        let from = cursor.at;
        match next(cursor) {
            None | Some('\n' | '\r') => {
                return Err(cursor.source.error(start..start + 1, "this quote is never closed"));
            }
            Some(c) if c == close => return Ok(text),
            Some('\\') if escapes != Escapes::None => {
                let c = char::from_u32(escape(cursor)?);
                text.push(c.ok_or_else(|| cursor.error(from, "no text has this code point"))?);
            }
            Some(c) => text.push(c),
        }
    }
}

/// Reads the class at the cursor, which is at a `[`.
pub(super) fn class(cursor: &mut Cursor<'_>, escapes: Escapes) -> Result<ReadClass, ReadError> {
    let start = cursor.at;
    cursor.at += 1;
    let is_negated = cursor.eat("^");
    let mut ranges = Vec::new();
    let mut singles = HashSet::new();
    let mut repeats_itself = false;
    while !cursor.eat("]") {
        if escapes != Escapes::None
            && let Some(set) = escaped_set(cursor)
        {
            ranges.extend(set);
            continue;
        }
        let from = cursor.at;
        let low = member(cursor, escapes, start)?;
        let is_range = !cursor.rest().starts_with("-]") && cursor.eat("-");
        let high = if is_range { member(cursor, escapes, start)? } else { low };
        if high < low {
            return Err(cursor.error(from, "this range ends before it starts"));
        }
        repeats_itself |= !is_range && !singles.insert(low);
        ranges.push((low, high));
    }
    let ranges = unite(ranges);
    if ranges.is_empty() && !is_negated {
        return Err(cursor.error(start, "this class has no characters"));
    }
    Ok(ReadClass { ranges: if is_negated { complement(&ranges) } else { ranges }, repeats_itself })
}

/// Reads a code point such as `#x20`, if one with this prefix is next.
pub(super) fn code(cursor: &mut Cursor<'_>, prefix: &str) -> Option<Result<u32, ReadError>> {
    let start = cursor.at;
    cursor
        .rest()
        .strip_prefix(prefix)
        .filter(|it| it.starts_with(|c: char| c.is_ascii_hexdigit()))?;
    cursor.at += prefix.len();
    let digits = cursor.take(|c| c.is_ascii_hexdigit());
    Some(code_point(digits, cursor, start))
}

/// Reads what follows a backslash.
pub(super) fn escape(cursor: &mut Cursor<'_>) -> Result<u32, ReadError> {
    let start = cursor.at - 1;
    let hexadecimal = |cursor: &mut Cursor<'_>, count: usize| {
        let is_braced = cursor.eat("{");
        let length = cursor.rest().bytes().take(8).take_while(u8::is_ascii_hexdigit).count();
        let digits = &cursor.rest()[..if is_braced { length } else { length.min(count) }];
        cursor.at += digits.len();
        if if is_braced { !cursor.eat("}") || digits.is_empty() } else { length < count } {
            return Err(
                cursor.error(start, format!("this escape needs {count} hexadecimal digits"))
            );
        }
        code_point(digits, cursor, start)
    };
    Ok(match next(cursor) {
        Some('a') => 0x07,
        Some('b') => 0x08,
        Some('t') => 0x09,
        Some('n') => 0x0A,
        Some('v') => 0x0B,
        Some('f') => 0x0C,
        Some('r') => 0x0D,
        Some('e') => 0x1B,
        Some('x') => hexadecimal(cursor, 2)?,
        Some('u') => hexadecimal(cursor, 4)?,
        Some('U') => hexadecimal(cursor, 8)?,
        Some(first @ '0'..='7') => {
            let more = cursor.rest().chars().take(2).take_while(|c| c.is_digit(8));
            let digits: Vec<_> = [first].into_iter().chain(more).collect();
            cursor.at += digits.len() - 1;
            digits.iter().fold(0, |code, &digit| code * 8 + (digit as u32 - '0' as u32))
        }
        Some(c) if c.is_ascii_punctuation() || c == ' ' => c.into(),
        _ => return Err(cursor.error(start, "this is no known escape")),
    })
}

fn member(cursor: &mut Cursor<'_>, escapes: Escapes, open: usize) -> Result<u32, ReadError> {
    if let Some(point) = code(cursor, "#x") {
        return point;
    }
    match next(cursor) {
        None | Some('\n' | '\r') => {
            Err(cursor.source.error(open..open + 1, "this `[` is never closed"))
        }
        Some('\\') if escapes != Escapes::None => escape(cursor),
        Some(c) => Ok(c.into()),
    }
}

/// Reads a set such as `\d` or `\p{Lu}`, if one is next.
fn escaped_set(cursor: &mut Cursor<'_>) -> Option<Ranges> {
    let rest = cursor.rest();
    let length = match rest.as_bytes() {
        [b'\\', b'd' | b'D' | b's' | b'S' | b'w' | b'W', ..] => 2,
        [b'\\', b'p' | b'P', b'{', ..] => rest.bytes().take(64).position(|byte| byte == b'}')? + 1,
        _ => return None,
    };
    let set = pattern::class_of(&pattern::parse(&rest[..length]).ok()?)?;
    cursor.at += length;
    Some(set)
}

/// The character of a string such as `"\x10FFFF"`, whose opening quote has been read.
fn long_escape(cursor: &Cursor<'_>, close: char) -> Option<char> {
    let digits = cursor.rest().strip_prefix("\\x")?;
    let length = digits.bytes().take(6).take_while(u8::is_ascii_hexdigit).count();
    let is_whole = length >= 4 && digits[length..].starts_with(close);
    char::from_u32(u32::from_str_radix(&digits[..length], 16).ok().filter(|_| is_whole)?)
}

fn code_point(digits: &str, cursor: &Cursor<'_>, start: usize) -> Result<u32, ReadError> {
    let point = u32::from_str_radix(digits, 16).ok().filter(|&point| point <= LAST_CODE_POINT);
    point.ok_or_else(|| cursor.error(start, "this is beyond the last code point, #x10FFFF"))
}

fn next(cursor: &mut Cursor<'_>) -> Option<char> {
    cursor.rest().chars().next().inspect(|c| cursor.at += c.len_utf8())
}
