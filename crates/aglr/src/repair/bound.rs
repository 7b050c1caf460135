//! Lower bounds: for each position, edits that the tokens from there on need whatever came before.
//!
//! A stretch of tokens that occurs in no sentence needs an edit within it, and stretches that do
//! not overlap need one each. The shorter they are, the fewer places remain for the edits.

use std::ops::Range;

use aglr_grammar::LimitError;

use super::Outcome;
use super::search::{Quest, search};
use super::stacks::{ANY, DEAD, START, Stacks};
use super::tokens::Tokens;

/// The tokens on each side of a stretch that are searched with it for further errors.
const MARGIN: usize = 10;
/// How far to look back from the first error. The search finds that one without a bound.
const FIRST_REACH: usize = 1024;

/// The bound from tokens that are no terminal at all.
pub(super) fn from_unknown(tokens: &Tokens<'_>) -> Vec<u32> {
    let unknown = |&at: &usize| tokens.kinds.classes(tokens.pieces[at].kind).is_empty();
    totals(tokens, (0..tokens.len()).filter(unknown).map(|at| (at, 1)))
}

/// The bound from impossible stretches, as far as the allowance of steps goes. If `thorough`, a
/// search around each finds those that need several edits.
pub(super) fn from_stretches(
    tokens: &mut Tokens<'_>,
    stacks: &mut Stacks,
    usable: &[bool],
    allowance: u64,
    thorough: bool,
) -> Result<Vec<u32>, LimitError> {
    let stretches = stretches(tokens, stacks, allowance)?;
    let mut edits: Vec<_> = stretches.iter().map(|stretch| (stretch.start, 1)).collect();
    let needed = totals(tokens, edits.iter().copied());
    if !thorough {
        return Ok(needed);
    }
    let groups = || stretches.chunk_by(|a, b| a.end + 2 * MARGIN > b.start);
    let share = allowance / groups().count().max(1) as u64;
    for group in groups() {
        let end = (group[group.len() - 1].end + MARGIN).min(tokens.pieces.len());
        let window = group[0].start.saturating_sub(MARGIN)..end;
        if window.len() == tokens.pieces.len() {
            // That would be the search for the repair itself.
            continue;
        }
        let (cost, stop) = (group.len() as u32, stacks.work().saturating_add(share));
        let mut quest = Quest { window, needed: &needed, usable, cost, allowance: share };
        while let Outcome::Dearer = search(&quest, tokens, stacks)? {
            (quest.cost, quest.allowance) = (quest.cost + 1, stop.saturating_sub(stacks.work()));
        }
        edits.push((quest.window.start, quest.cost - cost));
    }
    Ok(totals(tokens, edits.into_iter()))
}

fn stretches(
    tokens: &mut Tokens<'_>,
    stacks: &mut Stacks,
    allowance: u64,
) -> Result<Vec<Range<usize>>, LimitError> {
    let stop = stacks.work().saturating_add(allowance);
    let (mut found, mut level, mut floor) = (Vec::new(), START, 0);
    for at in 0..tokens.pieces.len() {
        if stacks.work() > stop {
            break;
        }
        level = stacks.step(level, tokens.pieces[at].kind, &tokens.kinds)?;
        if level == DEAD {
            let reach = if floor == 0 { at.saturating_sub(FIRST_REACH) } else { floor };
            found.extend(narrow(tokens, stacks, reach..at + 1)?);
            (level, floor) = (ANY, at + 1);
        }
    }
    Ok(found)
}

/// A short end of a suspect stretch that is impossible, if there is one.
fn narrow(
    tokens: &mut Tokens<'_>,
    stacks: &mut Stacks,
    suspect: Range<usize>,
) -> Result<Option<Range<usize>>, LimitError> {
    let mut len = 0;
    while len < suspect.len() {
        len = (len + 1 + len / 2).min(suspect.len());
        let stretch = suspect.end - len..suspect.end;
        // Reading tokens as what they were first taken for is quick, but proves nothing.
        if is_impossible(tokens, stacks, stretch.clone(), false)?
            && is_impossible(tokens, stacks, stretch.clone(), true)?
        {
            return Ok(Some(stretch));
        }
    }
    Ok(None)
}

fn is_impossible(
    tokens: &mut Tokens<'_>,
    stacks: &mut Stacks,
    stretch: Range<usize>,
    loosely: bool,
) -> Result<bool, LimitError> {
    let mut level = ANY;
    for at in stretch {
        let kind = if loosely { tokens.loose(at)? } else { tokens.pieces[at].kind };
        level = stacks.step(level, kind, &tokens.kinds)?;
        if level == DEAD {
            return Ok(true);
        }
    }
    Ok(false)
}

/// For each position up to the one after the end, the sum of the edits from there on.
fn totals(tokens: &Tokens<'_>, edits: impl Iterator<Item = (usize, u32)>) -> Vec<u32> {
    let mut needed = vec![0; tokens.pieces.len() + 1];
    edits.for_each(|(at, count)| needed[at] += count);
    let mut sum = 0;
    for count in needed.iter_mut().rev() {
        sum += *count;
        *count = sum;
    }
    needed
}
