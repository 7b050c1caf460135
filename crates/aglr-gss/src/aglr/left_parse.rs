//! One parse from the ancestor items and the vertex table, in O(n²).
//!
//! Tanaka, Suresh and Yamada, "A Family of Generalized LR Parsing Algorithms Using Ancestors
//! Table", section 5. A rule's children are found from left to right: the next one ends at an
//! ancestor, at the right distance, that has a parent where the last one ended.
//!
//! Departures: routine O keeps its own stack. It would not end on a cyclic grammar, so a chain of
//! nodes that all cover the same input is first searched for a way out. And a rule with a nullable
//! tail has an ancestor item for each length that was popped, which are read together.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use aglr_forest::derivation::{Derivation, Writer};
use aglr_forest::engine::Meter;
use aglr_grammar::backbone::{Backbone, Class, Item, Sym};
use aglr_grammar::{Budget, LimitError, Nonterminal, RuleId};
use aglr_input::Token;
use hashbrown::HashSet;

use super::items::{AncestorItem, AncestorTables};
use crate::ancestors::Stack;
use crate::notation::only_class;

/// Tables that were lengthened for long rules are dropped when they take this much.
const LONG_TABLES_BYTES: usize = 64 << 20;

/// A symbol over a span.
#[derive(Clone, Copy)]
struct Node {
    sym: Sym,
    from: u32,
    to: u32,
}

/// How a node begins: with the first child that covers any input.
#[derive(Clone, Copy)]
struct Opening<'a> {
    /// The ancestor items of one rule.
    items: &'a [AncestorItem],
    /// The item whose dot is before that child.
    child: Item,
    /// Whether the child covers all that the node does.
    whole: bool,
}

