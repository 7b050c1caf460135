//! Everything that is read from a parse forest: trees, counts, probabilities and listings.
//!
//! | To get | Call |
//! |---|---|
//! | One tree, or all of them | [`first`], [`trees()`] |
//! | The number of trees | [`count()`] |
//! | The heaviest trees | [`best()`], [`ranked`] |
//! | The weight of all trees together | [`logprob`] |
//! | How likely each phrase and rule is | [`posteriors`], [`expected_counts`] |
//! | Random trees | [`samples`] |
//! | A forest with fewer readings | [`prune()`] |
//! | A sum of your own over all trees | [`evaluate`] with a [`Semiring`] |
//! | The forest as text | [`write_listing`], [`write_json`], [`write_drits`] |
//!
//! A [`Tree`] can be printed, walked, or folded into a type of your own. Nothing here recurses, so
//! a tree may be as deep as its input is long. Forests come from the engines of `aglr-gss` and
//! `aglr-chart` or, as here, from a parser of your own.
//!
//! ```
//! use aglr_tree::forest::ForestBuilder;
//! use aglr_tree::grammar::{Budget, GrammarBuilder};
//! use aglr_tree::input::Vocabulary;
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
//! assert_eq!(aglr_tree::count(&forest, &budget)?, 2);
//! let tree = aglr_tree::first(&forest, &budget)?;
//! assert_eq!(tree.to_string(), "(S (S a) (S (S a) (S a)))");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Cargo features
//!
//! All are on by default.
//!
//! | Feature | Adds |
//! |---|---|
//! | `pictures` | The `draw` module: SVG, DOT, LaTeX and HTML |
//! | `explain` | The `explain` module: ambiguous spans and the shortest ambiguous sentence |
//! | `count` | The exact number of trees, as a big integer |
//! | `sampling` | Random trees |
//! | `threads` | Folds over large forests on all cores |
//! | `simd` | Sums that use the vector instructions of the processor at hand |

mod best;
#[cfg(feature = "count")]
mod count;
#[cfg(feature = "pictures")]
pub mod draw;
mod error;
mod escape;
#[cfg(feature = "explain")]
pub mod explain;
mod fold;
mod packed;
mod prune;
mod ranking;
#[cfg(any(feature = "explain", feature = "pictures"))]
mod readings;
mod tie;
mod tree;
mod trees;
mod weights;
#[cfg(any(feature = "explain", feature = "pictures"))]
mod wording;

pub use aglr_forest as forest;
pub use aglr_grammar as grammar;
pub use aglr_input as input;
pub use aglr_unify as unify;
#[cfg(feature = "count")]
pub use count::{Count, count};
pub use error::Error;
pub use fold::{Semiring, evaluate};
#[cfg(feature = "count")]
pub use num_bigint::BigUint;
pub use packed::{write_drits, write_json, write_listing};
pub use prune::{Constituent, Reading, prune};
pub use tree::{Children, Event, Hidden, Layout, Node, Tree, Walk};
pub use trees::{Trees, best, first, ranked, trees};
pub use weights::{Posterior, Weighing, expected_counts, logprob, posteriors};
#[cfg(feature = "sampling")]
pub use weights::{Samples, Sampling, samples};
