//! The left-corner engine's work at one position.

use std::sync::Arc;

use aglr_forest::engine::{Engine, Meter, Store};
use aglr_forest::sets::{Set, SetArena, SetTable};
use aglr_forest::spans::{Entry, Key, SpanStore};
use aglr_forest::trace::Snapshot;
use aglr_grammar::backbone::{Backbone, Lookahead, Sym};
use aglr_grammar::{Budget, Grammar, LimitError};
use aglr_input::{Final, Token};

use super::goals::{Goals, Waiting};
use super::rules::{ClassFilter, Corner, Rules};
use super::trace;
use super::viable::Viable;

#[derive(Clone, Debug)]
pub(crate) struct LeftCorner {
    rules: Arc<Rules>,
    goals: Goals,
    store: SpanStore,
    stage: Stage,
    viable_corners: Viable<Corner>,
    viable_edges: Viable<(Sym, Key)>,
    meter: Meter,
}

/// What is found at the current position.
#[derive(Clone, Debug)]
struct Stage {
    /// The start positions of each prefix and nonterminal that ends here.
    spans: SetTable,
    /// The symbols that end here, with their starts, whose consequences are not drawn yet.
    agenda: Vec<(Sym, u32)>,
    /// Prefixes that were reached over a nullable symbol, and are still to be recorded.
    skipped: Vec<Key>,
}

/// What does not change during a stage.
#[derive(Clone, Copy)]
struct Context<'a> {
    rules: &'a Rules,
    backbone: &'a Backbone,
    arena: &'a SetArena,
    lookahead: Lookahead<'a>,
    /// The look-ahead once more, in the form that is quickest to test.
    next_classes: ClassFilter,
}

impl LeftCorner {
    pub(crate) fn new(grammar: &Grammar) -> Self {
        let rules = Rules::new(grammar);
        // The table is allocated by the first step, since a prototype that is only cloned needs none.
        let spans = SetTable::default();
        LeftCorner {
            goals: Goals::new(grammar.backbone()),
            store: SpanStore::new(rules.schema.clone()),
            stage: Stage { spans, agenda: Vec::new(), skipped: Vec::new() },
            rules: Arc::new(rules),
            viable_corners: Viable::default(),
            viable_edges: Viable::default(),
            meter: Meter::default(),
        }
    }

    /// Lets each symbol on the agenda continue and begin rules, which may complete more symbols.
    /// Returns whether any rule was continued or begun.
    fn close(&mut self, lookahead: Lookahead<'_>, budget: &Budget) -> Result<bool, LimitError> {
        let rules = &*self.rules;
        let arena = self.store.arena();
        let context = Context {
            rules,
            backbone: rules.schema.grammar().backbone(),
            arena,
            lookahead,
            next_classes: ClassFilter::of_lookahead(lookahead),
        };
        let mut alive = false;
        while let Some((sym, from)) = self.stage.agenda.pop() {
            // Clauses 2 and 4: the symbol is a goal.
            let waiting = self.goals.waiting(from, sym);
            for item in waiting.unwrap_or_default() {
                self.stage.add(context, item.next, item.starts);
                alive = true;
            }
            // Clauses 1a and 3: it is a left corner. Section 6's second optimisation: a
            // nonterminal that passed the filter and is no goal did so through its only parent.
            let corners = rules.corners.get(sym.index());
            let passed =
                corners.len() == 1 && waiting.is_none() && context.backbone.as_class(sym).is_none();
            let viable = self.viable_corners.corners(rules, sym, lookahead);
            for &Corner { lhs, prefix } in viable {
                if passed || self.goals.allows(from, lhs) {
                    self.stage.add(context, prefix, Set::single(from));
                    alive = true;
                }
            }
            // Whether the position is alive must not depend on the look-ahead.
            alive = alive || corners.iter().any(|corner| self.goals.allows(from, corner.lhs));
            self.meter.add(waiting.map_or(0, <[_]>::len) + viable.len());
            if self.meter.tick() {
                budget.check(self.bytes())?;
            }
        }
        Ok(alive)
    }

