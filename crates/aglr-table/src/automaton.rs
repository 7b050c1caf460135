//! The LR automaton as a generalized parser uses it.
//!
//! An [`Automaton`] is either a view of a whole [`Table`], or makes its states when the input first
//! reaches them, which costs almost nothing for the many states of a large grammar that no input
//! needs. Its symbols and items are those of the [backbone](aglr_grammar::backbone).
//!
//! ```
//! use aglr_table::automaton::{Automaton, StateId};
//! use aglr_table::grammar::GrammarBuilder;
//!
//! let mut builder = GrammarBuilder::new();
//! let greeting = builder.nonterminal("Greeting");
//! let hello = builder.terminal("hello");
//! builder.rule(greeting, &[hello.into()]);
//! let grammar = builder.build()?;
//! let word = grammar.backbone().class_sym(grammar.backbone().class_of(hello));
//!
//! let mut automaton = Automaton::lazy(&grammar);
//! let state = automaton.goto(StateId::START, word).expect("the word is shifted");
//! let reduction = automaton.reduction(automaton.reductions(state).start);
//! assert_eq!((reduction.lhs, reduction.len), (greeting, 1));
//! # Ok::<(), aglr_table::grammar::GrammarError>(())
//! ```

use std::ops::Range;
use std::sync::Arc;

use aglr_grammar::Grammar;
use aglr_grammar::backbone::{Item, Lookahead, Sym};
use aglr_grammar::sets::IdSetBuilder;
use hashbrown::HashMap;

use crate::cores::Cores;
use crate::intern::{RowId, Rows};
use crate::states::States;
pub use crate::states::{Reduction, StateId};
use crate::table::Table;

/// An LR automaton with right-nulled reductions, and a cache of the transitions taken so far.
///
/// # Panics
///
/// Methods may panic when given a state or a reduction that this automaton did not give out.
#[derive(Clone)]
pub struct Automaton {
    /// Shared with the table, or this automaton's own if it is lazy. Either way, reading it takes
    /// no branch.
    states: Arc<States>,
    cache: Cache,
    source: Source,
}

#[derive(Clone)]
enum Source {
    Lazy(Box<Lazy>),
    Whole(Table),
}

#[derive(Clone)]
struct Lazy {
    cores: Cores,
    /// FOLLOW of the nonterminals that some state reduces to.
    follow: Vec<Option<RowId>>,
    shifts: IdSetBuilder,
    reductions: Vec<Reduction>,
}

/// Known transitions: a matrix for the first states of a small grammar, a hash table for the rest.
#[derive(Clone)]
struct Cache {
    width: usize,
    dense: Vec<u32>,
    sparse: HashMap<u64, u32>,
}

// A cell of the cache is a bare number, so that a known transition costs one load and one compare.
/// The transition has not been looked for.
const UNKNOWN: u32 = u32::MAX;
/// There is no such transition.
const NONE: u32 = u32::MAX - 1;
/// Wider rows are mostly never read, and filling them costs more than hashing saves.
const DENSE_WIDTH: usize = 512;
const DENSE_CELLS: usize = 1 << 20;

impl Automaton {
    /// The SLR automaton, with each state and transition made on first use. It ignores precedence.
    pub fn lazy(grammar: &Grammar) -> Self {
        let backbone = grammar.backbone();
        let mut states = States::new(Rows::new(backbone.class_count()));
        let mut lazy = Box::new(Lazy {
            cores: Cores::new(grammar),
            follow: vec![None; backbone.nonterminal_count()],
            shifts: states.rows.builder(),
            reductions: Vec::new(),
        });
        lazy.describe_new_states(&mut states);
        Automaton { states: states.into(), cache: Cache::new(grammar), source: Source::Lazy(lazy) }
    }

    /// A view of a whole table. Nothing is copied.
    pub fn whole(table: &Table) -> Self {
        let cache = Cache::new(table.grammar());
        Automaton { states: table.actions.clone(), cache, source: Source::Whole(table.clone()) }
    }

    /// The state after shifting a class or reducing to a nonterminal, if there is one.
    #[inline]
    pub fn goto(&mut self, state: StateId, sym: Sym) -> Option<StateId> {
        match self.cache.get(state, sym) {
            UNKNOWN => self.find_goto(state, sym),
            NONE => None,
            target => Some(StateId::new(target as usize)),
        }
    }

    /// The indices of the state's reductions. Those that pop nothing come first.
    #[inline]
    pub fn reductions(&self, state: StateId) -> Range<u32> {
        self.states.reduction_range(state)
    }

    /// The reduction with this index.
    #[inline]
    pub fn reduction(&self, index: u32) -> Reduction {
        self.states.reduction(index)
    }

