//! From a regular expression to the instructions of the backtracking matcher.

use fancy_regex::{Expr, LookAround};
use hashbrown::HashMap;
use regex_syntax::hir::{Class, Hir, HirKind};

use super::program::{Backtracker, Op, Slot};
use crate::empty::may_be_empty;
use crate::leaves::{Fault, Leaves, fixed_width, look};

/// Jumps must fit in 32 bits, whatever the limits say.
const MAX_OPS: usize = 1 << 28;

impl Backtracker {
    /// `is_referred_to` tells the groups, counted from 1, whose text must be kept.
    pub(crate) fn new(
        expr: &Expr,
        is_referred_to: &dyn Fn(usize) -> bool,
        outline: usize,
        leaves: &mut Leaves,
    ) -> Result<Self, Fault> {
        let out = Backtracker { outline, ..Backtracker::default() };
        let mut compiler =
            Compiler { out, leaves, is_referred_to, groups: 0, group_slots: HashMap::new() };
        let mut program = compiler.compile(expr)?;
        if let Some(group) = compiler.group_slots.keys().filter(|&&n| n > compiler.groups).min() {
            return Err(Fault::Pattern(format!("it has no group {group}")));
        }
        program.push(Op::Match);
        Ok(Backtracker { program, ..compiler.out })
    }
}

struct Compiler<'a> {
    out: Backtracker,
    leaves: &'a mut Leaves,
    is_referred_to: &'a dyn Fn(usize) -> bool,
    /// The number of groups opened so far.
    groups: usize,
    group_slots: HashMap<usize, u32>,
}

