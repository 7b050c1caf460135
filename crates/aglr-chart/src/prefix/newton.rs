//! The least solution of a system x = f(x) of polynomials with positive coefficients.
//!
//! Newton's method on one strongly connected component after another, as in Etessami and
//! Yannakakis, "Recursive Markov Chains, Stochastic Grammars, and Monotone Systems of Nonlinear
//! Equations". From 0 it rises to the least solution, if there is one.
//!
//! At a critical system the solution is a double root, which Newton's method finds to only half
//! the digits. So a solution of all ones, the usual one, is recognised directly, and at any other
//! double root a step is doubled.

use aglr_grammar::digraph::{Components, Lists};
use aglr_grammar::{Budget, LimitError};

use super::closure::{Closure, Edge};
use super::weight::{Sparse, Weight};

/// The relative residual at which a point is a solution.
const SOLVED: f64 = 1e-14;
/// What rounding in the coefficients may do to a critical system.
const SLACK: f64 = 1e-9;
/// The relative step at which doubling it is most exact: the cube root of the rounding error.
const DOUBLING_STEP: f64 = 1e-5;
/// Each round gains a bit at least, once the first few are over.
const MAX_ROUNDS: usize = 1000;

/// The variables' values, or else a variable that has no finite one.
pub(super) type Solution = Result<Vec<Weight>, usize>;

/// Each variable is the sum of its terms, and a term is a coefficient times some variables.
pub(super) struct System {
    variables: usize,
    terms: Vec<(usize, Weight)>,
    factors: Lists<u32>,
}

impl System {
    pub(super) fn new(variables: usize) -> Self {
        System { variables, terms: Vec::new(), factors: Lists::default() }
    }

    pub(super) fn add(
        &mut self,
        sum: usize,
        coefficient: Weight,
        factors: impl Iterator<Item = u32>,
    ) {
        if !coefficient.is_zero() {
            self.terms.push((sum, coefficient));
            self.factors.push(factors);
        }
    }

    /// Solves for the `wanted` variables and those that they depend on. The others are left 0.
    pub(super) fn solve(
        &self,
        mut wanted: Vec<bool>,
        budget: &Budget,
    ) -> Result<Solution, LimitError> {
        let terms = self.positive_terms();
        let terms = terms.iter().map(|&term| (self.terms[term].0, term));
        let uses = terms
            .clone()
            .flat_map(|(sum, term)| self.factors.get(term).iter().map(move |&f| (sum, f)));
        let (terms, uses) =
            (Lists::group(self.variables, terms), Lists::group(self.variables, uses));
        let components = Components::of(&uses);
        for members in components.iter().rev() {
            if members.iter().any(|&member| wanted[member as usize]) {
                let used = members.iter().flat_map(|&member| uses.get(member as usize));
                used.for_each(|&variable| wanted[variable as usize] = true);
            }
        }

        let (mut values, mut places) =
            (vec![Weight::ZERO; self.variables], vec![None; self.variables]);
        for members in components.iter().filter(|members| wanted[members[0] as usize]) {
            members
                .iter()
                .zip(0..)
                .for_each(|(&member, place)| places[member as usize] = Some(place));
            let mut part = System::new(members.len());
            for (place, &member) in members.iter().enumerate() {
                for &term in terms.get(member as usize) {
                    let factors = self.factors.get(term).iter().map(|&factor| factor as usize);
                    let known = factors.clone().filter(|&f| places[f].is_none()).map(|f| values[f]);
                    let coefficient = self.terms[term].1 * known.product();
                    part.add(place, coefficient, factors.filter_map(|factor| places[factor]));
                }
            }
            let solution = match part.solve_component(budget)? {
                Ok(solution) => solution,
                Err(place) => return Ok(Err(members[place] as usize)),
            };
            for (&member, value) in members.iter().zip(solution) {
                (values[member as usize], places[member as usize]) = (value, None);
            }
        }
        Ok(Ok(values))
    }

