//! A feature grammar as a plain one, with a nonterminal for each label.
//!
//! Starting from the words, every label is tried in every partly matched rule, until nothing new
//! comes up. `NP[NUM=?n] -> Det[NUM=?n] N[NUM=?n]` so becomes one rule for singulars and one for
//! plurals. What is known about plain grammars, such as how to make random sentences and exactly
//! which words can follow a prefix, then serves for this one.
//!
//! Invariant: every tree of the expansion stands for one tree of the feature grammar. If the search
//! came to an end, the converse holds too.

use std::collections::VecDeque;

use aglr_grammar::{
    Budget, Grammar, GrammarBuilder, Limit, LimitError, Nonterminal, RuleInfo, Symbol,
};
use aglr_unify::{Label, Matcher, Progress, Tolerance};
use hashbrown::HashMap;

/// The search stops once it has this many rules or has tried this many pairs, or once the labels
/// take this much memory. A grammar written by hand stays far below, and no grammar takes long.
const MOST_RULES: usize = 200_000;
const MOST_PAIRS: usize = 20_000_000;
const MOST_BYTES: usize = 32 << 20;

/// A plain grammar whose sentences are sentences of a feature grammar.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expansion {
    /// The plain grammar. It has the same terminals under the same ids.
    pub grammar: Grammar,
    /// Whether it has all the sentences. If the labels are too many or without end, it has those
    /// with the shallowest trees.
    pub is_whole: bool,
}

struct Search {
    matcher: Matcher,
    builder: GrammarBuilder,
    start: Nonterminal,
    labels: HashMap<Label, Nonterminal>,
    /// A helper symbol for each state, which derives the children that lead to it.
    helpers: HashMap<Progress, Nonterminal>,
    /// Breadth first, so that shallow trees come before the search has to stop.
    agenda: VecDeque<Task>,
    /// By category, the labels and the states waiting for one that have been taken off the agenda.
    labels_of: Vec<Vec<Label>>,
    waiting_for: Vec<Vec<Progress>>,
    rules: usize,
    pairs: usize,
}

enum Task {
    Label(Label),
    State(Progress),
}

/// Expands the matcher's grammar. Features that no rule can fail on, such as `SEM`, are left out.
///
/// # Errors
///
/// Fails if the budget runs out.
pub fn expand(matcher: &Matcher, budget: &Budget) -> Result<Expansion, LimitError> {
    let grammar = matcher.grammar();
    let mut search = Search::new(matcher);
    let mut begun = Vec::new();
    search.matcher.begin_empty(&mut begun, budget)?;
    begun.drain(..).for_each(|progress| search.add(progress, &[]));
    for word in grammar.terminals() {
        search.matcher.begin_word(word, &mut begun, budget)?;
        begun.drain(..).for_each(|progress| search.add(progress, &[word.into()]));
    }
    // A lexicon is no cause to stop, however large it is.
    search.rules = 0;
    let most_bytes = search.matcher.bytes() + MOST_BYTES;
    let mut is_whole = true;
    while let Some(task) = search.agenda.pop_front() {
        budget.check(search.matcher.bytes() + 32 * search.builder.size())?;
        is_whole = search.rules <= MOST_RULES
            && search.pairs <= MOST_PAIRS
            && search.matcher.bytes() <= most_bytes;
        // A tested formula that grows with each rule reaches the limit on nesting first.
        match is_whole.then(|| search.run(task, budget)) {
            Some(Ok(())) => continue,
            Some(Err(error)) if error.limit() != Some(Limit::Nesting) => return Err(error),
            _ => is_whole = false,
        }
        break;
    }
    // A grammar must have a rule for its start symbol, even if it has no sentence.
    if !search.labels.keys().any(|&label| search.matcher.is_sentence(label)) {
        let nothing = search.builder.fresh_nonterminal("nothing");
        search.builder.rule(search.start, &[nothing.into()]);
    }
    let plain = search.builder.build().expect("the start symbol has a rule");
    // FIRST and FOLLOW will each have a bit for every pair of a label and a word.
    budget.check(plain.nonterminals().len().saturating_mul(plain.terminals().len()) / 4)?;
    Ok(Expansion { grammar: plain.with_separate_words(), is_whole })
}