impl Compiler<'_> {
    fn compile(&mut self, expr: &Expr) -> Result<Vec<Op>, Fault> {
        Ok(match expr {
            Expr::Assertion(assertion) => vec![Op::Look(look(*assertion))],
            Expr::Concat(parts) => self.all(parts)?.concat(),
            Expr::Alt(parts) => choice(&self.all(parts)?),
            Expr::Group(inner) => self.group(inner)?,
            Expr::Repeat { child, lo, hi, greedy } => self.repeat(child, *lo, *hi, *greedy)?,
            Expr::Backref { group, casei } => {
                vec![Op::Backreference { slot: self.group_slot(*group), ignore_case: *casei }]
            }
            Expr::AtomicGroup(inner) => enclosed(Op::Atomic, &self.compile(inner)?),
            Expr::LookAround(inner, kind) => self.around(inner, *kind)?,
            // `fancy-regex` reads a condition with two empty branches as this.
            Expr::BackrefExistsCondition(_) => Vec::new(),
            Expr::Conditional { condition, true_branch, false_branch } => {
                let Expr::BackrefExistsCondition(group) = **condition else {
                    return Err(Fault::unsupported());
                };
                let yes = self.compile(true_branch)?;
                let no = self.compile(false_branch)?;
                let test = Op::IfUnset(self.group_slot(group) + 1, length(&yes) + 2);
                [&[test], &yes[..], &[Op::Jump(length(&no) + 1)], &no].concat()
            }
            leaf => {
                let hir = self.leaves.translate(leaf)?;
                self.leaf(&hir)?
            }
        })
    }

    fn all(&mut self, parts: &[Expr]) -> Result<Vec<Vec<Op>>, Fault> {
        parts.iter().map(|part| self.compile(part)).collect()
    }

    fn leaf(&mut self, hir: &Hir) -> Result<Vec<Op>, Fault> {
        let class = match hir.kind() {
            HirKind::Empty => return Ok(Vec::new()),
            HirKind::Literal(bytes) => {
                return Ok(String::from_utf8_lossy(&bytes.0).chars().map(Op::Char).collect());
            }
            HirKind::Class(Class::Unicode(class)) => Some(class.clone()),
            HirKind::Class(Class::Bytes(class)) => class.to_unicode_class(),
            _ => None,
        };
        self.out.classes.push(class.ok_or_else(Fault::unsupported)?);
        Ok(vec![Op::Class(self.out.classes.len() as u32 - 1)])
    }

    fn group(&mut self, inner: &Expr) -> Result<Vec<Op>, Fault> {
        self.groups += 1;
        let number = self.groups;
        let body = self.compile(inner)?;
        if !(self.is_referred_to)(number) {
            return Ok(body);
        }
        let slot = self.group_slot(number);
        Ok([&[Op::Save(slot)], &body[..], &[Op::Save(slot + 1)]].concat())
    }

    fn around(&mut self, inner: &Expr, kind: LookAround) -> Result<Vec<Op>, Fault> {
        let chars = match kind {
            LookAround::LookAhead | LookAround::LookAheadNeg => Some(0),
            _ => fixed_width(inner).and_then(|width| u32::try_from(width).ok()),
        };
        let chars = chars.ok_or_else(Fault::unsupported)?;
        let wanted = matches!(kind, LookAround::LookAhead | LookAround::LookBehind);
        Ok(enclosed(|skip| Op::Around { chars, wanted, skip }, &self.compile(inner)?))
    }

    /// Copies the body for each turn, so that the matcher needs no counters.
    fn repeat(
        &mut self,
        child: &Expr,
        least: usize,
        most: usize,
        greedy: bool,
    ) -> Result<Vec<Op>, Fault> {
        let body = self.compile(child)?;
        let endless = most == usize::MAX;
        let turns = if endless { 1 } else { most.saturating_sub(least) };
        let slot = may_be_empty(child).then(|| self.slots(&[Slot::Turn]));
        let turn = body.len() + if slot.is_some() { 3 } else { 1 };
        // The size is checked first, as nested counts multiply.
        let size = least.saturating_mul(body.len()).saturating_add(turns.saturating_mul(turn));
        let added = size.saturating_sub(body.len()).saturating_mul(size_of::<Op>());
        self.leaves.count(if size < MAX_OPS { added } else { usize::MAX })?;

        let mut ops = body.repeat(least);
        let end = size + usize::from(endless);
        for _ in 0..turns {
            let exit = (end - ops.len()) as i32;
            ops.push(if greedy { Op::Fork(1, exit) } else { Op::Fork(exit, 1) });
            ops.extend(slot.map(Op::Save));
            ops.extend_from_slice(&body);
            ops.extend(slot.map(|slot| Op::IfHere(slot, (end - ops.len()) as i32)));
        }
        ops.extend(endless.then_some(Op::Jump(-(turn as i32))));
        Ok(ops)
    }

    /// The slot of a group's start. That of its end is the next.
    fn group_slot(&mut self, group: usize) -> u32 {
        self.group_slots.get(&group).copied().unwrap_or_else(|| {
            let slot = self.slots(&[Slot::Group; 2]);
            self.group_slots.insert(group, slot);
            slot
        })
    }

    fn slots(&mut self, kinds: &[Slot]) -> u32 {
        self.out.slots.extend(kinds);
        (self.out.slots.len() - kinds.len()) as u32
    }
}

/// Tries the parts in their order.
fn choice(parts: &[Vec<Op>]) -> Vec<Op> {
    let Some((last, others)) = parts.split_last() else { return Vec::new() };
    let end = others.iter().map(|part| length(part) + 2).sum::<i32>() + length(last);
    let mut ops = Vec::new();
    for part in others {
        ops.push(Op::Fork(1, length(part) + 2));
        ops.extend(part);
        ops.push(Op::Jump(end - length(&ops)));
    }
    ops.extend(last);
    ops
}

/// A body that is run as a match of its own, after an instruction that is told how to skip it.
fn enclosed(head: impl FnOnce(i32) -> Op, body: &[Op]) -> Vec<Op> {
    [&[head(length(body) + 2)], body, &[Op::Match]].concat()
}

fn length(ops: &[Op]) -> i32 {
    ops.len() as i32
}
