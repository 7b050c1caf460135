//! The one view over all stores.
//!
//! Invariant: a forest has a store, a graph, or both. The graph is unfolded from the store at most
//! once, and all clones of the forest then share it.

use std::fmt;
use std::sync::{Arc, OnceLock};

use aglr_grammar::{Budget, Grammar, Limit, LimitError, Limits};
use aglr_input::Text;

use crate::derivation::Derivation;
use crate::graph::Graph;
use crate::store::{Drit, Store};

/// Every parse of one input: at least one, and perhaps infinitely many. Clones share the parses.
#[derive(Clone)]
pub struct Forest<'t> {
    grammar: Grammar,
    text: Text<'t>,
    tagged: bool,
    weighted: bool,
    by_priority: bool,
    parses: Arc<Parses>,
}

struct Parses {
    store: Option<Box<dyn Store>>,
    graph: OnceLock<Graph>,
}

impl<'t> Forest<'t> {
    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The text of the input.
    pub fn text(&self) -> &Text<'t> {
        &self.text
    }

    /// Whether the input's terminals are tags of its words.
    pub fn is_tagged(&self) -> bool {
        self.tagged
    }

    /// Whether the grammar or the input has weights.
    pub fn is_weighted(&self) -> bool {
        self.weighted || self.grammar.is_weighted()
    }

    /// The nodes and their families, unfolded on the first call.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn graph(&self, budget: &Budget) -> Result<&Graph, LimitError> {
        let Parses { store, graph } = &*self.parses;
        if let (None, Some(store)) = (graph.get(), store) {
            let unfolded = store.unfold(budget)?.beside(store.bytes());
            return Ok(graph.get_or_init(|| unfolded));
        }
        Ok(graph.get().expect("a forest without a store is made with its graph"))
    }

    /// All drits that the engine made, those of dead ends too, sorted. Only the Drit and YAGLR
    /// engines make drits.
    pub fn drits(&self) -> Option<Vec<Drit>> {
        let unlimited = Limits::default().with(Limit::Memory, u64::MAX).with(Limit::Time, u64::MAX);
        Some(self.drit_sets(&unlimited.start())?.ok()?.concat())
    }

    /// The memory in bytes that the forest takes now.
    pub fn bytes(&self) -> usize {
        let store = || self.parses.store.as_ref().map_or(0, |store| store.bytes());
        self.parses.graph.get().map_or_else(store, Graph::bytes)
    }

    /// The same forest without a lifetime. This copies the text if it was borrowed.
    pub fn into_owned(self) -> Forest<'static> {
        let Forest { grammar, text, tagged, weighted, by_priority, parses } = self;
        Forest { grammar, text: text.into_owned(), tagged, weighted, by_priority, parses }
    }

    /// The forest of the parses of `text` that a store holds.
    pub fn new(grammar: &Grammar, text: Text<'t>, store: Box<dyn Store>) -> Self {
        let parses = Arc::new(Parses { store: Some(store), graph: OnceLock::new() });
        Forest {
            grammar: grammar.clone(),
            text,
            tagged: false,
            weighted: false,
            by_priority: false,
            parses,
        }
    }

    /// Records whether the input was tagged, and whether it had weights.
    #[must_use]
    pub fn of_input(self, tagged: bool, weighted: bool) -> Self {
        Forest { tagged, weighted, ..self }
    }

    /// Sets whether Lark's priorities choose the first tree, which needs the whole graph.
    #[must_use]
    pub fn by_priority(self, by_priority: bool) -> Self {
        Forest { by_priority, ..self }
    }

    /// Whether Lark's priorities choose the first tree.
    pub fn is_by_priority(&self) -> bool {
        self.by_priority
    }

    /// A forest of the same input with other parses, such as those that a filter has left.
    #[must_use]
    pub fn with_graph(&self, graph: Graph) -> Self {
        Forest { parses: Arc::new(Parses { store: None, graph: graph.into() }), ..self.clone() }
    }

    /// The [`drits`](Self::drits), listed by the position of their dot, within a budget.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn drit_sets(&self, budget: &Budget) -> Option<Result<Vec<Vec<Drit>>, LimitError>> {
        self.parses.store.as_ref()?.drits(budget)
    }

    /// A forest with as many trees, which may leave out the nodes that have only one. It is often
    /// far smaller, and serves only for counting.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn for_counting(&self, budget: &Budget) -> Result<Self, LimitError> {
        let store = self.parses.store.as_ref().filter(|_| self.parses.graph.get().is_none());
        Ok(match store.and_then(|store| store.choices(budget)) {
            Some(choices) => self.with_graph(choices?.beside(self.bytes())),
            None => self.clone(),
        })
    }

    /// Whether it is known without unfolding that there is exactly one parse.
    pub fn is_single(&self) -> bool {
        self.parses.store.as_ref().is_some_and(|store| store.is_single())
    }

    /// One parse, whatever the weights: at each node the earliest rule that fits and does not go
    /// round a cycle, with its first children as short as they can be.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn first(&self, budget: &Budget) -> Result<Derivation, LimitError> {
        let direct = self.parses.store.as_ref().and_then(|store| store.first(budget));
        direct.unwrap_or_else(|| self.graph(budget)?.first(budget))
    }
}

impl fmt::Debug for Forest<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Forest").field("text", &&*self.text).finish_non_exhaustive()
    }
}
