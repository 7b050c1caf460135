//! From a grammar file and options to a parser.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use aglr_formats::{Dialect, Format, Reader, Warning};
use aglr_grammar::{Grammar, Limit, Limits};
use aglr_input::Encoding;
use aglr_table::{Table, TableKind};

use crate::error::BuildError;
use crate::options::{Engine, GrammarSource, Lexer, Options};
use crate::parser::Parser;
use crate::plan::setup::Setup;
use crate::plan::tables::SMALL_GRAMMAR;

/// Makes a [`Parser`] with other options than the defaults.
///
/// ```
/// use aglr::{Engine, Parser};
///
/// let builder = Parser::builder().engine(Engine::Drit).start("NP").ignore_case(true);
/// let parser = builder.build("S -> NP 'runs' \n NP -> 'the' 'dog'")?;
/// assert_eq!(parser.tree("The Dog")?.to_string(), "(NP The Dog)");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ParserBuilder {
    reader: Reader,
    start: Option<String>,
    has_tokens: bool,
    maybe_placeholders: bool,
    keep_all_tokens: bool,
    /// Whether an option for BNF and EBNF was given, which a saved table cannot honour.
    has_ebnf_options: bool,
    options: Options,
}

/// What a grammar file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GrammarFile {
    /// The grammar.
    pub grammar: Grammar,
    /// The format that it was written in, unless it was saved with a table.
    pub format: Option<Format>,
    /// The table that it was saved with.
    pub table: Option<Table>,
    /// What the reader assumed or left out.
    pub warnings: Vec<Warning>,
    /// The files that were read besides the grammar's own: its imports and its tokens.
    pub other_files: Vec<PathBuf>,
    source: Option<Arc<GrammarSource>>,
}

impl Parser {
    /// The parser of a grammar's text, in any [`Format`].
    ///
    /// # Errors
    ///
    /// As for [`ParserBuilder::build`].
    pub fn new(grammar: &str) -> Result<Parser, BuildError> {
        Self::builder().build(grammar)
    }

    /// The parser of a grammar file or a saved table.
    ///
    /// # Errors
    ///
    /// As for [`ParserBuilder::build`].
    pub fn from_file(path: impl AsRef<Path>) -> Result<Parser, BuildError> {
        Self::builder().build_file(path)
    }

    /// The parser of the contents of a grammar file or a saved table, as from `include_bytes!`.
    ///
    /// # Errors
    ///
    /// As for [`ParserBuilder::build`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Parser, BuildError> {
        Self::builder().build_bytes(bytes)
    }

    /// The parser of a grammar that was built in code.
    ///
    /// # Errors
    ///
    /// As for [`ParserBuilder::build`].
    pub fn from_grammar(grammar: &Grammar) -> Result<Parser, BuildError> {
        Self::builder().build_grammar(grammar)
    }

    /// A builder, for other options than the defaults.
    pub fn builder() -> ParserBuilder {
        ParserBuilder::default()
    }
}

impl ParserBuilder {
    /// Sets the algorithm. The default is [`Engine::Auto`].
    pub fn engine(mut self, engine: Engine) -> Self {
        self.options.engine = engine;
        self
    }

    /// Makes [`Engine::Auto`] use this engine alone, in order to show its work. Unlike with
    /// [`engine`](Self::engine), a grammar with precedence is not refused but goes to Tomita's
    /// engine, and a small grammar gets the LALR table that is printed for it.
    pub fn prefer(mut self, engine: Engine) -> Self {
        self.options.preferred = Some(engine);
        self
    }

    /// Sets the kind of table for the general LR engines, which by default build SLR states as the
    /// input needs them. It does not change what [`Engine::Auto`] chooses.
    ///
    /// Precedence and resolving are always applied to exact look-ahead, so with them
    /// [`TableKind::Lr0`] and [`TableKind::Slr`] mean [`TableKind::Lalr`].
    pub fn table(mut self, kind: TableKind) -> Self {
        self.options.table = Some(kind);
        self
    }

    /// Settles the conflicts that precedence leaves, as Bison and Lark's LALR mode do, so that an
    /// input has one tree at most. By default every reading is kept.
    pub fn resolve(mut self, resolve: bool) -> Self {
        self.options.resolve = resolve;
        self
    }

