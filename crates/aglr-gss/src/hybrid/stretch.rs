//! Stretches: where ambiguity is dense, the LR loop hands over to the Drit parser.
//!
//! Tomita's algorithm is the fastest through a local conflict, but walks every path: a sum of n terms
//! under `E → E + E` costs it n³ steps and as many families. So a stage that is too dear is undone,
//! and the stack moves to the GSS with ancestors tables of Tanaka, Suresh and Yamada, "A Family of
//! Generalized LR Parsing Algorithms Using Ancestors Table". That reads on, storing drits, until few
//! stacks are left, as at the `;` after the sum. Those move back, and plain LR goes on.
//!
//! Time is thus cubic and space quadratic in the stretch, not in the input, and no token is read twice.
//! Drits suit this well: they are *tails* of rules, so a rule that began before the stretch needs
//! nothing from there but its first children, as finished subtrees.
//!
//! Invariant: to its caller a stretch looks like the reductions of one stage. It ends with the stage
//! of some later position on top of Tomita's GSS, reduced and ready for the next shift.

use aglr_forest::derivation::Step;
use aglr_forest::engine::Engine;
use aglr_grammar::backbone::{Class, Lookahead};
use aglr_grammar::{Budget, LimitError};
use aglr_input::Token;
use aglr_table::automaton::StateId;

use super::bridge::Bridge;
use super::machine::Machine;
use super::source::Source;
use crate::ancestors::VertexId;

/// The stages between two looks at the budget. Within a stage, the engine looks for itself.
const STAGES_UNCHECKED: u32 = 64;

/// Decides how much a way back may cost.
///
/// Inside `a + b + … + f( … )` the stack under the brackets stays wide, however plain their content
/// is. Moving all of it pays only if the calm lasts, so the price that is offered grows with the calm.
struct Patience {
    /// Roughly the number of recent stages that had one top.
    calm: usize,
    /// The calm at which the next large offer is made. Doubling it keeps failed tries cheap.
    next_offer: usize,
    usual_offer: usize,
}

impl Patience {
    /// The most edges to move back after a stage at which so many tops shift, if any.
    fn offer(&mut self, tops: usize) -> Option<usize> {
        if tops > 1 {
            self.calm = self.calm.saturating_sub(4);
            return None;
        }
        self.calm += 1;
        if self.calm < self.next_offer {
            return Some(self.usual_offer);
        }
        self.next_offer *= 2;
        Some(self.usual_offer * self.calm)
    }
}

impl Machine {
    /// Reads a stretch from the stage at `floor`, which is not reduced yet. Returns the position of the
    /// stage that it leaves there.
    #[inline(never)]
    pub(super) fn run_stretch<S: Source, const BUILD: bool>(
        &mut self,
        source: &mut S,
        budget: &Budget,
    ) -> Result<u32, LimitError> {
        // The twins and the given subtrees need numbers that no later collection changes.
        if self.collector.is_young(self.floor) {
            self.collect(self.stack.len() - self.floor);
        }
        self.check(source.bytes(), budget)?;
        let mut bridge = self.bridge.take().unwrap_or_else(|| Box::new(Bridge::new(&self.stack)));
        let result = self.read_stretch::<S, BUILD>(&mut bridge, source, budget);
        self.bridge = Some(bridge);
        self.collector.keep_all(&mut self.stack);
        result
    }

    fn read_stretch<S: Source, const BUILD: bool>(
        &mut self,
        bridge: &mut Bridge,
        source: &mut S,
        budget: &Budget,
    ) -> Result<u32, LimitError> {
        let mut position = self.stack.vertex(self.floor).position;
        let mut patience =
            Patience { calm: 0, next_offer: 8, usual_offer: self.thresholds.edges_back };
        let mut engine_budget = budget.holding(self.held_bytes(source.bytes()));
        let mut tops = Vec::new();
        let mut states = Vec::new();
        let mut tokens = Vec::new();
        self.load_classes(source);
        bridge.enter(
            &self.stack,
            self.floor,
            &self.steps,
            lookahead(&self.classes),
            &engine_budget,
        )?;
        loop {
            self.find_shifts(bridge, &mut tops, &mut states);
            if states.is_empty() {
                self.end_in_stretch(bridge, position);
                return Ok(position);
            }
            if let Some(most_edges) = patience.offer(tops.len())
                && bridge.leave(&tops, most_edges, &mut self.stack)
            {
                self.floor = self.stack.len() - tops.len() as u32;
                return Ok(position);
            }

            if BUILD {
                self.steps.push(Step::token(source.span()));
            }
            self.load_tokens(source, bridge.engine.stack.stages(), &mut tokens);
            position += 1;
            bridge.index.positions.push(position);
            self.column = match states[..] {
                [only] => source.advance(only),
                _ => source.advance_all(states.iter().copied()),
            };
            self.load_classes(source);
            bridge.engine.step(&tokens, lookahead(&self.classes), &engine_budget)?;
            if position.is_multiple_of(STAGES_UNCHECKED) {
                engine_budget = budget.holding(self.held_bytes(source.bytes()));
                engine_budget.check(bridge.bytes())?;
            }
        }
    }

    /// Lists the vertices of the last stage that shift the next token, and the states that they reach.
    fn find_shifts(
        &mut self,
        bridge: &Bridge,
        tops: &mut Vec<VertexId>,
        states: &mut Vec<StateId>,
    ) {
        tops.clear();
        states.clear();
        let backbone = self.stack.grammar.backbone();
        for id in bridge.last_stage() {
            let state = bridge.engine.stack.vertex(id).state;
            let known = states.len();
            let syms = self.classes.iter().map(|&class| backbone.class_sym(class));
            states.extend(syms.filter_map(|sym| self.stack.automaton.goto(state, sym)));
            tops.extend((states.len() > known).then_some(id));
        }
        states.sort_unstable();
        states.dedup();
    }

    /// The next tokens, as they arrive at the engine's stage `to`.
    fn load_tokens(&self, source: &impl Source, to: u32, tokens: &mut Vec<Token>) {
        tokens.clear();
        tokens.extend(source.words().iter().map(|word| {
            Token::new(word.terminal, to - 1, to, word.span).weighted(word.log_weight)
        }));
        if tokens.is_empty() {
            let terminal =
                |&class: &Class| self.stack.grammar.backbone().members(class).first().copied();
            tokens.extend(
                self.classes
                    .iter()
                    .map(|class| Token::new(terminal(class), to - 1, to, source.span())),
            );
        }
    }

    /// Hands back a stage at which the input ends or goes wrong. Only the vertex that accepts needs
    /// its edge. The others just tell what was expected.
    fn end_in_stretch(&mut self, bridge: &mut Bridge, position: u32) {
        let state = |id| bridge.engine.stack.vertex(id).state;
        let (accepting, others): (Vec<_>, Vec<_>) =
            bridge.last_stage().partition(|&id| self.stack.automaton.accepts(state(id)));
        let others: Vec<StateId> = others.into_iter().map(state).collect();
        bridge.leave(&accepting, usize::MAX, &mut self.stack);
        self.floor = self.stack.len() - accepting.len() as u32;
        for state in others {
            self.stack.push_vertex(state, position);
        }
    }
}

/// A token of no class is an error, and the report needs every vertex that some token could leave.
fn lookahead(classes: &[Class]) -> Lookahead<'_> {
    if classes.is_empty() { Lookahead::Any } else { Lookahead::OneOf(classes) }
}
