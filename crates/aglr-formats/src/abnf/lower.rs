//! From expressions to plain rules.
//!
//! An empty helper has to be reduced before the parser has seen what follows it, which is the
//! usual source of LR conflicts. So what is optional is written out, with and without.

use aglr_grammar::{Budget, GrammarBuilder, LimitError, Nonterminal, Pattern, RuleInfo, Symbol};
use hashbrown::{HashMap, HashSet};

use super::expr::{Expr, Exprs, Node};
use crate::context::helper;
use crate::size::check_symbols;

/// The most rules that one concatenation is written out to.
const MAX_VARIANTS: usize = 32;
/// The most symbols that writing out may add to one concatenation.
const MAX_ADDED: usize = 1024;
/// Counted repetitions are built of blocks of this many copies, and blocks of this many blocks.
const BLOCK: u32 = 32;

/// A named rule, with the line of each alternative.
pub(super) struct Named {
    pub(super) name: String,
    pub(super) alternatives: Vec<(Expr, u32)>,
}

/// Right sides.
type Sides = Vec<Vec<Symbol>>;

pub(super) struct Lowering<'a> {
    pub(super) builder: GrammarBuilder,
    exprs: Exprs,
    rules: &'a [Named],
    budget: &'a Budget,
    symbols: HashMap<Expr, Symbol>,
    /// The helpers that have no rules yet.
    pending: Vec<(Nonterminal, Expr)>,
    /// The rule being lowered, the line in it and the number of its helpers.
    current: (usize, u32, usize),
}

impl<'a> Lowering<'a> {
    pub(super) fn new(exprs: Exprs, rules: &'a [Named], budget: &'a Budget) -> Self {
        let (builder, symbols, pending, current) = Default::default();
        Lowering { builder, exprs, rules, budget, symbols, pending, current }
    }

    /// Adds a named rule and the helpers that it needs.
    pub(super) fn rule(&mut self, index: usize) -> Result<(), LimitError> {
        let rule = &self.rules[index];
        let lhs = self.builder.nonterminal(&rule.name);
        self.current = (index, 0, 0);
        let mut written = HashSet::new();
        if rule.name.starts_with('<') {
            self.builder.nonterminal_info(lhs).helper = true;
            self.add(lhs, matches_nothing(lhs), &mut written)?;
        }
        for &(expr, line) in &rule.alternatives {
            self.current.1 = line;
            let sides = self.sides(expr)?;
            self.add(lhs, sides, &mut written)?;
            while let Some((helper, expr)) = self.pending.pop() {
                let sides = self.helper_sides(helper, expr)?;
                self.add(helper, sides, &mut HashSet::new())?;
            }
        }
        Ok(())
    }

    /// Writing out can give one right side twice, which is not the author's repetition.
    fn add(
        &mut self,
        lhs: Nonterminal,
        sides: Sides,
        written: &mut HashSet<Vec<Symbol>>,
    ) -> Result<(), LimitError> {
        for rhs in sides.into_iter().filter(|rhs| written.insert(rhs.clone())) {
            let mut info = RuleInfo::default();
            info.line = self.current.1;
            self.builder.rule_with(lhs, &rhs, info);
        }
        check_symbols(self.budget, self.builder.size())
    }

    fn helper_sides(&mut self, helper: Nonterminal, expr: Expr) -> Result<Sides, LimitError> {
        Ok(match *self.exprs.node(expr) {
            Node::Repeat(1, None, body) => {
                let once = self.sides(body)?;
                let again = once.iter().map(|rhs| [&[helper.into()], &rhs[..]].concat());
                once.iter().cloned().chain(again).collect()
            }
            Node::NonEmptyRule(rule) => {
                let alternatives = self.rules[rule].alternatives.iter();
                let items: Vec<_> =
                    alternatives.map(|&(item, _)| self.exprs.non_empty(item)).collect();
                let choice = self.exprs.choice(&items);
                let sides = self.sides(choice)?;
                if sides.is_empty() { matches_nothing(helper) } else { sides }
            }
            _ => self.sides(expr)?,
        })
    }

    /// The right sides that together match what `expr` does.
    fn sides(&mut self, expr: Expr) -> Result<Sides, LimitError> {
        Ok(match self.exprs.node(expr).clone() {
            Node::Choice(items) => self.alternation(&items)?,
            Node::Sequence(items) => self.concatenation(&items)?,
            Node::Repeat(0, ..) => {
                let some = self.exprs.non_empty(expr);
                let bounded = matches!(self.exprs.node(expr), Node::Repeat(_, Some(2..), _));
                let sides = if bounded { vec![vec![self.symbol(some)]] } else { self.sides(some)? };
                [vec![Vec::new()], sides].concat()
            }
            Node::Repeat(min, max, body) if max == Some(min) => vec![self.copies(min, body)],
            Node::Repeat(1, Some(max), body) => self.up_to(max, body),
            Node::Repeat(min @ 2.., max, body) => {
                let more = self.exprs.intern(Node::Repeat(1, max.map(|max| max - min + 1), body));
                vec![[self.copies(min - 1, body), vec![self.symbol(more)]].concat()]
            }
            _ => vec![vec![self.symbol(expr)]],
        })
    }

