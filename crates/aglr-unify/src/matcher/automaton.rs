//! Partly matched rules as states, and unifications as the transitions between them.
//!
//! Under `NP[NUM=?n] -> Det[NUM=?n] N[NUM=?n]`, the label `Det[NUM=pl]` leads to the state
//! "after `Det`, with `?n` = `pl`". From there, `N[NUM=pl]` leads to a complete state with the label
//! `NP[NUM=pl]`, and `N[NUM=sg]` leads nowhere. Every plural determiner shares all of this.

use std::ops::Range;
use std::sync::Arc;

use aglr_grammar::{Budget, LimitError, Nonterminal, RuleId, Symbol, id_type};
use hashbrown::HashMap;

use super::compiled::Compiled;
use super::quick_check::{Mask, Side};
use crate::atom::Atoms;
use crate::cell::{Address, Cell};
use crate::evaluate::evaluate;
use crate::heap::{Form, Heap};
use crate::intern::Interner;
use crate::unify::Unifier;

id_type!(
    /// A category with its features, in one [`Matcher`]. Labels that differ only in the names of
    /// their variables, or in features that no rule can fail on, are the same label.
    pub Label
);
id_type!(
    /// A rule with some of its children matched, in one [`Matcher`].
    pub Progress
);

/// A rule that has all its children, and the label that it gives its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Completion {
    /// The rule.
    pub rule: RuleId,
    /// The label.
    pub label: Label,
}

/// How strictly a [`Matcher`] matches. The lenient ways serve to find out why an input fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tolerance {
    /// A tree may have this many pairs of values that clash. A missing slash counts as two.
    Clashes(u32),
    /// Only the names of the categories count.
    NamesOnly,
}

/// Matches the rules of a feature grammar against their children, one child at a time.
///
/// A matcher belongs to one thread. Its clones share what was compiled for the grammar.
///
/// # Errors
///
/// Methods that unify fail if the budget runs out, as it does on a formula without a normal form.
///
/// # Panics
///
/// Methods may panic when given an id of another matcher or another grammar.
#[derive(Clone, Debug)]
pub struct Matcher {
    pub(super) compiled: Arc<Compiled>,
    pub(super) tolerance: Tolerance,
    pub(super) atoms: Atoms,
    /// The key of a label is its category, its clashes and then its term.
    pub(super) label_keys: Interner,
    pub(super) labels: Vec<LabelData>,
    /// The key of a state is its group, its dot and its clashes. Then come, for each rule that is
    /// left, the rule, the length of a term, and that term of the values of its live variables.
    state_keys: Interner,
    /// For each key, its state. Complete states have no key, as nothing goes on from them.
    keyed_states: Vec<Progress>,
    pub(super) states: Vec<State>,
    /// For each state, the values that its next category rules out. These are apart from the rest
    /// of the state because most states are looked at only for them.
    refusals: Vec<Mask>,
    pub(super) completions: Vec<Completion>,
    /// For each group, the state before its first child, once it is made.
    initial: Vec<Option<Progress>>,
    /// The lists of states that labels begin, end to end.
    pub(super) begun: Vec<Progress>,
    /// By state and label. A word needs no label, since the state says which word it is.
    transitions: HashMap<(Progress, Option<Label>), Option<Progress>>,
    pub(super) heap: Heap,
    unifier: Unifier,
    scratch: Scratch,
}

#[derive(Clone, Debug)]
pub(super) struct LabelData {
    pub(super) category: Nonterminal,
    pub(super) clashes: u32,
    offers: Mask,
    /// A range of [`Matcher::begun`], once it is known.
    pub(super) begins: Option<Range<u32>>,
    pub(super) is_sentence: Option<bool>,
}

#[derive(Clone, Debug)]
pub(super) struct State {
    pub(super) lhs: Nonterminal,
    pub(super) next: Option<Symbol>,
    clashes: u32,
    /// The index of its key, unless it is complete.
    key: u32,
    /// A range of [`Matcher::completions`].
    pub(super) completions: Range<u32>,
}

