//! From the regular expressions of Python's `re` to those of `fancy-regex`.
//!
//! The two look alike and differ in many details, so nothing is passed through unread. The result
//! begins with `(?i)` exactly if the literal has the flag `i`, which the lexer relies on.

mod class;

use aglr_grammar::Limit;
use fancy_regex::{Error, ParseError};

use super::files::Files;
use super::literal::Literal;
use crate::ReadError;
use crate::ebnf::Place;
use class::Member;

/// The least that one character or class adds to a compiled pattern.
pub(super) const BYTES_PER_ATOM: usize = 16;

/// How many characters a match can have. `u64::MAX` stands for any number.
#[derive(Clone, Copy, Default)]
pub(super) struct Width {
    pub(super) min: u64,
    pub(super) max: u64,
}

/// A pattern in the syntax of `fancy-regex`.
pub(super) struct Translation {
    pub(super) source: String,
    pub(super) width: Width,
}

pub(super) fn translate(
    literal: &Literal,
    place: Place,
    files: &Files<'_>,
) -> Result<Translation, ReadError> {
    let has = |flag| literal.flags.contains(flag);
    let flags = Flags {
        caseless: has('i'),
        lines: has('m'),
        dot_all: has('s'),
        verbose: has('x'),
        ascii: false,
    };
    let mut parser = Parser {
        rest: &literal.value,
        flags,
        caseless: flags.caseless,
        groups: Vec::new(),
        depth: 0,
        place,
        files,
    };
    let piece = parser.choice()?;
    if !parser.rest.is_empty() {
        return Err(parser.error("a `)` closes nothing"));
    }
    files.check(place, Limit::RegexSize, piece.atoms.saturating_mul(BYTES_PER_ATOM))?;
    let source = format!("{}{}", if flags.caseless { "(?i)" } else { "" }, piece.text);
    Ok(Translation { source, width: piece.width })
}

/// Finds what only `fancy-regex` objects to, such as groups that nest too deeply.
pub(super) fn check(translated: &str, place: Place, files: &Files<'_>) -> Result<(), ReadError> {
    let refuse = |error| match error {
        Error::ParseError(_, ParseError::RecursionExceeded) => {
            files.error(place, "groups in a terminal can nest at most 63 deep")
        }
        other => files.error(place, format!("this pattern is not supported: {other}")),
    };
    fancy_regex::Expr::parse_tree(translated).map(drop).map_err(refuse)
}

impl Width {
    pub(super) fn exactly(count: u64) -> Self {
        Width { min: count, max: count }
    }
}

#[derive(Clone, Copy)]
struct Flags {
    caseless: bool,
    lines: bool,
    dot_all: bool,
    verbose: bool,
    ascii: bool,
}

#[derive(Default)]
struct Piece {
    text: String,
    binding: Binding,
    width: Width,
    /// The number of characters and classes, with counted repetitions written out.
    atoms: usize,
}

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum Binding {
    Choice,
    #[default]
    Sequence,
    Atom,
}

impl Piece {
    fn atom(text: impl Into<String>, width: u64) -> Self {
        Piece { text: text.into(), binding: Binding::Atom, width: Width::exactly(width), atoms: 1 }
    }

    fn enclosed(self, open: &str) -> Self {
        Piece { text: format!("{open}{})", self.text), binding: Binding::Atom, ..self }
    }

    fn binding(self, needed: Binding) -> Self {
        if self.binding < needed { self.enclosed("(?:") } else { self }
    }

    fn then(self, next: Piece) -> Self {
        if self.text.is_empty() {
            return next;
        }
        let (first, next) = (self.binding(Binding::Sequence), next.binding(Binding::Sequence));
        let min = first.width.min.saturating_add(next.width.min);
        let width = Width { min, max: first.width.max.saturating_add(next.width.max) };
        let atoms = first.atoms.saturating_add(next.atoms);
        Piece { text: first.text + &next.text, binding: Binding::Sequence, width, atoms }
    }

    fn or(self, other: Piece) -> Self {
        // As one atom, this common idiom leaves a backtracking matcher nothing to remember.
        if matches!((&*self.text, &*other.text), (".", r"\n") | (r"\n", ".")) {
            return Piece::atom("(?s:.)", 1);
        }
        let min = self.width.min.min(other.width.min);
        let width = Width { min, max: self.width.max.max(other.width.max) };
        let atoms = self.atoms.saturating_add(other.atoms);
        Piece { text: self.text + "|" + &other.text, binding: Binding::Choice, width, atoms }
    }

    fn repeated(self, min: u32, max: Option<u32>, manner: &str) -> Self {
        if self.width.max == 0 {
            // `fancy-regex` does not repeat assertions, and once is as good as often.
            // An optional one stays, since its groups have numbers.
            return match (min, max, manner) {
                (_, Some(0), _) => self.then(Piece::atom(class::NOTHING, 0)).or(Piece::default()),
                (0, _, "?") => Piece::default().or(self),
                (0, ..) => self.or(Piece::default()),
                _ => self,
            };
        }
        let operator = match (min, max) {
            (0, None) => "*".to_owned(),
            (1, None) => "+".to_owned(),
            (0, Some(1)) => "?".to_owned(),
            (_, None) => format!("{{{min},}}"),
            (_, Some(max)) => format!("{{{min},{max}}}"),
        };
        let width = Width {
            min: self.width.min.saturating_mul(min.into()),
            max: self.width.max.saturating_mul(max.map_or(u64::MAX, u64::from)),
        };
        let atoms = self.atoms.saturating_mul(max.unwrap_or(min).max(1) as usize);
        let text = self.binding(Binding::Atom).text + &operator + manner;
        Piece { text, binding: Binding::Sequence, width, atoms }
    }
}

