//! Flex's regular expressions. They match bytes, so `é` is two of them and `.` is one.

use aglr_grammar::Limit;
use aglr_grammar::lexer_rules::{Anchor, LexerRule, Outcome, TextExpr};
use hashbrown::HashMap;

use crate::ReadError;
use crate::context::Context;
use crate::source::Cursor;

/// The settings that `%option` and `(?isx:…)` change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Flags {
    pub(super) ignore_case: bool,
    dot_takes_newline: bool,
    ignore_space: bool,
}

/// Reads patterns, and keeps the definitions that they refer to as `{NAME}`.
#[derive(Default)]
pub(super) struct Patterns<'a> {
    /// Where the pattern of each definition is written.
    pub(super) definitions: HashMap<&'a str, Cursor<'a>>,
    pub(super) flags: Flags,
    /// A rule for each definition that is used, for [`TextExpr::Call`] to refer to.
    pub(super) called: Vec<LexerRule>,
    /// The index in `called` of a definition under some flags; `None` while it is being read.
    compiled: HashMap<(&'a str, Flags), Option<usize>>,
}

/// Reads one pattern.
struct Parser<'a, 'p> {
    patterns: &'p mut Patterns<'a>,
    context: &'p Context<'p>,
    cursor: Cursor<'a>,
    flags: Flags,
    depth: usize,
}

/// Whether each byte is a member.
type ByteSet = [bool; 256];

impl<'a> Patterns<'a> {
    /// Reads a rule's whole pattern, up to the white space before its action.
    pub(super) fn rule(
        &mut self,
        cursor: &mut Cursor<'a>,
        context: &Context<'_>,
    ) -> Result<LexerRule, ReadError> {
        let mut rule = LexerRule::new(TextExpr::text(""), Outcome::Skip);
        if cursor.eat("<<EOF>>") {
            rule.anchor = Anchor::AfterInput;
            return Ok(rule);
        }
        if cursor.eat("^") || self.leading_definition(cursor).is_some_and(|it| it.starts_with('^'))
        {
            rule.anchor = Anchor::LineStart;
        }
        let flags = self.flags;
        let mut parser = Parser { patterns: self, context, cursor: *cursor, flags, depth: 0 };
        rule.pattern = parser.choice()?;
        if parser.cursor.eat("/") {
            rule.followed_by = Some(parser.choice()?);
        }
        let written = &cursor.source.text[cursor.at..parser.cursor.at];
        if parser.cursor.eat("$") || parser.patterns.ends_with_dollar(written) {
            let parts = rule.followed_by.take().into_iter().chain([TextExpr::text("\n")]);
            rule.followed_by = Some(TextExpr::Sequence(parts.collect()));
        }
        if !at_space(parser.cursor.rest()) {
            return Err(parser.cursor.expected("the end of the pattern"));
        }
        *cursor = parser.cursor;
        Ok(rule)
    }

    /// The text of the definition with which a pattern begins. Flex pastes it in, so its `^` counts.
    fn leading_definition(&self, cursor: &Cursor<'_>) -> Option<&'a str> {
        let (name, _) = cursor.rest().strip_prefix('{')?.split_once('}')?;
        self.definitions.get(name)?.rest().lines().next()
    }

    /// Whether a pattern ends with a definition that ends with `$`.
    fn ends_with_dollar(&self, pattern: &str) -> bool {
        let name = pattern.strip_suffix('}').and_then(|rest| rest.rsplit('{').next());
        let line = name.and_then(|name| self.definitions.get(name)?.rest().lines().next());
        line.map(str::trim_end).is_some_and(|line| line.ends_with('$') && !line.ends_with("\\$"))
    }
}

impl<'a> Parser<'a, '_> {
    fn choice(&mut self) -> Result<TextExpr, ReadError> {
        let mut choices = vec![self.sequence()?];
        while self.cursor.eat("|") {
            choices.push(self.sequence()?);
        }
        Ok(if choices.len() == 1 { choices.remove(0) } else { TextExpr::Choice(choices) })
    }

