//! The product of some rules with an automaton.
//!
//! Departure from the textbook construction: it makes only those copies `X[p, q]` that the exception
//! can reach and that match something. A first pass finds the states `q` for each `X` and `p` that
//! it meets, and a second makes their rules.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use hashbrown::{HashMap, HashSet};

use super::automaton::{Automaton, DEAD, START};
use super::table::{Definition, Element, Obstacle, PlainRule, Table};
use crate::bnf::ranges::intersection;

/// Replaces the rules of `exception` by ones that match nothing that the automaton accepts.
pub(super) fn exclude(
    table: &mut Table,
    exception: usize,
    automaton: &Automaton,
) -> Result<(), Obstacle> {
    // The exception's old rules move to a nonterminal of their own, which is finished as it stands.
    let minuend = table.nonterminals.len();
    let old = &table.nonterminals[exception];
    let moved =
        Definition { name: old.name.clone(), info: old.info.clone(), rules: old.rules.clone() };
    table.nonterminals.push(moved);
    // A minuend that matches nothing has the rule `X -> X`, which is no use of the exception.
    table.nonterminals[minuend].rules.retain(|rule| rule.rhs != [Element::Nonterminal(exception)]);

    let root = Call { lhs: minuend, state: START };
    let mut product = Product {
        table,
        automaton,
        calls: vec![root],
        exits: HashMap::from([(root, BTreeSet::new())]),
        copies: HashMap::new(),
    };
    product.find_exits()?;
    for call in std::mem::take(&mut product.calls) {
        product.make_rules(call)?;
    }
    let mut rules = Vec::new();
    for exit in product.exits[&root].clone() {
        if !automaton.states[exit].is_accepting {
            let copy = product.copy(root, exit);
            rules.append(&mut product.table.nonterminals[copy].rules);
        }
    }
    if rules.is_empty() {
        // Nothing is left. With no rule at all, the exception would be reported as undefined.
        rules.push(PlainRule {
            rhs: vec![Element::Nonterminal(exception)],
            line: 0,
            collapse: false,
        });
    }
    table.nonterminals[exception].rules = rules;
    Ok(())
}

/// A nonterminal that starts while the automaton is in some state.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Call {
    lhs: usize,
    state: usize,
}

struct Product<'a> {
    table: &'a mut Table,
    automaton: &'a Automaton,
    /// The calls in the order in which they were met, which makes the result the same on every run.
    calls: Vec<Call>,
    /// The states in which each call can end.
    exits: HashMap<Call, BTreeSet<usize>>,
    /// The nonterminal for each call and exit.
    copies: HashMap<(Call, usize), usize>,
}

