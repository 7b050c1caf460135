//! Feature grammars by the definition: every tree is listed, and nothing is shared or left out.
//!
//! It has its own structures, as cells with pointers, and its own recursive unifier.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::Write;
use std::rc::Rc;

/// A value as it is written in a rule.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Written {
    Atom(&'static str),
    Variable(usize),
    Record(BTreeMap<&'static str, Written>),
    List(Vec<Written>),
}

#[derive(Clone, Debug)]
pub(crate) enum Symbol {
    Word(&'static str),
    Category(Written),
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) lhs: Written,
    pub(crate) rhs: Vec<Symbol>,
}

pub(crate) const TYPE: &str = "*type*";
pub(crate) const SLASH: &str = "*slash*";

#[derive(Clone)]
enum Content {
    Unbound,
    Same(Node),
    Atom(&'static str),
    Record(BTreeMap<&'static str, Node>),
    List(Vec<Node>),
}

type Node = Rc<RefCell<Content>>;

/// One tree: its text, with each node's rule as bound, and its label.
#[derive(Clone)]
struct Tree {
    text: String,
    label: Node,
}

/// There were too many trees to list.
pub(crate) struct TooMany;

/// The number of trees of the words whose label fits `start`.
pub(crate) fn count(rules: &[Rule], start: &Written, words: &[&str]) -> Result<usize, TooMany> {
    let mut chart: HashMap<(usize, usize), Vec<Tree>> = HashMap::new();
    for length in 0..=words.len() {
        for from in 0..=words.len() - length {
            let span = (from, from + length);
            // Unit and empty rules use trees of the same span, so this goes on until nothing is new.
            for round in 0.. {
                let mut found = BTreeMap::new();
                for rule in rules {
                    for children in sequences(&rule.rhs, span, words, &chart) {
                        found.extend(apply(rule, &children).map(|tree| (tree.text.clone(), tree)));
                    }
                }
                if round > 5 || found.len() > 40 {
                    return Err(TooMany);
                }
                let size = found.len();
                if chart
                    .insert(span, found.into_values().collect())
                    .is_some_and(|old| old.len() == size)
                {
                    break;
                }
            }
        }
    }
    let fits = |tree: &&Tree| {
        unify(&build(start, &mut HashMap::new()), &copy(&tree.label, &mut HashMap::new()))
    };
    Ok(chart[&(0, words.len())].iter().filter(fits).count())
}

/// Every way to cover a span with trees or words of these symbols' names. A word is `None`.
fn sequences(
    symbols: &[Symbol],
    (from, to): (usize, usize),
    words: &[&str],
    chart: &HashMap<(usize, usize), Vec<Tree>>,
) -> Vec<Vec<Option<Tree>>> {
    let Some((last, earlier)) = symbols.split_last() else {
        return if from == to { vec![Vec::new()] } else { Vec::new() };
    };
    let mut all = Vec::new();
    for split in from..=to {
        let lasts: Vec<Option<Tree>> = match last {
            Symbol::Word(word) => {
                Vec::from_iter((split + 1 == to && words[split] == *word).then_some(None))
            }
            Symbol::Category(category) => {
                let trees = chart.get(&(split, to)).into_iter().flatten();
                trees
                    .filter(|tree| tree.text.starts_with(name_of(category)))
                    .cloned()
                    .map(Some)
                    .collect()
            }
        };
        if !lasts.is_empty() {
            for before in sequences(earlier, (from, split), words, chart) {
                all.extend(
                    lasts.iter().map(|last| [&before[..], std::slice::from_ref(last)].concat()),
                );
            }
        }
    }
    all
}

fn name_of(category: &Written) -> &'static str {
    match category {
        Written::Record(features) => name_of(&features[TYPE]),
        Written::Atom(name) => name,
        _ => unreachable!("a category has a name"),
    }
}

fn apply(rule: &Rule, children: &[Option<Tree>]) -> Option<Tree> {
    let mut variables = HashMap::new();
    for (symbol, child) in rule.rhs.iter().zip(children) {
        if let (Symbol::Category(category), Some(child)) = (symbol, child)
            && !unify(&build(category, &mut variables), &copy(&child.label, &mut HashMap::new()))
        {
            return None;
        }
    }
    // A tree is told from others by its rule with the variables replaced, and by its children.
    let label = build(&rule.lhs, &mut variables);
    let mut numbers = Vec::new();
    let mut text = name_of(&rule.lhs).to_owned();
    show(&label, &mut numbers, &mut text);
    for (symbol, child) in rule.rhs.iter().zip(children) {
        match symbol {
            Symbol::Word(word) => text += word,
            Symbol::Category(category) => {
                show(&build(category, &mut variables), &mut numbers, &mut text)
            }
        }
        write!(text, "({})", child.as_ref().map_or("", |child| &child.text)).unwrap();
    }
    Some(Tree { text, label })
}

fn node(content: Content) -> Node {
    Rc::new(RefCell::new(content))
}

fn build(written: &Written, variables: &mut HashMap<usize, Node>) -> Node {
    match written {
        Written::Atom(atom) => node(Content::Atom(atom)),
        Written::Variable(name) => {
            variables.entry(*name).or_insert_with(|| node(Content::Unbound)).clone()
        }
        Written::List(elements) => {
            node(Content::List(elements.iter().map(|it| build(it, variables)).collect()))
        }
        Written::Record(features) => node(Content::Record(
            features.iter().map(|(&name, it)| (name, build(it, variables))).collect(),
        )),
    }
}

fn end(of: &Node) -> Node {
    match &*of.borrow() {
        Content::Same(other) => end(other),
        _ => of.clone(),
    }
}

fn copy(of: &Node, copies: &mut HashMap<*const RefCell<Content>, Node>) -> Node {
    let of = end(of);
    if let Some(known) = copies.get(&Rc::as_ptr(&of)) {
        return known.clone();
    }
    let new = node(Content::Unbound);
    copies.insert(Rc::as_ptr(&of), new.clone());
    let content = match of.borrow().clone() {
        Content::List(elements) => {
            Content::List(elements.iter().map(|it| copy(it, copies)).collect())
        }
        Content::Record(features) => {
            Content::Record(features.iter().map(|(&name, it)| (name, copy(it, copies))).collect())
        }
        leaf => leaf,
    };
    new.replace(content);
    new
}

fn unify(a: &Node, b: &Node) -> bool {
    let [a, b] = [a, b].map(end);
    if Rc::ptr_eq(&a, &b) {
        return true;
    }
    let [ours, theirs] = [&a, &b].map(|node| node.borrow().clone());
    match (ours, theirs) {
        (Content::Unbound, _) => _ = a.replace(Content::Same(b)),
        (_, Content::Unbound) => _ = b.replace(Content::Same(a)),
        (Content::Atom(x), Content::Atom(y)) => return x == y,
        (Content::List(x), Content::List(y)) => {
            b.replace(Content::Same(a));
            return x.len() == y.len() && x.iter().zip(&y).all(|(x, y)| unify(x, y));
        }
        (Content::Record(x), Content::Record(y)) => {
            a.replace(Content::Record(y.clone().into_iter().chain(x.clone()).collect()));
            b.replace(Content::Same(a));
            let names: BTreeSet<_> = x.keys().filter(|&name| y.contains_key(name)).collect();
            return x.contains_key(SLASH) == y.contains_key(SLASH)
                && names.into_iter().all(|name| unify(&x[name], &y[name]));
        }
        _ => return false,
    }
    true
}

/// Writes a value with its variables and structures numbered as they come, so sharing shows.
fn show(of: &Node, numbers: &mut Vec<Node>, out: &mut String) {
    let of = end(of);
    if let Content::Atom(atom) = *of.borrow() {
        return *out += atom;
    }
    if let Some(number) = numbers.iter().position(|other| Rc::ptr_eq(other, &of)) {
        return write!(out, "#{number}").unwrap();
    }
    numbers.push(of.clone());
    let (open, parts): (char, Vec<(&str, Node)>) = match of.borrow().clone() {
        Content::Record(features) => ('[', features.into_iter().collect()),
        Content::List(elements) => {
            ('<', elements.into_iter().map(|element| ("", element)).collect())
        }
        _ => ('?', Vec::new()),
    };
    out.push(open);
    for (name, value) in parts {
        write!(out, " {name}=").unwrap();
        show(&value, numbers, out);
    }
    out.push(']');
}
