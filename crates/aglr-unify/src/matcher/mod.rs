//! Matching rules against labels for a parser, with every unification remembered.
//!
//! Terms are interned in canonical form, so a label or a partly matched rule is a number, and equal
//! ones are the same number. A unification is then a transition of an automaton that is built as the
//! input needs it, and that later sentences find ready.
//!
//! | File | Holds |
//! |---|---|
//! | `moves.rs` | What a parser calls |
//! | `automaton.rs` | The states, the labels and the transitions between them |
//! | `compiled.rs` | What is worked out once for a grammar |
//! | `quick_check.rs` | The bit masks that turn most failures away before any unification |
//! | `rivals.rs` | The rules that may become one rule once their variables are bound |
//! | `deferral.rs` | The features that no rule can fail on, which wait until a tree is read |

mod automaton;
mod compiled;
mod deferral;
mod moves;
mod quick_check;
mod rivals;

pub use self::automaton::{Completion, Label, Matcher, Progress, Tolerance};
