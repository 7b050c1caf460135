//! What the names and prose values of a grammar stand for.

use aglr_grammar::digraph::Lists;
use hashbrown::HashMap;

use super::expr::{self, Expr, Exprs};
use super::lower::Named;
use super::parse::{Definition, Element};
use crate::ReadError;
use crate::context::Context;
use crate::source::Source;

/// The rules by name, whatever its case: the grammar's own, then those that it only uses.
#[derive(Default)]
pub(super) struct Rules<'a> {
    pub(super) list: Vec<Rule<'a>>,
    by_name: HashMap<String, usize>,
}

#[derive(Default)]
pub(super) struct Rule<'a> {
    pub(super) name: String,
    core: Option<&'a Definition<'a>>,
    pub(super) definitions: Vec<&'a Definition<'a>>,
    /// A definition in prose that gave way to a real one.
    placeholder: Option<&'a Definition<'a>>,
    /// The rules that it refers to.
    uses: Vec<usize>,
    /// Its prose values and their offsets, each with the rule that it names.
    prose: Vec<(&'a str, usize, Option<usize>)>,
}

impl<'a> Rule<'a> {
    fn elements(&self) -> impl Iterator<Item = &'a Element<'a>> {
        let all = self.core.iter().chain(&self.definitions);
        all.flat_map(|&definition| &definition.alternatives).map(|(element, _)| element)
    }
}

