//! A form of expressions whose repetitions add no ambiguity.
//!
//! Lowered as it stands, `(a* b?)*` would give `aa` infinitely many derivations that all show the
//! same tree. Its normal form is `(a | b)*`: the star normal form of Brüggemann-Klein, "Regular
//! Expressions into Finite Automata". Departure: a named rule keeps its node in trees, so where it
//! could match nothing, a copy that cannot takes its place.
//!
//! Invariants of the result: equal expressions are one node; no sequence is directly in a sequence,
//! and no choice in a choice; a choice has at most one class; and the body of a repetition matches
//! the empty string only if its two counts are equal.

use std::convert::Infallible;

use bumpalo::Bump;
use hashbrown::{HashMap, HashSet};

use super::expr::{Interner, Kind, Repeat};
use super::term::{Choice, Class, Term, unite};

type Expr<'a> = super::expr::Expr<'a, Term<'a>>;

pub(super) struct Normalizer<'a> {
    arena: &'a Bump,
    interner: Interner<'a, Term<'a>>,
    /// The expression that matches the empty string.
    empty: Expr<'a>,
    /// The expression that matches nothing.
    never: Expr<'a>,
    nullable: HashSet<Expr<'a>>,
    nullable_rules: Vec<bool>,
    non_empty: HashMap<Expr<'a>, Expr<'a>>,
    /// Nested repetitions are joined only up to this count.
    max_count: u64,
}

impl<'a> Normalizer<'a> {
    pub(super) fn new(arena: &'a Bump, nullable_rules: Vec<bool>, max_count: u64) -> Self {
        let mut interner = Interner::new(arena);
        let empty = interner.intern(Kind::Sequence(&[]));
        let never = interner.intern(Kind::Choice(&[]));
        Normalizer {
            arena,
            interner,
            empty,
            never,
            nullable: HashSet::from([empty]),
            nullable_rules,
            non_empty: HashMap::new(),
            max_count: max_count.min(u32::MAX.into()),
        }
    }

