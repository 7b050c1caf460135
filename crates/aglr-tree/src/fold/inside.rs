//! The value of every node, from the shortest spans to the longest.
//!
//! A *level* is all nodes of one length. A node's children are in lower levels or have the node's
//! own span, so the spans of a level can be worked on side by side.
//!
//! Invariant: when a node's turn comes, all its children have their final values, unless they lie
//! on a cycle with it. The nodes of a cycle are next to each other, and are solved as one system.

use std::ops::Range;

use aglr_forest::engine::Meter;
use aglr_forest::graph::Bundle;
use aglr_forest::{Family, Forest, Graph, NodeId, NodeKind};
use aglr_grammar::{Budget, Grammar, RuleId};
#[cfg(feature = "threads")]
use rayon::prelude::*;

use super::cycle;
use super::release::LastUses;
use super::semiring::Semiring;
use super::splits::{Mirror, Splits};
use crate::error::Error;

/// With fewer families than this, waking other threads costs more than it saves.
#[cfg(feature = "threads")]
const PARALLEL_FAMILIES: usize = 1 << 20;

/// A level is cut into about this many tasks for each thread, to even out their work.
#[cfg(feature = "threads")]
const TASKS_PER_THREAD: usize = 4;

/// Values are dropped early once they own this much. Until then, finding out when is not worth it.
const OWNED_BYTES: usize = 4 << 20;

/// Which values the caller of a fold reads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keep {
    All,
    Root,
}

/// The sum over the trees under each node, by node index.
pub(crate) fn inside<S: Semiring>(
    forest: &Forest<'_>,
    semiring: &S,
    budget: &Budget,
) -> Result<Vec<S::Value>, Error> {
    fold(forest, semiring, Keep::All, budget)
}

pub(super) fn fold<S: Semiring>(
    forest: &Forest<'_>,
    semiring: &S,
    keep: Keep,
    budget: &Budget,
) -> Result<Vec<S::Value>, Error> {
    let graph = forest.graph(budget)?;
    let families = graph.most_families();
    let mut bytes = forest.bytes() + graph.ids().len() * size_of::<S::Value>();
    budget.check(bytes)?;
    // A mirror only saves time, so the fold does without one that does not fit.
    let mirrored = bytes + Mirror::<S::Value>::bytes(graph);
    let wanted = Mirror::<S::Value>::is_worthwhile(graph, families);
    let mut mirror = None;
    if wanted && budget.check(mirrored).is_ok() {
        mirror = Some(Mirror::new(graph, semiring.zero()));
        bytes = mirrored;
    }
    let fold = Fold { graph, grammar: forest.grammar(), semiring, keep, budget, mirror, bytes };
    #[cfg(feature = "threads")]
    if families >= PARALLEL_FAMILIES && rayon::current_num_threads() > 1 {
        // Inside the pool, handing out a level does not put this thread to sleep.
        return rayon::scope(|_| fold.run(rayon::current_num_threads() * TASKS_PER_THREAD));
    }
    fold.run(1)
}

/// The product of a family's rule and children.
#[inline]
pub(crate) fn family_value<'v, S: Semiring<Value: 'v>>(
    semiring: &S,
    grammar: &Grammar,
    family: Family,
    value: impl Fn(NodeId) -> &'v S::Value,
) -> S::Value {
    let children = match (family.left, family.right) {
        (Some(left), Some(right)) => semiring.mul(value(left), value(right)),
        (Some(only), None) | (None, Some(only)) => value(only).clone(),
        (None, None) => semiring.one(),
    };
    with_rule(semiring, grammar, family.rule, children)
}

#[inline]
fn with_rule<S: Semiring>(
    semiring: &S,
    grammar: &Grammar,
    rule: Option<RuleId>,
    children: S::Value,
) -> S::Value {
    match rule {
        Some(rule) => semiring.mul(&semiring.rule(grammar.rule(rule)), &children),
        None => children,
    }
}

/// What all threads of one fold share.
struct Fold<'a, S: Semiring> {
    graph: &'a Graph,
    grammar: &'a Grammar,
    semiring: &'a S,
    keep: Keep,
    budget: &'a Budget,
    mirror: Option<Mirror<S::Value>>,
    /// The memory held so far, including what the values own.
    bytes: usize,
}

/// What one thread needs besides the values.
struct Scratch<V> {
    splits: Splits<V>,
    meter: Meter,
}

impl<V> Default for Scratch<V> {
    fn default() -> Self {
        Scratch { splits: Splits::default(), meter: Meter::default() }
    }
}

/// Whole spans of one level, from the node with index `start` on.
struct Task<'v, V> {
    /// The finished values of all lower levels.
    lower: &'v [V],
    start: usize,
    values: &'v mut [V],
}

impl<V> Task<'_, V> {
    #[inline]
    fn get(&self, id: NodeId) -> &V {
        self.lower.get(id.index()).unwrap_or_else(|| &self.values[id.index() - self.start])
    }
}

