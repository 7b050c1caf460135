//! Actions, rules and symbols as the papers write them, for traces.

use aglr_forest::trace::{Snapshot, dotted_rule};
use aglr_grammar::backbone::{Backbone, Class, Item, Lookahead, Sym};
use aglr_grammar::{Grammar, RuleId, Terminal};
use aglr_input::Token;
use aglr_table::automaton::{Automaton, StateId};

use crate::tops::Tops;

/// A title and its lines.
pub(crate) struct Section {
    pub(crate) title: &'static str,
    pub(crate) lines: Vec<String>,
}

impl Section {
    pub(crate) fn add_to(self, snapshot: &mut Snapshot) {
        snapshot.section(self.title, self.lines);
    }
}

/// Writes about one stage, whose tokens tell which word of a class was read.
pub(crate) struct Notation<'a> {
    pub(crate) grammar: &'a Grammar,
    pub(crate) arriving: &'a [Token],
}

/// A vertex or a node of a stack.
pub(crate) struct Named {
    pub(crate) name: String,
    pub(crate) state: StateId,
}

/// What a trace asks of a stack whose last stage has just been finished.
pub(crate) trait View {
    /// The tops of a stage.
    fn tops(&self, position: u32) -> Vec<Named>;

    /// The name of the last stage's top at this place.
    fn top(&self, place: usize, state: StateId) -> String;

    /// What is left when some symbols are popped from that top, the first of them not empty.
    fn popped(&self, place: usize, state: StateId, symbols: u32) -> Vec<Named>;
}

/// The class that is the whole right side of the item's rule.
pub(crate) fn only_class(backbone: &Backbone, item: Item) -> Option<Class> {
    let mut rhs = backbone.rest(item.retreat(backbone.dot(item)));
    backbone.as_class(rhs.next().filter(|_| rhs.next().is_none())?)
}

