//! ID/LP grammars: rules whose sisters come in any order that the `A < B` lines allow.
//!
//! Shieber, "Direct Parsing of ID/LP Grammars", keeps the multiset of sisters found so far in each
//! item. Departure: the multiset is in the grammar, so that no engine needs to know about it. Where
//! they are few, each is a nonterminal ([`expand`]), and every engine can parse the result. Else it
//! is a feature structure ([`direct`]).

mod direct;
mod expand;
mod order;

use std::ops::Range;

use aglr_grammar::{GrammarBuilder, Limit, Nonterminal, RuleInfo, Symbol};
use hashbrown::HashSet;

use self::direct::Counting;
use self::expand::Expansion;
use self::order::Order;
use crate::ReadError;
use crate::context::Context;
use crate::source::Source;

/// The rules and order lines of a file, as written.
#[derive(Default)]
pub(super) struct Unordered<'a> {
    pub(super) rules: Vec<UnorderedRule<'a>>,
    pub(super) chains: Vec<Chain>,
}

/// An order line: the symbols of each group come before those of the next.
pub(super) type Chain = Vec<Vec<Mention>>;

/// A symbol in an order line, and where it is written.
pub(super) struct Mention {
    pub(super) symbol: Symbol,
    pub(super) span: Range<usize>,
}

pub(super) struct UnorderedRule<'a> {
    pub(super) lhs: Nonterminal,
    /// The name of the left side, from which helpers get theirs.
    pub(super) name: &'a str,
    pub(super) sisters: Vec<Symbol>,
    pub(super) info: RuleInfo,
    pub(super) span: Range<usize>,
}

impl Unordered<'_> {
    pub(super) fn lower(
        mut self,
        builder: &mut GrammarBuilder,
        source: Source<'_>,
        context: &mut Context<'_>,
    ) -> Result<(), ReadError> {
        let order = Order::new(&self.chains, source, context)?;
        let mut sisters: HashSet<_> = self.rules.iter().flat_map(|r| &r.sisters).copied().collect();
        for Mention { symbol, span } in self.chains.iter().flatten().flatten() {
            if sisters.insert(*symbol) {
                let message = format!("`{}` is on no right side", &source.text[span.clone()]);
                context.warn(|| source.error(span.clone(), message));
            }
        }
        self.rules.iter_mut().for_each(|rule| rule.sisters.sort_unstable());
        let most = context.limits.get(Limit::GrammarSize);
        let may_fit = |rule: &UnorderedRule<'_>| expand::least_size(&rule.sisters, &order) <= most;
        if !context.settings.direct_orders && self.rules.iter().all(may_fit) {
            let mut expanded = builder.clone();
            match self.write(&mut expanded, &order, |_| false, source, context) {
                Ok(()) => {
                    *builder = expanded;
                    return Ok(());
                }
                Err(error) if is_too_large(&error) => {}
                Err(error) => return Err(error),
            }
        }
        self.write(builder, &order, |sisters| direct::is_large(sisters, &order), source, context)
    }

    /// Adds all rules to the builder, and expands those for which `is_direct` does not hold.
    fn write(
        &self,
        builder: &mut GrammarBuilder,
        order: &Order,
        is_direct: impl Fn(&[Symbol]) -> bool,
        source: Source<'_>,
        context: &Context<'_>,
    ) -> Result<(), ReadError> {
        let mut expansion = Expansion::new(order, builder, context.limits);
        let mut counting = Counting::default();
        for rule in &self.rules {
            let written = match is_direct(&rule.sisters) {
                true => counting.rule(rule, order, expansion.builder, context),
                false => expansion.rule(rule, context),
            };
            written.map_err(|limit| source.limit(rule.span.clone(), limit))?;
        }
        Ok(counting.finish(builder, context)?)
    }
}

fn is_too_large(error: &ReadError) -> bool {
    matches!(error.limit().and_then(|it| it.limit()), Some(Limit::GrammarSize | Limit::Memory))
}
