//! From the moves of an accepted input to one tree.
//!
//! A backward pass follows the one stack that won. It names that stack by its top and by the edge
//! that it takes at each vertex that has several. Given that for the GSS after a move, the move's
//! derivations tell the stack before it, and the LR actions between the two: a [`Script`]. Scripts
//! are cached too, in a trie over the choices. A forward pass then plays the scripts as plain LR.
//!
//! Invariant: an old vertex keeps the order of its edges, so a move changes only the uppermost
//! choices, and the backward pass needs no layers at all.

use std::ops::Range;

use aglr_forest::derivation::{Derivation, Step};
use aglr_grammar::backbone::Class;
use aglr_grammar::{Budget, RuleId};
use aglr_input::Span;

use super::automaton::{Automaton, HeadId, MoveId};
use super::graph::{EdgeId, Graph, Kind, Origin, Split};
use crate::hybrid::Halt;
use crate::tomita::pages;

/// The moves between two looks at the budget.
pub(super) const CHECK_INTERVAL: usize = 1 << 16;

/// The moves of an input, in order. The backward pass overwrites each with its script.
#[derive(Default)]
pub(super) struct Trail(Vec<u32>);

#[derive(Default)]
pub(super) struct Retracer {
    /// For each move, the place in `routes` of the roots for its tops.
    roots: Vec<u32>,
    routes: Vec<Route>,
    scripts: Vec<Script>,
    choices: Vec<u32>,
    reductions: Vec<Reduction>,
}

/// A node of the trie from the choices of a stack to its script.
#[derive(Clone, Copy)]
enum Route {
    Unknown,
    /// The next choice counts from this place in [`Retracer::routes`].
    Fork(u32),
    Script(u32),
}

/// What one stack did in one move.
struct Script {
    /// Its top before the move.
    top: u32,
    /// Its choices on the edges that the move popped, the uppermost last.
    choices: Range<u32>,
    reductions: Range<u32>,
    /// The offer that it shifted, unless it only waited or took the end of the input.
    shifted: Option<u32>,
    /// The number of tokens that were offered.
    offered: u32,
}

#[derive(Clone, Copy)]
struct Reduction {
    rule: RuleId,
    len: u32,
}

/// The places of the tokens that were offered, move by move.
pub(super) trait Spans {
    /// Passes over the `offered` tokens of a move, and gives the place of the one that is `shifted`.
    fn next(&mut self, offered: u32, shifted: Option<u32>) -> Option<Span>;
}

impl Trail {
    pub(super) fn with_capacity(moves: usize) -> Self {
        Trail(Vec::with_capacity(moves))
    }

