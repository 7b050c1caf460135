//! `aglr parse`.

use std::io::{self, IsTerminal, Write};

use aglr::{Count, Error, Layout, ParserBuilder, Tree};
use aglr_grammar::Budget;
use aglr_tree::{Event, draw};
use serde_json::Value;

use super::metered;
use crate::console::Console;
use crate::each::EachOptions;
use crate::question::{Job, Question, Trouble};
use crate::reply::Reply;
use crate::status::Outcome;

/// About the memory that laying out a picture takes for each node.
const PICTURE_NODE_BYTES: usize = 100;

/// Print the trees of each input
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr parse english.cfg -e 'I saw a man with a telescope' --trees all
  aglr parse english.pcfg sentences.txt --trees 3 --json
  aglr parse json.lark data.json --as indent
  aglr parse english.cfg -e 'I saw a man' --as svg > tree.svg")]
pub(crate) struct Parse {
    #[command(flatten)]
    each: EachOptions,

    /// How many trees to print: a number, or `all`; under weights the most probable come first
    #[arg(short, long, value_name = "K", default_value = "1", value_parser = how_many, help_heading = "Output")]
    trees: usize,

    /// How to show a tree [default: pretty on a terminal, else brackets]
    #[arg(long = "as", value_name = "FORM", value_enum, help_heading = "Output")]
    form: Option<Form>,

    /// Show only the names of the categories of a feature grammar
    #[arg(long, visible_alias = "hide-features", help_heading = "Output")]
    no_features: bool,

    /// For the best tree only: drop what is this far below the best log probability of its span
    #[arg(long, value_name = "WIDTH", value_parser = width, conflicts_with = "trees", help_heading = "Parser")]
    beam: Option<f64>,

    /// With a grammar from `induce --split`: the best derivation, not the pruned search's tree (slow)
    #[arg(long, conflicts_with = "beam", help_heading = "Parser")]
    exact: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Form {
    /// One line of Penn brackets
    Brackets,
    /// Drawn with box characters
    Pretty,
    /// As Lark's pretty()
    Indent,
    /// Nested objects, with byte spans
    Json,
    /// A picture
    Svg,
    /// For Graphviz
    Dot,
    /// For the LaTeX package `forest`
    Latex,
    /// Build the tree and print nothing
    None,
}

/// The command with its form settled.
struct Printer<'a> {
    command: &'a Parse,
    form: Form,
    /// Whether a person reads the output as it comes.
    for_people: bool,
}

impl Parse {
    pub(super) fn run(&self, console: &Console) -> Outcome {
        let for_people = !self.each.json && io::stdout().is_terminal();
        let form = self.form.unwrap_or(if for_people { Form::Pretty } else { Form::Brackets });
        self.each.run(console, &Printer { command: self, form, for_people })
    }
}

impl Question for Printer<'_> {
    fn answer(&self, job: &mut Job<'_>, reply: &mut Reply<'_>) -> Result<(), Trouble> {
        let budget = job.parser.limits().start();
        let mut trees: Box<dyn Iterator<Item = Result<Tree<'_>, Error>>> = match self.command.trees
        {
            1 => Box::new(std::iter::once(job.tree())),
            most if job.needs_no_forest() => {
                Box::new(job.parser.trees(job.input.clone())?.take(most))
            }
            most => Box::new(job.forest()?.trees().take(most)),
        };
        let mut trees = trees
            .by_ref()
            .map(|tree| self.if_drawable(tree?.show_features(!self.command.no_features), &budget));
        let first = trees.next().transpose()?;
        reply.begin(true)?;
        if reply.is_json() {
            reply.open_field("trees", "]")?;
            reply.write_all(b"[")?;
        }
        for (index, tree) in first.map(Ok).into_iter().chain(trees).enumerate() {
            self.print(&tree?, index, reply, &budget)?;
        }
        if self.for_people && self.form != Form::None && self.command.trees < usize::MAX {
            job.remarks
                .extend(job.quick_count().and_then(|count| others(self.command.trees, &count)));
        }
        Ok(())
    }

    fn no_answer(&self, reply: &mut Reply<'_>, _: bool) -> io::Result<()> {
        match self.form {
            Form::Brackets => reply.line("()")?,
            Form::Json => reply.line("null")?,
            _ => {}
        }
        reply.field("trees", Value::Array(Vec::new()))
    }

    fn is_multiline(&self) -> bool {
        match self.form {
            Form::None | Form::Json => false,
            Form::Brackets => self.command.trees > 1,
            _ => true,
        }
    }

    fn adjust(&self, builder: ParserBuilder) -> ParserBuilder {
        self.command.beam.into_iter().fold(builder.exact(self.command.exact), ParserBuilder::beam)
    }
}

