//! GLR parsing with ancestors tables: what Kipps's recogniser, Drit and AGLR have in common.
//!
//! Tanaka, Suresh and Yamada, "A Family of Generalized LR Parsing Algorithms Using Ancestors
//! Table", sections 2 and 3. A reduction looks its ancestors up instead of walking the stack.
//! Under `S → S S | b`, after `b b b`, a top that reduces `S S` has two parents, but one look at its
//! table gives all that lies two symbols down:
//!
//! ```text
//!          ┌── S ── v4 ── S ──┐
//! top ─────┤                  ├── v0        table of top:  1: {v2, v4}   2: {v0, …}
//!          └── S ── v2 ── S ──┘
//! ```
//!
//! The paper leaves out empty rules. They are handled by the right-nulled reductions of Scott and
//! Johnstone, "Right Nulled GLR Parsers": a reduction that pops anything starts along an edge that
//! covers some input, and so leads into a finished stage. It is made once for each such edge, from
//! the table of the vertex at the edge's far end. Hidden left recursion and cycles then need no
//! special case.

mod agenda;
mod engine;
mod recorder;
mod stack;
mod trace;
mod walk;

pub(crate) use self::engine::{AncestorsEngine, GivenEdge};
pub(crate) use self::recorder::Recorder;
pub(crate) use self::stack::{DEPTH, Stack, VertexId};
pub(crate) use self::trace::table_text;
pub(crate) use self::walk::Walk;
