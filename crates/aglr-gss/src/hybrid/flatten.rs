//! Turning what a conflict left in the packed forest back into flat steps.
//!
//! Most conflicts end after a few tokens, with one reading left. Its nodes take three times the memory
//! of steps, and every rule above them would need a node too. So when a shift leaves one path, the
//! labels on that path are written out as steps, while they are still in the cache. In C, after
//! `f ( a ,` has turned out to be a call and no declaration:
//!
//! ```text
//! before:  … │ f │ ( │ a │ ,                                and nodes for `f` and `a`
//! after:   … │ f │ name │ primary │ ( │ a │ name │ … │ ,    and none
//! ```
//!
//! Invariant: the leaves of the labels on a path are flat subtrees that lie end to end in the array, up
//! to its end. Only steps after the first new rule move, and no live node refers to those afterwards.
//! Whatever does not fit that picture stays packed, which is always right.

use std::ops::Range;

use aglr_forest::derivation::Step;
use aglr_grammar::RuleId;

use crate::tomita::first::preferred;
use crate::tomita::forest::{Content, Label, NONE, Node, referent};
use crate::tomita::stack::{Extent, Stack, VertexId};

/// Which parses a forest is to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    /// Every parse.
    All,
    /// Just the first, where that saves work and nothing has weights.
    First,
}

/// The working memory of flattening.
#[derive(Clone, Default)]
pub(super) struct Flattener {
    /// The edges of the path, from the top down.
    path: Vec<u32>,
    tasks: Vec<Task>,
    /// The edges that are written out so far, each with the index that its last step will have.
    done: Vec<(u32, usize)>,
    /// The steps that will replace all from `kept` on.
    tail: Vec<Step>,
    /// The steps that the leaves so far have now, once there is a leaf.
    read: Option<Range<usize>>,
    /// The number of those that stay where they are.
    kept: usize,
    work_left: usize,
}

#[derive(Clone, Copy)]
enum Task {
    Visit(Label),
    /// The children of a rule are written. They began when so many steps were.
    Close {
        rule: RuleId,
        written: usize,
    },
}

/// What stays the same while one path is flattened.
pub(super) struct Episode {
    /// The number of steps when the array was last left.
    pub(super) first_step: usize,
    /// Vertices and nodes below this are old. They may be known to a stretch, and must not change.
    pub(super) old: Extent,
    pub(super) keep: Keep,
    /// The most nodes and steps to go through, so that failing again and again costs little.
    pub(super) most_work: usize,
}

impl Flattener {
    /// Flattens as many labels as it can on the one path down from `top`, which has just shifted.
    pub(super) fn flatten(
        &mut self,
        stack: &mut Stack,
        top: VertexId,
        steps: &mut Vec<Step>,
        episode: &Episode,
    ) {
        if !self.find_path(stack, top, episode) {
            return;
        }
        self.work_left = episode.most_work;
        self.start_over();
        while let Some(edge) = self.path.pop() {
            match self.write(stack, stack.edges[edge as usize].label, steps, episode) {
                Some(()) => self.done.push((edge, self.written() - 1)),
                None => self.start_over(),
            }
        }
        let Some(read) = self.read.clone().filter(|read| read.end == steps.len()) else { return };
        if self.tail.is_empty() {
            return;
        }
        steps.truncate(read.start + self.kept);
        steps.extend_from_slice(&self.tail);
        for &(edge, last) in &self.done {
            let Node { from, to, .. } =
                stack.forest.nodes[stack.edges[edge as usize].label as usize];
            let flat = Node::new(from, to, Content::Flat((read.start + last) as u32));
            stack.edges[edge as usize].label = stack.forest.push(flat);
        }
    }

    /// Lists the edges down to a fork, or to what was flat before the episode. Returns whether any of
    /// them needs flattening.
    fn find_path(&mut self, stack: &Stack, top: VertexId, episode: &Episode) -> bool {
        self.path.clear();
        let mut vertex = top;
        let mut has_nodes = false;
        while vertex >= episode.old.vertices && self.path.len() < episode.most_work {
            let index = stack.vertex(vertex).edges;
            let Some(edge) = stack.edges.get(index as usize).filter(|edge| edge.next == NONE)
            else {
                break;
            };
            match stack.forest.nodes[edge.label as usize].content() {
                Content::Flat(last) if (last as usize) < episode.first_step => break,
                Content::Flat(_) => {}
                _ => has_nodes = true,
            }
            self.path.push(index);
            vertex = edge.target;
        }
        has_nodes
    }

    fn start_over(&mut self) {
        self.tasks.clear();
        self.done.clear();
        self.tail.clear();
        self.read = None;
        self.kept = 0;
    }

    #[inline]
    fn written(&self) -> usize {
        self.kept + self.tail.len()
    }

    /// Writes one label in postorder. `None` if it has to stay packed.
    fn write(
        &mut self,
        stack: &Stack,
        label: Label,
        steps: &[Step],
        episode: &Episode,
    ) -> Option<()> {
        let forest = &stack.forest;
        self.tasks.push(Task::Visit(label));
        while let Some(task) = self.tasks.pop() {
            let mut label = match task {
                Task::Visit(label) => label,
                Task::Close { rule, written } => {
                    self.tail.push(Step::rule(rule, self.written() - written + 1));
                    continue;
                }
            };
            // Down the first children, which is all there is in a chain of unit rules.
            loop {
                self.work_left = self.work_left.checked_sub(1)?;
                let is_old = label < episode.old.forest.nodes;
                let first = match forest.nodes[label as usize].content() {
                    Content::Flat(last) => break self.leaf(steps, last as usize, is_old)?,
                    Content::Families(first) if !is_old => first,
                    _ => return None,
                };
                let mut families = forest.families(first);
                if families.clone().any(|family| forest.deferred(family).is_some())
                    || (episode.keep == Keep::All && families.nth(1).is_some())
                {
                    return None;
                }
                let (rule, children) = preferred(forest, &stack.grammar, first);
                self.tasks.push(Task::Close { rule, written: self.written() });
                let Some((&first_child, others)) = children.split_first() else { break };
                others.iter().rev().for_each(|&child| self.tasks.push(Task::Visit(child)));
                label = first_child;
            }
        }
        Some(())
    }

    /// Takes in the flat subtree that ends with step `last`.
    #[inline]
    fn leaf(&mut self, steps: &[Step], last: usize, is_old: bool) -> Option<()> {
        let range = last + 1 - steps[last].size()..last + 1;
        // A reference can only be the very first step of a flat subtree.
        let is_first = self.read.is_none() && self.tail.is_empty();
        let read = self.read.get_or_insert(range.start..range.start);
        if read.end != range.start || (!is_first && referent(steps[range.start]).is_some()) {
            return None;
        }
        read.end = range.end;
        if self.tail.is_empty() {
            self.kept += range.len();
            return Some(());
        }
        self.work_left = self.work_left.checked_sub(range.len()).filter(|_| !is_old)?;
        match steps[range] {
            [only] => self.tail.push(only),
            ref several => self.tail.extend_from_slice(several),
        }
        Some(())
    }
}
