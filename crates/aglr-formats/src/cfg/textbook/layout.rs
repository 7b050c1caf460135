//! From lines to rules as they are written, before any symbol or number is given a meaning.

use hashbrown::HashSet;

use super::tokens::{ARROWS, Kind, Token, Tokens, fields};
use crate::ReadError;
use crate::cfg::weight::is_numeral;
use crate::size::Tally;
use crate::source::{Cursor, LineCounter, Source, is_blank};

/// The rules of a file.
#[derive(Default)]
pub(super) struct Written<'a> {
    pub(super) alternatives: Vec<Alternative<'a>>,
    /// The start symbol, if a line names it.
    pub(super) start: Option<&'a str>,
    /// Whether the rules are in columns, without arrows.
    pub(super) in_columns: bool,
    /// Whether Python printed the rules, so that the words have its backslash escapes.
    pub(super) is_printed: bool,
}

/// A left side with one of its right sides.
pub(super) struct Alternative<'a> {
    pub(super) lhs: Token<'a>,
    pub(super) symbols: Vec<Token<'a>>,
    pub(super) line: u32,
    /// The number before the arrow, which is a weight or the rule's number.
    pub(super) leading_number: Option<Token<'a>>,
    /// The comment that follows it.
    pub(super) comment: Option<Token<'a>>,
    pub(super) weight: Option<Token<'a>>,
}

/// The column that holds the weights, in a file without arrows.
#[derive(Clone, Copy, PartialEq)]
enum WeightColumn {
    First,
    Last,
}

/// Whether the text has a rule in each line, in columns, with a weight first or last.
pub(crate) fn is_in_columns(text: &str) -> bool {
    weight_column(text).is_some()
}

pub(super) fn read<'a>(source: Source<'a>, tally: Tally) -> Result<Written<'a>, ReadError> {
    let column = weight_column(source.text);
    let names = left_sides(source.text, column);
    let written = Written { in_columns: column.is_some(), ..Written::default() };
    let mut layout = Layout { source, tally, written, line: 0 };
    let mut counter = LineCounter::new(source.text);
    let mut tokens = Vec::new();
    for line in lines(source.text) {
        let start = line.as_ptr().addr() - source.text.as_ptr().addr();
        if tokens.is_empty() {
            layout.line = counter.line(start);
        }
        if let Some(name) = printed_start(line) {
            layout.written.start = Some(name);
            layout.written.is_printed = true;
            continue;
        }
        let line = layout.without_list_brackets(line);
        let start = line.as_ptr().addr() - source.text.as_ptr().addr();
        for token in Tokens::new(line, start, &names, column.is_some()) {
            layout.tally.add(1, &Cursor { source, at: token.start })?;
            tokens.push(token);
        }
        let comment = tokens.pop_if(|token| token.kind == Kind::Comment);
        if column.is_none() && tokens.pop_if(|token| token.text == "\\").is_some() {
            continue;
        }
        layout.add_line(&tokens, comment, column)?;
        tokens.clear();
    }
    layout.add_line(&tokens, None, column)?;
    layout.drop_terminators();
    Ok(layout.written)
}

struct Layout<'a> {
    source: Source<'a>,
    tally: Tally,
    written: Written<'a>,
    line: u32,
}

