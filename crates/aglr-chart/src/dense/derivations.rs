//! A chart of best scores, seen as the hypergraph that the search for the k best derivations walks.
//!
//! The chart has no back pointers. The edges into a node are found again from the waiting steps,
//! and only for the few nodes that a wanted derivation passes through. All productions of one
//! waiting step are offered as a group, with the score of the best, so most are never looked at.

use aglr_forest::derivation::{Derivation, Writer};
use aglr_forest::ranking::{Hyperedge, Hypergraph, Offer, Ranking};
use aglr_grammar::{Budget, LimitError, RuleId};
use hashbrown::HashSet;

use super::chart::Chart;
use super::input::Problem;
use super::network::{Piece, State};
use super::semiring::{MaxPlus, ROUNDING, Semiring};

/// A difference of scores, relative to their size, that rounding along a chain cannot make up for.
const CLEAR_LOSS: f64 = 1e-7;

/// A position. A dense chart has few enough of them.
type At = u16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Node {
    /// A whole parse, with its ending.
    Root,
    /// A way for the lattice to end, and a token, by index.
    Ending(u32),
    Token(u32),
    Span(Span),
    /// A nonterminal over an empty span. Its derivations are the same at every position.
    Empty(State),
    /// The first `len` pieces of a production. Edges have two children at most, so one with more
    /// pieces is a chain of these.
    Pieces {
        application: Application,
        len: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Span {
    to: At,
    from: At,
    state: State,
}

/// A production whose left state goes from `from` to `split`, and its right one on to `to`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Application {
    production: u32,
    from: At,
    split: At,
    to: At,
}

pub(super) struct Derivations<'a> {
    pub(super) problem: Problem<'a, MaxPlus>,
    pub(super) chart: &'a Chart,
}

