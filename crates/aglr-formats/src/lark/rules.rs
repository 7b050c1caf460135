//! From definitions to the symbols and rules of a grammar.
//!
//! Each plain rule is a nonterminal, and so is each use of a template with other arguments:
//! `list{NAME, ","}` is one. Expanding such an instance can ask for further ones.

use std::cmp::Reverse;
use std::collections::VecDeque;

use aglr_grammar::{GrammarBuilder, InputKind, Limit, Nonterminal, RuleInfo};
use hashbrown::HashMap;

use super::ast::{Definition, Expr, Leaf, Name, children};
use super::files::Files;
use super::literal::Literal;
use super::module::Module;
use super::symbols::{Symbols, TerminalNames};
use super::terminals::Lexical;
use crate::ReadError;
use crate::context::Context;
use crate::ebnf::{self, Alternative, Kind, Lowering, Place, Style, Use};
use crate::source::LineCounter;

/// Lark expands the uses of templates oldest first. Beyond this many, the newest goes first, so
/// that a template that grows without end reaches its limit soon.
const MAX_INSTANCES_IN_ORDER: usize = 1000;

/// Arguments are cut to this many bytes in the name of a template's instance.
const MAX_ARGUMENT_NAME: usize = 60;

pub(super) fn build<'a>(
    module: &'a Module<'a>,
    files: &'a Files<'a>,
    context: &mut Context<'_>,
) -> Result<GrammarBuilder, ReadError> {
    let mut rules = Rules::expanded(module, files, context, TerminalNames::AsWritten)?;
    let start = module.position(context.start.as_deref().unwrap_or("start"));
    let start = start.filter(|&index| is_plain_rule(&module.definitions[index]));
    let start = start.map(|index| rules.instance(index, Vec::new(), 0));

    let mut builder = rules.lowering.finish();
    builder.input_kind(InputKind::Text);
    match start {
        Some(start) => _ = builder.start(start),
        // The caller reports a start that the user named wrongly, and a grammar without rules.
        None if context.start.is_some() || builder.size() == 0 => {}
        None => {
            let error = ReadError::new(context.path, None, "there is no rule `start`".to_owned());
            return Err(error.with_hint("add one, or name the start symbol with --start"));
        }
    }
    rules.symbols.finish(&mut builder, context)?;
    Ok(builder)
}

/// The rules of a grammar, and its terminals with their patterns not yet compiled.
pub(super) struct Expanded {
    pub(super) builder: GrammarBuilder,
    pub(super) lexicals: Vec<Lexical>,
    pub(super) keeping_tokens: Vec<Nonterminal>,
}

pub(super) fn expand_for_draft<'a>(
    module: &'a Module<'a>,
    files: &'a Files<'a>,
    context: &Context<'_>,
) -> Result<Expanded, ReadError> {
    let rules = Rules::expanded(module, files, context, TerminalNames::Lark)?;
    let keeps =
        |key: &InstanceKey| rules.keep_all_tokens || module.definitions[key.definition].keep_tokens;
    let keeping = rules.instances.iter().filter(|(key, _)| keeps(key));
    let mut keeping_tokens: Vec<_> = keeping.map(|(_, &lhs)| lhs).collect();
    keeping_tokens.sort_unstable();
    let mut builder = rules.lowering.finish();
    builder.input_kind(InputKind::Text);
    let lexicals = rules.symbols.into_all_lexicals(&mut builder);
    Ok(Expanded { builder, lexicals, keeping_tokens })
}

fn is_plain_rule(definition: &Definition<'_>) -> bool {
    !definition.name.is_terminal && definition.parameters.is_empty()
}

/// What a name stands for.
#[derive(Clone, Copy)]
enum Value {
    Symbol(Use),
    /// The template with this index among the definitions.
    Template(usize),
}

/// What tells the instances apart.
#[derive(PartialEq, Eq, Hash)]
struct InstanceKey {
    definition: usize,
    arguments: Vec<ArgumentKey>,
}

/// A [`Value`] as Lark compares it: whether trees drop a token does not tell two uses apart.
#[derive(PartialEq, Eq, Hash)]
enum ArgumentKey {
    Symbol(aglr_grammar::Symbol),
    Template(usize),
}

/// A plain rule, or a template with its arguments.
struct Instance<'a> {
    lhs: Nonterminal,
    definition: &'a Definition<'a>,
    arguments: Vec<Value>,
    /// The number of templates whose expansion led to it.
    depth: usize,
}

