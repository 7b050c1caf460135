//! The commands that make, score and sample grammars.

mod convert;
mod eval;
mod generate;
mod induce;
mod sentences;
mod train;
mod treebank;

use aglr_formats::report::Severity;

use crate::console::Console;
use crate::status::{Failure, Outcome};

/// Of many warnings of one kind, this many are shown.
const WARNINGS_SHOWN: usize = 10;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Generate(generate::Generate),
    Convert(convert::Convert),
    Induce(induce::Induce),
    Sentences(sentences::Sentences),
    Train(train::Train),
    Eval(eval::Eval),
}

impl Command {
    pub(super) fn run(&self, console: &Console) -> Outcome {
        match self {
            Command::Generate(command) => command.run(console),
            Command::Convert(command) => command.run(console),
            Command::Induce(command) => command.run(console),
            Command::Sentences(command) => command.run(console),
            Command::Train(command) => command.run(console),
            Command::Eval(command) => command.run(console),
        }
    }
}

impl From<aglr_prob::Error> for Failure {
    fn from(error: aglr_prob::Error) -> Self {
        match error {
            aglr_prob::Error::Limit(limit) => limit.into(),
            other => Failure::fault(other),
        }
    }
}

/// Warns of sentences that are left out, each given with its place and the reason.
fn warn_left_out(console: &Console, sentences: impl ExactSizeIterator<Item = String>) {
    let more = sentences.len().saturating_sub(WARNINGS_SHOWN);
    sentences.take(WARNINGS_SHOWN).for_each(|sentence| console.warn(sentence));
    if more > 0 {
        console.mention(&console.render(Severity::Note, format_args!("{more} more left out")));
    }
}
