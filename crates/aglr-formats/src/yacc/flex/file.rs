//! The three sections of a flex file, as written.

use std::ops::Range;

use aglr_grammar::lexer_rules::LexerRule;

use super::c;
use super::pattern::{Patterns, in_name};
use crate::ReadError;
use crate::context::Context;
use crate::source::{Cursor, Source};

pub(super) struct File<'a> {
    /// The start conditions. The first is `INITIAL`.
    pub(super) conditions: Vec<Condition<'a>>,
    pub(super) patterns: Patterns<'a>,
    pub(super) rules: Vec<Rule>,
    /// The code outside actions, which may define macros and functions that they use.
    pub(super) code: Vec<Range<usize>>,
    /// Whether text that no rule matches is skipped. `%option nodefault` makes it an error.
    pub(super) has_default_rule: bool,
}

pub(super) struct Condition<'a> {
    pub(super) name: &'a str,
    /// Whether rules that name no start condition are off in this one.
    pub(super) exclusive: bool,
}

pub(super) struct Rule {
    /// The start conditions that it names.
    pub(super) conditions: Vec<usize>,
    /// Its pattern, with its anchor and trailing context.
    pub(super) matcher: LexerRule,
    pub(super) pattern: Range<usize>,
    /// Its code; `None` for `|`, which means the next rule's.
    pub(super) action: Option<Range<usize>>,
}

struct Parser<'a, 'c> {
    cursor: Cursor<'a>,
    context: &'c Context<'c>,
    file: File<'a>,
}

pub(super) fn parse<'a>(source: Source<'a>, context: &Context<'_>) -> Result<File<'a>, ReadError> {
    let file = File {
        conditions: vec![Condition { name: "INITIAL", exclusive: false }],
        patterns: Patterns::default(),
        rules: Vec::new(),
        code: Vec::new(),
        has_default_rule: true,
    };
    let mut parser = Parser { cursor: Cursor::new(source), context, file };
    parser.definitions()?;
    parser.rules()?;
    parser.file.code.push(parser.cursor.at..source.text.len());
    Ok(parser.file)
}

impl Parser<'_, '_> {
    /// Reads the first section, and the line `%%` after it.
    fn definitions(&mut self) -> Result<(), ReadError> {
        loop {
            self.cursor.take(|c| matches!(c, '\n' | '\r'));
            let rest = self.cursor.rest();
            if rest.is_empty() {
                let hint = "in a flex file, a line `%%` comes before the rules";
                return Err(self.cursor.expected("`%%`").with_hint(hint));
            } else if self.cursor.eat("%%") {
                self.cursor.skip_line();
                return Ok(());
            } else if self.code()? {
                continue;
            } else if self.cursor.eat("%") {
                self.directive();
                continue;
            }
            let name = self.cursor.take(in_name);
            if name.is_empty() {
                return Err(self.cursor.expected("a definition or `%%`"));
            }
            self.skip_blanks();
            self.file.patterns.definitions.insert(name, self.cursor);
            self.cursor.skip_line();
        }
    }

