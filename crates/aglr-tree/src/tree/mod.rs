//! One parse, shaped while it is read.
//!
//! A tree is stored as its derivation: one step for each rule and token, in postorder. With
//! `S -> NP 'sleeps'` and `NP -> 'Kim'`, the steps of "Kim sleeps" are `Kim`, `NP`, `sleeps`, `S`.
//! Nothing else is built. Inlined rules, dropped tokens and collapsing rules take effect in
//! `shape`, each time that a node's children are asked for.

mod data;
mod features;
mod labels;
mod node;
mod print;
mod shape;
mod spans;
mod walk;

pub use self::data::Tree;
pub use self::labels::Hidden;
pub use self::node::{Children, Node};
pub use self::print::Layout;
pub use self::walk::{Event, Walk};
