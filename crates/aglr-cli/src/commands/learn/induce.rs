//! `aglr induce`.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use aglr_formats::{Treebank, write_cfg};
use aglr_prob::Induction;

use super::threads::thread_pool;
use super::treebank::TreebankOptions;
use crate::console::Console;
use crate::status::{Outcome, Status};

/// Print the weighted grammar of a treebank
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr induce train.ptb --tags > tags.pcfg
  aglr induce train.ptb --parent --markov 1 > words.pcfg
  aglr induce train.ptb --split 4 > latent.pcfg")]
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

    /// Learn subcategories of the labels in N rounds, for much better parses; trees do not show them
    #[arg(long, value_name = "N", conflicts_with_all = ["parent", "markov"], value_parser = clap::value_parser!(u8).range(..=12), help_heading = "Subcategories")]
    split: Option<u8>,

    /// Learn K grammars that parse together: more accurate, and K times the work [default: 3]
    #[arg(long, value_name = "K", requires = "split", help_heading = "Subcategories")]
    grammars: Option<NonZeroUsize>,

    /// The same seed gives the same grammar
    #[arg(
        long,
        value_name = "N",
        default_value_t = 0,
        requires = "split",
        help_heading = "Subcategories"
    )]
    seed: u64,

    /// The number of threads, which does not change the result [default: all cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Subcategories")]
    jobs: Option<u16>,

    #[command(flatten)]
    treebank: TreebankOptions,
}

impl Induce {
    pub(super) fn run(&self, mut console: &Console) -> Outcome {
        let treebanks = self.treebank.read_all(&self.files, console)?;
        let induction = Induction::new().tags(self.tags).parent(self.parent).markov(self.markov);
        let induction = induction.split(self.split.map(usize::from)).seed(self.seed);
        let induction = self.grammars.into_iter().fold(induction, Induction::grammars);
        let progress = |done, steps| {
            if done == 1 {
                console.start_progress(steps as u64);
            }
            console.advance_progress(1);
        };
        let induce = || {
            let trees = treebanks.iter().flat_map(Treebank::trees);
            induction.induce_with_progress(trees, &self.treebank.limits(), progress)
        };
        let grammar = match self.split {
            Some(_) => thread_pool(self.jobs)?.install(|| console.while_flushing(induce)),
            None => induce(),
        };
        console.end_progress();
        let grammar = grammar?;
        console.write_all(write_cfg(&grammar).as_bytes())?;
        Ok(Status::Success)
    }
}
