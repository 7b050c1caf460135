//! Lattices from the files of speech recognisers.
//!
//! `fst` and `slf` read a file into a `Graph`, which may have empty arcs, dead ends and states in
//! any order. `positions` makes a [`Lattice`](crate::Lattice) of that.
//!
//! Invariant: each path of the file is one path of the lattice, with the same words and weight. So
//! the arcs `0 -ε/0.5-> 1` and `1 -yes/1.0-> 2` become the one token `0 -yes/1.5-> 1`.

mod archive;
mod empty_arcs;
mod error;
mod fst;
mod graph;
mod positions;
mod reader;
mod slf;
mod symbols;
mod syntax;
#[cfg(test)]
mod tests;

pub use archive::{Utterance, utterances};
pub use error::LatticeError;
pub use fst::FstKind;
pub use reader::LatticeReader;
pub use symbols::SymbolTable;