impl Notation<'_> {
    /// The stage's actions, in columns: where, which, with what word or rule, and what it pushes.
    pub(crate) fn actions(
        &self,
        view: &impl View,
        automaton: &mut Automaton,
        tops: &Tops,
        ahead: Lookahead<'_>,
    ) -> Section {
        let mut rows = self.shifts(view, automaton, tops);
        for place in 0..tops.len() {
            let top = tops.get(place);
            let name = view.top(place, top.state);
            for reduction in tops.empty(top).iter().chain(tops.popping(top)) {
                let unders = match reduction.len {
                    0 => vec![Named { name: name.clone(), state: top.state }],
                    len => view.popped(place, top.state, len),
                };
                let lhs = reduction.lhs.into();
                let pushes = unders.iter().filter_map(|under| {
                    Some(push_text(view, tops, automaton.goto(under.state, lhs)?, under))
                });
                let pushes = pushes.collect::<Vec<_>>().join(", ");
                for (id, rule) in self.reduced(reduction.item) {
                    let row = [name.clone(), format!("re{}", id.index() + 1), rule, pushes.clone()];
                    rows.extend((!pushes.is_empty()).then_some(row));
                }
            }
            if automaton.accepts(top.state) && ahead.allows(Class::END) {
                rows.push([name, "acc".into(), String::new(), String::new()]);
            }
        }
        Section { title: "actions", lines: columns(&rows) }
    }

    /// The rules that a reduction stands for, with a dot before any tail that it leaves empty.
    pub(crate) fn reduced(&self, item: Item) -> Vec<(RuleId, String)> {
        let whole = self.grammar.backbone().next(item).is_none();
        let text = |rule| match self.rule(rule, item) {
            text if !whole => text,
            text if self.grammar.rule(rule).rhs().is_empty() => format!("{}ε", without_dot(&text)),
            text => without_dot(&text).trim_end().to_owned(),
        };
        self.rules(item, None).into_iter().map(|rule| (rule, text(rule))).collect()
    }

    /// The dotted rules that an item stands for, given where its rest begins.
    pub(crate) fn dotted(&self, item: Item, from: u32) -> Vec<String> {
        self.rules(item, Some(from)).into_iter().map(|rule| self.rule(rule, item)).collect()
    }

    /// The symbol on an edge from a top with this state to a parent at one of the positions.
    pub(crate) fn label(&self, automaton: &Automaton, state: StateId, from: &[u32]) -> String {
        let backbone = self.grammar.backbone();
        let pushed = automaton.kernel(state).find_map(|item| backbone.next(item.retreat(1)));
        let sym: Sym = pushed.unwrap_or(backbone.start().into());
        if let Some(nonterminal) = backbone.as_nonterminal(sym) {
            return self.grammar.name(nonterminal).into();
        }
        let words = self.words(backbone.as_class(sym), |position| from.contains(&position));
        words.into_iter().map(|word| self.grammar.name(word)).collect::<Vec<_>>().join(" | ")
    }

    fn shifts(&self, view: &impl View, automaton: &mut Automaton, tops: &Tops) -> Vec<[String; 4]> {
        let backbone = self.grammar.backbone();
        let mut rows = Vec::new();
        for token in self.arriving {
            let Some(word) = token.terminal else { continue };
            let sym = backbone.class_sym(backbone.class_of(word));
            for under in view.tops(token.from) {
                let Some(state) = automaton.goto(under.state, sym) else { continue };
                let action = format!("sh{}", state.index());
                let push = push_text(view, tops, state, &under);
                rows.push([under.name, action, self.grammar.name(word).into(), push]);
            }
        }
        rows
    }

    /// The item's rule; or, if that reads just a class, the rules for the words that came.
    fn rules(&self, item: Item, from: Option<u32>) -> Vec<RuleId> {
        let backbone = self.grammar.backbone();
        let rule = self.grammar.backbone().rule(item);
        let Some(class) = only_class(backbone, item) else { return vec![rule] };
        let words = self.words(Some(class), |position| from.is_none_or(|from| from == position));
        words.into_iter().map(|word| backbone.lexical_rule(rule, word)).collect()
    }

    /// The distinct words of a class among the tokens that leave certain positions.
    fn words(&self, class: Option<Class>, leaves: impl Fn(u32) -> bool) -> Vec<Terminal> {
        let words = self.arriving.iter().filter(|t| leaves(t.from)).filter_map(|t| t.terminal);
        let backbone = self.grammar.backbone();
        let mut words: Vec<_> = words.filter(|&w| Some(backbone.class_of(w)) == class).collect();
        words.sort_unstable();
        words.dedup();
        words
    }

    /// One of the [`rules`](Self::rules) of an item, with its dot.
    fn rule(&self, id: RuleId, item: Item) -> String {
        let grammar = self.grammar;
        let rule = self.grammar.rule(id);
        let &[only] = rule.rhs() else { return dotted_rule(grammar, item) };
        let lhs = grammar.name(rule.lhs());
        let only = grammar.name(only);
        match grammar.backbone().dot(item) {
            0 => format!("{lhs} → · {only}"),
            _ => format!("{lhs} → {only} ·"),
        }
    }
}

fn without_dot(finished_rule: &str) -> &str {
    finished_rule.strip_suffix('·').unwrap_or(finished_rule)
}

/// Some items in braces.
pub(crate) fn braces(items: impl Iterator<Item = String>) -> String {
    format!("{{{}}}", items.collect::<Vec<_>>().join(", "))
}

/// A state that has no action on the look-ahead gets no top.
fn push_text(view: &impl View, tops: &Tops, state: StateId, under: &Named) -> String {
    match tops.find(state) {
        Some(place) => format!("{} on {}", view.top(place, state), under.name),
        None => format!("error in state {} on {}", state.index(), under.name),
    }
}

fn columns(rows: &[[String; 4]]) -> Vec<String> {
    // One very long rule should not push all other rows off the screen.
    let width = |column: usize| {
        rows.iter().map(|row| row[column].chars().count()).filter(|&w| w <= 40).max().unwrap_or(0)
    };
    let a = width(0);
    let b = width(1);
    let c = width(2);
    let line = |[place, action, what, pushes]: &[String; 4]| match pushes.is_empty() {
        true => format!("{place:a$}  {action}"),
        false => format!("{place:a$}  {action:b$}  {what:c$}  ⇒ {pushes}"),
    };
    rows.iter().map(line).collect()
}
