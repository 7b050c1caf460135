//! Reading a formula, with the binding strengths of NLTK's `LogicParser`.
//!
//! The body of a binder is short: `all x.p(x) & q(x)` is a conjunction, and `\x.see(x)(y)` applies
//! the whole lambda to `y`. The boxes of NLTK's `DrtParser`, `DRS([x],[dog(x)])`, are read too.

use std::ops::Range;

use aglr_grammar::{Budget, Limit};

use super::reduce::Reducer;
use crate::atom::{AtomId, Atoms, Binder, Expr, Operator};
use crate::syntax_error::SyntaxError;

/// The signs that end a name, each before those that it begins with.
const SIGNS: [&str; 15] =
    ["<->", "->", "==", "!=", "\\", ".", "(", ")", ",", "-", "!", "&", "^", "|", "="];

/// How much of what follows an operand may take in. A later level takes in more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    LambdaBody,
    Application,
    Equality,
    QuantifierBody,
    And,
    Or,
    Implies,
    Iff,
    Whole,
}

/// Reads the formula in `text[range]`. Returns it with the name of each of its holes.
pub(crate) fn read_formula(
    text: &str,
    range: Range<usize>,
    atoms: &mut Atoms,
    budget: &Budget,
) -> Result<(AtomId, Vec<AtomId>), SyntaxError> {
    let mut reader = Reader {
        text,
        has_boxes: text[range.clone()].contains('['),
        at: range.start,
        range,
        reducer: Reducer::new(atoms, budget),
        budget,
        bound: Vec::new(),
        holes: Vec::new(),
        depth: 0,
    };
    let formula = reader.expression(Level::Whole)?;
    if !reader.peek().is_empty() {
        return Err(reader.expected("an operator or the end of the formula"));
    }
    Ok((formula, reader.holes))
}

struct Reader<'a> {
    text: &'a str,
    range: Range<usize>,
    at: usize,
    /// Whether `[`, `]` and `+` are signs. In plain logic, NLTK lets names have them.
    has_boxes: bool,
    reducer: Reducer<'a>,
    budget: &'a Budget,
    /// The names of the binders around the current place, the innermost last.
    bound: Vec<&'a str>,
    holes: Vec<AtomId>,
    depth: usize,
}

impl<'a> Reader<'a> {
    fn expression(&mut self, level: Level) -> Result<AtomId, SyntaxError> {
        self.depth += 1;
        let within_limit = self.budget.limits().check(Limit::Nesting, self.depth);
        within_limit.map_err(|limit| SyntaxError::at_limit(self.at..self.at + 1, limit))?;
        let mut formula = self.operand()?;
        loop {
            let token = self.peek();
            if token == "(" && level >= Level::Application {
                formula = self.arguments(formula)?;
            } else if let Some((operator, own)) = infix(token).filter(|&(_, own)| own < level) {
                self.at += token.len();
                let right = self.expression(own)?;
                formula = self.make(Expr::Binary(operator, formula, right))?;
                if token == "!=" {
                    formula = self.make(Expr::Not(formula))?;
                }
            } else {
                self.depth -= 1;
                return Ok(formula);
            }
        }
    }

    fn operand(&mut self) -> Result<AtomId, SyntaxError> {
        let token = self.peek();
        if !(is_name(token) || binder(token).is_some() || matches!(token, "(" | "-" | "!" | "not"))
        {
            return Err(self.expected("a formula"));
        }
        self.at += token.len();
        if let Some(binder) = binder(token) {
            return self.binders(binder);
        }
        match token {
            "-" | "!" | "not" => {
                let body = self.expression(Level::Application)?;
                self.make(Expr::Not(body))
            }
            "DRS" if self.has_boxes && self.eat("(") => self.discourse_box(),
            "(" if self.has_boxes && self.peek() == "[" => self.discourse_box(),
            "(" => {
                let inner = self.expression(Level::Whole)?;
                self.expect(")")?;
                Ok(inner)
            }
            name => {
                let is_applied = self.peek() == "(";
                let formula = self.name(name, is_applied)?;
                if is_applied { self.arguments(formula) } else { Ok(formula) }
            }
        }
    }

    fn name(&mut self, name: &str, is_applied: bool) -> Result<AtomId, SyntaxError> {
        if let Some(index) = self.bound.iter().rev().position(|&bound| bound == name) {
            return self.make(Expr::Bound(index as u32));
        }
        let atom = self.reducer.atoms.text(name);
        // One letter and any digits make a variable. NLTK refuses a small one as a predicate, as in
        // `p(kim)`, where only a constant can be meant.
        let is_variable = match name.as_bytes() {
            [b'?' | b'@', ..] => true,
            [b'a'..=b'z', ..] if is_applied => false,
            [letter, digits @ ..] => {
                letter.is_ascii_alphabetic() && digits.iter().all(u8::is_ascii_digit)
            }
            [] => false,
        };
        if !is_variable {
            return self.make(Expr::Constant(atom));
        }
        let known = self.holes.iter().position(|&hole| hole == atom);
        self.holes.extend(known.is_none().then_some(atom));
        self.make(Expr::Hole(known.unwrap_or(self.holes.len() - 1) as u32))
    }

