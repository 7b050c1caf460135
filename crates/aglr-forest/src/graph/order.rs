//! The order of a graph's nodes: by the length of their span, then by its start, and children first.
//!
//! A child that is shorter than its parent comes first anyway. So only the edges between nodes of one
//! span need sorting topologically, and only they can form cycles.

use std::ops::Range;

use aglr_grammar::digraph::{Components, Lists};
use hashbrown::HashMap;

use super::node::Node;
use super::sppf::{Bounds, Graph};

/// The nodes of a graph in their final order.
pub(super) struct Order {
    pub(super) nodes: Vec<u32>,
    /// The cycles, as ranges of `nodes`.
    pub(super) cycles: Vec<Range<usize>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    New,
    /// The search is below this node.
    Open,
    Done,
}

/// Orders a graph whose root is node 0.
pub(super) fn order(graph: &Graph) -> Order {
    match postorder(graph) {
        Some(nodes) => Order { nodes: by_span(&graph.nodes, nodes), cycles: Vec::new() },
        None => order_with_cycles(graph),
    }
}

/// Every node after its children of the same span, unless there is a cycle.
fn postorder(graph: &Graph) -> Option<Vec<u32>> {
    let mut marks = vec![Mark::New; graph.nodes.len()];
    let mut order = Vec::with_capacity(graph.nodes.len());
    // An open node stays on this stack, under its children.
    let mut pending = Vec::with_capacity(32);
    for root in 0..graph.nodes.len() as u32 {
        pending.push(root);
        while let Some(&node) = pending.last() {
            let height = pending.len();
            if marks[node as usize] == Mark::New {
                marks[node as usize] = Mark::Open;
                let mut has_cycle = false;
                each_same_span_child(graph, node, |child| match marks[child as usize] {
                    Mark::New => pending.push(child),
                    Mark::Open => has_cycle = true,
                    Mark::Done => {}
                });
                if has_cycle {
                    return None;
                }
                pending[height..].reverse();
            }
            if pending.len() == height {
                pending.pop();
                if std::mem::replace(&mut marks[node as usize], Mark::Done) == Mark::Open {
                    order.push(node);
                }
            }
        }
    }
    Some(order)
}

fn order_with_cycles(graph: &Graph) -> Order {
    let mut edges = Lists::default();
    let mut children = Vec::new();
    for node in 0..graph.nodes.len() as u32 {
        each_same_span_child(graph, node, |child| children.push(child));
        edges.push(children.drain(..));
    }
    let components = Components::of(&edges);
    let cyclic = components.iter().filter(|component| Components::is_cyclic(component, &edges));
    let sizes: HashMap<u32, usize> = cyclic.map(|cycle| (cycle[0], cycle.len())).collect();
    // The nodes of a cycle have one span, so a stable sort keeps them together.
    let nodes = by_span(&graph.nodes, components.iter().flatten().copied().collect());
    let cycles = nodes.iter().enumerate().filter_map(|(at, node)| Some(at..at + sizes.get(node)?));
    Order { cycles: cycles.collect(), nodes }
}

/// The children of a joined bundle are both shorter than their parent, so it is passed over.
#[inline(always)]
fn each_same_span_child(graph: &Graph, node: u32, mut visit: impl FnMut(u32)) {
    let Node { from, to, .. } = graph.nodes[node as usize];
    let Bounds { start, end } = graph.bounds[node as usize];
    for bundle in &graph.bundles[start as usize..end as usize] {
        for child in [bundle.left, bundle.right] {
            let is_as_long = |child: &Node| child.from == from && child.to == to;
            if bundle.left_len == 0 && graph.nodes.get(child as usize).is_some_and(is_as_long) {
                visit(child);
            }
        }
    }
}

/// Sorts stably by the length of the span, then by its start.
fn by_span(nodes: &[Node], order: Vec<u32>) -> Vec<u32> {
    let positions = nodes[0].to as usize + 1;
    let order = counting_sort(order, positions, |node| nodes[node].from);
    counting_sort(order, positions, |node| nodes[node].to - nodes[node].from)
}

fn counting_sort(order: Vec<u32>, keys: usize, key: impl Fn(usize) -> u32) -> Vec<u32> {
    let mut places = vec![0u32; keys];
    // Every node occurs once, so counting can read the nodes as they lie in memory.
    (0..order.len()).for_each(|node| places[key(node) as usize] += 1);
    let mut total = 0;
    for place in &mut places {
        total += std::mem::replace(place, total);
    }
    let mut sorted = vec![0; order.len()];
    for node in order {
        let place = &mut places[key(node as usize) as usize];
        sorted[*place as usize] = node;
        *place += 1;
    }
    sorted
}
