//! `aglr forest`.

use std::io::Write;

use aglr::{Engine, Error, ParserBuilder};

use super::metered;
use crate::console::Console;
use crate::each::EachOptions;
use crate::question::{Job, Question, Trouble};
use crate::reply::Reply;
use crate::status::{Failure, Outcome};

/// Print the shared forest of each input
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr forest english.cfg -e 'I saw a man in the park'
  aglr forest english.cfg -e 'I saw a man in the park' --as html > forest.html")]
pub(crate) struct Forest {
    #[command(flatten)]
    each: EachOptions,

    /// How to show the forest
    #[arg(long = "as", value_name = "FORM", value_enum, default_value_t, help_heading = "Output")]
    form: Form,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Form {
    /// Equations such as `NP_0_2 = D_0_1 N_1_2.`
    #[default]
    Listing,
    /// The sets of dot reverse items
    Drits,
    /// Nodes and their families
    Json,
    /// For Graphviz
    Dot,
    /// A web page on which to switch between the readings
    Html,
}

impl Forest {
    pub(super) fn run(&self, console: &Console) -> Outcome {
        let engine = self.each.parser.engine;
        if self.form == Form::Drits
            && !matches!(engine, Engine::Auto | Engine::Drit | Engine::Yaglr)
        {
            return Err(Failure::fault(format_args!(
                "the {engine} engine makes no drits; use drit or yaglr"
            )));
        }
        self.each.run(console, self)
    }
}

impl Question for Forest {
    fn answer(&self, job: &mut Job<'_>, reply: &mut Reply<'_>) -> Result<(), Trouble> {
        let budget = job.parser.limits().start();
        let forest = job.forest()?;
        let write = |out: &mut dyn Write| match self.form {
            Form::Listing => forest.write_listing(out),
            Form::Drits => forest.write_drits(out),
            Form::Json => forest.write_json(out),
            Form::Dot => forest.write_dot(out),
            Form::Html => forest.write_html(out),
        };
        reply.begin(true)?;
        if !reply.is_json() {
            return Ok(write(reply)?);
        }
        if self.form == Form::Json {
            // Held back, so that a limit cannot leave the line of JSON cut short.
            let unfolded = forest.as_ref().graph(&budget).map_err(Error::from)?.bytes();
            let json = metered::collected(&budget.holding(unfolded), write)?;
            reply.open_field("forest", "")?;
            return Ok(metered::write_long(reply, json.trim_ascii_end())?);
        }
        reply.open_field("forest", "")?;
        Ok(reply.string::<Error>(write)?)
    }

    fn is_multiline(&self) -> bool {
        self.form != Form::Json
    }

    fn needs_plain_rules(&self) -> bool {
        self.form == Form::Drits
    }

    fn adjust(&self, builder: ParserBuilder) -> ParserBuilder {
        if self.form == Form::Drits { builder.prefer(Engine::Drit) } else { builder }
    }
}
