//! From the text of a file to the tokens of its rules.
//!
//! There are two ways to write terminals. Most dialects quote them, and every bare sign is then an
//! operator: `quoted` reads those. Classic BNF marks the names instead, and a bare sign is a terminal
//! unless the file shows otherwise: `bare` cuts such a file up, and `signs` weighs the evidence.

pub(super) mod bare;
mod comment;
mod literal;
pub(super) mod quoted;
pub(super) mod signs;
