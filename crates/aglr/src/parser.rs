//! The parser that most users need and nothing else.

use std::fmt;
use std::sync::{Arc, Mutex};

use aglr_forest::Trace;
use aglr_formats::Warning;
use aglr_grammar::{Grammar, Limit, Limits};
use aglr_input::{Lattice, LatticeError, LatticeReader};
use aglr_tree::Tree;
#[cfg(feature = "explain")]
use aglr_tree::explain::{Verdict, shortest_ambiguous};

use crate::batch::lock;
use crate::clock::Clock;
use crate::error::Error;
use crate::forest::Forest;
use crate::input::Input;
use crate::plan::question::Question;
use crate::plan::setup::Setup;
use crate::plan::step::{Attempt, Plan};
use crate::prediction::Prediction;
use crate::session::{Observer, Planner, Scratch, Session};

/// Working memory is kept for the next input unless it has grown beyond this.
const KEPT_BYTES: usize = 256 << 20;

/// A compiled grammar. Clones share it, and any number of threads may parse with it at once.
///
/// ```
/// let parser = aglr::Parser::new("S -> 'very' S | 'good'")?;
/// assert_eq!(parser.tree("very good")?.to_string(), "(S very (S good))");
/// assert!(parser.recognize("good very").is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Parser {
    shared: Arc<Shared>,
    clock: Clock,
    observer: Option<Arc<Observer>>,
}

struct Shared {
    planner: Planner,
    warnings: Vec<Warning>,
    #[expect(clippy::vec_box, reason = "a scratch is large, and moves in and out for each input")]
    pool: Mutex<Vec<Box<Scratch>>>,
}

