//! The words, fields and exit statuses that scripts rely on.

use std::io::{BufRead, BufReader, Write};

use serde_json::{Value, json};
use tempfile::NamedTempFile;

use crate::{Run, aglr, command};

const ENGLISH: &str = "docs/examples/english.cfg";

fn file(extension: &str, contents: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::with_suffix(extension).unwrap();
    file.write_all(contents.as_ref()).unwrap();
    file
}

fn path(file: &NamedTempFile) -> &str {
    file.path().to_str().unwrap()
}

fn json_lines(run: &Run) -> Vec<Value> {
    run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_rejected_sentence_keeps_its_line_and_the_others_go_on() {
    let input = "I saw a man\n\nI saw the the\nI saw a dog in a park";
    let run = aglr(&["count", ENGLISH], input);
    assert_eq!((run.status, run.stdout.as_str()), (1, "1\n0\n2\n"));
    assert!(run.stderr.contains("-:3:11"), "{}", run.stderr);
    assert_eq!(aglr(&["parse", ENGLISH], input).stdout.lines().nth(1), Some("()"));

    let error = json!({
        "message": "unexpected `the`; expected `dog`, `man`, `park`, `saw` or `telescope`",
        "token": 3, "line": 3, "column": 11, "found": "the",
        "expected": ["dog", "man", "park", "saw", "telescope"],
    });
    assert_eq!(
        json_lines(&aglr(&["count", ENGLISH, "--json"], input))[..2],
        [
            json!({"source": "-", "line": 1, "accepted": true, "count": "1"}),
            json!({"source": "-", "line": 3, "accepted": false, "count": "0", "error": error}),
        ]
    );
}

#[test]
fn every_command_and_form_gives_valid_json_whatever_the_words() {
    let grammar = file(".pcfg", "S -> S S [0.4] | '\"' [0.3] | '\\' [0.2] | '</script>' [0.1]");
    let trees = ["brackets", "pretty", "indent", "json", "svg", "dot", "latex", "none"];
    let forests = ["listing", "drits", "json", "dot", "html"];
    let plain = ["count", "recognize", "prob", "next", "explain", "trace"].map(|name| vec![name]);
    let trees = trees.map(|form| vec!["parse", "--trees", "all", "--as", form]);
    for args in
        plain.into_iter().chain(trees).chain(forests.map(|form| vec!["forest", "--as", form]))
    {
        let run =
            aglr(&[&args[..], &[path(&grammar), "--json"]].concat(), "\" \\ </script>\n\\ \u{1}");
        let verdicts: Vec<_> =
            json_lines(&run).iter().map(|line| line["accepted"].clone()).collect();
        assert_eq!((run.status, verdicts), (1, vec![true.into(), false.into()]), "{args:?}");
    }
}

#[test]
fn output_keeps_the_order_of_the_input_on_any_number_of_threads() {
    let sentence = |index: usize| format!("I saw a man{}\n", " in a park".repeat(index * 7 % 12));
    let input: String = (0..600).map(sentence).collect();
    let catalan = [1, 2, 5, 14, 42, 132, 429, 1430, 4862, 16796, 58786, 208012];
    let counts: String = (0..600).map(|index| format!("{}\n", catalan[index * 7 % 12])).collect();
    for jobs in ["1", "5"] {
        assert_eq!(aglr(&["count", ENGLISH, "--jobs", jobs], &input).stdout, counts);
    }
    let large = [sentence(11), sentence(8), sentence(0), sentence(8)].concat();
    let [one, many] =
        ["1", "4"].map(|jobs| aglr(&["parse", ENGLISH, "-t", "5000", "-j", jobs], &large).stdout);
    assert!(one == many && one.len() > 3 << 20);
}

#[test]
fn each_answer_comes_before_the_next_line_is_read() {
    let mut child = command(&["count", ENGLISH]).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    for (sentence, count) in [("I saw a man", "1"), ("I saw a man in a park", "2")] {
        writeln!(input, "{sentence}").unwrap();
        assert_eq!(output.next().unwrap().unwrap(), count);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_pipe_ends_an_endless_output_quietly() {
    let grammar = file(".cfg", "S -> S | 'a'");
    let mut child =
        command(&["parse", path(&grammar), "-e", "a", "--trees", "all"]).spawn().unwrap();
    assert_eq!(
        BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(),
        "(S a)"
    );
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_is_an_error() {
    for args in [&["count", ENGLISH, "-e", "I saw a man"][..], &["--help"]] {
        let full = std::fs::File::create("/dev/full").unwrap();
        let output = command(args).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write the output"));
    }
}

#[test]
fn a_table_is_not_saved_over_its_grammar() {
    let grammar = file(".cfg", "S -> 'a'");
    let run = aglr(&["table", path(&grammar), "-o", path(&grammar)], "");
    assert!(run.status == 2 && run.stderr.contains("overwrite"), "{}", run.stderr);
    assert_eq!(std::fs::read_to_string(grammar.path()).unwrap(), "S -> 'a'");
}

#[test]
fn a_long_pause_in_a_lattice_can_be_merged() {
    let grammar = file(".cfg", "S -> 'a'");
    let pause: String = (0..40).map(|at| format!("{at} {} <eps>\n", at + 1).repeat(2)).collect();
    let lattice = pause + "40 41 a\n41\n";
    let args = ["count", path(&grammar), "--input", "fst", "--merge-empty"];
    let refused = aglr(&args[..4], &lattice);
    assert!(refused.status == 3 && refused.stderr.contains("--merge-empty"), "{}", refused.stderr);
    assert_eq!(aglr(&args, &lattice).stdout, "1\n");
}

#[test]
fn help_puts_the_most_used_options_first() {
    let help = aglr(&["parse", "-h"], "").stdout;
    let parts =
        ["[INPUT]...  ", "Input:", "Output:", "Grammar:", "Parser:", "Limits:", "Examples:"];
    assert!(parts.map(|part| help.find(part).unwrap()).is_sorted(), "{help}");
}

#[test]
fn a_limit_at_its_greatest_is_not_said_to_be_raisable() {
    let grammar = file(".lark", format!("start: {}\"a\"{}", "(".repeat(500), ")".repeat(500)));
    let run = |depth| aglr(&["check", path(&grammar), "--max-nesting", depth], "");
    assert!(run("399").stderr.contains("raise it with --max-nesting"));
    assert!(run("400").stderr.contains("cannot be raised"));
    assert_eq!((run("400").status, run("401").status), (3, 2));
    assert_eq!(aglr(&["check", ENGLISH, "--max-input", "2G"], "").status, 2);
}

#[test]
fn a_text_file_is_read_with_lf_only_if_its_cr_is_rejected() {
    let grammar = file(".lark", "start: (W \"\\n\")+ | \"!\\r\\n\"\nW: /[a-z]+/");
    let run = |args: &[&str], text| aglr(&[args, &[path(&grammar)]].concat(), text);
    assert_eq!(run(&["count"], "!\r\n").stderr, "");
    let converted = run(&["count"], "a\r\nb\r\n");
    assert!(converted.stdout == "1\n" && converted.stderr.contains("read with LF"));
    assert_eq!(run(&["count", "--repair"], "a\r\nb\r\n").status, 0);
    let repaired = json_lines(&run(&["count", "--repair", "--json"], "a\r\nb")).remove(0);
    assert_eq!(repaired["repairs"].as_array().unwrap().len(), 1);
}

#[test]
fn faults_exit_with_2_and_name_their_place() {
    let grammar = file(".cfg", "S -> 'a'\nS -> 'b");
    let run = aglr(&["count", path(&grammar), "-e", "a"], "");
    assert_eq!((run.status, run.stdout.as_str()), (2, ""));
    assert!(run.stderr.contains(&format!("{}:2:6", path(&grammar))) && run.stderr.contains('^'));

    let good = file(".txt", "I saw a man");
    let run = aglr(&["count", ENGLISH, "missing.txt", path(&good)], "");
    assert_eq!((run.status, run.stdout.as_str()), (2, "unknown\n1\n"));
    assert!(run.stderr.contains("missing.txt"));
    assert!(aglr(&["count", ENGLISH, "I saw a man"], "").stderr.contains("put -e before it"));

    for args in [
        &["count", "missing.cfg"][..],
        &["count", ENGLISH, "--engine", "kipps", "-e", "I saw a man"],
        &["count", "docs/examples/calculator.y", "--engine", "earley", "-e", "NUMBER"],
        &["count", ENGLISH, "--start", "Nothing"],
    ] {
        assert_eq!(aglr(args, "").status, 2, "{args:?}");
    }
}

#[test]
fn a_limit_exits_with_3_on_every_engine_and_the_batch_goes_on() {
    let grammar = file(".cfg", "S -> S S S | S S | 'b'");
    let input = format!("{}\nb b b\n", "b ".repeat(20_000));
    for engine in aglr::Engine::ALL {
        for limit in [["--max-memory", "1M"], ["--timeout", "0.2"]] {
            let args = ["recognize", path(&grammar), "--engine", engine.name(), limit[0], limit[1]];
            let run = aglr(&args, &input);
            assert_eq!((run.status, run.stdout.as_str()), (3, "unknown\naccepted\n"), "{args:?}");
            assert!(run.stderr.contains(limit[0]), "{args:?}: {}", run.stderr);
        }
    }
}

#[test]
fn files_may_be_saved_in_any_ordinary_way() {
    let utf16 =
        |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = |text: &str| text.chars().map(|c| c as u8).collect();
    let ways: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.trim_end().into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{feff}{text}").into(),
        utf16,
        latin1,
    ];
    let words = (".cfg", "S -> 'un' N\nN -> 'café'\n", "un café\n", "(S un (N café))\n");
    let text =
        (".lark", "start: W W\nW: /\\w+/\n%ignore \"\\n\"\n", "un\ncafé\n", "(start un café)\n");
    for (extension, grammar, input, tree) in [words, text] {
        for (save_grammar, save_input) in ways.iter().zip(ways.iter().cycle().skip(2)) {
            let grammar = file(extension, save_grammar(grammar));
            let input = file(".txt", save_input(input));
            let run = aglr(&["parse", path(&grammar), path(&input)], "");
            assert_eq!((run.status, run.stdout.as_str()), (0, tree), "{}", run.stderr);
        }
    }
}

#[test]
fn a_saved_table_stands_in_for_its_grammar() {
    let saved = file(".aglr", "");
    let source = ["docs/examples/calculator.y", "--tokens", "docs/examples/calculator.tokens"];
    assert_eq!(aglr(&[&["table"], &source[..], &["-o", path(&saved)]].concat(), "").status, 0);
    let run = aglr(&["parse", path(&saved), "-e", "1-2 - 3"], "");
    assert_eq!(run.stdout, "(expr (expr (expr 1) - (expr 2)) - (expr 3))\n");

    let mut bytes = std::fs::read(saved.path()).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    let damaged = file(".aglr", bytes);
    let run = aglr(&["parse", path(&damaged), "-e", "1"], "");
    assert!(run.status == 2 && run.stderr.contains("damaged"), "{}", run.stderr);
}

#[test]
fn table_and_check_give_their_numbers() {
    let table = json_lines(&aglr(&["table", "docs/examples/paper.cfg", "--json"], ""));
    assert_eq!(
        table,
        [json!({"accepted": true, "states": 14, "shift_reduce": 2, "reduce_reduce": 0})]
    );

    let grammar = file(".cfg", "S -> 'a' | 'a' | T | U | S\nU -> U 'u'\nV -> 'v'");
    let report = json_lines(&aglr(&["check", path(&grammar), "--json"], "")).remove(0);
    assert_eq!(report["rules"], 6);
    let faults = [
        "`T` is used",
        "`V` cannot be reached",
        "`U` derives no",
        "`S` derives itself",
        "repeated",
    ];
    assert_eq!(report["warnings"].as_array().unwrap().len(), faults.len());
    for (index, fault) in faults.into_iter().enumerate() {
        assert!(report["warnings"][index].as_str().unwrap().contains(fault), "{report}");
    }
}

#[test]
fn a_repaired_input_stays_rejected_and_gets_its_tree() {
    let grammar = file(".cfg", "S -> 'I' 'saw' 'a' 'dog'");
    let run = aglr(&["parse", path(&grammar), "--repair", "--json"], "I saw dog\nI saw a dog");
    let repairs = json!([{"op": "insert", "token": 2, "text": "a"}]);
    let trees = json!([{"tree": "(S I saw a dog)"}]);
    let lines = [
        json!({"source": "-", "line": 1, "accepted": false, "repairs": repairs, "trees": trees}),
        json!({"source": "-", "line": 2, "accepted": true, "trees": trees}),
    ];
    assert_eq!((run.status, json_lines(&run)), (1, lines.into()));
    assert_eq!(aglr(&["recognize", path(&grammar), "--repair"], "I saw dog").stdout, "rejected\n");
}
