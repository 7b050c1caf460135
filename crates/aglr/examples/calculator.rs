//! A calculator: an ambiguous Yacc grammar, settled by precedence and folded into a number.
//!
//! `cargo run --example calculator -- '2 * (3 + 4) - -1'`

use std::error::Error;

const GRAMMAR: &str = "
%token NUMBER
%left '+' '-'
%left '*' '/'
%precedence NEGATIVE
%%
e : e '+' e | e '-' e | e '*' e | e '/' e | '-' e %prec NEGATIVE | '(' e ')' | NUMBER ;
";
const TOKENS: &str = "NUMBER: /[0-9]+(\\.[0-9]+)?/ \n%ignore /\\s+/";

enum Piece<'t> {
    Number(f64),
    Sign(&'t str),
}

fn calculate(text: &str) -> Result<f64, Box<dyn Error>> {
    use Piece::{Number, Sign};

    let tree = aglr::Parser::builder().tokens(TOKENS).build(GRAMMAR)?.tree(text)?;
    let result = tree.fold(
        |token| token.text().parse().map_or(Sign(token.text()), Number),
        |_, children| match *children.as_slice() {
            [Number(a), Sign("+"), Number(b)] => Number(a + b),
            [Number(a), Sign("-"), Number(b)] => Number(a - b),
            [Number(a), Sign("*"), Number(b)] => Number(a * b),
            [Number(a), Sign("/"), Number(b)] => Number(a / b),
            [Sign("-"), Number(a)] => Number(-a),
            [Number(a)] | [_, Number(a), _] => Number(a),
            _ => unreachable!("the grammar has no other rule"),
        },
    );
    let Number(value) = result else { unreachable!("every rule makes a number") };
    Ok(value)
}

fn main() {
    let text = std::env::args().nth(1).unwrap_or_else(|| "2 * (3 + 4) - -1".to_owned());
    match calculate(&text) {
        Ok(value) => println!("{text} = {value}"),
        Err(error) => eprintln!("{error}"),
    }
}

#[test]
fn precedence_and_associativity_hold() {
    assert_eq!(calculate("10 - 2 * (1 + 2) - -8 / 4 / 2").unwrap(), 5.0);
}
