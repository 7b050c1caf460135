//! The compiled rules.

use std::borrow::Cow;

use aglr_grammar::lexer_rules::{Anchor, LexerRules, LexerRulesError};
use aglr_grammar::{Budget, Grammar, LimitError, Limits};

use super::dfa::Run;
use super::nfa::Nfa;
use super::scan::{LongestMatchCache, Scan, Shortcut};
use super::tokens::Tokens;

/// A lexer that takes the longest match, then the first rule. All that changes is in a
/// [`LongestMatchCache`].
///
/// ```
/// use aglr_grammar::lexer_rules::{LexerMode, LexerRule, LexerRules, Outcome, TextExpr};
/// use aglr_grammar::{Budget, GrammarBuilder, Limits};
/// use aglr_lex::{LongestMatch, LongestMatchCache};
///
/// let mut builder = GrammarBuilder::new();
/// let less = builder.terminal("LESS");
/// let shift = builder.terminal("SHIFT");
/// let start = builder.nonterminal("start");
/// builder.rule(start, &[shift.into(), less.into()]);
/// let mut rules = LexerRules::default();
/// rules.rules.push(LexerRule::new(TextExpr::text("<"), Outcome::Token(less)));
/// rules.rules.push(LexerRule::new(TextExpr::text("<<"), Outcome::Token(shift)));
/// rules.modes.push(LexerMode::new("INITIAL", vec![0, 1]));
/// builder.attach(rules);
///
/// let lexer = LongestMatch::new(&builder.build()?, &Limits::default(), false)?.unwrap();
/// let tokens = lexer.tokenize(&mut LongestMatchCache::default(), "<<<", &Budget::default())?;
/// assert_eq!(tokens.terminals(), [shift, less]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct LongestMatch {
    grammar: Grammar,
    nfa: Nfa,
    shortcuts: Vec<Shortcut>,
    has_line_anchors: bool,
}

impl LongestMatch {
    /// The lexer of a grammar, if it has [`LexerRules`]. With `ignore_case`, every letter in a
    /// pattern matches in upper or lower case.
    ///
    /// # Errors
    ///
    /// If the rules are unsound, or their patterns exceed
    /// [`Limit::RegexSize`](aglr_grammar::Limit::RegexSize).
    pub fn new(
        grammar: &Grammar,
        limits: &Limits,
        ignore_case: bool,
    ) -> Result<Option<Self>, LexerRulesError> {
        let Some(rules) = grammar.try_extension::<LexerRules>()? else { return Ok(None) };
        rules.check(grammar.terminals().len())?;
        let mut patterns = Cow::Borrowed(rules);
        if ignore_case {
            for rule in &mut patterns.to_mut().rules {
                for pattern in rule.followed_by.iter_mut().chain([&mut rule.pattern]) {
                    pattern.add_other_case(rules.match_bytes);
                }
            }
        }
        Ok(Some(LongestMatch {
            grammar: grammar.clone(),
            nfa: Nfa::new(&patterns, limits)?,
            shortcuts: rules.rules.iter().map(Shortcut::of).collect(),
            has_line_anchors: rules.rules.iter().any(|rule| rule.anchor == Anchor::LineStart),
        }))
    }

    /// The rules that the lexer follows.
    pub fn rules(&self) -> &LexerRules {
        self.grammar.extension().expect("the lexer was made of them")
    }

    /// The tokens of a text. Text that no rule matches is an [error](Tokens::error) among them.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn tokenize(
        &self,
        cache: &mut LongestMatchCache,
        text: &str,
        budget: &Budget,
    ) -> Result<Tokens, LimitError> {
        let rules = self.rules();
        let run = Run { nfa: &self.nfa, text, match_bytes: rules.match_bytes, budget };
        Scan::new(run, rules, &self.shortcuts, self.has_line_anchors, cache).tokenize()
    }
}