    /// Whether the reduction is made on this look-ahead.
    #[inline]
    pub fn applies(&self, reduction: &Reduction, ahead: Lookahead<'_>) -> bool {
        ahead.meets(self.states.rows.get(reduction.ahead))
    }

    /// False only if the state has no shift, reduction or accept on this look-ahead.
    #[inline]
    pub fn acts_on(&self, state: StateId, ahead: Lookahead<'_>) -> bool {
        ahead.meets(self.states.acts(state))
    }

    /// Whether the state accepts at the end of the input.
    #[inline]
    pub fn accepts(&self, state: StateId) -> bool {
        state == StateId::ACCEPT
    }

    /// Adds the classes that the state shifts to a bit row. The end of the input is not shifted.
    #[inline]
    pub fn add_shiftable(&self, state: StateId, classes: &mut [u64]) {
        self.states.shifts(state).add_to(classes);
    }

    /// The state's kernel, without the items of `$accept -> S $end`.
    pub fn kernel(&self, state: StateId) -> impl Iterator<Item = Item> {
        let kernel = match &self.source {
            Source::Lazy(lazy) => lazy.cores.kernel(state),
            Source::Whole(table) => table.kernel(state),
        };
        kernel.iter().map(|entry| entry.item())
    }

    /// The number of states so far. Every [`StateId`] given out is below it.
    #[inline]
    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    /// Roughly the memory that [`clear`](Self::clear) would free.
    pub fn bytes(&self) -> usize {
        let own = match &self.source {
            Source::Lazy(lazy) => lazy.cores.bytes() + self.states.bytes(),
            Source::Whole(_) => 0,
        };
        own + size_of_val(&self.cache.dense[..]) + self.cache.sparse.allocation_size()
    }

    /// Forgets all that was made on demand. A lazy automaton's ids and reductions become void.
    pub fn clear(&mut self) {
        *self = match &self.source {
            Source::Lazy(lazy) => Automaton::lazy(lazy.cores.grammar()),
            Source::Whole(table) => Automaton::whole(table),
        };
    }

    /// Whether precedence or resolving removed some action.
    ///
    /// Nulled reductions keep their whole look-ahead, so they may do what a removed action did.
    pub fn is_pruned(&self) -> bool {
        matches!(&self.source, Source::Whole(table) if table.is_pruned())
    }

    #[cold]
    fn find_goto(&mut self, state: StateId, sym: Sym) -> Option<StateId> {
        let target = match &mut self.source {
            Source::Whole(table) => table.target(state, sym),
            Source::Lazy(lazy) => {
                let target = lazy.cores.goto(state, sym);
                if self.states.len() < lazy.cores.len() {
                    lazy.describe_new_states(Arc::make_mut(&mut self.states));
                }
                target
            }
        };
        self.cache.set(state, sym, target.map_or(NONE, |target| target.index() as u32));
        target
    }
}

impl Lazy {
    /// Gives shifts and reductions to the states that `cores` has and `states` lacks.
    fn describe_new_states(&mut self, states: &mut States) {
        let backbone = self.cores.grammar().backbone();
        for state in (states.len()..self.cores.len()).map(StateId::new) {
            self.reductions.clear();
            self.reductions.extend(self.cores.reducible(state).map(|item| {
                let lhs = backbone.lhs(item);
                let intern = || states.rows.intern(backbone.follow(lhs));
                Reduction::new(backbone, item, *self.follow[lhs.index()].get_or_insert_with(intern))
            }));
            self.cores.shifts(state, &mut self.shifts);
            states.push(self.shifts.as_set(), &self.reductions);
        }
    }
}

impl Cache {
    fn new(grammar: &Grammar) -> Self {
        Cache { width: grammar.backbone().sym_count(), dense: Vec::new(), sparse: HashMap::new() }
    }

    #[inline]
    fn cell(&self, state: StateId, sym: Sym) -> u64 {
        state.index() as u64 * self.width as u64 + sym.index() as u64
    }

    #[inline]
    fn get(&self, state: StateId, sym: Sym) -> u32 {
        let cell = self.cell(state, sym);
        if cell < self.dense.len() as u64 {
            self.dense[cell as usize]
        } else {
            self.sparse.get(&cell).copied().unwrap_or(UNKNOWN)
        }
    }

    fn set(&mut self, state: StateId, sym: Sym, target: u32) {
        let cell = self.cell(state, sym);
        if self.width <= DENSE_WIDTH && cell < DENSE_CELLS as u64 {
            self.dense.resize(self.dense.len().max(cell as usize + 1), UNKNOWN);
            self.dense[cell as usize] = target;
        } else {
            self.sparse.insert(cell, target);
        }
    }
}
