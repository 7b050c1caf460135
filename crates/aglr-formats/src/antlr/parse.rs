//! The syntax of a `.g4` file.

use aglr_grammar::{Limit, Limits};

use super::ast::{
    Alternative, Atom, Command, DEFAULT_MODE, Element, GrammarKind, Header, Literal, Name, Rule,
    SetItem, Unit, is_token_name,
};
use super::scan::Scanner;
use crate::ReadError;
use crate::ebnf::{Expr, Form, Place, Repeat};
use crate::source::LineCounter;

/// Methods of ANTLR's lexers by which an action changes the tokens, in lower case.
const STEERING_CALLS: [&str; 9] = [
    "skip(",
    "more(",
    "settype(",
    "setchannel(",
    "pushmode(",
    "popmode(",
    "mode(",
    "emit(",
    "settext(",
];

pub(super) struct Parser<'a, 'l> {
    scanner: Scanner<'a>,
    limits: &'l Limits,
    lines: LineCounter<'a>,
    in_lexer_rule: bool,
    depth: usize,
    predicates: Vec<Place>,
    steering_actions: Vec<Place>,
}

/// `key = value` in `options { … }` or `< … >`.
struct Setting<'a> {
    key: &'a str,
    value: Name<'a>,
}

impl<'a, 'l> Parser<'a, 'l> {
    pub(super) fn new(scanner: Scanner<'a>, limits: &'l Limits) -> Self {
        Parser {
            scanner,
            limits,
            lines: LineCounter::new(scanner.cursor.source.text),
            in_lexer_rule: false,
            depth: 0,
            predicates: Vec::new(),
            steering_actions: Vec::new(),
        }
    }

