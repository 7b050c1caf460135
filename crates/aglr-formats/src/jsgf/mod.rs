//! The JSpeech Grammar Format, in which speech recognisers are told what may be said.
//!
//! A sentence is what any public rule of the grammar matches. Imported rules are made only as they
//! are used, under their grammar's name: `polite.please`.

mod files;
mod parse;

use aglr_grammar::GrammarBuilder;
use bumpalo::Bump;
use hashbrown::HashMap;

use crate::ReadError;
use crate::context::Context;
use crate::ebnf::{Choice, Expr, NamedRule, Place, Role, RuleSet, Term};
use crate::source::LineCounter;
use files::{Module, RuleKey};
use parse::{Alternative, Item};

/// Whether a text has JSGF's header, or if that was left out, a public rule.
pub(crate) fn claims(text: &str) -> bool {
    // The header may only follow comments, so it is near the start.
    let start = &text[..text.floor_char_boundary(1 << 14)];
    start.split(['\n', '\r']).map(str::trim_start).any(|line| {
        let is_public =
            line.strip_prefix("public").is_some_and(|rest| rest.trim_start().starts_with('<'));
        is_public && line.contains('=') && !line.contains("::=") || line.starts_with("#JSGF")
    })
}

pub(crate) fn read(text: &str, context: &mut Context<'_>) -> Result<GrammarBuilder, ReadError> {
    let arena = &Bump::new();
    let modules = files::load(text, arena, context)?;
    let main = &modules[0];
    if main.file.rules.is_empty() {
        return Ok(GrammarBuilder::new());
    }
    if let Some(tag) = main.file.tag {
        context
            .note(|| main.source().error(tag.span(), "tags are left out: trees do not show them"));
    }
    let mut resolver = Resolver {
        modules: &modules,
        arena,
        lines: LineCounter::new(text),
        rules: Vec::new(),
        indices: HashMap::new(),
        undefined: HashMap::new(),
        pending: Vec::new(),
    };
    for rule in 0..main.file.rules.len() {
        resolver.index_of(RuleKey { module: 0, rule });
    }
    let start = match context.start.take() {
        Some(name) => resolver.named_start(&name, context)?,
        None => resolver.public_start(),
    };
    resolver.translate_pending();
    let is_weighted =
        resolver.rules.iter().flat_map(|rule| &rule.choices).any(|it| it.weight.is_some());
    if is_weighted {
        resolver
            .rules
            .iter_mut()
            .flat_map(|rule| &mut rule.choices)
            .for_each(|it| _ = it.weight.get_or_insert(1.0));
    }
    let rule_set = RuleSet::new(arena, resolver.rules, |_| String::new(), &context.budget);
    let lowered = rule_set.lower(start).map_err(|overflow| {
        let rule = main.file.rules.get(overflow.rule);
        main.source().limit(rule.map_or(0..0, |rule| rule.name.place.span()), overflow.limit)
    })?;
    Ok(if is_weighted { normalized(lowered.builder) } else { lowered.builder })
}

/// The same rules as a probabilistic grammar. Where JSGF gives no weights, as for options and loops,
/// the ways to go on are equally likely.
fn normalized(mut builder: GrammarBuilder) -> GrammarBuilder {
    // The caller reports rules that make no grammar.
    let Ok(grammar) = builder.clone().build() else { return builder };
    for lhs in grammar.nonterminals() {
        let total: f64 = grammar.rules_of(lhs).map(|rule| rule.weight()).sum();
        for rule in grammar.rules_of(lhs).filter(|_| total > 0.0) {
            builder.rule_info(rule.id()).weight = Some(rule.weight() / total);
        }
    }
    builder
}

struct Resolver<'r, 'a> {
    modules: &'r [Module<'a>],
    arena: &'a Bump,
    lines: LineCounter<'a>,
    rules: Vec<NamedRule<'a>>,
    indices: HashMap<RuleKey, usize>,
    undefined: HashMap<&'a str, usize>,
    pending: Vec<Pending<'a>>,
}

