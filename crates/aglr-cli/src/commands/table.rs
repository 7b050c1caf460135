//! `aglr table`.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use aglr::{Format, GrammarFile, TableKind};
use aglr_table::{Columns, ProbabilisticTable, ProbabilityError, TableBuilder};
use serde_json::json;

use crate::console::Console;
use crate::options::{GrammarOptions, table_kind};
use crate::signals::uninterrupted;
use crate::status::{Failure, Outcome, Status};
use crate::wording::counted;
use crate::{files, memory};

/// A table with more states than this is printed only on request.
const PRINTED_STATES: usize = 2000;

/// Build the whole LR table, print it and explain its conflicts, or save it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr table paper.cfg
  aglr table calculator.y --table lr1 --json
  aglr table english.cfg -o english.aglr")]
pub(crate) struct Table {
    #[command(flatten)]
    grammar: GrammarOptions,

    /// The kind of table [default: lalr, or that of a saved table]
    #[arg(long = "table", value_name = "KIND", value_parser = table_kind(), help_heading = "Table")]
    kind: Option<TableKind>,

    /// Settle the conflicts that precedence leaves, as Bison and Lark's LALR mode do
    #[arg(long, help_heading = "Table")]
    resolve: bool,

    /// Save the grammar with its table, instead of printing it; `-` for standard output
    #[arg(short, long, value_name = "FILE.aglr", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Explain at most this many conflicts
    #[arg(long, value_name = "N", default_value_t = 20, help_heading = "Output")]
    conflicts: usize,

    /// Print the states even if there are more than 2000
    #[arg(long, help_heading = "Output")]
    full: bool,

    /// Give only the numbers, as one line of JSON
    #[arg(long, help_heading = "Output")]
    json: bool,

    /// Show the time that building took on standard error
    #[arg(long, help_heading = "Output")]
    stats: bool,
}

impl Table {
    pub(super) fn run(&self, mut console: &Console) -> Outcome {
        let file = self.grammar.load(console)?;
        if let Some(path) = &self.output {
            self.check_output(&file, path)?;
        }
        let started = Instant::now();
        let table = self.build(&file)?;
        if self.stats {
            console.say(&format!("table: built in {:.1?}", started.elapsed()));
        }
        let fills_standard_output = self.output.as_deref().is_some_and(files::is_standard_output);
        if let Some(path) = &self.output {
            // Being ended now would leave half a file.
            memory::spare_program();
            let unwritable =
                |error| Failure::fault(format_args!("cannot write {}: {error}", path.display()));
            match fills_standard_output {
                true => console.write_all(&table.to_bytes())?,
                false => uninterrupted(|| table.save(path)).map_err(unwritable)?,
            }
        }
        // Where the table itself is the output, anything after it would damage it.
        let report = move |line: String| match fills_standard_output {
            true => {
                console.mention(&line);
                Ok(())
            }
            false => writeln!({ console }, "{line}"),
        };
        let states = table.states();
        let shift_reduce = table.shift_reduce();
        let reduce_reduce = table.reduce_reduce();
        if self.json {
            let numbers = json!({
                "accepted": true,
                "states": states,
                "shift_reduce": shift_reduce,
                "reduce_reduce": reduce_reduce,
            });
            report(numbers.to_string())?;
            return Ok(Status::Success);
        }
        if self.output.is_none() {
            self.print(&table, console)?;
        }
        let kind = table.kind();
        let states = counted(states, "state");
        let conflicts =
            format!("{shift_reduce} shift/reduce and {reduce_reduce} reduce/reduce conflicts");
        report(format!("{kind}: {states}, counting the one after the end marker; {conflicts}"))?;
        Ok(Status::Success)
    }

    fn check_output(&self, file: &GrammarFile, path: &Path) -> Result<(), Failure> {
        if self.grammar.reads(file, path) {
            let other = if file.table.is_some() { "new.aglr" } else { "aglr" };
            return Err(Failure::fault(format_args!(
                "saving to {} would overwrite a file that the grammar was read from; name a file \
                 of its own, such as {}",
                path.display(),
                self.grammar.path.with_extension(other).display()
            )));
        }
        if files::is_standard_output(path) && std::io::stdout().is_terminal() {
            return Err(Failure::fault("a saved table is not text; send it to a file or a pipe"));
        }
        Ok(())
    }

    fn build(&self, file: &GrammarFile) -> Result<aglr_table::Table, Failure> {
        if let Some(saved) =
            file.table.as_ref().filter(|saved| self.kind.is_none_or(|kind| kind == saved.kind()))
        {
            return Ok(if self.resolve { saved.resolved() } else { saved.clone() });
        }
        file.grammar.check_size(&self.grammar.limits())?;
        let columns = match file.format {
            Some(Format::Gram) if self.output.is_some() => Columns::WordClasses,
            Some(Format::Gram) => Columns::Categories,
            _ => Columns::Terminals,
        };
        let builder = TableBuilder::new(&file.grammar).kind(self.kind.unwrap_or_default());
        Ok(builder.columns(columns).resolve(self.resolve).limits(self.grammar.limits()).build()?)
    }

    fn print(&self, table: &aglr_table::Table, mut console: &Console) -> Result<(), Failure> {
        if table.states() > PRINTED_STATES && !self.full {
            writeln!(console, "The table is large; --full prints it.\n")?;
        } else if !table.grammar().is_weighted() {
            writeln!(console, "{table}")?;
        } else {
            match ProbabilisticTable::new(table, &self.grammar.limits()) {
                Ok(weighted) => writeln!(console, "{weighted}")?,
                Err(ProbabilityError::Limit(limit)) => return Err(limit.into()),
                Err(error) => {
                    console.warn(format_args!("{error}; the table is shown without probabilities"));
                    writeln!(console, "{table}")?;
                }
            }
        }
        let mut conflicts = table.conflicts();
        for conflict in conflicts.by_ref().take(self.conflicts) {
            writeln!(console, "{conflict}")?;
        }
        if conflicts.next().is_some() {
            writeln!(console, "There are more conflicts; --conflicts N explains the first N.\n")?;
        }
        Ok(())
    }
}