impl Product<'_> {
    /// Finds the least sets of exits, by looking at a call again whenever one that it makes grows.
    fn find_exits(&mut self) -> Result<(), Obstacle> {
        let mut callers = HashMap::<Call, Vec<Call>>::new();
        let mut known_callers = HashSet::new();
        let mut pending = VecDeque::from(self.calls.clone());
        let mut is_pending: HashSet<_> = self.calls.iter().copied().collect();
        while let Some(call) = pending.pop_front() {
            is_pending.remove(&call);
            let mut exits = BTreeSet::new();
            let mut inner_calls = Vec::new();
            for rule in self.table.rules(call.lhs)? {
                let mut states = BTreeSet::from([call.state]);
                for &element in &rule.rhs {
                    let live = states.iter().filter(|&&state| state != DEAD);
                    if let Element::Nonterminal(lhs) = element {
                        inner_calls.extend(live.map(|&state| Call { lhs, state }));
                    }
                    states =
                        states.iter().flat_map(|&state| self.next_states(element, state)).collect();
                }
                exits.append(&mut states);
            }
            self.table.charge(1)?;
            let mut woken = Vec::new();
            for inner in inner_calls {
                if known_callers.insert((inner, call)) {
                    self.table.charge(1)?;
                    callers.entry(inner).or_default().push(call);
                }
                if !self.exits.contains_key(&inner) {
                    self.exits.insert(inner, BTreeSet::new());
                    self.calls.push(inner);
                    woken.push(inner);
                }
            }
            if self.exits[&call] != exits {
                self.exits.insert(call, exits);
                woken.extend(callers.get(&call).into_iter().flatten());
            }
            pending.extend(woken.into_iter().filter(|&call| is_pending.insert(call)));
        }
        Ok(())
    }

    /// The states to which an element is known to lead.
    fn next_states(&self, element: Element, state: usize) -> Vec<usize> {
        match element {
            _ if state == DEAD => vec![DEAD],
            Element::Nonterminal(lhs) => {
                self.exits.get(&Call { lhs, state }).into_iter().flatten().copied().collect()
            }
            Element::Class { index, .. } => {
                let edges = self.automaton.states[state].edges.iter();
                let is_taken = |ranges| !intersection(self.table.ranges(index), ranges).is_empty();
                edges.filter(|(_, ranges)| is_taken(ranges)).map(|(&to, _)| to).collect()
            }
        }
    }

    fn make_rules(&mut self, call: Call) -> Result<(), Obstacle> {
        for rule in self.table.rules(call.lhs)?.to_vec() {
            // For each state, the ways in which the elements so far lead to it.
            let mut prefixes = BTreeMap::from([(call.state, vec![Vec::new()])]);
            for &element in &rule.rhs {
                let mut longer = BTreeMap::<usize, Vec<Vec<Element>>>::new();
                for (state, ways) in prefixes {
                    let mut prefix = self.one_way(ways, call, &rule);
                    let mut targets = self.next_states(element, state).into_iter().peekable();
                    while let Some(to) = targets.next() {
                        // The last target takes the prefix itself, which keeps a long literal linear.
                        let mut way = if targets.peek().is_some() {
                            self.table.charge(prefix.len())?;
                            prefix.clone()
                        } else {
                            std::mem::take(&mut prefix)
                        };
                        way.push(self.restricted(element, state, to));
                        self.table.charge(1)?;
                        longer.entry(to).or_default().push(way);
                    }
                }
                prefixes = longer;
            }
            for (exit, ways) in prefixes {
                let copy = self.copy(call, exit);
                let rules = ways.into_iter().map(|rhs| PlainRule {
                    rhs,
                    line: rule.line,
                    collapse: rule.collapse,
                });
                self.table.nonterminals[copy].rules.extend(rules);
            }
        }
        Ok(())
    }

    /// Joins the ways to one state in a helper. Otherwise their number could double at each element.
    fn one_way(
        &mut self,
        mut ways: Vec<Vec<Element>>,
        call: Call,
        rule: &PlainRule,
    ) -> Vec<Element> {
        if ways.len() == 1 {
            return ways.remove(0);
        }
        let helper = self.add_helper(call.lhs);
        let definition = &mut self.table.nonterminals[helper];
        definition.info.inline = true;
        definition.rules.extend(ways.into_iter().map(|rhs| PlainRule {
            rhs,
            line: rule.line,
            collapse: false,
        }));
        vec![Element::Nonterminal(helper)]
    }

    /// What matches those strings of an element that lead from one state to another.
    fn restricted(&mut self, element: Element, state: usize, to: usize) -> Element {
        match element {
            _ if state == DEAD => element,
            Element::Nonterminal(lhs) => Element::Nonterminal(self.copy(Call { lhs, state }, to)),
            Element::Class { index, is_dropped } => {
                let edge = &self.automaton.states[state].edges[&to];
                let index = self.table.class(intersection(self.table.ranges(index), edge));
                Element::Class { index, is_dropped }
            }
        }
    }

    fn copy(&mut self, call: Call, exit: usize) -> usize {
        self.copies.get(&(call, exit)).copied().unwrap_or_else(|| {
            let copy = self.add_helper(call.lhs);
            self.copies.insert((call, exit), copy);
            copy
        })
    }

    /// A nonterminal without rules, which trees show as they show `original`.
    fn add_helper(&mut self, original: usize) -> usize {
        let index = self.table.nonterminals.len();
        let label = self.table.label(original).to_owned();
        let mut info = self.table.nonterminals[original].info.clone();
        let name = format!("{}~{index}", label.split('~').next().unwrap_or_default());
        info.helper = true;
        info.label = (!info.inline).then_some(label);
        self.table.nonterminals.push(Definition { name, info, rules: Vec::new() });
        index
    }
}
