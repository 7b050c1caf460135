//! Steps the Drit parser through a sentence, and prints each stage as Tanaka, Suresh and Yamada
//! write it: the vertices with their ancestors tables, and the drits.

use std::error::Error;
use std::fmt::Write;

use aglr_gss::forest::Drit;
use aglr_gss::grammar::{Budget, Grammar, GrammarBuilder};
use aglr_gss::{DritStepper, Vertex};

fn main() -> Result<(), Box<dyn Error>> {
    print!("{}", stages("x + x + x")?);
    Ok(())
}

fn stages(sentence: &str) -> Result<String, Box<dyn Error>> {
    let mut builder = GrammarBuilder::new();
    let sum = builder.nonterminal("E");
    let plus = builder.terminal("+");
    let x = builder.terminal("x");
    builder.rule(sum, &[sum.into(), plus.into(), sum.into()]);
    builder.rule(sum, &[x.into()]);
    let grammar = builder.build()?;

    let mut stepper = DritStepper::new(&grammar)?;
    let mut text = String::new();
    for word in sentence.split_whitespace() {
        let terminal = grammar.terminal(word).ok_or("the grammar lacks a word")?;
        if !stepper.push(terminal, &Budget::default())? {
            return Err(format!("no sentence goes on with `{word}`").into());
        }
        let position = stepper.position();
        writeln!(text, "U{position}: {word}")?;
        for vertex in stepper.vertices(position) {
            writeln!(text, "  v{}  {}", vertex.index, ancestors_table(&mut stepper, vertex))?;
        }
        for drit in stepper.drits(position) {
            writeln!(text, "  R{} ∋ [{}, {}]", drit.from, dotted_rule(&grammar, drit), drit.to)?;
        }
    }
    text += if stepper.accepts() { "accept\n" } else { "incomplete\n" };
    Ok(text)
}

/// The entries up to the length of the longest rule, as `⟨1, {v3, v6}⟩ ⟨2, {v2}⟩`.
fn ancestors_table(stepper: &mut DritStepper, vertex: Vertex) -> String {
    let mut entries = Vec::new();
    for distance in 1..=3 {
        let ancestors = stepper.ancestors(vertex, distance);
        let names: Vec<String> = ancestors.iter().map(|v| format!("v{}", v.index)).collect();
        if !names.is_empty() {
            entries.push(format!("⟨{distance}, {{{}}}⟩", names.join(", ")));
        }
    }
    entries.join(" ")
}

fn dotted_rule(grammar: &Grammar, drit: Drit) -> String {
    let rule = grammar.rule(drit.rule);
    let mut names: Vec<&str> = rule.rhs().iter().map(|&symbol| grammar.name(symbol)).collect();
    names.insert(drit.dot as usize, "·");
    format!("{} → {}", grammar.name(rule.lhs()), names.join(" "))
}

#[test]
fn the_last_stage_has_both_readings() {
    let text = stages("x + x + x").unwrap();
    let last = &text[text.find("U5").unwrap()..];
    // The top after `E + E` has the vertices after both `+` as its parents.
    assert!(last.contains("⟨1, {v3, v7}⟩ ⟨2, {v2, v5, v6}⟩ ⟨3, {v0, v3}⟩"), "{last}");
    for drit in ["R1 ∋ [E → E · + E, 5]", "R3 ∋ [E → E · + E, 5]", "R0 ∋ [E → · E + E, 5]"]
    {
        assert!(last.contains(drit), "{last}");
    }
    assert!(last.ends_with("accept\n"));
    assert!(stages("x + +").is_err());
}