/// Buffers that are kept to save allocations.
#[derive(Clone, Debug, Default)]
struct Scratch {
    state_key: Vec<Cell>,
    label_key: Vec<Cell>,
    roots: Vec<Address>,
}

/// The cells before the rules in the key of a state, and before the term in that of a label.
const STATE_HEAD: usize = 3;
pub(super) const LABEL_HEAD: usize = 2;

/// A state that is being made.
struct Draft {
    group: u32,
    /// The number of symbols matched, and how many of them are categories.
    dot: usize,
    children: u32,
    next: Option<Symbol>,
    /// The fewest clashes of any rule so far, if any is left.
    clashes: Option<u32>,
    refusals: Option<Mask>,
    first_completion: usize,
    /// The rules that are complete so far, as they are with their variables bound.
    instances: Vec<Vec<Cell>>,
}

impl Matcher {
    /// The memory that the remembered unifications take.
    pub fn bytes(&self) -> usize {
        let keys = self.label_keys.bytes() + self.state_keys.bytes() + self.atoms.bytes();
        let states = size_of_val(&self.states[..]) + size_of_val(&self.refusals[..]);
        let lists = size_of_val(&self.labels[..])
            + size_of_val(&self.completions[..])
            + size_of_val(&self.begun[..]);
        keys + states + lists + self.transitions.allocation_size()
    }

    pub(super) fn empty(compiled: Arc<Compiled>, tolerance: Tolerance) -> Self {
        Matcher {
            atoms: Atoms::extending(&compiled.rules().atoms),
            initial: vec![None; compiled.groups.len()],
            compiled,
            tolerance,
            label_keys: Interner::default(),
            labels: Vec::new(),
            state_keys: Interner::default(),
            keyed_states: Vec::new(),
            states: Vec::new(),
            refusals: Vec::new(),
            completions: Vec::new(),
            begun: Vec::new(),
            transitions: HashMap::new(),
            heap: Heap::default(),
            unifier: Unifier::default(),
            scratch: Scratch::default(),
        }
    }

    #[inline]
    pub(super) fn passes_quick_check(&self, progress: Progress, label: Label) -> bool {
        let label = &self.labels[label.index()];
        let refusals = &self.refusals[progress.index()];
        match self.tolerance {
            Tolerance::Clashes(0) => !refusals.meets(&label.offers),
            Tolerance::Clashes(most) => {
                self.states[progress.index()].clashes
                    + label.clashes
                    + refusals.clashes(&label.offers)
                    <= most
            }
            Tolerance::NamesOnly => true,
        }
    }

    #[inline]
    pub(super) fn transition(
        &mut self,
        from: Progress,
        label: Option<Label>,
        budget: &Budget,
    ) -> Result<Option<Progress>, LimitError> {
        if let Some(&known) = self.transitions.get(&(from, label)) {
            return Ok(known);
        }
        let target = self.advance(from, label, budget)?;
        self.transitions.insert((from, label), target);
        Ok(target)
    }

    #[cold]
    pub(super) fn find_begun(
        &mut self,
        label: Label,
        budget: &Budget,
    ) -> Result<Range<u32>, LimitError> {
        let first = self.begun.len() as u32;
        for &group in self.compiled.clone().beginning_with(Some(self.category(label).into())) {
            let initial = self.initial(group, budget)?;
            // The whole list is remembered, so its transitions need not be.
            if self.passes_quick_check(initial, label) {
                let target = self.advance(initial, Some(label), budget)?;
                self.begun.extend(target);
            }
        }
        let range = first..self.begun.len() as u32;
        self.labels[label.index()].begins = Some(range.clone());
        Ok(range)
    }

