//! From definitions to the symbols and rules of a grammar.

use std::cmp::Reverse;
use std::collections::VecDeque;

use aglr_grammar::{GrammarBuilder, InputKind, Limit, Nonterminal, Symbol};
use hashbrown::HashMap;

use super::ast::{Definition, Expr, Kind, Name};
use super::ebnf::{self, Alternatives, Expander, Use};
use super::files::Files;
use super::literal::Literal;
use super::module::Module;
use super::symbols::Symbols;
use crate::ReadError;
use crate::context::Context;
use crate::source::LineCounter;

/// Lark expands the uses of templates oldest first. Beyond this many, the newest goes first, so
/// that a template that grows without end reaches its limit soon.
const ORDERLY_INSTANCES: usize = 1000;

/// Arguments are cut to this many bytes in the name of a template's instance.
const MAX_ARGUMENT_NAME: usize = 60;

pub(super) fn build(
    module: &Module,
    files: &Files<'_>,
    context: &mut Context<'_>,
) -> Result<GrammarBuilder, ReadError> {
    let mut rules = Rules {
        module,
        files,
        out: Expander::new(context.budget.clone()),
        symbols: Symbols::new(module, files),
        instances: HashMap::new(),
        pending: VecDeque::new(),
        lines: LineCounter::new(files.source(0).text),
    };
    let plain = |&index: &usize| {
        let definition = &module.definitions[index];
        !definition.name.is_terminal && definition.parameters.is_empty()
    };
    for index in (0..module.definitions.len()).filter(plain) {
        rules.instance(index, Vec::new(), 0);
    }
    let start = module.position(context.start.as_deref().unwrap_or("start")).filter(plain);
    let start = start.map(|index| rules.instance(index, Vec::new(), 0));
    let most = rules.instances.len() + ORDERLY_INSTANCES;
    while let Some(instance) = if rules.instances.len() > most {
        rules.pending.pop_back()
    } else {
        rules.pending.pop_front()
    } {
        rules.expand(&instance)?;
    }
    let mut builder = rules.out.finish();
    builder.input_kind(InputKind::Text);
    match start {
        Some(start) => _ = builder.start(start),
        None if context.start.is_some() || builder.size() == 0 => {}
        None => {
            let error = ReadError::new(context.path, None, "there is no rule `start`".to_owned());
            return Err(error.with_hint("add one, or name the start symbol with --start"));
        }
    }
    rules.symbols.finish(&mut builder, context)?;
    Ok(builder)
}

/// What a name stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Value {
    Symbol(Use),
    Template(usize),
}

/// A plain rule, or a template with its arguments.
struct Instance<'a> {
    lhs: Nonterminal,
    definition: &'a Definition,
    arguments: Vec<Value>,
    depth: usize,
}

struct Rules<'a> {
    module: &'a Module,
    files: &'a Files<'a>,
    out: Expander,
    symbols: Symbols<'a>,
    instances: HashMap<(usize, Vec<Value>), Nonterminal>,
    pending: VecDeque<Instance<'a>>,
    lines: LineCounter<'a>,
}

impl<'a> Rules<'a> {
    fn instance(&mut self, index: usize, arguments: Vec<Value>, depth: usize) -> Nonterminal {
        let key = (index, arguments);
        if let Some(&known) = self.instances.get(&key) {
            return known;
        }
        let definition = &self.module.definitions[index];
        let mut name = definition.name.text.clone();
        if !key.1.is_empty() {
            let arguments: Vec<_> = key.1.iter().map(|&value| self.name_of(value)).collect();
            name = format!("{name}{{{}}}", arguments.join(","));
            // An instance takes far more memory than its few symbols.
            self.out.size += name.len();
        }
        let lhs = self.out.builder.fresh_nonterminal(&name);
        let info = self.out.builder.nonterminal_info(lhs);
        (info.inline, info.label) = (name.starts_with('_'), definition.label.clone());
        self.symbols.names.insert(lhs.into(), name);
        self.pending.push_back(Instance { lhs, definition, arguments: key.1.clone(), depth });
        self.instances.insert(key, lhs);
        lhs
    }

    fn name_of(&self, value: Value) -> &str {
        let name = match value {
            Value::Symbol(used) => &self.symbols.names[&used.symbol],
            Value::Template(index) => &self.module.definitions[index].name.text,
        };
        &name[..name.floor_char_boundary(MAX_ARGUMENT_NAME)]
    }

    fn expand(&mut self, instance: &Instance<'a>) -> Result<(), ReadError> {
        let Instance { lhs, definition, .. } = *instance;
        let Some(body) = &definition.body else { return Ok(()) };
        self.out.owner.clone_from(&definition.name.text);
        self.out.keep_tokens = definition.keep_tokens;
        for (literal, expr) in literals(body) {
            self.symbols.anonymous(literal, expr.place, &mut self.out.builder);
        }
        let mut seen = HashMap::new();
        for (alternative, alias) in alternatives(body) {
            if let Some(alias) = alias.filter(|_| definition.name.text.starts_with('_')) {
                let message = "a rule with `_` leaves no node for an alias to name";
                return Err(self.files.error(alias.place, message));
            }
            let outermost = self.files.trail(alternative.place).last();
            self.out.line = outermost.map_or(0, |place| self.lines.line(place.start));
            let label = alias.map(|alias| alias.text.as_str());
            for uses in self.lower(alternative, instance, &mut String::new())? {
                // Under another alias, a repeated right side goes on to be warned about.
                if seen
                    .insert(uses.clone(), label)
                    .is_some_and(|old| old == label || uses.is_empty())
                {
                    continue;
                }
                let (rhs, mut info) = self.out.right_side(&uses);
                (info.label, info.priority) = (label.map(Box::from), definition.priority);
                info.collapse = definition.collapse && label.is_none();
                self.out.builder.rule_with(lhs, &rhs, info);
            }
        }
        Ok(())
    }

