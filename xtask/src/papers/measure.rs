//! Time, memory and steps.

use std::hint::black_box;
use std::time::{Duration, Instant};

use aglr::{Engine, Grammar, Limits, Parser};
use aglr_forest::Runner;
use aglr_input::{Lattice, Vocabulary};
use anyhow::{Result, bail};
use xtask::workloads::Workload;

/// What an engine spends on sentences that are already tokens, with its LR states built.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub(super) seconds: f64,
    /// The stack or chart and the stored parses, summed over the sentences.
    pub(super) bytes: f64,
    pub(super) steps: f64,
}

impl Cost {
    /// Checks the engine's counts, then measures it. Kipps's recogniser only has to accept.
    pub(super) fn of(engine: Engine, workload: &Workload) -> Result<Cost> {
        let parser = parser(engine, workload)?;
        if engine != Engine::Kipps {
            workload.verify(&parser)?;
        }
        let mut runner = runner(engine, parser.grammar())?;
        let budget = Limits::default().start();
        let inputs = lattices(parser.grammar(), workload);
        let mut bytes = 0;
        let parse = |runner: &mut Runner, input: &Lattice<'_>| match engine {
            Engine::Kipps => runner.recognize(input, &budget),
            _ => black_box(runner.parse(input, &budget)).map(drop),
        };
        for input in &inputs {
            runner.recognize(input, &budget)?;
            bytes += runner.engine().bytes();
        }
        let steps = runner.engine().steps() as f64;
        let seconds = seconds(|| Ok(inputs.iter().try_for_each(|it| parse(&mut runner, it))?))?;
        Ok(Cost { seconds, bytes: bytes as f64, steps })
    }
}

pub(super) fn parser(engine: Engine, workload: &Workload) -> Result<Parser> {
    Ok(Parser::builder().engine(engine).build_bytes(&workload.grammar)?)
}

pub(super) fn lattices<'t>(grammar: &Grammar, workload: &'t Workload) -> Vec<Lattice<'t>> {
    let vocabulary = Vocabulary::new(grammar);
    workload.cases.iter().map(|(input, _)| vocabulary.sentence(&**input)).collect()
}

/// The number of words in all sentences.
pub(super) fn words(workload: &Workload) -> usize {
    workload.cases.iter().map(|(input, _)| input.split_whitespace().count()).sum()
}

/// The least time of several runs, since other work on the machine can only add to it.
pub(super) fn seconds(mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    seconds_after(|| Ok(()), |()| work())
}

/// As [`seconds`], with something made anew for each run, off the clock.
pub(super) fn seconds_after<T>(
    prepare: impl Fn() -> Result<T>,
    mut work: impl FnMut(&T) -> Result<()>,
) -> Result<f64> {
    let first = Instant::now();
    let mut runs = 0;
    let mut least = Duration::MAX;
    while runs < 3 || first.elapsed() < Duration::from_millis(100) {
        let prepared = prepare()?;
        let started = Instant::now();
        work(&prepared)?;
        (runs, least) = (runs + 1, least.min(started.elapsed()));
    }
    Ok(least.as_secs_f64())
}

/// The processor and the build, in a sentence.
pub(super) fn machine() -> String {
    let cpus = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpus.lines().find_map(|line| line.strip_prefix("model name")?.split(": ").nth(1));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let build = match option_env!("CARGO_PROFILE_RELEASE_LTO") {
        _ if cfg!(debug_assertions) => "the development profile",
        Some("off" | "false") => "the release profile, but without link-time optimisation",
        _ => "the release profile",
    };
    let model = model.unwrap_or("unknown");
    let os = std::env::consts::OS;
    let arch = std::env::consts::ARCH;
    format!("Processor: {model}, {cores} cores, {arch} {os}. Built in {build}.\n")
}

/// The engine without the facade, which hides its counters.
fn runner(engine: Engine, grammar: &Grammar) -> Result<Runner> {
    Ok(match engine {
        Engine::Drit => aglr_gss::checked::drit(grammar).expect("the grammar has no precedence"),
        Engine::Aglr => aglr_gss::checked::aglr(grammar).expect("the grammar has no precedence"),
        Engine::Yaglr => aglr_gss::checked::yaglr(grammar).expect("the grammar has no precedence"),
        Engine::Kipps => aglr_gss::checked::kipps(grammar).expect("the grammar has no precedence"),
        Engine::Tomita => aglr_gss::tomita(grammar),
        Engine::LeftCorner => aglr_chart::left_corner(grammar),
        Engine::Earley => aglr_chart::earley(grammar),
        Engine::Chart => aglr_chart::chart(grammar),
        _ => bail!("{engine} is not one algorithm"),
    })
}
