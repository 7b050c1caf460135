//! The sum over the splits of a node, which is where a very ambiguous forest spends its time.

use aglr_forest::Graph;
use aglr_forest::graph::Pairs;
use aglr_grammar::digraph::Lists;

use super::semiring::Semiring;

/// A mirror pays for itself once each link is in this many pairs.
const PAIRS_PER_LINK: usize = 8;

/// The values of the nodes once more, in the order of the graph's links.
///
/// The children of a node lie all over the array of values, one in each level. Here they are side
/// by side, so that two lists with the same positions are simply two slices to multiply.
pub(super) struct Mirror<V> {
    values: Vec<V>,
    /// The split position of each link.
    positions: Vec<u32>,
    /// For each node, the links that name it.
    links: Lists<u32>,
}

impl<V: Clone> Mirror<V> {
    pub(super) fn is_worthwhile(graph: &Graph, families: usize) -> bool {
        let links = graph.links().len();
        !std::mem::needs_drop::<V>() && links > 0 && families >= PAIRS_PER_LINK * links
    }

    /// The memory that the mirror of a graph takes.
    pub(super) fn bytes(graph: &Graph) -> usize {
        graph.links().len() * (size_of::<V>() + 8) + graph.ids().len() * 4
    }

    pub(super) fn new(graph: &Graph, zero: V) -> Self {
        let links = graph.links();
        let nodes = graph.ids().len();
        let named = links.iter().zip(0..).map(|(link, index)| (link.node as usize, index));
        Mirror {
            values: vec![zero; links.len()],
            positions: links.iter().map(|link| link.at).collect(),
            links: Lists::group(nodes, named.filter(|&(node, _)| node < nodes)),
        }
    }

    /// Copies the values of the nodes from index `start` on.
    pub(super) fn record(&mut self, start: usize, values: &[V]) {
        for (node, value) in (start..).zip(values) {
            for &link in self.links.get(node) {
                self.values[link as usize] = value.clone();
            }
        }
    }

    /// The values of the left and the right children, if no link between two pairs is left out.
    #[inline]
    pub(super) fn slices(&self, graph: &Graph, pairs: &Pairs<'_>) -> Option<(&[V], &[V])> {
        let (left, right) = pairs.lists();
        let len = left.len();
        let left = graph.links().element_offset(left.first().filter(|_| len == right.len())?)?;
        let right = graph.links().element_offset(right.first()?)?;
        let ends = &self.positions[left..][..len];
        let starts = &self.positions[right..][..len];
        let first = ends[0];
        let last = ends[len - 1];
        // Two sorted lists without gaps are equal if their ends are, which saves comparing them.
        let gapless = (last - first) as usize == len - 1;
        let meet = (first, last) == (starts[0], starts[len - 1]) && (gapless || ends == starts);
        meet.then(|| (&self.values[left..][..len], &self.values[right..][..len]))
    }
}

/// Room to line up the values of children that no [`Mirror`] has side by side.
pub(super) struct Splits<V> {
    nodes: Vec<(u32, u32)>,
    left: Vec<V>,
    right: Vec<V>,
}

impl<V> Default for Splits<V> {
    fn default() -> Self {
        Splits { nodes: Vec::new(), left: Vec::new(), right: Vec::new() }
    }
}

impl<V: Clone> Splits<V> {
    /// The sum over the pairs of the products of their values.
    #[inline]
    pub(super) fn sum<S>(&mut self, semiring: &S, pairs: Pairs<'_>, values: &[V]) -> V
    where
        S: Semiring<Value = V>,
    {
        // Copying values that own memory would cost more than lining them up saves.
        if std::mem::needs_drop::<V>() {
            let mut sum = semiring.zero();
            for (left, right) in pairs {
                semiring.add_product(&mut sum, &values[left.index()], &values[right.index()]);
            }
            return sum;
        }
        // The join has no branch on the positions, and the values are fetched only after it, so
        // that their cache misses overlap.
        let (left, right) = pairs.lists();
        let mut at_left = 0;
        let mut at_right = 0;
        let mut met = 0;
        self.nodes.resize(self.nodes.len().max(left.len()), (0, 0));
        while let (Some(a), Some(b)) = (left.get(at_left), right.get(at_right)) {
            self.nodes[met] = (a.node, b.node);
            met += usize::from(a.at == b.at);
            at_left += usize::from(a.at <= b.at);
            at_right += usize::from(b.at <= a.at);
        }
        self.left.clear();
        self.left.extend(self.nodes[..met].iter().map(|pair| values[pair.0 as usize].clone()));
        self.right.clear();
        self.right.extend(self.nodes[..met].iter().map(|pair| values[pair.1 as usize].clone()));
        semiring.dot(&self.left, &self.right)
    }
}
