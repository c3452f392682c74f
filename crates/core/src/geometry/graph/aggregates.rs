//! Coarsening a graph by gathering its nodes round a maximal independent set, as algebraic multigrid does.

use crate::geometry::vector::Vector;

/// About a quarter of a mesh's vertices, each with some of its neighbours.
pub struct Aggregates {
    /// The node that stands for each aggregate, rising.
    pub roots: Vec<u32>,
    /// For each node, its aggregate.
    pub of_node: Vec<u32>,
}

impl Aggregates {
    /// The `forced` nodes are roots, and so is each `preferred` one that has no root beside it yet.
    pub fn new<Nodes: Iterator<Item = u32>>(
        neighbours: impl Fn(usize) -> Nodes,
        points: &[Vector],
        forced: impl Iterator<Item = u32>,
        preferred: impl Iterator<Item = u32>,
    ) -> Self {
        // For each node, the nearest root beside it.
        let mut nearest = vec![(f32::INFINITY, u32::MAX); points.len()];
        let others = preferred.chain(0..points.len() as u32).map(|node| (node, false));
        for (node, is_forced) in forced.map(|node| (node, true)).chain(others) {
            if is_forced || nearest[node as usize].1 == u32::MAX {
                nearest[node as usize] = (-1.0, node);
                for other in neighbours(node as usize) {
                    let distance = (points[other as usize] - points[node as usize]).norm_squared();
                    if distance < nearest[other as usize].0 {
                        nearest[other as usize] = (distance, node);
                    }
                }
            }
        }
        let roots: Vec<u32> = (0..points.len() as u32).filter(|&node| nearest[node as usize].1 == node).collect();
        let mut numbers = vec![0; points.len()];
        roots.iter().zip(0..).for_each(|(&root, number)| numbers[root as usize] = number);
        Self { of_node: nearest.iter().map(|found| numbers[found.1 as usize]).collect(), roots }
    }

    /// The values of the roots, out of one for each node.
    pub fn at_roots<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.roots.iter().map(|&root| values[root as usize]).collect()
    }

    /// Whether it has gained enough to be worth another level. Loose triangles gain nothing once they are points.
    pub fn is_coarser(&self) -> bool {
        3 * self.roots.len() < 2 * self.of_node.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cancel::Cancel;
    use crate::geometry::Network;

    #[test]
    fn every_vertex_is_a_root_or_beside_its_own_and_only_forced_roots_touch() {
        let mesh = crate::testing::sausage(true, 0.4);
        let points: Vec<Vector> = mesh.positions.iter().map(|point| point.map(|x| x as f32).into()).collect();
        let network = Network::of_mesh(&points, &mesh.triangles, &Cancel::default()).unwrap();
        let Aggregates { roots, of_node } =
            Aggregates::new(|node| network.neighbours(node), &points, [40, 41].into_iter(), [900].into_iter());
        assert!([40, 41, 900].iter().all(|node| roots.contains(node)) && 3 * roots.len() <= points.len());
        for (node, &aggregate) in of_node.iter().enumerate() {
            let root = roots[aggregate as usize];
            assert!(root as usize == node || network.of(node).iter().any(|link| link.0 == root));
        }
        assert!(network.edges().filter(|edge| edge.iter().all(|end| roots.contains(end))).eq([[40, 41]]));
    }
}
