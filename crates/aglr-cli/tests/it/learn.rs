//! The commands that make, score and sample grammars.

use serde_json::Value;
use tempfile::TempDir;

use crate::aglr;

const TREEBANK: &str = "docs/examples/tiny.ptb";
const ENGLISH: &str = "docs/examples/english.cfg";

/// The output of a run that must succeed.
fn output(args: &[&str], stdin: &str) -> String {
    let run = aglr(args, stdin);
    assert_eq!(run.status, 0, "{args:?}: {}", run.stderr);
    run.stdout
}

fn save(folder: &TempDir, name: &str, text: &str) -> String {
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    path.to_str().unwrap().to_owned()
}

fn json(line: &str) -> Value {
    serde_json::from_str(line).unwrap()
}

#[test]
fn a_treebank_becomes_a_scored_parser() {
    let folder = TempDir::new().unwrap();
    let f1 = |options: &[&str], form, input| {
        let grammar =
            save(&folder, "g.pcfg", &output(&[&["induce", TREEBANK], options].concat(), ""));
        let sentences = output(&["sentences", TREEBANK, "--as", form], "");
        let trees = output(&["parse", &grammar, "--input", input], &sentences);
        assert!(!trees.contains(['^', '<']), "{trees}");
        json(&output(&["eval", TREEBANK, "-", "--json"], &trees))["f1"].as_f64().unwrap()
    };
    // Of 32 gold brackets, the parser misses the one NP that holds a PP.
    let expected = 100.0 * 62.0 / 63.0;
    assert_eq!(f1(&["--tags"], "tags", "plain"), expected);
    assert_eq!(f1(&["--tags"], "tagged", "tagged"), expected);
    assert_eq!(f1(&["--parent", "--markov", "1"], "words", "plain"), expected);
}

#[test]
fn eval_reports_what_does_not_line_up() {
    let folder = TempDir::new().unwrap();
    let gold = save(&folder, "gold.ptb", "(S (A a) (B b))\n(S (A a) (B b))\n");
    let score = json(&output(&["eval", &gold, "-", "--json"], "(S A B)\n()\n"));
    assert_eq!([&score["precision"], &score["recall"]], [100.0, 50.0]);

    let run = aglr(&["eval", &gold, "-"], "(S A B)\n");
    assert_eq!(run.status, 2);
    assert!(run.stderr.contains("2 gold, 1 to score"), "{}", run.stderr);

    let run = aglr(&["eval", &gold, "-", "--json"], "(S A B)\n(S A B B)\n");
    assert_eq!((run.status, &json(&run.stdout)["left_out"]), (1, &Value::from(1)));
    assert!(run.stderr.contains("-:2: left out: its length is 3"), "{}", run.stderr);
}

#[test]
fn induce_refuses_an_empty_or_broken_treebank() {
    for (treebank, message) in [("", "no tree"), ("(S (A a)", "never closed")] {
        let run = aglr(&["induce", "-"], treebank);
        assert_eq!((run.status, &*run.stdout), (2, ""));
        assert!(run.stderr.contains(message), "{}", run.stderr);
    }
}

#[test]
fn train_shows_rising_rounds_and_leaves_out_what_has_no_parse() {
    let sentences = "I saw a man in the park\nI saw a zebra\nthe dog saw a man\n";
    let on = |jobs| aglr(&["train", ENGLISH, "--iterations", "4", "--jobs", jobs], sentences);
    let run = on("1");
    assert_eq!((run.status, &run.stdout), (1, &on("3").stdout));
    assert_eq!(run.stderr.matches("-:2: left out: the grammar does not know `zebra`").count(), 1);
    let rounds = run.stderr.lines().filter_map(|line| line.split_once("log-likelihood "));
    let rounds: Vec<f64> =
        rounds.map(|(_, rest)| rest.split(' ').next().unwrap().parse().unwrap()).collect();
    assert!(rounds.len() == 4 && rounds.is_sorted() && rounds[0] < rounds[3], "{rounds:?}");

    let run = aglr(&["train", ENGLISH, "-e", "zebra"], "");
    assert_eq!((run.status, &*run.stdout), (1, ""));
}

#[test]
fn brackets_decide_an_attachment() {
    let train = |sentence| aglr(&["train", ENGLISH, "--bracketed", "-e", sentence], "");
    assert!(train("I saw (a man in the park)").stdout.contains("VP -> VP PP [0.0]"));
    assert!(train("I (saw a man) in the park").stdout.contains("NP -> NP PP [0.0]"));
    let run = train("I (saw a man");
    assert_eq!(run.status, 2);
    assert!(run.stderr.contains("never closed"), "{}", run.stderr);
}

