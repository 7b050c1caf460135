//! What may be wrong with a grammar that still works.

use std::fmt;

use crate::derives::{Derives, reachable};
use crate::digraph::{Components, Lists};
use crate::grammar::{Grammar, Rule};
use crate::ids::{Nonterminal, Symbol};

/// NLTK accepts weights whose sum is this close to 1.
const WEIGHT_TOLERANCE: f64 = 0.01;

/// Something in a grammar that its author may not have meant. It displays as one sentence.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    kind: FindingKind,
    symbol: Nonterminal,
    line: u32,
    message: String,
}

/// The kinds of [`Finding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FindingKind {
    /// A nonterminal is used but has no rules.
    Undefined,
    /// The start symbol never leads to a nonterminal.
    Unreachable,
    /// A nonterminal has rules, but none of them ends in terminals.
    Unproductive,
    /// A nonterminal derives itself, so some inputs have infinitely many trees.
    Cycle,
    /// A rule is written more than once.
    Repeated,
    /// The weights of a nonterminal's rules do not sum to 1.
    Unnormalized,
    /// A feature, or a value of one, is written just once, and so may be misspelt.
    UsedOnce,
}

impl Finding {
    /// A finding about what an [`Extension`](crate::Extension) adds to a rule.
    pub fn new(kind: FindingKind, rule: Rule<'_>, message: String) -> Self {
        Finding { kind, symbol: rule.lhs(), line: rule.info().line, message }
    }

    /// What kind of thing was found.
    pub fn kind(&self) -> FindingKind {
        self.kind
    }

    /// The nonterminal concerned.
    pub fn symbol(&self) -> Nonterminal {
        self.symbol
    }

