//! The grammar as the left-corner engine walks it: one trie of rule prefixes for each nonterminal.
//!
//! `NP -> Det N | Det N PP` has the prefixes `Det`, `Det N` and `Det N PP`, of which the last two
//! are complete. A *key* numbers the symbols first, and then all prefixes.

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
    pub(crate) corners: Lists<Corner>,
    /// For each symbol, its FIRST set as a filter.
    pub(crate) first: Vec<ClassFilter>,
    /// By key. The entries of symbols mean nothing.
    pub(crate) prefixes: Vec<Prefix>,
}

/// A way for a symbol to begin rules.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    pub(crate) lhs: Nonterminal,
    /// The prefix that ends with the symbol.
    pub(crate) prefix: Key,
}

/// A node of a nonterminal's trie.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prefix {
    pub(crate) lhs: Nonterminal,
    /// Whether it is a whole right side.
    pub(crate) complete: bool,
    /// Whether a nullable symbol extends it.
    pub(crate) has_nullable_edge: bool,
    /// The classes that may come after it.
    pub(crate) next: ClassFilter,
}

/// A set of terminal classes folded into one word, as in a Bloom filter. Where two filters do not
/// meet, neither do their sets,
/// so most useless work is turned down without reading a whole row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ClassFilter(u64);

impl ClassFilter {
    const ALL: ClassFilter = ClassFilter(u64::MAX);

    #[inline]
    pub(crate) fn of_lookahead(lookahead: Lookahead<'_>) -> ClassFilter {
        match lookahead {
            Lookahead::Any => ClassFilter::ALL,
            Lookahead::OneOf(&[class]) => ClassFilter::of_class(class),
            Lookahead::OneOf(classes) => {
                ClassFilter::union(classes.iter().map(|&class| ClassFilter::of_class(class)))
            }
        }
    }

    #[inline]
    pub(crate) fn meets(self, other: ClassFilter) -> bool {
        self.0 & other.0 != 0
    }

    fn of_class(class: Class) -> ClassFilter {
        ClassFilter(1 << (class.index() % 64))
    }

    fn union(filters: impl Iterator<Item = ClassFilter>) -> ClassFilter {
        ClassFilter(filters.fold(0, |all, filter| all | filter.0))
    }
}

impl Rules {
    /// Whether a symbol can begin with the next token.
    #[inline]
    pub(super) fn can_begin(&self, sym: Sym, lookahead: Lookahead<'_>) -> bool {
        self.first[sym.index()].meets(ClassFilter::of_lookahead(lookahead))
            && self.schema.grammar().backbone().can_begin(sym, lookahead)
    }

    pub(crate) fn new(grammar: &Grammar) -> Self {
        let backbone = grammar.backbone();
        let (schema, edges) = Schema::trie(grammar);
        let unused = Prefix {
            lhs: grammar.start(),
            complete: false,
            has_nullable_edge: false,
            next: ClassFilter::ALL,
        };
        let mut prefixes = Vec::with_capacity(schema.key_count());
        let mut corners = Vec::new();
        prefixes.resize(backbone.sym_count(), unused);
        let nonterminals =
            grammar.nonterminals().map(|lhs| ClassFilter(backbone.first(lhs).folded()));
        let classes = (0..backbone.class_count()).map(Class::new).map(ClassFilter::of_class);
        let first: Vec<ClassFilter> = nonterminals.chain(classes).collect();
        for lhs in grammar.nonterminals() {
            let follow = ClassFilter(backbone.follow(lhs).folded());
            for index in schema.parts_of(lhs) {
                let part = schema.part(index);
                let next = edges.get(schema.part_key(index).index());
                let has_nullable_edge = next.iter().any(|&(sym, _)| backbone.nullable(sym));
                let after = next
                    .iter()
                    .map(|&(sym, _)| first[sym.index()])
                    .chain(part.rule.map(|_| follow));
                // What can follow a nullable symbol is not worked out, so anything may.
                let after =
                    if has_nullable_edge { ClassFilter::ALL } else { ClassFilter::union(after) };
                prefixes.push(Prefix {
                    lhs,
                    complete: part.rule.is_some(),
                    has_nullable_edge,
                    next: after,
                });
                if part.nullable {
                    corners.extend(
                        next.iter().map(|&(sym, prefix)| (sym.index(), Corner { lhs, prefix })),
                    );
                }
            }
        }
        let corners = Lists::group(backbone.sym_count(), corners.iter().copied());
        Rules { schema: Arc::new(schema), edges, corners, first, prefixes }
    }
}
