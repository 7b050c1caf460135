//! Small trees that show how the readings of a constituent differ.

use std::borrow::Cow;

use aglr_forest::engine::Meter;
use aglr_forest::{Family, Forest, Graph, Node, NodeId, NodeKind};
use aglr_grammar::{Budget, InputKind, LimitError, Nonterminal, RuleId};
use aglr_input::{Span, Token};
use hashbrown::HashSet;

use super::ambiguity::{Ambiguity, Sketch};
use crate::Count;
use crate::readings::{FirstFamilies, children};
use crate::wording::{phrase, rule_with_line, symbol_text, word};

/// The level of the lines that are never opened. The constituent itself is on level 0.
const DEEPEST: usize = 3;
const MOST_CHILDREN: usize = 9;
const MOST_RULES: usize = 4;
/// The most columns for the words on one line.
const WORDS: usize = 32;

/// One reading: the nodes that it goes through in preorder, each with its family.
pub(super) type Reading = Vec<(NodeId, Family)>;

/// Makes the reports on one forest.
pub(super) struct Sketcher<'a> {
    forest: &'a Forest<'a>,
    graph: &'a Graph,
    first_families: &'a FirstFamilies<'a>,
    budget: &'a Budget,
    /// For each position, where in the text a token that reaches it ends.
    offsets: Vec<u32>,
}

/// A node of the whole tree of one reading, which is kept in preorder.
struct TreeNode {
    node: Node,
    rule: Option<RuleId>,
    /// The index after its last descendant.
    end: usize,
}

/// A nonterminal over a span.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Constituent {
    symbol: Nonterminal,
    from: u32,
    to: u32,
}

/// Draws one reading.
struct Drawing<'a> {
    sketcher: &'a Sketcher<'a>,
    tree: &'a [TreeNode],
    /// The constituents that all readings have. They are not opened.
    shared: &'a HashSet<Constituent>,
    /// Whether repetitions and groups show as nodes of their own.
    shows_helpers: bool,
    sketch: Sketch,
}

impl<'a> Sketcher<'a> {
    pub(super) fn new(
        forest: &'a Forest<'a>,
        graph: &'a Graph,
        first_families: &'a FirstFamilies<'a>,
        budget: &'a Budget,
    ) -> Self {
        let last = graph.tokens().iter().map(|token| token.to as usize).max().unwrap_or(0);
        let mut offsets = vec![0; last + 1];
        graph.tokens().iter().for_each(|token| offsets[token.to as usize] = token.span.end);
        Sketcher { forest, graph, first_families, budget, offsets }
    }

    /// The report on at least two readings of one constituent.
    pub(super) fn ambiguity(
        &self,
        count: Count,
        readings: &[Reading],
    ) -> Result<Ambiguity, LimitError> {
        let trees = readings.iter().map(|reading| self.tree(reading));
        let trees = trees.collect::<Result<Vec<_>, _>>()?;
        let below =
            |tree: &Vec<TreeNode>| tree[1..].iter().filter_map(TreeNode::constituent).collect();
        let shared = trees.iter().map(below).reduce(|a: HashSet<_>, b| &a & &b).unwrap_or_default();
        let draw = |shows_helpers| -> Vec<Sketch> {
            let sketch = Sketch { tree: Vec::new(), rules: Vec::new() };
            let drawing = |tree| Drawing {
                sketcher: self,
                tree,
                shared: &shared,
                shows_helpers,
                sketch: sketch.clone(),
            };
            trees.iter().map(|tree| drawing(tree).draw()).collect()
        };
        let mut sketches = draw(false);
        // Readings of `a* a*` differ only in where one repetition ends.
        if (1..sketches.len()).any(|at| sketches[..at].contains(&sketches[at])) {
            sketches = draw(true);
        }
        let Node { from, to, kind, .. } = trees[0][0].node;
        let grammar = self.forest.grammar();
        let symbol = if let NodeKind::Symbol(symbol) = kind { symbol } else { grammar.start() };
        let spans = self.tokens(&trees[0]).map(|token| token.span);
        let hull = |a: Span, b: Span| Span { start: a.start.min(b.start), end: a.end.max(b.end) };
        let at = self.offsets.get(from as usize).copied().unwrap_or(0);
        let span = spans.reduce(hull).unwrap_or(Span { start: at, end: at });
        let symbol = grammar.name(symbol).to_owned();
        let text = self.text(&trees[0]);
        Ok(Ambiguity { symbol, from, to, span, text, readings: count, sketches })
    }

