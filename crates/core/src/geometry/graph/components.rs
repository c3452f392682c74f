//! The connected parts of a graph.

/// For each of `count` nodes its connected part, numbered in order of first appearance; and how many parts there are.
pub fn parts(count: usize, edges: impl Iterator<Item = [u32; 2]>) -> (Vec<u32>, usize) {
    let mut sets = DisjointSets::new(count);
    edges.for_each(|[a, b]| sets.join(a, b));
    let (mut parts, mut found) = (vec![0; count], 0);
    for node in 0..count {
        let root = sets.root(node as u32) as usize;
        parts[node] = if root == node { found } else { parts[root] };
        found += u32::from(root == node);
    }
    (parts, found as usize)
}

/// Union–find. A set goes by its least member.
pub struct DisjointSets(Vec<u32>);

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    #[inline]
    pub fn root(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            self.0[member as usize] = self.0[self.0[member as usize] as usize];
            member = self.0[member as usize];
        }
        member
    }

    #[inline]
    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b) as usize] = a.min(b);
    }
}
