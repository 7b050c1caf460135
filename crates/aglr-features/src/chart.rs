//! A left-corner chart that unifies as it parses.
//!
//! A *constituent* is a label over a span, and an *item* is a partly matched rule over a span. A
//! new constituent extends the items that wait for its category where it begins, and starts the
//! rules that begin with it and whose left side can be a left corner of something awaited there.
//! Features go up only, as in NLTK's `FeatureChartParser`; only the names of categories go down.
//!
//! With `NP[NUM=?n] -> Det[NUM=?n] N[NUM=?n]`, stage 1 of "these sheep" has the constituent
//! `Det[NUM=pl]` and an item with `?n` = `pl`. Stage 2 has `N[NUM=sg]` and `N[NUM=pl]`, of which
//! the second completes the item to `NP[NUM=pl]`.
//!
//! Invariant: a span has each label and each state of the [`Matcher`] once, and each pair of an
//! item and a constituent meets once. So every tree is in the forest exactly once.

use std::ops::Range;

use aglr_forest::engine::{Engine, Meter, Store, bytes_of};
use aglr_forest::trace::Snapshot;
use aglr_forest::{NodeKind, Runner};
use aglr_grammar::backbone::Lookahead;
use aglr_grammar::bits::{has_bit, set_bit};
use aglr_grammar::{Budget, Grammar, Limit, LimitError, Symbol};
use aglr_input::{Final, Token};
use aglr_unify::{Completion, Label, Matcher, Progress};
use hashbrown::HashMap;

use crate::packed::{Children, EdgeId, Mark, Packed};

/// The matcher starts afresh before an input once its memory is beyond this.
const REMEMBERED_BYTES: u64 = 48 << 20;

/// An engine for the matcher's grammar. It keeps the unifications of one input for the next.
///
/// The words that it expects after a prefix are those that the names of the categories allow.
/// [`guided_runner`](crate::guided_runner) takes their features into account.
pub fn runner(matcher: &Matcher) -> Runner {
    Runner::new(matcher.grammar(), Chart::new(matcher, None))
}

#[derive(Clone)]
pub(crate) struct Chart {
    grammar: Grammar,
    matcher: Matcher,
    packed: Packed,
    stages: Vec<Stage>,
    /// The items of all stages, those of each sorted by the symbol that they wait for.
    items: Vec<Item>,
    /// For each stage, a bit row of the categories whose rules may begin there.
    predicted: Vec<u64>,
    /// The constituents of all stages that are whole sentences.
    sentences: Vec<EdgeId>,
    meter: Meter,
    /// The most steps to take, if the work is only worth doing while it is small.
    most_steps: Option<u64>,
    current: Current,
}

#[derive(Clone)]
struct Stage {
    /// The forest before this stage.
    mark: Mark,
    items: Range<usize>,
    sentences: Range<usize>,
}

#[derive(Clone, Copy)]
struct Item {
    next: Symbol,
    progress: Progress,
    from: u32,
    edge: EdgeId,
    /// As [`Constituent::height`], but it counts only while the item is empty.
    height: u32,
}

#[derive(Clone, Copy)]
struct Constituent {
    label: Label,
    category: Symbol,
    from: u32,
    edge: EdgeId,
    /// How many constituents of the same span lie under it. Only labels that grow without end, as
    /// under `A[F=[G=?x]] -> A[F=?x]`, make this large.
    height: u32,
}

#[derive(Clone, Copy)]
enum Task {
    Item(Item),
    Constituent(Constituent),
}

/// What is known only about the stage that is being built.
#[derive(Clone, Default)]
struct Current {
    position: u32,
    constituents: HashMap<(u32, Label), EdgeId>,
    items: HashMap<(u32, Progress), EdgeId>,
    /// New edges, the latest last. Going depth first finds a growing label before memory fills.
    agenda: Vec<Task>,
    /// The constituents without words that are done.
    empties: Vec<Constituent>,
    /// Whether any rule has moved over a token to this position.
    is_alive: bool,
    begun: Vec<Progress>,
}

impl Chart {
    pub(crate) fn new(matcher: &Matcher, most_steps: Option<u64>) -> Self {
        Chart {
            grammar: matcher.grammar().clone(),
            matcher: matcher.fresh(matcher.tolerance()),
            packed: Packed::default(),
            stages: Vec::new(),
            items: Vec::new(),
            predicted: Vec::new(),
            sentences: Vec::new(),
            meter: Meter::default(),
            most_steps,
            current: Current::default(),
        }
    }

