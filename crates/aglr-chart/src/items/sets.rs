//! The item sets of all positions, and how a dot moves.

use std::sync::Arc;

use aglr_forest::engine::Meter;
use aglr_forest::sets::{Set, SetTable};
use aglr_forest::spans::{Entry, Key, Schema, SpanStore};
use aglr_grammar::Grammar;
use aglr_grammar::backbone::{Backbone, Item, Lookahead, Sym};
use aglr_input::Token;

use super::waiting::{Waiter, Waiting};

/// A symbol that ends at the open position.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Found {
    pub(crate) sym: Sym,
    pub(crate) from: u32,
}

/// The items of all finished positions, and those of the position being built.
#[derive(Clone, Debug)]
pub(crate) struct Items {
    pub(crate) schema: Arc<Schema>,
    /// The finished items whose span is not empty.
    pub(crate) store: SpanStore,
    /// The finished items that need another symbol, by that symbol.
    pub(crate) waiting: Waiting,
    /// The symbols that have not yet been offered to the items that wait for them.
    pub(crate) agenda: Vec<Found>,
    pub(crate) meter: Meter,
    /// The starts of each item and nonterminal that ends at the open position.
    open: SetTable,
}

impl Items {
    pub(crate) fn new(grammar: &Grammar) -> Self {
        let schema = Arc::new(Schema::prefixes(grammar));
        Items {
            store: SpanStore::new(schema.clone()),
            waiting: Waiting::default(),
            agenda: Vec::new(),
            meter: Meter::default(),
            open: SetTable::new(schema.key_count()),
            schema,
        }
    }

    #[inline]
    pub(crate) fn backbone(&self) -> &Backbone {
        self.schema.grammar().backbone()
    }

    /// The position being built, which is the number of finished ones.
    #[inline]
    pub(crate) fn position(&self) -> u32 {
        self.store.columns() as u32
    }

    /// The key under which an item is stored.
    #[inline]
    pub(crate) fn key(&self, item: Item) -> Key {
        self.schema.part_key(item.index())
    }

    /// The item that a key is, unless it is a symbol.
    #[inline]
    pub(crate) fn item(&self, key: Key) -> Option<Item> {
        self.schema.part_index(key).map(Item::new)
    }

    /// The symbol that a token is, if the grammar knows it.
    #[inline]
    pub(crate) fn sym_of(&self, token: &Token) -> Option<Sym> {
        Some(self.backbone().class_sym(self.backbone().class_of(token.terminal?)))
    }

    /// Moves the dot of an item over a symbol that ends at the open position, and over the
    /// nullable ones after it. A finished rule puts its left side on the agenda, provided that
    /// `after` can follow it.
    #[inline]
    pub(crate) fn advance(&mut self, mut item: Item, starts: Set, after: Lookahead<'_>) {
        let backbone = self.schema.grammar().backbone();
        let arena = self.store.arena();
        loop {
            item = item.advance(1);
            self.meter.add(1);
            let key = self.schema.part_key(item.index()).index();
            let next = backbone.next(item);
            if next.is_some_and(|sym| backbone.nullable(sym)) {
                // Only new starts need to go on. The others stepped over this symbol when they came.
                if self.open.grows(key, starts, arena) {
                    continue;
                }
                return;
            }
            self.open.union(key, starts, arena);
            match next {
                Some(_) => return,
                None => break,
            }
        }
        let lhs = backbone.lhs(item);
        if after.meets(backbone.follow(lhs)) {
            // Each span goes on the agenda only once, so cycles of rules end.
            let found = |from| self.agenda.push(Found { sym: lhs.into(), from });
            self.open.union_new(lhs.index(), starts, arena, found);
        }
    }

    /// Stores the open position, and lets its items wait. The caller may add more waiters, and
    /// then calls [`Waiting::finish`].
    pub(crate) fn store_open(&mut self, arriving: &[Token], lookahead: Lookahead<'_>) {
        let schema = &*self.schema;
        let waiting = &mut self.waiting;
        let backbone = schema.grammar().backbone();
        self.store.push_column(arriving, &mut self.open, |Entry { key, starts }| {
            let Some(item) = schema.part_index(key).map(Item::new) else { return true };
            let Some(sym) = backbone.next(item) else { return true };
            let continues = backbone.can_begin(sym, lookahead);
            if continues {
                waiting.push(Waiter { sym, item, starts });
            }
            // An item before a nullable symbol is a step on the way to a later one, so the
            // forest needs it even if it cannot wait.
            continues || backbone.nullable(sym)
        });
    }

    pub(crate) fn truncate(&mut self, positions: usize) {
        self.agenda.clear();
        self.open.clear();
        self.waiting.truncate(positions);
        self.store.truncate(positions);
    }

    pub(crate) fn bytes(&self) -> usize {
        self.store.bytes() + self.waiting.bytes() + self.open.bytes()
    }
}

/// Each item that the dot reaches from `rule` over nullable symbols, with the symbol that it needs.
#[inline]
pub(crate) fn leading_items(
    backbone: &Backbone,
    rule: Item,
) -> impl Iterator<Item = (Sym, Item)> + Clone {
    backbone.leading(rule).enumerate().map(move |(dot, sym)| (sym, rule.advance(dot)))
}
