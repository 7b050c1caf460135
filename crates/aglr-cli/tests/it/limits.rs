//! `--timeout` and `--max-memory` in every engine and command.
//!
//! Each case has an input that no machine finishes within the limit, or that surely does not fit,
//! followed by one that takes microseconds. Nothing is timed.

use std::path::PathBuf;

use serde_json::Value;

use crate::{Run, aglr};

const ENGINES: [&str; 9] =
    ["auto", "drit", "aglr", "yaglr", "tomita", "kipps", "left-corner", "earley", "chart"];

const DENSE: &str = "S -> S S [0.4] | 'a' [0.6]";
const LIST: &str = "S -> S 'a' | 'a'";

const MEMORY: [&str; 2] = ["--max-memory", "1M"];
const TIME: [&str; 2] = ["--timeout", "0.2"];

/// A grammar file of this test's own.
fn grammar(name: &str, rules: &str) -> String {
    let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("limits-{name}.cfg"));
    std::fs::write(&path, rules).unwrap();
    path.to_str().unwrap().to_owned()
}

fn words(count: usize) -> String {
    vec!["a"; count].join(" ")
}

fn run(command: &str, grammar: &str, limit: [&str; 2], input: &str) -> Run {
    let mut args: Vec<&str> = command.split(' ').collect();
    args.insert(1, grammar);
    aglr(&[&args[..], &limit].concat(), input)
}

/// The first input stops at the limit, with well-formed JSON, and the second is answered.
#[track_caller]
fn check(command: &str, grammar: &str, limit: [&str; 2], hard: &str) {
    let run = run(&format!("{command} --json -j1"), grammar, limit, &format!("{hard}\na\n"));
    let case = format!("{command} {limit:?}: {}", run.stderr);
    assert_eq!(run.status, 3, "{case}");
    assert!(run.stderr.contains(&format!("raise it with {}", limit[0])), "{case}");
    let lines: Vec<Value> = run.stdout.lines().map(|line| line.parse().expect(&case)).collect();
    assert_eq!(lines.len(), 2, "{case}");
    assert_eq!(lines[0]["error"]["limit"], true, "{case}");
    assert_eq!((&lines[1]["accepted"], &lines[1]["error"]), (&true.into(), &Value::Null), "{case}");
}

#[test]
fn every_engine_stops_at_the_memory_limit() {
    let dense = grammar("memory-dense", DENSE);
    let list = grammar("memory-list", LIST);
    for engine in ENGINES {
        let commands: &[&str] = match engine {
            "kipps" => &["recognize", "next", "trace"],
            _ => &["recognize", "next", "trace", "parse", "count"],
        };
        for command in commands {
            check(&format!("{command} --engine {engine}"), &list, MEMORY, &words(50_000));
        }
        check(&format!("recognize --engine {engine}"), &dense, MEMORY, &words(5000));
    }
}

#[test]
fn every_engine_stops_at_the_time_limit() {
    let dense = grammar("time-engines", DENSE);
    for engine in ENGINES {
        check(&format!("recognize --engine {engine}"), &dense, TIME, &words(50_000));
    }
}

#[test]
fn what_reads_a_forest_stops_at_the_memory_limit() {
    // The store of this input fits, and its graph does not.
    let dense = grammar("memory-forest", DENSE);
    let hard = words(400);
    assert_eq!(run("recognize", &dense, MEMORY, &hard).status, 0);
    // So does its dense chart, which answers for weights unless an engine is named.
    assert_eq!(run("prob", &dense, MEMORY, &hard).status, 0);
    check("prob", &dense, MEMORY, &words(900));
    let commands = [
        "count",
        "prob --engine left-corner",
        "explain",
        "parse --trees 2 --engine left-corner",
        "parse --engine drit",
    ];
    let forests = ["listing", "drits", "json", "dot", "html"].map(|it| format!("forest --as {it}"));
    for command in commands.into_iter().chain(forests.iter().map(String::as_str)) {
        check(command, &dense, MEMORY, &hard);
    }
}

#[test]
fn output_that_outgrows_its_input_stops() {
    let dense = grammar("output-dense", DENSE);
    let list = grammar("output-list", LIST);
    check("parse --trees all --as none", &dense, TIME, &words(40));
    check("parse --trees all --as none", &dense, MEMORY, &words(40));
    check("forest --as json", &dense, MEMORY, &words(70));
    check("parse --as indent", &list, TIME, &words(200_000));
    for form in ["svg", "dot", "latex"] {
        check(&format!("parse --as {form}"), &list, MEMORY, &words(10_000));
    }
}

#[test]
fn a_count_with_billions_of_digits_stops() {
    let squares = (0..40).map(|n| format!("A{n} -> A{m} A{m}\n", m = n + 1)).collect::<String>();
    let squares = grammar("squares", &format!("S -> 'a' | A0 'b'\n{squares}A40 -> | B\nB ->"));
    check("count", &squares, TIME, "b");
    check("parse", &squares, MEMORY, "b");
}

