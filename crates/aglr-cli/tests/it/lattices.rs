use crate::aglr;

const ARCHIVE: &str = "\
one \n0 1 1 1,1,\n1 2 2 1,1,\n2 3 1 0,0,\n3\n
two \n0 1 2 1,1,\n1\n
three \n0 1 9 1,1,\n1\n";

#[test]
fn each_utterance_of_an_archive_is_answered_under_its_key() {
    let folder = tempfile::tempdir().unwrap();
    let words = folder.path().join("words.txt");
    std::fs::write(&words, "<eps> 0\nI 1\nsaw 2\n").unwrap();
    let count = ["count", "docs/examples/english.cfg", "--input", "fst"];
    let with = |more: &[&str]| aglr(&[&count, more].concat(), ARCHIVE);

    let run = with(&["--symbols", words.to_str().unwrap(), "--keys"]);
    assert!(run.stdout.starts_with("one 1\ntwo 0\nthree "), "{}", run.stdout);
    assert!(run.stderr.contains("two: no path"), "{}", run.stderr);
    assert!(run.stderr.contains("three: line 12: the symbol table has no 9"), "{}", run.stderr);

    let run = with(&["--json"]);
    let key = |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["key"].clone();
    assert_eq!(run.stdout.lines().map(key).collect::<Vec<_>>(), ["one", "two", "three"]);
    assert_eq!((run.status, run.stderr.matches("--symbols").count()), (1, 1));
}

#[test]
fn the_kind_of_an_fst_can_be_named() {
    let prob = ["prob", "docs/examples/english.cfg", "--input", "fst"];
    let arcs = "0 1 I 1\n1 2 saw 2\n2 3 I 0\n3\n";
    let guessed = aglr(&prob, arcs);
    assert!(guessed.stdout.starts_with("-3") && guessed.stderr.contains("--fst transducer"));
    let named = aglr(&[&prob[..], &["--fst", "acceptor"]].concat(), arcs);
    assert_eq!((named.stdout, named.stderr), (guessed.stdout, String::new()));
    assert_eq!(aglr(&[&prob[..], &["--fst", "transducer"]].concat(), arcs).status, 1);
}
