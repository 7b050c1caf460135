//! What the C of an action can do.
//!
//! The code is not run. Every branch is taken to be possible, and each way through the action is
//! noted as a [`Path`]: what it returns, and how it changes the start condition. So
//! `if (is_type(yytext)) return TYPE; else return NAME;` has two paths, and the parser may take
//! either token. Macros and functions that the flex file defines are looked into.

use aglr_grammar::lexer_rules::{Keep, ModeChange, Outcome};
use hashbrown::HashMap;

use super::c::{Bracketed, Program, Token, find_outside_brackets, split};
use super::codes::TokenCodes;
use super::file::Condition;

/// Statements and calls are followed to this depth.
const MAX_DEPTH: usize = 100;
/// An action is followed for this many statements, those of the functions that it calls included.
const MAX_STATEMENTS: usize = 2000;
/// More paths than this are not told apart.
const MAX_PATHS: usize = 1000;
/// Calls after which the program does not take the input for sound.
const FAILURES: [&str; 8] = [
    "yyerror",
    "exit",
    "_exit",
    "abort",
    "throw",
    "YY_FATAL_ERROR",
    "yy_fatal_error",
    "LexerError",
];

/// One way through an action.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Path {
    pub(super) end: End,
    pub(super) mode_changes: Vec<ModeChange>,
    pub(super) keep: Option<Keep>,
    /// Whether it calls `yymore`.
    pub(super) more: bool,
    /// Whether it has saved a start condition in a variable, so that its `BEGIN` is a push.
    saved_condition: bool,
    /// The start condition that it has put into a variable last.
    assigned_condition: Option<usize>,
}

/// How a [`Path`] ends.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum End {
    /// It runs to the end of the code, and flex matches again.
    #[default]
    FallsThrough,
    /// It has reached `break` or `continue`.
    Breaks,
    Returns(Outcome),
    /// It returns a value that the code does not show, such as an entry of a table.
    ReturnsUnknown,
    /// It reports an error, or returns a token that the grammar does not have.
    Fails,
}

/// All that is known of an action.
#[derive(Debug, Default)]
pub(super) struct Effects {
    pub(super) paths: Vec<Path>,
    /// The variables that it adds 1 to.
    pub(super) increments: Vec<String>,
    /// The variables that it takes 1 from.
    pub(super) decrements: Vec<String>,
    /// Whether it reads on by itself, with `input()`.
    pub(super) reads_input: bool,
    /// The characters that its code mentions.
    pub(super) chars: Vec<u8>,
    /// Something that it does and that is not followed.
    pub(super) unsupported: Option<&'static str>,
}

/// What the names in actions mean.
pub(super) struct Names<'n, 'a> {
    pub(super) program: &'n Program<'a>,
    pub(super) codes: &'n TokenCodes<'n>,
    pub(super) conditions: &'n [Condition<'a>],
    /// The variables that some action passes to `BEGIN`.
    pub(super) condition_variables: Vec<String>,
}

struct Walker<'n, 'a> {
    names: &'n Names<'n, 'a>,
    effects: Effects,
    /// What has been assigned to each variable so far, in case that is returned later.
    assigned: HashMap<String, Vec<End>>,
    depth: usize,
    statements: usize,
}

