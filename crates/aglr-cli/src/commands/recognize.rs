//! `aglr recognize`.

use std::io;

use crate::each::EachOptions;
use crate::question::{Job, Question, Trouble};
use crate::reply::Reply;

/// Say whether each input is a sentence
#[derive(clap::Args)]
#[command(
    alias = "recognise",
    after_help = "Examples:
  aglr recognize uri.abnf -e 'https://example.org/'
  aglr recognize json.lark *.json --quiet"
)]
pub(crate) struct Recognize {
    #[command(flatten)]
    pub(super) each: EachOptions,
}

impl Question for Recognize {
    fn answer(&self, job: &mut Job<'_>, reply: &mut Reply<'_>) -> Result<(), Trouble> {
        job.parser.recognize(job.input.clone())?;
        reply.begin(true)?;
        Ok(reply.line("accepted")?)
    }

    fn needs_parses(&self) -> bool {
        false
    }

    fn no_answer(&self, reply: &mut Reply<'_>, rejected: bool) -> io::Result<()> {
        reply.line(if rejected { "rejected" } else { "unknown" })
    }
}
