//! The native side of `aglr.nltk`.
//!
//! [`productions`] parses. [`convert`] makes NLTK's objects of one tree, and [`streams`] of all the
//! trees of a forest.

mod convert;
pub(crate) mod productions;
mod streams;
