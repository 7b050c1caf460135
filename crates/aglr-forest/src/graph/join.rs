//! The splits of a node: where a left child ends and a right child begins.

use std::cmp::Ordering;

use super::{Graph, NodeId};

/// A possible child, with the position at which it meets its sibling.
#[derive(Clone, Copy, Debug, Default)]
pub struct Link {
    /// The end of a left child, or the start of a right child.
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

impl Graph {
    /// All lists of links, end to end. A link that is in no pair may name no node.
    #[doc(hidden)]
    #[inline]
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// An upper bound on the number of families, found without joining any lists.
    #[doc(hidden)]
    pub fn most_families(&self) -> usize {
        self.bundles
            .iter()
            .map(|bundle| bundle.left_len.min(bundle.right_len).max(1) as usize)
            .sum()
    }
}

impl<'g> Pairs<'g> {
    /// Joins two lists that are sorted by position.
    #[inline]
    pub(crate) fn new(left: &'g [Link], right: &'g [Link]) -> Self {
        Pairs { left, right }
    }

    /// The left and the right list. Both are parts of [`Graph::links`].
    #[inline]
    pub fn lists(&self) -> (&'g [Link], &'g [Link]) {
        (self.left, self.right)
    }

    /// The next two links that meet.
    #[inline]
    pub(crate) fn next_links(&mut self) -> Option<(&'g Link, &'g Link)> {
        loop {
            let (left, right) = (self.left.first()?, self.right.first()?);
            match left.at.cmp(&right.at) {
                Ordering::Less => self.left = &self.left[1..],
                Ordering::Greater => self.right = &self.right[1..],
                Ordering::Equal => {
                    (self.left, self.right) = (&self.left[1..], &self.right[1..]);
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
        self.next_links().map(|(left, right)| (NodeId(left.node), NodeId(right.node)))
    }
}
