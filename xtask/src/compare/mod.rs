//! `cargo xtask compare`: our answers against those that others published or compute.

mod abnf;
mod antlr;
mod bison;
mod counts;
mod ebnf;
mod fcfg;
mod lark;
mod operators;
mod re;
mod recurring;
mod treebank;
mod yacc;

use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;

/// The failures of one suite that are shown in full.
const SHOWN: usize = 10;

/// Check aglr against published answers and those of other tools
#[derive(clap::Args)]
pub(crate) struct Compare {
    /// Run only the suites whose name contains this
    filter: Option<String>,

    /// The folder of test data, with a folder for each suite
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
}

enum Suite {
    /// Reads the folder of its own name in the data.
    OfData(fn(&Path) -> Result<Tally>),
    Alone(fn() -> Result<Tally>),
}

const SUITES: &[(&str, Suite)] = &[
    ("nl", Suite::OfData(counts::large_grammars)),
    ("tomita", Suite::OfData(counts::tomita_grammars)),
    ("papers", Suite::Alone(counts::papers)),
    ("fcfg", Suite::OfData(fcfg::run)),
    ("lark", Suite::OfData(lark::run)),
    ("yacc", Suite::OfData(yacc::run)),
    ("abnf", Suite::OfData(abnf::run)),
    ("slow", Suite::OfData(recurring::run)),
    ("re", Suite::Alone(re::run)),
    ("ebnf", Suite::OfData(ebnf::run)),
    ("antlr", Suite::OfData(antlr::run)),
    ("treebank", Suite::OfData(treebank::run)),
    ("precedence", Suite::Alone(operators::run)),
];

impl Compare {
    pub(crate) fn run(self) -> Result<()> {
        let filter = self.filter.as_deref().unwrap_or_default();
        let chosen: Vec<_> = SUITES.iter().filter(|(name, _)| name.contains(filter)).collect();
        let names: Vec<_> = SUITES.iter().map(|&(name, _)| name).collect();
        ensure!(!chosen.is_empty(), "choose among {}", names.join(", "));
        let mut total = Tally::default();
        for (name, suite) in chosen {
            let started = Instant::now();
            let tally = self.run_suite(name, suite);
            println!("{name:<10} {tally} in {:.1?}", started.elapsed());
            tally.skipped.iter().for_each(|what| println!("  skipped: {what}"));
            tally.failures.iter().take(SHOWN).for_each(|what| println!("  FAILED: {what}"));
            total = total.and(tally);
        }
        println!("{total}");
        if !total.failures.is_empty() {
            std::process::exit(1);
        }
        Ok(())
    }

    fn run_suite(&self, name: &str, suite: &Suite) -> Tally {
        Tally::unless_broken(name, || match (suite, &self.data) {
            (Suite::Alone(run), _) => run(),
            (Suite::OfData(run), Some(data)) => run(&data.join(name)),
            (Suite::OfData(_), None) => Ok(Tally::skip("all of it, for want of --data DIR")),
        })
    }
}

/// The outcome of some checks.
#[derive(Default)]
struct Tally {
    passed: usize,
    failures: Vec<String>,
    skipped: Vec<String>,
}

impl Tally {
    /// One check, which passes unless it gives an error.
    fn check(name: impl Display, check: impl FnOnce() -> Result<()>) -> Tally {
        Tally::unless_broken(name, || check().map(|()| Tally { passed: 1, ..Tally::default() }))
    }

    /// Many checks, or one failure if they cannot be set up.
    fn unless_broken(name: impl Display, checks: impl FnOnce() -> Result<Tally>) -> Tally {
        let failure = |error| vec![format!("{name}: {error:#}")];
        checks().unwrap_or_else(|error| Tally { failures: failure(error), ..Tally::default() })
    }

    /// The checks of each item, made in parallel and kept in order.
    fn each<T: Sync>(items: &[T], checks: impl Fn(&T) -> Tally + Send + Sync) -> Tally {
        items.par_iter().with_max_len(1).map(checks).reduce(Tally::default, Tally::and)
    }

    fn skip(what: impl Into<String>) -> Tally {
        Tally { skipped: vec![what.into()], ..Tally::default() }
    }

    fn and(mut self, other: Tally) -> Tally {
        self.passed += other.passed;
        self.failures.extend(other.failures);
        self.skipped.extend(other.skipped);
        self
    }
}

impl Display for Tally {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} passed, {} failed", self.passed, self.failures.len())
    }
}

fn same<T: PartialEq + Debug>(got: T, expected: T) -> Result<()> {
    ensure!(got == expected, "got {got:?}, expected {expected:?}");
    Ok(())
}

/// Fails at the first line in which two long texts differ.
fn same_lines(got: &str, expected: &str) -> Result<()> {
    let mut lines = (got.split_inclusive('\n'), expected.split_inclusive('\n'));
    for number in 1.. {
        match (lines.0.next(), lines.1.next()) {
            (None, None) => break,
            (got, expected) => same(got, expected).with_context(|| format!("line {number}"))?,
        }
    }
    Ok(())
}

fn read(path: &Path) -> Result<String> {
    std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))
}

/// What a folder holds that is `wanted`, sorted. Having none is an error, lest a suite pass idly.
fn entries(folder: &Path, wanted: impl Fn(&Path) -> bool) -> Result<Vec<PathBuf>> {
    let list = || std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect();
    let listed: std::io::Result<Vec<_>> = list();
    let mut paths = listed.with_context(|| format!("cannot read {}", folder.display()))?;
    paths.retain(|path| wanted(path));
    ensure!(!paths.is_empty(), "{} holds no test data", folder.display());
    paths.sort();
    Ok(paths)
}

/// The first `N` cells of each row of a tab-separated file, below its heading.
fn rows<const N: usize>(path: &Path) -> Result<Vec<[String; N]>> {
    let row = |line: &str| {
        let cells: Vec<_> = line.split('\t').take(N).map(str::to_owned).collect();
        cells.try_into().ok().with_context(|| format!("{}: short row `{line}`", path.display()))
    };
    let rows: Vec<_> = read(path)?.lines().skip(1).map(row).collect::<Result<_>>()?;
    ensure!(!rows.is_empty(), "{} has no rows", path.display());
    Ok(rows)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_data_is_a_failure() {
        let empty = tempfile::tempdir().unwrap();
        let compare = Compare { filter: None, data: Some(empty.path().into()) };
        for (name, suite) in SUITES.iter().filter(|(_, suite)| matches!(suite, Suite::OfData(_))) {
            std::fs::create_dir(empty.path().join(name)).unwrap();
            let tally = compare.run_suite(name, suite);
            assert!(tally.passed == 0 && !tally.failures.is_empty(), "{name}");
        }
    }

    #[test]
    fn texts_differ_by_a_missing_line_or_newline() {
        assert!(same_lines("a\nb\n", "a\nb\n").is_ok());
        assert_eq!(same_lines("a\n", "a\nb\n").unwrap_err().to_string(), "line 2");
        assert!(same_lines("a", "a\n").is_err());
    }
}
