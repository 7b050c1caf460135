//! Copying the nodes that a predicate lets through, from the root down.

use aglr_forest::engine::{Meter, bytes_of};
use aglr_forest::graph::Unfolder;
use aglr_forest::{Family, Forest, Graph, NodeId, NodeKind};
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, LimitError, RuleId};
use hashbrown::HashMap;
use smallvec::{SmallVec, smallvec};

use super::reading::{Constituent, Reading};

type Rules = SmallVec<[RuleId; 4]>;

/// The use of a rule that a node is in, and the place in that rule of the node's first symbol.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Context {
    rule: RuleId,
    from: u32,
    to: u32,
    place: u32,
}

/// What tells the copies of one node apart.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Variant {
    /// A leaf, or the choice between the ends of a lattice.
    Only,
    Symbol(Rules),
    Part(Context),
}

/// A family whose children are copies.
#[derive(Clone, Copy, Default)]
struct Kept {
    parent: u32,
    rule: Option<RuleId>,
    children: [Option<u32>; 2],
}

pub(super) struct Copies<'a> {
    forest: &'a Forest<'a>,
    graph: &'a Graph,
    keep: &'a mut dyn FnMut(&Reading<'_>) -> bool,
    budget: &'a Budget,
    copies: Vec<(NodeId, Variant)>,
    numbers: HashMap<(NodeId, Variant), u32>,
    families: Lists<Kept>,
    /// For each node, once known, the rules that may cover its span.
    rules: Vec<Option<Rules>>,
}

