//! ID/LP grammars: rules whose sisters come in any order that the `A < B` lines allow.
//!
//! Shieber, "Direct Parsing of ID/LP Grammars", keeps the multiset of sisters found so far in each
//! item. Departure: each such multiset is a helper nonterminal, so that every engine can parse
//! the result. A rule of n sisters needs at most 2^n helpers, where it has n! orders.
//!
//! For example, `S -> A, B, C` with `A < B` becomes `S -> {ABC}`, `{ABC} -> {AC} B | {AB} C`,
//! `{AC} -> A C | C A` and `{AB} -> A B`. Each order has exactly one derivation.

use std::ops::Range;

use aglr_grammar::bits::{BitMatrix, has_bit, set_bit};
use aglr_grammar::digraph::Lists;
use aglr_grammar::{GrammarBuilder, Limit, LimitError, Limits, Nonterminal, RuleInfo, Symbol};
use hashbrown::{HashMap, HashSet};

use crate::ReadError;
use crate::context::{Context, helper};
use crate::size::check_symbols;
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
    pub(super) fn expand(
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
        let mut expansion = Expansion {
            order,
            builder,
            limits: context.limits,
            helpers: HashMap::new(),
            pending: Vec::new(),
            stored: 0,
        };
        for rule in &mut self.rules {
            rule.sisters.sort_unstable();
            expansion
                .rule(rule, context)
                .map_err(|limit| source.limit(rule.span.clone(), limit))?;
        }
        Ok(())
    }
}

/// The transitive closure of the order lines.
struct Order {
    index: HashMap<Symbol, usize>,
    /// For each symbol, the set of those that come after it.
    later: BitMatrix,
}

impl Order {
    fn new(chains: &[Chain], source: Source<'_>, context: &Context<'_>) -> Result<Self, ReadError> {
        let mut index = HashMap::new();
        for &Mention { symbol, .. } in chains.iter().flatten().flatten() {
            let next = index.len();
            index.entry(symbol).or_insert(next);
        }
        // Each `<` is a node too, so that two groups need no edge for each pair.
        let mut nodes = index.len();
        let mut edges = Vec::new();
        for groups in chains.iter().flat_map(|chain| chain.windows(2)) {
            edges.extend(
                groups[0].iter().map(|Mention { symbol, .. }| (index[symbol], nodes as u32)),
            );
            edges.extend(
                groups[1].iter().map(|Mention { symbol, .. }| (nodes, index[symbol] as u32)),
            );
            nodes += 1;
        }
        let words = nodes.saturating_mul(index.len().div_ceil(64));
        context.limits.check(Limit::GrammarSize, words)?;
        context.budget.check(words.saturating_mul(size_of::<u64>()))?;
        let mut later = BitMatrix::new(nodes, index.len());
        for &(sign, symbol) in edges.iter().filter(|&&(from, _)| from >= index.len()) {
            set_bit(later.row_mut(sign), symbol as usize);
        }
        later.close(&Lists::group(nodes, edges.iter().copied()));

        let earlier = chains.iter().flat_map(|chain| &chain[..chain.len() - 1]).flatten();
        let is_cyclic =
            |Mention { symbol, .. }: &&Mention| has_bit(later.row(index[symbol]), index[symbol]);
        if let Some(Mention { span, .. }) = earlier.rev().find(is_cyclic) {
            let name = &source.text[span.clone()];
            let message = format!("the order has a cycle: `{name}` would come before itself");
            return Err(source.error(span.clone(), message));
        }
        Ok(Order { index, later })
    }

    /// The places of the sorted `sisters` that may come last, one for each distinct symbol.
    fn last_places(&self, sisters: &[Symbol]) -> Vec<usize> {
        let mut present = vec![0; self.index.len().div_ceil(64)];
        for &sister in sisters.iter().filter_map(|sister| self.index.get(sister)) {
            set_bit(&mut present, sister);
        }
        let precedes_one =
            |&row: &usize| self.later.row(row).iter().zip(&present).any(|(a, b)| a & b != 0);
        let distinct = (0..sisters.len()).filter(|&at| at == 0 || sisters[at - 1] != sisters[at]);
        distinct.filter(|&at| !self.index.get(&sisters[at]).is_some_and(precedes_one)).collect()
    }
}

/// Writes unordered rules as ordered ones.
struct Expansion<'b> {
    order: Order,
    builder: &'b mut GrammarBuilder,
    limits: &'b Limits,
    /// The helper for each sorted multiset of sisters.
    helpers: HashMap<Vec<Symbol>, Nonterminal>,
    /// The helpers that have no rules yet, each with its sisters.
    pending: Vec<(Nonterminal, Vec<Symbol>)>,
    /// The number of sisters in all those multisets.
    stored: usize,
}

impl Expansion<'_> {
    fn rule(&mut self, rule: &UnorderedRule<'_>, context: &Context<'_>) -> Result<(), LimitError> {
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
