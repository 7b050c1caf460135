//! Sets of LR stacks as interned values, so that equal sets have equal numbers.
//!
//! A level is one stage of a graph-structured stack, without its position. Two repairs that leave
//! the parser in the same situation thus meet, and a step that was taken once is a look-up.
//!
//! Stacks with an unknown bottom recognise substrings, as in Bates and Lavie, "Recognizing
//! Substrings of LR(k) Languages in Linear Time". Departure: a reduction that reaches the bottom
//! goes to every state of its left side, so some stretches pass that occur in no sentence.

use std::hash::BuildHasher;

use aglr_forest::engine::Meter;
use aglr_grammar::backbone::{Class, Lookahead, Sym};
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, LimitError};
use aglr_table::Table;
use aglr_table::automaton::StateId;
use hashbrown::{DefaultHashBuilder, HashMap, HashSet, HashTable};

use super::tokens::{Kind, Kinds};

pub(super) type Level = u32;

/// Every stack.
pub(super) const ANY: Level = 0;
/// The input has been accepted.
pub(super) const DONE: Level = 1;
pub(super) const START: Level = 2;
/// No stack.
pub(super) const DEAD: Level = u32::MAX;
/// In an edge, the level that holds the edge. Empty rules make these.
const HERE: Level = u32::MAX - 1;

/// What building a level costs beyond its edges, in the steps that the searches count.
const BUILD_STEPS: usize = 8;

pub(super) struct Stacks {
    table: Table,
    /// For each symbol, the states that it leads to.
    entered: Lists<StateId>,
    /// The edges of each level, sorted.
    levels: Lists<Edge>,
    depths: Vec<u32>,
    known: HashTable<Level>,
    hasher: DefaultHashBuilder,
    steps: HashMap<(Level, Kind), Level>,
    edge_count: usize,
    meter: Meter,
    budget: Budget,
    /// The memory that the caller holds, which counts against the budget too.
    pub(super) other_bytes: usize,
}

type Vertex = (Level, StateId);
/// A top state and a vertex right below it.
type Edge = (StateId, Vertex);

const BOTTOM: Vertex = (ANY, StateId::START);

impl Stacks {
    pub(super) fn new(table: &Table, budget: &Budget) -> Self {
        let mut symbols = vec![None; table.row_count()];
        for state in (0..table.row_count()).map(StateId::new) {
            for &(sym, target) in table.transitions(state) {
                symbols[target.index()] = Some((sym.index(), target));
            }
        }
        let sym_count = table.grammar().backbone().sym_count();
        let mut levels = Lists::default();
        levels.push([]);
        levels.push([]);
        levels.push([(StateId::START, BOTTOM)]);
        Stacks {
            table: table.clone(),
            entered: Lists::group(sym_count, symbols.iter().flatten().copied()),
            levels,
            depths: vec![0; 3],
            known: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            steps: HashMap::new(),
            edge_count: 0,
            meter: Meter::default(),
            budget: budget.clone(),
            other_bytes: 0,
        }
    }

    /// The level after a token, or [`DEAD`].
    #[inline]
    pub(super) fn step(
        &mut self,
        level: Level,
        kind: Kind,
        kinds: &Kinds,
    ) -> Result<Level, LimitError> {
        self.tick()?;
        match self.steps.get(&(level, kind)) {
            Some(&next) => Ok(next),
            None => {
                let next = self.build(level, kinds.classes(kind))?;
                self.steps.insert((level, kind), next);
                Ok(next)
            }
        }
    }

    /// The classes on which some top state acts, as a bit row.
    pub(super) fn expected(&self, level: Level) -> Vec<u64> {
        let count = self.table.grammar().backbone().class_count();
        let mut row = vec![0; count.div_ceil(64)];
        if level == ANY {
            (0..count).for_each(|class| row[class / 64] |= 1 << (class % 64));
        }
        for edges in self.levels.get(level as usize).chunk_by(|a, b| a.0 == b.0) {
            self.table.add_actions(edges[0].0, &mut row);
        }
        row
    }

    /// About how high the highest stack is.
    pub(super) fn depth(&self, level: Level) -> u32 {
        self.depths[level as usize]
    }

    /// The steps taken so far.
    pub(super) fn work(&self) -> u64 {
        self.meter.steps()
    }

    pub(super) fn bytes(&self) -> usize {
        self.edge_count * size_of::<Edge>() + self.depths.len() * 16 + self.steps.allocation_size()
    }

    #[inline]
    fn tick(&mut self) -> Result<(), LimitError> {
        if self.meter.tick() { self.budget.check(self.bytes() + self.other_bytes) } else { Ok(()) }
    }

