//! The definitions of a file and its imports, under their final names.

use std::path::{Path, PathBuf};

use aglr_grammar::Limit;
use hashbrown::{HashMap, HashSet};

use super::ast::{Definition, Expr, Import, Kind, Name, Statement};
use super::files::{Files, Place};
use super::literal::Literal;
use super::syntax::{self, Dialect};
use super::{library, terminals};
use crate::ReadError;
use crate::context::Context;

/// The start of the names that `%ignore` gives to patterns. Lark sorts terminals by these names.
pub(super) const IGNORED: &str = "__IGNORE_";

/// About how much memory a byte of grammar takes once it is parsed.
const BYTES_PER_BYTE: usize = 64;

#[derive(Default)]
pub(super) struct Module {
    pub(super) definitions: Vec<Definition>,
    /// What each definition matches, if it is a terminal with a body.
    pub(super) patterns: Vec<Option<Literal>>,
    pub(super) ignored: Vec<Name>,
    /// The terminals that others are made of.
    pub(super) fragments: HashSet<String>,
    index: HashMap<String, usize>,
    /// Imports of names that their file lacks. As in Lark, only using one is an error.
    missing: HashMap<String, ReadError>,
}

pub(super) fn load(
    files: &mut Files<'_>,
    context: &mut Context<'_>,
    dialect: Dialect,
) -> Result<Module, ReadError> {
    let module = Loader { files, context }.module(0, dialect)?;
    for name in &module.ignored {
        module.find(name, files)?;
    }
    Ok(module)
}

impl Module {
    pub(super) fn position(&self, name: &str) -> Option<usize> {
        self.index.get(name).copied()
    }

    /// The index of the definition that a name refers to.
    pub(super) fn find(&self, name: &Name, files: &Files<'_>) -> Result<usize, ReadError> {
        self.position(&name.text).ok_or_else(|| {
            let text = &name.text;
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
        self.ignored.iter().any(|ignored| ignored.text == name)
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.definitions.iter().map(|definition| definition.name.text.as_str())
    }

    fn define(&mut self, definition: Definition, files: &Files<'_>) -> Result<(), ReadError> {
        let Name { text, place, .. } = &definition.name;
        if self.index.insert(text.clone(), self.definitions.len()).is_some() {
            let error = files.error(*place, format!("`{text}` is defined more than once"));
            return Err(error.with_hint("`%override` replaces a definition; `%extend` adds to it"));
        }
        self.definitions.push(definition);
        Ok(())
    }

    fn earlier(&mut self, name: &Name, files: &Files<'_>) -> Result<&mut Definition, ReadError> {
        let message =
            || format!("`{}` must be defined or imported before it is changed", name.text);
        let index = self.position(&name.text).ok_or_else(|| files.error(name.place, message()))?;
        Ok(&mut self.definitions[index])
    }

    fn extend(&mut self, more: Definition, files: &Files<'_>) -> Result<(), ReadError> {
        let base = self.earlier(&more.name, files)?;
        let refuse = |why: &str| Err(files.error(more.name.place, format!("`%extend` {why}")));
        if base.parameters.len() != more.parameters.len() {
            return refuse("must give the same parameters as the definition");
        }
        let (Some(body), Some(mut added)) = (&mut base.body, more.body) else {
            return refuse("cannot add to a terminal that is only declared");
        };
        rename(&mut added, &|name| {
            let place = more.parameters.iter().position(|parameter| parameter.text == name);
            place.map_or(name, |place| &base.parameters[place].text).to_owned()
        });
        body.parts.insert(0, added);
        Ok(())
    }

    fn ignore(&mut self, body: Expr, files: &Files<'_>) -> Result<(), ReadError> {
        if let [Expr { kind: Kind::Sequence, parts, .. }] = &body.parts[..]
            && let [Expr { kind: Kind::Name(name), .. }] = &parts[..]
            && name.is_terminal
        {
            self.ignored.push(name.clone());
            return Ok(());
        }
        let text = format!("{IGNORED}{}", self.ignored.len());
        let name = Name { text, is_terminal: true, hidden: true, place: body.place };
        self.ignored.push(name.clone());
        self.define(Definition { name, body: Some(body), ..Definition::default() }, files)
    }

    /// The definitions that the names need. A terminal needs none, as its parts are filled in.
    fn needed<'n>(&self, names: impl Iterator<Item = &'n str>) -> Vec<bool> {
        let mut needed = vec![false; self.definitions.len()];
        let mut definitions: Vec<_> = names.filter_map(|name| self.position(name)).collect();
        while let Some(index) = definitions.pop() {
            let new = !std::mem::replace(&mut needed[index], true);
            let mut pending: Vec<_> = self.definitions[index].body.iter().filter(|_| new).collect();
            while let Some(expr) = pending.pop() {
                if let Kind::Name(name) | Kind::Template(name) = &expr.kind {
                    definitions.extend(self.position(&name.text));
                }
                pending.extend(&expr.parts);
            }
        }
        needed
    }
}

struct Loader<'a, 't, 'c> {
    files: &'a mut Files<'t>,
    context: &'a mut Context<'c>,
}