/// A rule or a weighted group whose alternatives are still to be translated.
struct Pending<'a> {
    index: usize,
    module: usize,
    alternatives: &'a [Alternative<'a>],
}

impl<'a> Resolver<'_, 'a> {
    fn add(&mut self, name: String, role: Role) -> usize {
        self.rules.push(NamedRule { name, role, choices: Vec::new() });
        self.rules.len() - 1
    }

    fn index_of(&mut self, key: RuleKey) -> usize {
        self.indices.get(&key).copied().unwrap_or_else(|| {
            let module = &self.modules[key.module];
            let rule = &module.file.rules[key.rule];
            let name = match key.module {
                0 => rule.name.text.to_owned(),
                _ => format!("{}.{}", module.short_name(), rule.name.text),
            };
            let index = self.add(name, Role::Written);
            self.indices.insert(key, index);
            self.pending.push(Pending {
                index,
                module: key.module,
                alternatives: rule.alternatives,
            });
            index
        })
    }

    fn named_start(&mut self, name: &str, context: &Context<'_>) -> Result<usize, ReadError> {
        let name = name.trim_start_matches('<').trim_end_matches('>');
        let Some(key) = files::find(self.modules, 0, name) else {
            let message = format!("--start names `{name}`, but the grammar has no such rule");
            let known = self.modules[0].file.rules.iter().map(|rule| rule.name.text);
            return Err(ReadError::new(context.path, None, message).with_nearest(name, known));
        };
        Ok(self.index_of(key))
    }

    /// The one public rule, or a choice among several. With none, the first rule.
    fn public_start(&mut self) -> usize {
        let rules = self.modules[0].file.rules.iter().enumerate();
        let public: Vec<_> =
            rules.filter(|(_, rule)| rule.is_public).map(|(index, _)| index).collect();
        if public.len() < 2 {
            return public.first().copied().unwrap_or(0);
        }
        let start = self.add("~public".to_owned(), Role::Start);
        let choice =
            |&rule| Choice::new(Expr::leaf(self.arena, Term::Rule(rule), Place::default()), 0);
        self.rules[start].choices = public.iter().map(choice).collect();
        start
    }

    fn translate_pending(&mut self) {
        let arena = self.arena;
        let mut next = 0;
        while let Some(&Pending { index, module, alternatives }) = self.pending.get(next) {
            for &Alternative { expr, weight } in alternatives {
                let line = if module == 0 { self.lines.line(expr.place().start) } else { 0 };
                let Ok(expr) = expr.try_map(arena, |item, place| {
                    Ok::<_, std::convert::Infallible>(self.item(item, place, index, module))
                });
                self.rules[index].choices.push(Choice { weight, ..Choice::new(expr, line) });
            }
            if alternatives.is_empty() {
                // All its alternatives weigh 0, so it matches nothing, but it is defined.
                self.rules[index]
                    .choices
                    .push(Choice::new(Expr::choice(arena, &[], Place::default()), 0));
            }
            next += 1;
        }
    }

    fn item(
        &mut self,
        item: Item<'a>,
        place: Place,
        owner: usize,
        module: usize,
    ) -> Expr<'a, Term<'a>> {
        let term = match item {
            Item::Word(word) => Term::Word(word),
            Item::Rule("NULL") => return Expr::sequence(self.arena, &[], place),
            Item::Rule("VOID") => return Expr::choice(self.arena, &[], place),
            Item::Rule(name) => Term::Rule(match files::find(self.modules, module, name) {
                Some(key) => self.index_of(key),
                None => self.undefined.get(name).copied().unwrap_or_else(|| {
                    let index = self.add(name.to_owned(), Role::Written);
                    self.undefined.insert(name, index);
                    index
                }),
            }),
            // Weights belong to rules, so a group that has them is a rule which trees do not show.
            Item::Weighted(alternatives) => {
                let owner = self.rules[owner].name.split('~').next().unwrap_or_default();
                let index = self.add(format!("{owner}~group{}", self.rules.len()), Role::Inline);
                self.pending.push(Pending { index, module, alternatives });
                Term::Rule(index)
            }
        };
        Expr::leaf(self.arena, term, place)
    }
}
