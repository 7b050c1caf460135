//! A large LALR(1) table, from the grammar's file to a file that a parser can use.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;

use anyhow::Result;
use serde_json::Value;

use crate::bench::Bench;
use crate::row::{Clock, Row};
use crate::trial::Trial;

pub fn table(bench: &mut Bench) -> Result<()> {
    let grammar = bench.data("yacc/postgresql.y")?;
    let ours = bench.cli("table --json -o").arg(bench.scratch("table.aglr")).arg(&grammar);
    let ours = ours.answer(|out| {
        let reply: Value = serde_json::from_str(out).ok()?;
        Some(vec![reply["states"].as_f64()?])
    });
    let source = bench.scratch("table.c");
    let bison = Trial::new("Bison", "bison").needs("Bison").arg("-o").arg(&source).arg(&grammar);
    let bison = bison.answer(move |_| Some(vec![take_states(&source)?]));
    let (ours, bison) = bench.measure_both("PostgreSQL's LALR(1) table", ours, bison);
    bench.rows.push(Row::faster(&ours, &bison, Clock::Process));
    Ok(())
}

/// The number of states in Bison's output, which is then removed so that it serves no later run.
fn take_states(source: &Path) -> Option<f64> {
    let mut lines = BufReader::new(File::open(source).ok()?).lines().map_while(Result::ok);
    let states = lines.find_map(|line| line.strip_prefix("#define YYNSTATES")?.trim().parse().ok());
    fs::remove_file(source).ok().and(states)
}
