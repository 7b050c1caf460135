//! Why an input is not a sentence.

use std::fmt;
use std::ops::Range;
use std::sync::OnceLock;

use aglr_features::FeatureClash;
use aglr_forest::Stuck;
use aglr_grammar::lexer_rules::LexerRules;
use aglr_grammar::{Grammar, InputKind, Terminal};
use aglr_gss::hybrid::{self, Found};
use aglr_input::{Lattice, Token, Vocabulary, line_and_column, quote, visible};

/// A message names at most this many of the expected terminals.
const NAMED: usize = 8;

/// Where an input stops being the beginning of a sentence, and what could have come there.
///
/// ```
/// let parser = aglr::Parser::new("S -> 'look' 'at' 'it' | 'look' 'in'")?;
/// let aglr::Error::Rejected(rejection) = parser.parse("look att it").unwrap_err() else { panic!() };
/// assert_eq!((rejection.token(), rejection.column()), (1, 6));
/// assert_eq!(rejection.expected(), ["at", "in"]);
/// assert_eq!(rejection.suggestion(), Some("at"));
/// # Ok::<(), aglr::BuildError>(())
/// ```
#[derive(Clone, thiserror::Error)]
pub struct Rejection(Box<Details>);

/// Names and suggestions cost more than parsing a sentence does, so they wait until they are read.
#[derive(Clone)]
struct Details {
    fault: Fault,
    vocabulary: Vocabulary,
    token: usize,
    span: Range<usize>,
    line: usize,
    column: usize,
    found: Option<String>,
    terminals: Vec<Terminal>,
    expected: OnceLock<Vec<String>>,
    complete: bool,
    suggestion: OnceLock<Option<String>>,
    clash: Option<FeatureClash>,
}

/// What stands at the place of the error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fault {
    /// A token that the grammar has, but not here.
    Unexpected,
    /// A word or text that the grammar does not have.
    Unknown,
    /// A line whose indentation is that of no open block.
    Dedent,
    /// The end of the input.
    End,
}

/// The facts that an engine knows about a rejected input.
struct Place<'a> {
    fault: Fault,
    token: usize,
    span: Range<usize>,
    /// Ascending.
    expected: &'a [Terminal],
    complete: bool,
}

impl Rejection {
    /// The number of tokens before the place, which is the index of the offending one.
    pub fn token(&self) -> usize {
        self.0.token
    }

    /// The bytes of the offending token in the text. The range is empty at the end of the input.
    pub fn span(&self) -> Range<usize> {
        self.0.span.clone()
    }

    /// The line of the place, counted from 1.
    pub fn line(&self) -> usize {
        self.0.line
    }

    /// The column of the place, in characters counted from 1.
    pub fn column(&self) -> usize {
        self.0.column
    }

    /// The offending text, or `None` if the input ends too early.
    pub fn found(&self) -> Option<&str> {
        self.0.found.as_deref()
    }

    /// The names of exactly the terminals with which some sentence goes on there, sorted.
    ///
    /// Under a feature grammar they are those that the names of the categories allow, and at a
    /// [`clash`](Self::clash) there are none.
    pub fn expected(&self) -> &[String] {
        self.0.expected.get_or_init(|| sorted_names(self.0.vocabulary.grammar(), &self.0.terminals))
    }

    /// Whether the input could have ended there.
    pub fn could_end(&self) -> bool {
        self.0.complete
    }

    /// For an unknown word, the nearest known one.
    pub fn suggestion(&self) -> Option<&str> {
        let word = self
            .found()
            .filter(|_| self.0.fault == Fault::Unknown && self.kind() == InputKind::Words)?;
        let nearest = || self.0.vocabulary.nearest(word, &self.0.terminals).map(String::from);
        self.0.suggestion.get_or_init(nearest).as_deref()
    }

    /// The two values that clash, if only the features of a feature grammar reject the input. The
    /// place of the rejection is then the phrase in which they meet.
    pub fn clash(&self) -> Option<&FeatureClash> {
        self.0.clash.as_ref()
    }

