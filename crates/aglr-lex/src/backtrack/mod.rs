//! Terminals that no automaton can match: those with back-references, atomic groups or conditions,
//! those whose counts would make it huge, and those with a loop that an empty turn must end.
//!
//! The matcher of `fancy-regex` cannot be stopped by a clock, keeps at most a million choices open,
//! and finds only the preferred match. Hence this one, after Cox, "Regular Expression Matching: the
//! Virtual Machine Approach". Departure: once a match has gone back more often than its length
//! explains, it remembers the choices that it has met, so `(a|a)*` is not exponential.
//!
//! For example, `(a+)-\1` becomes: save the offset, read `a`s, save the offset, read `-`, and read
//! the text between the two saved offsets again.

mod compile;
mod program;
mod run;

pub(crate) use program::Backtracker;
pub(crate) use run::Scratch;
