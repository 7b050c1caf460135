//! What the predicate of `prune` is asked about.

use aglr_grammar::{Rule, Symbol};

/// A node of a tree, as the predicate of [`prune`](crate::prune()) sees it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Constituent<'a> {
    /// Its nonterminal, or the terminal of a token.
    pub symbol: Symbol,
    /// Its rule, unless it is a token.
    pub rule: Option<Rule<'a>>,
    /// The position where it begins, counted in tokens.
    pub from: u32,
    /// The position where it ends.
    pub to: u32,
    /// Its text, if it is a token.
    pub word: Option<&'a str>,
}

/// A use of a rule over a span, with one of its children.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reading<'a> {
    /// The rule.
    pub rule: Rule<'a>,
    /// The position where it begins, counted in tokens.
    pub from: u32,
    /// The position where it ends.
    pub to: u32,
    /// The child, or `None` when the question is whether the rule may cover the span at all.
    pub child: Option<Constituent<'a>>,
    /// The child's place on the rule's right side, counted from 0.
    pub place: usize,
}

impl<'a> Reading<'a> {
    /// The rule of the child, if there is a child and it is no token.
    pub fn child_rule(&self) -> Option<Rule<'a>> {
        self.child?.rule
    }
}
