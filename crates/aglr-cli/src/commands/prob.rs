//! `aglr prob`.

use std::io;

use crate::each::EachOptions;
use crate::question::{Job, Question, Trouble};
use crate::reply::Reply;

/// Sum the weights of all trees of each input, and print the natural logarithm
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr prob english.pcfg -e 'I saw a man in the park'
  aglr prob english.pcfg utterance.slf --input slf")]
pub(crate) struct Prob {
    #[command(flatten)]
    pub(super) each: EachOptions,
}

impl Question for Prob {
    fn answer(&self, job: &mut Job<'_>, reply: &mut Reply<'_>) -> Result<(), Trouble> {
        let logprob = if job.needs_no_forest() {
            match job.parser.logprob(job.input.clone()) {
                // Only a sum that diverges shows that the input is a sentence all the same.
                Err(error) if !matches!(error, aglr::Error::Forest(_)) => return Err(error.into()),
                logprob => logprob,
            }
        } else {
            let forest = job.forest()?;
            if !forest.is_weighted() {
                job.remarks.push("nothing has a weight, so each tree weighs 1".to_owned());
            }
            forest.logprob()
        };
        reply.begin(true)?;
        match logprob {
            Ok(logprob) => reply.line(logprob)?,
            Err(aglr::Error::Limit(_)) => reply.line("unknown")?,
            Err(_) => reply.line(f64::INFINITY)?,
        }
        Ok(reply.field("logprob", logprob?)?)
    }

    fn no_answer(&self, reply: &mut Reply<'_>, rejected: bool) -> io::Result<()> {
        reply.line(if rejected { "-inf" } else { "unknown" })
    }
}
