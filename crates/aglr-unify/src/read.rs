//! Reading feature structures in NLTK's notation into a heap.
//!
//! ```text
//! category = [tag] (name | [name] "[" features "]") ["/" category]
//! feature  = "+" name | "-" name | name "=" value | name "->" tag
//! value    = category with brackets | "[" values "]" | "(" values ")" | "{" values "}"
//!          | "<" formula ">" | ?variable | 'text' | word | number
//! ```
//!
//! Beyond what NLTK takes, a word such as `3sg`, `a-b` or `é` needs no quotes, and a line may break
//! anywhere between brackets.

use std::ops::Range;

use aglr_grammar::{Budget, Limit};

use crate::atom::{Atom, AtomId, Atoms};
use crate::cell::{Address, Cell, Kind};
use crate::formula::read_formula;
use crate::heap::Heap;
use crate::spelling::{
    blanks, feature_name_length, name_length, old_application, starts_features, tag_length,
    unescape,
};
use crate::syntax_error::SyntaxError;

/// What the categories of one rule share while they are read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    /// The name and the cell of each variable.
    variables: Vec<(AtomId, Address)>,
    /// Whether a formula with variables, a tuple or a set has been read.
    pub(crate) has_expressions: bool,
    /// Whether some structure is referred to by a tag.
    pub(crate) has_sharing: bool,
    /// The features of the records that are open, the innermost last.
    features: Vec<Feature>,
}

#[derive(Clone, Copy, Debug)]
struct Feature {
    name: AtomId,
    value: Value,
    /// Where it begins in the text.
    start: usize,
}

/// A value that has been read. An atom needs no cell until it is put into its node.
#[derive(Clone, Copy, Debug)]
enum Value {
    Atom(AtomId),
    At(Address),
}

pub(crate) struct Reader<'a> {
    text: &'a str,
    pub(crate) at: usize,
    heap: &'a mut Heap,
    atoms: &'a mut Atoms,
    scope: &'a mut Scope,
    budget: &'a Budget,
    /// Each tag, as in `(1)`, with the cell that will lead to its structure.
    tags: Vec<(&'a str, Address)>,
    depth: usize,
}

impl Scope {
    /// Forgets the variables, for the next rule.
    pub(crate) fn clear(&mut self) {
        self.variables.clear();
        self.features.clear();
        self.has_expressions = false;
    }
}

impl<'a> Reader<'a> {
    pub(crate) fn new(
        text: &'a str,
        at: usize,
        heap: &'a mut Heap,
        atoms: &'a mut Atoms,
        scope: &'a mut Scope,
        budget: &'a Budget,
    ) -> Self {
        Reader { text, at, heap, atoms, scope, budget, tags: Vec::new(), depth: 0 }
    }

    /// Reads a category, and returns its address and the place of its name, which may be empty.
    pub(crate) fn category(&mut self) -> Result<(Address, Range<usize>), SyntaxError> {
        self.descend()?;
        let tag = self.define_tag()?;
        let name = self.at..self.at + name_length(self.rest());
        let first = self.scope.features.len();
        if !name.is_empty() {
            let text = &self.text[name.clone()];
            let value =
                if text.starts_with('?') { self.variable(text) } else { self.text_value(text) };
            self.scope.features.push(Feature { name: AtomId::TYPE, value, start: name.start });
            self.at = name.end;
        }
        // NLTK takes `A [F=a]` for two categories, of which the second can never match.
        if self.eat_on_line(b'[') {
            self.features()?;
        } else if name.is_empty() {
            return Err(self.expected("a category"));
        }
        if self.eat_on_line(b'/') {
            let start = self.at;
            self.at += blanks(self.rest());
            let (slash, _) = self.category()?;
            self.scope.features.push(Feature {
                name: AtomId::SLASH,
                value: Value::At(slash),
                start,
            });
        }
        let record = self.close_record(first)?;
        tag.into_iter().for_each(|tag| self.heap.link(tag, record));
        self.depth -= 1;
        Ok((record, name))
    }

