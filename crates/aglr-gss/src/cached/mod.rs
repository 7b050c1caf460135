//! Cached GLR: each conflict is paid for once, where a verdict or one tree is enough.
//!
//! In a grammar over characters, and under a dynamic lexer, the same few conflicts come back at
//! every blank and every name. So this parser remembers whole GLR steps, as in Herman, "Faster
//! General Parsing through Context-Free Memoization". Departures: it works on an LR table and a
//! graph-structured stack (GSS), not on relations between a grammar's automata; a step may read any
//! number of layers; and the tree is found by a backward pass, not by a semiring.
//!
//! The GSS is kept as a stack of interned *layers*, one for each position that still has a vertex.
//! A step reads the uppermost few and replaces them. The first time, it is an ordinary GLR step;
//! from then on it is a look-up. Under `S → B B 'x'` and `B → B ' ' | ε`, the first few blanks give
//! new layers. After that each blank leads from a GSS to an equal one, and costs one table cell.
//!
//! **Invariant:** the layers hold exactly the sequences of LR states that ordinary GLR has at that
//! position. Verdicts and errors are therefore exact. Only derivations are dropped, where a
//! preferred one has the same future. The one exception is in `runs.rs`; after it, a rejected text
//! is read again without.
//!
//! Where ambiguity grows with the input, no step comes back. The parser then gives up early.
//!
//! | File | Holds |
//! |---|---|
//! | `layer.rs`, `event.rs` | The stack and the input, without positions |
//! | `automaton.rs` | The cache, and when to give up |
//! | `graph.rs`, `stepper.rs`, `targets.rs`, `runs.rs` | A miss: load layers, reduce and shift |
//! | `cover.rs`, `freeze.rs` | The rest of a miss: drop edges, write layers |
//! | `preference.rs`, `retrace.rs` | Which tree is kept, and how it is read off |
//! | `chars.rs`, `dynamic.rs`, `positions.rs`, `parser.rs` | The loops over a text |

mod automaton;
mod chars;
mod cover;
mod dynamic;
mod event;
mod freeze;
mod graph;
mod layer;
mod parser;
mod positions;
mod preference;
mod retrace;
mod runs;
mod stepper;
mod targets;
#[cfg(test)]
mod tests;

pub use parser::CachedGlr;
pub use preference::Preference;
