//! Visiting a tree without recursion.

use std::convert::Infallible;
use std::iter::FusedIterator;
use std::vec::Drain;

use super::data::Tree;
use super::node::Node;
use super::shape::Place;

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
    open: Vec<Open>,
}

/// A node that was entered and not yet left.
#[derive(Clone, Copy, Debug)]
struct Open {
    step: u32,
    /// The height of `pending` below the node's children.
    floor: u32,
}

impl Tree<'_> {
    /// Visits every node from left to right.
    pub fn walk(&self) -> Walk<'_> {
        self.root().walk()
    }

    /// Builds a value from the leaves up. `token` makes the value of a token, and `rule` that of
    /// any other node from the values of its children.
    ///
    /// ```
    /// # let grammar = aglr_testkit::grammar("E -> E + E | 1 | 2");
    /// # let budget = aglr_grammar::Budget::default();
    /// # let lattice = aglr_input::Vocabulary::new(&grammar).sentence("1 + 2 + 2");
    /// # let forest = aglr_chart::left_corner(&grammar).parse(&lattice, &budget)?;
    /// // With E -> E '+' E | '1' | '2', on "1 + 2 + 2":
    /// let tree = aglr_tree::first(&forest, &budget)?;
    /// let sum = tree.fold(|token| token.text().parse().unwrap_or(0), |_, terms| terms.sum());
    /// assert_eq!(5, sum);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fold<'a, T>(
        &'a self,
        token: impl FnMut(Node<'a>) -> T,
        rule: impl FnMut(Node<'a>, Drain<'_, T>) -> T,
    ) -> T {
        self.root().fold(token, rule)
    }

    /// As [`fold`](Self::fold), but stops at the first error.
    ///
    /// # Errors
    ///
    /// Returns the first error of `token` or `rule`.
    pub fn try_fold<'a, T, E>(
        &'a self,
        token: impl FnMut(Node<'a>) -> Result<T, E>,
        rule: impl FnMut(Node<'a>, Drain<'_, T>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.root().try_fold(token, rule)
    }
}

impl<'a> Node<'a> {
    /// Visits this node and all below it, from left to right.
    pub fn walk(self) -> Walk<'a> {
        Walk::new(self)
    }

    /// [`Tree::fold`] for this subtree.
    pub fn fold<T>(
        self,
        mut token: impl FnMut(Node<'a>) -> T,
        mut rule: impl FnMut(Node<'a>, Drain<'_, T>) -> T,
    ) -> T {
        let Ok(value) = self.try_fold::<T, Infallible>(
            |node| Ok(token(node)),
            |node, children| Ok(rule(node, children)),
        );
        value
    }

    /// [`Tree::try_fold`] for this subtree.
    ///
    /// # Errors
    ///
    /// Returns the first error of `token` or `rule`.
    pub fn try_fold<T, E>(
        self,
        mut token: impl FnMut(Node<'a>) -> Result<T, E>,
        mut rule: impl FnMut(Node<'a>, Drain<'_, T>) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut values = Vec::new();
        let mut starts = Vec::new();
        for event in self.walk() {
            match event {
                Event::Enter(_) => starts.push(values.len()),
                Event::Token(node) => values.push(token(node)?),
                Event::Leave(node) => {
                    let start = starts.pop().expect("the node was entered");
                    let value = rule(node, values.drain(start..))?;
                    values.push(value);
                }
            }
        }
        Ok(values.pop().expect("the walk ends with this node"))
    }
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
        let place = self.pending.pop_if(|place| only && place.is_leaf())?;
        Some(Node::new(self.tree, place))
    }

    #[inline]
    fn floor(&self) -> usize {
        self.open.last().map_or(0, |open| open.floor as usize)
    }
}

impl<'a> Iterator for Walk<'a> {
    type Item = Event<'a>;

    #[inline]
    fn next(&mut self) -> Option<Event<'a>> {
        let tree = self.tree;
        if self.pending.len() == self.floor() {
            let Open { step, .. } = self.open.pop()?;
            return Some(Event::Leave(Node::new(tree, Place::of_rule(step as usize))));
        }
        let node = Node::new(tree, self.pending.pop()?);
        if node.is_token() {
            return Some(Event::Token(node));
        }
        self.open.push(Open { step: node.place.step() as u32, floor: self.pending.len() as u32 });
        tree.children_backwards(node.place, |child| {
            self.pending.push(tree.collapsed(child));
            true
        });
        Some(Event::Enter(node))
    }
}

impl FusedIterator for Walk<'_> {}
