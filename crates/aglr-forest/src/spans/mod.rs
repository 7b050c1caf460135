//! The span store: for each end position and each symbol or part, the set of start positions.
//!
//! With [`Schema::suffixes`] these are the drits of Tanaka, Suresh and Yamada, "A Family of
//! Generalized LR Parsing Algorithms Using Ancestors Table", section 3.1; with prefixes they are
//! Earley items. Either way they take O(n²) bits, and no split is ever recorded.
//!
//! Every fact must be true, and every span that is not empty and occurs in a parse must be there,
//! for nonterminals and for parts that have two symbols or more or are a whole rule. Empty spans
//! are left out, because the grammar alone tells them.

mod directory;
mod first;
mod index;
mod unfold;

use std::ops::Range;
use std::sync::Arc;

use aglr_grammar::backbone::{Class, Item, Sym};
use aglr_grammar::{Budget, LimitError, Nonterminal, RuleId};
use aglr_input::{Final, Token};

use crate::derivation::Derivation;
use crate::engine::{Meter, bytes_of};
use crate::forest::Store;
pub use crate::schema::{Key, Part, Schema};
use crate::sets::{Set, SetArena, SetTable};
use crate::{Drit, Graph};

/// Where one key starts, given where it ends.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// The symbol or part.
    pub key: Key,
    /// Its start positions, in the store's arena.
    pub starts: Set,
}

/// Spans by end position, one column for each.
#[derive(Clone, Debug)]
pub struct SpanStore {
    schema: Arc<Schema>,
    /// Where each column begins, and where the last one ends.
    marks: Vec<Mark>,
    entries: Vec<Entry>,
    arena: SetArena,
    tokens: Vec<Token>,
    finals: Vec<Final>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    entries: usize,
    arena: usize,
    tokens: usize,
}

/// What a key is.
#[derive(Clone, Copy)]
enum Kind {
    Nonterminal(Nonterminal),
    Class(Class),
    Part(usize),
}

impl SpanStore {
    /// A store without columns.
    pub fn new(schema: Arc<Schema>) -> Self {
        let (entries, arena, tokens, finals) = Default::default();
        SpanStore { schema, marks: vec![Mark::default()], entries, arena, tokens, finals }
    }

    /// The schema whose keys are used.
    #[inline]
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The arena of all sets in the store.
    #[inline]
    pub fn arena(&self) -> &SetArena {
        &self.arena
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        self.marks.len() - 1
    }

    /// Adds the next column: the tokens that end there, and the start positions in `spans`, by
    /// key, which is left empty. `keep` sees the entries by ascending key and may turn some down.
    #[inline]
    pub fn push_column(
        &mut self,
        arriving: &[Token],
        spans: &mut SetTable,
        mut keep: impl FnMut(Entry) -> bool,
    ) {
        let backbone = self.schema.grammar().backbone();
        for token in arriving {
            if let Some(terminal) = token.terminal {
                spans.insert(backbone.class_sym(backbone.class_of(terminal)).index(), token.from);
                self.tokens.push(*token);
            }
        }
        spans.drain(&mut self.arena, |key, starts| {
            let entry = Entry { key: Key::new(key), starts };
            if keep(entry) {
                self.entries.push(entry);
            }
        });
        let (entries, tokens) = (self.entries.len(), self.tokens.len());
        self.marks.push(Mark { entries, arena: self.arena.mark(), tokens });
    }

    /// Keeps only the first `columns` columns.
    pub fn truncate(&mut self, columns: usize) {
        if let Some(&mark) = self.marks.get(columns) {
            self.marks.truncate(columns + 1);
            self.entries.truncate(mark.entries);
            self.arena.truncate(mark.arena);
            self.tokens.truncate(mark.tokens);
        }
    }

    /// The entries that end at a position, by ascending key.
    #[inline]
    pub fn column(&self, to: u32) -> &[Entry] {
        &self.entries[self.column_range(to)]
    }

    /// The known tokens that end at a position.
    #[inline]
    pub fn arriving(&self, to: u32) -> &[Token] {
        &self.tokens[self.token_range(to)]
    }

    /// Whether the key covers the input between two positions.
    #[inline]
    pub fn covers(&self, key: Key, from: u32, to: u32) -> bool {
        if from == to {
            return self.schema.nullable(key);
        }
        self.find(key, to)
            .is_some_and(|entry| self.arena.contains(self.entries[entry].starts, from))
    }

    /// Whether the start symbol covers all columns.
    pub fn accepts(&self) -> bool {
        self.columns() > 0 && self.covers(self.start_key(), 0, self.columns() as u32 - 1)
    }

    /// Makes the store that of the parses that end at `finals`.
    pub fn finish(self, finals: &[Final]) -> Box<dyn Store> {
        Box::new(SpanStore { finals: finals.to_vec(), ..self })
    }

    /// Takes out all columns.
    #[must_use]
    pub fn take(&mut self) -> SpanStore {
        std::mem::replace(self, SpanStore::new(self.schema.clone()))
    }

