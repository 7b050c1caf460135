//! `aglr check`.

use std::io::Write;

use aglr::{GrammarFile, Input, Parser, Verdict, Warning};
use serde_json::{Value, json};

use crate::console::Console;
use crate::options::GrammarOptions;
use crate::status::{Failure, Outcome, Status};
use crate::wording::{Harmless, counted, harmless};

/// Report a grammar's undefined, unreachable and unproductive symbols, cycles and repeated rules
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr check english.cfg
  aglr check calculator.y --ambiguity")]
pub(crate) struct Check {
    #[command(flatten)]
    grammar: GrammarOptions,

    /// Also search for the shortest ambiguous sentence of up to N tokens
    #[arg(long, value_name = "N", num_args = 0..=1, default_missing_value = "12", help_heading = "Check")]
    ambiguity: Option<usize>,

    /// Give the report as one line of JSON
    #[arg(long, help_heading = "Output")]
    json: bool,
}

/// What the search for an ambiguous sentence came to.
struct Search {
    text: String,
    json: Value,
    status: Status,
}

impl Check {
    pub(super) fn run(&self, mut console: &Console) -> Outcome {
        let file = self.grammar.read()?;
        let grammar = &file.grammar;
        let (notes, faults): (Vec<_>, Vec<_>) = file.warnings.iter().partition(|it| it.is_note());
        notes.iter().for_each(|note| console.mention(&console.colored(note)));
        let mut warnings: Vec<String> = faults.into_iter().map(|it| self.locate(it)).collect();
        let findings = aglr_features::check(grammar, &self.grammar.limits().start())
            .map_err(aglr::Error::from)?;
        warnings.extend(findings.iter().map(|finding| self.grammar.locate(finding)));

        let rules = grammar.rules().len();
        let start = grammar.name(grammar.start());
        let nonterminals = grammar.nonterminals().len();
        let terminals = grammar.terminals().len();
        let search = self.ambiguity.map(|bound| self.search(&file, bound)).transpose()?;
        let status = search.as_ref().map_or(Status::Success, |search| search.status);
        if self.json {
            let mut report = json!({
                "accepted": true,
                "rules": rules,
                "nonterminals": nonterminals,
                "terminals": terminals,
                "start": start,
                "warnings": warnings,
            });
            if let Some(search) = search {
                report["ambiguity"] = search.json;
            }
            writeln!(console, "{report}")?;
            return Ok(status);
        }
        warnings.iter().for_each(|warning| console.warn(warning));
        let counts = [
            (rules, "rule"),
            (nonterminals, "nonterminal"),
            (terminals, "terminal"),
            (warnings.len(), "warning"),
        ];
        let [rules, nonterminals, terminals, warnings] =
            counts.map(|(count, noun)| counted(count, noun));
        writeln!(
            console,
            "{rules}, {nonterminals}, {terminals}, starting from {}; {warnings}",
            harmless(start)
        )?;
        if let Some(search) = search {
            writeln!(console, "{}", Harmless(search.text.trim_end()))?;
        }
        Ok(status)
    }

    fn search(&self, file: &GrammarFile, bound: usize) -> Result<Search, Failure> {
        let parser = Parser::builder().limits(self.grammar.limits()).build_loaded(file.clone())?;
        let none = |text: String, up_to: Option<usize>, status| Search {
            json: json!({ "sentence": null, "none_up_to": up_to, "message": text }),
            text,
            status,
        };
        Ok(match parser.shortest_ambiguous(bound) {
            Verdict::Ambiguous(terminals) => {
                let words: Vec<&str> =
                    terminals.iter().map(|&word| file.grammar.name(word)).collect();
                let length = counted(words.len(), "token");
                let sentence = words.join(" ");
                let mut text = format!("A shortest ambiguous sentence has {length}: {sentence}\n");
                for ambiguity in parser.parse(Input::words(words))?.ambiguities()? {
                    text += &format!("\n{ambiguity}");
                }
                Search { text, json: json!({ "sentence": sentence }), status: Status::Success }
            }
            Verdict::NoneUpTo(length) => none(
                format!("No sentence of up to {length} tokens is ambiguous."),
                Some(length),
                Status::Success,
            ),
            Verdict::Stopped { length, error } => {
                let text =
                    format!("No sentence of fewer than {length} tokens is ambiguous; then {error}");
                none(text, Some(length.saturating_sub(1)), Status::Limit)
            }
            _ => none(
                "No sentence is ambiguous: the LALR(1) table has no conflicts.".to_owned(),
                None,
                Status::Success,
            ),
        })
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
