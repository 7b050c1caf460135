//! Ordered descent: the first parse that a depth-first search finds, in polynomial time.
//!
//! That parse is the one that ANTLR chooses. Parr, Harwell and Fisher, "Adaptive LL(*) Parsing: The
//! Power of Dynamic Analysis", get there by looking ahead as far as each decision needs. We depart
//! from that: two tokens of look-ahead rule out most options, the first that is left is simply
//! tried, and a wrong guess is undone. Calls that have been searched are memoised, as in Johnson,
//! "Memoization in Top-Down Parsing", so that their work is not done again. Unlike a packrat
//! parser's, a memo holds every end of a call, in order, and later ones are found only on demand.
//!
//! Under `s → a b`, `a → x | x x` and `b → x x x | x`, the search on `x x x` takes `a → x`, and then
//! fails with both rules of `b`. It goes back into `a`, though that has returned, and succeeds.
//!
//! `program` compiles the grammar, `lookahead` predicts, `search` runs, and `memo` and `log` hold
//! what it has found.

mod log;
mod lookahead;
mod memo;
mod program;
mod search;

use std::sync::Arc;

use aglr_forest::derivation::Derivation;
use aglr_grammar::{Budget, Grammar, LimitError, SearchOrder, Terminal};
use aglr_input::Span;

use self::program::Program;
use self::search::{Input, Search, Verdict};

/// Finds the first parse in a grammar's [`SearchOrder`], without the others. It needs no LR table.
///
/// Clones share the compiled grammar, and each has its own working memory.
///
/// ```
/// use aglr_chart::grammar::{Budget, GrammarBuilder, SearchOrder};
/// use aglr_chart::{Descent, Searched};
///
/// let mut builder = GrammarBuilder::new();
/// let list = builder.nonterminal("list");
/// let x = builder.terminal("x");
/// builder.rule(list, &[]);
/// builder.rule(list, &[list.into(), x.into()]);
/// builder.attach(SearchOrder::default());
///
/// let mut descent = Descent::new(&builder.build()?).unwrap();
/// let found = descent.first(&[x], &[(0..1).into()], None, &Budget::default())?;
/// assert!(matches!(found, Searched::Parse(parse) if parse.steps.len() == 3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Descent {
    program: Arc<Program>,
    search: Search,
}

/// What [`Descent::first`] has come to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Searched {
    /// The first parse.
    Parse(Derivation),
    /// The tokens are not a sentence.
    NoParse,
    /// The search ran out of patience.
    Stalled,
}

impl Descent {
    /// The search of a grammar. There is none if the grammar has no [`SearchOrder`], or has left
    /// recursion other than rounds, or a round that can match nothing.
    pub fn new(grammar: &Grammar) -> Option<Self> {
        let program = Program::new(grammar, grammar.extension::<SearchOrder>()?)?;
        Some(Descent { search: Search::new(&program), program: program.into() })
    }

    /// The first parse of some tokens, given as their terminals and their places in the text.
    ///
    /// Proving that there is no parse means trying every way through what comes before the error,
    /// which a chart does with less memory. So with `patience`, the search gives up after that many
    /// steps in which it has got no further.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    ///
    /// # Panics
    ///
    /// If there are fewer spans than terminals, or a terminal is of another grammar.
    pub fn first(
        &mut self,
        terminals: &[Terminal],
        spans: &[Span],
        patience: Option<u32>,
        budget: &Budget,
    ) -> Result<Searched, LimitError> {
        let input = Input { terminals, spans };
        Ok(
            match self.search.run(
                &self.program,
                input,
                patience.map_or(u64::MAX, u64::from),
                budget,
            )? {
                Verdict::Accepted => {
                    budget.check(
                        self.bytes() + self.search.log.size() as usize * size_of::<Span>(),
                    )?;
                    Searched::Parse(Derivation {
                        steps: self.search.log.take().into(),
                        input_log_weight: 0.0,
                    })
                }
                Verdict::Rejected => Searched::NoParse,
                Verdict::Stalled => Searched::Stalled,
            },
        )
    }

    /// The working memory that is kept for the next input.
    pub fn bytes(&self) -> usize {
        self.search.bytes()
    }
}
