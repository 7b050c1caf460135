//! Feature structures as JSON.

use std::fmt::Write;

use crate::value::{Structure, Value};

/// JSON cannot share, so a shared part is written each time. Past this depth or this many bytes, a
/// value is given as a string in NLTK's notation, which can.
const DEEPEST: usize = 32;
const MOST_BYTES: usize = 1 << 16;

impl Structure<'_> {
    /// The features as a JSON object, without the name of the category.
    ///
    /// Texts, numbers, truth values, structures and lists are themselves, and tuples and sets are
    /// arrays. A variable is its name, and a formula is its text. A structure inside has its
    /// category as `*type*`, and a slash is `*slash*`. A structure that holds itself is given in
    /// NLTK's notation where it comes round again.
    pub fn to_json(self) -> String {
        let mut writer = Writer { out: String::new(), open: vec![self.id()] };
        writer.object(self.features().filter(|&(name, _)| name != "*type*"));
        writer.out
    }
}

struct Writer {
    out: String,
    /// The ids of the values around the current place.
    open: Vec<usize>,
}

impl Writer {
    fn value(&mut self, value: Value<'_>) {
        match value {
            Value::Integer(number) => _ = write!(self.out, "{number}"),
            Value::Bool(truth) => _ = write!(self.out, "{truth}"),
            Value::None => self.out.push_str("null"),
            Value::Structure(structure) if self.enter(structure.id()) => {
                self.object(structure.features());
                self.open.pop();
            }
            Value::List(sequence) | Value::Tuple(sequence) | Value::Set(sequence)
                if self.enter(sequence.id()) =>
            {
                let mut elements: Vec<_> = sequence.elements().collect();
                if let Value::Set(_) = value {
                    elements.sort_by_cached_key(Value::to_string);
                }
                self.out.push('[');
                for (place, element) in elements.into_iter().enumerate() {
                    self.out.extend((place > 0).then_some(','));
                    self.value(element);
                }
                self.out.push(']');
                self.open.pop();
            }
            _ => self.string(&value.to_string()),
        }
    }

    fn object<'a>(&mut self, features: impl Iterator<Item = (&'a str, Value<'a>)>) {
        self.out.push('{');
        for (place, (name, value)) in features.enumerate() {
            self.out.extend((place > 0).then_some(','));
            self.string(name);
            self.out.push(':');
            self.value(value);
        }
        self.out.push('}');
    }

    /// Opens a value, unless it must be given as a string.
    fn enter(&mut self, id: usize) -> bool {
        let fits =
            self.open.len() < DEEPEST && self.out.len() < MOST_BYTES && !self.open.contains(&id);
        self.open.extend(fits.then_some(id));
        fits
    }

    fn string(&mut self, text: &str) {
        self.out.push('"');
        for c in text.chars() {
            match c {
                '"' | '\\' => self.out.extend(['\\', c]),
                '\u{2028}' | '\u{2029}' | '\0'..='\x1f' | '\x7f'..='\u{9f}' => {
                    _ = write!(self.out, "\\u{:04x}", u32::from(c))
                }
                _ => self.out.push(c),
            }
        }
        self.out.push('"');
    }
}
