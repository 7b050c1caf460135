//! The unfolded SPPF: nodes, and for each node its alternative families of children.
//!
//! Under `S → S S | a`, the sentence `a a a` has six nonterminal nodes, and only the root has two
//! families:
//!
//! ```text
//! S(0,3) = S(0,1) S(1,3) │ S(0,2) S(2,3)
//! S(0,2) = S(0,1) S(1,2)
//! S(1,3) = S(1,2) S(2,3)
//! ```
//!
//! A node with many splits stores them as one [`Bundle`]: the list of the `S(0,_)` and the list of
//! the `S(_,3)`, which it shares with the other nodes that begin at 0 or end at 3.
//!
//! Invariant: the root reaches every node, and every node but a leaf has a family.

mod derive;
mod join;
mod node;
mod order;
mod sppf;
mod unfolder;

pub use self::join::{Link, Pairs};
pub use self::node::{Family, Node, NodeId, NodeKind};
pub use self::sppf::{Bundle, Graph};
pub use self::unfolder::Unfolder;
