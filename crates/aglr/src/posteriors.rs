//! How probable each label is over each span, in the terms that trees show.

use std::collections::BTreeMap;

use aglr_grammar::{Grammar, Nonterminal};

/// How likely it is that a node with some label covers a span, given the input.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpanPosterior {
    /// The label that trees show. All nonterminals that have it, such as the subcategories of `NP`,
    /// count together.
    pub label: String,
    /// The position where it begins. In a sentence, that is the number of words before it.
    pub from: u32,
    /// The position where it ends, which is greater.
    pub to: u32,
    /// The expected number of such nodes in a tree. That is the probability of there being one,
    /// unless a tree can have several, one above the other.
    pub probability: f64,
}

/// Sums the posteriors of nonterminals by their labels.
pub(crate) struct Labelled<'g> {
    grammar: &'g Grammar,
    /// By start, end and label.
    sums: BTreeMap<(u32, u32, &'g str), f64>,
}

impl<'g> Labelled<'g> {
    pub(crate) fn new(grammar: &'g Grammar) -> Self {
        Labelled { grammar, sums: BTreeMap::new() }
    }

    /// Adds a posterior, unless trees leave the nonterminal out or it covers no token.
    pub(crate) fn add(&mut self, symbol: Nonterminal, from: u32, to: u32, probability: f64) {
        let info = self.grammar.nonterminal_info(symbol);
        if !info.inline && !info.helper && from < to && probability > 0.0 {
            let label = info.label.as_deref().unwrap_or_else(|| self.grammar.name(symbol));
            *self.sums.entry((from, to, label)).or_default() += probability;
        }
    }

    pub(crate) fn finish(self) -> Vec<SpanPosterior> {
        let posterior = |((from, to, label), probability): ((_, _, &str), _)| SpanPosterior {
            label: label.to_owned(),
            from,
            to,
            probability,
        };
        self.sums.into_iter().map(posterior).collect()
    }
}
