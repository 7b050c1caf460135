//! Ambiguous sentences of words, against the general parsers.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::bench::{Bench, own, prepare};
use crate::inputs::sentences::{Corpus, tags};
use crate::row::{Clock, Entry, Row};
use crate::tools::AGLR_PYTHON;
use crate::trial::Trial;

/// A question as the drivers name it, and as the tables do.
type Ask = (&'static str, &'static str);

const TREE: Ask = ("tree", "first tree");
const FOREST: Ask = ("forest", "whole forest");

pub fn atis(bench: &mut Bench) -> Result<()> {
    natural_language(bench, "ATIS")
}

pub fn commandtalk(bench: &mut Bench) -> Result<()> {
    natural_language(bench, "CommandTalk")
}

pub fn dense(bench: &mut Bench) -> Result<()> {
    let corpus = Corpus::dense(bench, bench.size(400, 100))?;
    let numbered = number(bench, &corpus)?;
    let (ours, gearley) = with_gearley(bench, &corpus, &numbered, TREE);
    bench.rows.push(Row::faster(&ours, &gearley, Clock::Parse));
    bench.rows.push(Row::smaller(&ours, &gearley));
    whole_forest(bench, &corpus, &numbered);
    Ok(())
}

pub fn pp(bench: &mut Bench) -> Result<()> {
    let corpus = Corpus::pp(bench, bench.size(300, 60))?;
    let numbered = number(bench, &corpus)?;
    let (ours, gearley) = with_gearley(bench, &corpus, &numbered, TREE);
    bench.rows.push(Row::faster(&ours, &gearley, Clock::Parse));
    for peer in [marpa(&numbered), bench.driver("rustemo", "rustemo").arg(&corpus.input)] {
        let peer = bench.measure(&ours.work, peer, &corpus.leaves);
        bench.rows.push(Row::faster(&ours, &peer, Clock::Parse));
    }
    whole_forest(bench, &corpus, &numbered);
    Ok(())
}

pub fn python(bench: &mut Bench) -> Result<()> {
    let corpus = Corpus::published(bench, "ATIS", bench.size(None, Some(5)))?;
    let ours = bench.python("aglr", "run_nltk.py").needs(AGLR_PYTHON).arg("aglr");
    let nltk = bench.python("NLTK", "run_nltk.py").needs("NLTK").arg("left-corner");
    let [ours, nltk] = [ours, nltk].map(|trial| {
        let trial = trial.arg(&corpus.grammar).arg(&corpus.input);
        bench.measure("ATIS from Python, first tree", trial, &corpus.leaves)
    });
    bench.rows.push(Row::faster(&ours, &nltk, Clock::Parse));
    Ok(())
}

fn natural_language(bench: &mut Bench, name: &str) -> Result<()> {
    let corpus = Corpus::published(bench, name, None)?;
    let numbered = number(bench, &corpus)?;
    let leaves = |out: &str| Some(out.lines().map(|tree| tags(tree).count() as f64).collect());
    let ours = bench.cli("parse --jobs 1").arg(&corpus.grammar).arg(&corpus.input).answer(leaves);
    let work = format!("{name}, whole process, first tree");
    let [ours, marpa] =
        [ours, marpa(&numbered)].map(|trial| bench.measure(&work, trial, &corpus.leaves));
    bench.rows.push(Row::faster(&ours, &marpa, Clock::Process));

    let [tree, forest] = [TREE, FOREST].map(|(question, what)| {
        let trial = library(bench, &corpus, question).arg("--warm");
        bench.measure(&format!("{name}, warm, {what}"), trial, expected(&corpus, question))
    });
    // One run serves both rows and marks nothing, since marking panics on some of these forests.
    let gearley = bench.driver("gearley", "gearley count --warm").arg(&numbered);
    let gearley = bench.measure(&forest.work, gearley, &corpus.log_counts);
    bench.rows.push(Row::faster(&tree, &gearley, Clock::Parse));
    bench.rows.push(Row::faster(&forest, &gearley, Clock::Parse));
    Ok(())
}

fn whole_forest(bench: &mut Bench, corpus: &Corpus, numbered: &Path) {
    let (ours, gearley) = with_gearley(bench, corpus, numbered, FOREST);
    bench.rows.push(Row::faster(&ours, &gearley, Clock::Parse));
}

fn with_gearley(bench: &mut Bench, corpus: &Corpus, numbered: &Path, ask: Ask) -> (Entry, Entry) {
    let (question, what) = ask;
    let work = format!("{}, {what}", corpus.name);
    let expected = expected(corpus, question);
    let ours = library(bench, corpus, question);
    let gearley = bench.driver("gearley", "gearley").arg(question).arg(numbered);
    (bench.measure(&work, ours, expected), bench.measure(&work, gearley, expected))
}

fn expected<'a>(corpus: &'a Corpus, question: &str) -> &'a [f64] {
    if question == TREE.0 { &corpus.leaves } else { &corpus.log_counts }
}

fn library(bench: &Bench, corpus: &Corpus, question: &str) -> Trial {
    bench.driver("aglr", "sentences").arg(question).arg(&corpus.grammar).arg(&corpus.input)
}

fn marpa(numbered: &Path) -> Trial {
    Trial::new("Marpa", "perl").needs("Marpa").arg(own("drivers/marpa.pl")).arg(numbered)
}

fn number(bench: &Bench, corpus: &Corpus) -> Result<PathBuf> {
    let mut numberer = bench.driver("aglr", "number").arg(&corpus.grammar).arg(&corpus.input);
    let path = corpus.input.with_extension("numbered");
    fs::write(&path, prepare(&mut numberer.command)?)?;
    Ok(path)
}