    pub(super) fn unit(mut self) -> Result<Unit<'a>, ReadError> {
        let mut unit = Unit { header: self.header()?, rules: Vec::new(), modes: Vec::new() };
        while self.scanner.peek().is_some() {
            if self.scanner.keyword("mode", char::is_alphabetic) {
                unit.modes.push(self.scanner.expect_word("the name of a mode")?);
                self.scanner.expect(";")?;
            } else {
                unit.rules
                    .push(self.rule(unit.modes.last().map_or(DEFAULT_MODE, |mode| mode.text))?);
            }
        }
        Ok(unit)
    }

    pub(super) fn header(&mut self) -> Result<Header<'a>, ReadError> {
        let (kind, name) = self.declaration()?;
        let mut header = Header {
            kind,
            name,
            token_vocab: None,
            super_class: None,
            case_insensitive: false,
            imports: Vec::new(),
            tokens: Vec::new(),
            channels: Vec::new(),
        };
        loop {
            if let Some(settings) = self.options()? {
                for Setting { key, value } in settings {
                    match key {
                        "tokenVocab" => header.token_vocab = Some(value),
                        "superClass" => header.super_class = Some(value),
                        "caseInsensitive" => header.case_insensitive = value.text == "true",
                        _ => {}
                    }
                }
            } else if self.scanner.keyword("import", char::is_alphabetic) {
                header.imports.extend(self.names(";")?);
            } else if self.scanner.keyword("tokens", |c| c == '{') && self.scanner.eat("{") {
                header.tokens.extend(self.names("}")?);
            } else if self.scanner.keyword("channels", |c| c == '{') && self.scanner.eat("{") {
                header.channels.extend(self.names("}")?);
            } else if !self.named_action()? {
                return Ok(header);
            }
        }
    }

    /// Reads `grammar Name;`, perhaps with `lexer` or `parser` before it.
    pub(super) fn declaration(&mut self) -> Result<(GrammarKind, Name<'a>), ReadError> {
        let kind = if self.scanner.keyword("lexer", char::is_alphabetic) {
            GrammarKind::Lexer
        } else if self.scanner.keyword("parser", char::is_alphabetic) {
            GrammarKind::Parser
        } else {
            GrammarKind::Combined
        };
        if !self.scanner.keyword("grammar", |c| c.is_alphabetic() || c == '_') {
            let hint = "an ANTLR 4 grammar begins with `grammar Name;`";
            return Err(self.scanner.cursor.expected("`grammar`").with_hint(hint));
        }
        let name = self.scanner.expect_word("the grammar's name")?;
        self.scanner.expect(";")?;
        Ok((kind, name))
    }

    /// Reads names with commas between them, and then `closer`. Of `import A = B`, `B` counts.
    fn names(&mut self, closer: &str) -> Result<Vec<Name<'a>>, ReadError> {
        let mut names = Vec::new();
        while !self.scanner.eat(closer) {
            let mut name = self.scanner.expect_word("a name")?;
            if closer == ";" && self.scanner.eat("=") {
                name = self.scanner.expect_word("a name")?;
            }
            names.push(name);
            if !self.scanner.eat(",") {
                self.scanner.expect(closer)?;
                break;
            }
        }
        Ok(names)
    }

    fn options(&mut self) -> Result<Option<Vec<Setting<'a>>>, ReadError> {
        if !self.scanner.keyword("options", |c| c == '{') {
            return Ok(None);
        }
        self.scanner.expect("{")?;
        let mut settings = Vec::new();
        while !self.scanner.eat("}") {
            let key = self.scanner.expect_word("an option or `}`")?.text;
            self.scanner.expect("=")?;
            settings.push(Setting { key, value: self.value()? });
            self.scanner.expect(";")?;
        }
        Ok(Some(settings))
    }

    /// Reads `<key = value, …>`, if that is next.
    fn element_options(&mut self) -> Result<Vec<Setting<'a>>, ReadError> {
        let mut settings = Vec::new();
        if !self.scanner.eat("<") {
            return Ok(settings);
        }
        while !self.scanner.eat(">") {
            let key = self.value()?.text;
            if self.scanner.eat("=") {
                settings.push(Setting { key, value: self.value()? });
            }
            self.scanner.eat(",");
        }
        Ok(settings)
    }

    /// Reads a name with dots in it, a literal or code.
    fn value(&mut self) -> Result<Name<'a>, ReadError> {
        let start = self.scanner.cursor.at;
        match self.scanner.peek() {
            Some('\'') => _ = self.scanner.literal()?,
            Some('{') => _ = self.scanner.code()?,
            _ => loop {
                self.scanner.expect_word("a name")?;
                if !self.scanner.eat(".") {
                    break;
                }
            },
        }
        let place = self.scanner.place_from(start);
        Ok(Name { text: self.scanner.cursor.source.text[place.span()].trim_matches('\''), place })
    }

    /// Passes over `@name { code }` or `@scope::name { code }`, if that is next.
    fn named_action(&mut self) -> Result<bool, ReadError> {
        if !self.scanner.eat("@") {
            return Ok(false);
        }
        self.scanner.expect_word("the name of an action")?;
        if self.scanner.eat("::") {
            self.scanner.expect_word("the name of an action")?;
        }
        self.expect_code('{').map(|()| true)
    }

    fn expect_code(&mut self, opener: char) -> Result<(), ReadError> {
        if self.scanner.peek() != Some(opener) {
            return Err(self.scanner.cursor.expected(&format!("`{opener}`")));
        }
        self.scanner.code().map(drop)
    }

    fn rule(&mut self, mode: &'a str) -> Result<Rule<'a>, ReadError> {
        let mut is_fragment = false;
        for modifier in ["public", "private", "protected", "fragment"] {
            is_fragment = self.scanner.keyword(modifier, char::is_alphabetic);
        }
        let name = self.scanner.expect_word("a rule")?;
        self.in_lexer_rule = is_token_name(name.text);
        let options = self.rule_header()?;
        let mut alternatives = vec![self.alternative()?];
        let mut commands = self.commands()?;
        while self.scanner.eat("|") {
            alternatives.push(self.alternative()?);
            commands.extend(self.commands()?);
        }
        if let (Some(command), [_, _, ..]) = (commands.first(), &alternatives[..]) {
            let message =
                "a lexer command applies to a whole rule, and this one has several alternatives";
            let error = self.scanner.cursor.source.error(command.name.place.span(), message);
            return Err(
                error.with_hint("put the alternatives in brackets, or give each a rule of its own")
            );
        }
        if !self.scanner.eat(";") {
            let error = self.scanner.cursor.expected("`;`");
            let hint = format!("the rule `{}` may lack its `;`", name.text);
            return Err(if self.scanner.peek() == Some(':') {
                error.with_hint(hint)
            } else {
                error
            });
        }
        while self.scanner.keyword("catch", |c| c == '[') {
            self.expect_code('[')?;
            self.expect_code('{')?;
        }
        if self.scanner.keyword("finally", |c| c == '{') {
            self.expect_code('{')?;
        }
        let case = options.iter().flatten().find(|setting| setting.key == "caseInsensitive");
        Ok(Rule {
            name,
            is_fragment,
            mode,
            has_options: options.is_some(),
            case_insensitive: case.map(|setting| setting.value.text == "true"),
            alternatives,
            commands,
            predicates: std::mem::take(&mut self.predicates),
            steering_actions: std::mem::take(&mut self.steering_actions),
        })
    }

    /// Reads from a rule's name to its colon. Only the options matter without generated code.
    fn rule_header(&mut self) -> Result<Option<Vec<Setting<'a>>>, ReadError> {
        let mut options = None;
        while !self.scanner.eat(":") {
            if let Some(settings) = self.options()? {
                options = Some(settings);
            } else if self.scanner.keyword("throws", char::is_alphabetic) {
                while self.value().is_ok() && self.scanner.eat(",") {}
            } else if self.scanner.peek() == Some('[')
                || ["returns", "locals"].iter().any(|word| self.scanner.keyword(word, |c| c == '['))
            {
                self.expect_code('[')?;
            } else if !self.named_action()? {
                return Err(self.scanner.cursor.expected("`:`"));
            }
        }
        Ok(options)
    }

    fn alternative(&mut self) -> Result<Alternative<'a>, ReadError> {
        let line = self.lines.line(self.scanner.cursor.at);
        let options = self.element_options()?;
        let is_right_associative =
            options.iter().any(|it| it.key == "assoc" && it.value.text == "right");
        let elements = self.sequence()?;
        let label = if self.scanner.eat("#") {
            Some(self.scanner.expect_word("a label")?.text)
        } else {
            None
        };
        Ok(Alternative { elements, label, is_right_associative, line })
    }

    fn commands(&mut self) -> Result<Vec<Command<'a>>, ReadError> {
        let mut commands = Vec::new();
        let mut more = self.in_lexer_rule && self.scanner.eat("->");
        while more {
            let name = self.scanner.expect_word("a lexer command")?;
            let mut argument = None;
            if self.scanner.eat("(") {
                argument = Some(self.scanner.expect_word("a name or a number")?);
                self.scanner.expect(")")?;
            }
            commands.push(Command { name, argument });
            more = self.scanner.eat(",");
        }
        Ok(commands)
    }

    fn sequence(&mut self) -> Result<Element<'a>, ReadError> {
        let start = self.scanner.cursor.at;
        let mut parts = Vec::new();
        loop {
            match self.scanner.peek() {
                Some('{') => self.action()?,
                Some('^' | '!' | '=') => {
                    let hint =
                        "`^`, `!` and `=>` are ANTLR 3's, and only ANTLR 4's grammars are read";
                    return Err(self.scanner.cursor.expected("an element").with_hint(hint));
                }
                None | Some('|' | ')' | ';' | '#' | '-' | ':') => break,
                Some(_) => {
                    let element = self.labelled()?;
                    parts.push(self.suffix(element));
                }
            }
        }
        Ok(Expr::sequence(self.scanner.arena, &parts, self.scanner.place_from(start)))
    }

    /// Passes over an action or a predicate.
    fn action(&mut self) -> Result<(), ReadError> {
        let start = self.scanner.cursor.at;
        let code = self.scanner.code()?.to_ascii_lowercase();
        if self.scanner.eat("?") {
            self.predicates.push(self.scanner.place_from(start));
        } else if self.in_lexer_rule && STEERING_CALLS.iter().any(|call| code.contains(call)) {
            self.steering_actions.push(self.scanner.place_from(start));
        }
        self.element_options().map(drop)
    }

    fn labelled(&mut self) -> Result<Element<'a>, ReadError> {
        let start = self.scanner.cursor.at;
        let mut ahead = self.scanner;
        let Some(label) = ahead.word().filter(|_| ahead.eat("=") || ahead.eat("+=")) else {
            return self.atom();
        };
        self.scanner = ahead;
        let inner = self.atom()?;
        Ok(self.leaf(Atom::Labelled(label.text, inner), start))
    }

    fn suffix(&mut self, element: Element<'a>) -> Element<'a> {
        let signs = [("?", Repeat::OPTIONAL), ("*", Repeat::STAR), ("+", Repeat::PLUS)];
        let Some((_, mut repeat)) = signs.into_iter().find(|(sign, _)| self.scanner.eat(sign))
        else {
            return element;
        };
        if self.scanner.eat("?") {
            repeat.form = Form::Lazy;
        }
        Expr::repeat(
            self.scanner.arena,
            repeat,
            element,
            self.scanner.place_from(element.place().start),
        )
    }

    fn atom(&mut self) -> Result<Element<'a>, ReadError> {
        let start = self.scanner.cursor.at;
        let atom = match self.scanner.peek() {
            Some('(') => return self.nested(Self::block),
            Some('~') if self.scanner.eat("~") => Atom::Not(self.nested(Self::atom)?),
            Some('.') if self.scanner.eat(".") => Atom::Any,
            Some('\'') => self.literal_or_range()?,
            Some('[') if self.in_lexer_rule => Atom::Set(self.scanner.set()?),
            Some('[') => {
                let hint =
                    "a set of characters belongs in a lexer rule, whose name begins with a capital";
                return Err(self.scanner.cursor.expected("an element").with_hint(hint));
            }
            Some('"') => {
                let hint = "ANTLR's literals are in single quotes";
                return Err(self.scanner.cursor.expected("an element").with_hint(hint));
            }
            _ => match self.scanner.expect_word("an element")?.text {
                name if is_token_name(name) => Atom::Token(name),
                name => Atom::Rule(name),
            },
        };
        let element = self.leaf(atom, start);
        if matches!(atom, Atom::Rule(_)) && self.scanner.peek() == Some('[') && !self.in_lexer_rule
        {
            self.scanner.code()?;
        }
        self.element_options()?;
        Ok(element)
    }

    fn literal_or_range(&mut self) -> Result<Atom<'a>, ReadError> {
        let start = self.scanner.cursor.at;
        let first = self.scanner.literal()?;
        let error = |parser: &Self, message| {
            parser.scanner.cursor.source.error(parser.scanner.place_from(start).span(), message)
        };
        if first.code_points.is_empty() {
            return Err(error(self, "a literal cannot be empty"));
        } else if !self.scanner.eat("..") {
            return Ok(Atom::Literal(first));
        } else if self.scanner.peek() != Some('\'') {
            return Err(self.scanner.cursor.expected("a literal"));
        }
        match (first.code_points, self.scanner.literal()?) {
            (&[low], Literal { code_points: &[high], .. }) if low <= high => {
                Ok(Atom::Set(self.scanner.arena.alloc([SetItem::Range(low, high)])))
            }
            _ => Err(error(self, "a range runs from one character up to another")),
        }
    }

    fn block(&mut self) -> Result<Element<'a>, ReadError> {
        let start = self.scanner.cursor.at;
        self.scanner.expect("(")?;
        while self.options()?.is_some() || self.named_action()? {}
        self.scanner.eat(":");
        let mut alternatives = Vec::new();
        loop {
            self.element_options()?;
            alternatives.push(self.sequence()?);
            if !self.scanner.eat("|") {
                break;
            }
        }
        self.scanner.expect(")")?;
        Ok(Expr::choice(self.scanner.arena, &alternatives, self.scanner.place_from(start)))
    }

    fn nested(
        &mut self,
        read: fn(&mut Self) -> Result<Element<'a>, ReadError>,
    ) -> Result<Element<'a>, ReadError> {
        self.depth += 1;
        let cursor = self.scanner.cursor;
        let checked = self.limits.check(Limit::Nesting, self.depth);
        checked.map_err(|limit| cursor.source.limit(cursor.at..cursor.at + 1, limit))?;
        let element = read(self)?;
        self.depth -= 1;
        Ok(element)
    }

    fn leaf(&self, atom: Atom<'a>, start: usize) -> Element<'a> {
        Expr::leaf(self.scanner.arena, atom, self.scanner.place_from(start))
    }
}
