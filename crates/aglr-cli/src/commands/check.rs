//! `aglr check`.

use std::io::Write;

use aglr::Warning;
use serde_json::json;

use crate::console::Console;
use crate::options::GrammarOptions;
use crate::status::{Outcome, Status};

/// Report a grammar's undefined, unreachable and unproductive symbols, cycles and repeated rules
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr check english.cfg
  aglr check calculator.y --ambiguity")]
pub(crate) struct Check {
    #[command(flatten)]
    grammar: GrammarOptions,

    /// Give the report as one line of JSON
    #[arg(long, help_heading = "Output")]
    json: bool,
}

impl Check {
    pub(super) fn run(&self, mut console: &Console) -> Outcome {
        let file = self.grammar.read()?;
        let grammar = &file.grammar;
        let (notes, faults): (Vec<_>, Vec<_>) = file.warnings.iter().partition(|it| it.is_note());
        notes.iter().for_each(|note| console.mention(&console.colored(note)));
        let mut warnings: Vec<String> = faults.into_iter().map(|it| self.locate(it)).collect();
        warnings.extend(grammar.check().iter().map(|finding| self.grammar.locate(finding)));

        let (rules, start) = (grammar.rules().len(), grammar.name(grammar.start()));
        let (nonterminals, terminals) = (grammar.nonterminals().len(), grammar.terminals().len());
        if self.json {
            let report = json!({
                "accepted": true,
                "rules": rules,
                "nonterminals": nonterminals,
                "terminals": terminals,
                "start": start,
                "warnings": warnings,
            });
            writeln!(console, "{report}")?;
            return Ok(Status::Success);
        }
        warnings.iter().for_each(|warning| console.warn(warning));
        let counts = [
            (rules, "rule"),
            (nonterminals, "nonterminal"),
            (terminals, "terminal"),
            (warnings.len(), "warning"),
        ];
        let [rules, nonterminals, terminals, warnings] =
            counts.map(|(count, noun)| super::counted(count, noun));
        writeln!(
            console,
            "{rules}, {nonterminals}, {terminals}, starting from {start}; {warnings}"
        )?;
        Ok(Status::Success)
    }

    fn locate(&self, warning: &Warning) -> String {
        let line = warning.line().map_or_else(String::new, |line| format!(":{line}"));
        format!(
            "{}{line}: {}",
            warning.file().unwrap_or(&self.grammar.path).display(),
            warning.message()
        )
    }
}
