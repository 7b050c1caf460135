//! The syntax of Python's regular expressions, apart from what matches a single character.

use aglr_grammar::Limit;

use super::piece::{Manner, Piece, Width};
use crate::ReadError;
use crate::ebnf::{Place, Repeat};
use crate::lark::files::Files;
use crate::lark::literal::Literal;

/// Translates a whole literal.
pub(super) fn parse(
    literal: &Literal,
    place: Place,
    files: &Files<'_>,
) -> Result<Piece, ReadError> {
    let has = |flag| literal.flags.contains(flag);
    let flags = Flags {
        caseless: has('i'),
        lines: has('m'),
        dot_all: has('s'),
        verbose: has('x'),
        ascii: false,
    };
    let mut numbers_matter = false;
    loop {
        let mut parser = Parser {
            rest: &literal.value,
            flags,
            caseless: flags.caseless,
            groups: Vec::new(),
            numbers_matter,
            depth: 0,
            place,
            files,
        };
        let piece = parser.choice()?;
        if !parser.rest.is_empty() {
            return Err(parser.error("a `)` closes nothing"));
        }
        // A reference shows only after its group, which a rewritten loop may have copied by then.
        if parser.numbers_matter == numbers_matter {
            return Ok(piece);
        }
        numbers_matter = true;
    }
}

/// The flags `i`, `m`, `s`, `x` and `a`.
#[derive(Clone, Copy)]
pub(super) struct Flags {
    pub(super) caseless: bool,
    lines: bool,
    dot_all: bool,
    verbose: bool,
    pub(super) ascii: bool,
}

struct Group<'a> {
    /// Empty if it has none.
    name: &'a str,
    /// Known once the group is closed.
    width: Option<Width>,
}

pub(super) struct Parser<'a> {
    pub(super) rest: &'a str,
    /// The flags in force at this point.
    pub(super) flags: Flags,
    /// Whether the result as a whole ignores case.
    caseless: bool,
    groups: Vec<Group<'a>>,
    /// Whether something refers to a group, so that no group may be copied or left out.
    numbers_matter: bool,
    depth: usize,
    place: Place,
    files: &'a Files<'a>,
}

impl<'a> Parser<'a> {
    fn choice(&mut self) -> Result<Piece, ReadError> {
        let mut choice = self.sequence()?;
        while self.eat("|") {
            choice = choice.or(self.sequence()?);
        }
        Ok(choice)
    }

    fn sequence(&mut self) -> Result<Piece, ReadError> {
        let mut sequence = Piece::empty();
        loop {
            if self.quantifier()?.is_some() {
                return Err(self.error("a repetition has nothing to repeat"));
            }
            let Some(first) = self.next_if(|c| c != '|' && c != ')') else { return Ok(sequence) };
            let mut piece = self.atom(first)?;
            if let Some(repeat) = self.quantifier()? {
                let manner = if self.eat("?") {
                    Manner::Lazy
                } else if self.eat("+") {
                    Manner::Possessive
                } else {
                    Manner::Greedy
                };
                piece = piece.repeated(repeat, manner);
            }
            sequence = sequence.then(piece);
        }
    }

    fn quantifier(&mut self) -> Result<Option<Repeat>, ReadError> {
        self.skip_comments()?;
        match self.next_if(|c| "*+?".contains(c)) {
            Some('*') => return Ok(Some(Repeat::STAR)),
            Some('+') => return Ok(Some(Repeat::PLUS)),
            Some(_) => return Ok(Some(Repeat::OPTIONAL)),
            None => {}
        }
        // Braces that hold anything but counts stand for themselves.
        let Some(inside) = self.rest.strip_prefix('{') else { return Ok(None) };
        let after = inside.trim_start_matches(|c: char| c.is_ascii_digit() || c == ',');
        let counts = &inside[..inside.len() - after.len()];
        let (min, max) = counts.split_once(',').unwrap_or((counts, counts));
        if counts.is_empty() || max.contains(',') || !after.starts_with('}') {
            return Ok(None);
        }
        self.rest = &after[1..];
        let [min, max] = [min, max].map(|n| (!n.is_empty()).then(|| n.parse().unwrap_or(u32::MAX)));
        self.files.check(self.place, Limit::Repetition, min.max(max).unwrap_or(0) as usize)?;
        if max.is_some() && max < min {
            return Err(self.error(format!("`{{{counts}}}` runs backwards")));
        }
        Ok(Some(Repeat::new(min.unwrap_or(0), max)))
    }

