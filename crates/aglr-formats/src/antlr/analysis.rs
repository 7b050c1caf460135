//! What the parser rules do to each other: which call which, what can be empty, what comes last.
//!
//! A top-down search must read a token before it comes back to the same place. So, as in ANTLR, a
//! loop over what may be empty is a fault, and so is left recursion through other rules.

use std::convert::Infallible;

use aglr_grammar::digraph::{Components, Lists};
use hashbrown::HashMap;

use super::ast::{Atom, EOF, Element, Rule, Unit};
use super::files::Files;
use crate::ReadError;
use crate::ebnf::{Kind, Place};

/// The parser rules of a grammar, which are referred to by their index.
pub(super) struct Analysis<'a, 'u> {
    pub(super) rules: Vec<&'u Rule<'a>>,
    pub(super) indices: HashMap<&'a str, usize>,
    /// From each rule to those that it calls.
    pub(super) calls: Lists<u32>,
    /// Whether each rule can match without reading a token. `EOF` reads none.
    nullable: Vec<bool>,
}

/// How an element begins.
#[derive(Default)]
struct Beginning {
    nullable: bool,
    /// The rules that it can call before it has read a token.
    calls: Vec<u32>,
    /// A loop in it whose body can be empty.
    endless_loop: Option<Place>,
}

/// A use of `EOF` or of a rule.
pub(super) struct Use {
    /// The rule that is called, or `None` for `EOF`.
    pub(super) called: Option<usize>,
    pub(super) place: Place,
    /// Whether nothing can follow it in its own rule.
    pub(super) is_last: bool,
}

impl<'a, 'u> Analysis<'a, 'u> {
    pub(super) fn new(unit: &'u Unit<'a>, files: &Files<'a>) -> Result<Self, ReadError> {
        let rules: Vec<_> = unit.rules.iter().filter(|rule| !rule.is_lexer_rule()).collect();
        if rules.is_empty() {
            let error = files.error(unit.header.name.place, "the grammar has no parser rules");
            return Err(error.with_hint("their names begin with a small letter"));
        }
        let indices: HashMap<_, _> =
            rules.iter().zip(0..).map(|(rule, index)| (rule.name.text, index)).collect();
        let mut calls = Lists::default();
        for rule in &rules {
            let mut called = Vec::new();
            let mut undefined = None;
            rule.for_each_atom(|atom, place| match atom {
                Atom::Rule(name) if indices.contains_key(name) => called.push(indices[name] as u32),
                Atom::Rule(name) => undefined = undefined.or(Some((name, place))),
                _ => {}
            });
            if let Some((name, place)) = undefined {
                let error = files.error(place, format!("there is no rule `{name}`"));
                return Err(error.with_nearest(name, unit.rules.iter().map(|rule| rule.name.text)));
            }
            calls.push(called);
        }
        let mut analysis = Analysis { nullable: vec![false; rules.len()], rules, indices, calls };
        analysis.find_nullable();
        analysis.check_progress(files)?;
        Ok(analysis)
    }

    /// The uses of `EOF` and of rules in one rule.
    pub(super) fn uses(&self, rule: usize) -> Vec<Use> {
        let mut uses = Vec::new();
        let mut pending: Vec<_> =
            self.rules[rule].alternatives.iter().map(|it| (it.elements, true)).collect();
        while let Some((element, is_last)) = pending.pop() {
            let place = element.place();
            match element.kind() {
                Kind::Leaf(Atom::Token(EOF)) => uses.push(Use { called: None, place, is_last }),
                Kind::Leaf(Atom::Rule(name)) => {
                    uses.push(Use { called: Some(self.indices[name]), place, is_last })
                }
                Kind::Leaf(Atom::Labelled(_, inner)) => pending.push((inner, is_last)),
                Kind::Leaf(_) => {}
                Kind::Sequence(parts) => {
                    let from_the_end = parts.iter().rev().enumerate();
                    pending
                        .extend(from_the_end.map(|(after, &part)| (part, is_last && after == 0)));
                }
                Kind::Choice(parts) => pending.extend(parts.iter().map(|&part| (part, is_last))),
                Kind::Repeat(repeat, body) => {
                    pending.push((body, is_last && repeat.max == Some(1)))
                }
            }
        }
        uses
    }