    fn drit_sets(&self, budget: &Budget) -> Result<Vec<Vec<Drit>>, LimitError> {
        let backbone = self.schema.grammar().backbone();
        let (mut sets, mut meter) = (vec![Vec::new(); self.columns()], Meter::default());
        let (mut bytes, mut spans) = (self.bytes() + bytes_of(&sets), Vec::new());
        for to in 0..self.columns() as u32 {
            for entry in self.column(to) {
                let Some(part) = self.schema.part_index(entry.key) else { continue };
                let (rule, dot) =
                    (backbone.rule(Item::new(part)), backbone.dot(Item::new(part)) as u32);
                for from in self.arena.members(entry.starts) {
                    if meter.tick() {
                        // These will be copied to their sets.
                        budget.check(bytes + 2 * bytes_of(&spans))?;
                    }
                    match self.only_class(part).filter(|_| dot == 0) {
                        Some(class) => spans.extend(self.tokens_of(class, from, to).map(|token| {
                            Drit { from, to, rule: self.lexical_rule(rule, token), dot }
                        })),
                        None => spans.push(Drit { from, to, rule, dot }),
                    }
                }
            }
            spans.sort_unstable();
            spans.dedup();
            for drit in spans.drain(..) {
                let set = &mut sets[drit.from as usize];
                let room = set.capacity();
                set.push(drit);
                bytes += (set.capacity() - room) * size_of::<Drit>();
            }
        }
        Ok(sets)
    }

    fn start_key(&self) -> Key {
        Sym::from(self.schema.grammar().start()).into()
    }

    #[inline]
    fn kind(&self, key: Key) -> Kind {
        if let Some(part) = self.schema.part_index(key) {
            return Kind::Part(part);
        }
        match self.schema.grammar().backbone().as_class(Sym::new(key.index())) {
            Some(class) => Kind::Class(class),
            None => Kind::Nonterminal(Nonterminal::new(key.index())),
        }
    }

    #[inline]
    fn column_range(&self, to: u32) -> Range<usize> {
        self.marks[to as usize].entries..self.marks[to as usize + 1].entries
    }

    #[inline]
    fn token_range(&self, to: u32) -> Range<usize> {
        self.marks[to as usize].tokens..self.marks[to as usize + 1].tokens
    }

    /// The index of the entry for a key and an end.
    #[inline]
    fn find(&self, key: Key, to: u32) -> Option<usize> {
        let place = self.column(to).binary_search_by_key(&key, |entry| entry.key).ok()?;
        Some(self.marks[to as usize].entries + place)
    }

    /// The parts that are a whole rule of `lhs` and cover a span that is not empty.
    #[inline]
    fn whole_rules(&self, lhs: Nonterminal, from: u32, to: u32) -> impl Iterator<Item = usize> {
        let (parts, column) = (self.schema.parts_of(lhs), self.column(to));
        let first = column.partition_point(|entry| entry.key < self.schema.part_key(parts.start));
        column[first..]
            .iter()
            .map_while(move |entry| {
                Some((self.schema.part_index(entry.key).filter(|&p| p < parts.end)?, entry.starts))
            })
            .filter(move |&(part, starts)| {
                self.schema.part(part).rule.is_some() && self.arena.contains(starts, from)
            })
            .map(|(part, _)| part)
    }

    /// The indices of the tokens of one class between two positions.
    fn tokens_of(&self, class: Class, from: u32, to: u32) -> impl Iterator<Item = usize> + Clone {
        let backbone = self.schema.grammar().backbone();
        let all = self.token_range(to);
        let first = all.start + self.arriving(to).partition_point(|token| token.from < from);
        (first..all.end).take_while(move |&index| self.tokens[index].from == from).filter(
            move |&index| {
                self.tokens[index].terminal.is_some_and(|word| backbone.class_of(word) == class)
            },
        )
    }

    /// The rule as written that reads a token, given the rule that reads just its class.
    fn lexical_rule(&self, rule: RuleId, token: usize) -> RuleId {
        let backbone = self.schema.grammar().backbone();
        self.tokens[token].terminal.map_or(rule, |word| backbone.lexical_rule(rule, word))
    }

    /// The class that is all of a part.
    fn only_class(&self, part: usize) -> Option<Class> {
        let part = self.schema.part(part);
        match self.kind(part.right.filter(|_| part.left.is_none())?) {
            Kind::Class(class) => Some(class),
            _ => None,
        }
    }
}

impl Store for SpanStore {
    fn unfold(&self, budget: &Budget) -> Result<Graph, LimitError> {
        unfold::unfold(self, budget)
    }

    fn first(&self, budget: &Budget) -> Option<Result<Derivation, LimitError>> {
        Some(first::first(self, budget))
    }

    fn drits(&self, budget: &Budget) -> Option<Result<Vec<Vec<Drit>>, LimitError>> {
        self.schema.has_suffixes().then(|| self.drit_sets(budget))
    }

    fn bytes(&self) -> usize {
        bytes_of(&self.marks)
            + bytes_of(&self.entries)
            + self.arena.bytes()
            + bytes_of(&self.tokens)
    }
}