impl Loader<'_, '_, '_> {
    fn module(&mut self, file: usize, dialect: Dialect) -> Result<Module, ReadError> {
        let (mut imports, mut others) = (Vec::<Import>::new(), Vec::new());
        for statement in syntax::parse(self.files, file, dialect)? {
            match statement {
                Statement::Import(import) => {
                    let same = |old: &&mut Import| {
                        old.path == import.path && old.relative == import.relative
                    };
                    match imports.iter_mut().find(same) {
                        Some(old) => old.names.extend(import.names),
                        None => imports.push(import),
                    }
                }
                other => others.push(other),
            }
        }
        let mut module = Module::default();
        for import in &imports {
            self.import(import, &mut module)?;
        }
        for statement in others {
            match statement {
                Statement::Define(definition) => module.define(definition, self.files)?,
                Statement::Override(definition) => {
                    let earlier = module.earlier(&definition.name, self.files)?;
                    *earlier = definition;
                }
                Statement::Extend(definition) => module.extend(definition, self.files)?,
                Statement::Ignore(body) if file == 0 => module.ignore(body, self.files)?,
                Statement::Ignore(_) | Statement::Import(_) => {}
            }
        }
        terminals::compose(&mut module, self.files, &self.context.budget)?;
        Ok(module)
    }

    fn import(&mut self, import: &Import, into: &mut Module) -> Result<(), ReadError> {
        let from = self.open(import)?;
        let mut names: Vec<(&str, &str)> = Vec::new();
        for (name, alias) in &import.names {
            if from.position(&name.text).is_none() {
                let message = format!("`{}` has no `{}`", import.path.join("."), name.text);
                let mut error =
                    self.files.error(name.place, message).with_nearest(&name.text, from.names());
                if !name.is_terminal && from.patterns.is_empty() {
                    error = error.with_hint("the built-in libraries hold terminals only");
                }
                self.context.warn(|| error.clone());
                into.missing.insert(alias.clone(), error);
            } else if !names.contains(&(&name.text, alias)) {
                names.push((&name.text, alias));
            }
        }
        let prefix = import.path.join("__");
        let new_name = |name: &str| match names.iter().rfind(|pair| pair.0 == name) {
            Some(pair) => pair.1.to_owned(),
            None => match name.strip_prefix('_') {
                Some(bare) => format!("_{prefix}__{bare}"),
                None => format!("{prefix}__{name}"),
            },
        };
        let needed = from.needed(names.iter().map(|pair| pair.0));
        for (mut definition, _) in from.definitions.into_iter().zip(needed).filter(|pair| pair.1) {
            definition.body.iter_mut().for_each(|body| rename(body, &new_name));
            definition.parameters.iter_mut().for_each(|name| name.text = new_name(&name.text));
            let last_name = new_name(&definition.name.text);
            let further =
                names.iter().filter(|pair| pair.0 == definition.name.text && pair.1 != last_name);
            for text in further.map(|pair| pair.1.to_owned()).chain([last_name.clone()]) {
                let name = Name { text, ..definition.name.clone() };
                into.define(Definition { name, ..definition.clone() }, self.files)?;
            }
        }
        Ok(())
    }

    fn open(&mut self, import: &Import) -> Result<Module, ReadError> {
        if let Some(definitions) = library::definitions(import) {
            let mut module = Module::default();
            definitions.into_iter().try_for_each(|terminal| module.define(terminal, self.files))?;
            return Ok(module);
        }
        let place = import.place;
        let Some(importer) = self.files.source(place.file).path else {
            return Err(self
                .files
                .error(place, "only a grammar read from a file can import files"));
        };
        let relative = import.path.iter().collect::<PathBuf>().with_extension("lark");
        let path = importer.with_file_name(relative);
        self.refuse_cycle(&path, place)?;
        let text = self.context.load(&path).map_err(|error| match error.file() {
            None => self.files.error(place, error.message()),
            Some(_) => error,
        })?;
        let file = self.files.add(text, path, place);
        let checked = self.context.budget.check(self.files.bytes * BYTES_PER_BYTE);
        checked.map_err(|limit| self.files.limit(place, limit))?;
        self.module(file, Dialect::Grammar)
    }

    fn refuse_cycle(&self, path: &Path, place: Place) -> Result<(), ReadError> {
        self.files.check(place, Limit::Nesting, self.files.trail(place).count())?;
        let Ok(real) = path.canonicalize() else { return Ok(()) };
        let mut open = self.files.trail(place).filter_map(|at| self.files.source(at.file).path);
        if open.any(|open| open.canonicalize().is_ok_and(|open| open == real)) {
            let message = format!("the imports go round in a circle, back to `{}`", path.display());
            return Err(self.files.error(place, message));
        }
        Ok(())
    }
}

fn rename(expr: &mut Expr, new_name: &impl Fn(&str) -> String) {
    if let Kind::Name(name) | Kind::Template(name) | Kind::Alias(name) = &mut expr.kind {
        name.text = new_name(&name.text);
    }
    expr.parts.iter_mut().for_each(|part| rename(part, new_name));
}
