//! Formulas as NLTK prints them.

use crate::atom::{AtomId, Atoms, Binder, Expr, Operator};

/// Appends a formula, with `holes[i]` as the text of hole `i`.
pub(crate) fn write_formula(out: &mut String, atoms: &Atoms, formula: AtomId, holes: &[String]) {
    Printer { out, atoms, holes, bound: Vec::new(), renamed: 0 }.formula(formula);
}

/// The recursion is as deep as the formula, which the reducer has limited.
struct Printer<'a> {
    out: &'a mut String,
    atoms: &'a Atoms,
    holes: &'a [String],
    /// The names given to the binders around the current place, the innermost last.
    bound: Vec<String>,
    /// How many new names have been tried.
    renamed: usize,
}

impl Printer<'_> {
    fn formula(&mut self, formula: AtomId) {
        match self.atoms.expr(formula) {
            Expr::Constant(name) => self.out.push_str(self.atoms.name(name)),
            Expr::Bound(index) => {
                self.out.push_str(&self.bound[self.bound.len() - 1 - index as usize])
            }
            Expr::Hole(hole) => self.out.push_str(&self.holes[hole as usize]),
            Expr::Nothing => {}
            Expr::Not(body) => {
                self.out.push('-');
                self.formula(body);
            }
            Expr::Binder { binder, .. } => self.binders(binder, formula),
            Expr::Binary(Operator::Apply, ..) => self.application(formula),
            Expr::Binary(Operator::Drs, referents, conditions) => {
                self.out.push_str("([");
                self.chain(referents, Operator::Comma, ",");
                self.out.push_str("],[");
                self.chain(conditions, Operator::Comma, ", ");
                self.out.push_str("])");
            }
            Expr::Binary(operator, left, right) => {
                self.out.push('(');
                if matches!(operator, Operator::And | Operator::Or) {
                    self.chain(formula, operator, sign(operator));
                } else {
                    self.formula(left);
                    self.out.push_str(sign(operator));
                    self.formula(right);
                }
                self.out.push(')');
            }
        }
    }

    /// Writes the operands of an associative operator without brackets between them.
    fn chain(&mut self, formula: AtomId, operator: Operator, separator: &str) {
        match self.atoms.expr(formula) {
            Expr::Binary(own, left, right) if own == operator => {
                self.chain(left, operator, separator);
                self.out.push_str(separator);
                self.chain(right, operator, separator);
            }
            _ => self.formula(formula),
        }
    }

    /// Writes `f(a)(b)` as `f(a,b)`. Where the function is no name, which is a fault of types, NLTK
    /// keeps the applications apart: `((p & q)(a))(b)`.
    fn application(&mut self, mut function: AtomId) {
        let mut arguments = Vec::new();
        while let Expr::Binary(Operator::Apply, inner, argument) = self.atoms.expr(function) {
            arguments.push(argument);
            function = inner;
        }
        let is_name = self.atoms.expr(function).parts().next().is_none();
        let separator = if is_name { "," } else { "))(" };
        self.out.push_str(&"(".repeat(if is_name { 0 } else { arguments.len() - 1 }));
        self.formula(function);
        for (place, &argument) in arguments.iter().rev().enumerate() {
            self.out.push_str(if place == 0 { "(" } else { separator });
            self.formula(argument);
        }
        self.out.push(')');
    }

    /// Writes a run of binders of one kind as `\x y.body`.
    fn binders(&mut self, kind: Binder, mut formula: AtomId) {
        self.out.push_str(match kind {
            Binder::Lambda => "\\",
            Binder::Exists => "exists ",
            Binder::All => "all ",
            Binder::Iota => "iota ",
        });
        let outer = self.bound.len();
        while let Expr::Binder { binder, name, body } = self.atoms.expr(formula)
            && binder == kind
        {
            let name = self.free_name(self.atoms.name(name), body);
            self.out.push_str(if self.bound.len() > outer { " " } else { "" });
            self.out.push_str(&name);
            self.bound.push(name);
            formula = body;
        }
        self.out.push('.');
        self.formula(formula);
        self.bound.truncate(outer);
    }

    /// The name as written if it captures nothing in `body`, and otherwise a new one of its sort.
    fn free_name(&mut self, written: &str, body: AtomId) -> String {
        let mut name = written.to_owned();
        while name.is_empty() || self.mentions(body, &name, 1) {
            let stem = match written.chars().next() {
                Some('A'..='Z') => "F",
                Some('e') => "e0",
                _ => "z",
            };
            self.renamed += 1;
            name = format!("{stem}{}", self.renamed);
        }
        name
    }

    /// Whether `name` occurs free in a formula that lies under `unnamed` binders beyond `bound`.
    fn mentions(&self, formula: AtomId, name: &str, unnamed: u32) -> bool {
        match self.atoms.expr(formula) {
            Expr::Constant(constant) => self.atoms.name(constant) == name,
            Expr::Hole(hole) => self.holes[hole as usize] == name,
            Expr::Bound(index) => index
                .checked_sub(unnamed)
                .is_some_and(|outer| self.bound[self.bound.len() - 1 - outer as usize] == name),
            Expr::Binder { body, .. } => self.mentions(body, name, unnamed + 1),
            expr => expr.parts().any(|part| self.mentions(part, name, unnamed)),
        }
    }
}

fn sign(operator: Operator) -> &'static str {
    match operator {
        Operator::Equals => " = ",
        Operator::And => " & ",
        Operator::Or => " | ",
        Operator::Implies => " -> ",
        Operator::Iff => " <-> ",
        Operator::Merge => " + ",
        Operator::Apply | Operator::Drs | Operator::Comma => ",",
    }
}
