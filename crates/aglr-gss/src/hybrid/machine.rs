//! The array loop.
//!
//! Invariant: every stack that can still lead to a parse is some path below the floor vertex with
//! the frames on top of it. So whatever the loop writes to `steps` is part of every parse.

use aglr_forest::derivation::{Step, StepKind};
use aglr_forest::engine::{Engine, bytes_of};
use aglr_grammar::backbone::{Class, Lookahead};
use aglr_grammar::bits::ones;
use aglr_grammar::{Budget, Grammar, Limit, LimitError, Terminal};
use aglr_input::Final;
use aglr_lex::Alphabet;
use aglr_table::Table;
use aglr_table::automaton::{Automaton, StateId};

use super::actions::{Actions, Row, SHIFT};
use super::bridge::Bridge;
use super::collect::Collector;
use super::flatten::{Flattener, Keep};
use super::source::Source;
use super::thresholds::Thresholds;
use crate::tomita::forest::{Label, MAX_INDEX, NONE, Parses, Root};
use crate::tomita::pages;
use crate::tomita::stack::{Extent, Packing, Stack, VertexId};

/// The actions that the loop takes between two looks at the budget.
const FUEL: usize = 4096;

/// The most steps to make room for in advance.
const MOST_RESERVED: usize = 1 << 24;

/// A stack beyond this size gives its memory back, for whatever works on the input next.
const KEPT_BYTES: usize = 4 << 20;

/// An LR stack as an array, on top of a GSS.
#[derive(Clone)]
pub(super) struct Machine {
    pub(super) actions: Actions,
    pub(super) stack: Stack,
    pub(super) collector: Collector,
    pub(super) flattener: Flattener,
    pub(super) keep: Keep,
    /// Frame 0 is the floor. Those above `depth` are room to grow.
    pub(super) frames: Vec<Frame>,
    pub(super) depth: usize,
    /// The vertex of frame 0. In graph mode, the first of the top vertices.
    pub(super) floor: VertexId,
    /// The flat subtrees, with a step for every token read.
    pub(super) steps: Vec<Step>,
    /// The column of the next token.
    pub(super) column: usize,
    /// The steps that Tomita's algorithm may still take before a stretch begins.
    pub(super) credit: u64,
    pub(super) thresholds: Thresholds,
    /// Made when the first stretch begins.
    pub(super) bridge: Option<Box<Bridge>>,
    /// The node of the whole input, once that is accepted.
    pub(super) root: Label,
    /// Scratch: the classes of the next tokens of a lattice.
    pub(super) classes: Vec<Class>,
    /// Scratch: the children of a reduction that reaches below the floor.
    pub(super) path: Vec<Label>,
    /// The actions left until the next look at the budget.
    fuel: usize,
    /// The actions taken on the array so far.
    taken: u64,
    peak_bytes: usize,
}

/// A state on the array, with the end of the symbol that led to it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Frame {
    pub(super) row: Row,
    /// The number of steps up to and including the symbol's subtree.
    pub(super) end: u32,
    pub(super) position: u32,
}

/// How far the loop had got at a look at the budget.
#[derive(Clone, Copy)]
struct Progress {
    position: u32,
    depth: usize,
}

/// How a run of the machine ended.
pub(super) enum Outcome {
    Accepted,
    /// The token that leaves this position cannot be shifted.
    Stuck(u32),
}

/// The credit for Tomita's algorithm that each action on the array earns.
const CREDIT_PER_ACTION: u64 = 64;

impl Machine {
    pub(super) fn new(table: &Table, alphabet: Option<&Alphabet>) -> Self {
        Machine {
            actions: Actions::new(table, alphabet),
            stack: Stack::new(table.grammar(), Automaton::whole(table), Packing::ByEdge),
            collector: Collector::default(),
            flattener: Flattener::default(),
            keep: Keep::All,
            frames: Vec::new(),
            depth: 0,
            floor: 0,
            steps: Vec::new(),
            column: 0,
            credit: 0,
            thresholds: Thresholds::default(),
            bridge: None,
            root: NONE,
            classes: Vec::new(),
            path: Vec::new(),
            fuel: 0,
            taken: 0,
            peak_bytes: 0,
        }
    }

    pub(super) fn grammar(&self) -> &Grammar {
        &self.stack.grammar
    }

