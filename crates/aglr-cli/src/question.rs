//! What a command asks about one input.

use std::io;
use std::time::Instant;

use aglr::{
    Count, Error, Forest, Input, LatticeError, Limit, Parser, ParserBuilder, Rejection, Tree,
};
use serde_json::{Value, json};

use crate::reply::Reply;

/// What a command asks about each input.
pub(crate) trait Question: Sync {
    /// Writes the answer, beginning with the verdict.
    fn answer(&self, job: &mut Job<'_>, reply: &mut Reply<'_>) -> Result<(), Trouble>;

    /// Writes what stands in for the answer, after the verdict. `rejected` is false if the input
    /// was never judged.
    fn no_answer(&self, _reply: &mut Reply<'_>, _rejected: bool) -> io::Result<()> {
        Ok(())
    }

    /// Whether the answer is read from the parses, so that a repaired input can stand in.
    fn needs_parses(&self) -> bool {
        true
    }

    /// Whether plain answers have several lines, and so get an empty one between them.
    fn is_multiline(&self) -> bool {
        false
    }

    /// Whether the answer is poorer if large ID/LP rules are parsed directly, and not expanded.
    fn needs_plain_rules(&self) -> bool {
        false
    }

    /// Adds the command's own options for the parser.
    fn adjust(&self, builder: ParserBuilder) -> ParserBuilder {
        builder
    }
}

/// One input being worked on.
pub(crate) struct Job<'a> {
    /// Its clock runs from the start of the job.
    pub(crate) parser: Parser,
    pub(crate) input: Input<'a>,
    /// Set if the input was rejected and is answered all the same.
    pub(crate) rejection: Option<Rejection>,
    /// Lines for standard error.
    pub(crate) remarks: Vec<String>,
    repaired: Option<Forest<'static>>,
    stats: bool,
}

/// Why an input has no answer, or only a part of one.
pub(crate) enum Trouble {
    Parser(Error),
    Lattice(LatticeError),
    Output,
}

impl<'a> Job<'a> {
    pub(crate) fn new(parser: Parser, input: Input<'a>, stats: bool) -> Self {
        Job { parser, input, rejection: None, remarks: Vec::new(), repaired: None, stats }
    }

    /// The parses of the input, or of its repair.
    pub(crate) fn forest(&mut self) -> Result<Forest<'a>, Error> {
        if let Some(forest) = &self.repaired {
            return Ok(forest.clone());
        }
        let started = self.stats.then(Instant::now);
        let forest = self.parser.parse(self.input.clone())?;
        self.remarks.extend(started.map(|started| {
            format!(
                "parsed in {:.1?}; the forest takes {} bytes",
                started.elapsed(),
                forest.bytes()
            )
        }));
        Ok(forest)
    }

    /// The best tree of the input, or of its repair.
    pub(crate) fn tree(&self) -> Result<Tree<'a>, Error> {
        self.repaired.as_ref().map_or_else(|| self.parser.tree(self.input.clone()), Forest::tree)
    }

    /// Whether questions about weights go to the parser itself, which may then make no forest.
    pub(crate) fn needs_no_forest(&self) -> bool {
        self.repaired.is_none() && self.parser.grammar().is_weighted()
    }

    /// The number of trees, if it can be had without keeping a person waiting.
    pub(crate) fn quick_count(&self) -> Option<Count> {
        const MILLISECONDS: u64 = 300;
        let limits = self.parser.limits().clone().with(Limit::Time, MILLISECONDS);
        let forest = match &self.repaired {
            Some(forest) => forest.with_limits(limits),
            None => {
                // This parse is not the answer, so it must not show in `--stats`.
                let parser = self.parser.with_observer(|_| ()).with_limits(limits);
                parser.with_one_clock().parse(self.input.clone()).ok()?
            }
        };
        forest.count().ok()
    }

    /// Gives the verdict on a rejected input with the fewest edits, then the answer after them.
    pub(crate) fn repair(
        &mut self,
        question: &impl Question,
        reply: &mut Reply<'_>,
    ) -> Result<(), Trouble> {
        let repair = self.parser.repair(self.input.clone())?;
        let edits = repair.edits().iter();
        self.remarks.push(format!(
            "repaired: {}",
            edits.clone().map(ToString::to_string).collect::<Vec<_>>().join("; ")
        ));
        reply.begin(false)?;
        let edits = edits.map(|edit| json!({ "op": edit.op().to_string(), "token": edit.token(), "text": edit.text() }));
        reply.field("repairs", edits.collect::<Value>())?;
        self.repaired = Some(repair.forest().clone());
        if question.needs_parses() {
            question.answer(self, reply)
        } else {
            Ok(question.no_answer(reply, true)?)
        }
    }
}

impl From<Error> for Trouble {
    fn from(error: Error) -> Self {
        match error {
            Error::Io(_) => Trouble::Output,
            other => Trouble::Parser(other),
        }
    }
}

impl From<LatticeError> for Trouble {
    fn from(error: LatticeError) -> Self {
        Trouble::Lattice(error)
    }
}

impl From<io::Error> for Trouble {
    fn from(_: io::Error) -> Self {
        Trouble::Output
    }
}