    /// Stores the stage, and makes goals of the symbols that its items need next (clause 5).
    fn finish_stage(&mut self, arriving: &[Token], lookahead: Lookahead<'_>) {
        let rules = &*self.rules;
        let goals = &mut self.goals;
        let backbone = rules.schema.grammar().backbone();
        let next_classes = ClassFilter::of_lookahead(lookahead);
        if self.store.columns() == 0 {
            goals.add(backbone.start().into(), None);
        }
        self.store.push_column(arriving, &mut self.stage.spans, |Entry { key, starts }| {
            let prefix = rules.prefixes[key.index()];
            // A prefix that the next token cannot continue is in no tree, and is not stored.
            let mut useful =
                prefix.complete || prefix.has_nullable_edge || key.index() < backbone.sym_count();
            for &(sym, next) in self.viable_edges.edges(rules, key, lookahead) {
                if rules.first[sym.index()].meets(next_classes)
                    && backbone.can_begin(sym, lookahead)
                {
                    goals.add(sym, Some(Waiting { next, starts }));
                    useful = true;
                }
            }
            useful
        });
        goals.finish(backbone);
    }
}

impl Stage {
    /// Records that a prefix ends here, and those that nullable symbols lead to (clause 7).
    #[inline(always)]
    fn add(&mut self, context: Context<'_>, mut key: Key, starts: Set) {
        let Context { rules, backbone, arena, lookahead, next_classes } = context;
        if !rules.prefixes[key.index()].next.meets(next_classes) {
            return;
        }
        loop {
            let prefix = rules.prefixes[key.index()];
            if prefix.has_nullable_edge {
                // Without this test, each item of a long nullable rule would walk the rest of it.
                let fresh = self.spans.grows(key.index(), starts, arena);
                let edges = if fresh { rules.edges.get(key.index()) } else { &[] };
                let nullable = edges.iter().filter(|edge| backbone.nullable(edge.0));
                self.skipped.extend(nullable.map(|edge| edge.1));
            } else {
                self.spans.union(key.index(), starts, arena);
            }
            // A reduction. Only starts that are new to the left side go on the agenda, so each
            // span is completed once, and cycles of rules end.
            if prefix.complete && lookahead.meets(backbone.follow(prefix.lhs)) {
                let found = |from| self.agenda.push((prefix.lhs.into(), from));
                self.spans.union_new(prefix.lhs.index(), starts, arena, found);
            }
            match self.skipped.pop() {
                Some(next) => key = next,
                None => break,
            }
        }
    }
}

impl Engine for LeftCorner {
    fn step(
        &mut self,
        arriving: &[Token],
        lookahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<bool, LimitError> {
        let backbone = self.rules.schema.grammar().backbone();
        self.stage.spans.reserve(self.rules.schema.key_count());
        self.stage.agenda.extend(arriving.iter().filter_map(|token| {
            Some((backbone.class_sym(backbone.class_of(token.terminal?)), token.from))
        }));
        let alive = self.close(lookahead, budget)? || self.store.columns() == 0;
        self.finish_stage(arriving, lookahead);
        Ok(alive)
    }

    fn truncate(&mut self, stages: usize) {
        self.stage.agenda.clear();
        self.stage.spans.clear();
        self.goals.truncate(stages);
        self.store.truncate(stages);
    }

    fn accepts(&self) -> bool {
        self.store.accepts()
    }

    fn expected(&mut self, classes: &mut [u64]) {
        let backbone = self.rules.schema.grammar().backbone();
        let last = self.store.columns() as u32 - 1;
        self.goals.at(last).for_each(|goal| backbone.add_first(goal, classes));
    }

    fn store(&self, finals: &[Final], _: &Budget) -> Result<Option<Box<dyn Store>>, LimitError> {
        Ok(Some(self.store.clone().finish(finals)))
    }

    fn take_store(
        &mut self,
        finals: &[Final],
        _: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError> {
        Ok(Some(self.store.take().finish(finals)))
    }

    fn snapshot(&mut self, _: &[Token], _: Lookahead<'_>) -> Snapshot {
        trace::snapshot(&self.rules, &self.goals, &self.store)
    }

    fn steps(&self) -> u64 {
        self.meter.steps()
    }

    fn bytes(&self) -> usize {
        self.goals.bytes() + self.store.bytes() + self.stage.spans.bytes()
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
