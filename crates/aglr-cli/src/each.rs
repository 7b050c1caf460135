//! Answering one question for each input, in parallel and in order.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Instant;

use aglr::{Batch, Error, Input, InputKind, Parser, Rejection, Turn};
use aglr_formats::report::{Excerpt, Report, Severity};

use crate::account::Account;
use crate::console::Console;
use crate::delivery::{Delivery, Done, Rejected};
use crate::inputs::{InputOptions, Item, Syntax, Unreadable};
use crate::lattices::{FstReader, LatticeOptions};
use crate::memory;
use crate::options::ParserOptions;
use crate::question::{Job, Question, Trouble};
use crate::reply::Reply;
use crate::stats::Tally;
use crate::status::{Outcome, Status};

/// The options of every command that reads inputs.
#[derive(clap::Args)]
pub(crate) struct EachOptions {
    #[command(flatten)]
    pub(crate) parser: ParserOptions,

    #[command(flatten)]
    inputs: InputOptions,

    /// Answer for a rejected input after the fewest insertions, deletions and replacements
    #[arg(long, help_heading = "Input")]
    repair: bool,

    #[command(flatten)]
    lattices: LatticeOptions,

    /// The number of threads [default: all cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Parser")]
    jobs: Option<u16>,

    /// Give one line of JSON for each input
    #[arg(long, help_heading = "Output")]
    pub(crate) json: bool,
}

/// What the workers of one run share.
struct Session<'a, Q> {
    options: &'a EachOptions,
    console: &'a Console,
    parser: Parser,
    fst_reader: FstReader,
    question: &'a Q,
    /// There is one under `--stats`.
    tally: Option<Tally>,
}

impl EachOptions {
    pub(crate) fn run(&self, console: &Console, question: &impl Question) -> Outcome {
        self.parser.grammar.look_beside(console, || self.inputs.samples());
        let needs_plain_rules = self.repair || question.needs_plain_rules();
        let parser = self.parser.build(console, needs_plain_rules, |builder| {
            question.adjust(builder.merge_empty(self.lattices.merge_empty))
        })?;
        let tally = self.parser.stats.then(Tally::default);
        let fst_reader = self.lattices.fst_reader()?;
        let session = Session { options: self, console, parser, fst_reader, question, tally };
        let limits = session.parser.limits();
        let kind = session.parser.grammar().input_kind();
        let items = self.inputs.items(kind, self.parser.grammar.encoding, limits);
        if let Some(total) = self.inputs.total_bytes() {
            console.start_progress(total);
        }
        let started = Instant::now();
        let jobs = self.jobs.map_or(0, usize::from);
        memory::allow_threads(jobs);
        memory::spare_program();
        let mut delivery = Delivery::new(console, &session.parser);
        Batch::new().jobs(jobs).run(
            items.enumerate(),
            |(index, item), turn| session.work(index, &item, turn),
            |done| delivery.deliver(done),
        );
        console.end_progress();
        if let Some(tally) = &session.tally {
            tally.report(console);
            console.say(&delivery.summary(started.elapsed()));
        }
        Ok(delivery.worst())
    }
}

