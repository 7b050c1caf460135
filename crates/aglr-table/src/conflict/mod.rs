//! The cells of a table that hold more than one action.

mod cell;
mod listing;
mod report;
mod search;

pub use self::listing::Conflict;