struct LeftParse<'a> {
    store: &'a AncestorTables,
    backbone: &'a Backbone,
    budget: &'a Budget,
    /// Copied only if a rule is longer than the tables.
    vertices: Cow<'a, Stack>,
    out: Writer<Node>,
    /// Scratch: the children of the current node.
    children: Vec<Node>,
    /// The openings of a chain of equally long nodes, the next one last, each with its child's end.
    planned: Vec<(Opening<'a>, u32)>,
    /// The openings still to try, the next one last, each with the length of the chain above it.
    untried: Vec<(usize, Opening<'a>)>,
    visited: HashSet<Nonterminal>,
    meter: Meter,
}

pub(super) fn left_parse(
    store: &AncestorTables,
    budget: &Budget,
) -> Result<Derivation, LimitError> {
    let backbone = store.items.schema.grammar().backbone();
    let end = store.finals[0];
    let mut parse = LeftParse {
        store,
        backbone,
        budget,
        vertices: Cow::Borrowed(&store.vertices),
        out: Writer::new(Node { sym: backbone.start().into(), from: 0, to: end.at }),
        children: Vec::new(),
        planned: Vec::new(),
        untried: Vec::new(),
        visited: HashSet::new(),
        meter: Meter::default(),
    };
    parse.out.weigh(end.log_weight);
    while let Some(Node { sym, from, to }) = parse.out.next_node(budget, || store.held_bytes())? {
        match backbone.as_class(sym) {
            Some(class) => parse.out.token(parse.token(class, from, to)),
            None if from == to => parse.visit_empty(Nonterminal::new(sym.index()), from),
            None => parse.visit(Nonterminal::new(sym.index()), from, to)?,
        }
    }
    Ok(parse.out.finish())
}

impl<'a> LeftParse<'a> {
    /// Routine O, for a nonterminal that covers some input.
    fn visit(&mut self, lhs: Nonterminal, from: u32, to: u32) -> Result<(), LimitError> {
        if self.planned.is_empty() {
            self.plan(lhs, from, to)?;
        }
        let (opening, end) = self.planned.pop().expect("an edge of the stack has a derivation");
        let backbone = self.backbone;
        let opens_at = self.backbone.dot(opening.child);
        let rule = opening.child.retreat(opens_at);
        self.out.rule(self.written_rule(rule, from, to));
        let mut at = from;
        for (dot, sym) in backbone.rest(rule).enumerate() {
            let end = if dot < opens_at || at == to {
                at
            } else if dot == opens_at {
                end
            } else {
                let end = self.child_end(opening.items, rule.advance(dot), at, at..=to)?;
                end.expect("an ancestor lies on a path from the item's vertex")
            };
            self.children.push(Node { sym, from: at, to: end });
            at = end;
        }
        self.out.children(self.children.drain(..));
        Ok(())
    }

    fn visit_empty(&mut self, lhs: Nonterminal, at: u32) {
        let rule = self.backbone.empty_rule(lhs).expect("it covers an empty span");
        let rhs = self.store.items.schema.grammar().rule(rule).rhs();
        let children = rhs.iter().filter_map(|symbol| symbol.nonterminal());
        self.out.rule(rule);
        self.out.children(children.map(|child| Node { sym: child.into(), from: at, to: at }));
    }

    /// Searches depth first for a chain that ends in a token or in shorter children. Until it
    /// ends, no other node that covers any input is visited.
    fn plan(&mut self, top: Nonterminal, from: u32, to: u32) -> Result<(), LimitError> {
        self.untried.clear();
        self.visited.clear();
        self.offer(top, from, to)?;
        while let Some((depth, opening)) = self.untried.pop() {
            let ends = if opening.whole { to..=to } else { from + 1..=to - 1 };
            let Some(end) = self.child_end(opening.items, opening.child, from, ends)? else {
                continue;
            };
            self.planned.truncate(depth);
            self.planned.push((opening, end));
            let child = self.backbone.next(opening.child).filter(|_| opening.whole);
            let Some(child) = child.and_then(|sym| self.backbone.as_nonterminal(sym)) else {
                break;
            };
            if child != top && self.visited.insert(child) {
                self.offer(child, from, to)?;
            }
        }
        self.planned.reverse();
        Ok(())
    }

    /// Adds the openings of a node, so that earlier rules and shorter children are tried first.
    fn offer(&mut self, lhs: Nonterminal, from: u32, to: u32) -> Result<(), LimitError> {
        let backbone = self.backbone;
        let all = self.store.items.ending_at(to);
        let of_lhs = &all[all.partition_point(|found| backbone.lhs(found.item) < lhs)..];
        let of_lhs = &of_lhs[..of_lhs.partition_point(|found| backbone.lhs(found.item) == lhs)];
        for items in of_lhs.chunk_by(|a, b| backbone.rule(a.item) == backbone.rule(b.item)).rev() {
            let rule = items[0].item.retreat(backbone.dot(items[0].item));
            if !self.begins_at(items, from)? {
                continue;
            }
            for child in (0..backbone.leading(rule).count()).map(|dot| rule.advance(dot)) {
                let openings = [true, false].map(|whole| Opening { items, child, whole });
                self.untried.extend(openings.map(|opening| (self.planned.len(), opening)));
            }
        }
        Ok(())
    }

    /// Whether the items' rule can begin at `from`.
    fn begins_at(&mut self, items: &[AncestorItem], from: u32) -> Result<bool, LimitError> {
        for found in items {
            let popped = self.backbone.dot(found.item);
            self.fill(found, popped)?;
            let starts = self.vertices.table(found.vertex)[popped].positions;
            if self.vertices.arena().contains(starts, from) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Step 2(b): the least of `ends` at which the symbol after the dot can end if it begins at
    /// `from`, such that the rest of the rule reaches the items' stage.
    fn child_end(
        &mut self,
        items: &[AncestorItem],
        child: Item,
        from: u32,
        mut ends: RangeInclusive<u32>,
    ) -> Result<Option<u32>, LimitError> {
        let mut least = None;
        for found in items.iter().filter(|found| found.item > child) {
            let distance = found.item.index() - child.index() - 1;
            self.fill(found, distance)?;
            let stack = &*self.vertices;
            let ancestors = stack.table(found.vertex)[distance].vertices;
            let mut ancestors = stack.members_in(ancestors, ends.clone()).map(|v| stack.vertex(v));
            let fitting = ancestors.find(|vertex| {
                self.meter.add(1);
                stack.members_in(vertex.parents, from..=from).next().is_some()
            });
            if let Some(vertex) = fitting {
                least = Some(vertex.stage);
                ends = *ends.start()..=vertex.stage;
            }
        }
        Ok(least)
    }

    /// Makes sure that the table of an item's vertex reaches a distance.
    fn fill(&mut self, found: &AncestorItem, distance: usize) -> Result<(), LimitError> {
        if self.meter.tick() {
            self.check()?;
        }
        if self.vertices.table(found.vertex).len() <= distance {
            let len = self.backbone.dot(found.item) as u32 + 1;
            self.meter.add(self.vertices.to_mut().fill(found.vertex, len));
        }
        Ok(())
    }

    fn token(&self, class: Class, from: u32, to: u32) -> &'a Token {
        let arriving = self.store.items.arriving(to);
        let mut tokens = arriving[arriving.partition_point(|token| token.from < from)..].iter();
        let fits =
            |token: &&Token| token.terminal.is_some_and(|t| self.backbone.class_of(t) == class);
        tokens.find(fits).expect("an edge of the stack has its token")
    }

    /// The rule as written, which for a class of words depends on the word.
    fn written_rule(&self, rule: Item, from: u32, to: u32) -> RuleId {
        let backbone = self.backbone;
        let id = self.backbone.rule(rule);
        let word = only_class(backbone, rule).and_then(|c| self.token(c, from, to).terminal);
        word.map_or(id, |word| backbone.lexical_rule(id, word))
    }

    /// Checks the budget, and drops the lengthened tables if they have grown large.
    fn check(&mut self) -> Result<(), LimitError> {
        let stored = self.store.vertices.bytes();
        let stages = self.vertices.stages();
        if self.vertices.bytes() > 2 * stored + LONG_TABLES_BYTES {
            self.vertices.to_mut().truncate(stages as usize);
        }
        let copy = if let Cow::Owned(copy) = &self.vertices { copy.bytes() } else { 0 };
        self.budget.check(self.store.held_bytes() + copy + self.out.bytes())
    }
}
