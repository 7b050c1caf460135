//! One parse of a packed forest that has no cycle.

use std::ops::Range;

use aglr_forest::derivation::{Derivation, Step, StepKind, Writer};
use aglr_grammar::{Budget, LimitError, RuleId};

use super::forest::{Content, Label, Parses, Root, referent};
use super::pages;

/// What is left to write.
enum Piece {
    Node(Label),
    /// The rest of a flat subtree.
    Steps(Range<u32>),
}

/// The parse that takes at each node the earliest rule, with the shortest first children.
pub(super) fn first(parses: &Parses, budget: &Budget) -> Result<Derivation, LimitError> {
    let Root { label: root, end } = parses.roots[0];
    if parses.is_flat() {
        return Ok(Derivation { steps: parses.steps.clone(), input_log_weight: end.log_weight });
    }
    let forest = &parses.forest;
    let mut out = Writer::new(Piece::Node(root));
    out.weigh(end.log_weight);
    pages::reserve(
        out.steps_mut(),
        parses.steps.len() + forest.nodes.len().min(parses.steps.len()),
    );
    while let Some(piece) = out.next_node(budget, || parses.held_bytes())? {
        match piece {
            Piece::Steps(range) => copy(parses, range.start as usize..range.end as usize, &mut out),
            Piece::Node(label) => match forest.nodes[label as usize].content() {
                Content::Flat(last) => copy(parses, parses.subtree(last), &mut out),
                Content::Token(index) => out.token(&forest.tokens[index as usize]),
                Content::Families(first) => {
                    let (rule, children) = preferred(parses, first);
                    out.rule(rule);
                    out.children(children.iter().map(|&child| Piece::Node(child)));
                }
            },
        }
    }
    Ok(out.finish())
}

/// The rule and the children of the family to take, given a node's first family.
#[inline]
fn preferred(parses: &Parses, first: u32) -> (RuleId, &[Label]) {
    let forest = &parses.forest;
    let end = |&child: &Label| forest.nodes[child as usize].to;
    (forest.families(first).map(|family| forest.family(&parses.grammar, family)))
        .min_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.iter().map(end).cmp(b.1.iter().map(end))))
        .expect("a nonterminal has a family")
}

/// Copies steps up to the next reference, and leaves that and the rest for later.
#[inline]
fn copy(parses: &Parses, range: Range<usize>, out: &mut Writer<Piece>) {
    let steps = out.steps_mut();
    for (copied, &step) in parses.steps[range.clone()].iter().enumerate() {
        if let Some(label) = referent(step) {
            let rest = (range.start + copied + 1) as u32..range.end as u32;
            return out.children([Piece::Node(label), Piece::Steps(rest)]);
        }
        match step.kind() {
            // The subtree holds a reference, so its size has changed.
            StepKind::Rule(rule) if step.size() > copied + 1 => close(parses, rule, steps),
            _ => steps.push(step),
        }
    }
}

/// Puts a rule over the last subtrees.
#[inline]
fn close(parses: &Parses, rule: RuleId, steps: &mut Vec<Step>) {
    let symbols = parses.grammar.rule(rule).rhs().iter();
    let start = symbols.fold(steps.len(), |end, _| end - steps[end - 1].size());
    steps.push(Step::rule(rule, steps.len() - start + 1));
}