    #[inline]
    pub(super) fn initial(&mut self, group: u32, budget: &Budget) -> Result<Progress, LimitError> {
        if let Some(known) = self.initial[group as usize] {
            return Ok(known);
        }
        let compiled = self.compiled.clone();
        let mut draft = self.draft(group, 0);
        for &rule in compiled.groups.get(group as usize) {
            self.heap.clear();
            self.heap.load(compiled.rules().term(rule));
            self.add_rule(&compiled, &mut draft, rule, 0, budget)?;
        }
        let state = self.finish(draft).expect("a group has a rule");
        self.initial[group as usize] = Some(state);
        Ok(state)
    }

    /// Moves each rule of a state over a label or a word, and makes a state of those that are left.
    fn advance(
        &mut self,
        from: Progress,
        label: Option<Label>,
        budget: &Budget,
    ) -> Result<Option<Progress>, LimitError> {
        let compiled = self.compiled.clone();
        let rules = compiled.rules();
        let key = self.states[from.index()].key as usize;
        let [group, dot, clashes] = [0, 1, 2].map(|place| self.state_keys.get(key)[place].0);
        let mut draft = self.draft(group, dot as usize + 1);
        let children_before = draft.children - u32::from(label.is_some());
        let mut rest = STATE_HEAD;
        while let [Cell(rule), Cell(length), after @ ..] = &self.state_keys.get(key)[rest..] {
            let rule = RuleId::new(*rule as usize);
            rest += 2 + *length as usize;
            self.heap.clear();
            self.heap.load(rules.term(rule));
            let values = self.heap.load(&after[..*length as usize]);
            for (variable, value) in compiled.live(rule, children_before).zip(values..) {
                self.heap.link(variable, value);
            }
            let total = match label {
                Some(label) => {
                    let so_far = clashes + self.labels[label.index()].clashes;
                    self.unify_with(draft.children as usize, label, so_far)
                }
                None => Some(clashes),
            };
            if let Some(total) = total {
                self.add_rule(&compiled, &mut draft, rule, total, budget)?;
            }
        }
        Ok(self.finish(draft))
    }

    /// Unifies a category in the heap with a label. Returns the number of clashes, those `so_far`
    /// included, unless they are too many.
    pub(super) fn unify_with(
        &mut self,
        category: Address,
        label: Label,
        so_far: u32,
    ) -> Option<u32> {
        let Tolerance::Clashes(most) = self.tolerance else { return Some(0) };
        let term = self.heap.load(&self.label_keys.get(label.index())[LABEL_HEAD..]);
        let more = self.unifier.unify(
            &mut self.heap,
            &self.atoms,
            [category, term],
            most.checked_sub(so_far)?,
        );
        Some(so_far + more.ok()?)
    }

    fn draft(&mut self, group: u32, dot: usize) -> Draft {
        let rhs = self.compiled.leader(group).rhs();
        self.scratch.state_key.clear();
        self.scratch.state_key.extend([Cell(group), Cell(dot as u32), Cell(0)]);
        Draft {
            group,
            dot,
            children: rhs[..dot].iter().filter(|symbol| symbol.nonterminal().is_some()).count()
                as u32,
            next: rhs.get(dot).copied(),
            clashes: None,
            refusals: None,
            first_completion: self.completions.len(),
            instances: Vec::new(),
        }
    }

    /// Adds a rule, which lies at the start of the heap with its variables bound, to a state.
    fn add_rule(
        &mut self,
        compiled: &Compiled,
        draft: &mut Draft,
        rule: RuleId,
        clashes: u32,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        // A state has one number of clashes, so of its rivals it keeps those that have the fewest.
        if draft.clashes.is_some_and(|fewest| fewest < clashes) {
            return Ok(());
        } else if draft.clashes.is_some_and(|fewest| fewest > clashes) {
            self.completions.truncate(draft.first_completion);
            *draft = self.draft(draft.group, draft.dot);
        }
        draft.clashes = Some(clashes);
        let Some(next) = draft.next else {
            return self.complete(compiled, draft, rule, clashes, budget);
        };
        let Scratch { state_key, roots, .. } = &mut self.scratch;
        roots.clear();
        roots.extend(compiled.live(rule, draft.children));
        state_key.extend([Cell(rule.index() as u32), Cell(0)]);
        let first = state_key.len();
        self.heap.copy_out(roots, Form::Canonical(&self.atoms), state_key);
        state_key[first - 1] = Cell((state_key.len() - first) as u32);
        if next.nonterminal().is_some() {
            let category = draft.children as usize + 1;
            let own =
                compiled.quick_check.mask(&self.atoms, &self.heap.cells, category, Side::Refused);
            draft.refusals = Some(draft.refusals.map_or(own, |others| others.and(own)));
        }
        Ok(())
    }

