//! Runs aglr beside other parsers on the same work. docs/benchmarks.md describes the method.

mod bench;
mod drivers;
mod inputs;
mod page;
mod plot;
mod process;
mod row;
mod suites;
mod tools;
mod trial;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use clap::builder::PossibleValuesParser;

use crate::bench::Bench;
use crate::drivers::Driver;
use crate::page::Section;
use crate::suites::SUITES;

/// Run aglr beside other parsers, and print the results.
#[derive(Parser)]
struct Options {
    /// The suites to run [default: all]
    #[arg(value_parser = PossibleValuesParser::new(SUITES.iter().map(|(name, _)| name)))]
    suites: Vec<String>,

    /// The folder of grammars and corpora, laid out as docs/benchmarks.md says
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,

    /// The aglr binary [default: build it]
    #[arg(long, value_name = "PATH")]
    aglr: Option<PathBuf>,

    /// The Python that has nltk, lark and aglr
    #[arg(long, value_name = "PATH", default_value = "python3")]
    python: PathBuf,

    /// Small inputs, run once: this checks the answers, and its times mean little
    #[arg(long)]
    quick: bool,

    /// Write the results of the suites that ran into docs/benchmarks.md
    #[arg(long, conflicts_with = "quick")]
    save: bool,

    /// The cap on each process's time
    #[arg(long, value_name = "SECONDS", default_value_t = 120)]
    timeout: u32,

    /// The cap on each process's address space
    #[arg(long, value_name = "GB", default_value_t = 8)]
    max_memory: u32,

    /// Also draw the plot here
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

fn main() -> Result<ExitCode> {
    if std::env::args_os().nth(1).is_some_and(|word| word == drivers::COMMAND) {
        Driver::parse_from(std::env::args_os().skip(1)).run()?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut bench = Bench::new(Options::parse())?;
    let mut sections = Vec::new();
    for &(name, suite) in SUITES {
        let chosen = &bench.options.suites;
        if !chosen.is_empty() && !chosen.iter().any(|chosen| chosen == name) {
            continue;
        }
        match suite(&mut bench) {
            Ok(()) => sections.push(Section::take(name, &mut bench)),
            Err(error) => bench.give_up(name, &error),
        }
    }
    let results: String = sections.iter().map(|section| format!("{}\n\n", section.text)).collect();
    print!("{results}");
    if let Some(path) = &bench.options.plot {
        plot::draw(&page::bars(&results), path)?;
    }
    if bench.is_faulty {
        eprintln!("Something failed or gave a wrong answer, so the docs are left as they were.");
        return Ok(ExitCode::FAILURE);
    }
    if bench.options.save {
        let page = page::rewrite(&bench::root().join("docs/benchmarks.md"), &sections)?;
        plot::draw(&page::bars(&page), &bench::root().join("docs/images/peers.svg"))?;
        eprintln!("Rewrote docs/benchmarks.md and docs/images/peers.svg.");
    }
    Ok(ExitCode::SUCCESS)
}
