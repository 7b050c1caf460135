//! An unordered rule as plain rules, with a helper nonterminal for each multiset of sisters.
//!
//! A rule of n sisters needs at most 2^n helpers, where it has n! orders. For example,
//! `S -> A, B, C` with `A < B` becomes `S -> {ABC}`, `{ABC} -> {AC} B | {AB} C`,
//! `{AC} -> A C | C A` and `{AB} -> A B`. Each order has exactly one derivation.

use aglr_grammar::{GrammarBuilder, Limit, LimitError, Limits, Nonterminal, RuleInfo, Symbol};
use hashbrown::HashMap;

use super::UnorderedRule;
use super::order::Order;
use crate::context::{Context, helper};
use crate::size::check_symbols;

/// A lower bound on the symbols that the expansion of these sorted sisters has.
///
/// Each subset of the sisters that no order line names goes with each prefix of one order of the
/// others. Half of those multisets have a given free sister, and so a rule of three symbols that
/// ends in it. Only a sister by itself needs no rule.
pub(super) fn least_size(sisters: &[Symbol], order: &Order) -> u64 {
    let ordered = sisters.iter().filter(|&&sister| order.names(sister)).count() as u64;
    let distinct = sisters.chunk_by(Symbol::eq).map(|alike| alike[0]);
    let free = distinct.filter(|&sister| !order.names(sister)).count() as u32;
    let multisets = 2u64.saturating_pow(free).saturating_mul(ordered + 1);
    (multisets / 2).saturating_sub(1).saturating_mul(3 * u64::from(free))
}

/// Writes unordered rules as ordered ones.
pub(super) struct Expansion<'b> {
    order: &'b Order,
    pub(super) builder: &'b mut GrammarBuilder,
    limits: &'b Limits,
    /// The helper for each sorted multiset of sisters.
    helpers: HashMap<Vec<Symbol>, Nonterminal>,
    /// The helpers that have no rules yet, each with its sisters.
    pending: Vec<(Nonterminal, Vec<Symbol>)>,
    /// The number of sisters in all those multisets.
    stored: usize,
}

impl<'b> Expansion<'b> {
    pub(super) fn new(
        order: &'b Order,
        builder: &'b mut GrammarBuilder,
        limits: &'b Limits,
    ) -> Self {
        Expansion {
            order,
            builder,
            limits,
            helpers: HashMap::new(),
            pending: Vec::new(),
            stored: 0,
        }
    }

    pub(super) fn rule(
        &mut self,
        rule: &UnorderedRule<'_>,
        context: &Context<'_>,
    ) -> Result<(), LimitError> {
        let free = self.order.last_places(&rule.sisters).len();
        // The author's rule stays one rule, so that its weight and any repetition count once.
        if free > 1 {
            let all = self.helper(&rule.sisters, rule.name);
            self.builder.rule_with(rule.lhs, &[all], rule.info.clone());
        } else {
            self.add(rule.lhs, &rule.sisters, rule.name, &rule.info)?;
        }
        let mut info = RuleInfo::default();
        info.line = rule.info.line;
        while let Some((helper, sisters)) = self.pending.pop() {
            self.add(helper, &sisters, rule.name, &info)?;
            if helper.index().is_multiple_of(16) || sisters.len() > 16 {
                check_symbols(&context.budget, self.builder.size().max(self.stored))?;
            }
        }
        context.check_size(self.builder)
    }

    /// Adds a rule for each sister that may come last.
    fn add(
        &mut self,
        lhs: Nonterminal,
        sisters: &[Symbol],
        name: &str,
        info: &RuleInfo,
    ) -> Result<(), LimitError> {
        if sisters.len() < 2 {
            self.builder.rule_with(lhs, sisters, info.clone());
            return Ok(());
        }
        // With k sisters that may come last there are k·2^(k-1) rules, so a hopeless case is
        // refused before the work starts.
        let places = self.order.last_places(sisters);
        let free = places.len();
        let at_least = 2usize.saturating_pow(free.saturating_sub(1) as u32).saturating_mul(free);
        self.limits.check(Limit::GrammarSize, (at_least - free).saturating_mul(3))?;

        let mut others = Vec::with_capacity(sisters.len());
        for last in places {
            others.clear();
            others.extend(sisters[..last].iter().chain(&sisters[last + 1..]));
            let before = if let [only] = others[..] { only } else { self.helper(&others, name) };
            self.builder.rule_with(lhs, &[before, sisters[last]], info.clone());
        }
        Ok(())
    }

    fn helper(&mut self, sisters: &[Symbol], name: &str) -> Symbol {
        if let Some(&known) = self.helpers.get(sisters) {
            return known.into();
        }
        let new = helper(self.builder, &format!("{name}~{}", self.helpers.len() + 1));
        self.stored += sisters.len();
        self.helpers.insert(sisters.to_vec(), new);
        self.pending.push((new, sisters.to_vec()));
        new.into()
    }
}
