//! Shared packed parse forests (SPPFs): every parse of one input, in little space.
//!
//! An engine fills a store with facts such as "this part of a rule covers words 2 to 5". A
//! [`Forest`] wraps any such store. Its [`Graph`] of nodes and their alternative families, which is
//! the SPPF itself, is unfolded only when someone asks, and only as far as the root reaches.
//! Engines come from the `aglr-gss` and `aglr-chart` crates, as a [`Runner`]; `aglr-tree` reads
//! trees from the graph.
//!
//! There are two ways to bring a parser of your own. It can implement [`engine::Engine`] and keep
//! its findings in a [`spans::SpanStore`], as `examples/own_engine.rs` in `aglr-gss` does. Or it can
//! run by itself, and list what it found to a [`ForestBuilder`]:
//!
//! ```
//! use aglr_forest::grammar::{Budget, GrammarBuilder};
//! use aglr_forest::input::Vocabulary;
//! use aglr_forest::{ForestBuilder, NodeKind};
//!
//! let mut builder = GrammarBuilder::new();
//! let s = builder.nonterminal("S");
//! let a = builder.terminal("a");
//! let pair = builder.rule(s, &[s.into(), s.into()]);
//! let word = builder.rule(s, &[a.into()]);
//! let grammar = builder.build()?;
//! let budget = Budget::default();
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
mod meter;
pub mod ranking;
mod runner;
mod schema;
pub mod sets;
pub mod spans;
mod store;
pub mod trace;

pub use aglr_grammar as grammar;
pub use aglr_input as input;
pub use builder::{ForestBuilder, Unfounded};
pub use forest::Forest;
pub use graph::{Family, Graph, Node, NodeId, NodeKind};
pub use runner::{Failure, Runner, Stuck};
pub use store::Drit;
pub use trace::Trace;
