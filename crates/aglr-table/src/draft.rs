//! A table under construction: transitions, and reductions with their look-ahead.

use aglr_grammar::backbone::Item;
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, Grammar, LimitError};

use crate::contexts::Contexts;
use crate::cores::{Cores, KernelItem};
use crate::intern::{RowId, Rows};
use crate::kind::TableKind;
use crate::lalr::Lalr;
use crate::lr1::Lr1;
use crate::states::{Reduction, StateId};
use crate::transitions::{Transitions, check_size};

pub(crate) struct Draft {
    pub(crate) shape: Shape,
    pub(crate) rows: Rows,
    pub(crate) reductions: Lists<Reduction>,
}

/// All of a table but its reductions.
pub(crate) struct Shape {
    pub(crate) grammar: Grammar,
    pub(crate) kind: TableKind,
    /// By LR(0) state.
    pub(crate) kernels: Lists<KernelItem>,
    /// For each state, the LR(0) state that has the same items.
    pub(crate) core_of: Vec<StateId>,
    pub(crate) transitions: Transitions,
    /// Whether precedence removed an action.
    pub(crate) pruned: bool,
    /// Reduce/reduce conflicts in cells that `%nonassoc` emptied. Bison still counts them.
    pub(crate) overruled: usize,
}

impl Shape {
    pub(crate) fn kernel(&self, state: StateId) -> &[KernelItem] {
        self.kernels.get(self.core_of[state.index()].index())
    }
}

impl Draft {
    /// The table before precedence.
    pub(crate) fn new(
        grammar: &Grammar,
        kind: TableKind,
        budget: &Budget,
    ) -> Result<Self, LimitError> {
        let backbone = grammar.backbone();
        let mut cores = Cores::new(grammar);
        let mut transitions = cores.complete(budget)?;
        let mut core_of: Vec<StateId> = transitions.states().collect();
        let mut rows = Rows::new(backbone.class_count());
        let contexts = || Contexts::new(backbone, &transitions, |state| cores.kernel(state));
        let lr0 = Skeleton { cores: &cores, core_of: &core_of, transitions: &transitions };
        let reductions = match kind {
            TableKind::Lr0 => {
                let mut all = rows.builder();
                all.extend(0..backbone.class_count());
                let all = rows.intern(all.as_set());
                lr0.reductions(budget, |_, _| all)?
            }
            TableKind::Slr => {
                lr0.reductions(budget, |_, item| rows.intern(backbone.follow(backbone.lhs(item))))?
            }
            TableKind::Lalr => {
                let lalr = Lalr::new(contexts(), budget, cores.bytes())?;
                lr0.reductions(budget, |state, item| rows.intern(lalr.ahead(state, item)))?
            }
            TableKind::Lr1 => {
                let contexts = contexts();
                let lr1 = Lr1::new(&contexts, budget, cores.bytes())?;
                let split =
                    Skeleton { core_of: &lr1.core_of, transitions: &lr1.transitions, ..lr0 };
                let ahead = |state, item| rows.intern(lr1.ahead(&contexts, state, item));
                let reductions = split.reductions(budget, ahead)?;
                core_of = lr1.core_of;
                transitions = lr1.transitions;
                reductions
            }
        };
        let grammar = grammar.clone();
        let kernels = cores.into_kernels();
        let shape =
            Shape { grammar, kind, kernels, core_of, transitions, pruned: false, overruled: 0 };
        Ok(Draft { shape, rows, reductions })
    }
}

/// States and transitions that wait for their reductions.
struct Skeleton<'a> {
    cores: &'a Cores,
    core_of: &'a [StateId],
    transitions: &'a Transitions,
}

impl Skeleton<'_> {
    /// Lists each state's reductions, given the look-ahead of a complete item in a state.
    fn reductions(
        &self,
        budget: &Budget,
        mut ahead: impl FnMut(StateId, Item) -> RowId,
    ) -> Result<Lists<Reduction>, LimitError> {
        let backbone = self.cores.grammar().backbone();
        let mut reductions = Lists::default();
        let mut bytes = self.cores.bytes() + self.transitions.bytes();
        for (state, &core) in self.transitions.states().zip(self.core_of) {
            reductions.push(self.cores.reducible(core).map(|item| {
                // A right-nulled item takes the look-ahead of the complete item that it leads to.
                let (end, complete) =
                    backbone.rest(item).fold((state, item), |(state, item), sym| {
                        let next = self.transitions.goto(state, sym);
                        (next.expect("an item's state has its transition"), item.advance(1))
                    });
                Reduction::new(backbone, item, ahead(end, complete))
            }));
            bytes += size_of_val(reductions.get(state.index()));
            check_size(budget, self.transitions.len(), bytes)?;
        }
        Ok(reductions)
    }
}
