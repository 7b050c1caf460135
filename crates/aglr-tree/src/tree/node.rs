//! Handles on the nodes of a tree.

use std::iter::FusedIterator;
use std::ops::Range;

use aglr_grammar::{Rule, Terminal};
use aglr_unify::Structure;
use smallvec::SmallVec;

use super::data::Tree;
use super::shape::Place;
use super::spans;

/// A node of a [`Tree`]: a token, or a use of a rule. It displays as its subtree.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(super) tree: &'a Tree<'a>,
    pub(super) place: Place,
}

/// The children of a [`Node`], from left to right.
#[derive(Clone, Debug)]
pub struct Children<'a> {
    tree: &'a Tree<'a>,
    backwards: smallvec::IntoIter<[Place; 6]>,
}

impl Tree<'_> {
    /// The topmost node. It is a token if the start rule collapses to one.
    pub fn root(&self) -> Node<'_> {
        Node::new(self, self.collapsed(Place::of_rule(self.steps().len() - 1)))
    }
}

impl<'a> Node<'a> {
    /// The label of the rule, the name of the token's terminal, or `None` for a placeholder.
    #[inline]
    pub fn label(self) -> &'a str {
        match self.terminal() {
            Some(terminal) => self.tree.grammar.name(terminal),
            None => self.rule().map_or("None", Rule::label),
        }
    }

    /// Under a feature grammar, the node's category with its features, unless this is a token. They
    /// are those of its rule's left side, with the values that its children give to the variables.
    pub fn features(self) -> Option<Structure<'a>> {
        self.tree.labels.as_ref().filter(|_| !self.is_token())?.at(self.place.step())
    }

    /// The [`features`](Self::features), if they are to be printed and drawn.
    #[inline]
    pub(crate) fn shown_features(self) -> Option<Structure<'a>> {
        if self.tree.labels.is_some() && self.tree.shows_features { self.features() } else { None }
    }

    /// The rule, unless this is a token.
    #[inline]
    pub fn rule(self) -> Option<Rule<'a>> {
        self.tree.rule_at(self.place)
    }

    /// The terminal, if this is a token.
    #[inline]
    pub fn terminal(self) -> Option<Terminal> {
        self.place.terminal()
    }

    /// Whether this is a token, or a [placeholder](Self::is_placeholder).
    #[inline]
    pub fn is_token(self) -> bool {
        self.place.is_leaf()
    }

    /// Whether this stands for a `[…]` of a Lark grammar that matched nothing. Only a grammar that
    /// was read with `maybe_placeholders` has these. A placeholder is walked as a token without a
    /// terminal or text. It prints as `None`, and in JSON as `null`.
    #[inline]
    pub fn is_placeholder(self) -> bool {
        self.place.is_placeholder()
    }

    /// The bytes of the input from the node's first token to its last, hidden tokens included.
    /// A node without tokens has an empty span at the end of the token before it.
    #[inline]
    pub fn span(self) -> Range<usize> {
        let step = self.place.step();
        let steps = self.tree.steps();
        if self.is_placeholder() {
            let at = spans::end_of_token_before(steps, &self.tree.nearest, step);
            return at..at;
        }
        let of_rule = || spans::of_rule(steps, &self.tree.nearest, step);
        spans::token(steps[step]).unwrap_or_else(of_rule).range()
    }

    /// The text in the node's [`span`](Self::span).
    #[inline]
    pub fn text(self) -> &'a str {
        &self.tree.text[self.span()]
    }

    /// The children. A token has none.
    pub fn children(self) -> Children<'a> {
        let mut places = SmallVec::new();
        self.tree.children_backwards(self.place, |child| {
            places.push(child);
            true
        });
        Children { tree: self.tree, backwards: places.into_iter() }
    }

    /// What shows for a token.
    #[inline]
    pub(crate) fn word(self) -> &'a str {
        if self.is_placeholder() { self.label() } else { self.text() }
    }

    #[inline]
    pub(super) fn new(tree: &'a Tree<'a>, place: Place) -> Self {
        Node { tree, place }
    }
}

impl<'a> Iterator for Children<'a> {
    type Item = Node<'a>;

    fn next(&mut self) -> Option<Node<'a>> {
        Some(Node::new(self.tree, self.tree.collapsed(self.backwards.next_back()?)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.backwards.size_hint()
    }
}

impl<'a> DoubleEndedIterator for Children<'a> {
    fn next_back(&mut self) -> Option<Node<'a>> {
        Some(Node::new(self.tree, self.tree.collapsed(self.backwards.next()?)))
    }
}

impl ExactSizeIterator for Children<'_> {}
impl FusedIterator for Children<'_> {}
