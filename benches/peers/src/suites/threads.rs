//! What a second thread gains.

use anyhow::Result;

use crate::bench::Bench;
use crate::drivers::log_count;
use crate::inputs::sentences::Corpus;
use crate::row::{Clock, Row};
use crate::trial::Trial;

pub fn threads(bench: &mut Bench) -> Result<()> {
    let sizes = [("count", "exact count", 500), ("forest", "sum of weights", 1000)];
    for (question, name, n) in sizes {
        let corpus = Corpus::dense(bench, bench.size(n, n / 4))?;
        gain(bench, &format!("{}, {name}", corpus.name), &corpus, Clock::Parse, |bench, _| {
            bench.driver("aglr", "sentences").arg(question)
        });
    }
    let sentences = bench.size(5000, 500);
    let corpus = Corpus::published(bench, "ATIS", Some(sentences))?;
    let work = format!("ATIS, counting {sentences} sentences");
    gain(bench, &work, &corpus, Clock::Process, |bench, threads| {
        let count = |line: &str| line.parse().ok().map(log_count);
        let trial = bench.cli(&format!("count --jobs {threads}"));
        trial.answer(move |out| out.lines().map(count).collect())
    });
    Ok(())
}

fn gain(
    bench: &mut Bench,
    work: &str,
    corpus: &Corpus,
    clock: Clock,
    trial: impl Fn(&Bench, usize) -> Trial,
) {
    let [one, two] = [(1, "one thread"), (2, "two threads")].map(|(threads, name)| {
        let trial = trial(bench, threads).threads(threads).arg(&corpus.grammar).arg(&corpus.input);
        bench.measure(&format!("{work}, {name}"), trial, &corpus.log_counts)
    });
    bench.rows.push(Row::relative(&two, &one, clock, "one thread"));
}
