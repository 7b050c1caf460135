//! The smallest ambiguous spans of a forest.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use aglr_forest::engine::Meter;
use aglr_forest::{Forest, Graph, NodeId, NodeKind};
use aglr_grammar::{Budget, LimitError, Nonterminal, RuleId};
use hashbrown::HashSet;

use super::ambiguity::Ambiguity;
use super::sketch::{Reading, Sketcher};
use crate::Count;
use crate::readings::{FirstFamilies, Readings, children};

/// The most readings that a report shows.
const SHOWN: usize = 4;

/// How many readings are put in order before the first are shown.
const SORTED: usize = 32;

/// The constituents that have more than one reading of their own, and no such constituent in a
/// smaller span inside them, from left to right. There are none exactly if there is one tree.
///
/// An ambiguous repetition or group counts for the nonterminal in whose rule it stands. A choice
/// between the words of a lattice counts for the nonterminal above them, and a choice between its
/// ends for the start symbol. Every engine's forest gives the same spans and numbers.
///
/// # Errors
///
/// Fails if the budget runs out.
pub fn ambiguities(forest: &Forest<'_>, budget: &Budget) -> Result<Vec<Ambiguity>, LimitError> {
    if forest.is_single() {
        return Ok(Vec::new());
    }
    let first_families = FirstFamilies::new(forest.graph(budget)?, budget)?;
    let budget = &budget.holding(first_families.bytes());
    let mut finder = Finder::new(forest, &first_families, budget)?;
    let several = finder.readings.ambiguous_nodes();
    let constituents = std::mem::take(&mut finder.constituents);
    let sketcher = Sketcher::new(forest, finder.graph, &first_families, budget);
    let mut found = Vec::<Ambiguity>::new();
    let mut bytes = finder.graph.bytes() + size_of_val(&constituents[..]);
    // Spans come by their end, the shorter first, so each that is found begins after the last.
    for nodes in constituents.chunk_by(|a, b| a.0 == b.0) {
        let (Place { to, from: Reverse(from), .. }, _) = nodes[0];
        let nodes: Vec<NodeId> = nodes.iter().map(|&(_, id)| id).collect();
        let holds = |last: &Ambiguity| last.from >= from && (last.from, last.to) != (from, to);
        if found.last().is_some_and(holds) || (nodes.len() == 1 && !several[nodes[0].index()]) {
            continue;
        }
        let (count, readings) = finder.distinct(&nodes)?;
        if count.is_ambiguous() {
            let ambiguity = sketcher.ambiguity(count, &readings)?;
            let lines = ambiguity.sketches.iter().flat_map(|s| s.tree.iter().chain(&s.rules));
            // A short line takes more in its list and in the allocator than in its text.
            bytes += lines.map(|line| 96 + line.capacity()).sum::<usize>();
            bytes += size_of::<Ambiguity>() + ambiguity.text.len();
            found.push(ambiguity);
        }
        budget.check(bytes)?;
    }
    Ok(found)
}

/// What orders constituents, and is the same for the nodes of one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    to: u32,
    from: Reverse<u32>,
    /// `None` for the choice between the ends of a lattice.
    symbol: Option<Nonterminal>,
}

/// A step of a reading, free of all that depends on the engine.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    Rule(RuleId),
    Child { to: u32, symbol: Nonterminal },
    Token { to: u32, byte: u32, index: u32 },
    Final(u32),
}

struct Finder<'a> {
    graph: &'a Graph,
    budget: &'a Budget,
    readings: Readings<'a>,
    first_families: &'a FirstFamilies<'a>,
    constituents: Vec<(Place, NodeId)>,
    /// The nodes that share their symbol and span with another, as precedence can make them.
    twins: HashSet<NodeId>,
    meter: Meter,
}

impl<'a> Finder<'a> {
    fn new(
        forest: &'a Forest<'_>,
        first_families: &'a FirstFamilies<'a>,
        budget: &'a Budget,
    ) -> Result<Self, LimitError> {
        let graph = forest.graph(budget)?;
        let grammar = forest.grammar();
        let is_helper =
            |symbol| grammar.nonterminal_info(symbol).helper && symbol != grammar.start();
        let hidden = |id| match graph.node(id).kind {
            NodeKind::Symbol(symbol) => is_helper(symbol),
            NodeKind::Part => id != graph.root(),
            NodeKind::Token(_) | NodeKind::Final(_) => false,
        };
        let place = |id| {
            let node = graph.node(id);
            let symbol = match node.kind {
                NodeKind::Symbol(symbol) if !is_helper(symbol) => Some(symbol),
                NodeKind::Part if id == graph.root() => None,
                _ => return None,
            };
            Some((Place { to: node.to, from: Reverse(node.from), symbol }, id))
        };
        let mut constituents: Vec<(Place, NodeId)> = graph.ids().filter_map(place).collect();
        constituents.sort_unstable();
        let twins = constituents.chunk_by(|a, b| a.0 == b.0).filter(|nodes| nodes.len() > 1);
        let twins = twins.flatten().map(|&(_, id)| id).collect();
        let readings = Readings::new(graph, budget, hidden);
        Ok(Finder {
            graph,
            budget,
            readings,
            first_families,
            constituents,
            twins,
            meter: Meter::default(),
        })
    }

