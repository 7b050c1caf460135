//! NLTK's feature grammars.
//!
//! The lines are those of a `.cfg` file, and `aglr-unify` reads each category. The grammar gets a
//! rule over the bare names for each rule of the file, and carries the features as an extension.

use aglr_grammar::{GrammarBuilder, Nonterminal, RuleId, RuleInfo, Symbol};
use aglr_unify::{RulesBuilder, SyntaxError};

use crate::context::Context;
use crate::error::ReadError;
use crate::source::{Cursor, LineCounter, is_blank, line_end};

const ARROWS: [&str; 5] = ["-->", "->", "→", "::=", "=>"];

struct Reader<'a, 'c> {
    cursor: Cursor<'a>,
    lines: LineCounter<'a>,
    context: &'a mut Context<'c>,
    builder: GrammarBuilder,
    rules: RulesBuilder,
    /// The line of each rule so far.
    rule_lines: Vec<u32>,
    /// Where the first and the latest left side begin. A left side is read again for each of its
    /// alternatives, since each rule has variables of its own.
    first_lhs: Option<usize>,
    latest_lhs: Option<usize>,
    /// Where the category of `% start` begins.
    start: Option<usize>,
}

pub(crate) fn read(text: &str, context: &mut Context<'_>) -> Result<GrammarBuilder, ReadError> {
    let mut reader = Reader {
        cursor: Cursor::new(context.source(text)),
        lines: LineCounter::new(text),
        builder: GrammarBuilder::new(),
        rules: RulesBuilder::new(context.budget.clone()),
        context,
        rule_lines: Vec::new(),
        first_lhs: None,
        latest_lhs: None,
        start: None,
    };
    while reader.next_line() {
        reader.line()?;
    }
    reader.finish()
}

impl Reader<'_, '_> {
    /// Moves to the next line that has something on it, if there is one.
    fn next_line(&mut self) -> bool {
        loop {
            self.cursor.take(is_blank);
            if !self.cursor.rest().starts_with('#') {
                return !self.cursor.rest().is_empty();
            }
            self.cursor.skip_line();
        }
    }

    fn line(&mut self) -> Result<(), ReadError> {
        if self.cursor.eat("%") {
            return self.directive();
        }
        let mut lhs = self.cursor.at;
        let mut symbol;
        if let Some(latest) = self.latest_lhs.filter(|_| self.cursor.eat("|")) {
            lhs = latest;
            (symbol, _) = self.category_at(lhs)?;
        } else {
            (symbol, self.cursor.at) = self.category_at(lhs)?;
            self.skip_blanks();
            if !ARROWS.iter().any(|arrow| self.cursor.eat(arrow)) {
                return Err(self.cursor.expected("`->`"));
            }
        }
        self.first_lhs.get_or_insert(lhs);
        self.latest_lhs = Some(lhs);
        loop {
            self.alternative(symbol)?;
            if !self.cursor.eat("|") {
                return Ok(());
            }
            (symbol, _) = self.category_at(lhs)?;
        }
    }

    /// Reads one right side, for a left side that has just been read.
    fn alternative(&mut self, lhs: Nonterminal) -> Result<(), ReadError> {
        self.skip_blanks();
        let start = self.cursor.at;
        let mut rhs: Vec<Symbol> = Vec::new();
        while !self.is_at_line_end() && !self.cursor.rest().starts_with('|') {
            if self.cursor.rest().starts_with(['\'', '"']) {
                rhs.extend(self.word()?);
            } else if !self.eat_epsilon() {
                let (symbol, end) = self.category_at(self.cursor.at)?;
                self.cursor.at = end;
                rhs.push(symbol.into());
            }
            self.skip_blanks();
        }
        let source = self.cursor.source;
        let span = start..self.cursor.at;
        let mut info = RuleInfo::default();
        info.line = self.lines.line(start);
        let line = info.line;
        let added = self.rules.add_rule(&mut self.builder, lhs, &rhs, info);
        let repeated: Option<RuleId> = added.map_err(|limit| source.limit(span.clone(), limit))?;
        self.context
            .check_size(&self.builder)
            .map_err(|limit| source.limit(span.clone(), limit))?;
        match repeated.map(|rule| self.rule_lines[rule.index()]) {
            Some(first) => self.context.warn(|| {
                source
                    .error(span, format!("this rule is repeated from line {first}; it counts once"))
            }),
            None => self.rule_lines.push(line),
        }
        Ok(())
    }

    /// Reads a word in quotes, which has no escapes. `''` is no word.
    fn word(&mut self) -> Result<Option<Symbol>, ReadError> {
        let start = self.cursor.at;
        let line = &self.cursor.source.text[start..line_end(self.cursor.source.text, start)];
        let Some((word, _)) = line[1..].split_once(&line[..1]) else {
            return Err(self.cursor.source.error(start..start + 1, "this quote is never closed"));
        };
        self.cursor.at += word.len() + 2;
        Ok((!word.is_empty()).then(|| self.builder.terminal(word).into()))
    }

