//! A grammar's symbols and rules as plain arrays.
//!
//! A builder fills a [`Written`], and a finished grammar keeps it as an [`Indexed`]. The analyses
//! read these, so they need to know neither the builder nor the grammar.

use std::ops::Range;
use std::sync::Arc;

use crate::attributes::{InputKind, NonterminalInfo, RuleInfo, TerminalInfo};
use crate::digraph::Lists;
use crate::ids::{Nonterminal, RuleId, Symbol};
use crate::names::Names;
use crate::section::Section;

/// Everything that the author of a grammar said.
#[derive(Clone, Debug, Default)]
pub(crate) struct Written {
    pub(crate) terminal_names: Names,
    pub(crate) terminals: Vec<TerminalInfo>,
    pub(crate) nonterminal_names: Names,
    pub(crate) nonterminals: Vec<NonterminalInfo>,
    pub(crate) rules: Vec<RuleData>,
    /// The right sides of all rules, end to end.
    pub(crate) right_sides: Vec<Symbol>,
    pub(crate) start: Option<Nonterminal>,
    pub(crate) input_kind: InputKind,
    pub(crate) repeats: Vec<Repeat>,
    /// Whether every terminal keeps a class of its own.
    pub(crate) separate_words: bool,
    /// The extensions, by ascending tag, so that saving does not depend on the order of attaching.
    pub(crate) sections: Vec<Arc<Section>>,
}

#[derive(Clone, Debug)]
pub(crate) struct RuleData {
    pub(crate) lhs: Nonterminal,
    /// A range of [`Written::right_sides`].
    pub(crate) rhs: Range<u32>,
    pub(crate) info: RuleInfo,
}

/// A rule that was written again.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Repeat {
    pub(crate) rule: RuleId,
    /// The line of the repetition.
    pub(crate) line: u32,
}

/// A finished grammar: its start symbol is settled, and its rules can be found by left side.
pub(crate) struct Indexed {
    pub(crate) written: Written,
    pub(crate) start: Nonterminal,
    by_lhs: Lists<RuleId>,
}

impl Written {
    #[inline]
    pub(crate) fn lhs(&self, rule: RuleId) -> Nonterminal {
        self.rules[rule.index()].lhs
    }

    #[inline]
    pub(crate) fn rhs(&self, rule: RuleId) -> &[Symbol] {
        let range = &self.rules[rule.index()].rhs;
        &self.right_sides[range.start as usize..range.end as usize]
    }

    pub(crate) fn rule_ids(&self) -> impl ExactSizeIterator<Item = RuleId> + Clone + use<> {
        (0..self.rules.len()).map(RuleId::new)
    }

    /// The number of symbols in all rules, left sides included.
    pub(crate) fn size(&self) -> usize {
        self.rules.len() + self.right_sides.len()
    }

    pub(crate) fn has_precedence(&self) -> bool {
        self.rules.iter().any(|rule| rule.info.precedence.is_some())
    }

    /// A lexer needs each terminal apart, and precedence can tell any two words apart.
    pub(crate) fn allows_word_classes(&self) -> bool {
        !self.separate_words && self.input_kind == InputKind::Words && !self.has_precedence()
    }
}

impl Indexed {
    pub(crate) fn new(written: Written, start: Nonterminal) -> Self {
        let pairs = written.rule_ids().map(|rule| (written.lhs(rule).index(), rule));
        let by_lhs = Lists::group(written.nonterminals.len(), pairs);
        Indexed { written, start, by_lhs }
    }

    #[inline]
    pub(crate) fn rules_of(&self, lhs: Nonterminal) -> &[RuleId] {
        self.by_lhs.get(lhs.index())
    }
}
