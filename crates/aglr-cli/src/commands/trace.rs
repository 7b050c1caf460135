//! `aglr trace`.

use std::io::Write;

use aglr::{Engine, Error, ParserBuilder};

use super::metered;
use crate::each::EachOptions;
use crate::question::{Job, Question, Trouble};
use crate::reply::Reply;
use crate::wording::Harmless;

/// Show an engine's steps, stack and items, as its paper writes them
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr trace paper.cfg -e 'n v det n p det n'
  aglr trace paper.cfg -e 'n v det n' --engine earley
  aglr trace paper.cfg -e 'n v det n' --as dot | dot -Tsvg > stack.svg")]
pub(crate) struct Trace {
    #[command(flatten)]
    pub(super) each: EachOptions,

    /// How to show the trace
    #[arg(long = "as", value_name = "FORM", value_enum, default_value_t, help_heading = "Output")]
    form: Form,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Form {
    #[default]
    Text,
    Dot,
}

impl Question for Trace {
    fn answer(&self, job: &mut Job<'_>, reply: &mut Reply<'_>) -> Result<(), Trouble> {
        let trace = job.parser.trace(job.input.clone())?;
        let write = |out: &mut dyn Write| match self.form {
            Form::Text => write!(out, "{}", Harmless(&trace)),
            Form::Dot => metered::write_long(out, trace.to_dot().as_bytes()),
        };
        reply.begin(trace.accepted())?;
        if reply.is_json() {
            reply.open_field("trace", "")?;
            reply.string(write)?;
        } else {
            write(reply)?;
        }
        if !trace.accepted()
            && let Err(Error::Rejected(rejection)) = job.parser.recognize(job.input.clone())
        {
            job.rejection = Some(rejection);
        }
        Ok(())
    }

    fn is_multiline(&self) -> bool {
        true
    }

    fn needs_plain_rules(&self) -> bool {
        true
    }

    fn adjust(&self, builder: ParserBuilder) -> ParserBuilder {
        builder.prefer(Engine::Drit)
    }
}
