//! `aglr next`.

use std::io;

use serde_json::{Map, Value};

use crate::each::EachOptions;
use crate::question::{Job, Question, Trouble};
use crate::reply::Reply;
use crate::wording::harmless;

/// How the plain answer says that the input is a sentence already.
pub(super) const END: &str = "<end>";

/// Read each input as a prefix, and list the terminals that may follow
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr next english.cfg -e 'I saw'
  aglr next english.pcfg -e 'I saw' --json")]
pub(crate) struct Next {
    #[command(flatten)]
    pub(super) each: EachOptions,
}

impl Question for Next {
    fn needs_plain_rules(&self) -> bool {
        true
    }

    fn answer(&self, job: &mut Job<'_>, reply: &mut Reply<'_>) -> Result<(), Trouble> {
        let prediction = job.parser.predict(job.input.clone())?;
        reply.begin(true)?;
        reply.field("next", prediction.next())?;
        reply.field("complete", prediction.is_complete())?;
        if !prediction.is_exact() {
            reply.field("exact", false)?;
            let note = "the grammar has too many feature structures or orders to list, so this \
                        over-offers: it may rule some of these words out";
            job.remarks.push(note.to_owned());
        }
        let names = prediction
            .next()
            .iter()
            .map(String::as_str)
            .chain(prediction.is_complete().then_some(END));
        if let Some(logprob) = prediction.logprob() {
            reply.field("logprob", logprob)?;
            let diverges =
                "the grammar's weights have no finite sum, so there are no probabilities";
            job.remarks.extend((logprob == f64::INFINITY).then(|| diverges.to_owned()));
        }
        let Some((probs, end)) = prediction.probabilities().zip(prediction.end_probability())
        else {
            return Ok(reply.line(harmless(&names.collect::<Vec<_>>().join(" ")))?);
        };
        let by_name = prediction.next().iter().cloned().zip(probs.iter().map(|&p| Value::from(p)));
        reply.field("probs", by_name.collect::<Map<_, _>>())?;
        reply.field("end", end)?;
        let mut likely: Vec<_> = names.zip(probs.iter().chain([&end])).collect();
        likely.sort_by(|a, b| b.1.total_cmp(a.1));
        let likely: Vec<_> =
            likely.into_iter().map(|(name, p)| format!("{name} [{p:.4}]")).collect();
        Ok(reply.line(harmless(&likely.join(" ")))?)
    }

    fn needs_parses(&self) -> bool {
        false
    }

    fn no_answer(&self, reply: &mut Reply<'_>, _: bool) -> io::Result<()> {
        reply.line("")?;
        reply.field("next", Value::Array(Vec::new()))?;
        reply.field("complete", false)
    }
}
