//! `aglr induce`.

use std::io::Write;
use std::path::PathBuf;

use aglr_formats::{Treebank, write_cfg};
use aglr_prob::Induction;

use super::treebank::TreebankOptions;
use crate::console::Console;
use crate::status::{Outcome, Status};

/// Print the weighted grammar of a treebank
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr induce train.ptb --tags > tags.pcfg
  aglr induce train.ptb --parent --markov 1 > words.pcfg")]
pub(crate) struct Induce {
    /// Files of trees in Penn brackets; `-` for standard input
    #[arg(value_name = "TREEBANK", required = true)]
    files: Vec<PathBuf>,

    /// Make the tags the terminals [default: the words, with classes for unknown ones]
    #[arg(long)]
    tags: bool,

    /// Tell phrases apart by their parents' labels; trees do not show it
    #[arg(long)]
    parent: bool,

    /// Let each child depend on only the H children before it; trees do not show it
    #[arg(long, value_name = "H")]
    markov: Option<usize>,

    #[command(flatten)]
    treebank: TreebankOptions,
}

impl Induce {
    pub(super) fn run(&self, mut console: &Console) -> Outcome {
        let treebanks = self.treebank.read_all(&self.files, console)?;
        let induction = Induction::new().tags(self.tags).parent(self.parent).markov(self.markov);
        let trees = treebanks.iter().flat_map(Treebank::trees);
        let grammar = induction.induce(trees, &self.treebank.limits())?;
        console.write_all(write_cfg(&grammar).as_bytes())?;
        Ok(Status::Success)
    }
}
