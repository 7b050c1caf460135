//! The grammar as engines and tables see it: LR items, word classes, FIRST and FOLLOW.
//!
//! Words that the grammar cannot tell apart share a [`Class`], and sets of classes are
//! [`IdSet`]s. A rule of n symbols is n + 1 consecutive [`Item`]s, so moving the dot
//! is an addition.
//!
//! ```
//! use aglr_grammar::GrammarBuilder;
//!
//! // S -> N N and N -> 'dog' | 'cat'
//! let mut builder = GrammarBuilder::new();
//! let sentence = builder.nonterminal("S");
//! let noun = builder.nonterminal("N");
//! let [dog, cat] = ["dog", "cat"].map(|word| builder.terminal(word));
//! builder.rule(sentence, &[noun.into(), noun.into()]);
//! builder.rule(noun, &[dog.into()]);
//! builder.rule(noun, &[cat.into()]);
//! let grammar = builder.build()?;
//!
//! let backbone = grammar.backbone();
//! let class = backbone.class_of(dog);
//! assert_eq!(backbone.members(class), [dog, cat]);
//! assert!(backbone.follow(noun).contains(class.index()));
//! let between = backbone.rules_of(sentence)[0].advance(1); // S -> N • N
//! assert_eq!(backbone.next(between), Some(noun.into()));
//! # Ok::<(), aglr_grammar::GrammarError>(())
//! ```

use std::convert::Infallible;

use crate::bits::set_bit;
use crate::closure::Closure;
use crate::derives::Derives;
use crate::digraph::Lists;
pub use crate::ids::{Class, Item, Sym};
use crate::ids::{Nonterminal, RuleId, Symbol, Terminal};
pub use crate::lookahead::Lookahead;
use crate::sets::{IdSet, IdSetBuilder, IdSets};
use crate::word_classes::WordClasses;
use crate::written::{Indexed, Written};

/// The useful rules of a grammar over word classes, as numbered items, with FIRST and FOLLOW.
///
/// Every rule here occurs in the tree of some sentence, so a prefix that an engine can still
/// continue is the prefix of a sentence. Items are grouped by left side, then in written order.
///
/// # Panics
///
/// Methods may panic when given an id of another grammar, or a row with fewer bits than classes.
#[derive(Debug)]
pub struct Backbone {
    start: Nonterminal,
    classes: WordClasses,
    items: Vec<ItemData>,
    rules: Lists<Item>,
    empty_rule: Vec<Option<RuleId>>,
    first: IdSets,
    follow: IdSets,
    leftmost: Closure,
    left_corners: Closure,
}

#[derive(Clone, Copy, Debug)]
struct ItemData {
    next: Option<Sym>,
    rule: RuleId,
    lhs: Nonterminal,
    dot: u32,
    rest_nullable: bool,
}

impl Backbone {
    /// The start symbol.
    #[inline]
    pub fn start(&self) -> Nonterminal {
        self.start
    }

    /// The number of nonterminals, useless ones included.
    #[inline]
    pub fn nonterminal_count(&self) -> usize {
        self.empty_rule.len()
    }

    /// The number of classes, [`Class::END`] included.
    #[inline]
    pub fn class_count(&self) -> usize {
        self.classes.members.len()
    }

    /// The number of nonterminals and classes.
    #[inline]
    pub fn sym_count(&self) -> usize {
        self.nonterminal_count() + self.class_count()
    }

    /// The number of items.
    #[inline]
    pub fn item_count(&self) -> usize {
        self.items.len()
    }

    /// The class of a terminal.
    #[inline]
    pub fn class_of(&self, terminal: Terminal) -> Class {
        self.classes.of_terminal[terminal.index()]
    }

    /// The terminals of a class. Only [`Class::END`] has none.
    #[inline]
    pub fn members(&self, class: Class) -> &[Terminal] {
        self.classes.members.get(class.index())
    }

    /// Whether some class has more than one word.
    pub fn merges_words(&self) -> bool {
        self.class_count() != self.classes.of_terminal.len() + 1
    }

    /// The rule as written that reads `word`, given a backbone rule whose right side is just the
    /// word's class.
    pub fn lexical_rule(&self, rule: RuleId, word: Terminal) -> RuleId {
        let rules_of = |word: Terminal| self.classes.lexical_rules.get(word.index());
        let representative = self.members(self.class_of(word))[0];
        if representative == word {
            return rule;
        }
        // The words of a class have rules for the same left sides in the same order.
        let place = rules_of(representative).binary_search(&rule);
        place.map_or(rule, |place| rules_of(word)[place])
    }

    /// A class as a symbol.
    #[inline]
    pub fn class_sym(&self, class: Class) -> Sym {
        Sym::new(self.nonterminal_count() + class.index())
    }

    /// The class that a symbol is, if it is one.
    #[inline]
    pub fn as_class(&self, sym: Sym) -> Option<Class> {
        sym.index().checked_sub(self.nonterminal_count()).map(Class::new)
    }

