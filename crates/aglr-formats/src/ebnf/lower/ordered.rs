//! Sequences and repetitions with one helper for each decision that a top-down parser would make.
//!
//! `a (b | c) d*` gives `a G L`, with `G -> b | c` and `L -> ε | L d`.

use super::Lowering;
use crate::ebnf::expr::{Form, Repeat};
use crate::ebnf::side::{Side, Sides, distinct, product};

impl Lowering<'_> {
    pub(super) fn ordered_sequence(&mut self, parts: Vec<Sides>) -> Sides {
        let mut whole = Side::default();
        for part in parts {
            whole.append(&self.one_side(part));
        }
        vec![whole]
    }

    /// `x?` is `x | ε`, or `ε | x` if it is lazy. `x*` is `H -> ε | H x`, and `x+` is `H -> x | H x`.
    pub(super) fn ordered_repeat(&mut self, repeat: Repeat, mut item: Sides) -> Sides {
        match repeat.max {
            Some(1) if repeat.min == 0 => {
                let position = if repeat.form == Form::Lazy { 0 } else { item.len() };
                item.insert(position, Side::default());
                distinct(item)
            }
            Some(max) => self.counted(item, repeat.min, max),
            None => {
                let round = vec![self.one_side(item)];
                let first = match repeat.min {
                    1 => round.clone(),
                    min => self.counted(round.clone(), min, min),
                };
                let list = self.helper("loop");
                self.lazy_loops.extend((repeat.form == Form::Lazy).then_some(list));
                self.define(list, &first);
                self.define(list, &product(vec![Side::of(list.into())], &round));
                vec![Side::of(list.into())]
            }
        }
    }
}