    /// A reading with the first trees under its children. Children without words stay closed, as
    /// their trees can be exponentially large.
    fn tree(&self, reading: &Reading) -> Result<Vec<TreeNode>, LimitError> {
        enum Task {
            Visit { id: NodeId, own: bool },
            Close(usize),
        }
        let mut tree = Vec::<TreeNode>::new();
        let mut meter = Meter::default();
        let mut tasks = vec![Task::Visit { id: reading[0].0, own: true }];
        let mut choices = reading.iter().peekable();
        while let Some(task) = tasks.pop() {
            if meter.tick() {
                self.budget.check(self.graph.bytes() + size_of_val(&tree[..]))?;
            }
            let (id, own) = match task {
                Task::Visit { id, own } => (id, own),
                Task::Close(at) => {
                    tree[at].end = tree.len();
                    continue;
                }
            };
            let node = self.graph.node(id);
            let chosen = choices.next_if(|choice| own && choice.0 == id).map(|choice| choice.1);
            let family: Option<Family> =
                chosen.or_else(|| self.first_families.family(id).filter(|_| node.from < node.to));
            if tree.is_empty() || matches!(node.kind, NodeKind::Symbol(_) | NodeKind::Token(_)) {
                tasks.push(Task::Close(tree.len()));
                tree.push(TreeNode { node, rule: family.and_then(|family| family.rule), end: 0 });
            }
            let below = family.into_iter().flat_map(children).rev();
            tasks.extend(below.map(|id| Task::Visit { id, own: chosen.is_some() }));
        }
        Ok(tree)
    }

    fn tokens(&self, tree: &[TreeNode]) -> impl Iterator<Item = &Token> {
        tree.iter().filter_map(|entry| match entry.node.kind {
            NodeKind::Token(index) => Some(&self.graph.tokens()[index as usize]),
            _ => None,
        })
    }

    fn text(&self, tree: &[TreeNode]) -> String {
        let input = self.forest.text();
        let mut spans = self.tokens(tree).map(|token| token.span);
        if self.forest.grammar().input_kind() == InputKind::Words {
            return spans.map(|span| &input[span.range()]).collect::<Vec<_>>().join(" ");
        }
        let Some(first) = spans.next() else { return String::new() };
        let end = spans.fold(first.end, |end, span| end.max(span.end));
        input[first.start as usize..end as usize].to_owned()
    }
}

impl TreeNode {
    fn constituent(&self) -> Option<Constituent> {
        let NodeKind::Symbol(symbol) = self.node.kind else { return None };
        Some(Constituent { symbol, from: self.node.from, to: self.node.to })
    }
}

impl<'a> Drawing<'a> {
    fn draw(mut self) -> Sketch {
        self.sketch.tree.push(self.name(0).into_owned());
        self.open(0, "", 1);
        self.sketch
    }