    fn row_words(&self) -> usize {
        self.grammar.nonterminals().len().div_ceil(64)
    }

    /// The range of `items` that wait for a symbol at an earlier stage.
    fn waiting(&self, stage: u32, symbol: Symbol) -> Range<usize> {
        let all = self.stages[stage as usize].items.clone();
        let items = &self.items[all.clone()];
        let before = items.partition_point(|item| rank(item.next) < rank(symbol));
        let through = items.partition_point(|item| rank(item.next) <= rank(symbol));
        all.start + before..all.start + through
    }

    /// Whether a rule may begin at a position. What the current stage predicts is not known until
    /// it is finished, so its own empty rules are all tried.
    #[inline]
    fn is_predicted(&self, progress: Progress, at: u32) -> bool {
        let row = &self.predicted[at as usize * self.row_words()..];
        at == self.current.position || has_bit(row, self.matcher.lhs(progress).index())
    }

    fn scan(
        &mut self,
        token: Token,
        ahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        let Some(word) = token.terminal else { return Ok(()) };
        let right = Some(self.packed.token(token));
        for index in self.waiting(token.from, Symbol::Terminal(word)) {
            let item = self.items[index];
            let progress = self.matcher.take_word(item.progress, budget)?;
            self.add(progress, item.from, Children { left: Some(item.edge), right }, 0, ahead);
        }
        self.matcher.begin_word(word, &mut self.current.begun, budget)?;
        self.add_begun(token.from, right, 0, ahead);
        Ok(())
    }

    /// Works through the agenda. Items go to `self.items` from `first_item` on.
    fn close(
        &mut self,
        first_item: usize,
        ahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        while let Some(task) = self.current.agenda.pop() {
            if self.meter.tick() {
                self.check(budget)?;
            }
            match task {
                Task::Item(item) => {
                    self.items.push(item);
                    self.meter.add(self.current.empties.len());
                    for index in 0..self.current.empties.len() {
                        self.try_empty(item, self.current.empties[index], ahead, budget)?;
                    }
                }
                Task::Constituent(constituent) => {
                    self.use_constituent(constituent, first_item, ahead, budget)?
                }
            }
        }
        Ok(())
    }

    fn use_constituent(
        &mut self,
        constituent: Constituent,
        first_item: usize,
        ahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        let Constituent { label, category, from, edge, height } = constituent;
        // A chain through distinct categories ends by itself, so only what is beyond that counts.
        budget.limits().check(
            Limit::Nesting,
            (height as usize).saturating_sub(self.grammar.nonterminals().len()),
        )?;
        if from == 0 && self.matcher.is_sentence(label) {
            self.sentences.push(edge);
        }
        if from == self.current.position {
            self.current.empties.push(constituent);
            self.meter.add(self.items.len() - first_item);
            for index in first_item..self.items.len() {
                self.try_empty(self.items[index], constituent, ahead, budget)?;
            }
        } else {
            let waiting = self.waiting(from, category);
            self.meter.add(waiting.len());
            // Items in one state stand together, and differ only in where they begin.
            let mut known: Option<(Progress, Option<Progress>)> = None;
            for index in waiting {
                let item = self.items[index];
                let target = match known {
                    Some((progress, target)) if progress == item.progress => target,
                    _ => self.matcher.take(item.progress, label, budget)?,
                };
                known = Some((item.progress, target));
                if let Some(progress) = target {
                    let height = if item.from == from { height } else { 0 };
                    self.add(
                        progress,
                        item.from,
                        Children { left: Some(item.edge), right: Some(edge) },
                        height,
                        ahead,
                    );
                }
            }
        }
        self.matcher.begin(label, &mut self.current.begun, budget)?;
        self.add_begun(from, Some(edge), height, ahead);
        Ok(())
    }

    /// Extends an item of the current stage with a constituent without words, if it fits.
    #[inline]
    fn try_empty(
        &mut self,
        item: Item,
        empty: Constituent,
        ahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        if item.next == empty.category
            && let Some(progress) = self.matcher.take(item.progress, empty.label, budget)?
        {
            let children = Children { left: Some(item.edge), right: Some(empty.edge) };
            self.add(progress, item.from, children, item.height.max(empty.height), ahead);
        }
        Ok(())
    }

