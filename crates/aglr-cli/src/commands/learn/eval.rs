//! `aglr eval`.

use std::io::{self, Write};
use std::path::PathBuf;

use aglr_prob::{Mismatch, Score};
use serde_json::json;

use super::treebank::TreebankOptions;
use crate::console::Console;
use crate::status::{Failure, Outcome, Status};

/// Score parses against a treebank: labelled precision, recall and F1, as evalb does
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr eval test.ptb parsed.ptb
  aglr sentences test.ptb | aglr parse words.pcfg | aglr eval test.ptb - --json")]
pub(crate) struct Eval {
    /// The right trees, in Penn brackets
    gold: PathBuf,

    /// A tree for each of them, or `()` where there is no parse; `-` for standard input
    test: PathBuf,

    /// Give the scores as one line of JSON
    #[arg(long, help_heading = "Output")]
    json: bool,

    #[command(flatten)]
    treebank: TreebankOptions,
}

impl Eval {
    pub(super) fn run(&self, console: &Console) -> Outcome {
        let gold = self.treebank.read(&self.gold, console)?;
        let test = self.treebank.read(&self.test, console)?;
        let gold_name = self.gold.display();
        let test_name = self.test.display();
        let score = aglr_prob::score(&gold, &test).map_err(|error| {
            Failure::fault(format_args!("cannot score {test_name} against {gold_name}: {error}"))
        })?;
        let describe = |mismatch: &Mismatch| {
            let gold = mismatch.gold_line;
            let test = mismatch.test_line;
            format!("{test_name}:{test}: left out: {mismatch} ({gold_name}:{gold})")
        };
        super::warn_left_out(console, score.mismatches.iter().map(describe));
        if self.json {
            print_json(&score, console)?
        } else {
            print(&score, console)?
        }
        Ok(if score.mismatches.is_empty() { Status::Success } else { Status::Rejected })
    }
}

fn print(score: &Score, mut console: &Console) -> io::Result<()> {
    let Score {
        sentences, unparsed, exact, gold_brackets, test_brackets, matched_brackets, ..
    } = score;
    write!(console, "sentences  {sentences} scored, {exact} exact, {unparsed} without a parse")?;
    match score.mismatches.len() {
        0 => writeln!(console)?,
        mismatches => writeln!(console, "; {mismatches} left out")?,
    }
    writeln!(
        console,
        "brackets   {gold_brackets} gold, {test_brackets} found, {matched_brackets} in both"
    )?;
    writeln!(console, "precision  {:.2}", score.precision())?;
    writeln!(console, "recall     {:.2}", score.recall())?;
    writeln!(console, "F1         {:.2}", score.f1())
}

fn print_json(score: &Score, mut console: &Console) -> io::Result<()> {
    let report = json!({
        "accepted": score.mismatches.is_empty(),
        "precision": score.precision(),
        "recall": score.recall(),
        "f1": score.f1(),
        "sentences": score.sentences,
        "exact": score.exact,
        "unparsed": score.unparsed,
        "left_out": score.mismatches.len(),
        "gold_brackets": score.gold_brackets,
        "test_brackets": score.test_brackets,
        "matched_brackets": score.matched_brackets,
    });
    writeln!(console, "{report}")
}