struct Rules<'a> {
    module: &'a Module<'a>,
    files: &'a Files<'a>,
    keep_all_tokens: bool,
    lowering: Lowering<'a>,
    symbols: Symbols<'a>,
    instances: HashMap<InstanceKey, Nonterminal>,
    /// The instances that have no rules yet.
    pending: VecDeque<Instance<'a>>,
    lines: LineCounter<'a>,
}

impl<'a> Rules<'a> {
    /// Expands every plain rule, and the templates that they use.
    fn expanded(
        module: &'a Module<'a>,
        files: &'a Files<'a>,
        context: &Context<'_>,
        terminal_names: TerminalNames,
    ) -> Result<Self, ReadError> {
        let style = Style::Lark { placeholders: context.settings.maybe_placeholders };
        let mut rules = Rules {
            module,
            files,
            keep_all_tokens: context.settings.keep_all_tokens,
            lowering: Lowering::new(files.arena, style, context.budget.clone()),
            symbols: Symbols::new(module, files, terminal_names),
            instances: HashMap::new(),
            pending: VecDeque::new(),
            lines: LineCounter::new(files.text(0)),
        };
        for (index, definition) in module.definitions.iter().enumerate() {
            if is_plain_rule(definition) {
                rules.instance(index, Vec::new(), 0);
            }
        }
        rules.expand_all()?;
        Ok(rules)
    }

    /// The nonterminal of a definition with these arguments. A new one waits to be expanded.
    fn instance(&mut self, index: usize, arguments: Vec<Value>, depth: usize) -> Nonterminal {
        let keys = arguments.iter().map(|&value| match value {
            Value::Symbol(used) => ArgumentKey::Symbol(used.symbol),
            Value::Template(index) => ArgumentKey::Template(index),
        });
        let key = InstanceKey { definition: index, arguments: keys.collect() };
        if let Some(&known) = self.instances.get(&key) {
            return known;
        }
        let definition = &self.module.definitions[index];
        let mut name = definition.name.text.to_owned();
        if !arguments.is_empty() {
            let names: Vec<_> = arguments.iter().map(|&value| self.name_of(value)).collect();
            name = format!("{name}{{{}}}", names.join(","));
            // An instance takes far more memory than its few symbols.
            self.lowering.charge(name.len());
        }
        let lhs = self.lowering.builder.fresh_nonterminal(&name);
        let info = self.lowering.builder.nonterminal_info(lhs);
        info.inline = name.starts_with('_');
        info.label = definition.label.map(str::to_owned);
        self.symbols.names.insert(lhs.into(), name);
        self.pending.push_back(Instance { lhs, definition, arguments, depth });
        self.instances.insert(key, lhs);
        lhs
    }

    fn name_of(&self, value: Value) -> &str {
        let name = match value {
            Value::Symbol(used) => &self.symbols.names[&used.symbol],
            Value::Template(index) => self.module.definitions[index].name.text,
        };
        &name[..name.floor_char_boundary(MAX_ARGUMENT_NAME)]
    }

    fn expand_all(&mut self) -> Result<(), ReadError> {
        let max_in_order = self.instances.len() + MAX_INSTANCES_IN_ORDER;
        loop {
            let is_runaway = self.instances.len() > max_in_order;
            let next = if is_runaway { self.pending.pop_back() } else { self.pending.pop_front() };
            let Some(instance) = next else { return Ok(()) };
            self.expand(&instance)?;
        }
    }

    fn expand(&mut self, instance: &Instance<'a>) -> Result<(), ReadError> {
        let definition = instance.definition;
        for (literal, place) in literals(definition) {
            self.symbols.anonymous(literal, place, &mut self.lowering.builder);
        }
        let mut alternatives = Vec::new();
        for written in definition.alternatives() {
            if let Some(alias) = written.alias.filter(|_| definition.name.text.starts_with('_')) {
                let message = "a rule with `_` leaves no node for an alias to name";
                return Err(self.files.error(alias.place, message));
            }
            let mut info = RuleInfo::default();
            // An imported rule has the line of the `%import` in the main file.
            let outermost = self.files.import_chain(written.expr.place()).last();
            info.line = outermost.map_or(0, |place| self.lines.line(place.start));
            info.label = written.alias.map(|alias| alias.text.into());
            info.priority = definition.priority;
            info.collapse = definition.collapse && written.alias.is_none();
            let arena = self.files.arena;
            let expr = written.expr.try_map(arena, |leaf, place| {
                self.symbol(leaf, place, instance).map(|used| ebnf::Expr::leaf(arena, used, place))
            })?;
            alternatives.push(Alternative { expr, info });
        }
        let lowered = self.lowering.rule(instance.lhs, definition.name.text, &alternatives);
        lowered.map_err(|overflow| self.files.limit(overflow.place, overflow.limit))
    }