    fn find_nullable(&mut self) {
        // Components come after those that they call, so only one with a cycle needs a second pass.
        for component in Components::of(&self.calls).iter() {
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for rule in component.iter().map(|&rule| rule as usize) {
                    let mut alternatives = self.rules[rule].alternatives.iter();
                    if !self.nullable[rule] && alternatives.any(|it| self.is_nullable(it.elements))
                    {
                        self.nullable[rule] = true;
                        changed = component.len() > 1;
                    }
                }
            }
        }
    }

    fn is_nullable(&self, element: Element<'a>) -> bool {
        match element.kind() {
            Kind::Leaf(Atom::Rule(name)) => self.nullable[self.indices[name]],
            Kind::Leaf(Atom::Labelled(_, inner)) => self.is_nullable(inner),
            Kind::Leaf(atom) => matches!(atom, Atom::Token(EOF)),
            Kind::Sequence(parts) => parts.iter().all(|&part| self.is_nullable(part)),
            Kind::Choice(parts) => parts.iter().any(|&part| self.is_nullable(part)),
            Kind::Repeat(repeat, body) => repeat.min == 0 || self.is_nullable(body),
        }
    }

    fn check_progress(&self, files: &Files<'a>) -> Result<(), ReadError> {
        let mut first_calls = Lists::default();
        for (index, rule) in self.rules.iter().enumerate() {
            let name = rule.name.text;
            let mut calls = Vec::new();
            let mut has_primary = false;
            for alternative in &rule.alternatives {
                let parts = alternative.elements.parts();
                let is_round = parts.first().is_some_and(|&first| is_call_of(first, name));
                let rest = parts[usize::from(is_round)..].iter().map(|&part| self.beginning(part));
                let beginning = Beginning::of_sequence(rest);
                let whole = alternative.elements.place();
                if let Some(place) =
                    beginning.endless_loop.or((is_round && beginning.nullable).then_some(whole))
                {
                    let message = "this can repeat without reading a token, and so for ever";
                    return Err(files
                        .error(place, message)
                        .with_hint("what is repeated must not match nothing, or just `EOF`"));
                }
                has_primary |= !is_round;
                if !is_round || self.nullable[index] {
                    calls.extend(beginning.calls);
                }
            }
            if !has_primary {
                return Err(files.error(
                    rule.name.place,
                    format!("every alternative of `{name}` begins with `{name}`"),
                ));
            }
            first_calls.push(calls);
        }
        let components = Components::of(&first_calls);
        let Some(cycle) = components.iter().find(|it| Components::is_cyclic(it, &first_calls))
        else {
            return Ok(());
        };
        let mut cycle = cycle.to_vec();
        cycle.sort_unstable();
        let names: Vec<_> = cycle
            .iter()
            .map(|&rule| format!("`{}`", self.rules[rule as usize].name.text))
            .collect();
        let message = format!("there is indirect left recursion through {}", names.join(", "));
        let hint =
            "ANTLR's order of trees allows it only where an alternative begins with its own rule";
        Err(files.error(self.rules[cycle[0] as usize].name.place, message).with_hint(hint))
    }

    fn beginning(&self, element: Element<'a>) -> Beginning {
        let Ok(beginning) = element.fold(|element, parts: Vec<Beginning>| {
            Ok::<_, Infallible>(match element.kind() {
                Kind::Leaf(Atom::Labelled(_, inner)) => self.beginning(inner),
                Kind::Leaf(Atom::Rule(name)) => {
                    let rule = self.indices[name];
                    Beginning {
                        nullable: self.nullable[rule],
                        calls: vec![rule as u32],
                        endless_loop: None,
                    }
                }
                Kind::Leaf(atom) => {
                    Beginning { nullable: matches!(atom, Atom::Token(EOF)), ..Beginning::default() }
                }
                Kind::Sequence(_) => Beginning::of_sequence(parts.into_iter()),
                Kind::Choice(_) => Beginning::of_choice(parts),
                Kind::Repeat(repeat, _) => {
                    let mut body = Beginning::of_choice(parts);
                    if body.nullable && repeat.max.is_none() {
                        body.endless_loop = Some(element.place());
                    }
                    body.nullable |= repeat.min == 0;
                    body
                }
            })
        });
        beginning
    }
}

impl Beginning {
    fn of_sequence(parts: impl Iterator<Item = Beginning>) -> Self {
        let mut whole = Beginning { nullable: true, ..Beginning::default() };
        for part in parts {
            if whole.nullable {
                whole.calls.extend(part.calls);
            }
            whole.nullable &= part.nullable;
            whole.endless_loop = whole.endless_loop.or(part.endless_loop);
        }
        whole
    }

    fn of_choice(parts: Vec<Beginning>) -> Self {
        let mut whole = Beginning::default();
        for part in parts {
            whole.calls.extend(part.calls);
            whole.nullable |= part.nullable;
            whole.endless_loop = whole.endless_loop.or(part.endless_loop);
        }
        whole
    }
}

/// Whether an element is a call of this rule, bare or with a label.
pub(super) fn is_call_of(element: Element<'_>, rule: &str) -> bool {
    match element.kind() {
        Kind::Leaf(Atom::Rule(name)) => name == rule,
        Kind::Leaf(Atom::Labelled(_, inner)) => is_call_of(inner, rule),
        _ => false,
    }
}
