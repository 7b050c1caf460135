//! From lexer rules and their commands to the rules of the longest-match lexer.

use aglr_grammar::lexer_rules::{
    LexerMode, LexerRule, LexerRules, LexerRulesError, ModeChange, Outcome, TextExpr,
};
use hashbrown::HashMap;

use super::ast::{Atom, Command, DEFAULT_MODE, EOF, Element, Name, Rule, SetItem, Unit};
use super::files::Files;
use super::tokens::TokenTypes;
use super::unicode::{self, Ranges};
use crate::ReadError;
use crate::ebnf::{Form, Kind, Place};

/// The channels that every lexer has. Those that `channels { … }` declares come next.
const CHANNELS: [&str; 2] = ["DEFAULT_TOKEN_CHANNEL", "HIDDEN"];

struct Translator<'a, 't> {
    files: &'t Files<'a>,
    types: &'t TokenTypes<'a>,
    /// The index of each named rule in `lexer`.
    indices: HashMap<&'a str, usize>,
    lexer: LexerRules,
    /// Whether the rule being translated matches in either case.
    ignore_case: bool,
}

pub(super) fn translate<'a>(
    unit: &Unit<'a>,
    types: &TokenTypes<'a>,
    files: &Files<'a>,
) -> Result<LexerRules, ReadError> {
    let rules: Vec<&Rule<'a>> = unit.rules.iter().filter(|rule| rule.is_lexer_rule()).collect();
    let first_named = types.implicit.len();
    let indices =
        rules.iter().zip(first_named..).map(|(rule, index)| (rule.name.text, index)).collect();
    let ignore_case = unit.header.case_insensitive;
    let mut translator =
        Translator { files, types, indices, lexer: LexerRules::default(), ignore_case };
    translator.declare(unit);
    for &(literal, terminal) in &types.implicit {
        let rule =
            LexerRule::new(translator.literal(literal.code_points), Outcome::Token(terminal));
        translator.add(rule, DEFAULT_MODE);
    }
    for rule in &rules {
        translator.ignore_case = rule.case_insensitive.unwrap_or(ignore_case);
        translator.rule(rule)?;
    }
    if let Err(LexerRulesError::LeftRecursive(index)) = translator.lexer.check(usize::MAX) {
        let name = rules[index - first_named].name;
        return Err(
            files.error(name.place, format!("the lexer rule `{}` is left-recursive", name.text))
        );
    }
    Ok(translator.lexer)
}

