use std::collections::BTreeMap;

use aglr_grammar::GrammarBuilder;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use super::*;
use crate::{Lattice, Vocabulary};

fn vocabulary() -> Vocabulary {
    vocabulary_of("a")
}

fn vocabulary_of(word: &str) -> Vocabulary {
    let mut builder = GrammarBuilder::new();
    let s = builder.nonterminal("S");
    let a = builder.terminal(word);
    builder.rule(s, &[a.into()]);
    Vocabulary::new(&builder.build().unwrap())
}

/// The words and cost of each path, sorted.
fn paths(lattice: &Lattice<'_>) -> Vec<String> {
    let mut all = Vec::new();
    let mut stack = vec![(0, String::new(), 0.0)];
    while let Some((at, words, cost)) = stack.pop() {
        let ends = lattice.finals().iter().filter(|end| end.at == at);
        all.extend(ends.map(|end| format!("{words}{:.2}", cost - end.log_weight)));
        for token in lattice.tokens().iter().filter(|token| token.from == at) {
            stack.push((
                token.to,
                format!("{words}{} ", lattice.word(token)),
                cost - token.log_weight,
            ));
        }
    }
    all.sort();
    all
}

#[test]
fn every_path_of_a_file_stays_one_path() {
    let vocabulary = vocabulary();
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    for _ in 0..500 {
        let mut numbers: Vec<u32> = (0..6).collect();
        numbers.shuffle(&mut random);
        let mut lines = Vec::new();
        let mut expected = Vec::new();
        let mut prefixes = vec![vec![(String::new(), 0)]];
        for to in 1..6 {
            let mut reaching = Vec::new();
            for _ in 0..random.random_range(usize::from(to == 1)..4) {
                let from = random.random_range(0..to);
                let cost = random.random_range(1..9);
                let word = ["a ", "b ", ""][random.random_range(0..3)];
                let label = if word.is_empty() { "<eps>" } else { word };
                lines.push(format!("{} {} {label} {cost}", numbers[from], numbers[to]));
                reaching
                    .extend(prefixes[from].iter().map(|(w, c)| (format!("{w}{word}"), c + cost)));
            }
            if to == 4 || random.random() {
                lines.push(format!("{}\t1", numbers[to]));
                expected
                    .extend(reaching.iter().map(|(words, cost)| format!("{words}{}.00", cost + 1)));
            }
            prefixes.push(reaching);
        }
        lines[1..].shuffle(&mut random);
        expected.sort();
        let text = lines.join("\n");
        let reader = LatticeReader::new(&vocabulary);
        assert_eq!(paths(&reader.fst(&text).unwrap()), expected);
        let merged = totals(&paths(&reader.merge_empty(true).fst(&text).unwrap()));
        let expected = totals(&expected);
        assert!(merged.keys().eq(expected.keys()));
        assert!(merged.values().zip(expected.values()).all(|(a, b)| (a / b - 1.0).abs() < 0.01));
    }
}

/// The total weight of each sentence among these paths.
fn totals(paths: &[String]) -> BTreeMap<String, f64> {
    let mut totals = BTreeMap::new();
    for path in paths {
        let (words, cost) = path.rsplit_once(' ').unwrap_or(("", path));
        *totals.entry(words.to_owned()).or_default() += (-cost.parse::<f64>().unwrap()).exp();
    }
    totals
}

#[test]
fn empty_arcs_cost_no_more_than_they_must() {
    let vocabulary = vocabulary();
    let reader = LatticeReader::new(&vocabulary);
    let through = |n| format!("0 {n} a\n{n} 1 <eps>\n1 {} a\n{0}\n", n + 100);
    let hub: String = (2..52).map(through).collect();
    assert_eq!(reader.fst(&hub).unwrap().tokens().len(), 100);

    let diamonds: String = (0..80).map(|n| format!("{n} {} <eps>\n", n + 1).repeat(2)).collect();
    let text = format!("{diamonds}80 81 a\n81");
    let error = reader.fst(&text).unwrap_err();
    assert!(error.limit().is_some() && error.message().contains("empty arcs"));
    assert_eq!(paths(&reader.merge_empty(true).fst(&text).unwrap()), ["a -55.45"]);
}

