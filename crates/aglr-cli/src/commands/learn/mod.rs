//! The commands that make, score and sample grammars.

mod convert;
mod corpus;
mod eval;
mod generate;
mod induce;
mod sentences;
mod threads;
mod train;
mod treebank;

use crate::console::Console;
use crate::status::{Failure, Outcome};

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
