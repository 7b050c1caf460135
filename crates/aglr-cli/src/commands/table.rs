//! `aglr table`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use aglr::{Format, GrammarFile, TableKind};
use aglr_table::{Columns, ProbabilisticTable, ProbabilityError, TableBuilder};
use serde_json::json;

use crate::console::Console;
use crate::options::{GrammarOptions, table_kind};
use crate::signals::uninterrupted;
use crate::status::{Failure, Outcome, Status};
use crate::wording::counted;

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

    /// Save the grammar with its table, instead of printing it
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
        if let Some(path) =
            self.output.as_ref().filter(|path| file.table.is_none() && self.grammar.reads(path))
        {
            return Err(Failure::fault(format_args!(
                "saving to {} would overwrite the grammar; name a file of its own, such as {}",
                path.display(),
                path.with_extension("aglr").display()
            )));
        }
        let started = Instant::now();
        let table = self.build(&file)?;
        if self.stats {
            console.say(&format!("table: built in {:.1?}", started.elapsed()));
        }
        if let Some(path) = &self.output {
            let unwritable =
                |error| Failure::fault(format_args!("cannot write {}: {error}", path.display()));
            uninterrupted(|| table.save(path)).map_err(unwritable)?;
        }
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
            writeln!(console, "{numbers}")?;
            return Ok(Status::Success);
        }
        if self.output.is_none() {
            self.print(&table, console)?;
        }
        let kind = table.kind();
        let states = counted(states, "state");
        let conflicts =
            format!("{shift_reduce} shift/reduce and {reduce_reduce} reduce/reduce conflicts");
        writeln!(console, "{kind}: {states}, counting the one after the end marker; {conflicts}")?;
        Ok(Status::Success)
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