#[test]
fn kaldi_costs_are_summed() {
    let vocabulary = vocabulary();
    let reader = LatticeReader::new(&vocabulary);
    let read = |text| paths(&reader.fst(text).unwrap());
    let compact = "utt-1 \n0\t1\t!SIL\t1,2,4_4_7\n1\t2\ta\n2\t0.5,0,\n\n";
    assert_eq!(read(compact), ["a 3.50"]);
    assert_eq!(read("17 \n0 1 9 a 1.5,-4\n1 2 9 <eps>\n2\n\n"), ["a -2.50"]);
    assert_eq!(read("0 1 a 1.5,2\n1"), ["a 3.50"]);
    assert!(reader.fst("0 1 a 0,5\n1").unwrap_err().message().contains("not a number"));
    for name in ["utt-2", "18"] {
        let error = reader.fst(&format!("{compact}{name} \n0 1 a\n1")).unwrap_err();
        assert!(error.to_string().starts_with("line 6: a second lattice"));
    }
}

#[test]
fn marks_are_not_unknown_words() {
    let text = "J=0 S=0 E=1 W=<s>\nJ=1 S=1 E=2 W=10\u{A0}000";
    let read = |word| paths(&LatticeReader::new(&vocabulary_of(word)).slf(text).unwrap());
    assert_eq!(read("<unk:any>"), ["10\u{A0}000 0.00"]);
    assert_eq!(read("<s>"), ["<s> 10\u{A0}000 0.00"]);
}

#[test]
fn scores_are_those_of_the_tool_that_wrote_them() {
    let vocabulary = vocabulary();
    let read = |text: &str| paths(&LatticeReader::new(&vocabulary).slf(text).unwrap());
    let text = "base=10 wdpenalty=-1 x1scale=2\nI=0\nI=1 W=a a=-50 r=-1\nI=2 W=</s>\n\
                J=0 S=0 E=1 a=-1 n=-2 x1=-1 x2=-9\nJ=1 S=1 E=2\nJ=2 S=0 E=2 l=-inf\n.";
    let ten = 10f64.ln();
    assert_eq!(read(text), [format!("a {:.2}", 4.0 * ten + 2.0)]);
    let srilm = format!("# Header (generated by SRILM)\n{text}");
    assert_eq!(read(&srilm), [format!("a {:.2}", 7.0 * ten)]);
    assert_eq!(read("base=1\nJ=0 S=0 E=1 W=a a=-2"), ["a 2.00"]);
}

#[test]
fn transducers_and_impossible_arcs() {
    let vocabulary = vocabulary();
    let read = |text| paths(&LatticeReader::new(&vocabulary).fst(text).unwrap());
    assert_eq!(read("0 1 x a\r1 2 y <eps> 2\r0 2 z b Infinity\r1 Infinity\r2"), ["a 2.00"]);
    assert_eq!(read("0 1 a a\n1 2 7 7\n2"), ["a 7 0.00"]);
    assert_eq!(read("0 1 0\n1 2 7\n2"), ["7 0.00"]);
}

#[test]
fn htk_words_on_nodes_and_on_links() {
    let vocabulary = vocabulary();
    let read = |text| paths(&LatticeReader::new(&vocabulary).slf(text).unwrap());
    let on_nodes = "lmscale=2 wdpenalty=-1\nN=4 L=3\nI=3 W=a\nI=1 W=!NULL\nI=2 W='em\nI=0 W=</s>\n\
                    J=0 S=3 E=1 a=-10\nJ=1 S=1 E=2 l=-3\nJ=2 S=2 E=0";
    assert_eq!(read(on_nodes), ["a 'em 18.00"]);
    let on_links = "base=10\nstart=0 end=1\nJ=0 START=0 END=1 WORD=\"caf\\303\\251 \\\"\" acoustic=-1\n\
                    J=1 S=1 E=2 W=b";
    assert_eq!(read(on_links), ["café \" 2.30"]);
}