    fn sequence(&mut self) -> Result<TextExpr, ReadError> {
        let mut parts = Vec::new();
        loop {
            self.skip_comments();
            let rest = self.cursor.rest();
            // `$` is an anchor only at the very end; elsewhere it is itself.
            let at_anchor = rest.strip_prefix('$').is_some_and(at_space);
            if at_space(rest) || at_anchor || rest.starts_with(['|', ')', '/']) {
                break;
            }
            let atom = self.atom()?;
            parts.push(self.repetitions(atom)?);
        }
        if parts.is_empty() {
            return Err(self.cursor.expected("a pattern"));
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { TextExpr::Sequence(parts) })
    }

    fn repetitions(&mut self, mut expr: TextExpr) -> Result<TextExpr, ReadError> {
        for stacked in 0.. {
            self.check(Limit::Nesting, self.depth + stacked * self.depth.max(1))?;
            self.skip_comments();
            let (min, max) = match self.cursor.rest().as_bytes() {
                [b'*', ..] => (0, None),
                [b'+', ..] => (1, None),
                [b'?', ..] => (0, Some(1)),
                [b'{', b'0'..=b'9', ..] => self.bounds()?,
                _ => break,
            };
            self.cursor.at += 1;
            expr = TextExpr::Repeat { part: Box::new(expr), min, max, lazy: false };
        }
        Ok(expr)
    }

    /// Reads `{n}`, `{n,}` or `{n,m}` up to its last brace.
    fn bounds(&mut self) -> Result<(u32, Option<u32>), ReadError> {
        let start = self.cursor.at;
        self.cursor.at += 1;
        let min = self.number()?.unwrap_or(0);
        let max = if self.cursor.eat(",") { self.number()? } else { Some(min) };
        if !self.cursor.rest().starts_with('}') {
            return Err(self.cursor.expected("`}`"));
        }
        if max.is_some_and(|max| max < min) {
            return Err(self.cursor.error(start, "the least count is above the greatest"));
        }
        Ok((min, max))
    }

    fn number(&mut self) -> Result<Option<u32>, ReadError> {
        let digits = self.cursor.take(|c| c.is_ascii_digit());
        let number = (!digits.is_empty()).then(|| digits.parse().unwrap_or(u32::MAX));
        self.check(Limit::Repetition, number.unwrap_or(0) as usize)?;
        Ok(number)
    }

    fn atom(&mut self) -> Result<TextExpr, ReadError> {
        let start = self.cursor.at;
        match self.cursor.rest().as_bytes()[0] {
            b'(' => self.group(),
            b'{' => self.reference(),
            b'[' => {
                let mut set = self.class()?;
                loop {
                    let adds = self.cursor.eat("{+}");
                    if !adds && !self.cursor.eat("{-}") {
                        return Ok(expr_of(&set));
                    }
                    for (member, other) in set.iter_mut().zip(self.class()?) {
                        *member = if other { adds } else { *member };
                    }
                }
            }
            b'"' => {
                self.cursor.at += 1;
                let mut bytes = Vec::new();
                while !self.cursor.eat("\"") {
                    self.expect_more(start, "this quote is never closed")?;
                    bytes.extend(self.bytes());
                }
                Ok(self.literal(&bytes))
            }
            b'.' => {
                self.cursor.at += 1;
                let mut set = [true; 256];
                set[usize::from(b'\n')] = self.flags.dot_takes_newline;
                Ok(expr_of(&set))
            }
            b'*' | b'+' | b'?' => {
                let hint = "for the character itself, write it in double quotes";
                Err(self.cursor.expected("something to repeat").with_hint(hint))
            }
            _ => {
                let bytes = self.bytes();
                Ok(self.literal(&bytes))
            }
        }
    }

    fn group(&mut self) -> Result<TextExpr, ReadError> {
        let outer = self.flags;
        self.cursor.at += 1;
        if self.cursor.eat("?") {
            let mut on = true;
            for letter in self.cursor.take(|c| "isx-".contains(c)).chars() {
                match letter {
                    'i' => self.flags.ignore_case = on,
                    's' => self.flags.dot_takes_newline = on,
                    'x' => self.flags.ignore_space = on,
                    _ => on = false,
                }
            }
            if !self.cursor.eat(":") {
                return Err(self.cursor.expected("`:`"));
            }
        }
        let inner = self.nested_choice()?;
        self.flags = outer;
        if self.cursor.eat(")") { Ok(inner) } else { Err(self.cursor.expected("`)`")) }
    }

