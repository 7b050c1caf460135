//! The least solution of a system x = f(x) of polynomials with positive coefficients.
//!
//! Newton's method on one strongly connected component after another, as in Etessami and
//! Yannakakis, "Recursive Markov Chains, Stochastic Grammars, and Monotone Systems of Nonlinear
//! Equations". From 0 it rises to the least solution, if there is one.
//!
//! At a critical system the solution is a double root, which Newton's method finds to only half
//! the digits. So a solution of all ones, the usual one, is recognised directly, and at any other
//! double root a step is doubled.
//!
//! Invariant: each point lies below the least solution. For `S -> S S [0.6] | 'a' [0.4]` the total
//! weight solves x = 0.6·x² + 0.4. Its roots are 2/3 and 1, and the points are 0, 0.4, 0.58, 0.65, ….

use aglr_grammar::Budget;
use aglr_grammar::digraph::{Components, Lists};
use aglr_grammar::numeric::{ClosureError, Edge, PathSums, WideFloat};

/// The relative residual at which a point is a solution.
const SOLVED: f64 = 1e-14;
/// What rounding in the coefficients may do to a critical system.
const SLACK: f64 = 1e-9;
/// The relative step at which doubling it is most exact: the cube root of the rounding error.
const DOUBLING_STEP: f64 = 1e-5;
/// Each round gains a bit at least, once the first few are over.
const MAX_ROUNDS: usize = 1000;

/// Each variable is the sum of its terms, and a term is a coefficient times some variables.
pub(crate) struct System {
    variables: usize,
    terms: Vec<Term>,
    /// For each term, the variables that it multiplies.
    factors: Lists<u32>,
}

#[derive(Clone, Copy)]
struct Term {
    /// The variable whose equation it is in.
    sum: usize,
    coefficient: WideFloat,
}

impl System {
    pub(crate) fn new(variables: usize) -> Self {
        System { variables, terms: Vec::new(), factors: Lists::default() }
    }

    /// Adds a term to the equation of the variable `sum`.
    pub(crate) fn add(
        &mut self,
        sum: usize,
        coefficient: WideFloat,
        factors: impl Iterator<Item = u32>,
    ) {
        if !coefficient.is_zero() {
            self.terms.push(Term { sum, coefficient });
            self.factors.push(factors);
        }
    }

    /// Solves for the `wanted` variables and those that they depend on. The others are left 0.
    /// The error names a variable that has no finite value.
    pub(crate) fn solve(
        &self,
        mut wanted: Vec<bool>,
        budget: &Budget,
    ) -> Result<Vec<WideFloat>, ClosureError> {
        let terms = self.positive_terms();
        let terms = terms.iter().map(|&term| (self.terms[term].sum, term));
        let uses = terms
            .clone()
            .flat_map(|(sum, term)| self.factors.get(term).iter().map(move |&f| (sum, f)));
        let terms = Lists::group(self.variables, terms);
        let uses = Lists::group(self.variables, uses);
        let components = Components::of(&uses);
        for members in components.iter().rev() {
            if members.iter().any(|&member| wanted[member as usize]) {
                let used = members.iter().flat_map(|&member| uses.get(member as usize));
                used.for_each(|&variable| wanted[variable as usize] = true);
            }
        }

        let mut values = vec![WideFloat::ZERO; self.variables];
        let mut places = vec![None; self.variables];
        for members in components.iter().filter(|members| wanted[members[0] as usize]) {
            members
                .iter()
                .zip(0..)
                .for_each(|(&member, place)| places[member as usize] = Some(place));
            // The component is a system of its own, with the solved variables as constants.
            let mut part = System::new(members.len());
            for (place, &member) in members.iter().enumerate() {
                for &term in terms.get(member as usize) {
                    let factors = self.factors.get(term).iter().map(|&factor| factor as usize);
                    let known = factors.clone().filter(|&f| places[f].is_none()).map(|f| values[f]);
                    let coefficient = self.terms[term].coefficient * known.product();
                    part.add(place, coefficient, factors.filter_map(|factor| places[factor]));
                }
            }
            let solution = part.solve_component(budget).map_err(|error| match error {
                ClosureError::Diverges(place) => ClosureError::Diverges(members[place] as usize),
                other => other,
            })?;
            for (&member, value) in members.iter().zip(solution) {
                values[member as usize] = value;
                places[member as usize] = None;
            }
        }
        Ok(values)
    }

