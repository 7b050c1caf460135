//! The declarations and rules of a Yacc file, as written.

use std::ops::Range;

use aglr_grammar::{Associativity, Precedence};

use super::lex::{Kind, Spelling, Token, tokens};
use crate::ReadError;
use crate::context::Context;
use crate::source::Source;

/// Declarations that shape only the generated code or Bison's reports. `_` may stand for `-`.
const ABOUT_CODE: &str = "code debug define defines destructor error-verbose expect expect-rr \
    file-prefix fixed-output-files glr-parser header ident initial-action language lex-param \
    locations name-prefix no-lines nondeterministic-parser output param parse-param printer \
    pure-parser require skeleton token-table type union verbose yacc";

#[derive(Default)]
pub(super) struct File<'a> {
    pub(super) tokens: Vec<Declared<'a>>,
    /// The symbols of `%nterm`.
    pub(super) nonterminals: Vec<Mention<'a>>,
    pub(super) start: Option<Mention<'a>>,
    pub(super) rules: Vec<Alternative<'a>>,
    pub(super) no_default_precedence: bool,
    /// What `%define api.token.prefix` puts before the tokens' names in C.
    pub(super) token_prefix: &'a str,
}

/// A symbol at a place in the file.
#[derive(Clone)]
pub(super) struct Mention<'a> {
    pub(super) spelling: Spelling<'a>,
    pub(super) span: Range<usize>,
}

/// A symbol of `%token` or of a precedence declaration.
pub(super) struct Declared<'a> {
    pub(super) symbol: Mention<'a>,
    pub(super) alias: Option<Mention<'a>>,
    pub(super) precedence: Option<Precedence>,
    /// Whether its number is 0, which makes it the end of the input.
    pub(super) ends_input: bool,
}

/// One rule: a left side and one of the right sides that `|` separates.
pub(super) struct Alternative<'a> {
    pub(super) lhs: Mention<'a>,
    pub(super) rhs: Vec<Element<'a>>,
    /// The symbol after `%prec`.
    pub(super) prec: Option<Mention<'a>>,
    /// Where it is written, for finding its line.
    pub(super) offset: usize,
}

/// One place on a right side.
pub(super) enum Element<'a> {
    Symbol(Mention<'a>),
    /// An action with something after it. Yacc makes it an empty rule, which can cause conflicts.
    MidRuleAction,
}

impl<'a> Alternative<'a> {
    /// The right side without its actions.
    pub(super) fn symbols(&self) -> impl DoubleEndedIterator<Item = &Mention<'a>> {
        self.rhs.iter().filter_map(|element| match element {
            Element::Symbol(symbol) => Some(symbol),
            Element::MidRuleAction => None,
        })
    }
}

pub(super) fn file<'a>(
    source: Source<'a>,
    context: &mut Context<'_>,
) -> Result<File<'a>, ReadError> {
    let tokens = tokens(source, context)?;
    let file = File::default();
    let mut parser = Parser { source, context, tokens, at: 0, file, level: 0, warned: Vec::new() };
    parser.declarations()?;
    parser.rules()?;
    Ok(parser.file)
}

struct Parser<'a, 'r, 'c> {
    source: Source<'a>,
    context: &'r mut Context<'c>,
    tokens: Vec<Token<'a>>,
    at: usize,
    file: File<'a>,
    /// The number of precedence declarations so far. A later one binds tighter.
    level: u32,
    warned: Vec<&'static str>,
}

impl<'a> Parser<'a, '_, '_> {
    fn declarations(&mut self) -> Result<(), ReadError> {
        loop {
            match *self.peek() {
                Kind::Separator => {
                    self.at += 1;
                    return Ok(());
                }
                Kind::Prologue | Kind::Sign(b';') => self.at += 1,
                Kind::Directive(name) => self.declaration(name)?,
                Kind::End if self.at == 0 => return Ok(()),
                _ if self.at_rule() || *self.peek() == Kind::End => {
                    let hint = "a line `%%` comes between the declarations and the rules";
                    return Err(self.expected("`%%`").with_hint(hint));
                }
                _ => return Err(self.expected("a declaration")),
            }
        }
    }

