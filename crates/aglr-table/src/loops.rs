//! Whether an LR parser might reduce for ever.

use aglr_grammar::Grammar;
use aglr_grammar::digraph::{Components, Lists};

/// Whether the grammar has a cycle or hidden left recursion.
///
/// Without them, reductions between two shifts come to an end whatever look-ahead a table has.
/// With them, even a resolved table can send a deterministic parser round in circles.
pub fn can_reduce_forever(grammar: &Grammar) -> bool {
    let backbone = grammar.backbone();
    // All left corners, those behind nullable symbols, and those that can be all of their rule.
    let mut corners = Vec::new();
    let mut hidden = Vec::new();
    let mut units = Vec::new();
    for rule in backbone.rules() {
        let leading = backbone.leading(rule).map_while(|sym| backbone.as_nonterminal(sym));
        for (place, corner) in leading.enumerate() {
            let edge = (backbone.lhs(rule).index(), corner.index() as u32);
            corners.push(edge);
            if place > 0 {
                hidden.push(edge);
            } else if backbone.rest_nullable(rule.advance(1)) {
                units.push(edge);
            }
        }
    }
    let nodes = backbone.nonterminal_count();
    let any_on_cycle = |wanted: &[(usize, u32)], graph: &[(usize, u32)]| {
        let component =
            component_of(&Components::of(&Lists::group(nodes, graph.iter().copied())), nodes);
        wanted.iter().any(|&(from, to)| component[from] == component[to as usize])
    };
    any_on_cycle(&hidden, &corners) || any_on_cycle(&units, &units)
}

/// For each node, the number of its component.
fn component_of(components: &Lists<u32>, nodes: usize) -> Vec<u32> {
    let mut component_of = vec![0; nodes];
    for (component, members) in components.iter().enumerate() {
        members.iter().for_each(|&member| component_of[member as usize] = component as u32);
    }
    component_of
}
