//! Tomita's shared packed parse forest (SPPF), whose families have as many children as their rules
//! have symbols.
//!
//! For the LR loop, a node can also stand for a *flat* subtree: steps in postorder, which may in
//! turn refer to nodes. So `( x + x + x )` is a flat subtree for the brackets, with a step that
//! refers to the sum's node, whose two families have flat subtrees for the `x`s.
//!
//! Invariant: only the nodes of the stage under construction gain families.

use std::sync::Arc;

use aglr_forest::derivation::{Step, StepKind};
use aglr_forest::engine::bytes_of;
use aglr_grammar::backbone::Item;
use aglr_grammar::{Grammar, Nonterminal, RuleId};
use aglr_input::{Final, Token};

use super::stretches::Stretches;

/// An index into [`Packed::nodes`].
pub(crate) type Label = u32;

/// Ends a list, and stands for no label.
pub(crate) const NONE: u32 = u32::MAX;

/// No array may grow beyond this. Indices have 30 bits, and the check is not made at every step.
pub(crate) const MAX_INDEX: usize = 15 << 26;

/// The two high bits of a node's content tell its kind, which keeps a node at twelve bytes.
const TAG: u32 = 3 << 30;
const TOKEN: u32 = 1 << 30;
const FLAT: u32 = 2 << 30;
const FACT: u32 = 3 << 30;
/// A step with a rule number from here on refers to a node.
const REFERENCE: usize = 1 << 30;

/// The nodes and their families.
#[derive(Clone, Debug, Default)]
pub(crate) struct Packed {
    pub(crate) nodes: Vec<Node>,
    /// Each family as: the next family of its node, its complete item, its children. A deferred
    /// one has `NONE` for an item, and then the fields of a [`Deferred`].
    pub(crate) cells: Vec<u32>,
    pub(crate) tokens: Vec<Token>,
}

/// A symbol over a span.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub(crate) from: u32,
    pub(crate) to: u32,
    content: u32,
}

/// What a node holds.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Content {
    /// A nonterminal, with the cell at which its first family begins.
    Families(u32),
    /// An index into [`Packed::tokens`].
    Token(u32),
    /// The last step of a flat subtree.
    Flat(u32),
    /// A fact of a stretch, by its index in `StretchIndex::facts`.
    Fact(u32),
}

/// A family that stands for a chain of reductions that were skipped; see the `shortcut` module.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deferred {
    /// The vertex on which the chain's first nonterminal was pushed.
    pub(crate) under: u32,
    /// That nonterminal's node.
    pub(crate) first: Label,
    pub(crate) lhs: Nonterminal,
    /// The index of the look-ahead in `Chains::lookaheads`.
    pub(crate) lookahead: u32,
}

impl Deferred {
    /// Where `under` is among a family's cells.
    pub(crate) const UNDER: usize = 2;

    /// The cells of the family, given the next one of its node.
    pub(crate) fn cells(self, next: u32) -> [u32; 6] {
        [next, NONE, self.under, self.first, self.lhs.index() as u32, self.lookahead]
    }
}

/// The size of a [`Packed`] at some time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ForestExtent {
    pub(crate) nodes: u32,
    pub(crate) cells: u32,
    tokens: u32,
}

/// The parses of an accepted input.
pub(crate) struct Parses {
    pub(crate) grammar: Grammar,
    pub(crate) forest: Packed,
    /// The flat subtrees. If there are any, each position has one token step, in order.
    pub(crate) steps: Arc<Vec<Step>>,
    pub(crate) roots: Vec<Root>,
    pub(crate) stretches: Option<Box<Stretches>>,
    /// Whether nodes of one nonterminal and span may differ in their families.
    pub(crate) pruned: bool,
    /// Whether some nonterminal of the grammar derives itself.
    pub(crate) cyclic: bool,
}

/// An end of the input, and the node of the sentence that ends there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Root {
    pub(crate) label: Label,
    pub(crate) end: Final,
}

/// A step that stands for a node.
#[inline]
pub(crate) fn reference(label: Label) -> Step {
    Step::rule(RuleId::new(REFERENCE + label as usize), 1)
}

/// The node that a step stands for, if it does.
#[inline]
pub(crate) fn referent(step: Step) -> Option<Label> {
    let StepKind::Rule(rule) = step.kind() else { return None };
    rule.index().checked_sub(REFERENCE).map(|label| label as Label)
}

/// The node that the flat subtree which ends with step `last` refers to, if it does. The LR loop
/// writes a reference only at the bottom of an empty array, so it can only be the first step.
#[inline]
pub(crate) fn leading_referent(steps: &[Step], last: u32) -> Option<Label> {
    referent(steps[last as usize + 1 - steps[last as usize].size()])
}

impl Node {
    #[inline]
    pub(crate) fn new(from: u32, to: u32, content: Content) -> Self {
        let content = match content {
            Content::Families(cell) => cell,
            Content::Token(index) => TOKEN | index,
            Content::Flat(step) => FLAT | step,
            Content::Fact(index) => FACT | index,
        };
        Node { from, to, content }
    }

