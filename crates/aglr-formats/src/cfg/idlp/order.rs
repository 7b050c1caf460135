//! Which sisters must come before which.

use aglr_grammar::bits::{BitMatrix, has_bit, set_bit};
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Limit, Symbol};
use hashbrown::HashMap;

use super::{Chain, Mention};
use crate::ReadError;
use crate::context::Context;
use crate::source::Source;

/// The transitive closure of the order lines.
pub(super) struct Order {
    index: HashMap<Symbol, usize>,
    /// For each symbol, the set of those that come after it.
    later: BitMatrix,
}

impl Order {
    pub(super) fn new(
        chains: &[Chain],
        source: Source<'_>,
        context: &Context<'_>,
    ) -> Result<Self, ReadError> {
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

    /// Whether some order line has the symbol.
    pub(super) fn names(&self, symbol: Symbol) -> bool {
        self.index.contains_key(&symbol)
    }

    /// Whether `first` must come before `second`.
    pub(super) fn precedes(&self, first: Symbol, second: Symbol) -> bool {
        let places = self.index.get(&first).zip(self.index.get(&second));
        places.is_some_and(|(&first, &second)| has_bit(self.later.row(first), second))
    }

    /// The places of the sorted `sisters` that may come last, one for each distinct symbol.
    pub(super) fn last_places(&self, sisters: &[Symbol]) -> Vec<usize> {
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
