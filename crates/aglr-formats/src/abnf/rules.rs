//! What the names and prose values of a grammar stand for.

use std::convert::Infallible;

use aglr_grammar::GrammarBuilder;
use bumpalo::Bump;
use hashbrown::HashMap;

use super::parse::{Definition, Element};
use crate::ReadError;
use crate::context::Context;
use crate::ebnf::{Choice, Class, Expr, NamedRule, Place, Role, RuleSet, Term};
use crate::source::Source;

/// The rules by name, whatever its case: the grammar's own, then those that it only uses.
pub(super) struct Rules<'a> {
    arena: &'a Bump,
    core: &'a [Definition<'a>],
    list: Vec<Rule<'a>>,
    by_name: HashMap<String, usize>,
}

#[derive(Default)]
struct Rule<'a> {
    name: String,
    /// The core rule of this name, unless the grammar replaces it.
    core: Option<&'a Definition<'a>>,
    definitions: Vec<&'a Definition<'a>>,
    /// A definition in prose that gave way to a real one.
    placeholder: Option<&'a Definition<'a>>,
    /// The rules that it refers to.
    uses: Vec<usize>,
    prose: Vec<Prose<'a>>,
}

/// A prose value in a rule.
struct Prose<'a> {
    text: &'a str,
    place: Place,
    /// The rule that it names, if any.
    cited: Option<usize>,
}

/// A later `=` definition of a rule, with the first.
struct Redefinition<'a> {
    definition: &'a Definition<'a>,
    first: Vec<Choice<'a>>,
    again: Vec<Choice<'a>>,
}

