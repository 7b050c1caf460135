//! The measurements behind `auto`, all through the public `Parser`.

use aglr::{Engine, Error, Limit, Limits};
use anyhow::{Context, Result};
use xtask::workloads::{Workload, standard};

use super::Data;
use super::measure::{parser, seconds, seconds_after};
use super::page::{Page, number, time};

/// An engine is dropped from a race once it has taken this many times as long as the best so far.
const PATIENCE: f64 = 3.0;
/// How often `auto` and the best engine are each timed.
const TURNS: usize = 3;
/// Shorter than in the criterion benchmarks, since every engine has to be checked on each.
const LONG_INPUT: usize = 100_000;

/// Left-corner against Drit on the large grammars. A cold parser has parsed nothing yet.
pub(super) fn left_corner(page: &mut Page, data: Option<&Data>) -> Result<()> {
    let Some(data) = data else { return Ok(()) };
    let mut rows = Vec::new();
    for workload in &data.large {
        let ours = forests(Engine::LeftCorner, workload)?;
        let theirs = forests(Engine::Drit, workload)?;
        let cells = |a: f64, b: f64| format!("{} | {} | {}", time(a), time(b), number(b / a));
        let cold = cells(ours.0, theirs.0);
        let warm = cells(ours.1, theirs.1);
        rows.push(format!("{} | {cold} | {warm}", workload.name));
    }
    let heading =
        "Grammar | Left-corner, cold | Drit, cold | Ratio | Left-corner, warm | Drit, warm | Ratio";
    page.table("left-corner", heading, &rows);
    Ok(())
}

/// `auto` against every other engine, from the text to one tree.
pub(super) fn auto(page: &mut Page, data: Option<&Data>) -> Result<()> {
    let generated = standard(LONG_INPUT);
    let mut rows = Vec::new();
    for workload in data.iter().flat_map(|data| &data.large).chain(&generated) {
        let (engine, mut best) = fastest(workload)?;
        let mut auto = f64::INFINITY;
        // In turns, so that a slow spell of the machine does not fall on one side alone.
        for _ in 0..TURNS {
            auto = auto.min(trees(Engine::Auto, workload)?);
            best = best.min(trees(engine, workload)?);
        }
        let name = &workload.name;
        let ratio = number(auto / best);
        rows.push(format!("{name} | {} | `{engine}` | {} | {ratio}", time(auto), time(best)));
    }
    page.table("auto", "Workload | `auto` | Best named engine | Its time | Ratio", &rows);
    Ok(())
}

/// The cold and the warm time.
fn forests(engine: Engine, workload: &Workload) -> Result<(f64, f64)> {
    let warm = parser(engine, workload)?;
    workload.verify(&warm)?;
    let cold = seconds_after(|| parser(engine, workload), |cold| Ok(workload.forests(cold)?))?;
    Ok((cold, seconds(|| Ok(workload.forests(&warm)?))?))
}

fn trees(engine: Engine, workload: &Workload) -> Result<f64> {
    let parser = parser(engine, workload)?;
    workload.verify(&parser)?;
    seconds(|| Ok(workload.trees(&parser)?))
}

fn fastest(workload: &Workload) -> Result<(Engine, f64)> {
    let mut best: Option<(Engine, f64)> = None;
    // Drit comes first. It finishes every workload, and so sets the time to beat.
    let rivals = Engine::ALL.iter().filter(|it| ![Engine::Auto, Engine::Kipps].contains(it));
    for &engine in rivals {
        if let Some((_, time)) = best
            && !finishes_within(engine, workload, PATIENCE * time)?
        {
            continue;
        }
        let time = trees(engine, workload)?;
        best = best.filter(|best| best.1 <= time).or(Some((engine, time)));
    }
    best.context("there is no engine")
}

/// A trial run, since some engines would take hours. The slack is for building LR states.
fn finishes_within(engine: Engine, workload: &Workload, seconds: f64) -> Result<bool> {
    let limits = Limits::default().with(Limit::Time, (seconds * 1e3) as u64 + 100);
    match workload.trees(&parser(engine, workload)?.with_limits(limits).with_one_clock()) {
        Err(Error::Limit(_)) => Ok(false),
        other => Ok(other.map(|()| true)?),
    }
}
