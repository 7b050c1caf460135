//! `aglr convert`.

use std::io::Write;

use aglr_grammar::lexer_rules::LexerRules;

use crate::console::Console;
use crate::options::GrammarOptions;
use crate::status::{Outcome, Status};

/// Print a grammar in another format
#[derive(clap::Args)]
#[command(after_help = "Example:
  aglr convert calculator.y --to cfg > calculator.cfg")]
pub(crate) struct Convert {
    #[command(flatten)]
    grammar: GrammarOptions,

    /// The format to print
    #[arg(long, value_name = "FORMAT", value_enum, default_value_t, help_heading = "Output")]
    to: Target,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Target {
    /// NLTK's syntax, with weights if the grammar has them
    #[default]
    #[value(alias = "pcfg")]
    Cfg,
    /// EBNF in the notation of the W3C
    Ebnf,
}

impl Convert {
    pub(super) fn run(&self, mut console: &Console) -> Outcome {
        let grammar = self.grammar.load_expanded(console)?.grammar;
        if grammar.extension::<LexerRules>().is_some() && !console.is_quiet() {
            console.warn("the lexer's rules are left out, since that format cannot say them; `aglr table -o` keeps them");
        }
        let text = match self.to {
            Target::Cfg => aglr_formats::write_cfg(&grammar),
            Target::Ebnf => aglr_formats::write_ebnf(&grammar),
        };
        console.write_all(text.as_bytes())?;
        Ok(Status::Success)
    }
}
