//! The commands that make, score and sample grammars.

use crate::console::Console;
use crate::status::Outcome;

#[derive(clap::Subcommand)]
pub(crate) enum Command {}

impl Command {
    pub(super) fn run(&self, _console: &Console) -> Outcome {
        match *self {}
    }
}
