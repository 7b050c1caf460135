//! Between the array and the GSS.
//!
//! Invariant: while the GSS is in use, the array is empty, and the vertices from `floor` on are the
//! current stage. Every token gets a step, in whichever mode it is read, so that the position of a
//! step is the number of token steps before it.

use aglr_forest::derivation::Step;
use aglr_grammar::backbone::{Class, Lookahead};
use aglr_grammar::{Budget, LimitError};

use super::actions::{Action, SHIFT};
use super::flatten::Episode;
use super::machine::{Frame, Machine, Outcome, is_token};
use super::source::Source;
use crate::tomita::forest::{Content, Label, NONE, Node, Packed, reference, referent};

/// The nodes and steps that flattening may go through, besides some for each step of the episode.
const FREE_FLATTENING: usize = 256;

/// What became of the reductions of a stage.
enum Stage {
    Reduced,
    /// They were undone.
    TooDear,
}

impl Machine {
    /// Runs Tomita's stages until the input is done or a shift leaves one top vertex.
    pub(super) fn run_graph<S: Source, const BUILD: bool>(
        &mut self,
        source: &mut S,
        budget: &Budget,
    ) -> Result<Option<Outcome>, LimitError> {
        // A token that the top state has no action on ends the input, and a deep array need not move.
        let Frame { row, position, .. } = self.frames[self.depth];
        let classes = self.actions.layout.columns.get(self.column);
        if !classes.is_empty()
            && !self.stack.automaton.acts_on(self.actions.state(row), Lookahead::OneOf(classes))
        {
            return Ok(Some(Outcome::Stuck(position)));
        }
        self.spill::<S, BUILD>(source);
        let first_step = self.steps.len();
        let meter_before = self.stack.meter.steps();
        loop {
            let position = match self.reduce(source, budget)? {
                Stage::Reduced => self.stack.vertex(self.floor).position,
                Stage::TooDear => self.run_stretch::<S, BUILD>(source, budget)?,
            };
            let stage = self.floor..self.stack.len();
            if self.column == Class::END.index() {
                let root = self.stack.root(stage);
                self.root = root.unwrap_or(NONE);
                return Ok(Some(root.map_or(Outcome::Stuck(position), |_| Outcome::Accepted)));
            }
            self.shift::<S, BUILD>(source, position);
            let tops = self.stack.len() - stage.end;
            if tops == 0 {
                return Ok(Some(Outcome::Stuck(position)));
            }
            // A step has no room for what the token of a lattice may have: a weight, or a word of a class.
            if BUILD && tops == 1 && !S::HAS_WORDS {
                let most_work =
                    4 * (self.stack.meter.steps() - meter_before) as usize + FREE_FLATTENING;
                let episode =
                    Episode { first_step, old: self.collector.old(), keep: self.keep, most_work };
                self.flattener.flatten(&mut self.stack, stage.end, &mut self.steps, &episode);
            }
            if self.collector.is_due(&self.stack, tops) {
                self.check(source.bytes(), budget)?;
                self.collect(tops);
            }
            self.floor = self.stack.len() - tops;
            self.credit += self.thresholds.credit_per_token;
            if tops == 1 {
                self.stand_on(self.floor);
                self.column = source.advance(self.stack.vertex(self.floor).state);
                return Ok(None);
            }
            let states = self.stack.vertices[self.floor as usize..].iter().map(|top| top.state);
            self.column = source.advance_all(states);
        }
    }

    /// Makes a reduction that is longer than the array, if it has one path. The vertex at which it
    /// ends becomes the floor. The new frame's step is an ordinary one if all children are flat, and
    /// else refers to a node.
    pub(super) fn reduce_through_floor<const BUILD: bool>(&mut self, action: Action) -> bool {
        let mut under = self.floor;
        self.path.clear();
        for _ in self.depth..action.operation().into() {
            let edge = self.stack.edges[self.stack.vertex(under).edges as usize];
            if edge.next != NONE {
                return false;
            }
            self.path.push(edge.label);
            under = edge.target;
        }
        let row = self.actions.row(self.stack.vertex(under).state);
        let goto = self.actions.get(row, action.target as usize);
        if goto.operation() != SHIFT {
            return false;
        }
        let position = self.frames[self.depth].position;
        let flat_start = BUILD.then(|| self.flat_start()).flatten();
        let from = self.stack.vertex(under).position;
        let label = (BUILD && flat_start.is_none()).then(|| self.pack(action, from, position));
        self.stand_on(under);
        if let Some(start) = flat_start {
            self.frames[0].end = start as u32;
            self.steps.push(Step::rule(action.rule(), self.steps.len() + 1 - start));
        } else if let Some(label) = label {
            self.collector.note_reference(self.steps.len());
            self.steps.push(reference(label));
        }
        self.frames[1] = Frame { row: goto.target, end: self.steps.len() as u32, position };
        self.depth = 1;
        self.stack.meter.add(1);
        true
    }

    /// The first step of the labels in `path`, if they and the frames are flat and lie end to end.
    fn flat_start(&self) -> Option<usize> {
        let mut start = self.frames[0].end as usize;
        for &label in &self.path {
            let Content::Flat(last) = self.stack.forest.nodes[label as usize].content() else {
                return None;
            };
            // A reference can only be the very first step of a flat subtree.
            if last as usize + 1 != start
                || self.steps.get(start).is_some_and(|&step| referent(step).is_some())
            {
                return None;
            }
            start -= self.steps[last as usize].size();
        }
        Some(start)
    }