    /// Sets how text is cut into tokens. The default is [`Lexer::Contextual`].
    pub fn lexer(mut self, lexer: Lexer) -> Self {
        self.options.lexer = lexer;
        self
    }

    /// Makes words and patterns match in upper or lower case.
    pub fn ignore_case(mut self, ignore_case: bool) -> Self {
        self.options.ignore_case = ignore_case;
        self
    }

    /// Sets whether the contextual lexer turns indentation into `_INDENT` and `_DEDENT` tokens. By
    /// default it does if the grammar declares them.
    pub fn indentation(mut self, indentation: bool) -> Self {
        self.options.indentation = Some(indentation);
        self
    }

    /// Makes [`Parser::read_fst`] and [`Parser::read_slf`] take all ways between two states through
    /// empty arcs as one, with the sum of their weights. By default each is a path of its own.
    ///
    /// Large lattices need this. It lowers counts, and may raise the weight of the best parse.
    pub fn merge_empty(mut self, merge: bool) -> Self {
        self.options.merge_empty = merge;
        self
    }

    /// Says whether a sentence is cut into words as the Penn Treebank cuts it: `don't` into `do` and
    /// `n't`, and quotes, brackets and the final stop off their words. By default it is if the
    /// grammar was induced from a treebank's words and the sentence is plainly not cut yet.
    pub fn treebank_words(mut self, cut: bool) -> Self {
        self.options.treebank_words = Some(cut);
        self
    }

    /// With a grammar of latent subcategories, makes [`Parser::tree`] give the best derivation, and
    /// [`Parser::posteriors`] prune nothing. That is much slower than the default search, which is
    /// approximate, and its trees are less accurate. Other grammars are always parsed exactly.
    pub fn exact(mut self, exact: bool) -> Self {
        self.options.exact = exact;
        self
    }

    /// Lets [`Parser::tree`] drop what falls more than `width` below the best log probability of
    /// its span. That is faster, but may miss the best tree. The default is exact.
    pub fn beam(mut self, width: f64) -> Self {
        self.options.beam = Some(width);
        self
    }