    #[inline(always)]
    pub(super) fn push(&mut self, id: MoveId) {
        self.0.push(id.index() as u32);
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

impl Retracer {
    /// The preferred tree of an input whose moves have led to `last`, where only its end is left.
    pub(super) fn derivation(
        &mut self,
        automaton: &mut Automaton,
        mut trail: Trail,
        last: HeadId,
        spans: impl Spans,
        budget: &Budget,
    ) -> Result<Derivation, Halt> {
        let budget = &budget.holding(trail.bytes() + automaton.bytes());
        let step_count = self.go_back(automaton, &mut trail, last, budget)?;
        budget.check(self.bytes() + step_count.saturating_mul(size_of::<Step>()))?;
        if u32::try_from(step_count).is_err() {
            return Err(Halt::GaveUp);
        }
        let mut steps = Vec::new();
        pages::reserve(&mut steps, step_count);
        self.play(&trail, spans, &mut steps, budget)?;
        Ok(Derivation { steps: steps.into(), input_log_weight: 0.0 })
    }

    pub(super) fn bytes(&self) -> usize {
        let trie = size_of_val(&self.roots[..]) + size_of_val(&self.routes[..]);
        let lists = size_of_val(&self.choices[..]) + size_of_val(&self.reductions[..]);
        trie + lists + size_of_val(&self.scripts[..])
    }

    /// Replaces each move with its script, and returns the size of the tree.
    fn go_back(
        &mut self,
        automaton: &mut Automaton,
        trail: &mut Trail,
        last: HeadId,
        budget: &Budget,
    ) -> Result<usize, Halt> {
        for id in (self.roots.len()..automaton.move_count()).map(MoveId::new) {
            let tops = automaton.tops(automaton.next_head(id)).vertices.len();
            self.roots.push(self.routes.len() as u32);
            self.routes.resize(self.routes.len() + tops, Route::Unknown);
        }
        // Ignored text at the end may give several sentences. The first edge is to the latest.
        let ends = automaton.tops(last).links_of(0);
        let best = (0..ends.len()).rev().max_by_key(|&end| ends[end].score);
        let mut choices = Vec::from_iter(best.filter(|_| ends.len() > 1).map(|end| end as u32));
        let mut top = 0;
        let mut step_count = 0;
        for chunk in trail.0.rchunks_mut(CHECK_INTERVAL) {
            budget.check(self.bytes() + size_of_val(&choices[..]))?;
            for entry in chunk.iter_mut().rev() {
                let root = (self.roots[*entry as usize] + top) as usize;
                let mut route = self.routes[root];
                let mut unread = choices.len();
                let script = loop {
                    match route {
                        Route::Script(script) => break script,
                        Route::Fork(first) => {
                            unread -= 1;
                            route = self.routes[(first + choices[unread]) as usize];
                        }
                        Route::Unknown => {
                            let id = MoveId::new(*entry as usize);
                            self.learn(automaton, id, top, &choices, budget)?;
                            route = self.routes[root];
                            unread = choices.len();
                        }
                    }
                };
                *entry = script;
                let script = &self.scripts[script as usize];
                choices.truncate(unread);
                for index in script.choices.clone() {
                    choices.push(self.choices[index as usize]);
                }
                top = script.top;
                step_count += script.reductions.len() + usize::from(script.shifted.is_some());
            }
        }
        Ok(step_count)
    }

    /// Files the script of the stack with this top and these choices after a move.
    #[cold]
    fn learn(
        &mut self,
        automaton: &mut Automaton,
        id: MoveId,
        top: u32,
        choices: &[u32],
        budget: &Budget,
    ) -> Result<(), Halt> {
        let offers = automaton.event(id).offers.iter();
        let offered = offers.filter(|offer| offer.class != Class::END).count() as u32;
        let grammar = automaton.table().grammar().clone();
        let graph = automaton.recompute(id, budget)?;

        // Follow the stack down to the first vertex that was there before the move.
        let mut route = (self.roots[id.index()] + top) as usize;
        let mut choices = choices.iter().rev();
        let mut vertex = graph.tops[top as usize];
        let mut tasks = Vec::new();
        while !matches!(graph.vertex(vertex).kind, Kind::Old(_)) {
            let edges = &graph.vertex(vertex).edges;
            let mut choice = 0;
            if edges.len() > 1 {
                choice = *choices.next().expect("a stack has a choice for each fork") as usize;
                route = self.fork(route, edges.len()) + choice;
            }
            tasks.push(Task::Visit(edges[choice]));
            vertex = graph.edge(edges[choice]).to;
        }

        // Write the derivations of those edges in postorder, from the lowest edge up.
        let first_choice = self.choices.len() as u32;
        let first_reduction = self.reductions.len() as u32;
        let mut shifted = None;
        while let Some(task) = tasks.pop() {
            match task {
                Task::Reduce(reduction) => self.add_reduction(reduction, budget)?,
                Task::Visit(edge) => match graph.edge(edge).origin {
                    Origin::Old { from, choice } => {
                        self.choices.extend((graph.vertex(from).edges.len() > 1).then_some(choice));
                        vertex = from;
                    }
                    // The end of the input is the last offer, and no token.
                    Origin::Shifted(offer) => shifted = (offer < offered).then_some(offer),
                    Origin::Reduced(suffix) => {
                        let rule = grammar.backbone().rule(graph.suffix(suffix).item);
                        push_rule(graph, rule, graph.suffix(suffix).split, &mut tasks);
                    }
                },
            }
        }
        self.routes[route] = Route::Script(self.scripts.len() as u32);
        self.scripts.push(Script {
            // The last old edge leaves an old top, and those are the first vertices of the graph.
            top: vertex.index() as u32,
            choices: first_choice..self.choices.len() as u32,
            reductions: first_reduction..self.reductions.len() as u32,
            shifted,
            offered,
        });
        Ok(())
    }

    /// Makes a route a fork if it is none yet, and returns the place of its first branch.
    fn fork(&mut self, route: usize, branches: usize) -> usize {
        if let Route::Fork(first) = self.routes[route] {
            return first as usize;
        }
        let first = self.routes.len();
        self.routes.resize(first + branches, Route::Unknown);
        self.routes[route] = Route::Fork(first as u32);
        first
    }

    /// Nested empty rules can make one script exponentially long, so this looks at the budget.
    fn add_reduction(&mut self, reduction: Reduction, budget: &Budget) -> Result<(), Halt> {
        self.reductions.push(reduction);
        if self.reductions.len().is_multiple_of(CHECK_INTERVAL) {
            budget.check(self.bytes())?;
            if self.reductions.len() > i32::MAX as usize {
                return Err(Halt::GaveUp);
            }
        }
        Ok(())
    }

    fn play(
        &self,
        trail: &Trail,
        mut spans: impl Spans,
        steps: &mut Vec<Step>,
        budget: &Budget,
    ) -> Result<(), Halt> {
        // For each symbol on the LR stack, the first step of its subtree.
        let mut starts: Vec<u32> = Vec::new();
        for chunk in trail.0.chunks(CHECK_INTERVAL) {
            budget.check(size_of_val(&steps[..]) + size_of_val(&starts[..]))?;
            for &script in chunk {
                let script = &self.scripts[script as usize];
                let reductions = script.reductions.start as usize..script.reductions.end as usize;
                for &Reduction { rule, len } in &self.reductions[reductions] {
                    // The left side begins where its first child does, so that entry stays.
                    match len {
                        0 => starts.push(steps.len() as u32),
                        _ => starts.truncate(starts.len() + 1 - len as usize),
                    }
                    let start = starts[starts.len() - 1] as usize;
                    steps.push(Step::rule(rule, steps.len() + 1 - start));
                }
                if let Some(span) = spans.next(script.offered, script.shifted) {
                    starts.push(steps.len() as u32);
                    steps.push(Step::token(span));
                }
            }
        }
        Ok(())
    }
}

enum Task {
    Visit(EdgeId),
    Reduce(Reduction),
}

/// Adds the tasks for a rule over the edges of a suffix, so that the leftmost edge comes next.
fn push_rule(graph: &Graph, rule: RuleId, split: Option<Split>, tasks: &mut Vec<Task>) {
    let splits = std::iter::successors(split, |split| graph.suffix(split.rest).split);
    tasks.push(Task::Reduce(Reduction { rule, len: splits.clone().count() as u32 }));
    let first = tasks.len();
    tasks.extend(splits.map(|split| Task::Visit(split.first)));
    tasks[first..].reverse();
}