    fn skip_comments(&mut self) -> Result<(), ReadError> {
        loop {
            if self.eat("(?#") {
                self.until(')')?;
            } else if self.flags.verbose && self.eat("#") {
                self.rest = self.rest.trim_start_matches(|c| c != '\n' && c != '\r');
            } else if !self.flags.verbose
                || self.next_if(|c| " \t\n\r\x0b\x0c".contains(c)).is_none()
            {
                return Ok(());
            }
        }
    }

    fn atom(&mut self, first: char) -> Result<Piece, ReadError> {
        Ok(match first {
            '(' => self.group()?,
            '[' => self.class()?,
            '\\' => self.escape()?,
            '.' => Piece::atom(if self.flags.dot_all { "(?s:.)" } else { "." }, 1),
            '^' => Piece::atom(if self.flags.lines { "(?m:^)" } else { r"\A" }, 0),
            '$' => Piece::atom(if self.flags.lines { "(?m:$)" } else { r"(?=\n?\z)" }, 0),
            other => self.character(other.into()),
        })
    }

    fn escape(&mut self) -> Result<Piece, ReadError> {
        const ASCII_BOUNDARY: &str =
            "(?-i:(?<=[0-9A-Za-z_])(?![0-9A-Za-z_])|(?<![0-9A-Za-z_])(?=[0-9A-Za-z_]))";
        // `\0…` and three octal digits are a character; other digits name a group.
        let digits = self.rest.bytes().take(3).take_while(u8::is_ascii_digit).count();
        let is_octal =
            self.rest.starts_with('0') || digits == 3 && !self.rest[..3].contains(['8', '9']);
        if digits > 0 && !is_octal {
            let (number, rest) = self.rest.split_at(digits.min(2));
            self.rest = rest;
            return self.back_reference(number);
        }
        Ok(match self.next_if(|c| "AZzbB".contains(c)) {
            Some('A') => Piece::atom(r"\A", 0),
            Some('Z' | 'z') => Piece::atom(r"\z", 0),
            Some('b') if self.flags.ascii => Piece::atom(ASCII_BOUNDARY, 0),
            Some('B') if self.flags.ascii => Piece::atom(ASCII_BOUNDARY, 0).enclosed("(?!"),
            Some(boundary) => Piece::atom(format!("\\{boundary}"), 0),
            None => self.escaped_character()?,
        })
    }

    fn group(&mut self) -> Result<Piece, ReadError> {
        if !self.eat("?") {
            return self.capture("");
        }
        if let Some(look) = ["=", "!", "<=", "<!"].into_iter().find(|look| self.eat(look)) {
            let body = self.body(self.flags)?;
            if look.starts_with('<') && body.width.min != body.width.max {
                return Err(self.error("a look-behind must have a fixed width"));
            }
            Ok(body.enclosed(&format!("(?{look}")).with_width(Width::default()))
        } else if self.eat("P<") || self.eat("<") {
            let name = self.until('>')?;
            self.capture(name)
        } else if self.eat("P=") {
            let name = self.until(')')?;
            self.back_reference(name)
        } else if self.eat(">") {
            Ok(self.body(self.flags)?.enclosed("(?>"))
        } else if self.eat("(") {
            self.condition()
        } else {
            self.flag_group()
        }
    }

    /// The rest of `(?(group)yes|no)`.
    fn condition(&mut self) -> Result<Piece, ReadError> {
        let name = self.until(')')?;
        let (number, _) = self.closed_group(name)?;
        let branches = self.nested(self.flags, |parser| {
            let yes = parser.sequence()?;
            let no = if parser.eat("|") { parser.sequence()? } else { Piece::empty() };
            if parser.rest.starts_with('|') {
                return Err(parser.error("a condition has at most two branches"));
            }
            // Without brackets, a choice within a branch would be read as the two branches.
            Ok(yes.enclosed("(?:").or(no.enclosed("(?:")))
        })?;
        Ok(branches.enclosed(&format!("(?({number})")))
    }