#[test]
fn faults_have_their_line() {
    let vocabulary = vocabulary();
    let reader = LatticeReader::new(&vocabulary);
    let cycle = reader.fst("0 1 a\n1 2 a\n2 1 <eps>\n2 3 a\n3").unwrap_err();
    assert_eq!(cycle.to_string(), "line 3: this arc closes a cycle; a lattice must have none");
    assert_eq!(reader.slf("J=0 S=0 E=1\nJ=1 S=1 E=0").unwrap_err().line(), Some(2));
    assert_eq!(reader.fst("0 1 a 0.5\n1 2 a oops\n2").unwrap_err().line(), Some(2));
    assert_eq!(reader.slf("N=2 L=2\nJ=0 S=0 E=1").unwrap_err().column(), Some(5));
    for (text, cause) in [
        ("I=0 W=a\nJ=0 S=0 E=1", "no `I=` line"),
        ("end=7\nJ=0 S=0 E=1", "no node"),
        ("Frames 10", "Sphinx"),
        ("0 1 a", "--input fst"),
        ("J~\0\0\0\0", "binary"),
    ] {
        assert!(reader.slf(text).unwrap_err().message().contains(cause), "{text}");
    }
    assert!(reader.fst("VERSION=1.0").unwrap_err().message().contains("--input slf"));
}

#[test]
fn archives_are_cut_at_their_keys() {
    let archive = "7 \r\n0 1 a\r\n1\r\n\r\nempty \r\n\r\n9 \r\n0 1 a x\r\n1 0,0,\r\n\r\n";
    let found: Vec<_> = utterances(archive).collect();
    let keys: Vec<_> = found.iter().map(|it| (it.key.unwrap(), it.line)).collect();
    assert_eq!(keys, [("7", 1), ("empty", 5), ("9", 7)]);
    assert_eq!(found.iter().map(|it| it.text).collect::<String>(), archive);
    let vocabulary = vocabulary();
    let reader = LatticeReader::new(&vocabulary).kind(FstKind::Acceptor);
    assert_eq!(paths(&reader.fst(found[0].text).unwrap()), ["a 0.00"]);
    assert_eq!(reader.fst(found[2].text).unwrap_err().at_line(found[2].line).line(), Some(8));
    let plain: Vec<_> = utterances("0 1 a\n\n1\n").map(|it| it.key).collect();
    assert_eq!(plain, [None]);
}

#[test]
fn numbers_need_their_symbol_table() {
    let text = "u\n0 1 4 1,1,\n1 2 0\n2 3 5\n3 4 6\n4\n";
    let vocabulary = vocabulary();
    let reader = LatticeReader::new(&vocabulary);
    assert!(reader.fst_notes(text)[0].contains("--symbols"));
    let table = "<eps> 0\na\t4\n#0 5\n</s> 6\n".parse().unwrap();
    let reader = reader.symbols(&table);
    assert!(reader.fst_notes(text).is_empty());
    assert_eq!(paths(&reader.fst(text).unwrap()), ["a 2.00"]);
    assert_eq!(reader.fst("0 1 4\n1 2 9\n2").unwrap_err().line(), Some(2));
    for table in ["a 1\nb", "a 1\nb 1"] {
        assert_eq!(table.parse::<SymbolTable>().unwrap_err().line(), Some(2));
    }
}

#[test]
fn a_whole_number_is_an_output_or_a_cost() {
    let text = "0 1 1 5\n1\n";
    for (word, note, path) in [("5", "its word", "5 0.00"), ("1", "its cost", "1 5.00")] {
        let vocabulary = vocabulary_of(word);
        let reader = LatticeReader::new(&vocabulary);
        assert!(reader.fst_notes(text)[0].contains(note));
        assert!(reader.fst_notes("0 1 1 5.5\n1\n").is_empty());
        assert_eq!(paths(&reader.fst(text).unwrap()), [path]);
        let told = reader.kind(FstKind::Transducer);
        assert!(told.fst_notes(text).is_empty());
        assert_eq!(paths(&told.fst(text).unwrap()), ["5 0.00"]);
    }
}
