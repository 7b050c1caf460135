//! The deterministic automaton of a nonterminal whose rules are regular.
//!
//! Rules are regular if in each group that is mutually recursive, the members occur only first in
//! their rules, or only last. They are unfolded into a nondeterministic automaton as in Nederhof,
//! "Practical Experiments with Regular Approximation of Context-Free Languages", which the subset
//! construction then makes deterministic.

use std::collections::BTreeMap;

use aglr_grammar::digraph::{Components, Lists};
use hashbrown::{HashMap, HashSet};

use super::table::{Element, Obstacle, Table};
use crate::bnf::ranges::{LAST_CODE_POINT, Ranges};
use crate::ebnf::unite;

/// The state from which no string is accepted. Nothing leaves it.
pub(super) const DEAD: usize = 0;
pub(super) const START: usize = 1;

/// A deterministic automaton over code points.
pub(super) struct Automaton {
    pub(super) states: Vec<State>,
}

#[derive(Default)]
pub(super) struct State {
    pub(super) is_accepting: bool,
    /// The characters that lead to each next state. Together they are all characters.
    pub(super) edges: BTreeMap<usize, Ranges>,
}

/// A nondeterministic automaton, which starts in state 0 and accepts in state 1.
struct Nfa {
    /// For each state, its edges.
    edges: Vec<Vec<Edge>>,
}

#[derive(Clone, Copy)]
struct Edge {
    /// `None` if it takes no character.
    class: Option<usize>,
    to: usize,
}

/// A nonterminal that is still to be unfolded between two states.
struct Call {
    from: usize,
    lhs: usize,
    to: usize,
}

/// Nonterminals that all lead to each other, or one that does not lead to itself.
struct Group {
    members: Vec<usize>,
    is_left_recursive: bool,
}

impl Automaton {
    pub(super) fn new(table: &mut Table, root: usize) -> Result<Self, Obstacle> {
        let nfa = Nfa::new(table, root)?;
        let mut subsets = vec![Vec::new(), nfa.closure(vec![0])];
        let mut numbers: HashMap<_, _> = subsets.iter().cloned().zip(0..).collect();
        let mut states = vec![State::default()];
        while let Some(subset) = subsets.get(states.len()).cloned() {
            let mut state = State { is_accepting: subset.contains(&1), edges: BTreeMap::new() };
            let edges = subset.iter().flat_map(|&from| &nfa.edges[from]);
            let edges: Vec<_> = edges.filter_map(|edge| Some((edge.class?, edge.to))).collect();
            // Between two neighbouring bounds, all characters take the same edges.
            let ranges = edges.iter().flat_map(|&(class, _)| table.ranges(class));
            let mut bounds: Vec<_> = ranges.flat_map(|&(low, high)| [low, high + 1]).collect();
            bounds.extend([0, LAST_CODE_POINT + 1]);
            bounds.sort_unstable();
            bounds.dedup();
            for pair in bounds.windows(2) {
                let taken =
                    edges.iter().filter(|&&(class, _)| contains(table.ranges(class), pair[0]));
                let target = nfa.closure(taken.map(|&(_, to)| to).collect());
                let number = match numbers.get(&target) {
                    Some(&known) => known,
                    None => {
                        table.charge(target.len())?;
                        numbers.insert(target.clone(), subsets.len());
                        subsets.push(target);
                        subsets.len() - 1
                    }
                };
                state.edges.entry(number).or_default().push((pair[0], pair[1] - 1));
            }
            table.charge(bounds.len())?;
            state.edges.values_mut().for_each(|ranges| *ranges = unite(std::mem::take(ranges)));
            states.push(state);
        }
        Ok(Automaton { states }.minimized())
    }

    /// The same automaton with its equivalent states made one, by Moore's refinement. Each state
    /// that stays costs a copy of the minuend's rules.
    fn minimized(self) -> Self {
        // Each round tells apart states that differ one character further on. The result is right
        // only once a round changes nothing, so an automaton that needs more stays as it is.
        const MAX_ROUNDS: usize = 64;
        // The dead state and the start are kept apart from the rest, so that they keep their numbers.
        let first_block = |(index, state): (usize, &State)| match index {
            DEAD | START => index,
            _ => 2 + usize::from(state.is_accepting),
        };
        let mut blocks: Vec<_> = self.states.iter().enumerate().map(first_block).collect();
        let mut block_count = 0;
        for _ in 0..MAX_ROUNDS {
            let mut numbers = HashMap::new();
            let mut states = Vec::new();
            let mut refined = Vec::new();
            for (state, &block) in self.states.iter().zip(&blocks) {
                let mut edges = BTreeMap::<usize, Ranges>::new();
                for (&to, ranges) in &state.edges {
                    edges.entry(blocks[to]).or_default().extend(ranges);
                }
                edges.values_mut().for_each(|ranges| *ranges = unite(std::mem::take(ranges)));
                refined.push(*numbers.entry((block, edges.clone())).or_insert_with(|| {
                    states.push(State { is_accepting: state.is_accepting, edges });
                    states.len() - 1
                }));
            }
            // Blocks are numbered by their first state, so equal counts mean equal numbers.
            if states.len() == block_count {
                return Automaton { states };
            }
            block_count = states.len();
            blocks = refined;
        }
        self
    }
}

