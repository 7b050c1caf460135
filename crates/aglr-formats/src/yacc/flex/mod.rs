//! Flex files, as the lexer of a Yacc grammar.
//!
//! `file` reads the sections and `pattern` the regular expressions. The actions are C, which is not
//! run: `c` makes tokens of it, and `action` finds what it can return and which start conditions
//! it can enter. `modes` makes the lexer's rules of all that. Whatever had to be assumed on the way
//! is reported here, as a warning at its rule.

mod action;
mod c;
mod codes;
mod file;
mod modes;
mod pattern;

use aglr_grammar::lexer_rules::{Anchor, LexerRules, Outcome, TextExpr};
use hashbrown::HashSet;

use self::action::{Effects, End, Names};
use self::c::{Program, Token};
pub(super) use self::codes::TokenCodes;
use self::modes::Analysed;
use crate::ReadError;
use crate::context::Context;
use crate::source::Source;

/// Whether a file of tokens is for flex. Lark's syntax has no line `%%`.
pub(crate) fn is_flex(text: &str) -> bool {
    text.lines().any(|line| line.starts_with("%%"))
}

pub(super) fn read(
    source: Source<'_>,
    codes: &TokenCodes<'_>,
    context: &mut Context<'_>,
) -> Result<LexerRules, ReadError> {
    let mut file = file::parse(source, context)?;
    let mut program = Program::default();
    file.code.iter().for_each(|code| program.add(source, code.clone()));
    let mut actions: Vec<Vec<Token<'_>>> = Vec::new();
    for rule in file.rules.iter().rev() {
        let own = rule.action.clone().map(|code| program.tokens(source, code));
        actions.push(own.or_else(|| actions.last().cloned()).unwrap_or_default());
    }
    actions.reverse();

    let mut names = Names {
        program: &program,
        codes,
        conditions: &file.conditions,
        condition_variables: Vec::new(),
    };
    names.condition_variables = condition_variables(&names, &actions);
    let mut rules = Vec::new();
    for (rule, action) in file.rules.iter().zip(&actions) {
        context.budget.check(0)?;
        let mut matcher = rule.matcher.clone();
        let effects = names.effects(action);
        if effects.reads_input
            && let Some(closer) = closer(&effects)
        {
            let any = Box::new(TextExpr::range('\0', '\u{FF}'));
            let text = TextExpr::Repeat { part: any, min: 0, max: None, lazy: true };
            let end = if closer == "\n" {
                vec![TextExpr::text(&closer), TextExpr::EndOfInput]
            } else {
                vec![TextExpr::text(&closer)]
            };
            matcher.pattern =
                TextExpr::Sequence(vec![matcher.pattern, text, TextExpr::Choice(end)]);
        }
        rules.push(Analysed { matcher, effects });
    }

    for (written, rule) in
        file.rules.iter().zip(&rules).filter(|(written, _)| written.action.is_some())
    {
        for assumption in assumptions(rule, &rules) {
            context.warn(|| {
                source.error(written.pattern.clone(), format!("this rule's action {assumption}"))
            });
        }
    }
    let missing = never_returned(codes, &rules);
    if !missing.is_empty() && !rules.iter().any(|rule| returns_unknown(&rule.effects)) {
        let names: Vec<_> = missing.iter().map(|name| format!("`{name}`")).collect();
        let message = format!("no action returns {}, so no text matches", names.join(", "));
        context.warn(|| ReadError::new(source.path, None, message));
    }

    let mut lexer = LexerRules::default();
    lexer.match_bytes = true;
    lexer.byte_terminals = codes.bytes.clone();
    lexer.end_terminal = codes.end.filter(|end| codes.used.contains(end));
    lexer.rules = std::mem::take(&mut file.patterns.called);
    let unknown: Vec<_> = missing.iter().map(|name| Outcome::Token(codes.names[name])).collect();
    modes::add(&mut lexer, &file, &rules, &unknown, &context.budget)?;
    Ok(lexer)
}

/// The names that follow `BEGIN` in some action, are no start condition, and are assigned to.
fn condition_variables<'a>(names: &Names<'_, 'a>, actions: &[Vec<Token<'a>>]) -> Vec<String> {
    let mut entered = HashSet::new();
    let mut assigned = HashSet::new();
    for action in actions {
        let code = names.expand(action);
        let words: Vec<_> = code.iter().map(Token::text).filter(|&sign| sign != "(").collect();
        for pair in words.windows(2) {
            match *pair {
                ["BEGIN", name] if names.condition(name).is_none() => {
                    entered.insert(name.to_owned())
                }
                [name, "="] => assigned.insert(name.to_owned()),
                _ => false,
            };
        }
    }
    entered.intersection(&assigned).cloned().collect()
}

/// The text up to which an action reads with `input()`, to judge by the characters that it names.
fn closer(effects: &Effects) -> Option<String> {
    let has = |byte: &u8| effects.chars.contains(byte);
    let known = ["*/", "*)", "\"", "}", "\n"];
    known.into_iter().find(|closer| closer.as_bytes().iter().all(has)).map(String::from)
}

/// What is assumed about a rule's action, each as the end of a sentence.
fn assumptions(rule: &Analysed, all: &[Analysed]) -> Vec<String> {
    let effects = &rule.effects;
    let mut found: Vec<String> = effects.unsupported.map(String::from).into_iter().collect();
    if rule.matcher.anchor == Anchor::AfterInput {
        return found;
    }
    let counts = modes::counter(rule, all).is_some();
    let mut ends = effects.sound_paths().map(|path| match &path.end {
        End::Breaks => &End::FallsThrough,
        other => other,
    });
    let first = ends.next();
    if returns_unknown(effects) {
        found.push(
            "computes its token in C, so the parser may take it for any that no other rule returns"
                .into(),
        );
    } else if !counts && ends.any(|end| Some(end) != first) {
        found.push(
            "picks its token in C, which is not run, so the parser may take any that it can pick"
                .into(),
        );
    }
    if !counts && effects.changes_mode_conditionally() {
        found.push(
            "picks a start condition in C, which is not run, so the same one is always taken"
                .into(),
        );
    }
    match closer(effects).filter(|_| effects.reads_input) {
        Some(closer) => {
            found.push(format!("reads on with `input`; it is taken to stop after {closer:?}"))
        }
        None if effects.reads_input => {
            found.push("reads on with `input`, which is not done".into())
        }
        None => {}
    }
    found
}

fn returns_unknown(effects: &Effects) -> bool {
    effects.paths.iter().any(|path| path.end == End::ReturnsUnknown)
}

/// The names of the tokens that the grammar uses and no action is seen to return, as declared.
fn never_returned<'a>(codes: &TokenCodes<'a>, rules: &[Analysed]) -> Vec<&'a str> {
    let mut missing = codes.used.clone();
    for path in rules.iter().flat_map(|rule| &rule.effects.paths) {
        if let End::Returns(Outcome::Token(terminal)) = path.end {
            missing.remove(&terminal);
        }
    }
    let mut names: Vec<_> =
        codes.names.keys().copied().filter(|name| missing.contains(&codes.names[name])).collect();
    names.sort_unstable_by_key(|name| codes.names[name]);
    names
}
