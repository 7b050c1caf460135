//! The syntax of one JSGF file.

use aglr_grammar::{Limit, Limits};
use bumpalo::Bump;

use crate::ReadError;
use crate::context::Context;
use crate::ebnf::{self, Place, Repeat};
use crate::size::Tally;
use crate::source::{Cursor, Source, is_blank};

pub(super) type Expr<'a> = ebnf::Expr<'a, Item<'a>>;

#[derive(Default)]
pub(super) struct File<'a> {
    /// The grammar's name, with its package.
    pub(super) name: &'a str,
    pub(super) imports: Vec<Name<'a>>,
    pub(super) rules: Vec<Rule<'a>>,
    /// The first tag, if there is one.
    pub(super) tag: Option<Place>,
}

/// What stands between angle brackets.
#[derive(Clone, Copy)]
pub(super) struct Name<'a> {
    pub(super) text: &'a str,
    pub(super) place: Place,
}

pub(super) struct Rule<'a> {
    pub(super) name: Name<'a>,
    pub(super) is_public: bool,
    pub(super) alternatives: &'a [Alternative<'a>],
}

#[derive(Clone, Copy)]
pub(super) struct Alternative<'a> {
    pub(super) expr: Expr<'a>,
    /// Its share of its choice's weights, if they have any.
    pub(super) weight: Option<f64>,
}

/// A leaf of an expression.
#[derive(Clone, Copy)]
pub(super) enum Item<'a> {
    Word(&'a str),
    Rule(&'a str),
    /// A group whose alternatives have weights.
    Weighted(&'a [Alternative<'a>]),
}

pub(super) fn parse<'a>(
    source: Source<'a>,
    arena: &'a Bump,
    context: &Context<'_>,
) -> Result<File<'a>, ReadError> {
    let mut parser = Parser {
        cursor: Cursor::new(source),
        arena,
        limits: context.limits,
        tally: Tally::for_trees(context.budget.clone()),
        depth: 0,
        file: File::default(),
    };
    loop {
        parser.skip()?;
        if parser.cursor.rest().is_empty() {
            return Ok(parser.file);
        }
        parser.statement()?;
    }
}

struct Parser<'p, 'a> {
    cursor: Cursor<'a>,
    arena: &'a Bump,
    limits: &'p Limits,
    tally: Tally,
    /// The number of open brackets and operators.
    depth: usize,
    file: File<'a>,
}