    /// What is wrong, in a phrase such as "unexpected `,`". It is the first part of the message.
    pub fn problem(&self) -> String {
        if let Some(clash) = self.clash() {
            return visible(&clash.to_string()).into_owned();
        }
        let found = quote(self.found().unwrap_or_default());
        match (self.0.fault, self.kind()) {
            (Fault::End, _) => "the input ends too early".to_owned(),
            (Fault::Dedent, _) => "this indentation matches no enclosing block".to_owned(),
            (Fault::Unknown, InputKind::Words) => format!("unknown word {found}"),
            (Fault::Unexpected, _) if self.0.span.is_empty() => {
                "unexpected change of indentation".to_owned()
            }
            (Fault::Unknown | Fault::Unexpected, _) => format!("unexpected {found}"),
        }
    }

    /// What could have come there, in a phrase that names a few of the terminals. At a clash of
    /// features, it names the rule.
    pub fn expectation(&self) -> String {
        if let Some(clash) = self.clash() {
            return rule_of(self.0.vocabulary.grammar(), clash);
        }
        let show = |&name: &&str| match self.kind() {
            InputKind::Words => quote(name),
            _ => visible(name).into_owned(),
        };
        // One more is named where that is shorter than counting it.
        let (first, count) = self.first_expected(NAMED + 1);
        let shown = if count > NAMED + 1 { NAMED } else { count };
        let mut names: Vec<String> = first.iter().take(shown).map(show).collect();
        names.extend((count > shown).then(|| format!("{} others", count - shown)));
        names.extend(self.could_end().then(|| "the end".to_owned()));
        match &names[..] {
            [] => "no sentence of the grammar goes on from here".to_owned(),
            [only] => format!("expected {only}"),
            [most @ .., last] => format!("expected {} or {last}", most.join(", ")),
        }
    }

    /// What the writer may have meant, in a phrase for people.
    pub fn hint(&self) -> Option<String> {
        self.suggestion().map(|word| format!("did you mean {}?", quote(word)))
    }

    fn new(vocabulary: &Vocabulary, text: &str, place: Place<'_>) -> Self {
        let Place { fault, token, span, expected, complete } = place;
        let (line, column) = line_and_column(text, span.start);
        Rejection(Box::new(Details {
            fault,
            vocabulary: vocabulary.clone(),
            token,
            found: (fault != Fault::End).then(|| text[span.clone()].to_owned()),
            span,
            line,
            column,
            terminals: expected.to_vec(),
            expected: OnceLock::new(),
            complete,
            suggestion: OnceLock::new(),
            clash: None,
        }))
    }

    /// The rejection of a lattice, in which the engine got as far as `stuck`.
    pub(crate) fn of_lattice(vocabulary: &Vocabulary, input: &Lattice<'_>, stuck: &Stuck) -> Self {
        let text = input.text();
        let end = end_terminal(vocabulary.grammar());
        let is_text = |token: &&Token| end.is_none() || token.terminal != end;
        let leaving =
            input.tokens().iter().filter(is_text).filter(|token| token.from == stuck.position);
        let (fault, span) = match leaving.min_by_key(|token| token.terminal.is_none()) {
            Some(token) if token.terminal.is_some() => (Fault::Unexpected, token.span.range()),
            Some(token) if input.is_tagged() => (Fault::Unknown, tag_of(text, token.span.range())),
            Some(token) => (Fault::Unknown, token.span.range()),
            None => (Fault::End, end_of(vocabulary.grammar(), text)),
        };
        let token = stuck.position as usize;
        let complete = stuck.complete;
        Self::new(
            vocabulary,
            text,
            Place { fault, token, span, expected: &stuck.expected, complete },
        )
    }

    /// The rejection of an input whose features clash.
    pub(crate) fn of_clash(
        vocabulary: &Vocabulary,
        input: &Lattice<'_>,
        clash: FeatureClash,
    ) -> Self {
        let span = clash.span();
        let inside = input.tokens().iter().filter(|token| token.span.range().start >= span.start);
        let token = inside.map(|token| token.from).min().unwrap_or(input.last_position()) as usize;
        let place = Place { fault: Fault::Unexpected, token, span, expected: &[], complete: false };
        let mut rejection = Self::new(vocabulary, input.text(), place);
        rejection.0.found = Some(clash.words().to_owned());
        rejection.0.clash = Some(clash);
        rejection
    }