impl Derivations<'_> {
    /// The next derivation of a ranking of this graph.
    pub(super) fn next(
        &mut self,
        ranking: &mut Ranking<Node>,
        budget: &Budget,
    ) -> Result<Option<Derivation>, LimitError> {
        let budget = &budget.holding(self.chart.bytes());
        let Some(rank) = ranking.advance(self, Node::Root, budget)? else { return Ok(None) };
        let input = self.problem.input;
        let mut out = Writer::new((Node::Root, rank));
        while let Some((node, rank)) = out.next_node(budget, || ranking.bytes())? {
            match node {
                Node::Token(index) => out.token(&input.tokens()[index as usize]),
                Node::Ending(index) => out.weigh(input.finals()[index as usize].log_weight),
                _ => {
                    let (edge, ranks) = ranking.edge(self, node, rank);
                    if let Some(rule) = edge.rule {
                        out.rule(rule);
                    }
                    out.children(
                        (0..2).filter_map(|side| Some((edge.children[side]?, ranks[side]))),
                    );
                }
            }
        }
        Ok(Some(out.finish()))
    }

    /// The edge that joins the first `len` pieces of a production, without its rule.
    fn join(&self, application: Application, len: usize) -> Hyperedge<Node> {
        let piece = |place| self.piece(application, place);
        let children = match len {
            0 => [None, None],
            1 => [Some(piece(0)), None],
            2 => [Some(piece(0)), Some(piece(1))],
            _ => [Some(Node::Pieces { application, len: len as u32 - 1 }), Some(piece(len - 1))],
        };
        Hyperedge { rule: None, children }
    }

    fn piece(&self, application: Application, place: usize) -> Node {
        let Application { production, from, split, to } = application;
        let network = self.problem.network;
        let states = &network.productions[production as usize];
        let span = |state: Option<State>, from, to| {
            Node::Span(Span {
                state: state.expect("a production has the states of its pieces"),
                from,
                to,
            })
        };
        match network.pieces.get(production as usize)[place] {
            Piece::Left => span(states.left, from, split),
            Piece::Right => span(states.right, split, to),
            Piece::Empty(nonterminal) => Node::Empty(State::new(nonterminal.index())),
        }
    }

    fn apply(&self, application: Application) -> Hyperedge<Node> {
        let network = self.problem.network;
        let production = application.production as usize;
        let pieces = self.join(application, network.pieces.get(production).len());
        Hyperedge { rule: network.productions[production].rule, ..pieces }
    }

    fn cell(&self, state: State, from: At, to: At) -> f64 {
        self.chart.cell::<MaxPlus>(state, from.into(), to.into())
    }

    /// The edges into a span that read a token or have a split: all but those of unit productions
    /// over a nonterminal.
    fn direct_offers(&self, span: Span, offers: &mut Vec<Offer<Node>>) {
        let Problem { network, input, .. } = self.problem;
        let ends = (u32::from(span.to), u32::from(span.from));
        let first = input.tokens().partition_point(|token| (token.to, token.from) < ends);
        let tokens = input.tokens()[first..].iter().zip(first as u32..);
        let mut padded = Vec::new();
        for (token, index) in tokens.take_while(|(token, _)| (token.to, token.from) == ends) {
            let Some(class) = network.state_of(token) else { continue };
            let read =
                |rule| Offer::Edge(Hyperedge { rule, children: [Some(Node::Token(index)), None] });
            offers.extend((class == span.state).then(|| read(None)));
            for &unit in network.units_from.get(class.index()) {
                if network.productions[unit as usize].target != span.state {
                    continue;
                }
                match network.lexical_rule(unit, token) {
                    Some(rule) => offers.push(read(Some(rule))),
                    // Its child is the class, which stands for all such tokens of the span.
                    None if !padded.contains(&unit) => padded.push(unit),
                    None => {}
                }
            }
        }
        offers.extend(padded.into_iter().map(|unit| Offer::Edge(self.unit_edge(unit, span))));

        for &step in network.steps_to.get(span.state.index()) {
            for &group in &self.chart.waiting_by_step[step as usize] {
                let waiting = &self.chart.waiting[group as usize];
                if waiting.at >= span.to.into() {
                    break;
                }
                let Some(left) = self.chart.cells.get(waiting.left, span.from.into()) else {
                    continue;
                };
                let score =
                    left + (waiting.factor + self.cell(waiting.over, waiting.at as At, span.to));
                offers.extend((score > MaxPlus::ZERO).then_some(Offer::Group { group, score }));
            }
        }
    }

    /// The edges of one waiting step.
    fn group_edges(&self, span: Span, group: u32) -> impl Iterator<Item = Hyperedge<Node>> {
        let waiting = &self.chart.waiting[group as usize];
        self.chart.sources_from(waiting.first_source).filter_map(move |source| {
            self.chart
                .cells
                .get(source.left, span.from.into())
                .filter(|&left| left > MaxPlus::ZERO)?;
            let Span { from, to, .. } = span;
            Some(self.apply(Application {
                production: source.production,
                from,
                split: waiting.at as At,
                to,
            }))
        })
    }

    /// The unit productions into a span whose child is a nonterminal with a derivation.
    fn units(&self, span: Span) -> impl Iterator<Item = (Hyperedge<Node>, Span)> {
        let network = self.problem.network;
        let is_nonterminal = network.is_nonterminal(span.state);
        let units = if is_nonterminal { network.units_to.get(span.state.index()) } else { &[] };
        units.iter().filter_map(move |&unit| {
            let state =
                network.productions[unit as usize].left.filter(|&it| network.is_nonterminal(it))?;
            let is_live = self.cell(state, span.from, span.to) > MaxPlus::ZERO;
            is_live.then(|| (self.unit_edge(unit, span), Span { state, ..span }))
        })
    }

    fn unit_edge(&self, production: u32, span: Span) -> Hyperedge<Node> {
        self.apply(Application { production, from: span.from, split: span.to, to: span.to })
    }

    /// A direct edge that scores at least `floor`: a token, or else the one with the first split.
    fn direct_edge(&self, span: Span, floor: f64) -> Option<Hyperedge<Node>> {
        let mut offers = Vec::new();
        self.direct_offers(span, &mut offers);
        let edges = offers.into_iter().filter_map(|offer| match offer {
            Offer::Edge(edge) => (self.edge_score(&edge) >= floor).then_some((0, edge)),
            Offer::Group { score, .. } if score < floor => None,
            Offer::Group { group, .. } => {
                let edges =
                    self.group_edges(span, group).filter(|edge| self.edge_score(edge) >= floor);
                Some((self.chart.waiting[group as usize].at, edges.min_by_key(|edge| edge.rule)?))
            }
        });
        edges.min_by_key(|&(split, edge)| (split, edge.rule)).map(|(_, edge)| edge)
    }

    /// The first edge of the shortest chain of best edges from a span down to one that cannot lead
    /// back. Taking the shortest is what keeps a derivation from going round a cycle of weight 1.
    fn best_span_edge(&self, top: Span, tolerance: f64) -> Option<Hyperedge<Node>> {
        let mut queue = vec![(top, None)];
        let mut seen = HashSet::new();
        let mut next = 0;
        while let Some(&(span, first_edge)) = queue.get(next) {
            next += 1;
            let score = self.score(Node::Span(span));
            let floor = score - tolerance * (1.0 + score.abs());
            if let Some(direct) = self.direct_edge(span, floor) {
                return first_edge.or(Some(direct));
            }
            for (edge, child) in self.units(span) {
                if self.edge_score(&edge) < floor {
                    continue;
                }
                let weights = self.problem.weights;
                let leaves_cycle =
                    weights.component[child.state.index()] != weights.component[span.state.index()];
                // Where nothing gains weight, a cycle through an edge that loses some is not a best one.
                let loses =
                    self.score(Node::Span(child)) - score > CLEAR_LOSS * (1.0 + score.abs());
                if leaves_cycle || (loses && !weights.has_gains) {
                    return first_edge.or(Some(edge));
                } else if seen.insert(child.state) {
                    queue.push((child, first_edge.or(Some(edge))));
                }
            }
        }
        None
    }

    fn root_edges(&self) -> impl Iterator<Item = Hyperedge<Node>> {
        let state = self.problem.network.start();
        let edges = self.problem.input.finals().iter().zip(0..).map(move |(end, index)| {
            let parse = match end.at {
                0 => Node::Empty(state),
                to => Node::Span(Span { state, from: 0, to: to as At }),
            };
            Hyperedge { rule: None, children: [Some(parse), Some(Node::Ending(index))] }
        });
        edges.filter(|edge| self.edge_score(edge) > MaxPlus::ZERO)
    }
}