#[test]
fn repair_stops() {
    let pairs = grammar("repair", "S -> S S | 'l' S 'r' | 'm' S 'n' | 'a'");
    let hard = ["r", "l", "n", "n", "m", "l", "r"].repeat(700).join(" ");
    for limit in [MEMORY, TIME] {
        check("count --repair", &pairs, limit, &hard);
    }
}

#[test]
fn training_leaves_out_what_reaches_a_limit() {
    let dense = grammar("train", DENSE);
    for limit in [MEMORY, TIME] {
        let run = run("train --iterations 2", &dense, limit, &format!("{}\na a\n", words(20_000)));
        assert_eq!(run.status, 3, "{}", run.stderr);
        assert!(run.stderr.contains(limit[0]) && run.stdout.contains("S -> S S [0.333"));
    }
}

#[test]
fn induction_stops_within_one_wide_phrase() {
    let tree = format!("(S {})", (0..1500).map(|n| format!("(A{n} a)")).collect::<String>());
    let run = aglr(&["induce", "-", "--markov", "9999", "--max-memory", "10M"], tree);
    assert!(run.status == 3 && run.stderr.contains("--max-memory"), "{}", run.stderr);
}

#[test]
fn first_and_follow_must_fit() {
    let rules = (0..10_000).map(|n| format!("N{n} -> 't{n}' N{} | 'u'\n", n + 1));
    let wide = grammar("wide", &(rules.collect::<String>() + "N10000 -> 'u'"));
    for command in ["count", "train", "table", "check --ambiguity 3"] {
        let run = run(command, &wide, ["--max-memory", "20M"], "u");
        assert!(
            run.status == 3 && run.stderr.contains("--max-memory"),
            "{command}: {}",
            run.stderr
        );
    }
}

#[test]
fn commands_on_a_grammar_stop() {
    // An LR state for each set of the last 24 words.
    let chain = (0..24).map(|n| format!("B{n} -> 'a' B{m} | 'b' B{m}\n", m = n + 1));
    let rules = format!("S -> 'a' S | 'b' S | 'a' B0\n{}B24 -> 'c'", chain.collect::<String>());
    let doubling = (0..27).map(|n| format!("A{n} -> A{m} A{m}\n", m = n + 1)).collect::<String>();
    let states = grammar("states", &rules);
    let long = grammar("long", &(doubling + "A27 -> 'a'"));
    for (command, grammar) in [("table --max-states 99999999", &states), ("generate", &long)] {
        for limit in [MEMORY, TIME] {
            let run = run(command, grammar, limit, "");
            assert_eq!(run.status, 3, "{command} {limit:?}: {}", run.stderr);
            assert!(run.stderr.contains(limit[0]), "{command}: {}", run.stderr);
        }
    }
}

#[test]
fn a_large_parse_is_the_same_once_its_engine_has_let_go() {
    let list = grammar("let-go", "S -> S I | I\nI -> 'a' | A\nA -> 'a'");
    // Each input takes more than an eighth of the limit, so the engine gives up its memory.
    let input = format!("{0}\n{0}\na a\n", words(4000));
    let want = run("count", &list, ["--max-memory", "1G"], &input).stdout;
    assert_eq!(want.lines().map(str::len).collect::<Vec<_>>(), [1205, 1205, 1]);
    // The bottom-up chart finds every stretch of a list, which would not fit.
    for engine in ENGINES.into_iter().filter(|engine| !["kipps", "chart"].contains(engine)) {
        let got =
            run(&format!("count -j1 --engine {engine}"), &list, ["--max-memory", "7M"], &input);
        assert!(got.stdout == want, "{engine}: {}", got.stderr);
    }
}

#[test]
fn a_list_of_choices_is_counted_in_linear_space() {
    // The counts of all prefixes together take 100 MB.
    let list = grammar("choices", "S -> S I | I\nI -> 'a' | A\nA -> 'a'");
    let run = run("count", &list, ["--max-memory", "30M"], &words(40_000));
    assert_eq!((run.status, run.stdout.trim_end().len()), (0, 12_042), "{}", run.stderr);
}

#[test]
fn a_long_rule_of_nullable_symbols_takes_little_room() {
    let long = grammar("nullable", &format!("S -> {}\nA -> 'a' |", "A ".repeat(5000)));
    for engine in ["drit", "aglr", "yaglr", "left-corner", "earley", "chart"] {
        let command = format!("recognize --engine {engine}");
        let run = run(&command, &long, ["--max-memory", "40M"], &words(12));
        assert_eq!(run.status, 0, "{engine}: {}", run.stderr);
    }
    let trace = run("trace --engine earley", &long, ["--max-memory", "40M"], "a");
    assert!(trace.stdout.contains(&format!("[S → A ·{} …4975, 0, 1]", " A".repeat(24))));
}
