//! The compiled terminals of a grammar, and the cache that goes with them.

use aglr_grammar::{Budget, Grammar, LimitError, Limits, Pattern, Terminal, TerminalInfo};

use super::Indentation;
use super::automaton::Automaton;
use super::contextual::Contexts;
use super::dfa::Dfa;
use crate::Span;

/// The terminals of a grammar, ready to match text. All that changes is in a [`Cache`].
#[derive(Debug)]
pub struct Lexer {
    pub(super) automaton: Automaton,
    /// The terminals that have a pattern, in the order in which they are tried.
    pub(super) order: Vec<Terminal>,
    pub(super) ignored: Vec<Terminal>,
    /// For each literal, the regular expressions of its priority that match all of it.
    pub(super) hosts: Vec<Vec<Terminal>>,
    pub(super) grammar: Grammar,
    pub(super) limits: Limits,
    indentation: Option<Indentation>,
}

/// How a [`Lexer`] departs from the grammar as written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Whether every terminal matches in upper or lower case.
    pub ignore_case: bool,
    /// The terminals for an [`Indenter`](super::Indenter). Every context then has the newline.
    pub indentation: Option<Indentation>,
}

/// The states that a [`Lexer`] has built so far. It serves only the lexer that made it.
#[derive(Clone, Debug)]
pub struct Cache {
    pub(super) dfa: Dfa,
    pub(super) contexts: Contexts,
}

/// A terminal at a place in the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lexeme {
    /// What was matched.
    pub terminal: Terminal,
    /// Where. Lexing goes on from the end.
    pub span: Span,
}

/// Why terminals do not make a lexer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum LexerError {
    /// A pattern is faulty.
    #[error("the pattern of `{terminal}` cannot be used: {reason}")]
    Pattern {
        /// The name of its terminal.
        terminal: String,
        /// What is wrong.
        reason: String,
    },
    /// The patterns are too big.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

impl Lexer {
    /// Compiles the patterns of a grammar's terminals.
    pub fn new(grammar: &Grammar, limits: &Limits) -> Result<Self, LexerError> {
        Self::with_options(grammar, limits, Options::default())
    }

    /// As [`new`](Self::new), with options.
    pub fn with_options(
        grammar: &Grammar,
        limits: &Limits,
        options: Options,
    ) -> Result<Self, LexerError> {
        let info = |terminal| grammar.terminal_info(terminal);
        let mut order: Vec<_> =
            grammar.terminals().filter(|&t| info(t).pattern.is_some()).collect();
        order.sort_by_key(|&t| (std::cmp::Reverse(info(t).priority), info(t).rank));
        let mut lexer = Lexer {
            automaton: Automaton::new(grammar, limits, options.ignore_case)?,
            ignored: order.iter().copied().filter(|&t| info(t).ignored).collect(),
            order,
            hosts: Vec::new(),
            grammar: grammar.clone(),
            limits: limits.clone(),
            indentation: options.indentation,
        };
        lexer.hosts = lexer.find_hosts()?;
        Ok(lexer)
    }

    /// An empty cache.
    pub fn cache(&self) -> Cache {
        Cache { dfa: Dfa::new(self), contexts: Contexts::default() }
    }

    /// The indentation that the options asked for.
    pub fn indentation(&self) -> Option<&Indentation> {
        self.indentation.as_ref()
    }

    pub(super) fn info(&self, terminal: Terminal) -> &TerminalInfo {
        self.grammar.terminal_info(terminal)
    }

    fn find_hosts(&self) -> Result<Vec<Vec<Terminal>>, LimitError> {
        let is_regex = |&t: &Terminal| matches!(self.info(t).pattern, Some(Pattern::Regex(_)));
        let regexes: Vec<_> = self.order.iter().copied().filter(is_regex).collect();
        let mut dfa = Dfa::new(self);
        dfa.budget = Some(self.limits.start());
        let mut hosts = vec![Vec::new(); self.grammar.terminals().len()];
        for &literal in &self.order {
            let info = self.info(literal);
            let Some(Pattern::Literal(text) | Pattern::CaselessLiteral(text)) = &info.pattern
            else {
                continue;
            };
            for &regex in regexes.iter().filter(|&&r| self.info(r).priority == info.priority) {
                if dfa.own_match(self, regex, text, 0)? == Some(text.len()) {
                    hosts[literal.index()].push(regex);
                }
            }
        }
        Ok(hosts)
    }
}

impl Cache {
    /// Sets the clock that costly patterns look at. Call it before each input.
    pub fn set_budget(&mut self, budget: &Budget) {
        self.dfa.budget = Some(budget.clone());
    }

    /// About how many bytes the cache holds.
    pub fn memory(&self) -> usize {
        self.dfa.memory()
    }
}
