//! Rules that refer to each other by index, and whose terminals are characters or words.

use std::hash::{Hash, Hasher};

use aglr_grammar::Budget;
use aglr_grammar::digraph::Lists;

use super::expr::{Expr, Kind};

/// A leaf in a [`NamedRule`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Term<'a> {
    Class(Class<'a>),
    Word(&'a str),
    /// The rule with this index.
    Rule(usize),
    /// A rule without its matches of the empty string. Only the normal form has these.
    NonEmptyRule(usize),
    /// A token and then the rule for white space, unless the token matched nothing: that white space
    /// belongs to the token before. The normal form has none of these.
    Padded {
        token: Expr<'a, Term<'a>>,
        spaces: usize,
    },
}

/// One character from a set. Classes of the same characters are equal, however they are written.
#[derive(Clone, Copy, Eq)]
pub(crate) struct Class<'a> {
    /// Inclusive ranges of code points, sorted and disjoint.
    pub(crate) ranges: &'a [(u32, u32)],
    /// How it is written, which names its terminal.
    pub(crate) notation: &'a str,
    /// Whether trees leave the character out.
    pub(crate) is_dropped: bool,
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
    /// Trees give its children to its parent.
    Inline,
    /// A variant of the written rule with this name.
    Copy { label: String },
    /// It leads to the written rules that may start a sentence, and trees begin with those.
    Start,
    /// It is inlined, and must not match what the rule with this index does. The reader takes that
    /// away once the rules are plain.
    Exception { subtrahend: usize },
}

/// One alternative of a [`NamedRule`].
#[derive(Clone, Copy)]
pub(crate) struct Choice<'a> {
    pub(crate) expr: Expr<'a, Term<'a>>,
    /// The line on which it starts, or 0 if it is built in.
    pub(crate) line: u32,
    pub(crate) weight: Option<f64>,
}

impl<'a> Class<'a> {
    pub(crate) fn new(ranges: &'a [(u32, u32)], notation: &'a str) -> Self {
        Class { ranges, notation, is_dropped: false }
    }
}

impl<'a> Choice<'a> {
    pub(crate) fn new(expr: Expr<'a, Term<'a>>, line: u32) -> Self {
        Choice { expr, line, weight: None }
    }
}

impl PartialEq for Class<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.ranges == other.ranges && self.is_dropped == other.is_dropped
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
/// An exception does not if its subtrahend does, which may in turn depend on other exceptions. Each
/// round settles one more level of those.
pub(super) fn nullable_rules(rules: &[NamedRule<'_>], budget: &Budget) -> Vec<bool> {
    let is_exception = |rule: &&NamedRule<'_>| matches!(rule.role, Role::Exception { .. });
    let mut is_barred = vec![false; rules.len()];
    let mut rounds_left = rules.iter().filter(is_exception).count();
    loop {
        let nullable = nullable_unless(rules, &is_barred);
        let bars = |rule: &NamedRule<'_>| matches!(rule.role, Role::Exception { subtrahend } if nullable[subtrahend]);
        let now_barred: Vec<_> = rules.iter().map(bars).collect();
        // Only an exception within its own subtrahend never settles. The steps after this one
        // report that, and also that the time is up.
        if now_barred == is_barred || rounds_left == 0 || budget.check(0).is_err() {
            return nullable;
        }
        is_barred = now_barred;
        rounds_left -= 1;
    }
}

/// Which rules match the empty string, given that some cannot.
///
/// Each rule and each operator is a node that waits for some of its parts to be found nullable: a
/// sequence for all, the others for one. Each part reports once, so the work is linear.
fn nullable_unless(rules: &[NamedRule<'_>], is_barred: &[bool]) -> Vec<bool> {
    // The rules are the first nodes, under their own indices.
    let mut missing = vec![1; rules.len()];
    let mut part_of = Vec::new();
    for (index, rule) in rules.iter().enumerate().filter(|&(index, _)| !is_barred[index]) {
        let mut stack: Vec<_> = rule.choices.iter().map(|choice| (choice.expr, index)).collect();
        while let Some((expr, whole)) = stack.pop() {
            let needed = match expr.kind() {
                Kind::Leaf(Term::Rule(used)) => {
                    part_of.push((used, whole));
                    continue;
                }
                Kind::Leaf(Term::Padded { token, .. }) => {
                    stack.push((token, whole));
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