    fn symbol(
        &mut self,
        leaf: Leaf<'a>,
        place: Place,
        within: &Instance<'a>,
    ) -> Result<Use, ReadError> {
        match self.value(leaf, place, within)? {
            Value::Symbol(used) if self.keeps_tokens(within) => Ok(Use { dropped: false, ..used }),
            Value::Symbol(used) => Ok(used),
            template => {
                let message = format!("the template `{}` needs arguments", self.name_of(template));
                Err(self.files.error(place, message))
            }
        }
    }

    fn keeps_tokens(&self, instance: &Instance<'_>) -> bool {
        self.keep_all_tokens || instance.definition.keep_tokens
    }

    fn value(
        &mut self,
        leaf: Leaf<'a>,
        place: Place,
        within: &Instance<'a>,
    ) -> Result<Value, ReadError> {
        match leaf {
            Leaf::Name(name) => self.named(name, within),
            Leaf::Literal(literal) => {
                let terminal = self.symbols.anonymous(literal, place, &mut self.lowering.builder);
                let dropped = !literal.is_regex && !self.keeps_tokens(within);
                Ok(Value::Symbol(Use { symbol: terminal.into(), dropped }))
            }
            Leaf::Template { name, arguments } => {
                Ok(Value::Symbol(self.apply(name, arguments, place, within)?.into()))
            }
        }
    }

    fn named(&mut self, name: Name<'_>, within: &Instance<'a>) -> Result<Value, ReadError> {
        let parameters = &within.definition.parameters;
        if let Some(position) = parameters.iter().position(|it| it.text == name.text) {
            return Ok(within.arguments[position]);
        }
        let index = self.module.find(name, self.files)?;
        let definition = &self.module.definitions[index];
        Ok(if definition.name.is_terminal {
            let terminal = self.symbols.defined(index, &mut self.lowering.builder);
            Value::Symbol(Use { symbol: terminal.into(), dropped: name.hidden })
        } else if definition.parameters.is_empty() {
            Value::Symbol(self.instance(index, Vec::new(), 0).into())
        } else {
            Value::Template(index)
        })
    }

    /// The instance that `name{arguments}` stands for.
    fn apply(
        &mut self,
        name: Name<'_>,
        arguments: &[Expr<'a>],
        place: Place,
        within: &Instance<'a>,
    ) -> Result<Nonterminal, ReadError> {
        let Value::Template(index) = self.named(name, within)? else {
            return Err(self.files.error(name.place, format!("`{}` is not a template", name.text)));
        };
        let wanted = self.module.definitions[index].parameters.len();
        let given = arguments.len();
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("`{}` takes {wanted} argument{plural}, not {given}", name.text);
            return Err(self.files.error(place, message));
        }
        self.files.check(place, Limit::TemplateDepth, within.depth + 1)?;
        let mut values = Vec::new();
        for argument in arguments {
            let Kind::Leaf(leaf) = argument.kind() else { unreachable!("arguments are leaves") };
            values.push(self.value(leaf, argument.place(), within)?);
        }
        Ok(self.instance(index, values, within.depth + 1))
    }
}

/// The literals of a rule in the order in which Lark numbers them: those deepest in its own syntax
/// tree first. There an alias and an `%extend` are each one more level, and a template is two.
fn literals<'a>(definition: &Definition<'a>) -> impl Iterator<Item = (Literal<&'a str>, Place)> {
    let mut found = Vec::new();
    for alternative in definition.alternatives() {
        let depth = usize::from(alternative.is_added) + usize::from(alternative.alias.is_some());
        let mut pending = vec![(depth, alternative.expr)];
        while let Some((depth, expr)) = pending.pop() {
            if let Kind::Leaf(Leaf::Literal(literal)) = expr.kind() {
                found.push((Reverse(depth), (literal, expr.place())));
            }
            let step = if matches!(expr.kind(), Kind::Leaf(_)) { 2 } else { 1 };
            pending.extend(children(expr).iter().rev().map(|&child| (depth + step, child)));
        }
    }
    found.sort_by_key(|(depth, _)| *depth);
    found.into_iter().map(|(_, literal)| literal)
}
