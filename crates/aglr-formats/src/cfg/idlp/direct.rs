//! An unordered rule as one helper nonterminal, whose hidden features count the sisters so far.
//!
//! The engine that unifies then makes only the multisets that the input has, as Shieber's parser
//! does. `S -> A, B` with `A < B` becomes:
//!
//! ```text
//! S -> H[a=1, b=1]
//! H[a=1, b=0] -> A
//! H[a=1, b=?b] -> H[a=0, b=?b] A
//! H[a=1, b=1] -> H[a=1, b=0] B
//! ```

use aglr_grammar::{GrammarBuilder, LimitError, Nonterminal, RuleId, RuleInfo, Symbol};
use aglr_unify::FeatureRules;
use hashbrown::HashMap;

use super::UnorderedRule;
use super::order::Order;
use crate::context::{Context, helper};
use crate::size::check_symbols;

/// The most multisets of a rule for which expanding is the faster way: those of twelve free sisters.
const MOST_EXPANDED: usize = 1 << 12;

/// Whether the sorted sisters may have too many multisets to be worth expanding.
///
/// The sisters are dealt into chains that the order allows in one way only. A multiset that can
/// begin the rule takes a prefix of each chain, which bounds their number.
pub(super) fn is_large(sisters: &[Symbol], order: &Order) -> bool {
    let mut chains: Vec<Vec<Symbol>> = Vec::new();
    let mut lengths = Vec::new();
    for alike in sisters.chunk_by(Symbol::eq) {
        let sister = alike[0];
        let is_ordered =
            |&other: &Symbol| order.precedes(sister, other) || order.precedes(other, sister);
        match chains.iter().position(|chain| chain.iter().all(is_ordered)) {
            Some(chain) => {
                chains[chain].push(sister);
                lengths[chain] += alike.len();
            }
            None => {
                chains.push(vec![sister]);
                lengths.push(alike.len());
            }
        }
        let multisets = lengths.iter().fold(1usize, |all, length| all.saturating_mul(length + 1));
        if chains.len() > 1 && multisets > MOST_EXPANDED {
            return true;
        }
    }
    false
}

/// Writes unordered rules as rules with features.
#[derive(Default)]
pub(super) struct Counting {
    /// The helper for each sorted multiset of sisters.
    helpers: HashMap<Vec<Symbol>, Nonterminal>,
    /// The features of each rule that has any: those of its left side, then of its first child.
    features: HashMap<RuleId, [String; 2]>,
    /// The number of features in all those.
    size: usize,
}

/// A sister, and how often its rule has it.
struct Wanted {
    sister: Symbol,
    times: usize,
}

impl Counting {
    pub(super) fn rule(
        &mut self,
        rule: &UnorderedRule<'_>,
        order: &Order,
        builder: &mut GrammarBuilder,
        context: &Context<'_>,
    ) -> Result<(), LimitError> {
        let wanted = rule.sisters.chunk_by(Symbol::eq);
        let wanted: Vec<_> =
            wanted.map(|alike| Wanted { sister: alike[0], times: alike.len() }).collect();
        let known = self.helpers.get(&rule.sisters).copied();
        let name = format!("{}~any{}", rule.name, self.helpers.len() + 1);
        let so_far = known.unwrap_or_else(|| helper(builder, &name));
        let whole = builder.rule_with(rule.lhs, &[so_far.into()], rule.info.clone());
        self.features
            .insert(whole, [String::new(), counts(&wanted, |other| Some(wanted[other].times))]);
        if known.is_some() {
            return Ok(());
        }
        self.helpers.insert(rule.sisters.clone(), so_far);

        // Each sister has at most two rules, with three lists of counts between them.
        self.size = self.size.saturating_add((3 * wanted.len()).saturating_mul(rule.sisters.len()));
        check_symbols(&context.budget, self.size.saturating_add(builder.size()))?;
        let mut info = RuleInfo::default();
        info.line = rule.info.line;
        for (own, &Wanted { sister, times }) in wanted.iter().enumerate() {
            // All that must precede the sister are there already. Other counts are passed on.
            let is_earlier = |other: usize| order.precedes(wanted[other].sister, sister);
            let with_count = |count: usize| {
                counts(&wanted, |other| match other == own {
                    true => Some(count),
                    false => is_earlier(other).then_some(wanted[other].times),
                })
            };
            if !(0..wanted.len()).any(is_earlier) {
                let alone = counts(&wanted, |other| Some(usize::from(other == own)));
                let first = builder.fresh_rule(so_far, &[sister], info.clone());
                self.features.insert(first, [alone, String::new()]);
            }
            for count in 0..times {
                let next = builder.fresh_rule(so_far, &[so_far.into(), sister], info.clone());
                self.features.insert(next, [with_count(count + 1), with_count(count)]);
            }
            context.check_size(builder)?;
        }
        Ok(())
    }

    /// Attaches the features, if any rule has been given some.
    pub(super) fn finish(
        self,
        builder: &mut GrammarBuilder,
        context: &Context<'_>,
    ) -> Result<(), LimitError> {
        let Some(&any_start) = self.helpers.values().min() else { return Ok(()) };
        // The start symbol is not settled yet. Any other fault shows again when the caller builds.
        let mut draft = builder.clone();
        draft.start(any_start);
        let Ok(grammar) = draft.build() else { return Ok(()) };
        let features = |rule: RuleId, place: usize| {
            self.features
                .get(&rule)
                .and_then(|features| features.get(place))
                .map_or("", String::as_str)
        };
        builder.attach(FeatureRules::hidden(&grammar, features, &context.budget)?);
        Ok(())
    }
}

/// Features such as `s0=1,s1=?s1`, with a variable for each sister whose count is left open.
fn counts(wanted: &[Wanted], count: impl Fn(usize) -> Option<usize>) -> String {
    let feature = |sister| match count(sister) {
        Some(count) => format!("s{sister}={count}"),
        None => format!("s{sister}=?s{sister}"),
    };
    (0..wanted.len()).map(feature).collect::<Vec<_>>().join(",")
}
