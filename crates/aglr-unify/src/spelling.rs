//! Where names, tags and escapes end in NLTK's notation for feature structures.

/// The length of the white space at the start of `text` that does not end the line.
pub(crate) fn blanks(text: &str) -> usize {
    let is_blank = |c: char| c.is_whitespace() && !matches!(c, '\n' | '\r');
    text.len() - text.trim_start_matches(is_blank).len()
}

/// The length of the category name, variable or bare word at the start of `text`.
#[inline]
pub(crate) fn name_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut length = usize::from(bytes.first() == Some(&b'?'));
    loop {
        length += match &bytes[length..] {
            [b'-', b'>', ..] | [b'-', b'-', b'>', ..] => return length,
            [b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'-' | b'$' | b'^' | b'.', ..] => 1,
            [0x80..=0xff, ..] => match text[length..].chars().next().filter(|&c| is_letter_like(c))
            {
                Some(c) => c.len_utf8(),
                None => return length,
            },
            _ => return length,
        };
    }
}

/// The length of the feature name at the start of `text`, which may have nearly any character.
#[inline]
pub(crate) fn feature_name_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut length = 0;
    loop {
        length += match &bytes[length..] {
            [b'a'..=b'z' | b'A'..=b'Z', ..] => 1,
            []
            | [
                ..=b' '
                | 0x7f
                | b'('
                | b')'
                | b'<'
                | b'>'
                | b'"'
                | b'\''
                | b'='
                | b'['
                | b']'
                | b','
                | b'\\',
                ..,
            ]
            | [b'-', b'>', ..] => return length,
            [0x80..=0xff, ..] => match text[length..].chars().next().filter(|&c| is_letter_like(c))
            {
                Some(c) => c.len_utf8(),
                None => return length,
            },
            _ => 1,
        };
    }
}

/// Whether a character beyond ASCII may stand in a name. Combining marks may, though they are not
/// alphanumeric, so this lists what may not.
fn is_letter_like(c: char) -> bool {
    !c.is_whitespace()
        && !c.is_control()
        && !matches!(c, '‘'..='‟' | '«' | '»' | '→' | '\u{200B}' | '\u{FEFF}')
}

/// The length of the tag, such as `(12)`, at the start of `text`, or 0.
#[inline]
pub(crate) fn tag_length(text: &str) -> usize {
    let Some(inside) = text.strip_prefix('(') else { return 0 };
    let digits = inside.bytes().take_while(u8::is_ascii_digit).count();
    if digits > 0 && inside[digits..].starts_with(')') { digits + 2 } else { 0 }
}

/// Whether the text after a `[` is that of a record, and not of a list.
pub(crate) fn starts_features(text: &str) -> bool {
    let text = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\\');
    match text.as_bytes() {
        [b'-', b'0'..=b'9' | b'>', ..] => false,
        [b']' | b'+' | b'-', ..] => true,
        _ => {
            let after = text[feature_name_length(text)..].trim_start();
            after.starts_with('=') || after.starts_with("->")
        }
    }
}

/// `?f(?a)`, if the formula is `app(?f,?a)`. NLTK reads this older spelling only when both names
/// are all small letters, and otherwise takes `app` for a predicate.
pub(crate) fn old_application(formula: &str) -> Option<String> {
    let (function, argument) = formula.strip_prefix("app(")?.strip_suffix(')')?.split_once(',')?;
    let names = [function.trim_end(), argument.trim_start()];
    let is_small = |name: &str| {
        name.strip_prefix('?')
            .is_some_and(|rest| !rest.is_empty() && rest.bytes().all(|b| b.is_ascii_lowercase()))
    };
    names.into_iter().all(is_small).then(|| format!("{}({})", names[0], names[1]))
}

/// Reads what follows a backslash in a string. As in Python, an unknown escape stays as it is.
pub(crate) fn unescape(chars: &mut std::str::Chars<'_>, text: &mut String) {
    let Some(letter) = chars.next() else { return };
    let digits = match letter {
        'x' => 2,
        'u' => 4,
        'U' => 8,
        _ => 0,
    };
    let code = chars.as_str().get(..digits).and_then(|hex| u32::from_str_radix(hex, 16).ok());
    match (letter, code.and_then(char::from_u32)) {
        (_, Some(coded)) => {
            text.push(coded);
            *chars = chars.as_str()[digits..].chars();
        }
        ('n', _) => text.push('\n'),
        ('r', _) => text.push('\r'),
        ('t', _) => text.push('\t'),
        ('\\' | '\'' | '"', _) => text.push(letter),
        _ => text.extend(['\\', letter]),
    }
}