    /// The nonterminal that a symbol is, if it is one.
    #[inline]
    pub fn as_nonterminal(&self, sym: Sym) -> Option<Nonterminal> {
        (sym.index() < self.nonterminal_count()).then(|| Nonterminal::new(sym.index()))
    }

    /// The rules of a nonterminal, as items with the dot at the left.
    #[inline]
    pub fn rules_of(&self, lhs: Nonterminal) -> &[Item] {
        self.rules.get(lhs.index())
    }

    /// All rules, as items with the dot at the left.
    pub fn rules(&self) -> impl Iterator<Item = Item> + Clone {
        (0..self.rules.len()).flat_map(|lhs| self.rules.get(lhs)).copied()
    }

    /// The symbol after the dot.
    #[inline]
    pub fn next(&self, item: Item) -> Option<Sym> {
        self.items[item.index()].next
    }

    /// The symbols after the dot.
    #[inline]
    pub fn rest(&self, item: Item) -> impl Iterator<Item = Sym> + Clone {
        self.items[item.index()..].iter().map_while(|data| data.next).fuse()
    }

    /// Whether the symbols after the dot can derive the empty string.
    #[inline]
    pub fn rest_nullable(&self, item: Item) -> bool {
        self.items[item.index()].rest_nullable
    }

    /// The item's rule.
    #[inline]
    pub fn rule(&self, item: Item) -> RuleId {
        self.items[item.index()].rule
    }

    /// The left side of the item's rule.
    #[inline]
    pub fn lhs(&self, item: Item) -> Nonterminal {
        self.items[item.index()].lhs
    }

    /// The number of symbols before the dot.
    #[inline]
    pub fn dot(&self, item: Item) -> usize {
        self.items[item.index()].dot as usize
    }

    /// Whether the symbol can derive the empty string.
    #[inline]
    pub fn nullable(&self, sym: Sym) -> bool {
        self.empty_rule.get(sym.index()).is_some_and(Option::is_some)
    }

    /// The first rule of a shallowest derivation of the empty string.
    #[inline]
    pub fn empty_rule(&self, lhs: Nonterminal) -> Option<RuleId> {
        self.empty_rule[lhs.index()]
    }

