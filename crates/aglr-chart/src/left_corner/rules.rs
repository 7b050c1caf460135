//! The grammar as the left-corner engine walks it: one trie of rule prefixes for each nonterminal.

use std::sync::Arc;

use aglr_forest::spans::{Key, Schema};
use aglr_grammar::backbone::{Class, Lookahead, Sym};
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Grammar, Nonterminal};

#[derive(Debug)]
pub(crate) struct Rules {
    pub(crate) schema: Arc<Schema>,
    /// For each key, the symbols that extend the prefix, and the longer prefixes.
    pub(crate) edges: Lists<(Sym, Key)>,
    /// For each symbol, the prefixes in which only nullable symbols come before it.
    pub(crate) corners: Lists<(Nonterminal, Key)>,
    /// For each symbol, a sketch of its FIRST set.
    pub(crate) first: Vec<Sketch>,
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
    /// The classes that may come after it.
    pub(crate) next: Sketch,
}

/// A set of classes folded into one word. Where two sketches do not meet, neither do their sets,
/// so most useless work is turned down without reading a whole row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sketch(u64);

impl Sketch {
    const ALL: Sketch = Sketch(u64::MAX);

    pub(crate) fn of_lookahead(ahead: Lookahead<'_>) -> Sketch {
        match ahead {
            Lookahead::Any => Sketch::ALL,
            Lookahead::OneOf(classes) => {
                Sketch::union(classes.iter().map(|&class| Sketch::of_class(class)))
            }
        }
    }

    #[inline]
    pub(crate) fn meets(self, other: Sketch) -> bool {
        self.0 & other.0 != 0
    }

    fn of_class(class: Class) -> Sketch {
        Sketch(1 << (class.index() % 64))
    }

    fn of_row(row: &[u64]) -> Sketch {
        Sketch::union(row.iter().copied().map(Sketch))
    }

    fn union(sketches: impl Iterator<Item = Sketch>) -> Sketch {
        Sketch(sketches.fold(0, |all, sketch| all | sketch.0))
    }
}

impl Rules {
    pub(crate) fn new(grammar: &Grammar) -> Self {
        let backbone = grammar.backbone();
        let (schema, edges) = Schema::trie(grammar);
        let unused =
            Prefix { lhs: grammar.start(), complete: false, skips: false, next: Sketch::ALL };
        let mut prefixes = Vec::with_capacity(schema.key_count());
        let mut corners = Vec::new();
        prefixes.resize(backbone.sym_count(), unused);
        let nonterminals = grammar.nonterminals().map(|lhs| Sketch::of_row(backbone.first(lhs)));
        let classes = (0..backbone.class_count()).map(Class::new).map(Sketch::of_class);
        let first: Vec<Sketch> = nonterminals.chain(classes).collect();
        for lhs in grammar.nonterminals() {
            let follow = Sketch::of_row(backbone.follow(lhs));
            for index in schema.parts_of(lhs) {
                let part = schema.part(index);
                let next = edges.get(schema.part_key(index).index());
                let skips = next.iter().any(|&(sym, _)| backbone.nullable(sym));
                let after = next
                    .iter()
                    .map(|&(sym, _)| first[sym.index()])
                    .chain(part.rule.map(|_| follow));
                let after = if skips { Sketch::ALL } else { Sketch::union(after) };
                prefixes.push(Prefix { lhs, complete: part.rule.is_some(), skips, next: after });
                if part.nullable {
                    corners.extend(next.iter().map(|&(sym, key)| (sym.index(), (lhs, key))));
                }
            }
        }
        let corners = Lists::group(backbone.sym_count(), corners.iter().copied());
        Rules { schema: Arc::new(schema), edges, corners, first, prefixes }
    }
}
