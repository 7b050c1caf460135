//! Chart engines, which need no LR table.
//!
//! Each function returns a [`Runner`] that finds every parse, for any context-free grammar. None
//! of them knows about precedence, which only an LR table can apply.
//!
//! Two more charts work with weights and make no forest: [`DenseChart`] for ambiguous grammars such as
//! those of treebanks, and [`Prefix`] for the probabilities of the next word.
//! [`CoarseToFine`] is an approximate search for grammars with latent subcategories.
//!
//! ```
//! use aglr_chart::grammar::{Budget, GrammarBuilder};
//! use aglr_chart::input::Vocabulary;
//!
//! let mut builder = GrammarBuilder::new();
//! let s = builder.nonterminal("S");
//! let very = builder.terminal("very");
//! let good = builder.terminal("good");
//! builder.rule(s, &[very.into(), s.into()]);
//! builder.rule(s, &[good.into()]);
//! let grammar = builder.build()?;
//!
//! let words = Vocabulary::new(&grammar);
//! let budget = Budget::default();
//! let mut engine = aglr_chart::left_corner(&grammar);
//! assert!(engine.parse(&words.sentence("very very good"), &budget).is_ok());
//! assert!(engine.parse(&words.sentence("very"), &budget).is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bottom_up;
mod cycles;
mod dense;
mod descent;
mod earley;
mod items;
mod latent;
mod left_corner;
mod newton;
mod prefix;

pub use aglr_forest as forest;
use aglr_forest::Runner;
pub use aglr_grammar as grammar;
use aglr_grammar::Grammar;
pub use aglr_input as input;
pub use dense::{Best, DenseChart, ExpectedCounts, RankedDerivations};
pub use descent::{Descent, Searched};
pub use earley::{EarleyItems, earley_items};
pub use latent::{CoarseToFine, RuleTensor};
pub use prefix::{Prefix, PrefixError};

/// Nederhof's generalized left-corner parser: the fastest engine for large, ambiguous grammars.
pub fn left_corner(grammar: &Grammar) -> Runner {
    Runner::new(grammar, left_corner::LeftCorner::new(grammar))
}

/// Earley's algorithm, with Aycock and Horspool's empty rules and Leo's linear right recursion.
pub fn earley(grammar: &Grammar) -> Runner {
    Runner::new(grammar, earley::Earley::new(grammar))
}

/// The bottom-up chart parser. It builds every constituent of every span, wanted or not, so even
/// a plain list takes quadratic time.
pub fn chart(grammar: &Grammar) -> Runner {
    Runner::new(grammar, bottom_up::BottomUp::new(grammar))
}
