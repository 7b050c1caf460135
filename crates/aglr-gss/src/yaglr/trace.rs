//! A stage of the tree-structured stacks in the notation of the YAGLR report.

use std::collections::{BTreeMap, BTreeSet};

use aglr_forest::trace::Snapshot;
use aglr_grammar::backbone::Lookahead;
use aglr_table::automaton::{Automaton, StateId};

use super::trees::{NodeId, Trees};
use crate::drit::Drits;
use crate::notation::{Named, Notation, View, braces};
use crate::tops::Tops;

pub(super) fn snapshot(
    notation: &Notation<'_>,
    automaton: &mut Automaton,
    trees: &Trees,
    tops: &Tops,
    drits: &Drits,
    ahead: Lookahead<'_>,
) -> Snapshot {
    let position = trees.stages() - 1;
    let mut snapshot = Snapshot::default();
    let mut stacks = Vec::new();
    for state in (0..tops.len()).map(|place| tops.get(place).state) {
        let top = trees.top(position, state);
        stacks.push(with_parents(trees, top));
        snapshot.vertex(name(trees, top), name(trees, top));
        for &parent in trees.parents(top) {
            let label = notation.label(automaton, state, &positions(trees, parent));
            snapshot.edge(name(trees, top), name(trees, parent), label);
        }
    }
    // A merged node is shown where it first appears, above the tops that it stands for.
    let mut merged = Vec::new();
    for id in trees.merged_in(position) {
        let state = trees.node(id).state;
        let sources = positions(trees, id).into_iter().map(|at| name(trees, trees.top(at, state)));
        let sources: Vec<String> = sources.collect();
        merged.push(format!("{} = {}", name(trees, id), sources.join(" ∪ ")));
        snapshot.vertex(name(trees, id), name(trees, id));
        sources.into_iter().for_each(|top| snapshot.edge(name(trees, id), top, "∪".into()));
    }
    notation.actions(trees, automaton, tops, ahead).add_to(&mut snapshot);
    snapshot.section("tops, after their parents", stacks);
    snapshot.section("merged nodes", merged);
    drits.section(notation).add_to(&mut snapshot);
    snapshot
}

impl View for Trees {
    fn tops(&self, position: u32) -> Vec<Named> {
        let named = |id| Named { name: name(self, id), state: self.node(id).state };
        Trees::tops(self, position).map(named).collect()
    }

    fn top(&self, _: usize, state: StateId) -> String {
        node_text([self.stages() - 1], state)
    }

    /// Goes by the tops that nodes stand for, since looking must not add nodes to the trees.
    fn popped(&self, _: usize, state: StateId, symbols: u32) -> Vec<Named> {
        let here = self.stages() - 1;
        let mut left = BTreeMap::from([(state, BTreeSet::from([here]))]);
        for _ in 0..symbols {
            for (state, ends) in std::mem::take(&mut left) {
                let tops = ends.into_iter().map(|end| Trees::top(self, end, state));
                for &parent in tops.flat_map(|top| self.parents(top)) {
                    let earlier = positions(self, parent).into_iter().filter(|&at| at < here);
                    left.entry(self.node(parent).state).or_default().extend(earlier);
                }
            }
        }
        let nodes = left.into_iter().filter(|(_, positions)| !positions.is_empty());
        nodes.map(|(state, positions)| Named { name: node_text(positions, state), state }).collect()
    }
}

/// The report draws stacks with the top at the right.
fn with_parents(trees: &Trees, top: NodeId) -> String {
    let parents: Vec<String> = trees.parents(top).iter().map(|&id| name(trees, id)).collect();
    let link = if parents.is_empty() { "" } else { " ── " };
    format!("{}{link}{}", parents.join(", "), name(trees, top))
}

fn positions(trees: &Trees, id: NodeId) -> Vec<u32> {
    trees.arena().members(trees.node(id).positions).collect()
}

fn name(trees: &Trees, id: NodeId) -> String {
    node_text(positions(trees, id), trees.node(id).state)
}

fn node_text(positions: impl IntoIterator<Item = u32>, state: StateId) -> String {
    format!("[{}, {}]", braces(positions.into_iter().map(|at| at.to_string())), state.index())
}
