//! The definitions of a file and its imports, under their final names.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};

use super::ast::{Body, Definition, Leaf, Name};
use super::files::Files;
use super::library;
use super::literal::Literal;
use crate::ReadError;
use crate::ebnf::Kind;

/// The start of the names that `%ignore` gives to patterns. Lark sorts terminals by these names.
pub(super) const IGNORED: &str = "__IGNORE_";

#[derive(Default)]
pub(super) struct Module<'a> {
    pub(super) definitions: Vec<Definition<'a>>,
    /// What each definition matches, if it is a terminal with a body.
    pub(super) patterns: Vec<Option<Literal<&'a str>>>,
    pub(super) ignored: Vec<Name<'a>>,
    /// For each terminal that others are made of, those others.
    pub(super) wholes: HashMap<&'a str, Vec<&'a str>>,
    /// Imports of names that their file lacks. As in Lark, only using one is an error.
    pub(super) missing: HashMap<&'a str, ReadError>,
    index: HashMap<&'a str, usize>,
    ignored_names: HashSet<&'a str>,
}

impl<'a> Module<'a> {
    /// The index of the definition with this name.
    pub(super) fn position(&self, name: &str) -> Option<usize> {
        self.index.get(name).copied()
    }

    /// The index of the definition that a name refers to, or the error for an undefined name.
    pub(super) fn find(&self, name: Name<'_>, files: &Files<'_>) -> Result<usize, ReadError> {
        let text = name.text;
        self.position(text).ok_or_else(|| {
            if let Some(error) = self.missing.get(text) {
                return error.clone();
            }
            let error = files.error(name.place, format!("`{text}` is used but never defined"));
            if library::has_common(text) {
                return error.with_hint(format!("add `%import common.{text}`"));
            }
            error.with_nearest(text, self.names())
        })
    }

    pub(super) fn is_ignored(&self, name: &str) -> bool {
        self.ignored_names.contains(name)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &'a str> {
        self.definitions.iter().map(|definition| definition.name.text)
    }

    pub(super) fn define(
        &mut self,
        definition: Definition<'a>,
        files: &Files<'_>,
    ) -> Result<(), ReadError> {
        let Name { text, place, .. } = definition.name;
        if self.index.insert(text, self.definitions.len()).is_some() {
            let error = files.error(place, format!("`{text}` is defined more than once"));
            return Err(error.with_hint("`%override` replaces a definition; `%extend` adds to it"));
        }
        self.definitions.push(definition);
        Ok(())
    }

    /// The definition that an `%override` or an `%extend` changes.
    pub(super) fn earlier(
        &mut self,
        name: Name<'_>,
        files: &Files<'_>,
    ) -> Result<&mut Definition<'a>, ReadError> {
        let Some(index) = self.position(name.text) else {
            let message =
                format!("`{}` must be defined or imported before it is changed", name.text);
            let missing = self.missing.get(name.text).cloned();
            return Err(missing.unwrap_or_else(|| files.error(name.place, message)));
        };
        Ok(&mut self.definitions[index])
    }

    pub(super) fn extend(
        &mut self,
        more: Definition<'a>,
        files: &Files<'a>,
    ) -> Result<(), ReadError> {
        let base = self.earlier(more.name, files)?;
        let refuse = |why: &str| Err(files.error(more.name.place, format!("`%extend` {why}")));
        if base.parameters.len() != more.parameters.len() {
            return refuse("must give the same parameters as the definition");
        }
        if base.bodies.is_empty() {
            return refuse("cannot add to a terminal that is only declared");
        }
        // The addition may call the parameters by other names than the definition does.
        let as_in_base = |name: &'a str| {
            let position = more.parameters.iter().position(|parameter| parameter.text == name);
            position.map_or(name, |position| base.parameters[position].text)
        };
        let added = more.bodies[0].renamed(files.arena, &as_in_base);
        base.bodies.push(added);
        Ok(())
    }

    /// Ignores a terminal by its name, or a pattern under a name that is made up for it.
    pub(super) fn ignore(&mut self, body: Body<'a>, files: &Files<'a>) -> Result<(), ReadError> {
        if let [alternative] = body.choice.parts()
            && let [only] = alternative.parts()
            && let Kind::Leaf(Leaf::Name(name)) = only.kind()
            && name.is_terminal
            && body.aliases[0].is_none()
        {
            self.ignored_names.insert(name.text);
            self.ignored.push(name);
            return Ok(());
        }
        let text = files.arena.alloc_str(&format!("{IGNORED}{}", self.ignored.len()));
        let name = Name { text, is_terminal: true, hidden: true, place: body.choice.place() };
        self.ignored_names.insert(name.text);
        self.ignored.push(name);
        self.define(Definition { name, bodies: vec![body], ..Definition::default() }, files)
    }

    /// The definitions that the names need, in order. A terminal needs none, as its parts are
    /// filled in.
    pub(super) fn needed<'n>(&self, names: impl Iterator<Item = &'n str>) -> Vec<&Definition<'a>> {
        let mut needed = BTreeSet::new();
        let mut pending: Vec<_> = names.filter_map(|name| self.position(name)).collect();
        while let Some(index) = pending.pop() {
            if !needed.insert(index) {
                continue;
            }
            for node in self.definitions[index].nodes() {
                if let Kind::Leaf(Leaf::Name(name) | Leaf::Template { name, .. }) = node.kind() {
                    pending.extend(self.position(name.text));
                }
            }
        }
        needed.into_iter().map(|index| &self.definitions[index]).collect()
    }

    /// The terminals that a terminal is part of, directly or not.
    pub(super) fn containing(&self, part: &'a str) -> HashSet<&'a str> {
        let mut found = HashSet::new();
        let mut pending = vec![part];
        while let Some(part) = pending.pop() {
            let wholes = self.wholes.get(part).into_iter().flatten().copied();
            pending.extend(wholes.filter(|whole| found.insert(*whole)));
        }
        found
    }
}
