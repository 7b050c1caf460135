//! The weight with which a state predicts each nonterminal.
//!
//! If the kernel asks for `b` and `L[B][A]` is the weight of the rules `A -> B …`, the predictions
//! are the solution of `c = b + L c`. The system is solved one set of mutually left-recursive
//! nonterminals at a time, each by an LU decomposition that all states share.

use aglr_grammar::digraph::{Components, Lists};
use aglr_grammar::{Budget, Grammar, Nonterminal};

use super::error::ProbabilityError;
use crate::loops::component_of;

/// A pivot this small is what rounding leaves of a recursion whose weight is exactly 1.
const LEAST_PIVOT: f64 = 1e-12;

pub(super) struct Closure {
    /// For each nonterminal, the first symbols of its rules that are nonterminals, with the weights.
    corners: Lists<(u32, f64)>,
    components: Lists<u32>,
    component_of: Vec<u32>,
    /// For each component, both triangles of the decomposition of `I - L`, row by row.
    factors: Vec<Vec<f64>>,
}

impl Closure {
    pub(super) fn new(grammar: &Grammar, budget: &Budget) -> Result<Self, ProbabilityError> {
        let backbone = grammar.backbone();
        let mut corners = Lists::default();
        let mut edges = Lists::default();
        for lhs in grammar.nonterminals() {
            corners.push(backbone.rules_of(lhs).iter().filter_map(|&item| {
                let corner = backbone.as_nonterminal(backbone.next(item)?)?;
                Some((corner.index() as u32, grammar.rule(backbone.rule(item)).weight()))
            }));
            edges.push(corners.get(lhs.index()).iter().map(|&(corner, _)| corner));
        }
        let components = Components::of(&edges);
        let component_of = component_of(&components, edges.len());
        let mut closure = Closure { corners, components, component_of, factors: Vec::new() };
        let bytes = closure.bytes();
        let mut place_of = vec![0; edges.len()];
        for members in closure.components.iter() {
            budget.check(bytes)?;
            members
                .iter()
                .enumerate()
                .for_each(|(place, &member)| place_of[member as usize] = place);
            let mut matrix = closure.matrix(members, &place_of);
            for (pivot, &member) in members.iter().enumerate() {
                // `I - L` has positive pivots exactly if the powers of `L` have a finite sum.
                if !eliminate(&mut matrix, members.len(), pivot) {
                    let name = grammar.name(Nonterminal::new(member as usize));
                    return Err(ProbabilityError::Diverges(name.to_owned()));
                }
                budget.check(bytes)?;
            }
            closure.factors.push(matrix);
        }
        Ok(closure)
    }

    /// Turns `b` into `c`. `predicted` lists every nonterminal that `b` leads to.
    pub(super) fn solve(&self, predicted: impl Iterator<Item = usize>, weights: &mut [f64]) {
        let mut touched: Vec<u32> = predicted.map(|lhs| self.component_of[lhs]).collect();
        touched.sort_unstable();
        touched.dedup();
        let mut values = Vec::new();
        // A component comes after those that it predicts, so weight flows from the last to the first.
        for &component in touched.iter().rev() {
            let members = self.components.get(component as usize);
            values.extend(members.iter().map(|&member| weights[member as usize]));
            substitute(&self.factors[component as usize], &mut values);
            for (&member, value) in members.iter().zip(values.drain(..)) {
                weights[member as usize] = value;
                for &(corner, weight) in self.corners.get(member as usize) {
                    if self.component_of[corner as usize] != component {
                        weights[corner as usize] += value * weight;
                    }
                }
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.components.iter().map(|members| members.len().pow(2) * size_of::<f64>()).sum()
    }

    /// `I - L` within one component.
    fn matrix(&self, members: &[u32], place_of: &[usize]) -> Vec<f64> {
        let size = members.len();
        let mut matrix = vec![0.0; size * size];
        for (column, &member) in members.iter().enumerate() {
            matrix[column * size + column] = 1.0;
            for &(corner, weight) in self.corners.get(member as usize) {
                if self.component_of[corner as usize] == self.component_of[member as usize] {
                    matrix[place_of[corner as usize] * size + column] -= weight;
                }
            }
        }
        matrix
    }
}

/// One step of Gaussian elimination, keeping the multipliers. False if the pivot is not positive.
fn eliminate(matrix: &mut [f64], size: usize, pivot: usize) -> bool {
    let (above, below) = matrix.split_at_mut((pivot + 1) * size);
    let top = &above[pivot * size + pivot..];
    for row in below.chunks_mut(size).filter(|row| row[pivot] != 0.0) {
        let multiplier = row[pivot] / top[0];
        row[pivot] = multiplier;
        row[pivot + 1..]
            .iter_mut()
            .zip(&top[1..])
            .for_each(|(cell, top)| *cell -= multiplier * top);
    }
    top[0] > LEAST_PIVOT
}

/// Solves `L U x = values` in place, by forward and then backward substitution.
fn substitute(factors: &[f64], values: &mut [f64]) {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let rows = factors.chunks(values.len()).enumerate();
    for (i, row) in rows.clone() {
        values[i] -= dot(&row[..i], &values[..i]);
    }
    for (i, row) in rows.rev() {
        values[i] = (values[i] - dot(&row[i + 1..], &values[i + 1..])) / row[i];
    }
}
