//! The finished grammar, as its author wrote it.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::attributes::{InputKind, NonterminalInfo, RuleInfo, TerminalInfo};
use crate::backbone::Backbone;
use crate::derives::Derives;
use crate::ids::{Class, Nonterminal, RuleId, Symbol, Terminal};
use crate::limits::{Limit, LimitError, Limits};
use crate::sets::IdSet;
use crate::word_classes::WordClasses;
use crate::written::{Indexed, Written};

/// A context-free grammar. Clones share one immutable copy.
///
/// Methods may panic when given an id of another grammar.
#[derive(Clone)]
pub struct Grammar(Arc<Shared>);

struct Shared {
    indexed: Indexed,
    weighted: bool,
    backbone: OnceLock<Backbone>,
    log_weights: OnceLock<Vec<f64>>,
}

/// One rule of a [`Grammar`]. It displays as `S -> NP 'sleeps'`.
#[derive(Clone, Copy)]
pub struct Rule<'g> {
    grammar: &'g Grammar,
    id: RuleId,
}

impl Grammar {
    /// The start symbol.
    pub fn start(&self) -> Nonterminal {
        self.0.indexed.start
    }

    /// What an input is made of.
    pub fn input_kind(&self) -> InputKind {
        self.written().input_kind
    }

    /// Whether any rule has a weight.
    pub fn is_weighted(&self) -> bool {
        self.0.weighted
    }

    /// Whether any rule has a precedence, so that an LR table may lose actions.
    pub fn has_precedence(&self) -> bool {
        self.written().has_precedence()
    }

    /// All terminals.
    pub fn terminals(&self) -> impl ExactSizeIterator<Item = Terminal> + Clone + use<> {
        (0..self.written().terminals.len()).map(Terminal::new)
    }

    /// All nonterminals.
    pub fn nonterminals(&self) -> impl ExactSizeIterator<Item = Nonterminal> + Clone + use<> {
        (0..self.written().nonterminals.len()).map(Nonterminal::new)
    }

