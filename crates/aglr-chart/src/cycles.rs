//! Telling whether an edge of a graph lies on a cycle.

use aglr_grammar::digraph::{Components, Lists};

/// For each node, the number of its strongly connected component. No edge leads to a greater
/// number, and an edge lies on a cycle if its ends have the same.
pub(crate) fn component_numbers(edges: &Lists<u32>) -> Vec<usize> {
    let mut numbers = vec![0; edges.len()];
    for (number, members) in Components::of(edges).iter().enumerate() {
        members.iter().for_each(|&member| numbers[member as usize] = number);
    }
    numbers
}
