//! Real grammars in which every character or token is in doubt, against the cost of JSON.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::bench::Bench;
use crate::inputs::dhall;
use crate::row::{Clock, Entry, Row, megabytes};
use crate::trial::{Trial, compare};

const MB: usize = 1_000_000;

/// A grammar with its options, and an input.
struct Work {
    name: String,
    grammar: PathBuf,
    options: Vec<String>,
    input: PathBuf,
    size: u64,
}

/// What was measured of one [`Work`].
struct Measured {
    tree: Entry,
    walk: Entry,
}

pub fn conflicts(bench: &mut Bench) -> Result<()> {
    let size = bench.size(MB, MB / 10);
    let yardstick = json(bench, "JSON", size, &[])?;
    let yardstick = measure(bench, &yardstick);
    let mut works = vec![json(bench, "JSON by the dynamic lexer", size, &["--lexer", "dynamic"])?];
    for (name, folder) in [
        ("CDDL by ABNF", "cddl"),
        ("Dhall by ABNF", "dhall"),
        ("JSONPath by ABNF", "jsonpath"),
        ("CEL by the dynamic lexer", "cel"),
        ("CQL2 by the dynamic lexer", "cql2"),
    ] {
        works.push(repeated(bench, name, folder, "how.json", size)?);
    }
    // Copies of one file are the best case for a cache, so here is text that never repeats.
    let mut random = repeated(bench, "random Dhall by ABNF", "dhall", "how.json", size)?;
    random.size = dhall::write(&random.input, size as u64)?;
    works.push(random);
    for work in works {
        let Measured { tree, walk } = measure(bench, &work);
        bench.rows.extend([
            Row::relative(&tree, &yardstick.tree, Clock::Process, "JSON, whole process"),
            Row::relative(&walk, &yardstick.walk, Clock::Parse, "JSON, tree and walk"),
            Row::memory(&tree),
        ]);
    }

    // The forests of these two grow faster than their texts.
    let comments = repeated(bench, "Dhall with block comments", "dhall", "how-comment.json", size)?;
    let mapfile = repeated(bench, "Mapfile by the dynamic lexer", "mapfile", "how.json", size)?;
    let short_mapfile =
        repeated(bench, "Mapfile by the dynamic lexer", "mapfile", "how.json", size / 20)?;
    for (work, goal) in [
        (&comments, "verdict"),
        (&comments, "tree"),
        (&mapfile, "verdict"),
        (&short_mapfile, "tree"),
    ] {
        let entry = bench.measure(&format!("{}, {goal}", work.name), trial(bench, work, goal), &[]);
        bench.rows.push(Row::relative(
            &entry.of_size(work.size),
            &yardstick.tree,
            Clock::Process,
            "JSON's tree, whole process",
        ));
    }
    Ok(())
}

fn measure(bench: &mut Bench, work: &Work) -> Measured {
    let name = &work.name;
    let tree = bench.measure(&format!("{name}, tree"), trial(bench, work, "tree"), &[]);
    let by_forest = trial(bench, work, "walk-by-forest");
    let by_forest = bench.measure_reference(&format!("{name}, forest, tree and walk"), by_forest);
    // Any tree of a character grammar will do, so only its leaves are compared.
    let compared = if work.grammar.extension().is_some_and(|it| it == "abnf") { 1 } else { 2 };
    let check = |ours: &[f64], right: &[f64]| compare(&ours[..compared], &right[..compared]);
    let walk = bench.measure_against(
        &format!("{name}, tree and walk"),
        trial(bench, work, "walk"),
        &by_forest,
        &check,
    );
    Measured { tree: tree.of_size(work.size), walk: walk.of_size(work.size) }
}

fn trial(bench: &Bench, work: &Work, goal: &str) -> Trial {
    let trial = bench.driver("aglr", "conflicts").arg(goal).arg(&work.grammar).arg(&work.input);
    work.options.iter().fold(trial, Trial::arg)
}

fn json(bench: &Bench, name: &str, size: usize, options: &[&str]) -> Result<Work> {
    let unit = fs::read_to_string(bench.data("lark/json/inputs/calc.json")?)?;
    let text = format!("[{}]", vec![&*unit; size.div_ceil(unit.len())].join(","));
    let options = options.iter().map(|&option| option.to_owned()).collect();
    work(bench, name, size, bench.data("lark/json/grammar.lark")?, options, &text)
}

/// Copies of a sample, joined as the folder's `recipe` says.
fn repeated(bench: &Bench, name: &str, folder: &str, recipe: &str, size: usize) -> Result<Work> {
    let folder = bench.data(&format!("slow/{folder}"))?;
    let how: Value = serde_json::from_str(&fs::read_to_string(folder.join(recipe))?)?;
    let field = |name: &str| how[name].as_str().with_context(|| format!("{recipe} has no {name}"));
    let unit = fs::read_to_string(folder.join(field("unit")?))?;
    let units = vec![&*unit; size.div_ceil(unit.len())].join(field("separator")?);
    let options = how["args"].as_array().into_iter().flatten().filter_map(Value::as_str);
    let text = [field("head")?, &units, field("tail")?].concat();
    work(
        bench,
        name,
        size,
        folder.join(field("grammar")?),
        options.map(String::from).collect(),
        &text,
    )
}

fn work(
    bench: &Bench,
    name: &str,
    size: usize,
    grammar: PathBuf,
    options: Vec<String>,
    text: &str,
) -> Result<Work> {
    let name = format!("{} of {name}", megabytes(size as f64));
    let input = bench.scratch(&name);
    fs::write(&input, text)?;
    Ok(Work { name, grammar, options, input, size: text.len() as u64 })
}