impl Printer<'_> {
    fn if_drawable<'t>(&self, tree: Tree<'t>, budget: &Budget) -> Result<Tree<'t>, Error> {
        if matches!(self.form, Form::Svg | Form::Dot | Form::Latex) {
            let nodes = tree.walk().filter(|event| !matches!(event, Event::Leave(_))).count();
            budget.check(nodes * PICTURE_NODE_BYTES)?;
        }
        Ok(tree)
    }

    fn print(
        &self,
        tree: &Tree<'_>,
        index: usize,
        reply: &mut Reply<'_>,
        budget: &Budget,
    ) -> Result<(), Trouble> {
        // Only indentation is quadratic in the tree. The other forms are never cut short.
        let draw = |out: &mut dyn Write| match self.form {
            Form::Indent => metered::timed(out, budget, |out| self.draw(tree, out)),
            _ => Ok(self.draw(tree, out)?),
        };
        if self.form == Form::None {
            Ok(())
        } else if reply.is_json() {
            reply.write_all(if index == 0 { b"{\"tree\":" } else { b",{\"tree\":" })?;
            let drawn = if self.form == Form::Json { draw(reply) } else { reply.string(draw) };
            if let Some(logprob) = tree.logprob() {
                write!(reply, ",\"logprob\":{}", Value::from(logprob))?;
            }
            // NLTK's own grammars spell the feature both ways.
            let sem = tree.root().features().and_then(|root| root.get("SEM").or(root.get("sem")));
            if let Some(sem) = sem {
                write!(reply, ",\"sem\":{}", Value::from(sem.to_string()))?;
            }
            reply.write_all(b"}")?;
            drawn
        } else if matches!(self.form, Form::Brackets | Form::Json) {
            draw(reply)?;
            Ok(reply.line("")?)
        } else {
            if index > 0 {
                reply.line("")?;
            }
            if let Some(logprob) = (self.form == Form::Pretty).then(|| tree.logprob()).flatten() {
                reply.line(format_args!("log probability {logprob:.4}"))?;
            }
            let drawn = draw(reply);
            reply.end_line()?;
            drawn
        }
    }

    fn draw(&self, tree: &Tree<'_>, out: &mut dyn Write) -> io::Result<()> {
        match self.form {
            Form::Brackets => write!(out, "{}", tree.display(Layout::Brackets)),
            Form::Pretty => write!(out, "{}", tree.display(Layout::Pretty)),
            Form::Indent => write!(out, "{}", tree.display(Layout::Indent)),
            Form::Json => write!(out, "{}", tree.display(Layout::Json)),
            Form::Svg => write!(out, "{}", draw::svg(tree)),
            Form::Dot => write!(out, "{}", draw::dot(tree)),
            Form::Latex => write!(out, "{}", draw::latex(tree)),
            Form::None => Ok(()),
        }
    }
}

/// The note that an input has more trees than were shown, if it has.
fn others(shown: usize, count: &Count) -> Option<String> {
    let all = match count {
        Count::Infinite => "infinitely many".to_owned(),
        _ if count.to_u64().is_some_and(|all| all <= shown as u64) => return None,
        _ => count.to_string(),
    };
    Some(format!(
        "showing {shown} of {all} trees; `--trees` shows more, and `aglr explain` where they differ"
    ))
}

fn how_many(text: &str) -> Result<usize, &'static str> {
    let number = if text == "all" { Some(usize::MAX) } else { text.parse().ok() };
    number.filter(|&number| number > 0).ok_or("expected a number above 0, or `all`")
}

fn width(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&width| width > 0.0).ok_or("expected a number above 0, such as 10")
}