impl Search {
    fn new(matcher: &Matcher) -> Self {
        let grammar = matcher.grammar();
        let mut builder = GrammarBuilder::new();
        for word in grammar.terminals() {
            let copy = builder.fresh_terminal(grammar.name(word));
            *builder.terminal_info(copy) = grammar.terminal_info(word).clone();
        }
        let start = builder.fresh_nonterminal(grammar.name(grammar.start()));
        builder.start(start);
        Search {
            matcher: matcher.fresh(Tolerance::Clashes(0)),
            builder,
            start,
            labels: HashMap::new(),
            helpers: HashMap::new(),
            agenda: VecDeque::new(),
            labels_of: vec![Vec::new(); grammar.nonterminals().len()],
            waiting_for: vec![Vec::new(); grammar.nonterminals().len()],
            rules: 0,
            pairs: 0,
        }
    }

    fn run(&mut self, task: Task, budget: &Budget) -> Result<(), LimitError> {
        match task {
            Task::Label(label) => {
                let category = self.matcher.category(label).index();
                let mut begun = Vec::new();
                self.matcher.begin(label, &mut begun, budget)?;
                begun
                    .into_iter()
                    .for_each(|progress| self.add(progress, &[self.labels[&label].into()]));
                for index in 0..self.waiting_for[category].len() {
                    self.try_pair(self.waiting_for[category][index], label, budget)?;
                }
                self.labels_of[category].push(label);
            }
            Task::State(progress) => match self.matcher.next(progress) {
                Some(Symbol::Nonterminal(category)) => {
                    for index in 0..self.labels_of[category.index()].len() {
                        self.try_pair(progress, self.labels_of[category.index()][index], budget)?;
                    }
                    self.waiting_for[category.index()].push(progress);
                }
                Some(word) => {
                    let target = self.matcher.take_word(progress, budget)?;
                    self.add(target, &[self.helpers[&progress].into(), word]);
                }
                None => unreachable!("a complete rule becomes a label"),
            },
        }
        Ok(())
    }

    fn try_pair(
        &mut self,
        progress: Progress,
        label: Label,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        self.pairs += 1;
        if let Some(target) = self.matcher.take(progress, label, budget)? {
            self.add(target, &[self.helpers[&progress].into(), self.labels[&label].into()]);
        }
        Ok(())
    }

    /// Adds the rules by which these symbols lead to a state, or to the labels of a complete one.
    fn add(&mut self, progress: Progress, rhs: &[Symbol]) {
        self.rules += 1;
        if self.matcher.next(progress).is_some() {
            let helper = *self.helpers.entry(progress).or_insert_with(|| {
                self.agenda.push_back(Task::State(progress));
                let name = self.matcher.grammar().name(self.matcher.lhs(progress));
                let helper =
                    self.builder.fresh_nonterminal(&format!("{name}-part{}", progress.index()));
                let info = self.builder.nonterminal_info(helper);
                info.helper = true;
                info.inline = true;
                helper
            });
            self.builder.fresh_rule(helper, rhs, RuleInfo::default());
        }
        for completion in self.matcher.completions(progress).to_vec() {
            let lhs = self.nonterminal(completion.label);
            let info = self.matcher.grammar().rule(completion.rule).info().clone();
            self.builder.fresh_rule(lhs, rhs, info);
        }
    }

    fn nonterminal(&mut self, label: Label) -> Nonterminal {
        if let Some(&known) = self.labels.get(&label) {
            return known;
        }
        let category = self.matcher.grammar().name(self.matcher.category(label)).to_owned();
        let nonterminal = self.builder.fresh_nonterminal(&format!("{category}-{}", label.index()));
        self.builder.nonterminal_info(nonterminal).label = Some(category);
        self.labels.insert(label, nonterminal);
        self.agenda.push_back(Task::Label(label));
        if self.matcher.is_sentence(label) {
            self.builder.fresh_rule(self.start, &[nonterminal.into()], RuleInfo::default());
        }
        nonterminal
    }
}