    /// Adds those of the rules in `current.begun` that are predicted, with their first child.
    fn add_begun(&mut self, from: u32, child: Option<EdgeId>, height: u32, ahead: Lookahead<'_>) {
        let mut begun = std::mem::take(&mut self.current.begun);
        self.meter.add(begun.len());
        for progress in begun.drain(..) {
            if self.is_predicted(progress, from) {
                self.add(progress, from, Children { left: None, right: child }, height, ahead);
            }
        }
        self.current.begun = begun;
    }

    /// Records that a rule has got this far from `from` to the current position, in this way.
    fn add(
        &mut self,
        progress: Progress,
        from: u32,
        children: Children,
        height: u32,
        ahead: Lookahead<'_>,
    ) {
        let Chart { grammar, matcher, packed, current, .. } = self;
        let Current { position, constituents, items, agenda, is_alive, .. } = current;
        *is_alive |= from < *position;
        let Some(next) = matcher.next(progress) else {
            let lhs = matcher.lhs(progress);
            // Without this, right recursion would complete every open rule again at each word.
            if !ahead.meets(grammar.backbone().follow(lhs)) {
                return;
            }
            for &Completion { rule, label, .. } in matcher.completions(progress) {
                let edge = *constituents.entry((from, label)).or_insert_with(|| {
                    let edge = packed.edge(NodeKind::Symbol(lhs), from, *position);
                    let category = Symbol::Nonterminal(lhs);
                    agenda.push(Task::Constituent(Constituent {
                        label,
                        category,
                        from,
                        edge,
                        height: height + 1,
                    }));
                    edge
                });
                packed.add_family(edge, Some(rule), children);
            }
            return;
        };
        if can_go_on(grammar, next, ahead) {
            let edge = *items.entry((from, progress)).or_insert_with(|| {
                let edge = packed.edge(NodeKind::Part, from, *position);
                agenda.push(Task::Item(Item { next, progress, from, edge, height }));
                edge
            });
            packed.add_family(edge, None, children);
        }
    }

    /// Finds the categories that may begin at the current position, drops the empty items of the
    /// others, and sorts the rest for the stages to come.
    fn predict(&mut self, first_item: usize) {
        let position = self.current.position;
        let backbone = self.grammar.backbone();
        let mut row = vec![0; self.row_words()];
        let begun_earlier = self.items[first_item..].iter().filter(|item| item.from < position);
        let goals = begun_earlier.filter_map(|item| item.next.nonterminal());
        for goal in goals.chain((position == 0).then(|| backbone.start())) {
            if !has_bit(&row, goal.index()) {
                backbone.left_corners(goal).add_to(&mut row);
            }
        }
        let mut items = self.items.split_off(first_item);
        items.retain(|item| {
            item.from < position || has_bit(&row, self.matcher.lhs(item.progress).index())
        });
        items.sort_unstable_by_key(|item| rank(item.next) << 31 | item.progress.index() as u64);
        self.items.append(&mut items);
        self.predicted.extend(row);
    }

    fn check(&self, budget: &Budget) -> Result<(), LimitError> {
        if self.packed.is_full() || self.most_steps.is_some_and(|most| self.meter.steps() > most) {
            return Err(budget.limits().exceeded(Limit::Memory));
        }
        let current =
            self.current.constituents.allocation_size() + self.current.items.allocation_size();
        budget.check(self.bytes() + current)
    }

    fn sentences_at(&self, position: usize) -> &[EdgeId] {
        &self.sentences[self.stages[position].sentences.clone()]
    }
}

/// A number below 2³³ that orders symbols, and is quicker to compare than they are.
#[inline]
fn rank(symbol: Symbol) -> u64 {
    match symbol {
        Symbol::Terminal(word) => word.index() as u64,
        Symbol::Nonterminal(category) => 1 << 32 | category.index() as u64,
    }
}

/// Whether a symbol can be empty, or can begin with the next token.
#[inline]
fn can_go_on(grammar: &Grammar, symbol: Symbol, ahead: Lookahead<'_>) -> bool {
    let backbone = grammar.backbone();
    match symbol {
        Symbol::Terminal(word) => ahead.allows(backbone.class_of(word)),
        Symbol::Nonterminal(category) => {
            backbone.nullable(category.into()) || ahead.meets(backbone.first(category))
        }
    }
}

