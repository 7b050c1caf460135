//! `aglr sentences`.

use std::io::Write;
use std::path::PathBuf;

use aglr_formats::Treebank;
use aglr_prob::{Leaves, bracketed_sentence, sentence};

use super::treebank::TreebankOptions;
use crate::console::Console;
use crate::status::{Outcome, Status};

/// Print the sentences of a treebank, one a line
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr sentences test.ptb --as tagged | aglr parse tags.pcfg --input tagged > parsed.ptb
  aglr sentences train.ptb --bracketed | aglr train words.pcfg --bracketed > trained.pcfg")]
pub(crate) struct Sentences {
    /// Files of trees in Penn brackets; `-` for standard input
    #[arg(value_name = "TREEBANK", required = true)]
    files: Vec<PathBuf>,

    /// What to print for each word
    #[arg(long = "as", value_name = "FORM", value_enum, default_value_t)]
    form: Form,

    /// Put parentheses around the phrases, as `train --bracketed` reads them
    #[arg(long)]
    bracketed: bool,

    #[command(flatten)]
    treebank: TreebankOptions,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Form {
    /// The word
    #[default]
    Words,
    /// Its tag
    Tags,
    /// word/TAG
    Tagged,
}

impl Sentences {
    pub(super) fn run(&self, mut console: &Console) -> Outcome {
        let leaves = match self.form {
            Form::Words => Leaves::Words,
            Form::Tags => Leaves::Tags,
            Form::Tagged => Leaves::Tagged,
        };
        let write = if self.bracketed { bracketed_sentence } else { sentence };
        let treebanks = self.treebank.read_all(&self.files, console)?;
        for tree in treebanks.iter().flat_map(Treebank::trees) {
            writeln!(console, "{}", write(tree, leaves))?;
        }
        Ok(Status::Success)
    }
}
