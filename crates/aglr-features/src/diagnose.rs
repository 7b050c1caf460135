//! Why an input that the names of the categories allow is still no sentence.
//!
//! A chart is full of failed unifications, and nearly all of them are harmless. The one to report
//! is in the tree that comes nearest to being right. So the input is parsed again, with one clash
//! allowed in a tree, then two, and so on. The first tree to be found is unified once more, from
//! the leaves up, and its first clash is the answer.
//!
//! Under `S -> NP[NUM=?n] VP[NUM=?n]`, "these dog walks" has a tree with one clash, between `these`
//! and `dog`. Past that clash the number of the noun phrase is unknown, so `walks` gets no blame.

use std::fmt;
use std::ops::Range;

use aglr_forest::derivation::{Derivation, StepKind};
use aglr_forest::{Failure, NodeId, Runner};
use aglr_grammar::{Budget, Grammar, RuleId};
use aglr_input::{Lattice, Span};
use aglr_unify::{Clash, FeatureRules, Matcher, Store, StructureId, Tolerance};

use crate::chart::Chart;

/// The numbers of clashes to allow, in turn.
const TOLERANCES: [u32; 6] = [1, 2, 3, 4, 6, 12];
/// Each allowed clash multiplies the labels of a wide-coverage grammar. The search gives up after
/// this many steps of the chart, and any tree of the category names has to do.
const MOST_STEPS: u64 = 3_000_000;
/// How many more of the nearest trees are looked at for a better explanation.
const OTHER_TREES: u64 = 16;
/// The most characters of a value or a phrase in a message.
const LONGEST: usize = 60;

/// Two values that keep an input from being a sentence. It displays as
/// `` `these dog`: NUM is pl in Det but sg in N ``.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FeatureClash {
    rule: Option<RuleId>,
    rule_text: String,
    span: Range<usize>,
    words: String,
    clash: Clash,
    description: String,
}

/// A subtree whose label is known.
struct Subtree {
    /// `None` for a token.
    label: Option<StructureId>,
    /// The range of its tokens among those of the tree.
    tokens: Range<usize>,
}

/// Finds the clash that best explains why the input, which is no sentence, fails.
///
/// # Errors
///
/// Fails with [`Failure::Rejected`] if the names of the categories alone reject the input, and
/// also if the budget runs out.
///
/// # Panics
///
/// Panics if the input is a sentence after all.
pub fn diagnose(
    matcher: &Matcher,
    input: &Lattice<'_>,
    budget: &Budget,
) -> Result<FeatureClash, Failure> {
    let grammar = matcher.grammar();
    let runner = |tolerance, most_steps| {
        Runner::new(grammar, Chart::new(&matcher.fresh(tolerance), most_steps))
    };
    let mut forest = runner(Tolerance::NamesOnly, None).parse(input, budget)?;
    let mut steps_left = MOST_STEPS;
    for clashes in TOLERANCES {
        let mut lenient = runner(Tolerance::Clashes(clashes), Some(steps_left));
        match lenient.parse(input, budget) {
            Err(Failure::Rejected(_)) => {
                steps_left = steps_left.saturating_sub(lenient.engine().steps())
            }
            Err(_) => break,
            Ok(nearest) => {
                forest = nearest;
                break;
            }
        }
    }
    // This notices if it was the time that ran out, and not only the steps.
    budget.check(0)?;
    let first = first_clash(grammar, input, &forest.first(budget)?, budget)?;
    let graph = forest.graph(budget)?;
    // Of trees that come equally near, one in which two words disagree is likelier to be what was
    // meant than one in which a word has the wrong kind for its rule. Choices that vary from node
    // to node and from try to try look for one. On a cycle they might never end.
    let tries = if first.is_agreement() || !graph.cycles().is_empty() { 0 } else { OTHER_TREES };
    for attempt in 0..tries {
        let choose = |id: NodeId, ()| {
            let scattered =
                ((id.index() as u64) << 8 | attempt).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let place = (scattered >> 40) as usize % graph.families(id).count();
            (graph.families(id).nth(place).expect("the place is that of a family"), (), ())
        };
        let other =
            first_clash(grammar, input, &graph.derive(graph.root(), (), budget, choose)?, budget)?;
        if other.is_agreement() {
            return Ok(other);
        }
    }
    Ok(first)
}

