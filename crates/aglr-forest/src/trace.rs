//! What an engine did at each position, as text and as DOT.

use std::fmt::{self, Write};

use aglr_grammar::Grammar;
use aglr_grammar::backbone::Item;

/// The most symbols that a dotted rule shows on each side of its dot. A rule has an item for each
/// of its symbols, so one stage would otherwise be quadratic in the rule's length.
const SHOWN: usize = 24;

/// An engine's work on one input, stage by stage. It displays as text.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    stages: Vec<Stage>,
    pub(crate) accepted: bool,
    pub(crate) bytes: usize,
}

#[derive(Clone, Debug)]
struct Stage {
    /// The words that led to the stage.
    words: String,
    snapshot: Snapshot,
}

/// One stage in the notation of the engine's paper.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    sections: Vec<Section>,
    vertices: Vec<Vertex>,
    edges: Vec<Edge>,
}

#[derive(Clone, Debug)]
struct Section {
    title: &'static str,
    lines: Vec<String>,
}

#[derive(Clone, Debug)]
struct Vertex {
    name: String,
    label: String,
}

#[derive(Clone, Debug)]
struct Edge {
    from: String,
    to: String,
    label: String,
}

impl Snapshot {
    /// Adds a titled list of lines, such as actions, ancestors tables or drits.
    pub fn section(&mut self, title: &'static str, lines: Vec<String>) {
        self.sections.push(Section { title, lines });
    }

    /// Adds a vertex to the drawing, under a name that no other stage uses.
    pub fn vertex(&mut self, name: String, label: String) {
        self.vertices.push(Vertex { name, label });
    }

    /// Adds an arrow between two vertices of this or earlier stages.
    pub fn edge(&mut self, from: String, to: String, label: String) {
        self.edges.push(Edge { from, to, label });
    }
}

impl Trace {
    /// Whether the input is a sentence.
    pub fn accepted(&self) -> bool {
        self.accepted
    }

    /// The stack or chart in Graphviz's DOT language, one box for each stage.
    pub fn to_dot(&self) -> String {
        let mut dot =
            String::from("digraph trace {\n  rankdir=RL;\n  node [shape=box, style=rounded];\n");
        for (position, Stage { words, snapshot: stage }) in self.stages.iter().enumerate() {
            let title = DotString(&format!("U{position} {words}")).to_string();
            _ = writeln!(
                dot,
                "  subgraph cluster_{position} {{\n    label={title};\n    color=gray;"
            );
            for Vertex { name, label } in &stage.vertices {
                _ = writeln!(dot, "    {} [label={}];", DotString(name), DotString(label));
            }
            dot += "  }\n";
            for Edge { from, to, label } in &stage.edges {
                _ = writeln!(
                    dot,
                    "  {} -> {} [label={}];",
                    DotString(from),
                    DotString(to),
                    DotString(label)
                );
            }
        }
        dot + "}\n"
    }

    pub(crate) fn push(&mut self, words: String, stage: Snapshot) {
        let lines = stage.sections.iter().flat_map(|Section { lines, .. }| lines);
        let vertices = stage.vertices.iter().flat_map(|Vertex { name, label }| [name, label]);
        let edges = stage.edges.iter().flat_map(|Edge { from, to, label }| [from, to, label]);
        let texts = lines.chain(vertices).chain(edges).chain([&words]);
        // Most texts are short, so what the allocator and the lists add to each is most of it.
        self.bytes += texts.map(|text| 3 * size_of::<String>() + text.capacity()).sum::<usize>();
        self.bytes += size_of::<Stage>() + size_of_val(&stage.sections[..]);
        self.stages.push(Stage { words, snapshot: stage });
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, Stage { words, snapshot: stage }) in self.stages.iter().enumerate() {
            writeln!(f, "Stage U{position}{}{words}", if words.is_empty() { "" } else { ": " })?;
            for Section { title, lines } in
                stage.sections.iter().filter(|Section { lines, .. }| !lines.is_empty())
            {
                writeln!(f, "  {title}")?;
                lines.iter().try_for_each(|line| writeln!(f, "    {line}"))?;
            }
        }
        writeln!(f, "{}", if self.accepted { "accept" } else { "error" })
    }
}

/// A backbone item as `A → α · β`. A class of words goes by its first word, and `…7` stands for
/// seven symbols far from the dot.
pub fn dotted_rule(grammar: &Grammar, item: Item) -> String {
    let backbone = grammar.backbone();
    let rule = grammar.rule(backbone.rule(item));
    let rhs = rule.rhs();
    let dot = backbone.dot(item);
    let first = dot.saturating_sub(SHOWN);
    let end = rhs.len().min(dot + SHOWN);
    let mut names: Vec<&str> = rhs[first..end].iter().map(|&symbol| grammar.name(symbol)).collect();
    names.insert(dot - first, "·");
    let before = format!("…{first}");
    let after = format!("…{}", rhs.len() - end);
    names.splice(..0, (first > 0).then_some(&*before));
    names.extend((end < rhs.len()).then_some(&*after));
    format!("{} → {}", grammar.name(rule.lhs()), names.join(" "))
}

/// Displays any text as a quoted DOT string that shows just that text.
#[derive(Debug)]
pub struct DotString<'a>(pub &'a str);

impl fmt::Display for DotString<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for (index, c) in self.0.chars().enumerate() {
            // Graphviz refuses a quoted string of over 16,384 bytes, but joins strings at a `+`.
            if index > 0 && index.is_multiple_of(1024) {
                f.write_str("\" + \"")?;
            }
            match c {
                '"' | '\\' => write!(f, "\\{c}"),
                '&' => f.write_str("&amp;"),
                '\n' => f.write_str("\\n"),
                c if c.is_control() => write!(f, "\\{}", c.escape_default()),
                c => f.write_char(c),
            }?;
        }
        f.write_char('"')
    }
}
