//! The semiring of weights.

use aglr_forest::{Forest, Node, NodeKind};
use aglr_grammar::{Budget, Nonterminal, Rule};
use aglr_input::{Final, Token};

use super::scaled::{Scaled, dot};
use crate::fold::inside;
use crate::{Error, Semiring};

/// A cycle that weighs this little less than 1 is taken to weigh 1 but for rounding.
const ROUNDING: f64 = 1e-14;

/// Newton's method is watched for a double root once its steps are this small beside the sum.
const NEAR: f64 = 2e-6;

/// Whether a nonterminal may cover a span.
pub(super) type Filter<'a> = dyn Fn(Nonterminal, u32, u32) -> bool + Sync + 'a;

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
    ) -> Result<Vec<Scaled>, Error> {
        let values = inside(forest, self, budget)?;
        let diverges = values[forest.graph(budget)?.root().index()] == Scaled::INFINITY;
        if diverges { Err(Error::Diverges) } else { Ok(values) }
    }

    pub(super) fn log_total(&self, forest: &Forest<'_>, budget: &Budget) -> Result<f64, Error> {
        Ok(self.inside(forest, budget)?[forest.graph(budget)?.root().index()].ln())
    }

    fn of_input(&self, log_weight: f64) -> Scaled {
        if self.uniform || log_weight == 0.0 { Scaled::ONE } else { Scaled::from_ln(log_weight) }
    }
}

impl Semiring for Sum<'_> {
    type Value = Scaled;

    fn zero(&self) -> Scaled {
        Scaled::ZERO
    }

    fn one(&self) -> Scaled {
        Scaled::ONE
    }

    #[inline]
    fn add(&self, sum: &mut Scaled, term: &Scaled) {
        *sum = sum.add(*term);
    }

    #[inline]
    fn mul(&self, left: &Scaled, right: &Scaled) -> Scaled {
        left.mul(*right)
    }

    #[inline]
    fn rule(&self, rule: Rule<'_>) -> Scaled {
        match self.weights {
            _ if self.uniform => Scaled::ONE,
            Some(weights) => Scaled::new(weights[rule.id().index()]),
            None => Scaled::new(rule.weight()),
        }
    }

    fn token(&self, token: &Token) -> Scaled {
        self.of_input(token.log_weight)
    }

    fn end(&self, end: &Final) -> Scaled {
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
    fn star(&self, a: &Scaled) -> Option<Scaled> {
        let gap = 1.0 - a.to_f64();
        Some(if gap > ROUNDING { Scaled::new(1.0 / gap) } else { Scaled::INFINITY })
    }

    /// At a double root, such as that of `S -> S S [0.5] | [0.5]`, each step is half the last, and
    /// rounding would stop or derail them at eight digits. So the remaining steps, which add up to
    /// the present one, are taken all at once.
    fn limit(&self, sum: &Scaled, step: &Scaled, previous: &Scaled) -> Option<Scaled> {
        let (size, ratio) = (step.div(*sum).to_f64(), step.div(*previous).to_f64());
        if size < f64::EPSILON {
            Some(*sum)
        } else if size < NEAR && (ratio - 0.5).abs() < 1e-3 {
            Some(sum.add(step.add(*step)))
        } else {
            None
        }
    }

    #[inline]
    fn dot(&self, left: &[Scaled], right: &[Scaled]) -> Scaled {
        dot(left, right)
    }
}