/// Labels a tree from the leaves up, as far as the first clash.
fn first_clash(
    grammar: &Grammar,
    input: &Lattice<'_>,
    tree: &Derivation,
    budget: &Budget,
) -> Result<FeatureClash, Failure> {
    let rules: &FeatureRules = grammar.extension().expect("a matcher's grammar has features");
    let mut store = Store::for_rules(rules);
    let mut tokens: Vec<Span> = Vec::new();
    let mut done: Vec<Subtree> = Vec::new();
    for step in tree.steps.iter() {
        let rule = match step.kind() {
            StepKind::Rule(rule) => grammar.rule(rule),
            StepKind::Token(span) => {
                done.push(Subtree { label: None, tokens: tokens.len()..tokens.len() + 1 });
                tokens.push(span);
                continue;
            }
        };
        let children = done.split_off(done.len() - rule.rhs().len());
        let first = children.first().map_or(tokens.len(), |child| child.tokens.start);
        let labels: Vec<StructureId> = children.iter().filter_map(|child| child.label).collect();
        match store.apply(rules, rule.id(), &labels, budget)? {
            Ok(label) => done.push(Subtree { label: Some(label), tokens: first..tokens.len() }),
            Err(clash) => {
                let categories = rule.rhs().iter().filter_map(|symbol| symbol.nonterminal());
                let names: Vec<&str> = categories.map(|category| grammar.name(category)).collect();
                return Ok(FeatureClash {
                    rule: Some(rule.id()),
                    rule_text: rules.rule_text(grammar, rule.id()),
                    span: span_of(&tokens, first),
                    words: words_of(input, &tokens[first..]),
                    description: describe(&clash, &names, "the rule"),
                    clash,
                });
            }
        }
    }
    let root = done[0].label.expect("the root has a rule");
    let clash =
        store.start_clash(rules, grammar, root).expect("an input that is no sentence has a clash");
    Ok(FeatureClash {
        rule: None,
        rule_text: format!("% start {}", rules.start_text(grammar)),
        span: span_of(&tokens, 0),
        words: words_of(input, &tokens),
        description: describe(&clash, &[grammar.name(grammar.start())], "the start"),
        clash,
    })
}

impl FeatureClash {
    /// The rule that does not take its children, or `None` if the whole input has a label that the
    /// grammar's start does not take.
    pub fn rule(&self) -> Option<RuleId> {
        self.rule
    }

    /// That rule as it was written, or the `% start` line.
    pub fn rule_text(&self) -> &str {
        &self.rule_text
    }

    /// The bytes of the input that the rule covers.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The words that the rule covers.
    pub fn words(&self) -> &str {
        &self.words
    }

    /// The feature at which the values clash, as a path such as `AGR.NUM`. A slash is `/`.
    pub fn feature(&self) -> &str {
        &self.clash.path
    }

    /// The value that an earlier child or the rule asks for, and the value that a child has.
    pub fn values(&self) -> [&str; 2] {
        [&self.clash.wanted, &self.clash.found]
    }

    /// Whether both values come from children, and neither from the rule.
    fn is_agreement(&self) -> bool {
        self.clash.source.is_some()
    }
}

impl fmt::Display for FeatureClash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`: {}", shortened(&self.words), self.description)
    }
}

/// A clash in words. `names` are the categories of the children, and `asker` is what asks for them.
fn describe(clash: &Clash, names: &[&str], asker: &str) -> String {
    let child = |place: usize| {
        let same = |other: &&&str| **other == names[place];
        match (names.iter().filter(same).count(), names[..place].iter().filter(same).count()) {
            (1, _) => names[place].to_owned(),
            (_, earlier @ 0..3) => {
                format!("the {} {}", ["first", "second", "third"][earlier], names[place])
            }
            (_, earlier) => format!("{} number {}", names[place], earlier + 1),
        }
    };
    let feature = |path: &str| match path.strip_suffix('/') {
        Some("") => "the slash".to_owned(),
        Some(outer) => format!("the slash of {outer}"),
        None if path.is_empty() => "the category".to_owned(),
        None => path.to_owned(),
    };
    let path = feature(&clash.path);
    let found = format!("{} in {}", shortened(&clash.found), child(clash.child));
    let wanted = shortened(&clash.wanted);
    match &clash.source {
        Some((earlier, own)) if *own == clash.path => {
            format!("{path} is {wanted} in {} but {found}", child(*earlier))
        }
        Some((earlier, own)) => {
            format!("{} is {wanted} in {} but {path} is {found}", feature(own), child(*earlier))
        }
        None if clash.path == "/" => {
            let slash = |value: &str| match value {
                "none" => "no slash".to_owned(),
                "any" => "a slash".to_owned(),
                category => format!("the slash {}", shortened(category)),
            };
            format!(
                "{} has {} but {asker} wants {}",
                child(clash.child),
                slash(&clash.found),
                slash(&clash.wanted)
            )
        }
        None => format!("{path} is {found} but {asker} wants {wanted}"),
    }
}

/// The bytes of the tokens from `first` on, or the empty place after those before.
fn span_of(tokens: &[Span], first: usize) -> Range<usize> {
    let after_earlier = tokens.last().map_or(0, |last| last.end);
    // The words on a path through a lattice may lie in the text in any order.
    let start = tokens[first..].iter().map(|span| span.start).min().unwrap_or(after_earlier);
    let end = tokens[first..].iter().map(|span| span.end).max().unwrap_or(after_earlier);
    start as usize..end as usize
}

fn words_of(input: &Lattice<'_>, tokens: &[Span]) -> String {
    tokens.iter().map(|span| &input.text()[span.range()]).collect::<Vec<_>>().join(" ")
}

/// The text, without its middle if it is long.
fn shortened(text: &str) -> String {
    let chars: Vec<char> = text.chars().collect();
    if chars.len() <= LONGEST {
        return text.to_owned();
    }
    let head = String::from_iter(&chars[..LONGEST / 2]);
    let tail = String::from_iter(&chars[chars.len() - LONGEST / 2..]);
    let head = head.rsplit_once(' ').map_or(&*head, |(words, _)| words);
    let tail = tail.split_once(' ').map_or(&*tail, |(_, words)| words);
    format!("{head} … {tail}")
}
