//! The way of one input through the engines, with working memory that is kept for the next.

use aglr_chart::Viterbi;
use aglr_forest::{Failure, Forest, Runner, Stuck, Trace};
use aglr_grammar::{Budget, Limit, LimitError};
use aglr_gss::hybrid::{Halt, Hybrid};
use aglr_input::{Lattice, Text, Token};

use crate::dynamic::DynamicLexer;
use crate::input::Form;
use crate::parser::Compiled;
use crate::prediction::Weigher;
use crate::scanner::Scanner;
use crate::{Error, Input, Prediction, Rejection, Tree};

/// One thread's engines, each made when it is first needed.
#[derive(Default)]
pub(crate) struct Scratch {
    general: Option<Runner>,
    hybrid: Option<Hybrid>,
    guess: Option<Hybrid>,
    dynamic: Option<DynamicLexer>,
    viterbi: Option<Viterbi>,
    weigher: Weigher,
}

pub(crate) struct Session<'a> {
    pub(crate) compiled: &'a Compiled,
    pub(crate) scratch: &'a mut Scratch,
    pub(crate) budget: Budget,
}

impl Scratch {
    pub(crate) fn bytes(&mut self) -> usize {
        self.general.as_mut().map_or(0, |runner| runner.engine().bytes())
            + self.hybrid.iter().chain(&self.guess).map(Hybrid::bytes).sum::<usize>()
    }
}