    fn nested_choice(&mut self) -> Result<TextExpr, ReadError> {
        self.depth += 1;
        self.check(Limit::Nesting, self.depth)?;
        let inner = self.choice()?;
        self.depth -= 1;
        Ok(inner)
    }

    /// Reads `{NAME}`, and the definition too if this is its first use.
    fn reference(&mut self) -> Result<TextExpr, ReadError> {
        let start = self.cursor.at;
        self.cursor.at += 1;
        let name = self.cursor.take(in_name);
        if name.is_empty() || !self.cursor.eat("}") {
            let hint = "for a brace itself, write it in double quotes";
            return Err(self.cursor.expected("a name and `}`").with_hint(hint));
        }
        let Some(&(mut definition)) = self.patterns.definitions.get(name) else {
            let error = self.cursor.error(start, format!("`{name}` is not defined"));
            return Err(error.with_nearest(name, self.patterns.definitions.keys().copied()));
        };
        let key = (name, self.flags);
        match self.patterns.compiled.get(&key) {
            Some(&Some(rule)) => return Ok(TextExpr::Call(rule)),
            Some(None) => {
                return Err(self.cursor.error(start, format!("`{name}` is defined by itself")));
            }
            None => self.patterns.compiled.insert(key, None),
        };
        // The rule that uses the definition has taken note of its anchors.
        definition.eat("^");
        let back = std::mem::replace(&mut self.cursor, definition);
        let pattern = self.nested_choice()?;
        self.cursor.eat("$");
        if !at_space(self.cursor.rest()) {
            return Err(self.cursor.expected("the end of the definition"));
        }
        self.cursor = back;
        self.patterns.called.push(LexerRule::new(pattern, Outcome::Skip));
        let rule = self.patterns.called.len() - 1;
        self.patterns.compiled.insert(key, Some(rule));
        Ok(TextExpr::Call(rule))
    }

    fn class(&mut self) -> Result<ByteSet, ReadError> {
        let start = self.cursor.at;
        if !self.cursor.eat("[") {
            return Err(self.cursor.expected("`[`"));
        }
        let negated = self.cursor.eat("^");
        let mut set = [false; 256];
        // A `]` in the first place is a member.
        let first = self.cursor.at;
        while self.cursor.at == first || !self.cursor.eat("]") {
            self.expect_more(start, "this `[` is never closed")?;
            if self.posix_class(&mut set)? {
                continue;
            }
            let range_start = self.cursor.at;
            let mut bytes = self.bytes();
            if self.cursor.rest().starts_with('-') && !self.cursor.rest().starts_with("-]") {
                self.cursor.at += 1;
                self.expect_more(start, "this `[` is never closed")?;
                let low = bytes[bytes.len() - 1];
                let upper = self.bytes();
                if upper[0] < low {
                    return Err(self.cursor.error(range_start, "this range runs backwards"));
                }
                bytes.extend(low..upper[0]);
                bytes.extend(upper);
            }
            bytes.into_iter().for_each(|byte| self.add(&mut set, byte));
        }
        Ok(set.map(|member| member != negated))
    }

    /// Adds the members of a class such as `[:alpha:]`, if one is next.
    fn posix_class(&mut self, set: &mut ByteSet) -> Result<bool, ReadError> {
        let start = self.cursor.at;
        let mut ahead = self.cursor;
        if !ahead.eat("[:") {
            return Ok(false);
        }
        let negated = ahead.eat("^");
        let name = ahead.take(|c| c.is_ascii_alphabetic());
        if !ahead.eat(":]") {
            return Ok(false);
        }
        let has: fn(&u8) -> bool = match &*name.to_ascii_lowercase() {
            "alnum" => u8::is_ascii_alphanumeric,
            "alpha" => u8::is_ascii_alphabetic,
            "blank" => |byte| b" \t".contains(byte),
            "cntrl" => u8::is_ascii_control,
            "digit" => u8::is_ascii_digit,
            "graph" => u8::is_ascii_graphic,
            "lower" => u8::is_ascii_lowercase,
            "print" => |byte| (b' '..=b'~').contains(byte),
            "punct" => u8::is_ascii_punctuation,
            "space" => |byte| b" \t\n\x0B\x0C\r".contains(byte),
            "upper" => u8::is_ascii_uppercase,
            "xdigit" => u8::is_ascii_hexdigit,
            _ => return Err(ahead.error(start, format!("there is no class `{name}`"))),
        };
        (0..=u8::MAX).filter(|byte| has(byte) != negated).for_each(|byte| self.add(set, byte));
        self.cursor = ahead;
        Ok(true)
    }

