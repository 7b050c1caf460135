//! NLTK's grammars, with or without weights.

mod scan;

use std::ops::Range;

use aglr_grammar::{GrammarBuilder, Nonterminal, RuleInfo, Symbol};

use crate::ReadError;
use crate::context::Context;
use scan::Scanner;

pub(crate) fn read(text: &str, context: &mut Context<'_>) -> Result<GrammarBuilder, ReadError> {
    let mut parser = Parser::new(text, context);
    parser.lines()?;
    Ok(parser.builder)
}

struct Parser<'a, 'c> {
    scanner: Scanner<'a>,
    context: &'a mut Context<'c>,
    builder: GrammarBuilder,
    /// The left side of the latest rule, which the next one usually has too.
    lhs: Option<(&'a str, Nonterminal)>,
    rhs: Vec<Symbol>,
    rules: usize,
    weighted: bool,
    first_unweighted: Option<Range<usize>>,
}

impl<'a, 'c> Parser<'a, 'c> {
    fn new(text: &'a str, context: &'a mut Context<'c>) -> Self {
        Parser {
            scanner: Scanner { source: context.source(text), at: 0, line: 1 },
            context,
            builder: GrammarBuilder::new(),
            lhs: None,
            rhs: Vec::new(),
            rules: 0,
            weighted: false,
            first_unweighted: None,
        }
    }

