//! Shared parse forests: every parse of one input, in little space.
//!
//! An engine fills a store with facts such as "this part of a rule covers words 2 to 5". A
//! [`Forest`] wraps any such store. Its [`Graph`] of nodes and their alternative families is
//! unfolded only when someone asks, and only as far as the root reaches. Engines come from the
//! `aglr-gss` and `aglr-chart` crates, as a [`Runner`]; `aglr-tree` reads trees from the graph.
//!
//! ```
//! use aglr_forest::NodeKind;
//! use aglr_grammar::{Budget, GrammarBuilder};
//!
//! let mut builder = GrammarBuilder::new();
//! let (s, a) = (builder.nonterminal("S"), builder.terminal("a"));
//! builder.rule(s, &[s.into(), s.into()]);
//! builder.rule(s, &[a.into()]);
//! let grammar = builder.build()?;
//! let lattice = aglr_input::Vocabulary::new(&grammar).sentence("a a a");
//! let forest = aglr_chart::left_corner(&grammar).parse(&lattice, &Budget::default())?;
//!
//! let graph = forest.graph(&Budget::default())?;
//! assert_eq!(graph.node(graph.root()).kind, NodeKind::Symbol(s));
//! assert_eq!(graph.families(graph.root()).count(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod derivation;
mod engine;
mod forest;
mod graph;
mod runner;
mod schema;
mod sets;
mod spans;
mod trace;

pub use forest::{Drit, Forest};
pub use graph::{Family, Graph, Node, NodeId, NodeKind};
pub use runner::{Failure, Runner, Stuck};
pub use trace::Trace;

/// Shared among the aglr crates. Not part of the public API: it may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::derivation::{Derivation, Step, StepKind};
    pub use crate::engine::{Engine, Meter, bytes_of};
    pub use crate::forest::Store;
    pub use crate::graph::{Bundle, Link, Pairs, Unfolder};
    pub use crate::schema::{Key, Part, Schema};
    pub use crate::sets::{Set, SetArena, SetTable};
    pub use crate::spans::{Entry, SpanStore};
    pub use crate::trace::{DotString, Snapshot, dotted_rule};
}
