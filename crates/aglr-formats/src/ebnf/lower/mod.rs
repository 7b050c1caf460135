//! From expressions to plain rules.
//!
//! Each node, from the leaves up, gets the set of right sides that match what it matches. A choice
//! is their union and a sequence their product; a loop is a left-recursive helper.
//!
//! An empty helper has to be reduced before the parser has seen what follows it, which is the usual
//! source of LR conflicts. So what is optional is multiplied out: `a b? c` gives `a b c | a c`. The
//! [`Style`] says how far that goes, and where a helper takes over.

mod compact;
mod lark;
mod ordered;

use aglr_grammar::{Budget, GrammarBuilder, Limit, LimitError, Nonterminal, RuleInfo, Symbol};
use bumpalo::Bump;
use hashbrown::{HashMap, HashSet};

use super::counted::{self, LONG_REPEAT};
use super::expr::{Expr, Interner, Kind, Place};
use super::side::{self, Side, Sides, Use, distinct, product, sole_use};
use crate::context::helper;

/// About how much memory a symbol takes, as part of a side and then of a rule.
const BYTES_PER_SYMBOL: usize = 64;

/// Which plain rules stand for an expression. Every style gives the same language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// The rules of Lark 1.3, on which the tree of an LALR parser with conflicts depends. Groups
    /// are multiplied out as options are, and equal results are one rule. With `placeholders`,
    /// a `[…]` that matches nothing records how many children it stands for.
    Lark { placeholders: bool },
    /// Only options are multiplied out, and only to a few rules. Ambiguity that the author wrote,
    /// as in `a? a?`, is kept. The expressions must be in the normal form of a `RuleSet`.
    Compact,
    /// Nothing is multiplied out or shared. Each group, option and loop is a helper of its own,
    /// whose rules come in the order in which ANTLR tries them.
    Ordered,
}

/// One alternative of a rule, with the attributes that all its plain rules get. They share its
/// weight equally.
pub(crate) struct Alternative<'a> {
    pub(crate) expr: Expr<'a, Use>,
    pub(crate) info: RuleInfo,
}

/// A limit that was reached while an expression was lowered.
#[derive(Debug)]
pub(crate) struct Overflow {
    pub(crate) place: Place,
    pub(crate) limit: LimitError,
}

/// Builds a grammar from rules that are given as expressions.
pub(crate) struct Lowering<'a> {
    /// The grammar so far, to which the reader adds its symbols.
    pub(crate) builder: GrammarBuilder,
    /// The helpers of the loops that prefer to stop.
    pub(crate) lazy_loops: Vec<Nonterminal>,
    style: Style,
    budget: Budget,
    /// The symbols of all rules so far, and whatever else the reader has charged.
    size: usize,
    /// The name of the rule being lowered, after which helpers are named.
    owner: String,
    line: u32,
    /// The number of helpers: of the whole grammar in Lark's style, else of the current rule.
    helper_count: usize,
    /// Helpers' rules wait here, so that they come after the author's.
    waiting: Vec<PlainRule>,
    groups: HashMap<Sides, Use>,
    lists: HashMap<ListKey<'a>, Use>,
    list_symbols: HashSet<Use>,
    shapes: Interner<'a, Symbol>,
}

struct PlainRule {
    lhs: Nonterminal,
    rhs: Vec<Symbol>,
    info: RuleInfo,
}

/// What makes two loops share a helper.
#[derive(PartialEq, Eq, Hash)]
enum ListKey<'a> {
    /// Lark shares one only among bodies that are written alike.
    Shape(Expr<'a, Symbol>),
    Sides(Sides),
}

impl<'a> Lowering<'a> {
    pub(crate) fn new(arena: &'a Bump, style: Style, budget: Budget) -> Self {
        Lowering {
            builder: GrammarBuilder::new(),
            lazy_loops: Vec::new(),
            style,
            budget,
            size: 0,
            owner: String::new(),
            line: 0,
            helper_count: 0,
            waiting: Vec::new(),
            groups: HashMap::new(),
            lists: HashMap::new(),
            list_symbols: HashSet::new(),
            shapes: Interner::new(arena),
        }
    }

