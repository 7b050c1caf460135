//! Grammars of words as textbooks, courses and scripts write them.
//!
//! ```text
//! E  → T E'              1.0  S   NP VP         S -> NP S|<VP-.> [1.0]
//! E' → + T E' | ε        0.4  NP  cooks         . -> '.' [1.0]
//! ```
//!
//! None of these has a specification, and a line alone does not say what it means: `0` may be a
//! word, a name, a weight or a rule's number. So the file is first cut into rules without meaning
//! (`layout`), and then the whole of it decides where the `weights` are and which `symbols` are
//! words. What had to be assumed is said in a note.

mod layout;
mod symbols;
mod tokens;
mod weights;

use aglr_grammar::{GrammarBuilder, RuleInfo, Symbol};
use hashbrown::{HashMap, HashSet};

use self::layout::Written;
pub(crate) use self::layout::is_in_columns;
use self::symbols::{Meaning, Symbols};
use self::tokens::Token;
use super::weight::parse_weight;
use crate::ReadError;
use crate::context::Context;

/// The note on bare words lists this many of them.
const WORDS_SHOWN: usize = 8;

pub(super) struct Reading {
    pub(super) builder: GrammarBuilder,
    pub(super) is_weighted: bool,
}

pub(super) fn read(text: &str, context: &mut Context<'_>) -> Result<Reading, ReadError> {
    let source = context.source(text);
    let mut written = layout::read(source, context.tally())?;
    weights::find(&mut written, source, context)?;
    let symbols = Symbols::new(&written, source);

    let mut builder = GrammarBuilder::new();
    let mut bare_words = Vec::new();
    let mut first_empty = None;
    for rule in &written.alternatives {
        let lhs = builder.nonterminal(rule.lhs.text);
        let mut rhs = Vec::<Symbol>::new();
        for &token in &rule.symbols {
            match symbols.meaning(token, rule)? {
                Meaning::Name => rhs.push(builder.nonterminal(token.text).into()),
                Meaning::Word(word) => rhs.push(builder.terminal(&word).into()),
                Meaning::BareWord => {
                    bare_words.push(token);
                    rhs.push(builder.terminal(token.text).into());
                }
                Meaning::Empty => _ = first_empty.get_or_insert(token),
                Meaning::EmptyComment => {}
            }
        }
        let mut info = RuleInfo::default();
        info.line = rule.line;
        info.weight =
            rule.weight.map(|it| parse_weight(it.text.trim(), it.span(), source)).transpose()?;
        builder.rule_with(lhs, &rhs, info);
    }

    if !bare_words.is_empty() && !written.in_columns {
        context.note(|| ReadError::new(source.path, None, bare_words_note(&bare_words)));
    }
    if let Some(token) = first_empty.filter(|token| !matches!(token.text, "ε" | "ϵ")) {
        let message = format!("`{}` is read as the empty string", token.text);
        context.note(|| source.error(token.span(), message));
    }
    let is_weighted = written.alternatives.iter().any(|rule| rule.weight.is_some());
    let unweighted = written.alternatives.iter().find(|rule| rule.weight.is_none());
    if let Some(rule) = unweighted.filter(|_| is_weighted) {
        let place = rule.symbols.first().unwrap_or(&rule.lhs).span();
        context.warn(|| source.error(place, super::weight::MISSING_WEIGHT));
    }
    let assumed_start = customary_start(&written).filter(|_| written.start.is_none());
    if let Some(name) = assumed_start.filter(|_| context.start.is_none()) {
        let message = format!("the start symbol is taken to be `{name}`; --start names another");
        context.note(|| ReadError::new(source.path, None, message));
    }
    if let Some(name) = written.start.or(assumed_start) {
        let start = builder.nonterminal(name);
        builder.start(start);
    }
    Ok(Reading { builder, is_weighted })
}

fn bare_words_note(words: &[Token<'_>]) -> String {
    let mut seen = HashSet::new();
    let mut distinct = words.iter().map(|word| word.text).filter(|&word| seen.insert(word));
    let shown: Vec<_> = distinct.by_ref().take(WORDS_SHOWN).collect();
    let others = match distinct.count() {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    format!("the symbols without rules are taken for words: `{}`{others}", shown.join("`, `"))
}

/// The start symbol of a file whose first rule is plainly not the start's, as after sorting: a
/// name that is customary for the start, and that the first rule does not lead to.
fn customary_start<'a>(written: &Written<'a>) -> Option<&'a str> {
    let mut uses: HashMap<&str, Vec<&str>> = HashMap::new();
    for rule in &written.alternatives {
        uses.entry(rule.lhs.text).or_default().extend(rule.symbols.iter().map(|it| it.text));
    }
    let customary =
        ["ROOT", "TOP", "START", "S"].into_iter().find(|name| uses.contains_key(name))?;
    let mut pending = vec![written.alternatives.first()?.lhs.text];
    while let Some(name) = pending.pop() {
        if name == customary {
            return None;
        }
        pending.extend(uses.remove(name).into_iter().flatten());
    }
    Some(customary)
}
