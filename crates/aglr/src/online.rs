//! Parsing as the input arrives.

use std::fmt;

use aglr_forest::Runner;
use aglr_grammar::backbone::Lookahead;
use aglr_grammar::{Budget, Limit, Limits, Terminal};
use aglr_input::{Lattice, Token};

use crate::error::Error;
use crate::forest::Forest;
use crate::parser::Parser;
use crate::plan::question::Question;
use crate::prediction::{Prediction, Weigher};
use crate::rejection::Rejection;

/// A parse in progress, one token at a time. [`Parser::online`] starts one.
///
/// To try several continuations of one prefix, push each and [`truncate`](Self::truncate) back. To
/// keep several alive, as a beam search does, clone: that copies the state and parses nothing.
///
/// ```
/// let parser = aglr::Parser::new("S -> 'knock' | S 'again' | S 'or' S")?;
/// let mut online = parser.online()?;
/// online.push("knock")?;
/// assert_eq!(online.predict()?.next(), ["again", "or"]);
/// assert!(online.push("knock").is_err());
///
/// online.push("or")?;
/// assert!(!online.is_complete());
/// online.undo();
/// assert_eq!(online.forest()?.tree()?.to_string(), "(S knock)");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Online {
    parser: Parser,
    /// Has one stage for each position, all built without look-ahead.
    runner: Runner,
    weigher: Weigher,
    text: String,
    tokens: Vec<Token>,
    /// One for each position pushed.
    marks: Vec<Mark>,
    /// For each position, whether the input up to it is a sentence.
    complete: Vec<bool>,
}

/// The lengths of the text and of the tokens before a push, to which undo cuts them back.
#[derive(Clone, Copy)]
struct Mark {
    text: usize,
    tokens: usize,
}

impl Parser {
    /// Starts a parse that is fed one token at a time.
    ///
    /// # Errors
    ///
    /// Fails if a limit is reached before the first token.
    pub fn online(&self) -> Result<Online, Error> {
        let engine = self.plan(Question::Online).engine();
        let runner = match &self.setup().features {
            Some(features) => features.predicting_runner(&self.clock().budget())?,
            None => self.setup().runner(engine),
        };
        Online::new(self.clone(), runner)
    }
}

impl Online {
    /// Adds a word, or for a grammar of text the name of a terminal.
    ///
    /// # Errors
    ///
    /// If no sentence goes on so, or at a limit, this fails and changes nothing.
    pub fn push(&mut self, word: &str) -> Result<(), Error> {
        self.push_any([(word, 0.0)])
    }

    /// Adds one position with several possible words, each with the natural logarithm of its
    /// weight.
    ///
    /// # Errors
    ///
    /// If no sentence goes on so, or at a limit, this fails and changes nothing.
    pub fn push_any<W: AsRef<str>>(
        &mut self,
        words: impl IntoIterator<Item = (W, f64)>,
    ) -> Result<(), Error> {
        let at = self.len();
        let parser = self.parser.clone();
        self.marks.push(Mark { text: self.text.len(), tokens: self.tokens.len() });
        for (word, log_weight) in words {
            let known = parser.setup().vocabulary.terminals(word.as_ref());
            self.append(known, word.as_ref(), log_weight);
        }
        self.advance(at)
    }

    /// Adds a token whose terminal is known, with the text that trees show for it.
    ///
    /// # Errors
    ///
    /// If no sentence goes on so, or at a limit, this fails and changes nothing.
    pub fn push_token(&mut self, terminal: Terminal, text: &str) -> Result<(), Error> {
        let at = self.len();
        self.marks.push(Mark { text: self.text.len(), tokens: self.tokens.len() });
        self.append([terminal].into_iter(), text, 0.0);
        self.advance(at)
    }

    /// Sets the limits on each call from now on, in place of the parser's.
    pub fn set_limits(&mut self, limits: Limits) {
        self.parser = self.parser.with_limits(limits);
    }

    /// The number of positions pushed so far.
    pub fn len(&self) -> usize {
        self.marks.len()
    }

    /// Whether nothing has been pushed.
    pub fn is_empty(&self) -> bool {
        self.marks.is_empty()
    }

    /// Takes back the last push. Returns false if there was none.
    pub fn undo(&mut self) -> bool {
        self.len().checked_sub(1).map(|shorter| self.truncate(shorter)).is_some()
    }

