//! Strings and regular expressions, before they are translated.

use std::fmt::Write;

use bumpalo::Bump;

/// What a terminal matches, in Python's syntax. In the arena, its strings are borrowed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Literal<S = String> {
    pub(super) is_regex: bool,
    pub(super) value: S,
    /// Sorted letters.
    pub(super) flags: S,
    /// The length of the value as Lark spells it, by which it breaks ties between terminals.
    pub(super) length: usize,
}

impl Literal<&str> {
    pub(super) fn owned(self) -> Literal {
        let Literal { is_regex, value, flags, length } = self;
        Literal { is_regex, value: value.to_owned(), flags: flags.to_owned(), length }
    }
}

impl Literal {
    /// A copy in the arena.
    pub(super) fn store<'a>(&self, arena: &'a Bump) -> Literal<&'a str> {
        let value = arena.alloc_str(&self.value);
        let flags = arena.alloc_str(&self.flags);
        Literal { is_regex: self.is_regex, value, flags, length: self.length }
    }

    /// The string that matches just this text.
    pub(super) fn text(value: &str, flags: &str) -> Self {
        let length = value.chars().count();
        Literal { is_regex: false, value: value.to_owned(), flags: flags.to_owned(), length }
    }

    /// The string that is written as `body` between quotes.
    pub(super) fn string(body: &str, flags: &str) -> Result<Self, String> {
        let text: Option<String> = unescape(body)?.into_iter().map(char::from_u32).collect();
        let text = text.ok_or("a string cannot hold a surrogate, which no text contains")?;
        Ok(Literal::text(&text.replace(r"\\", r"\"), flags))
    }

    /// The regular expression that is written as `body` between slashes.
    pub(super) fn regex(body: &str, flags: &str) -> Result<Self, String> {
        if body.contains(['\n', '\r']) && !flags.contains('x') {
            return Err("a regular expression can span lines only with the flag `x`".to_owned());
        }
        let codes = unescape(&body.replace("\r\n", "\n"))?;
        let mut value = String::new();
        for &code in &codes {
            match char::from_u32(code) {
                Some(c) => value.push(c),
                None => _ = write!(value, "\\u{code:04x}"),
            }
        }
        let flags = "ilmsux".chars().filter(|&flag| flags.contains(flag)).collect();
        Ok(Literal { is_regex: true, value, flags, length: codes.len() })
    }

    /// The range between two strings, given as they are written between quotes.
    pub(super) fn range(first: &str, last: &str) -> Result<Self, String> {
        let code = |body| match unescape(body)?[..] {
            // `unescape` leaves an escaped backslash doubled.
            [code] | [code @ 0x5C, 0x5C] => Ok(code),
            _ => Err("each end of a range must be one character".to_owned()),
        };
        let ends = [code(first)?, code(last)?];
        if ends[0] > ends[1] {
            return Err("this range runs backwards".to_owned());
        }
        let [from, to] = ends.map(|code| match char::from_u32(code) {
            Some(c) if c.is_alphanumeric() => c.to_string(),
            _ => format!("\\U{code:08x}"),
        });
        let length = first.chars().count() + last.chars().count() + 3;
        Ok(Literal {
            is_regex: true,
            value: format!("[{from}-{to}]"),
            flags: String::new(),
            length,
        })
    }

    /// A regular expression without flags of its own that matches the same.
    pub(super) fn to_regex(&self) -> Literal {
        let mut regex: Literal =
            Literal { is_regex: true, length: self.length, ..Literal::default() };
        for c in self.value.chars() {
            if !self.is_regex && "()[]{}?*+-|^$\\.&~# \t\n\r\x0b\x0c".contains(c) {
                regex.value.push('\\');
                regex.length += 1;
            }
            regex.value.push(c);
        }
        if !self.flags.is_empty() {
            // A comment on the last line must not swallow the bracket.
            let end = if self.flags.contains('x') { "\n" } else { "" };
            regex.value = format!("(?{}:{}{end})", self.flags, regex.value);
            regex.length += self.flags.len() * "(?i:)".len();
        }
        regex
    }

    /// Adds some syntax to a regular expression.
    pub(super) fn push(&mut self, syntax: &str) {
        self.value.push_str(syntax);
        self.length += syntax.len();
    }

    /// Adds what matches `other` to a regular expression.
    pub(super) fn append(&mut self, other: &Literal) {
        let other = other.to_regex();
        self.value.push_str(&other.value);
        self.length += other.length;
    }
}

/// Replaces the escapes that Lark replaces in both kinds of literal, and leaves the others.
fn unescape(body: &str) -> Result<Vec<u32>, String> {
    if body.is_empty() {
        return Err("a terminal cannot be empty".to_owned());
    }
    let mut codes = Vec::new();
    let mut chars = body.chars();
    while let Some(c) = chars.next() {
        if c != '\\' {
            codes.push(c.into());
            continue;
        }
        match chars.next().unwrap_or('\\') {
            'n' => codes.push(0x0A),
            'f' => codes.push(0x0C),
            't' => codes.push(0x09),
            'r' => codes.push(0x0D),
            '"' => codes.push(0x22),
            // Lark loses one backslash of `\\"`, and grammars have been tested with that.
            '\\' if chars.as_str().starts_with('"') => codes.push(0x5C),
            kind @ ('x' | 'u' | 'U') => {
                let (code, rest) = hex_escape(kind, chars.as_str())?;
                codes.push(code);
                chars = rest.chars();
            }
            other => codes.extend([0x5C, other.into()]),
        }
    }
    Ok(codes)
}

/// The code point at the start of `text`, which follows `\x`, `\u` or `\U`, and the rest.
pub(super) fn hex_escape(kind: char, text: &str) -> Result<(u32, &str), String> {
    let count = match kind {
        'x' => 2,
        'u' => 4,
        _ => 8,
    };
    let digits = text.get(..count).filter(|digits| digits.bytes().all(|b| b.is_ascii_hexdigit()));
    match digits.and_then(|digits| u32::from_str_radix(digits, 16).ok()) {
        Some(code) if code <= char::MAX.into() => Ok((code, &text[count..])),
        Some(code) => Err(format!("`\\U{code:08X}` is beyond the last character of Unicode")),
        None => Err(format!("`\\{kind}` must be followed by {count} hexadecimal digits")),
    }
}
