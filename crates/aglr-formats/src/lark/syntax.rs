//! From the text of one file to its statements.

use aglr_grammar::{Budget, Limit};
use hashbrown::HashSet;

use super::ast::{Body, Definition, Expr, Import, Imported, Leaf, Name, Statement};
use super::files::Files;
use super::literal::Literal;
use crate::ReadError;
use crate::ebnf::{Form, Place, Repeat};
use crate::size::Tally;
use crate::source::{Cursor, Source, is_blank, line_end};

/// What a file in Lark's syntax is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Grammar,
    /// Patterns for a Yacc grammar, whose tokens may have names in any case.
    Tokens,
}

pub(super) fn parse<'a>(
    files: &Files<'a>,
    file: usize,
    dialect: Dialect,
    budget: &Budget,
) -> Result<Vec<Statement<'a>>, ReadError> {
    let source = files.source(file);
    let text = files.text(file);
    let tally = Tally::for_trees(budget.clone());
    let mut parser = Parser { files, file, text, source, tally, dialect, at: 0, end: 0, depth: 0 };
    let mut statements = Vec::new();
    loop {
        parser.skip(true);
        if parser.rest().is_empty() {
            return Ok(statements);
        }
        parser.statement(&mut statements)?;
        if !parser.at_line_end() {
            return Err(parser.unexpected("the end of the line"));
        }
    }
}

struct Parser<'p, 'a> {
    files: &'p Files<'a>,
    file: usize,
    /// The source's text, for as long as the arena lives.
    text: &'a str,
    source: Source<'p>,
    tally: Tally,
    dialect: Dialect,
    /// The start of the next token.
    at: usize,
    /// The end of the last token.
    end: usize,
    /// The number of open brackets.
    depth: usize,
}