    /// Reads one character or escape. There is at least one byte.
    fn bytes(&mut self) -> Vec<u8> {
        let start = self.cursor.at;
        if self.cursor.eat("\\") {
            if let Some(byte) = escape(&mut self.cursor) {
                return vec![byte];
            } else if self.cursor.rest().is_empty() {
                self.cursor.at = start;
            }
        }
        let rest = self.cursor.rest();
        let length = rest.ceil_char_boundary(1);
        self.cursor.at += length;
        rest.as_bytes()[..length].to_vec()
    }

    fn literal(&self, bytes: &[u8]) -> TextExpr {
        let one = |&byte: &u8| TextExpr::range(byte.into(), byte.into());
        let mut literal = TextExpr::Sequence(bytes.iter().map(one).collect());
        if self.flags.ignore_case {
            literal.add_other_case(true);
        }
        literal
    }

    fn add(&self, set: &mut ByteSet, byte: u8) {
        set[usize::from(byte)] = true;
        if self.flags.ignore_case {
            set[usize::from(byte.to_ascii_lowercase())] = true;
            set[usize::from(byte.to_ascii_uppercase())] = true;
        }
    }

    /// Passes over `(?# … )`, and under `(?x:…)` over white space and C's comments.
    fn skip_comments(&mut self) {
        loop {
            if self.flags.ignore_space {
                self.cursor.take(char::is_whitespace);
            }
            let rest = self.cursor.rest();
            let closer = match rest.as_bytes() {
                [b'(', b'?', b'#', ..] => ")",
                [b'/', b'*', ..] if self.flags.ignore_space => "*/",
                _ => return,
            };
            self.cursor.at += rest.find(closer).map_or(rest.len(), |at| at + closer.len());
        }
    }

    /// Fails at the end of the line, with a message about what was opened at `start`.
    fn expect_more(&self, start: usize, message: &str) -> Result<(), ReadError> {
        match self.cursor.rest().as_bytes() {
            [] | [b'\n' | b'\r', ..] => Err(self.cursor.source.error(start..start + 1, message)),
            _ => Ok(()),
        }
    }

    fn check(&self, limit: Limit, amount: usize) -> Result<(), ReadError> {
        let here = self.cursor.at..self.cursor.at;
        self.context
            .limits
            .check(limit, amount)
            .map_err(|limit| self.cursor.source.limit(here, limit))
    }
}

/// Reads what follows a backslash, if it is a number or names a control character.
pub(super) fn escape(cursor: &mut Cursor<'_>) -> Option<u8> {
    let rest = cursor.rest();
    let (skip, most, radix) = match rest.chars().next()? {
        '0'..='7' => (0, 3, 8),
        'x' => (1, 2, 16),
        // These letters stand for the codes 7 to 13, in this order.
        letter => return "abtnvfr".find(letter).map(|at| 7 + at as u8).inspect(|_| cursor.at += 1),
    };
    let length = rest[skip..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
    let value = u32::from_str_radix(&rest[skip..skip + length], radix).ok()?;
    cursor.at += skip + length;
    Some(value as u8)
}

/// Whether a character can be part of the name of a definition or a start condition.
pub(super) fn in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '-')
}

fn at_space(text: &str) -> bool {
    text.is_empty() || text.starts_with([' ', '\t', '\n', '\r'])
}

fn expr_of(set: &ByteSet) -> TextExpr {
    let members = (0..256).filter(|&byte| set[byte as usize]);
    TextExpr::set(members.map(|byte| (byte, byte)).collect())
}
