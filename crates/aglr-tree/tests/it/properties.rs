//! Random grammars against the brute-force reference.

use std::collections::{BTreeMap, BTreeSet};

use aglr_forest::Forest;
use aglr_grammar::{Grammar, Limits, RuleId};
use aglr_input::Vocabulary;
use aglr_testkit::{Random, Reference, spell};
use aglr_tree::{Error, Event, Node, Reading, Tree, Weighing};

use crate::{assert_close, budget, listing};

/// Runs `check` on accepted sentences, with a forest cut from the left and one cut from the right.
fn for_forests(seeds: u64, check: impl Fn(&Forest<'_>, &Reference<'_>)) {
    let mut finite = 0;
    let mut infinite = 0;
    for seed in 0..seeds {
        let mut random = Random::new(seed);
        let grammar = random.weighted_grammar();
        let words = random.sentence(&grammar, 6);
        let reference = Reference::new(&grammar, &words);
        let sentence = spell(&grammar, &words);
        if reference.accepted() && reference.count().is_none_or(|count| count < 2000) {
            *if reference.count().is_some() { &mut finite } else { &mut infinite } += 1;
            let lattice = Vocabulary::new(&grammar).sentence(&sentence);
            let forests =
                [aglr_chart::left_corner(&grammar), aglr_gss::checked::drit(&grammar).unwrap()]
                    .map(|mut engine| engine.parse(&lattice, &budget()).unwrap());
            println!("seed {seed}: {grammar:?} on {sentence:?}");
            assert_eq!(listing(&forests[0]), listing(&forests[1]));
            forests.iter().for_each(|forest| check(forest, &reference));
        }
    }
    assert!(finite > seeds / 10 && infinite > seeds / 20);
}

fn take<'t>(trees: aglr_tree::Trees<'t>, most: usize) -> Vec<Tree<'t>> {
    trees.take(most).map(Result::unwrap).collect()
}