    /// The rest of `(?flags:…)`, or of `(?flags)`, which sets them from here on.
    fn flag_group(&mut self) -> Result<Piece, ReadError> {
        let mut flags = self.flags;
        let mut on = true;
        loop {
            match self.next_if(|_| true) {
                Some('i') => flags.caseless = on,
                Some('m') => flags.lines = on,
                Some('s') => flags.dot_all = on,
                Some('x') => flags.verbose = on,
                Some('a') => flags.ascii = on,
                Some('u') => flags.ascii = false,
                Some('l' | 'L') => {}
                Some('-') => on = false,
                Some(':') => return self.body(flags),
                Some(')') => break,
                Some(other) => return Err(self.error(format!("`(?{other}` is not supported"))),
                None => return Err(self.error("a `(` is never closed")),
            }
        }
        self.flags = flags;
        Ok(Piece::empty())
    }

    /// The rest of a group, with its closing bracket.
    fn body(&mut self, flags: Flags) -> Result<Piece, ReadError> {
        self.nested(flags, Self::choice)
    }

    fn nested(
        &mut self,
        flags: Flags,
        inside: fn(&mut Self) -> Result<Piece, ReadError>,
    ) -> Result<Piece, ReadError> {
        self.depth += 1;
        self.files.check(self.place, Limit::Nesting, self.depth)?;
        let outer = std::mem::replace(&mut self.flags, flags);
        let body = inside(self)?;
        self.flags = outer;
        self.depth -= 1;
        if self.eat(")") { Ok(body) } else { Err(self.error("a `(` is never closed")) }
    }

    fn capture(&mut self, name: &'a str) -> Result<Piece, ReadError> {
        let index = self.groups.len();
        self.groups.push(Group { name, width: None });
        let body = self.body(self.flags)?;
        self.groups[index].width = Some(body.width);
        Ok(if self.numbers_matter { body.enclosed("(") } else { body.grouped("(") })
    }

    fn back_reference(&mut self, name: &str) -> Result<Piece, ReadError> {
        let (number, width) = self.closed_group(name)?;
        let piece = Piece::atom(format!("(?:\\{number})"), 0).with_width(width);
        Ok(self.cased(piece, self.flags.caseless))
    }

    /// The number and the width of the group that a name or a number refers to.
    fn closed_group(&mut self, name: &str) -> Result<(usize, Width), ReadError> {
        self.numbers_matter = true;
        let named = || Some(self.groups.iter().rposition(|group| group.name == name)? + 1);
        let number: Option<usize> = name.parse().ok().or_else(named);
        let found = number.and_then(|n| Some((n, self.groups.get(n.checked_sub(1)?)?.width?)));
        found
            .ok_or_else(|| self.error(format!("no group `{name}` ends before the reference to it")))
    }

    /// The piece under the given rule for case, whatever that of the whole pattern is.
    pub(super) fn cased(&self, piece: Piece, caseless: bool) -> Piece {
        match (self.caseless, caseless) {
            (false, true) => piece.enclosed("(?i:"),
            (true, false) => piece.enclosed("(?-i:"),
            _ => piece,
        }
    }

    pub(super) fn until(&mut self, close: char) -> Result<&'a str, ReadError> {
        let missing = || self.error(format!("a `{close}` is missing"));
        let (inside, rest) = self.rest.split_once(close).ok_or_else(missing)?;
        self.rest = rest;
        Ok(inside)
    }

    pub(super) fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    pub(super) fn next_if(&mut self, wanted: impl Fn(char) -> bool) -> Option<char> {
        let next = self.rest.chars().next().filter(|&c| wanted(c))?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    pub(super) fn error(&self, what: impl std::fmt::Display) -> ReadError {
        self.files.error(self.place, format!("faulty regular expression: {what}"))
    }
}