    /// The terms that are not 0 at the least solution.
    fn positive_terms(&self) -> Vec<usize> {
        let uses = (0..self.terms.len()).flat_map(|term| {
            self.factors.get(term).iter().map(move |&factor| (factor as usize, term))
        });
        let uses = Lists::group(self.variables, uses);
        let mut missing: Vec<usize> = self.factors.iter().map(<[u32]>::len).collect();
        let mut found: Vec<usize> = (0..missing.len()).filter(|&term| missing[term] == 0).collect();
        let (mut positive, mut next) = (vec![false; self.variables], 0);
        while let Some(&term) = found.get(next) {
            next += 1;
            let sum = self.terms[term].0;
            if !std::mem::replace(&mut positive[sum], true) {
                for &user in uses.get(sum) {
                    missing[user] -= 1;
                    found.extend((missing[user] == 0).then_some(user));
                }
            }
        }
        found
    }

    fn solve_component(&self, budget: &Budget) -> Result<Solution, LimitError> {
        let ones = vec![Weight::ONE; self.variables];
        match self.factors.iter().map(<[u32]>::len).max() {
            None | Some(0) => Ok(Ok(self.evaluate(&ones))),
            Some(2..) if self.is_least_solution(&ones, budget)? => Ok(Ok(ones)),
            _ => self.iterate(budget),
        }
    }

    /// A solution of a nonlinear component is the least if the spectral radius of the derivative
    /// is at most 1 there.
    fn is_least_solution(&self, point: &[Weight], budget: &Budget) -> Result<bool, LimitError> {
        let values = self.evaluate(point);
        if values.iter().zip(point).any(|(value, &x)| (value.ratio(x) - 1.0).abs() > 100.0 * SOLVED)
        {
            return Ok(false);
        }
        let shrunk = self.derivative(point, Weight::new(1.0 - SLACK));
        Ok(Closure::new(self.variables, &shrunk, budget)?.is_ok())
    }

    fn iterate(&self, budget: &Budget) -> Result<Solution, LimitError> {
        let mut point = vec![Weight::ZERO; self.variables];
        let (mut step, mut scratch) = (Sparse::new(self.variables), Sparse::new(self.variables));
        let (mut doubled, mut last_size, mut halving) = (None, 1.0, false);
        for _ in 0..MAX_ROUNDS {
            let mut residual = 0.0f64;
            for (variable, value) in self.evaluate(&point).into_iter().enumerate() {
                let excess = value.excess_over(point[variable]);
                residual = residual.max(excess.ratio(value));
                step.add(variable, excess);
            }
            if residual <= SOLVED {
                return Ok(Ok(doubled.filter(|_| halving).unwrap_or(point)));
            }
            match Closure::new(self.variables, &self.derivative(&point, Weight::ONE), budget)? {
                Ok(closure) => closure.spread(&mut step, &mut scratch),
                Err(_) if residual <= SLACK => return Ok(Ok(doubled.unwrap_or(point))),
                Err(variable) => return Ok(Err(variable)),
            }
            let (mut size, mut twice) = (0.0f64, point.clone());
            for (variable, rise) in step.drain() {
                point[variable] += rise;
                twice[variable] = point[variable] + rise;
                size = size.max(rise.ratio(point[variable]));
            }
            (halving, last_size) = ((0.4..0.6).contains(&(size / last_size)), size);
            doubled = doubled.or((size < DOUBLING_STEP).then_some(twice));
        }
        Ok(Err(0))
    }

    fn evaluate(&self, point: &[Weight]) -> Vec<Weight> {
        let mut values = vec![Weight::ZERO; self.variables];
        for (&(sum, coefficient), factors) in self.terms.iter().zip(self.factors.iter()) {
            values[sum] += coefficient * factors.iter().map(|&f| point[f as usize]).product();
        }
        values
    }

    /// The Jacobian times `scale`, as edges from factors to sums.
    fn derivative(&self, point: &[Weight], scale: Weight) -> Vec<Edge> {
        let mut edges = Vec::new();
        for (&(sum, coefficient), factors) in self.terms.iter().zip(self.factors.iter()) {
            let (first, mut before, mut after) = (edges.len(), coefficient, scale);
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
