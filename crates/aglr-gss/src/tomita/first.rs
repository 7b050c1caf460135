//! One parse of a packed forest that has no cycle.

use std::ops::Range;

use aglr_forest::derivation::{Derivation, Step, StepKind};
use aglr_forest::engine::{Meter, Store, bytes_of};
use aglr_grammar::{Budget, LimitError, RuleId};

use super::forest::{Content, Label, Parses, referent};

enum Task {
    Visit(Label),
    /// The rest of a flat subtree.
    Copy(Range<usize>),
    /// A rule over the steps from this index on.
    Close(RuleId, usize),
}

/// The parse that takes at each node the earliest rule, with the shortest first children.
pub(super) fn first(parses: &Parses, budget: &Budget) -> Result<Derivation, LimitError> {
    let (root, end) = parses.roots[0];
    let mut input_log_weight = end.log_weight;
    if parses.is_flat() {
        return Ok(Derivation { steps: parses.steps.clone(), input_log_weight });
    }
    let forest = &parses.forest;
    let mut steps = Vec::new();
    super::pages::reserve(
        &mut steps,
        parses.steps.len() + forest.nodes.len().min(parses.steps.len()),
    );
    let (mut tasks, mut meter) = (vec![Task::Visit(root)], Meter::default());
    while let Some(task) = tasks.pop() {
        if meter.tick() {
            budget.check(parses.bytes() + bytes_of(&steps) + bytes_of(&tasks))?;
        }
        match task {
            Task::Close(rule, start) => steps.push(Step::rule(rule, steps.len() - start + 1)),
            Task::Copy(range) => copy(parses, range, &mut steps, &mut tasks),
            Task::Visit(label) => match forest.nodes[label as usize].content() {
                Content::Flat(last) => copy(parses, parses.subtree(last), &mut steps, &mut tasks),
                Content::Token(index) => {
                    input_log_weight += forest.tokens[index as usize].log_weight;
                    steps.push(Step::token(forest.tokens[index as usize].span));
                }
                Content::Families(first) => {
                    let (rule, children) = preferred(parses, first);
                    tasks.push(Task::Close(rule, steps.len()));
                    tasks.extend(children.iter().rev().map(|&child| Task::Visit(child)));
                }
            },
        }
    }
    Ok(Derivation { steps: steps.into(), input_log_weight })
}

#[inline]
fn preferred(parses: &Parses, first: u32) -> (RuleId, &[Label]) {
    let forest = &parses.forest;
    let end = |&child: &Label| forest.nodes[child as usize].to;
    (forest.families(first).map(|family| forest.family(&parses.grammar, family)))
        .min_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.iter().map(end).cmp(b.1.iter().map(end))))
        .expect("a nonterminal has a family")
}

/// Copies steps up to the next reference, and leaves that and the rest as tasks.
#[inline]
fn copy(parses: &Parses, range: Range<usize>, steps: &mut Vec<Step>, tasks: &mut Vec<Task>) {
    for (copied, &step) in parses.steps[range.clone()].iter().enumerate() {
        if let Some(label) = referent(step) {
            tasks.extend([Task::Copy(range.start + copied + 1..range.end), Task::Visit(label)]);
            return;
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