impl<'a> Names<'_, 'a> {
    pub(super) fn effects(&self, action: &[Token<'a>]) -> Effects {
        let mut walker = Walker {
            names: self,
            effects: Effects::default(),
            assigned: HashMap::new(),
            depth: 0,
            statements: 0,
        };
        walker.effects.paths = walker.block(&self.expand(action), vec![Path::default()]);
        walker.effects
    }

    pub(super) fn expand(&self, code: &[Token<'a>]) -> Vec<Token<'a>> {
        let is_kept = |name: &str| self.codes.named(name).is_some() || FAILURES.contains(&name);
        self.program.expand(code, &is_kept)
    }

    pub(super) fn condition(&self, name: &str) -> Option<usize> {
        let named = self.conditions.iter().position(|condition| condition.name == name);
        named.or((name == "0").then_some(0))
    }
}

impl<'a> Walker<'_, 'a> {
    /// The paths after some statements, given those before.
    fn block(&mut self, mut code: &[Token<'a>], mut paths: Vec<Path>) -> Vec<Path> {
        while !code.is_empty() {
            paths = self.statement(&mut code, paths);
        }
        paths
    }

    /// Takes one statement off `code`. Paths that have ended pass through unchanged.
    fn statement(&mut self, code: &mut &[Token<'a>], paths: Vec<Path>) -> Vec<Path> {
        self.statements += 1;
        if self.depth >= MAX_DEPTH || self.statements > MAX_STATEMENTS || paths.len() > MAX_PATHS {
            self.effects.unsupported = Some("is too intricate to be followed to its end");
            *code = &[];
        }
        let Some((first, rest)) = code.split_first() else { return paths };
        self.depth += 1;
        let paths = match (first.text(), Bracketed::at(rest, "(")) {
            ("{", _) => {
                let block = Bracketed::at(code, "{").expect("it starts with the brace");
                *code = block.after;
                self.block(block.inside, paths)
            }
            (keyword @ ("if" | "while" | "for" | "switch" | "catch"), Some(head)) => {
                *code = head.after;
                let paths = self.expression(head.inside, paths);
                self.branch(keyword, code, paths)
            }
            ("do" | "try", _) => {
                *code = rest;
                resume(self.statement(code, paths))
            }
            _ => {
                let length = find_outside_brackets(code, |sign| sign == ";").unwrap_or(code.len());
                let statement = &code[..length];
                *code = code.get(length + 1..).unwrap_or_default();
                self.simple_statement(statement, paths)
            }
        };
        self.depth -= 1;
        paths
    }

    /// The paths after the body of a statement that may or may not run it.
    fn branch(&mut self, keyword: &str, code: &mut &[Token<'a>], paths: Vec<Path>) -> Vec<Path> {
        if let Some(body) = Bracketed::at(code, "{").filter(|_| keyword == "switch") {
            *code = body.after;
            return self.switch(body.inside, paths);
        }
        let taken = self.statement(code, paths.clone());
        match code.split_first() {
            _ if keyword != "if" => union(resume(taken), paths),
            Some((next, rest)) if next.text() == "else" => {
                *code = rest;
                union(taken, self.statement(code, paths))
            }
            _ => union(taken, paths),
        }
    }

    fn switch(&mut self, mut body: &[Token<'a>], entering: Vec<Path>) -> Vec<Path> {
        let mut paths = Vec::new();
        let mut has_default = false;
        while let Some(first) = body.first() {
            if matches!(first.text(), "case" | "default") {
                has_default |= first.text() == "default";
                let label = find_outside_brackets(body, |sign| sign == ":");
                body = &body[label.map_or(body.len(), |colon| colon + 1)..];
                paths = union(paths, entering.clone());
            } else {
                paths = self.statement(&mut body, paths);
            }
        }
        if has_default { resume(paths) } else { union(resume(paths), entering) }
    }

    fn simple_statement(&mut self, code: &[Token<'a>], paths: Vec<Path>) -> Vec<Path> {
        let paths = self.expression(code, paths);
        // A macro from a header may stand before `return` without a semicolon.
        let ends = match (find_outside_brackets(code, |word| word == "return"), code) {
            (Some(at), _) => self.value(&code[at + 1..]),
            (_, [word]) if matches!(word.text(), "break" | "continue" | "YY_BREAK") => {
                vec![End::Breaks]
            }
            (_, [Token::Word(name), arguments @ ..]) if is_returning_macro(name) => {
                self.mentioned(arguments)
            }
            _ => {
                self.assignment(code);
                Vec::new()
            }
        };
        if ends.is_empty() {
            return paths;
        }
        let (running, ended): (Vec<_>, Vec<_>) = paths.into_iter().partition(Path::is_running);
        let new = running
            .iter()
            .flat_map(|path| ends.iter().map(|end| Path { end: end.clone(), ..path.clone() }));
        union(ended, new.collect())
    }

    /// Takes note of what `a = b = value` puts into its variables.
    fn assignment(&mut self, code: &[Token<'a>]) {
        let mut sides = split(code, "=");
        let Some(value) = sides.pop().filter(|_| !sides.is_empty()) else { return };
        let mut ends = self.value(value);
        // `int token = 0;` only declares the variable.
        ends.retain(|end| *end != End::Returns(Outcome::Stop));
        for variable in sides.iter().filter_map(|side| side.last()).filter(|_| !ends.is_empty()) {
            let known = self.assigned.entry_ref(variable.text()).or_default();
            let new: Vec<_> = ends.iter().filter(|end| !known.contains(end)).cloned().collect();
            known.extend(new);
        }
    }

    /// Applies the side effects of an expression.
    fn expression(&mut self, code: &[Token<'a>], mut paths: Vec<Path>) -> Vec<Path> {
        for (at, token) in code.iter().enumerate() {
            let rest = &code[at + 1..];
            let arguments = Bracketed::at(rest, "(").map(|call| call.inside);
            match token {
                Token::Char(byte) => self.effects.chars.push(*byte),
                Token::Sign(sign) => self.note_counter(sign, &code[..at], rest),
                Token::Word(name) => paths = self.word(name, arguments, rest, paths),
                Token::String => {}
            }
        }
        paths
    }

    /// Applies a name that flex gives a meaning to, or a call of a function of the file.
    fn word(
        &mut self,
        name: &str,
        arguments: Option<&[Token<'a>]>,
        rest: &[Token<'a>],
        mut paths: Vec<Path>,
    ) -> Vec<Path> {
        let names = self.names;
        let operand =
            rest.iter().find(|token| matches!(token, Token::Word(_))).map_or("", Token::text);
        let condition = names.condition(operand);
        let texts: Vec<_> = arguments.unwrap_or_default().iter().map(Token::text).collect();
        let is_assigned = rest.first().is_some_and(|next| next.text() == "=");
        for path in paths.iter_mut().filter(|path| path.is_running()) {
            match (name, condition) {
                ("BEGIN", Some(mode)) if !path.saved_condition => {
                    path.mode_changes.push(ModeChange::Set(mode))
                }
                ("BEGIN" | "yy_push_state", Some(mode)) => {
                    path.mode_changes.push(ModeChange::Push(mode))
                }
                ("BEGIN", _) if names.condition_variables.iter().any(|known| known == operand) => {
                    path.mode_changes.push(ModeChange::Pop);
                }
                ("BEGIN", None) => {
                    path.mode_changes.extend(path.assigned_condition.map(ModeChange::Set))
                }
                ("yy_push_state", None) => {
                    path.mode_changes.extend(path.assigned_condition.map(ModeChange::Push))
                }
                ("yy_pop_state", _) => path.mode_changes.push(ModeChange::Pop),
                ("yymore", _) => path.more = true,
                ("yyterminate", _) => path.end = End::Returns(Outcome::Stop),
                ("yyless" | "unput" | "yyunput", _) => match kept_after(name, &texts, path.keep) {
                    Some(keep) => path.keep = Some(keep),
                    None => self.effects.unsupported = Some("puts text back, which is not done"),
                },
                ("REJECT", _) => {
                    self.effects.unsupported = Some("uses REJECT, which is passed over")
                }
                ("input" | "yyinput", _) if arguments.is_some() => self.effects.reads_input = true,
                _ if FAILURES.contains(&name) && !is_assigned => path.end = End::Fails,
                // `caller = YY_START; BEGIN(X);` with a later `BEGIN(caller)` is a stack of one.
                _ if is_assigned && names.condition_variables.iter().any(|known| known == name) => {
                    path.mode_changes.extend(condition.map(ModeChange::Set));
                    path.saved_condition = true;
                }
                (_, Some(_)) if is_assigned && operand != "0" => {
                    path.assigned_condition = condition
                }
                _ => {}
            }
        }
        let is_known =
            condition.is_some() || names.condition_variables.iter().any(|known| known == operand);
        if matches!(name, "BEGIN" | "yy_push_state")
            && !is_known
            && paths.iter().all(|path| path.assigned_condition.is_none())
        {
            self.effects.unsupported = Some("computes a start condition, which is not entered");
        }
        let Some(body) = self.body_of(name, arguments) else { return paths };
        // The function's `return` ends only the function.
        let (running, ended): (Vec<_>, Vec<_>) = paths.into_iter().partition(Path::is_running);
        let mut after = self.in_function(&body, running, Self::block_without_values);
        after
            .iter_mut()
            .filter(|path| path.end != End::Fails)
            .for_each(|path| path.end = End::FallsThrough);
        union(ended, after)
    }

    /// As [`block`](Self::block), for a function whose value is of no interest.
    fn block_without_values(&mut self, body: &[Token<'a>], paths: Vec<Path>) -> Vec<Path> {
        let mut code = Vec::with_capacity(body.len());
        let mut after_return = false;
        for token in body {
            after_return |= token.text() == "return";
            if token.text() == ";" && std::mem::take(&mut after_return) {
                code.extend([Token::Sign(","), Token::Word("0".into())]);
            }
            code.push(token.clone());
        }
        self.block(&code, paths)
    }

    fn in_function(
        &mut self,
        body: &[Token<'a>],
        paths: Vec<Path>,
        walk: fn(&mut Self, &[Token<'a>], Vec<Path>) -> Vec<Path>,
    ) -> Vec<Path> {
        // A call counts for several levels, so that a recursive function is soon left.
        const LEVELS: usize = MAX_DEPTH / 5;
        if self.depth + 2 * LEVELS > MAX_DEPTH {
            return paths;
        }
        self.depth += LEVELS;
        let paths = walk(self, body, paths);
        self.depth -= LEVELS;
        paths
    }

    /// The code that a call runs, if the file defines the function.
    fn body_of(&self, name: &str, arguments: Option<&[Token<'a>]>) -> Option<Vec<Token<'a>>> {
        let function =
            self.names.program.functions.get(name).filter(|_| !FAILURES.contains(&name))?;
        Some(self.names.expand(&function.apply(arguments?)))
    }

    fn note_counter(&mut self, sign: &str, before: &[Token<'a>], after: &[Token<'a>]) {
        let counters = match sign {
            "++" | "+=" => &mut self.effects.increments,
            "--" | "-=" => &mut self.effects.decrements,
            _ => return,
        };
        // Of `++extra->depth` and `extra->depth++` alike, the variable is `depth`.
        let in_place =
            |token: &&Token<'_>| matches!(token, Token::Word(_) | Token::Sign("." | "->"));
        let prefixed = after.iter().take_while(in_place).last();
        counters
            .extend(before.last().filter(in_place).or(prefixed).map(|word| word.text().to_owned()));
    }

    /// What returning an expression can mean.
    fn value(&mut self, mut code: &[Token<'a>]) -> Vec<End> {
        // Of `a ? b : c`, `a, b` and `a = b`, the first operand is not the value.
        while let Some(inner) = Bracketed::at(code, "(").filter(|inner| inner.after.is_empty()) {
            code = inner.inside;
        }
        code = split(code, ",").pop().unwrap_or_default();
        if find_outside_brackets(code, |sign| sign == "?").is_some() && self.depth < MAX_DEPTH {
            let branches =
                split(code, ":").into_iter().filter_map(|branch| split(branch, "?").pop());
            self.depth += 1;
            let ends = branches.flat_map(|branch| self.value(branch)).collect();
            self.depth -= 1;
            return ends;
        }
        code = split(code, "=").pop().unwrap_or_default();
        let texts: Vec<_> = code.iter().map(Token::text).collect();
        match texts[..] {
            ["0" | "EOF" | "YY_NULL" | "NULL"] | ["-", "1"] => {
                return vec![End::Returns(Outcome::Stop)];
            }
            [number] if number.parse::<u8>().is_ok() => {
                return vec![self.of_byte(number.parse().unwrap_or(0))];
            }
            _ => {}
        }
        if let [Token::Word(name), rest @ ..] = code
            && let Some(body) = self.body_of(name, Bracketed::at(rest, "(").map(|call| call.inside))
        {
            let paths = self.in_function(&body, vec![Path::default()], Self::block);
            let ends = paths.into_iter().map(|path| path.end);
            // A function that looks a word up returns 0 for none, not for the end of the input.
            let is_token =
                |end: &End| !matches!(end, End::FallsThrough | End::Returns(Outcome::Stop));
            let ends: Vec<_> = ends.filter(is_token).collect();
            return if ends.is_empty() { vec![End::ReturnsUnknown] } else { ends };
        }
        let mentioned = self.mentioned(code);
        match texts[..] {
            _ if !mentioned.is_empty() => mentioned,
            [.., last] if is_constant(last) => vec![End::Fails],
            _ if texts
                .iter()
                .any(|word| word.ends_with("YYerror") || word.ends_with("YYUNDEF")) =>
            {
                vec![End::Fails]
            }
            [.., variable] if self.assigned.contains_key(variable) => {
                self.assigned[variable].clone()
            }
            _ => vec![End::ReturnsUnknown],
        }
    }

    /// The tokens that an expression names: by name, else as characters or as `yytext[0]`.
    fn mentioned(&self, code: &[Token<'a>]) -> Vec<End> {
        let named = code.iter().filter_map(|word| self.names.codes.named(word.text()));
        let mut ends: Vec<_> = named.map(End::Returns).collect();
        if !ends.is_empty() {
            return ends;
        }
        for (at, token) in code.iter().enumerate() {
            let is_text = |token: &Token<'_>| token.text().to_ascii_lowercase().ends_with("yytext");
            let index =
                code[at + 1..].iter().map(Token::text).filter(|sign| !matches!(*sign, "(" | ")"));
            match token {
                Token::Char(byte) => ends.push(self.of_byte(*byte)),
                Token::Sign("*") if code.get(at + 1).is_some_and(is_text) => {
                    ends.push(End::Returns(Outcome::FirstByte));
                }
                _ if is_text(token) && index.take(3).eq(["[", "0", "]"]) => {
                    ends.push(End::Returns(Outcome::FirstByte));
                }
                _ => {}
            }
        }
        ends
    }

    fn of_byte(&self, byte: u8) -> End {
        self.names.codes.of_byte(byte).map_or(End::Fails, End::Returns)
    }
}

impl Path {
    fn is_running(&self) -> bool {
        self.end == End::FallsThrough
    }
}

/// How much of the match is left used up by `yyless` or `unput` with these arguments.
fn kept_after(function: &str, arguments: &[&str], before: Option<Keep>) -> Option<Keep> {
    match (function, arguments, before) {
        ("yyless", [count], _) => count.parse().ok().map(Keep::First),
        ("yyless", ["yyleng", "-", count], _) => count.parse().ok().map(Keep::AllBut),
        // A character that is put back is nearly always the one that was matched last.
        ("unput", [""] | ["*", "yytext"] | ["yytext", "[", ..], None) => Some(Keep::AllBut(1)),
        _ => None,
    }
}

/// Whether a name that the file does not define looks like a macro that returns its argument.
fn is_returning_macro(name: &str) -> bool {
    is_constant(name) && (name.contains("RET") || name.contains("TOK"))
}

fn is_constant(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_uppercase()) && !name.contains(|c: char| c.is_lowercase())
}

/// The paths after a loop or a `switch`, which is where `break` leads.
fn resume(mut paths: Vec<Path>) -> Vec<Path> {
    paths
        .iter_mut()
        .filter(|path| path.end == End::Breaks)
        .for_each(|path| path.end = End::FallsThrough);
    paths
}

fn union(first: Vec<Path>, second: Vec<Path>) -> Vec<Path> {
    let mut all = Vec::with_capacity(first.len() + second.len());
    for path in first.into_iter().chain(second) {
        if !all.contains(&path) {
            all.push(path);
        }
    }
    all
}
