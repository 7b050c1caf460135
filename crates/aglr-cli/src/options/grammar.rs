//! The grammar file, and how to read it.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use aglr::{
    BuildError, Encoding, FeatureRules, Finding, Format, GrammarFile, Limit, Limits, LoadError,
    ParserBuilder,
};
use aglr_formats::report::Severity;

use super::ebnf::EbnfOptions;
use super::limits::LimitOptions;
use crate::beside;
use crate::console::Console;
use crate::files;
use crate::status::Failure;

/// Commands other than `check` show this many of the grammar's findings.
const FINDINGS_SHOWN: usize = 3;

#[derive(clap::Args)]
pub(crate) struct GrammarOptions {
    /// The grammar: .cfg, .pcfg, .gram, .idlp, .y, .g4, .lark, .abnf, .bnf, .ebnf, .gbnf, .jsgf, or a saved .aglr table
    #[arg(value_name = "GRAMMAR")]
    pub(crate) path: PathBuf,

    /// The grammar's format: cfg, pcfg, gram, idlp, yacc, antlr, lark, abnf, ebnf or jsgf [default: by extension, else by content]
    #[arg(long, help_heading = "Grammar")]
    format: Option<Format>,

    /// Start from this symbol
    #[arg(long, value_name = "SYMBOL", help_heading = "Grammar")]
    start: Option<String>,

    /// The patterns of a Yacc grammar's tokens, in Lark's syntax; inputs are then text
    #[arg(long, value_name = "FILE", help_heading = "Grammar")]
    tokens: Option<PathBuf>,

    /// A Yacc grammar's flex file; inputs are then text [default: the .l of the same name, for text]
    #[arg(long, value_name = "FILE", conflicts_with = "tokens", help_heading = "Grammar")]
    flex: Option<PathBuf>,

    /// The flex file beside the grammar, once the inputs have turned out to be text.
    #[arg(skip)]
    flex_beside: OnceLock<PathBuf>,

    /// The encoding of input files, and of a grammar that is not UTF-8 [default: detected]
    #[arg(long, value_name = "NAME", help_heading = "Grammar")]
    pub(crate) encoding: Option<Encoding>,

    /// Show None where a [...] of a Lark grammar matched nothing
    #[arg(long, help_heading = "Grammar")]
    maybe_placeholders: bool,

    /// Keep the punctuation and _TERMINALS that a Lark grammar's trees leave out
    #[arg(long, help_heading = "Grammar")]
    keep_all_tokens: bool,

    /// Look for imported grammars in this folder too; may be repeated
    #[arg(long, value_name = "DIR", help_heading = "Grammar")]
    import_path: Vec<PathBuf>,

    #[command(flatten)]
    ebnf: EbnfOptions,

    #[command(flatten)]
    limits: LimitOptions,
}

impl GrammarOptions {
    pub(crate) fn limits(&self) -> Limits {
        self.limits.get()
    }

    /// Reads the grammar, and shows what is worth a warning.
    pub(crate) fn load(&self, console: &Console) -> Result<GrammarFile, Failure> {
        self.load_with(console, ParserBuilder::default())
    }

    /// As [`load`](Self::load), with the further options for reading that `builder` has.
    pub(crate) fn load_with(
        &self,
        console: &Console,
        builder: ParserBuilder,
    ) -> Result<GrammarFile, Failure> {
        let file = self.read_with(builder)?;
        if !console.is_quiet() {
            file.warnings.iter().for_each(|warning| console.say(&console.colored(warning)));
            let findings = file.grammar.warnings();
            findings
                .iter()
                .take(FINDINGS_SHOWN)
                .for_each(|finding| console.warn(self.locate(finding)));
            if let Some(more @ 1..) = findings.len().checked_sub(FINDINGS_SHOWN) {
                let note = format!("{more} more; `aglr check {}` lists them", self.path.display());
                console.say(&console.render(Severity::Note, note));
            }
        }
        Ok(file)
    }

    /// As [`load`](Self::load), for a command that cannot do with an ID/LP rule that is too large to
    /// be written as plain rules.
    pub(crate) fn load_expanded(&self, console: &Console) -> Result<GrammarFile, Failure> {
        let file = self.load(console)?;
        if file.grammar.extension::<FeatureRules>().is_some_and(FeatureRules::are_hidden) {
            return Err(aglr::Error::from(self.limits().exceeded(Limit::GrammarSize)).into());
        }
        Ok(file)
    }

    /// Takes up a flex file beside a Yacc grammar, unless the inputs are the names of tokens.
    pub(crate) fn look_beside(&self, console: &Console, samples: impl FnOnce() -> Vec<String>) {
        let has_no_lexer = self.tokens.is_none() && self.flex.is_none();
        let Some(flex) = beside::flex_file(&self.path).filter(|_| has_no_lexer) else { return };
        // A fault in the grammar is reported when it is read for use.
        if self.read().is_ok_and(|file| beside::is_text(&file.grammar, &samples())) {
            if !console.is_quiet() {
                let note = format!("the input is text, so {} is its lexer", flex.display());
                console.say(&console.render(Severity::Note, note));
            }
            self.flex_beside.get_or_init(|| flex);
        }
    }

    /// Reads the grammar without a word.
    pub(crate) fn read(&self) -> Result<GrammarFile, Failure> {
        self.read_with(ParserBuilder::default())
    }

    fn read_with(&self, builder: ParserBuilder) -> Result<GrammarFile, Failure> {
        let mut builder = builder.limits(self.limits());
        builder =
            self.import_path.iter().fold(self.ebnf.apply(builder), ParserBuilder::import_path);
        if let Some(format) = self.format {
            builder = builder.format(format);
        }
        if let Some(start) = &self.start {
            builder = builder.start(start);
        }
        if let Some(tokens) = &self.tokens {
            builder = builder.tokens_file(tokens);
        }
        if let Some(flex) = self.flex.as_ref().or(self.flex_beside.get()) {
            builder = builder.flex_file(flex);
        }
        if let Some(encoding) = self.encoding.filter(|_| !self.is_plain_utf8()) {
            builder = builder.encoding(encoding);
        }
        builder = builder.maybe_placeholders(self.maybe_placeholders);
        builder = builder.keep_all_tokens(self.keep_all_tokens);
        builder.load(&self.path).map_err(|error| match error {
            BuildError::Saved(error) if !matches!(error, LoadError::Limit(_)) => {
                Failure::fault(format_args!("{}: {error}", self.path.display()))
            }
            other => other.into(),
        })
    }

    /// Whether a path leads to any file that was read for the grammar, under any name.
    pub(crate) fn reads(&self, file: &GrammarFile, path: &Path) -> bool {
        let mut sources = file.other_files.iter().chain([&self.path]);
        sources.any(|source| files::are_same(source, path))
    }

    /// A finding with its file and line.
    pub(crate) fn locate(&self, finding: &Finding) -> String {
        let line = finding.line().map_or_else(String::new, |line| format!(":{line}"));
        format!("{}{line}: {finding}", self.path.display())
    }

    /// One flag names the encoding of the inputs and of the grammar, which often differ. Text in
    /// another encoding is all but never valid UTF-8.
    fn is_plain_utf8(&self) -> bool {
        let small_file = |file: std::fs::Metadata| file.is_file() && file.len() < 1 << 30;
        std::fs::metadata(&self.path).is_ok_and(small_file)
            && std::fs::read_to_string(&self.path).is_ok_and(|text| !text.contains('\0'))
    }
}
