//! The files of one grammar: the lexer and the parser, and all that they import.

use std::path::{Path, PathBuf};

use bumpalo::Bump;
use hashbrown::HashSet;

use super::ast::{GrammarKind, Name, Unit};
use super::parse::Parser;
use super::scan::Scanner;
use crate::ReadError;
use crate::context::Context;
use crate::ebnf::Place;
use crate::source::Source;

/// The texts that have been read, for errors that point into them.
pub(super) struct Files<'a> {
    pub(super) arena: &'a Bump,
    texts: Vec<&'a str>,
    paths: Vec<Option<PathBuf>>,
}

/// A grammar's two halves, each with its imports.
pub(super) struct Halves<'a> {
    /// A parser grammar or a combined one.
    pub(super) parser: Unit<'a>,
    /// The grammar that `tokenVocab` names, unless the parser has lexer rules of its own.
    pub(super) vocabulary: Option<Unit<'a>>,
}

impl<'a> Halves<'a> {
    /// The unit that has the lexer rules.
    pub(super) fn lexer(&self) -> &Unit<'a> {
        self.vocabulary.as_ref().unwrap_or(&self.parser)
    }
}

impl<'a> Files<'a> {
    pub(super) fn new(arena: &'a Bump) -> Self {
        Files { arena, texts: Vec::new(), paths: Vec::new() }
    }

