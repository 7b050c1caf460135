//! Where an input is ambiguous.
//!
//! [`ambiguities`] finds the smallest ambiguous spans of one input.
//!
//! ```
//! # let grammar = aglr_testkit::grammar("E -> E - E | 1 | 2 | 3 | 4");
//! # let budget = aglr_grammar::Budget::default();
//! # let lattice = aglr_input::Vocabulary::new(&grammar).sentence("1 - 2 - 3 - 4");
//! # let forest = aglr_chart::left_corner(&grammar).parse(&lattice, &budget)?;
//! // With E -> E '-' E | '1' | '2' | '3' | '4', on "1 - 2 - 3 - 4":
//! let found = aglr_tree::explain::ambiguities(&forest, &budget)?;
//! let texts: Vec<&str> = found.iter().map(|ambiguity| ambiguity.text()).collect();
//! assert_eq!(texts, ["1 - 2 - 3", "2 - 3 - 4"]);
//! println!("{}", found[0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod ambiguity;
mod search;
mod sketch;
mod smallest;
#[cfg(test)]
mod tests;

pub use self::ambiguity::Ambiguity;
pub use self::search::{Verdict, shortest_ambiguous};
pub use self::smallest::ambiguities;
