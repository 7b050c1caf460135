//! What an ANTLR grammar adds to a tree: labels, and the tokens that the parser never saw.

use std::ops::Range;
use std::sync::Arc;

use aglr_grammar::lexer_rules::{HiddenToken, LexerRules};
use aglr_grammar::{Labels, Rule, Symbol};

use super::data::Tree;
use super::node::Node;
use super::shape::Place;

/// A token on another channel than the parser's, such as a comment.
#[derive(Clone, Copy)]
pub struct Hidden<'a> {
    tree: &'a Tree<'a>,
    token: HiddenToken,
}

/// A rule whose right side is being read from the right.
struct Reading<'a> {
    rule: Rule<'a>,
    unread: usize,
    /// The label of the inlined symbol that the rule stands for.
    label: Option<&'a str>,
}

impl Tree<'_> {
    /// The tokens that the lexer put on other channels than the parser's, from left to right.
    /// Only an ANTLR grammar has any; those that it skips are not among them.
    pub fn hidden_tokens(&self) -> impl DoubleEndedIterator<Item = Hidden<'_>> + ExactSizeIterator {
        let tokens = self.hidden.as_deref().map_or(&[][..], Vec::as_slice);
        tokens.iter().map(|&token| Hidden { tree: self, token })
    }

    /// The same tree with these [`hidden_tokens`](Self::hidden_tokens), for whoever ran the lexer.
    #[must_use]
    pub fn with_hidden_tokens(mut self, tokens: Vec<HiddenToken>) -> Self {
        self.hidden = (!tokens.is_empty()).then(|| Arc::new(tokens));
        self
    }

    /// The same tree with the hidden tokens of another tree of the same text.
    #[must_use]
    pub fn with_hidden_tokens_of(mut self, other: &Tree<'_>) -> Self {
        self.hidden.clone_from(&other.hidden);
        self
    }
}

impl<'a> Hidden<'a> {
    /// The name of its terminal.
    pub fn label(self) -> &'a str {
        self.tree.grammar.name(self.token.terminal())
    }

    /// The name of its channel, such as `HIDDEN`.
    pub fn channel(self) -> &'a str {
        let rules = self.tree.grammar.extension::<LexerRules>();
        rules.and_then(|rules| rules.channels.get(self.token.channel())).map_or("", String::as_str)
    }

    /// Its bytes in the input.
    pub fn span(self) -> Range<usize> {
        self.token.span()
    }

    /// Its text.
    pub fn text(self) -> &'a str {
        &self.tree.text[self.span()]
    }
}

impl std::fmt::Debug for Hidden<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {:?}", self.label(), self.text())
    }
}

impl<'a> Node<'a> {
    /// The label of the alternative that made this node: `Sum` in `e : e '+' e # Sum`.
    pub fn alternative(self) -> Option<&'a str> {
        self.tree.grammar.extension::<Labels>()?.alternative(self.rule()?.id())
    }

    /// The children that have a label: for `left`, the first child of `e : left=e '+' e`. A label
    /// in a loop, or one written with `+=`, may give several.
    pub fn labelled(self, label: &str) -> impl Iterator<Item = Node<'a>> {
        let children = self.children().zip(self.element_labels());
        children.filter_map(move |(child, own)| (own == Some(label)).then_some(child))
    }

    /// The label of each of the [`children`](Self::children), from left to right.
    pub fn element_labels(self) -> Vec<Option<&'a str>> {
        let tree = self.tree;
        let Some((labels, rule)) = tree.grammar.extension::<Labels>().zip(self.rule()) else {
            return vec![None; self.children().len()];
        };
        let mut found = Vec::new();
        let mut open = vec![Reading { rule, unread: rule.rhs().len(), label: None }];
        // The steps before this one are still to be read, as in `shape`.
        let mut end = self.place.step();
        while let Some(Reading { rule, unread, label }) = open.pop() {
            let placeholders =
                rule.info().placeholders.iter().filter(|&&place| place as usize == unread);
            found.extend(placeholders.map(|_| None));
            let Some(place) = unread.checked_sub(1) else { continue };
            open.push(Reading { rule, unread: place, label });
            let label = labels.element(rule.id(), place).or(label);
            end -= 1;
            match rule.rhs()[place] {
                Symbol::Terminal(_) if rule.info().dropped.contains(&(place as u32)) => {}
                Symbol::Nonterminal(inner) if tree.grammar.nonterminal_info(inner).inline => {
                    let rule =
                        tree.rule_at(Place::of_rule(end)).expect("a nonterminal's step is a rule");
                    open.push(Reading { rule, unread: rule.rhs().len(), label });
                }
                _ => {
                    found.push(label);
                    end = end + 1 - tree.steps()[end].size();
                }
            }
        }
        found.reverse();
        found
    }
}
