//! What every picture of a tree shows.

use std::borrow::Cow;

use crate::wording::{phrase_in_full, word};
use crate::{Event, Tree};

/// One label in a picture.
pub(super) struct Label<'a> {
    pub(super) kind: Kind,
    pub(super) text: Cow<'a, str>,
    /// The index of the label above. The root has its own.
    pub(super) parent: usize,
    pub(super) depth: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A rule's label or a word's tag. It has at least one child.
    Symbol,
    Word,
    /// The ε under a node without children.
    Empty,
}

/// The labels of a tree, in preorder.
pub(super) fn outline<'a>(tree: &'a Tree<'_>) -> Vec<Label<'a>> {
    let mut labels: Vec<Label<'a>> = Vec::new();
    let push = |labels: &mut Vec<Label<'a>>, kind, text, parent: usize| {
        let depth = labels.get(parent).map_or(0, |parent| parent.depth + 1);
        labels.push(Label { kind, text: word(text), parent, depth });
        labels.len() - 1
    };
    let mut open = 0;
    for event in tree.walk() {
        match event {
            Event::Enter(node) => {
                open = push(&mut labels, Kind::Symbol, node.label(), open);
                if let Some(features) = node.shown_features() {
                    labels[open].text = phrase_in_full(&features.to_string()).into();
                }
            }
            Event::Token(token) if tree.is_tagged() => {
                let tag = push(&mut labels, Kind::Symbol, token.label(), open);
                push(&mut labels, Kind::Word, token.word(), tag);
            }
            Event::Token(token) => _ = push(&mut labels, Kind::Word, token.word(), open),
            Event::Leave(_) => {
                if open + 1 == labels.len() {
                    push(&mut labels, Kind::Empty, "ε", open);
                }
                open = labels[open].parent;
            }
        }
    }
    labels
}
