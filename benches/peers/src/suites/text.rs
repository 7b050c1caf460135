//! Long texts, against the deterministic parsers and against aglr itself.

use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::bench::{Bench, own, prepare};
use crate::inputs::json::{self, Style};
use crate::inputs::programs;
use crate::row::{Clock, Entry, Row, megabytes};
use crate::trial::Trial;

const MB: u64 = 1_000_000;

pub fn json(bench: &mut Bench) -> Result<()> {
    let grammar = bench.data("lark/json/grammar.lark")?;
    let trials = [
        bench.driver("aglr", "text json").arg(&grammar),
        bison_with_flex(bench)?,
        bench.driver("tree-sitter", "tree-sitter"),
    ];
    let size = bench.size(30 * MB, 2 * MB);
    let [ours, bison, tree_sitter] = on_json(bench, "JSON", size, Style::Compact, trials)?;
    let trials = [lark(bench, "tally", &grammar)];
    let [lark] = on_json(bench, "JSON", size / 10, Style::Compact, trials)?;
    bench.rows.extend([
        Row::faster(&ours, &bison, Clock::Parse),
        Row::memory(&ours),
        Row::faster(&ours, &tree_sitter, Clock::Parse),
        Row::faster(&ours, &lark, Clock::Parse),
    ]);
    Ok(())
}

pub fn sql(bench: &mut Bench) -> Result<()> {
    language(bench, "SQL", "sql", "sql", "\nUNION ALL\n")
}

pub fn hcl(bench: &mut Bench) -> Result<()> {
    language(bench, "HCL", "hcl2", "tf", "\n")
}

pub fn abnf(bench: &mut Bench) -> Result<()> {
    let grammar = bench.data("abnf/json/json.abnf")?;
    let size = bench.size(MB, MB / 10);
    for (name, style) in [("compact", Style::Compact), ("indented", Style::Indented)] {
        let mut measure = |size| {
            let trial = bench.driver("aglr", "text json").arg(&grammar);
            on_json(bench, &format!("{name} JSON by ABNF"), size, style, [trial])
        };
        let [small] = measure(size)?;
        let [large] = measure(4 * size)?;
        bench.rows.extend([
            Row::throughput(&large),
            Row::relative(&large, &small, Clock::Parse, "a quarter of the size"),
        ]);
    }
    Ok(())
}

pub fn mixed(bench: &mut Bench) -> Result<()> {
    let input = bench.scratch("statements.txt");
    let size = bench.size(10 * MB, MB);
    let mut measure = |how_many: &str, is_ambiguous| -> Result<Entry> {
        let work = format!("{} of statements, {how_many} ambiguous", megabytes(size as f64));
        let (size, expected) = programs::write_statements(&input, size, is_ambiguous)?;
        let trial = bench.driver("aglr", "text statements").arg(own("grammars/statements.lark"));
        Ok(bench.measure(&work, trial.arg(&input), &expected).of_size(size))
    };
    let none = measure("none", false)?;
    let some = measure("1 in 100", true)?;
    bench.rows.push(Row::relative(&some, &none, Clock::Parse, "none ambiguous"));
    Ok(())
}

fn on_json<const N: usize>(
    bench: &mut Bench,
    name: &str,
    size: u64,
    style: Style,
    trials: [Trial; N],
) -> Result<[Entry; N]> {
    let input = bench.scratch("input.json");
    let work = format!("{} of {name}", megabytes(size as f64));
    let (size, expected) = json::write(&input, size, style)?;
    Ok(trials.map(|trial| bench.measure(&work, trial.arg(&input), &expected).of_size(size)))
}

fn language(bench: &mut Bench, name: &str, folder: &str, kind: &str, joint: &str) -> Result<()> {
    let grammar = bench.data(&format!("lark/{folder}/grammar.lark"))?;
    let samples = bench.data(&format!("lark/{folder}/inputs"))?;
    let input = bench.scratch("program.txt");
    let size = bench.size(3 * MB, MB / 5);
    programs::write_samples(&input, size, &samples, kind, joint)?;
    let ours = bench.driver("aglr", "text digest").arg(&grammar).arg(&input);
    let lark = lark(bench, "digest", &grammar).arg(&input);
    let work = format!("{} of {name}", megabytes(size as f64));
    let (ours, lark) = bench.measure_both(&work, ours, lark);
    bench.rows.push(Row::faster(&ours, &lark, Clock::Parse));
    Ok(())
}

fn lark(bench: &Bench, summary: &str, grammar: &Path) -> Trial {
    bench.python("Lark", "run_lark.py").needs("Lark").arg(summary).arg(grammar)
}

fn bison_with_flex(bench: &Bench) -> Result<Trial> {
    let trial = Trial::new("Bison", bench.scratch("json")).needs("Bison").needs("flex").needs("cc");
    if trial.needs.iter().all(|tool| bench.tools.has(tool)) {
        let step = |program| {
            let mut command = Command::new(program);
            command.current_dir(bench.scratch(""));
            command
        };
        prepare(step("bison").args(["-d", "-o", "json.tab.c"]).arg(own("drivers/json.y")))?;
        prepare(step("flex").args(["-Cf", "-o", "json.lex.c"]).arg(own("drivers/json.l")))?;
        prepare(step("cc").args(["-O3", "-flto", "-o", "json", "json.tab.c", "json.lex.c"]))?;
    }
    Ok(trial)
}
