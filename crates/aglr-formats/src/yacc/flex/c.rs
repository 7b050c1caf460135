//! Just enough of C to see what an action does: its tokens, macros and functions.

use std::borrow::Cow;
use std::ops::Range;

use hashbrown::HashMap;

use super::pattern::escape;
use crate::source::{Cursor, Source};

/// Macros within macros are expanded to this depth, which also ends a recursive one.
const MAX_DEPTH: usize = 8;
/// Macros are no longer expanded in code that has grown to this many tokens.
const MAX_TOKENS: usize = 5000;
/// The operators of two characters that matter to an action's meaning.
const OPERATORS: [&str; 11] = ["++", "--", "+=", "-=", "==", "!=", "<=", ">=", "->", "::", "##"];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    /// A name, a keyword or a number.
    Word(Cow<'a, str>),
    Char(u8),
    String,
    Sign(&'a str),
}

/// A macro or a function.
pub(super) struct Definition<'a> {
    /// `None` for a macro without brackets.
    parameters: Option<Vec<Token<'a>>>,
    body: Vec<Token<'a>>,
}

/// What the code outside the actions defines.
#[derive(Default)]
pub(super) struct Program<'a> {
    macros: HashMap<String, Definition<'a>>,
    pub(super) functions: HashMap<String, Definition<'a>>,
}

impl Token<'_> {
    /// The text of a word or a sign, and nothing for a literal.
    pub(super) fn text(&self) -> &str {
        match self {
            Token::Word(word) => word,
            Token::Sign(sign) => sign,
            Token::Char(_) | Token::String => "",
        }
    }
}

impl<'a> Program<'a> {
    /// Takes note of the macros and functions in a piece of code.
    pub(super) fn add(&mut self, source: Source<'a>, code: Range<usize>) {
        let tokens = self.tokens(source, code);
        let mut rest = &tokens[..];
        while let [first, after_first @ ..] = rest {
            rest = after_first;
            let (Token::Word(name), Some(call)) = (first, Bracketed::at(rest, "(")) else {
                continue;
            };
            rest = call.after;
            let Some(body) = Bracketed::at(rest, "{") else { continue };
            // A parameter's name is the last word of its declaration.
            let last_word = |parameter: &[Token<'a>]| {
                let word = parameter.iter().rfind(|token| matches!(token, Token::Word(_)));
                word.cloned().unwrap_or(Token::String)
            };
            let parameters = Some(split(call.inside, ",").into_iter().map(last_word).collect());
            self.functions
                .insert(name.to_string(), Definition { parameters, body: body.inside.to_vec() });
            rest = body.after;
        }
    }

    /// The tokens of a piece of code, without its directives. Macros are noted, not expanded.
    pub(super) fn tokens(&mut self, source: Source<'a>, code: Range<usize>) -> Vec<Token<'a>> {
        let mut cursor =
            Cursor { source: Source { text: &source.text[..code.end], ..source }, at: code.start };
        let mut tokens = Vec::new();
        while let Some(token) = next(&mut cursor) {
            if token != Token::Sign("#") {
                tokens.push(token);
                continue;
            }
            let end = end_of_line(cursor, false).unwrap_or(code.end);
            self.directive(Cursor {
                source: Source { text: &source.text[..end], ..source },
                at: cursor.at,
            });
            cursor.at = end;
        }
        tokens
    }

    /// The code with its macros expanded, except those that `is_kept` names.
    pub(super) fn expand(
        &self,
        code: &[Token<'a>],
        is_kept: &dyn Fn(&str) -> bool,
    ) -> Vec<Token<'a>> {
        let mut expanded = Vec::new();
        self.expand_into(code, is_kept, MAX_DEPTH, &mut expanded);
        expanded
    }

    fn expand_into(
        &self,
        mut code: &[Token<'a>],
        is_kept: &dyn Fn(&str) -> bool,
        depth: usize,
        out: &mut Vec<Token<'a>>,
    ) {
        while let [first, rest @ ..] = code {
            code = rest;
            let may_expand = depth > 0 && out.len() < MAX_TOKENS && !is_kept(first.text());
            let definition = self.macros.get(first.text()).filter(|_| may_expand);
            match (definition, Bracketed::at(rest, "(")) {
                (Some(Definition { parameters: None, body }), _) if !body.is_empty() => {
                    self.expand_into(body, is_kept, depth - 1, out);
                }
                (Some(definition @ Definition { parameters: Some(_), .. }), Some(call)) => {
                    self.expand_into(&definition.apply(call.inside), is_kept, depth - 1, out);
                    code = call.after;
                }
                _ => out.push(first.clone()),
            }
        }
    }

    fn directive(&mut self, mut line: Cursor<'a>) {
        if next(&mut line).is_none_or(|word| word.text() != "define") {
            return;
        }
        let Some(Token::Word(name)) = next(&mut line) else { return };
        let has_parameters = line.rest().starts_with('(');
        let tokens: Vec<_> = std::iter::from_fn(|| next(&mut line)).collect();
        let definition = match Bracketed::at(&tokens, "(").filter(|_| has_parameters) {
            Some(list) => Definition {
                parameters: Some(list.inside.iter().step_by(2).cloned().collect()),
                body: list.after.to_vec(),
            },
            None => Definition { parameters: None, body: tokens },
        };
        self.macros.insert(name.into_owned(), definition);
    }
}

impl<'a> Definition<'a> {
    /// The body, with the arguments in the place of the parameters.
    pub(super) fn apply(&self, arguments: &[Token<'a>]) -> Vec<Token<'a>> {
        let arguments = split(arguments, ",");
        let mut applied: Vec<Token<'a>> = Vec::new();
        for token in &self.body {
            let place = self.parameters.iter().flatten().position(|parameter| parameter == token);
            let argument = place.and_then(|place| arguments.get(place).copied());
            for token in argument
                .filter(|_| applied.len() < MAX_TOKENS)
                .unwrap_or(std::slice::from_ref(token))
            {
                match (&mut applied[..], token) {
                    ([.., Token::Word(left), Token::Sign("##")], Token::Word(right))
                        if left.len() < 200 =>
                    {
                        left.to_mut().push_str(right);
                        applied.pop();
                    }
                    _ => applied.push(token.clone()),
                }
            }
        }
        applied
    }
}

/// Code that begins with a bracket, cut at the matching one.
#[derive(Clone, Copy)]
pub(super) struct Bracketed<'t, 'a> {
    pub(super) inside: &'t [Token<'a>],
    pub(super) after: &'t [Token<'a>],
}

impl<'t, 'a> Bracketed<'t, 'a> {
    pub(super) fn at(code: &'t [Token<'a>], opener: &str) -> Option<Self> {
        let rest = code.split_first().filter(|(first, _)| first.text() == opener)?.1;
        let length = find_outside_brackets(rest, |sign| matches!(sign, ")" | "}" | "]"));
        let length = length.unwrap_or(rest.len());
        Some(Bracketed {
            inside: &rest[..length],
            after: rest.get(length + 1..).unwrap_or_default(),
        })
    }
}

/// The place of the first wanted token that no brackets enclose.
pub(super) fn find_outside_brackets(
    code: &[Token<'_>],
    wanted: impl Fn(&str) -> bool,
) -> Option<usize> {
    let mut depth = 0usize;
    code.iter().position(|token| {
        let found = depth == 0 && wanted(token.text());
        match token.text() {
            "(" | "{" | "[" => depth += 1,
            ")" | "}" | "]" => depth = depth.saturating_sub(1),
            _ => {}
        }
        found
    })
}

/// The parts between the separators that no brackets enclose.
pub(super) fn split<'t, 'a>(mut code: &'t [Token<'a>], separator: &str) -> Vec<&'t [Token<'a>]> {
    let mut parts = Vec::new();
    while let Some(at) = find_outside_brackets(code, |sign| sign == separator) {
        parts.push(&code[..at]);
        code = &code[at + 1..];
    }
    parts.push(code);
    parts
}

