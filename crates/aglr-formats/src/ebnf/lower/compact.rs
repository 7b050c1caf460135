//! Sequences and repetitions in few rules, with as many trees as the expression has readings.
//!
//! `a (b | c) d*` gives `a G | a G L`, with `G -> b | c` and `L -> d | L d`.

use super::{ListKey, Lowering};
use crate::ebnf::expr::Repeat;
use crate::ebnf::side::{Side, Sides, distinct, product};

/// The most rules that one sequence is multiplied out to.
const MAX_VARIANTS: usize = 32;
/// The most symbols that multiplying out may add to one sequence.
const MAX_ADDED: usize = 1024;
impl Lowering<'_> {
    pub(super) fn compact_sequence(&mut self, parts: Vec<Sides>) -> Sides {
        let length = parts.len();
        let mut sides = vec![Side::default()];
        for part in parts {
            let variants = sides.len() * part.len();
            let is_small = variants <= MAX_VARIANTS && variants * length <= MAX_ADDED + length;
            if part.len() > 1 && is_small && part.iter().any(Side::is_empty) {
                // Two equal results, as of `a? a?`, would be one rule and hide the ambiguity.
                let all = distinct(product(sides.clone(), &part));
                if all.len() == variants {
                    sides = all;
                    continue;
                }
            }
            sides = product(sides, &[self.one_side(part)]);
        }
        sides
    }

    pub(super) fn compact_repeat(&mut self, repeat: Repeat, item: Sides) -> Sides {
        let min = repeat.min.max(1);
        let mut sides = match repeat.max {
            Some(1) => item,
            Some(max) if repeat.min == 0 => {
                let some = self.counted(item, 1, max);
                vec![Side::of(self.symbol_for(some))]
            }
            Some(max) => self.counted(item, min, max),
            None => {
                let list = [Side::of(self.list(ListKey::Sides(item.clone()), item.clone()))];
                if min == 1 {
                    list.into()
                } else {
                    product(self.counted(item, min - 1, min - 1), &list)
                }
            }
        };
        if repeat.min == 0 {
            sides.insert(0, Side::default());
        }
        sides
    }
}
