//! Why an input takes the path that it takes: every choice of engine is made in this file.
//!
//! Each row looks at the grammar, the options and the question, and may add a step to the plan.
//! The rows are asked in order, until one adds a general engine for all inputs.

use std::sync::OnceLock;

use aglr_chart::{CoarseToFine, DenseChart, Descent};
use aglr_grammar::{InputKind, Nonterminal};
use aglr_gss::cached::CachedGlr;
use aglr_table::Table;
use aglr_table::automaton::StateId;

use super::cached::{self, Cached};
use super::dense::Dense;
use super::descent::FirstInOrder;
use super::general::General;
use super::latent::Latent;
use super::lr::{PlainLr, ResolvedLr};
use super::question::{Method, Question};
use super::setup::Setup;
use super::step::{Inputs, Plan, Step};
use super::unifying::Unifying;
use crate::options::Engine;
use crate::scanner::Scanner;

/// On a short, densely ambiguous sentence, left-corner is done before the LR loop has reached Drit.
/// At this length the loop has caught up even there, so the change of engine is no step up in time.
const LONG_INPUT: usize = 1024;
/// Without a table, nothing tells whether look-ahead ends a grammar's right recursion. From this
/// length on, the quadratic time that is at risk outweighs Earley's slower predictor.
const VERY_LONG_INPUT: usize = 10_000;
/// Earley's predictor is too slow to be worth Leo's items on a grammar with more dotted rules.
const EARLEY_ITEMS: usize = 5000;
/// Plain LR lays out a cell for every symbol in each state that it reaches. With more symbols than
/// this, clearing those rows costs more than a general engine's whole work.
const LR_SYMBOLS: usize = 1 << 14;

type Row = fn(&Setup, Question) -> Option<Step>;

const ROWS: &[Row] = &[
    // No other row knows about features.
    unifying,
    // The fast paths, which may decline an input.
    ordered_descent,
    resolved_lr,
    contextual_lexer_first,
    cached_glr,
    coarse_to_fine,
    dense_chart,
    plain_lr,
    // The general engines.
    requested_engine,
    tomita_for_precedence,
    preferred_engine,
    earley_for_right_recursion,
    left_corner,
];

/// The plan for one question.
pub(crate) fn plan(setup: &Setup, question: Question) -> Plan {
    let mut steps = Vec::new();
    for step in ROWS.iter().filter_map(|row| row(setup, question)) {
        let is_last = step.is_last();
        steps.push(step);
        if is_last {
            break;
        }
    }
    Plan { question, lexer: setup.scanner.describe(), steps }
}

/// The names of the categories may rule out very little, so unifying cannot wait for a plain parse.
fn unifying(setup: &Setup, _: Question) -> Option<Step> {
    let reason = match setup.features.as_ref()?.are_hidden {
        true => "it counts the sisters of large ID/LP rules as it parses",
        false => "the rules have features, which it unifies as it parses",
    };
    Some(Step::new(Method::General(Engine::LeftCorner), reason, |_| Unifying::default()))
}

/// ANTLR's first tree depends on the order of choices from the top down, which no other engine keeps.
/// So this step comes first even where an engine was asked for.
fn ordered_descent(setup: &Setup, question: Question) -> Option<Step> {
    let is_wanted =
        question == Question::Tree || (question == Question::Recognize && setup.is_automatic());
    if !is_wanted || !setup.is_ordered() {
        return None;
    }
    let descent = Descent::new(setup.grammar())?;
    let reason = "the grammar's first tree is the first that a depth-first search finds";
    Some(Step::new(Method::Descent, reason, move |_| FirstInOrder::new(descent.clone())))
}

/// Character grammars are full of conflicts whose every reading succeeds, such as where white space
/// belongs. Any parse that the resolved table finds is a parse of the grammar.
///
/// With a lexer, resolving could change the tokens; with weights, any parse is not enough.
fn resolved_lr(setup: &Setup, question: Question) -> Option<Step> {
    let grammar = setup.grammar();
    let any_parse_will_do = matches!(question, Question::Recognize | Question::Tree)
        && grammar.input_kind() == InputKind::Chars
        && !grammar.is_weighted();
    if !setup.is_automatic() || !any_parse_will_do {
        return None;
    }
    let table = setup.lr_table().filter(|table| !table.is_deterministic())?;
    // Resolving does not choose between two terminals of one character, so a comment that may stay
    // open would still take quadratic time.
    if matches!(&setup.scanner, Scanner::Chars(alphabet) if CachedGlr::closes_runs(table, alphabet))
    {
        return None;
    }
    let table = table.resolved();
    let reason = "any parse will do, and most conflicts of a character grammar are harmless";
    let new_solver = move |setup: &Setup| ResolvedLr::new(setup, &table);
    Some(Step::new(Method::ResolvedLr, reason, new_solver).only_for(Inputs::RawText))
}

