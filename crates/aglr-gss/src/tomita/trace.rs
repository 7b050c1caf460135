//! A stage of Tomita's parser in the survey's terms: the actions `shN`, `reN` and `acc`, states as
//! circles, and trees as numbered squares.

use std::ops::Range;

use aglr_forest::trace::{Snapshot, dotted_rule};
use aglr_grammar::backbone::{Class, Lookahead};

use super::forest::{Content, Label};
use super::stack::{Stack, VertexId};

/// Describes the last stage, whose nodes begin at `first_node`.
pub(super) fn snapshot(
    stack: &mut Stack,
    stage: Range<VertexId>,
    first_node: Label,
    ahead: Lookahead<'_>,
) -> Snapshot {
    let mut snapshot = Snapshot::default();
    let mut taken = Vec::new();
    let mut edges = Vec::new();
    for id in stage {
        let state = stack.vertex(id).state.index();
        taken.extend(actions(stack, id, ahead).iter().map(|action| format!("({state}) {action}")));
        snapshot.vertex(format!("v{id}"), state.to_string());
        for edge in stack.edges_of(id) {
            let target = stack.vertex(edge.target);
            let tree = format!("{} {}", edge.label, name(stack, edge.label));
            let under = format!("({}) in U{}", target.state.index(), target.position);
            edges.push(format!("({state}) → [{tree}] → {under}"));
            snapshot.edge(format!("v{id}"), format!("v{}", edge.target), tree);
        }
    }
    let trees = (first_node..stack.forest.extent().nodes).map(|label| tree(stack, label));
    snapshot.section("stack", edges);
    snapshot.section("forest", trees.collect());
    snapshot.section("actions", taken);
    snapshot
}

fn actions(stack: &mut Stack, id: VertexId, ahead: Lookahead<'_>) -> Vec<String> {
    let vertex = *stack.vertex(id);
    let Stack { grammar, automaton, .. } = stack;
    let backbone = grammar.backbone();
    let classes = (0..backbone.class_count()).map(Class::new);
    let classes: Vec<Class> = classes.filter(|&c| ahead.allows(c) && vertex.allows(c)).collect();
    let mut actions = Vec::new();
    for reduction in automaton.reductions(vertex.state).map(|index| automaton.reduction(index)) {
        if !reduction.nulled && automaton.applies(&reduction, Lookahead::OneOf(&classes)) {
            let number = backbone.rule(reduction.item).index() + 1;
            actions.push(format!("re{number}: {}", dotted_rule(grammar, reduction.item)));
        }
    }
    for class in classes {
        let Some(&word) = backbone.members(class).first() else {
            actions.extend(automaton.accepts(vertex.state).then(|| "acc".to_owned()));
            continue;
        };
        let target = automaton.goto(vertex.state, backbone.class_sym(class));
        actions.extend(target.map(|state| format!("sh{}: {}", state.index(), grammar.name(word))));
    }
    actions
}

/// A node as `13 [NP (9 12) (7 10)]`, with a pair of round brackets for each family.
fn tree(stack: &Stack, label: Label) -> String {
    let mut text = format!("{label} [{}", name(stack, label));
    if let Content::Families(first) = stack.forest.nodes[label as usize].content() {
        for family in stack.forest.families(first) {
            let children = stack.forest.family(&stack.grammar, family).1;
            let children: Vec<String> = children.iter().map(Label::to_string).collect();
            text += &format!(" ({})", children.join(" "));
        }
    }
    text + "]"
}

fn name(stack: &Stack, label: Label) -> &str {
    let Stack { grammar, forest, .. } = stack;
    match forest.nodes[label as usize].content() {
        Content::Families(first) => grammar.name(grammar.backbone().lhs(forest.item(first))),
        Content::Token(index) => {
            forest.tokens[index as usize].terminal.map_or("", |word| grammar.name(word))
        }
        Content::Flat(_) | Content::Fact(_) => "",
    }
}
