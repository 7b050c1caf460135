//! A tree that stands without its grammar, so that it is small when pickled, and whose nodes have
//! indices that Python objects can hold.

use aglr::{Event, GrammarBuilder, InputKind, Span, Symbol, Text};
use aglr_forest::derivation::{Derivation, Step};
use hashbrown::HashMap;
use pyo3::prelude::*;

use crate::errors::value_error;

/// A [`Flat`] in Python's own types.
pub(crate) type Pickled = (String, bool, Vec<String>, Vec<(u32, u32, u32, u32)>);

pub(crate) struct Flat {
    pub(crate) text: Text<'static>,
    of_words: bool,
    labels: Vec<String>,
    /// In postorder, so the root is last.
    pub(crate) nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
pub(crate) struct Node {
    label: u32,
    /// The number of nodes in the subtree, or 0 for a token.
    size: u32,
    pub(crate) span: Span,
}

impl Node {
    pub(crate) fn is_token(self) -> bool {
        self.size == 0
    }

    fn size(self) -> usize {
        self.size.max(1) as usize
    }
}

impl Flat {
    pub(crate) fn new(tree: &aglr::Tree<'static>) -> Self {
        let (mut labels, mut known) = (Vec::new(), HashMap::new());
        let (mut nodes, mut starts) = (Vec::new(), Vec::new());
        for event in tree.walk() {
            let (node, size) = match event {
                Event::Enter(_) => {
                    starts.push(nodes.len());
                    continue;
                }
                Event::Token(node) => (node, 0),
                Event::Leave(node) => {
                    (node, nodes.len() + 1 - starts.pop().expect("it was entered"))
                }
            };
            let label = *known.entry(node.label()).or_insert_with(|| {
                labels.push(node.label().to_owned());
                labels.len() as u32 - 1
            });
            nodes.push(Node { label, size: size as u32, span: node.span().into() });
        }
        let of_words = tree.grammar().input_kind() == InputKind::Words;
        Flat { text: tree.text().clone(), of_words, labels, nodes }
    }

    pub(crate) fn label(&self, node: Node) -> &str {
        &self.labels[node.label as usize]
    }

    pub(crate) fn text(&self, node: Node) -> &str {
        &self.text[node.span.range()]
    }

    pub(crate) fn subtree(&self, at: usize) -> &[Node] {
        &self.nodes[at + 1 - self.nodes[at].size()..=at]
    }

    pub(crate) fn children(&self, at: usize) -> Vec<usize> {
        let (first, mut end, mut children) = (at + 1 - self.nodes[at].size(), at, Vec::new());
        while end > first {
            children.push(end - 1);
            end -= self.nodes[end - 1].size();
        }
        children.reverse();
        children
    }

    /// What makes two subtrees equal.
    pub(crate) fn shape(&self, at: usize) -> impl Iterator<Item = (u32, &str, Option<&str>)> {
        let word = |node: Node| node.is_token().then(|| self.text(node));
        self.subtree(at).iter().map(move |&node| (node.size, self.label(node), word(node)))
    }

    /// A subtree in the form that can be printed and drawn, with a grammar made to fit it.
    pub(crate) fn to_tree(&self, at: usize) -> aglr::Tree<'static> {
        let (mut builder, mut steps) = (GrammarBuilder::new(), Vec::new());
        builder.input_kind(if self.of_words { InputKind::Words } else { InputKind::Text });
        let mut symbols: Vec<Symbol> = Vec::new();
        for index in at + 1 - self.nodes[at].size()..=at {
            let node = self.nodes[index];
            if node.is_token() {
                symbols.push(builder.terminal(self.label(node)).into());
                steps.push(Step::token(node.span));
            } else {
                let lhs = builder.nonterminal(self.label(node));
                let rhs = symbols.split_off(symbols.len() - self.children(index).len());
                steps.push(Step::rule(builder.rule(lhs, &rhs), node.size()));
                symbols.push(lhs.into());
            }
        }
        // A derivation ends with a rule even if the tree is one token, so one that never shows.
        let top = builder.fresh_nonterminal("");
        let rule = builder.start(top).rule(top, &symbols);
        builder.rule_info(rule).collapse = true;
        steps.push(Step::rule(rule, steps.len() + 1));
        let grammar = builder.build().expect("the start symbol has a rule");
        let derivation = Derivation { steps: steps.into(), input_log_weight: 0.0 };
        aglr::Tree::new(&grammar, self.text.clone(), derivation, false)
    }

    pub(crate) fn pickle(&self, at: usize) -> Pickled {
        let node = |node: &Node| (node.label, node.size, node.span.start, node.span.end);
        let nodes = self.subtree(at).iter().map(node).collect();
        (self.text.to_string(), self.of_words, self.labels.clone(), nodes)
    }

    pub(crate) fn unpickle((text, of_words, labels, nodes): Pickled) -> PyResult<Self> {
        let node = |(label, size, start, end)| Node { label, size, span: Span { start, end } };
        let nodes: Vec<Node> = nodes.into_iter().map(node).collect();
        let fits = |(at, node): (usize, &Node)| {
            (node.label as usize) < labels.len()
                && node.size() <= at + 1
                && text.get(node.span.range()).is_some()
        };
        if nodes.is_empty() || !nodes.iter().enumerate().all(fits) {
            return Err(value_error("the pickled tree is damaged"));
        }
        Ok(Flat { text: text.into(), of_words, labels, nodes })
    }
}
