//! Trees as text.

use std::fmt;
use std::ops::Range;

use aglr_grammar::{InputKind, Labels};
use aglr_input::visible;
use aglr_unify::Structure;

use super::data::Tree;
use super::node::Node;
use super::walk::{Event, Walk};
use crate::escape::{is_word, push_number, push_quoted, push_word};

/// A way to write a tree as text.
///
/// Under a feature grammar, each label is written as NLTK writes it, as in `NP[NUM='sg']`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// One line of Penn brackets: `(S (NP I) (VP sleep))`. Parentheses in words become `-LRB-` and
    /// `-RRB-`. A token with white space, or a token of raw text with a parenthesis, is quoted.
    #[default]
    Brackets,
    /// An outline for people, with no newline after its last line. Lines more than 32 levels deep
    /// give their depth in place of more indentation.
    ///
    /// ```text
    /// S
    /// ├── NP ─ I
    /// └── VP
    ///     ├── V ─ saw
    ///     └── NP ─ her
    /// ```
    Pretty,
    /// The layout of Lark's `pretty()`, in which every line ends with a newline.
    Indent,
    /// One line of nested objects. A token has `terminal`, `text`, `start` and `end`; any other
    /// node has `label`, `start`, `end` and `children`, and under a feature grammar `features`.
    /// Offsets count bytes.
    ///
    /// Under an ANTLR grammar, a node may also have its `alternative`'s label and its `element`
    /// label, and the root lists any `hidden` tokens, each with its `channel`.
    Json,
}

/// Output is handed on in pieces of about this many bytes, since a formatter is slow to call.
const PIECE: usize = 1 << 15;

/// The deepest level that [`Layout::Pretty`] indents.
const DEEPEST: usize = 32;

/// The indentation of 32 levels.
const SPACES: &str = "                                                                ";

struct Printer<'a> {
    walk: Walk<'a>,
    out: String,
    tagged: bool,
    /// Whether the input is made of words, and not of raw text.
    words: bool,
    /// Whether the next node needs a separator before it.
    separate: bool,
    /// For each open node of an outline, whether a sibling follows it.
    rails: Vec<bool>,
    /// If the grammar has labels, those of the nodes still to come, the next one last.
    elements: Option<Vec<Option<&'a str>>>,
}

impl Tree<'_> {
    /// The tree as text. It is written piece by piece, and never held in memory as a whole.
    pub fn display(&self, layout: Layout) -> impl fmt::Display {
        self.root().display(layout)
    }
}

impl Node<'_> {
    /// [`Tree::display`] for this subtree.
    pub fn display(self, layout: Layout) -> impl fmt::Display {
        fmt::from_fn(move |f| write(self, layout, f))
    }
}

impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.root(), f)
    }
}

impl fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.root(), f)
    }
}

impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(*self, if f.alternate() { Layout::Pretty } else { Layout::Brackets }, f)
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(*self, Layout::Brackets, f)
    }
}

fn write(node: Node<'_>, layout: Layout, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let printer = Printer {
        walk: node.walk(),
        out: String::new(),
        tagged: node.tree.tagged,
        words: node.tree.grammar.input_kind() == InputKind::Words,
        separate: false,
        rails: Vec::new(),
        elements: node.tree.grammar.extension::<Labels>().map(|_| Vec::new()),
    };
    match layout {
        Layout::Brackets => printer.run(Printer::brackets, f),
        Layout::Pretty => printer.run(Printer::pretty, f),
        Layout::Indent => printer.run(Printer::indent, f),
        Layout::Json => printer.run(Printer::json, f),
    }
}