    /// All rules, in the order in which they were written.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = Rule<'_>> + Clone {
        (0..self.written().rules.len()).map(|index| self.rule(RuleId::new(index)))
    }

    /// The rules whose left side is `lhs`.
    pub fn rules_of(&self, lhs: Nonterminal) -> impl ExactSizeIterator<Item = Rule<'_>> + Clone {
        self.0.indexed.rules_of(lhs).iter().map(|&id| self.rule(id))
    }

    /// The rule with this id.
    #[inline]
    pub fn rule(&self, id: RuleId) -> Rule<'_> {
        Rule { grammar: self, id }
    }

    /// The first terminal with this name.
    #[inline]
    pub fn terminal(&self, name: &str) -> Option<Terminal> {
        self.written().terminal_names.find(name).map(Terminal::new)
    }

    /// The first nonterminal with this name.
    pub fn nonterminal(&self, name: &str) -> Option<Nonterminal> {
        self.written().nonterminal_names.find(name).map(Nonterminal::new)
    }

    /// The name of a terminal or nonterminal.
    #[inline]
    pub fn name(&self, symbol: impl Into<Symbol>) -> &str {
        match symbol.into() {
            Symbol::Terminal(id) => self.written().terminal_names.get(id.index()),
            Symbol::Nonterminal(id) => self.written().nonterminal_names.get(id.index()),
        }
    }

    /// The attributes of a terminal.
    #[inline]
    pub fn terminal_info(&self, terminal: Terminal) -> &TerminalInfo {
        &self.written().terminals[terminal.index()]
    }

    /// The attributes of a nonterminal.
    #[inline]
    pub fn nonterminal_info(&self, nonterminal: Nonterminal) -> &NonterminalInfo {
        &self.written().nonterminals[nonterminal.index()]
    }

    /// Whether the nonterminal is part of some sentence's tree and can derive the empty string.
    pub fn is_nullable(&self, nonterminal: Nonterminal) -> bool {
        self.backbone().nullable(nonterminal.into())
    }

    /// FIRST: the terminals with which the nonterminal can begin in some sentence's tree.
    pub fn first(&self, nonterminal: Nonterminal) -> impl Iterator<Item = Terminal> {
        self.terminals_in(self.backbone().first(nonterminal))
    }

    /// FOLLOW: the terminals that can come right after the nonterminal in some sentence's tree.
    /// [`can_end`](Self::can_end) says whether the end of the input can.
    pub fn follow(&self, nonterminal: Nonterminal) -> impl Iterator<Item = Terminal> {
        self.terminals_in(self.backbone().follow(nonterminal))
    }

    /// Whether a sentence can end with the nonterminal.
    pub fn can_end(&self, nonterminal: Nonterminal) -> bool {
        self.backbone().follow(nonterminal).contains(Class::END.index())
    }

    /// A copy whose backbone gives terminal `i` the class `i + 1`, however alike some words are.
    /// Its LR table is the one that a textbook or Bison would show.
    pub fn with_separate_words(&self) -> Grammar {
        if !self.backbone().merges_words() {
            return self.clone();
        }
        Grammar::new(Written { separate_words: true, ..self.written().clone() }, self.start())
    }

    /// Whether words that behave alike may share a class.
    pub fn allows_word_classes(&self) -> bool {
        self.written().allows_word_classes()
    }

    /// Checks, before the [`backbone`](Self::backbone) is computed, that it will fit in memory.
    ///
    /// # Errors
    ///
    /// Fails if FIRST and FOLLOW, with one bit each for a nonterminal and a class, would exceed
    /// [`Limit::Memory`]. Nothing else in the backbone is more than linear in the grammar.
    pub fn check_size(&self, limits: &Limits) -> Result<(), LimitError> {
        let check = |classes: usize| {
            limits.check(Limit::Memory, self.nonterminals().len().saturating_mul(classes) / 4)
        };
        // There are no more classes than terminals, so most grammars pass without finding them.
        check(self.terminals().len()).or_else(|_| {
            let derives = Derives::new(self.indexed());
            check(WordClasses::new(self.written(), &derives).members.len())
        })
    }

    /// The grammar as engines and tables see it, computed on first use.
    #[inline]
    pub fn backbone(&self) -> &Backbone {
        self.0.backbone.get_or_init(|| Backbone::new(self.indexed()))
    }

    /// The natural logarithm of each rule's weight, by rule index.
    pub fn log_weights(&self) -> &[f64] {
        self.0.log_weights.get_or_init(|| self.rules().map(|rule| rule.weight().ln()).collect())
    }

    pub(crate) fn new(written: Written, start: Nonterminal) -> Self {
        Grammar(Arc::new(Shared {
            weighted: written.rules.iter().any(|rule| rule.info.weight.is_some()),
            indexed: Indexed::new(written, start),
            backbone: OnceLock::new(),
            log_weights: OnceLock::new(),
        }))
    }

    #[inline]
    pub(crate) fn indexed(&self) -> &Indexed {
        &self.0.indexed
    }

    #[inline]
    pub(crate) fn written(&self) -> &Written {
        &self.0.indexed.written
    }

    /// The members of the classes in a bit row.
    fn terminals_in<'a>(&'a self, classes: IdSet<'a>) -> impl Iterator<Item = Terminal> {
        classes.iter().flat_map(|class| self.backbone().members(Class::new(class))).copied()
    }
}

impl<'g> Rule<'g> {
    /// The rule's id.
    #[inline]
    pub fn id(self) -> RuleId {
        self.id
    }

    /// The left side.
    #[inline]
    pub fn lhs(self) -> Nonterminal {
        self.grammar.written().lhs(self.id)
    }

    /// The right side.
    #[inline]
    pub fn rhs(self) -> &'g [Symbol] {
        self.grammar.written().rhs(self.id)
    }

    /// The weight as written, or 1.
    #[inline]
    pub fn weight(self) -> f64 {
        self.info().weight.unwrap_or(1.0)
    }

    /// The rule's attributes.
    #[inline]
    pub fn info(self) -> &'g RuleInfo {
        &self.grammar.written().rules[self.id.index()].info
    }

    /// The label of the rule's nodes in trees.
    pub fn label(self) -> &'g str {
        let of_lhs = || self.grammar.nonterminal_info(self.lhs()).label.as_deref();
        self.info()
            .label
            .as_deref()
            .or_else(of_lhs)
            .unwrap_or_else(|| self.grammar.name(self.lhs()))
    }
}

impl fmt::Display for Rule<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ->", self.grammar.name(self.lhs()))?;
        let words = self.grammar.input_kind() == InputKind::Words;
        for &symbol in self.rhs() {
            let name = self.grammar.name(symbol);
            match symbol {
                Symbol::Terminal(_) if words && name.contains('\'') => write!(f, " \"{name}\"")?,
                Symbol::Terminal(_) if words => write!(f, " '{name}'")?,
                _ => write!(f, " {name}")?,
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Rule<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.rules()).finish()
    }
}