/// The contextual lexer's token is always one of the dynamic lexer's, so whatever it accepts is a
/// sentence. This stays linear where the readings of the dynamic lexer multiply, as when every
/// keyword is also a name.
fn contextual_lexer_first(setup: &Setup, question: Question) -> Option<Step> {
    let Scanner::Dynamic(lexer, _) = &setup.scanner else { return None };
    let is_wanted = question == Question::Recognize && setup.is_automatic();
    let table = setup.lr_table().filter(|_| is_wanted)?.resolved();
    let lexer = lexer.clone();
    let reason = "any parse will do, and the contextual lexer's tokens usually give one";
    let new_solver = move |_: &Setup| ResolvedLr::with_lexer(&table, lexer.clone());
    Some(Step::new(Method::ResolvedLr, reason, new_solver).only_for(Inputs::RawText))
}

/// Where every character or token is in doubt, the same few conflicts come back all through a text.
/// The cache keeps one reading, so it serves neither forests nor weights.
fn cached_glr(setup: &Setup, question: Question) -> Option<Step> {
    let one_reading_will_do = question == Question::Recognize
        || question == Question::Tree && !setup.grammar().is_weighted();
    let table = setup.lr_table().filter(|_| setup.is_automatic() && one_reading_will_do)?;
    let reason = match setup.scanner {
        Scanner::Chars(_) => {
            "the conflicts of a character grammar come back at every blank and name"
        }
        Scanner::Dynamic(..) => "the input need fork only where two terminals really match",
        _ => return None,
    };
    let preference = cached::preference(setup, question);
    let step = Step::new(Method::CachedGlr, reason, |_| Cached::default());
    CachedGlr::suits(table, preference).then(|| step.only_for(Inputs::RawText))
}

/// Under latent subcategories, one tree has many derivations, and the best derivation is a poor guide
/// to the best tree. This is the one step whose answer is not the general engine's.
fn coarse_to_fine(setup: &Setup, question: Question) -> Option<Step> {
    let is_wanted = matches!(question, Question::Recognize | Question::Tree | Question::Posteriors)
        && setup.is_automatic()
        && !setup.options.exact
        && setup.options.beam.is_none()
        && !setup.is_pruned();
    let search = is_wanted.then(|| CoarseToFine::new(setup.grammar()))??;
    let reason = "the grammar has latent subcategories, and the exact search was not asked for";
    Some(Step::new(Method::CoarseToFine, reason, move |_| Latent(search.clone())))
}

/// In a treebank grammar nearly every span is live, so a dense chart of scores beats a forest.
fn dense_chart(setup: &Setup, question: Question) -> Option<Step> {
    let method = match question {
        Question::Tree | Question::Ranked => Method::Viterbi,
        Question::Logprob | Question::Posteriors => Method::InsideOutside,
        _ => return None,
    };
    let has_beam = question == Question::Tree && setup.options.beam.is_some();
    let is_wanted = setup.grammar().is_weighted() && (setup.is_automatic() || has_beam);
    // A deterministic table is faster still, and a chart cannot honour a pruned one.
    let is_left_to_lr = setup.is_pruned() || setup.lr_table().is_some_and(Table::is_deterministic);
    if !is_wanted || is_left_to_lr {
        return None;
    }
    // A large grammar is compiled only if an input gets this far.
    let chart = OnceLock::new();
    let reason = "the weights of an ambiguous grammar's trees need no forest";
    let new_solver =
        move |setup: &Setup| Dense(chart.get_or_init(|| DenseChart::new(setup.grammar())).clone());
    Some(Step::new(method, reason, new_solver))
}