impl Hypergraph for Derivations<'_> {
    type Node = Node;

    fn is_leaf(&self, node: Node) -> bool {
        matches!(node, Node::Token(_) | Node::Ending(_))
    }

    fn score(&self, node: Node) -> f64 {
        let input = self.problem.input;
        match node {
            Node::Root => {
                self.root_edges().map(|edge| self.edge_score(&edge)).fold(MaxPlus::ZERO, f64::max)
            }
            Node::Ending(index) => MaxPlus::input(input.finals()[index as usize].log_weight),
            Node::Token(index) => MaxPlus::input(input.tokens()[index as usize].log_weight),
            Node::Span(span) => self.cell(span.state, span.from, span.to),
            Node::Empty(state) => self.problem.weights.empty.values[state.index()],
            Node::Pieces { application, len } => {
                (0..len as usize).map(|place| self.score(self.piece(application, place))).sum()
            }
        }
    }

    fn rule_score(&self, rule: RuleId) -> f64 {
        MaxPlus::rule(&self.problem.network.grammar, rule)
    }

    fn best_edge(&mut self, node: Node) -> Hyperedge<Node> {
        let best = match node {
            Node::Root => {
                self.root_edges().max_by(|a, b| self.edge_score(a).total_cmp(&self.edge_score(b)))
            }
            Node::Ending(_) | Node::Token(_) => None,
            // The sums are done again in another order. Where large weights cancel, rounding can
            // make them differ by more than is usual.
            Node::Span(span) => {
                (0..8).find_map(|tries| self.best_span_edge(span, ROUNDING * 1e3f64.powi(tries)))
            }
            Node::Empty(state) => self.problem.weights.empty.best[state.index()]
                .map(|production| self.apply(Application { production, ..Application::default() })),
            Node::Pieces { application, len } => Some(self.join(application, len as usize)),
        };
        best.expect("a node with a score has an edge with that score")
    }

    fn offer_edges(&self, node: Node, group: Option<u32>, offers: &mut Vec<Offer<Node>>) {
        match (node, group) {
            (Node::Root, _) => offers.extend(self.root_edges().map(Offer::Edge)),
            (Node::Span(span), Some(group)) => {
                offers.extend(self.group_edges(span, group).map(Offer::Edge))
            }
            (Node::Span(span), None) => {
                self.direct_offers(span, offers);
                offers.extend(self.units(span).map(|(edge, _)| Offer::Edge(edge)));
            }
            (Node::Empty(state), _) => {
                let productions = self.problem.network.empty_to.get(state.index()).iter();
                let applications = productions
                    .map(|&production| Application { production, ..Application::default() });
                offers.extend(applications.map(|application| Offer::Edge(self.apply(application))));
            }
            (Node::Pieces { application, len }, _) => {
                offers.push(Offer::Edge(self.join(application, len as usize)))
            }
            (Node::Ending(_) | Node::Token(_), _) => {}
        }
    }
}