fn sorted(trees: &[Tree<'_>]) -> Vec<String> {
    let mut texts: Vec<_> = trees.iter().map(Tree::to_string).collect();
    texts.sort();
    texts
}

#[test]
fn finite_forests_agree_with_enumeration() {
    for_forests(1500, |forest, reference| {
        let count = aglr_tree::count(forest, &budget()).unwrap();
        assert_eq!(count.to_u128(), reference.count());
        if count.finite().is_none() {
            return;
        }
        let mut expected = reference.trees(1);
        let texts: BTreeSet<_> = expected.iter().map(|tree| tree.text.clone()).collect();
        let all = take(aglr_tree::trees(forest, &Limits::default()), usize::MAX);
        let ranked = take(aglr_tree::ranked(forest, &Limits::default()), usize::MAX);
        assert!(sorted(&all).iter().eq(&texts) && sorted(&ranked).iter().eq(&texts));
        assert_eq!(all[0].to_string(), aglr_tree::first(forest, &budget()).unwrap().to_string());
        assert_eq!(ranked[0].to_string(), aglr_tree::best(forest, &budget()).unwrap().to_string());

        expected.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        for (tree, expected) in ranked.iter().zip(&expected) {
            assert_close(tree.logprob().unwrap(), expected.weight.ln());
        }
        let total: f64 = expected.iter().map(|tree| tree.weight).sum();
        assert_close(aglr_tree::logprob(forest, &budget()).unwrap(), total.ln());

        let mut counts = vec![0.0; forest.grammar().rules().len()];
        let mut spans = BTreeMap::new();
        for tree in &expected {
            for &(rule, from, to) in &tree.rules {
                counts[rule.index()] += tree.weight / total;
                let key = (from as u32, to as u32, forest.grammar().rule(rule).lhs());
                *spans.entry(key).or_insert(0.0) += tree.weight / total;
            }
        }
        let found = aglr_tree::expected_counts(forest, &budget()).unwrap();
        found.iter().zip(counts).for_each(|(&found, count)| assert_close(found, count));
        let posteriors = aglr_tree::posteriors(forest, &budget()).unwrap();
        assert!(posteriors.iter().map(|p| (p.from, p.to, p.symbol)).eq(spans.keys().copied()));
        posteriors
            .iter()
            .zip(spans.values())
            .for_each(|(p, &sum)| assert_close(p.probability, sum));

        let fits = |from, to| !(from == 1 && to > 2);
        let kept = expected.iter().filter(|tree| tree.rules.iter().all(|r| fits(r.1, r.2)));
        let weighing = Weighing::new(forest).only(|_, from, to| fits(from as usize, to as usize));
        assert_close(
            weighing.logprob(&budget()).unwrap(),
            kept.map(|t| t.weight).sum::<f64>().ln(),
        );
    });
}

/// The inside weight of the root, by plain iteration from zero over the rules as written.
fn iterate(forest: &Forest<'_>, join: fn(f64, f64) -> f64) -> f64 {
    let grammar = forest.grammar();
    let families = aglr_testkit::families(forest);
    let mut values: BTreeMap<_, f64> = families.keys().map(|&node| (node, 0.0)).collect();
    for _ in 0..5000 {
        let mut changed = false;
        for (node, ways) in &families {
            let terms = ways.iter().map(|(rule, children)| {
                let children = children.iter().map(|child| values.get(child).unwrap_or(&1.0));
                grammar.rule(*rule).weight() * children.product::<f64>()
            });
            let value = terms.fold(0.0, join);
            changed |= values.insert(*node, value) != Some(value);
        }
        if !changed {
            break;
        }
    }
    values[&(grammar.start().into(), 0, forest.text().split_whitespace().count())]
}

#[test]
fn cyclic_forests_agree_with_iteration() {
    for_forests(500, |forest, reference| {
        if reference.count().is_some() {
            return;
        }
        assert_close(
            aglr_tree::logprob(forest, &budget()).unwrap(),
            iterate(forest, |a, b| a + b).ln(),
        );
        let ranked = take(aglr_tree::ranked(forest, &Limits::default()), 40);
        let scores: Vec<f64> = ranked.iter().map(|tree| tree.logprob().unwrap()).collect();
        assert_close(scores[0], iterate(forest, f64::max).ln());
        assert!(scores.is_sorted_by(|a, b| a + 1e-9 >= *b));

        // Either order must have each tree once, and miss none that the other shows to be due.
        let by_size = take(aglr_tree::trees(forest, &Limits::default()), 40);
        let ranked_texts = sorted(&ranked);
        let sized_texts = sorted(&by_size);
        for texts in [&ranked_texts, &sized_texts] {
            assert_eq!(texts.iter().collect::<BTreeSet<_>>().len(), 40);
        }
        for tree in by_size.iter().filter(|tree| tree.logprob().unwrap() > scores[39] + 1e-9) {
            assert!(ranked_texts.contains(&tree.to_string()));
        }
        let size = |tree: &Tree<'_>| tree.to_string().matches('(').count();
        for tree in ranked.iter().filter(|tree| size(tree) < size(&by_size[39])) {
            assert!(sized_texts.contains(&tree.to_string()));
        }

        // An expected count is the derivative of the log-likelihood by the rule's log-weight.
        let counts = aglr_tree::expected_counts(forest, &budget()).unwrap();
        for (index, count) in counts.into_iter().enumerate() {
            let nudged = |by: f64| {
                let mut weights: Vec<_> = forest.grammar().rules().map(|r| r.weight()).collect();
                weights[index] *= by.exp();
                Weighing::new(forest).with_weights(&weights).logprob(&budget()).unwrap()
            };
            let slope = (nudged(1e-6) - nudged(-1e-6)) / 2e-6;
            assert!((slope - count).abs() < 1e-5 * count.max(1.0), "{slope} is not {count}");
        }
    });
}

/// An arbitrary verdict on a rule, its span, and a child's place, rule and span.
fn verdict(parent: (RuleId, u32, u32), child: Option<(usize, Option<RuleId>, u32, u32)>) -> bool {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    !BuildHasherDefault::<DefaultHasher>::default().hash_one((parent, child)).is_multiple_of(24)
}

fn passes(tree: &Tree<'_>) -> bool {
    // Every word is one letter and a space.
    let span =
        |node: Node<'_>| (node.span().start.div_ceil(2) as u32, node.span().end.div_ceil(2) as u32);
    tree.walk().all(|event| {
        let Event::Enter(node) = event else { return true };
        let parent = (node.rule().unwrap().id(), span(node).0, span(node).1);
        let fits = |(place, child): (usize, Node<'_>)| {
            verdict(
                parent,
                Some((place, child.rule().map(|r| r.id()), span(child).0, span(child).1)),
            )
        };
        verdict(parent, None) && node.children().enumerate().all(fits)
    })
}

#[test]
fn pruning_keeps_exactly_the_trees_that_pass() {
    for_forests(700, |forest, reference| {
        let keep = |reading: &Reading<'_>| {
            let child =
                reading.child.map(|c| (reading.place, c.rule.map(|r| r.id()), c.from, c.to));
            verdict((reading.rule.id(), reading.from, reading.to), child)
        };
        let pruned = aglr_tree::prune(forest, keep, &budget()).unwrap();
        let most = if reference.count().is_some() { usize::MAX } else { 30 };
        let trees = |forest| take(aglr_tree::trees(forest, &Limits::default()), most);
        let found = pruned.as_ref().map(trees).unwrap_or_default();
        let expected: Vec<_> = trees(forest).into_iter().filter(passes).collect();
        assert!(found.iter().all(passes));
        if found.len() < most {
            let found = sorted(&found);
            assert!(sorted(&expected).iter().all(|tree| found.contains(tree)));
            assert!(reference.count().is_none() || found.len() == expected.len());
        }
    });
}

fn weights_of_paths(grammar: &Grammar, lattice: &aglr_input::Lattice<'_>) -> Option<Vec<f64>> {
    let mut weights = Vec::new();
    for (words, log_weight) in Random::paths(lattice) {
        let reference = Reference::new(grammar, &words);
        reference.count().filter(|&count| count < 100)?;
        weights.extend(reference.trees(1).iter().map(|tree| tree.weight.ln() + log_weight));
    }
    weights.sort_by(|a, b| b.total_cmp(a));
    Some(weights).filter(|weights| !weights.is_empty())
}

#[test]
fn the_weights_of_a_lattice_count_with_those_of_the_rules() -> Result<(), Error> {
    let mut checked = 0;
    for seed in 0..500 {
        let mut random = Random::new(seed);
        let grammar = random.weighted_grammar();
        let lattice = random.lattice(&grammar);
        let Some(expected) = weights_of_paths(&grammar, &lattice) else { continue };
        let forest = aglr_chart::left_corner(&grammar).parse(&lattice, &budget()).unwrap();
        let total: f64 = expected.iter().map(|weight| weight.exp()).sum();
        let copy = aglr_tree::prune(&forest, |_| true, &budget())?.unwrap();
        let other = aglr_gss::checked::drit(&grammar).unwrap().parse(&lattice, &budget()).unwrap();
        assert_eq!(listing(&forest), listing(&other));
        for forest in [forest, copy] {
            assert_eq!(aglr_tree::count(&forest, &budget())?, expected.len() as u64);
            assert_close(aglr_tree::logprob(&forest, &budget())?, total.ln());
            for trees in [aglr_tree::trees, aglr_tree::ranked] {
                let trees = take(trees(&forest, &Limits::default()), usize::MAX);
                assert_eq!(trees.len(), expected.len());
                assert_close(trees.iter().map(|tree| tree.logprob().unwrap().exp()).sum(), total);
            }
            for (tree, &weight) in aglr_tree::ranked(&forest, &Limits::default()).zip(&expected) {
                assert_close(tree?.logprob().unwrap(), weight);
            }
        }
        checked += 1;
    }
    assert!(checked > 100);
    Ok(())
}