    #[inline]
    pub(crate) fn content(self) -> Content {
        match self.content & TAG {
            TOKEN => Content::Token(self.content & !TAG),
            FLAT => Content::Flat(self.content & !TAG),
            FACT if self.content != NONE => Content::Fact(self.content & !TAG),
            _ => Content::Families(self.content),
        }
    }
}

impl Packed {
    /// A nonterminal that has no family yet.
    #[inline]
    pub(crate) fn node(&mut self, from: u32, to: u32) -> Label {
        self.push(Node::new(from, to, Content::Families(NONE)))
    }

    #[inline]
    pub(crate) fn token(&mut self, token: Token) -> Label {
        self.tokens.push(token);
        self.push(Node::new(token.from, token.to, Content::Token(self.tokens.len() as u32 - 1)))
    }

    #[inline]
    pub(crate) fn push(&mut self, node: Node) -> Label {
        self.nodes.push(node);
        self.nodes.len() as Label - 1
    }

    #[inline(always)]
    pub(crate) fn add_family(&mut self, label: Label, item: Item, children: &[Label]) {
        let head = &mut self.nodes[label as usize].content;
        let next = std::mem::replace(head, self.cells.len() as u32);
        self.cells.push(next);
        self.cells.push(item.index() as u32);
        // Most rules are too short for a call of `memcpy` to pay.
        for &child in children {
            self.cells.push(child);
        }
    }

    pub(crate) fn add_deferred(&mut self, label: Label, chain: Deferred) {
        let next =
            std::mem::replace(&mut self.nodes[label as usize].content, self.cells.len() as u32);
        self.cells.extend(chain.cells(next));
    }

    /// The chain that a family stands for, if it is deferred.
    #[inline]
    pub(crate) fn deferred(&self, family: u32) -> Option<Deferred> {
        let &[_, NONE, under, first, lhs, lookahead, ..] = &self.cells[family as usize..] else {
            return None;
        };
        Some(Deferred { under, first, lhs: Nonterminal::new(lhs as usize), lookahead })
    }

    /// Unlinks the deferred families of a node.
    pub(crate) fn drop_deferred(&mut self, label: Label) {
        let mut family = std::mem::replace(&mut self.nodes[label as usize].content, NONE);
        while family != NONE {
            let next = self.cells[family as usize];
            if self.deferred(family).is_none() {
                self.cells[family as usize] =
                    std::mem::replace(&mut self.nodes[label as usize].content, family);
            }
            family = next;
        }
    }

    /// The families of a list, given the first.
    #[inline]
    pub(crate) fn families(&self, first: u32) -> impl Iterator<Item = u32> + Clone {
        let listed = |family: u32| (family != NONE).then_some(family);
        std::iter::successors(listed(first), move |&family| listed(self.cells[family as usize]))
    }

    #[inline]
    pub(crate) fn item(&self, family: u32) -> Item {
        Item::new(self.cells[family as usize + 1] as usize)
    }

    /// The children of a family that has `len`.
    #[inline]
    pub(crate) fn labels(&self, family: u32, len: usize) -> &[Label] {
        &self.cells[family as usize + 2..][..len]
    }

    /// The rule as written and the children of a family.
    #[inline(always)]
    pub(crate) fn family(&self, grammar: &Grammar, family: u32) -> (RuleId, &[Label]) {
        let backbone = grammar.backbone();
        let item = self.item(family);
        let rule = backbone.rule(item);
        let children = self.labels(family, backbone.dot(item));
        if let &[child] = children
            && !self.tokens.is_empty()
            && let Content::Token(index) = self.nodes[child as usize].content()
            && let Some(word) = self.tokens[index as usize].terminal
        {
            return (backbone.lexical_rule(rule, word), children);
        }
        (rule, children)
    }

    #[inline]
    pub(crate) fn extent(&self) -> ForestExtent {
        let nodes = self.nodes.len() as u32;
        let cells = self.cells.len() as u32;
        ForestExtent { nodes, cells, tokens: self.tokens.len() as u32 }
    }

    pub(crate) fn truncate(&mut self, extent: ForestExtent) {
        self.nodes.truncate(extent.nodes as usize);
        self.cells.truncate(extent.cells as usize);
        self.tokens.truncate(extent.tokens as usize);
    }

    pub(crate) fn bytes(&self) -> usize {
        bytes_of(&self.nodes) + bytes_of(&self.cells) + bytes_of(&self.tokens)
    }
}

impl Parses {
    /// The memory in use.
    pub(super) fn held_bytes(&self) -> usize {
        let stretches = self
            .stretches
            .as_ref()
            .map_or(0, |stretches| stretches.spans.bytes() + stretches.index.bytes());
        self.forest.bytes() + bytes_of(&self.steps) + stretches
    }

    /// Whether the steps are the one parse, as they stand.
    pub(super) fn is_flat(&self) -> bool {
        let [root] = self.roots[..] else { return false };
        let Content::Flat(last) = self.forest.nodes[root.label as usize].content() else {
            return false;
        };
        self.subtree(last).len() == self.steps.len() && referent(self.steps[0]).is_none()
    }

    /// The steps of the flat subtree that ends with step `last`.
    #[inline]
    pub(super) fn subtree(&self, last: u32) -> std::ops::Range<usize> {
        let end = last as usize + 1;
        end - self.steps[last as usize].size()..end
    }
}
