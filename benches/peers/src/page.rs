//! The results as Markdown, and their place in the documentation.
//!
//! Each suite has a section of its own, so that one can be measured again without the others. The
//! two sides of a ratio always come from one run.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use crate::bench::Bench;
use crate::plot::Bar;
use crate::row::{Entry, Row, Unit, duration, megabytes};
use crate::tools;

/// Stands after the last section of the page.
const END_OF_RESULTS: &str = "<!-- end of results -->";

/// What one suite measured, as Markdown.
pub struct Section {
    pub suite: &'static str,
    pub text: String,
}

impl Section {
    /// Takes the rows and entries that a suite has just left in `bench`.
    pub fn take(suite: &'static str, bench: &mut Bench) -> Self {
        let rows = std::mem::take(&mut bench.rows);
        let entries = std::mem::take(&mut bench.entries);

        let mut lines = vec![format!("### `{suite}`\n")];
        lines.push("| Work | Against | aglr |\n|---|---|--:|".to_owned());
        lines.extend(rows.iter().map(row));
        lines.push("\n<details><summary>Times and memory</summary>\n".to_owned());
        lines.push("| Work | Parser | Loading | Parsing | Process | Peak memory |".to_owned());
        lines.push("|---|---|--:|--:|--:|--:|".to_owned());
        let mut last_work = "";
        for each in &entries {
            let is_repeated = std::mem::replace(&mut last_work, &each.work) == each.work;
            lines.push(entry(if is_repeated { "" } else { &each.work }, each));
        }
        let took_part = |tool: &str| tool == "rustc" || entries.iter().any(|it| it.who == tool);
        lines.push(format!(
            "\n{}; {}. Caps: {} s and {} GB.\n\n</details>",
            tools::hardware(),
            bench.tools.versions(took_part),
            bench.options.timeout,
            bench.options.max_memory,
        ));
        Section { suite, text: lines.join("\n") }
    }
}

/// Puts each section in the place of the suite's old one, or else after the others. Returns the
/// whole page.
pub fn rewrite(path: &Path, sections: &[Section]) -> Result<String> {
    let mut page =
        fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
    for Section { suite, text } in sections {
        let marker = format!("<!-- suite: {suite} -->");
        let start = page.find(&marker).or_else(|| page.find(END_OF_RESULTS));
        let start = start.with_context(|| format!("{} lacks {END_OF_RESULTS}", path.display()))?;
        let old_length = match page[start..].strip_prefix(&marker) {
            Some(rest) => marker.len() + rest.find("<!--").unwrap_or(rest.len()),
            None => 0,
        };
        page.replace_range(start..start + old_length, &format!("{marker}\n\n{text}\n\n"));
    }
    fs::write(path, &page)?;
    Ok(page)
}

/// The comparisons with a peer in some Markdown. They are the rows whose figure is bold.
pub fn bars(markdown: &str) -> Vec<Bar> {
    let bar = |line: &str| {
        let (names, ratio) =
            line.strip_prefix("| ")?.strip_suffix("×** |")?.rsplit_once(" | **")?;
        let (work, peer) = names.rsplit_once(" | ")?;
        Some(Bar { work: work.to_owned(), peer: peer.to_owned(), ratio: ratio.parse().ok()? })
    };
    markdown.lines().filter_map(bar).collect()
}

fn row(row: &Row) -> String {
    let figure = match &row.figure {
        Ok(figure) if row.unit == Unit::Faster => format!("**{}**", row.unit.show(*figure)),
        Ok(figure) => row.unit.show(*figure),
        Err(lack) => format!("{}: {}", lack.who, lack.stop),
    };
    cells(&[&row.work, &row.against, &figure])
}

fn entry(work: &str, entry: &Entry) -> String {
    match &entry.outcome {
        Ok(run) => {
            let [load, parse] = [run.report.load, run.report.parse]
                .map(|seconds| seconds.map(duration).unwrap_or_default());
            let process = duration(run.process);
            cells(&[work, entry.who, &load, &parse, &process, &megabytes(run.peak_bytes)])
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
    fn rewriting_replaces_one_suite_and_keeps_the_rest() {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, format!("before\n{END_OF_RESULTS}\nafter\n")).unwrap();
        let section = |suite, text: &str| Section { suite, text: text.to_owned() };
        rewrite(file.path(), &[section("a", "stale"), section("b", "kept")]).unwrap();
        assert_eq!(
            rewrite(file.path(), &[section("a", "fresh")]).unwrap(),
            format!(
                "before\n<!-- suite: a -->\n\nfresh\n\n<!-- suite: b -->\n\nkept\n\n\
                 {END_OF_RESULTS}\nafter\n"
            )
        );
    }

    #[test]
    fn only_comparisons_with_a_peer_are_plotted() {
        let bars = bars("| JSON | Bison | **1.25×** |\n| JSON | one thread | 1.7× |");
        assert!(matches!(&bars[..], [bar] if bar.peer == "Bison" && bar.ratio == 1.25));
    }
}