impl Engine for Chart {
    fn step(
        &mut self,
        arriving: &[Token],
        ahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<bool, LimitError> {
        let remembered = REMEMBERED_BYTES.min(budget.limits().get(Limit::Memory) / 8);
        if self.stages.is_empty() && self.matcher.bytes() as u64 > remembered {
            self.matcher = self.matcher.fresh(self.matcher.tolerance());
        }
        let position = self.stages.len();
        let first_item = self.items.len();
        let first_sentence = self.sentences.len();
        // The stage is listed before it is built, so that `truncate` can remove half of one.
        self.stages.push(Stage {
            mark: self.packed.mark(),
            items: first_item..first_item,
            sentences: first_sentence..first_sentence,
        });
        let current = &mut self.current;
        current.position = position as u32;
        current.is_alive = position == 0;
        current.constituents.clear();
        current.items.clear();
        current.agenda.clear();
        current.empties.clear();
        current.begun.clear();

        self.matcher.begin_empty(&mut self.current.begun, budget)?;
        self.add_begun(position as u32, None, 0, ahead);
        // With the empty constituents done first, the many items after them meet each in one pass.
        self.close(first_item, ahead, budget)?;
        for &token in arriving {
            self.scan(token, ahead, budget)?;
        }
        self.close(first_item, ahead, budget)?;
        self.predict(first_item);
        self.stages[position].items.end = self.items.len();
        self.stages[position].sentences.end = self.sentences.len();
        Ok(self.current.is_alive)
    }

    fn truncate(&mut self, stages: usize) {
        let Some(first_removed) = self.stages.get(stages) else { return };
        self.packed.truncate(first_removed.mark);
        self.items.truncate(first_removed.items.start);
        self.sentences.truncate(first_removed.sentences.start);
        self.predicted.truncate(stages * self.row_words());
        self.stages.truncate(stages);
    }

    fn accepts(&self) -> bool {
        self.stages.last().is_some_and(|stage| !stage.sentences.is_empty())
    }

    fn expected(&mut self, classes: &mut [u64]) {
        let Some(stage) = self.stages.last() else { return };
        let backbone = self.grammar.backbone();
        let awaited = self.items[stage.items.clone()]
            .chunk_by(|a, b| a.next == b.next)
            .map(|items| items[0].next);
        for symbol in awaited.chain((self.stages.len() == 1).then(|| backbone.start().into())) {
            match symbol {
                Symbol::Terminal(word) => _ = set_bit(classes, backbone.class_of(word).index()),
                Symbol::Nonterminal(category) => backbone.first(category).add_to(classes),
            }
        }
    }

    fn store(
        &self,
        finals: &[Final],
        budget: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError> {
        budget.check(self.bytes() + self.packed.bytes())?;
        let endings: Vec<_> =
            finals.iter().map(|&end| (end, self.sentences_at(end.at as usize).to_vec())).collect();
        Ok(Some(Box::new(self.packed.clone().finish(self.grammar.start(), &endings))))
    }

    fn snapshot(&mut self, _: &[Token], _: Lookahead<'_>) -> Snapshot {
        let position = self.current.position;
        let mut found: Vec<_> = self.current.constituents.iter().collect();
        found.sort_unstable_by_key(|&(_, edge)| edge);
        let line = |(&(from, label), _): (&(u32, Label), _)| {
            format!("{from}..{position} {}", self.matcher.text(label))
        };
        let mut snapshot = Snapshot::default();
        snapshot.section("constituents", found.into_iter().map(line).collect::<Vec<_>>());
        snapshot
    }

    fn steps(&self) -> u64 {
        self.meter.steps()
    }

    fn bytes(&self) -> usize {
        let stages = bytes_of(&self.stages) + bytes_of(&self.items) + bytes_of(&self.predicted);
        self.matcher.bytes() + self.packed.bytes() + stages
    }

    fn fork(&self) -> Box<dyn Engine> {
        // Without stages, nothing refers to the matcher's states, so its memory can go too.
        Box::new(if self.stages.is_empty() {
            Chart::new(&self.matcher, self.most_steps)
        } else {
            self.clone()
        })
    }
}