    /// The terms that are not 0 at the least solution. Newton's method needs the others gone: a
    /// cycle among variables that stay 0 may weigh anything.
    fn positive_terms(&self) -> Vec<usize> {
        let uses = (0..self.terms.len()).flat_map(|term| {
            self.factors.get(term).iter().map(move |&factor| (factor as usize, term))
        });
        let uses = Lists::group(self.variables, uses);
        let mut missing: Vec<usize> = self.factors.iter().map(<[u32]>::len).collect();
        let mut found: Vec<usize> = (0..missing.len()).filter(|&term| missing[term] == 0).collect();
        let mut positive = vec![false; self.variables];
        let mut next = 0;
        while let Some(&term) = found.get(next) {
            next += 1;
            let sum = self.terms[term].sum;
            if !std::mem::replace(&mut positive[sum], true) {
                for &user in uses.get(sum) {
                    missing[user] -= 1;
                    found.extend((missing[user] == 0).then_some(user));
                }
            }
        }
        found
    }

    fn solve_component(&self, budget: &Budget) -> Result<Vec<WideFloat>, ClosureError> {
        let ones = vec![WideFloat::ONE; self.variables];
        match self.factors.iter().map(<[u32]>::len).max() {
            None | Some(0) => Ok(self.evaluate(&ones)),
            Some(2..) if self.is_least_solution(&ones, budget)? => Ok(ones),
            _ => self.iterate(budget),
        }
    }

    /// A solution of a nonlinear component is the least if the spectral radius of the derivative
    /// is at most 1 there. That holds just if the derivative, shrunk a little, has a closure.
    fn is_least_solution(
        &self,
        point: &[WideFloat],
        budget: &Budget,
    ) -> Result<bool, ClosureError> {
        let is_fixed = |(value, &x): (WideFloat, &WideFloat)| {
            ((value / x).to_f64() - 1.0).abs() <= 100.0 * SOLVED
        };
        if !self.evaluate(point).into_iter().zip(point).all(is_fixed) {
            return Ok(false);
        }
        match self.close_derivative(point, WideFloat::new(1.0 - SLACK), budget) {
            Err(ClosureError::Diverges(_)) => Ok(false),
            closure => closure.map(|_| true),
        }
    }

    /// Newton's method from 0. Each step solves the equations with f replaced by its tangent.
    fn iterate(&self, budget: &Budget) -> Result<Vec<WideFloat>, ClosureError> {
        let mut point = vec![WideFloat::ZERO; self.variables];
        // At a double root each step is half the last, so all later steps add up to this one.
        let mut after_doubled_step = None;
        let mut steps_halve = false;
        let mut last_size = 1.0;
        for _ in 0..MAX_ROUNDS {
            let mut residual = 0.0f64;
            let mut excesses = self.evaluate(&point);
            for (value, &x) in excesses.iter_mut().zip(&point) {
                let excess = value.saturating_sub(x);
                residual = residual.max((excess / *value).to_f64());
                *value = excess;
            }
            if residual <= SOLVED {
                return Ok(after_doubled_step.filter(|_| steps_halve).unwrap_or(point));
            }
            let step = match self.close_derivative(&point, WideFloat::ONE, budget) {
                // The tangent is flat at a double root, and rounding may have put us on it.
                Err(ClosureError::Diverges(_)) if residual <= SLACK => {
                    return Ok(after_doubled_step.unwrap_or(point));
                }
                closure => closure?.solve(excesses),
            };
            let mut size = 0.0f64;
            for (x, &rise) in point.iter_mut().zip(&step) {
                *x += rise;
                size = size.max((rise / *x).to_f64());
            }
            steps_halve = (0.4..0.6).contains(&(size / last_size));
            last_size = size;
            if size < DOUBLING_STEP && after_doubled_step.is_none() {
                after_doubled_step = Some(point.iter().zip(step).map(|(&x, up)| x + up).collect());
            }
        }
        Err(ClosureError::Diverges(0))
    }

    fn close_derivative(
        &self,
        point: &[WideFloat],
        scale: WideFloat,
        budget: &Budget,
    ) -> Result<PathSums, ClosureError> {
        let edges = self.derivative(point, scale);
        PathSums::new(self.variables, &edges, budget)
    }

    fn evaluate(&self, point: &[WideFloat]) -> Vec<WideFloat> {
        let mut values = vec![WideFloat::ZERO; self.variables];
        for (&Term { sum, coefficient }, factors) in self.terms.iter().zip(self.factors.iter()) {
            values[sum] += coefficient * factors.iter().map(|&f| point[f as usize]).product();
        }
        values
    }

    /// The Jacobian times `scale`, as edges from factors to sums.
    fn derivative(&self, point: &[WideFloat], scale: WideFloat) -> Vec<Edge<WideFloat>> {
        let mut edges = Vec::new();
        for (&Term { sum, coefficient }, factors) in self.terms.iter().zip(self.factors.iter()) {
            // A factor's entry is the product of all the others: those before it, then those after.
            let first = edges.len();
            let mut before = coefficient;
            let mut after = scale;
            for &factor in factors {
                edges.push(Edge { from: factor as usize, to: sum, weight: before });
                before = before * point[factor as usize];
            }
            for edge in edges[first..].iter_mut().rev() {
                edge.weight = edge.weight * after;
                after = after * point[edge.from];
            }
        }
        edges
    }
}
