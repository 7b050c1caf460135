//! Terminals that are made of strings, patterns and other terminals, as one pattern each.
//!
//! `NAME: LETTER ("_" | LETTER)*` becomes one regular expression, spelled as Lark spells it, since
//! the length of that spelling breaks ties between terminals.

use std::cmp::Reverse;

use aglr_grammar::{Budget, Limit};

use super::ast::{Definition, Expr, Leaf, Name};
use super::files::Files;
use super::literal::Literal;
use super::module::Module;
use super::regex::{self, BYTES_PER_ATOM};
use crate::ReadError;
use crate::ebnf::{Form, Kind, Place, Repeat};

/// Finds the pattern of each terminal, and fills it in where other terminals use it, so that
/// they mean the same wherever they are imported.
pub(super) fn compose<'a>(
    module: &mut Module<'a>,
    files: &Files<'a>,
    budget: &Budget,
) -> Result<(), ReadError> {
    let count = module.definitions.len();
    let mut composer = Composer {
        module,
        files,
        budget,
        patterns: vec![None; count],
        is_started: vec![false; count],
        bytes: 0,
    };
    for (index, definition) in module.definitions.iter().enumerate() {
        if definition.name.is_terminal && !definition.bodies.is_empty() {
            composer.terminal(index, definition.name, 0)?;
        }
    }
    module.patterns = composer.patterns;
    for index in 0..count {
        if module.patterns[index].is_none() {
            continue;
        }
        let whole = module.definitions[index].name.text;
        let mut bodies = std::mem::take(&mut module.definitions[index].bodies);
        for body in &mut bodies {
            body.choice = body.choice.map(files.arena, |leaf| {
                let Leaf::Name(name) = leaf else { return leaf };
                module.wholes.entry(name.text).or_default().push(whole);
                let pattern = module.position(name.text).and_then(|part| module.patterns[part]);
                pattern.map_or(leaf, Leaf::Literal)
            });
        }
        module.definitions[index].bodies = bodies;
    }
    Ok(())
}

struct Composer<'c, 'a> {
    module: &'c Module<'a>,
    files: &'c Files<'a>,
    budget: &'c Budget,
    patterns: Vec<Option<Literal<&'a str>>>,
    /// A terminal that is started but has no pattern yet is one of those being composed.
    is_started: Vec<bool>,
    /// The memory that patterns and their copies take.
    bytes: usize,
}

impl<'a> Composer<'_, 'a> {
    /// The pattern of a definition, which is named at `used`, within `depth` choices.
    fn terminal(
        &mut self,
        index: usize,
        used: Name<'_>,
        depth: usize,
    ) -> Result<Literal, ReadError> {
        let files = self.files;
        let definition = &self.module.definitions[index];
        let refuse = |why| Err(files.error(used.place, format!("`{}` {why}", used.text)));
        let pattern = if let Some(known) = self.patterns[index] {
            known.owned()
        } else if !definition.name.is_terminal {
            return refuse("is a rule, and a terminal or `%ignore` cannot use one");
        } else if self.is_started[index] {
            return refuse("uses itself, which only a rule may do");
        } else if definition.bodies.is_empty() {
            return refuse("is only declared, so a terminal cannot use it");
        } else {
            self.is_started[index] = true;
            let pattern = self.pattern(self.whole_body(definition)?, depth)?;
            self.patterns[index] = Some(pattern.store(files.arena));
            pattern
        };
        self.bytes += 2 * pattern.value.len();
        self.budget.check(self.bytes).map_err(|limit| files.limit(used.place, limit))?;
        Ok(pattern)
    }

    /// One choice for all bodies of a terminal. Each `%extend` is one more alternative, in front.
    fn whole_body(&self, definition: &Definition<'a>) -> Result<Expr<'a>, ReadError> {
        if let Some(aliased) = definition.alternatives().find(|it| it.alias.is_some()) {
            return Err(self.files.error(aliased.expr.place(), "a terminal cannot have an alias"));
        }
        let own = definition.bodies[0].choice;
        let added = definition.bodies[1..].iter().rev().map(|body| body.choice);
        let parts: Vec<_> = added.chain(own.parts().iter().copied()).collect();
        Ok(Expr::choice(self.files.arena, &parts, own.place()))
    }

    fn pattern(&mut self, expr: Expr<'a>, depth: usize) -> Result<Literal, ReadError> {
        // Each bracket and each terminal within a terminal is a choice, and a level of recursion.
        let depth = depth + usize::from(matches!(expr.kind(), Kind::Choice(_)));
        self.files.check(expr.place(), Limit::Nesting, depth)?;
        let mut parts = Vec::new();
        let mut bytes = 0;
        for &part in expr.parts() {
            let pattern = self.pattern(part, depth)?;
            bytes += pattern.value.len() * BYTES_PER_ATOM;
            self.files.check(expr.place(), Limit::RegexSize, bytes)?;
            parts.push(pattern);
        }
        match expr.kind() {
            Kind::Leaf(leaf) => self.leaf(leaf, expr.place(), depth),
            Kind::Repeat(repeat, _) => Ok(repeated(&parts, repeat)),
            _ if parts.len() <= 1 => Ok(parts.pop().unwrap_or_default()),
            Kind::Sequence(_) => Ok(joined("", &parts, "", "")),
            Kind::Choice(written) => self.choice(written, parts),
        }
    }

    fn leaf(&mut self, leaf: Leaf<'a>, place: Place, depth: usize) -> Result<Literal, ReadError> {
        match leaf {
            Leaf::Literal(literal) => Ok(literal.owned()),
            Leaf::Name(name) => self.terminal(self.module.find(name, self.files)?, name, depth),
            Leaf::Template { .. } => {
                Err(self.files.error(place, "a terminal cannot use a template"))
            }
        }
    }

    /// The first alternative that matches wins, so those that can be longer go first.
    fn choice(&self, written: &[Expr<'_>], parts: Vec<Literal>) -> Result<Literal, ReadError> {
        let mut keyed = Vec::new();
        for (part, written) in parts.into_iter().zip(written) {
            let width = regex::translate(&part.to_regex(), written.place(), self.files)?.width;
            keyed.push((Reverse((width.max, width.min, part.length)), part));
        }
        keyed.sort_by_key(|(key, _)| *key);
        let parts: Vec<_> = keyed.into_iter().map(|(_, part)| part).collect();
        Ok(joined("(?:", &parts, "|", ")"))
    }
}

fn joined(open: &str, parts: &[Literal], separator: &str, close: &str) -> Literal {
    let mut regex: Literal = Literal { is_regex: true, ..Literal::default() };
    for (index, part) in parts.iter().enumerate() {
        regex.push(if index == 0 { open } else { separator });
        regex.append(part);
    }
    regex.push(close);
    regex
}

fn repeated(body: &[Literal], repeat: Repeat) -> Literal {
    let operator = match repeat {
        Repeat { form: Form::Count, min, .. } => format!("{{{min}}}"),
        Repeat { form: Form::Range, min, max: Some(max) } => format!("{{{min},{max}}}"),
        Repeat { max: Some(_), .. } => "?".to_owned(),
        Repeat { min: 0, .. } => "*".to_owned(),
        _ => "+".to_owned(),
    };
    Literal { flags: body[0].flags.clone(), ..joined("(?:", body, "", &format!("){operator}")) }
}
