//! Flat adjacency lists and their strongly connected components.
//!
//! ```
//! use aglr_grammar::digraph::{Components, Lists};
//!
//! // 0 → 1, 1 → 2 and 2 → 1
//! let edges = Lists::group(3, [(0, 1), (1, 2), (2, 1)].into_iter());
//! let components = Components::of(&edges);
//! assert_eq!(components.get(0), [1, 2]);
//! assert_eq!(components.get(1), [0]);
//! ```

/// Numbered lists in one allocation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lists<T> {
    bounds: Vec<u32>,
    values: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Lists { bounds: vec![0], values: Vec::new() }
    }
}

impl<T: Copy> Lists<T> {
    /// Sorts `(list, value)` pairs into `lists` lists, keeping their order within each.
    ///
    /// # Panics
    ///
    /// Panics if a pair names a list that is not below `lists`.
    pub fn group(lists: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        // A counting sort. Counts are kept two places up, so that after summing, `bounds[list + 1]`
        // is where the list begins, and after filling it is where the list ends.
        let mut bounds = vec![0u32; lists + 2];
        pairs.clone().for_each(|(list, _)| bounds[list + 2] += 1);
        for list in 2..bounds.len() {
            bounds[list] += bounds[list - 1];
        }
        let total = bounds.pop().unwrap_or(0) as usize;
        let mut values = pairs.clone().next().map_or_else(Vec::new, |(_, any)| vec![any; total]);
        pairs.for_each(|(list, value)| {
            values[bounds[list + 1] as usize] = value;
            bounds[list + 1] += 1;
        });
        Lists { bounds, values }
    }
}

impl<T> Lists<T> {
    /// Appends a list.
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.values.extend(list);
        self.bounds.push(self.values.len() as u32);
    }

    /// The number of lists.
    #[inline]
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// Whether there is no list.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One list.
    ///
    /// # Panics
    ///
    /// Panics if there is no such list.
    #[inline]
    pub fn get(&self, list: usize) -> &[T] {
        &self.values[self.bounds[list] as usize..self.bounds[list + 1] as usize]
    }

    /// All lists.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[T]> + ExactSizeIterator {
        (0..self.len()).map(|list| self.get(list))
    }
}

/// Finds strongly connected components.
///
/// Tarjan, "Depth-First Search and Linear Graph Algorithms", with an explicit stack.
#[derive(Debug)]
pub struct Components;

/// A node on the path of the depth-first search.
struct Frame {
    node: u32,
    /// Its height on the stack of open nodes, from 1.
    height: u32,
    /// How many of its edges have been followed.
    followed: u32,
}

impl Components {
    /// The components of the graph, each after all those that it reaches.
    pub fn of(edges: &Lists<u32>) -> Lists<u32> {
        const UNSEEN: u32 = 0;
        // This is above every height, so an edge into a finished component changes no minimum.
        const DONE: u32 = u32::MAX;
        let mut components = Lists::default();
        // For each open node, the least height on `open` that it reaches: Tarjan's low-link.
        let mut low = vec![UNSEEN; edges.len()];
        let mut open: Vec<u32> = Vec::new();
        let mut path: Vec<Frame> = Vec::new();
        for root in 0..edges.len() as u32 {
            let mut entering = (low[root as usize] == UNSEEN).then_some(root);
            loop {
                if let Some(node) = entering.take() {
                    open.push(node);
                    low[node as usize] = open.len() as u32;
                    path.push(Frame { node, height: open.len() as u32, followed: 0 });
                }
                let Some(Frame { node, height, followed }) = path.last_mut() else { break };
                let node = *node as usize;
                match edges.get(node).get(*followed as usize) {
                    // The edge is looked at again on return, which takes over the child's low-link.
                    Some(&next) if low[next as usize] == UNSEEN => entering = Some(next),
                    Some(&next) => {
                        low[node] = low[node].min(low[next as usize]);
                        *followed += 1;
                    }
                    None => {
                        if low[node] == *height {
                            let members = open.drain(*height as usize - 1..);
                            components.push(members.inspect(|&done| low[done as usize] = DONE));
                        }
                        path.pop();
                    }
                }
            }
        }
        components
    }

    /// Whether a component of the graph holds a cycle.
    pub fn is_cyclic(component: &[u32], edges: &Lists<u32>) -> bool {
        component.len() > 1 || edges.get(component[0] as usize).contains(&component[0])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_come_after_what_they_reach() {
        let edges = [(0, 1), (1, 2), (2, 1), (2, 3), (4, 4), (4, 0)];
        let edges = Lists::group(5, edges.into_iter());
        let components = Components::of(&edges);
        assert_eq!(components.iter().collect::<Vec<_>>(), [&[3][..], &[1, 2], &[0], &[4]]);
        let cyclic: Vec<_> = components.iter().map(|c| Components::is_cyclic(c, &edges)).collect();
        assert_eq!(cyclic, [false, true, false, true]);
    }
}