    /// Reads one input, and builds its forest if `BUILD` is set.
    pub(super) fn run<S: Source, const BUILD: bool>(
        &mut self,
        source: &mut S,
        budget: &Budget,
    ) -> Result<Outcome, LimitError> {
        self.reset(BUILD);
        if BUILD {
            pages::reserve(&mut self.steps, source.step_estimate().min(MOST_RESERVED));
        }
        self.column = source.advance(StateId::START);
        let mut last_look: Option<Progress> = None;
        loop {
            let mut endless = false;
            if self.fuel == 0 {
                self.refuel(source.bytes(), budget)?;
                // Empty rules can keep the loop busy for ever, or nearly. The graph shares them.
                let look =
                    Progress { position: self.frames[self.depth].position, depth: self.depth };
                endless = last_look
                    .is_some_and(|last| look.position == last.position && look.depth >= last.depth);
                last_look = Some(look);
            }
            if !endless && (self.run_array::<S, BUILD>(source) || self.unblock::<BUILD>()) {
                continue;
            }
            if let Some(outcome) = self.run_graph::<S, BUILD>(source, budget)? {
                if BUILD && matches!(outcome, Outcome::Accepted) {
                    self.check(source.bytes(), budget)?;
                    let given =
                        self.bridge.iter().flat_map(|bridge| bridge.index.given.values().copied());
                    self.stack.expand_deferred(given.chain([self.root]), &self.steps, budget)?;
                }
                self.note_peak();
                return Ok(outcome);
            }
        }
    }

    /// The forest of the input that was just accepted.
    pub(super) fn take_parses(&mut self, log_weight: f64) -> Box<Parses> {
        let stretches = self.bridge.as_mut().and_then(|bridge| bridge.take_stretches());
        let at = self.stack.vertex(self.floor).position;
        let mut steps = std::mem::take(&mut self.steps);
        let forest = &mut self.stack.forest;
        steps.shrink_to_fit();
        let parses = Box::new(Parses {
            forest: std::mem::take(forest),
            grammar: self.grammar().clone(),
            steps: steps.into(),
            roots: vec![Root { label: self.root, end: Final { at, log_weight } }],
            stretches,
            pruned: self.stack.pruned,
            cyclic: self.actions.layout.is_cyclic,
        });
        self.release();
        parses
    }

    /// Frees what a large input left behind.
    pub(super) fn release(&mut self) {
        if self.bridge_bytes() > KEPT_BYTES {
            self.taken += self.bridge.take().map_or(0, |bridge| bridge.engine.steps());
        }
        if self.stack.bytes() + bytes_of(&self.frames) + bytes_of(&self.steps) > KEPT_BYTES {
            self.stack.release();
            self.frames = Vec::new();
            self.steps = Vec::new();
        }
    }

    /// After getting stuck on the blank column: what can follow, and whether the end can.
    pub(super) fn expected(
        &mut self,
        budget: &Budget,
    ) -> Result<(Vec<Terminal>, bool), LimitError> {
        self.stack.reduce(self.floor, Lookahead::Any, u64::MAX, budget)?;
        let stage = self.floor..self.stack.len();
        let mut classes = vec![0; self.grammar().backbone().class_count().div_ceil(64)];
        self.stack.expected(stage.clone(), &mut classes);
        let members = |class| self.grammar().backbone().members(Class::new(class));
        let mut expected: Vec<Terminal> = ones(&classes).flat_map(members).copied().collect();
        expected.sort_unstable();
        Ok((expected, self.stack.root(stage).is_some()))
    }

    pub(super) fn steps(&self) -> u64 {
        self.taken
            + self.stack.meter.steps()
            + self.bridge.as_ref().map_or(0, |bridge| bridge.engine.steps())
    }

    pub(super) fn peak_bytes(&self) -> usize {
        self.peak_bytes
    }

    pub(super) fn note_peak(&mut self) {
        let frames = bytes_of(&self.frames[..self.frames.len().saturating_sub(FUEL)]);
        self.peak_bytes = self
            .peak_bytes
            .max(self.stack.bytes() + self.bridge_bytes() + bytes_of(&self.steps) + frames);
    }

    /// Empties the array, and stands it on a vertex.
    #[inline]
    pub(super) fn stand_on(&mut self, floor: VertexId) {
        let vertex = self.stack.vertex(floor);
        let row = self.actions.row(vertex.state);
        let position = vertex.position;
        self.frames[0] = Frame { row, end: self.steps.len() as u32, position };
        self.floor = floor;
        self.depth = 0;
    }

    /// The memory in use, apart from that of the stretches.
    pub(super) fn held_bytes(&self, source_bytes: usize) -> usize {
        let arrays = bytes_of(&self.steps) + bytes_of(&self.frames) + self.actions.bytes();
        self.stack.bytes() + arrays + source_bytes
    }

