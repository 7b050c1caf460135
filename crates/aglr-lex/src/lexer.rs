//! The compiled terminals of a grammar, and the cache that goes with them.

use aglr_grammar::bits::set_bit;
use aglr_grammar::{Budget, Grammar, LimitError, Limits, Pattern, Terminal, TerminalInfo};

use crate::Indentation;
use crate::automaton::Automaton;
use crate::contextual::Contexts;
use crate::dfa::Dfa;
use crate::memo::Memo;
use aglr_input::Span;

/// The terminals of a grammar, ready to match text. All that changes is in a [`Cache`].
#[derive(Debug)]
pub struct Lexer {
    pub(crate) automaton: Automaton,
    /// The terminals that have a pattern, in the order in which they are tried.
    pub(crate) order: Vec<Terminal>,
    pub(crate) ignored: Vec<Terminal>,
    /// For each literal, the regular expressions of its priority that match all of it.
    pub(crate) hosts: Vec<Vec<Terminal>>,
    /// For each regular expression, the literals that have it as a host, in their order.
    pub(crate) guests: Vec<Vec<Terminal>>,
    /// The terminals whose pattern is not a literal, as a bit row of classes.
    pub(crate) regexes: Vec<u64>,
    pub(crate) grammar: Grammar,
    pub(crate) limits: Limits,
    indentation: Option<Indentation>,
}

/// How a [`Lexer`] departs from the grammar as written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Whether every terminal matches in upper or lower case.
    pub ignore_case: bool,
    /// The terminals for an [`Indenter`](crate::Indenter). Every context then has the newline.
    pub indentation: Option<Indentation>,
}

/// The states that a [`Lexer`] has built so far. It serves only the lexer that made it.
#[derive(Clone, Debug)]
pub struct Cache {
    pub(crate) dfa: Dfa,
    pub(crate) contexts: Contexts,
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
        let count = grammar.terminals().len();
        let mut lexer = Lexer {
            automaton: Automaton::new(grammar, limits, options.ignore_case)?,
            ignored: order.iter().copied().filter(|&t| info(t).ignored).collect(),
            order,
            hosts: vec![Vec::new(); count],
            guests: vec![Vec::new(); count],
            regexes: vec![0; (count + 1).div_ceil(64)],
            grammar: grammar.clone(),
            limits: limits.clone(),
            indentation: options.indentation,
        };
        let regexes = lexer.order.iter().copied().filter(|&t| lexer.text(t).is_none());
        let regexes: Vec<_> = regexes.collect();
        regexes.iter().for_each(|regex| _ = set_bit(&mut lexer.regexes, regex.index() + 1));
        for (literal, host) in lexer.find_hosts(&regexes)? {
            lexer.hosts[literal.index()].push(host);
            lexer.guests[host.index()].push(literal);
        }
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

    pub(crate) fn info(&self, terminal: Terminal) -> &TerminalInfo {
        self.grammar.terminal_info(terminal)
    }

    /// The text of a terminal that is a literal.
    pub(crate) fn text(&self, terminal: Terminal) -> Option<&str> {
        match &self.info(terminal).pattern {
            Some(Pattern::Literal(text) | Pattern::CaselessLiteral(text)) => Some(text),
            _ => None,
        }
    }

    /// Each literal with each of its hosts.
    fn find_hosts(&self, regexes: &[Terminal]) -> Result<Vec<(Terminal, Terminal)>, LimitError> {
        let (mut dfa, mut pairs) = (Dfa::new(self), Vec::new());
        let budget = self.limits.start();
        dfa.meter.budget = Some(budget.clone());
        for &literal in &self.order {
            let Some(text) = self.text(literal) else { continue };
            budget.check(size_of_val(&pairs[..]))?;
            let priority = self.info(literal).priority;
            for &regex in regexes.iter().filter(|&&r| self.info(r).priority == priority) {
                if dfa.own_match(self, regex, text, 0)? == Some(text.len()) {
                    pairs.push((literal, regex));
                }
            }
        }
        Ok(pairs)
    }
}

impl Cache {
    /// Begins an input, with the limits that costly patterns look at.
    ///
    /// From now on, the cache also remembers what it finds in long stretches of the text. So once
    /// this has been called, it must be called before each input.
    pub fn set_budget(&mut self, budget: &Budget) {
        (self.dfa.meter.budget, self.dfa.memo) = (Some(budget.clone()), Memo::default());
    }

    /// About how many bytes the cache holds.
    pub fn memory(&self) -> usize {
        self.dfa.memory()
    }
}
