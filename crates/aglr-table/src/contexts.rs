//! The items of each state, in groups that share their look-ahead.
//!
//! Items of one state with the same left side and the same number of symbols before the dot were
//! predicted in the same states, so the same tokens follow them. Such a group is a *context*. A
//! state has far fewer contexts than items, and those of its closure are just its gotos.
//!
//! The items `VP -> V • NP` and `VP -> V • NP PP` have one context, (1, VP). The rules of `NP` that
//! they predict have another, (0, NP).

use aglr_grammar::backbone::{Backbone, Class, Item, Sym};
use aglr_grammar::digraph::Lists;
use aglr_grammar::sets::{IdSetBuilder, IdSets};
use aglr_grammar::{Budget, LimitError, Nonterminal};

use crate::cores::KernelItem;
use crate::states::StateId;
use crate::transitions::Transitions;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Context {
    /// The number of symbols before the dot.
    dot: u32,
    lhs: Nonterminal,
}

/// The contexts of each state have places: first those of the kernel, then one for each goto.
pub(crate) struct Contexts<'a> {
    pub(crate) backbone: &'a Backbone,
    pub(crate) transitions: &'a Transitions,
    kernels: Vec<&'a [KernelItem]>,
    of_kernel: Lists<Context>,
    goto_counts: Vec<u32>,
    /// For each `A`, the `B` of its rules `A -> B β` with a nullable `β`. Such a `B` is an
    /// *heir*: it inherits all that follows `A`. This is DeRemer and Pennello's relation *includes*.
    heirs: Lists<Nonterminal>,
}

impl<'a> Contexts<'a> {
    pub(crate) fn new(
        backbone: &'a Backbone,
        transitions: &'a Transitions,
        kernel: impl Fn(StateId) -> &'a [KernelItem],
    ) -> Self {
        let kernels: Vec<_> = transitions.states().map(kernel).collect();
        let of_kernel = sorted_sets(
            kernels.iter().map(|kernel| kernel.iter().map(|entry| context(backbone, entry.item()))),
        );
        let rules =
            (0..backbone.nonterminal_count()).map(|n| backbone.rules_of(Nonterminal::new(n)));
        let heirs = sorted_sets(rules.map(|rules| rules.iter().filter_map(|&i| heir(backbone, i))));
        let goto_count = |state| transitions.split(backbone, state)[0].len() as u32;
        let goto_counts = transitions.states().map(goto_count).collect();
        Contexts { backbone, transitions, kernels, of_kernel, goto_counts, heirs }
    }

    /// The number of places in a state.
    pub(crate) fn count(&self, state: StateId) -> usize {
        self.of_kernel(state).len() + self.gotos(state).len()
    }

    pub(crate) fn of_kernel(&self, state: StateId) -> &[Context] {
        self.of_kernel.get(state.index())
    }

    pub(crate) fn gotos(&self, state: StateId) -> &'a [(Sym, StateId)] {
        &self.transitions.of(state)[..self.goto_counts[state.index()] as usize]
    }

    /// The place of an item of the state.
    pub(crate) fn place_of(&self, state: StateId, item: Item) -> usize {
        self.place(state, context(self.backbone, item))
    }

    /// The place of a context of the state.
    #[inline]
    fn place(&self, state: StateId, context: Context) -> usize {
        let kernel = self.of_kernel(state);
        if context.dot == 0 {
            kernel.len() + self.gotos(state).partition_point(|&(sym, _)| sym < context.lhs.into())
        } else {
            kernel.partition_point(|&other| other < context)
        }
    }

    /// For each kernel context of `target`, its place in `state`, before the dot moved.
    pub(crate) fn sources(&self, state: StateId, target: StateId) -> impl Iterator<Item = usize> {
        self.of_kernel(target)
            .iter()
            .map(move |&Context { dot, lhs }| self.place(state, Context { dot: dot - 1, lhs }))
    }

    /// Calls `edge(heir, source)` where all that follows one place of the state follows another.
    pub(crate) fn includes(&self, state: StateId, mut edge: impl FnMut(usize, usize)) {
        for item in self.kernels[state.index()].iter().map(|entry| entry.item()) {
            if let Some(heir) = heir(self.backbone, item) {
                edge(self.place(state, Context { dot: 0, lhs: heir }), self.place_of(state, item));
            }
        }
        for (place, &(lhs, _)) in (self.of_kernel(state).len()..).zip(self.gotos(state)) {
            for &heir in self.heirs.get(lhs.index()) {
                edge(self.place(state, Context { dot: 0, lhs: heir }), place);
            }
        }
    }

    /// For each state that a goto reaches, the classes that can be read in it, at once or after
    /// empty reductions. `held` is the memory that the caller has in use.
    pub(crate) fn reads(&self, budget: &Budget, held: usize) -> Result<IdSets, LimitError> {
        let mut is_reached = vec![false; self.kernels.len()];
        for &(_, target) in self.transitions.states().flat_map(|state| self.gotos(state)) {
            is_reached[target.index()] = true;
        }
        let mut reads = IdSets::new(self.backbone.class_count());
        let mut classes = IdSetBuilder::new(self.backbone.class_count());
        for state in self.transitions.states() {
            classes.clear();
            if state == StateId::ACCEPT {
                classes.insert(Class::END.index());
            }
            if is_reached[state.index()] {
                for entry in self.kernels[state.index()] {
                    self.backbone.add_first_of_rest(entry.item(), &mut classes);
                }
                budget.check(held + reads.bytes())?;
            }
            reads.push(classes.as_set());
        }
        Ok(reads)
    }
}

fn context(backbone: &Backbone, item: Item) -> Context {
    Context { dot: backbone.dot(item) as u32, lhs: backbone.lhs(item) }
}

/// The nonterminal after the dot, if all after it is nullable.
fn heir(backbone: &Backbone, item: Item) -> Option<Nonterminal> {
    let next = backbone.as_nonterminal(backbone.next(item)?)?;
    backbone.rest_nullable(item.advance(1)).then_some(next)
}

fn sorted_sets<T: Ord>(lists: impl Iterator<Item = impl Iterator<Item = T>>) -> Lists<T> {
    let mut sets = Lists::default();
    let mut set = Vec::new();
    for list in lists {
        set.extend(list);
        set.sort_unstable();
        set.dedup();
        sets.push(set.drain(..));
    }
    sets
}