    fn lines(&mut self) -> Result<(), ReadError> {
        let source = self.scanner.source;
        while self.scanner.at < source.text.len() {
            match (self.scanner.peek(), self.lhs) {
                (b'\n' | b'#', _) => {}
                (b'%', _) => self.start_directive()?,
                (b'|', Some((_, lhs))) => {
                    self.scanner.at += 1;
                    self.alternatives(lhs)?
                }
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
        let (source, start) = (self.scanner.source, self.scanner.at);
        self.scanner.at += 1;
        self.scanner.peek();
        if self.scanner.name() != Some("start") {
            let error = source.error(start..self.scanner.at, "unknown directive");
            return Err(error.with_hint("the only one is `%start NAME`; comments start with `#`"));
        }
        self.scanner.peek();
        let name = self.scanner.name();
        let name = name.ok_or_else(|| source.expected(self.scanner.at, "the start symbol"))?;
        let start = self.builder.nonterminal(name);
        self.builder.start(start);
        match self.scanner.peek() {
            b'\n' | b'#' => Ok(()),
            _ => Err(source.expected(self.scanner.at, "the end of the line")),
        }
    }

    fn rule(&mut self) -> Result<(), ReadError> {
        let start = self.scanner.at;
        let Some(mut name) = self.scanner.name() else { return Err(self.not_a_rule(start)) };
        self.scanner.peek();
        if !self.scanner.eat("->") && !self.scanner.eat("→") {
            // A name may hold `-` and `>`, so that `S->NP` has been taken for one.
            let Some(arrow) = name.find("->") else { return Err(self.no_arrow(start)) };
            name = &name[..arrow];
            self.scanner.at = start + arrow + 2;
        }
        let known = self.lhs.filter(|&(latest, _)| latest == name);
        let lhs = known.map_or_else(|| self.builder.nonterminal(name), |(_, lhs)| lhs);
        self.lhs = Some((name, lhs));
        self.alternatives(lhs)
    }

    /// Reads right sides up to the end of the line.
    fn alternatives(&mut self, lhs: Nonterminal) -> Result<(), ReadError> {
        loop {
            self.scanner.peek();
            let (start, mut info) = (self.scanner.at, RuleInfo::default());
            info.line = self.scanner.line;
            info.weight = self.right_side()?;
            self.add(lhs, info, start..self.scanner.at)?;
            if !self.scanner.eat("|") {
                return Ok(());
            }
        }
    }

    /// Reads one right side into `self.rhs`, and returns its weight.
    fn right_side(&mut self) -> Result<Option<f64>, ReadError> {
        self.rhs.clear();
        let mut weight = None;
        loop {
            match self.scanner.peek() {
                b'\n' | b'#' | b'|' => return Ok(weight),
                b'[' => {
                    let start = self.scanner.at;
                    if weight.replace(self.scanner.weight()?).is_some() {
                        let span = start..self.scanner.at;
                        let error = self.scanner.source.error(span, "the rule has two weights");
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
        let (source, start) = (self.scanner.source, self.scanner.at);
        let word = self.scanner.word()?;
        let span = start..self.scanner.at;
        if word.is_empty() {
            let hint = "for an empty rule, write nothing: `A -> 'a' |`";
            let message = "no sentence has an empty word";
            self.context.warn(|| source.error(span, message).with_hint(hint));
        } else if word.as_bytes().contains(&b' ') {
            let message = "sentences are cut at spaces, so none will have this word";
            self.context
                .warn(|| source.error(span, message).with_hint("quote each word by itself"));
        }
        Ok(self.builder.terminal(&word).into())
    }

    fn add(
        &mut self,
        lhs: Nonterminal,
        info: RuleInfo,
        span: Range<usize>,
    ) -> Result<(), ReadError> {
        self.weighted |= info.weight.is_some();
        if info.weight.is_none() && self.first_unweighted.is_none() {
            self.first_unweighted = Some(span.clone());
        }
        self.builder.rule_with(lhs, &self.rhs, info);
        self.rules += 1;
        if self.rules.is_multiple_of(1024) {
            let checked = self.context.check_size(&self.builder);
            checked.map_err(|limit| self.scanner.source.limit(span, limit))?;
        }
        Ok(())
    }

    #[cold]
    fn not_a_rule(&self, start: usize) -> ReadError {
        let error = self.scanner.source.expected(start, "a rule");
        match self.scanner.rest().as_bytes().first() {
            Some(b'\'' | b'"') if self.lhs.is_some() => error.with_hint(CONTINUATION),
            Some(b'\'' | b'"') => error.with_hint("a rule's left side is a name, without quotes"),
            Some(b'<') => error.with_hint("write names without angle brackets: `S -> NP VP`"),
            Some(b';') => error.with_hint("comments start with `#`"),
            _ => error,
        }
    }

    #[cold]
    fn no_arrow(&self, start: usize) -> ReadError {
        let Scanner { source, at, .. } = self.scanner;
        let rest = &source.text[at..crate::context::line_end(source.text, at)];
        let arrows = ["::=", ":=", "-->", "==>", "=>", "⟶", "⇒", "–>", "—>", "- >"];
        if let Some(arrow) = arrows.iter().find(|&arrow| rest.starts_with(arrow)) {
            let error =
                source.error(at..at + arrow.len(), format!("expected `->`, found `{arrow}`"));
            return error.with_hint("write the arrow as `->`");
        }
        let error = source.expected(at, "`->`");
        match rest.as_bytes().first() {
            _ if source.text[start..].starts_with("//") => {
                error.with_hint("comments start with `#`")
            }
            Some(b'[') => error.with_hint("features, as in NLTK's .fcfg files, are not supported"),
            Some(b'<') => error.with_hint("`A < B` belongs in an ID/LP grammar: use --format idlp"),
            Some(b'=' | b':') => error,
            _ if rest.contains("->") => error.with_hint(NAMES),
            _ if self.lhs.is_some() => error.with_hint(CONTINUATION),
            _ => error,
        }
    }

    #[cold]
    fn not_a_symbol(&self) -> ReadError {
        let Scanner { source, at, .. } = self.scanner;
        let error = source.expected(at, "a name or a word in quotes");
        match source.text.as_bytes()[at] {
            _ if self.scanner.rest().starts_with("->") => {
                error.with_hint("each rule needs a line of its own")
            }
            b'(' | b'{' | b'*' | b'+' | b'?' => error.with_hint(
                "a word needs quotes; for an optional or repeated part, write a rule: `As -> As A |`",
            ),
            0x80.. => error,
            _ if source.text[..at].ends_with(char::is_alphanumeric) => error.with_hint(NAMES),
            _ => error.with_hint("if this is a word, put it in quotes"),
        }
    }
}

const CONTINUATION: &str = "to continue a rule, start the line with `|` or end the last with `\\`";
const NAMES: &str = "a name is made of letters, digits and `_ / ^ < > -`, without spaces";
