//! Sequences and repetitions as Lark 1.3 expands them.
//!
//! `a (b | c) d*` gives `a b L | a b | a c L | a c`, with `L -> d | L d`. Departure: where Lark would
//! make a cycle, or more rules than it could handle, we make other rules of the same language.

use aglr_grammar::Symbol;

use super::{ListKey, Lowering, Style};
use crate::ebnf::counted::LONG_REPEAT;
use crate::ebnf::expr::{Expr, Form, Kind, Repeat};
use crate::ebnf::side::{
    self, Side, Sides, Use, distinct, or_empty, product, sole_use, take_empty,
};

/// The most symbols that one sequence is multiplied out to.
const MAX_PRODUCT: usize = 200_000;
/// In a sequence that passes [`MAX_PRODUCT`], the most sides that are left to multiply.
const MAX_FACTOR_SIDES: usize = 8;
impl<'a> Lowering<'a> {
    pub(super) fn lark_sequence(&mut self, parts: Vec<Sides>) -> Sides {
        let empty = || vec![Side::default()];
        if let Some(all) = parts.iter().try_fold(empty(), |heads, part| small_product(heads, part))
        {
            return all;
        }
        // Lark itself would run out of time or memory here, so any correct rules will do.
        parts.into_iter().fold(empty(), |heads, part| {
            let heads = self.factor(heads);
            distinct(product(heads, &self.factor(part)))
        })
    }

    /// The same choice in few sides. The empty one stays outside, where it needs no look-ahead.
    fn factor(&mut self, mut sides: Sides) -> Sides {
        if sides.len() <= MAX_FACTOR_SIDES {
            return sides;
        }
        let empty = take_empty(&mut sides);
        [Side::of(self.symbol_for(sides))].into_iter().chain(empty).collect()
    }

    pub(super) fn lark_repeat(
        &mut self,
        repeat: Repeat,
        body: Expr<'a, Use>,
        mut item: Sides,
    ) -> Sides {
        match repeat.form {
            Form::Brackets if self.style == (Style::Lark { placeholders: true }) => {
                let placeholders = vec![0; self.most_children(body)];
                return or_empty(item, Side { uses: Vec::new(), placeholders });
            }
            Form::Count | Form::Range => {}
            _ if repeat.max == Some(1) => return or_empty(item, Side::default()),
            _ => {}
        }
        if let Some(max) = repeat.max.filter(|&max| max < LONG_REPEAT)
            && let Some(all) = powers(&item, repeat.min, max)
        {
            return all;
        }
        // Rounds that match nothing would add ambiguity and no trees, so none is made.
        let min = if take_empty(&mut item).is_some() { 0 } else { repeat.min };
        if item.is_empty() {
            return vec![Side::default()];
        }
        if let Some(max) = repeat.max {
            return self.counted(item, min, max);
        }
        // The same goes for a list of lists.
        let list = sole_use(&item).filter(|used| self.list_symbols.contains(used));
        let list = list.unwrap_or_else(|| {
            let shape = self.shapes.shape(body, |used| used.symbol);
            self.list(ListKey::Shape(shape), item)
        });
        [Side::of(list)].into_iter().chain((min == 0).then(Side::default)).collect()
    }

    /// How many placeholders Lark puts for an expression: the most children that it can give a
    /// node, where a helper or an inlined rule counts as none.
    fn most_children(&mut self, expr: Expr<'a, Use>) -> usize {
        let Ok(count) = expr.fold(|expr, parts: Vec<usize>| {
            Ok::<_, std::convert::Infallible>(match expr.kind() {
                Kind::Leaf(used) => usize::from(match used.symbol {
                    Symbol::Terminal(_) => !used.dropped,
                    Symbol::Nonterminal(rule) => !self.builder.nonterminal_info(rule).inline,
                }),
                Kind::Sequence(_) => parts.into_iter().fold(0, usize::saturating_add),
                Kind::Choice(_) => parts.into_iter().max().unwrap_or(0),
                Kind::Repeat(repeat, _) => {
                    let written_out = repeat.max.filter(|&max| max < LONG_REPEAT);
                    parts[0].saturating_mul(written_out.unwrap_or(0) as usize)
                }
            })
        });
        // Nested counts multiply. Lark could not write out so many children itself.
        count.min(MAX_PRODUCT)
    }
}

/// The distinct products, unless they would pass [`MAX_PRODUCT`].
fn small_product(heads: Sides, tails: &[Side]) -> Option<Sides> {
    if tails.len() == 1 && heads.len() == 1 {
        return Some(product(heads, tails));
    }
    if side::size(&heads) * tails.len() + side::size(tails) * heads.len() > MAX_PRODUCT {
        return None;
    }
    let sides = product(heads, tails);
    // Different heads stay different when all get the same tail.
    Some(if tails.len() == 1 { sides } else { distinct(sides) })
}

/// From `min` to `max` items, multiplied out, unless they would pass [`MAX_PRODUCT`].
fn powers(item: &[Side], min: u32, max: u32) -> Option<Sides> {
    let mut all = Vec::new();
    let mut power = vec![Side::default()];
    for count in 0..=max {
        if count > 0 {
            power = small_product(power, item).filter(|power| side::size(power) <= MAX_PRODUCT)?;
        }
        if count >= min {
            all.extend_from_slice(&power);
        }
    }
    Some(distinct(all))
}
