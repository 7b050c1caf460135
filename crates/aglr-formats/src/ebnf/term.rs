//! Rules that refer to each other by index, and whose terminals are characters or words.

use std::hash::{Hash, Hasher};

use aglr_grammar::digraph::Lists;

use super::expr::{Expr, Kind};

/// A leaf in a [`NamedRule`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Term<'a> {
    Class(Class<'a>),
    /// The rule with this index.
    Rule(usize),
    /// A rule without its matches of the empty string. Only the normal form has these.
    NonEmptyRule(usize),
}

/// One character from a set. Classes of the same characters are equal, however they are written.
#[derive(Clone, Copy, Eq)]
pub(crate) struct Class<'a> {
    /// Inclusive ranges of code points, sorted and disjoint.
    pub(crate) ranges: &'a [(u32, u32)],
    /// How it is written, which names its terminal.
    pub(crate) notation: &'a str,
}

/// A nonterminal with all its alternatives.
pub(crate) struct NamedRule<'a> {
    pub(crate) name: String,
    pub(crate) role: Role,
    /// With none, a written rule is undefined.
    pub(crate) choices: Vec<Choice<'a>>,
}

/// Where a [`NamedRule`] comes from, which decides how trees and reports treat it.
#[derive(Clone, PartialEq)]
pub(crate) enum Role {
    /// The author named it.
    Written,
    /// A description in words. It matches nothing, and the reader has said so.
    Prose,
}

/// One alternative of a [`NamedRule`].
#[derive(Clone, Copy)]
pub(crate) struct Choice<'a> {
    pub(crate) expr: Expr<'a, Term<'a>>,
    /// The line on which it starts, or 0 if it is built in.
    pub(crate) line: u32,
}

impl PartialEq for Class<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.ranges == other.ranges
    }
}

impl Hash for Class<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.ranges.hash(state);
    }
}

/// Sorted, disjoint ranges for the same code points.
pub(crate) fn unite(mut ranges: Vec<(u32, u32)>) -> Vec<(u32, u32)> {
    ranges.sort_unstable();
    ranges.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1 + 1;
        if touches {
            kept.1 = kept.1.max(next.1);
        }
        touches
    });
    ranges
}

/// Which rules match the empty string.
///
/// Each rule and each operator is a node that waits for some of its parts to be found nullable: a
/// sequence for all, the others for one. Each part reports once, so the work is linear.
pub(crate) fn nullable_rules(rules: &[NamedRule<'_>]) -> Vec<bool> {
    // The rules are the first nodes, under their own indices.
    let mut missing = vec![1; rules.len()];
    let mut part_of = Vec::new();
    for (index, rule) in rules.iter().enumerate() {
        let mut stack: Vec<_> = rule.choices.iter().map(|choice| (choice.expr, index)).collect();
        while let Some((expr, whole)) = stack.pop() {
            let needed = match expr.kind() {
                Kind::Leaf(Term::Rule(used)) => {
                    part_of.push((used, whole));
                    continue;
                }
                Kind::Leaf(_) => continue,
                Kind::Sequence(parts) => parts.len(),
                Kind::Choice(_) => 1,
                Kind::Repeat(repeat, _) => usize::from(repeat.min > 0),
            };
            let node = missing.len();
            missing.push(needed);
            part_of.push((node, whole));
            stack.extend(expr.parts().iter().map(|&part| (part, node)));
        }
    }
    let part_of = Lists::group(missing.len(), part_of.iter().copied());
    let mut ready: Vec<_> = (0..missing.len()).filter(|&node| missing[node] == 0).collect();
    while let Some(node) = ready.pop() {
        for &whole in part_of.get(node) {
            ready.extend((missing[whole] == 1).then_some(whole));
            missing[whole] = missing[whole].saturating_sub(1);
        }
    }
    missing[..rules.len()].iter().map(|&count| count == 0).collect()
}