struct Parser<'a> {
    rest: &'a str,
    flags: Flags,
    /// Whether the result as a whole ignores case.
    caseless: bool,
    /// The name of each capture group, and its width once it is closed.
    groups: Vec<(&'a str, Option<Width>)>,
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
        let mut sequence = Piece::default();
        loop {
            if self.quantifier()?.is_some() {
                return Err(self.error("a repetition has nothing to repeat"));
            }
            let Some(first) = self.next_if(|c| c != '|' && c != ')') else { return Ok(sequence) };
            let mut piece = self.atom(first)?;
            if let Some((min, max)) = self.quantifier()? {
                let manner = ["?", "+"].into_iter().find(|manner| self.eat(manner));
                piece = piece.repeated(min, max, manner.unwrap_or(""));
            }
            sequence = sequence.then(piece);
        }
    }

    fn quantifier(&mut self) -> Result<Option<(u32, Option<u32>)>, ReadError> {
        self.skip_comments()?;
        match self.next_if(|c| "*+?".contains(c)) {
            Some('*') => return Ok(Some((0, None))),
            Some('+') => return Ok(Some((1, None))),
            Some(_) => return Ok(Some((0, Some(1)))),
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
        Ok(Some((min.unwrap_or(0), max)))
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
            other => self.single(Member::Code(other.into())),
        })
    }

    fn escape(&mut self) -> Result<Piece, ReadError> {
        const ASCII_BOUNDARY: &str =
            "(?-i:(?<=[0-9A-Za-z_])(?![0-9A-Za-z_])|(?<![0-9A-Za-z_])(?=[0-9A-Za-z_]))";
        let digits = self.rest.bytes().take(3).take_while(u8::is_ascii_digit).count();
        let is_octal =
            self.rest.starts_with('0') || digits == 3 && !self.rest[..3].contains(['8', '9']);
        if digits > 0 && !is_octal {
            let number;
            (number, self.rest) = self.rest.split_at(digits.min(2));
            return self.back_reference(number);
        }
        Ok(match self.next_if(|c| "AZzbB".contains(c)) {
            Some('A') => Piece::atom(r"\A", 0),
            Some('Z' | 'z') => Piece::atom(r"\z", 0),
            Some('b') if self.flags.ascii => Piece::atom(ASCII_BOUNDARY, 0),
            Some('B') if self.flags.ascii => Piece::atom(ASCII_BOUNDARY, 0).enclosed("(?!"),
            Some(boundary) => Piece::atom(format!("\\{boundary}"), 0),
            None => {
                let member = self.escaped_member()?;
                self.single(member)
            }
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
            Ok(Piece { width: Width::default(), ..body.enclosed(&format!("(?{look}")) })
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

    fn condition(&mut self) -> Result<Piece, ReadError> {
        let name = self.until(')')?;
        let (number, _) = self.closed_group(name)?;
        let branches = self.nested(self.flags, |parser| {
            let yes = parser.sequence()?;
            let no = if parser.eat("|") { parser.sequence()? } else { Piece::default() };
            if parser.rest.starts_with('|') {
                return Err(parser.error("a condition has at most two branches"));
            }
            // Without brackets, a choice within a branch would be read as the two branches.
            Ok(yes.enclosed("(?:").or(no.enclosed("(?:")))
        })?;
        Ok(branches.enclosed(&format!("(?({number})")))
    }

    fn flag_group(&mut self) -> Result<Piece, ReadError> {
        let (mut flags, mut on) = (self.flags, true);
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
        Ok(Piece::default())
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
        (self.flags, self.depth) = (outer, self.depth - 1);
        if self.eat(")") { Ok(body) } else { Err(self.error("a `(` is never closed")) }
    }

    fn capture(&mut self, name: &'a str) -> Result<Piece, ReadError> {
        let index = self.groups.len();
        self.groups.push((name, None));
        let body = self.body(self.flags)?;
        self.groups[index].1 = Some(body.width);
        Ok(body.enclosed("("))
    }

    fn back_reference(&self, name: &str) -> Result<Piece, ReadError> {
        let (number, width) = self.closed_group(name)?;
        let piece = Piece { width, ..Piece::atom(format!("(?:\\{number})"), 0) };
        Ok(self.cased(piece, self.flags.caseless))
    }

    fn closed_group(&self, name: &str) -> Result<(usize, Width), ReadError> {
        let named = || Some(self.groups.iter().rposition(|group| group.0 == name)? + 1);
        let number: Option<usize> = name.parse().ok().or_else(named);
        let found = number.and_then(|n| Some((n, self.groups.get(n.checked_sub(1)?)?.1?)));
        found
            .ok_or_else(|| self.error(format!("no group `{name}` ends before the reference to it")))
    }

    fn cased(&self, piece: Piece, caseless: bool) -> Piece {
        match (self.caseless, caseless) {
            (false, true) => piece.enclosed("(?i:"),
            (true, false) => piece.enclosed("(?-i:"),
            _ => piece,
        }
    }

    fn until(&mut self, close: char) -> Result<&'a str, ReadError> {
        let missing = || self.error(format!("a `{close}` is missing"));
        let (inside, rest) = self.rest.split_once(close).ok_or_else(missing)?;
        self.rest = rest;
        Ok(inside)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    fn next_if(&mut self, wanted: impl Fn(char) -> bool) -> Option<char> {
        let next = self.rest.chars().next().filter(|&c| wanted(c))?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    fn error(&self, what: impl std::fmt::Display) -> ReadError {
        self.files.error(self.place, format!("faulty regular expression: {what}"))
    }
}