    /// FIRST, as a set of classes.
    #[inline]
    pub fn first(&self, nonterminal: Nonterminal) -> IdSet<'_> {
        self.first.get(nonterminal.index())
    }

    /// FOLLOW, as a set of classes.
    #[inline]
    pub fn follow(&self, nonterminal: Nonterminal) -> IdSet<'_> {
        self.follow.get(nonterminal.index())
    }

    /// Adds FIRST of a symbol to a bit row of classes.
    #[inline]
    pub fn add_first(&self, sym: Sym, row: &mut [u64]) {
        match self.as_class(sym) {
            Some(class) => _ = set_bit(row, class.index()),
            None => self.first.get(sym.index()).add_to(row),
        }
    }

    /// Adds FIRST of the symbols after the dot to a set of classes.
    pub fn add_first_of_rest(&self, item: Item, classes: &mut IdSetBuilder) {
        self.leading(item).for_each(|sym| self.gather_first(sym, classes));
    }

    /// Whether the symbol can begin with the next token.
    #[inline(always)]
    pub fn can_begin(&self, sym: Sym, ahead: Lookahead<'_>) -> bool {
        match self.as_class(sym) {
            Some(class) => ahead.allows(class),
            None => ahead.meets(self.first.get(sym.index())),
        }
    }

    /// The nonterminals whose rules are in the LR closure of an item that wants `goal`: `goal`,
    /// the first symbols of its rules, and so on.
    #[inline]
    pub fn predicted(&self, goal: Nonterminal) -> IdSet<'_> {
        self.leftmost.get(goal)
    }

    /// As [`predicted`](Self::predicted), but also looking past nullable symbols.
    #[inline]
    pub fn left_corners(&self, goal: Nonterminal) -> IdSet<'_> {
        self.left_corners.get(goal)
    }

    /// The symbols after the dot, up to and including the first that is not nullable.
    pub fn leading(&self, item: Item) -> impl Iterator<Item = Sym> + Clone {
        let mut open = true;
        self.rest(item).take_while(move |&sym| std::mem::replace(&mut open, self.nullable(sym)))
    }

    pub(crate) fn new(grammar: &Indexed) -> Self {
        let written = &grammar.written;
        let derives = Derives::new(grammar);
        let classes = WordClasses::new(written, &derives);
        let empty_rules = derives.empty_rule.iter().zip(&derives.useful);
        let mut backbone = Backbone {
            start: grammar.start,
            classes,
            items: Vec::with_capacity(written.size()),
            rules: Lists::default(),
            empty_rule: empty_rules.map(|(rule, &useful)| rule.filter(|_| useful)).collect(),
            first: IdSets::default(),
            follow: IdSets::default(),
            leftmost: Closure::default(),
            left_corners: Closure::default(),
        };
        let mut starts = Vec::new();
        for lhs in (0..written.nonterminals.len()).map(Nonterminal::new) {
            for &rule in grammar.rules_of(lhs) {
                // The rules of a class's first word stand for those of the others.
                let is_represented = matches!(
                    written.rhs(rule),
                    &[Symbol::Terminal(word)] if !backbone.classes.represents(word)
                );
                if derives.is_useful(written, rule) && !is_represented {
                    starts.push(Item::new(backbone.items.len()));
                    backbone.push_items(written, rule);
                }
            }
            backbone.rules.push(starts.drain(..));
        }
        backbone.leftmost = Closure::new(backbone.corner_edges(1));
        backbone.left_corners = Closure::new(backbone.corner_edges(usize::MAX));
        backbone.first = backbone.compute_first();
        backbone.follow = backbone.compute_follow();
        backbone
    }

    fn push_items(&mut self, written: &Written, rule: RuleId) {
        let sym = |backbone: &Self, symbol: Symbol| match symbol {
            Symbol::Terminal(word) => backbone.class_sym(backbone.class_of(word)),
            Symbol::Nonterminal(nonterminal) => nonterminal.into(),
        };
        let rhs = written.rhs(rule);
        let last_required = rhs.iter().rposition(|&symbol| !self.nullable(sym(self, symbol)));
        for dot in 0..=rhs.len() {
            self.items.push(ItemData {
                next: rhs.get(dot).map(|&symbol| sym(self, symbol)),
                rule,
                lhs: written.lhs(rule),
                dot: dot as u32,
                rest_nullable: last_required.is_none_or(|required| dot > required),
            });
        }
    }

    /// From each nonterminal to those among the first `depth` leading symbols of its rules.
    fn corner_edges(&self, depth: usize) -> Lists<u32> {
        let mut edges = Lists::default();
        let mut seen_for = vec![usize::MAX; self.nonterminal_count()];
        for (lhs, rules) in self.rules.iter().enumerate() {
            let corners = rules.iter().flat_map(|&item| self.leading(item).take(depth));
            let corners = corners.filter_map(|sym| self.as_nonterminal(sym)).map(|n| n.index());
            let new =
                corners.filter(|&corner| std::mem::replace(&mut seen_for[corner], lhs) != lhs);
            edges.push(new.map(|corner| corner as u32));
        }
        edges
    }

    fn gather_first(&self, sym: Sym, classes: &mut IdSetBuilder) {
        match self.as_class(sym) {
            Some(class) => _ = classes.insert(class.index()),
            None => classes.union(self.first.get(sym.index())),
        }
    }

    fn compute_first(&self) -> IdSets {
        self.close(&self.left_corners.edges, |lhs, first| {
            let leading = self.rules.get(lhs).iter().flat_map(|&rule| self.leading(rule));
            first.extend(leading.filter_map(|sym| self.as_class(sym)).map(Class::index));
        })
    }

    fn compute_follow(&self) -> IdSets {
        let mut followers = Vec::new();
        let mut inherits = Vec::new();
        let mut runs = IdSets::new(self.class_count());
        // Rules are read from right to left, and `after` is FIRST of the rest of the rule. Carrying
        // it across a run of nullable symbols keeps the work linear in the length of the run.
        let mut after = IdSetBuilder::new(self.class_count());
        for index in (0..self.items.len()).rev() {
            let item = Item::new(index);
            let rest = item.advance(1);
            let Some(sym) = self.next(item).filter(|&sym| self.as_class(sym).is_none()) else {
                continue;
            };
            let follower = self.next(rest).map(|next| match self.nullable(next) {
                true => Follower::Run(runs.push(after.as_set()) as u32),
                false => Follower::Symbol(next),
            });
            followers.extend(follower.map(|follower| (sym.index(), follower)));
            if self.nullable(sym) {
                if !matches!(follower, Some(Follower::Run(_))) {
                    after.clear();
                    self.add_first_of_rest(rest, &mut after);
                }
                self.gather_first(sym, &mut after);
            }
            // What follows the left side also follows a symbol that can end the rule.
            if self.rest_nullable(rest) {
                inherits.push((sym.index(), self.lhs(item).index() as u32));
            }
        }
        followers.push((self.start.index(), Follower::Symbol(self.class_sym(Class::END))));
        let followers = Lists::group(self.nonterminal_count(), followers.iter().copied());
        let inherits = Lists::group(self.nonterminal_count(), inherits.iter().copied());
        self.close(&inherits, |nonterminal, follow| {
            for &follower in followers.get(nonterminal) {
                match follower {
                    Follower::Symbol(next) => self.gather_first(next, follow),
                    Follower::Run(run) => follow.union(runs.get(run as usize)),
                }
            }
        })
    }

    /// For each nonterminal, its own classes and those of all that it reaches in `edges`.
    fn close(&self, edges: &Lists<u32>, own: impl FnMut(usize, &mut IdSetBuilder)) -> IdSets {
        let Ok(sets) = IdSets::closure(self.class_count(), edges, own, |_| Ok::<_, Infallible>(()));
        sets
    }
}

/// What comes after a nonterminal in a rule.
#[derive(Clone, Copy)]
enum Follower {
    /// A symbol that is not nullable.
    Symbol(Sym),
    /// A run of nullable symbols, by the number of the FIRST set of the rest of the rule.
    Run(u32),
}
