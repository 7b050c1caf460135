//! A tree that stands without its grammar, so that it is small when pickled, and whose nodes have
//! indices that Python objects can hold.
//!
//! The nodes are in postorder, and each knows the size of its subtree, so a subtree is a slice that
//! ends with its root. `(S a (T b))` is `a`, `b`, `T` of size 2, and `S` of size 4.

use std::num::NonZeroU32;
use std::sync::OnceLock;

use aglr::{Event, GrammarBuilder, InputKind, Span, Symbol, Text};
use aglr_forest::derivation::{Derivation, Step};
use hashbrown::HashMap;
use pyo3::prelude::*;

use crate::errors::value_error;
use crate::features::Features;
use crate::position::{LineEnds, Position, PositionIndex};

pub(crate) struct FlatTree {
    /// The input, or after unpickling the part of it that the tree covers.
    text: Text<'static>,
    /// Where `text` begins in the input.
    origin: Position,
    is_of_words: bool,
    labels: Vec<String>,
    nodes: Vec<Node>,
    /// By the index of the node. The list is empty under a plain grammar.
    features: Vec<Option<Features>>,
    positions: OnceLock<PositionIndex>,
}

#[derive(Clone, Copy)]
pub(crate) struct Node {
    /// An index into the tree's labels.
    label: u32,
    /// The number of nodes in the subtree. A token has no subtree.
    subtree_size: Option<NonZeroU32>,
    pub(crate) span: Span,
}

/// What equality and hashing see of a node.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Shape<'a> {
    subtree_size: Option<NonZeroU32>,
    label: &'a str,
    word: Option<&'a str>,
    features: Option<&'a Features>,
}

/// A [`FlatTree`] in types that Python can pickle.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Pickled {
    text: String,
    origin: Position,
    is_of_words: bool,
    labels: Vec<String>,
    /// Each node's label, subtree size or 0, start and end.
    nodes: Vec<(u32, u32, u32, u32)>,
    #[pyo3(default)]
    features: Vec<Option<Features>>,
}

/// Numbers the distinct labels in the order in which they are met.
#[derive(Default)]
struct Labels<'a> {
    names: Vec<String>,
    numbers: HashMap<&'a str, u32>,
}

impl Node {
    pub(crate) fn is_token(self) -> bool {
        self.subtree_size.is_none()
    }

    /// The length of the slice that ends with this node.
    fn size(self) -> usize {
        self.subtree_size.map_or(1, |size| size.get() as usize)
    }
}

impl<'a> Labels<'a> {
    fn number(&mut self, label: &'a str) -> u32 {
        *self.numbers.entry(label).or_insert_with(|| {
            self.names.push(label.to_owned());
            self.names.len() as u32 - 1
        })
    }
}

impl FlatTree {
    pub(crate) fn new(tree: &aglr::Tree<'static>) -> Self {
        let mut labels = Labels::default();
        let mut nodes = Vec::new();
        let has_features = tree.root().features().is_some();
        let mut features = Vec::new();
        // For each node that was entered and not yet left, where its subtree begins.
        let mut starts = Vec::new();
        for event in tree.walk() {
            let mut subtree_size = None;
            let node = match event {
                Event::Enter(_) => {
                    starts.push(nodes.len());
                    continue;
                }
                Event::Token(node) => node,
                Event::Leave(node) => {
                    let start = starts.pop().expect("the node was entered");
                    subtree_size = NonZeroU32::new((nodes.len() + 1 - start) as u32);
                    node
                }
            };
            features.extend(has_features.then(|| Features::of(node)));
            let label = labels.number(node.label());
            nodes.push(Node { label, subtree_size, span: node.span().into() });
        }
        FlatTree {
            text: tree.text().clone(),
            origin: Position::START,
            is_of_words: tree.grammar().input_kind() == InputKind::Words,
            labels: labels.names,
            nodes,
            features,
            positions: OnceLock::new(),
        }
    }

    pub(crate) fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    pub(crate) fn node(&self, index: usize) -> Node {
        self.nodes[index]
    }

    pub(crate) fn label(&self, node: Node) -> &str {
        &self.labels[node.label as usize]
    }

    pub(crate) fn features(&self, index: usize) -> Option<&Features> {
        self.features.get(index)?.as_ref()
    }

    /// A subtree with features in brackets, as the whole tree would show it.
    pub(crate) fn brackets_with_features(&self, root: usize) -> String {
        let mut done: Vec<String> = Vec::new();
        for index in self.subtree_start(root)..=root {
            let text = match self.features(index) {
                None => self.text(self.nodes[index]).replace('(', "-LRB-").replace(')', "-RRB-"),
                Some(features) => {
                    let children = done.split_off(done.len() - self.children(index).len());
                    let children: String =
                        children.iter().flat_map(|child| [" ", child.as_str()]).collect();
                    format!("({}{children})", features.text)
                }
            };
            done.push(text);
        }
        done.concat()
    }

