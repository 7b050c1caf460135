//! `aglr eval`.

use std::io::{self, Write};
use std::path::PathBuf;

use aglr_formats::report::Severity;
use aglr_prob::{Mismatch, Params, Score, Scores};
use serde_json::{Value, json};

use super::treebank::TreebankOptions;
use crate::console::Console;
use crate::options::parse_file;
use crate::status::{Failure, Outcome, Status};

/// Score parses against a treebank: labelled precision, recall and F1, as evalb does
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr eval test.ptb parsed.ptb
  aglr sentences test.ptb | aglr parse words.pcfg | aglr eval test.ptb - --json")]
pub(crate) struct Eval {
    /// The right trees, in Penn brackets
    gold: PathBuf,

    /// A tree for each of them, or `()` or an empty line where there is no parse; `-` for standard input
    test: PathBuf,

    /// One of evalb's parameter files [default: COLLINS.prm's, with no score for the outer bracket]
    #[arg(long, short, value_name = "FILE")]
    params: Option<PathBuf>,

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
        let params = self.params.as_deref().map(parse_file).transpose()?.unwrap_or_default();
        let scores = aglr_prob::score_with(&gold, &test, &params).map_err(|error| {
            Failure::fault(format_args!("cannot score {test_name} against {gold_name}: {error}"))
        })?;
        let score = &scores.all;
        if score.unscored_outer_brackets > 0 {
            console.mention(&console.render(
                Severity::Note,
                "the outer bracket without a label is not scored; evalb scores it, and so does \
                 `--params COLLINS.prm`",
            ));
        }
        let describe = |mismatch: &Mismatch| {
            let gold = mismatch.gold_line;
            let test = mismatch.test_line;
            format!("{test_name}:{test}: left out: {mismatch} ({gold_name}:{gold})")
        };
        console.warn_left_out(score.mismatches.iter().map(describe));
        if self.json {
            print_json(&scores, &params, console)?
        } else {
            print(&scores, &params, console)?
        }
        Ok(if score.mismatches.is_empty() { Status::Success } else { Status::Rejected })
    }
}

fn print(scores: &Scores, params: &Params, mut console: &Console) -> io::Result<()> {
    print_score(&scores.all, console)?;
    if scores.short.sentences < scores.all.sentences {
        writeln!(console, "\nup to {} words:", params.cutoff())?;
        print_score(&scores.short, console)?;
    }
    Ok(())
}

fn print_score(score: &Score, mut console: &Console) -> io::Result<()> {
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
    writeln!(console, "F1         {:.2}", score.f1())?;
    writeln!(
        console,
        "crossing   {:.2} a sentence; none in {}, at most two in {}",
        score.average_crossing(),
        score.without_crossing,
        score.at_most_two_crossing
    )?;
    match score.tagging_accuracy() {
        Some(accuracy) => writeln!(console, "tagging    {accuracy:.2}"),
        None => Ok(()),
    }
}

fn print_json(scores: &Scores, params: &Params, mut console: &Console) -> io::Result<()> {
    let mut report = to_json(&scores.all);
    report["cutoff"] = params.cutoff().into();
    report["short"] = to_json(&scores.short);
    writeln!(console, "{report}")
}

fn to_json(score: &Score) -> Value {
    json!({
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
        "average_crossing": score.average_crossing(),
        "without_crossing": score.without_crossing,
        "at_most_two_crossing": score.at_most_two_crossing,
        "tagging_accuracy": score.tagging_accuracy(),
    })
}
