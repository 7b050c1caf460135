//! The values of nodes that derive each other: the least solution of `x = f(x)`.
//!
//! Over a span with words in it, a family has at most one child on the cycle and `f` is linear.
//! Over an empty span it may have two, as with `S -> S S |`. This is Newton's method for semirings
//! (Esparza, Kiefer and Luttenberger, "Newtonian Program Analysis"). Since `f` is quadratic, what
//! is left of `f(x) - x` after a step is the quadratic part applied to that step, so nothing is
//! ever subtracted.

use aglr_grammar::Budget;

use super::Semiring;
use super::linear::{self, Entry};
use crate::Error;

/// Newton's method gains at least a bit in each round, after as many rounds as there are unknowns.
const SPARE_ROUNDS: usize = 200;

/// One equation for each unknown.
pub(super) struct System<V> {
    constants: Vec<V>,
    linear: Vec<Entry<V>>,
    /// An entry, and the second unknown that it is multiplied by.
    quadratic: Vec<(Entry<V>, usize)>,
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
    pub(super) fn add_term(&mut self, row: usize, factor: V, column: usize, second: Option<usize>) {
        let entry = Entry { row, column, factor };
        match second {
            Some(second) => self.quadratic.push((entry, second)),
            None => self.linear.push(entry),
        }
    }

    pub(super) fn solve<S>(self, semiring: &S, budget: &Budget) -> Result<Vec<V>, Error>
    where
        S: Semiring<Value = V>,
    {
        let mut sum = linear::solve(semiring, self.linear.clone(), self.constants.clone(), budget)?;
        if self.quadratic.is_empty() {
            return Ok(sum);
        }
        let mut previous = sum.clone();
        for _ in 0..sum.len() + SPARE_ROUNDS {
            budget.check(0)?;
            let (slope, rest) = (self.derivative(semiring, &sum), self.rest(semiring, &previous));
            let step = linear::solve(semiring, slope, rest, budget)?;
            let limits = (0..sum.len()).map(|i| semiring.limit(&sum[i], &step[i], &previous[i]));
            if let Some(limits) = limits.collect() {
                return Ok(limits);
            }
            sum.iter_mut().zip(&step).for_each(|(sum, step)| semiring.add(sum, step));
            previous = step;
        }
        Err(Error::Diverges)
    }

    fn derivative<S: Semiring<Value = V>>(&self, semiring: &S, at: &[V]) -> Vec<Entry<V>> {
        let mut entries = self.linear.clone();
        for &(Entry { row, column: first, ref factor }, second) in &self.quadratic {
            for (column, other) in [(first, second), (second, first)] {
                entries.push(Entry { row, column, factor: semiring.mul(factor, &at[other]) });
            }
        }
        entries
    }

    /// What a step leaves for the next one to make up.
    fn rest<S: Semiring<Value = V>>(&self, semiring: &S, step: &[V]) -> Vec<V> {
        let mut rest = vec![semiring.zero(); step.len()];
        for (entry, second) in &self.quadratic {
            let square = semiring.mul(&step[entry.column], &step[*second]);
            semiring.add_product(&mut rest[entry.row], &entry.factor, &square);
        }
        rest
    }
}
