//! Prints FIRST and FOLLOW of each nonterminal of a grammar, and the items of its first LR states.
//!
//! ```sh
//! cargo run -p aglr-table --example first_follow
//! ```

use std::error::Error;
use std::fmt::Write;

use aglr_table::grammar::{Grammar, GrammarBuilder, GrammarError, Terminal};
use aglr_table::{StateItem, TableBuilder};

fn main() -> Result<(), Box<dyn Error>> {
    print!("{}", report(&sums()?)?);
    Ok(())
}

/// `Sum -> Sum '+' Term | Term` and `Term -> 'n' | '(' Sum ')'`.
fn sums() -> Result<Grammar, GrammarError> {
    let mut builder = GrammarBuilder::new();
    let [sum, term] = ["Sum", "Term"].map(|name| builder.nonterminal(name));
    let [plus, number, open, close] = ["+", "n", "(", ")"].map(|name| builder.terminal(name));
    builder.rule(sum, &[sum.into(), plus.into(), term.into()]);
    builder.rule(sum, &[term.into()]);
    builder.rule(term, &[number.into()]);
    builder.rule(term, &[open.into(), sum.into(), close.into()]);
    builder.build()
}

fn report(grammar: &Grammar) -> Result<String, Box<dyn Error>> {
    let mut out = String::new();
    for nonterminal in grammar.nonterminals() {
        let name = grammar.name(nonterminal);
        let end = if grammar.can_end(nonterminal) { " $" } else { "" };
        writeln!(out, "FIRST({name}) = {}", names(grammar, grammar.first(nonterminal)))?;
        writeln!(out, "FOLLOW({name}) = {}{end}", names(grammar, grammar.follow(nonterminal)))?;
    }
    let table = TableBuilder::new(grammar).build()?;
    for state in 0..5 {
        writeln!(out, "State {state}")?;
        for item in table.items(state) {
            writeln!(out, "  {}", dotted(grammar, item))?;
        }
    }
    Ok(out)
}

fn names(grammar: &Grammar, terminals: impl Iterator<Item = Terminal>) -> String {
    terminals.map(|terminal| grammar.name(terminal)).collect::<Vec<_>>().join(" ")
}

fn dotted(grammar: &Grammar, item: StateItem) -> String {
    let rule = grammar.rule(item.rule);
    let mut symbols: Vec<&str> = rule.rhs().iter().map(|&symbol| grammar.name(symbol)).collect();
    symbols.insert(item.dot, "•");
    format!("{} -> {}", grammar.name(rule.lhs()), symbols.join(" "))
}

#[test]
fn the_sets_and_items_are_those_of_the_textbooks() {
    let expected = "\
FIRST(Sum) = n (
FOLLOW(Sum) = + ) $
FIRST(Term) = n (
FOLLOW(Term) = + ) $
State 0
  Sum -> • Sum + Term
  Sum -> • Term
  Term -> • n
  Term -> • ( Sum )
State 1
  Sum -> Sum • + Term
State 2
  Sum -> Term •
State 3
  Term -> n •
State 4
  Term -> ( • Sum )
  Sum -> • Sum + Term
  Sum -> • Term
  Term -> • n
  Term -> • ( Sum )
";
    assert_eq!(report(&sums().unwrap()).unwrap(), expected);
}
