//! From a file and those that it imports to one module.
//!
//! An import copies the named definitions into the importer, and with them, under a prefix, all
//! that they need. After `%import lib.sum`, the rule `term` of `lib.lark` is there as `lib__term`.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use aglr_grammar::Limit;
use hashbrown::{HashMap, HashSet};

use super::ast::{Definition, Import, Imported, Name, Statement};
use super::files::Files;
use super::module::Module;
use super::syntax::{self, Dialect};
use super::{compose, library};
use crate::ReadError;
use crate::context::Context;
use crate::ebnf::Place;

/// About how much memory a byte of grammar takes once it is parsed.
const BYTES_PER_BYTE: usize = 64;

/// An `%import` that [`Reader::read_lark`](crate::Reader::read_lark) asks its caller to find.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LarkImport<'a> {
    /// The name that the caller gave the importing file, or `None` for the grammar itself.
    pub importer: Option<&'a Path>,
    /// The file, such as `dir/lib.lark` for `%import dir.lib.name`.
    pub path: &'a Path,
    /// Whether the import begins with a dot.
    pub is_relative: bool,
    /// Whether a built-in library has all the names that are asked for.
    pub is_built_in: bool,
}

pub(super) type FindImport<'f> = &'f mut dyn FnMut(&LarkImport<'_>) -> Option<(PathBuf, String)>;

pub(super) fn load<'a>(
    files: &mut Files<'a>,
    context: &mut Context<'_>,
    dialect: Dialect,
) -> Result<Module<'a>, ReadError> {
    Loader { files, context, find_import: None, known: HashMap::new(), copied: 0 }.main(dialect)
}

/// As [`load`], with the imports coming from the caller.
pub(super) fn load_with<'a>(
    files: &mut Files<'a>,
    context: &mut Context<'_>,
    find_import: FindImport<'_>,
) -> Result<Module<'a>, ReadError> {
    let find_import: Option<FindImport<'_>> = Some(find_import);
    Loader { files, context, find_import, known: HashMap::new(), copied: 0 }.main(Dialect::Grammar)
}

struct Loader<'l, 'a, 'c> {
    files: &'l mut Files<'a>,
    context: &'l mut Context<'c>,
    /// Takes the place of the file system.
    find_import: Option<FindImport<'l>>,
    /// The files read so far, by their real path. Several others may import each.
    known: HashMap<PathBuf, Rc<Module<'a>>>,
    /// The size of all definitions that imports have copied.
    copied: usize,
}

/// For each imported name, the names that it gets.
type Aliases<'a> = HashMap<&'a str, Vec<&'a str>>;

