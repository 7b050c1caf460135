//! NLTK's syntax, with or without weights, and ID/LP grammars in the same syntax.
//!
//! The file is read in one pass, straight into the grammar: a name is a nonterminal, and a word
//! has quotes. What does not fit that picture is an error, or a [`Doubt`].

mod directive;
mod hints;
mod order;
mod scan;

use std::ops::Range;

use aglr_grammar::{GrammarBuilder, Nonterminal, RuleInfo, Symbol, Terminal};
use hashbrown::HashMap;

use self::scan::Scanner;
use super::idlp::{Unordered, UnorderedRule};
use super::spell::{DIRECTIVE_PREFIX, is_empty_sign, is_lettered};
use super::weight::{MISSING_WEIGHT, is_numeral};
use crate::ReadError;
use crate::context::Context;
use crate::size::Tally;
use crate::source::Cursor;

pub(super) struct Reading {
    pub(super) builder: GrammarBuilder,
    pub(super) doubt: Option<Doubt>,
}

/// A sign that a file which is valid NLTK was not meant as NLTK reads it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Doubt {
    /// A name without rules may be a word, the empty string or a weight.
    Names,
    /// A comment may be a weight.
    Comments,
}

pub(super) fn read(text: &str, context: &mut Context<'_>) -> Result<Reading, ReadError> {
    let mut parser = Parser::new(text, context);
    parser.lines()?;
    Ok(Reading { doubt: parser.doubt(), builder: parser.builder })
}

pub(crate) fn read_idlp(
    text: &str,
    context: &mut Context<'_>,
) -> Result<GrammarBuilder, ReadError> {
    let mut parser = Parser { unordered: Some(Unordered::default()), ..Parser::new(text, context) };
    parser.lines()?;
    let Parser { mut builder, unordered, scanner, context, .. } = parser;
    unordered.unwrap_or_default().lower(&mut builder, scanner.cursor.source, context)?;
    Ok(builder)
}

struct Parser<'a, 'c> {
    scanner: Scanner<'a>,
    context: &'a mut Context<'c>,
    builder: GrammarBuilder,
    /// The left side of the latest rule, which the next one usually has too.
    lhs: Option<Nonterminal>,
    rhs: Vec<Symbol>,
    /// Where an ID/LP grammar's rules wait for all its order lines.
    unordered: Option<Unordered<'a>>,
    /// The words that directives put in place of those written.
    meanings: HashMap<String, String>,
    tally: Tally,
    /// The nonterminals, by their index.
    names: Vec<Name<'a>>,
    has_lettered_word: bool,
    has_numeric_comment: bool,
    has_empty_word: bool,
    weighted: bool,
    first_unweighted: Option<Range<usize>>,
}

struct Name<'a> {
    text: &'a str,
    has_rules: bool,
}

impl<'a, 'c> Parser<'a, 'c> {
    fn new(text: &'a str, context: &'a mut Context<'c>) -> Self {
        Parser {
            scanner: Scanner { cursor: Cursor::new(context.source(text)), line: 1 },
            tally: context.tally(),
            context,
            builder: GrammarBuilder::new(),
            lhs: None,
            rhs: Vec::new(),
            unordered: None,
            meanings: HashMap::new(),
            names: Vec::new(),
            has_lettered_word: false,
            has_numeric_comment: false,
            has_empty_word: false,
            weighted: false,
            first_unweighted: None,
        }
    }

    fn lines(&mut self) -> Result<(), ReadError> {
        let source = self.scanner.cursor.source;
        while self.scanner.cursor.at < source.text.len() {
            match (self.scanner.peek(), self.lhs) {
                (b'#', _) if self.scanner.cursor.eat(DIRECTIVE_PREFIX) => {
                    self.comment_directive()?
                }
                (b'\n' | b'#', _) => {}
                (b'%', _) => self.start_directive()?,
                (b'|', Some(lhs)) => {
                    self.scanner.cursor.at += 1;
                    self.alternatives(lhs)?
                }
                _ if self.unordered.is_some() && self.scanner.at_order() => self.order_line()?,
                _ => self.rule()?,
            }
            self.scanner.next_line();
        }
        if let Some(span) = self.first_unweighted.clone().filter(|_| self.weighted) {
            self.context.warn(|| source.error(span, MISSING_WEIGHT));
        }
        Ok(())
    }