/// Plain LR costs least wherever the stack is one path, and hands dense ambiguity to Drit. It
/// declines only lattices whose tokens skip positions, before it has read any.
fn plain_lr(setup: &Setup, question: Question) -> Option<Step> {
    let is_whole_input =
        !matches!(question, Question::Predict | Question::Online | Question::Trace);
    let has_short_rows = setup.grammar().backbone().sym_count() <= LR_SYMBOLS;
    let table =
        setup.lr_table().filter(|_| setup.is_automatic() && is_whole_input && has_short_rows)?;
    let step = |reason: &str| Step::new(Method::PlainLr, reason, PlainLr::new);
    if table.is_pruned() {
        return Some(step("precedence or resolving removes actions from the table"));
    }
    if table.is_deterministic() {
        return Some(step("the LALR(1) table has no conflicts"));
    }
    let step = step(&format!(
        "the LALR(1) table has {} conflicts in {} states, and most of a long input meets none",
        table.shift_reduce() + table.reduce_reduce(),
        table.states()
    ));
    Some(step.only_for(match setup.scanner.fuses_with_lr() {
        true => Inputs::RawTextOrLong(LONG_INPUT),
        false => Inputs::Long(LONG_INPUT),
    }))
}

fn requested_engine(setup: &Setup, _: Question) -> Option<Step> {
    let engine = setup.options.engine;
    (engine != Engine::Auto).then(|| general(engine, "it was asked for"))
}

/// Drits and chart items forget the LR state, so removed readings would return as they recombine.
fn tomita_for_precedence(setup: &Setup, _: Question) -> Option<Step> {
    let reason = "no other general engine honours precedence or resolving";
    setup.is_pruned().then(|| general(Engine::Tomita, reason))
}

fn preferred_engine(setup: &Setup, _: Question) -> Option<Step> {
    Some(general(setup.options.preferred?, "its work is to be shown"))
}

/// Without look-ahead, or with too little, right recursion costs more with each token unless the
/// engine has Leo's items.
fn earley_for_right_recursion(setup: &Setup, question: Question) -> Option<Step> {
    let grammar = setup.grammar();
    if grammar.backbone().item_count() > EARLEY_ITEMS {
        return None;
    }
    let recursive = grammar.backbone().right_recursive();
    if !recursive.contains(&true) {
        return None;
    }
    let step = general(Engine::Earley, "Leo's items keep the grammar's right recursion linear");
    match setup.lr_table() {
        _ if question == Question::Online => Some(step),
        Some(table) if !has_open_recursion(table, &recursive) => None,
        // A sentence of a natural language is too short for its recursion to matter.
        Some(_) if grammar.input_kind() == InputKind::Words => {
            Some(step.only_for(Inputs::Long(LONG_INPUT)))
        }
        Some(_) => Some(step),
        None => Some(step.only_for(Inputs::Long(VERY_LONG_INPUT))),
    }
}

fn left_corner(setup: &Setup, _: Question) -> Option<Step> {
    let reason = match setup.lr_table() {
        Some(_) => "it is the fastest general engine on short ambiguous input".to_owned(),
        None => format!(
            "with {} dotted rules, the grammar would spend more on LR states than it gains",
            setup.grammar().backbone().item_count()
        ),
    };
    Some(general(Engine::LeftCorner, reason))
}

fn general(engine: Engine, reason: impl Into<String>) -> Step {
    Step::new(Method::General(engine), reason, move |setup| General::new(setup, engine))
}

/// Whether some right-recursive rule is reduced on a look-ahead that also allows a shift, so that a
/// parser cannot tell where the recursion ends. Rules that are also left-recursive do not count:
/// they are ambiguous, which Leo's items do not help with.
fn has_open_recursion(table: &Table, recursive: &[bool]) -> bool {
    let backbone = table.grammar().backbone();
    let is_only_right = |lhs: Nonterminal| {
        recursive[lhs.index()]
            && !backbone.rules_of(lhs).iter().any(|&rule| backbone.next(rule) == Some(lhs.into()))
    };
    (0..table.row_count()).map(StateId::new).any(|state| {
        let mut reductions =
            table.reductions(state).filter(|(reduction, _)| recursive[reduction.lhs.index()]);
        reductions.any(|(reduction, ahead)| {
            let mut shifts =
                table.transitions(state).iter().filter_map(|&(sym, _)| backbone.as_class(sym));
            shifts.any(|class| ahead.contains(class.index())) && is_only_right(reduction.lhs)
        })
    })
}