    /// Reads features up to the closing bracket.
    fn features(&mut self) -> Result<(), SyntaxError> {
        let open = self.at - 1;
        while !self.eat(b']') {
            let start = self.at;
            let sign = self.peek().filter(|sign| matches!(sign, b'+' | b'-'));
            self.at += usize::from(sign.is_some());
            let length = feature_name_length(self.rest());
            if length == 0 {
                return Err(self.unclosed(open, "a feature or `]`"));
            }
            let name = self.atoms.text(&self.rest()[..length]);
            self.at += length;
            let value = match sign {
                Some(b'+') => Value::Atom(AtomId::TRUE),
                Some(_) => Value::Atom(AtomId::FALSE),
                None if self.eat(b'=') => self.value()?,
                None if self.rest().starts_with("->") => {
                    self.tagged().map_err(|error| self.or_unclosed(open, error))?
                }
                None => {
                    let hint =
                        "a feature is written `F=value`, `+F` or `-F`; this format has no weights";
                    return Err(self.or_unclosed(open, self.expected("`=`").with_hint(hint)));
                }
            };
            self.scope.features.push(Feature { name, value, start });
            if !self.eat(b',') && self.peek() != Some(b']') {
                return Err(self.unclosed(open, "`,` or `]`"));
            }
        }
        Ok(())
    }

    /// Makes a record of the open features from `first` on.
    fn close_record(&mut self, first: usize) -> Result<Address, SyntaxError> {
        let features = &mut self.scope.features[first..];
        features.sort_unstable_by_key(|feature| feature.name);
        if let Some([a, b]) = features.array_windows().find(|[a, b]| a.name == b.name) {
            let start = a.start.max(b.start);
            let message = format!("the feature `{}` is given twice", self.atoms.name(a.name));
            return Err(SyntaxError::new(start..start + 1, message));
        }
        let record = self.heap.push(Cell::header(Kind::Record, 2 * features.len()));
        for Feature { name, value, .. } in self.scope.features.drain(first..) {
            self.heap.push(Cell::atom(name));
            push_value(self.heap, value);
        }
        Ok(record)
    }

    fn value(&mut self) -> Result<Value, SyntaxError> {
        self.skip_space();
        let untagged = self.rest()[tag_length(self.rest())..].trim_start();
        let name = name_length(untagged);
        if untagged[name..].starts_with('[') {
            let is_record = name > 0 || starts_features(&untagged[1..]);
            return if is_record { Ok(Value::At(self.category()?.0)) } else { self.list() };
        }
        match self.rest().as_bytes() {
            [b'\'' | b'"', ..] | [b'u' | b'U' | b'r' | b'R', b'\'' | b'"', ..] => self.quoted(),
            [b'<', ..] => self.formula(),
            [b'(', ..] => self.collection(b')', Kind::Tuple, Kind::Concatenation),
            [b'{', ..] => self.collection(b'}', Kind::Set, Kind::Union),
            _ => self.word(),
        }
    }

