//! The commands that make, score and sample grammars.
