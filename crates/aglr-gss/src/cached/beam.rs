//! Dropping the stacks that are much deeper than the shallowest.
//!
//! Some grammars let a bracket stay open for ever: a comment's text may include its closing mark,
//! or `END` may also be a name. The reading in which it is still open then lives to the end of the
//! input, and the GSS never comes back. But that reading's stack only grows, so it soon stands out.
//!
//! Under [`Preference::Shallow`](super::preference::Preference::Shallow) each edge scores -1, and
//! the score of a stack is minus its depth. Every stack that is kept is a real one, so a parse that
//! is found is a parse. Finding none proves nothing.

use super::graph::{Graph, Kind, VertexId};

/// A stack is dropped when it is this many symbols deeper than another.
const WIDTH: i64 = 24;

/// Drops the new edges that lead only to stacks outside the beam, and the tops that have no other.
pub(super) fn narrow(graph: &mut Graph) {
    // The score of each vertex's shallowest stack. For the vertices of earlier positions it is 0, as
    // they have handed theirs up.
    let mut best = vec![0; graph.vertices.len()];
    for vertex in (0..graph.vertices.len()).map(VertexId::new) {
        if graph.vertex(vertex).depth() == 0 {
            best[vertex.index()] = graph.best_score(vertex, |target| best[target.index()]);
        }
    }
    let Some(best_top) = graph.tops.iter().map(|top| best[top.index()]).max() else { return };
    let Graph { vertices, edges, tops, .. } = graph;
    for (vertex, &own_best) in vertices.iter_mut().zip(&best) {
        let least = match vertex.kind {
            Kind::Old(_) => continue,
            Kind::Goto => own_best - WIDTH,
            Kind::Top { .. } => best_top - WIDTH,
        };
        vertex.edges.retain(|id| {
            let edge = edges[id.index()];
            edge.score + best[edge.to.index()] >= least
        });
    }
    tops.retain(|top| !vertices[top.index()].edges.is_empty());
}
