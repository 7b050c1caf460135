//! The nodes and families of a graph.

use aglr_grammar::{Nonterminal, RuleId, id_type};

id_type!(
    /// A node of one [`Graph`](crate::Graph).
    pub NodeId
);

/// Something that covers the input between two positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Node {
    /// What it is.
    pub kind: NodeKind,
    /// Where it begins.
    pub from: u32,
    /// Where it ends.
    pub to: u32,
}

/// The kinds of [`Node`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    /// A nonterminal. Each of its families has a rule. Under precedence, several nodes may have
    /// the same nonterminal and span, with different families.
    Symbol(Nonterminal),
    /// Some children of a parent, or a choice between tokens, or between the ends of a lattice.
    /// Its families have no rule, and trees do not show it.
    Part,
    /// A leaf: the token with this index in [`Graph::tokens`](crate::Graph::tokens).
    Token(u32),
    /// A leaf that trees do not show: the end of a lattice with this index in [`Graph::finals`](crate::Graph::finals).
    Final(u32),
}

/// One way to make a node. A family with one child has it on the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Family {
    /// The rule as written, if the node is a nonterminal.
    pub rule: Option<RuleId>,
    /// The first of two children.
    pub left: Option<NodeId>,
    /// The last child.
    pub right: Option<NodeId>,
}