impl Nfa {
    fn new(table: &mut Table, root: usize) -> Result<Self, Obstacle> {
        let (groups, group_of) = groups(table, root)?;
        let mut nfa = Nfa { edges: vec![Vec::new(); 2] };
        let mut calls = vec![Call { from: 0, lhs: root, to: 1 }];
        while let Some(Call { from, lhs, to }) = calls.pop() {
            let group = &groups[group_of[&lhs]];
            let states: HashMap<_, _> = group.members.iter().map(|&it| (it, nfa.state())).collect();
            let inner_state =
                |element: Option<&Element>| states.get(&element?.nonterminal()?).copied();
            let before = nfa.edges.len();
            for &member in &group.members {
                for rule in table.rules(member)? {
                    let rhs = &rule.rhs[..];
                    // Under left recursion a member's state comes after its text, else before.
                    let own = states[&member];
                    match (
                        group.is_left_recursive,
                        inner_state(rhs.first()),
                        inner_state(rhs.last()),
                    ) {
                        (true, Some(first), _) => nfa.path(first, &rhs[1..], own, &mut calls),
                        (true, None, _) => nfa.path(from, rhs, own, &mut calls),
                        (false, _, Some(last)) => {
                            nfa.path(own, &rhs[..rhs.len() - 1], last, &mut calls)
                        }
                        (false, _, None) => nfa.path(own, rhs, to, &mut calls),
                    }
                }
            }
            if group.is_left_recursive {
                nfa.edges[states[&lhs]].push(Edge { class: None, to });
            } else {
                nfa.edges[from].push(Edge { class: None, to: states[&lhs] });
            }
            table.charge(group.members.len() + nfa.edges.len() - before)?;
        }
        Ok(nfa)
    }

    fn state(&mut self) -> usize {
        self.edges.push(Vec::new());
        self.edges.len() - 1
    }

    /// Adds a way from one state to another over some elements.
    fn path(&mut self, mut from: usize, elements: &[Element], to: usize, calls: &mut Vec<Call>) {
        for &element in elements {
            let next = self.state();
            match element {
                Element::Class { index, .. } => {
                    self.edges[from].push(Edge { class: Some(index), to: next })
                }
                Element::Nonterminal(lhs) => calls.push(Call { from, lhs, to: next }),
            }
            from = next;
        }
        self.edges[from].push(Edge { class: None, to });
    }

    /// The states that these lead to without a character, sorted. Only the accepting state and
    /// those that can take a character are kept, since the others make no difference.
    fn closure(&self, mut pending: Vec<usize>) -> Vec<usize> {
        let mut seen = HashSet::new();
        let mut kept = Vec::new();
        while let Some(state) = pending.pop() {
            if !seen.insert(state) {
                continue;
            }
            let edges = &self.edges[state];
            pending.extend(edges.iter().filter(|edge| edge.class.is_none()).map(|edge| edge.to));
            if state == 1 || edges.iter().any(|edge| edge.class.is_some()) {
                kept.push(state);
            }
        }
        kept.sort_unstable();
        kept
    }
}

/// The groups that `root` leads to, and the index of each nonterminal's group.
fn groups(table: &Table, root: usize) -> Result<(Vec<Group>, HashMap<usize, usize>), Obstacle> {
    let mut nonterminals = vec![root];
    let mut numbers: HashMap<_, _> = HashMap::from_iter([(root, 0)]);
    let mut uses = Vec::new();
    let mut next = 0;
    while let Some(&lhs) = nonterminals.get(next) {
        let elements = table.rules(lhs)?.iter().flat_map(|rule| &rule.rhs);
        for inner in elements.filter_map(|element| element.nonterminal()) {
            let number = *numbers.entry(inner).or_insert_with(|| {
                nonterminals.push(inner);
                nonterminals.len() as u32 - 1
            });
            uses.push((next, number));
        }
        next += 1;
    }
    let components = Components::of(&Lists::group(nonterminals.len(), uses.into_iter()));
    let mut groups = Vec::new();
    let mut group_of = HashMap::new();
    for (index, component) in components.iter().enumerate() {
        let members: Vec<_> =
            component.iter().map(|&number| nonterminals[number as usize]).collect();
        group_of.extend(members.iter().map(|&member| (member, index)));
        let is_member = |element: &Element| {
            element.nonterminal().is_some_and(|it| group_of.get(&it) == Some(&index))
        };
        let sides = members.iter().flat_map(|&member| &table.nonterminals[member].rules);
        let sides = sides.map(|rule| &rule.rhs[..]).filter(|rhs| !rhs.is_empty());
        let only_last = sides.clone().all(|rhs| !rhs[..rhs.len() - 1].iter().any(is_member));
        let only_first = sides.clone().all(|rhs| !rhs[1..].iter().any(is_member));
        if !only_last && !only_first {
            let is_written = |&&member: &&usize| !table.nonterminals[member].info.inline;
            return Err(Obstacle::NotRegular(
                *members.iter().find(is_written).unwrap_or(&members[0]),
            ));
        }
        groups.push(Group { members, is_left_recursive: !only_last });
    }
    Ok((groups, group_of))
}

fn contains(ranges: &[(u32, u32)], point: u32) -> bool {
    ranges
        .get(ranges.partition_point(|range| range.1 < point))
        .is_some_and(|range| range.0 <= point)
}