    fn bridge_bytes(&self) -> usize {
        self.bridge.as_ref().map_or(0, |bridge| bridge.bytes())
    }

    pub(super) fn check(&mut self, source_bytes: usize, budget: &Budget) -> Result<(), LimitError> {
        let bytes = self.held_bytes(source_bytes) + self.bridge_bytes();
        self.stack.other_bytes = bytes - self.stack.bytes();
        budget.check(bytes)?;
        let longest = self.steps.len().max(self.actions.cells.len()).max(self.frames.len());
        if longest.max(self.stack.forest.cells.len()) > MAX_INDEX {
            return Err(budget.limits().exceeded(Limit::Memory));
        }
        Ok(())
    }

    fn reset(&mut self, build: bool) {
        self.stack.truncate(Extent::default());
        self.stack.packing = if build { Packing::ByEdge } else { Packing::Nothing };
        self.stack.push_start();
        self.collector.reset();
        self.steps.clear();
        self.frames.resize(FUEL + 2, Frame::default());
        self.stand_on(0);
        self.credit = self.thresholds.most_credit;
        self.stack.chains.reset();
        self.bridge.iter_mut().for_each(|bridge| bridge.reset());
        self.fuel = 0;
        self.peak_bytes = 0;
    }

    /// Checks the budget, and makes room for as many frames as the fuel can push, so that the
    /// loop need not test for room.
    fn refuel(&mut self, source_bytes: usize, budget: &Budget) -> Result<(), LimitError> {
        self.fuel = FUEL;
        if self.frames.len() < self.depth + FUEL + 2 {
            self.frames.resize(self.depth + FUEL + 2, Frame::default());
        }
        self.check(source_bytes, budget)
    }

    /// Takes actions until the fuel runs out, which gives true, or one needs more than the array.
    #[inline(never)]
    fn run_array<S: Source, const BUILD: bool>(&mut self, source: &mut S) -> bool {
        // The state is copied to locals, so that it can stay in registers across the loop.
        let cells = &self.actions.cells[..];
        let frames = &mut self.frames[..];
        let mut steps = std::mem::take(&mut self.steps);
        let mut depth = self.depth;
        let mut column = self.column;
        let mut fuel = self.fuel;
        let Frame { mut row, mut position, .. } = frames[depth];
        while fuel > 0 {
            let action = cells[row as usize + column];
            let len = usize::from(action.operation());
            if action.operation() == SHIFT {
                if BUILD {
                    steps.push(Step::token(source.span()));
                }
                row = action.target;
                position += 1;
                depth += 1;
                frames[depth] = Frame { row, end: steps.len() as u32, position };
                column = source.advance(action.state());
            } else if action.operation() < SHIFT && len <= depth {
                let under = frames[depth - len];
                let goto = cells[under.row as usize + action.target as usize];
                if goto.operation() != SHIFT {
                    break;
                }
                if BUILD {
                    let mut rule = action.rule();
                    if S::HAS_WORDS && len == 1 && is_token(steps[steps.len() - 1]) {
                        rule = source.lexical_rule(rule);
                    }
                    steps.push(Step::rule(rule, steps.len() + 1 - under.end as usize));
                }
                row = goto.target;
                depth = depth - len + 1;
                frames[depth] = Frame { row, end: steps.len() as u32, position };
            } else {
                break;
            }
            fuel -= 1;
        }
        let taken = (self.fuel - fuel) as u64;
        self.taken += taken;
        self.credit += taken * CREDIT_PER_ACTION;
        self.steps = steps;
        self.depth = depth;
        self.column = column;
        self.fuel = fuel;
        fuel == 0
    }

    /// Deals with the action that stopped the loop, if that can be done without the graph.
    fn unblock<const BUILD: bool>(&mut self) -> bool {
        let action = self.actions.get(self.frames[self.depth].row, self.column);
        if action.operation() >= SHIFT {
            return action.operation() == SHIFT;
        }
        match self.depth.checked_sub(action.operation().into()) {
            Some(under) => {
                let goto = self.actions.get(self.frames[under].row, action.target as usize);
                goto.operation() == SHIFT
            }
            None => {
                self.fuel -= 1;
                self.reduce_through_floor::<BUILD>(action)
            }
        }
    }
}

#[inline]
pub(super) fn is_token(step: Step) -> bool {
    matches!(step.kind(), StepKind::Token(_))
}
