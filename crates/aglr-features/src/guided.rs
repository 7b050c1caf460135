//! A chart that knows exactly which words can come next.
//!
//! The chart passes features only upwards, so it cannot tell that after a plural subject no singular
//! verb will do. An engine for the grammar's [expansion](crate::expand) can, and runs beside it.

use aglr_forest::Runner;
use aglr_forest::engine::{Engine, Store};
use aglr_grammar::backbone::Lookahead;
use aglr_grammar::{Budget, LimitError};
use aglr_input::{Final, Token};
use aglr_unify::Matcher;

use crate::chart::Chart;

/// As [`runner`](crate::runner), but `guide` says whether a prefix can go on, and with which words.
/// It must be an engine for the whole [`Expansion`](crate::Expansion) of the matcher's grammar.
pub fn guided_runner(matcher: &Matcher, mut guide: Runner) -> Runner {
    let guided =
        Guided { chart: Box::new(Chart::new(matcher, None)), guide: guide.engine().fork() };
    Runner::new(matcher.grammar(), guided)
}

/// Both grammars have the same terminals, each in a class of its own, so they share look-aheads.
struct Guided {
    chart: Box<dyn Engine>,
    guide: Box<dyn Engine>,
}

impl Engine for Guided {
    fn step(
        &mut self,
        arriving: &[Token],
        ahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<bool, LimitError> {
        self.chart.step(arriving, ahead, budget)?;
        self.guide.step(arriving, ahead, budget)
    }

    fn truncate(&mut self, stages: usize) {
        self.chart.truncate(stages);
        self.guide.truncate(stages);
    }

    fn accepts(&self) -> bool {
        self.chart.accepts()
    }

    fn expected(&mut self, classes: &mut [u64]) {
        self.guide.expected(classes);
    }

    fn store(
        &self,
        finals: &[Final],
        budget: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError> {
        self.chart.store(finals, budget)
    }

    fn bytes(&self) -> usize {
        self.chart.bytes() + self.guide.bytes()
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(Guided { chart: self.chart.fork(), guide: self.guide.fork() })
    }
}