    /// Draws the children of a node. This recurses only down to [`DEEPEST`].
    fn open(&mut self, parent: usize, rails: &str, level: usize) {
        let grammar = self.sketcher.forest.grammar();
        let rule = self.tree[parent].rule.filter(|_| !self.is_helper(parent));
        let rule = rule.map(|rule| rule_with_line(grammar, rule));
        let rules = &mut self.sketch.rules;
        if let Some(rule) = rule.filter(|rule| rules.len() < MOST_RULES && !rules.contains(rule)) {
            rules.push(rule);
        }
        let children = self.abridged(self.children(parent));
        if children.is_empty() {
            self.sketch.tree.push(format!("{rails}└── ε"));
        }
        for (index, &child) in children.iter().enumerate() {
            let last = index + 1 == children.len();
            let (branch, rail) =
                if last { ("└── ", "    ") } else { ("├── ", "│   ") };
            let (line, to_open) = child.map_or(("…".to_owned(), None), |at| self.line(at, level));
            self.sketch.tree.push(format!("{rails}{branch}{line}"));
            if let Some(at) = to_open {
                self.open(at, &format!("{rails}{rail}"), level + 1);
            }
        }
    }

    /// The line of a child, which takes in a chain of only children, and the node to open under it.
    fn line(&self, mut at: usize, level: usize) -> (String, Option<usize>) {
        if let NodeKind::Token(_) = self.tree[at].node.kind {
            return (self.words(at), None);
        }
        let mut names = vec![self.name(at)];
        let to_open = loop {
            match self.children(at)[..] {
                _ if !self.differs(at) && !self.is_helper(at) => break None,
                [] => break None,
                [only] if self.tree[only].constituent().is_none() => break None,
                [only] => at = only,
                _ => break (level < DEEPEST).then_some(at),
            }
            names.push(self.name(at));
        };
        if names.len() > 3 {
            names.splice(1..names.len() - 1, ["…".into()]);
        }
        names.extend(to_open.is_none().then(|| self.words(at).into()));
        (names.join(" ─ "), to_open)
    }

    fn children(&self, parent: usize) -> Vec<usize> {
        let mut children = Vec::new();
        let mut at = parent + 1;
        while at < self.tree[parent].end {
            // The helper of a repetition recurs, and shows once for the whole list.
            let recurs = || self.tree[at].node.kind == self.tree[parent].node.kind;
            if self.is_helper(at) && (!self.shows_helpers || recurs()) {
                at += 1;
            } else {
                children.push(at);
                at = self.tree[at].end;
            }
        }
        children
    }

    /// Of many children, those around the first that differs. `None` stands for the others.
    fn abridged(&self, children: Vec<usize>) -> Vec<Option<usize>> {
        let first = children.iter().position(|&at| self.differs(at)).unwrap_or(0);
        let start = first.saturating_sub(2).min(children.len().saturating_sub(MOST_CHILDREN));
        let end = children.len().min(start + MOST_CHILDREN);
        let before = (start > 0).then_some(None);
        let after = (end < children.len()).then_some(None);
        before
            .into_iter()
            .chain(children[start..end].iter().copied().map(Some))
            .chain(after)
            .collect()
    }

    fn differs(&self, at: usize) -> bool {
        let top = self.tree[0].constituent();
        self.tree[at].constituent().is_some_and(|c| !self.shared.contains(&c) && Some(c) != top)
    }

    fn is_helper(&self, at: usize) -> bool {
        let grammar = self.sketcher.forest.grammar();
        at > 0
            && self.tree[at]
                .constituent()
                .is_some_and(|c| grammar.nonterminal_info(c.symbol).helper)
    }

    fn name(&self, at: usize) -> Cow<'a, str> {
        let grammar = self.sketcher.forest.grammar();
        symbol_text(
            grammar,
            self.tree[at].constituent().map_or(grammar.start(), |c| c.symbol).into(),
        )
    }

    fn words(&self, at: usize) -> String {
        let forest = self.sketcher.forest;
        let tree = &self.tree[at..self.tree[at].end];
        let Some(first) = self.sketcher.tokens(tree).next() else { return "ε".to_owned() };
        let words = phrase(&self.sketcher.text(tree), WORDS);
        match first.terminal.filter(|_| forest.is_tagged() && tree.len() == 1) {
            Some(tag) => format!("{} ─ {words}", word(forest.grammar().name(tag))),
            None => words,
        }
    }
}
