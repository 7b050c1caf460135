//! The other questions about weights, beside the best tree, and grammars of latent subcategories.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::bench::{Bench, prepare};
use crate::inputs::sentences::write_lines;
use crate::row::Row;
use crate::trial::Trial;

/// Stands for the log probability of a rejected sentence.
const REJECTED: f64 = 1.0;

/// Answers are checked against those of the forest, which a named engine always makes. That is too
/// slow for the long sentences, so it gets only the shortest, which are put first.
pub fn weights(bench: &mut Bench) -> Result<()> {
    let test = test_trees(bench)?;
    let input = output_of(bench, "tags.txt", "sentences --as tags", &test)?;
    let mut lines: Vec<_> = fs::read_to_string(&input)?.lines().map(str::to_owned).collect();
    lines.sort_by_key(String::len);
    write_lines(&input, &lines)?;
    let short = bench.scratch("short.txt");
    write_lines(&short, &lines[..lines.len() / 3])?;
    let train = bench.data("treebank/train.ptb")?;
    let plain = output_of(bench, "tags.pcfg", "induce --tags", &train)?;
    let annotated =
        output_of(bench, "annotated.pcfg", "induce --tags --parent --markov 2", &train)?;
    for (work, command, grammar) in [
        ("Treebank, sum of all trees", "prob", &plain),
        ("Treebank, 50 best trees", "parse --trees 50 --as brackets", &plain),
        ("Treebank, best tree with parents and Markov order 2", "parse", &annotated),
    ] {
        let trial = || bench.cli(command).words("--jobs 1 --json").arg(grammar);
        // The status is not looked at, since a rejected sentence is an answer too.
        let by_forest = trial().arg(&short).words("--engine left-corner").command.output()?;
        let expected = logprobs(&String::from_utf8(by_forest.stdout)?)
            .filter(|all| !all.is_empty())
            .context("unreadable answers")?;
        let checked = expected.len();
        let ours =
            trial().arg(&input).answer(move |out| Some(logprobs(out)?.get(..checked)?.to_vec()));
        let ours = bench.measure(work, ours, &expected);
        bench.rows.extend([Row::seconds(&ours), Row::memory(&ours)]);
    }

    // The weights of a trained grammar sum to 1 for each left side.
    let left_sides = weight_sum(&fs::read_to_string(&plain)?).context("unreadable grammar")?;
    let train = bench.cli("train --jobs 1 --iterations 1").arg(&plain).arg(&input);
    let ours =
        bench.measure("Treebank, one round of training", train.answer(weight_sum), &left_sides);
    bench.rows.extend([Row::seconds(&ours), Row::memory(&ours)]);
    Ok(())
}

/// Learning must give the same grammar each time, and parsing the same trees.
pub fn latent(bench: &mut Bench) -> Result<()> {
    let test = test_trees(bench)?;
    let input = output_of(bench, "words.txt", "sentences", &test)?;
    let train = bench.data("treebank/train.ptb")?;
    let rounds = bench.size(4, 1);
    let induce = format!("induce --split {rounds}");
    let grammar = output_of(bench, "latent.pcfg", &induce, &train)?;
    let parses = prepare(&mut bench.cli("parse").arg(&grammar).arg(&input).command)?;
    let parses = String::from_utf8(parses)?;

    let learning =
        is_same(bench.cli(&induce).words("--jobs 1").arg(&train), fs::read_to_string(&grammar)?);
    let ours = bench.measure(
        &format!("Treebank, learning subcategories in {rounds} rounds"),
        learning,
        &[1.0],
    );
    bench.rows.extend([Row::seconds(&ours), Row::memory(&ours)]);
    let parsing = is_same(bench.cli("parse --jobs 1").arg(&grammar).arg(&input), parses);
    let ours = bench.measure("Treebank, parsing words with subcategories", parsing, &[1.0]);
    bench.rows.extend([Row::seconds(&ours), Row::memory(&ours)]);
    Ok(())
}

fn test_trees(bench: &Bench) -> Result<PathBuf> {
    let trees = fs::read_to_string(bench.data("treebank/test.ptb")?)?;
    let trees: String = trees.split_inclusive('\n').take(bench.size(usize::MAX, 10)).collect();
    let path = bench.scratch("test.ptb");
    fs::write(&path, trees)?;
    Ok(path)
}

/// A scratch file with what a command prints.
fn output_of(bench: &Bench, name: &str, command: &str, input: &Path) -> Result<PathBuf> {
    let path = bench.scratch(name);
    fs::write(&path, prepare(&mut bench.cli(command).arg(input).command)?)?;
    Ok(path)
}

/// The log probability of each sentence, or of each of its trees.
fn logprobs(out: &str) -> Option<Vec<f64>> {
    let mut all = Vec::new();
    for line in out.lines() {
        let reply: Value = serde_json::from_str(line).ok()?;
        match reply["trees"].as_array() {
            _ if !reply["accepted"].as_bool()? => all.push(REJECTED),
            Some(trees) => all.extend(
                trees.iter().map(|tree| tree["logprob"].as_f64()).collect::<Option<Vec<_>>>()?,
            ),
            None => all.push(reply["logprob"].as_f64()?),
        }
    }
    Some(all)
}

fn weight_sum(grammar: &str) -> Option<Vec<f64>> {
    let weights = grammar.lines().filter_map(|line| line.strip_suffix(']')?.rsplit_once('['));
    let sum: Option<f64> = weights.map(|(_, weight)| weight.parse::<f64>().ok()).sum();
    Some(vec![(sum? * 1e6).round()])
}

fn is_same(trial: Trial, expected: String) -> Trial {
    trial.answer(move |out| Some(vec![f64::from(out == expected)]))
}
