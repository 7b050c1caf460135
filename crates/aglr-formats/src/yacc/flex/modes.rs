//! From start conditions and the paths of actions to a lexer's modes and rules.
//!
//! Each start condition is a mode. Two idioms of C need more than that:
//!
//! - **Nesting by a counter.** `"/*" depth++;` with `"*/" if (--depth == 0) BEGIN(INITIAL);` cannot
//!   be told without the counter. Such a condition gets a second mode, for depths above one. The
//!   rule that counts up pushes that mode, and in it the rule that counts down pops.
//! - **Tokens read in pieces.** A condition that is left by every rule that returns a token reads
//!   one token, such as a string. Its pieces are joined, so that trees show all of the text.

use aglr_grammar::lexer_rules::{
    Anchor, Keep, LexerMode, LexerRule, LexerRules, ModeChange, Outcome, TextExpr,
};
use aglr_grammar::{Budget, LimitError};
use hashbrown::HashMap;

use super::action::{Effects, End, Path};
use super::file::File;
use crate::size::check_symbols;

/// A rule of the file, with what is known of its action.
pub(super) struct Analysed {
    pub(super) matcher: LexerRule,
    pub(super) effects: Effects,
}

/// What a rule does about nesting, in one mode.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Nesting {
    /// Nothing: it takes the path that [`Effects::main_changes`] has.
    Unaffected,
    /// It enters this mode for depths above one.
    Deepens(usize),
    /// It takes the paths that keep the start condition, and pops.
    Rises,
    /// It takes the paths that leave the start condition.
    Leaves,
}

impl Effects {
    /// The paths on which the input is not taken for faulty.
    pub(super) fn sound_paths(&self) -> impl DoubleEndedIterator<Item = &Path> + Clone {
        self.paths.iter().filter(|path| path.end != End::Fails)
    }

    /// Whether it depends on C which start condition comes next.
    pub(super) fn changes_mode_conditionally(&self) -> bool {
        self.sound_paths().any(|path| path.mode_changes != self.main_changes())
    }

    /// The changes of the last path, which is the one that passes every `if` without an `else`.
    /// If that makes none, and an `if` that makes some does not return, those are taken instead.
    fn main_changes(&self) -> &[ModeChange] {
        let Some(last) = self.sound_paths().next_back() else { return &[] };
        let mut alike = self.sound_paths().rev().filter(|path| path.end == last.end);
        &alike.find(|path| !path.mode_changes.is_empty()).unwrap_or(last).mode_changes
    }

    fn can_return(&self) -> bool {
        self.sound_paths().any(|path| matches!(path.end, End::Returns(_) | End::ReturnsUnknown))
    }
}

/// The variable by which a rule counts down to leaving its start condition, if it does.
pub(super) fn counter<'r>(rule: &'r Analysed, all: &[Analysed]) -> Option<&'r String> {
    let is_raised =
        |name: &&String| all.iter().any(|other| other.effects.increments.contains(name));
    let mut lowered =
        rule.effects.decrements.iter().filter(|_| rule.effects.changes_mode_conditionally());
    lowered.find(is_raised)
}

/// Adds the rules and modes. `unknown` is what an action may return whose value is not known.
pub(super) fn add(
    lexer: &mut LexerRules,
    file: &File<'_>,
    rules: &[Analysed],
    unknown: &[Outcome],
    budget: &Budget,
) -> Result<(), LimitError> {
    // A rule is listed again for each start condition in which it is active.
    let mut listed = 0;
    let mut active = Vec::new();
    for condition in 0..file.conditions.len() {
        active.push(rules_in(file, condition));
        listed += active[condition].len();
        check_symbols(budget, listed)?;
    }
    let joins: Vec<bool> =
        (0..active.len()).map(|mode| joins_pieces(file, rules, &active[mode], mode)).collect();
    let mut made: HashMap<(usize, Nesting, bool), usize> = HashMap::new();
    let mut deep_modes = Vec::new();
    let fallbacks = add_fallbacks(lexer, file);
    for (index, condition) in file.conditions.iter().enumerate() {
        check_symbols(budget, listed)?;
        let counter_name = active[index].iter().find_map(|&rule| counter(&rules[rule], rules));
        let deep_mode = file.conditions.len() + deep_modes.len();
        let mut mode = |is_deep: bool| {
            let own = active[index].iter().map(|&number| {
                let rule = &rules[number];
                let nesting = match counter_name {
                    Some(name) if counter(rule, rules) == Some(name) && is_deep => Nesting::Rises,
                    Some(name) if counter(rule, rules) == Some(name) => Nesting::Leaves,
                    Some(name) if rule.effects.increments.contains(name) => {
                        Nesting::Deepens(deep_mode)
                    }
                    _ => Nesting::Unaffected,
                };
                let mut new = lexer_rule(rule, nesting, unknown);
                let is_piece = new.outcomes == [Outcome::Skip]
                    && new.anchor != Anchor::AfterInput
                    && match (nesting, new.mode_changes.last()) {
                        (Nesting::Deepens(_) | Nesting::Rises, _) | (_, None) => joins[index],
                        (_, Some(&(ModeChange::Set(next) | ModeChange::Push(next)))) => joins[next],
                        _ => false,
                    };
                if is_piece {
                    new.outcomes = vec![Outcome::More];
                }
                *made.entry((number, nesting, is_piece)).or_insert_with(|| {
                    lexer.rules.push(new);
                    lexer.rules.len() - 1
                })
            });
            LexerMode::new(condition.name, own.chain(fallbacks.iter().copied()).collect())
        };
        let shallow = mode(false);
        deep_modes.extend(counter_name.map(|_| mode(true)));
        lexer.modes.push(shallow);
    }
    lexer.modes.append(&mut deep_modes);
    Ok(())
}

