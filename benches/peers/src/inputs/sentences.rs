//! Files of sentences whose numbers of trees are known without parsing.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::bench::{Bench, own, root};
use crate::drivers::log_count;

pub struct Corpus {
    pub name: String,
    pub grammar: PathBuf,
    pub input: PathBuf,
    /// The length of each sentence, or 0 if it has no tree.
    pub leaves: Vec<f64>,
    /// The [`log_count`] of each sentence.
    pub log_counts: Vec<f64>,
}

impl Corpus {
    /// Test sentences with their published counts: the first `length`, begun again as needed.
    pub fn published(bench: &Bench, name: &str, length: Option<usize>) -> Result<Self> {
        let file = |extension| bench.data(&format!("nl/{}.{extension}", name.to_lowercase()));
        let text = fs::read_to_string(file("txt")?)?;
        let counts = fs::read_to_string(file("counts")?)?;
        ensure!(text.lines().count() == counts.lines().count(), "{name} lacks counts or sentences");
        let pairs = text.lines().zip(counts.lines()).cycle();
        let sentences = pairs
            .take(length.unwrap_or(text.lines().count()))
            .map(|(sentence, count)| Ok((sentence.to_owned(), log_count(count.trim().parse()?))));
        Corpus::new(bench, name.into(), file("cfg")?, sentences.collect::<Result<_>>()?)
    }

    /// `n` times `b`, under `S -> S S S | S S | 'b'`.
    pub fn dense(bench: &Bench, n: usize) -> Result<Self> {
        let sentence = (vec!["b"; n].join(" "), log_bracketings(n, true));
        Corpus::new(bench, format!("b^{n}"), own("grammars/dense.cfg"), vec![sentence])
    }

    /// A clause with `m` prepositional phrases, and a short one that must be rejected.
    pub fn pp(bench: &Bench, m: usize) -> Result<Self> {
        // The phrases attach in as many ways as m + 2 things can be paired.
        let long = (format!("n v det n{}", " p det n".repeat(m)), log_bracketings(m + 2, false));
        let sentences = vec![long, ("n v det n p".to_owned(), log_count(0.0))];
        Corpus::new(bench, format!("PP^{m}"), root().join("docs/examples/paper.cfg"), sentences)
    }

    fn new(bench: &Bench, name: String, grammar: PathBuf, all: Vec<(String, f64)>) -> Result<Self> {
        let input = bench.scratch(&format!("{name}.txt"));
        let (sentences, log_counts): (Vec<_>, Vec<_>) = all.into_iter().unzip();
        write_lines(&input, &sentences)?;
        let leaves = sentences.iter().zip(&log_counts).map(|(sentence, &log_count)| {
            if log_count < 0.0 { 0.0 } else { sentence.split_whitespace().count() as f64 }
        });
        Ok(Corpus { name, grammar, input, leaves: leaves.collect(), log_counts })
    }
}

pub fn write_lines(path: &Path, lines: &[String]) -> Result<()> {
    Ok(fs::write(path, lines.join("\n") + "\n")?)
}

/// For each leaf of a tree in Penn brackets, the word before it: in a treebank, its tag.
pub fn tags(tree: &str) -> impl Iterator<Item = &str> {
    let words = tree.split_whitespace();
    let pairs = words.clone().zip(words.skip(1));
    pairs.filter(|(_, leaf)| !leaf.starts_with('(')).map(|(tag, _)| tag.trim_start_matches('('))
}

/// The logarithm of the number of trees with `n` leaves whose nodes have two children, or three.
fn log_bracketings(n: usize, allows_three: bool) -> f64 {
    let log_sum = |terms: Vec<f64>| {
        let most = terms.iter().copied().fold(f64::MIN, f64::max);
        most + terms.iter().map(|term| (term - most).exp()).sum::<f64>().ln()
    };
    // By number of leaves: one tree, and two trees side by side.
    let mut one = vec![0.0; n + 1];
    let mut two = vec![0.0; n + 1];
    for size in 2..=n {
        two[size] = log_sum((1..size).map(|left| one[left] + one[size - left]).collect());
        let three = (2..size).filter(|_| allows_three).map(|left| two[left] + one[size - left]);
        one[size] = log_sum(three.chain([two[size]]).collect());
    }
    one[n]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bracketings_are_the_known_sequences() {
        let counts = |three| [1, 2, 3, 4, 5, 6].map(|n| log_bracketings(n, three).exp().round());
        assert_eq!(counts(false), [1.0, 1.0, 2.0, 5.0, 14.0, 42.0]);
        assert_eq!(counts(true), [1.0, 1.0, 3.0, 10.0, 38.0, 154.0]);
    }
}
