//! Splitting a table's states by the weights of their items.
//!
//! An item weighs its rule's weight times a factor that it shares with the other items of its
//! [context](crate::contexts). So a state is a state of the plain table and its kernel's factors.

use aglr_grammar::backbone::Item;
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, Limits};

use super::error::ProbabilityError;
use super::predictor::Predictor;
use super::table::ProbabilisticTable;
use crate::contexts::Contexts;
use crate::intern::Interner;
use crate::names;
use crate::states::StateId;
use crate::table::Table;
use crate::transitions::{Transitions, check_size};

/// Factors that differ only in this many of their 52 bits are taken to differ by rounding.
const NOISE_BITS: u32 = 16;
const TOLERANCE: f64 = 1.0 / (1u64 << (52 - NOISE_BITS)) as f64;
/// The most rounds of one loop after which its factors are expected to come back.
const LONGEST_PERIOD: usize = 64;

/// The arithmetic of one step.
struct Weigher<'a> {
    table: &'a Table,
    contexts: Contexts<'a>,
    predictor: Predictor,
    /// For each plain state and kernel context, the total weight of its items' rules.
    masses: Lists<f64>,
    /// By nonterminal; all zero between uses.
    predicted: Vec<f64>,
}

/// The states found so far.
#[derive(Default)]
struct Found {
    keys: Interner<u64>,
    base: Vec<StateId>,
    factors: Lists<f64>,
    /// The state from which each was first reached.
    parent: Vec<StateId>,
}

impl ProbabilisticTable {
    /// Splits the table's states until each action has one probability.
    ///
    /// Words may differ in weight, so each gets a column even if they share one in `table`.
    ///
    /// # Errors
    ///
    /// Fails if no finite table has the right probabilities, or if a limit is reached.
    pub fn new(table: &Table, limits: &Limits) -> Result<Self, ProbabilityError> {
        let budget = limits.start();
        if !table.grammar().backbone().merges_words() {
            return build(table, &budget);
        }
        let separate = Table::build(&table.grammar().with_separate_words(), table.kind(), &budget)?;
        build(&if table.is_resolved() { separate.resolved() } else { separate }, &budget)
    }
}

fn build(table: &Table, budget: &Budget) -> Result<ProbabilisticTable, ProbabilityError> {
    let mut weigher = Weigher::new(table, budget)?;
    let mut found = Found::default();
    found.add(StateId::START, StateId::START, &[]);
    let start = weigher.close(StateId::START, &[]);
    let (total, factors) = weigher.step(StateId::START, &start, StateId::ACCEPT)?;
    found.add(StateId::START, StateId::ACCEPT, &factors);

    let mut transitions = Transitions::default();
    let mut moves = Lists::default();
    let mut reductions = Lists::default();
    let mut copies = vec![0u32; table.row_count()];
    let mut bytes = weigher.predictor.bytes();
    while let Some(&base) = found.base.get(transitions.len()) {
        let state = StateId::new(transitions.len());
        // Trying a loop costs many steps, so it is done ever more rarely.
        copies[base.index()] += 1;
        if copies[base.index()].is_power_of_two() {
            weigher.check_loop(&found, state, budget)?;
        }
        let closed = weigher.close(base, found.factors.get(state.index()));
        let mut out = Vec::new();
        for &(sym, target) in table.transitions(base) {
            let (total, factors) = weigher.step(base, &closed, target)?;
            out.push((sym, found.add(state, target, &factors), total));
        }
        transitions.push(out.iter().map(|&(sym, target, _)| (sym, target)));
        moves.push(out.iter().map(|&(.., total)| total));
        let weighed = table.reductions(base).map(|(reduction, _)| {
            (
                table.grammar().backbone().rule(reduction.item),
                weigher.weight(base, &closed, reduction.item),
            )
        });
        let mut weighed: Vec<_> = weighed.collect();
        weighed.sort_by_key(|&(rule, _)| rule);
        bytes += size_of_val(&weighed[..]);
        reductions.push(weighed);
        // The probabilities are as large as the transitions, and the factors as their keys.
        check_size(
            budget,
            found.base.len(),
            bytes + 2 * (transitions.bytes() + found.keys.bytes()),
        )?;
    }
    let table = table.clone();
    let base = found.base;
    Ok(ProbabilisticTable { table, base, transitions, moves, reductions, accept: total.recip() })
}

impl Found {
    fn add(&mut self, parent: StateId, base: StateId, factors: &[f64]) -> StateId {
        let rounded = factors.iter().map(|f| (f.to_bits() + (1 << (NOISE_BITS - 1))) >> NOISE_BITS);
        let key: Vec<u64> = rounded.chain([base.index() as u64]).collect();
        let (state, is_new) = self.keys.intern(&key);
        if is_new {
            self.base.push(base);
            self.factors.push(factors.iter().copied());
            self.parent.push(parent);
        }
        StateId::new(state)
    }

