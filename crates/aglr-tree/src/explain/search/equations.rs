//! A grammar as equations between sets of strings.
//!
//! A variable stands for what remains of a nonterminal's rules after some first symbols. Under
//! precedence it also has an LR state, which says what may be shifted and where a rule may end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use aglr_grammar::backbone::{Backbone, Class, Item, Sym};
use aglr_grammar::digraph::{Components, Lists};
use aglr_grammar::shortest::Hypergraph;
use aglr_grammar::{Budget, Grammar, LimitError, Nonterminal};
use aglr_table::Table;
use aglr_table::automaton::StateId;
use hashbrown::HashMap;

use super::diagram::{Diagram, Diagrams};

/// The length of a string that does not exist. Sums of a few of these do not overflow.
const NEVER: usize = usize::MAX / 4;

/// The first symbol of a term.
#[derive(Clone, Copy)]
pub(super) enum Factor {
    Word(Class),
    Variable(u32),
}

/// Each variable is the sum of its end and its terms. A term is a factor and then a variable.
#[derive(Default)]
pub(super) struct Equations {
    ends: Vec<Diagram>,
    terms: Lists<(Factor, u32)>,
    shortest: Vec<usize>,
    context: Vec<usize>,
    groups: Lists<u32>,
    /// The useful groups in the order of their evaluation, and whether each depends on itself.
    order: Vec<(usize, bool)>,
}

/// A variable while the equations are made: its state, and the items whose symbols so far agree.
type Draft = (StateId, Vec<Item>);

impl Equations {
    /// The variable of the start symbol.
    pub(super) const START: usize = 0;

    pub(super) fn new(
        grammar: &Grammar,
        table: Option<&Table>,
        diagrams: &mut Diagrams<'_>,
        budget: &Budget,
    ) -> Result<Self, LimitError> {
        let mut variables = Variables {
            backbone: table.map_or(grammar, Table::grammar).backbone(),
            table,
            drafts: Vec::new(),
            known: HashMap::new(),
        };
        variables.nonterminal(StateId::START, grammar.start());
        let mut equations = Equations::default();
        let mut bytes = 0;
        while let Some((state, items)) = variables.drafts.get_mut(equations.len()) {
            let state = *state;
            let mut items = std::mem::take(items);
            let backbone = variables.backbone;
            items.sort_by_key(|&item| backbone.next(item));
            let (ended, open) =
                items.split_at(items.partition_point(|&i| backbone.next(i).is_none()));
            let ends = ended.iter().map(|&item| variables.end(state, item, diagrams)).collect();
            equations.ends.push(diagrams.sum(ends)?);
            let alike = open.chunk_by(|&a, &b| backbone.next(a) == backbone.next(b));
            equations.terms.push(alike.filter_map(|items| variables.term(state, items)));
            bytes += 128 + 12 * open.len();
            budget.check(bytes)?;
        }
        equations.find_shortest();
        equations.find_contexts();
        equations.find_order();
        Ok(equations)
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The variable's derivations of the empty string that use none of its terms.
    pub(super) fn end(&self, variable: usize) -> Diagram {
        self.ends[variable]
    }

    /// The terms, with those of words by ascending class.
    pub(super) fn terms(&self, variable: usize) -> &[(Factor, u32)] {
        self.terms.get(variable)
    }

    /// No string of the variable is shorter than this.
    pub(super) fn shortest(&self, variable: usize) -> usize {
        self.shortest[variable]
    }

    /// No sentence has fewer tokens around the variable than this.
    pub(super) fn context(&self, variable: usize) -> usize {
        self.context[variable]
    }

    /// The variables that depend on each other at one length, and whether they are on a cycle.
    /// For each length of sentences, a group comes after all that it needs.
    pub(super) fn groups(&self) -> impl Iterator<Item = (&[u32], bool)> {
        self.order.iter().map(|&(group, is_cyclic)| (self.groups.get(group), is_cyclic))
    }

    fn length(&self, factor: Factor) -> usize {
        factor.variable().map_or(1, |variable| self.shortest[variable])
    }

    fn find_shortest(&mut self) {
        let mut rules = Hypergraph::new(self.len());
        for variable in 0..self.len() {
            if self.ends[variable] != Diagram::NONE {
                rules.add(variable, 0, []);
            }
            for &(factor, rest) in self.terms.get(variable) {
                let words = usize::from(factor.variable().is_none());
                rules.add(variable, words, factor.variable().into_iter().chain([rest as usize]));
            }
        }
        let shortest = rules.shortest(|a, b| (a + b).min(NEVER));
        self.shortest =
            (0..self.len()).map(|variable| shortest.cost(variable).unwrap_or(NEVER)).collect();
    }

    /// Dijkstra's algorithm from the start symbol down, where a step costs the shortest string of
    /// what stands beside it.
    fn find_contexts(&mut self) {
        self.context = vec![NEVER; self.len()];
        let mut heap = BinaryHeap::from([(Reverse(0), Self::START)]);
        while let Some((Reverse(around), variable)) = heap.pop() {
            if around < self.context[variable] {
                self.context[variable] = around;
                for &(factor, rest) in self.terms.get(variable) {
                    let after = Reverse(around + self.shortest[rest as usize]);
                    heap.extend(factor.variable().map(|first| (after, first)));
                    heap.push((Reverse(around + self.length(factor)), rest as usize));
                }
            }
        }
    }

    /// At one length of sentences, a variable needs the newest strings of those with a longer
    /// context, and of those that can be all of it.
    fn find_order(&mut self) {
        let mut needs = Lists::default();
        for terms in self.terms.iter() {
            needs.push(terms.iter().flat_map(|&(factor, rest)| {
                let first = factor.variable().filter(|_| self.shortest[rest as usize] == 0);
                first
                    .map(|first| first as u32)
                    .into_iter()
                    .chain((self.length(factor) == 0).then_some(rest))
            }));
        }
        self.groups = Components::of(&needs);
        let is_cyclic = |group| Components::is_cyclic(group, &needs);
        self.order = self.groups.iter().map(is_cyclic).enumerate().collect();
        self.order
            .sort_by_key(|&(group, _)| Reverse(self.context[self.groups.get(group)[0] as usize]));
    }
}

impl Factor {
    fn variable(self) -> Option<usize> {
        match self {
            Factor::Word(_) => None,
            Factor::Variable(variable) => Some(variable as usize),
        }
    }
}

/// Numbers the variables as the equations come to them.
struct Variables<'a> {
    backbone: &'a Backbone,
    table: Option<&'a Table>,
    drafts: Vec<Draft>,
    /// The variables by their state and first item, which decides the others.
    known: HashMap<(StateId, Option<Item>), u32>,
}

