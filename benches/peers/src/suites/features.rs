//! The Alvey feature grammar, against NLTK.
//!
//! NLTK needs most of an hour for all the test sentences, so it gets a sample, and its time is
//! scaled up by the number of words. That flatters it, since its time grows faster than the length.

use std::fs;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::bench::Bench;
use crate::row::{Clock, Row};

/// The sample is the sentences at these fractions of the way from the shortest to the longest.
const SAMPLE: [f64; 3] = [0.25, 0.5, 0.7];

struct Sentence {
    text: String,
    words: usize,
    trees: f64,
}

pub fn alvey(bench: &mut Bench) -> Result<()> {
    let grammar = bench.data("fcfg/alvey.fcfg")?;
    let mut all = Vec::new();
    for line in fs::read_to_string(bench.data("fcfg/alvey.jsonl")?)?.lines() {
        let case: Value = serde_json::from_str(line)?;
        // The other sentences are not among the grammar's own tests.
        if !case["published"].is_null() {
            let text = case["sentence"].as_str().context("a case has no sentence")?.to_owned();
            let trees = case["count"].as_f64().context("a case has no count")?;
            all.push(Sentence { words: text.split(' ').count(), text, trees });
        }
    }
    let all: Vec<&Sentence> = all.iter().collect();
    let mut by_length = all.clone();
    by_length.sort_by_key(|sentence| sentence.words);
    let at = |fraction: &f64| by_length[(fraction * by_length.len() as f64) as usize];
    let sample: Vec<&Sentence> = SAMPLE.iter().take(bench.size(SAMPLE.len(), 1)).map(at).collect();

    let text = |sentences: &[&Sentence]| -> String {
        sentences.iter().map(|it| it.text.clone() + "\n").collect()
    };
    let trees =
        |sentences: &[&Sentence]| -> Vec<f64> { sentences.iter().map(|it| it.trees).collect() };
    let words = |sentences: &[&Sentence]| sentences.iter().map(|it| it.words).sum::<usize>() as f64;
    let whole_input = bench.scratch("alvey.txt");
    let sample_input = bench.scratch("alvey-sample.txt");
    fs::write(&whole_input, text(&all))?;
    fs::write(&sample_input, text(&sample))?;

    let counts =
        |out: &str| out.lines().map(|count| count.parse().ok()).collect::<Option<Vec<f64>>>();
    let ours = bench.cli("count --jobs 1").arg(&grammar).arg(&whole_input).answer(counts);
    let work = format!(
        "Alvey, whole process, {} counts (NLTK's time scaled up from {})",
        all.len(),
        sample.len()
    );
    let ours = bench.measure(&work, ours, &trees(&all));
    let nltk =
        bench.python("NLTK", "run_nltk_features.py").needs("NLTK").arg(&grammar).arg(&sample_input);
    let mut nltk =
        bench.measure(&format!("Alvey, a sample of {}", sample.len()), nltk, &trees(&sample));
    if let Ok(run) = &mut nltk.outcome {
        run.process += run.report.parse.unwrap_or(0.0) * (words(&all) / words(&sample) - 1.0);
    }
    bench.rows.push(Row::faster(&ours, &nltk, Clock::Process));
    bench.rows.push(Row::seconds(&ours));
    Ok(())
}