impl<'a> Rules<'a> {
    pub(super) fn new(
        arena: &'a Bump,
        own: &'a [Definition<'a>],
        core: &'a [Definition<'a>],
    ) -> Self {
        let mut rules = Rules { arena, core, list: Vec::new(), by_name: HashMap::new() };
        for definition in own {
            let index = rules.find_or_add(definition.name);
            rules.list[index].definitions.push(definition);
        }
        for rule in &mut rules.list {
            let is_real = |own: &&Definition<'_>| !own.incremental && !own.is_placeholder();
            if rule.core.is_some() || rule.definitions.iter().any(is_real) {
                rule.placeholder =
                    rule.definitions.iter().copied().find(|own| own.is_placeholder());
                rule.definitions.retain(|own| !own.is_placeholder());
            }
            if let Some(own) = rule.definitions.iter().find(|own| !own.incremental) {
                rule.name = own.name.to_owned();
                rule.core = None;
            }
        }
        rules
    }

    /// The rule with this name. A core rule is added when it is first asked for.
    pub(super) fn find(&mut self, name: &str) -> Option<usize> {
        self.by_name.get(&name.to_ascii_lowercase()).copied().or_else(|| {
            let definition = self.core.iter().find(|rule| rule.name.eq_ignore_ascii_case(name))?;
            let index = self.add(definition.name);
            self.list[index].core = Some(definition);
            Some(index)
        })
    }

    /// A rule's name as its definition spells it.
    pub(super) fn name(&self, rule: usize) -> &str {
        &self.list[rule].name
    }

    /// Makes the grammar, with the given rule as its start.
    pub(super) fn lower(
        mut self,
        start: usize,
        source: Source<'_>,
        context: &mut Context<'_>,
    ) -> Result<GrammarBuilder, ReadError> {
        let mut named = Vec::new();
        let mut redefinitions = Vec::new();
        // The list grows meanwhile, by the core rules and the undefined names that are used.
        while named.len() < self.list.len() {
            named.push(self.resolve_rule(named.len(), &mut redefinitions));
        }
        self.warn_of_prose(start, source, context);
        self.warn_of_additions(source, context);

        let mut rule_set = RuleSet::new(self.arena, named, terminal_name, &context.budget);
        // An RFC may repeat its rules in an appendix, so only a different one is a fault.
        for Redefinition { definition, first, again } in redefinitions {
            if !rule_set.are_alike(&first, &again) {
                let message = format!("`{}` is defined twice", definition.name);
                let hint = "`=/` adds alternatives; case does not tell names apart";
                return Err(source.error(definition.name_span(), message).with_hint(hint));
            }
        }
        rule_set.lower(start).map(|lowered| lowered.builder).map_err(|overflow| {
            let definition = self.list[overflow.rule].definitions.first();
            source.limit(definition.map_or(0..0, |own| own.name_span()), overflow.limit)
        })
    }

    fn find_or_add(&mut self, name: &str) -> usize {
        self.find(name).unwrap_or_else(|| self.add(name))
    }

    fn add(&mut self, name: &str) -> usize {
        self.by_name.insert(name.to_ascii_lowercase(), self.list.len());
        self.list.push(Rule { name: name.to_owned(), ..Rule::default() });
        self.list.len() - 1
    }

    fn resolve_rule(
        &mut self,
        index: usize,
        redefinitions: &mut Vec<Redefinition<'a>>,
    ) -> NamedRule<'a> {
        let mut choices = Vec::new();
        if let Some(core) = self.list[index].core {
            let built_in = self.resolve_definition(core, index);
            choices.extend(built_in.into_iter().map(|choice| Choice { line: 0, ..choice }));
        }
        let mut first = None;
        for definition in self.list[index].definitions.clone() {
            let again = self.resolve_definition(definition, index);
            choices.extend(&again);
            match &first {
                _ if definition.incremental => {}
                None => first = Some(again),
                Some(first) => {
                    redefinitions.push(Redefinition { definition, first: first.clone(), again });
                }
            }
        }
        let name = self.list[index].name.clone();
        let role = if name.starts_with('<') { Role::Prose } else { Role::Written };
        NamedRule { name, role, choices }
    }

    fn resolve_definition(
        &mut self,
        definition: &Definition<'a>,
        within: usize,
    ) -> Vec<Choice<'a>> {
        let mut choices = Vec::new();
        for alternative in &definition.alternatives {
            let Ok(expr) = alternative.expr.try_map(self.arena, |element, place| {
                Ok::<_, Infallible>(self.resolve_element(element, place, within))
            });
            choices.push(Choice::new(expr, alternative.line));
        }
        choices
    }

    /// An undefined name or a prose value becomes a rule that has no alternatives, unless the prose
    /// names another rule, as section 2.1 allows.
    fn resolve_element(
        &mut self,
        element: Element<'a>,
        place: Place,
        within: usize,
    ) -> Expr<'a, Term<'a>> {
        let arena = self.arena;
        let class = |class| Expr::leaf(arena, Term::Class(class), place);
        let used = match element {
            Element::Range { low, high, notation } => {
                return class(Class::new(arena.alloc([(low, high)]), notation));
            }
            Element::Text { text, case_sensitive } => {
                let classes = text.chars().map(|c| class(character(c, case_sensitive, arena)));
                return Expr::sequence(arena, &classes.collect::<Vec<_>>(), place);
            }
            Element::Name(name) => self.find_or_add(name),
            Element::Prose(text) => {
                let cited = self.find(cited(text)).filter(|&used| used != within);
                self.list[within].prose.push(Prose { text, place, cited });
                cited.unwrap_or_else(|| self.find_or_add(&prose_name(text)))
            }
        };
        self.list[within].uses.push(used);
        Expr::leaf(arena, Term::Rule(used), place)
    }

    /// Warns of the prose in the rules that the start can reach.
    fn warn_of_prose(&self, start: usize, source: Source<'_>, context: &mut Context<'_>) {
        let mut reached = vec![false; self.list.len()];
        let mut stack = vec![start];
        while let Some(index) = stack.pop() {
            if !std::mem::replace(&mut reached[index], true) {
                stack.extend(&self.list[index].uses);
            }
        }
        for (rule, _) in self.list.iter().zip(reached).filter(|&(_, reached)| reached) {
            if let Some(own) = rule.placeholder {
                let other = if rule.core.is_some() { "the core rule" } else { "the other" };
                let message =
                    format!("this definition of `{}` is prose: {other} is used", own.name);
                context.warn(|| source.error(own.name_span(), message));
            }
            for prose in &rule.prose {
                context.warn(|| self.prose_warning(prose, source));
            }
        }
    }

    fn prose_warning(&self, prose: &Prose<'_>, source: Source<'_>) -> ReadError {
        let shown = prose_name(prose.text);
        let span = prose.place.span();
        match prose.cited.map(|rule| self.name(rule)) {
            Some(name) => source.error(span, format!("`{shown}` is taken for the rule `{name}`")),
            None => source
                .error(span, format!("the prose value `{shown}` matches nothing"))
                .with_hint("write what it describes in ABNF"),
        }
    }

    /// Warns of each `=/` that has nothing to add to.
    fn warn_of_additions(&self, source: Source<'_>, context: &mut Context<'_>) {
        for rule in self.list.iter().filter(|rule| rule.core.is_none()) {
            if let Some(own) = rule.definitions.first()
                && rule.definitions.iter().all(|own| own.incremental)
            {
                let message = format!("`=/` adds to `{}`, which has no definition here", own.name);
                context.warn(|| source.error(own.name_span(), message));
            }
        }
    }
}

/// One character of a string. Unless case counts, an ASCII letter matches in either.
fn character(c: char, case_sensitive: bool, arena: &Bump) -> Class<'_> {
    let only = |c: char| (u32::from(c), u32::from(c));
    let is_letter = c.is_ascii_alphabetic();
    let ranges: &[_] = if is_letter && !case_sensitive {
        arena.alloc([only(c.to_ascii_uppercase()), only(c.to_ascii_lowercase())])
    } else {
        arena.alloc([only(c)])
    };
    let prefix = if is_letter && case_sensitive { "%s" } else { "" };
    Class::new(ranges, arena.alloc_str(&format!("{prefix}\"{c}\"")))
}

/// A class as it was written, in brackets if it unites several.
fn terminal_name(class: Class<'_>) -> String {
    let notation = class.notation;
    if notation.contains(" / ") { format!("({notation})") } else { notation.to_owned() }
}

fn prose_name(text: &str) -> String {
    format!("<{}>", text.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// What may be a rule's name in a prose value: all of it, or the `host` of `<host, see [URI]>`.
fn cited(text: &str) -> &str {
    let refers = |(_, rest): &(&str, &str)| {
        let mut words = rest.split_whitespace().skip_while(|&word| word == "as");
        matches!(words.next(), Some("see" | "defined"))
    };
    text.split_once(',').filter(refers).map_or(text, |(name, _)| name)
}
