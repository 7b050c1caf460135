//! Pictures of trees and forests.
//!
//! | Picture | Of a tree | Of a forest |
//! |---|---|---|
//! | For a browser | [`svg`] | [`write_forest_html`] |
//! | For Graphviz | [`dot`] | [`write_forest_dot`] |
//! | For LaTeX | [`latex`] | |
//!
//! Names and words stay text in every format. One that holds white space or a control character is
//! drawn in quotes, with the escapes of JSON.
//!
//! ```
//! # let grammar = aglr_testkit::grammar("S -> NP sleep; NP -> ideas");
//! # let budget = aglr_grammar::Budget::default();
//! # let lattice = aglr_input::Vocabulary::new(&grammar).sentence("ideas sleep");
//! # let forest = aglr_chart::left_corner(&grammar).parse(&lattice, &budget)?;
//! let tree = aglr_tree::first(&forest, &budget)?;
//! assert!(aglr_tree::draw::svg(&tree).to_string().starts_with("<svg"));
//!
//! let mut page = Vec::new();
//! aglr_tree::draw::write_forest_html(&forest, &mut page, &budget)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod dot;
mod html;
mod latex;
mod outline;
mod svg;
#[cfg(test)]
mod tests;

pub use self::dot::{dot, write_forest_dot};
pub use self::html::write_forest_html;
pub use self::latex::latex;
pub use self::svg::svg;
