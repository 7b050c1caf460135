//! The grammar's rules by name, with what the user adds: definitions, the start, and which rules
//! are lexical.

use bumpalo::Bump;
use hashbrown::HashMap;

use super::layout::{Layout, single_spaced};
use super::notation::looks_like_gbnf;
use super::production::{Expr, Item, Production, items};
use super::{directive, pattern};
use crate::ReadError;
use crate::context::Context;
use crate::ebnf::Place;
use crate::source::Source;

/// So many rules are compared in the search for a start, each by a walk over the grammar.
const MAX_START_CANDIDATES: usize = 32;

pub(super) struct WrittenRules<'a> {
    pub(super) rules: Vec<WrittenRule<'a>>,
    pub(super) start: usize,
    /// Whether white space may stand between tokens.
    pub(super) has_spaces: bool,
    by_name: HashMap<&'a str, usize>,
    /// The patterns that the user has given for pieces of prose, by [`prose_key`].
    prose: HashMap<String, &'a str>,
}

/// All productions of one name.
pub(super) struct WrittenRule<'a> {
    pub(super) name: &'a str,
    pub(super) place: Place,
    pub(super) alternatives: Vec<Expr<'a>>,
    /// Whether it is one token, with no white space inside.
    pub(super) is_lexical: bool,
}

impl<'a> WrittenRules<'a> {
    pub(super) fn new(
        productions: Vec<Production<'a, Vec<Expr<'a>>>>,
        layout: &Layout<'_>,
        source: Source<'_>,
        arena: &'a Bump,
        context: &mut Context<'_>,
    ) -> Result<Self, ReadError> {
        let settings = &context.settings;
        let has_spaces = settings.spaces
            || settings.lexical.is_some()
            || source.text.contains(directive::SPACES);
        let mut written = WrittenRules {
            rules: Vec::new(),
            start: 0,
            has_spaces,
            by_name: HashMap::new(),
            prose: HashMap::new(),
        };
        for Production { name, place, is_lexical, body } in productions {
            let index = written.find_or_add(name, place);
            written.rules[index].alternatives.extend(body);
            written.rules[index].is_lexical |= is_lexical;
        }
        written.apply_definitions(arena, context)?;
        let uses = written.uses();
        written.start = written.choose_start(&uses, layout, source, context)?;
        if has_spaces {
            written.choose_lexical(&uses, layout, source, context)?;
        }
        Ok(written)
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    /// The pattern that the user has given for a piece of prose or a bare word.
    pub(super) fn pattern_for(&self, prose: &str) -> Option<&'a str> {
        self.prose.get(&prose_key(prose)).copied()
    }

    fn find_or_add(&mut self, name: &'a str, place: Place) -> usize {
        *self.by_name.entry(name).or_insert_with(|| {
            self.rules.push(WrittenRule {
                name,
                place,
                alternatives: Vec::new(),
                is_lexical: false,
            });
            self.rules.len() - 1
        })
    }

    /// The rule that the user means by a name, which they may give with its angle brackets.
    fn named_by_user(
        &self,
        name: &str,
        flag: &str,
        context: &Context<'_>,
    ) -> Result<usize, ReadError> {
        let name = name_key(name);
        self.find(&name).ok_or_else(|| {
            let message = format!("{flag} names `{name}`, but the grammar has no such rule");
            ReadError::new(context.path, None, message)
                .with_nearest(&name, self.by_name.keys().copied())
        })
    }