    fn declaration(&mut self, name: &str) -> Result<(), ReadError> {
        let span = self.span();
        self.at += 1;
        match &*name.replace('_', "-") {
            "token" | "term" => self.token_list(None),
            "left" => self.token_list(Some(Associativity::Left)),
            "right" => self.token_list(Some(Associativity::Right)),
            "nonassoc" | "binary" => self.token_list(Some(Associativity::Neither)),
            "precedence" => self.token_list(Some(Associativity::Unspecified)),
            "nterm" => {
                while let Some(symbol) = self.listed() {
                    self.file.nonterminals.push(symbol);
                }
            }
            "start" => self.start()?,
            "default-prec" => self.file.no_default_precedence = false,
            "no-default-prec" => self.file.no_default_precedence = true,
            known if ABOUT_CODE.split(' ').any(|about| about == known) => {
                self.skip_arguments(known)
            }
            "prec" | "empty" | "dprec" | "merge" => {
                return Err(self.source.error(span, format!("`%{name}` belongs inside a rule")));
            }
            _ => {
                let error = self.source.error(span, format!("`%{name}` is not supported"));
                let known = "token left right nonassoc precedence start prec empty".split(' ');
                let error = error.with_hint("it is no declaration of Yacc or of Bison 3.8");
                return Err(error.with_nearest(name, known.chain(ABOUT_CODE.split(' '))));
            }
        }
        Ok(())
    }

    /// Reads the symbols of `%token`, or of a precedence declaration with this associativity.
    fn token_list(&mut self, associativity: Option<Associativity>) {
        self.level += u32::from(associativity.is_some());
        let level = self.level;
        let precedence = associativity.map(|associativity| Precedence { level, associativity });
        while let Some(symbol) = self.listed() {
            let ends_input = *self.peek() == Kind::Number { zero: true };
            self.at += usize::from(matches!(self.peek(), Kind::Number { .. }));
            // In a precedence declaration, a string is a token of its own.
            let has_alias = precedence.is_none()
                && !matches!(symbol.spelling, Spelling::String(_))
                && matches!(self.peek(), Kind::Symbol(Spelling::String(_)));
            let alias = if has_alias { self.symbol() } else { None };
            self.file.tokens.push(Declared { symbol, alias, precedence, ends_input });
        }
    }

    fn start(&mut self) -> Result<(), ReadError> {
        let mut next = Some(self.symbol().ok_or_else(|| self.expected("the start symbol"))?);
        while let Some(symbol) = next {
            let first = self.file.start.get_or_insert_with(|| symbol.clone());
            if first.spelling != symbol.spelling {
                let message = "only the first start symbol is used; choose another with --start";
                self.warn_once(symbol.span, message);
            }
            next = self.symbol();
        }
        Ok(())
    }

    /// Passes over what follows a declaration that is only about the generated code.
    fn skip_arguments(&mut self, directive: &str) {
        let first = self.at;
        let start = self.span().start;
        while !self.at_rule()
            && matches!(
                self.peek(),
                Kind::Symbol(_) | Kind::Number { .. } | Kind::Tag | Kind::Code | Kind::Sign(b'=')
            )
        {
            self.at += 1;
        }
        if directive == "define" && self.at > first {
            let span = start..self.tokens[self.at - 1].span.end;
            let definition = &self.source.text[span.clone()];
            if let Some(prefix) = definition.strip_prefix("api.token.prefix") {
                self.file.token_prefix =
                    prefix.trim_matches(|c: char| !c.is_alphanumeric() && c != '_');
            }
            let value = definition.strip_prefix("lr.type");
            if value.is_some_and(|value| !value.contains("lalr")) {
                self.warn_once(span, "`lr.type` is not applied; for its effect, use --table lr1");
            }
        }
    }

    fn rules(&mut self) -> Result<(), ReadError> {
        let mut lhs = None;
        loop {
            match (self.peek().clone(), &lhs) {
                (Kind::End, _) => return Ok(()),
                (Kind::Sign(b';') | Kind::Prologue, _) => self.at += 1,
                (Kind::Directive(name), _) => self.declaration(name)?,
                (Kind::Sign(b'|'), Some(symbol)) => self.alternative(Mention::clone(symbol))?,
                (Kind::Symbol(spelling), _) if self.at_rule() => {
                    let symbol = lhs.insert(Mention { spelling, span: self.span() }).clone();
                    self.at += 1;
                    self.eat(&Kind::Reference);
                    self.alternative(symbol)?
                }
                (Kind::Symbol(Spelling::Name(_)), _) => {
                    self.at += 1;
                    return Err(self.expected("`:`"));
                }
                _ => return Err(self.expected("a rule")),
            }
        }
    }

