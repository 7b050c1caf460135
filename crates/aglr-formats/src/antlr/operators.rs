//! Left-recursive rules, whose alternatives are operators ranked by their order.
//!
//! ANTLR rewrites such a rule `e` (Parr, Harwell and Fisher, "Adaptive LL(*) Parsing", appendix C).
//! The last alternative has level 1, the one before it 2, and so on. `e(p)` is an alternative that
//! does not begin with `e`, and then a greedy loop over the rest of those that do and have a level
//! of at least `p`. An operand at the right edge is an `e(q)`, with `q` the operator's level, or one
//! more if it is binary and left-associative.
//!
//! As a grammar that is ambiguous. In `1+2*3`, the operand `2` could leave `*3` to the outer loop,
//! and only greed keeps it from that. Counting needs one reading, so we depart from ANTLR and put
//! greed into the rules: the left operand of an operator must not end in an `e(q)` that could have
//! taken that operator. Each [`Variant`] of `e` is a nonterminal. For `e : e '*' e | e '+' e | N`:
//!
//! ```text
//! e(0) → N | e(3) '*' e(4) | e(0) '+' e(3)      e(3) → N | e(3) '*' e(4)      e(4) → N
//! ```
//!
//! Invariant: this loses no sentence, and not the first tree. Wherever the outer loop takes such an
//! operator, the inner one can take it instead, and the search tries that first.

use aglr_grammar::{Nonterminal, Symbol};
use hashbrown::HashMap;

/// One alternative of a left-recursive rule.
pub(super) struct Operator {
    /// Its index among the rule's alternatives.
    pub(super) alternative: usize,
    pub(super) has_left_operand: bool,
    pub(super) has_right_operand: bool,
    pub(super) is_right_associative: bool,
    /// The symbols between the operands.
    pub(super) middle: Vec<Symbol>,
}

/// One rule of a variant.
pub(super) struct VariantRule<'o> {
    pub(super) lhs: Nonterminal,
    pub(super) rhs: Vec<Symbol>,
    pub(super) operator: &'o Operator,
}

/// Some of the trees of `e`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Variant {
    /// The least level of the operators that its loop takes: the `p` of `e(p)`.
    least: usize,
    /// The level of the operator that follows it, or 0. No operand at its right edge may take that.
    next: usize,
}

/// Makes the rules of all variants that `whole`, which is `e(0)`, needs.
pub(super) struct Variants<'o> {
    /// In the order in which the search tries them.
    operators: Vec<&'o Operator>,
    symbols: HashMap<Variant, Nonterminal>,
    pending: Vec<Variant>,
}

impl<'o> Variants<'o> {
    pub(super) fn new(whole: Nonterminal, operators: &'o [Operator]) -> Self {
        let mut operators: Vec<_> = operators.iter().collect();
        // ANTLR's loop tries all binary operators before the suffixes.
        operators
            .sort_by_key(|it| (it.has_left_operand, it.has_left_operand && !it.has_right_operand));
        let mut variants = Variants { operators, symbols: HashMap::new(), pending: Vec::new() };
        let all = variants.canonical(Variant::default());
        variants.symbols.insert(all, whole);
        variants.pending.push(all);
        variants
    }

    /// The rules of one more variant, if any is left. `new_symbol` makes a further variant's symbol.
    pub(super) fn next_rules(
        &mut self,
        mut new_symbol: impl FnMut() -> Nonterminal,
    ) -> Option<Vec<VariantRule<'o>>> {
        let variant = self.pending.pop()?;
        let lhs = self.symbols[&variant];
        let mut rules = Vec::new();
        for operator in self.operators.clone() {
            if !self.allows(variant, operator) {
                continue;
            }
            let left = Variant { least: variant.least, next: self.level(operator) };
            let left = operator.has_left_operand.then(|| self.symbol(left, &mut new_symbol));
            let right =
                self.right_least(operator).map(|least| Variant { least, next: variant.next });
            let right = right.map(|right| self.symbol(right, &mut new_symbol));
            let rhs =
                left.into_iter().chain(operator.middle.iter().copied()).chain(right).collect();
            rules.push(VariantRule { lhs, rhs, operator });
        }
        Some(rules)
    }

    fn symbol(&mut self, variant: Variant, new_symbol: impl FnOnce() -> Nonterminal) -> Symbol {
        let variant = self.canonical(variant);
        let symbol = self.symbols.entry(variant).or_insert_with(|| {
            self.pending.push(variant);
            new_symbol()
        });
        (*symbol).into()
    }

    /// The one name for all variants that have the same trees, so that ordinary operators make as
    /// few nonterminals as a grammar written in layers has.
    fn canonical(&self, variant: Variant) -> Variant {
        let operators = || self.operators.iter().copied();
        // `least` can rise to the lowest operator that the loop really takes. Anything lower could
        // only be in that operator's left operand, where just a suffix can be, which is never barred.
        let taken = operators().filter(|it| it.has_left_operand && self.allows(variant, it));
        let least = taken.map(|it| self.level(it)).min().unwrap_or(self.operators.len() + 1);
        // `next` matters only as far as it bars an operator that could otherwise come.
        let could_come = operators().filter(|it| !it.has_left_operand || self.level(it) >= least);
        let barred =
            could_come.filter_map(|it| self.right_least(it)).filter(|&q| q <= variant.next);
        Variant { least, next: barred.max().unwrap_or(0) }
    }

    fn allows(&self, variant: Variant, operator: &Operator) -> bool {
        (!operator.has_left_operand || self.level(operator) >= variant.least)
            && self.right_least(operator).is_none_or(|least| least > variant.next)
    }

    fn level(&self, operator: &Operator) -> usize {
        self.operators.len() - operator.alternative
    }

    /// The `q` of an operator's right operand `e(q)`.
    fn right_least(&self, operator: &Operator) -> Option<usize> {
        let groups_left = operator.has_left_operand && !operator.is_right_associative;
        operator.has_right_operand.then(|| self.level(operator) + usize::from(groups_left))
    }
}
