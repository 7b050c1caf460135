//! One tree from the cache of GLR steps, against a general engine, on grammars full of conflicts.

use std::path::Path;

use aglr::{Engine, Error, Event, InputKind, Lexer, Parser, Tree};
use anyhow::{Context, Result};
use serde_json::Value;

use super::{Tally, entries, read, same, same_lines};

/// The number of damaged copies of each input.
const DAMAGED: usize = 6;

pub(super) fn run(folder: &Path) -> Result<Tally> {
    let projects = entries(folder, |path| path.join("how.json").exists())?;
    Ok(Tally::each(&projects, |project| {
        Tally::unless_broken(project.display(), || check_project(project))
    }))
}

fn check_project(project: &Path) -> Result<Tally> {
    let how: Value = serde_json::from_str(&read(&project.join("how.json"))?)?;
    let field = |name: &str| how[name].as_str().with_context(|| format!("how.json has no {name}"));
    let arguments: Vec<&str> =
        how["args"].as_array().into_iter().flatten().filter_map(Value::as_str).collect();
    let mut builder = Parser::builder();
    if arguments.contains(&"dynamic") {
        builder = builder.lexer(Lexer::Dynamic);
    } else if !field("grammar")?.ends_with(".abnf") {
        // The cache serves only character grammars and the dynamic lexers.
        return Ok(Tally::default());
    }
    if let Some(pair) = arguments.windows(2).find(|pair| pair[0] == "--start") {
        builder = builder.start(pair[1]);
    }
    let grammar = project.join(field("grammar")?);
    let cached = builder.clone().build_file(&grammar)?;
    let general = builder.engine(Engine::LeftCorner).build_file(&grammar)?;

    let whole = [field("head")?, &read(&project.join(field("unit")?))?, field("tail")?].concat();
    let mut texts = vec![whole.clone()];
    for copy in 1..=DAMAGED {
        let at = whole.floor_char_boundary(whole.len() * copy / (DAMAGED + 1));
        let (before, after) = whole.split_at(at);
        texts.push(match copy % 3 {
            0 => before.to_owned(),
            1 => format!("{before}){after}"),
            _ => format!("{before} ? {after}"),
        });
    }
    Ok(Tally::each(&texts, |text| {
        Tally::check(project.display(), || {
            same_lines(
                &describe(cached.tree(text), &cached)?,
                &describe(general.tree(text), &general)?,
            )?;
            same(cached.recognize(text).is_ok(), general.recognize(text).is_ok())
        })
    }))
}

/// All that two engines must agree on. A character grammar's tree may be any of its trees.
fn describe(outcome: Result<Tree<'_>, Error>, parser: &Parser) -> Result<String> {
    Ok(match outcome {
        Ok(tree) if parser.grammar().input_kind() == InputKind::Chars => {
            let leaves = tree.walk().filter_map(|event| match event {
                Event::Token(token) => Some(token.text().to_owned()),
                _ => None,
            });
            leaves.collect()
        }
        Ok(tree) => tree.display(aglr::Layout::Indent).to_string(),
        Err(Error::Rejected(it)) => {
            format!("{it:?} {} {:?} {:?}", it.token(), it.span(), it.expected())
        }
        Err(other) => return Err(other.into()),
    })
}