impl<'a> Loader<'_, 'a, '_> {
    fn main(mut self, dialect: Dialect) -> Result<Module<'a>, ReadError> {
        let module = self.module(0, dialect)?;
        for &name in &module.ignored {
            module.find(name, self.files)?;
        }
        Ok(module)
    }

    /// Reads one file. As in Lark, its imports come first, wherever they are written.
    fn module(&mut self, file: usize, dialect: Dialect) -> Result<Module<'a>, ReadError> {
        let mut statements = syntax::parse(self.files, file, dialect, &self.context.budget)?;
        let imports = take_imports(&mut statements);
        let extended = statements.iter().filter_map(|statement| match statement {
            Statement::Extend(definition) => Some((definition.name.text, definition.name.place)),
            _ => None,
        });
        let extended = extended.collect();
        let mut module = Module::default();
        for import in &imports {
            let from = self.open(import)?;
            let aliases = self.aliases(import, &from, &mut module);
            self.copy(import, &from, &aliases, &mut module)?;
            self.warn_of_extended_parts(import, &from, &extended)?;
        }
        for statement in statements {
            match statement {
                Statement::Define(definition) => module.define(definition, self.files)?,
                Statement::Override(definition) => {
                    let earlier = module.earlier(definition.name, self.files)?;
                    *earlier = definition;
                }
                Statement::Extend(definition) => module.extend(definition, self.files)?,
                // Lark honours `%ignore` only in the main file.
                Statement::Ignore(body) if file == 0 => module.ignore(body, self.files)?,
                Statement::Ignore(_) | Statement::Import(_) => {}
            }
        }
        compose::compose(&mut module, self.files, &self.context.budget)?;
        Ok(module)
    }

    /// The names that an import finds. The others are noted in `into` as missing.
    fn aliases(
        &mut self,
        import: &Import<'a>,
        from: &Module<'a>,
        into: &mut Module<'a>,
    ) -> Aliases<'a> {
        let mut aliases = Aliases::new();
        let mut seen = HashSet::new();
        for &Imported { name, alias } in &import.names {
            if !seen.insert((name.text, alias)) {
                continue;
            }
            if from.position(name.text).is_some() {
                aliases.entry(name.text).or_default().push(alias);
                continue;
            }
            let file = import.path.join(".");
            let error = self.files.error(name.place, format!("`{file}` has no `{}`", name.text));
            // Only a built-in library has no patterns worked out.
            let is_built_in = from.patterns.is_empty() && library::find(import).is_some();
            let error = if is_built_in && !name.is_terminal {
                error.with_hint(format!(
                    "the built-in `{file}` has terminals only; for its rules, copy Lark's \
                     `{file}.lark` beside this grammar"
                ))
            } else {
                error.with_nearest(name.text, from.names())
            };
            self.context.warn(|| error.clone());
            into.missing.insert(alias, error);
        }
        aliases
    }

    /// Copies the imported definitions, and under a prefix, those that they need.
    fn copy(
        &mut self,
        import: &Import<'a>,
        from: &Module<'a>,
        aliases: &Aliases<'a>,
        into: &mut Module<'a>,
    ) -> Result<(), ReadError> {
        let arena = self.files.arena;
        let prefix = import.path.join("__");
        let new_name = |name: &'a str| -> &'a str {
            match aliases.get(name).and_then(|all| all.last()) {
                Some(&alias) => alias,
                // The underscore stays in front, since it makes trees inline the rule.
                None => arena.alloc_str(&match name.strip_prefix('_') {
                    Some(bare) => format!("_{prefix}__{bare}"),
                    None => format!("{prefix}__{name}"),
                }),
            }
        };
        for original in from.needed(aliases.keys().copied()) {
            let mut definition = original.clone();
            definition.bodies.iter_mut().for_each(|body| *body = body.renamed(arena, &new_name));
            definition.parameters.iter_mut().for_each(|name| *name = name.renamed(&new_name));
            let prefixed = [new_name(original.name.text)];
            for &text in aliases.get(original.name.text).map_or(&prefixed[..], Vec::as_slice) {
                let name = Name { text, ..original.name };
                self.copied += definition.size() + text.len();
                self.check_size(import.place)?;
                into.define(Definition { name, ..definition.clone() }, self.files)?;
            }
        }
        Ok(())
    }

    /// In Lark, `%extend LETTER` also changes a `WORD` that was imported with it.
    fn warn_of_extended_parts(
        &mut self,
        import: &Import<'a>,
        from: &Module<'a>,
        extended: &HashMap<&str, Place>,
    ) -> Result<(), ReadError> {
        for Imported { name, alias } in &import.names {
            let Some(&place) = extended.get(alias) else { continue };
            let wholes = from.containing(name.text);
            if wholes.is_empty() {
                continue;
            }
            if let Some(other) = import.names.iter().find(|it| wholes.contains(it.name.text)) {
                let whole = other.alias;
                let message = format!("this does not change the imported `{whole}`, as Lark would");
                let hint = format!("define `{whole}` here, in terms of `{alias}`");
                let error = self.files.error(place, message).with_hint(hint);
                // A program that stands in for Lark must give Lark's answers or none.
                if self.find_import.is_some() {
                    return Err(error);
                }
                self.context.warn(|| error);
            }
        }
        Ok(())
    }

    /// The module that an import names. It is looked for in the import paths, then among the
    /// built-in libraries, then beside the grammar.
    fn open(&mut self, import: &Import<'a>) -> Result<Rc<Module<'a>>, ReadError> {
        let place = import.place;
        let file_name = import.path.iter().collect::<PathBuf>().with_extension("lark");
        if self.find_import.is_some() {
            return self.open_through_caller(import, &file_name);
        }
        // A file that extends a library of its own name must not be found in that library's place.
        let is_usable = |path: &PathBuf| path.is_file() && !self.is_open(path, place);
        let folders = self.context.settings.import_paths.iter();
        if let Some(path) = folders.map(|folder| folder.join(&file_name)).find(is_usable) {
            return self.open_file(path, place);
        }
        let beside = self.beside_grammar(import, &file_name);
        if let Some(built_in) = self.built_in(import)? {
            let suffices = import.names.iter().all(|it| built_in.position(it.name.text).is_some());
            if suffices || !beside.as_ref().is_some_and(is_usable) {
                return Ok(built_in.into());
            }
        }
        let message = match beside {
            Some(path) if path.exists() => return self.open_file(path, place),
            Some(path) => format!("cannot find `{}`", path.display()),
            None if self.context.settings.import_paths.is_empty() => {
                "only a grammar read from a file can import files".to_owned()
            }
            None => format!("cannot find `{}` in the import paths", file_name.display()),
        };
        let hint =
            "imports are looked for beside the grammar; name other folders with --import-path";
        Err(self.files.error(place, message).with_hint(hint))
    }

    fn open_through_caller(
        &mut self,
        import: &Import<'a>,
        path: &Path,
    ) -> Result<Rc<Module<'a>>, ReadError> {
        let place = import.place;
        let has_all = |module: &Module<'a>| {
            import.names.iter().all(|it| module.position(it.name.text).is_some())
        };
        let built_in = self.built_in(import)?.filter(has_all);
        let request = LarkImport {
            importer: self.files.source(place.file).path,
            path,
            is_relative: import.relative,
            is_built_in: built_in.is_some(),
        };
        let Some((name, text)) = self.find_import.as_mut().and_then(|find| find(&request)) else {
            let missing = || self.files.error(place, format!("cannot find `{}`", path.display()));
            return built_in.map(Rc::new).ok_or_else(missing);
        };
        // Imports that go round in a circle end at this limit.
        self.files.check(place, Limit::Nesting, self.files.import_chain(place).count())?;
        match self.known.get(&name) {
            Some(known) => Ok(known.clone()),
            None => self.add_module(&text, name.clone(), name, place),
        }
    }

    fn open_file(&mut self, path: PathBuf, place: Place) -> Result<Rc<Module<'a>>, ReadError> {
        self.files.check(place, Limit::Nesting, self.files.import_chain(place).count())?;
        if self.is_open(&path, place) {
            let message = format!("the imports go round in a circle, back to `{}`", path.display());
            return Err(self.files.error(place, message));
        }
        let real = path.canonicalize().unwrap_or_else(|_| path.clone());
        if let Some(known) = self.known.get(&real) {
            return Ok(known.clone());
        }
        // An error that names no file of its own is shown at the import.
        let text = self.context.load(&path).map_err(|error| match error.file() {
            None => self.files.error(place, error.message()),
            Some(_) => error,
        })?;
        self.add_module(&text, path, real, place)
    }

    /// Reads an imported file, and keeps it under its `real` path.
    fn add_module(
        &mut self,
        text: &str,
        path: PathBuf,
        real: PathBuf,
        place: Place,
    ) -> Result<Rc<Module<'a>>, ReadError> {
        let file = self.files.add(text, path, place);
        self.check_size(place)?;
        let module = Rc::new(self.module(file, Dialect::Grammar)?);
        self.known.insert(real, module.clone());
        Ok(module)
    }

    /// The library that an import names, if it names one.
    fn built_in(&self, import: &Import<'a>) -> Result<Option<Module<'a>>, ReadError> {
        let Some(library) = library::find(import) else { return Ok(None) };
        let mut module = Module::default();
        for terminal in library.terminals {
            module.define(terminal.definition(import, self.files.arena), self.files)?;
            module.wholes.insert(terminal.name, terminal.wholes.to_vec());
        }
        Ok(Some(module))
    }

    /// The file beside the importing one. Without a leading dot, it may also be found from the main
    /// grammar's folder, which is what programs usually give Lark as `import_paths`.
    fn beside_grammar(&self, import: &Import<'_>, file_name: &Path) -> Option<PathBuf> {
        let beside = |file| Some(self.files.source(file).path?.with_file_name(file_name));
        let beside_main = beside(0).filter(|path| !import.relative && path.is_file());
        beside_main.or_else(|| beside(import.place.file))
    }

    /// Whether a file is one of those whose imports led to a place.
    fn is_open(&self, path: &Path, place: Place) -> bool {
        let Ok(real) = path.canonicalize() else { return false };
        let chain = self.files.import_chain(place);
        let mut open = chain.filter_map(|at| self.files.source(at.file).path);
        open.any(|open| open.canonicalize().is_ok_and(|open| open == real))
    }

    fn check_size(&self, place: Place) -> Result<(), ReadError> {
        self.files.check(place, Limit::GrammarSize, self.copied)?;
        let checked = self.context.budget.check((self.files.bytes + self.copied) * BYTES_PER_BYTE);
        checked.map_err(|limit| self.files.limit(place, limit))
    }
}

/// Takes the imports out of the statements, and makes one of all that name the same file.
fn take_imports<'a>(statements: &mut Vec<Statement<'a>>) -> Vec<Import<'a>> {
    let mut imports = Vec::<Import<'a>>::new();
    let mut index = HashMap::new();
    for statement in statements.extract_if(.., |it| matches!(it, Statement::Import(_))) {
        let Statement::Import(import) = statement else { continue };
        let at = *index.entry((import.relative, import.path.clone())).or_insert(imports.len());
        match imports.get_mut(at) {
            Some(earlier) => earlier.names.extend(import.names),
            None => imports.push(import),
        }
    }
    imports
}
