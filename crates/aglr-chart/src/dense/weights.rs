//! The weights of a network's productions in one semiring, and the closure of its unit productions.

use aglr_grammar::digraph::{Components, Lists};
use aglr_grammar::numeric::{Closure, Edge, Elimination};
use aglr_grammar::{Budget, Nonterminal};

use super::network::{Network, Production, State};
use super::semiring::{Empty, Semiring};

/// Solving a cycle takes up to cubic time in its length, and no budget watches over compiling. So a
/// grammar with more symbols than this on one cycle is left to the forest.
const LONGEST_CYCLE: usize = 1000;

/// Under `MaxPlus`, a longer cycle than this is not solved if none of its productions gains weight.
/// They are applied again and again until no score rises, as in the Bellman-Ford algorithm.
const SHORT_CYCLE: usize = 32;

#[derive(Debug)]
pub(super) struct Weights<S: Semiring> {
    /// For each production, the weight of its rule times those of its empty children.
    pub(super) values: Vec<S::Value>,
    /// The same, as cells.
    pub(super) cells: Vec<f64>,
    pub(super) empty: Empty<S::Value>,
    /// Run in order on the nonterminals of one span, these apply all chains of unit productions.
    pub(super) unit_program: Vec<UnitOp>,
    /// Whether the program must be run until it changes nothing.
    pub(super) repeats: bool,
    /// Whether some unit production weighs more than 1.
    pub(super) has_gains: bool,
    /// For each nonterminal, the number of its strongly connected component of unit productions.
    pub(super) component: Vec<usize>,
    /// Whether a cycle of unit productions has both symbols that trees show and ones that they don't.
    pub(super) has_partly_inline_cycle: bool,
}

/// The instruction `to += weight · from`.
#[derive(Clone, Copy, Debug)]
pub(super) struct UnitOp {
    pub(super) from: State,
    pub(super) to: State,
    pub(super) weight: f64,
}

impl<S: Semiring> Weights<S> {
    /// There are none if some cycle of rules has no finite value, or is too long.
    pub(super) fn new(network: &Network) -> Option<Self> {
        let children = network.empty_to.iter().enumerate().flat_map(|(lhs, empty)| {
            let children = empty.iter().flat_map(|&it| network.empties(it as usize));
            children.map(move |child| (lhs, child as u32))
        });
        let children: Vec<_> = children.collect();
        let cycles = Components::of(&Lists::group(network.nonterminals, children.iter().copied()));
        if S::IS_SCALED && cycles.iter().any(|members| members.len() > LONGEST_CYCLE) {
            return None;
        }

        let empty = S::empty(network)?;
        let value = |(number, production): (usize, &Production)| {
            let own = production.rule.map_or(S::input(0.0), |rule| S::rule(&network.grammar, rule));
            let children = network.empties(number).map(|child| &empty.values[child]);
            children.fold(own, |product, child| S::default().mul(&product, child))
        };
        let values: Vec<_> = network.productions.iter().enumerate().map(value).collect();
        let mut weights = Weights {
            cells: values.iter().map(|&value| S::cell(value, 0.0)).collect(),
            values,
            empty,
            unit_program: Vec::new(),
            repeats: false,
            has_gains: false,
            component: vec![0; network.nonterminals],
            has_partly_inline_cycle: false,
        };
        weights.compile_units(network)?;
        Some(weights)
    }

    /// Takes the components of the unit productions from the bottom up. Each first receives from
    /// those below, which are final by then, and then goes round its own cycles.
    fn compile_units(&mut self, network: &Network) -> Option<()> {
        let mut units = Lists::default();
        let mut children = Lists::default();
        for parent in 0..network.nonterminals {
            units.push(network.units_to.get(parent).iter().filter_map(|&unit| {
                let child = network.productions[unit as usize].left?;
                let counts = network.is_nonterminal(child) && self.cells[unit as usize] != S::ZERO;
                counts.then_some(Edge {
                    from: child.index(),
                    to: parent,
                    weight: self.values[unit as usize],
                })
            }));
            children.push(units.get(parent).iter().map(|unit| unit.from as u32));
        }
        let op = |from, to, weight| UnitOp { from: State::new(from), to: State::new(to), weight };
        let mut places = vec![None; network.nonterminals];
        let is_gain = |unit: &Edge<S::Value>| S::cell(unit.weight, 0.0) > S::ONE;
        self.has_gains = units.iter().flatten().any(is_gain);
        for (number, members) in Components::of(&children).iter().enumerate() {
            members.iter().for_each(|&member| self.component[member as usize] = number);
            let member = |place: usize| members[place] as usize;
            (0..members.len()).for_each(|place| places[member(place)] = Some(place));
            let mut inner = Vec::new();
            for place in 0..members.len() {
                for unit in units.get(member(place)) {
                    match places[unit.from] {
                        Some(from) => inner.push(Edge { from, to: place, weight: unit.weight }),
                        None => self.unit_program.push(op(
                            unit.from,
                            unit.to,
                            S::cell(unit.weight, 0.0),
                        )),
                    }
                }
            }
            (0..members.len()).for_each(|place| places[member(place)] = None);
            if inner.is_empty() {
                continue;
            }
            let is_inline =
                |place| network.grammar.nonterminal_info(Nonterminal::new(member(place))).inline;
            self.has_partly_inline_cycle |=
                (1..members.len()).any(|place| is_inline(place) != is_inline(0));
            if !S::IS_SCALED && members.len() > SHORT_CYCLE && !inner.iter().any(is_gain) {
                // Members are listed as the search went down, so backwards most children come first.
                for unit in inner.iter().rev() {
                    self.unit_program.push(op(
                        member(unit.from),
                        member(unit.to),
                        S::cell(unit.weight, 0.0),
                    ));
                }
                self.repeats = true;
                continue;
            } else if members.len() > LONGEST_CYCLE {
                return None;
            }
            let closure = Closure::new(
                S::default(),
                members.len(),
                &inner,
                Elimination::Sparsest,
                &Budget::default(),
            );
            for Edge { from, to, weight } in closure.ok()?.program() {
                let weight = if from == to { S::excess(weight) } else { S::cell(weight, 0.0) };
                if weight != S::ZERO {
                    self.unit_program.push(op(member(from), member(to), weight));
                }
            }
        }
        Some(())
    }
}
