//! The columns of a span store, and looking facts up in them.

use std::ops::Range;
use std::sync::Arc;

use aglr_grammar::backbone::{Class, Item, Sym};
use aglr_grammar::{Budget, LimitError, Nonterminal, RuleId};
use aglr_input::Token;

use crate::meter::{Meter, bytes_of};
use crate::schema::{Key, Schema};
use crate::sets::{Set, SetArena, SetTable};
use crate::store::Drit;

/// A symbol or a part of a rule, with the two columns that it lies between.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    /// The symbol or part.
    pub key: Key,
    /// Where it begins.
    pub from: u32,
    /// Where it ends.
    pub to: u32,
}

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
    pub(super) schema: Arc<Schema>,
    /// Where each column begins, and where the last one ends.
    marks: Vec<Mark>,
    pub(super) entries: Vec<Entry>,
    pub(super) arena: SetArena,
    pub(super) tokens: Vec<Token>,
}

/// The lengths of the arrays at the beginning of a column.
#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    entries: usize,
    arena: usize,
    tokens: usize,
}

/// What a key is.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Nonterminal(Nonterminal),
    Class(Class),
    Part(usize),
}

impl SpanStore {
    /// A store without columns.
    pub fn new(schema: Arc<Schema>) -> Self {
        SpanStore {
            schema,
            marks: vec![Mark::default()],
            entries: Vec::new(),
            arena: SetArena::default(),
            tokens: Vec::new(),
        }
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
    ///
    /// # Panics
    ///
    /// If `spans` has no room for the keys of the tokens' classes.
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
        let entries = self.entries.len();
        let tokens = self.tokens.len();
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
    ///
    /// # Panics
    ///
    /// If the store has no column `to`.
    #[inline]
    pub fn column(&self, to: u32) -> &[Entry] {
        &self.entries[self.column_range(to)]
    }

    /// The known tokens that end at a position.
    ///
    /// # Panics
    ///
    /// If the store has no column `to`.
    #[inline]
    pub fn arriving(&self, to: u32) -> &[Token] {
        &self.tokens[self.token_range(to)]
    }

    /// Whether the key covers the input between two positions.
    ///
    /// # Panics
    ///
    /// If the store has no column `to`.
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

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        bytes_of(&self.marks)
            + bytes_of(&self.entries)
            + self.arena.bytes()
            + bytes_of(&self.tokens)
    }

    /// Takes out all columns.
    #[must_use]
    pub fn take(&mut self) -> SpanStore {
        std::mem::replace(self, SpanStore::new(self.schema.clone()))
    }

    /// The drits that end at a column, sorted. The schema must be that of [`Schema::suffixes`].
    ///
    /// # Panics
    ///
    /// If the store has no column `to`.
    pub fn drits(&self, to: u32) -> Vec<Drit> {
        let backbone = self.schema.grammar().backbone();
        let mut drits = Vec::new();
        for entry in self.column(to) {
            let Some(part) = self.schema.part_index(entry.key) else { continue };
            let rule = backbone.rule(Item::new(part));
            let dot = backbone.dot(Item::new(part)) as u32;
            for from in self.arena.members(entry.starts) {
                match self.only_class(part).filter(|_| dot == 0) {
                    // The item stands for one rule for each word of its class.
                    Some(class) => {
                        drits.extend(self.tokens_of(class, from, to).map(|token| Drit {
                            from,
                            to,
                            rule: self.lexical_rule(rule, token),
                            dot,
                        }))
                    }
                    None => drits.push(Drit { from, to, rule, dot }),
                }
            }
        }
        drits.sort_unstable();
        drits.dedup();
        drits
    }

    /// All drits, listed by the position of their dot.
    pub(super) fn drit_sets(&self, budget: &Budget) -> Result<Vec<Vec<Drit>>, LimitError> {
        let mut sets = vec![Vec::new(); self.columns()];
        let mut bytes = self.bytes() + bytes_of(&sets);
        let mut meter = Meter::default();
        for to in 0..self.columns() as u32 {
            // One column can hold most of the drits, so it is weighed before it is listed.
            let words = self.column(to).iter().flat_map(|entry| self.arena.words(entry.starts));
            let count: usize = words.map(|(_, bits)| bits.count_ones() as usize).sum();
            meter.add(count);
            if meter.tick() {
                budget.check(bytes + 2 * count * size_of::<Drit>())?;
            }
            for drit in self.drits(to) {
                let set = &mut sets[drit.from as usize];
                let room = set.capacity();
                set.push(drit);
                bytes += (set.capacity() - room) * size_of::<Drit>();
            }
        }
        Ok(sets)
    }

    pub(super) fn start_key(&self) -> Key {
        Sym::from(self.schema.grammar().start()).into()
    }

    #[inline]
    pub(super) fn kind(&self, key: Key) -> Kind {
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
    pub(super) fn find(&self, key: Key, to: u32) -> Option<usize> {
        let place = self.column(to).binary_search_by_key(&key, |entry| entry.key).ok()?;
        Some(self.marks[to as usize].entries + place)
    }

    /// The parts that are a whole rule of `lhs` and cover a span that is not empty.
    #[inline]
    pub(super) fn whole_rules(
        &self,
        lhs: Nonterminal,
        from: u32,
        to: u32,
    ) -> impl Iterator<Item = usize> {
        let parts = self.schema.parts_of(lhs);
        let column = self.column(to);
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
    pub(super) fn tokens_of(
        &self,
        class: Class,
        from: u32,
        to: u32,
    ) -> impl Iterator<Item = usize> + Clone {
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
    pub(super) fn lexical_rule(&self, rule: RuleId, token: usize) -> RuleId {
        let backbone = self.schema.grammar().backbone();
        self.tokens[token].terminal.map_or(rule, |word| backbone.lexical_rule(rule, word))
    }

    /// The class that is all of a part.
    pub(super) fn only_class(&self, part: usize) -> Option<Class> {
        let part = self.schema.part(part);
        match self.kind(part.right.filter(|_| part.left.is_none())?) {
            Kind::Class(class) => Some(class),
            _ => None,
        }
    }
}