    fn doubt(&self) -> Option<Doubt> {
        let is_doubtful = |name: &Name<'_>| {
            !self.has_lettered_word || is_empty_sign(name.text) || is_numeral(name.text)
        };
        if self.names.iter().any(|name| !name.has_rules && is_doubtful(name)) {
            Some(Doubt::Names)
        } else {
            (self.has_numeric_comment && !self.weighted).then_some(Doubt::Comments)
        }
    }

    /// The nonterminal with this name.
    #[inline]
    fn named(&mut self, text: &'a str) -> Nonterminal {
        let nonterminal = self.builder.nonterminal(text);
        if nonterminal.index() == self.names.len() {
            self.names.push(Name { text, has_rules: false });
        }
        nonterminal
    }

    fn start_directive(&mut self) -> Result<(), ReadError> {
        let source = self.scanner.cursor.source;
        let start = self.scanner.cursor.at;
        self.scanner.cursor.at += 1;
        self.scanner.peek();
        if self.scanner.name() != Some("start") {
            let error = source.error(start..self.scanner.cursor.at, "unknown directive");
            return Err(error.with_hint("the only one is `%start NAME`; comments start with `#`"));
        }
        let start = self.nonterminal("the start symbol")?;
        self.builder.start(start);
        self.end_of_line()
    }

    fn nonterminal(&mut self, expected: &str) -> Result<Nonterminal, ReadError> {
        self.scanner.peek();
        let name = self.scanner.name();
        let name = name.ok_or_else(|| self.scanner.cursor.expected(expected))?;
        Ok(self.named(name))
    }

    fn end_of_line(&mut self) -> Result<(), ReadError> {
        match self.scanner.peek() {
            b'\n' | b'#' => Ok(()),
            _ => Err(self.scanner.cursor.expected("the end of the line")),
        }
    }

    fn rule(&mut self) -> Result<(), ReadError> {
        let start = self.scanner.cursor.at;
        // Comparing with the last left side spares most rules the look-up of their name.
        if let Some(lhs) = self.lhs
            && self.scanner.cursor.eat(self.names[lhs.index()].text)
            && self.scanner.cursor.eat(" ->")
        {
            return self.alternatives(lhs);
        }
        self.scanner.cursor.at = start;
        let Some(mut name) = self.scanner.name() else { return Err(self.not_a_rule(start)) };
        self.scanner.peek();
        if !self.scanner.cursor.eat("->") && !self.scanner.cursor.eat("→") {
            // A name may hold `-` and `>`, so that `S->NP` has been taken for one.
            let Some(arrow) = name.find("->") else { return Err(self.no_arrow(start)) };
            name = &name[..arrow];
            self.scanner.cursor.at = start + arrow + 2;
        }
        let lhs = self.named(name);
        self.names[lhs.index()].has_rules = true;
        self.lhs = Some(lhs);
        self.alternatives(lhs)
    }

    /// Reads right sides up to the end of the line.
    fn alternatives(&mut self, lhs: Nonterminal) -> Result<(), ReadError> {
        loop {
            self.scanner.peek();
            let start = self.scanner.cursor.at;
            let mut info = RuleInfo::default();
            info.line = self.scanner.line;
            info.weight = self.right_side()?;
            self.add(lhs, info, start..self.scanner.cursor.at);
            if !self.scanner.cursor.eat("|") {
                if let Some(comment) = self.scanner.cursor.rest().strip_prefix('#') {
                    let comment = comment.trim_start_matches([' ', '\t', '(', '[', '-', '.']);
                    self.has_numeric_comment |= comment.starts_with(|c: char| c.is_ascii_digit());
                }
                return Ok(());
            }
        }
    }

    /// Reads one right side into `self.rhs`, and returns its weight.
    fn right_side(&mut self) -> Result<Option<f64>, ReadError> {
        self.rhs.clear();
        let mut weight = None;
        loop {
            let next = self.scanner.peek();
            // The end of a right side counts for the left side.
            self.tally.add(usize::from(!matches!(next, b'[' | b',')), &self.scanner.cursor)?;
            match next {
                b'\n' | b'#' | b'|' => return Ok(weight),
                b',' if self.unordered.is_some() => self.scanner.cursor.at += 1,
                b'[' => {
                    let start = self.scanner.cursor.at;
                    if weight.replace(self.scanner.weight()?).is_some() {
                        let span = start..self.scanner.cursor.at;
                        let error =
                            self.scanner.cursor.source.error(span, "the rule has two weights");
                        return Err(error.with_hint("is a `|` missing?"));
                    }
                }
                b'\'' | b'"' => {
                    let word = self.word()?;
                    self.rhs.extend(word);
                }
                _ => match self.scanner.name() {
                    Some(name) => {
                        let nonterminal = self.named(name);
                        self.rhs.push(nonterminal.into());
                    }
                    None => return Err(self.not_a_symbol()),
                },
            }
        }
    }

    /// Reads a word in quotes. No sentence has an empty word, so `''` stands for no word at all.
    fn word(&mut self) -> Result<Option<Symbol>, ReadError> {
        let start = self.scanner.cursor.at;
        let word = self.scanner.word()?;
        if word.is_empty() {
            if !std::mem::replace(&mut self.has_empty_word, true) {
                let message = "empty quotes are read as the empty string";
                self.context.note(|| self.scanner.cursor.error(start, message));
            }
            return Ok(None);
        }
        self.has_lettered_word = self.has_lettered_word || is_lettered(&word);
        Ok(Some(self.terminal(&word).into()))
    }

    fn terminal(&mut self, word: &str) -> Terminal {
        self.builder.terminal(self.meanings.get(word).map_or(word, String::as_str))
    }

    fn add(&mut self, lhs: Nonterminal, info: RuleInfo, span: Range<usize>) {
        self.weighted |= info.weight.is_some();
        if info.weight.is_none() && self.first_unweighted.is_none() {
            self.first_unweighted = Some(span.clone());
        }
        if let Some(unordered) = &mut self.unordered {
            let name = self.names[lhs.index()].text;
            unordered.rules.push(UnorderedRule {
                lhs,
                name,
                sisters: self.rhs.clone(),
                info,
                span,
            });
        } else {
            self.builder.rule_with(lhs, &self.rhs, info);
        }
    }
}
