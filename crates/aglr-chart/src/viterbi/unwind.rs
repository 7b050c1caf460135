//! The best tree, from the scores alone.
//!
//! Each score is the result of one sum. Doing the candidate sums again, in the same order of
//! operations, finds that one by exact comparison, so filling needs no back pointers.

use aglr_forest::derivation::{Derivation, Step};
use aglr_grammar::RuleId;
use aglr_grammar::backbone::Sym;
use aglr_input::{Lattice, Token};
use hashbrown::HashSet;

use super::network::{Network, State};
use super::scores::Scores;
use super::{Best, NEVER};

pub(super) fn best(network: &Network, scores: &Scores, input: &Lattice<'_>) -> Option<Best> {
    let start = Sym::from(network.grammar.start()).into();
    let ends = input.finals().iter();
    let ends = ends.map(|end| (scores.get(start, 0, end.at as usize) + end.log_weight, end));
    let (logprob, end) = ends.filter(|end| end.0 > NEVER).max_by(|a, b| a.0.total_cmp(&b.0))?;

    let unwinder = Unwinder { network, scores, tokens: input.tokens() };
    let (mut steps, mut input_log_weight) = (Vec::new(), end.log_weight);
    let mut tasks = vec![Task::Visit(Node { state: start, from: 0, to: end.at as usize })];
    while let Some(task) = tasks.pop() {
        match task {
            Task::Visit(node) => {
                let (rules, children) = unwinder.explain(node);
                tasks.extend(rules.into_iter().rev().map(|rule| Task::Close(rule, steps.len())));
                match children {
                    Children::Pair(left, right) => tasks.extend([right, left].map(Task::Visit)),
                    Children::Token(token) => {
                        input_log_weight += token.log_weight;
                        steps.push(Step::token(token.span));
                    }
                }
            }
            Task::Close(rule, first) => steps.push(Step::rule(rule, steps.len() - first + 1)),
        }
    }
    Some(Best { derivation: Derivation { steps: steps.into(), input_log_weight }, logprob })
}

enum Task {
    Visit(Node),
    Close(RuleId, usize),
}

#[derive(Clone, Copy)]
struct Node {
    state: State,
    from: usize,
    to: usize,
}

enum Children {
    Pair(Node, Node),
    Token(Token),
}

struct Unwinder<'a> {
    network: &'a Network,
    scores: &'a Scores,
    tokens: &'a [Token],
}

impl Unwinder<'_> {
    /// The rules that cover a node's whole span, innermost first, and what is below them. The
    /// search is breadth first, so it never goes round a unary cycle of weight 1.
    fn explain(&self, top: Node) -> (Vec<RuleId>, Children) {
        // Each state with the place of its parent and the rule between them.
        let mut queue: Vec<(State, Option<(usize, RuleId)>)> = vec![(top.state, None)];
        let (mut seen, mut place) = (HashSet::new(), 0);
        loop {
            let node = Node { state: queue[place].0, ..top };
            if let Some((rule, children)) = self.token(node).or_else(|| self.pair(node)) {
                let above = std::iter::successors(queue[place].1, |&(parent, _)| queue[parent].1);
                return (rule.into_iter().chain(above.map(|(_, rule)| rule)).collect(), children);
            }
            for unary in self.network.unary_to.get(node.state.index()) {
                let child = Node { state: unary.child, ..top };
                if self.is_nonterminal(child.state)
                    && self.score(child) + unary.log_weight == self.score(node)
                    && seen.insert(child.state)
                {
                    queue.push((child.state, Some((place, unary.rule))));
                }
            }
            place += 1;
        }
    }

    fn token(&self, node: Node) -> Option<(Option<RuleId>, Children)> {
        let (score, span) = (self.score(node), (node.to as u32, node.from as u32));
        let later = &self.tokens[self.tokens.partition_point(|t| (t.to, t.from) < span)..];
        later.iter().take_while(|t| (t.to, t.from) == span).find_map(|token| {
            if self.network.state_of(token) == Some(node.state) && token.log_weight == score {
                return Some((None, Children::Token(*token)));
            }
            let mut readings = self.network.readings(token);
            let (_, rule, _) = readings.find(|&(lhs, _, sum)| lhs == node.state && sum == score)?;
            Some((Some(rule), Children::Token(*token)))
        })
    }

    fn pair(&self, node: Node) -> Option<(Option<RuleId>, Children)> {
        let (network, score) = (self.network, self.score(node));
        let log_weights = network.grammar.log_weights();
        for split in node.from + 1..node.to {
            for &step in network.steps_to.get(node.state.index()) {
                let right = Node { state: network.steps[step as usize].over, from: split, ..node };
                let right_score = self.score(right);
                if right_score == NEVER {
                    continue;
                }
                for &(state, rule) in network.arcs_of.get(step as usize) {
                    let left = Node { state, to: split, ..node };
                    let log_weight = rule.map_or(0.0, |rule| log_weights[rule.index()]);
                    if self.score(left) + log_weight + right_score == score {
                        return Some((rule, Children::Pair(left, right)));
                    }
                }
            }
        }
        None
    }

    fn score(&self, node: Node) -> f64 {
        self.scores.get(node.state, node.from, node.to)
    }

    fn is_nonterminal(&self, state: State) -> bool {
        state.index() < self.network.grammar.backbone().nonterminal_count()
    }
}
