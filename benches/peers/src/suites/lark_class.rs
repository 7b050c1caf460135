//! `aglr.lark.Lark` against Lark's own class, both called from Python and giving Lark's objects.

use std::path::Path;

use anyhow::Result;

use crate::bench::Bench;
use crate::inputs::json::{self, Style};
use crate::inputs::programs;
use crate::row::{Clock, Row, megabytes};
use crate::tools::AGLR_PYTHON;

/// What is timed, in the driver's words and in the row's.
struct Task {
    argument: &'static str,
    options: &'static [&'static str],
    name: &'static str,
}

const LALR: Task = Task { argument: "lalr", options: &[], name: "LALR" };
const POSITIONS: Task =
    Task { argument: "lalr", options: &["propagate_positions"], name: "LALR with positions" };
const EARLEY: Task = Task { argument: "earley", options: &[], name: "Earley" };
const BUILD: Task = Task { argument: "build", options: &[], name: "building" };

pub fn lark_class(bench: &mut Bench) -> Result<()> {
    let input = bench.scratch("input.txt");
    let long = bench.size(1_000_000, 100_000);
    let short = bench.size(20_000, 3_000);

    let grammar = bench.data("lark/json/grammar.lark")?;
    for (task, size) in [(LALR, long), (POSITIONS, long), (EARLEY, short)] {
        json::write(&input, size, Style::Compact)?;
        compare(bench, &task, &format!("{} of JSON", megabytes(size as f64)), &grammar, &input);
    }

    let grammar = bench.data("lark/hcl2/grammar.lark")?;
    programs::write_samples(&input, long, &bench.data("lark/hcl2/inputs")?, "tf", "\n")?;
    compare(bench, &LALR, &format!("{} of HCL", megabytes(long as f64)), &grammar, &input);

    let grammar = bench.data("lark/sql/grammar.lark")?;
    let query = bench.data("lark/sql/inputs/01.sql")?;
    compare(bench, &BUILD, "the LALR parser of SQL", &grammar, &query);
    Ok(())
}

fn compare(bench: &mut Bench, task: &Task, subject: &str, grammar: &Path, input: &Path) {
    let [ours, lark] = [("aglr", "aglr.lark"), ("Lark", "lark")].map(|(who, module)| {
        let trial = bench.python(who, "run_lark_class.py").needs("Lark").needs(AGLR_PYTHON);
        let trial = trial.arg(module).arg(task.argument).arg(grammar).arg(input);
        task.options.iter().fold(trial, |trial, option| trial.arg(option))
    });
    let work = format!("Lark's class from Python, {}, {subject}", task.name);
    let (ours, lark) = bench.measure_both(&work, ours, lark);
    bench.rows.push(Row::faster(&ours, &lark, Clock::Parse));
}
