//! ABNF, by RFC 5234 and RFC 7405.

mod expr;
mod lower;
mod parse;

use aglr_grammar::{GrammarBuilder, InputKind, Limit};
use hashbrown::HashMap;

use crate::ReadError;
use crate::context::{Context, LineCounter, Source};
use expr::{Expr, Exprs};
use lower::{Lowering, Named};
use parse::{Definition, Element};

/// The core rules of RFC 5234, appendix B.1.
const CORE: &str = r#"
ALPHA = %x41-5A / %x61-7A
BIT = "0" / "1"
CHAR = %x01-7F
CR = %x0D
CRLF = CR LF
CTL = %x00-1F / %x7F
DIGIT = %x30-39
DQUOTE = %x22
HEXDIG = DIGIT / "A" / "B" / "C" / "D" / "E" / "F"
HTAB = %x09
LF = %x0A
LWSP = *(WSP / CRLF WSP)
OCTET = %x00-FF
SP = %x20
VCHAR = %x21-7E
WSP = SP / HTAB
"#;

pub(crate) fn read(text: &str, context: &mut Context<'_>) -> Result<GrammarBuilder, ReadError> {
    let source = context.source(text);
    let own = parse::definitions(source, context.limits)?;
    let core = parse::definitions(Source { text: CORE, path: None }, &Default::default())?;
    if own.is_empty() {
        return Ok(GrammarBuilder::new());
    }
    let mut rules = Rules::default();
    rules.define(&own, &core);
    let asked = context.start.as_ref().map(|name| rules.find(name, &core));
    let start = asked.flatten().unwrap_or(0);
    if asked.flatten().is_some() {
        context.start = Some(rules.list[start].name.clone());
    }
    rules.resolve(&core);
    rules.warn_of_prose(start, source, context);

    let mut exprs = Exprs::new(rules.nullable(), context.limits.get(Limit::Repetition));
    let named = rules.expressions(&mut exprs, source, context)?;
    let mut lowering = Lowering::new(exprs, &named);
    for (index, rule) in rules.list.iter().enumerate() {
        let at =
            rule.definitions.first().map_or(0..0, |own| own.offset..own.offset + own.name.len());
        lowering.rule(index, context).map_err(|limit| source.limit(at, limit))?;
    }
    let mut builder = lowering.builder;
    let start = builder.nonterminal(&named[start].name);
    builder.start(start).input_kind(InputKind::Chars);
    Ok(builder)
}

/// The rules by name, whatever its case: the grammar's own, then those that it only uses.
#[derive(Default)]
struct Rules<'a> {
    list: Vec<Rule<'a>>,
    by_name: HashMap<String, usize>,
}

#[derive(Default)]
struct Rule<'a> {
    name: String,
    core: Option<&'a Definition<'a>>,
    definitions: Vec<&'a Definition<'a>>,
    /// The rules that it refers to.
    uses: Vec<usize>,
    /// Its prose values and their offsets, each with whether it names a rule.
    prose: Vec<(&'a str, usize, bool)>,
}

impl<'a> Rule<'a> {
    fn elements(&self) -> impl Iterator<Item = &'a Element<'a>> {
        let all = self.core.iter().chain(&self.definitions);
        all.flat_map(|&definition| &definition.alternatives).map(|(element, _)| element)
    }
}