    /// Adds the plain rules of `lhs`, and the helpers that they need, named after `name`.
    pub(crate) fn rule(
        &mut self,
        lhs: Nonterminal,
        name: &str,
        alternatives: &[Alternative<'a>],
    ) -> Result<(), Overflow> {
        self.name_helpers_after(name);
        let mut labels = HashMap::new();
        for Alternative { expr, info } in alternatives {
            self.line = info.line;
            let sides = self.sides(*expr)?;
            let weight = info.weight.map(|weight| weight / sides.len() as f64);
            for side in sides {
                // Multiplying out can give one side twice, which is not the author's repetition.
                // Under another label it is, and goes on to the builder to be warned about.
                let earlier = labels.insert(side.symbols(), &info.label);
                if earlier.is_some_and(|label| *label == info.label || side.is_empty()) {
                    continue;
                }
                let mut rule = self.plain_rule(lhs, &side, info.clone());
                rule.info.weight = weight;
                self.builder.rule_with(lhs, &rule.rhs, rule.info);
            }
            if self.style == Style::Compact {
                self.add_waiting_rules();
            }
        }
        Ok(())
    }

    /// Names the helpers that follow after a rule.
    pub(crate) fn name_helpers_after(&mut self, name: &str) {
        if self.owner != name && !matches!(self.style, Style::Lark { .. }) {
            self.helper_count = 0;
        }
        name.clone_into(&mut self.owner);
    }

    /// One right side that matches what `expr` does, for a reader that adds the rule itself.
    pub(crate) fn side(&mut self, expr: Expr<'a, Use>, line: u32) -> Result<Side, Overflow> {
        self.line = line;
        let sides = self.sides(expr)?;
        let side = self.one_side(sides);
        self.size += side.uses.len() + 1;
        Ok(side)
    }

    /// Counts something that the reader holds as so many symbols of the grammar.
    pub(crate) fn charge(&mut self, symbols: usize) {
        self.size += symbols;
    }

    pub(crate) fn finish(mut self) -> GrammarBuilder {
        self.add_waiting_rules();
        self.builder
    }

    fn sides(&mut self, expr: Expr<'a, Use>) -> Result<Sides, Overflow> {
        // The size of the sides that wait for their siblings to be lowered.
        let mut held = 0_usize;
        let is_shared = self.style == Style::Compact;
        let visit = |expr: Expr<'a, Use>, parts: Vec<Sides>| {
            held = held.saturating_sub(parts.iter().map(|part| side::size(part)).sum());
            let sides = self.combine(expr, parts);
            held += side::size(&sides);
            if !matches!(expr.kind(), Kind::Leaf(_)) {
                self.check(held).map_err(|limit| Overflow { place: expr.place(), limit })?;
            }
            Ok(sides)
        };
        // The normal form shares nodes so much that as a tree it could be of exponential size.
        if is_shared { expr.fold_shared(visit) } else { expr.fold(visit) }
    }

    /// The sides of an expression, from those of its parts.
    fn combine(&mut self, expr: Expr<'a, Use>, mut parts: Vec<Sides>) -> Sides {
        match expr.kind() {
            Kind::Leaf(used) => vec![Side::of(used)],
            Kind::Choice(_) if parts.len() == 1 => parts.remove(0),
            Kind::Choice(_) => distinct(parts.into_iter().flatten().collect()),
            Kind::Sequence(_) => match self.style {
                Style::Lark { .. } => self.lark_sequence(parts),
                Style::Compact => self.compact_sequence(parts),
                Style::Ordered => self.ordered_sequence(parts),
            },
            Kind::Repeat(repeat, body) => match self.style {
                Style::Lark { .. } => self.lark_repeat(repeat, body, parts.remove(0)),
                Style::Compact => self.compact_repeat(repeat, parts.remove(0)),
                Style::Ordered => self.ordered_repeat(repeat, parts.remove(0)),
            },
        }
    }

    /// A helper for one or more items.
    fn list(&mut self, key: ListKey<'a>, item: Sides) -> Use {
        if let Some(&known) = self.lists.get(&key) {
            return known;
        }
        let list = self.helper("plus");
        self.define(list, &item);
        self.define(list, &product(vec![Side::of(list.into())], &item));
        self.lists.insert(key, list.into());
        self.list_symbols.insert(list.into());
        list.into()
    }

    /// From `min` to `max` items, each count in one way.
    fn counted(&mut self, item: Sides, min: u32, max: u32) -> Sides {
        if max == 0 {
            return vec![Side::default()];
        }
        let item = self.symbol_for(item);
        if max < LONG_REPEAT {
            let copies = |count| std::iter::repeat_n(item, count as usize).collect();
            return (min..=max).map(copies).collect();
        }
        vec![counted::copies(item, min, max, |sides| self.group(sides))]
    }

    /// One side that matches what all of these do.
    fn one_side(&mut self, mut sides: Sides) -> Side {
        if sides.len() == 1 { sides.remove(0) } else { Side::of(self.group(sides)) }
    }

    /// One symbol that matches what all of these sides do.
    fn symbol_for(&mut self, sides: Sides) -> Use {
        sole_use(&sides).unwrap_or_else(|| self.group(sides))
    }

    /// A helper with these sides.
    fn group(&mut self, sides: Sides) -> Use {
        if let Some(&known) = self.groups.get(&sides) {
            return known;
        }
        let group = self.helper("group");
        self.define(group, &sides);
        if self.style != Style::Ordered {
            self.groups.insert(sides, group.into());
        }
        group.into()
    }

    fn helper(&mut self, kind: &str) -> Nonterminal {
        let name = match self.style {
            Style::Lark { .. } => format!("__{}_{kind}_{}", self.owner, self.helper_count),
            _ => format!("{}~{}", self.owner, self.helper_count + 1),
        };
        self.helper_count += 1;
        helper(&mut self.builder, &name)
    }

    fn define(&mut self, helper: Nonterminal, sides: &[Side]) {
        for side in sides {
            let mut info = RuleInfo::default();
            info.line = self.line;
            let rule = self.plain_rule(helper, side, info);
            self.waiting.push(rule);
        }
    }

    fn plain_rule(&mut self, lhs: Nonterminal, side: &Side, mut info: RuleInfo) -> PlainRule {
        self.size += side::size(std::slice::from_ref(side));
        side.describe(&mut info);
        PlainRule { lhs, rhs: side.symbols(), info }
    }

    fn add_waiting_rules(&mut self) {
        for PlainRule { lhs, rhs, info } in self.waiting.drain(..) {
            self.builder.rule_with(lhs, &rhs, info);
        }
    }

    /// Fails if the rules so far and `pending` further symbols are too many, or the time is up.
    fn check(&self, pending: usize) -> Result<(), LimitError> {
        let size = self.size + pending;
        self.budget.limits().check(Limit::GrammarSize, size)?;
        self.budget.check(size.saturating_mul(BYTES_PER_SYMBOL))
    }
}