    fn alternation(&mut self, items: &[Expr]) -> Result<Sides, LimitError> {
        let (mut all, mut size) = (Vec::new(), 0);
        for &item in items {
            let sides = self.sides(item)?;
            size += sides.iter().map(|rhs| 1 + rhs.len()).sum::<usize>();
            check_symbols(self.budget, size)?;
            all.extend(sides);
        }
        Ok(all)
    }

    fn concatenation(&mut self, items: &[Expr]) -> Result<Sides, LimitError> {
        let mut sides = vec![Vec::new()];
        for &item in items {
            let fits = |more: usize| {
                let variants = more * sides.len();
                variants <= MAX_VARIANTS && variants.saturating_sub(1) * items.len() <= MAX_ADDED
            };
            let counted =
                items.len() <= MAX_ADDED && matches!(self.exprs.node(item), Node::Repeat(2.., ..));
            let optional = self.exprs.is_nullable(item) && fits(2);
            let tails = if counted || optional { self.sides(item)? } else { Vec::new() };
            if let [tail] = &tails[..] {
                sides.iter_mut().for_each(|side| side.extend(tail));
            } else if !tails.is_empty()
                && fits(tails.len())
                && let Some(all) = product(&sides, &tails)
            {
                sides = all;
            } else {
                let symbol = self.symbol(item);
                sides.iter_mut().for_each(|side| side.push(symbol));
            }
        }
        Ok(sides)
    }

    /// The largest blocks that fit, then smaller ones for the rest.
    fn copies(&mut self, count: u32, body: Expr) -> Vec<Symbol> {
        let (mut rhs, mut left) = (Vec::new(), count);
        while left > 0 {
            let size = block_within(left.min(count - 1).max(1));
            let block = if size == 1 {
                body
            } else {
                self.exprs.intern(Node::Repeat(size, Some(size), body))
            };
            rhs.extend(std::iter::repeat_n(self.symbol(block), (left / size) as usize));
            left %= size;
        }
        rhs
    }

    /// One to `max` copies: at most a block, or a block and then more. This is LR(1), and the
    /// number of its helpers grows with the logarithm of `max`.
    fn up_to(&mut self, max: u32, body: Expr) -> Sides {
        if max <= BLOCK {
            return (1..=max).map(|count| self.copies(count, body)).collect();
        }
        let mut part = |min, max| {
            let expr = self.exprs.intern(Node::Repeat(min, Some(max), body));
            self.symbol(expr)
        };
        let block = block_within(max - 1);
        vec![vec![part(1, block)], vec![part(block, block), part(1, max - block)]]
    }

    /// One symbol that matches what `expr` does.
    fn symbol(&mut self, expr: Expr) -> Symbol {
        if let Some(&known) = self.symbols.get(&expr) {
            return known;
        }
        let symbol = match self.exprs.node(expr) {
            Node::Class(ranges) => {
                let notation = self.exprs.notation(expr);
                let name =
                    if notation.contains(" / ") { &format!("({notation})") } else { notation };
                let terminal = self.builder.fresh_terminal(name);
                self.builder.terminal_info(terminal).pattern = Some(Pattern::Chars(ranges.clone()));
                terminal.into()
            }
            &Node::Rule(rule) => self.builder.nonterminal(&self.rules[rule].name).into(),
            &Node::NonEmptyRule(rule) => {
                let name = &self.rules[rule].name;
                let copy = helper(&mut self.builder, &format!("{name}~nonempty"));
                let info = self.builder.nonterminal_info(copy);
                (info.inline, info.label) = (false, Some(name.clone()));
                self.pending.push((copy, expr));
                copy.into()
            }
            _ => {
                self.current.2 += 1;
                let name = format!("{}~{}", self.rules[self.current.0].name, self.current.2);
                let helper = helper(&mut self.builder, &name);
                self.pending.push((helper, expr));
                helper.into()
            }
        };
        self.symbols.insert(expr, symbol);
        symbol
    }
}

/// The size of the largest block of at most `count` copies.
fn block_within(count: u32) -> u32 {
    BLOCK.pow(count.ilog(BLOCK))
}

/// With no rule at all, the helper would be reported as undefined.
fn matches_nothing(helper: Nonterminal) -> Sides {
    vec![vec![helper.into()]]
}

/// Each head with each tail; `None` if two are the same, as in `[a] [a]`, since writing that out
/// would hide the author's ambiguity.
fn product(heads: &Sides, tails: &Sides) -> Option<Sides> {
    let pairs =
        heads.iter().flat_map(|head| tails.iter().map(move |tail| [&head[..], tail].concat()));
    let all: Sides = pairs.collect();
    let distinct = all.iter().collect::<HashSet<_>>().len();
    (distinct == all.len()).then_some(all)
}
