//! Finding the end of the code in an action or a prologue.
//!
//! The code is never parsed. Only its braces are counted, and for that its strings, characters and
//! comments have to be passed over: `{ f('}'); /* } */ }` ends at its last brace.

/// How quotes and braces are told from the text around them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    /// C, as Bison scans the code of any language.
    Bison,
    /// Also what Bison stumbles over: the raw strings of Go and C++, and a quote that starts no
    /// literal, as in `1'000` or Rust's `&'a`.
    Loose,
}

/// What a piece of code is, which decides how it ends.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Block {
    /// `{ code }`.
    Action,
    /// `%{ code %}`, in which braces need not balance.
    Prologue,
}

impl Block {
    pub(super) fn closer(self) -> &'static str {
        match self {
            Block::Action => "}",
            Block::Prologue => "%}",
        }
    }
}

/// The length of the code that starts with `{`, with its closer. `None` if it never ends.
pub(super) fn length(code: &[u8], block: Block, dialect: Dialect) -> Option<usize> {
    let is_prologue = block == Block::Prologue;
    let loose = dialect == Dialect::Loose;
    let mut at = 1;
    let mut depth = 1isize;
    loop {
        let byte = *code.get(at)?;
        let pair = |second| after(code, at + 1, second);
        at = match byte {
            b'%' if is_prologue && code.get(at + 1) == Some(&b'}') => return Some(at + 2),
            b'}' if !is_prologue && depth <= 1 => return Some(at + 1),
            b'{' | b'}' => {
                depth += if byte == b'{' { 1 } else { -1 };
                at + 1
            }
            // C spells its braces `<%` and `%>` too, but `<<%` is a shift and a remainder.
            b'<' | b'%' if !loose => {
                let brace = pair(if byte == b'<' { b'%' } else { b'>' });
                depth += brace.map_or(0, |_| if byte == b'<' { 1 } else { -1 });
                let shift = pair(b'<').filter(|_| byte == b'<');
                brace.filter(|_| !is_prologue).or(shift).unwrap_or(at + 1)
            }
            b'/' => match (pair(b'*'), pair(b'/')) {
                (Some(inside), _) => block_comment(code, inside)?,
                (_, Some(inside)) => line_comment(code, inside, dialect),
                _ => at + 1,
            },
            b'"' | b'\'' if !loose => quoted(code, at)?,
            b'"' | b'\'' | b'`' if loose => loosely_quoted(code, at)?,
            b'\\' if loose => at + 2,
            _ => at + 1,
        };
    }
}

/// The offset after `byte`, if that comes next once continued lines are joined.
fn after(code: &[u8], mut at: usize, byte: u8) -> Option<usize> {
    while let Some(next) = continuation(code, at) {
        at = next;
    }
    (code.get(at) == Some(&byte)).then_some(at + 1)
}

/// The start of the next line, if a backslash at this offset ends its own.
fn continuation(code: &[u8], at: usize) -> Option<usize> {
    let rest = code.get(at..)?.strip_prefix(b"\\")?;
    let blanks = rest.iter().take_while(|byte| b" \t\x0B\x0C".contains(byte)).count();
    match rest[blanks..] {
        [b'\r', b'\n', ..] => Some(at + blanks + 3),
        [b'\r' | b'\n', ..] => Some(at + blanks + 2),
        _ => None,
    }
}

/// The offset after the `*/` of a comment whose text begins at `inside`.
fn block_comment(code: &[u8], inside: usize) -> Option<usize> {
    let mut stars = memchr::memchr_iter(b'*', &code[inside..]);
    stars.find_map(|star| after(code, inside + star + 1, b'/'))
}

/// The end of a `//` comment. In C, a backslash continues it on the next line.
fn line_comment(code: &[u8], mut at: usize, dialect: Dialect) -> usize {
    while code.get(at).is_some_and(|byte| !matches!(byte, b'\n' | b'\r')) {
        at = continuation(code, at).filter(|_| dialect == Dialect::Bison).unwrap_or(at + 1);
    }
    at
}

/// The offset after a string or a character of C.
fn quoted(code: &[u8], open: usize) -> Option<usize> {
    let mut at = open + 1;
    let mut escaped = false;
    loop {
        if let Some(next) = continuation(code, at) {
            at = next;
            continue;
        }
        match *code.get(at)? {
            b'\n' | b'\r' => return None,
            byte if byte == code[open] && !escaped => return Some(at + 1),
            byte => escaped = byte == b'\\' && !escaped,
        }
        at += 1;
    }
}

/// The offset after what a quote starts, which may be nothing. `None` for an endless raw string.
fn loosely_quoted(code: &[u8], open: usize) -> Option<usize> {
    let quote = code[open];
    let rest = &code[open + 1..];
    let in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
    let prefix = &code[open - code[..open].iter().rev().take_while(in_word).count()..open];
    let end = match (quote, prefix) {
        (b'`', _) => memchr::memchr(quote, rest).map(|at| open + at + 2),
        // A separator of digits, as in 1'000.
        (b'\'', [b'0'..=b'9', ..]) => None,
        // R"delimiter( … )delimiter", where C++ allows a delimiter of up to 16 characters.
        (b'"', b"R" | b"LR" | b"uR" | b"UR" | b"u8R") => {
            let length = rest.iter().take(17).position(|&byte| byte == b'(')?;
            let closer = [b")", &rest[..length], b"\""].concat();
            Some(open + 1 + memchr::memmem::find(rest, &closer)? + closer.len())
        }
        _ => quoted(code, open),
    };
    end.or(Some(open + 1))
}