    /// Sets the limits for reading the grammar, building tables and each input.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.reader = self.reader.limits(limits.clone());
        self.options.limits = limits;
        self
    }

    /// Sets the start symbol, in place of the grammar's own.
    pub fn start(mut self, name: impl Into<String>) -> Self {
        let name = name.into();
        self.reader = self.reader.start(name.clone());
        self.start = Some(name);
        self
    }

    /// Sets the grammar's format. The default goes by the file's extension, else by its content.
    pub fn format(mut self, format: Format) -> Self {
        self.reader = self.reader.format(format);
        self
    }

    /// Sets the encoding of the grammar's files. By default it is detected.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.reader = self.reader.encoding(encoding);
        self
    }

    /// Gives a Yacc grammar's terminals their patterns, in Lark's syntax, so that it reads text.
    pub fn tokens(mut self, lark_text: impl Into<String>) -> Self {
        self.reader = self.reader.tokens(lark_text);
        self.has_tokens = true;
        self
    }

    /// As [`tokens`](Self::tokens), from a file.
    pub fn tokens_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.reader = self.reader.tokens_file(path);
        self.has_tokens = true;
        self
    }

    /// Makes a `[…]` of a Lark grammar that matches nothing leave
    /// [placeholders](crate::Node::is_placeholder) in trees, so that each child keeps its index.
    ///
    /// ```
    /// let builder = aglr::Parser::builder().maybe_placeholders(true);
    /// let parser = builder.build(r#"start: [/-/] /[0-9]/"#)?;
    /// assert_eq!(parser.tree("7")?.to_string(), "(start None 7)");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn maybe_placeholders(mut self, on: bool) -> Self {
        self.reader = self.reader.maybe_placeholders(on);
        self.maybe_placeholders = on;
        self
    }

    /// Makes the trees of a Lark grammar keep the tokens that they would leave out.
    pub fn keep_all_tokens(mut self, on: bool) -> Self {
        self.reader = self.reader.keep_all_tokens(on);
        self.keep_all_tokens = on;
        self
    }

    /// Parses ID/LP rules with more than about twelve free sisters directly, which is far faster than
    /// expanding them, but allows no other engine, no repair and no probabilities of the next word.
    /// By default this is done only where the expansion would be over the limit on grammar size.
    pub fn direct_orders(mut self, on: bool) -> Self {
        self.reader = self.reader.direct_orders(on);
        self
    }

    /// Gives a Yacc grammar the lexer of a flex file, so that it reads text.
    ///
    /// ```
    /// let builder = aglr::Parser::builder().flex("%%\n[0-9]+ return NUM;\n. return *yytext;");
    /// let parser = builder.build("%token NUM\n%%\nsum: NUM | sum '+' NUM;")?;
    /// assert_eq!(parser.tree("1+23")?.to_string(), "(sum (sum 1) + 23)");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn flex(mut self, flex_text: impl Into<String>) -> Self {
        self.reader = self.reader.flex(flex_text);
        self.has_tokens = true;
        self
    }

    /// As [`flex`](Self::flex), from a file.
    pub fn flex_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.reader = self.reader.flex_file(path);
        self.has_tokens = true;
        self
    }

    /// Adds a folder in which a Lark or JSGF grammar's imports are looked for, before its own.
    pub fn import_path(mut self, folder: impl Into<PathBuf>) -> Self {
        self.reader = self.reader.import_path(folder);
        self
    }

    /// Sets the dialect of a BNF or EBNF grammar. By default it is known by its content.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.reader = self.reader.dialect(dialect);
        self
    }

    /// Lets white space stand between the tokens of a BNF or EBNF grammar: its literals, its classes
    /// and its [`lexical`](Self::lexical) rules. By default the grammar spells every character.
    pub fn spaces(mut self, on: bool) -> Self {
        self.reader = self.reader.spaces(on);
        self.has_ebnf_options |= on;
        self
    }

    /// Names the rules of a BNF or EBNF grammar inside which no white space may stand, and allows it
    /// elsewhere. The default under [`spaces`](Self::spaces) is the rules that the dialect marks.
    ///
    /// ```
    /// let builder = aglr::Parser::builder().lexical(["number"]).define("digit", "[0-9]");
    /// let parser = builder.build("sum = number, {'+', number}; number = digit, {digit};")?;
    /// assert!(parser.tree("12 + 3").is_ok());
    /// assert!(parser.tree("1 2 + 3").is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn lexical(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.reader = self.reader.lexical(names);
        self.has_ebnf_options = true;
        self
    }

    /// Makes a rule of a BNF or EBNF grammar, or a piece of prose as it is written there, match a
    /// regular expression in the syntax of the `regex` crate.
    pub fn define(mut self, name: impl Into<String>, regex: impl Into<String>) -> Self {
        self.reader = self.reader.define(name, regex);
        self.has_ebnf_options = true;
        self
    }

    /// The parser of a grammar's text.
    ///
    /// # Errors
    ///
    /// Fails if the grammar cannot be read, is beyond the limits, or does not fit the options.
    pub fn build(&self, grammar: &str) -> Result<Parser, BuildError> {
        let file = self.reader.read_str(grammar)?.into();
        let reader = || self.reader.clone().encoding(Encoding::UTF_8);
        self.build_loaded(with_source(file, reader, grammar.as_bytes(), None))
    }

    /// The parser of a grammar file or a saved table.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build).
    pub fn build_file(&self, path: impl AsRef<Path>) -> Result<Parser, BuildError> {
        self.build_loaded(self.load(path)?)
    }

    /// The parser of the contents of a grammar file or a saved table, as from `include_bytes!`.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build).
    pub fn build_bytes(&self, bytes: &[u8]) -> Result<Parser, BuildError> {
        self.build_loaded(self.load_bytes(bytes, None)?)
    }

    /// The parser of a grammar that was built in code.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build).
    pub fn build_grammar(&self, grammar: &Grammar) -> Result<Parser, BuildError> {
        self.build_loaded(self.restart(grammar, None)?)
    }

    /// The parser of what [`load`](Self::load) gave.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build).
    pub fn build_loaded(&self, mut file: GrammarFile) -> Result<Parser, BuildError> {
        file.grammar.check_size(&self.options.limits)?;
        // The printed table has a column for each word, so the traced one must have too.
        if self.options.preferred.is_some()
            && file.table.is_none()
            && file.grammar.backbone().item_count() <= SMALL_GRAMMAR
        {
            file.grammar = file.grammar.with_separate_words();
        }
        let options = Options { source: file.source, ..self.options.clone() };
        let setup = Setup::new(&file.grammar, file.table.as_ref(), options)?;
        Ok(Parser::of_setup(setup, file.warnings))
    }

    /// Reads a grammar file or a saved table, without making a parser of it. One reading can then
    /// serve several parsers, through [`build_loaded`](Self::build_loaded).
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be read, has a fault, or is beyond the limits.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<GrammarFile, BuildError> {
        let path = path.as_ref();
        let most = self.options.limits.get(Limit::InputSize);
        let read = |file: std::fs::File| {
            let size = file.metadata().map_or(0, |metadata| metadata.len());
            let mut bytes = Vec::with_capacity(size.min(most) as usize + 1);
            (size <= most && file.take(most + 1).read_to_end(&mut bytes).is_ok()).then_some(bytes)
        };
        match std::fs::File::open(path).ok().and_then(read) {
            Some(bytes) => self.load_bytes(&bytes, Some(path)),
            // The reader says best why a file cannot be read.
            None => Ok(self.reader.read_file(path)?.into()),
        }
    }

    fn load_bytes(&self, bytes: &[u8], path: Option<&Path>) -> Result<GrammarFile, BuildError> {
        if !Table::is_saved(bytes) && path.and_then(Path::extension).is_none_or(|it| it != "aglr") {
            let file = self.reader.read_bytes(bytes, path)?.into();
            return Ok(with_source(file, || self.reader.clone(), bytes, path));
        }
        if self.has_tokens {
            let reason =
                "a saved table has its tokens already; give --tokens or --flex when saving it";
            return Err(BuildError::Unsuitable(reason.to_owned()));
        }
        if self.maybe_placeholders || self.keep_all_tokens {
            let reason = "a saved table has the shape of its trees already; give \
                          --maybe-placeholders and --keep-all-tokens when saving it";
            return Err(BuildError::Unsuitable(reason.to_owned()));
        }
        if self.has_ebnf_options {
            let reason = "a saved table has its rules already; give --spaces, --lexical and \
                          --define when saving it";
            return Err(BuildError::Unsuitable(reason.to_owned()));
        }
        let table = Table::from_bytes(bytes, &self.options.limits)?;
        self.restart(table.grammar(), Some(&table))
    }

    /// Applies the start symbol to a grammar that no reader has applied it to.
    fn restart(&self, grammar: &Grammar, table: Option<&Table>) -> Result<GrammarFile, BuildError> {
        let (grammar, table) = match self.start.as_deref() {
            Some(name) if name != grammar.name(grammar.start()) => {
                (grammar.with_start(name)?, None)
            }
            _ => (grammar.clone(), table.cloned()),
        };
        Ok(GrammarFile {
            source: None,
            grammar,
            format: None,
            table,
            warnings: Vec::new(),
            other_files: Vec::new(),
        })
    }
}

impl From<aglr_formats::Loaded> for GrammarFile {
    fn from(loaded: aglr_formats::Loaded) -> Self {
        let aglr_formats::Loaded { grammar, format, warnings, other_files, .. } = loaded;
        GrammarFile {
            grammar,
            format: Some(format),
            table: None,
            warnings,
            other_files,
            source: None,
        }
    }
}

/// Keeps the text of a small BNF or EBNF grammar, so that [`Parser::diagnose`] can try `--spaces`.
fn with_source(
    mut file: GrammarFile,
    reader: impl FnOnce() -> Reader,
    bytes: &[u8],
    path: Option<&Path>,
) -> GrammarFile {
    const MAX_KEPT: usize = 256 << 10;
    if file.format == Some(Format::Ebnf) && bytes.len() <= MAX_KEPT {
        let path = path.map(Path::to_owned);
        file.source = Some(Arc::new(GrammarSource { reader: reader(), bytes: bytes.into(), path }));
    }
    file
}
