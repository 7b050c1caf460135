//! The comparisons in section 4 of Tanaka, Suresh and Yamada, "A Family of Generalized LR Parsing
//! Algorithms Using Ancestors Table", and in section 5.3 of Suresh and Tanaka, "Implementation and
//! Evaluation of Yet Another Generalized LR Parsing Algorithm".

use std::ops::RangeInclusive;

use aglr::Engine::{self, Aglr, Chart, Drit, Tomita, Yaglr};
use aglr::{Limits, Parser};
use aglr_chart::earley_items;
use aglr_prob::Generator;
use anyhow::{Context, Result};
use xtask::workloads::{Workload, dense};

use super::Data;
use super::measure::{Cost, lattices, parser, words};
use super::page::{Page, memory, number, time};
use super::plot::{Curve, log_log};

/// The lengths of the rules of gram-1, `S -> S S | S S S S | 'b'`.
pub(super) const GRAM_1: [usize; 2] = [2, 4];

const RIVALS: [Engine; 4] = [Tomita, Drit, Aglr, Yaglr];
const COLUMNS: &str =
    "Tomita's time | ÷ Drit | ÷ AGLR | ÷ YAGLR | Tomita's memory | ÷ Drit | ÷ AGLR";
const SENTENCES: usize = 40;

pub(super) fn against_tomita(page: &mut Page, data: Option<&Data>) -> Result<()> {
    if let Some(data) = data {
        grammar_iv(page, data)?;
    }
    let mut rows = Vec::new();
    for length in 2..=5 {
        let lengths = if length == 2 { &[2][..] } else { &[length, 2] };
        rows.push(row(&format!("{length} | 40"), rivals(&dense(lengths, 40))?));
    }
    rows.push(row("3 | 150", rivals(&dense(&[3, 2], 150))?));
    page.table("long-rules", &format!("Longest rule | Words | {COLUMNS}"), &rows);
    Ok(())
}

pub(super) fn gram_1(page: &mut Page) -> Result<()> {
    let row = |words| {
        let workload = dense(&GRAM_1, words);
        let [yaglr, tomita, chart] = [Yaglr, Tomita, Chart].map(|it| Cost::of(it, &workload));
        let trees = &workload.cases[0].1;
        let yaglr = yaglr?.seconds;
        let tomita = number(tomita?.seconds / yaglr);
        let chart = number(chart?.seconds / yaglr);
        Ok(format!("{words} | {trees} | {} | {tomita} | {chart}", time(yaglr)))
    };
    let rows = [5, 8, 12, 24, 36].map(row).into_iter().collect::<Result<Vec<_>>>()?;
    page.table("gram-1", "Words | Trees | YAGLR's time | Tomita ÷ YAGLR | Chart ÷ YAGLR", &rows);
    Ok(())
}

/// The numbers of distinct drits and of distinct Earley items.
pub(super) fn items(page: &mut Page, data: Option<&Data>) -> Result<()> {
    let mut inputs = vec![("gram-1", dense(&GRAM_1, 12)), ("gram-1", dense(&GRAM_1, 48))];
    inputs.extend(data.iter().flat_map(|data| [3, 30].map(|m| ("IV", data.attachments(m)))));
    let mut rows = Vec::new();
    for (name, workload) in &inputs {
        let parser = parser(Yaglr, workload)?;
        workload.verify(&parser)?;
        let forest = parser.parse(&workload.cases[0].0)?;
        let drits = forest.as_ref().drits().context("YAGLR made no drits")?.len();
        let input = &lattices(parser.grammar(), workload)[0];
        let items = earley_items(parser.grammar(), input, &Limits::default().start())?;
        let words = words(workload);
        let advanced = items.advanced;
        let predicted = items.predicted;
        rows.push(format!("{name} | {words} | {drits} | {advanced} | {predicted}"));
    }
    let heading = "Grammar | Words | Drits | Earley items, scanned or completed | Predicted";
    page.table("items", heading, &rows);
    Ok(())
}

fn grammar_iv(page: &mut Page, data: &Data) -> Result<()> {
    let mut rows = Vec::new();
    for lengths in [5..=10, 11..=20, 21..=35] {
        let name = format!("{SENTENCES} random | {}–{}", lengths.start(), lengths.end());
        rows.push(row(&name, rivals(&random_sentences(data, lengths)?)?));
    }
    let mut measured = Vec::new();
    for phrases in [1, 3, 10, 30, 100] {
        let workload = data.attachments(phrases);
        let words = words(&workload);
        let costs = rivals(&workload)?;
        rows.push(row(&format!("PP, m = {phrases} | {words}"), costs));
        measured.push((words as f64, costs));
    }
    page.table("grammar-iv", &format!("Sentences | Words | {COLUMNS}"), &rows);
    let curves = |value: fn(Cost) -> f64| -> Vec<Curve> {
        let points = |index: usize| measured.iter().map(move |(x, all)| (*x, value(all[index])));
        (0..).zip(RIVALS).map(|(index, engine)| (engine, points(index).collect())).collect()
    };
    let title = |what| format!("{what} on grammar IV, PP sentences");
    page.plot("time", log_log(&title("Time"), "milliseconds", &curves(|it| it.seconds * 1e3))?);
    page.plot("memory", log_log(&title("Memory"), "kilobytes", &curves(|it| it.bytes / 1e3))?);
    Ok(())
}

/// Stands in for the paper's set I, which it does not print. The left-corner engine, which has no
/// part in the comparison, gives the counts.
fn random_sentences(data: &Data, lengths: RangeInclusive<usize>) -> Result<Workload> {
    let judge = Parser::builder().engine(Engine::LeftCorner).build_bytes(&data.grammar_iv)?;
    let mut generator =
        Generator::new(judge.grammar(), 1, &Limits::default())?.max_length(*lengths.end());
    let mut cases = Vec::new();
    for _ in 0..SENTENCES {
        let fits = |sentence: &str| lengths.contains(&sentence.split_whitespace().count());
        let sentence = generator.sentence_where(fits)?;
        let count = judge.parse(&sentence)?.count()?;
        cases.push((sentence, count.finite().context("grammar IV has a cycle")?.clone()));
    }
    Ok(Workload { name: "random".into(), grammar: data.grammar_iv.clone(), cases })
}

fn rivals(workload: &Workload) -> Result<[Cost; 4]> {
    let [tomita, drit, aglr, yaglr] = RIVALS.map(|engine| Cost::of(engine, workload));
    Ok([tomita?, drit?, aglr?, yaglr?])
}

fn row(name: &str, [tomita, drit, aglr, yaglr]: [Cost; 4]) -> String {
    let times = [drit, aglr, yaglr].map(|it| number(tomita.seconds / it.seconds)).join(" | ");
    let sizes = [drit, aglr].map(|it| number(tomita.bytes / it.bytes)).join(" | ");
    format!("{name} | {} | {times} | {} | {sizes}", time(tomita.seconds), memory(tomita.bytes))
}
