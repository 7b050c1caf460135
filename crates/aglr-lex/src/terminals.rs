//! The terminals of a grammar, compiled and in the order in which they are tried.

use std::cmp::Reverse;

use aglr_grammar::{Grammar, Limits, Pattern, Terminal, TerminalInfo};

use crate::automaton::Automaton;
use crate::error::LexerError;

#[derive(Debug)]
pub(crate) struct Terminals {
    pub(crate) automaton: Automaton,
    /// The terminals that have a pattern, by falling priority and then by rank.
    pub(crate) order: Vec<Terminal>,
    pub(crate) ignored: Vec<Terminal>,
    /// Those of `order` whose pattern is not a literal.
    pub(crate) regexes: Vec<Terminal>,
    /// For each literal, its *hosts*: the regular expressions of its priority that match all of it.
    /// `NAME` is a host of the keyword `if`.
    pub(crate) hosts: Vec<Vec<Terminal>>,
    /// For each regular expression, the literals that have it as a host, in their order.
    pub(crate) keywords: Vec<Vec<Terminal>>,
    pub(crate) limits: Limits,
    grammar: Grammar,
}

impl Terminals {
    /// Compiles the patterns. Hosts and keywords are left empty, as finding them takes matching.
    pub(crate) fn new(
        grammar: &Grammar,
        limits: &Limits,
        ignore_case: bool,
    ) -> Result<Self, LexerError> {
        let info = |terminal| grammar.terminal_info(terminal);
        let mut order: Vec<_> =
            grammar.terminals().filter(|&it| info(it).pattern.is_some()).collect();
        order.sort_by_key(|&it| (Reverse(info(it).priority), info(it).rank));
        let count = grammar.terminals().len();
        Ok(Terminals {
            automaton: Automaton::new(grammar, limits, ignore_case)?,
            ignored: order.iter().copied().filter(|&it| info(it).ignored).collect(),
            regexes: order.iter().copied().filter(|&it| literal_text(info(it)).is_none()).collect(),
            order,
            hosts: vec![Vec::new(); count],
            keywords: vec![Vec::new(); count],
            limits: limits.clone(),
            grammar: grammar.clone(),
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.hosts.len()
    }

    pub(crate) fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    pub(crate) fn info(&self, terminal: Terminal) -> &TerminalInfo {
        self.grammar.terminal_info(terminal)
    }

    /// The text of a terminal that is a literal.
    pub(crate) fn text(&self, terminal: Terminal) -> Option<&str> {
        literal_text(self.info(terminal))
    }

    pub(crate) fn is_caseless(&self, terminal: Terminal) -> bool {
        match &self.info(terminal).pattern {
            Some(Pattern::Regex(source)) => source.starts_with("(?i)"),
            pattern => matches!(pattern, Some(Pattern::CaselessLiteral(_))),
        }
    }
}

fn literal_text(info: &TerminalInfo) -> Option<&str> {
    match &info.pattern {
        Some(Pattern::Literal(text) | Pattern::CaselessLiteral(text)) => Some(text),
        _ => None,
    }
}
