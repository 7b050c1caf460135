//! What a parser asks of a matcher: to begin rules, to move them on, and what they have come to.

use std::sync::Arc;

use aglr_grammar::{Budget, Grammar, LimitError, Nonterminal, Symbol, Terminal};

use super::automaton::{Completion, LABEL_HEAD, Label, LabelData, Matcher, Progress, Tolerance};
use super::compiled::Compiled;
use crate::atom::AtomId;
use crate::print::{Setting, text_of};
use crate::rules::FeatureRules;

impl Matcher {
    /// A matcher that allows no clash, or `None` unless every rule of the grammar has features.
    pub fn new(grammar: &Grammar, budget: &Budget) -> Result<Option<Self>, LimitError> {
        let Some(rules) = grammar.extension::<FeatureRules>().filter(|rules| rules.covers(grammar))
        else {
            return Ok(None);
        };
        let compiled = Arc::new(Compiled::new(grammar, rules, budget)?);
        Ok(Some(Matcher::empty(compiled, Tolerance::Clashes(0))))
    }

    /// A matcher for the same grammar that remembers nothing yet.
    #[must_use]
    pub fn fresh(&self, tolerance: Tolerance) -> Self {
        Matcher::empty(self.compiled.clone(), tolerance)
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.compiled.grammar
    }

    /// How strictly it matches.
    pub fn tolerance(&self) -> Tolerance {
        self.tolerance
    }

    /// Appends the rules without a right side, which are complete from the start.
    pub fn begin_empty(
        &mut self,
        out: &mut Vec<Progress>,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        for &group in self.compiled.clone().beginning_with(None) {
            out.push(self.initial(group, budget)?);
        }
        Ok(())
    }

    /// Appends the rules that begin with a word, after that word.
    pub fn begin_word(
        &mut self,
        word: Terminal,
        out: &mut Vec<Progress>,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        for &group in self.compiled.clone().beginning_with(Some(word.into())) {
            let initial = self.initial(group, budget)?;
            out.push(self.take_word(initial, budget)?);
        }
        Ok(())
    }

    /// Appends the rules whose first category a label fits, after that category.
    #[inline]
    pub fn begin(
        &mut self,
        label: Label,
        out: &mut Vec<Progress>,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        let range = match self.labels[label.index()].begins.clone() {
            Some(range) => range,
            None => self.find_begun(label, budget)?,
        };
        out.extend_from_slice(&self.begun[range.start as usize..range.end as usize]);
        Ok(())
    }

    /// Moves a rule over the word that it waits for.
    pub fn take_word(
        &mut self,
        progress: Progress,
        budget: &Budget,
    ) -> Result<Progress, LimitError> {
        Ok(self.transition(progress, None, budget)?.expect("a word has no features to clash"))
    }

    /// Moves a rule over the category that it waits for, if the label fits.
    #[inline]
    pub fn take(
        &mut self,
        progress: Progress,
        label: Label,
        budget: &Budget,
    ) -> Result<Option<Progress>, LimitError> {
        if self.passes_quick_check(progress, label) {
            self.transition(progress, Some(label), budget)
        } else {
            Ok(None)
        }
    }

    /// Whether a label is that of a whole sentence.
    pub fn is_sentence(&mut self, label: Label) -> bool {
        let LabelData { category, clashes, is_sentence, .. } = self.labels[label.index()];
        if category != self.compiled.grammar.start() {
            return false;
        }
        let is_sentence = is_sentence.unwrap_or_else(|| {
            self.heap.clear();
            let start = self.heap.load(&self.compiled.start);
            self.unify_with(start, label, clashes).is_some()
        });
        self.labels[label.index()].is_sentence = Some(is_sentence);
        is_sentence
    }

    /// The left side of the rule.
    #[inline]
    pub fn lhs(&self, progress: Progress) -> Nonterminal {
        self.states[progress.index()].lhs
    }

    /// The symbol that the rule waits for, unless it is complete.
    #[inline]
    pub fn next(&self, progress: Progress) -> Option<Symbol> {
        self.states[progress.index()].next
    }

    /// What a complete rule gives. Rules that can become the same are matched together, so there
    /// may be several, and each is a different tree.
    #[inline]
    pub fn completions(&self, progress: Progress) -> &[Completion] {
        let range = &self.states[progress.index()].completions;
        &self.completions[range.start as usize..range.end as usize]
    }

    /// The name of a label's category.
    #[inline]
    pub fn category(&self, label: Label) -> Nonterminal {
        self.labels[label.index()].category
    }

    /// A label as NLTK prints it, but with `?` for every variable and without the features that no
    /// rule can fail on.
    pub fn text(&self, label: Label) -> String {
        match &self.label_keys.get(label.index())[LABEL_HEAD..] {
            [] => self.grammar().name(self.category(label)).to_owned(),
            term => text_of(&self.atoms, term, 0, Setting::Alone),
        }
    }

    /// The features that are left out of labels, ascending.
    pub(crate) fn deferred(&self) -> &[AtomId] {
        &self.compiled.deferred
    }

    /// The features of the grammar's rules.
    pub(crate) fn rules(&self) -> &FeatureRules {
        self.compiled.rules()
    }
}
