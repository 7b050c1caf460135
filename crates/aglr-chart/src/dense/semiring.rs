//! The two kinds of arithmetic of the chart: the best derivation, and the sum over all.

use aglr_grammar::numeric::{Reals, StarSemiring, WideFloat};
use aglr_grammar::shortest::Hypergraph;
use aglr_grammar::{Budget, Grammar, RuleId};

use super::network::Network;
use crate::newton::System;

/// The logarithm that stands in for that of a weight of 0. It is finite, so that trees of weight 0
/// are still in the chart, below all others, while minus infinity means that there is no tree.
pub(super) const LOG_ZERO: f64 = -1e290;

/// Logarithms this close, relative to their size, are the same but for rounding.
pub(super) const ROUNDING: f64 = 1e-13;

/// A semiring has two kinds of numbers. Constants of the grammar are its `Value`s, which cannot
/// underflow. The *cells* of the chart are plain `f64`s, which vector instructions can work on.
pub(super) trait Semiring: StarSemiring<Value: Copy> + Copy + Default {
    /// The cell of a span without a derivation.
    const ZERO: f64;
    /// The cell that changes no product.
    const ONE: f64;
    /// Whether cells can underflow, and so are scaled and guarded.
    const IS_SCALED: bool;

    /// The sum of two cells.
    fn plus(a: f64, b: f64) -> f64;

    /// The product of two cells.
    fn times(a: f64, b: f64) -> f64;

    /// What a rule is worth.
    fn rule(grammar: &Grammar, rule: RuleId) -> Self::Value;

    /// What a token or an ending is worth, given the logarithm of its weight.
    fn input(log_weight: f64) -> Self::Value;

    /// The logarithm of a value to base 2, roughly.
    fn magnitude(value: Self::Value) -> f64;

    /// The cell for a value, scaled by two to the power of `shift`.
    fn cell(value: Self::Value, shift: f64) -> f64;

    /// The `w` with which `x + w·x` is `x` times this star of a cycle.
    fn excess(star: Self::Value) -> f64;

    /// What each nonterminal is worth over an empty span, unless that has no finite value.
    fn empty(network: &Network) -> Option<Empty<Self::Value>>;
}

/// The derivations of the empty string, by nonterminal.
#[derive(Debug)]
pub(super) struct Empty<V> {
    pub(super) values: Vec<V>,
    /// Under [`MaxPlus`], the production at the top of the best one.
    pub(super) best: Vec<Option<u32>>,
}

/// The Viterbi semiring on natural logarithms: a sum is a maximum, and a product is a sum.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct MaxPlus;

impl StarSemiring for MaxPlus {
    type Value = f64;

    fn zero(&self) -> f64 {
        f64::NEG_INFINITY
    }

    fn is_zero(&self, value: &f64) -> bool {
        *value == f64::NEG_INFINITY
    }

    fn add(&self, sum: &mut f64, term: &f64) {
        *sum = sum.max(*term);
    }

    fn mul(&self, left: &f64, right: &f64) -> f64 {
        left + right
    }

    /// If a cycle gains weight, no derivation is the best.
    fn star(&self, a: &f64) -> Option<f64> {
        (*a <= 0.0).then_some(0.0)
    }
}

impl Semiring for MaxPlus {
    const ZERO: f64 = f64::NEG_INFINITY;
    const ONE: f64 = 0.0;
    const IS_SCALED: bool = false;

    /// One instruction, where `f64::max` needs three to care for NaN.
    #[inline(always)]
    fn plus(a: f64, b: f64) -> f64 {
        // Without this, the compiler sees that a cell may keep its value, and updates it with a
        // masked store, which on AMD processors takes several times as long.
        let a = a + 0.0;
        if a > b { a } else { b }
    }

    #[inline(always)]
    fn times(a: f64, b: f64) -> f64 {
        a + b
    }

    fn rule(grammar: &Grammar, rule: RuleId) -> f64 {
        grammar.log_weights()[rule.index()].max(LOG_ZERO)
    }

    fn input(log_weight: f64) -> f64 {
        log_weight.max(LOG_ZERO)
    }

    fn magnitude(value: f64) -> f64 {
        value * std::f64::consts::LOG2_E
    }

    fn cell(value: f64, _: f64) -> f64 {
        value
    }

    fn excess(_: f64) -> f64 {
        f64::NEG_INFINITY
    }

    /// The search for shortest derivations takes no negative costs, so a rule that weighs more than
    /// 1 and can be empty is declined.
    fn empty(network: &Network) -> Option<Empty<f64>> {
        let mut graph = Hypergraph::new(network.nonterminals);
        let mut productions = Vec::new();
        for (lhs, empty) in network.empty_to.iter().enumerate() {
            for &production in empty {
                let rule = network.productions[production as usize].rule?;
                let log_weight =
                    Some(MaxPlus::rule(&network.grammar, rule)).filter(|&w| w <= 0.0)?;
                // Floats that are not negative are in the same order as their bits.
                graph.add(lhs, log_weight.abs().to_bits(), network.empties(production as usize));
                productions.push(production);
            }
        }
        let shortest = graph.shortest(|a, b| (f64::from_bits(a) + f64::from_bits(b)).to_bits());
        let value = |lhs| shortest.cost(lhs).map_or(Self::ZERO, |cost| 0.0 - f64::from_bits(cost));
        let best = |lhs| shortest.edge(lhs).map(|edge| productions[edge]);
        Some(Empty {
            values: (0..network.nonterminals).map(value).collect(),
            best: (0..network.nonterminals).map(best).collect(),
        })
    }
}

impl Semiring for Reals {
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;
    const IS_SCALED: bool = true;

    #[inline(always)]
    fn plus(a: f64, b: f64) -> f64 {
        a + b
    }

    #[inline(always)]
    fn times(a: f64, b: f64) -> f64 {
        a * b
    }

    fn rule(grammar: &Grammar, rule: RuleId) -> WideFloat {
        WideFloat::new(grammar.rule(rule).weight())
    }

    fn input(log_weight: f64) -> WideFloat {
        WideFloat::from_ln(log_weight)
    }

    fn magnitude(value: WideFloat) -> f64 {
        value.exponent()
    }

    /// A value that is too small for a cell does not become 0, so that the guard notices it.
    fn cell(value: WideFloat, shift: f64) -> f64 {
        if value.is_zero() {
            return 0.0;
        }
        (value * WideFloat::from_parts(1.0, shift)).to_f64().max(f64::MIN_POSITIVE)
    }

    fn excess(star: WideFloat) -> f64 {
        star.to_f64() - 1.0
    }

    fn empty(network: &Network) -> Option<Empty<WideFloat>> {
        let mut system = System::new(network.nonterminals);
        for (lhs, empty) in network.empty_to.iter().enumerate() {
            for &production in empty {
                let rule = network.productions[production as usize].rule?;
                let children = network.empties(production as usize).map(|child| child as u32);
                system.add(lhs, Reals::rule(&network.grammar, rule), children);
            }
        }
        let nullable = network.empty_to.iter().map(|empty| !empty.is_empty()).collect();
        let values = system.solve(nullable, &Budget::default()).ok()?;
        Some(Empty { values, best: Vec::new() })
    }
}