impl<'a> Printer<'a> {
    fn run(
        mut self,
        print: impl Fn(&mut Self, Event<'a>),
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        while let Some(event) = self.walk.next() {
            print(&mut self, event);
            if self.out.len() >= PIECE {
                f.write_str(&self.out)?;
                self.out.clear();
            }
        }
        f.write_str(&self.out)
    }

    #[inline]
    fn separator(&mut self, separator: char) {
        if std::mem::replace(&mut self.separate, true) {
            self.out.push(separator);
        }
    }

    #[inline]
    fn brackets(&mut self, event: Event<'a>) {
        let (Event::Enter(node) | Event::Token(node)) = event else { return self.out.push(')') };
        self.separator(' ');
        if node.is_token() && !self.tagged {
            return self.atom(node.word());
        }
        self.out.push('(');
        match node.shown_features() {
            Some(features) => self.features(features),
            None => self.atom(node.label()),
        }
        if node.is_token() {
            self.out.push(' ');
            self.atom(node.word());
            self.out.push(')');
        }
    }

    #[inline]
    fn atom(&mut self, text: &str) {
        let plain = |byte: u8| byte.is_ascii_graphic() & (byte != b'(') & (byte != b')');
        if !text.is_empty() && text.bytes().all(plain) {
            self.out.push_str(text);
        } else if !is_word(text) || (!self.words && text.contains(['(', ')'])) {
            push_quoted(&mut self.out, text);
        } else {
            text.chars().for_each(|c| match c {
                '(' => self.out.push_str("-LRB-"),
                ')' => self.out.push_str("-RRB-"),
                c => self.out.push(c),
            });
        }
    }

    /// Writes a label as NLTK does, spaces and brackets and all, but always on one line.
    fn features(&mut self, features: Structure<'_>) {
        self.out.push_str(&visible(&features.to_string()));
    }

    fn pretty(&mut self, event: Event<'a>) {
        match event {
            Event::Enter(node) => {
                self.branch();
                match node.shown_features() {
                    Some(features) => self.features(features),
                    None => push_word(&mut self.out, node.label()),
                }
                if self.walk.children_to_come() == 0 {
                    self.out.push_str(" ─ ε");
                } else if let Some(token) = self.walk.take_only_token() {
                    self.out.push_str(" ─ ");
                    self.leaf(token);
                }
            }
            Event::Token(token) => {
                self.branch();
                self.leaf(token);
            }
            Event::Leave(_) => {}
        }
        // The next line belongs to a child of the innermost open node.
        self.rails.resize(self.walk.depth(), false);
        let followed = self.walk.children_to_come() > 1;
        if let Some(rail) = self.rails.last_mut() {
            *rail = followed;
        }
    }

    /// Starts a line of the outline, with the rails of the open nodes and the node's own branch.
    fn branch(&mut self) {
        self.separator('\n');
        let Some((&followed, above)) = self.rails.split_last() else { return };
        for &rail in above.iter().take(DEEPEST - 1) {
            self.out.push_str(if rail { "│   " } else { "    " });
        }
        if self.rails.len() > DEEPEST {
            self.out.push('[');
            push_number(&mut self.out, self.rails.len() as u32);
            self.out.push_str("] ");
        }
        self.out.push_str(if followed { "├── " } else { "└── " });
    }

    fn leaf(&mut self, token: Node<'a>) {
        if self.tagged {
            push_word(&mut self.out, token.label());
            self.out.push_str(" ─ ");
        }
        push_word(&mut self.out, token.word());
    }

    fn indent(&mut self, event: Event<'a>) {
        let (Event::Enter(node) | Event::Token(node)) = event else { return };
        let level = self.walk.depth() - usize::from(!node.is_token());
        (0..level / 32).for_each(|_| self.out.push_str(SPACES));
        self.out.push_str(&SPACES[..level % 32 * 2]);
        // Lark puts an only token on the line of its parent.
        let token = match (node.is_token(), self.tagged) {
            (true, _) => Some(node),
            (false, true) => None,
            (false, false) => self.walk.take_only_token(),
        };
        if !node.is_token() || self.tagged {
            match node.shown_features() {
                Some(features) => self.features(features),
                None => self.out.push_str(node.label()),
            }
            self.out.extend(token.map(|_| '\t'));
        }
        self.out.extend(token.map(Node::word));
        self.out.push('\n');
    }

    #[inline]
    fn json(&mut self, event: Event<'a>) {
        match event {
            Event::Enter(node) => {
                self.separator(',');
                self.out.push_str("{\"label\":");
                push_quoted(&mut self.out, node.label());
                if let Some(features) = node.shown_features() {
                    self.out.extend([",\"features\":", &features.to_json()]);
                }
                self.offsets(node.span());
                self.labels(node);
                self.out.push_str(",\"children\":[");
                self.separate = false;
            }
            Event::Token(token) if token.is_placeholder() => {
                self.separator(',');
                self.out.push_str("null");
                self.elements.as_mut().map(Vec::pop);
            }
            Event::Token(token) => {
                self.separator(',');
                self.out.push_str("{\"terminal\":");
                push_quoted(&mut self.out, token.label());
                self.out.push_str(",\"text\":");
                push_quoted(&mut self.out, token.text());
                self.offsets(token.span());
                self.labels(token);
                self.out.push('}');
            }
            Event::Leave(node) => {
                self.out.push(']');
                if self.walk.depth() == 0 && node.place.step() + 1 == node.tree.steps().len() {
                    self.hidden_tokens(node.tree);
                }
                self.out.push('}');
                self.separate = true;
            }
        }
    }

    #[inline]
    fn labels(&mut self, node: Node<'a>) {
        let Some(elements) = &mut self.elements else { return };
        let element = elements.pop().flatten();
        elements.extend(node.element_labels().into_iter().rev());
        for (key, label) in [(",\"alternative\":", node.alternative()), (",\"element\":", element)]
        {
            if let Some(label) = label {
                self.out.push_str(key);
                push_quoted(&mut self.out, label);
            }
        }
    }

    fn hidden_tokens(&mut self, tree: &Tree<'_>) {
        for (index, token) in tree.hidden_tokens().enumerate() {
            self.out.push_str(if index == 0 {
                ",\"hidden\":[{\"terminal\":"
            } else {
                ",{\"terminal\":"
            });
            push_quoted(&mut self.out, token.label());
            self.out.push_str(",\"text\":");
            push_quoted(&mut self.out, token.text());
            self.offsets(token.span());
            self.out.push_str(",\"channel\":");
            push_quoted(&mut self.out, token.channel());
            self.out.push('}');
        }
        self.out.extend((tree.hidden_tokens().len() > 0).then_some(']'));
    }

    #[inline]
    fn offsets(&mut self, span: Range<usize>) {
        self.out.push_str(",\"start\":");
        push_number(&mut self.out, span.start as u32);
        self.out.push_str(",\"end\":");
        push_number(&mut self.out, span.end as u32);
    }
}
