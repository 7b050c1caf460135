//! Plain rules that can be read and replaced, as those in a builder cannot.

use aglr_grammar::{
    Budget, Grammar, GrammarBuilder, LimitError, NonterminalInfo, Pattern, RuleInfo, Symbol,
};
use hashbrown::{HashMap, HashSet};

use crate::bnf::ranges::{self, Ranges};
use crate::ebnf::Class;
use crate::size::check_symbols;

/// The rules of a grammar of characters. Its own symbols keep their indices.
pub(super) struct Table {
    pub(super) nonterminals: Vec<Definition>,
    classes: Vec<NamedClass>,
    class_index: HashMap<Ranges, usize>,
    /// The exceptions from which nothing has been taken yet.
    pub(super) unfinished: HashSet<usize>,
    budget: Budget,
    /// The symbols of all rules, and the work on automata counted likewise.
    size: usize,
}

pub(super) struct Definition {
    pub(super) name: String,
    pub(super) info: NonterminalInfo,
    pub(super) rules: Vec<PlainRule>,
}

struct NamedClass {
    name: String,
    ranges: Ranges,
}

#[derive(Clone)]
pub(super) struct PlainRule {
    pub(super) rhs: Vec<Element>,
    pub(super) line: u32,
    pub(super) collapse: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Element {
    Class { index: usize, is_dropped: bool },
    Nonterminal(usize),
}

/// What stops the work on an exception.
pub(super) enum Obstacle {
    /// It needs the rules of this other exception.
    Unfinished(usize),
    /// This nonterminal nests within itself.
    NotRegular(usize),
    Limit(LimitError),
}

impl Table {
    pub(super) fn new(grammar: &Grammar, budget: &Budget) -> Self {
        let mut table = Table {
            nonterminals: Vec::new(),
            classes: Vec::new(),
            class_index: HashMap::new(),
            unfinished: HashSet::new(),
            budget: budget.clone(),
            size: 0,
        };
        for terminal in grammar.terminals() {
            let ranges = match &grammar.terminal_info(terminal).pattern {
                Some(Pattern::Chars(ranges)) => ranges.clone(),
                _ => Vec::new(),
            };
            table.class_index.entry(ranges.clone()).or_insert(terminal.index());
            table.classes.push(NamedClass { name: grammar.name(terminal).to_owned(), ranges });
        }
        for lhs in grammar.nonterminals() {
            let mut rules = Vec::new();
            for rule in grammar.rules_of(lhs) {
                let info = rule.info();
                let element = |(position, &symbol): (u32, &Symbol)| match symbol {
                    Symbol::Terminal(terminal) => {
                        let is_dropped = info.dropped.binary_search(&position).is_ok();
                        Element::Class { index: terminal.index(), is_dropped }
                    }
                    Symbol::Nonterminal(inner) => Element::Nonterminal(inner.index()),
                };
                let rhs = (0..).zip(rule.rhs()).map(element).collect();
                rules.push(PlainRule { rhs, line: info.line, collapse: info.collapse });
                table.size += rule.rhs().len() + 1;
            }
            let name = grammar.name(lhs).to_owned();
            let info = grammar.nonterminal_info(lhs).clone();
            table.nonterminals.push(Definition { name, info, rules });
        }
        table
    }

    pub(super) fn ranges(&self, class: usize) -> &[(u32, u32)] {
        &self.classes[class].ranges
    }

    /// The class of these characters, added if it is new.
    pub(super) fn class(&mut self, ranges: Ranges) -> usize {
        *self.class_index.entry(ranges).or_insert_with_key(|ranges| {
            let name = ranges::terminal_name(Class::new(ranges, ""));
            self.classes.push(NamedClass { name, ranges: ranges.clone() });
            self.classes.len() - 1
        })
    }

    /// The rules of a nonterminal, unless it is an exception that is still to be made.
    pub(super) fn rules(&self, lhs: usize) -> Result<&[PlainRule], Obstacle> {
        if self.unfinished.contains(&lhs) {
            return Err(Obstacle::Unfinished(lhs));
        }
        Ok(&self.nonterminals[lhs].rules)
    }

