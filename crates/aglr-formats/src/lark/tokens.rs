//! Patterns in Lark's syntax for the tokens of a Yacc grammar.

use aglr_grammar::{Grammar, GrammarBuilder, InputKind, Pattern, Terminal};
use bumpalo::Bump;
use hashbrown::HashSet;

use super::files::Files;
use super::literal::Literal;
use super::load;
use super::syntax::Dialect;
use super::terminals::{self, Lexical};
use crate::ReadError;
use crate::context::Context;
use crate::ebnf::Place;

/// Sets the patterns of a Yacc grammar's terminals by name, adds the ignored terminals, and makes
/// the grammar read text. Character literals and terminals with a string alias have their literal
/// pattern already. The context's path is that of the tokens file.
pub(crate) fn attach_tokens(
    builder: &mut GrammarBuilder,
    lark_text: &str,
    context: &mut Context<'_>,
) -> Result<(), ReadError> {
    let arena = Bump::new();
    let mut files = Files::new(lark_text, &arena, context);
    let module = load::load(&mut files, context, Dialect::Tokens)?;
    // The caller reports rules that make no grammar.
    let Ok(grammar) = builder.clone().build() else { return Ok(()) };
    let mut lexicals = Vec::new();
    let mut given = HashSet::new();
    for (index, definition) in module.definitions.iter().enumerate() {
        let name = definition.name;
        let terminal = match grammar.terminal(name.text) {
            Some(terminal) => terminal,
            None if module.is_ignored(name.text) => {
                builder.fresh_terminal(&terminals::shown(name, &files))
            }
            // A mere part of other terminals needs no token.
            None if module.wholes.contains_key(name.text) => continue,
            None => {
                let message = format!("the grammar has no token `{}`", name.text);
                let known = grammar.terminals().map(|terminal| grammar.name(terminal));
                context.warn(|| files.error(name.place, message).with_nearest(name.text, known));
                continue;
            }
        };
        given.insert(terminal);
        builder.terminal_info(terminal).pattern = None;
        lexicals.extend(Lexical::defined(&module, index, terminal, builder));
    }
    let mut missing = Vec::new();
    for terminal in grammar.terminals().filter(|terminal| !given.contains(terminal)) {
        let name = grammar.name(terminal).to_owned();
        match &grammar.terminal_info(terminal).pattern {
            Some(Pattern::Literal(text)) if !text.is_empty() => {
                let literal = Literal::text(text, "");
                lexicals.push(Lexical { terminal, name, literal, place: Place::default() });
            }
            _ => missing.push(terminal),
        }
    }
    missing.iter().for_each(|&terminal| builder.terminal_info(terminal).pattern = None);
    warn_of_missing(&grammar, &missing, context);
    builder.input_kind(InputKind::Text);
    let faults = terminals::install(&lexicals, builder, &files);
    faults.into_iter().next().map_or(Ok(()), |(_, error)| Err(error))
}

/// Tokens that only name a precedence need no pattern, and neither does Yacc's own `error`.
fn warn_of_missing(grammar: &Grammar, missing: &[Terminal], context: &mut Context<'_>) {
    let symbols = grammar.rules().flat_map(|rule| rule.rhs());
    let used: HashSet<_> = symbols.filter_map(|symbol| symbol.terminal()).collect();
    let names =
        missing.iter().filter(|&terminal| used.contains(terminal)).map(|&t| grammar.name(t));
    let names: Vec<_> =
        names.filter(|&name| name != "error").map(|name| format!("`{name}`")).collect();
    if !names.is_empty() {
        let message = format!("no pattern is given for {}, so no text matches", names.join(", "));
        let path = context.path;
        context.warn(|| ReadError::new(path, None, message));
    }
}
