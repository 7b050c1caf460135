//! The equations of "The Tomita Parsing Algorithm (LR(k) with Dynamic Programming)", posted to
//! comp.compilers in 1993: `S = NP VP.` gives rules, and `D: the a an.` the words of a category.

use aglr_grammar::{GrammarBuilder, Nonterminal, RuleInfo, Symbol};

use crate::ReadError;
use crate::context::Context;
use crate::size::Tally;
use crate::source::{Cursor, LineCounter, is_blank, is_typographic_quote};

pub(crate) fn read(text: &str, context: &mut Context<'_>) -> Result<GrammarBuilder, ReadError> {
    let source = context.source(text);
    let builder = GrammarBuilder::new();
    let lines = LineCounter::new(text);
    let mut parser = Parser { cursor: Cursor::new(source), tally: context.tally(), builder, lines };
    let mut first_equation = None;
    while parser.peek().is_some() {
        let name = parser.bare("a name")?;
        let lhs = parser.builder.nonterminal(name);
        match parser.peek() {
            Some('=') => {
                first_equation.get_or_insert(lhs);
                parser.equation(lhs)?
            }
            Some(':') => parser.word_list(lhs)?,
            _ => return Err(parser.cursor.expected("`=` or `:`")),
        }
    }
    // A lexicon may come first without becoming the start.
    if let Some(start) = first_equation {
        parser.builder.start(start);
    }
    Ok(parser.builder)
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    tally: Tally,
    builder: GrammarBuilder,
    lines: LineCounter<'a>,
}

impl<'a> Parser<'a> {
    /// Reads from the `=` to the full stop.
    fn equation(&mut self, lhs: Nonterminal) -> Result<(), ReadError> {
        let mut rhs = Vec::new();
        let mut start = self.cursor.at;
        self.cursor.at += 1;
        loop {
            self.tally.add(1, &self.cursor)?;
            match self.peek() {
                Some(end @ ('|' | '.')) => {
                    self.rule(lhs, &rhs, start);
                    rhs.clear();
                    start = self.cursor.at;
                    self.cursor.at += 1;
                    if end == '.' {
                        return Ok(());
                    }
                }
                Some('"') => rhs.push(self.quoted()?),
                _ => {
                    let name = self.inside("a symbol, `|` or `.`")?;
                    rhs.push(self.builder.nonterminal(name).into());
                }
            }
        }
    }

    /// Reads from the `:` to the full stop.
    fn word_list(&mut self, category: Nonterminal) -> Result<(), ReadError> {
        self.cursor.at += 1;
        loop {
            let word = match self.peek() {
                Some('.') => break,
                Some('"') => self.quoted()?,
                _ => {
                    let word = self.inside("a word or `.`")?;
                    self.builder.terminal(word).into()
                }
            };
            self.rule(category, &[word], self.cursor.at);
            self.tally.add(2, &self.cursor)?;
        }
        self.cursor.at += 1;
        Ok(())
    }

    fn rule(&mut self, lhs: Nonterminal, rhs: &[Symbol], at: usize) {
        let mut info = RuleInfo::default();
        info.line = self.lines.line(at);
        self.builder.rule_with(lhs, rhs, info);
    }

    /// A word in double quotes, where `\"` and `\\` stand for a quote and a backslash.
    fn quoted(&mut self) -> Result<Symbol, ReadError> {
        let mut word = String::new();
        let mut chars = self.cursor.rest().char_indices().skip(1).peekable();
        while let Some((offset, c)) = chars.next().filter(|(_, c)| !matches!(c, '\n' | '\r')) {
            if c == '"' {
                self.cursor.at += offset + 1;
                let terminal = self.builder.terminal(&word);
                self.builder.terminal_info(terminal).quoted = true;
                return Ok(terminal.into());
            }
            let escaped = chars.next_if(|&(_, next)| c == '\\' && matches!(next, '"' | '\\'));
            word.push(escaped.map_or(c, |(_, next)| next));
        }
        Err(self
            .cursor
            .source
            .error(self.cursor.at..self.cursor.at + 1, "this quote is never closed"))
    }

    /// A name or word before the full stop.
    fn inside(&mut self, expected: &str) -> Result<&'a str, ReadError> {
        self.bare(expected).map_err(|error| match self.peek() {
            None | Some('=' | ':') => error.with_hint("each definition ends with a full stop"),
            _ => error,
        })
    }

    /// A name or word without quotes. `expected` is for the error if there is none.
    fn bare(&mut self, expected: &str) -> Result<&'a str, ReadError> {
        let in_name = |c: char| !(c.is_whitespace() || c.is_control() || "=:|.\"".contains(c));
        if !self.cursor.rest().starts_with(|c| in_name(c) && !is_typographic_quote(c)) {
            return Err(self.cursor.expected(expected));
        }
        Ok(self.cursor.take(in_name))
    }

    /// Moves to the next character that is neither white space nor in a comment.
    fn peek(&mut self) -> Option<char> {
        loop {
            self.cursor.take(is_blank);
            if !self.cursor.rest().starts_with('#') {
                return self.cursor.rest().chars().next();
            }
            self.cursor.skip_line();
        }
    }
}