    fn all_items(&self) -> impl Iterator<Item = Item<'a>> {
        self.rules.iter().flat_map(|rule| &rule.alternatives).flat_map(|&expr| items(expr))
    }

    /// Puts the user's patterns in the place of rules and of prose.
    fn apply_definitions(
        &mut self,
        arena: &'a Bump,
        context: &Context<'_>,
    ) -> Result<(), ReadError> {
        let failed = |message| ReadError::new(context.path, None, message);
        let mut replaced = Vec::new();
        for definition in &context.settings.definitions {
            let regex = &*arena.alloc_str(&definition.regex);
            pattern::translate(regex, arena, Place::default()).map_err(|why| {
                failed(format!("the pattern for `{}` is faulty: {why}", definition.name))
            })?;
            let name = &*arena.alloc_str(&name_key(&definition.name));
            let key = prose_key(&definition.name);
            let is_prose = self.all_items().any(
                |item| matches!(item, Item::Prose(it) | Item::Word(it) if prose_key(it) == key),
            );
            let is_used = self.all_items().any(|item| matches!(item, Item::Name(it) if it == name));
            if is_used || self.find(name).is_some() {
                replaced.push((self.find_or_add(name, Place::default()), regex));
            } else if !is_prose {
                let names = self.all_items().filter_map(|item| match item {
                    Item::Name(text) | Item::Prose(text) => Some(text),
                    _ => None,
                });
                let message =
                    format!("--define names `{name}`, which is no rule or prose of the grammar");
                return Err(failed(message).with_nearest(name, names));
            }
            self.prose.insert(key, regex);
        }
        // Replacing waits until now, since one definition may name what stands in another's rule.
        for (index, regex) in replaced {
            let rule = &mut self.rules[index];
            rule.alternatives = vec![Expr::leaf(arena, Item::Pattern(regex), rule.place)];
        }
        Ok(())
    }

    /// For each rule, the rules that it refers to.
    fn uses(&self) -> Vec<Vec<usize>> {
        let used = |item| match item {
            Item::Name(name) => self.find(name),
            _ => None,
        };
        let of_rule = |rule: &WrittenRule<'a>| {
            rule.alternatives.iter().flat_map(|&expr| items(expr)).filter_map(used).collect()
        };
        self.rules.iter().map(of_rule).collect()
    }

    /// The start is the first rule, unless the grammar is written from the bottom up. Then it is
    /// the rule that nothing uses and that leads to the most others, the first among them.
    fn choose_start(
        &self,
        uses: &[Vec<usize>],
        layout: &Layout<'_>,
        source: Source<'_>,
        context: &mut Context<'_>,
    ) -> Result<usize, ReadError> {
        if let Some(name) = &context.start {
            return self.named_by_user(name, "--start", context);
        }
        if source.text.starts_with(directive::W3C) {
            return Ok(0);
        }
        if let Some(root) = self.find("root").filter(|_| looks_like_gbnf(layout)) {
            return Ok(root);
        }
        let users = reversed(uses);
        let below_first = reached(uses, [0]);
        let above_first = reached(&users, [0]);
        // A bottom-up grammar may end in a recursive rule, such as that for expressions.
        let is_top =
            |rule: usize| rule + 1 == uses.len() || users[rule].iter().all(|&user| user == rule);
        let is_candidate = |&rule: &usize| above_first[rule] && !below_first[rule] && is_top(rule);
        let size = |&rule: &usize| reached(uses, [rule]).into_iter().filter(|&is| is).count();
        let candidates: Vec<_> =
            (0..uses.len()).filter(is_candidate).take(MAX_START_CANDIDATES).collect();
        let Some(start) = candidates.into_iter().rev().max_by_key(size) else { return Ok(0) };
        let rule = &self.rules[start];
        let message =
            format!("`{}` is taken for the start, since the first rule is a part of it", rule.name);
        context
            .note(|| source.error(rule.place.span(), message).with_hint("--start names another"));
        Ok(start)
    }

    fn choose_lexical(
        &mut self,
        uses: &[Vec<usize>],
        layout: &Layout<'_>,
        source: Source<'_>,
        context: &mut Context<'_>,
    ) -> Result<(), ReadError> {
        if let Some(names) = &context.settings.lexical {
            self.rules.iter_mut().for_each(|rule| rule.is_lexical = false);
            for name in names {
                let index = self.named_by_user(name, "--lexical", context)?;
                self.rules[index].is_lexical = true;
            }
            return Ok(());
        }
        if self.rules.iter().any(|rule| rule.is_lexical) || source.text.contains(directive::SPACES)
        {
            return Ok(());
        }
        let is_capitalized = |rule: &WrittenRule<'_>| rule.name.starts_with(char::is_uppercase);
        let is_in_capitals = |rule: &WrittenRule<'_>| {
            is_capitalized(rule) && rule.name.len() > 1 && !rule.name.contains(char::is_lowercase)
        };
        let start = &self.rules[self.start];
        let marked: Vec<_> = if layout.terminator == Some('.') && is_capitalized(start) {
            // Go's lexical rules are in lower case. So is Oberon's `expression`, but that leads to
            // rules that are not.
            let capitalized = (0..uses.len()).filter(|&rule| is_capitalized(&self.rules[rule]));
            reached(&reversed(uses), capitalized).into_iter().map(|leads_up| !leads_up).collect()
        } else {
            self.rules.iter().map(|rule| is_in_capitals(rule) && !is_in_capitals(start)).collect()
        };
        for (rule, is_marked) in self.rules.iter_mut().zip(&marked) {
            rule.is_lexical = *is_marked;
        }
        if !marked.contains(&true) {
            let message =
                "no rule is marked as lexical, so white space may stand between any two terminals";
            let hint =
                "--lexical names the rules, such as those for names and numbers, that allow none";
            context.note(|| ReadError::new(source.path, None, message.to_owned()).with_hint(hint));
        }
        Ok(())
    }
}

/// A name that the user gave, as the grammar's rules are known.
fn name_key(name: &str) -> String {
    let name = name.trim();
    single_spaced(name.strip_prefix('<').and_then(|name| name.strip_suffix('>')).unwrap_or(name))
}

/// The words of a piece of prose, without the marks around them.
pub(super) fn prose_key(prose: &str) -> String {
    let prose = prose.trim();
    let marks = [("?", "?"), ("/*", "*/"), ("(*", "*)"), ("!!", ""), ("//", ""), ("# ", "")];
    let inside = |(open, close)| prose.strip_prefix(open)?.strip_suffix(close);
    single_spaced(marks.into_iter().find_map(inside).unwrap_or(prose))
}

/// Which rules the edges lead to from some first ones, those included.
fn reached(edges: &[Vec<usize>], first: impl IntoIterator<Item = usize>) -> Vec<bool> {
    let mut is_reached = vec![false; edges.len()];
    let mut pending: Vec<_> = first.into_iter().collect();
    while let Some(rule) = pending.pop() {
        if !std::mem::replace(&mut is_reached[rule], true) {
            pending.extend(&edges[rule]);
        }
    }
    is_reached
}

fn reversed(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut reversed = vec![Vec::new(); edges.len()];
    for (from, targets) in edges.iter().enumerate() {
        targets.iter().for_each(|&to| reversed[to].push(from));
    }
    reversed
}
