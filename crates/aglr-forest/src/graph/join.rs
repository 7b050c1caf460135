//! The splits of a node: where a left child ends and a right child begins.

use std::cmp::Ordering;

use super::node::NodeId;

/// A possible child, with the position at which it meets its sibling.
#[derive(Clone, Copy, Debug, Default)]
pub struct Link {
    /// The end of a left child, or the start of a right child. Only the order of these numbers
    /// matters, so a store may number the positions in its own way.
    pub at: u32,
    /// The child: a handle while the graph is being unfolded, then a node.
    pub node: u32,
}

/// The pairs of a left and a right child that meet, by ascending position.
#[derive(Clone, Debug, Default)]
pub struct Pairs<'g> {
    left: &'g [Link],
    right: &'g [Link],
}

impl<'g> Pairs<'g> {
    /// Joins two lists that are sorted by position.
    #[inline]
    pub(crate) fn new(left: &'g [Link], right: &'g [Link]) -> Self {
        Pairs { left, right }
    }

    /// The left and the right list. Both are parts of [`Graph::links`](crate::Graph::links).
    #[inline]
    pub fn lists(&self) -> (&'g [Link], &'g [Link]) {
        (self.left, self.right)
    }

    /// The next two links that meet.
    #[inline]
    pub(crate) fn next_links(&mut self) -> Option<(&'g Link, &'g Link)> {
        loop {
            let left = self.left.first()?;
            let right = self.right.first()?;
            match left.at.cmp(&right.at) {
                Ordering::Less => self.left = &self.left[1..],
                Ordering::Greater => self.right = &self.right[1..],
                Ordering::Equal => {
                    self.left = &self.left[1..];
                    self.right = &self.right[1..];
                    return Some((left, right));
                }
            }
        }
    }
}

impl Iterator for Pairs<'_> {
    type Item = (NodeId, NodeId);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.next_links().map(|(left, right)| {
            (NodeId::new(left.node as usize), NodeId::new(right.node as usize))
        })
    }
}