    pub(super) fn source(&self, file: usize) -> Source<'_> {
        Source { text: self.texts[file], path: self.paths[file].as_deref() }
    }

    pub(super) fn error(&self, place: Place, message: impl Into<String>) -> ReadError {
        self.source(place.file).error(place.span(), message)
    }

    /// Reads the grammar of which `text` is one file, be that the lexer or the parser.
    pub(super) fn load(
        &mut self,
        text: &'a str,
        context: &mut Context<'_>,
    ) -> Result<Halves<'a>, ReadError> {
        let named = self.parse(text, context.path.map(Path::to_owned), context)?;
        let named = self.with_imports(named, context)?;
        if named.header.kind == GrammarKind::Lexer {
            let path = self.parser_of(&named, context)?;
            let parser = self.open(path, context)?;
            return Ok(Halves {
                parser: self.with_imports(parser, context)?,
                vocabulary: Some(named),
            });
        }
        let has_lexer_rules = named.rules.iter().any(|rule| rule.is_lexer_rule());
        let is_combined = named.header.kind == GrammarKind::Combined;
        if has_lexer_rules || (is_combined && named.header.token_vocab.is_none()) {
            return Ok(Halves { parser: named, vocabulary: None });
        }
        let path = self.lexer_of(&named, context)?;
        let lexer = self.open(path, context)?;
        Ok(Halves { parser: named, vocabulary: Some(self.with_imports(lexer, context)?) })
    }

    /// Adds to a unit the rules of all that it imports, depth first. The first of a name wins.
    fn with_imports(
        &mut self,
        mut unit: Unit<'a>,
        context: &mut Context<'_>,
    ) -> Result<Unit<'a>, ReadError> {
        let mut defined: HashSet<&str> = unit.rules.iter().map(|rule| rule.name.text).collect();
        let mut seen: HashSet<&str> = HashSet::from_iter([unit.header.name.text]);
        let mut pending: Vec<Name<'a>> = unit.header.imports.iter().rev().copied().collect();
        while let Some(name) = pending.pop() {
            if !seen.insert(name.text) {
                continue;
            }
            let path = self.find(name.text, context).ok_or_else(|| self.not_found(name))?;
            let imported = self.open(path, context)?;
            pending.extend(imported.header.imports.iter().rev());
            unit.header.tokens.extend(imported.header.tokens);
            unit.header.channels.extend(imported.header.channels);
            unit.modes.extend(imported.modes);
            unit.rules
                .extend(imported.rules.into_iter().filter(|rule| defined.insert(rule.name.text)));
        }
        Ok(unit)
    }

    /// The file of a parser grammar's lexer.
    fn lexer_of(&self, parser: &Unit<'a>, context: &Context<'_>) -> Result<PathBuf, ReadError> {
        let own = parser.header.name;
        let Some(vocab) = parser.header.token_vocab else {
            let twin = format!("{}Lexer", own.text.strip_suffix("Parser").unwrap_or(own.text));
            return self.find(&twin, context).ok_or_else(|| {
                self.error(own.place, "this parser grammar does not say which lexer it has")
                    .with_hint(format!("add `options {{ tokenVocab = {twin}; }}`"))
            });
        };
        // The lexer of a combined grammar `X` is called `XLexer`.
        let names = [
            Some(vocab.text),
            vocab.text.rsplit(['/', '.']).next(),
            vocab.text.strip_suffix("Lexer"),
        ];
        names
            .into_iter()
            .flatten()
            .find_map(|name| self.find(name, context))
            .ok_or_else(|| self.not_found(vocab))
    }

    /// The file of the parser grammar that has a lexer grammar for its vocabulary.
    fn parser_of(&self, lexer: &Unit<'a>, context: &mut Context<'_>) -> Result<PathBuf, ReadError> {
        let own = lexer.header.name;
        let stem = own.text.strip_suffix("Lexer").unwrap_or(own.text);
        let entries = folders(context).into_iter().filter_map(|folder| {
            let listed = if folder.as_os_str().is_empty() { Path::new(".") } else { &folder };
            Some(listed.read_dir().ok()?.flatten().map(move |entry| folder.join(entry.file_name())))
        });
        let mut users: Vec<PathBuf> = entries.flatten().collect();
        users.retain(|path| {
            let is_grammar =
                path.extension().is_some_and(|extension| extension == "g4") && path.is_file();
            // A neighbour's faults are not this grammar's.
            let Some(bytes) = is_grammar.then(|| context.load_bytes(path).ok()).flatten() else {
                return false;
            };
            let text = String::from_utf8_lossy(&bytes);
            let arena = Bump::new();
            let scanner = Scanner::new(Source { text: &text, path: None }, 0, &arena);
            Parser::new(scanner, context.limits).header().is_ok_and(|header| {
                let is_twin = header.name.text.strip_suffix("Parser") == Some(stem);
                header.kind != GrammarKind::Lexer
                    && header.token_vocab.map_or(is_twin, |vocab| vocab.text == own.text)
            })
        });
        users.sort();
        let twin = format!("{stem}Parser");
        match (
            users.iter().find(|path| path.file_stem().is_some_and(|name| *name == *twin)),
            &users[..],
        ) {
            (Some(path), _) | (None, [path]) => Ok(path.clone()),
            (None, []) => Err(self
                .error(
                    own.place,
                    "this is a lexer grammar, and no parser grammar beside it uses it",
                )
                .with_hint("name the file that has the parser rules")),
            (None, several) => {
                let names: Vec<_> = several.iter().map(|path| path.display().to_string()).collect();
                let error = self.error(own.place, "several parser grammars use this lexer grammar");
                Err(error.with_hint(format!("name one of them: {}", names.join(", "))))
            }
        }
    }

    fn find(&self, grammar: &str, context: &Context<'_>) -> Option<PathBuf> {
        let paths = folders(context).into_iter().map(|folder| folder.join(format!("{grammar}.g4")));
        paths.into_iter().find(|path| path.is_file())
    }

    fn not_found(&self, name: Name<'_>) -> ReadError {
        self.error(name.place, format!("there is no file `{}.g4`", name.text))
            .with_hint("put it beside the grammar, or name its folder with --import-path")
    }

    fn open(&mut self, path: PathBuf, context: &mut Context<'_>) -> Result<Unit<'a>, ReadError> {
        let text = self.arena.alloc_str(&context.load(&path)?);
        self.parse(text, Some(path), context)
    }

    fn parse(
        &mut self,
        text: &'a str,
        path: Option<PathBuf>,
        context: &Context<'_>,
    ) -> Result<Unit<'a>, ReadError> {
        let file = self.texts.len();
        // The arena holds the path as well, since the syntax tree's lifetime is that of its source.
        let shown =
            path.as_ref().map(|path| Path::new(self.arena.alloc_str(&path.to_string_lossy())));
        self.texts.push(text);
        self.paths.push(path);
        let scanner = Scanner::new(Source { text, path: shown }, file, self.arena);
        let unit = Parser::new(scanner, context.limits).unit()?;
        context.budget.check(self.arena.allocated_bytes())?;
        let mut defined = HashSet::new();
        match unit.rules.iter().find(|rule| !defined.insert(rule.name.text)) {
            Some(rule) => {
                Err(self.error(rule.name.place, format!("`{}` is defined twice", rule.name.text)))
            }
            None => Ok(unit),
        }
    }
}

/// Where other files are looked for: beside the grammar, then on the import path.
fn folders(context: &Context<'_>) -> Vec<PathBuf> {
    let own = context.path.and_then(Path::parent).map(Path::to_owned);
    own.into_iter().chain(context.settings.import_paths.iter().cloned()).collect()
}