    /// The node of a reduction over the labels in `path`, which are reversed, and all frames.
    fn pack(&mut self, action: Action, from: u32, to: u32) -> Label {
        self.path.reverse();
        for frame in 1..=self.depth {
            let label = self.label(frame);
            self.path.push(label);
        }
        let backbone = self.stack.grammar.backbone();
        let rule = action.rule();
        let automaton = &self.stack.automaton;
        let reductions = automaton.reductions(self.actions.state(self.frames[self.depth].row));
        let reduction = (reductions.map(|index| automaton.reduction(index)))
            .find(|reduction| !reduction.nulled && backbone.rule(reduction.item) == rule)
            .expect("the action is one of the state's reductions");
        let label = self.stack.forest.node(from, to);
        self.stack.forest.add_family(label, reduction.item, &self.path);
        label
    }

    /// Turns the frames into vertices. The top one, which is the last vertex, becomes `floor`.
    fn spill<S: Source, const BUILD: bool>(&mut self, source: &S) {
        for frame in 1..=self.depth {
            let Frame { row, end, position } = self.frames[frame];
            let on_top = BUILD && frame == self.depth && is_token(self.steps[end as usize - 1]);
            let label = match source.previous().filter(|_| on_top) {
                // A rule for just this word may yet be reduced, and must know which word it is.
                Some(word) => self.stack.forest.token(word),
                None if BUILD => self.label(frame),
                None => NONE,
            };
            let vertex = self.stack.push_vertex(self.actions.state(row), position);
            self.stack.push_edge(vertex, self.floor, label);
            self.floor = vertex;
        }
        self.depth = 0;
    }

    /// The node for a frame's subtree.
    #[inline]
    fn label(&mut self, frame: usize) -> Label {
        let from = self.frames[frame - 1].position;
        let Frame { end, position, .. } = self.frames[frame];
        let flat = || self.stack.forest.push(Node::new(from, position, Content::Flat(end - 1)));
        referent(self.steps[end as usize - 1]).unwrap_or_else(flat)
    }

    /// Drops what is dead. The last `tops` vertices are the stage, and begin at `floor` afterwards.
    pub(super) fn collect(&mut self, tops: u32) {
        self.note_peak();
        self.collector.collect(&mut self.stack, tops, &mut self.steps);
        self.stack.make_room_if_large();
        self.floor = self.stack.len() - tops;
    }

    /// Puts the classes of the next tokens in `classes`.
    #[inline]
    pub(super) fn load_classes(&mut self, source: &impl Source) {
        self.classes.clear();
        if source.words().is_empty() {
            return self
                .actions
                .layout
                .columns
                .get(self.column)
                .iter()
                .for_each(|&class| self.classes.push(class));
        }
        let backbone = self.stack.grammar.backbone();
        let terminals = source.words().iter().filter_map(|word| word.terminal);
        self.classes.extend(terminals.map(|terminal| backbone.class_of(terminal)));
        self.classes.sort_unstable();
        self.classes.dedup();
    }

    /// Makes the reductions of the current stage, unless they are better left to a stretch.
    #[inline]
    fn reduce(&mut self, source: &impl Source, budget: &Budget) -> Result<Stage, LimitError> {
        self.load_classes(source);
        let thresholds = self.thresholds;
        // Drits cannot honour a pruned table, so there Tomita's algorithm goes on at any price.
        let may_stop = !self.stack.pruned;
        let before = self.stack.extent();
        self.credit = self.credit.min(thresholds.most_credit);
        loop {
            let first_step = self.stack.meter.steps();
            let last_step = if may_stop { first_step + self.credit } else { u64::MAX };
            self.stack.reduce(self.floor, Lookahead::OneOf(&self.classes), last_step, budget)?;
            let is_complete = self.stack.meter.steps() <= last_step;
            let steps = self.stack.meter.steps() - first_step;
            let edges = self.stack.edges.len() - before.edges as usize;
            let is_dense = may_stop
                && steps > thresholds.dense_steps
                && steps > thresholds.dense_steps_per_edge * edges as u64;

            let mut has_new_shortcuts = false;
            if self.stack.chains.are_on() {
                self.stack.age_shortcuts();
            } else if edges >= thresholds.chain_length {
                has_new_shortcuts = self.stack.start_shortcuts(
                    thresholds.chain_length,
                    before.vertices,
                    &self.classes,
                );
            }
            if is_complete && !is_dense {
                self.credit = self.credit.saturating_sub(steps);
                return Ok(Stage::Reduced);
            }
            // A stage only adds to the arrays, so cutting them back undoes it.
            self.stack.truncate(before);
            if !has_new_shortcuts {
                self.credit = self.credit.saturating_sub(steps) + thresholds.credit_per_token;
                return Ok(Stage::TooDear);
            }
        }
    }

    /// Shifts the next token from the current stage, whose position is `from`.
    fn shift<S: Source, const BUILD: bool>(&mut self, source: &S, from: u32) {
        let stage = self.floor..self.stack.len();
        let to = from + 1;
        let step = Content::Flat(self.steps.len() as u32);
        if BUILD {
            self.steps.push(Step::token(source.span()));
        }
        for &word in source.words() {
            let Some(terminal) = word.terminal else { continue };
            let class = self.stack.grammar.backbone().class_of(terminal);
            self.stack.shift(stage.clone(), stage.end, class, to, |forest| forest.token(word));
        }
        if source.words().is_empty() {
            let leaf = |forest: &mut Packed| forest.push(Node::new(from, to, step));
            for &class in self.actions.layout.columns.get(self.column) {
                self.stack.shift(stage.clone(), stage.end, class, to, leaf);
            }
        }
    }
}