#[test]
fn a_fully_bracketed_treebank_trains_its_own_grammar() {
    let folder = TempDir::new().unwrap();
    let grammar = save(&folder, "g.pcfg", &output(&["induce", TREEBANK, "--tags"], ""));
    let sentences = output(&["sentences", TREEBANK, "--as", "tagged", "--bracketed"], "");
    let trained = output(&["train", &grammar, "--input", "tagged", "--bracketed"], &sentences);
    assert!(trained.contains("S -> NP VP '.' [1.0]"), "{trained}");
}

#[test]
fn generated_sentences_parse_and_follow_the_seed() {
    for name in ["english.pcfg", "english.cfg", "calculator.y", "json.lark", "version.abnf"] {
        let grammar = format!("docs/examples/{name}");
        let generate =
            |seed| output(&["generate", &grammar, "-n", "30", "--seed", seed, "--json"], "");
        let lines = generate("1");
        assert!(lines == generate("1") && lines != generate("2"));
        let texts =
            lines.lines().map(|line| format!("--text={}", json(line)["text"].as_str().unwrap()));
        let texts: Vec<String> = texts.collect();
        assert_eq!(texts.len(), 30);
        let mut args = vec!["recognize", &grammar];
        args.extend(texts.iter().map(String::as_str));
        output(&args, "");
    }
}

#[test]
fn generate_keeps_to_precedence() {
    let folder = TempDir::new().unwrap();
    let grammar = save(&folder, "g.y", "%token N\n%nonassoc '<'\n%%\ne: N | e '<' e;");
    let sentences = output(&["generate", &grammar, "-n", "50", "--seed", "1"], "");
    assert!(sentences.lines().all(|line| ["N", "N < N"].contains(&line)), "{sentences}");
}

#[test]
fn a_converted_grammar_has_the_same_trees() {
    let folder = TempDir::new().unwrap();
    let source = "docs/examples/scrambling.idlp";
    let converted = save(&folder, "g.cfg", &output(&["convert", source, "--to", "cfg"], ""));
    let sentences = output(&["generate", source, "--seed", "1", "--max-length", "12"], "");
    assert_eq!(output(&["count", &converted], &sentences), output(&["count", source], &sentences));
}

#[test]
fn a_large_free_order_is_expanded_only_for_what_needs_it() {
    let folder = TempDir::new().unwrap();
    let grammar = |sisters: usize| {
        let words: String = ('a'..='z').take(sisters).map(|word| format!(" '{word}'")).collect();
        save(&folder, &format!("{sisters}.idlp"), &format!("S ->{words} [1.0]"))
    };
    let thirteen = grammar(13);
    let most = "m l k j i h g f e d c";
    assert_eq!(output(&["count", &thirteen], &format!("{most} a b")), "1\n");
    assert_eq!(output(&["next", &thirteen], most), "a [0.5000] b [0.5000]\n");

    let all = grammar(26);
    let backwards: String = ('a'..='z').rev().flat_map(|word| [word, ' ']).collect();
    assert_eq!(output(&["count", &all], &backwards), "1\n");
    assert_eq!(output(&["next", &all], &backwards[..48]), "a b\n");
    assert_eq!(aglr(&["convert", &all], "").status, 3);
}

#[test]
fn subcategories_parse_typed_text_and_stay_hidden() {
    let folder = TempDir::new().unwrap();
    let induce =
        |more: &[&str]| output(&[&["induce", TREEBANK, "--split", "1"], more].concat(), "");
    assert_eq!(induce(&["--jobs", "1"]), induce(&["--jobs", "2"]));
    assert_ne!(induce(&[]), induce(&["--seed", "1"]));
    let grammar = save(&folder, "g.pcfg", &induce(&[]));
    let tree = "(ROOT (S (NP (PRP she)) (VP (VBD baked) (NP (DT a) (NN cake))) (. .)))\n";
    for (options, engine) in
        [(&[][..], "coarse-to-fine answered"), (&["--exact"], "viterbi answered")]
    {
        let run = aglr(&[&["parse", &grammar, "--stats"], options].concat(), "she baked a cake.\n");
        assert_eq!(run.stdout, tree);
        assert!(
            run.stderr.contains(engine) && run.stderr.contains("Penn Treebank"),
            "{}",
            run.stderr
        );
    }
    let uncut = aglr(&["parse", &grammar, "--treebank-words=false"], "she baked a cake.\n");
    assert_eq!(uncut.status, 1);
    assert_eq!(aglr(&["induce", TREEBANK, "--split", "1", "--parent"], "").status, 2);
}