    /// Reads one right side, from the `:` or `|` before it.
    fn alternative(&mut self, lhs: Mention<'a>) -> Result<(), ReadError> {
        let mut rule = Alternative { lhs, rhs: Vec::new(), prec: None, offset: self.span().start };
        self.at += 1;
        // An action is a mid-rule action only if something follows it, so it is added late.
        let mut after_action = false;
        let mut empty = None;
        loop {
            if let Some(symbol) = self.symbol() {
                rule.rhs
                    .extend(std::mem::take(&mut after_action).then_some(Element::MidRuleAction));
                rule.rhs.push(Element::Symbol(symbol));
                self.eat(&Kind::Reference);
            } else if self.action() {
                rule.rhs.extend(
                    std::mem::replace(&mut after_action, true).then_some(Element::MidRuleAction),
                );
            } else if *self.peek() == Kind::Directive("empty") {
                empty = Some(self.span());
                self.at += 1;
            } else if !self.modifier(&mut rule)? {
                break;
            }
        }
        if *self.peek() == Kind::Sign(b':') {
            return Err(self.expected("a symbol, `|` or `;`"));
        }
        if let Some(span) = empty.filter(|_| !rule.rhs.is_empty()) {
            return Err(self.source.error(span, "`%empty` is in a rule that is not empty"));
        }
        let first = rule.symbols().next().map(|first| first.span.start);
        rule.offset = first.unwrap_or(rule.offset);
        self.file.rules.push(rule);
        Ok(())
    }

    /// Skips an action or a predicate. An action may follow its type, or the `=` of early Yacc.
    fn action(&mut self) -> bool {
        let prefixed = matches!(self.peek(), Kind::Tag | Kind::Sign(b'='));
        if prefixed && self.tokens[self.at + 1].kind == Kind::Code {
            self.at += 1;
        }
        if *self.peek() == Kind::Predicate {
            self.warn_once(self.span(), "predicates are not run: each counts as true");
        }
        let found = self.eat(&Kind::Code) || self.eat(&Kind::Predicate);
        if found {
            self.eat(&Kind::Reference);
        }
        found
    }

    /// Reads a directive that applies to one rule.
    fn modifier(&mut self, rule: &mut Alternative<'a>) -> Result<bool, ReadError> {
        let span = self.span();
        let Kind::Directive(
            name @ ("prec" | "dprec" | "merge" | "expect" | "expect-rr" | "expect_rr"),
        ) = *self.peek()
        else {
            return Ok(false);
        };
        self.at += 1;
        match (name, self.peek()) {
            ("prec", _) => {
                let prec = self.symbol().ok_or_else(|| self.expected("a token"))?;
                return match rule.prec.replace(prec) {
                    Some(_) => Err(self.source.error(span, "the rule has `%prec` twice")),
                    None => Ok(true),
                };
            }
            ("merge", Kind::Tag) => {
                self.warn_once(span, "`%merge` is not applied: each reading is a tree of its own");
            }
            ("merge", _) => return Err(self.expected("`<function>`")),
            ("dprec", Kind::Number { .. }) => {
                self.warn_once(span, "`%dprec` is not applied: every reading is kept");
            }
            (_, Kind::Number { .. }) => {}
            _ => return Err(self.expected("a number")),
        }
        self.at += 1;
        Ok(true)
    }

    /// The next symbol of a declaration, past any types.
    fn listed(&mut self) -> Option<Mention<'a>> {
        while self.eat(&Kind::Tag) {}
        self.symbol()
    }

    /// The next symbol, unless it starts a rule.
    fn symbol(&mut self) -> Option<Mention<'a>> {
        let Kind::Symbol(spelling) = self.peek() else { return None };
        let mention = Mention { spelling: spelling.clone(), span: self.span() };
        (!self.at_rule()).then(|| {
            self.at += 1;
            mention
        })
    }

    /// The `;` after a rule is optional, so a name and a colon are what starts the next.
    fn at_rule(&self) -> bool {
        let ahead = |steps: usize| self.tokens.get(self.at + steps).map(|token| &token.kind);
        let colon = if ahead(1) == Some(&Kind::Reference) { 2 } else { 1 };
        matches!(self.peek(), Kind::Symbol(Spelling::Name(_)))
            && ahead(colon) == Some(&Kind::Sign(b':'))
    }

    fn warn_once(&mut self, span: Range<usize>, message: &'static str) {
        if !self.warned.contains(&message) {
            self.warned.push(message);
            self.context.warn(|| self.source.error(span, message));
        }
    }

    fn expected(&self, what: &str) -> ReadError {
        match self.peek() {
            Kind::Symbol(_) | Kind::Directive(_) | Kind::Separator => {
                let found = &self.source.text[self.span()];
                self.source.error(self.span(), format!("expected {what}, found `{found}`"))
            }
            _ => self.source.expected(self.span().start, what),
        }
    }

    fn eat(&mut self, kind: &Kind<'_>) -> bool {
        let found = self.peek() == kind;
        self.at += usize::from(found);
        found
    }

    fn peek(&self) -> &Kind<'a> {
        &self.tokens[self.at].kind
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.at].span.clone()
    }
}