    /// The right sides of an expression. How it is written is added to `shape`.
    fn lower(
        &mut self,
        expr: &'a Expr,
        within: &Instance<'a>,
        shape: &mut String,
    ) -> Result<Alternatives, ReadError> {
        if let Kind::Name(_) | Kind::Literal(_) | Kind::Template(_) = expr.kind {
            let used = self.symbol(expr, within)?;
            *shape += &match used.symbol {
                Symbol::Terminal(id) => format!("t{}", id.index()),
                Symbol::Nonterminal(id) => format!("n{}", id.index()),
            };
            return Ok(vec![vec![used]]);
        }
        shape.push('(');
        let (from, mut parts, mut size) = (shape.len(), Vec::new(), 0);
        for part in &expr.parts {
            let part = self.lower(part, within, shape)?;
            size += ebnf::size(&part);
            self.out.check(size).map_err(|limit| self.files.limit(expr.place, limit))?;
            parts.push(part);
        }
        let all = |parts: Vec<Alternatives>| ebnf::distinct(parts.into_iter().flatten().collect());
        let (alternatives, mark) = match expr.kind {
            Kind::Sequence => (self.out.sequence(&parts), ",".to_owned()),
            Kind::Brackets => (ebnf::optional(all(parts)), "]".to_owned()),
            Kind::Optional => (ebnf::optional(all(parts)), "?".to_owned()),
            Kind::Plus => (self.out.list(all(parts), &shape[from..]), "+".to_owned()),
            Kind::Star => {
                (ebnf::optional(self.out.list(all(parts), &shape[from..])), "*".to_owned())
            }
            Kind::Repeat(least, most) => {
                let most = most.unwrap_or(least);
                (self.out.repeat(all(parts), least, most), format!("~{least}.{most}"))
            }
            _ => (all(parts), "|".to_owned()),
        };
        shape.extend([&mark, ")"]);
        Ok(alternatives)
    }

    fn symbol(&mut self, expr: &'a Expr, within: &Instance<'a>) -> Result<Use, ReadError> {
        match self.value(expr, within)? {
            Value::Symbol(used) => Ok(used),
            template => {
                let message = format!("the template `{}` needs arguments", self.name_of(template));
                Err(self.files.error(expr.place, message))
            }
        }
    }

    fn value(&mut self, expr: &'a Expr, within: &Instance<'a>) -> Result<Value, ReadError> {
        let (symbol, dropped) = match &expr.kind {
            Kind::Name(name) => return self.named(name, within),
            Kind::Literal(literal) => {
                let terminal = self.symbols.anonymous(literal, expr.place, &mut self.out.builder);
                (terminal.into(), !literal.is_regex && !within.definition.keep_tokens)
            }
            Kind::Template(name) => (self.apply(name, expr, within)?.into(), false),
            _ => return Err(self.files.error(expr.place, "expected a name or a literal")),
        };
        Ok(Value::Symbol(Use { symbol, dropped }))
    }

    fn named(&mut self, name: &Name, within: &Instance<'a>) -> Result<Value, ReadError> {
        if let Some(place) = within.definition.parameters.iter().position(|p| p.text == name.text) {
            return Ok(within.arguments[place]);
        }
        let index = self.module.find(name, self.files)?;
        let definition = &self.module.definitions[index];
        let (symbol, dropped) = if definition.name.is_terminal {
            (self.symbols.defined(index, &mut self.out.builder).into(), name.hidden)
        } else if definition.parameters.is_empty() {
            (self.instance(index, Vec::new(), 0).into(), false)
        } else {
            return Ok(Value::Template(index));
        };
        Ok(Value::Symbol(Use { symbol, dropped }))
    }

    fn apply(
        &mut self,
        name: &Name,
        expr: &'a Expr,
        within: &Instance<'a>,
    ) -> Result<Nonterminal, ReadError> {
        let Value::Template(index) = self.named(name, within)? else {
            return Err(self.files.error(name.place, format!("`{}` is not a template", name.text)));
        };
        let (wanted, given) = (self.module.definitions[index].parameters.len(), expr.parts.len());
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("`{}` takes {wanted} argument{plural}, not {given}", name.text);
            return Err(self.files.error(expr.place, message));
        }
        self.files.check(expr.place, Limit::TemplateDepth, within.depth + 1)?;
        let arguments: Result<_, _> =
            expr.parts.iter().map(|part| self.value(part, within)).collect();
        Ok(self.instance(index, arguments?, within.depth + 1))
    }
}

/// The alternatives of a rule with their aliases, those from `%extend` included.
fn alternatives(body: &Expr) -> Vec<(&Expr, Option<&Name>)> {
    match &body.kind {
        Kind::Choice => body.parts.iter().flat_map(alternatives).collect(),
        Kind::Alias(alias) => vec![(&body.parts[0], Some(alias))],
        _ => vec![(body, None)],
    }
}

/// The literals of a rule in the order in which Lark numbers them: the most deeply nested first.
fn literals(body: &Expr) -> impl Iterator<Item = (&Literal, &Expr)> {
    let (mut found, mut pending) = (Vec::new(), vec![(0, body)]);
    while let Some((depth, expr)) = pending.pop() {
        if let Kind::Literal(literal) = &expr.kind {
            found.push((Reverse(depth), (literal, expr)));
        }
        let step = if matches!(expr.kind, Kind::Template(_)) { 2 } else { 1 };
        pending.extend(expr.parts.iter().rev().map(|part| (depth + step, part)));
    }
    found.sort_by_key(|pair| pair.0);
    found.into_iter().map(|pair| pair.1)
}
