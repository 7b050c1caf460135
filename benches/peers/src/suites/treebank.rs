//! The most probable tree under a treebank's grammar, against NLTK's Viterbi parser.

use std::fs;
use std::path::Path;

use anyhow::Result;
use serde_json::Value;

use crate::bench::{Bench, prepare};
use crate::inputs::sentences::{tags, write_lines};
use crate::row::{Clock, Row};
use crate::trial::{Trial, compare};

/// Stands for the log probability of a rejected sentence.
const REJECTED: f64 = 1.0;

pub fn treebank(bench: &mut Bench) -> Result<()> {
    let grammar = bench.scratch("tags.pcfg");
    let mut induce = bench.cli("induce --tags").arg(bench.data("treebank/train.ptb")?);
    fs::write(&grammar, prepare(&mut induce.command)?)?;

    let trees = fs::read_to_string(bench.data("treebank/test.ptb")?)?;
    let trees = trees.lines().take(bench.size(usize::MAX, 60));
    let all: Vec<_> = trees.map(|tree| tags(tree).collect::<Vec<_>>().join(" ")).collect();
    let (lengths, how_many) = bench.size((10..=16, 10), (3..=6, 2));
    let fits = |&at: &usize| lengths.contains(&all[at].split(' ').count());
    let chosen: Vec<_> = (0..all.len()).filter(fits).take(how_many).collect();
    let input = bench.scratch("tags.txt");

    write_lines(&input, &chosen.iter().map(|&at| all[at].clone()).collect::<Vec<_>>())?;
    let (least, most) = lengths.into_inner();
    let work = format!("Treebank, {} sentences of {least}–{most} tags", chosen.len());
    let nltk = bench.python("NLTK", "run_nltk.py").needs("NLTK").arg("viterbi");
    let ours = best_trees(bench, &grammar, &input);
    let (ours, nltk) = bench.measure_both(&work, ours, nltk.arg(&grammar).arg(&input));
    bench.rows.push(Row::faster(&ours, &nltk, Clock::Process));

    write_lines(&input, &all)?;
    let work = format!("Treebank, all {} sentences", all.len());
    let ours = best_trees(bench, &grammar, &input);
    let ours = bench.measure_against(&work, ours, &nltk, &|answer, expected| {
        compare(&[answer.len() as f64], &[all.len() as f64])?;
        compare(&chosen.iter().map(|&at| answer[at]).collect::<Vec<_>>(), expected)
    });
    bench.rows.extend([Row::seconds(&ours), Row::memory(&ours)]);
    Ok(())
}

fn best_trees(bench: &Bench, grammar: &Path, input: &Path) -> Trial {
    let logprob = |line: &str| {
        let reply: Value = serde_json::from_str(line).ok()?;
        match reply["accepted"].as_bool()? {
            true => reply["trees"][0]["logprob"].as_f64(),
            false => Some(REJECTED),
        }
    };
    let trial = bench.cli("parse --jobs 1 --json").arg(grammar).arg(input);
    trial.answer(move |out| out.lines().map(logprob).collect())
}