impl<'a> Layout<'a> {
    /// Python prints a list of NLTK's productions as `[S -> NP VP, NP -> 'I']`.
    fn without_list_brackets(&mut self, line: &'a str) -> &'a str {
        let text = self.source.text.trim_matches(is_blank);
        let opens_list = |rest: &str| fields(rest).nth(1) == Some("->");
        if !(text.ends_with(']') && text.strip_prefix('[').is_some_and(opens_list)) {
            return line;
        }
        self.written.is_printed = true;
        let line = if line.as_ptr() == text.as_ptr() { &line[1..] } else { line };
        let is_last = line.as_bytes().as_ptr_range().end == text.as_bytes().as_ptr_range().end;
        line.strip_suffix(if is_last { ']' } else { ',' }).unwrap_or(line)
    }

    fn add_line(
        &mut self,
        tokens: &[Token<'a>],
        comment: Option<Token<'a>>,
        column: Option<WeightColumn>,
    ) -> Result<(), ReadError> {
        match (tokens, column) {
            ([], _) => return Ok(()),
            ([directive, name], _) if directive.text == "%start" => {
                self.written.start = Some(name.text);
                return Ok(());
            }
            ([name, rest @ ..], _) if self.names_the_start(*name, rest) => {
                self.written.start = Some(name.text);
                return Ok(());
            }
            ([weight, lhs, symbols @ ..], Some(WeightColumn::First))
            | ([lhs, symbols @ .., weight], Some(WeightColumn::Last)) => {
                let rule = self.begin(*lhs);
                rule.symbols = symbols.to_vec();
                rule.weight = Some(*weight);
            }
            _ => self.add_rules(tokens)?,
        }
        if let Some(last) = self.written.alternatives.last_mut() {
            last.comment = comment;
        }
        Ok(())
    }

    /// Whether this is a first line such as `S` or `TOP ; 1.0`.
    fn names_the_start(&self, name: Token<'_>, rest: &[Token<'_>]) -> bool {
        self.written.alternatives.is_empty()
            && self.written.start.is_none()
            && name.kind == Kind::Bare
            && name.text.starts_with(char::is_alphabetic)
            && rest.iter().all(|token| token.text == ";" || is_numeral(token.text))
    }

    /// Reads a line with arrows and bars. It may go on with the rule of the line before.
    fn add_rules(&mut self, tokens: &[Token<'a>]) -> Result<(), ReadError> {
        let arrow = tokens.iter().position(|token| token.kind == Kind::Arrow);
        let previous = self.written.alternatives.last();
        // After a bar at the end of a line, an empty alternative has been begun.
        let ends_with_bar = previous.is_some_and(|rule| {
            rule.symbols.is_empty() && rule.weight.is_none() && self.has_sibling()
        });
        let (mut lhs, right_sides) = match (arrow, previous.map(|rule| rule.lhs)) {
            (Some(0), Some(lhs)) => (self.begin(lhs).lhs, &tokens[1..]),
            (_, Some(lhs)) if tokens[0].kind == Kind::Bar => (self.begin(lhs).lhs, &tokens[1..]),
            (Some(arrow), _) => (self.head(&tokens[..arrow], tokens[arrow])?, &tokens[arrow + 1..]),
            (None, Some(lhs)) if ends_with_bar => (lhs, tokens),
            (None, previous) => {
                let at = tokens.get(1).map_or(tokens[0].span().end, |token| token.start);
                let hint = match previous {
                    Some(_) => {
                        "to continue a rule, start the line with `|` or end the last with `\\`"
                    }
                    None => "write `S -> NP VP`, or `0.5 S NP VP` with spaces or tabs between",
                };
                return Err(self.source.expected(at, "`->`").with_hint(hint));
            }
        };
        for &token in right_sides {
            let rule = self.written.alternatives.last_mut().expect("an alternative was begun");
            match token.kind {
                Kind::Bar => _ = self.begin(lhs),
                Kind::Arrow => lhs = self.next_rule_on_the_line(token)?,
                Kind::Weight if rule.weight.is_some() => {
                    let error = self.source.error(token.span(), "the rule has two weights");
                    return Err(error.with_hint("is a `|` missing?"));
                }
                Kind::Weight => rule.weight = Some(token.inside()),
                _ => rule.symbols.push(token),
            }
        }
        Ok(())
    }

    /// Whether the latest alternative is not the first of its rule.
    fn has_sibling(&self) -> bool {
        matches!(&self.written.alternatives[..], [.., a, b] if a.lhs.start == b.lhs.start)
    }

    /// Reads what stands before an arrow: the left side, and perhaps a number.
    fn head(&mut self, before: &[Token<'a>], arrow: Token<'a>) -> Result<Token<'a>, ReadError> {
        let is_number = |token: &Token<'_>| token.kind == Kind::Weight || is_numeral(token.text);
        let (lhs, number) = match *before {
            [lhs] => (lhs, None),
            [label, lhs] if is_rule_label(label.text) => (lhs, None),
            [number, lhs] if is_number(&number) => (lhs, Some(number)),
            [lhs, number] if is_number(&number) => (lhs, Some(number)),
            [] => return Err(self.source.expected(arrow.start, "a rule's left side")),
            [_, second, ..] => {
                let hint = "the left side of a context-free rule is one name, without spaces";
                return Err(self.source.expected(second.start, "`->`").with_hint(hint));
            }
        };
        if lhs.kind != Kind::Bare || lhs.text.starts_with(['"', '\'']) && lhs.text.len() > 2 {
            let hint = "a rule's left side is a name, without quotes";
            return Err(self.source.expected(lhs.start, "a rule").with_hint(hint));
        }
        let number = number.map(|it| if it.kind == Kind::Weight { it.inside() } else { it });
        self.begin(lhs).leading_number = number;
        Ok(lhs)
    }

    /// Handles a second arrow, as in `S -> a A, A -> b`. The symbol before it is a left side only
    /// if a comma or a semicolon has ended the rule before.
    fn next_rule_on_the_line(&mut self, arrow: Token<'a>) -> Result<Token<'a>, ReadError> {
        let rule = self.written.alternatives.last_mut().expect("an alternative was begun");
        let lhs = rule.symbols.pop();
        let ending = rule.symbols.pop_if(|last| last.text.ends_with([',', ';']));
        let (Some(lhs), Some(ending)) = (lhs, ending) else {
            let hint = "each rule needs a line of its own; an arrow that is a word needs quotes";
            return Err(self.source.error(arrow.span(), "the rule has two arrows").with_hint(hint));
        };
        let symbol = ending.narrowed(&ending.text[..ending.text.len() - 1]);
        rule.symbols.extend(Some(symbol).filter(|symbol| !symbol.text.is_empty()));
        Ok(self.begin(lhs).lhs)
    }

    fn begin(&mut self, lhs: Token<'a>) -> &mut Alternative<'a> {
        self.written.alternatives.push_mut(Alternative {
            lhs,
            symbols: Vec::new(),
            line: self.line,
            leading_number: None,
            comment: None,
            weight: None,
        })
    }

    /// A semicolon or a full stop at the end of every rule is punctuation, not a word.
    fn drop_terminators(&mut self) {
        let same_rule = |a: &Alternative<'_>, b: &Alternative<'_>| a.lhs.start == b.lhs.start;
        for sign in [';', '.'] {
            let is_ended = |rule: &[Alternative<'_>]| {
                let last = rule.last().and_then(|last| last.symbols.last());
                last.is_some_and(|token| token.kind == Kind::Bare && token.text.ends_with(sign))
            };
            let rules = || self.written.alternatives.chunk_by(same_rule);
            if rules().count() < 2 || !rules().all(is_ended) {
                continue;
            }
            for rule in self.written.alternatives.chunk_by_mut(same_rule) {
                let symbols = &mut rule[rule.len() - 1].symbols;
                let last = symbols.pop().map(|it| it.narrowed(&it.text[..it.text.len() - 1]));
                symbols.extend(last.filter(|token| !token.text.is_empty()));
            }
            return;
        }
    }
}

/// The lines that are neither blank nor comments, trimmed.
fn lines(text: &str) -> impl Iterator<Item = &str> + Clone {
    // The Penn Treebank has a tag `#`, whose one word is `#`.
    let is_hash_rule = |line: &str| {
        let mut fields = fields(line).filter(|field| !ARROWS.contains(field));
        fields.next() == Some("#")
            && fields.next().is_some_and(|word| word.trim_matches('\'') == "#")
            && fields.all(|field| field.contains(|c: char| c.is_ascii_digit()))
    };
    let lines = text.split(['\n', '\r']).map(|line| line.trim_matches(is_blank));
    lines.filter(move |line| {
        !line.is_empty()
            && !line.starts_with("//")
            && (!line.starts_with('#') || is_hash_rule(line))
    })
}

fn weight_column(text: &str) -> Option<WeightColumn> {
    // A first line of one field may name the start symbol.
    let rules = lines(text).skip_while(|line| fields(line).count() == 1).take(100);
    let first = rules.clone().next()?;
    // Further down an arrow may be a word, but the first line may be `TOP ; 1.0`.
    let has_arrow = |line: &str| ARROWS.iter().any(|arrow| line.contains(arrow));
    if rules.clone().take(2).any(has_arrow) || fields(first).count() < 3 {
        return None;
    }
    let is_weight = |field: Option<&str>| field.is_some_and(is_numeral);
    let ends_with_weight = |line: &str| {
        let uncommented = line.split_once('#').map_or(line, |(rule, _)| rule);
        is_weight(fields(line).next_back()) || is_weight(fields(uncommented).next_back())
    };
    // Most lines decide, so that one with a faulty weight gets an error about its weight.
    let first_count = rules.clone().filter(|line| is_weight(fields(line).next())).count();
    let last_count = rules.clone().filter(|line| ends_with_weight(line)).count();
    let column = if first_count >= last_count { WeightColumn::First } else { WeightColumn::Last };
    (first_count.max(last_count) * 2 > rules.count()).then_some(column)
}

/// The left sides that have spaces around them.
fn left_sides(text: &str, column: Option<WeightColumn>) -> HashSet<&str> {
    let mut names = HashSet::new();
    for line in lines(text) {
        match column {
            Some(column) => names.extend(fields(line).nth((column == WeightColumn::First).into())),
            None => {
                // A comment may hold an arrow too, as in `A -> a # -> b`.
                let rule = line.split_once(" # ").map_or(line, |(rule, _)| rule);
                let pairs = fields(rule).zip(fields(rule).skip(1));
                let before_arrows = pairs.filter(|(_, next)| ARROWS.contains(next));
                names.extend(before_arrows.map(|(name, _)| name).filter(|&name| name != "|"));
            }
        }
    }
    names
}

/// The start symbol in the line with which NLTK begins to print a grammar.
fn printed_start(line: &str) -> Option<&str> {
    let (_, name) = line.strip_prefix("Grammar with ")?.split_once("(start state = ")?;
    name.strip_suffix(')')
}

/// Whether this numbers a rule and cannot be a weight: `1.`, `(2)`, `3a)`, `R4:`.
fn is_rule_label(text: &str) -> bool {
    text.ends_with(['.', ')', ':']) && text.contains(|c: char| c.is_ascii_digit())
}
