//! A stage of the left-corner engine, in Nederhof's terms.

use aglr_forest::spans::{Key, SpanStore};
use aglr_forest::trace::Snapshot;
use aglr_grammar::backbone::Sym;

use super::goals::Goals;
use super::rules::Rules;

/// The most symbols of a prefix that are shown. A long rule has a prefix for each of its symbols.
const SHOWN: usize = 24;

/// The nodes, the item elements and the goal element of the last position.
pub(super) fn snapshot(rules: &Rules, goal_elements: &Goals, store: &SpanStore) -> Snapshot {
    let at = store.columns() as u32 - 1;
    let mut snapshot = Snapshot::default();
    let mut items = Vec::new();
    let mut nodes = Vec::new();
    for entry in store.column(at) {
        let starts: Vec<u32> = store.arena().members(entry.starts).collect();
        if rules.schema.part_index(entry.key).is_none() {
            nodes.extend(
                starts.iter().map(|from| format!("{}_{from}_{at}", spell(rules, entry.key))),
            );
            continue;
        }
        let lhs = spell(rules, Sym::from(rules.prefixes[entry.key.index()].lhs).into());
        let more = if rules.edges.get(entry.key.index()).is_empty() { "" } else { " …" };
        let label = format!("[{lhs} → {} ·{more}]", spell(rules, entry.key));
        let name = format!("item {at} {}", entry.key.index());
        let goals: Vec<String> = starts.iter().map(|from| format!("g{from}")).collect();
        items.push(format!("{label} on {}", goals.join(", ")));
        goals.into_iter().for_each(|goal| snapshot.edge(name.clone(), goal, String::new()));
        for &(sym, _) in rules.edges.get(entry.key.index()) {
            if goal_elements.waiting(at, sym).is_some() {
                snapshot.edge(format!("g{at}"), name.clone(), spell(rules, sym.into()));
            }
        }
        snapshot.vertex(name, label);
    }
    let goals: Vec<String> = goal_elements.at(at).map(|goal| spell(rules, goal.into())).collect();
    let goals = format!("g{at} = {{{}}}", goals.join(", "));
    snapshot.vertex(format!("g{at}"), goals.clone());
    snapshot.section("nodes", nodes);
    snapshot.section("item elements", items);
    snapshot.section("goal element", vec![goals]);
    snapshot
}

/// The symbols of a prefix, or the one that the key is. A class goes by its first word.
fn spell(rules: &Rules, key: Key) -> String {
    let schema = &rules.schema;
    let grammar = rules.schema.grammar();
    let backbone = grammar.backbone();
    let part = |key: Key| schema.part_index(key).map(|index| schema.part(index));
    let chain = std::iter::successors(Some(key), |&key| part(key)?.left);
    let symbols = chain.filter_map(|key| part(key).map_or(Some(key), |part| part.right));
    let mut names: Vec<&str> = symbols
        .filter_map(|key| match backbone.as_class(Sym::new(key.index())) {
            Some(class) => Some(grammar.name(*backbone.members(class).first()?)),
            None => Some(grammar.name(backbone.as_nonterminal(Sym::new(key.index()))?)),
        })
        .take(SHOWN + 1)
        .collect();
    if let Some(earlier) = names.get_mut(SHOWN) {
        *earlier = "…";
    }
    names.reverse();
    names.join(" ")
}