impl<Q: Question> Session<'_, Q> {
    fn work(&self, index: usize, item: &Item, turn: &Turn<'_>) -> Done {
        let account = Arc::new(Account::open());
        let mut reply = Reply::new(self.console, turn, item, &account, self.options.json);
        let bytes = item.text.as_ref().map_or(0, |text| text.len() as u64 + 1);
        let mut done = Done { bytes, flush: item.last_for_now, ..Done::default() };
        if let Some(assumed) = &item.assumed {
            self.remark(&mut done, Severity::Warning, format_args!("{}: {assumed}", item.source));
        }
        if index > 0 && self.question.is_multiline() {
            _ = reply.line("");
        }
        if let Some(key) = item.key.as_ref().filter(|_| self.options.lattices.keys) {
            _ = write!(reply, "{key} ");
        }
        // If the output fails, delivering it will tell.
        _ = match &item.text {
            Ok(text) => self.answer(item, text, &mut reply, &mut done),
            Err(Unreadable { status, message }) => {
                self.fail(item, *status, message, &mut reply, &mut done)
            }
        };
        done.guesses = account.take_guesses();
        if !done.guesses.is_empty() || done.rejected.is_some() {
            done.place = item.place();
        }
        Done { output: reply.finish(), ..done }
    }

    /// The parser for one input, which reports to its account and has its clock running.
    fn parser_for(&self, account: &Arc<Account>) -> Parser {
        let limits = self.parser.limits().clone().with_monitor(account.clone());
        let account = account.clone();
        let tally = self.tally.clone();
        let observed = self.parser.with_observer(move |attempt| {
            account.note(attempt.guesses);
            tally.as_ref().inspect(|tally| tally.record(attempt));
        });
        observed.with_limits(limits).with_one_clock()
    }

    fn answer(
        &self,
        item: &Item,
        text: &str,
        reply: &mut Reply<'_>,
        done: &mut Done,
    ) -> io::Result<()> {
        // Lark grammars are written for Python, which turns CR and CRLF into LF as it reads a file.
        let python = self.parser.grammar().input_kind() == InputKind::Text
            && item.whole
            && text.contains('\r');
        let outcome = self.ask(item, text, self.options.repair && !python, reply, done);
        let is_rejected = matches!(outcome, Err(Trouble::Parser(Error::Rejected(_))));
        if !python || !is_rejected || reply.has_begun() {
            return self.conclude(item, text, outcome, reply, done);
        }
        let note = "read with LF line ends, as the grammar rejects it with CR";
        self.remark(done, Severity::Note, format_args!("{}: {note}", item.source));
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let outcome = self.ask(item, &text, self.options.repair, reply, done);
        self.conclude(item, &text, outcome, reply, done)
    }

    /// Asks the command's question about a text, under a clock of its own.
    fn ask(
        &self,
        item: &Item,
        text: &str,
        repair: bool,
        reply: &mut Reply<'_>,
        done: &mut Done,
    ) -> Result<(), Trouble> {
        let parser = self.parser_for(reply.account());
        let input = match self.options.inputs.syntax {
            Syntax::Plain => text.into(),
            Syntax::Tagged => Input::tagged(text),
            Syntax::Fst => {
                let note = |note| {
                    self.remark(done, Severity::Note, format_args!("{}: {note}", item.source))
                };
                let lattice = self.fst_reader.read(&parser, text, note);
                lattice.map_err(|error| error.at_line(item.line))?.into()
            }
            Syntax::Slf => parser.read_slf(text)?.into(),
        };
        let mut job = Job::new(parser, input, self.options.parser.stats);
        let mut answered = self.question.answer(&mut job, reply);
        if let Err(Trouble::Parser(Error::Rejected(rejection))) = &answered
            && repair
        {
            job.rejection = Some(rejection.clone());
            answered = job.repair(self.question, reply);
        }
        if !self.console.is_quiet() {
            let place = |remark| format!("{}:{}: {remark}", item.source, item.line);
            done.messages.extend(job.remarks.into_iter().map(place));
        }
        answered?;
        job.rejection.map_or(Ok(()), |rejection| Err(Error::from(rejection).into()))
    }

    /// Turns the outcome of a question into a status, messages and the end of the reply.
    fn conclude(
        &self,
        item: &Item,
        text: &str,
        outcome: Result<(), Trouble>,
        reply: &mut Reply<'_>,
        done: &mut Done,
    ) -> io::Result<()> {
        match outcome {
            Ok(()) | Err(Trouble::Output) => Ok(()),
            Err(Trouble::Parser(Error::Rejected(rejection))) => {
                done.status = Status::Rejected;
                self.withhold(reply, true)?;
                if !reply.is_json() && !self.console.is_quiet() {
                    done.messages
                        .insert(0, self.console.report(&self.report(item, text, &rejection)));
                }
                if self.options.inputs.syntax == Syntax::Plain && !self.console.is_quiet() {
                    done.rejected =
                        Some(Rejected { text: text.to_owned(), rejection: rejection.clone() });
                }
                if self.options.repair { Ok(()) } else { reply.rejection(&rejection) }
            }
            Err(Trouble::Parser(error)) => {
                self.fail(item, (&error).into(), &error.to_string(), reply, done)
            }
            Err(Trouble::Lattice(error)) => {
                let status = if error.limit().is_some() { Status::Limit } else { Status::Fault };
                self.fail(item, status, &error.to_string(), reply, done)
            }
        }
    }

    fn fail(
        &self,
        item: &Item,
        status: Status,
        message: &str,
        reply: &mut Reply<'_>,
        done: &mut Done,
    ) -> io::Result<()> {
        done.status = status;
        let place = if item.text.is_err() { item.source.to_string() } else { item.place() };
        done.messages
            .push(self.console.render(Severity::Error, format_args!("{place}: {message}")));
        self.withhold(reply, status == Status::Rejected)?;
        reply.field(
            "error",
            serde_json::json!({ "message": message, "limit": status == Status::Limit }),
        )
    }

    /// Writes what stands in for a missing answer, so that output lines stay in step with inputs.
    fn withhold(&self, reply: &mut Reply<'_>, rejected: bool) -> io::Result<()> {
        if reply.has_begun() {
            return Ok(());
        }
        reply.begin(false)?;
        self.question.no_answer(reply, rejected)
    }

    fn report(&self, item: &Item, text: &str, rejection: &Rejection) -> Report {
        if matches!(self.options.inputs.syntax, Syntax::Fst | Syntax::Slf) {
            let message =
                format!("{}: no path of the lattice is a sentence: {rejection}", item.place());
            return Report { message, ..Report::default() };
        }
        let mut excerpt = Excerpt::new(text, rejection.span());
        excerpt.line += item.line - 1;
        let origin = Some(item.source.to_string());
        Report {
            message: rejection.problem(),
            origin,
            excerpt: Some(excerpt),
            label: Some(rejection.expectation()),
            hint: rejection.hint(),
            ..Report::default()
        }
    }

    fn remark(&self, done: &mut Done, severity: Severity, message: impl std::fmt::Display) {
        done.messages
            .extend((!self.console.is_quiet()).then(|| self.console.render(severity, message)));
    }
}