impl<'a> Translator<'a, '_> {
    fn declare(&mut self, unit: &Unit<'a>) {
        for name in std::iter::once(DEFAULT_MODE).chain(unit.modes.iter().map(|mode| mode.text)) {
            if self.mode(name).is_none() {
                self.lexer.modes.push(LexerMode::new(name, Vec::new()));
            }
        }
        for name in
            CHANNELS.into_iter().chain(unit.header.channels.iter().map(|channel| channel.text))
        {
            if !self.lexer.channels.iter().any(|known| known == name) {
                self.lexer.channels.push(name.to_owned());
            }
        }
    }

    fn rule(&mut self, rule: &Rule<'a>) -> Result<(), ReadError> {
        let alternatives =
            rule.alternatives.iter().map(|alternative| self.pattern(alternative.elements));
        let pattern = TextExpr::Choice(alternatives.collect::<Result<_, _>>()?);
        if rule.is_fragment {
            self.lexer.rules.push(LexerRule::new(pattern, Outcome::Skip));
            return Ok(());
        }
        let mut new = LexerRule::new(pattern, Outcome::Token(self.types.by_name[rule.name.text]));
        for &command in &rule.commands {
            self.command(command, &mut new)?;
        }
        self.add(new, rule.mode);
        Ok(())
    }

    fn add(&mut self, rule: LexerRule, mode: &str) {
        let mode = self.mode(mode).expect("every mode was declared");
        self.lexer.modes[mode].rules.push(self.lexer.rules.len());
        self.lexer.rules.push(rule);
    }

    /// Applies a command. Of `skip`, `more` and `type`, the last one counts.
    fn command(
        &mut self,
        Command { name, argument }: Command<'a>,
        rule: &mut LexerRule,
    ) -> Result<(), ReadError> {
        match (name.text, argument) {
            ("skip", None) => rule.outcomes = vec![Outcome::Skip],
            ("more", None) => rule.outcomes = vec![Outcome::More],
            ("popMode", None) => rule.mode_changes.push(ModeChange::Pop),
            ("type", Some(token)) if token.text == EOF => rule.outcomes = vec![Outcome::Stop],
            ("type", Some(token)) => {
                let known = self.types.by_name.get(token.text);
                let unknown = || self.unknown(token, "token", self.types.by_name.keys().copied());
                rule.outcomes = vec![Outcome::Token(*known.ok_or_else(unknown)?)];
            }
            ("channel", Some(channel)) => rule.channel = Some(self.channel(channel)?),
            (verb @ ("mode" | "pushMode"), Some(mode)) => {
                let numbered =
                    mode.text.parse().ok().filter(|&index| index < self.lexer.modes.len());
                let unknown =
                    || self.unknown(mode, "mode", self.lexer.modes.iter().map(|mode| &*mode.name));
                let index = self.mode(mode.text).or(numbered).ok_or_else(unknown)?;
                rule.mode_changes.push(if verb == "mode" {
                    ModeChange::Set(index)
                } else {
                    ModeChange::Push(index)
                });
            }
            _ => {
                let hint = "the commands are skip, more, type(T), channel(C), mode(M), pushMode(M) and popMode";
                return Err(self
                    .files
                    .error(name.place, "this is no lexer command")
                    .with_hint(hint));
            }
        }
        Ok(())
    }

    fn mode(&self, name: &str) -> Option<usize> {
        self.lexer.modes.iter().position(|mode| mode.name == name)
    }

    /// A channel by its name or number. A number beyond those declared becomes its own name.
    fn channel(&mut self, name: Name<'a>) -> Result<usize, ReadError> {
        let channels = &self.lexer.channels;
        let is_declared = |&index: &usize| {
            channels.get(index).is_some_and(|it: &String| it.parse::<usize>().is_err())
        };
        let number = name.text.parse::<usize>().ok();
        match channels.iter().position(|known| known == name.text).or(number.filter(is_declared)) {
            Some(index) => Ok(index),
            None if number.is_none() => {
                Err(self.unknown(name, "channel", channels.iter().map(String::as_str)))
            }
            None => {
                self.lexer.channels.push(name.text.to_owned());
                Ok(self.lexer.channels.len() - 1)
            }
        }
    }

    fn pattern(&self, element: Element<'a>) -> Result<TextExpr, ReadError> {
        element.fold(|element, mut parts| {
            Ok(match element.kind() {
                Kind::Leaf(atom) => self.atom(atom, element.place())?,
                Kind::Sequence(_) | Kind::Choice(_) if parts.len() == 1 => parts.remove(0),
                Kind::Sequence(_) => TextExpr::Sequence(parts),
                Kind::Choice(_) => TextExpr::Choice(parts),
                Kind::Repeat(repeat, _) => {
                    let part = Box::new(parts.remove(0));
                    TextExpr::Repeat {
                        part,
                        min: repeat.min,
                        max: repeat.max,
                        lazy: repeat.form == Form::Lazy,
                    }
                }
            })
        })
    }

    fn atom(&self, atom: Atom<'a>, place: Place) -> Result<TextExpr, ReadError> {
        Ok(match atom {
            Atom::Token(EOF) => TextExpr::EndOfInput,
            Atom::Token(text) => {
                let unknown = || {
                    self.unknown(Name { text, place }, "lexer rule", self.indices.keys().copied())
                };
                TextExpr::Call(*self.indices.get(text).ok_or_else(unknown)?)
            }
            Atom::Rule(name) => {
                return Err(self
                    .files
                    .error(place, format!("a lexer rule cannot use the parser rule `{name}`")));
            }
            Atom::Literal(literal) => self.literal(literal.code_points),
            Atom::Set(items) => TextExpr::set(self.set(items, place)?),
            Atom::Any => TextExpr::Set(vec![(0, unicode::LAST)]),
            Atom::Not(inner) => TextExpr::Set(unicode::complement(self.members(inner)?)),
            Atom::Labelled(_, inner) => self.pattern(inner)?,
        })
    }

    fn literal(&self, code_points: &[u32]) -> TextExpr {
        TextExpr::Sequence(code_points.iter().map(|&c| TextExpr::set(self.range(c, c))).collect())
    }

    fn range(&self, low: u32, high: u32) -> Ranges {
        if self.ignore_case { unicode::both_cases(low, high).to_vec() } else { vec![(low, high)] }
    }

    fn set(&self, items: &[SetItem<'_>], place: Place) -> Result<Ranges, ReadError> {
        let mut ranges = Vec::new();
        for &item in items {
            ranges.extend(match item {
                SetItem::Range(low, high) => self.range(low, high),
                SetItem::Property { name, negated } => {
                    let unknown =
                        || self.files.error(place, format!("`{name}` is no Unicode property"));
                    let members = unicode::property(name).ok_or_else(unknown)?;
                    if negated { unicode::complement(members) } else { members }
                }
            });
        }
        Ok(ranges)
    }

    /// The code points of what follows `~`.
    fn members(&self, element: Element<'a>) -> Result<Ranges, ReadError> {
        element.fold(|element, parts: Vec<Ranges>| match element.kind() {
            Kind::Leaf(Atom::Set(items)) => self.set(items, element.place()),
            Kind::Leaf(Atom::Literal(literal)) if literal.code_points.len() == 1 => {
                Ok(self.range(literal.code_points[0], literal.code_points[0]))
            }
            Kind::Choice(_) | Kind::Sequence([_]) => Ok(parts.concat()),
            _ => Err(self
                .files
                .error(element.place(), "`~` takes only single characters, ranges and sets")),
        })
    }

    fn unknown<'n>(
        &self,
        name: Name<'_>,
        what: &str,
        known: impl Iterator<Item = &'n str>,
    ) -> ReadError {
        self.files
            .error(name.place, format!("there is no {what} `{}`", name.text))
            .with_nearest(name.text, known)
    }
}
