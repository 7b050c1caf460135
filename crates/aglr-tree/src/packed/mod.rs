//! The forest as its author would draw it: whole rules, in an order that no engine affects.
//!
//! A graph keeps the rule `A -> B C D` as two binary steps through a *part* node, and engines
//! differ in whether that part is `B C` or `C D`. The view here splices the parts out again.

mod labels;
mod view;
mod write;

#[cfg(feature = "pictures")]
pub(crate) use self::labels::node_labels;
#[cfg(feature = "pictures")]
pub(crate) use self::view::Packed;
pub use self::write::{write_drits, write_json, write_listing};
