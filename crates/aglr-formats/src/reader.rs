//! From a file to a grammar, whatever the format.

use std::path::{Path, PathBuf};

use aglr_grammar::{Grammar, GrammarBuilder, GrammarError, Limits};
use aglr_input::Encoding;

use crate::context::{Context, Definition, Settings};
use crate::{Dialect, Format, ReadError, Treebank, Warning};

/// Reads grammars and treebanks. See the [crate's front page](crate) for an example.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    format: Option<Format>,
    start: Option<String>,
    limits: Limits,
    encoding: Option<Encoding>,
    tokens: Option<Tokens>,
    settings: Settings,
}

/// What makes a Yacc grammar read text.
#[derive(Clone, Debug)]
struct Tokens {
    origin: Origin,
    /// Whether it was given as a flex file. If not, its content tells.
    is_flex: bool,
}

#[derive(Clone, Debug)]
enum Origin {
    Text(String),
    File(PathBuf),
}

/// A grammar that was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The grammar.
    pub grammar: Grammar,
    /// The format that it was read in.
    pub format: Format,
    /// What the reader assumed or left out. [`Grammar::check`] finds faults in the rules.
    pub warnings: Vec<Warning>,
    /// The files that were read besides the grammar's own: its imports and its tokens.
    pub other_files: Vec<PathBuf>,
}

impl Reader {
    /// A reader that finds out the format and the encoding itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the format. The default goes by the file's extension, else by its content.
    #[must_use]
    pub fn format(self, format: Format) -> Self {
        Reader { format: Some(format), ..self }
    }

    /// Sets the start symbol, in place of the grammar's own.
    #[must_use]
    pub fn start(self, name: impl Into<String>) -> Self {
        Reader { start: Some(name.into()), ..self }
    }

