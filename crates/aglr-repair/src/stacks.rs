//! Sets of LR stacks as interned values, so that equal sets have equal numbers.
//!
//! A [`Level`] is one stage of a graph-structured stack (GSS), without its position in the input.
//!
//! **Invariant:** two levels with the same number hold the same stacks. So two repairs that leave
//! the parser in the same situation meet, and a step that was taken once is a look-up. In JSON,
//! `[1,` and `[1, 2,` may well end at one level, and what follows is then read only once.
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

use crate::token_kinds::{Kind, Kinds};

/// What building a level costs beyond its edges, in the steps that the searches count.
const BUILD_STEPS: usize = 8;
/// About the memory of a level beyond its edges.
const LEVEL_BYTES: usize = 16;

/// A set of stacks that is not empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Level(u32);

/// All the levels that a repair has met, and the steps between them.
pub(crate) struct Stacks {
    table: Table,
    /// For each symbol, the states that it leads to.
    entered: Lists<StateId>,
    /// The edges of each level, sorted.
    levels: Lists<Edge>,
    depths: Vec<u32>,
    open_ended: Vec<bool>,
    known: HashTable<Level>,
    hasher: DefaultHashBuilder,
    steps: HashMap<(Level, Kind), Option<Level>>,
    edge_count: usize,
    meter: Meter,
    budget: Budget,
    /// The memory that the caller holds, which counts against the budget too.
    pub(crate) other_bytes: usize,
}

/// A state on top of some stacks of a level.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Vertex {
    level: Level,
    state: StateId,
}

/// A top state and a vertex right below it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Edge {
    top: StateId,
    below: Vertex,
}

impl Level {
    /// Every stack.
    pub(crate) const ANY: Level = Level(0);
    /// The input has been accepted.
    pub(crate) const ACCEPTED: Level = Level(1);
    /// The stack before the first token.
    pub(crate) const START: Level = Level(2);
    /// In an edge, the level that holds the edge, whose number is not known until it is interned.
    /// Empty rules make such edges.
    const HERE: Level = Level(u32::MAX);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// What lies below the known part of a stack.
const BOTTOM: Vertex = Vertex { level: Level::ANY, state: StateId::START };

impl Stacks {
    pub(crate) fn new(table: &Table, budget: &Budget) -> Self {
        // Every transition into a state is on the same symbol.
        let mut symbols = vec![None; table.row_count()];
        for state in (0..table.row_count()).map(StateId::new) {
            for &(sym, target) in table.transitions(state) {
                symbols[target.index()] = Some((sym.index(), target));
            }
        }
        let sym_count = table.grammar().backbone().sym_count();
        // The edges of `ANY`, `ACCEPTED` and `START`.
        let mut levels = Lists::default();
        levels.push([]);
        levels.push([]);
        levels.push([Edge { top: StateId::START, below: BOTTOM }]);
        Stacks {
            table: table.clone(),
            entered: Lists::group(sym_count, symbols.iter().flatten().copied()),
            depths: vec![0; levels.len()],
            open_ended: vec![true, false, false],
            levels,
            known: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            steps: HashMap::new(),
            edge_count: 0,
            meter: Meter::default(),
            budget: budget.clone(),
            other_bytes: 0,
        }
    }

    /// The level after a token, if any stack can take it.
    #[inline]
    pub(crate) fn step(
        &mut self,
        level: Level,
        kind: Kind,
        kinds: &Kinds,
    ) -> Result<Option<Level>, LimitError> {
        self.tick()?;
        if let Some(&next) = self.steps.get(&(level, kind)) {
            return Ok(next);
        }
        let next = self.build(level, kinds.classes(kind))?;
        self.steps.insert((level, kind), next);
        Ok(next)
    }

    /// The classes on which some top state acts, as a bit row.
    pub(crate) fn expected(&self, level: Level) -> Vec<u64> {
        let count = self.table.grammar().backbone().class_count();
        let mut row = vec![0; count.div_ceil(64)];
        if level == Level::ANY {
            (0..count).for_each(|class| row[class / 64] |= 1 << (class % 64));
        }
        for edges in self.levels.get(level.index()).chunk_by(|a, b| a.top == b.top) {
            self.table.add_actions(edges[0].top, &mut row);
        }
        row
    }

    /// Whether a level comes from [`Level::ANY`], so that what lies at its bottom is unknown.
    pub(crate) fn is_open_ended(&self, level: Level) -> bool {
        self.open_ended[level.index()]
    }

    /// About how high the highest stack is.
    pub(crate) fn depth(&self, level: Level) -> u32 {
        self.depths[level.index()]
    }

    /// The steps taken so far.
    pub(crate) fn work(&self) -> u64 {
        self.meter.steps()
    }

    fn bytes(&self) -> usize {
        self.edge_count * size_of::<Edge>()
            + self.depths.len() * LEVEL_BYTES
            + self.steps.allocation_size()
    }

    #[inline]
    fn tick(&mut self) -> Result<(), LimitError> {
        if self.meter.tick() { self.budget.check(self.bytes() + self.other_bytes) } else { Ok(()) }
    }

