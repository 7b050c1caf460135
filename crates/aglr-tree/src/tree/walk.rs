//! Visiting a tree without recursion.

use std::iter::FusedIterator;

use super::shape::Place;
use super::{Node, Tree};

/// What a [`Walk`] comes to.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// A node that is not a token, before its children.
    Enter(Node<'a>),
    /// A token.
    Token(Node<'a>),
    /// A node that is not a token, after its children.
    Leave(Node<'a>),
}

/// The nodes of a tree, depth first and from left to right.
#[derive(Clone, Debug)]
pub struct Walk<'a> {
    tree: &'a Tree<'a>,
    /// The nodes still to visit, the next one last.
    pending: Vec<Place>,
    /// The nodes that were entered and not left, each with the height of `pending` at that time.
    open: Vec<(u32, u32)>,
}

impl<'a> Walk<'a> {
    /// Skips what remains of the innermost open node, so that leaving it is the next event.
    pub fn skip_children(&mut self) {
        self.pending.truncate(self.floor());
    }

    pub(super) fn new(node: Node<'a>) -> Self {
        Walk { tree: node.tree, pending: vec![node.place], open: Vec::new() }
    }

    /// The number of nodes that were entered and not left.
    pub(super) fn depth(&self) -> usize {
        self.open.len()
    }

    /// How many children of the innermost open node are still to come.
    pub(super) fn children_to_come(&self) -> usize {
        self.pending.len() - self.floor()
    }

    /// Takes what remains of the innermost open node, if that is one token.
    pub(super) fn take_only_token(&mut self) -> Option<Node<'a>> {
        let only = self.children_to_come() == 1;
        let place = self.pending.pop_if(|place| only && place.terminal().is_some())?;
        Some(Node::new(self.tree, place))
    }

    #[inline]
    fn floor(&self) -> usize {
        self.open.last().map_or(0, |&(_, floor)| floor as usize)
    }
}

impl<'a> Iterator for Walk<'a> {
    type Item = Event<'a>;

    #[inline]
    fn next(&mut self) -> Option<Event<'a>> {
        let tree = self.tree;
        if self.pending.len() == self.floor() {
            let (step, _) = self.open.pop()?;
            return Some(Event::Leave(Node::new(tree, Place::of_rule(step as usize))));
        }
        let node = Node::new(tree, self.pending.pop()?);
        if node.is_token() {
            return Some(Event::Token(node));
        }
        self.open.push((node.place.step() as u32, self.pending.len() as u32));
        tree.children_backwards(node.place, |child| {
            self.pending.push(tree.collapsed(child));
            true
        });
        Some(Event::Enter(node))
    }
}

impl FusedIterator for Walk<'_> {}
