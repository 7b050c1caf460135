//! The part of a forest that is stored as drits: the stretches that the LR loop handed over.
//!
//! The two stores refer to each other. A node of the packed forest can stand for a fact of the span
//! store, and a *given* fact there stands for a packed node that was made before its stretch began.
//! In `y = f(a) + b + … + z ;` the sum is a fact, and `f(a)` is given.
//!
//! Invariant: either way a nonterminal over a span comes with all its derivations, so it does not
//! matter through which store it is reached.

use aglr_forest::Graph;
use aglr_forest::engine::bytes_of;
use aglr_forest::graph::Unfolder;
use aglr_forest::spans::{Fact, Handle, SpanStore, Unfolding};
use aglr_grammar::backbone::Sym;
use aglr_grammar::{Budget, LimitError, Nonterminal};
use hashbrown::HashMap;

/// The drits of all stretches of one input.
pub(crate) struct Stretches {
    pub(crate) spans: SpanStore,
    pub(crate) index: StretchIndex,
}

/// How the span store and the packed forest meet.
#[derive(Clone, Default)]
pub(crate) struct StretchIndex {
    /// The position of each column, ascending. Only positions that a stretch can reach have one.
    pub(crate) positions: Vec<u32>,
    /// The facts that packed nodes stand for.
    pub(crate) facts: Vec<Fact>,
    /// The label of the packed node that each given fact stands for.
    pub(crate) given: HashMap<Fact, u32>,
}

/// An [`Unfolder`] that unfolds the stretches, if there are any, along with the caller's nodes.
pub(super) enum Output<'a> {
    Plain(Box<Unfolder<'a>>),
    Mixed {
        unfolding: Box<Unfolding<'a>>,
        index: &'a StretchIndex,
        /// The given facts, by their handles.
        given: HashMap<u32, Given>,
    },
}

/// A node that the caller of [`Output::next`] is to describe.
pub(super) enum Wanted {
    /// Its own node with this number.
    Own(u32),
    Given(Given),
}

/// A packed node that a stretch refers to.
#[derive(Clone, Copy)]
pub(super) struct Given {
    pub(super) label: u32,
    pub(super) lhs: Nonterminal,
}

impl StretchIndex {
    pub(crate) fn bytes(&self) -> usize {
        bytes_of(&self.positions) + bytes_of(&self.facts) + self.given.allocation_size()
    }
}

impl<'a> Output<'a> {
    /// The root is the caller's node 0.
    pub(super) fn new(
        stretches: Option<&'a Stretches>,
        budget: &'a Budget,
    ) -> Result<Self, LimitError> {
        let Some(Stretches { spans, index }) = stretches else {
            return Ok(Output::Plain(Box::new(Unfolder::new(0, budget))));
        };
        let mut unfolding = Box::new(Unfolding::new(spans, &index.positions, budget)?);
        let given = index.given.iter().map(|(&fact, &label)| {
            let handle = unfolding.fact_handle(fact).expect("a given fact is recorded");
            (handle, Given { label, lhs: Nonterminal::new(fact.key.index()) })
        });
        let given = given.collect();
        Ok(Output::Mixed { unfolding, index, given })
    }

    /// Names the root of a mixed output. That of a plain one can only be node 0.
    pub(super) fn root(&mut self, handle: u32) {
        match self {
            Output::Plain(_) => debug_assert_eq!(handle, 0),
            Output::Mixed { unfolding, .. } => unfolding.root(handle),
        }
    }

    #[inline]
    pub(super) fn out(&mut self) -> &mut Unfolder<'a> {
        match self {
            Output::Plain(out) => out,
            Output::Mixed { unfolding, .. } => unfolding.out(),
        }
    }

    /// The handle of the caller's node with this number.
    #[inline]
    pub(super) fn own_handle(&self, number: u32) -> u32 {
        match self {
            Output::Plain(_) => number,
            Output::Mixed { unfolding, .. } => unfolding.own_handle(number),
        }
    }

    /// The handle of the fact with this index in [`StretchIndex::facts`].
    pub(super) fn fact_handle(&mut self, fact: u32) -> u32 {
        let Output::Mixed { unfolding, index, .. } = self else {
            unreachable!("only stretches have facts")
        };
        unfolding
            .fact_handle(index.facts[fact as usize])
            .expect("an edge of the stack has its drits")
    }

    /// The handle of a nonterminal between two positions, if the span store has it.
    #[inline]
    pub(super) fn find(&mut self, lhs: Nonterminal, from: u32, to: u32) -> Option<u32> {
        let Output::Mixed { unfolding, index, .. } = self else { return None };
        let column = |position| Some(index.positions.binary_search(&position).ok()? as u32);
        unfolding.fact_handle(Fact {
            key: Sym::from(lhs).into(),
            to: column(to)?,
            from: column(from)?,
        })
    }

    /// Describes the store's nodes until one turns up that only the caller knows.
    #[inline]
    pub(super) fn next(&mut self, held: impl Fn() -> usize) -> Result<Option<Wanted>, LimitError> {
        let (unfolding, given) = match self {
            Output::Plain(out) => return Ok(out.next(held)?.map(Wanted::Own)),
            Output::Mixed { unfolding, given, .. } => (unfolding, given),
        };
        while let Some(handle) = unfolding.next_handle(&held)? {
            if let Handle::Own(number) = unfolding.owner(handle) {
                return Ok(Some(Wanted::Own(number)));
            }
            match given.get(&handle) {
                Some(&given) => return Ok(Some(Wanted::Given(given))),
                None => unfolding.describe(handle),
            }
        }
        Ok(None)
    }

    pub(super) fn finish(self) -> Graph {
        match self {
            Output::Plain(out) => out.finish(),
            Output::Mixed { unfolding, .. } => unfolding.finish(),
        }
    }
}