    /// The normal form of any expression.
    pub(super) fn normalize(&mut self, expr: Expr<'a>) -> Expr<'a> {
        let Ok(normal) = expr.fold_shared(|expr, parts| {
            Ok::<_, Infallible>(match expr.kind() {
                Kind::Leaf(Term::Padded { token, spaces }) => self.padded(token, spaces),
                Kind::Leaf(_) => self.intern(expr.kind()),
                Kind::Sequence(_) => self.sequence(&parts),
                Kind::Choice(_) => self.choice(&parts),
                Kind::Repeat(repeat, _) => self.repeat(repeat.min, repeat.max, parts[0]),
            })
        });
        normal
    }

    /// Flattens alternatives that are in normal form, drops the repeated ones, and unites the
    /// classes in the place of the first. A group's alternatives share its weight.
    pub(super) fn merge(&mut self, choices: impl Iterator<Item = Choice<'a>>) -> Vec<Choice<'a>> {
        let mut merged = Vec::new();
        let mut seen = HashSet::new();
        let mut classes = Vec::new();
        let mut first_class = 0;
        for choice in choices {
            let flat = match choice.expr.kind() {
                Kind::Choice(parts) => parts,
                _ => std::slice::from_ref(&choice.expr),
            };
            for &expr in flat.iter().filter(|&&expr| seen.insert(expr)) {
                if let Kind::Leaf(Term::Class(class)) = expr.kind()
                    && !class.is_dropped
                {
                    classes.push(class);
                    if classes.len() > 1 {
                        continue;
                    }
                    first_class = merged.len();
                }
                let weight = choice.weight.map(|weight| weight / flat.len() as f64);
                merged.push(Choice { expr, weight, ..choice });
            }
        }
        if classes.len() > 1 {
            let ranges = unite(classes.iter().flat_map(|class| class.ranges).copied().collect());
            let notations: Vec<_> = classes.iter().map(|class| class.notation).collect();
            let notation = self.arena.alloc_str(&notations.join(" / "));
            let class = Class::new(self.arena.alloc_slice_copy(&ranges), notation);
            merged[first_class].expr = self.intern(Kind::Leaf(Term::Class(class)));
        }
        merged
    }

    /// An expression in normal form, without its matches of the empty string.
    pub(super) fn non_empty(&mut self, expr: Expr<'a>) -> Expr<'a> {
        if !self.is_nullable(expr) {
            return expr;
        } else if let Some(&known) = self.non_empty.get(&expr) {
            return known;
        }
        let result = match expr.kind() {
            Kind::Leaf(Term::Rule(rule)) => self.intern(Kind::Leaf(Term::NonEmptyRule(rule))),
            Kind::Choice(parts) => {
                let parts: Vec<_> = parts.iter().map(|&part| self.non_empty(part)).collect();
                self.choice(&parts)
            }
            Kind::Repeat(repeat, body) => {
                let body = self.non_empty(body);
                self.repeat(1, repeat.max, body)
            }
            // Either the left half matches something, or only the right does. A case for each
            // first part that matches something would be of quadratic size.
            Kind::Sequence(parts) if !parts.is_empty() => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let left = self.sequence(left);
                let right = self.sequence(right);
                let left = self.non_empty(left);
                let right_alone = self.non_empty(right);
                let both = self.sequence(&[left, right]);
                self.choice(&[both, right_alone])
            }
            _ => self.never,
        };
        self.non_empty.insert(expr, result);
        result
    }

    fn padded(&mut self, token: Expr<'a>, spaces: usize) -> Expr<'a> {
        let token = self.normalize(token);
        if !self.is_nullable(token) {
            let spaces = self.intern(Kind::Leaf(Term::Rule(spaces)));
            return self.sequence(&[token, spaces]);
        }
        let parts = [self.non_empty(token), self.intern(Kind::Leaf(Term::NonEmptyRule(spaces)))];
        let with_spaces = self.sequence(&parts);
        self.choice(&[token, with_spaces])
    }

    fn is_nullable(&self, expr: Expr<'a>) -> bool {
        self.nullable.contains(&expr)
    }

    fn intern(&mut self, kind: Kind<'a, Term<'a>>) -> Expr<'a> {
        let is_nullable = match kind {
            Kind::Leaf(Term::Rule(rule)) => self.nullable_rules[rule],
            Kind::Leaf(_) => false,
            Kind::Sequence(parts) => parts.iter().all(|&part| self.is_nullable(part)),
            Kind::Choice(parts) => parts.iter().any(|&part| self.is_nullable(part)),
            Kind::Repeat(repeat, body) => repeat.min == 0 || self.is_nullable(body),
        };
        let expr = self.interner.intern(kind);
        if is_nullable {
            self.nullable.insert(expr);
        }
        expr
    }

    fn sequence(&mut self, parts: &[Expr<'a>]) -> Expr<'a> {
        let mut flat = Vec::new();
        for &part in parts {
            match part.kind() {
                _ if part == self.never => return self.never,
                Kind::Sequence(inner) => flat.extend(inner),
                _ => flat.push(part),
            }
        }
        match flat[..] {
            [only] => only,
            _ => self.intern(Kind::Sequence(self.arena.alloc_slice_copy(&flat))),
        }
    }

    fn choice(&mut self, parts: &[Expr<'a>]) -> Expr<'a> {
        let merged = self.merge(parts.iter().map(|&expr| Choice::new(expr, 0)));
        if let [only] = merged[..] {
            return only.expr;
        }
        let parts = self.arena.alloc_slice_fill_iter(merged.iter().map(|choice| choice.expr));
        self.intern(Kind::Choice(parts))
    }

    fn repeat(&mut self, mut min: u32, max: Option<u32>, mut body: Expr<'a>) -> Expr<'a> {
        let is_nullable = self.is_nullable(body);
        if max == Some(0) || body == self.empty {
            return self.empty;
        } else if max == Some(1) && (min == 1 || is_nullable) {
            return body;
        }
        // Copies that match nothing could go anywhere among the others, so none is made.
        let count_varies = max != Some(min);
        if is_nullable && count_varies {
            min = 0;
        }
        if max.is_none() && min <= 1 {
            body = self.without_loops(body);
        }
        if count_varies {
            body = self.non_empty(body);
        }
        if body == self.never {
            return if min == 0 { self.empty } else { self.never };
        }
        let joined = self.join(min, max, body);
        joined.unwrap_or_else(|| self.intern(Kind::Repeat(Repeat::new(min, max), body)))
    }

    /// Takes out the repetitions that an open-ended one around them makes needless.
    fn without_loops(&mut self, expr: Expr<'a>) -> Expr<'a> {
        let opens_up = match expr.kind() {
            Kind::Leaf(_) => false,
            Kind::Choice(_) => true,
            // Where every part may be left out, the outer loop can give them in any order.
            Kind::Sequence(_) => self.is_nullable(expr),
            Kind::Repeat(repeat, body) => repeat.min <= 1 || self.is_nullable(body),
        };
        if !opens_up {
            return expr;
        }
        let parts: Vec<_> = expr.parts().iter().map(|&part| self.without_loops(part)).collect();
        self.choice(&parts)
    }

    /// One repetition for a repetition of one, if the counts that they allow have no gap.
    fn join(&mut self, min: u32, max: Option<u32>, body: Expr<'a>) -> Option<Expr<'a>> {
        let Kind::Repeat(inner, inner_body) = body.kind() else { return None };
        if inner.max == Some(inner.min) || max == Some(1) {
            return None;
        }
        if min == 0 && inner.min > 1 {
            let some = self.join(1, max, body)?;
            return Some(self.intern(Kind::Repeat(Repeat::OPTIONAL, some)));
        }
        let times = |a: u32, b: u32| u64::from(a) * u64::from(b);
        // The widest gap lies between the most of `min` rounds and the fewest of one round more.
        let first_missing = inner.max.map_or(u64::MAX, |inner_max| times(min, inner_max) + 1);
        let total_min = times(min, inner.min);
        let total_max = max.zip(inner.max).map(|(outer, inner)| times(outer, inner));
        let is_gapless = max == Some(min) || total_min + u64::from(inner.min) <= first_missing;
        (is_gapless && total_max.unwrap_or(total_min) <= self.max_count)
            .then(|| self.repeat(total_min as u32, total_max.map(|max| max as u32), inner_body))
    }
}