    /// The plain states of the last loop on the way to `state`, if that way ends in a loop.
    fn last_loop(&self, state: StateId) -> Option<Vec<StateId>> {
        let mut path = vec![self.base[state.index()]];
        let mut earlier = self.parent[state.index()];
        while earlier != StateId::START {
            if self.base[earlier.index()] == path[0] {
                path.reverse();
                return Some(path);
            }
            path.push(self.base[earlier.index()]);
            earlier = self.parent[earlier.index()];
        }
        None
    }
}

impl<'a> Weigher<'a> {
    fn new(table: &'a Table, budget: &Budget) -> Result<Self, ProbabilityError> {
        let grammar = table.grammar();
        let transitions = &table.shape.transitions;
        let contexts = Contexts::new(grammar.backbone(), transitions, |state| table.kernel(state));
        let mut masses = Lists::default();
        for state in transitions.states() {
            let mut mass = vec![0.0; contexts.of_kernel(state).len()];
            for item in table.kernel(state).iter().map(|entry| entry.item()) {
                mass[contexts.place_of(state, item)] += rule_weight(table, item);
            }
            masses.push(mass);
        }
        let predicted = vec![0.0; grammar.nonterminals().len()];
        Ok(Weigher {
            table,
            contexts,
            predictor: Predictor::new(grammar, budget)?,
            masses,
            predicted,
        })
    }

    /// The factors of all places of a state, from those of its kernel.
    fn close(&mut self, base: StateId, kernel: &[f64]) -> Vec<f64> {
        let backbone = self.contexts.backbone;
        if base == StateId::START {
            self.predictor.ask(backbone.start(), 1.0);
        }
        for entry in self.table.kernel(base) {
            if let Some(goal) = entry.next().and_then(|sym| backbone.as_nonterminal(sym)) {
                self.predictor.ask(goal, self.weight(base, kernel, entry.item()));
            }
        }
        let goals = self.contexts.gotos(base).iter().map(|(sym, _)| sym.index());
        self.predictor.predict(&mut self.predicted);
        let predicted = goals.map(|goal| std::mem::take(&mut self.predicted[goal]));
        kernel.iter().copied().chain(predicted).collect()
    }

    fn weight(&self, base: StateId, factors: &[f64], item: Item) -> f64 {
        factors[self.contexts.place_of(base, item)] * rule_weight(self.table, item)
    }

    /// The probability of a transition, and the kernel factors after it.
    fn step(
        &self,
        base: StateId,
        closed: &[f64],
        target: StateId,
    ) -> Result<(f64, Vec<f64>), ProbabilityError> {
        let masses = self.masses.get(target.index());
        let sources = self.contexts.sources(base, target).zip(masses);
        // The factor of weightless items matters to nothing, so it must not tell states apart.
        let mut factors: Vec<f64> =
            sources.map(|(place, &mass)| if mass > 0.0 { closed[place] } else { 0.0 }).collect();
        let accept = if target == StateId::ACCEPT { 1.0 } else { 0.0 };
        let total =
            factors.iter().zip(masses).fold(accept, |sum, (factor, mass)| sum + factor * mass);
        for factor in factors.iter_mut().filter(|factor| **factor != 0.0) {
            *factor /= total;
            if !factor.is_normal() {
                return Err(ProbabilityError::OutOfRange);
            }
        }
        Ok((total, factors))
    }

    /// Fails if going round the loop that led to `state` never brings back the same factors.
    ///
    /// A round is a linear map followed by scaling. If it has a finite orbit, the orbit is on its
    /// cycle after as many rounds as there are factors.
    fn check_loop(
        &mut self,
        found: &Found,
        state: StateId,
        budget: &Budget,
    ) -> Result<(), ProbabilityError> {
        let Some(path) = found.last_loop(state) else { return Ok(()) };
        let mut factors = found.factors.get(state.index()).to_vec();
        let settling = factors.len();
        let mut settled = Vec::new();
        for round in 0..settling + LONGEST_PERIOD {
            if round == settling {
                settled.clone_from(&factors);
            }
            // Only factors that drift without end leave the range of numbers.
            let Ok(next) = self.go_round(&path, factors) else { break };
            factors = next;
            let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= TOLERANCE * a.max(*b);
            if round >= settling && factors.iter().zip(&settled).all(is_close) {
                return Ok(());
            }
            budget.check(0)?;
        }
        let backbone = self.contexts.backbone;
        let entering =
            |&state: &StateId| backbone.next(self.table.kernel(state)[0].item().retreat(1));
        let symbols = path
            .iter()
            .filter_map(entering)
            .map(|sym| names::sym_in_rule(self.table.grammar(), sym));
        Err(ProbabilityError::Infinite(symbols.collect::<Vec<_>>().join(" ")))
    }

    fn go_round(
        &mut self,
        path: &[StateId],
        mut factors: Vec<f64>,
    ) -> Result<Vec<f64>, ProbabilityError> {
        let mut base = path[path.len() - 1];
        for &target in path {
            let closed = self.close(base, &factors);
            (_, factors) = self.step(base, &closed, target)?;
            base = target;
        }
        Ok(factors)
    }
}

fn rule_weight(table: &Table, item: Item) -> f64 {
    table.grammar().rule(table.grammar().backbone().rule(item)).weight()
}