    #[inline(never)]
    fn build(&mut self, level: Level, classes: &[Class]) -> Result<Level, LimitError> {
        self.meter.add(BUILD_STEPS);
        let (table, mut tops) = (self.table.clone(), Vec::new());
        let syms = classes.iter().map(|&class| table.grammar().backbone().class_sym(class));
        let edges = self.reduce(level, classes)?;
        if classes == [Class::END] {
            let accepts = level == ANY || edges.iter().any(|edge| edge.0 == StateId::ACCEPT);
            return Ok(if accepts { DONE } else { DEAD });
        }
        if level == ANY {
            syms.for_each(|sym| self.go(BOTTOM, sym, |edge| tops.push(edge)));
        } else {
            let shifts = |state| syms.clone().any(|sym| table.target(state, sym).is_some());
            let shifters: Vec<_> = edges.iter().map(|edge| edge.0).filter(|&s| shifts(s)).collect();
            let below = self.intern(reachable(edges, &shifters));
            for state in shifters {
                syms.clone().for_each(|sym| self.go((below, state), sym, |edge| tops.push(edge)));
            }
        }
        Ok(self.intern(tops))
    }

    /// The edges of a level after all reductions.
    fn reduce(&mut self, level: Level, classes: &[Class]) -> Result<Vec<Edge>, LimitError> {
        let table = self.table.clone();
        let mut edges = self.levels.get(level as usize).to_vec();
        let (mut seen, mut ends, mut spare) = (HashSet::new(), Vec::new(), Vec::new());
        loop {
            let (before, mut next, mut within) = (edges.len(), 0, false);
            while let Some(&(state, below)) = edges.get(next) {
                next += 1;
                for (reduction, ahead) in table.reductions(state) {
                    if !Lookahead::OneOf(classes).meets(ahead) {
                        continue;
                    }
                    ends.clear();
                    ends.push(if reduction.len == 0 { (HERE, state) } else { below });
                    for _ in 1..reduction.len {
                        within |= ends.iter().any(|end| end.0 == HERE);
                        self.pop(&edges, &mut ends, &mut spare);
                    }
                    for &end in &ends {
                        self.tick()?;
                        let add = |edge| edges.extend(seen.insert(edge).then_some(edge));
                        self.go(end, reduction.lhs.into(), add);
                    }
                }
            }
            // A path through this very level may have gained branches since it was walked.
            if !within || edges.len() == before {
                return Ok(edges);
            }
        }
    }

    /// Replaces vertices by those right below them.
    fn pop(&mut self, here: &[Edge], vertices: &mut Vec<Vertex>, below: &mut Vec<Vertex>) {
        for (level, state) in vertices.drain(..) {
            match level {
                ANY => below.push(BOTTOM),
                HERE => below.extend(here.iter().filter(|edge| edge.0 == state).map(|edge| edge.1)),
                _ => {
                    let edges = self.levels.get(level as usize);
                    let edges = edges[edges.partition_point(|edge| edge.0 < state)..].iter();
                    let own = edges.take_while(|edge| edge.0 == state);
                    below.extend(own.map(|&(_, (to, s))| (if to == HERE { level } else { to }, s)));
                }
            }
        }
        self.meter.add(below.len());
        below.sort_unstable();
        below.dedup();
        std::mem::swap(vertices, below);
    }

    fn go(&self, from: Vertex, sym: Sym, mut add: impl FnMut(Edge)) {
        if from == BOTTOM {
            self.entered.get(sym.index()).iter().for_each(|&state| add((state, BOTTOM)));
        } else if let Some(state) = self.table.target(from.1, sym) {
            add((state, from));
        }
    }

    fn intern(&mut self, mut edges: Vec<Edge>) -> Level {
        if edges.is_empty() {
            return DEAD;
        }
        edges.sort_unstable();
        edges.dedup();
        let Stacks { levels, known, hasher, depths, .. } = self;
        let hash = hasher.hash_one(&edges[..]);
        if let Some(&level) = known.find(hash, |&level| levels.get(level as usize) == edges) {
            return level;
        }
        let level = levels.len() as Level;
        let below = edges.iter().filter_map(|&(_, (below, _))| depths.get(below as usize));
        depths.push(below.max().map_or(0, |depth| depth + 1));
        self.edge_count += edges.len();
        levels.push(edges);
        known.insert_unique(hash, level, |&level| hasher.hash_one(levels.get(level as usize)));
        level
    }
}

/// The edges of these top states, and of the states of the same level below them.
fn reachable(mut edges: Vec<Edge>, tops: &[StateId]) -> Vec<Edge> {
    let mut kept = tops.to_vec();
    loop {
        kept.sort_unstable();
        kept.dedup();
        let has = |state: &StateId| kept.binary_search(state).is_ok();
        let within = edges.iter().filter(|(top, below)| below.0 == HERE && has(top));
        let more: Vec<_> = within.map(|(_, below)| below.1).filter(|state| !has(state)).collect();
        if more.is_empty() {
            edges.retain(|edge| has(&edge.0));
            return edges;
        }
        kept.extend(more);
    }
}