    fn eat_epsilon(&mut self) -> bool {
        let after = self.cursor.rest().strip_prefix('ε');
        after
            .is_some_and(|after| after.chars().next().is_none_or(|c| c.is_whitespace() || c == '|'))
            && self.cursor.eat("ε")
    }

    /// Reads a category into the current rule, and returns its name and its end.
    fn category_at(&mut self, at: usize) -> Result<(Nonterminal, usize), ReadError> {
        let source = self.cursor.source;
        let category =
            self.rules.read_category(source.text, at).map_err(|error| self.convert(&error))?;
        if category.name.is_empty() {
            let error = source.error(at..category.end, "this category has no name");
            return Err(error.with_hint("write a name before the bracket, as in `NP[NUM=sg]`"));
        }
        Ok((self.builder.nonterminal(&source.text[category.name]), category.end))
    }

    fn directive(&mut self) -> Result<(), ReadError> {
        self.skip_blanks();
        let at = self.cursor.at;
        if self.cursor.take(char::is_alphanumeric) != "start" {
            return Err(self.cursor.error(at, "the only directive is `% start`"));
        }
        self.skip_blanks();
        // It is read for good when the rules are done. This finds its end, and its faults.
        let mut trial = RulesBuilder::new(self.context.budget.clone());
        let category = trial.read_category(self.cursor.source.text, self.cursor.at);
        self.start = Some(self.cursor.at);
        self.cursor.at = category.map_err(|error| self.convert(&error))?.end;
        self.skip_blanks();
        if self.is_at_line_end() {
            Ok(())
        } else {
            Err(self.cursor.expected("the end of the line"))
        }
    }

    fn finish(mut self) -> Result<GrammarBuilder, ReadError> {
        let source = self.cursor.source;
        let Some(first_lhs) = self.first_lhs else { return Ok(self.builder) };
        // A start that the caller names replaces that of the file, with any features of its own.
        if let Some(named) = self.context.start.take() {
            let faulty = |why: String| {
                ReadError::new(source.path, None, format!("`{named}` is no start category: {why}"))
            };
            let category =
                self.rules.read_category(&named, 0).map_err(|error| faulty(error.to_string()))?;
            if category.end < named.len() {
                return Err(faulty(format!("`{}` follows it", &named[category.end..])));
            }
            let name = &named[category.name];
            self.context.start = Some(name.to_owned());
            let start = self.builder.nonterminal(name);
            self.rules
                .finish(&mut self.builder, start)
                .map_err(|limit| faulty(limit.to_string()).with_limit(limit))?;
            // The caller sets this start too. If it has no rules, the other one gives a hint.
            let first = self.builder.nonterminal(name_at(source.text, first_lhs));
            self.builder.start(first);
            return Ok(self.builder);
        }
        let at = self.start.unwrap_or(first_lhs);
        let (start, end) = self.category_at(at)?;
        if self.start.is_none() && has_open_expression(&source.text[at..end]) {
            let message =
                "without `% start`, a sentence must have these very features, so none will parse";
            let hint = format!("add the line `% start {}`", name_at(source.text, at));
            self.context.warn(|| source.error(at..end, message).with_hint(hint));
        }
        self.rules
            .finish(&mut self.builder, start)
            .map_err(|limit| source.limit(at..end, limit))?;
        Ok(self.builder)
    }

    /// Skips white space within a line, and a backslash that joins the next line to it.
    fn skip_blanks(&mut self) {
        let is_inner_blank = |c: char| is_blank(c) && !matches!(c, '\n' | '\r');
        loop {
            self.cursor.take(is_inner_blank);
            let Some(after) = self.cursor.rest().strip_prefix('\\') else { return };
            let after = after.trim_start_matches(is_inner_blank);
            let next_line = ["\r\n", "\n", "\r"].iter().find_map(|end| after.strip_prefix(end));
            let Some(next_line) = next_line.or(after.is_empty().then_some(after)) else { return };
            self.cursor.at = self.cursor.source.text.len() - next_line.len();
        }
    }

    fn is_at_line_end(&self) -> bool {
        self.cursor.rest().chars().next().is_none_or(|c| matches!(c, '\n' | '\r' | '#'))
    }

    fn convert(&self, error: &SyntaxError) -> ReadError {
        let source = self.cursor.source;
        match (error.limit(), error.hint()) {
            (Some(limit), _) => source.limit(error.span(), limit),
            (None, Some(hint)) => source.error(error.span(), error.to_string()).with_hint(hint),
            (None, None) => source.error(error.span(), error.to_string()),
        }
    }
}

/// The name of the category that is known to begin at `at`.
fn name_at(text: &str, at: usize) -> &str {
    let mut trial = RulesBuilder::new(aglr_grammar::Budget::default());
    trial.read_category(text, at).map_or("", |category| &text[category.name])
}

/// Whether a category has a variable in a formula or a tuple, where it matches nothing.
fn has_open_expression(category: &str) -> bool {
    let mut after_opening = category.split(['<', '(', '{']).skip(1);
    after_opening.any(|inside| {
        inside.split([')', '}', ']']).next().is_some_and(|inside| inside.contains('?'))
    })
}