    /// Reads `(a,b)`, and applies the function to each in turn.
    fn arguments(&mut self, mut function: AtomId) -> Result<AtomId, SyntaxError> {
        self.expect("(")?;
        loop {
            let argument = self.expression(Level::Whole)?;
            function = self.make(Expr::Binary(Operator::Apply, function, argument))?;
            if !self.eat(",") {
                self.expect(")")?;
                return Ok(function);
            }
        }
    }

    /// Reads the `x y.body` after a binder.
    fn binders(&mut self, binder: Binder) -> Result<AtomId, SyntaxError> {
        let outer = self.bound.len();
        while is_name(self.peek()) {
            let name = self.peek();
            if name.starts_with(['?', '@']) {
                let message =
                    format!("`{name}` is a variable of the rule, and cannot be bound here");
                return Err(SyntaxError::new(self.at..self.at + name.len(), message));
            }
            self.bound.push(name);
            self.at += name.len();
        }
        if self.bound.len() == outer {
            return Err(self.expected("a variable"));
        }
        self.eat(".");
        let level =
            if binder == Binder::Lambda { Level::LambdaBody } else { Level::QuantifierBody };
        let mut body = self.expression(level)?;
        for name in self.bound.split_off(outer).into_iter().rev() {
            let name = self.reducer.atoms.text(name);
            body = self.make(Expr::Binder { binder, name, body })?;
        }
        Ok(body)
    }

    /// Reads the `[x,y],[dog(x)])` of a discourse representation structure.
    fn discourse_box(&mut self) -> Result<AtomId, SyntaxError> {
        let referents = self.list()?;
        self.eat(",");
        let conditions = self.list()?;
        self.expect(")")?;
        self.make(Expr::Binary(Operator::Drs, referents, conditions))
    }

    fn list(&mut self) -> Result<AtomId, SyntaxError> {
        self.expect("[")?;
        let mut list = self.make(Expr::Nothing)?;
        while !self.eat("]") {
            let element = self.expression(Level::Whole)?;
            list = self.make(Expr::Binary(Operator::Comma, list, element))?;
            self.eat(",");
        }
        Ok(list)
    }

    fn make(&mut self, expr: Expr) -> Result<AtomId, SyntaxError> {
        self.reducer.make(expr).map_err(|limit| SyntaxError::at_limit(self.range.clone(), limit))
    }

    /// Skips white space, and gives the next token, which is empty at the end of the formula.
    fn peek(&mut self) -> &'a str {
        let mut rest = self.text[self.at..self.range.end].trim_start();
        // A backslash at the end of a line joins two lines, and is no lambda.
        while let Some(after) =
            rest.strip_prefix('\\').filter(|after| after.starts_with(['\n', '\r']))
        {
            rest = after.trim_start();
        }
        self.at = self.range.end - rest.len();
        let sign_at = |at: usize| {
            let is_box_sign = match rest.as_bytes()[at] {
                b'[' | b']' => self.has_boxes,
                b'+' => self.has_boxes || rest.starts_with('?') || rest[at..].starts_with("+?"),
                _ => false,
            };
            let sign = SIGNS.into_iter().find(|sign| rest[at..].starts_with(sign));
            sign.map(str::len).or(is_box_sign.then_some(1))
        };
        let end = rest.char_indices().find(|&(at, c)| c.is_whitespace() || sign_at(at).is_some());
        &rest[..match end {
            Some((0, _)) => sign_at(0).unwrap_or(0),
            Some((at, _)) => at,
            None => rest.len(),
        }]
    }

    fn eat(&mut self, sign: &str) -> bool {
        let found = self.peek() == sign;
        self.at += if found { sign.len() } else { 0 };
        found
    }

    fn expect(&mut self, sign: &str) -> Result<(), SyntaxError> {
        if self.eat(sign) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    fn expected(&self, what: &str) -> SyntaxError {
        SyntaxError::expected(self.text, self.at, what)
    }
}

fn infix(token: &str) -> Option<(Operator, Level)> {
    Some(match token {
        "=" | "==" | "!=" => (Operator::Equals, Level::Equality),
        "&" | "^" | "and" => (Operator::And, Level::And),
        "+" => (Operator::Merge, Level::And),
        "|" | "or" => (Operator::Or, Level::Or),
        "->" | "implies" => (Operator::Implies, Level::Implies),
        "<->" | "iff" => (Operator::Iff, Level::Iff),
        _ => return None,
    })
}

fn binder(token: &str) -> Option<Binder> {
    Some(match token {
        "\\" => Binder::Lambda,
        "exists" | "exist" | "some" => Binder::Exists,
        "all" | "forall" => Binder::All,
        "iota" => Binder::Iota,
        _ => return None,
    })
}

fn is_name(token: &str) -> bool {
    let is_operator = token != "+" && infix(token).is_some();
    let is_sign = SIGNS.contains(&token) || matches!(token, "" | "[" | "]" | "not");
    !is_operator && !is_sign && binder(token).is_none()
}
