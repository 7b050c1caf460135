//! The semiring of weights.

use aglr_forest::{Forest, Node, NodeKind};
use aglr_grammar::numeric::{Reals, StarSemiring, WideFloat};
use aglr_grammar::{Budget, Nonterminal, Rule};
use aglr_input::{Final, Token};

use super::dot::dot;
use crate::error::Error;
use crate::fold::{Semiring, inside};

/// Newton's method is watched for a double root once its steps are this small beside the sum.
const NEAR: f64 = 2e-6;

/// Whether a nonterminal may cover a span.
pub(super) type Filter<'a> = dyn Fn(Nonterminal, u32, u32) -> bool + Sync + 'a;

/// Ordinary sums and products, of the grammar's weights or of others.
#[derive(Default)]
pub(super) struct Sum<'a> {
    /// The rules' weights, in place of the grammar's.
    pub(super) weights: Option<&'a [f64]>,
    pub(super) filter: Option<&'a Filter<'a>>,
    /// Whether everything weighs 1.
    pub(super) uniform: bool,
}

impl Sum<'_> {
    /// The weight of the trees under each node. That of the root is finite.
    pub(super) fn inside(
        &self,
        forest: &Forest<'_>,
        budget: &Budget,
    ) -> Result<Vec<WideFloat>, Error> {
        let values = inside(forest, self, budget)?;
        let diverges = values[forest.graph(budget)?.root().index()] == WideFloat::INFINITY;
        if diverges { Err(Error::Diverges) } else { Ok(values) }
    }

    pub(super) fn log_total(&self, forest: &Forest<'_>, budget: &Budget) -> Result<f64, Error> {
        Ok(self.inside(forest, budget)?[forest.graph(budget)?.root().index()].ln())
    }

    fn of_input(&self, log_weight: f64) -> WideFloat {
        if self.uniform || log_weight == 0.0 {
            WideFloat::ONE
        } else {
            WideFloat::from_ln(log_weight)
        }
    }
}

impl Semiring for Sum<'_> {
    type Value = WideFloat;

    fn zero(&self) -> WideFloat {
        WideFloat::ZERO
    }

    fn one(&self) -> WideFloat {
        WideFloat::ONE
    }

    #[inline]
    fn add(&self, sum: &mut WideFloat, term: &WideFloat) {
        *sum += *term;
    }

    #[inline]
    fn mul(&self, left: &WideFloat, right: &WideFloat) -> WideFloat {
        *left * *right
    }

    #[inline]
    fn rule(&self, rule: Rule<'_>) -> WideFloat {
        match self.weights {
            _ if self.uniform => WideFloat::ONE,
            Some(weights) => WideFloat::new(weights[rule.id().index()]),
            None => WideFloat::new(rule.weight()),
        }
    }

    fn token(&self, token: &Token) -> WideFloat {
        self.of_input(token.log_weight)
    }

    fn end(&self, end: &Final) -> WideFloat {
        self.of_input(end.log_weight)
    }

    #[inline]
    fn allows(&self, node: Node) -> bool {
        match (self.filter, node.kind) {
            (Some(allows), NodeKind::Symbol(symbol)) => allows(symbol, node.from, node.to),
            _ => true,
        }
    }

    /// Infinity is a value, since a rule of weight 0 above the cycle may yet cancel it.
    fn star(&self, a: &WideFloat) -> Option<WideFloat> {
        Some(Reals.star(a).unwrap_or(WideFloat::INFINITY))
    }

    /// At a double root, such as that of `S -> S S [0.5] | [0.5]`, each step is half the last, and
    /// rounding would stop or derail them at eight digits. So the remaining steps, which add up to
    /// the present one, are taken all at once.
    fn limit(&self, sum: &WideFloat, step: &WideFloat, previous: &WideFloat) -> Option<WideFloat> {
        let size = (*step / *sum).to_f64();
        let ratio = (*step / *previous).to_f64();
        if size < f64::EPSILON {
            Some(*sum)
        } else if size < NEAR && (ratio - 0.5).abs() < 1e-3 {
            Some(*sum + (*step + *step))
        } else {
            None
        }
    }

    #[inline]
    fn dot(&self, left: &[WideFloat], right: &[WideFloat]) -> WideFloat {
        dot(left, right)
    }
}
