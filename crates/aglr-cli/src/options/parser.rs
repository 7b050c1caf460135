//! The options that make a parser of a grammar.

use std::str::FromStr;
use std::time::Instant;

use aglr::{Engine, Lexer, Parser, ParserBuilder, Question, TableKind};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::grammar::GrammarOptions;
use crate::console::Console;
use crate::status::Failure;

#[derive(clap::Args)]
pub(crate) struct ParserOptions {
    #[command(flatten)]
    pub(crate) grammar: GrammarOptions,

    /// The algorithm; all give the same answers, and kipps only recognises
    #[arg(long, default_value_t, value_parser = one_of::<Engine>(Engine::ALL.iter().map(|it| it.name())), help_heading = "Parser")]
    pub(crate) engine: Engine,

    /// The kind of table for a general LR engine [default: SLR, built as the input needs it]
    #[arg(long, value_name = "KIND", value_parser = table_kind(), help_heading = "Parser")]
    table: Option<TableKind>,

    /// Settle conflicts as Bison and Lark's LALR mode do, so that there is one tree
    #[arg(long, help_heading = "Parser")]
    resolve: bool,

    /// How text is cut into tokens
    #[arg(long, default_value_t, value_parser = one_of::<Lexer>(Lexer::ALL.iter().map(|it| it.name())), help_heading = "Parser")]
    lexer: Lexer,

    /// Turn indentation into _INDENT and _DEDENT tokens [default: if the grammar declares them]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true", help_heading = "Parser")]
    indentation: Option<bool>,

    /// Match words and patterns in upper or lower case
    #[arg(short, long, help_heading = "Parser")]
    ignore_case: bool,

    /// Cut words as the Penn Treebank does, like do n't [default: if an induced grammar needs it]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true", help_heading = "Parser")]
    treebank_words: Option<bool>,

    /// Show the engine, times and sizes on standard error
    #[arg(long, help_heading = "Output")]
    pub(crate) stats: bool,
}

impl ParserOptions {
    /// Reads the grammar and makes its parser. With `needs_plain_rules`, ID/LP rules are expanded
    /// wherever the limits allow. `adjust` adds the command's own options.
    pub(crate) fn build(
        &self,
        console: &Console,
        needs_plain_rules: bool,
        adjust: impl FnOnce(ParserBuilder) -> ParserBuilder,
    ) -> Result<Parser, Failure> {
        let started = Instant::now();
        let may_unify = !needs_plain_rules && !self.resolve && self.engine == Engine::Auto;
        let reading = ParserBuilder::default().direct_orders(may_unify);
        let file = self.grammar.load_with(console, reading)?;
        let read = started.elapsed();
        let builder = Parser::builder()
            .limits(self.grammar.limits())
            .engine(self.engine)
            .resolve(self.resolve)
            .lexer(self.lexer)
            .ignore_case(self.ignore_case);
        let builder = self.treebank_words.into_iter().fold(builder, ParserBuilder::treebank_words);
        let builder = self.indentation.into_iter().fold(builder, ParserBuilder::indentation);
        let parser = adjust(self.table.into_iter().fold(builder, ParserBuilder::table))
            .build_loaded(file)?;
        if self.stats {
            let grammar = parser.grammar();
            let compiled = started.elapsed() - read;
            console.say(&format!(
                "grammar: {} rules, {} nonterminals, {} terminals; read in {read:.1?}, compiled in {compiled:.1?}",
                grammar.rules().len(),
                grammar.nonterminals().len(),
                grammar.terminals().len(),
            ));
            console.say(&format!("lexer:   {}", parser.plan(Question::Forest).lexer()));
        }
        Ok(parser)
    }
}

pub(crate) fn table_kind() -> impl TypedValueParser<Value = TableKind> {
    PossibleValuesParser::new(["lr0", "slr", "lalr", "lr1"]).map(|name| match name.as_str() {
        "lr0" => TableKind::Lr0,
        "slr" => TableKind::Slr,
        "lalr" => TableKind::Lalr,
        _ => TableKind::Lr1,
    })
}

/// Parses one of `names`, which `--help` and shell completion then offer.
fn one_of<T>(names: impl IntoIterator<Item = &'static str>) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err: std::error::Error + Send + Sync + 'static> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}