    pub(crate) fn text(&self, node: Node) -> &str {
        &self.text[node.span.range()]
    }

    /// The place in the input of an offset from a node's span.
    pub(crate) fn position(&self, byte: u32) -> Position {
        let index = self.positions.get_or_init(|| PositionIndex::new(&self.text, LineEnds::Any));
        index.position(byte).counted_from(self.origin)
    }

    pub(crate) fn subtree(&self, root: usize) -> &[Node] {
        &self.nodes[self.subtree_start(root)..=root]
    }

    pub(crate) fn children(&self, parent: usize) -> Vec<usize> {
        // The last child stands just before its parent, and each other one just before the
        // subtree of its right sibling.
        let mut children = Vec::new();
        let mut end = parent;
        while end > self.subtree_start(parent) {
            children.push(end - 1);
            end = self.subtree_start(end - 1);
        }
        children.reverse();
        children
    }

    /// Two subtrees are equal if these are.
    pub(crate) fn shape(&self, root: usize) -> impl Iterator<Item = Shape<'_>> {
        self.subtree(root).iter().zip(self.subtree_start(root)..).map(|(&node, index)| Shape {
            features: self.features(index),
            subtree_size: node.subtree_size,
            label: self.label(node),
            word: node.is_token().then(|| self.text(node)),
        })
    }

    /// A subtree in the form that can be printed and drawn, with a grammar made to fit it.
    pub(crate) fn to_tree(&self, root: usize) -> aglr::Tree<'static> {
        let mut builder = GrammarBuilder::new();
        builder.input_kind(if self.is_of_words { InputKind::Words } else { InputKind::Text });
        let mut steps = Vec::new();
        // The symbols of the nodes that still wait for their parent.
        let mut symbols: Vec<Symbol> = Vec::new();
        for index in self.subtree_start(root)..=root {
            let node = self.nodes[index];
            if node.is_token() {
                symbols.push(builder.terminal(self.label(node)).into());
                steps.push(Step::token(node.span));
            } else {
                let label =
                    self.features(index).map_or(self.label(node), |features| &features.text);
                let lhs = builder.nonterminal(label);
                let rhs = symbols.split_off(symbols.len() - self.children(index).len());
                steps.push(Step::rule(builder.rule(lhs, &rhs), node.size()));
                symbols.push(lhs.into());
            }
        }
        // A derivation ends with a rule even if the tree is one token. This rule collapses to its
        // only child, so it never shows.
        let top = builder.fresh_nonterminal("");
        let rule = builder.start(top).rule(top, &symbols);
        builder.rule_info(rule).collapse = true;
        steps.push(Step::rule(rule, steps.len() + 1));
        let grammar = builder.build().expect("the start symbol has a rule");
        let derivation = Derivation { steps: steps.into(), input_log_weight: 0.0 };
        aglr::Tree::new(&grammar, self.text.clone(), derivation, false)
    }

    /// A subtree with only its own text and labels, so that the pickles of a tree's children
    /// together are no larger than the tree's.
    pub(crate) fn pickle(&self, root: usize) -> Pickled {
        let subtree = self.subtree(root);
        // A node without tokens can lie outside its parent's span, so every node is looked at.
        let start = subtree.iter().map(|node| node.span.start).min().unwrap_or(0);
        let end = subtree.iter().map(|node| node.span.end).max().unwrap_or(0);
        let mut labels = Labels::default();
        let mut nodes = Vec::with_capacity(subtree.len());
        for &node in subtree {
            let label = labels.number(self.label(node));
            let size = node.subtree_size.map_or(0, NonZeroU32::get);
            nodes.push((label, size, node.span.start - start, node.span.end - start));
        }
        Pickled {
            text: self.text[Span { start, end }.range()].to_owned(),
            origin: self.position(start),
            is_of_words: self.is_of_words,
            labels: labels.names,
            nodes,
            features: self
                .features
                .get(self.subtree_start(root)..=root)
                .unwrap_or_default()
                .to_vec(),
        }
    }

    pub(crate) fn unpickle(pickled: Pickled) -> PyResult<Self> {
        let Pickled { text, origin, is_of_words, labels, nodes, features } = pickled;
        let node = |(label, size, start, end)| Node {
            label,
            subtree_size: NonZeroU32::new(size),
            span: Span { start, end },
        };
        let nodes: Vec<Node> = nodes.into_iter().map(node).collect();
        let is_sound = |(index, node): (usize, &Node)| {
            (node.label as usize) < labels.len()
                && node.size() <= index + 1
                && text.get(node.span.range()).is_some()
        };
        if nodes.is_empty() || !nodes.iter().enumerate().all(is_sound) {
            return Err(value_error("the pickled tree is damaged"));
        }
        let positions = OnceLock::new();
        Ok(FlatTree { text: text.into(), origin, is_of_words, labels, nodes, features, positions })
    }

    fn subtree_start(&self, root: usize) -> usize {
        root + 1 - self.nodes[root].size()
    }
}