    /// Sets the limits on the sizes of files and grammars.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Reader { limits, ..self }
    }

    /// Sets the encoding of files. The default is as [`aglr_input::decode`] describes.
    #[must_use]
    pub fn encoding(self, encoding: Encoding) -> Self {
        Reader { encoding: Some(encoding), ..self }
    }

    /// Gives a Yacc grammar's terminals their patterns, in Lark's syntax, so that it reads text.
    #[must_use]
    pub fn tokens(self, lark_text: impl Into<String>) -> Self {
        Reader {
            tokens: Some(Tokens { origin: Origin::Text(lark_text.into()), is_flex: false }),
            ..self
        }
    }

    /// As [`tokens`](Self::tokens), from a file.
    #[must_use]
    pub fn tokens_file(self, path: impl Into<PathBuf>) -> Self {
        Reader {
            tokens: Some(Tokens { origin: Origin::File(path.into()), is_flex: false }),
            ..self
        }
    }

    /// Gives a Yacc grammar the lexer of a flex file, so that it reads text. This takes the place
    /// of [`tokens`](Self::tokens).
    #[must_use]
    pub fn flex(self, flex_text: impl Into<String>) -> Self {
        Reader {
            tokens: Some(Tokens { origin: Origin::Text(flex_text.into()), is_flex: true }),
            ..self
        }
    }

    /// As [`flex`](Self::flex), from a file.
    #[must_use]
    pub fn flex_file(self, path: impl Into<PathBuf>) -> Self {
        Reader { tokens: Some(Tokens { origin: Origin::File(path.into()), is_flex: true }), ..self }
    }

    /// Adds a folder in which to look for imported grammars, as Lark's `import_paths` does. Such
    /// folders are tried in order, before the grammar's own.
    #[must_use]
    pub fn import_path(mut self, folder: impl Into<PathBuf>) -> Self {
        self.settings.import_paths.push(folder.into());
        self
    }

    /// Sets Lark's `maybe_placeholders`: whether the rules record where a `[…]` matched nothing,
    /// in [`RuleInfo::placeholders`](aglr_grammar::RuleInfo::placeholders). The default is off.
    #[must_use]
    pub fn maybe_placeholders(mut self, on: bool) -> Self {
        self.settings.maybe_placeholders = on;
        self
    }

    /// Sets Lark's `keep_all_tokens`: whether every rule keeps its punctuation in trees, as if it
    /// were marked with `!`. The default is off.
    #[must_use]
    pub fn keep_all_tokens(mut self, on: bool) -> Self {
        self.settings.keep_all_tokens = on;
        self
    }

    /// Sets whether an ID/LP rule with more than about twelve free sisters is parsed directly, which
    /// is far faster than expanding it. The default is to do so only where the expansion would be
    /// over the limit on grammar size.
    ///
    /// Such a grammar has [hidden features](aglr_unify::FeatureRules::are_hidden). Only the engine
    /// that unifies honours them, and there is no search for repairs.
    #[must_use]
    pub fn direct_orders(mut self, on: bool) -> Self {
        self.settings.direct_orders = on;
        self
    }

    /// Sets the dialect of a BNF or EBNF grammar. By default it is known by its content.
    #[must_use]
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.settings.dialect = Some(dialect);
        self
    }

    /// Lets white space stand between the tokens of a BNF or EBNF grammar: its literals, its classes
    /// and its [`lexical`](Self::lexical) rules. By default the grammar spells every character.
    #[must_use]
    pub fn spaces(mut self, on: bool) -> Self {
        self.settings.spaces = on;
        self
    }

    /// Names the rules of a BNF or EBNF grammar inside which no white space may stand, and allows it
    /// elsewhere. The default under [`spaces`](Self::spaces) is the rules that the dialect marks.
    #[must_use]
    pub fn lexical(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.settings.lexical = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Makes a rule of a BNF or EBNF grammar, or a piece of prose as it is written there, match a
    /// regular expression in the syntax of the `regex` crate.
    #[must_use]
    pub fn define(mut self, name: impl Into<String>, regex: impl Into<String>) -> Self {
        self.settings.definitions.push(Definition { name: name.into(), regex: regex.into() });
        self
    }

    /// Reads a grammar from its text.
    ///
    /// # Errors
    ///
    /// Fails if the text is no grammar in its format, or a limit is reached.
    pub fn read_str(&self, text: &str) -> Result<Loaded, ReadError> {
        let context = self.context(None);
        context.check_input(text.len(), None)?;
        self.read(text.strip_prefix('\u{FEFF}').unwrap_or(text), context)
    }

    /// Reads a grammar from the contents of a file. The path tells the format, appears in errors
    /// and is where imports are looked for.
    ///
    /// # Errors
    ///
    /// Fails if the bytes cannot be decoded or are no grammar, or a limit is reached.
    pub fn read_bytes(&self, bytes: &[u8], path: Option<&Path>) -> Result<Loaded, ReadError> {
        let mut context = self.context(path);
        let text = context.decode(bytes, path)?;
        self.read(&text, context)
    }

    /// Reads a grammar from a file.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be read or is no grammar, or a limit is reached.
    pub fn read_file(&self, path: impl AsRef<Path>) -> Result<Loaded, ReadError> {
        let path = path.as_ref();
        self.read_bytes(&self.context(None).load_bytes(path)?, Some(path))
    }

    /// Reads a Lark grammar for a program that stands in for Lark, and touches no file.
    ///
    /// `find_import` returns the name and the text of an imported file. Where it returns `None`,
    /// the built-in library is taken if there is one.
    ///
    /// # Errors
    ///
    /// Fails if the grammar has a fault, if an import is not found, if the grammar would not mean
    /// what it does in Lark, or at a limit.
    #[cfg(feature = "lark")]
    pub fn read_lark(
        &self,
        text: &str,
        find_import: &mut dyn FnMut(&crate::LarkImport<'_>) -> Option<(PathBuf, String)>,
    ) -> Result<crate::LarkDraft, ReadError> {
        let mut context = self.context(None);
        context.check_input(text.len(), None)?;
        crate::LarkDraft::read(text, &mut context, find_import)
    }

    /// Reads a treebank from a file, with this reader's encoding and limits.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be read or its brackets are faulty, or a limit is reached.
    pub fn read_treebank(&self, path: impl AsRef<Path>) -> Result<Treebank, ReadError> {
        let path = path.as_ref();
        self.read_treebank_bytes(&self.context(None).load_bytes(path)?, Some(path))
    }

    /// Reads a treebank from the contents of a file. The path appears in errors.
    ///
    /// # Errors
    ///
    /// Fails if the bytes cannot be decoded or the brackets are faulty, or a limit is reached.
    pub fn read_treebank_bytes(
        &self,
        bytes: &[u8],
        path: Option<&Path>,
    ) -> Result<Treebank, ReadError> {
        let mut context = self.context(path);
        Treebank::read(context.decode(bytes, path)?.into_owned(), context)
    }

    fn context<'a>(&'a self, path: Option<&'a Path>) -> Context<'a> {
        let context = Context::new(path, &self.limits);
        Context {
            start: self.start.clone(),
            encoding: self.encoding,
            settings: self.settings.clone(),
            ..context
        }
    }

    /// The format that the options or the file's extension stand for, where its content agrees.
    fn format_by_name(&self, text: &str, path: Option<&Path>) -> Option<Format> {
        match path.and_then(Format::from_path) {
            None | Some(Format::Ebnf) if self.settings.dialect.is_some() => Some(Format::Ebnf),
            // People call all kinds of grammar `.bnf`, and JSGF shares `.gram` with the equations.
            Some(Format::Ebnf) => format_by_content(text, path).or(Some(Format::Ebnf)),
            #[cfg(feature = "ebnf")]
            Some(Format::Gram) if crate::jsgf::claims(text) => Some(Format::Jsgf),
            named => named,
        }
    }

    fn read(&self, text: &str, mut context: Context<'_>) -> Result<Loaded, ReadError> {
        let path = context.path;
        let named = self.format.or_else(|| self.format_by_name(text, path));
        // With no rule to go by, the reader of the commonest format says what is wrong.
        let format = named.or_else(|| format_by_content(text, None)).unwrap_or(Format::Cfg);
        // People and `convert` put features into files whose extension says only that they are NLTK's.
        let has_features = || self.format.is_none() && Format::has_features(text);
        let format =
            if named == Some(Format::Cfg) && has_features() { Format::Fcfg } else { format };
        if let Some(tokens) = self.tokens.as_ref().filter(|_| format != Format::Yacc) {
            let flag = if tokens.is_flex { "--flex" } else { "--tokens" };
            let message = format!("{flag} is for Yacc grammars, and this one is {format}");
            return Err(ReadError::new(path, None, message));
        }
        if let Some(flag) = self.settings.ebnf_flag().filter(|_| format != Format::Ebnf) {
            let message = format!("{flag} is for BNF and EBNF grammars, and this one is {format}");
            return Err(ReadError::new(path, None, message).with_hint("--format names the format"));
        }
        let builder = match &self.tokens {
            #[cfg(feature = "yacc")]
            Some(tokens) => self.read_with_tokens(text, tokens, &mut context)?,
            _ => read_rules(format, text, &mut context)
                .map_err(|error| blame_format(error, text, format, named.is_none()))?,
        };
        let grammar = build(builder, &context)?;
        #[cfg(feature = "lark")]
        if format == Format::Lark {
            crate::lark::check_indentation(&grammar, &mut context);
        }
        // Features tell `dog` from `dogs`, though the names of their categories do not.
        let grammar = if format == Format::Fcfg { grammar.with_separate_words() } else { grammar };
        Ok(Loaded { grammar, format, warnings: context.warnings, other_files: context.other_files })
    }

    /// Reads a Yacc grammar together with what cuts its text into tokens.
    #[cfg(feature = "yacc")]
    fn read_with_tokens(
        &self,
        grammar: &str,
        tokens: &Tokens,
        context: &mut Context<'_>,
    ) -> Result<GrammarBuilder, ReadError> {
        let (text, path) = match &tokens.origin {
            Origin::Text(text) => (text.clone(), None),
            Origin::File(path) => (context.load(path)?, Some(path.as_path())),
        };
        if tokens.is_flex || crate::yacc::is_flex(&text) {
            let text = text.strip_prefix('\u{FEFF}').unwrap_or(&text);
            return crate::yacc::read_with_flex(
                grammar,
                crate::source::Source { text, path },
                context,
            );
        }
        let mut builder = crate::yacc::read(grammar, context)
            .map_err(|error| blame_format(error, grammar, Format::Yacc, false))?;
        // Errors and imports are relative to the tokens file, so it gets a context of its own.
        let mut inner = self.context(path);
        crate::lark::attach_tokens(&mut builder, &text, &mut inner)?;
        context.warnings.append(&mut inner.warnings);
        Ok(builder)
    }
}

/// The format that a text seems to be in. A path such as `g.bnf` tips the balance towards its own.
fn format_by_content(text: &str, path: Option<&Path>) -> Option<Format> {
    let otherwise = Format::detect(text);
    #[cfg(feature = "ebnf")]
    if crate::jsgf::claims(text) {
        return Some(Format::Jsgf);
    } else if crate::bnf::claims(text, otherwise, path) {
        return Some(Format::Ebnf);
    }
    otherwise
}

/// Hands the text to the reader of its format.
fn read_rules(
    format: Format,
    text: &str,
    context: &mut Context<'_>,
) -> Result<GrammarBuilder, ReadError> {
    match format {
        #[cfg(feature = "cfg")]
        Format::Cfg => crate::cfg::read(text, context),
        #[cfg(feature = "cfg")]
        Format::Idlp => crate::cfg::read_idlp(text, context),
        #[cfg(feature = "fcfg")]
        Format::Fcfg => crate::fcfg::read(text, context),
        #[cfg(feature = "gram")]
        Format::Gram => crate::gram::read(text, context),
        #[cfg(feature = "yacc")]
        Format::Yacc => crate::yacc::read(text, context),
        #[cfg(feature = "lark")]
        Format::Lark => crate::lark::read(text, context),
        #[cfg(feature = "abnf")]
        Format::Abnf => crate::abnf::read(text, context),
        #[cfg(feature = "ebnf")]
        Format::Ebnf => crate::bnf::read(text, context),
        #[cfg(feature = "ebnf")]
        Format::Jsgf => crate::jsgf::read(text, context),
        #[cfg(feature = "antlr")]
        Format::Antlr => crate::antlr::read(text, context),
        #[allow(unreachable_patterns, reason = "reached only when a feature is off")]
        _ => {
            let message = format!("this program was built without the reader for {format}");
            let hint = format!("turn on the Cargo feature `{}`", format.cargo_feature());
            Err(ReadError::new(context.path, None, message).with_hint(hint))
        }
    }
}

/// Points to `--format` when the real fault may be that the text is in another format.
fn blame_format(error: ReadError, text: &str, format: Format, guessed: bool) -> ReadError {
    if format == Format::Yacc && !text.contains("%%") && text.contains("::=") {
        return error.with_hint("Lemon's grammars, whose rules have `::=`, are not supported");
    }
    if error.hint().is_some() || error.limit().is_some() || error.line().is_none() {
        return error;
    }
    match format_by_content(text, error.file()) {
        Some(other) if other != format && (format, other) != (Format::Idlp, Format::Cfg) => {
            error.with_hint(format!("this was read as {format}; if it is {other}, use --format"))
        }
        None if guessed => error.with_hint(format!("this was read as {format}; see --format")),
        _ => error,
    }
}

/// Makes the grammar, with the start symbol that the user asked for.
fn build(mut builder: GrammarBuilder, context: &Context<'_>) -> Result<Grammar, ReadError> {
    let failed = |message: String| ReadError::new(context.path, None, message);
    context.check_size(&builder).map_err(|limit| failed(limit.to_string()).with_limit(limit))?;
    let Some(name) = &context.start else {
        return builder.build().map_err(|error| failed(error.to_string()));
    };
    let start = builder.nonterminal(name);
    // The rules are needed for a hint only if the start is undefined, and then the grammar has to
    // be built from another one.
    let mut first = builder.clone();
    first.start(start);
    first.build().map_err(|error| match (&error, builder.build()) {
        (GrammarError::UndefinedStart(_), Ok(grammar)) => {
            let defined = grammar.rules().map(|rule| grammar.name(rule.lhs()));
            failed(error.to_string()).with_nearest(name, defined)
        }
        _ => failed(error.to_string()),
    })
}