    /// The number of different readings that the nodes of one constituent have, and the first few.
    fn distinct(&mut self, nodes: &[NodeId]) -> Result<(Count, Vec<Reading>), LimitError> {
        let counts = nodes.iter().map(|&id| self.readings.count(id));
        let counts = counts.collect::<Result<Vec<_>, _>>()?;
        let total = counts.iter().map(Count::finite).sum::<Option<_>>();
        // Readings that differ only in a twin are the same, which only listing them all can show.
        let list_all = total.is_some() && self.meets_twins(nodes);
        let mut distinct = BTreeMap::new();
        let mut bytes = self.graph.bytes();
        for &top in nodes {
            let mut reading = Reading::new();
            loop {
                let marks = self.complete(top, &mut reading)?;
                bytes += size_of_val(&marks[..]) + size_of_val(&reading[..]);
                distinct.entry(marks).or_insert_with(|| reading.clone());
                self.budget.check(bytes)?;
                if (!list_all && distinct.len() >= SORTED) || !self.turn(&mut reading) {
                    break;
                }
            }
        }
        let total = if list_all { Some(distinct.len().into()) } else { total };
        let count = total.map_or(Count::Infinite, Count::Finite);
        let mut distinct: Vec<_> = distinct.into_iter().collect();
        if count == Count::Infinite {
            distinct.sort_by_key(|(marks, _)| marks.len());
        }
        Ok((count, distinct.into_iter().take(SHOWN).map(|(_, reading)| reading).collect()))
    }

    /// Whether some reading of these nodes has a twin in it.
    fn meets_twins(&self, nodes: &[NodeId]) -> bool {
        let mut pending = nodes.to_vec();
        let mut seen = HashSet::new();
        let mut met = nodes.len() > 1;
        while let Some(id) = pending.pop().filter(|_| !met && !self.twins.is_empty()) {
            for child in self.graph.families(id).flat_map(children) {
                met |= self.twins.contains(&child);
                pending.extend(
                    (self.readings.is_hidden(child) && seen.insert(child)).then_some(child),
                );
            }
        }
        met
    }

    /// Finishes a reading with the first families, and describes it.
    fn complete(&mut self, top: NodeId, reading: &mut Reading) -> Result<Vec<Mark>, LimitError> {
        let mut marks = Vec::new();
        let mut pending = vec![top];
        let mut at = 0;
        while let Some(id) = pending.pop() {
            if self.meter.tick() {
                self.budget.check(self.graph.bytes() + size_of_val(&reading[..]))?;
            }
            let node = self.graph.node(id);
            match node.kind {
                NodeKind::Token(index) => {
                    let start = self.graph.tokens()[index as usize].span.start;
                    marks.push(Mark::Token { to: node.to, byte: start, index });
                }
                NodeKind::Final(index) => marks.push(Mark::Final(index)),
                NodeKind::Symbol(symbol) if at > 0 && !self.readings.is_hidden(id) => {
                    marks.push(Mark::Child { to: node.to, symbol });
                }
                NodeKind::Symbol(_) | NodeKind::Part => {
                    if at == reading.len() {
                        reading.extend(self.first_families.family(id).map(|family| (id, family)));
                    }
                    marks.extend(reading[at].1.rule.map(Mark::Rule));
                    pending.extend(children(reading[at].1).rev());
                    at += 1;
                }
            }
        }
        Ok(marks)
    }

    /// Moves the last node that has another family on to it, and forgets the nodes after it.
    /// Each node begins with its first family, so that readings stay finite on a cycle.
    fn turn(&self, reading: &mut Reading) -> bool {
        while let Some((id, family)) = reading.pop() {
            let first = self.first_families.family(id);
            let others = self.graph.families(id).filter(|&other| Some(other) != first);
            let mut all = first.into_iter().chain(others);
            if let Some(next) = all.find(|&other| other == family).and_then(|_| all.next()) {
                reading.push((id, next));
                return true;
            }
        }
        false
    }
}