    /// Goes back to when [`len`](Self::len) was `len`, at the cost of only what is removed.
    pub fn truncate(&mut self, len: usize) {
        if let Some(&Mark { text, tokens }) = self.marks.get(len) {
            self.text.truncate(text);
            self.tokens.truncate(tokens);
            self.marks.truncate(len);
            self.complete.truncate(len + 1);
            self.runner.engine().truncate(len + 1);
            self.weigher.truncate(len);
        }
    }

    /// Whether the input so far is a sentence.
    pub fn is_complete(&self) -> bool {
        self.complete[self.len()]
    }

    /// Exactly the terminals with which some sentence goes on, in the order of their ids. This is
    /// the quick form of [`predict`](Self::predict).
    pub fn next_terminals(&mut self) -> Vec<Terminal> {
        let mut next = self.runner.outlook(self.len() as u32).expected;
        next.retain(|&terminal| !self.parser.grammar().terminal_info(terminal).recovery);
        next
    }

    /// What may come next and, if the grammar has weights, how probable each is.
    ///
    /// # Errors
    ///
    /// Fails at a limit.
    pub fn predict(&mut self) -> Result<Prediction, Error> {
        let outlook = self.runner.outlook(self.len() as u32);
        let grammar = self.parser.grammar();
        let budget = self.parser.clock().budget();
        let prediction = Prediction::unweighted(self.parser.setup(), &outlook);
        Ok(self.weigher.weigh(grammar, &self.tokens, prediction, &budget)?)
    }

    /// Every parse of the input so far.
    ///
    /// # Errors
    ///
    /// Fails unless the input [is complete](Self::is_complete), or at a limit.
    pub fn forest(&mut self) -> Result<Forest<'static>, Error> {
        let input = self.lattice();
        let budget = self.parser.clock().budget();
        if !self.is_complete() {
            return Err(self.rejection(&input, self.len()).into());
        }
        let forest = self.runner.forest(&input, input.finals(), &budget);
        let forest = forest.map_err(|failure| self.parser.setup().explain(&input, failure))?;
        Ok(Forest::new(forest, self.parser.clock()))
    }

    fn new(parser: Parser, mut runner: Runner) -> Result<Self, Error> {
        runner.engine().truncate(0);
        runner.engine().step(&[], Lookahead::Any, &parser.clock().budget())?;
        let complete = vec![runner.engine().accepts()];
        Ok(Online {
            parser,
            runner,
            weigher: Weigher::default(),
            text: String::new(),
            tokens: Vec::new(),
            marks: Vec::new(),
            complete,
        })
    }

    /// Adds the tokens of one word to the position whose mark was just made.
    fn append(&mut self, terminals: impl Iterator<Item = Terminal>, word: &str, log_weight: f64) {
        self.text.extend((!self.text.is_empty()).then_some(' '));
        let to = self.len() as u32;
        let span = self.text.len()..self.text.len() + word.len();
        self.text.push_str(word);
        let token =
            |terminal| Token::new(terminal, to - 1, to, span.clone().into()).weighted(log_weight);
        let before = self.tokens.len();
        self.tokens.extend(terminals.map(Some).map(token));
        self.tokens.extend((self.tokens.len() == before).then(|| token(None)));
    }

    /// Reads the tokens that leave position `at`, or takes them back.
    fn advance(&mut self, at: usize) -> Result<(), Error> {
        let error = match self.step(at, &self.parser.clock().budget()) {
            Ok(true) => {
                self.complete.push(self.runner.engine().accepts());
                return Ok(());
            }
            Ok(false) => self.rejection(&self.lattice(), at).into(),
            Err(error) => error,
        };
        self.truncate(at);
        Err(error)
    }

    fn step(&mut self, at: usize, budget: &Budget) -> Result<bool, Error> {
        budget.limits().check(Limit::InputSize, self.text.len())?;
        let arriving = &self.tokens[self.marks[at].tokens..];
        if arriving
            .iter()
            .any(|token| token.log_weight.is_nan() || token.log_weight == f64::INFINITY)
        {
            return Err(Error::Unsuitable(
                "the logarithm of a weight must be a number below infinity".into(),
            ));
        }
        Ok(self.runner.engine().step(arriving, Lookahead::Any, budget)?)
    }

    fn rejection(&mut self, input: &Lattice<'_>, at: usize) -> Rejection {
        self.runner.engine().truncate(at + 1);
        Rejection::of_lattice(
            &self.parser.setup().vocabulary,
            input,
            &self.runner.outlook(at as u32),
        )
    }

    fn lattice(&self) -> Lattice<'static> {
        Lattice::new(self.text.clone(), self.tokens.clone())
    }
}

impl fmt::Debug for Online {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Online").field("text", &self.text).finish_non_exhaustive()
    }
}
