//! Where tokens come from: a lexer, the characters of a text, or a lattice.

use std::sync::Arc;

use aglr_forest::engine::bytes_of;
use aglr_grammar::backbone::{Backbone, Class};
use aglr_grammar::{Budget, Grammar, LimitError, RuleId};
use aglr_input::{Lattice, Span, Token};
use aglr_lex::{Alphabet, Cache, Context, Indenter, Lexed, Lexer};
use aglr_table::Table;
use aglr_table::automaton::StateId;

use super::actions::blank_column;
use super::halt::Found;

/// Gives the tokens of one input as columns of the table, one at a time.
pub(super) trait Source {
    /// Whether the tokens are those of a lattice, which may be words that share a class.
    const HAS_WORDS: bool = false;

    /// Moves to the next token, which follows a shift to this state.
    fn advance(&mut self, state: StateId) -> usize;

    /// Moves to the next token, which follows shifts to several states.
    fn advance_all(&mut self, _states: impl Iterator<Item = StateId>) -> usize {
        self.advance(StateId::START)
    }

    /// The place of the current token.
    fn span(&self) -> Span;

    /// What the current token is, and where. Fails if reading it reached a limit.
    fn found(&mut self) -> Result<(Found, Span), LimitError>;

    /// The column of no class.
    fn blank(&self) -> usize;

    /// A guess at the size of the tree.
    fn step_estimate(&self) -> usize;

    /// The lattice's tokens at the current position. If there are any, they overrule the column.
    fn words(&self) -> &[Token] {
        &[]
    }

    /// The first of the lattice's tokens at the position before.
    fn previous(&self) -> Option<Token> {
        None
    }

    /// The rule as written that reads just the token before, given that of its class.
    fn lexical_rule(&self, rule: RuleId) -> RuleId {
        rule
    }

    /// The memory that it has filled.
    fn bytes(&self) -> usize {
        0
    }
}

/// A lexer with what it has learnt so far.
#[derive(Clone)]
pub(super) struct Lexing {
    lexer: Arc<Lexer>,
    table: Table,
    cache: Cache,
    /// For each state, the context of the classes on which it acts, as in Lark.
    contexts: Vec<Option<Context>>,
    classes: Vec<u64>,
}

/// The tokens of a text under the contextual lexer, which tries only what the LR states act on.
pub(super) struct Lexemes<'a> {
    lexing: &'a mut Lexing,
    indenter: Option<Indenter>,
    text: &'a str,
    span: Span,
    column: usize,
    /// Why there is no current token.
    failure: Option<Lexed>,
}

/// The characters of a text, one token each.
pub(super) struct Chars<'a> {
    alphabet: &'a Alphabet,
    blank: usize,
    text: &'a str,
    span: Span,
}

/// The tokens of a lattice in which each leads to the next position.
#[derive(Clone)]
pub(super) struct Words<'a> {
    backbone: &'a Backbone,
    previous: Option<&'a Token>,
    current: &'a [Token],
    rest: &'a [Token],
    text_len: usize,
}

/// A source that records its tokens, or has the blank column at one position.
pub(super) struct Probe<'a, S> {
    source: S,
    /// The number of tokens asked for.
    read: u32,
    stop: Option<u32>,
    record: Option<&'a mut Vec<Token>>,
}

impl Lexing {
    pub(super) fn new(table: &Table, lexer: Arc<Lexer>) -> Self {
        Lexing {
            cache: lexer.cache(),
            lexer,
            table: table.clone(),
            contexts: vec![None; table.row_count()],
            classes: vec![0; table.grammar().backbone().class_count().div_ceil(64)],
        }
    }

    pub(super) fn source<'a>(&'a mut self, text: &'a str, budget: &Budget) -> Lexemes<'a> {
        self.cache.set_budget(budget);
        let indenter = self.lexer.indentation().map(|_| Indenter::default());
        Lexemes { lexing: self, indenter, text, span: Span::default(), column: 0, failure: None }
    }

    #[inline(never)]
    fn context(&mut self, states: impl Iterator<Item = StateId>) -> Context {
        self.classes.fill(0);
        states.for_each(|state| self.table.add_actions(state, &mut self.classes));
        self.lexer.context(&mut self.cache, &self.classes)
    }
}