    /// The rejection of a text by the deterministic LR loop.
    pub(crate) fn of_text(vocabulary: &Vocabulary, text: &str, stuck: &hybrid::Rejection) -> Self {
        let (fault, span) = match stuck.found {
            Found::Terminal(_) => (Fault::Unexpected, stuck.span.range()),
            Found::Unknown => (Fault::Unknown, stuck.span.range()),
            Found::BadDedent => (Fault::Dedent, stuck.span.range()),
            Found::End => (Fault::End, end_of(vocabulary.grammar(), text)),
        };
        let token = stuck.index as usize;
        let complete = stuck.complete;
        Self::new(
            vocabulary,
            text,
            Place { fault, token, span, expected: &stuck.expected, complete },
        )
    }

    /// The first of the [`expected`](Self::expected) names, and the number of all. Under a large
    /// lexicon, sorting them all would cost far more than the parse did.
    fn first_expected(&self, most: usize) -> (Vec<&str>, usize) {
        let grammar = self.0.vocabulary.grammar();
        let mut first: Vec<&str> = Vec::new();
        let mut count = 0;
        for &terminal in self.0.terminals.iter().filter(|&&it| !grammar.terminal_info(it).recovery)
        {
            let name = grammar.name(terminal);
            if first.len() == most && first[most - 1] < name {
                count += 1;
            } else if let Err(place) = first.binary_search(&name) {
                count += 1;
                first.insert(place, name);
                first.truncate(most);
            }
        }
        (first, count)
    }

    fn kind(&self) -> InputKind {
        self.0.vocabulary.grammar().input_kind()
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.problem())?;
        if let Some(hint) = self.hint() {
            write!(f, " ({hint})")?;
        }
        write!(f, "; {}", self.expectation())
    }
}

impl fmt::Debug for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {self}", self.line(), self.column())
    }
}

/// The terminal that stands for the end of the input, if the grammar's rules let more follow it.
pub(crate) fn end_terminal(grammar: &Grammar) -> Option<Terminal> {
    grammar.extension::<LexerRules>()?.end_terminal
}

/// The distinct names of some terminals, sorted, without those that no input is meant to hold.
pub(crate) fn sorted_names(grammar: &Grammar, terminals: &[Terminal]) -> Vec<String> {
    let tokens = terminals.iter().filter(|&&terminal| !grammar.terminal_info(terminal).recovery);
    let mut names: Vec<&str> = tokens.map(|&terminal| grammar.name(terminal)).collect();
    names.sort_unstable();
    names.dedup();
    names.into_iter().map(String::from).collect()
}

/// Where to point when the input ends too early: after the last thing written.
fn end_of(grammar: &Grammar, text: &str) -> Range<usize> {
    let end = if grammar.input_kind() == InputKind::Chars { text } else { text.trim_end() }.len();
    end..end
}

/// The tag that follows a word of `word/TAG`, or the word if it has none.
fn tag_of(text: &str, word: Range<usize>) -> Range<usize> {
    let tag = text[word.end..].strip_prefix('/').and_then(|rest| rest.split_whitespace().next());
    tag.map_or(word.clone(), |tag| word.end + 1..word.end + 1 + tag.len())
}

/// The rule at which features clash, with its line. A long one is given without its features.
fn rule_of(grammar: &Grammar, clash: &FeatureClash) -> String {
    const LONGEST: usize = 120;
    let written = visible(clash.rule_text());
    let Some(rule) = clash.rule().map(|rule| grammar.rule(rule)) else {
        return format!("by `{written}`");
    };
    let text = if written.len() <= LONGEST { written.into_owned() } else { rule.to_string() };
    match rule.info().line {
        0 => format!("by the rule `{text}`"),
        line => format!("by the rule `{text}` on line {line}"),
    }
}
