//! Right recursion in linear time.
//!
//! Leo, "A General Context-Free Parsing Algorithm Running in Linear Time on Every LR(k) Grammar
//! Without Using Lookahead". If only one item waits for a symbol, and nothing but empty strings
//! can follow that symbol in its rule, then completing the symbol completes the item and does
//! nothing else. Such items link up into deterministic reduction paths, and the completer goes
//! straight to the top of a path.
//!
//! With `S -> 'a' S | 'b'` on `a a a b`, the `S` from 3 would complete the `S` from 2, from 1 and
//! from 0. The shortcut makes only the last. [`super::restore`] puts the others back, if a forest
//! is wanted.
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
    /// By waiter, the waiter at the top of its path, once that is known.
    tops: Vec<Option<u32>>,
    /// In the order of their ends.
    shortcuts: Vec<Shortcut>,
    /// Working memory: the waiters that a climb has passed.
    path: Vec<usize>,
}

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
pub(super) struct Shortcut {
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
        // A rule is right-recursive if its last nonterminal can end with the rule's left side.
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
    /// links, notes the shortcut and returns the waiter at the top.
    #[inline]
    pub(super) fn take_shortcut(
        &mut self,
        items: &Items,
        at: u32,
        waiters: Range<usize>,
    ) -> Option<usize> {
        let bottom = self.link(items, at, waiters)?;
        let top = Some(self.top(items, bottom)).filter(|&top| top != bottom.waiter)?;
        let made = items.waiting[top].item.advance(1);
        self.shortcuts.push(Shortcut { bottom, made, to: items.position() });
        Some(top)
    }

    /// The next link of a path, unless this is its top.
    pub(super) fn above(&self, items: &Items, link: Link) -> Option<Link> {
        let lhs = items.backbone().lhs(items.waiting[link.waiter].item);
        self.link(items, link.from, items.waiting.find(link.from, lhs.into()))
    }

    pub(super) fn has_shortcuts(&self) -> bool {
        !self.shortcuts.is_empty()
    }

    /// The shortcuts that were made at a position and may have made this item.
    pub(super) fn shortcuts_to(&self, item: Item, to: u32) -> impl Iterator<Item = &Shortcut> {
        let shortcuts = if self.recursive[item.index() - 1] { self.shortcuts_at(to) } else { &[] };
        shortcuts.iter().filter(move |shortcut| shortcut.made == item)
    }

    /// The shortcuts of the last position, for a trace.
    pub(super) fn describe(&self, items: &Items) -> Vec<String> {
        let show = |waiter: usize| {
            let Waiter { item, starts, .. } = items.waiting[waiter];
            items.show(item.advance(1), starts.only().expect("a link has one start"))
        };
        let bottoms =
            self.shortcuts_at(items.position() - 1).iter().map(|shortcut| shortcut.bottom.waiter);
        let top = |bottom: usize| self.tops[bottom].expect("a shortcut has a top") as usize;
        bottoms.map(|bottom| format!("{} ⇒ {}", show(bottom), show(top(bottom)))).collect()
    }

    /// Forgets what `items` no longer has.
    pub(super) fn truncate(&mut self, items: &Items) {
        self.tops.truncate(items.waiting.len());
        self.shortcuts
            .truncate(self.shortcuts.partition_point(|shortcut| shortcut.to < items.position()));
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of(&self.tops) + bytes_of(&self.shortcuts)
    }

    fn shortcuts_at(&self, to: u32) -> &[Shortcut] {
        let later = &self.shortcuts[self.shortcuts.partition_point(|shortcut| shortcut.to < to)..];
        &later[..later.iter().take_while(|shortcut| shortcut.to == to).count()]
    }

    /// The link that these waiters are, if there is just one, with one start, in a recursive rule.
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

    /// Climbs a path to its top, and remembers that for every link on the way. Each link is thus
    /// climbed once, which is what makes the whole parse linear.
    fn top(&mut self, items: &Items, mut link: Link) -> usize {
        self.tops.resize(items.waiting.len(), None);
        let top = loop {
            if let Some(known) = self.tops[link.waiter] {
                break known as usize;
            }
            self.path.push(link.waiter);
            match self.above(items, link) {
                Some(above) => link = above,
                None => break link.waiter,
            }
        };
        self.path.drain(..).for_each(|waiter| self.tops[waiter] = Some(top as u32));
        top
    }
}

/// The last symbol of a rule that can cover a token, if it is a nonterminal, with the item that
/// waits for it.
fn last_nonterminal(backbone: &Backbone, rule: Item) -> Option<(Item, Sym)> {
    let only_empty = |sym: Sym| {
        let nullable = backbone.as_nonterminal(sym).filter(|_| backbone.nullable(sym));
        nullable.is_some_and(|nullable| backbone.first(nullable).is_empty())
    };
    let (dot, sym) = backbone.rest(rule).enumerate().filter(|&(_, sym)| !only_empty(sym)).last()?;
    backbone.as_nonterminal(sym).map(|_| (rule.advance(dot), sym))
}
