//! The forest page in a real browser: `cargo test -p aglr-tree --test browser -- --ignored`.
//!
//! The browser is the program in `$CHROMIUM`, or else `chromium` on the `PATH`.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use aglr_forest::Forest;
use aglr_grammar::{Budget, Grammar, GrammarBuilder, Limits};
use aglr_input::{Final, Lattice, Token, Vocabulary};
use aglr_testkit::grammar;
use serde_json::{Value, json};

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
                     --disable-background-networking --disable-component-update --dump-dom";

#[test]
#[ignore = "needs Chromium"]
fn a_click_changes_the_reading() {
    let mut builder = grammar("E -> E - E | 1 | 2 | 3 | 4").to_builder();
    let first = builder.clone().build().unwrap().rules().next().unwrap().id();
    builder.rule_info(first).line = 7;
    let forest = parse(&builder.build().unwrap(), "1 - 2 - 3 - 4");
    let report = explore(&forest, 100);
    assert_eq!(report["first"]["total"], "5 trees");
    assert_eq!(report["first"]["reading"], "reading 1 of 3");
    assert_eq!(report["clicked"]["reading"], "reading 2 of 3");
    assert_eq!(report["clicked"]["tree"], "(E (E (E 1) - (E 2)) - (E (E 3) - (E 4)))");
    assert_eq!(report["clicked"]["rule"], "E → E '-' E");
    assert_eq!(report["clicked"]["line"], "line 7");
    assert_eq!(report["back"], report["first"]);
    assert_eq!(report["reached"], all_trees(&forest));
}

#[test]
#[ignore = "needs Chromium"]
fn words_and_names_stay_text() {
    let mut words =
        ["</script>", "<!--<script>", "<img/src=x>", "\"", "\\", "&amp;", "]", "%", "語😀"];
    let mut builder = GrammarBuilder::new();
    let s = builder.nonterminal("</script><b>");
    builder.rule(s, &[s.into(), s.into()]);
    let sentence = words.join(" ") + " \u{1}";
    for word in sentence.split(' ') {
        let word = builder.terminal(word);
        builder.rule(s, &[word.into()]);
    }
    let report = explore(&parse(&builder.build().unwrap(), &sentence), 0);
    assert_eq!(report["clicked"]["sentence"], sentence);
    assert_eq!(report["clicked"]["rule"], "</script><b> → </script><b> </script><b>");
    words.sort_unstable();
    let drawn = [&words[..1], &["\"\\u0001\""], &words[1..]].concat();
    assert_eq!(report["clicked"]["words"], json!(drawn));
    assert_eq!(report["elements"], 4, "the data, the page's script, the driver and the total");
}

#[test]
#[ignore = "needs Chromium"]
fn a_vast_forest_is_counted_exactly() {
    let mut builder = grammar("S -> L; L -> L L | a").to_builder();
    let list = builder.nonterminal("L");
    builder.nonterminal_info(list).inline = true;
    let report = explore(&parse(&builder.build().unwrap(), &"a ".repeat(60)), 3);
    // The 59th Catalan number.
    let all = "405,944,995,127,576,985,730,643,443,367,112";
    assert_eq!(report["first"]["total"], format!("{all} trees"));
    assert_eq!(report["clicked"]["reading"], format!("reading 2 of {all}"));
}

#[test]
#[ignore = "needs Chromium"]
fn an_ambiguity_deep_in_a_large_tree_is_not_folded_away() {
    let report = explore(&parse(&grammar("S -> S a | a | a a"), &"a ".repeat(2000)), 0);
    assert_eq!(report["clicked"]["rule"], "S → 'a' 'a'");
}

#[test]
#[ignore = "needs Chromium"]
fn a_cycle_can_be_gone_round() {
    let report = explore(&parse(&grammar("S -> S E | a; E -> E E |"), "a"), 40);
    assert_eq!(report["first"]["total"], "Infinitely many trees");
    assert_eq!(report["clicked"]["tree"], "(S (S a) (E))");
    assert!(report["reached"].as_array().unwrap().len() > 4);
}