impl<'a> Rules<'a> {
    pub(super) fn define(&mut self, own: &'a [Definition<'a>], core: &'a [Definition<'a>]) {
        for definition in own {
            let index =
                self.find(definition.name, core).unwrap_or_else(|| self.add(definition.name));
            self.list[index].definitions.push(definition);
        }
        for rule in &mut self.list {
            let is_real = |own: &&Definition<'_>| !own.incremental && !own.is_placeholder();
            if rule.core.is_some() || rule.definitions.iter().any(is_real) {
                rule.placeholder =
                    rule.definitions.iter().copied().find(|own| own.is_placeholder());
                rule.definitions.retain(|own| !own.is_placeholder());
            }
            if let Some(own) = rule.definitions.iter().find(|own| !own.incremental) {
                (rule.name, rule.core) = (own.name.to_owned(), None);
            }
        }
    }

    /// The rule with this name. A core rule is added when it is first asked for.
    pub(super) fn find(&mut self, name: &str, core: &'a [Definition<'a>]) -> Option<usize> {
        self.get(name).or_else(|| {
            let definition = core.iter().find(|rule| rule.name.eq_ignore_ascii_case(name))?;
            let index = self.add(definition.name);
            self.list[index].core = Some(definition);
            Some(index)
        })
    }

    fn get(&self, name: &str) -> Option<usize> {
        self.by_name.get(&name.to_ascii_lowercase()).copied()
    }

    fn add(&mut self, name: &str) -> usize {
        self.by_name.insert(name.to_ascii_lowercase(), self.list.len());
        self.list.push(Rule { name: name.to_owned(), ..Rule::default() });
        self.list.len() - 1
    }

    /// Finds what each rule uses. An undefined name or a prose value becomes a rule that has no
    /// alternatives, unless the prose names another rule, as section 2.1 allows.
    pub(super) fn resolve(&mut self, core: &'a [Definition<'a>]) {
        let mut index = 0;
        while let Some(rule) = self.list.get(index) {
            let mut stack: Vec<_> = rule.elements().collect();
            stack.reverse();
            while let Some(element) = stack.pop() {
                match *element {
                    Element::Name(name) => {
                        let used = self.find(name, core).unwrap_or_else(|| self.add(name));
                        self.list[index].uses.push(used);
                    }
                    Element::Prose(text, offset) => {
                        let named = self.find(cited(text), core).filter(|&used| used != index);
                        let name = prose_name(text);
                        let used = named.or(self.get(&name)).unwrap_or_else(|| self.add(&name));
                        self.list[index].uses.push(used);
                        self.list[index].prose.push((text, offset, named));
                    }
                    Element::Sequence(ref items) | Element::Choice(ref items) => {
                        stack.extend(items.iter().rev());
                    }
                    Element::Range(..) | Element::Text(..) | Element::Repeat(_, Some(0), _) => {}
                    Element::Repeat(_, _, ref body) => stack.push(body),
                }
            }
            index += 1;
        }
    }

    pub(super) fn warn_of_prose(
        &self,
        start: usize,
        source: Source<'_>,
        context: &mut Context<'_>,
    ) {
        let (mut reached, mut stack) = (vec![false; self.list.len()], vec![start]);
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
            for &(text, offset, named) in &rule.prose {
                context.warn(|| {
                    let (span, prose) = (offset..offset + text.len() + 2, prose_name(text));
                    if let Some(name) = named.map(|rule| &self.list[rule].name) {
                        return source
                            .error(span, format!("`{prose}` is taken for the rule `{name}`"));
                    }
                    let error =
                        source.error(span, format!("the prose value `{prose}` matches nothing"));
                    error.with_hint("write what it describes in ABNF")
                });
            }
        }
    }

    /// The rule that a name or a prose value in rule `within` stands for.
    fn referent(&self, element: &Element<'_>, within: usize) -> Option<usize> {
        match *element {
            Element::Name(name) => self.get(name),
            Element::Prose(text, _) => {
                self.get(cited(text)).filter(|&used| used != within).or(self.get(&prose_name(text)))
            }
            _ => None,
        }
    }

    /// Which rules match the empty string. Each rule and each compound element is a node that
    /// waits for some of its parts, so that the work is linear.
    pub(super) fn nullable(&self) -> Vec<bool> {
        let (mut missing, mut part_of) = (vec![1; self.list.len()], Vec::new());
        for (index, rule) in self.list.iter().enumerate() {
            let mut stack: Vec<_> = rule.elements().map(|element| (element, index)).collect();
            while let Some((element, whole)) = stack.pop() {
                let (needed, parts) = match element {
                    Element::Text("", _) | Element::Repeat(0, ..) => (0, &[][..]),
                    Element::Sequence(items) => (items.len(), &items[..]),
                    Element::Choice(items) => (1, &items[..]),
                    Element::Repeat(_, _, body) => (1, std::slice::from_ref(&**body)),
                    _ => {
                        part_of.extend(self.referent(element, index).map(|used| (used, whole)));
                        continue;
                    }
                };
                part_of.push((missing.len(), whole));
                stack.extend(parts.iter().map(|part| (part, missing.len())));
                missing.push(needed);
            }
        }
        let part_of = Lists::group(missing.len(), part_of.iter().copied());
        let mut ready: Vec<_> = (0..missing.len()).filter(|&node| missing[node] == 0).collect();
        while let Some(node) = ready.pop() {
            for &whole in part_of.get(node) {
                ready.extend((missing[whole] == 1).then_some(whole));
                missing[whole] = missing[whole].saturating_sub(1);
            }
        }
        missing[..self.list.len()].iter().map(|&count| count == 0).collect()
    }

    pub(super) fn expressions(
        &self,
        exprs: &mut Exprs,
        source: Source<'_>,
        context: &mut Context<'_>,
    ) -> Result<Vec<Named>, ReadError> {
        let mut named = Vec::new();
        for (index, rule) in self.list.iter().enumerate() {
            let core = rule.core.iter().flat_map(|core| &core.alternatives);
            let mut all: Vec<_> =
                core.map(|(e, _)| (self.expression(e, index, exprs), 0)).collect();
            let mut base = None;
            for &own in &rule.definitions {
                let items: Vec<_> = own
                    .alternatives
                    .iter()
                    .map(|(e, _)| self.expression(e, index, exprs))
                    .collect();
                // An RFC may repeat its rules in an appendix, so only a different one is a fault.
                if !own.incremental && *base.get_or_insert_with(|| items.clone()) != items {
                    let error =
                        source.error(own.name_span(), format!("`{}` is defined twice", own.name));
                    return Err(
                        error.with_hint("`=/` adds alternatives; case does not tell names apart")
                    );
                }
                all.extend(items.into_iter().zip(own.alternatives.iter().map(|a| a.1)));
            }
            if let (None, None, Some(own)) = (base, rule.core, rule.definitions.first()) {
                let message = format!("`=/` adds to `{}`, which has no definition here", own.name);
                context.warn(|| source.error(own.name_span(), message));
            }
            named.push(Named {
                name: rule.name.clone(),
                alternatives: exprs.merge(all.into_iter()),
            });
        }
        Ok(named)
    }

    fn expression(&self, element: &Element<'_>, within: usize, exprs: &mut Exprs) -> Expr {
        match element {
            Element::Range(low, high, notation) => {
                exprs.class(vec![(*low, *high)], || notation.clone())
            }
            Element::Text(text, exact) => {
                let items: Vec<_> = text.chars().map(|c| exprs.character(c, *exact)).collect();
                exprs.sequence(&items)
            }
            Element::Sequence(items) | Element::Choice(items) => {
                let items: Vec<_> =
                    items.iter().map(|e| self.expression(e, within, exprs)).collect();
                let is_choice = matches!(element, Element::Choice(_));
                if is_choice { exprs.choice(&items) } else { exprs.sequence(&items) }
            }
            Element::Repeat(_, Some(0), _) => expr::EMPTY,
            Element::Repeat(min, max, body) => {
                let body = self.expression(body, within, exprs);
                exprs.repeat(*min, *max, body)
            }
            Element::Name(_) | Element::Prose(..) => {
                let rule = self.referent(element, within).expect("names were resolved");
                exprs.intern(expr::Node::Rule(rule))
            }
        }
    }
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