/// The rules that are active in a start condition, in the order in which they win.
fn rules_in(file: &File<'_>, condition: usize) -> Vec<usize> {
    let is_general_end = |&rule: &usize| {
        file.rules[rule].conditions.is_empty()
            && file.rules[rule].matcher.anchor == Anchor::AfterInput
    };
    let is_active = |rule: &usize| match &file.rules[*rule].conditions[..] {
        [] => !file.conditions[condition].exclusive || is_general_end(rule),
        named => named.contains(&condition),
    };
    let mut active: Vec<_> = (0..file.rules.len()).filter(is_active).collect();
    // An `<<EOF>>` without start conditions serves only those that have none of their own.
    active.sort_by_key(is_general_end);
    active
}

/// Whether a start condition reads one token in pieces.
fn joins_pieces(file: &File<'_>, rules: &[Analysed], active: &[usize], condition: usize) -> bool {
    let in_text = active
        .iter()
        .map(|&rule| &rules[rule])
        .filter(|rule| rule.matcher.anchor != Anchor::AfterInput);
    let mut returning = in_text.filter(|rule| rule.effects.can_return()).peekable();
    let leaves = |rule: &Analysed| {
        let mut returns =
            rule.effects.sound_paths().filter(|path| matches!(path.end, End::Returns(_)));
        returns.all(|path| !path.mode_changes.is_empty())
    };
    // A comment that ends with its line may return the line's end, of which it is no part.
    let is_line_end = |rule: &Analysed| rule.matcher.pattern == TextExpr::text("\n");
    let only_line_ends = returning.clone().all(is_line_end);
    file.conditions[condition].exclusive
        && returning.peek().is_some()
        && !only_line_ends
        && returning.all(leaves)
}

/// Adds the rules that flex has after all others: one that skips any byte, and one for the end.
fn add_fallbacks(lexer: &mut LexerRules, file: &File<'_>) -> Vec<usize> {
    let first = lexer.rules.len();
    if file.has_default_rule {
        lexer.rules.push(LexerRule::new(TextExpr::range('\0', '\u{FF}'), Outcome::Skip));
    }
    let mut end = LexerRule::new(TextExpr::text(""), Outcome::Stop);
    end.anchor = Anchor::AfterInput;
    lexer.rules.push(end);
    (first..lexer.rules.len()).collect()
}

fn lexer_rule(rule: &Analysed, nesting: Nesting, unknown: &[Outcome]) -> LexerRule {
    let paths = rule.effects.sound_paths().filter(|path| match nesting {
        Nesting::Rises => path.mode_changes.is_empty(),
        Nesting::Leaves => !path.mode_changes.is_empty(),
        Nesting::Unaffected | Nesting::Deepens(_) => true,
    });
    let mut new = rule.matcher.clone();
    new.mode_changes = match nesting {
        Nesting::Unaffected => rule.effects.main_changes().to_vec(),
        Nesting::Deepens(mode) => vec![ModeChange::Push(mode)],
        Nesting::Rises => vec![ModeChange::Pop],
        Nesting::Leaves => {
            paths.clone().next().map_or(Vec::new(), |path| path.mode_changes.clone())
        }
    };
    // `"("+ depth += yyleng;` counts each bracket.
    if let (Nesting::Deepens(_), TextExpr::Repeat { part, min: 1, .. }) =
        (nesting, &rule.matcher.pattern)
    {
        new.pattern = (**part).clone();
    }
    new.keep = paths.clone().next_back().and_then(|path| path.keep).unwrap_or(Keep::AllBut(0));
    new.outcomes.clear();
    for path in paths {
        let outcomes = match &path.end {
            End::Returns(outcome) => std::slice::from_ref(outcome),
            End::ReturnsUnknown => unknown,
            _ if path.more => &[Outcome::More],
            _ => &[Outcome::Skip],
        };
        for outcome in outcomes {
            if !new.outcomes.contains(outcome) {
                new.outcomes.push(*outcome);
            }
        }
    }
    // Among several outcomes, the parser can choose only between tokens and nothing.
    if new.outcomes.len() > 1 {
        new.outcomes.retain(|outcome| !matches!(outcome, Outcome::More | Outcome::Stop));
        new.outcomes.extend(new.outcomes.is_empty().then_some(Outcome::Skip));
    }
    new
}
