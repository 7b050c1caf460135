//! Right recursion in linear time.
//!
//! Leo, "A General Context-Free Parsing Algorithm Running in Linear Time on Every LR(k) Grammar
//! Without Using Lookahead". If only one item waits for a symbol, and nothing but empty strings
//! can follow that symbol in its rule, then completing the symbol completes the item and does
//! nothing else. Such items link up into deterministic reduction paths, and the completer goes
//! straight to the top of a path.
//!
//! Departures: a path's top (Leo's transitive item) is found when it is first needed, and only
//! rules that take part in right recursion are links, since other paths are short anyway.

use std::ops::Range;
use std::sync::Arc;

use aglr_forest::engine::bytes_of;
use aglr_grammar::backbone::{Backbone, Item, Sym};
use aglr_grammar::digraph::Lists;

use crate::cycles::component_numbers;
use crate::items::{Items, Waiter};

#[derive(Clone, Debug, Default)]
pub(super) struct Leo {
    /// For each item, whether it waits for the symbol through which its rule is right-recursive.
    recursive: Arc<[bool]>,
    /// By waiter, the waiter at the top of its path, or `UNKNOWN`.
    tops: Vec<usize>,
    /// In the order of their ends.
    skips: Vec<Skip>,
    path: Vec<usize>,
}

const UNKNOWN: usize = usize::MAX;

/// One step of a deterministic reduction path.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub(super) waiter: usize,
    /// Where the item starts, and where it waits.
    pub(super) from: u32,
    pub(super) at: u32,
}

/// A completion that went from the bottom of a path to its top, leaving out what is between.
#[derive(Clone, Copy, Debug)]
pub(super) struct Skip {
    pub(super) bottom: Link,
    /// The item that it made at the top.
    pub(super) made: Item,
    to: u32,
}

impl Leo {
    pub(super) fn new(backbone: &Backbone) -> Self {
        let last: Vec<(Item, Sym)> =
            backbone.rules().filter_map(|rule| last_nonterminal(backbone, rule)).collect();
        let edges =
            last.iter().map(|&(item, sym)| (backbone.lhs(item).index(), sym.index() as u32));
        let component = component_numbers(&Lists::group(backbone.nonterminal_count(), edges));
        let mut recursive = vec![false; backbone.item_count()];
        for (item, sym) in last {
            recursive[item.index()] =
                component[backbone.lhs(item).index()] == component[sym.index()];
        }
        Leo { recursive: recursive.into(), ..Leo::default() }
    }

    /// One that never finds a path.
    pub(super) fn disabled(backbone: &Backbone) -> Self {
        Leo { recursive: vec![false; backbone.item_count()].into(), ..Leo::default() }
    }

    /// If `waiters`, which are all for one symbol at `at`, are the bottom of a path of several
    /// links, notes the skip and returns the waiter at the top.
    #[inline]
    pub(super) fn skip(&mut self, items: &Items, at: u32, waiters: Range<usize>) -> Option<usize> {
        let bottom = self.link(items, at, waiters)?;
        let top = Some(self.top(items, bottom)).filter(|&top| top != bottom.waiter)?;
        let made = items.waiting[top].item.advance(1);
        self.skips.push(Skip { bottom, made, to: items.position() });
        Some(top)
    }

    /// The next link of a path, unless this is its top.
    pub(super) fn above(&self, items: &Items, link: Link) -> Option<Link> {
        let lhs = items.backbone().lhs(items.waiting[link.waiter].item);
        self.link(items, link.from, items.waiting.find(link.from, lhs.into()))
    }

    pub(super) fn has_skips(&self) -> bool {
        !self.skips.is_empty()
    }

    /// The skips that were made at a position and may have made this item.
    pub(super) fn skips_to(&self, item: Item, to: u32) -> impl Iterator<Item = &Skip> {
        let skips = if self.recursive[item.index() - 1] { self.skips_at(to) } else { &[] };
        skips.iter().filter(move |skip| skip.made == item)
    }

    /// The skips of the last position, for a trace.
    pub(super) fn describe(&self, items: &Items) -> Vec<String> {
        let show = |waiter: usize| {
            let Waiter { item, starts, .. } = items.waiting[waiter];
            items.show(item.advance(1), starts.only().expect("a link has one start"))
        };
        let bottoms = self.skips_at(items.position() - 1).iter().map(|skip| skip.bottom.waiter);
        bottoms.map(|bottom| format!("{} ⇒ {}", show(bottom), show(self.tops[bottom]))).collect()
    }

    /// Forgets what `items` no longer has.
    pub(super) fn truncate(&mut self, items: &Items) {
        self.tops.truncate(items.waiting.len());
        self.skips.truncate(self.skips.partition_point(|skip| skip.to < items.position()));
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of(&self.tops) + bytes_of(&self.skips)
    }

    fn skips_at(&self, to: u32) -> &[Skip] {
        let later = &self.skips[self.skips.partition_point(|skip| skip.to < to)..];
        &later[..later.iter().take_while(|skip| skip.to == to).count()]
    }

    #[inline]
    fn link(&self, items: &Items, at: u32, waiters: Range<usize>) -> Option<Link> {
        let waiter = (waiters.len() == 1).then_some(waiters.start)?;
        let Waiter { sym, item, starts } = items.waiting[waiter];
        // The root waits for the start symbol too. So a cycle of unit rules, which something
        // outside it must have predicted, is never a path.
        let is_root = at == 0 && sym == items.backbone().start().into();
        let from = starts.only().filter(|_| self.recursive[item.index()] && !is_root)?;
        Some(Link { waiter, from, at })
    }

    fn top(&mut self, items: &Items, mut link: Link) -> usize {
        self.tops.resize(items.waiting.len(), UNKNOWN);
        let top = loop {
            if self.tops[link.waiter] != UNKNOWN {
                break self.tops[link.waiter];
            }
            self.path.push(link.waiter);
            match self.above(items, link) {
                Some(above) => link = above,
                None => break link.waiter,
            }
        };
        self.path.drain(..).for_each(|waiter| self.tops[waiter] = top);
        top
    }
}

/// The last symbol of a rule that can cover a token, if it is a nonterminal, with the item that
/// waits for it.
fn last_nonterminal(backbone: &Backbone, rule: Item) -> Option<(Item, Sym)> {
    let only_empty = |sym: Sym| {
        let nullable = backbone.as_nonterminal(sym).filter(|_| backbone.nullable(sym));
        nullable.is_some_and(|nullable| backbone.first(nullable).iter().all(|&word| word == 0))
    };
    let (dot, sym) = backbone.rest(rule).enumerate().filter(|&(_, sym)| !only_empty(sym)).last()?;
    backbone.as_nonterminal(sym).map(|_| (rule.advance(dot), sym))
}
