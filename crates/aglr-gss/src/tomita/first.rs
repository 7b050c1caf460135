//! One parse of a packed forest that has no cycle.

use std::ops::Range;
use std::sync::Arc;

use aglr_forest::derivation::{Derivation, Writer};
use aglr_forest::spans::{Fact, FirstParse};
use aglr_grammar::{Budget, Grammar, LimitError, RuleId};

use super::forest::{Content, Label, Node, Packed, Parses, Root, referent};
use super::pages;
use super::splice::{self, Gaps};

/// What is left to write.
enum Piece {
    Node(Label),
    /// A flat subtree without the reference that it begins with.
    Steps(Range<u32>),
    /// A fact of a stretch.
    Fact(Fact),
}

impl From<Fact> for Piece {
    fn from(fact: Fact) -> Self {
        Piece::Fact(fact)
    }
}

/// The parse that takes at each node the earliest rule, with the shortest first children.
pub(super) fn first(parses: &Parses, budget: &Budget) -> Result<Derivation, LimitError> {
    let end = parses.roots[0].end;
    if parses.is_flat() {
        return Ok(Derivation { steps: parses.steps.clone(), input_log_weight: end.log_weight });
    }
    Ok(write(parses, None, budget)?.finish())
}

impl Parses {
    /// Drops all parses but the first, which is put together where the flat subtrees already are. That
    /// halves the memory of a long input with a few ambiguous places. It does nothing where a flat
    /// tree could not say all: with several ends, or cycles. The input must have no weights.
    pub(crate) fn keep_only_first(&mut self, budget: &Budget) -> Result<(), LimitError> {
        let [Root { end, .. }] = self.roots[..] else { return Ok(()) };
        if self.is_flat() || self.cyclic {
            return Ok(());
        }
        let mut gaps = Gaps::default();
        let outline = write(self, Some(&mut gaps), budget)?.finish().steps;
        self.forest = Packed::default();
        self.stretches = None;
        let steps = Arc::make_mut(&mut self.steps);
        gaps.fill(&outline, steps);
        let label = self.forest.push(Node::new(0, end.at, Content::Flat(steps.len() as u32 - 1)));
        self.roots = vec![Root { label, end }];
        Ok(())
    }
}

/// Writes the first parse, or with `gaps` an outline of it that leaves out the long flat subtrees.
fn write(
    parses: &Parses,
    mut gaps: Option<&mut Gaps>,
    budget: &Budget,
) -> Result<Writer<Piece>, LimitError> {
    let Root { label: root, end } = parses.roots[0];
    let forest = &parses.forest;
    let mut out = Writer::new(Piece::Node(root));
    out.weigh(end.log_weight);
    if gaps.is_none() {
        pages::reserve(
            out.steps_mut(),
            parses.steps.len() + forest.nodes.len().min(parses.steps.len()),
        );
    }
    let mut copy = |range: Range<usize>, out: &mut Writer<Piece>| match &mut gaps {
        Some(gaps) => gaps.leave_or_copy(&parses.steps, range, out.steps_mut()),
        None => splice::copy(&parses.steps[range], out.steps_mut()),
    };
    let stretches = || parses.stretches.as_deref().expect("only stretches have facts");
    let mut drits = None;
    pages::reserve(
        out.steps_mut(),
        parses.steps.len() + forest.nodes.len().min(parses.steps.len()),
    );
    while let Some(piece) = out.next_node(budget, || parses.held_bytes())? {
        match piece {
            Piece::Steps(range) => copy(range.start as usize..range.end as usize, &mut out),
            Piece::Fact(fact) => match stretches().index.given.get(&fact) {
                Some(&label) => out.children([Piece::Node(label)]),
                None => drits
                    .get_or_insert_with(|| FirstParse::new(&stretches().spans))
                    .describe(fact, &mut out),
            },
            Piece::Node(label) => match forest.nodes[label as usize].content() {
                Content::Flat(last) => {
                    let range = parses.subtree(last);
                    match referent(parses.steps[range.start]) {
                        Some(label) => out.children([
                            Piece::Node(label),
                            Piece::Steps(range.start as u32 + 1..last + 1),
                        ]),
                        None => copy(range, &mut out),
                    }
                }
                Content::Token(index) => out.token(&forest.tokens[index as usize]),
                Content::Fact(index) => {
                    out.children([stretches().index.facts[index as usize].into()])
                }
                Content::Families(first) => {
                    let (rule, children) = preferred(forest, &parses.grammar, first);
                    out.rule(rule);
                    out.children(children.iter().map(|&child| Piece::Node(child)));
                }
            },
        }
    }
    Ok(out)
}

/// The rule and the children of the family to take, given a node's first family.
#[inline]
pub(crate) fn preferred<'f>(
    forest: &'f Packed,
    grammar: &Grammar,
    first: u32,
) -> (RuleId, &'f [Label]) {
    if forest.families(first).nth(1).is_none() {
        return forest.family(grammar, first);
    }
    let end = |&child: &Label| forest.nodes[child as usize].to;
    (forest.families(first).map(|family| forest.family(grammar, family)))
        .min_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.iter().map(end).cmp(b.1.iter().map(end))))
        .expect("a nonterminal has a family")
}
