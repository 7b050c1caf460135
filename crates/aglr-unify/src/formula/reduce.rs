//! Making formulas, with beta reduction.
//!
//! All parts are normal already, so a new redex can appear only where a substitution puts a lambda
//! at the head of an application. It is reduced on the spot, as that application is made again.

use aglr_grammar::{Budget, Limit, LimitError};

use crate::atom::{Atom, AtomId, Atoms, Binder, Expr, Operator};

/// A formula may be this many times as deep as brackets may nest, since `f(a,b)` takes two levels.
const LEVELS_PER_BRACKET: usize = 2;
/// The memory that one node of a formula is taken to need. Shared parts are stored once, but they
/// are printed each time, so a formula that doubles at each word must not pass as small.
const BYTES_PER_NODE: usize = 64;
const STEPS_BETWEEN_CHECKS: u32 = 4096;

pub(crate) struct Reducer<'a> {
    pub(crate) atoms: &'a mut Atoms,
    budget: &'a Budget,
    /// How deep the recursion is now. A formula without a normal form ends by exceeding it.
    depth: usize,
    steps: u32,
}

/// What to do to the leaves of a formula.
#[derive(Clone, Copy)]
enum Rewrite<'a> {
    /// Move it under this many more binders.
    Shift(u32),
    /// Remove the binder around it, and put this formula in the place of that binder's variable.
    Substitute(AtomId),
    /// Put these formulas in its holes.
    Fill(&'a [AtomId]),
}

impl<'a> Reducer<'a> {
    pub(crate) fn new(atoms: &'a mut Atoms, budget: &'a Budget) -> Self {
        Reducer { atoms, budget, depth: 0, steps: 0 }
    }

    /// The normal form of a formula whose parts are normal.
    pub(crate) fn make(&mut self, expr: Expr) -> Result<AtomId, LimitError> {
        if let Expr::Binary(operator, left, right) = expr {
            match (operator, self.atoms.expr(left), self.atoms.expr(right)) {
                (Operator::Apply, Expr::Binder { binder: Binder::Lambda, body, .. }, _) => {
                    return self.rewrite(body, Rewrite::Substitute(right), 0);
                }
                (Operator::Comma, Expr::Nothing, _) => return Ok(right),
                (Operator::Comma, _, Expr::Nothing) => return Ok(left),
                (
                    Operator::Merge,
                    Expr::Binary(Operator::Drs, referents, conditions),
                    Expr::Binary(Operator::Drs, more_referents, more_conditions),
                ) => {
                    let referents =
                        self.make(Expr::Binary(Operator::Comma, referents, more_referents))?;
                    let conditions =
                        self.make(Expr::Binary(Operator::Comma, conditions, more_conditions))?;
                    return self.make(Expr::Binary(Operator::Drs, referents, conditions));
                }
                _ => {}
            }
        }
        self.intern(expr)
    }

    /// The formula with `fillers[i]` in the place of hole `i`. The fillers have no unbound indices.
    pub(crate) fn fill(
        &mut self,
        formula: AtomId,
        fillers: &[AtomId],
    ) -> Result<AtomId, LimitError> {
        self.rewrite(formula, Rewrite::Fill(fillers), 0)
    }

    /// Numbers the holes, of which there are at most `holes`, from left to right. Returns the new
    /// formula, and the old number of each hole that it has.
    pub(crate) fn renumber_holes(
        &mut self,
        formula: AtomId,
        holes: usize,
    ) -> Result<(AtomId, Vec<usize>), LimitError> {
        let mut order = Vec::new();
        let mut fillers = vec![None; holes];
        let mut pending = vec![formula];
        while let Some(part) = pending.pop() {
            match self.atoms.expr(part) {
                Expr::Hole(old) if fillers[old as usize].is_none() => {
                    fillers[old as usize] = Some(self.intern(Expr::Hole(order.len() as u32))?);
                    order.push(old as usize);
                }
                expr if self.atoms.facts(part).has_holes => {
                    let first = pending.len();
                    pending.extend(expr.parts());
                    pending[first..].reverse();
                }
                _ => {}
            }
        }
        // A hole that reduction has dropped is never looked up.
        let fillers: Vec<AtomId> =
            fillers.into_iter().map(|hole| hole.unwrap_or(formula)).collect();
        Ok((self.fill(formula, &fillers)?, order))
    }

    fn intern(&mut self, expr: Expr) -> Result<AtomId, LimitError> {
        let formula = self.atoms.intern(Atom::Formula(expr));
        let facts = self.atoms.facts(formula);
        let limits = self.budget.limits();
        limits.check(Limit::Nesting, facts.depth as usize / LEVELS_PER_BRACKET)?;
        limits.check(Limit::Memory, (facts.size as usize).saturating_mul(BYTES_PER_NODE))?;
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_BETWEEN_CHECKS) {
            self.steps = 0;
            self.budget.check(self.atoms.bytes())?;
        }
        Ok(formula)
    }

    /// Rewrites a part of a formula that lies under `binders` of that formula's own binders.
    fn rewrite(
        &mut self,
        part: AtomId,
        how: Rewrite<'_>,
        binders: u32,
    ) -> Result<AtomId, LimitError> {
        let facts = self.atoms.facts(part);
        let is_affected = match how {
            Rewrite::Fill(_) => facts.has_holes,
            Rewrite::Shift(0) => false,
            Rewrite::Shift(_) | Rewrite::Substitute(_) => facts.open_binders > binders,
        };
        if !is_affected {
            return Ok(part);
        }
        self.depth += 1;
        self.budget.limits().check(Limit::Nesting, self.depth / LEVELS_PER_BRACKET)?;
        let expr = match (self.atoms.expr(part), how) {
            (Expr::Hole(hole), Rewrite::Fill(fillers)) => self.atoms.expr(fillers[hole as usize]),
            (Expr::Bound(index), Rewrite::Shift(more)) => Expr::Bound(index + more),
            (Expr::Bound(index), Rewrite::Substitute(argument)) if index == binders => {
                let shifted = self.rewrite(argument, Rewrite::Shift(binders), 0)?;
                self.atoms.expr(shifted)
            }
            // This variable belongs to a binder beyond the one that goes.
            (Expr::Bound(index), _) => Expr::Bound(index - 1),
            (Expr::Not(body), _) => Expr::Not(self.rewrite(body, how, binders)?),
            (Expr::Binary(operator, left, right), _) => {
                let left = self.rewrite(left, how, binders)?;
                Expr::Binary(operator, left, self.rewrite(right, how, binders)?)
            }
            (Expr::Binder { binder, name, body }, _) => {
                Expr::Binder { binder, name, body: self.rewrite(body, how, binders + 1)? }
            }
            (leaf, _) => leaf,
        };
        let result = self.make(expr);
        self.depth -= 1;
        result
    }
}
