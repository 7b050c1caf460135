//! How cost grows with the input: the slope on logarithmic axes is the exponent of n.

use aglr::Engine::{self, Aglr, Drit, Earley, Kipps, LeftCorner, Tomita, Yaglr};
use anyhow::Result;
use xtask::workloads::{Workload, dense};

use super::Data;
use super::measure::{Cost, words};
use super::page::{Page, time};
use super::plot::log_log;
use super::ratios::GRAM_1;

const LENGTHS: [usize; 4] = [30, 60, 120, 240];
const COLUMNS: &str = "Words | Slope of steps | Of time | Of memory | Time of the longest";

/// An engine's cost at several numbers of words.
struct Growth(Vec<(f64, Cost)>);

pub(super) fn slopes(page: &mut Page, data: Option<&Data>) -> Result<()> {
    let workloads = [15, 30, 60, 120, 240].map(|words| dense(&[3, 2], words));
    let tomita = Growth::of(Tomita, &workloads[..4])?;
    let mut rows = vec![tomita.row("`tomita`")];
    let mut curves = vec![(Tomita, tomita.times())];
    for engine in [Kipps, Drit, Aglr, Yaglr, LeftCorner, Earley] {
        let growth = Growth::of(engine, &workloads[1..])?;
        rows.push(growth.row(&format!("`{engine}`")));
        curves.push((engine, growth.times()));
    }
    page.table("slopes", &format!("Engine | {COLUMNS}"), &rows);
    page.plot("growth", log_log("Time on S → S S S | S S | b", "milliseconds", &curves)?);

    let mut rows = vec![Growth::of(Yaglr, &LENGTHS.map(|n| dense(&GRAM_1, n)))?.row("gram-1")];
    if let Some(data) = data {
        rows.push(Growth::of(Yaglr, &LENGTHS.map(|n| data.attachments(n / 3 - 1)))?.row("IV"));
    }
    page.table("yaglr-slopes", &format!("Grammar | {COLUMNS}"), &rows);
    Ok(())
}

impl Growth {
    fn of(engine: Engine, workloads: &[Workload]) -> Result<Growth> {
        let point = |workload| Ok((words(workload) as f64, Cost::of(engine, workload)?));
        Ok(Growth(workloads.iter().map(point).collect::<Result<_>>()?))
    }

    fn times(&self) -> Vec<(f64, f64)> {
        self.0.iter().map(|(words, cost)| (*words, cost.seconds * 1e3)).collect()
    }

    fn row(&self, name: &str) -> String {
        let (shortest, _) = self.0[0];
        let (longest, last) = self.0[self.0.len() - 1];
        let quantities: [fn(&Cost) -> f64; 3] = [|it| it.steps, |it| it.seconds, |it| it.bytes];
        let slopes = quantities.map(|quantity| format!("{:.2}", self.slope(quantity))).join(" | ");
        format!("{name} | {shortest}–{longest} | {slopes} | {}", time(last.seconds))
    }

    /// By least squares.
    fn slope(&self, quantity: fn(&Cost) -> f64) -> f64 {
        let logs = || self.0.iter().map(|(words, cost)| (words.ln(), quantity(cost).ln()));
        let mean = logs().map(|(x, _)| x).sum::<f64>() / self.0.len() as f64;
        let covariance: f64 = logs().map(|(x, y)| (x - mean) * y).sum();
        covariance / logs().map(|(x, _)| (x - mean).powi(2)).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slope_is_the_exponent() {
        let cost = |n: f64| Cost { steps: 5.0 * n.powi(3), seconds: 1.0, bytes: n * n };
        let growth = Growth([10.0, 20.0, 70.0].map(|n| (n, cost(n))).into());
        assert!((growth.slope(|cost| cost.steps) - 3.0).abs() < 1e-9);
        assert!((growth.slope(|cost| cost.bytes) - 2.0).abs() < 1e-9);
    }
}
