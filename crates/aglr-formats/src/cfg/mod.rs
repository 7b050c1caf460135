//! NLTK's grammars, with or without weights, and ID/LP grammars in the same syntax.

mod directive;
mod hints;
mod idlp;
mod scan;
mod spell;
mod write;

use std::ops::Range;

use aglr_grammar::{GrammarBuilder, Nonterminal, RuleInfo, Symbol, Terminal};
use hashbrown::HashMap;

use crate::ReadError;
use crate::context::Context;
use crate::size::Tally;
use crate::source::Cursor;
use idlp::{Mention, Unordered, UnorderedRule};
use scan::Scanner;
pub use write::write_cfg;

pub(crate) fn read(text: &str, context: &mut Context<'_>) -> Result<GrammarBuilder, ReadError> {
    let mut parser = Parser::new(text, context);
    parser.lines()?;
    Ok(parser.builder)
}

pub(crate) fn read_idlp(
    text: &str,
    context: &mut Context<'_>,
) -> Result<GrammarBuilder, ReadError> {
    let mut parser = Parser { unordered: Some(Unordered::default()), ..Parser::new(text, context) };
    parser.lines()?;
    let Parser { mut builder, unordered, scanner, context, .. } = parser;
    unordered.unwrap_or_default().expand(&mut builder, scanner.cursor.source, context)?;
    Ok(builder)
}

struct Parser<'a, 'c> {
    scanner: Scanner<'a>,
    context: &'a mut Context<'c>,
    builder: GrammarBuilder,
    /// The left side of the latest rule, which the next one usually has too.
    lhs: Option<(&'a str, Nonterminal)>,
    rhs: Vec<Symbol>,
    /// Where an ID/LP grammar's rules wait for all its order lines.
    unordered: Option<Unordered<'a>>,
    /// The words that directives put in place of those written.
    meanings: HashMap<String, String>,
    tally: Tally,
    weighted: bool,
    first_unweighted: Option<Range<usize>>,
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
            weighted: false,
            first_unweighted: None,
        }
    }

    fn lines(&mut self) -> Result<(), ReadError> {
        let source = self.scanner.cursor.source;
        while self.scanner.cursor.at < source.text.len() {
            match (self.scanner.peek(), self.lhs) {
                (b'#', _) if self.scanner.cursor.eat(directive::PREFIX) => {
                    self.comment_directive()?
                }
                (b'\n' | b'#', _) => {}
                (b'%', _) => self.start_directive()?,
                (b'|', Some(lhs)) => {
                    self.scanner.cursor.at += 1;
                    self.alternatives(lhs)?
                }
                _ if self.unordered.is_some() && self.scanner.at_order() => self.order()?,
                _ => self.rule()?,
            }
            self.scanner.next_line();
        }
        if let Some(span) = self.first_unweighted.clone().filter(|_| self.weighted) {
            let message = "this rule has no weight, though others have, so it weighs 1";
            self.context.warn(|| source.error(span, message));
        }
        Ok(())
    }

    fn start_directive(&mut self) -> Result<(), ReadError> {
        let (source, start) = (self.scanner.cursor.source, self.scanner.cursor.at);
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
        Ok(self.builder.nonterminal(name))
    }

    fn end_of_line(&mut self) -> Result<(), ReadError> {
        match self.scanner.peek() {
            b'\n' | b'#' => Ok(()),
            _ => Err(self.scanner.cursor.expected("the end of the line")),
        }
    }

    fn rule(&mut self) -> Result<(), ReadError> {
        let start = self.scanner.cursor.at;
        if let Some(lhs) = self.lhs
            && self.scanner.cursor.eat(lhs.0)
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
        let lhs = self.builder.nonterminal(name);
        self.lhs = Some((name, lhs));
        self.alternatives((name, lhs))
    }

    /// Reads `A < B`, or a chain such as `A < B, C < D`.
    fn order(&mut self) -> Result<(), ReadError> {
        self.lhs = None;
        let mut chain = vec![self.order_group()?];
        while self.scanner.cursor.eat("<") || self.scanner.cursor.eat("≺") {
            chain.push(self.order_group()?);
        }
        self.unordered.get_or_insert_default().chains.push(chain);
        self.end_of_line()
    }

    fn order_group(&mut self) -> Result<Vec<Mention>, ReadError> {
        let mut group = Vec::new();
        while group.is_empty() || self.scanner.cursor.eat(",") {
            let quoted = matches!(self.scanner.peek(), b'\'' | b'"');
            let start = self.scanner.cursor.at;
            let symbol = if quoted {
                self.word()?
            } else {
                let name = self.scanner.name_in_order();
                let name =
                    name.ok_or_else(|| self.scanner.cursor.source.expected(start, "a symbol"))?;
                self.builder.nonterminal(name).into()
            };
            group.push((symbol, start..self.scanner.cursor.at));
            self.tally.add(1, &self.scanner.cursor)?;
            self.scanner.peek();
        }
        Ok(group)
    }

    /// Reads right sides up to the end of the line.
    fn alternatives(&mut self, lhs: (&'a str, Nonterminal)) -> Result<(), ReadError> {
        loop {
            self.scanner.peek();
            let (start, mut info) = (self.scanner.cursor.at, RuleInfo::default());
            info.line = self.scanner.line;
            info.weight = self.right_side()?;
            self.add(lhs, info, start..self.scanner.cursor.at);
            if !self.scanner.cursor.eat("|") {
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
                    self.rhs.push(word);
                }
                _ => match self.scanner.name() {
                    Some(name) => self.rhs.push(self.builder.nonterminal(name).into()),
                    None => return Err(self.not_a_symbol()),
                },
            }
        }
    }

    fn word(&mut self) -> Result<Symbol, ReadError> {
        let (source, start) = (self.scanner.cursor.source, self.scanner.cursor.at);
        let word = self.scanner.word()?;
        let span = start..self.scanner.cursor.at;
        if word.is_empty() {
            let hint = "for an empty rule, write nothing: `A -> 'a' |`";
            let message = "no sentence has an empty word";
            self.context.warn(|| source.error(span, message).with_hint(hint));
        } else if word.as_bytes().contains(&b' ') {
            let message = "sentences are cut at spaces, so none will have this word";
            self.context
                .warn(|| source.error(span, message).with_hint("quote each word by itself"));
        }
        Ok(self.terminal(&word).into())
    }

    fn terminal(&mut self, word: &str) -> Terminal {
        self.builder.terminal(self.meanings.get(word).map_or(word, String::as_str))
    }

    fn add(&mut self, lhs: (&'a str, Nonterminal), info: RuleInfo, span: Range<usize>) {
        self.weighted |= info.weight.is_some();
        if info.weight.is_none() && self.first_unweighted.is_none() {
            self.first_unweighted = Some(span.clone());
        }
        if let Some(unordered) = &mut self.unordered {
            unordered.rules.push(UnorderedRule { lhs, sisters: self.rhs.clone(), info, span });
        } else {
            self.builder.rule_with(lhs.1, &self.rhs, info);
        }
    }
}
