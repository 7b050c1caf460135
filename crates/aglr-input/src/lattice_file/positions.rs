//! From the states and arcs of a file to the positions and tokens of a lattice.

use super::empty_arcs::{Closures, Reached};
use super::error::LatticeError;
use super::graph::{Graph, IMPOSSIBLE};
use crate::{Final, Lattice, Token, Vocabulary};

/// Numbers the states in topological order, and joins each word to the empty arcs before it. With
/// `merge`, all ways between two states through empty arcs count as one.
pub(super) fn into_lattice<'t>(
    mut graph: Graph<'t>,
    vocabulary: &Vocabulary,
    merge: bool,
) -> Result<Lattice<'t>, LatticeError> {
    graph.trim();
    let leaving = graph.arcs_by(|arc| arc.from);
    let order = graph.topological_order(&leaving)?;
    graph.bypass_idle_states(&order, &leaving);
    let text = graph.full_text();
    // A state that only empty arcs reach gets no position.
    let mut kept = vec![false; graph.endings.len()];
    kept[graph.start] = true;
    graph.arcs.iter().filter(|arc| arc.word.is_some()).for_each(|arc| kept[arc.to] = true);
    let sources: Vec<usize> = order.iter().copied().filter(|&state| kept[state]).collect();
    let mut positions = vec![0; kept.len()];
    sources.iter().zip(0..).for_each(|(&state, position)| positions[state] = position);

    let mut closures = Closures::new(&graph, &order, &leaving, merge);
    if let Some(size) = closures.size(&sources) {
        // Sorting the tokens takes as much room again.
        graph
            .budget
            .check(size.saturating_mul(2 * size_of::<Token>()))
            .map_err(LatticeError::too_many_ways)?;
    }
    let mut tokens = Vec::new();
    let mut finals = Vec::new();
    let mut steps = 0u32;
    for (&source, at) in sources.iter().zip(0..) {
        closures.start(source);
        for Reached { state, log_weight: before } in &mut closures {
            if graph.endings[state] != IMPOSSIBLE {
                finals.push(Final { at, log_weight: before + graph.endings[state] });
            }
            for arc in leaving.get(state).iter().map(|&arc| &graph.arcs[arc]) {
                let Some(span) = arc.word else { continue };
                let log_weight = before + arc.log_weight;
                let token = |t| Token::new(t, at, positions[arc.to], span).weighted(log_weight);
                // An unknown word has no terminal, but still needs a token to be reported.
                let mut terminals = vocabulary.terminals(&text[span.range()]);
                tokens.push(token(terminals.next()));
                tokens.extend(terminals.map(Some).map(token));
            }
            steps = steps.wrapping_add(1);
            if steps.is_multiple_of(256) {
                graph.budget.check(2 * (size_of_val(&tokens[..]) + size_of_val(&finals[..])))?;
            }
        }
    }
    Ok(Lattice::new(text, tokens).with_finals(finals))
}
