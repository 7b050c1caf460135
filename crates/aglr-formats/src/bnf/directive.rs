//! The comments by which a grammar that we wrote tells our reader what it would otherwise guess.

/// The notation is the W3C's, and the first rule is the start.
pub(super) const W3C: &str = "/* aglr: w3c */";
/// White space may stand between tokens, and the lexical rules are those after `@terminals`.
pub(super) const SPACES: &str = "/* aglr: spaces */";
