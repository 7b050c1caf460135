//! A JSGF grammar's file and those that it imports, and which rule a name in one of them means.

use std::path::{Path, PathBuf};

use bumpalo::Bump;
use hashbrown::HashMap;

use super::parse::{self, File, Name};
use crate::ReadError;
use crate::context::Context;
use crate::source::Source;

/// One file, with what its names stand for.
pub(super) struct Module<'a> {
    text: &'a str,
    path: Option<PathBuf>,
    pub(super) file: File<'a>,
    /// The index of each of its rules, by name.
    own: HashMap<&'a str, usize>,
    /// For each of its imports, the index of the module that it names.
    imported: Vec<usize>,
}

/// A rule, by the index of its module and its index there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct RuleKey {
    pub(super) module: usize,
    pub(super) rule: usize,
}

impl<'a> Module<'a> {
    fn new(
        text: &'a str,
        path: Option<PathBuf>,
        arena: &'a Bump,
        context: &Context<'_>,
    ) -> Result<Self, ReadError> {
        // The parsed file borrows from its source, so the path has to live in the arena too.
        let stored =
            path.as_ref().map(|path| Path::new(&*arena.alloc_str(&path.to_string_lossy())));
        let source = Source { text, path: stored };
        let file = parse::parse(source, arena, context)?;
        let mut own = HashMap::new();
        for (index, rule) in file.rules.iter().enumerate() {
            if own.insert(rule.name.text, index).is_some() {
                let message = format!("`<{}>` is defined twice", rule.name.text);
                return Err(source.error(rule.name.place.span(), message));
            }
        }
        Ok(Module { text, path, file, own, imported: Vec::new() })
    }

    pub(super) fn source(&self) -> Source<'_> {
        Source { text: self.text, path: self.path.as_deref() }
    }

    /// The grammar's name without its package.
    pub(super) fn short_name(&self) -> &'a str {
        self.file.name.rsplit('.').next().unwrap_or_default()
    }

    fn public(&self, name: &str) -> Option<usize> {
        self.own.get(name).copied().filter(|&rule| self.file.rules[rule].is_public)
    }
}

/// Reads a grammar, which becomes module 0, and all that it imports.
pub(super) fn load<'a>(
    text: &'a str,
    arena: &'a Bump,
    context: &mut Context<'_>,
) -> Result<Vec<Module<'a>>, ReadError> {
    let mut modules = vec![Module::new(text, context.path.map(Path::to_owned), arena, context)?];
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let mut known: HashMap<_, _> = context.path.map(|path| (real(path), 0)).into_iter().collect();
    let mut next = 0;
    while next < modules.len() {
        for import in modules[next].file.imports.clone() {
            let (grammar, rule) = import.text.rsplit_once('.').unwrap_or((import.text, "*"));
            let Some(path) = locate(grammar, [&modules[next], &modules[0]], context) else {
                let message = format!("cannot find a file for the grammar `{grammar}`");
                let hint =
                    "it is looked for beside this one; name other folders with --import-path";
                return Err(modules[next]
                    .source()
                    .error(import.place.span(), message)
                    .with_hint(hint));
            };
            let index = *known.entry(real(&path)).or_insert(modules.len());
            if index == modules.len() {
                let text = arena.alloc_str(&context.load(&path)?);
                modules.push(Module::new(text, Some(path), arena, context)?);
            }
            if rule != "*" && modules[index].public(rule).is_none() {
                let message = format!("`{grammar}` has no public rule `<{rule}>`");
                return Err(modules[next].source().error(import.place.span(), message));
            }
            modules[next].imported.push(index);
        }
        next += 1;
    }
    Ok(modules)
}

/// The rule that a name in a module refers to: its own, else an imported one.
pub(super) fn find(modules: &[Module<'_>], module: usize, name: &str) -> Option<RuleKey> {
    let within = &modules[module];
    if let Some(&rule) = within.own.get(name) {
        return Some(RuleKey { module, rule });
    }
    let (qualifier, simple) = name.rsplit_once('.').unwrap_or(("", name));
    let is_qualified_as =
        |module: &Module<'_>| [module.file.name, module.short_name()].contains(&qualifier);
    if is_qualified_as(within)
        && let Some(&rule) = within.own.get(simple)
    {
        return Some(RuleKey { module, rule });
    }
    let offers = |(import, &module): (&Name<'_>, &usize)| {
        let (grammar, rule) = import.text.rsplit_once('.').unwrap_or((import.text, "*"));
        let is_meant = match qualifier {
            "" => rule == "*" || rule == simple,
            _ => qualifier == grammar || is_qualified_as(&modules[module]),
        };
        Some(RuleKey { module, rule: modules[module].public(simple).filter(|_| is_meant)? })
    };
    within.file.imports.iter().zip(&within.imported).find_map(offers)
}

/// The file of the grammar `a.b`, which is `a/b.gram`, `a.b.gram` or `b.gram`, or a `.jsgf` so named.
fn locate(grammar: &str, neighbours: [&Module<'_>; 2], context: &Context<'_>) -> Option<PathBuf> {
    // A name must not lead out of the folders that are searched.
    if grammar.contains(['/', '\\', ':']) || grammar.split('.').any(str::is_empty) {
        return None;
    }
    let stems = [&grammar.replace('.', "/"), grammar, grammar.rsplit('.').next()?];
    let beside = neighbours.into_iter().filter_map(|module| module.path.as_deref()?.parent());
    let folders = context.settings.import_paths.iter().map(PathBuf::as_path).chain(beside);
    let names = stems.map(|stem| ["gram", "jsgf"].map(|extension| format!("{stem}.{extension}")));
    let mut paths = folders.flat_map(|folder| names.iter().flatten().map(|name| folder.join(name)));
    paths.find(|path| path.is_file())
}
