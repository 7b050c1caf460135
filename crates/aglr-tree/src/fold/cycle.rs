//! The values of nodes that derive each other: the least solution of `x = f(x)`.
//!
//! Over a span with words in it, a family has at most one child on the cycle and `f` is linear.
//! Over an empty span it may have two, as with `S -> S S |`. This is Newton's method for semirings
//! (Esparza, Kiefer and Luttenberger, "Newtonian Program Analysis"). Since `f` is quadratic, what
//! is left of `f(x) - x` after a step is the quadratic part applied to that step, so nothing is
//! ever subtracted.
//!
//! For `S -> S S [0.25] | [0.5]` the equation is x = 0.25·x² + 0.5. The first step is 0.5. What
//! is left is 0.25·0.5², and dividing that by 1 − f′(0.5) = 0.75 gives the next step, 0.083. The
//! steps add up to 2 − √2.

use aglr_grammar::Budget;
use aglr_grammar::numeric::Edge;

use super::linear;
use super::semiring::Semiring;
use crate::error::Error;

/// Newton's method gains at least a bit in each round, after as many rounds as there are unknowns.
const SPARE_ROUNDS: usize = 200;

/// One equation for each unknown.
pub(super) struct System<V> {
    constants: Vec<V>,
    /// Each term adds `weight` times the unknown `from` to the equation `to`.
    linear: Vec<Edge<V>>,
    quadratic: Vec<Quadratic<V>>,
}

/// A term with two unknowns.
struct Quadratic<V> {
    equation: usize,
    factor: V,
    unknowns: [usize; 2],
}

impl<V> Default for System<V> {
    fn default() -> Self {
        System { constants: Vec::new(), linear: Vec::new(), quadratic: Vec::new() }
    }
}

impl<V: Clone> System<V> {
    /// Sets the constant of the next equation.
    pub(super) fn add_constant(&mut self, constant: V) {
        self.constants.push(constant);
    }

    /// Adds to an equation the product of `factor` and one or two unknowns.
    pub(super) fn add_term(
        &mut self,
        equation: usize,
        factor: V,
        first: usize,
        second: Option<usize>,
    ) {
        match second {
            Some(second) => {
                self.quadratic.push(Quadratic { equation, factor, unknowns: [first, second] });
            }
            None => self.linear.push(Edge { from: first, to: equation, weight: factor }),
        }
    }

    pub(super) fn solve<S>(self, semiring: &S, budget: &Budget) -> Result<Vec<V>, Error>
    where
        S: Semiring<Value = V>,
    {
        let mut sum = linear::solve(semiring, &self.linear, self.constants.clone(), budget)?;
        if self.quadratic.is_empty() {
            return Ok(sum);
        }
        let mut previous = sum.clone();
        for _ in 0..sum.len() + SPARE_ROUNDS {
            budget.check(0)?;
            let slope = self.derivative(semiring, &sum);
            let rest = self.rest(semiring, &previous);
            let step = linear::solve(semiring, &slope, rest, budget)?;
            let limits = (0..sum.len()).map(|i| semiring.limit(&sum[i], &step[i], &previous[i]));
            if let Some(limits) = limits.collect() {
                return Ok(limits);
            }
            sum.iter_mut().zip(&step).for_each(|(sum, step)| semiring.add(sum, step));
            previous = step;
        }
        Err(Error::Diverges)
    }

    /// The Jacobian at a point. By the product rule, a quadratic term gives it two entries.
    fn derivative<S: Semiring<Value = V>>(&self, semiring: &S, at: &[V]) -> Vec<Edge<V>> {
        let mut entries = self.linear.clone();
        for term in &self.quadratic {
            let [first, second] = term.unknowns;
            for (from, other) in [(first, second), (second, first)] {
                let weight = semiring.mul(&term.factor, &at[other]);
                entries.push(Edge { from, to: term.equation, weight });
            }
        }
        entries
    }

    /// What a step leaves for the next one to make up.
    fn rest<S: Semiring<Value = V>>(&self, semiring: &S, step: &[V]) -> Vec<V> {
        let mut rest = vec![semiring.zero(); step.len()];
        for term in &self.quadratic {
            let [first, second] = term.unknowns;
            let square = semiring.mul(&step[first], &step[second]);
            semiring.add_product(&mut rest[term.equation], &term.factor, &square);
        }
        rest
    }
}