#[test]
#[ignore = "needs Chromium"]
fn trees_are_shaped_as_the_grammar_asks() {
    let plain = grammar("S -> < L >; L -> L E | E; E -> E - E | - E | a | N; N -> a");
    let mut builder = plain.to_builder();
    builder.nonterminal_info(plain.nonterminal("L").unwrap()).inline = true;
    let rules: Vec<_> = plain.rules().map(|rule| rule.id()).collect();
    builder.rule_info(rules[0]).dropped = [0, 2].into();
    builder.rule_info(rules[3]).dropped = [1].into();
    builder.rule_info(rules[3]).label = Some("minus".into());
    [0, 5, 6].iter().for_each(|&rule| builder.rule_info(rules[rule]).collapse = true);
    let forest = parse(&builder.build().unwrap(), "< a - a >");
    let report = explore(&forest, 300);
    assert_eq!(report["first"]["sentence"], "< a - a >");
    assert_eq!(report["reached"], all_trees(&forest));
}

#[test]
#[ignore = "needs Chromium"]
fn a_weighted_lattice_starts_from_its_best_path() {
    let grammar = grammar("S -> W | W W; W -> a | b");
    let token = |word, from, start: usize, weight| {
        Token::new(grammar.terminal(word), from, from + 1, (start..start + 1).into())
            .weighted(weight)
    };
    let tokens = vec![token("a", 0, 0, -2.0), token("b", 0, 1, -1.0), token("a", 1, 0, 0.0)];
    let finals = vec![Final { at: 1, log_weight: -1.0 }, Final { at: 2, log_weight: 0.0 }];
    let lattice = Lattice::new("ab", tokens).with_finals(finals);
    let forest = aglr_chart::left_corner(&grammar).parse(&lattice, &Budget::default()).unwrap();
    let report = explore(&forest, 60);
    assert_eq!(report["first"]["sentence"], "b a");
    assert_eq!(report["reached"], all_trees(&forest));
}

fn parse(grammar: &Grammar, sentence: &str) -> Forest<'static> {
    let lattice = Vocabulary::new(grammar).sentence(sentence.to_owned());
    aglr_chart::left_corner(grammar).parse(&lattice, &Budget::default()).unwrap()
}

fn all_trees(forest: &Forest<'_>) -> Value {
    let trees = aglr_tree::trees(forest, &Limits::default());
    json!(trees.map(|tree| tree.unwrap().to_string()).collect::<BTreeSet<_>>())
}

/// Runs `driver.js` on the forest's page, with so many random clicks, and returns its report.
fn explore(forest: &Forest<'_>, clicks: usize) -> Value {
    let mut page = Vec::new();
    let budget = Budget::default();
    aglr_tree::draw::write_forest_html(forest, &mut page, &budget).unwrap();
    let driver = include_str!("driver.js");
    page.extend(format!("<script>const CLICKS = {clicks};\n{driver}</script>").bytes());
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("forest.html");
    std::fs::write(&path, page).unwrap();

    let output = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()))
        .args(FLAGS.split_whitespace())
        .args(is_owned_by_root(&path).then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
        .arg(&path)
        .output()
        .expect("this test needs chromium on the PATH, or its path in $CHROMIUM");
    let dom = String::from_utf8_lossy(&output.stdout);
    let log = String::from_utf8_lossy(&output.stderr);
    let report = dom.split_once(">REPORT").and_then(|(_, rest)| rest.split_once('<'));
    let (report, _) = report.unwrap_or_else(|| panic!("the driver did not finish:\n{log}"));
    let report: Value = serde_json::from_str(report).unwrap();

    assert_eq!(report["errors"], json!([]));
    assert_eq!(report["reset"], report["first"]);
    if !report["first"]["tree"].to_string().contains('…') {
        assert_eq!(report["first"]["tree"], aglr_tree::best(forest, &budget).unwrap().to_string());
    }
    report
}

/// Chromium refuses to run as root in its sandbox. A new file tells who we are.
#[cfg(unix)]
fn is_owned_by_root(path: &Path) -> bool {
    std::os::unix::fs::MetadataExt::uid(&path.metadata().unwrap()) == 0
}

#[cfg(not(unix))]
fn is_owned_by_root(_: &Path) -> bool {
    false
}
