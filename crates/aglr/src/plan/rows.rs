//! Why an input takes the path that it takes: every choice of engine is made in this file.
//!
//! Each row looks at the grammar, the options and the question, and may add a step to the plan.
//! The rows are asked in order, until one adds a general engine for all inputs.

use std::sync::OnceLock;

use aglr_chart::{CoarseToFine, DenseChart, Descent};
use aglr_grammar::backbone::Item;
use aglr_grammar::digraph::{Components, Lists};
use aglr_grammar::{Grammar, InputKind};
use aglr_gss::cached::CachedGlr;
use aglr_table::Table;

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

/// A sentence of this many tokens is likely to be mostly deterministic, whatever the table says.
const LONG_INPUT: usize = 4096;
/// No engine can afford dense ambiguity at this length, so if plain LR gives up, the likelier cause
/// is right recursion that one token of look-ahead does not end.
const VERY_LONG_INPUT: usize = 10_000;
/// Earley's predictor is too slow to be worth Leo's items on a grammar with more dotted rules.
const EARLEY_ITEMS: usize = 5000;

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
    drit_for_named_table,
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
    setup.features.as_ref()?;
    let reason = "the rules have features, which it unifies as it parses";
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
    let table = setup.lr_table().filter(|table| !table.is_deterministic())?.resolved();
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
    let is_wanted = matches!(question, Question::Tree | Question::Posteriors)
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

/// Plain LR costs least wherever the stack is one path, and gives up early where it is not.
fn plain_lr(setup: &Setup, question: Question) -> Option<Step> {
    let is_whole_input =
        !matches!(question, Question::Predict | Question::Online | Question::Trace);
    let table = setup.lr_table().filter(|_| setup.is_automatic() && is_whole_input)?;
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
    // A short sentence of words that meets one conflict meets many, so the try would be wasted.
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
    if grammar.backbone().item_count() > EARLEY_ITEMS || !is_right_recursive(grammar) {
        return None;
    }
    let step = general(Engine::Earley, "Leo's items keep the grammar's right recursion linear");
    Some(match question {
        Question::Online => step,
        _ => step.only_for(Inputs::Long(VERY_LONG_INPUT)),
    })
}

fn drit_for_named_table(setup: &Setup, _: Question) -> Option<Step> {
    let reason = "a kind of LR table was named, which only an LR engine can use";
    setup.options.table.map(|_| general(Engine::Drit, reason))
}

fn left_corner(setup: &Setup, _: Question) -> Option<Step> {
    let reason = match setup.lr_table() {
        Some(_) => "it is the fastest general engine on ambiguous input".to_owned(),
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

/// Whether some nonterminal can end with itself.
fn is_right_recursive(grammar: &Grammar) -> bool {
    let backbone = grammar.backbone();
    let right_corners = (0..backbone.item_count()).map(Item::new).filter_map(|item| {
        let last = backbone
            .as_nonterminal(backbone.next(item)?)
            .filter(|_| backbone.rest_nullable(item.advance(1)))?;
        Some((backbone.lhs(item).index(), last.index() as u32))
    });
    let edges = Lists::group(backbone.nonterminal_count(), right_corners);
    Components::of(&edges).iter().any(|component| Components::is_cyclic(component, &edges))
}
