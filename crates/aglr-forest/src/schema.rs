//! A grammar's rules cut into parts of two children each.
//!
//! This is the subpacking of Nederhof, "Generalized Left-Corner Parsing", section 5, which keeps a
//! forest cubic however long the rules are. Drits cut a rule from the right, Earley items from the
//! left, and a trie shares the prefixes of one nonterminal's rules. A schema hides the difference.
//!
//! ```text
//! A → x y z    suffixes:  [x y z] = x [y z]     [y z] = y z
//!              prefixes:  [x y z] = [x y] z     [x y] = x y
//! ```

use std::ops::Range;

use aglr_grammar::backbone::{Backbone, Item, Sym};
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Grammar, Nonterminal, RuleId, id_type};

id_type!(
    /// What a span is recorded for. The backbone's symbols come first, under their own indices,
    /// then the parts, grouped by left side.
    pub Key
);

impl From<Sym> for Key {
    #[inline]
    fn from(sym: Sym) -> Key {
        Key::new(sym.index())
    }
}

/// Some consecutive symbols of a rule.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// The left child, if the part has two symbols or more.
    pub left: Option<Key>,
    /// The right child, if the part has a symbol. A child of one symbol is that symbol.
    pub right: Option<Key>,
    /// The rule whose whole right side this is.
    pub rule: Option<RuleId>,
    /// Whether the part can derive the empty string.
    pub nullable: bool,
}

/// The parts of a grammar's rules.
#[derive(Debug)]
pub struct Schema {
    grammar: Grammar,
    symbols: usize,
    parts: Vec<Part>,
    /// Where the parts of each nonterminal begin, and where the last ones end.
    bounds: Vec<u32>,
    suffixes: bool,
}

impl Schema {
    /// Part `i` is what follows the dot of item `i`.
    pub fn suffixes(grammar: &Grammar) -> Schema {
        let mut schema = Schema::of_items(grammar, |schema, backbone, item| {
            let mut rest = backbone.rest(item).map(Key::from);
            let (left, right) = match (rest.next(), rest.next(), rest.next()) {
                (only, None, _) => (None, only),
                (first, second, None) => (first, second),
                (first, ..) => (first, Some(schema.part_key(item.index() + 1))),
            };
            let rule = (backbone.dot(item) == 0).then(|| backbone.rule(item));
            Part { left, right, rule, nullable: backbone.rest_nullable(item) }
        });
        schema.suffixes = true;
        schema
    }

    /// Part `i` is what precedes the dot of item `i`.
    pub fn prefixes(grammar: &Grammar) -> Schema {
        Schema::of_items(grammar, |schema, backbone, item| {
            let last = (backbone.dot(item) > 0).then(|| backbone.next(item.retreat(1))).flatten();
            let part = last.map_or(EMPTY, |last| schema.extend(item.index() - 1, last));
            Part { rule: backbone.next(item).is_none().then(|| backbone.rule(item)), ..part }
        })
    }

    /// The parts are the distinct prefixes of each nonterminal's rules, the empty one first. Also
    /// returns, for each key, the symbols that extend it and the parts that they lead to.
    pub fn trie(grammar: &Grammar) -> (Schema, Lists<(Sym, Key)>) {
        let backbone = grammar.backbone();
        let mut schema = Schema::new(grammar);
        let mut edges = Vec::with_capacity(backbone.item_count());
        let mut symbols = Vec::new();
        let mut rules = Vec::new();
        let mut path = Vec::new();
        for lhs in grammar.nonterminals() {
            symbols.clear();
            for &item in backbone.rules_of(lhs) {
                let start = symbols.len();
                symbols.extend(backbone.rest(item));
                rules.push((start..symbols.len(), backbone.rule(item)));
            }
            // Sorted rules share a prefix with the rule before them, if with any.
            rules.sort_unstable_by_key(|(rhs, _)| &symbols[rhs.clone()]);
            // The parts along the rule before, from the empty one.
            path.clear();
            path.push(schema.parts.len());
            schema.parts.push(EMPTY);
            let mut before: &[Sym] = &[];
            for (rhs, rule) in rules.drain(..) {
                let rhs = &symbols[rhs];
                let shared = rhs.iter().zip(before).take_while(|(a, b)| a == b).count();
                path.truncate(shared + 1);
                for (length, &sym) in rhs.iter().enumerate().skip(shared) {
                    let from = path[length];
                    let to = schema.parts.len();
                    edges.push((schema.part_key(from), (sym, schema.part_key(to))));
                    schema.parts.push(schema.extend(from, sym));
                    path.push(to);
                }
                schema.parts[path[rhs.len()]].rule = Some(rule);
                before = rhs;
            }
            schema.bounds.push(schema.parts.len() as u32);
        }
        let edges = Lists::group(
            schema.key_count(),
            edges.iter().map(|&(from, edge)| (from.index(), edge)),
        );
        (schema, edges)
    }

    /// The grammar.
    #[inline]
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The number of keys.
    pub fn key_count(&self) -> usize {
        self.symbols + self.parts.len()
    }

    /// The key of the part with this index.
    #[inline]
    pub fn part_key(&self, part: usize) -> Key {
        Key::new(self.symbols + part)
    }

    /// The index of the part that a key is, unless it is a symbol.
    #[inline]
    pub fn part_index(&self, key: Key) -> Option<usize> {
        key.index().checked_sub(self.symbols)
    }

    /// The part with this index.
    #[inline]
    pub fn part(&self, part: usize) -> &Part {
        &self.parts[part]
    }

    /// The indices of a nonterminal's parts.
    #[inline]
    pub fn parts_of(&self, lhs: Nonterminal) -> Range<usize> {
        self.bounds[lhs.index()] as usize..self.bounds[lhs.index() + 1] as usize
    }

    /// Whether the key can derive the empty string.
    #[inline]
    pub fn nullable(&self, key: Key) -> bool {
        match self.part_index(key) {
            Some(part) => self.parts[part].nullable,
            None => self.grammar.backbone().nullable(Sym::new(key.index())),
        }
    }

    /// Whether the parts are those of drits.
    pub(crate) fn has_suffixes(&self) -> bool {
        self.suffixes
    }

    fn new(grammar: &Grammar) -> Schema {
        let backbone = grammar.backbone();
        Schema {
            grammar: grammar.clone(),
            symbols: backbone.sym_count(),
            parts: Vec::with_capacity(backbone.item_count()),
            bounds: vec![0],
            suffixes: false,
        }
    }

    /// A schema with one part for each item of the backbone, under the item's own index.
    fn of_items(grammar: &Grammar, part: impl Fn(&Schema, &Backbone, Item) -> Part) -> Schema {
        let backbone = grammar.backbone();
        let mut schema = Schema::new(grammar);
        for lhs in grammar.nonterminals() {
            for &rule in backbone.rules_of(lhs) {
                for dot in 0..=backbone.rest(rule).count() {
                    schema.parts.push(part(&schema, backbone, rule.advance(dot)));
                }
            }
            schema.bounds.push(schema.parts.len() as u32);
        }
        schema
    }

    /// The part that is `prefix` followed by `last`.
    fn extend(&self, prefix: usize, last: Sym) -> Part {
        let before = self.parts[prefix];
        Part {
            left: if before.left.is_some() { Some(self.part_key(prefix)) } else { before.right },
            right: Some(last.into()),
            rule: None,
            nullable: before.nullable && self.grammar.backbone().nullable(last),
        }
    }
}

const EMPTY: Part = Part { left: None, right: None, rule: None, nullable: true };