impl Lexemes<'_> {
    #[inline(always)]
    fn read(&mut self, context: Context) -> usize {
        let Lexing { lexer, cache, .. } = &mut *self.lexing;
        let at = self.span.end as usize;
        let lexed = match &mut self.indenter {
            None => lexer.next(cache, context, self.text, at),
            Some(indenter) => indenter.next(lexer, cache, context, self.text, at),
        };
        match lexed {
            // Terminals of text never share a class.
            Lexed::Token(token) => {
                self.span = token.span;
                self.column = token.terminal.index() + 1;
            }
            failure => self.fail(failure),
        }
        self.column
    }

    #[cold]
    fn fail(&mut self, failure: Lexed) {
        self.column = if failure == Lexed::End { Class::END.index() } else { self.blank() };
        self.failure = Some(failure);
    }

    /// What is at an offset where no expected terminal matches.
    fn unexpected(&mut self, at: usize) -> Result<(Found, Span), LimitError> {
        let Lexing { lexer, cache, .. } = &mut *self.lexing;
        let everything = lexer.full_context(cache);
        match lexer.next(cache, everything, self.text, at) {
            Lexed::Token(token) if token.span.range().start == at => {
                Ok((Found::Terminal(token.terminal), token.span))
            }
            Lexed::Limit(error) => Err(error),
            _ => Ok((Found::Unknown, (at..self.text.ceil_char_boundary(at + 1)).into())),
        }
    }
}

impl Source for Lexemes<'_> {
    #[inline(always)]
    fn advance(&mut self, state: StateId) -> usize {
        let context = self.lexing.contexts[state.index()].unwrap_or_else(|| {
            let context = self.lexing.context([state].into_iter());
            *self.lexing.contexts[state.index()].insert(context)
        });
        self.read(context)
    }

    fn advance_all(&mut self, states: impl Iterator<Item = StateId>) -> usize {
        let context = self.lexing.context(states);
        self.read(context)
    }

    #[inline(always)]
    fn span(&self) -> Span {
        self.span
    }

    fn found(&mut self) -> Result<(Found, Span), LimitError> {
        match self.failure {
            Some(Lexed::Limit(error)) => Err(error),
            Some(Lexed::NoMatch(at)) => self.unexpected(at),
            Some(Lexed::BadDedent(at)) => Ok((Found::BadDedent, (at..at).into())),
            Some(_) => Ok((Found::End, (self.text.len()..self.text.len()).into())),
            None => {
                let members =
                    self.lexing.table.grammar().backbone().members(Class::new(self.column));
                Ok((members.first().map_or(Found::End, |&t| Found::Terminal(t)), self.span))
            }
        }
    }

    fn blank(&self) -> usize {
        blank_column(self.lexing.table.grammar().backbone())
    }

    fn step_estimate(&self) -> usize {
        self.text.len() / 2
    }
}

impl<'a> Chars<'a> {
    pub(super) fn new(alphabet: &'a Alphabet, grammar: &Grammar, text: &'a str) -> Self {
        Chars { alphabet, blank: blank_column(grammar.backbone()), text, span: Span::default() }
    }
}

impl Source for Chars<'_> {
    #[inline(always)]
    fn advance(&mut self, _: StateId) -> usize {
        let at = self.span.end as usize;
        let next = match self.text.as_bytes().get(at) {
            Some(&byte) if byte.is_ascii() => Some(char::from(byte)),
            _ => self.text[at..].chars().next(),
        };
        self.span = (at..at + next.map_or(0, char::len_utf8)).into();
        next.map_or(Class::END.index(), |c| self.blank + 1 + self.alphabet.atom_of(c).index())
    }

    #[inline(always)]
    fn span(&self) -> Span {
        self.span
    }

    fn found(&mut self) -> Result<(Found, Span), LimitError> {
        let found = self.text[self.span.range()].chars().next().map_or(Found::End, |c| {
            let terminals = self.alphabet.terminals(self.alphabet.atom_of(c));
            terminals.first().map_or(Found::Unknown, |&terminal| Found::Terminal(terminal))
        });
        Ok((found, self.span))
    }

    fn blank(&self) -> usize {
        self.blank
    }

    fn step_estimate(&self) -> usize {
        self.text.len().saturating_mul(4)
    }
}