    /// Gives a complete rule its label, unless it has become the same as an earlier rival.
    fn complete(
        &mut self,
        compiled: &Compiled,
        draft: &mut Draft,
        rule: RuleId,
        clashes: u32,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        let rules = compiled.rules();
        if compiled.groups.get(draft.group as usize).len() > 1 {
            // Unification has added the children's features to the categories in the heap, so the
            // rule is loaded again, and gets only the values of its variables.
            let copy = self.heap.load(rules.term(rule));
            compiled
                .live(rule, draft.children)
                .for_each(|variable| self.heap.link(copy + variable, variable));
            let roots: Vec<Address> = (copy..=copy + draft.children as usize).collect();
            if rules.has_expressions {
                evaluate(&mut self.heap, &mut self.atoms, &roots, budget)?;
            }
            let mut instance = Vec::new();
            self.heap.copy_out(&roots, Form::Canonical(&self.atoms), &mut instance);
            if draft.instances.contains(&instance) {
                return Ok(());
            }
            draft.instances.push(instance);
        }
        let category = compiled.grammar.rule(rule).lhs();
        self.scratch.label_key.clear();
        self.scratch.label_key.extend([Cell(category.index() as u32), Cell(clashes)]);
        let mut offers = None;
        if self.tolerance == Tolerance::NamesOnly {
            offers = Some(Mask::default());
        } else {
            if !compiled.deferred.is_empty() {
                self.heap.omit(0, &compiled.deferred);
            }
            if rules.has_expressions {
                evaluate(&mut self.heap, &mut self.atoms, &[0], budget)?;
            }
            self.heap.copy_out(&[0], Form::Canonical(&self.atoms), &mut self.scratch.label_key);
        }
        let label = Label::new(self.label_keys.intern(&self.scratch.label_key));
        if label.index() == self.labels.len() {
            let term = &self.scratch.label_key[LABEL_HEAD..];
            let offers = offers
                .unwrap_or_else(|| compiled.quick_check.mask(&self.atoms, term, 0, Side::Offered));
            self.labels.push(LabelData {
                category,
                clashes,
                offers,
                begins: None,
                is_sentence: None,
            });
            // Labels that keep growing can fill the memory in few steps of the parser.
            if term.len() > LARGE_LABEL {
                self.heap.check(budget, self.bytes())?;
            }
        }
        self.completions.push(Completion { rule, label });
        Ok(())
    }

    /// The state of a draft, unless no rule is left in it.
    fn finish(&mut self, draft: Draft) -> Option<Progress> {
        let clashes = draft.clashes?;
        let new = Progress::new(self.states.len());
        let mut key = 0;
        if draft.next.is_some() {
            self.scratch.state_key[STATE_HEAD - 1] = Cell(clashes);
            key = self.state_keys.intern(&self.scratch.state_key);
            if let Some(&known) = self.keyed_states.get(key) {
                return Some(known);
            }
            self.keyed_states.push(new);
        }
        self.states.push(State {
            lhs: self.compiled.leader(draft.group).lhs(),
            next: draft.next,
            clashes,
            key: key as u32,
            completions: draft.first_completion as u32..self.completions.len() as u32,
        });
        self.refusals.push(draft.refusals.unwrap_or_default());
        Some(new)
    }
}

/// Making a label of more cells than this is slow enough to look at the budget each time.
const LARGE_LABEL: usize = 1024;
