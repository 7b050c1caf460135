//! The grammar as the left-corner engine walks it: one trie of rule prefixes for each nonterminal.

use std::sync::Arc;

use aglr_forest::internal::{Key, Schema};
use aglr_grammar::internal::{Lists, Sym};
use aglr_grammar::{Grammar, Nonterminal};

#[derive(Debug)]
pub(crate) struct Rules {
    pub(crate) schema: Arc<Schema>,
    /// For each key, the symbols that extend the prefix, and the longer prefixes.
    pub(crate) edges: Lists<(Sym, Key)>,
    /// For each symbol, the prefixes in which only nullable symbols come before it.
    pub(crate) corners: Lists<Key>,
    /// By key. The entries of symbols mean nothing.
    pub(crate) prefixes: Vec<Prefix>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Prefix {
    pub(crate) lhs: Nonterminal,
    /// Whether it is a whole right side.
    pub(crate) complete: bool,
    /// Whether a nullable symbol extends it.
    pub(crate) skips: bool,
}

impl Rules {
    pub(crate) fn new(grammar: &Grammar) -> Self {
        let backbone = grammar.backbone();
        let (schema, by_part) = Schema::trie(grammar);
        let unused = Prefix { lhs: grammar.start(), complete: false, skips: false };
        let mut prefixes = vec![unused; backbone.sym_count()];
        let (mut edges, mut corners) = (Lists::default(), Vec::new());
        prefixes.iter().for_each(|_| edges.push([]));
        for lhs in grammar.nonterminals() {
            for index in schema.parts_of(lhs) {
                let (part, next) = (schema.part(index), by_part.get(index));
                let skips = next.iter().any(|&(sym, _)| backbone.nullable(sym));
                prefixes.push(Prefix { lhs, complete: part.rule.is_some(), skips });
                edges.push(next.iter().copied());
                if part.nullable {
                    corners.extend(next.iter().map(|&(sym, key)| (sym.index(), key)));
                }
            }
        }
        let corners = Lists::group(backbone.sym_count(), corners.iter().copied());
        Rules { schema: Arc::new(schema), edges, corners, prefixes }
    }
}