impl<'a> Parser<'_, 'a> {
    fn statement(&mut self) -> Result<(), ReadError> {
        let start = self.cursor.at;
        if self.cursor.eat("#") {
            // The header, `#JSGF V1.0;`. Its encoding has been found from the bytes.
            self.cursor.take(|c| !matches!(c, ';' | '\n' | '\r'));
            self.cursor.eat(";");
            return Ok(());
        }
        let keyword = self.cursor.take(|c| c.is_ascii_alphabetic());
        self.skip()?;
        match keyword {
            "grammar" => self.file.name = self.cursor.take(|c| c != ';' && !is_blank(c)),
            "import" => {
                let name = self.name()?;
                self.file.imports.push(name);
            }
            "" | "public" | "private" => {
                let name = self.name()?;
                self.expect("=")?;
                let alternatives = self.alternatives()?;
                self.file.rules.push(Rule { name, is_public: keyword == "public", alternatives });
            }
            _ => {
                let error = self.cursor.source.expected(start, "a rule, `grammar` or `import`");
                return Err(error.with_hint("a rule of JSGF is written `public <name> = …;`"));
            }
        }
        self.expect(";")
    }

    fn alternatives(&mut self) -> Result<&'a [Alternative<'a>], ReadError> {
        let mut alternatives = Vec::new();
        loop {
            let weight = self.weight()?;
            alternatives.push(Alternative { expr: self.sequence()?, weight });
            if !self.cursor.eat("|") {
                break;
            }
        }
        // Weights only compare the alternatives of one choice, so they are made to sum to 1. Sphinx
        // gives 1 to an alternative that has none.
        if alternatives.iter().any(|alternative| alternative.weight.is_some()) {
            let total: f64 = alternatives.iter().map(|it| it.weight.unwrap_or(1.0)).sum();
            // What weighs 0 cannot be spoken.
            alternatives.retain(|alternative| alternative.weight != Some(0.0));
            for alternative in &mut alternatives {
                alternative.weight = Some(alternative.weight.unwrap_or(1.0) / total);
            }
        }
        Ok(self.arena.alloc_slice_copy(&alternatives))
    }

    fn weight(&mut self) -> Result<Option<f64>, ReadError> {
        self.skip()?;
        let start = self.cursor.at;
        if !self.cursor.eat("/") {
            return Ok(None);
        }
        let number = self.cursor.take(|c| !matches!(c, '/' | '\n' | '\r')).trim();
        let weight = number.trim_end_matches(['f', 'F']).parse().ok();
        match weight.filter(|weight| (0.0..f64::from(f32::MAX)).contains(weight)) {
            Some(weight) if self.cursor.eat("/") => Ok(Some(weight)),
            _ => Err(self.cursor.error(start, "a weight is a number, 0 or more, between slashes")),
        }
    }

    fn sequence(&mut self) -> Result<Expr<'a>, ReadError> {
        self.skip()?;
        let start = self.cursor.at;
        let mut parts = vec![self.repetition()?];
        while !self.cursor.rest().is_empty()
            && !self.cursor.rest().starts_with([';', '|', ')', ']'])
        {
            parts.push(self.repetition()?);
        }
        Ok(Expr::sequence(self.arena, &parts, self.place(start)))
    }

    /// An item with its operators and tags.
    fn repetition(&mut self) -> Result<Expr<'a>, ReadError> {
        let start = self.cursor.at;
        let outer_depth = self.depth;
        let mut expr = self.item()?;
        loop {
            self.skip()?;
            let repeat = if self.cursor.eat("*") {
                Repeat::STAR
            } else if self.cursor.eat("+") {
                Repeat::PLUS
            } else if self.cursor.rest().starts_with('{') {
                let from = self.cursor.at;
                self.enclosed('}', "this tag is never closed")?;
                self.file.tag.get_or_insert(Place::new(from..self.cursor.at));
                continue;
            } else {
                self.depth = outer_depth;
                return Ok(expr);
            };
            self.descend()?;
            expr = Expr::repeat(self.arena, repeat, expr, self.place(start));
        }
    }

    fn item(&mut self) -> Result<Expr<'a>, ReadError> {
        let arena = self.arena;
        let start = self.cursor.at;
        self.tally.add(1, &self.cursor)?;
        let item = match self.cursor.rest().chars().next() {
            Some('(') => return self.group(")"),
            Some('[') => {
                let body = self.group("]")?;
                return Ok(Expr::repeat(arena, Repeat::OPTIONAL, body, self.place(start)));
            }
            Some('<') => Item::Rule(self.name()?.text),
            Some('"') => {
                // A recogniser hands over `"New York"` as the words that it is written with.
                let text = self.enclosed('"', "this quote is never closed")?;
                let place = self.place(start);
                let word = |word| Expr::leaf(arena, Item::Word(arena.alloc_str(word)), place);
                let words: Vec<_> = text.split_whitespace().map(word).collect();
                return Ok(Expr::sequence(arena, &words, place));
            }
            _ => Item::Word(self.word()?),
        };
        Ok(Expr::leaf(arena, item, self.place(start)))
    }

    fn word(&mut self) -> Result<&'a str, ReadError> {
        let word = self.cursor.take(|c| !is_blank(c) && !";=|*+<>()[]{}/\"".contains(c));
        if !word.is_empty() {
            return Ok(word);
        }
        let error = self.cursor.expected("a word, a rule's name or a bracket");
        Err(match self.cursor.rest().chars().next() {
            Some('=') => error.with_hint("the rule before this one must end in `;`"),
            Some(';' | '|' | ')' | ']') => error.with_hint("`<NULL>` stands for no words at all"),
            _ => error,
        })
    }

    fn group(&mut self, closer: &str) -> Result<Expr<'a>, ReadError> {
        let start = self.cursor.at;
        self.cursor.at += 1;
        self.descend()?;
        let alternatives = self.alternatives()?;
        self.depth -= 1;
        self.expect(closer)?;
        if alternatives.iter().any(|alternative| alternative.weight.is_some()) {
            return Ok(Expr::leaf(self.arena, Item::Weighted(alternatives), self.place(start)));
        }
        let parts: Vec<_> = alternatives.iter().map(|alternative| alternative.expr).collect();
        Ok(Expr::choice(self.arena, &parts, self.place(start)))
    }

    fn name(&mut self) -> Result<Name<'a>, ReadError> {
        let start = self.cursor.at;
        if !self.cursor.eat("<") {
            return Err(self.cursor.expected("a name in angle brackets"));
        }
        let text = self.cursor.take(|c| !matches!(c, '<' | '>' | '\n' | '\r')).trim();
        if text.is_empty() || !self.cursor.eat(">") {
            return Err(self.cursor.expected(if text.is_empty() { "a name" } else { "`>`" }));
        }
        Ok(Name { text, place: self.place(start) })
    }

    /// What stands between the mark at the cursor and `closer`, in which a backslash escapes.
    fn enclosed(&mut self, closer: char, unclosed: &str) -> Result<String, ReadError> {
        let start = self.cursor.at;
        let mut text = String::new();
        let mut chars = self.cursor.rest().char_indices().skip(1);
        while let Some((at, c)) = chars.next() {
            if c == closer {
                self.cursor.at += at + 1;
                return Ok(text);
            }
            text.extend(if c == '\\' { chars.next().map(|(_, c)| c) } else { Some(c) });
        }
        Err(self.cursor.source.error(start..start + 1, unclosed))
    }

    fn expect(&mut self, sign: &str) -> Result<(), ReadError> {
        self.skip()?;
        if self.cursor.eat(sign) { Ok(()) } else { Err(self.cursor.expected(&format!("`{sign}`"))) }
    }

    fn descend(&mut self) -> Result<(), ReadError> {
        self.depth += 1;
        let checked = self.limits.check(Limit::Nesting, self.depth);
        checked.map_err(|limit| self.cursor.source.limit(self.cursor.at - 1..self.cursor.at, limit))
    }

    /// Skips white space and comments.
    fn skip(&mut self) -> Result<(), ReadError> {
        loop {
            self.cursor.take(is_blank);
            let start = self.cursor.at;
            if self.cursor.eat("//") {
                self.cursor.skip_line();
            } else if self.cursor.eat("/*") {
                let unclosed = || self.cursor.error(start, "this comment is never closed");
                self.cursor.at += self.cursor.rest().find("*/").ok_or_else(unclosed)? + 2;
            } else {
                return Ok(());
            }
        }
    }

    fn place(&self, start: usize) -> Place {
        Place::new(start..self.cursor.at)
    }
}