impl<'a> Rules<'a> {
    fn define(&mut self, own: &'a [Definition<'a>], core: &'a [Definition<'a>]) {
        for definition in own {
            let index =
                self.find(definition.name, core).unwrap_or_else(|| self.add(definition.name));
            let rule = &mut self.list[index];
            if !definition.incremental {
                (rule.name, rule.core) = (definition.name.to_owned(), None);
            }
            rule.definitions.push(definition);
        }
    }

    /// The rule with this name. A core rule is added when it is first asked for.
    fn find(&mut self, name: &str, core: &'a [Definition<'a>]) -> Option<usize> {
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
    /// alternatives, unless the prose is just another rule's name, as section 2.1 allows.
    fn resolve(&mut self, core: &'a [Definition<'a>]) {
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
                        let named = self.find(text, core).filter(|&used| used != index);
                        let name = prose_name(text);
                        let used = named.or(self.get(&name)).unwrap_or_else(|| self.add(&name));
                        self.list[index].uses.push(used);
                        self.list[index].prose.push((text, offset, named.is_some()));
                    }
                    Element::Sequence(ref items) | Element::Choice(ref items) => {
                        stack.extend(items.iter().rev());
                    }
                    Element::Class(..) | Element::Repeat(_, Some(0), _) => {}
                    Element::Repeat(_, _, ref body) => stack.push(body),
                }
            }
            index += 1;
        }
    }

    fn warn_of_prose(&self, start: usize, source: Source<'_>, context: &mut Context<'_>) {
        let (mut reached, mut stack) = (vec![false; self.list.len()], vec![start]);
        while let Some(index) = stack.pop() {
            if !std::mem::replace(&mut reached[index], true) {
                stack.extend(&self.list[index].uses);
            }
        }
        for (rule, _) in self.list.iter().zip(reached).filter(|&(_, reached)| reached) {
            for &(text, offset, names_rule) in &rule.prose {
                context.warn(|| {
                    let (span, prose) = (offset..offset + text.len() + 2, prose_name(text));
                    if names_rule {
                        return source
                            .error(span, format!("`{prose}` is taken for the rule `{text}`"));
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
                self.get(text).filter(|&used| used != within).or(self.get(&prose_name(text)))
            }
            _ => None,
        }
    }

    fn nullable(&self) -> Vec<bool> {
        let mut users = vec![Vec::new(); self.list.len()];
        for (index, rule) in self.list.iter().enumerate() {
            rule.uses.iter().for_each(|&used| users[used].push(index));
        }
        let mut nullable = vec![false; self.list.len()];
        let mut queued = vec![true; self.list.len()];
        let mut queue: std::collections::VecDeque<_> = (0..self.list.len()).rev().collect();
        while let Some(index) = queue.pop_front() {
            queued[index] = false;
            let mut elements = self.list[index].elements();
            if !nullable[index] && elements.any(|e| self.matches_empty(e, index, &nullable)) {
                nullable[index] = true;
                let idle = |user: &&usize| !std::mem::replace(&mut queued[**user], true);
                queue.extend(users[index].iter().filter(idle));
            }
        }
        nullable
    }

    fn matches_empty(&self, element: &Element<'_>, within: usize, nullable: &[bool]) -> bool {
        let empty = |element| self.matches_empty(element, within, nullable);
        match element {
            Element::Sequence(items) => items.iter().all(empty),
            Element::Choice(items) => items.iter().any(empty),
            Element::Repeat(min, _, body) => *min == 0 || empty(body),
            _ => self.referent(element, within).is_some_and(|rule| nullable[rule]),
        }
    }

    fn expressions(
        &self,
        exprs: &mut Exprs,
        source: Source<'_>,
        context: &mut Context<'_>,
    ) -> Result<Vec<Named>, ReadError> {
        let mut lines = LineCounter::new(source.text);
        let mut named = Vec::new();
        for (index, rule) in self.list.iter().enumerate() {
            let core = rule.core.iter().flat_map(|core| &core.alternatives);
            let mut all: Vec<_> =
                core.map(|(e, _)| (self.expression(e, index, exprs), 0)).collect();
            let mut base = None;
            let name_of = |own: &Definition<'_>| own.offset..own.offset + own.name.len();
            for &own in &rule.definitions {
                let items: Vec<_> = own
                    .alternatives
                    .iter()
                    .map(|(e, _)| self.expression(e, index, exprs))
                    .collect();
                // An RFC may repeat its rules in an appendix, so only a different one is a fault.
                if !own.incremental && *base.get_or_insert_with(|| items.clone()) != items {
                    let error =
                        source.error(name_of(own), format!("`{}` is defined twice", own.name));
                    return Err(
                        error.with_hint("`=/` adds alternatives; case does not tell names apart")
                    );
                }
                all.extend(items.into_iter().zip(own.alternatives.iter().map(|a| lines.line(a.1))));
            }
            if let (None, None, Some(own)) = (base, rule.core, rule.definitions.first()) {
                let message = format!("`=/` adds to `{}`, which has no definition here", own.name);
                context.warn(|| source.error(name_of(own), message));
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
            Element::Class(ranges, notation) => exprs.class(ranges.clone(), notation),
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