impl<'a> Copies<'a> {
    pub(super) fn new(
        forest: &'a Forest<'a>,
        keep: &'a mut dyn FnMut(&Reading<'_>) -> bool,
        budget: &'a Budget,
    ) -> Result<Self, LimitError> {
        let graph = forest.graph(budget)?;
        let rules = vec![None; graph.ids().len()];
        Ok(Copies {
            forest,
            graph,
            keep,
            budget,
            copies: Vec::new(),
            numbers: HashMap::new(),
            families: Lists::default(),
            rules,
        })
    }

    pub(super) fn into_graph(mut self) -> Result<Option<Graph>, LimitError> {
        let Some(root) = self.variant(self.graph.root(), None) else { return Ok(None) };
        let root = self.number(self.graph.root(), root);
        let mut all = 0;
        let mut meter = Meter::default();
        let mut kept = Vec::new();
        while let Some((id, variant)) = self.copies.get(self.families.len()).cloned() {
            let families = self.graph.families(id).inspect(|_| meter.add(1));
            kept.extend(families.filter_map(|family| self.copy_family(id, &variant, family)));
            all += kept.len();
            self.families.push(kept.drain(..));
            if meter.tick() {
                let copies = bytes_of(&self.copies) + self.numbers.allocation_size();
                // Finding the complete copies takes about as much again as the families do.
                self.budget.check(self.forest.bytes() + copies + 2 * all * size_of::<Kept>())?;
            }
        }
        let complete = self.complete();
        complete[root as usize].then(|| self.unfold(root, &complete)).transpose()
    }

    fn copy_family(&mut self, id: NodeId, variant: &Variant, family: Family) -> Option<Kept> {
        let node = self.graph.node(id);
        let context = match variant {
            Variant::Only => None,
            Variant::Part(context) => Some(*context),
            Variant::Symbol(rules) => {
                let rule = family.rule.filter(|rule| rules.binary_search(rule).is_ok())?;
                Some(Context { rule, from: node.from, to: node.to, place: 0 })
            }
        };
        let width = family.left.map_or(0, |left| self.width(left));
        let after = context.map(|context| Context { place: context.place + width, ..context });
        // Both children must be allowed before either is numbered, or a copy would be made in vain.
        let mut variants = [None, None];
        for (side, (child, context)) in
            [(family.left, context), (family.right, after)].into_iter().enumerate()
        {
            if let Some(child) = child {
                variants[side] = Some((child, self.variant(child, context)?));
            }
        }
        let children = variants.map(|child| child.map(|(id, variant)| self.number(id, variant)));
        Some(Kept { parent: self.families.len() as u32, rule: family.rule, children })
    }

    /// The copy that a node needs in this context, unless nothing of it may stand there.
    fn variant(&mut self, id: NodeId, context: Option<Context>) -> Option<Variant> {
        let node = self.graph.node(id);
        let grammar = self.forest.grammar();
        let from = node.from;
        let to = node.to;
        match node.kind {
            NodeKind::Part => Some(context.map_or(Variant::Only, Variant::Part)),
            NodeKind::Final(_) => Some(Variant::Only),
            NodeKind::Token(index) => {
                let token = self.graph.tokens()[index as usize];
                let symbol = token.terminal?.into();
                let word = &self.forest.text()[token.span.range()];
                let child = Constituent { symbol, rule: None, from, to, word: Some(word) };
                self.fits(context, child).then_some(Variant::Only)
            }
            NodeKind::Symbol(symbol) => {
                let mut rules = self.rules_of(id);
                rules.retain(|&mut rule| {
                    let symbol = symbol.into();
                    let rule = Some(grammar.rule(rule));
                    self.fits(context, Constituent { symbol, rule, from, to, word: None })
                });
                (!rules.is_empty()).then_some(Variant::Symbol(rules))
            }
        }
    }

    fn fits(&mut self, context: Option<Context>, child: Constituent<'_>) -> bool {
        context.is_none_or(|Context { rule, from, to, place }| {
            let rule = self.forest.grammar().rule(rule);
            (self.keep)(&Reading { rule, from, to, child: Some(child), place: place as usize })
        })
    }

    /// The rules of a node that the predicate allows over its span, ascending.
    fn rules_of(&mut self, id: NodeId) -> Rules {
        let find = || {
            let from = self.graph.node(id).from;
            let to = self.graph.node(id).to;
            let mut rules: Rules =
                self.graph.families(id).filter_map(|family| family.rule).collect();
            rules.sort_unstable();
            rules.dedup();
            let reading = |rule| Reading { rule, from, to, child: None, place: 0 };
            let kept = |&rule: &RuleId| (self.keep)(&reading(self.forest.grammar().rule(rule)));
            rules.into_iter().filter(kept).collect()
        };
        self.rules[id.index()].get_or_insert_with(find).clone()
    }

    /// The number of a rule's symbols that a node stands for.
    fn width(&self, id: NodeId) -> u32 {
        let mut width = 0;
        let mut open: SmallVec<[NodeId; 4]> = smallvec![id];
        while let Some(id) = open.pop() {
            if self.graph.node(id).kind != NodeKind::Part {
                width += 1;
            } else if let Some(family) = self.graph.families(id).next() {
                open.extend([family.left, family.right].into_iter().flatten());
            }
        }
        width
    }

    /// The number of a copy. A new one is put at the end of the list of those still to be filled.
    fn number(&mut self, id: NodeId, variant: Variant) -> u32 {
        *self.numbers.entry((id, variant)).or_insert_with_key(|key| {
            self.copies.push(key.clone());
            self.copies.len() as u32 - 1
        })
    }

    /// For each copy, whether a whole tree is left under it.
    fn complete(&self) -> Vec<bool> {
        let families: Vec<&Kept> = self.families.iter().flatten().collect();
        let children = |index: usize| families[index].children.into_iter().flatten();
        let uses =
            (0..families.len()).flat_map(|i| children(i).map(move |c| (c as usize, i as u32)));
        let uses = Lists::group(self.copies.len(), uses);
        let mut missing: Vec<u8> = (0..families.len()).map(|i| children(i).count() as u8).collect();

        let is_leaf = |&copy: &usize| {
            let kind = self.graph.node(self.copies[copy].0).kind;
            matches!(kind, NodeKind::Token(_) | NodeKind::Final(_))
        };
        let empty = families.iter().filter(|family| family.children == [None, None]);
        let leaves = (0..self.copies.len()).filter(is_leaf);
        let mut ready: Vec<usize> = leaves.chain(empty.map(|f| f.parent as usize)).collect();
        let mut complete = vec![false; self.copies.len()];
        while let Some(copy) = ready.pop() {
            if !std::mem::replace(&mut complete[copy], true) {
                for index in uses.get(copy).iter().map(|&index| index as usize) {
                    missing[index] -= 1;
                    ready.extend((missing[index] == 0).then_some(families[index].parent as usize));
                }
            }
        }
        complete
    }

    fn unfold(&self, root: u32, complete: &[bool]) -> Result<Graph, LimitError> {
        let mut out = Unfolder::new(root, self.budget);
        while let Some(copy) = out.next(|| self.graph.bytes() + bytes_of(&self.copies))? {
            let node = self.graph.node(self.copies[copy as usize].0);
            match node.kind {
                NodeKind::Token(index) => out.token(self.graph.tokens()[index as usize]),
                NodeKind::Final(index) => out.end(self.graph.finals()[index as usize]),
                kind => out.node(kind, node.from, node.to),
            }
            for &Kept { rule, children, .. } in self.families.get(copy as usize) {
                if children.into_iter().flatten().all(|child| complete[child as usize]) {
                    out.family(rule, children[0], children[1]);
                }
            }
        }
        Ok(out.finish())
    }
}
