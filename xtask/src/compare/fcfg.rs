//! NLTK's feature grammars and the Alvey grammar, against NLTK's counts, trees and formulas.

use std::path::Path;

use aglr::{Error, Format, Input, Parser, Tree};
use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use super::{Tally, entries, read, same};

/// The traps in which NLTK's answer is an accident, or it has none, with ours. The manual's page on
/// feature grammars gives the reasons.
const DEPARTURES: &[(&str, &str)] = &[
    ("variable_names_differ", "1"),
    ("sem_alpha_variants", "1"),
    ("unit_cycle", "infinite"),
    ("unit_cycle_of_two", "infinite"),
    ("growing_structure", "infinite"),
    ("sem_from_a_string", "1"),
    ("sem_without_normal_form", "1"),
    ("space_before_bracket", "1"),
    ("unknown_word", "0"),
];

/// The traps that we refuse to load, as NLTK does or should.
const REFUSED: &[&str] = &["reentrance_across_categories", "no_category", "feature_twice"];

/// The most trees of one sentence that are listed.
const LISTED: usize = 500;

pub(super) fn run(folder: &Path) -> Result<Tally> {
    let grammars = entries(folder, |path| path.extension().is_some_and(|it| it == "fcfg"))?;
    let tally = Tally::each(&grammars, |path| {
        Tally::unless_broken(path.display(), || {
            let parser = Parser::from_file(path)?;
            // Boxes of discourse representation theory keep more of their referents' numbers here.
            let compares_sem = !path.ends_with("drt.fcfg");
            Ok(Tally::each(&cases(&path.with_extension("jsonl"))?, |case| {
                let name = format!("{}: {}", path.display(), case["sentence"]);
                Tally::check(name, || check(&parser, case, compares_sem))
            }))
        })
    });
    let traps = cases(&folder.join("traps.jsonl"))?;
    let name = |case: &Value| format!("{}: {}", case["name"], case["sentence"]);
    Ok(tally.and(Tally::each(&traps, |case| Tally::check(name(case), || check_trap(case)))))
}

fn cases(path: &Path) -> Result<Vec<Value>> {
    read(path)?.lines().map(|line| Ok(serde_json::from_str(line)?)).collect()
}

fn check_trap(case: &Value) -> Result<()> {
    let name = case["name"].as_str().context("no name")?;
    let text = case["grammar"].as_str().context("no grammar")?;
    let loaded = Parser::builder().format(Format::Fcfg).build(text);
    if REFUSED.contains(&name) {
        ensure!(loaded.is_err(), "the grammar loads");
        return Ok(());
    }
    let parser = loaded?;
    let Some(sentence) = case["sentence"].as_str() else { return Ok(()) };
    let Some(&(_, ours)) = DEPARTURES.iter().find(|&&(other, _)| other == name) else {
        return check(&parser, case, true);
    };
    match parser.parse(sentence) {
        Err(Error::Rejected(_)) => same("0", ours),
        forest => same(&*forest?.count()?.to_string(), ours),
    }
}

fn check(parser: &Parser, case: &Value, compares_sem: bool) -> Result<()> {
    let sentence = case["sentence"].as_str().context("no sentence")?;
    let count = case["count"].as_u64().context("no count")?;
    let forest = match parser.parse(Input::words(sentence.split_whitespace())) {
        Err(Error::Rejected(rejection)) if count == 0 => {
            let cause = if rejection.clash().is_some() { "features" } else { "categories" };
            return same(cause, case["rejected_by"].as_str().unwrap_or(cause));
        }
        forest => forest?,
    };
    same(forest.count()?.to_u64(), Some(count))?;
    let wanted = if case["trees"].is_null() { 1 } else { LISTED };
    let trees = forest.trees().take(wanted).collect::<Result<Vec<_>, _>>()?;
    ensure!(trees.iter().all(|tree| tree.root().features().is_some()), "a tree has a clash");
    let bare = |tree: &Tree<'_>| tree.clone().show_features(false).to_string();
    includes(trees.iter().map(bare).collect(), &case["trees"])?;
    // NLTK's label is a formula as written, where ours is always reduced.
    if case["name"] != "sem_operators" {
        let labelled = trees.iter().map(|tree| without_numbers(&tree.to_string()));
        let theirs =
            strings(&case["labelled"]).map(|tree| without_numbers(&tree.replace(" )", ")")).into());
        if case["sem"].is_null() {
            includes(labelled.collect(), &Value::Array(theirs.collect()))?;
        }
    }
    if compares_sem && case["sem_varies"].is_null() {
        let sem = |tree: &Tree<'_>| {
            let root = tree.root().features()?;
            Some(canonical(&root.get("SEM").or(root.get("sem"))?.to_string()))
        };
        let theirs = strings(&case["sem"]).map(|sem| canonical(sem).into());
        includes(trees.iter().filter_map(sem).collect(), &Value::Array(theirs.collect()))?;
    }
    Ok(())
}

fn strings(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str)
}

/// Fails unless each of `theirs` is among `ours`, as often. The files list only the first few.
fn includes(mut ours: Vec<String>, theirs: &Value) -> Result<()> {
    for wanted in strings(theirs) {
        let Some(place) = ours.iter().position(|text| text == wanted) else {
            bail!("{wanted} is not among {:?}", &ours[..ours.len().min(4)]);
        };
        ours.swap_remove(place);
    }
    Ok(())
}

/// The text without the digits at the end of each `?variable`, which depend on NLTK's strategy.
fn without_numbers(text: &str) -> String {
    let mut in_variable = false;
    let keep = |&c: &char| {
        in_variable = c == '?' || (in_variable && c.is_alphanumeric());
        !(in_variable && c.is_ascii_digit())
    };
    text.chars().filter(keep).collect()
}

/// A printed formula with its bound variables named `v1`, `v2` and so on from the left.
///
/// In print, a binder's scope ends at the next comma, space or closing bracket of its own level.
fn canonical(text: &str) -> String {
    struct Bound<'a> {
        name: &'a str,
        number: usize,
        level: usize,
    }
    let is_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | '?' | '@');
    let mut out = String::new();
    let mut scope: Vec<Bound<'_>> = Vec::new();
    let mut level = 0;
    let mut binders = 0;
    let mut is_binding = false;
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let length = rest.find(|c| !is_name(c)).unwrap_or(rest.len()).max(first.len_utf8());
        let token;
        (token, rest) = rest.split_at(length);
        match token {
            "\\" | "exists" | "all" | "iota" => is_binding = true,
            "." => is_binding = false,
            "(" | "[" | "{" => level += 1,
            ")" | "]" | "}" | "," | " " | ">" if !is_binding => {
                scope.retain(|bound| bound.level < level);
                level -= usize::from(matches!(token, ")" | "]" | "}"));
            }
            name if is_binding && is_name(first) => {
                binders += 1;
                scope.push(Bound { name, number: binders, level });
            }
            _ => {}
        }
        match scope.iter().rfind(|bound| bound.name == token) {
            Some(bound) => out += &format!("v{}", bound.number),
            None => out += token,
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_bound_variables_are_renamed() {
        assert_eq!(
            canonical(r"(all x y.p(x,y) & q(y,\y.r(y)))"),
            r"(all v1 v2.p(v1,v2) & q(y,\v3.r(v3)))"
        );
    }
}
