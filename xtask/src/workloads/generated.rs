//! Workloads that need no data. Their counts come from arithmetic, not from a parser.

use aglr::BigUint;

use super::Workload;
use crate::example;

/// A list of statements, of which `x + x + x ;` has two readings.
const STATEMENTS: &str = "P -> P S | S \n S -> E ';' \n E -> E '+' E | '(' E ')' | 'x'";

/// The workloads on which every change is measured. The long inputs have about `tokens` tokens, or
/// for JSON as many bytes.
pub fn standard(tokens: usize) -> Vec<Workload> {
    let unambiguous = |name, grammar: &str, input| single(name, grammar, input, 1u8.into());
    let nested = format!("{}x{}", "( ".repeat(tokens / 2), " )".repeat(tokens / 2));
    vec![
        dense(&[3, 2], 50),
        dense(&[3, 2], 200),
        attachments(10),
        attachments(100),
        unambiguous("left-recursion", "S -> S 'a' | 'a'", "a ".repeat(tokens)),
        unambiguous("right-recursion", "S -> 'a' S | 'a'", "a ".repeat(tokens)),
        unambiguous("nesting", "S -> '(' S ')' | 'x'", nested),
        unambiguous("json", &example("json.lark"), json_text(tokens)),
        statements("none-ambiguous", tokens, "x + ( x ) ; ", 1),
        statements("1-in-100-ambiguous", tokens, "x + x + x ; ", 2),
    ]
}

/// `words` times `b`, for `S -> 'b'` and a rule `S -> S … S` of each length, which is 2 or more.
pub fn dense(lengths: &[usize], words: usize) -> Workload {
    let rules: String = lengths.iter().map(|&length| "S ".repeat(length) + "| ").collect();
    let grammar = format!("S -> {rules}'b'");
    single(&format!("b^{words}"), &grammar, "b ".repeat(words), bracketings(lengths, words))
}

/// A sentence that ends in `phrases` prepositional phrases, which has a Catalan number of trees.
pub fn attachments(phrases: usize) -> Workload {
    let input = format!("n v det n{}", " p det n".repeat(phrases));
    single(&format!("pp^{phrases}"), &example("paper.cfg"), input, bracketings(&[2], phrases + 2))
}

/// An array of records with every kind of value, of at least `bytes` bytes.
pub fn json_text(bytes: usize) -> String {
    let mut text = String::from("[");
    for id in 0u64.. {
        let number = id * 7919 % 100_003;
        let flag = id % 3 == 0;
        text += &format!(
            r#"{{"id": {id}, "name": "item \"{number:x}\" \u00e9", "open": {flag}, "next": null,
  "at": {{"x": -{number}.25, "y": {id}e-3}}, "tags": ["new", "größer", [], {{}}]}}"#
        );
        if text.len() >= bytes {
            break;
        }
        text += ",\n";
    }
    text + "]\n"
}

/// Statements of six tokens. Every hundredth is `rare`, which has so many readings.
fn statements(name: &str, tokens: usize, rare: &str, readings: u8) -> Workload {
    let hundreds = tokens.div_ceil(600);
    let input = ("x + ( x ) ; ".repeat(99) + rare).repeat(hundreds);
    single(name, STATEMENTS, input, BigUint::from(readings).pow(hundreds as u32))
}

fn single(name: &str, grammar: &str, input: String, trees: BigUint) -> Workload {
    Workload { name: name.into(), grammar: grammar.into(), cases: vec![(input, trees)] }
}

/// The number of trees with so many leaves in which a node may have any of `arities` children.
fn bracketings(arities: &[usize], leaves: usize) -> BigUint {
    let widest = arities.iter().copied().max().unwrap_or(1);
    // `rows[k][n]` counts the rows of `k` trees that have `n` leaves in all.
    let mut rows = vec![vec![BigUint::ZERO; leaves + 1]; widest + 1];
    rows[1][1] = 1u8.into();
    for n in 2..=leaves {
        for k in 2..=widest {
            rows[k][n] = (1..n).map(|first| &rows[1][first] * &rows[k - 1][n - first]).sum();
        }
        rows[1][n] = arities.iter().map(|&k| &rows[k][n]).sum();
    }
    rows[1][leaves].clone()
}

#[cfg(test)]
mod tests {
    use aglr::Parser;

    use super::*;

    #[test]
    fn the_arithmetic_gives_the_papers_counts() {
        assert_eq!(bracketings(&[2, 4], 12), 244_088u32.into());
        assert_eq!(attachments(9).cases[0].1, 16_796u32.into());
    }

    #[test]
    fn only_the_right_answer_verifies() {
        for mut workload in standard(2000).into_iter().filter(|it| it.name != "b^200") {
            let parser = Parser::from_bytes(&workload.grammar).unwrap();
            workload.verify(&parser).unwrap();
            workload.cases[0].1 += 1u8;
            assert!(workload.verify(&parser).is_err(), "{}", workload.name);
        }
    }
}
