//! Cutting an input into tokens, for the engines that do not read raw text.

use aglr_grammar::{Budget, Limit, LimitError};
use aglr_gss::hybrid::Hybrid;
use aglr_input::{Lattice, Text, Token};
use aglr_lex::LongestMatchCache;

use crate::dynamic::DynamicLexer;
use crate::input::Form;
use crate::plan::question::Question;
use crate::plan::setup::Setup;
use crate::scanner::Scanner;

/// A lattice has this many more tokens for the end of the input than it has others.
const SPARE_END_TOKENS: usize = 16;

/// One thread's lexers, each made when it is first needed.
#[derive(Default)]
pub(crate) struct Tokenizer {
    /// The contextual lexer has to be told by an LR parser which terminals can come next.
    contextual: Option<Hybrid>,
    dynamic: Option<DynamicLexer>,
    pub(crate) longest_match: LongestMatchCache,
}

impl Tokenizer {
    /// The tokens of an input.
    pub(crate) fn lattice<'t>(
        &mut self,
        setup: &Setup,
        question: Question,
        input: Form<'t>,
        budget: &Budget,
    ) -> Result<Lattice<'t>, LimitError> {
        match input {
            Form::Text(text) => self.cut(setup, question, text, budget),
            Form::Tagged(text) => {
                check_room(&text, budget, || text.split_whitespace().count())?;
                Ok(setup.vocabulary.tagged_sentence(text))
            }
            Form::Words(words) => Ok(setup.vocabulary.words(words)),
            Form::Lattice(lattice) => Ok(lattice),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.contextual.as_ref().map_or(0, Hybrid::bytes)
    }

    fn cut<'t>(
        &mut self,
        setup: &Setup,
        question: Question,
        text: Text<'t>,
        budget: &Budget,
    ) -> Result<Lattice<'t>, LimitError> {
        match &setup.scanner {
            Scanner::Words => {
                check_room(&text, budget, || text.split_whitespace().count())?;
                Ok(setup.vocabulary.sentence(text))
            }
            Scanner::Chars(alphabet) => {
                let tokens_of = |c| alphabet.terminals(alphabet.atom_of(c)).len().max(1);
                check_room(&text, budget, || text.chars().map(tokens_of).sum())?;
                Ok(alphabet.lattice(text))
            }
            Scanner::Contextual(_) => {
                let table = setup.lr_table().expect("the contextual lexer always gets a table");
                let hybrid = self.contextual.get_or_insert_with(|| setup.scanner.hybrid(table));
                hybrid.tokenize(text, budget)
            }
            Scanner::LongestMatch(lexer) => {
                let tokens = lexer.tokenize(&mut self.longest_match, &text, budget)?;
                // Each rule that is open at the end may want the end's token, and a rule opens with
                // a token or within a few others.
                let end_tokens = tokens.terminals().len() + SPARE_END_TOKENS;
                tokens.lattice(
                    text,
                    if question == Question::Predict { 0 } else { end_tokens },
                    budget,
                )
            }
            Scanner::Dynamic(lexer, lengths) => {
                let new = || DynamicLexer::new(setup.grammar(), lexer.clone(), *lengths);
                let is_whole = question != Question::Predict;
                self.dynamic.get_or_insert_with(new).lattice(text, is_whole, budget)
            }
        }
    }
}

/// Fails if the tokens of a text would not fit. Lexers need no such check: they look at the budget
/// as they go.
fn check_room(
    text: &str,
    budget: &Budget,
    count_tokens: impl FnOnce() -> usize,
) -> Result<(), LimitError> {
    let bytes = |tokens: usize| tokens.saturating_mul(size_of::<Token>());
    // Counting takes time, and four tokens to a byte are more than any real text has.
    if budget.limits().check(Limit::Memory, bytes(text.len()).saturating_mul(4)).is_ok() {
        return Ok(());
    }
    budget.check(bytes(count_tokens()))
}