    /// The line of a rule that shows it, if the rules have lines.
    pub fn line(&self) -> Option<u32> {
        (self.line > 0).then_some(self.line)
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl Grammar {
    /// Lists the faults that do not stop the grammar from being used, kind by kind.
    ///
    /// ```
    /// let mut builder = aglr_grammar::GrammarBuilder::new();
    /// let s = builder.nonterminal("S");
    /// let np = builder.nonterminal("NP");
    /// builder.rule(s, &[np.into()]);
    /// let findings = builder.build()?.check();
    /// assert_eq!(findings[0].to_string(), "`NP` is used but never defined");
    /// # Ok::<(), aglr_grammar::GrammarError>(())
    /// ```
    pub fn check(&self) -> Vec<Finding> {
        let derives = Derives::new(self.indexed());
        let reached = reachable(self.indexed(), |_| true);
        let mut findings = self.undefined();
        let about = |kind, symbol: Nonterminal, what: String| Finding {
            kind,
            symbol,
            line: self.rules_of(symbol).next().map_or(0, |rule| rule.info().line),
            message: format!("`{}` {what}", self.name(symbol)),
        };
        let own = self
            .nonterminals()
            .filter(|&n| self.rules_of(n).len() > 0 && !self.nonterminal_info(n).helper);
        for symbol in own.clone().filter(|n| !reached[n.index()]) {
            let what = format!("cannot be reached from `{}`", self.name(self.start()));
            findings.push(about(FindingKind::Unreachable, symbol, what));
        }
        for symbol in own.filter(|n| !derives.productive[n.index()]) {
            let what = "derives no sentence: none of its rules can be finished".to_owned();
            findings.push(about(FindingKind::Unproductive, symbol, what));
        }
        for cycle in self.cycles(&derives) {
            let others: Vec<_> =
                cycle[1..].iter().map(|&n| format!("`{}`", self.name(n))).collect();
            let through = if others.is_empty() {
                String::new()
            } else {
                format!(" through {}", others.join(", "))
            };
            let what = format!("derives itself{through}: some inputs have infinitely many trees");
            findings.push(about(FindingKind::Cycle, cycle[0], what));
        }
        findings.extend(self.repeated());
        findings.extend(self.unnormalized());
        findings
    }

    /// The findings that change what a parse means and cost one pass to find: undefined symbols,
    /// repeated rules and weights that do not sum to 1.
    pub fn warnings(&self) -> Vec<Finding> {
        self.undefined().into_iter().chain(self.repeated()).chain(self.unnormalized()).collect()
    }

    fn undefined(&self) -> Vec<Finding> {
        // An undefined symbol is marked when it is reported, so that it is reported once.
        let mut settled: Vec<bool> =
            self.nonterminals().map(|n| self.rules_of(n).len() > 0).collect();
        let mut findings = Vec::new();
        for rule in self.rules() {
            for symbol in rule.rhs().iter().filter_map(|symbol| symbol.nonterminal()) {
                if !std::mem::replace(&mut settled[symbol.index()], true) {
                    let message = format!("`{}` is used but never defined", self.name(symbol));
                    let line = rule.info().line;
                    findings.push(Finding { kind: FindingKind::Undefined, symbol, line, message });
                }
            }
        }
        findings
    }

    fn repeated(&self) -> impl Iterator<Item = Finding> {
        let effect = if self.is_weighted() { "its weights are added" } else { "it counts once" };
        let repeats =
            self.written().repeats.iter().map(|repeat| (self.rule(repeat.rule), repeat.line));
        repeats.filter(|(rule, _)| !self.nonterminal_info(rule.lhs()).helper).map(
            move |(rule, line)| Finding {
                kind: FindingKind::Repeated,
                symbol: rule.lhs(),
                line,
                message: format!("the rule `{rule}` is repeated; {effect}"),
            },
        )
    }

    fn unnormalized(&self) -> impl Iterator<Item = Finding> {
        self.nonterminals()
            .filter(|&n| self.is_weighted() && !self.nonterminal_info(n).helper)
            .filter_map(|symbol| {
                let line = self.rules_of(symbol).next()?.info().line;
                let sum: f64 = self.rules_of(symbol).map(Rule::weight).sum();
                ((sum - 1.0).abs() > WEIGHT_TOLERANCE).then(|| {
                    let name = self.name(symbol);
                    // Single precision prints 0.1 + 0.2 as 0.3.
                    let sum = sum as f32;
                    let message = format!(
                        "the weights of `{name}` sum to {sum}, not 1; they are used as written"
                    );
                    Finding { kind: FindingKind::Unnormalized, symbol, line, message }
                })
            })
    }

    /// The sets of useful nonterminals that derive each other, the author's own symbols first.
    fn cycles(&self, derives: &Derives) -> Vec<Vec<Nonterminal>> {
        let mut edges = Vec::new();
        for rule in self.rules().filter(|&rule| derives.is_useful(self.written(), rule.id())) {
            // The left side derives a symbol alone if all the other symbols can be empty.
            let is_required = |symbol: &&Symbol| {
                symbol.nonterminal().is_none_or(|n| derives.empty_rule[n.index()].is_none())
            };
            let mut required = rule.rhs().iter().filter(is_required);
            let targets = match (required.next(), required.next()) {
                (None, _) => rule.rhs(),
                (Some(only), None) => std::slice::from_ref(only),
                _ => &[],
            };
            let targets = targets.iter().filter_map(|symbol| symbol.nonterminal());
            edges.extend(targets.map(|target| (rule.lhs().index(), target.index() as u32)));
        }
        let edges = Lists::group(self.nonterminals().len(), edges.iter().copied());
        let components = Components::of(&edges);
        let cyclic = components.iter().filter(|members| Components::is_cyclic(members, &edges));
        cyclic
            .map(|members| {
                let mut members: Vec<_> =
                    members.iter().map(|&n| Nonterminal::new(n as usize)).collect();
                members.sort_by_key(|&n| (self.nonterminal_info(n).helper, n));
                members
            })
            .collect()
    }
}