impl Variables<'_> {
    fn nonterminal(&mut self, state: StateId, symbol: Nonterminal) -> u32 {
        self.variable(state, self.backbone.rules_of(symbol), 0)
    }

    /// The variable of these items, once their dots have moved over some more symbols.
    fn variable(&mut self, state: StateId, items: &[Item], symbols: usize) -> u32 {
        let items = items.iter().map(|item| item.advance(symbols));
        *self.known.entry((state, items.clone().next())).or_insert_with(|| {
            self.drafts.push((state, items.collect()));
            self.drafts.len() as u32 - 1
        })
    }

    /// The term of items with the same next symbol, unless precedence removed its shift.
    fn term(&mut self, state: StateId, items: &[Item]) -> Option<(Factor, u32)> {
        let sym: Sym = self.backbone.next(items[0])?;
        let after = self.table.map_or(Some(state), |table| table.target(state, sym))?;
        let factor = match self.backbone.as_nonterminal(sym) {
            Some(symbol) => Factor::Variable(self.nonterminal(state, symbol)),
            None => Factor::Word(self.backbone.as_class(sym)?),
        };
        Some((factor, self.variable(after, items, 1)))
    }

    /// The end of a rule, before any token for which precedence leaves the reduction. The table's
    /// look-ahead set itself would do, but differs between states that otherwise share diagrams.
    fn end(&self, state: StateId, item: Item, diagrams: &mut Diagrams<'_>) -> Diagram {
        let rule = self.backbone.rule(item);
        let has_level = |table: &&Table| table.grammar().rule(rule).info().precedence.is_some();
        let Some(table) = self.table.filter(has_level) else { return diagrams.unit };
        let ahead = table.reductions(state).find(|(reduction, _)| reduction.item == item);
        let is_free = |&word| table.grammar().terminal_info(word).precedence.is_none();
        diagrams.leaf(|class| {
            self.backbone.members(class).iter().all(is_free)
                || ahead.is_some_and(|(_, ahead)| ahead.contains(class.index()))
        })
    }
}
