//! Notes, files that must not be harmed, slow readers and control characters.

use std::io::Read;
use std::time::Duration;

use tempfile::TempDir;

use crate::{aglr, command};

const ENGLISH: &str = "docs/examples/english.cfg";

/// Writes a file into a folder, and gives its path.
fn write(folder: &TempDir, name: &str, contents: impl AsRef<[u8]>) -> String {
    let path = folder.path().join(name);
    std::fs::write(&path, contents).unwrap();
    path.to_str().unwrap().to_owned()
}

#[test]
fn each_assumption_and_cause_is_noted_once_at_its_first_line() {
    let input = "I saw a man\nThe dog saw a man\nThe man saw a dog\nI SAW a man\nI SAW a dog\n";
    let run = aglr(&["count", ENGLISH], input);
    assert_eq!(run.stdout, "1\n1\n1\n0\n0\n");
    let notes: Vec<_> = run.stderr.lines().filter(|line| line.starts_with("note")).collect();
    assert_eq!(notes.len(), 2, "{}", run.stderr);
    assert!(notes[0].contains("-:2: `The`") && notes[1].contains("--ignore-case"), "{notes:?}");
    assert_eq!(aglr(&["count", ENGLISH, "-q"], input).stderr, "");
}

#[test]
fn no_table_is_saved_over_a_file_that_was_read() {
    let folder = TempDir::new().unwrap();
    let library = write(&folder, "lib.lark", "WORD: /[a-z]+/\n");
    let main = write(&folder, "main.lark", "start: WORD\n%import .lib.WORD\n");
    let saved = write(&folder, "main.aglr", "");
    assert_eq!(aglr(&["table", &main, "-o", &saved], "").status, 0);
    for [grammar, output] in [[&main, &library], [&saved, &saved]] {
        let before = std::fs::read(output).unwrap();
        let run = aglr(&["table", grammar, "--resolve", "-o", output], "");
        assert!(run.status == 2 && run.stderr.contains("overwrite"), "{}", run.stderr);
        assert_eq!(std::fs::read(output).unwrap(), before);
    }
}

#[test]
fn a_table_on_standard_output_is_sound() {
    let names: &[&str] = if cfg!(unix) { &["-", "/dev/stdout"] } else { &["-"] };
    for name in names {
        let output = command(&["table", ENGLISH, "-o", name]).output().unwrap();
        aglr::Parser::from_bytes(&output.stdout).unwrap().recognize("I saw a man").unwrap();
    }
}

#[test]
fn answers_are_not_appended_to_their_own_input() {
    let folder = TempDir::new().unwrap();
    let input = write(&folder, "in.txt", "I saw a man\n");
    let appending = std::fs::File::options().append(true).open(&input).unwrap();
    let output = command(&["count", ENGLISH, &input]).stdout(appending).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
}

#[test]
fn a_slow_reader_does_not_use_up_the_time() {
    let sentence = format!("I saw a man{}", " in the park".repeat(8));
    let args = ["parse", ENGLISH, "-e", &sentence, "--trees", "all", "--timeout", "3"];
    let mut child = command(&args).spawn().unwrap();
    let mut pipe = child.stdout.take().unwrap();
    let mut trees = vec![0];
    pipe.read_exact(&mut trees).unwrap();
    std::thread::sleep(Duration::from_millis(3200));
    pipe.read_to_end(&mut trees).unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(trees.iter().filter(|&&byte| byte == b'\n').count(), 4862);
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    let folder = TempDir::new().unwrap();
    let grammar = write(&folder, "g.cfg", "S -> S S | 'a' | '\u{1b}[31mred'");
    let runs = [
        aglr(&["next", &grammar, "-e", "a"], ""),
        aglr(&["trace", &grammar, "-e", "\u{1b}[31mred"], ""),
        aglr(&["count", &grammar, "-e", "b"], ""),
        aglr(&["repl", &grammar], "\u{1b}[31mred\n:undo\n"),
    ];
    for run in runs {
        let all = run.stdout + &run.stderr;
        assert!(all.contains("[31mred") && !all.contains('\u{1b}'), "{all}");
    }
}

#[test]
fn generate_lists_indents_and_avoids_recovery() {
    let folder = TempDir::new().unwrap();
    let yacc = write(&folder, "g.y", "%token n\n%nonassoc '<'\n%%\ne: e '<' e | n | error;");
    assert_eq!(aglr(&["generate", &yacc, "--all", "--max-length", "7"], "").stdout, "n\nn < n\n");
    let blocks = "start: s\ns: \"x\" _NL | \"if\" _NL _INDENT s _DEDENT\n\
                  _NL: /(\\n\\t*)+/\n%declare _INDENT _DEDENT\n";
    let run = aglr(&["generate", &write(&folder, "g.lark", blocks), "--all", "-n", "3"], "");
    assert_eq!(run.stdout, "x\n\nif\n\tx\n\nif\n\tif\n\t\tx\n\n");
}

#[test]
fn an_input_larger_than_the_memory_is_refused_before_it_is_held() {
    let run =
        aglr(&["count", ENGLISH, "--max-memory", "1M"], "x".repeat(1 << 20) + "\nI saw a man");
    assert_eq!((run.status, run.stdout.as_str()), (3, "unknown\n1\n"));
    assert!(run.stderr.contains("--max-memory"), "{}", run.stderr);
}

#[test]
fn octets_are_matched_as_they_are() {
    let folder = TempDir::new().unwrap();
    let grammar = write(&folder, "g.abnf", "s = (%xEF.BB.BF / %x1F.8B) %x61\n");
    for input in [&b"\xEF\xBB\xBFa"[..], b"\x1F\x8Ba"] {
        let run = aglr(&["count", &grammar, "--encoding", "latin1"], input);
        assert_eq!((run.stdout.as_str(), run.stderr.as_str()), ("1\n", ""));
    }
}
