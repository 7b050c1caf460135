//! Dotted rules with their spans: Earley's items, which are also the edges of a chart.
//!
//! Tanaka, "Current Trends on Parsing - A Survey", sections 2 and 3. The two algorithms differ in
//! how a rule gets started. What happens to it afterwards is the same, and is here.
//!
//! Invariant: the item `[A → α · β, i, j]` is stored only if `α` derives the input from `i` to `j`.
//! When the symbol after the dot is found from `j` to `k`, the dot moves over it. So on `we won`,
//! `[S → NP · VP, 0, 1]` and a `VP` from 1 to 2 give `[S → NP VP ·, 0, 2]`, which is an `S`.
//!
//! Departures:
//! - All items with one dotted rule and one end are one bitset of start positions.
//! - The survey leaves out empty rules. As in Aycock and Horspool, "Practical Earley Parsing", the
//!   dot steps over a nullable symbol at once. So an empty span is never completed, and completion
//!   only ever looks at finished positions.
//! - An item is dropped if the next token cannot continue it.

mod sets;
mod trace;
mod waiting;

pub(crate) use self::sets::{Found, Items, leading_items};
pub(crate) use self::trace::ItemFrom;
pub(crate) use self::waiting::Waiter;
