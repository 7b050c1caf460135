//! The choices of a packed forest without cycles: a small graph with as many trees.
//!
//! In a long input that is ambiguous only here and there, nearly every node has one tree, or the
//! trees of one child. Such nodes change no count, and unfolding them would be most of the work.

use std::mem::take;
use std::ops::Range;

use aglr_forest::engine::{Meter, bytes_of};
use aglr_forest::{Graph, NodeKind};
use aglr_grammar::{Budget, LimitError};

use super::forest::{Content, Label, NONE, Parses, Root, leading_referent};
use super::stretches::{Output, Wanted};

/// The handle of a node that has not been visited.
const UNSEEN: u32 = NONE - 1;

struct Choices<'a> {
    parses: &'a Parses,
    /// For each label, a part with as many trees, or `NONE` if it has one tree.
    handles: Vec<u32>,
    parts: Vec<Part>,
    /// The parts' families, each as two handles or `NONE`.
    families: Vec<[u32; 2]>,
    /// The families of the current node.
    open: Vec<[u32; 2]>,
}

struct Part {
    from: u32,
    to: u32,
    families: Range<usize>,
    /// The fact of a stretch that is its only child, if it has one in place of families.
    fact: Option<u32>,
}

pub(super) fn choices(parses: &Parses, budget: &Budget) -> Result<Graph, LimitError> {
    let Root { label: root, end } = parses.roots[0];
    let handles = vec![UNSEEN; parses.forest.nodes.len()];
    let mut this =
        Choices { parses, handles, parts: Vec::new(), families: Vec::new(), open: Vec::new() };
    // Part 0 is the root, which gets its family last.
    this.part(0, end.at, &[[NONE; 2]]);
    let given = parses.stretches.iter().flat_map(|stretches| stretches.index.given.values());
    let mut pending: Vec<_> = given.chain([&root]).map(|&label| (label, false)).collect();
    let mut meter = Meter::default();
    while let Some((label, children_done)) = pending.pop() {
        if meter.tick() {
            budget.check(this.bytes() + bytes_of(&pending))?;
        }
        if children_done {
            this.handles[label as usize] = this.summarise(label);
        } else if this.handles[label as usize] == UNSEEN {
            pending.push((label, true));
            each_family(parses, label, |children| pending.extend(children.map(|c| (c, false))));
        }
    }
    this.families[0] = [NONE, this.handles[root as usize]];
    let mut output = Output::new(parses.stretches.as_deref(), budget)?;
    output.root(output.own_handle(0));
    while let Some(wanted) = output.next(|| this.bytes())? {
        this.describe(wanted, &mut output);
    }
    drop(this);
    Ok(output.finish())
}

/// Shows the children of each family of a node. A token has one family, without any.
#[inline]
fn each_family(
    parses: &Parses,
    label: Label,
    mut show: impl FnMut(&mut dyn Iterator<Item = Label>),
) {
    match parses.forest.nodes[label as usize].content() {
        Content::Token(_) | Content::Fact(_) => show(&mut std::iter::empty()),
        Content::Flat(last) => show(&mut leading_referent(&parses.steps, last).into_iter()),
        Content::Families(first) => parses.forest.families(first).for_each(|family| {
            show(&mut parses.forest.family(&parses.grammar, family).1.iter().copied());
        }),
    }
}

impl Choices<'_> {
    fn describe(&self, wanted: Wanted, output: &mut Output<'_>) {
        let add_family = |output: &mut Output<'_>, family: [u32; 2]| {
            let [left, right] =
                family.map(|child| (child != NONE).then(|| output.own_handle(child)));
            output.out().family(None, left, right);
        };
        match wanted {
            Wanted::Given(given) => {
                let node = self.parses.forest.nodes[given.label as usize];
                output.out().node(NodeKind::Part, node.from, node.to);
                add_family(output, [NONE, self.handles[given.label as usize]]);
            }
            Wanted::Own(number) => {
                let part = &self.parts[number as usize];
                output.out().node(NodeKind::Part, part.from, part.to);
                if let Some(fact) = part.fact {
                    let child = output.fact_handle(fact);
                    output.out().family(None, None, Some(child));
                }
                self.families[part.families.clone()]
                    .iter()
                    .for_each(|&family| add_family(output, family));
            }
        }
    }

    /// The handle of a node whose children have theirs.
    fn summarise(&mut self, label: Label) -> u32 {
        let node = self.parses.forest.nodes[label as usize];
        if let Content::Fact(fact) = node.content() {
            self.parts.push(Part {
                from: node.from,
                to: node.to,
                families: 0..0,
                fact: Some(fact),
            });
            return self.parts.len() as u32 - 1;
        }
        let mut open = take(&mut self.open);
        each_family(self.parses, label, |children| {
            let mut pair = [NONE; 2];
            for child in children {
                pair = self.append(pair, self.handles[child as usize]);
            }
            open.push(pair);
        });
        let handle = match open[..] {
            [[NONE, only]] => only,
            _ => self.part(node.from, node.to, &open),
        };
        open.clear();
        self.open = open;
        handle
    }

    /// A family with one more child.
    fn append(&mut self, family: [u32; 2], child: u32) -> [u32; 2] {
        match family {
            _ if child == NONE => family,
            [NONE, right] => [right, child],
            [left, right] => {
                let from = self.parts[left as usize].from;
                let to = self.parts[right as usize].to;
                [self.part(from, to, &[family]), child]
            }
        }
    }

    fn part(&mut self, from: u32, to: u32, families: &[[u32; 2]]) -> u32 {
        let first = self.families.len();
        self.families.extend_from_slice(families);
        self.parts.push(Part { from, to, families: first..self.families.len(), fact: None });
        self.parts.len() as u32 - 1
    }

    fn bytes(&self) -> usize {
        let lists = bytes_of(&self.handles) + bytes_of(&self.parts) + bytes_of(&self.families);
        self.parses.held_bytes() + lists
    }
}