impl Session<'_> {
    pub(crate) fn parse<'t>(&mut self, input: Input<'t>) -> Result<Forest<'t>, Error> {
        Ok(self.forest(input)?.by_priority(self.compiled.by_priority))
    }

    fn forest<'t>(&mut self, input: Input<'t>) -> Result<Forest<'t>, Error> {
        if let Some(forest) = self.lr_on_text(&input, Hybrid::parse_text)? {
            return Ok(forest);
        }
        let lattice = self.lattice(input, true)?;
        match self
            .lr_on_lattice(&lattice, |hybrid, budget| hybrid.parse_lattice(&lattice, budget))?
        {
            Some(forest) => Ok(forest),
            None => self.general(&lattice, |runner, budget| runner.parse(&lattice, budget)),
        }
    }

    pub(crate) fn recognize(&mut self, input: Input<'_>) -> Result<(), Error> {
        let run = |hybrid: &mut Hybrid, text: Text<'_>, budget: &Budget| {
            hybrid.recognize_text(&text, budget)
        };
        if self.guess(&input, run)?.is_some() || self.lr_on_text(&input, run)?.is_some() {
            return Ok(());
        }
        let lattice = self.lattice(input, true)?;
        match self
            .lr_on_lattice(&lattice, |hybrid, budget| hybrid.recognize_lattice(&lattice, budget))?
        {
            Some(()) => Ok(()),
            None => self.general(&lattice, |runner, budget| runner.recognize(&lattice, budget)),
        }
    }

    pub(crate) fn tree<'t>(&mut self, mut input: Input<'t>) -> Result<Tree<'t>, Error> {
        if let Some(forest) = self.guess(&input, Hybrid::parse_text)? {
            return Ok(aglr_tree::first(&forest, &self.budget)?);
        }
        let Compiled { strategy, vocabulary, .. } = self.compiled;
        if let Some(shared) = strategy.viterbi() {
            let lattice = self.lattice(input, true)?;
            let viterbi = self.scratch.viterbi.get_or_insert_with(|| shared.clone());
            let mut best = viterbi.best(&lattice, strategy.beam(), &self.budget)?;
            if best.is_none() && strategy.beam().is_some() {
                best = viterbi.best(&lattice, None, &self.budget)?;
            }
            if let Some(best) = best {
                return Ok(Tree::new(
                    vocabulary.grammar(),
                    lattice.text().clone(),
                    best.derivation,
                    lattice.is_tagged(),
                ));
            }
            input = lattice.into();
        }
        Ok(aglr_tree::best(&self.parse(input)?, &self.budget)?)
    }

    pub(crate) fn predict(&mut self, input: Input<'_>) -> Result<Prediction, Error> {
        let lattice = self.lattice(input, false)?;
        let outlook = self.general(&lattice, |runner, budget| runner.predict(&lattice, budget))?;
        let (grammar, tokens) = (self.compiled.vocabulary.grammar(), lattice.tokens());
        let prediction = Prediction::unweighted(grammar, &outlook);
        let stepwise = tokens.iter().all(|token| token.to == token.from + 1)
            && matches!(lattice.finals(), [end] if end.at == lattice.last_position());
        if !stepwise {
            return Ok(prediction);
        }
        self.scratch.weigher.truncate(0);
        Ok(self.scratch.weigher.weigh(grammar, tokens, prediction, &self.budget)?)
    }

    pub(crate) fn trace(&mut self, input: Input<'_>) -> Result<Trace, Error> {
        let lattice = self.lattice(input, true)?;
        self.general(&lattice, |runner, budget| Ok(runner.trace(&lattice, budget)?))
    }

    /// The tokens of an input, which is meant to be a `whole` sentence or else a prefix.
    fn lattice<'t>(&mut self, input: Input<'t>, whole: bool) -> Result<Lattice<'t>, Error> {
        let vocabulary = &self.compiled.vocabulary;
        if let Form::Text(text) | Form::Tagged(text) = &input.0 {
            self.check_room(text, matches!(input.0, Form::Tagged(_)))?;
        }
        let text = match input.0 {
            Form::Text(text) => text,
            Form::Tagged(text) => return Ok(vocabulary.tagged_sentence(text)),
            Form::Words(words) => return Ok(vocabulary.words(words)),
            Form::Lattice(lattice) => return Ok(lattice),
        };
        match &self.compiled.scanner {
            Scanner::Words => Ok(vocabulary.sentence(text)),
            Scanner::Chars(alphabet) => Ok(alphabet.lattice(text)),
            Scanner::Contextual(_) => {
                self.hybrid(|hybrid, budget| Ok(hybrid.tokenize(text, budget)?))
            }
            Scanner::Dynamic(lexer, lengths) => {
                let new = || DynamicLexer::new(vocabulary.grammar(), lexer.clone(), *lengths);
                Ok(self.scratch.dynamic.get_or_insert_with(new).lattice(
                    text,
                    whole,
                    &self.budget,
                )?)
            }
        }
    }

    /// Fails if the tokens of a text would not fit. Lexers look at the budget as they go.
    fn check_room(&self, text: &str, tagged: bool) -> Result<(), LimitError> {
        let bytes = |tokens: usize| tokens.saturating_mul(size_of::<Token>());
        // Counting takes time, and four tokens to a byte are more than any real text has.
        if self.budget.limits().check(Limit::Memory, bytes(text.len()).saturating_mul(4)).is_ok() {
            return Ok(());
        }
        self.budget.check(bytes(match &self.compiled.scanner {
            Scanner::Chars(alphabet) if !tagged => {
                text.chars().map(|c| alphabet.terminals(alphabet.atom_of(c)).len().max(1)).sum()
            }
            Scanner::Contextual(_) | Scanner::Dynamic(..) if !tagged => 0,
            _ => text.split_whitespace().count(),
        }))
    }

    /// Looks for one parse of raw text with every conflict resolved. Finding none proves nothing.
    fn guess<'t, T>(
        &mut self,
        input: &Input<'t>,
        run: impl FnOnce(&mut Hybrid, Text<'t>, &Budget) -> Result<T, Halt>,
    ) -> Result<Option<T>, Error> {
        let (Form::Text(text), Some(table)) = (&input.0, self.compiled.strategy.guess()) else {
            return Ok(None);
        };
        let hybrid = self.scratch.guess.get_or_insert_with(|| self.compiled.scanner.hybrid(table));
        match run(hybrid, text.clone(), &self.budget) {
            Err(Halt::Limit(limit)) => Err(limit.into()),
            other => Ok(other.ok()),
        }
    }

    /// Runs the deterministic LR loop on raw text, if it can read that and does not give up.
    fn lr_on_text<'t, T>(
        &mut self,
        input: &Input<'t>,
        run: impl FnOnce(&mut Hybrid, Text<'t>, &Budget) -> Result<T, Halt>,
    ) -> Result<Option<T>, Error> {
        let (Form::Text(text), Scanner::Contextual(_) | Scanner::Chars(_)) =
            (&input.0, &self.compiled.scanner)
        else {
            return Ok(None);
        };
        if !self.compiled.strategy.tries_lr(None) {
            return Ok(None);
        }
        match self.hybrid(|hybrid, budget| run(hybrid, text.clone(), budget)) {
            Ok(answer) => Ok(Some(answer)),
            Err(Halt::GaveUp) => Ok(None),
            Err(Halt::Limit(limit)) => Err(limit.into()),
            Err(Halt::Rejected(stuck)) => {
                Err(Rejection::of_text(&self.compiled.vocabulary, text, &stuck).into())
            }
        }
    }

    /// Runs the deterministic LR loop on a lattice, if it is worth a try and does not give up.
    fn lr_on_lattice<T>(
        &mut self,
        lattice: &Lattice<'_>,
        run: impl FnOnce(&mut Hybrid, &Budget) -> Result<T, Halt>,
    ) -> Result<Option<T>, Error> {
        if !self.compiled.strategy.tries_lr(Some(lattice.tokens().len())) {
            return Ok(None);
        }
        match self.hybrid(run) {
            Ok(answer) => Ok(Some(answer)),
            Err(Halt::Limit(limit)) => Err(limit.into()),
            Err(Halt::GaveUp) => Ok(None),
            Err(Halt::Rejected(stuck)) => {
                let stuck = Stuck::new(stuck.index, stuck.expected, stuck.complete);
                Err(self.compiled.explain(lattice, Failure::Rejected(stuck)))
            }
        }
    }

    fn hybrid<T>(&mut self, run: impl FnOnce(&mut Hybrid, &Budget) -> T) -> T {
        let Compiled { scanner, strategy, .. } = self.compiled;
        let new =
            || scanner.hybrid(strategy.lalr().expect("the strategy has a table for the loop"));
        run(self.scratch.hybrid.get_or_insert_with(new), &self.budget)
    }

    fn general<T>(
        &mut self,
        lattice: &Lattice<'_>,
        run: impl FnOnce(&mut Runner, &Budget) -> Result<T, Failure>,
    ) -> Result<T, Error> {
        let strategy = &self.compiled.strategy;
        let mut special = strategy.runner_for_length(lattice.last_position() as usize);
        let runner = special
            .as_mut()
            .unwrap_or_else(|| self.scratch.general.get_or_insert_with(|| strategy.runner()));
        run(runner, &self.budget).map_err(|failure| self.compiled.explain(lattice, failure))
    }
}