    /// One step of GLR: all reductions, then all shifts.
    #[inline(never)]
    fn build(&mut self, level: Level, classes: &[Class]) -> Result<Option<Level>, LimitError> {
        self.meter.add(BUILD_STEPS);
        let table = self.table.clone();
        let syms = classes.iter().map(|&class| table.grammar().backbone().class_sym(class));
        let edges = self.reduce(level, classes)?;
        if classes == [Class::END] {
            let accepts =
                level == Level::ANY || edges.iter().any(|edge| edge.top == StateId::ACCEPT);
            return Ok(accepts.then_some(Level::ACCEPTED));
        }
        let mut shifted = Vec::new();
        if level == Level::ANY {
            syms.for_each(|sym| self.push(BOTTOM, sym, |edge| shifted.push(edge)));
            return Ok(self.intern(shifted));
        }
        let shifts = |&state: &StateId| syms.clone().any(|sym| table.target(state, sym).is_some());
        let shifters: Vec<_> = edges.iter().map(|edge| edge.top).filter(shifts).collect();
        // Stacks that die here are left out, or they would keep equal situations apart.
        let Some(below) = self.intern(reachable(edges, &shifters)) else { return Ok(None) };
        for state in shifters {
            for sym in syms.clone() {
                self.push(Vertex { level: below, state }, sym, |edge| shifted.push(edge));
            }
        }
        Ok(self.intern(shifted))
    }

    /// The edges of a level after all reductions.
    fn reduce(&mut self, level: Level, classes: &[Class]) -> Result<Vec<Edge>, LimitError> {
        let table = self.table.clone();
        let mut edges = self.levels.get(level.index()).to_vec();
        let mut seen = HashSet::new();
        let mut ancestors = Vec::new();
        let mut spare = Vec::new();
        loop {
            let edges_before = edges.len();
            let mut walked_this_level = false;
            let mut next = 0;
            while let Some(&Edge { top, below }) = edges.get(next) {
                next += 1;
                for (reduction, lookahead) in table.reductions(top) {
                    if !Lookahead::OneOf(classes).meets(lookahead) {
                        continue;
                    }
                    let here = Vertex { level: Level::HERE, state: top };
                    ancestors.clear();
                    ancestors.push(if reduction.len == 0 { here } else { below });
                    for _ in 1..reduction.len {
                        walked_this_level |= ancestors.iter().any(|it| it.level == Level::HERE);
                        self.pop(&edges, &mut ancestors, &mut spare);
                    }
                    for &ancestor in &ancestors {
                        self.tick()?;
                        let add = |edge| edges.extend(seen.insert(edge).then_some(edge));
                        self.push(ancestor, reduction.lhs.into(), add);
                    }
                }
            }
            // A path through this very level may have gained branches since it was walked.
            if !walked_this_level || edges.len() == edges_before {
                return Ok(edges);
            }
        }
    }

    /// Replaces vertices by those right below them. `here` is the level that is being built.
    fn pop(&mut self, here: &[Edge], vertices: &mut Vec<Vertex>, below: &mut Vec<Vertex>) {
        for Vertex { level, state } in vertices.drain(..) {
            match level {
                Level::ANY => below.push(BOTTOM),
                Level::HERE => {
                    below.extend(here.iter().filter(|it| it.top == state).map(|it| it.below));
                }
                _ => {
                    let edges = self.levels.get(level.index());
                    let edges = edges[edges.partition_point(|edge| edge.top < state)..].iter();
                    let own = edges.take_while(|edge| edge.top == state);
                    below.extend(own.map(|edge| match edge.below.level {
                        Level::HERE => Vertex { level, ..edge.below },
                        _ => edge.below,
                    }));
                }
            }
        }
        self.meter.add(below.len());
        below.sort_unstable();
        below.dedup();
        std::mem::swap(vertices, below);
    }

    /// Gives the edges that a shift or a goto on `sym` makes from a vertex.
    fn push(&self, below: Vertex, sym: Sym, mut add: impl FnMut(Edge)) {
        if below == BOTTOM {
            self.entered.get(sym.index()).iter().for_each(|&top| add(Edge { top, below }));
        } else if let Some(top) = self.table.target(below.state, sym) {
            add(Edge { top, below });
        }
    }

    fn intern(&mut self, mut edges: Vec<Edge>) -> Option<Level> {
        if edges.is_empty() {
            return None;
        }
        edges.sort_unstable();
        edges.dedup();
        let Stacks { levels, known, hasher, depths, open_ended, .. } = self;
        let hash = hasher.hash_one(&edges[..]);
        if let Some(&level) = known.find(hash, |level| levels.get(level.index()) == edges) {
            return Some(level);
        }
        let level = Level(levels.len() as u32);
        let below = edges.iter().filter_map(|edge| depths.get(edge.below.level.index()));
        depths.push(below.max().map_or(0, |depth| depth + 1));
        // Only the start state has the bottom below it in a stack that is known in full.
        let mut lower = edges.iter().filter(|edge| edge.top != StateId::START);
        let is_open = lower.any(|edge| open_ended.get(edge.below.level.index()) == Some(&true));
        open_ended.push(is_open);
        self.edge_count += edges.len();
        levels.push(edges);
        known.insert_unique(hash, level, |level| hasher.hash_one(levels.get(level.index())));
        Some(level)
    }
}

/// The edges of these top states, and of the states of the same level below them.
fn reachable(mut edges: Vec<Edge>, tops: &[StateId]) -> Vec<Edge> {
    let mut kept = tops.to_vec();
    loop {
        kept.sort_unstable();
        kept.dedup();
        let is_kept = |state: &StateId| kept.binary_search(state).is_ok();
        let within = edges.iter().filter(|it| it.below.level == Level::HERE && is_kept(&it.top));
        let more: Vec<_> = within.map(|it| it.below.state).filter(|it| !is_kept(it)).collect();
        if more.is_empty() {
            edges.retain(|edge| is_kept(&edge.top));
            return edges;
        }
        kept.extend(more);
    }
}
