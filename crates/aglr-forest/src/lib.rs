//! Shared parse forests: every parse of one input, in little space.
//!
//! An engine fills a store with facts such as "this part of a rule covers words 2 to 5". A
//! [`Forest`] wraps any such store. Its [`Graph`] of nodes and their alternative families is
//! unfolded only when someone asks, and only as far as the root reaches. Engines come from the
//! `aglr-gss` and `aglr-chart` crates, as a [`Runner`]; `aglr-tree` reads trees from the graph. A parser of
//! your own can make a forest with a [`ForestBuilder`].
//!
//! ```
//! use aglr_forest::grammar::{Budget, GrammarBuilder};
//! use aglr_forest::input::Vocabulary;
//! use aglr_forest::{ForestBuilder, NodeKind};
//!
//! let mut builder = GrammarBuilder::new();
//! let (s, a) = (builder.nonterminal("S"), builder.terminal("a"));
//! let (pair, word) = (builder.rule(s, &[s.into(), s.into()]), builder.rule(s, &[a.into()]));
//! let (grammar, budget) = (builder.build()?, Budget::default());
//!
//! let mut found = ForestBuilder::new(&grammar, Vocabulary::new(&grammar).sentence("a a a"));
//! for at in 0..3 {
//!     found.add(word, &[at, at + 1])?;
//! }
//! for positions in [[0, 1, 2], [1, 2, 3], [0, 1, 3], [0, 2, 3]] {
//!     found.add(pair, &positions)?;
//! }
//! let forest = found.build()?;
//!
//! let graph = forest.graph(&budget)?;
//! assert_eq!(graph.node(graph.root()).kind, NodeKind::Symbol(s));
//! assert_eq!(graph.families(graph.root()).count(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
pub mod derivation;
pub mod engine;
mod forest;
pub mod graph;
mod runner;
mod schema;
pub mod sets;
pub mod spans;
pub mod trace;

pub use aglr_grammar as grammar;
pub use aglr_input as input;
pub use builder::{ForestBuilder, Unfounded};
pub use forest::{Drit, Forest};
pub use graph::{Family, Graph, Node, NodeId, NodeKind};
pub use runner::{Failure, Runner, Stuck};
pub use trace::Trace;
