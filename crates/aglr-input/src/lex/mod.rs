//! Lexers: from text to tokens.
