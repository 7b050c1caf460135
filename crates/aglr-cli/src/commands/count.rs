//! `aglr count`.

use std::io;

use crate::each::EachOptions;
use crate::question::{Job, Question, Trouble};
use crate::reply::Reply;

/// Count the trees of each input, exactly
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr count english.cfg -e 'I saw a man in the park with a telescope'
  aglr count english.cfg sentences.txt --json")]
pub(crate) struct Count {
    #[command(flatten)]
    pub(super) each: EachOptions,
}

impl Question for Count {
    fn answer(&self, job: &mut Job<'_>, reply: &mut Reply<'_>) -> Result<(), Trouble> {
        let count = job.forest()?.count()?.to_string();
        reply.begin(true)?;
        reply.line(&count)?;
        Ok(reply.field("count", count)?)
    }

    fn no_answer(&self, reply: &mut Reply<'_>, rejected: bool) -> io::Result<()> {
        if !rejected {
            return reply.line("unknown");
        }
        reply.line("0")?;
        reply.field("count", "0")
    }
}