    /// Reads a line that starts with `%`. Those that only shape the generated code are passed over.
    fn directive(&mut self) {
        let name = self.cursor.take(in_name).to_ascii_lowercase();
        let line = self.cursor.take(|c| !matches!(c, '\n' | '\r' | '/'));
        let words =
            line.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty());
        if name.starts_with(['s', 'x']) {
            let exclusive = name.starts_with('x');
            let new = words.filter(|&name| name != "INITIAL");
            self.file.conditions.extend(new.map(|name| Condition { name, exclusive }));
        } else if name.starts_with("option") {
            for word in words {
                let option = word.strip_prefix("no").unwrap_or(word);
                let on = option == word;
                match &*option.to_ascii_lowercase() {
                    "caseless" | "case-insensitive" => self.file.patterns.flags.ignore_case = on,
                    "caseful" | "case-sensitive" => self.file.patterns.flags.ignore_case = !on,
                    "default" => self.file.has_default_rule = on,
                    _ => {}
                }
            }
        }
        self.skip_code_line();
    }

    /// Reads the second section, and the `%%` after it.
    fn rules(&mut self) -> Result<(), ReadError> {
        // The start conditions of each `<…>{` that is open.
        let mut scopes: Vec<Vec<usize>> = Vec::new();
        let mut tally = self.context.tally();
        loop {
            // Within a scope, rules may be indented. Elsewhere an indented line is code.
            self.cursor
                .take(|c| matches!(c, '\n' | '\r') || (c.is_whitespace() && !scopes.is_empty()));
            let before = self.cursor;
            if self.cursor.rest().is_empty() || self.cursor.eat("%%") {
                return match (scopes.is_empty(), self.file.rules.last()) {
                    (false, _) => Err(before.expected("the `}` of a start condition's rules")),
                    (_, Some(Rule { action: None, .. })) => {
                        Err(before.expected("a rule after `|`"))
                    }
                    _ => Ok(()),
                };
            }
            if self.code()? {
                continue;
            }
            if !scopes.is_empty() && self.cursor.eat("}") {
                scopes.pop();
                continue;
            }
            let mut conditions = self.conditions()?;
            if !conditions.is_empty() && self.opens_scope() {
                scopes.push(conditions);
                continue;
            }
            conditions.extend(scopes.iter().flatten());
            let start = self.cursor.at;
            let matcher = self.file.patterns.rule(&mut self.cursor, self.context)?;
            let pattern = start..self.cursor.at;
            tally.add(pattern.len() + conditions.len(), &self.cursor)?;
            let action = self.action()?;
            self.file.rules.push(Rule { conditions, matcher, pattern, action });
        }
    }

    /// Reads `<A,B>` or `<*>`, if that is next.
    fn conditions(&mut self) -> Result<Vec<usize>, ReadError> {
        let mut conditions = Vec::new();
        if self.cursor.rest().starts_with("<<EOF>>") || !self.cursor.eat("<") {
            return Ok(conditions);
        }
        loop {
            self.skip_blanks();
            let start = self.cursor.at;
            let name = self.cursor.take(in_name);
            let mut declared = self.file.conditions.iter().map(|condition| condition.name);
            if self.cursor.eat("*") {
                conditions.extend(0..declared.len());
            } else if name.is_empty() {
                let hint = "for a `<` itself, write it in double quotes";
                return Err(self.cursor.expected("a start condition").with_hint(hint));
            } else if let Some(index) = declared.clone().position(|known| known == name) {
                conditions.push(index);
            } else {
                let error = self.cursor.error(start, format!("`{name}` is no start condition"));
                return Err(error
                    .with_hint("declare it with `%x` or `%s`")
                    .with_nearest(name, &mut declared));
            }
            self.skip_blanks();
            if self.cursor.eat(">") {
                return Ok(conditions);
            } else if !self.cursor.eat(",") {
                return Err(self.cursor.expected("`,` or `>`"));
            }
        }
    }

    /// After start conditions, moves to the pattern, or past a `{` that begins no `{NAME}`.
    fn opens_scope(&mut self) -> bool {
        self.cursor.take(char::is_whitespace);
        let mut ahead = self.cursor;
        let opens = ahead.eat("{") && (ahead.take(in_name).is_empty() || !ahead.eat("}"));
        self.cursor.at += usize::from(opens);
        opens
    }

    fn action(&mut self) -> Result<Option<Range<usize>>, ReadError> {
        self.skip_blanks();
        if self.cursor.eat("|") {
            self.skip_code_line();
            return Ok(None);
        }
        if self.cursor.rest().starts_with("%{") {
            return self.code_block().map(Some);
        }
        let start = self.cursor.at;
        let unclosed =
            || self.cursor.source.error(start..start + 1, "this action's `{` is never closed");
        self.cursor.at = c::end_of_line(self.cursor, true).ok_or_else(unclosed)?;
        Ok(Some(start..self.cursor.at))
    }

    /// Passes over code or a comment that is not an action. Returns whether there was any.
    fn code(&mut self) -> Result<bool, ReadError> {
        let start = self.cursor.at;
        let rest = self.cursor.rest();
        let code = if rest.starts_with("%{") {
            self.code_block()?
        } else if rest.starts_with("%top") {
            let unclosed =
                || self.cursor.source.error(start..start + 4, "this code is never closed");
            self.cursor.at = c::end_of_line(self.cursor, true).ok_or_else(unclosed)?;
            start + "%top".len()..self.cursor.at
        } else if rest.starts_with([' ', '\t', '\x0C'])
            || ["/*", "//", "#line "].iter().any(|it| rest.starts_with(it))
        {
            self.skip_blanks();
            if self.cursor.rest().starts_with("%{") {
                return self.code();
            }
            self.skip_code_line();
            start..self.cursor.at
        } else {
            return Ok(false);
        };
        // Indented lines that follow each other may be one function.
        match self.file.code.last_mut() {
            Some(last) if self.cursor.source.text[last.end..code.start].trim().is_empty() => {
                last.end = code.end
            }
            _ => self.file.code.push(code),
        }
        Ok(true)
    }

    /// Reads `%{ … %}` and gives what is inside.
    fn code_block(&mut self) -> Result<Range<usize>, ReadError> {
        let start = self.cursor.at;
        let Some(length) = self.cursor.rest().find("%}") else {
            return Err(self
                .cursor
                .source
                .error(start..start + 2, "this code is never closed by `%}`"));
        };
        self.cursor.at += length + 2;
        self.skip_code_line();
        Ok(start + 2..start + length)
    }

    /// Moves to the end of the line, or further if a comment goes on.
    fn skip_code_line(&mut self) {
        self.cursor.at =
            c::end_of_line(self.cursor, false).unwrap_or(self.cursor.source.text.len());
    }

    fn skip_blanks(&mut self) {
        self.cursor.take(|c| matches!(c, ' ' | '\t' | '\x0C'));
    }
}