    /// Reads a variable, a number, a constant or a text without quotes.
    fn word(&mut self) -> Result<Value, SyntaxError> {
        let word = &self.rest()[..name_length(self.rest())];
        if matches!(word, "" | "-" | "?") {
            let error = self.expected("a value");
            let is_sign = matches!(self.peek(), Some(b'+' | b'-'));
            return Err(if is_sign {
                error.with_hint("a truth value is written `+F` or `-F`")
            } else {
                error
            });
        }
        self.at += word.len();
        let digits = word.strip_prefix('-').unwrap_or(word);
        Ok(match word {
            "True" => Value::Atom(AtomId::TRUE),
            "False" => Value::Atom(AtomId::FALSE),
            "None" => Value::Atom(self.atoms.intern(Atom::None)),
            _ if word.starts_with('?') => self.variable(word),
            _ if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                let too_large =
                    |_| SyntaxError::new(self.at - word.len()..self.at, "this number is too large");
                Value::Atom(self.atoms.intern(Atom::Integer(word.parse().map_err(too_large)?)))
            }
            _ => self.text_value(word),
        })
    }

    /// Reads a string as Python does.
    fn quoted(&mut self) -> Result<Value, SyntaxError> {
        let start = self.at;
        let is_raw = matches!(self.peek(), Some(b'r' | b'R'));
        let mut chars = self.rest().trim_start_matches(['u', 'U', 'r', 'R']).chars();
        let quote = chars.next();
        let mut text = String::new();
        loop {
            match chars.next() {
                None | Some('\n' | '\r') => {
                    return Err(SyntaxError::new(start..start + 1, "this quote is never closed"));
                }
                Some('\\') if is_raw => text.extend(['\\'].into_iter().chain(chars.next())),
                Some('\\') => unescape(&mut chars, &mut text),
                closing if closing == quote => break,
                other => text.extend(other),
            }
        }
        self.at = self.text.len() - chars.as_str().len();
        Ok(self.text_value(&text))
    }

    fn formula(&mut self) -> Result<Value, SyntaxError> {
        let start = self.at + 1;
        let is_end = |&at: &usize| self.text.as_bytes()[at - 1] != b'-';
        let ends = self.text[start..].match_indices('>').map(|(offset, _)| start + offset);
        let Some(end) = ends.into_iter().find(is_end) else {
            return Err(SyntaxError::new(self.at..start, "this formula is never closed by a `>`"));
        };
        self.at = end + 1;
        let (formula, holes) = match old_application(&self.text[start..end]) {
            Some(written) => read_formula(&written, 0..written.len(), self.atoms, self.budget)
                .map_err(|error| SyntaxError::new(start..end, error.to_string()))?,
            None => read_formula(self.text, start..end, self.atoms, self.budget)?,
        };
        if holes.is_empty() {
            return Ok(Value::Atom(formula));
        }
        let mut contents = vec![Value::Atom(formula)];
        contents.extend(holes.into_iter().map(|name| self.named_variable(name)));
        Ok(self.node(Kind::Formula, contents))
    }

    fn list(&mut self) -> Result<Value, SyntaxError> {
        self.descend()?;
        let tag = self.define_tag()?;
        let open = self.at;
        self.at += 1;
        let mut elements = Vec::new();
        while !self.eat(b']') {
            elements.push(if self.rest().starts_with("->") {
                self.tagged()?
            } else {
                self.value()?
            });
            if !self.eat(b',') && self.peek() != Some(b']') {
                return Err(self.unclosed(open, "`,` or `]`"));
            }
        }
        let list = self.node(Kind::List, elements);
        if let (Some(tag), Value::At(list)) = (tag, list) {
            self.heap.link(tag, list);
        }
        self.depth -= 1;
        Ok(list)
    }

    /// Reads a tuple or a set, which is of the kind `joined` if it has a `+` in it.
    fn collection(
        &mut self,
        close: u8,
        mut kind: Kind,
        joined: Kind,
    ) -> Result<Value, SyntaxError> {
        self.descend()?;
        let open = self.at;
        self.at += 1;
        // The empty ones are written `(/)` and `{/}`.
        self.eat(b'/');
        let mut elements = Vec::new();
        while !self.eat(close) {
            elements.push(self.value()?);
            if self.eat(b'+') {
                kind = joined;
            } else if !self.eat(b',') && self.peek() != Some(close) {
                return Err(self.unclosed(open, &format!("`,`, `+` or `{}`", char::from(close))));
            }
        }
        self.depth -= 1;
        Ok(self.node(kind, elements))
    }

    /// Reads a tag such as `(1)`, if one stands here, and gives the cell for its structure.
    fn define_tag(&mut self) -> Result<Option<Address>, SyntaxError> {
        let tag = &self.rest()[..tag_length(self.rest())];
        if tag.is_empty() {
            return Ok(None);
        }
        if self.tags.iter().any(|&(other, _)| other == tag) {
            return Err(SyntaxError::new(
                self.at..self.at + tag.len(),
                format!("the tag {tag} is given twice"),
            ));
        }
        self.at += tag.len();
        self.skip_space();
        // The structure may refer to itself, so it needs an address before it has been read.
        let cell = self.heap.push(Cell::variable(AtomId::ANONYMOUS));
        self.tags.push((tag, cell));
        Ok(Some(cell))
    }

    /// Reads `->(1)`.
    fn tagged(&mut self) -> Result<Value, SyntaxError> {
        self.at += "->".len();
        self.skip_space();
        let tag = &self.rest()[..tag_length(self.rest())];
        if tag.is_empty() {
            return Err(self.expected("a tag such as `(1)`"));
        }
        let Some(&(_, cell)) = self.tags.iter().find(|&&(other, _)| other == tag) else {
            let message = format!("no structure before this in its category has the tag {tag}");
            let hint = "two categories share a value through a variable such as `?x`";
            return Err(SyntaxError::new(self.at..self.at + tag.len(), message).with_hint(hint));
        };
        self.at += tag.len();
        self.scope.has_sharing = true;
        Ok(Value::At(cell))
    }

    fn node(&mut self, kind: Kind, contents: Vec<Value>) -> Value {
        self.scope.has_expressions |= !kind.unifies();
        let node = self.heap.push(Cell::header(kind, contents.len()));
        contents.into_iter().for_each(|value| push_value(self.heap, value));
        Value::At(node)
    }

    fn text_value(&mut self, text: &str) -> Value {
        Value::Atom(self.atoms.text(text))
    }

    fn variable(&mut self, name: &str) -> Value {
        let name = self.atoms.text(name);
        self.named_variable(name)
    }

    fn named_variable(&mut self, name: AtomId) -> Value {
        let known = self.scope.variables.iter().find(|&&(other, _)| other == name);
        Value::At(known.map(|&(_, cell)| cell).unwrap_or_else(|| {
            let cell = self.heap.push(Cell::variable(name));
            self.scope.variables.push((name, cell));
            cell
        }))
    }

    /// Counts one more open bracket.
    fn descend(&mut self) -> Result<(), SyntaxError> {
        self.depth += 1;
        let within_limit = self.budget.limits().check(Limit::Nesting, self.depth);
        within_limit.map_err(|limit| SyntaxError::at_limit(self.at..self.at + 1, limit))
    }

    #[inline]
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    #[inline]
    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// Skips white space, and then `sign` if it stands there.
    #[inline]
    fn eat(&mut self, sign: u8) -> bool {
        self.skip_space();
        let found = self.peek() == Some(sign);
        self.at += usize::from(found);
        found
    }

    /// Skips `sign`, and the blanks before it, if it comes next on this line.
    fn eat_on_line(&mut self, sign: u8) -> bool {
        let at = self.at + blanks(self.rest());
        let found = self.text.as_bytes().get(at) == Some(&sign);
        self.at = if found { at + 1 } else { self.at };
        found
    }

    /// Skips white space, line ends, the backslashes that join lines, and comments.
    #[inline]
    fn skip_space(&mut self) {
        loop {
            self.at += match &self.text.as_bytes()[self.at..] {
                [b' ' | b'\t' | b'\n' | b'\r' | b'\\', ..] => 1,
                [b'#', b' ', ..] => self.rest().find(['\n', '\r']).unwrap_or(self.rest().len()),
                [0x80..=0xff, ..] if blanks(self.rest()) > 0 => blanks(self.rest()),
                _ => return,
            };
        }
    }

    fn expected(&self, what: &str) -> SyntaxError {
        SyntaxError::expected(self.text, self.at, what)
    }

    /// The error for something other than `what` inside the bracket at `open`.
    fn unclosed(&self, open: usize, what: &str) -> SyntaxError {
        let error = match self.peek() {
            Some(b'|') => {
                self.expected(what).with_hint("a value cannot be a choice; write a rule for each")
            }
            _ => self.expected(what),
        };
        self.or_unclosed(open, error)
    }

    /// A fault that shows only at the start of a later line is most likely a forgotten bracket.
    fn or_unclosed(&self, open: usize, error: SyntaxError) -> SyntaxError {
        let Some((_, line)) = self.text[open..self.at].rsplit_once(['\n', '\r']) else {
            return error;
        };
        if line.contains(['=', ',']) {
            return error;
        }
        SyntaxError::new(open..open + 1, "this bracket is never closed")
    }
}

fn push_value(heap: &mut Heap, value: Value) {
    match value {
        Value::Atom(atom) => _ = heap.push(Cell::atom(atom)),
        Value::At(address) => heap.push_alias(address),
    }
}
