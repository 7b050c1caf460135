//! Repetitions with large counts, in a number of rules that grows with the count's logarithm.
//!
//! A count is reached from 1 by steps that multiply by at most five and add a little, and each step
//! is a helper. So 51 copies of `x` are `c -> b b b`, `b -> a a a a x`, `a -> x x x x`. These are the
//! helpers that Lark 1.3 makes, so an LALR table of them has Lark's conflicts.
//!
//! Invariant: each allowed number of copies has exactly one derivation.

use std::iter::repeat_n;

use super::side::{Side, Sides, Use};

/// From this count on, a repetition is built of helpers and not written out.
pub(super) const LONG_REPEAT: u32 = 50;
/// The most symbols in the rule for one step.
const MAX_FACTOR: usize = 5;

/// From `n` copies to `n * times + more`.
#[derive(Clone, Copy)]
struct Step {
    times: usize,
    more: usize,
}

/// A right side for `min` to `max` copies of `item`. `helper` makes a symbol of some right sides.
pub(super) fn copies(item: Use, min: u32, max: u32, mut helper: impl FnMut(Sides) -> Use) -> Side {
    let mut required = item;
    for step in steps(min as usize) {
        required = helper(vec![blocks(required, step.times, item, step.more)]);
    }
    if min == max {
        return Side::of(required);
    }
    Side::from_iter([required, fewer_than((max - min) as usize + 1, item, helper)])
}

/// A symbol for 0 to `bound - 1` items.
fn fewer_than(bound: usize, item: Use, mut helper: impl FnMut(Sides) -> Use) -> Use {
    // For the `n` reached so far, `block` is `n` items and `fewer` is 0 to `n - 1` of them.
    let mut block = item;
    let mut fewer = None;
    let mut steps = steps(bound).into_iter().peekable();
    while let Some(Step { times, more }) = steps.next() {
        let below_whole = (0..times).map(|count| repeat_n(block, count).chain(fewer).collect());
        let above_whole = (0..more).map(|items| blocks(block, times, item, items));
        fewer = Some(helper(below_whole.chain(above_whole).collect()));
        if steps.peek().is_some() {
            block = helper(vec![blocks(block, times, item, more)]);
        }
    }
    fewer.unwrap_or(item)
}

fn blocks(block: Use, times: usize, item: Use, more: usize) -> Side {
    repeat_n(block, times).chain(repeat_n(item, more)).collect()
}

/// The steps that lead from 1 to `count`.
fn steps(mut count: usize) -> Vec<Step> {
    let mut steps = Vec::new();
    while count > MAX_FACTOR {
        let fits = |times: &usize| times + count % times <= MAX_FACTOR;
        let times = (3..=MAX_FACTOR).rfind(fits).unwrap_or(2);
        steps.push(Step { times, more: count % times });
        count /= times;
    }
    steps.push(Step { times: count, more: 0 });
    steps.reverse();
    steps
}