impl<'a> Words<'a> {
    /// `None` unless each token leads to the next position, and the last position is the only end.
    pub(super) fn new(grammar: &'a Grammar, input: &'a Lattice<'_>) -> Option<Self> {
        let last = input.tokens().iter().try_fold(0, |reached, token| {
            (token.to == token.from + 1 && token.from <= reached).then_some(token.to)
        })?;
        matches!(input.finals(), [end] if end.at == last).then(|| Words {
            backbone: grammar.backbone(),
            previous: None,
            current: &[],
            rest: input.tokens(),
            text_len: input.text().len(),
        })
    }
}

impl Source for Words<'_> {
    const HAS_WORDS: bool = true;

    #[inline]
    fn advance(&mut self, _: StateId) -> usize {
        let count = self.rest.iter().take_while(|token| token.to == self.rest[0].to).count();
        self.previous = self.current.first();
        (self.current, self.rest) = self.rest.split_at(count);
        match *self.current {
            [] => Class::END.index(),
            [Token { terminal: Some(word), log_weight: 0.0, .. }] => {
                self.backbone.class_of(word).index()
            }
            // A step has no room for a weight or a choice.
            _ => self.blank(),
        }
    }

    #[inline]
    fn span(&self) -> Span {
        self.current.first().map_or((self.text_len..self.text_len).into(), |token| token.span)
    }

    fn found(&mut self) -> Result<(Found, Span), LimitError> {
        let unknown = if self.current.is_empty() { Found::End } else { Found::Unknown };
        let terminal = self.current.iter().find_map(|token| token.terminal);
        Ok((terminal.map_or(unknown, Found::Terminal), self.span()))
    }

    fn blank(&self) -> usize {
        blank_column(self.backbone)
    }

    fn step_estimate(&self) -> usize {
        self.rest.len() * 3
    }

    #[inline]
    fn words(&self) -> &[Token] {
        self.current
    }

    fn previous(&self) -> Option<Token> {
        self.previous.copied()
    }

    #[inline]
    fn lexical_rule(&self, rule: RuleId) -> RuleId {
        let word = self.previous.and_then(|token| token.terminal);
        word.map_or(rule, |word| self.backbone.lexical_rule(rule, word))
    }
}

impl<'a, S: Source> Probe<'a, S> {
    pub(super) fn new(source: S, stop: Option<u32>, record: Option<&'a mut Vec<Token>>) -> Self {
        Probe { source, read: 0, stop, record }
    }

    fn is_stopped(&self) -> bool {
        self.stop.is_some_and(|stop| self.read > stop)
    }

    fn pass(&mut self, column: usize) -> usize {
        self.read += 1;
        if let Some(tokens) = &mut self.record
            && let Ok((found, span)) = self.source.found()
            && found != Found::End
        {
            let terminal =
                if let Found::Terminal(terminal) = found { Some(terminal) } else { None };
            tokens.push(Token::new(terminal, self.read - 1, self.read, span));
        }
        if self.is_stopped() { self.blank() } else { column }
    }
}

impl<S: Source> Source for Probe<'_, S> {
    fn advance(&mut self, state: StateId) -> usize {
        let column = self.source.advance(state);
        self.pass(column)
    }

    fn advance_all(&mut self, states: impl Iterator<Item = StateId>) -> usize {
        let column = self.source.advance_all(states);
        self.pass(column)
    }

    fn span(&self) -> Span {
        self.source.span()
    }

    fn found(&mut self) -> Result<(Found, Span), LimitError> {
        self.source.found()
    }

    fn blank(&self) -> usize {
        self.source.blank()
    }

    fn step_estimate(&self) -> usize {
        0
    }

    fn words(&self) -> &[Token] {
        if self.is_stopped() { &[] } else { self.source.words() }
    }

    fn bytes(&self) -> usize {
        self.record.as_ref().map_or(0, |tokens| bytes_of(tokens))
    }
}