impl<S: Semiring> Fold<'_, S> {
    /// Computes level after level, each cut into about `tasks` parts.
    fn run(mut self, tasks: usize) -> Result<Vec<S::Value>, Error> {
        let mut values = vec![self.semiring.zero(); self.graph.ids().len()];
        let mut scratch = Scratch::default();
        let mut start = 0;
        let unowned = self.bytes;
        let mut last_uses = None;
        while start < values.len() {
            let end = self.run_end(start..values.len(), |from, to| to - from);
            let (lower, level) = values[..end].split_at_mut(start);
            if tasks > 1 && level.len() >= tasks {
                let work = |task| self.fill(task, &mut Scratch::default());
                let parts = self.cut(lower, level, tasks);
                #[cfg(feature = "threads")]
                parts.into_par_iter().try_for_each(work)?;
                #[cfg(not(feature = "threads"))]
                parts.into_iter().try_for_each(work)?;
            } else {
                self.fill(Task { lower, start, values: level }, &mut scratch)?;
            }
            let owned: usize = level.iter().map(|value| self.semiring.heap_bytes(value)).sum();
            self.bytes += owned;
            // Arithmetic on large values takes time in proportion to their size.
            scratch.meter.add(owned / 8);
            if let Some(mirror) = &mut self.mirror {
                mirror.record(start, level);
            }
            if last_uses.is_some()
                || (self.keep == Keep::Root && self.bytes > unowned + OWNED_BYTES)
            {
                let last_uses = last_uses.get_or_insert_with(|| LastUses::new(self.graph));
                self.bytes -= last_uses.release(self.graph, self.semiring, start..end, &mut values);
            }
            start = end;
        }
        Ok(values)
    }

    /// The end of the run of nodes, at the start of `range`, whose spans have the same `key`.
    fn run_end<K: Eq>(&self, mut range: Range<usize>, key: impl Fn(u32, u32) -> K) -> usize {
        let key = |index| {
            let node = self.graph.node(NodeId::new(index));
            key(node.from, node.to)
        };
        let first = key(range.start);
        let end = range.end;
        range.find(|&index| key(index) != first).unwrap_or(end)
    }

    /// Cuts a level into tasks, only between spans: a node may need the others of its own span.
    fn cut<'v>(
        &self,
        lower: &'v [S::Value],
        mut level: &'v mut [S::Value],
        tasks: usize,
    ) -> Vec<Task<'v, S::Value>> {
        let size = level.len().div_ceil(tasks);
        let end = lower.len() + level.len();
        let mut cut = Vec::with_capacity(tasks);
        while !level.is_empty() {
            let start = end - level.len();
            let next = self.run_end((start + size).min(end) - 1..end, |from, to| (from, to));
            let values;
            (values, level) = level.split_at_mut(next - start);
            cut.push(Task { lower, start, values });
        }
        cut
    }

    fn fill(&self, task: Task<'_, S::Value>, scratch: &mut Scratch<S::Value>) -> Result<(), Error> {
        let cycles = self.graph.cycles();
        let mut cycles = &cycles[cycles.partition_point(|cycle| cycle.start < task.start)..];
        let mut index = task.start;
        while index < task.start + task.values.len() {
            if scratch.meter.tick() {
                self.budget.check(self.bytes)?;
            }
            if let Some(cycle) = cycles.first().filter(|cycle| cycle.start == index) {
                let solution = self.solve(cycle, &task, scratch)?;
                task.values[index - task.start..][..cycle.len()].clone_from_slice(&solution);
                index = cycle.end;
                cycles = &cycles[1..];
            } else {
                let value = self.sum(NodeId::new(index), &task, scratch, |_| true);
                task.values[index - task.start] = value;
                index += 1;
            }
        }
        Ok(())
    }

    /// The sum over a node's families. `known` may leave out a family that stands alone, which
    /// those with a child on a cycle always do.
    #[inline]
    fn sum(
        &self,
        id: NodeId,
        task: &Task<'_, S::Value>,
        scratch: &mut Scratch<S::Value>,
        mut known: impl FnMut(Family) -> bool,
    ) -> S::Value {
        let Fold { graph, grammar, semiring, .. } = *self;
        let node = graph.node(id);
        match node.kind {
            _ if !semiring.allows(node) => return semiring.zero(),
            NodeKind::Token(index) => return semiring.token(&graph.tokens()[index as usize]),
            NodeKind::Final(index) => return semiring.end(&graph.finals()[index as usize]),
            NodeKind::Symbol(_) | NodeKind::Part => {}
        }
        let mut sum = semiring.zero();
        for bundle in graph.bundles(id) {
            scratch.meter.add(1);
            let term = match bundle {
                Bundle::One(family) if !known(family) => continue,
                Bundle::One(family) => family_value(semiring, grammar, family, |c| task.get(c)),
                Bundle::Many(rule, pairs) => {
                    scratch.meter.add(pairs.lists().0.len());
                    let mirrored = self.mirror.as_ref().and_then(|m| m.slices(graph, &pairs));
                    let children = match mirrored {
                        Some((left, right)) => semiring.dot(left, right),
                        None => scratch.splits.sum(semiring, pairs, task.lower),
                    };
                    with_rule(semiring, grammar, rule, children)
                }
            };
            semiring.add(&mut sum, &term);
        }
        sum
    }

    /// The values of the nodes of one cycle. Families without a child on it make up the constant
    /// of a node's equation, and each of the others is a term.
    fn solve(
        &self,
        nodes: &Range<usize>,
        task: &Task<'_, S::Value>,
        scratch: &mut Scratch<S::Value>,
    ) -> Result<Vec<S::Value>, Error> {
        let mut system = cycle::System::default();
        let one = self.semiring.one();
        let unknown = |id: NodeId| nodes.contains(&id.index()).then(|| id.index() - nodes.start);
        for index in nodes.clone() {
            let constant = self.sum(NodeId::new(index), task, scratch, |family| {
                let mut unknowns =
                    [family.left, family.right].into_iter().flatten().filter_map(unknown);
                let Some(first) = unknowns.next() else { return true };
                let value = |id| if unknown(id).is_some() { &one } else { task.get(id) };
                let factor = family_value(self.semiring, self.grammar, family, value);
                system.add_term(index - nodes.start, factor, first, unknowns.next());
                false
            });
            system.add_constant(constant);
        }
        scratch.meter.add(nodes.len() * nodes.len());
        system.solve(self.semiring, &self.budget.holding(self.bytes))
    }
}