impl<'a> Parser<'_, 'a> {
    fn statement(&mut self, out: &mut Vec<Statement<'a>>) -> Result<(), ReadError> {
        let start = self.at;
        if !self.rest().starts_with('%') {
            out.push(Statement::Define(self.definition()?));
            return Ok(());
        }
        match self.take(1 + word(&self.rest()[1..]).len()) {
            "%override" => out.push(Statement::Override(self.definition()?)),
            "%extend" => out.push(Statement::Extend(self.definition()?)),
            "%ignore" => out.push(Statement::Ignore(self.body()?)),
            "%import" => out.push(Statement::Import(self.import(start)?)),
            "%declare" => loop {
                let name = self.name("a terminal's name")?;
                if !name.is_terminal {
                    return Err(self.files.error(name.place, "`%declare` takes terminals only"));
                }
                out.push(Statement::Define(Definition { name, ..Definition::default() }));
                if self.at_line_end() {
                    break;
                }
            },
            other => {
                let known = ["%declare", "%extend", "%ignore", "%import", "%override"];
                let error = self.error(start, format!("Lark has no directive `{other}`"));
                return Err(error.with_nearest(other, known));
            }
        }
        Ok(())
    }

    fn import(&mut self, start: usize) -> Result<Import<'a>, ReadError> {
        let target = self.rest().split(char::is_whitespace).next().unwrap_or_default();
        if target
            .split("//")
            .next()
            .and_then(|target| target.split('#').next())
            .is_some_and(|target| target.contains(['/', '\\', '"']))
        {
            let error = self.source.error(self.at..self.at + target.len(), "this is a file's path");
            return Err(error.with_hint(
                "Lark writes an import with dots: `%import .lib.nums.NUM` takes `NUM` from \
                 `lib/nums.lark`; for a folder elsewhere, use --import-path",
            ));
        }
        let relative = self.eat(".");
        let mut path = self.list(".", |parser| parser.word("a name to import"))?;
        let mut names = Vec::new();
        if self.eat("(") {
            let listed = self.list(",", |parser| parser.name("a name to import"))?;
            names.extend(listed.into_iter().map(|name| Imported { name, alias: name.text }));
            self.expect(")")?;
        } else if let Some(name) = path.pop().filter(|_| !path.is_empty()) {
            let alias = if self.eat("->") { self.name("a new name")? } else { name };
            names.push(Imported { name, alias: alias.text });
        } else {
            let error = self.error(start, "this imports nothing");
            return Err(error.with_hint("write a file and a name, as in `%import common.INT`"));
        }
        let path = path.into_iter().map(|name| name.text).collect();
        Ok(Import { relative, path, names, place: self.place(start) })
    }

    fn definition(&mut self) -> Result<Definition<'a>, ReadError> {
        let start = self.at;
        let modifiers =
            self.take(self.rest().len() - self.rest().trim_start_matches(['!', '?']).len());
        let mut definition = Definition {
            name: self.name("a rule, a terminal or a directive")?,
            collapse: modifiers.contains('?'),
            keep_tokens: modifiers.contains('!'),
            ..Definition::default()
        };
        if definition.name.is_terminal && (!modifiers.is_empty() || self.rest().starts_with('{')) {
            return Err(self.error(start, "only a rule can have `?`, `!` or parameters"));
        }
        if definition.collapse && definition.name.hidden {
            return Err(self.error(start, "a rule with `_` is always inlined, so it takes no `?`"));
        }
        if self.eat("{") {
            definition.parameters = self.list(",", |parser| parser.name("a parameter"))?;
            let mut seen = HashSet::new();
            if let Some(again) = definition.parameters.iter().find(|it| !seen.insert(it.text)) {
                let message = format!("there are two parameters `{}`", again.text);
                return Err(self.files.error(again.place, message));
            }
            definition.label = Some(definition.name.text);
            self.expect("}")?;
        }
        if self.eat(".") {
            let priority = self.number()?;
            definition.priority = priority.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
        }
        self.expect(":")?;
        definition.bodies.push(self.body()?);
        Ok(definition)
    }

    /// Alternatives, each with its alias.
    fn body(&mut self) -> Result<Body<'a>, ReadError> {
        let start = self.at;
        let mut parts = Vec::new();
        let mut aliases = Vec::new();
        loop {
            parts.push(self.sequence()?);
            aliases.push(self.alias()?);
            if !self.eat("|") {
                let choice = Expr::choice(self.files.arena, &parts, self.place(start));
                return Ok(Body { choice, aliases: self.files.arena.alloc_slice_copy(&aliases) });
            }
        }
    }

    fn alias(&mut self) -> Result<Option<Name<'a>>, ReadError> {
        if !self.eat("->") {
            return Ok(None);
        }
        let alias = self.name("an alias")?;
        if alias.is_terminal || self.depth > 0 {
            let message = "an alias is in lower case and names a whole alternative of a rule";
            return Err(self.files.error(alias.place, message));
        }
        Ok(Some(alias))
    }

    fn sequence(&mut self) -> Result<Expr<'a>, ReadError> {
        let start = self.at;
        let mut parts = Vec::new();
        self.count_symbol()?;
        while self.rest().starts_with(|c| is_word(c) || "\"/([".contains(c)) {
            let from = self.at;
            let atom = self.atom()?;
            parts.push(match self.operator(from)? {
                Some(repeat) => Expr::repeat(self.files.arena, repeat, atom, self.place(from)),
                None => atom,
            });
        }
        Ok(Expr::sequence(self.files.arena, &parts, self.place(start)))
    }

    /// The operator after an atom that began at `start`, if it has one.
    fn operator(&mut self, start: usize) -> Result<Option<Repeat>, ReadError> {
        for (sign, repeat) in [("?", Repeat::OPTIONAL), ("*", Repeat::STAR), ("+", Repeat::PLUS)] {
            if self.eat(sign) {
                return Ok(Some(repeat));
            }
        }
        if !self.eat("~") {
            return Ok(None);
        }
        let min = self.count()?;
        if !self.eat("..") {
            return Ok(Some(Repeat { min, max: Some(min), form: Form::Count }));
        }
        let max = self.count()?;
        if max < min {
            return Err(self.error(start, "this repetition's range runs backwards"));
        }
        Ok(Some(Repeat { min, max: Some(max), form: Form::Range }))
    }

    fn atom(&mut self) -> Result<Expr<'a>, ReadError> {
        let start = self.at;
        if self.eat("(") {
            Ok(self.enclosed(start, ")", Self::body)?.choice)
        } else if self.eat("[") {
            let choice = self.enclosed(start, "]", Self::body)?.choice;
            let brackets = Repeat { form: Form::Brackets, ..Repeat::OPTIONAL };
            Ok(Expr::repeat(self.files.arena, brackets, choice, self.place(start)))
        } else {
            self.value()
        }
    }

    /// A literal, a name or the use of a template.
    fn value(&mut self) -> Result<Expr<'a>, ReadError> {
        let arena = self.files.arena;
        let start = self.at;
        self.count_symbol()?;
        let leaf = if self.rest().starts_with(['"', '/']) {
            Leaf::Literal(self.literal()?.store(arena))
        } else {
            let name = self.name("a name, a string or a regular expression")?;
            if name.is_terminal || !self.eat("{") {
                Leaf::Name(name)
            } else {
                let arguments =
                    self.enclosed(start, "}", |parser| parser.list(",", Self::value))?;
                Leaf::Template { name, arguments: arena.alloc_slice_copy(&arguments) }
            }
        };
        Ok(Expr::leaf(arena, leaf, self.place(start)))
    }

    /// Refuses too large a grammar while little of it is stored yet.
    fn count_symbol(&mut self) -> Result<(), ReadError> {
        self.tally.add(1, &Cursor { source: self.source, at: self.at })
    }

    fn literal(&mut self) -> Result<Literal, ReadError> {
        let start = self.at;
        let literal = if self.rest().starts_with('/') {
            let (body, flags) = self.quoted(b'/', "imslux", "regular expression")?;
            Literal::regex(body, flags)
        } else {
            let (body, flags) = self.quoted(b'"', "i", "string")?;
            if !self.eat("..") {
                Literal::string(body, flags)
            } else if self.rest().starts_with('"') && flags.is_empty() {
                Literal::range(body, self.quoted(b'"', "", "string")?.0)
            } else {
                Err("a range lies between two strings without flags".to_owned())
            }
        };
        literal.map_err(|message| self.error(start, message))
    }

    /// The text between two quotes, and the flags after it.
    fn quoted(
        &mut self,
        quote: u8,
        flags: &str,
        what: &str,
    ) -> Result<(&'a str, &'a str), ReadError> {
        let rest = self.rest();
        let mut close = 1;
        loop {
            match rest.as_bytes()[close..] {
                [b'\\', next, ..] if next == quote || next == b'\\' => close += 2,
                [byte, ..] if byte == quote => break,
                [byte, ..] if quote == b'/' || !matches!(byte, b'\n' | b'\r') => close += 1,
                _ => {
                    let message = format!("this {what} is never closed");
                    return Err(self.source.error(self.at..self.at + 1, message));
                }
            }
        }
        let end = rest.len() - rest[close + 1..].trim_start_matches(|c| flags.contains(c)).len();
        self.take(end);
        Ok((&rest[1..close], &rest[close + 1..end]))
    }

    /// What `inside` reads, and the bracket that closes the one opened at `start`.
    fn enclosed<T>(
        &mut self,
        start: usize,
        close: &str,
        inside: impl FnOnce(&mut Self) -> Result<T, ReadError>,
    ) -> Result<T, ReadError> {
        self.depth += 1;
        self.files.check(self.place(start), Limit::Nesting, self.depth)?;
        let inside = inside(self)?;
        self.depth -= 1;
        self.expect(close).map(|()| inside)
    }

    fn list<T>(
        &mut self,
        separator: &str,
        item: impl Fn(&mut Self) -> Result<T, ReadError>,
    ) -> Result<Vec<T>, ReadError> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn name(&mut self, what: &str) -> Result<Name<'a>, ReadError> {
        let name = self.word(what)?;
        let bare = name.text.strip_prefix('_').unwrap_or(name.text);
        let mixed = name.is_terminal && bare.contains(|c: char| c.is_ascii_lowercase());
        let valid = bare.is_ascii() && bare.starts_with(char::is_alphabetic) && !mixed;
        if valid || self.dialect == Dialect::Tokens {
            return Ok(name);
        }
        let error = self.files.error(name.place, format!("`{}` is not a valid name", name.text));
        Err(error.with_hint("rules are named `like_this`, and terminals `LIKE_THIS`"))
    }

    fn word(&mut self, what: &str) -> Result<Name<'a>, ReadError> {
        let start = self.at;
        let text = word(self.rest());
        if text.is_empty() {
            return Err(self.unexpected(what));
        }
        self.take(text.len());
        let is_terminal = self.dialect == Dialect::Tokens || text.contains(char::is_uppercase);
        Ok(Name { text, is_terminal, hidden: text.starts_with('_'), place: self.place(start) })
    }

    fn count(&mut self) -> Result<u32, ReadError> {
        let start = self.at;
        let count = usize::try_from(self.number()?);
        let count = count.map_err(|_| self.error(start, "a count cannot be negative"))?;
        self.files.check(self.place(start), Limit::Repetition, count)?;
        u32::try_from(count).map_err(|_| self.error(start, "this count is too large"))
    }

    fn number(&mut self) -> Result<i64, ReadError> {
        let sign = usize::from(self.rest().starts_with(['+', '-']));
        let digits = self.rest()[sign..].bytes().take_while(u8::is_ascii_digit).count();
        if digits == 0 {
            return Err(self.unexpected("a number"));
        }
        let text = self.take(sign + digits);
        Ok(text.parse().unwrap_or(if text.starts_with('-') { i64::MIN } else { i64::MAX }))
    }

    fn expect(&mut self, token: &str) -> Result<(), ReadError> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest().starts_with(token) && !self.take(token.len()).is_empty()
    }

    /// Takes a token, and moves on to the next. A line that begins with `|` continues the last.
    fn take(&mut self, length: usize) -> &'a str {
        let token = &self.rest()[..length];
        self.at += length;
        self.end = self.at;
        self.skip(true);
        if !self.rest().starts_with('|') {
            self.at = self.end;
            self.skip(false);
        }
        token
    }

    /// Skips white space, comments and the line ends after a backslash.
    fn skip(&mut self, across_lines: bool) {
        let is_skipped = |c: char| is_blank(c) && (across_lines || !matches!(c, '\n' | '\r'));
        loop {
            let rest = self.rest().trim_start_matches(is_skipped);
            self.at = self.text.len() - rest.len();
            let continued = rest.strip_prefix('\\').map(|rest| rest.trim_start_matches(' '));
            let next_line =
                |rest: &'a str| rest.strip_prefix("\r\n").or(rest.strip_prefix(['\n', '\r']));
            if rest.starts_with('#') || rest.starts_with("//") {
                self.at = line_end(self.text, self.at);
            } else if let Some(rest) = continued.and_then(next_line) {
                self.at = self.text.len() - rest.len();
            } else {
                return;
            }
        }
    }

    fn at_line_end(&self) -> bool {
        self.rest().is_empty() || self.rest().starts_with(['\n', '\r'])
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn place(&self, start: usize) -> Place {
        Place { file: self.file, start, end: self.end.max(start) }
    }

    fn error(&self, start: usize, message: impl Into<String>) -> ReadError {
        self.files.error(self.place(start), message)
    }

    fn unexpected(&self, what: &str) -> ReadError {
        let error = self.source.expected(self.at, what);
        match self.rest().chars().next() {
            Some('\'') => error.with_hint("Lark's strings are in double quotes"),
            Some('?' | '*' | '+') => error.with_hint("an operator follows a symbol or brackets"),
            _ => error,
        }
    }
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn word(text: &str) -> &str {
    &text[..text.len() - text.trim_start_matches(is_word).len()]
}
