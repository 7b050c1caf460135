//! Turning bytes into text, without guessing in silence.
//!
//! `codec` knows the encodings, `detect` decides which one a text has, and `lines` does both for a
//! stream. Invariant: every guess is reported as an [`Assumption`], and no byte is ever replaced.

mod codec;
mod compression;
mod detect;
#[cfg(feature = "encodings")]
mod legacy;
mod lines;
#[cfg(test)]
mod tests;

pub use codec::{Encoding, UnknownEncoding};
pub use compression::uncompress;
pub use detect::{Assumption, DecodeError, Decoded, decode};
pub use lines::{LineError, LineReader};