/// The first line end that is in no comment and, with `balance`, in no braces. `None` if a brace
/// is never closed.
pub(super) fn end_of_line(mut cursor: Cursor<'_>, balance: bool) -> Option<usize> {
    let mut depth = 0usize;
    loop {
        skip_space(&mut cursor, depth > 0);
        if cursor.rest().is_empty() || cursor.rest().starts_with(['\n', '\r']) {
            return (depth == 0).then_some(cursor.at);
        }
        match next(&mut cursor) {
            Some(Token::Sign("{")) if balance => depth += 1,
            Some(Token::Sign("}")) => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
}

fn next<'a>(cursor: &mut Cursor<'a>) -> Option<Token<'a>> {
    skip_space(cursor, true);
    let rest = cursor.rest();
    let first = rest.chars().next()?;
    let word = cursor.take(|c| c.is_alphanumeric() || c == '_');
    if !word.is_empty() {
        return Some(Token::Word(word.into()));
    }
    if matches!(first, '"' | '\'') {
        return Some(literal(cursor, first));
    }
    let is_operator = OPERATORS.iter().any(|operator| rest.starts_with(operator));
    let length = if is_operator { 2 } else { first.len_utf8() };
    cursor.at += length;
    Some(Token::Sign(&rest[..length]))
}

/// Reads a string or a character. As in flex, one that is left open ends with its line.
fn literal<'a>(cursor: &mut Cursor<'a>, quote: char) -> Token<'a> {
    cursor.at += 1;
    let mut last = 0;
    while let Some(c) = cursor.rest().chars().next().filter(|c| !matches!(c, '\n' | '\r')) {
        cursor.at += c.len_utf8();
        if c == quote {
            break;
        }
        last = c as u8;
        if c == '\\' && !cursor.eat("\r\n") {
            last = escape(cursor).unwrap_or_else(|| {
                let escaped = cursor.rest().chars().next();
                cursor.at += escaped.map_or(0, char::len_utf8);
                escaped.map_or(0, |c| c as u8)
            });
        }
    }
    if quote == '"' { Token::String } else { Token::Char(last) }
}

fn skip_space(cursor: &mut Cursor<'_>, across_lines: bool) {
    loop {
        cursor.take(|c| c.is_whitespace() && (across_lines || !matches!(c, '\n' | '\r')));
        if cursor.eat("/*") {
            cursor.at += cursor.rest().find("*/").map_or(cursor.rest().len(), |at| at + 2);
        } else if cursor.eat("//") {
            cursor.skip_line();
        } else if !cursor.eat("\\\n") && !cursor.eat("\\\r\n") {
            return;
        }
    }
}
