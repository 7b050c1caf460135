//! The rules of a lexer that takes the longest match, as flex's and ANTLR's do.
//!
//! Such a lexer knows nothing of the parser. At each place it takes the longest match among the
//! rules of its current *mode* (flex says start condition), and of equally long ones the first.
//! The rule then says what the text becomes and how the stack of modes changes.
//!
//! ```
//! use aglr_grammar::GrammarBuilder;
//! use aglr_grammar::lexer_rules::{LexerMode, LexerRule, LexerRules, Outcome, TextExpr};
//!
//! let mut builder = GrammarBuilder::new();
//! let digit = builder.terminal("DIGIT");
//! let mut rules = LexerRules::default();
//! rules.rules.push(LexerRule::new(TextExpr::range('0', '9'), Outcome::Token(digit)));
//! rules.rules.push(LexerRule::new(TextExpr::text(" "), Outcome::Skip));
//! rules.modes.push(LexerMode::new("INITIAL", vec![0, 1]));
//! assert_eq!(rules.check(1), Ok(()));
//! ```

mod hidden;
mod pattern;
mod rules;
mod saved;

pub use hidden::HiddenToken;
pub use pattern::TextExpr;
pub use rules::{
    Anchor, Keep, LexerMode, LexerRule, LexerRules, LexerRulesError, ModeChange, Outcome,
};