    /// What trees and messages call a nonterminal.
    pub(super) fn label(&self, lhs: usize) -> &str {
        let definition = &self.nonterminals[lhs];
        definition.info.label.as_deref().unwrap_or(&definition.name)
    }

    /// Counts some symbols, or the like amount of other work, against the limits.
    pub(super) fn charge(&mut self, symbols: usize) -> Result<(), Obstacle> {
        const CHECK_INTERVAL: usize = 1024;
        let is_due = self.size / CHECK_INTERVAL != (self.size + symbols) / CHECK_INTERVAL;
        self.size += symbols;
        if is_due {
            check_symbols(&self.budget, self.size).map_err(Obstacle::Limit)
        } else {
            Ok(())
        }
    }

    /// The finished rules. What only served to make the exceptions is left out, so that it is not
    /// reported as unreachable.
    pub(super) fn into_builder(
        self,
        original: &Grammar,
        subtrahends: impl Iterator<Item = usize>,
    ) -> GrammarBuilder {
        let used_before = |lhs: usize| {
            let rules = original.rules_of(aglr_grammar::Nonterminal::new(lhs));
            rules
                .flat_map(|rule| rule.rhs())
                .filter_map(|it| Some(it.nonterminal()?.index()))
                .collect()
        };
        let start = original.start().index();
        let count = self.nonterminals.len();
        let was_needed = reached(count, subtrahends.chain([start]), used_before);
        let unused = original.nonterminals().map(|it| it.index()).filter(|&it| !was_needed[it]);
        let is_kept = reached(count, unused.chain([start]), |lhs| {
            let elements = self.nonterminals[lhs].rules.iter().flat_map(|rule| &rule.rhs);
            elements.filter_map(|element| element.nonterminal()).collect()
        });

        let mut builder = GrammarBuilder::new();
        let mut nonterminals = HashMap::new();
        let kept = || self.nonterminals.iter().enumerate().filter(|&(index, _)| is_kept[index]);
        for (index, definition) in kept() {
            let nonterminal = builder.fresh_nonterminal(&definition.name);
            *builder.nonterminal_info(nonterminal) = definition.info.clone();
            nonterminals.insert(index, nonterminal);
        }
        let mut terminals = HashMap::new();
        for (lhs, rule) in kept().flat_map(|(lhs, it)| it.rules.iter().map(move |rule| (lhs, rule)))
        {
            let mut rhs = Vec::new();
            let mut dropped = Vec::new();
            for (position, &element) in (0..).zip(&rule.rhs) {
                rhs.push(match element {
                    Element::Nonterminal(inner) => nonterminals[&inner].into(),
                    Element::Class { index, is_dropped } => {
                        dropped.extend(is_dropped.then_some(position));
                        *terminals
                            .entry(index)
                            .or_insert_with(|| self.terminal(index, &mut builder))
                    }
                });
            }
            let mut info = RuleInfo::default();
            info.line = rule.line;
            info.collapse = rule.collapse;
            info.dropped = dropped.into();
            builder.fresh_rule(nonterminals[&lhs], &rhs, info);
        }
        builder.start(nonterminals[&start]);
        builder
    }

    fn terminal(&self, class: usize, builder: &mut GrammarBuilder) -> Symbol {
        let NamedClass { name, ranges } = &self.classes[class];
        let terminal = builder.fresh_terminal(name);
        builder.terminal_info(terminal).pattern = Some(Pattern::Chars(ranges.clone()));
        terminal.into()
    }
}

impl Element {
    pub(super) fn nonterminal(self) -> Option<usize> {
        match self {
            Element::Nonterminal(index) => Some(index),
            Element::Class { .. } => None,
        }
    }
}

/// Which of `count` nonterminals some first ones lead to, those included.
fn reached(
    count: usize,
    first: impl Iterator<Item = usize>,
    used_by: impl Fn(usize) -> Vec<usize>,
) -> Vec<bool> {
    let mut is_reached = vec![false; count];
    let mut pending: Vec<_> = first.collect();
    while let Some(lhs) = pending.pop() {
        if !std::mem::replace(&mut is_reached[lhs], true) {
            pending.extend(used_by(lhs));
        }
    }
    is_reached
}