impl Parser {
    /// Every parse of an input.
    ///
    /// # Errors
    ///
    /// Fails with [`Error::Rejected`] if the input is not a sentence, and otherwise at a limit.
    /// Kipps's engine gives [`Error::Unsuitable`], since it keeps no parses.
    pub fn parse<'t>(&self, input: impl Into<Input<'t>>) -> Result<Forest<'t>, Error> {
        self.session(input.into(), |session, input| {
            let first = session.first_in_order(&input)?;
            Ok(Forest::new(session.parse(input)?, &self.clock).with_first(first))
        })
    }

    /// One tree of an input: under weights, the best. This is the quickest way to it.
    ///
    /// With a grammar of latent subcategories it is the max-rule tree of a pruned search, unless
    /// the parser was built to be [`exact`](crate::ParserBuilder::exact).
    ///
    /// # Errors
    ///
    /// As for [`parse`](Self::parse), and if a cycle of weight above 1 leaves no best tree.
    pub fn tree<'t>(&self, input: impl Into<Input<'t>>) -> Result<Tree<'t>, Error> {
        self.session(input.into(), |session, input| session.tree(input))
    }

    /// Succeeds if the input is a sentence.
    ///
    /// # Errors
    ///
    /// Fails with [`Error::Rejected`] if the input is not a sentence, and otherwise at a limit.
    pub fn recognize<'t>(&self, input: impl Into<Input<'t>>) -> Result<(), Error> {
        self.session(input.into(), |session, input| session.recognize(input))
    }

    /// How the beginning of a sentence can go on.
    ///
    /// # Errors
    ///
    /// Fails with [`Error::Rejected`] if no sentence begins so, and otherwise at a limit.
    pub fn predict<'t>(&self, prefix: impl Into<Input<'t>>) -> Result<Prediction, Error> {
        self.session(prefix.into(), |session, input| session.predict(input))
    }

    /// The engine's steps on an input, whether or not it is a sentence.
    ///
    /// # Errors
    ///
    /// Fails at a limit.
    pub fn trace<'t>(&self, input: impl Into<Input<'t>>) -> Result<Trace, Error> {
        self.session(input.into(), |session, input| session.trace(input))
    }

    /// Searches for a shortest ambiguous sequence of terminals, among those of up to `bound`.
    #[cfg(feature = "explain")]
    pub fn shortest_ambiguous(&self, bound: usize) -> Verdict {
        let budget = &self.clock.budget();
        let Some(features) = &self.setup().features else {
            return shortest_ambiguous(
                self.grammar(),
                self.setup().lr_table(),
                bound,
                budget,
                |_| Ok(true),
            );
        };
        // Without a plain grammar, each sentence that the category names make ambiguous is parsed.
        let confirm = |words: &[aglr_grammar::Terminal]| {
            let words = Input::words(words.iter().map(|&word| self.grammar().name(word)));
            match self.parse(words).and_then(|forest| forest.count()) {
                Err(Error::Limit(limit)) => Err(limit),
                count => Ok(count.is_ok_and(|count| count.is_ambiguous())),
            }
        };
        match features.plain(budget) {
            Ok(Some(plain)) => shortest_ambiguous(plain, None, bound, budget, |_| Ok(true)),
            Ok(None) => shortest_ambiguous(self.grammar(), None, bound, budget, confirm),
            Err(error) => Verdict::Stopped { length: 0, error },
        }
    }

    /// Reads a lattice of this grammar's words in OpenFst's or Kaldi's text format.
    ///
    /// # Errors
    ///
    /// Fails with the place of the fault if the text is no such lattice, or at a limit.
    pub fn read_fst<'t>(&self, text: &'t str) -> Result<Lattice<'t>, LatticeError> {
        self.lattice_reader().fst(text)
    }

    /// Reads a lattice of this grammar's words in HTK's standard lattice format.
    ///
    /// # Errors
    ///
    /// As for [`read_fst`](Self::read_fst).
    pub fn read_slf<'t>(&self, text: &'t str) -> Result<Lattice<'t>, LatticeError> {
        self.lattice_reader().slf(text)
    }

    /// The grammar. [`Grammar::check`] finds faults in it that did not stop it from loading.
    pub fn grammar(&self) -> &Grammar {
        self.setup().grammar()
    }

    /// What the grammar's reader assumed or left out.
    pub fn warnings(&self) -> &[Warning] {
        &self.shared.warnings
    }

    /// How a question will be answered, and why.
    pub fn plan(&self, question: Question) -> &Plan {
        self.shared.planner.plan(question)
    }

    /// The [`plan`](Self::plan) for [`parse`](Self::parse), in a sentence for people.
    pub fn strategy(&self) -> String {
        let steps = self.plan(Question::Forest).steps().iter().map(ToString::to_string);
        steps.collect::<Vec<_>>().join("; else ")
    }

    /// The same parser, which tells `observer` of each step of its plans that it tries. The last
    /// attempt on an input is the one that answered it, and has what was assumed about its words.
    ///
    /// ```
    /// use aglr::{Method, Parser};
    ///
    /// let (sender, receiver) = std::sync::mpsc::channel();
    /// let parser = Parser::new("S -> S S [0.4] | 'a' [0.6]")?
    ///     .with_observer(move |attempt| _ = sender.send(attempt.step.method()));
    /// parser.tree("a a a")?;
    /// assert_eq!(receiver.try_iter().last(), Some(Method::Viterbi));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_observer(&self, observer: impl Fn(&Attempt<'_>) + Send + Sync + 'static) -> Parser {
        Parser { observer: Some(Arc::new(observer)), ..self.clone() }
    }

    /// The limits on each input.
    pub fn limits(&self) -> &Limits {
        self.clock.limits()
    }

    /// The same parser under other limits. Nothing is compiled again.
    #[must_use]
    pub fn with_limits(&self, limits: Limits) -> Parser {
        self.with_clock(Clock::PerCall(limits))
    }

    /// The same parser with the clock started now. All that is done with it and its forests then
    /// shares one time limit, where otherwise each call has its own.
    #[must_use]
    pub fn with_one_clock(&self) -> Parser {
        self.with_clock(Clock::Running(self.limits().start()))
    }

    pub(crate) fn of_setup(setup: Setup, warnings: Vec<Warning>) -> Parser {
        let clock = Clock::PerCall(setup.options.limits.clone());
        let shared = Shared { planner: Planner::new(setup), warnings, pool: Mutex::default() };
        Parser { shared: shared.into(), clock, observer: None }
    }

    /// The same parser, for work that an observer should not take for the user's.
    pub(crate) fn unobserved(&self) -> Parser {
        Parser { observer: None, ..self.clone() }
    }

    pub(crate) fn setup(&self) -> &Setup {
        &self.shared.planner.setup
    }

    pub(crate) fn clock(&self) -> &Clock {
        &self.clock
    }

    /// Does some work on one input, with working memory from the pool.
    pub(crate) fn session<'t, T>(
        &self,
        input: Input<'t>,
        work: impl FnOnce(&mut Session<'_>, Input<'t>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.limits().check(Limit::InputSize, input.size())?;
        let mut scratch = lock(&self.shared.pool).pop().unwrap_or_default();
        let mut session = Session {
            planner: &self.shared.planner,
            scratch: &mut scratch,
            budget: self.clock.budget(),
            observer: self.observer.as_deref(),
        };
        let result = work(&mut session, input);
        // What reached a limit may be large, and must not count against the next input.
        if !matches!(result, Err(Error::Limit(_))) && scratch.bytes() <= KEPT_BYTES {
            lock(&self.shared.pool).push(scratch);
        }
        result
    }

    fn with_clock(&self, clock: Clock) -> Parser {
        Parser { shared: self.shared.clone(), clock, observer: self.observer.clone() }
    }

    /// A reader of lattice files with this parser's words and limits, for further options.
    pub fn lattice_reader(&self) -> LatticeReader<'_> {
        let reader = LatticeReader::new(&self.setup().vocabulary).limits(self.limits().clone());
        reader.merge_empty(self.setup().options.merge_empty)
    }
}

impl fmt::Debug for Parser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parser").field("strategy", &self.strategy()).finish_non_exhaustive()
    }
}
