//! The results as Markdown, and their place in the documentation.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use crate::bench::Bench;
use crate::row::{Entry, Row, duration, megabytes};
use crate::tools;

const BEGIN: &str = "<!-- peers: begin -->";
const END: &str = "<!-- peers: end -->";

pub fn tables(bench: &Bench) -> String {
    let mut lines = vec![
        "| Work | Against | aglr | Target | Aim | Result |".to_owned(),
        "|---|---|--:|--:|--:|---|".to_owned(),
    ];
    lines.extend(bench.rows.iter().map(row));
    lines.extend(bench.omissions.iter().map(|omission| format!("\n{omission}")));
    lines.push("\n### Times and memory\n".to_owned());
    lines.push("| Work | Parser | Loading | Parsing | Process | Peak memory |".to_owned());
    lines.push("|---|---|--:|--:|--:|--:|".to_owned());
    let mut last = "";
    for each in &bench.entries {
        let is_repeated = std::mem::replace(&mut last, &each.work) == each.work;
        lines.push(entry(if is_repeated { "" } else { &each.work }, each));
    }
    lines.push(format!("\nHardware: {}.", tools::hardware()));
    let (seconds, gigabytes) = (bench.options.timeout, bench.options.max_memory);
    lines.push(format!("Caps on each process: {seconds} s and {gigabytes} GB."));
    lines.push(format!("Versions: {}.", bench.tools.versions()));
    lines.join("\n")
}

/// Replaces what stands between the page's markers.
pub fn rewrite(path: &Path, tables: &str) -> Result<()> {
    let page = fs::read_to_string(path).with_context(|| format!("reading {}", path.display()))?;
    let parts = page.split_once(BEGIN).and_then(|(head, rest)| Some((head, rest.split_once(END)?)));
    let (head, (_, tail)) =
        parts.with_context(|| format!("{} lacks {BEGIN} or {END}", path.display()))?;
    let plot = "![aglr's speed as a multiple of each peer's](images/peers.svg)";
    Ok(fs::write(path, format!("{head}{BEGIN}\n\n{plot}\n\n{tables}\n\n{END}{tail}"))?)
}

fn row(row: &Row) -> String {
    let figure = match &row.figure {
        Ok(figure) => format!("**{}**", row.unit.show(*figure)),
        Err(lack) => format!("{}: {}", lack.who, lack.stop),
    };
    let sign = if row.unit.is_cost() { "≤" } else { "≥" };
    let target = row.target.map(|target| format!("{sign} {}", row.unit.show(target)));
    let aim = row.aim.map(|aim| row.unit.show(aim));
    let result = row.is_met().map_or("", |is_met| if is_met { "met" } else { "**missed**" });
    let (target, aim) = (target.unwrap_or_default(), aim.unwrap_or_default());
    cells(&[&row.work, &row.against, &figure, &target, &aim, result])
}

fn entry(work: &str, entry: &Entry) -> String {
    match &entry.outcome {
        Ok(run) => {
            let [load, parse] = [run.report.load, run.report.parse]
                .map(|seconds| seconds.map(duration).unwrap_or_default());
            let (process, peak) = (duration(run.process), megabytes(run.peak_bytes));
            cells(&[work, entry.who, &load, &parse, &process, &peak])
        }
        Err(stop) => cells(&[work, entry.who, "", &stop.to_string(), "", ""]),
    }
}

fn cells(cells: &[&str]) -> String {
    let cells: Vec<_> = cells.iter().map(|cell| cell.replace('|', "\\|")).collect();
    format!("| {} |", cells.join(" | "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rewriting_replaces_the_tables_and_keeps_the_prose() {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, format!("before\n{BEGIN}\nstale\n{END}\nafter\n")).unwrap();
        rewrite(file.path(), "fresh").unwrap();
        let page = fs::read_to_string(&file).unwrap();
        assert!(page.starts_with(&format!("before\n{BEGIN}\n")) && !page.contains("stale"));
        assert!(page.ends_with(&format!("fresh\n\n{END}\nafter\n")));
    }
}
