//! LALR(1) look-ahead.
//!
//! DeRemer and Pennello, "Efficient Computation of LALR(1) Look-Ahead Sets", with three departures.
//! Their *Read* depends only on the state that a goto reaches, so it is taken from FIRST, once for
//! each state. And *includes* and *lookback* are not found by walking every rule from every goto,
//! which is slow where nonterminals have hundreds of rules. Each walk is cut into single steps
//! between [contexts](crate::contexts), which the rules share, and one pass of Digraph closes both.
//! Lastly, kernel contexts with the same sources share a set, or else a lexicon would take a set of
//! all words for each word.
//!
//! With `S -> A 'x' | 'b' A 'y'` and `A -> 'a'`, the context of `A -> 'a' •` has two sources: the
//! gotos over `A` in the start state and after `b`. They read `x` and `y`, so it reduces on both.

use aglr_grammar::backbone::Item;
use aglr_grammar::digraph::Lists;
use aglr_grammar::sets::{IdSet, IdSets};
use aglr_grammar::{Budget, LimitError};

use crate::contexts::Contexts;
use crate::intern::Interner;
use crate::states::StateId;
use crate::transitions::check_size;

pub(crate) struct Lalr<'a> {
    contexts: Contexts<'a>,
    /// For each state, the row of its first place.
    first_row: Vec<usize>,
    /// For each row, its set in `follow`.
    set_of: Vec<u32>,
    follow: IdSets,
}

impl<'a> Lalr<'a> {
    /// `held` is the memory that the caller has in use.
    pub(crate) fn new(
        contexts: Contexts<'a>,
        budget: &Budget,
        held: usize,
    ) -> Result<Self, LimitError> {
        let transitions = contexts.transitions;
        let mut rows = 0;
        let mut first_row = Vec::with_capacity(transitions.len());
        for state in transitions.states() {
            first_row.push(rows);
            rows += contexts.count(state);
        }
        // Digraph and the sharing of sets keep about eight numbers for each row.
        let held = held + transitions.bytes() + (rows + transitions.len()) * 32;

        let mut edges: Vec<(u32, u32)> = Vec::new();
        for (state, &first) in transitions.states().zip(&first_row) {
            let mut edge =
                |row: usize, source: usize| edges.push((row as u32, (first + source) as u32));
            contexts.includes(state, |heir, source| edge(first + heir, source));
            for &(_, target) in transitions.of(state) {
                for (row, source) in
                    (first_row[target.index()]..).zip(contexts.sources(state, target))
                {
                    edge(row, source);
                }
            }
            check_size(budget, transitions.len(), held + 12 * edges.len())?;
        }
        let grouped = Lists::group(rows, edges.iter().map(|&(row, source)| (row as usize, source)));
        drop(edges);

        let (set_of, included) = share_sets(&contexts, &grouped);
        drop(grouped);

        // The set of a goto begins with what is read in the state that the goto reaches.
        let reads = contexts.reads(budget, held)?;
        let mut reached = vec![None; included.len()];
        for (state, &first) in transitions.states().zip(&first_row) {
            let sets = &set_of[first + contexts.of_kernel(state).len()..];
            for (&set, &(_, target)) in sets.iter().zip(contexts.gotos(state)) {
                reached[set as usize] = Some(target);
            }
        }
        let follow = IdSets::closure(
            contexts.backbone.class_count(),
            &included,
            |set, classes| reached[set].iter().for_each(|to| classes.union(reads.get(to.index()))),
            |bytes| budget.check(held + reads.bytes() + bytes),
        )?;
        Ok(Lalr { contexts, first_row, set_of, follow })
    }

    /// The look-ahead of an item of the state.
    pub(crate) fn ahead(&self, state: StateId, item: Item) -> IdSet<'_> {
        let row = self.first_row[state.index()] + self.contexts.place_of(state, item);
        self.follow.get(self.set_of[row] as usize)
    }
}

/// For each row its set, and for each set the sets that it includes.
fn share_sets(contexts: &Contexts<'_>, sources: &Lists<u32>) -> (Vec<u32>, Lists<u32>) {
    let mut set_of = Vec::with_capacity(sources.len());
    let mut owners = Vec::new();
    let mut known = Interner::default();
    let mut set_of_known = Vec::new();
    for state in contexts.transitions.states() {
        for place in 0..contexts.count(state) {
            let row = set_of.len();
            let mut set = owners.len() as u32;
            if place < contexts.of_kernel(state).len() {
                // A kernel context reads nothing itself, so its sources alone decide its set.
                let (id, is_new) = known.intern(sources.get(row));
                set_of_known.extend(is_new.then_some(set));
                set = set_of_known[id];
            }
            owners.extend((set as usize == owners.len()).then_some(row));
            set_of.push(set);
        }
    }
    let mut included = Lists::default();
    for owner in owners {
        included.push(sources.get(owner).iter().map(|&source| set_of[source as usize]));
    }
    (set_of, included)
}
