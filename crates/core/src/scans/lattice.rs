//! A smooth displacement of space: trilinear on those cells of a grid that the template passes through.

use super::links::Link;
use super::scan::Scan;
use crate::error::Result;
use crate::geometry::graph::laplacian::{Factor, Laplacian};
use crate::geometry::vector::corners;
use crate::geometry::{Network, Vector};

/// Steps of conjugate gradients for one set of links.
const STEPS: usize = 10;

/// The nodes around a point, with their weights.
type Carriers = [(u32, f32); 8];

/// It depends on the template alone.
pub(super) struct Lattice {
    grid: Grid,
    /// For each node of the grid, its number among those in use.
    numbers: Vec<u32>,
    network: Network,
    /// The weight of an edge.
    stiffness: f32,
    /// Of the equations as they are if every sample pulls, to precondition those that are met.
    laplacian: Laplacian,
    factor: Factor,
}

impl Lattice {
    /// A displacement is evened out over about `smoothness`.
    pub fn new(template: &Scan, spacing: f32, smoothness: f32) -> Result<Self> {
        /// Space beyond this many radii moves as its nearest cell does.
        const FARTHEST: f32 = 4.0;
        let extent = template.points.iter().fold(Vector::zeros(), |most, point| most.sup(&point.abs()));
        let reach = extent.map(|side| (side.min(FARTHEST) / spacing) as i32 + 1).into();
        let grid = Grid { spacing, reach };
        let mut is_used = vec![false; grid.index(reach) + 1];
        for &triangle in &template.triangles {
            let [a, b, c] = corners(&template.points, triangle);
            let ([x, y, z], [right, top, front]) = (grid.cell(a.inf(&b).inf(&c)).0, grid.cell(a.sup(&b).sup(&c)).0);
            for (y, z) in (y..=top + 1).flat_map(|y| (z..=front + 1).map(move |z| (y, z))) {
                is_used[grid.index([x, y, z])..=grid.index([right + 1, y, z])].fill(true);
            }
        }
        let used: Vec<usize> = (0..is_used.len()).filter(|&node| is_used[node]).collect();
        let mut numbers = vec![u32::MAX; is_used.len()];
        (0..).zip(&used).for_each(|(number, &node)| numbers[node] = number);
        let stiffness = (smoothness / spacing).powi(2) / used.len() as f32;
        let network = Network::from_fn(used.len(), |number, links| {
            let others = grid.neighbours(used[number]).map(|node| numbers[node]).filter(|&other| other != u32::MAX);
            links.extend(others.map(|other| (other, stiffness)));
        });
        let mut loads = vec![1e-3 * stiffness; used.len()];
        for sample in &template.samples[2] {
            grid.carriers(&numbers, sample.point)
                .into_iter()
                .for_each(|(node, weight)| loads[node as usize] += 0.3 * weight * sample.share);
        }
        let laplacian = Laplacian::new(&network, |weight| weight)?;
        Ok(Self { grid, numbers, network, stiffness, factor: laplacian.factorise(&loads)?, laplacian })
    }

    pub fn len(&self) -> usize {
        self.network.len()
    }

    fn carriers(&self, point: Vector) -> Carriers {
        self.grid.carriers(&self.numbers, point)
    }

    pub fn at(&self, field: &[Vector], point: Vector) -> Vector {
        blend(field, &self.carriers(point))
    }

    /// The change of a displacement that best weighs some links against its smoothness.
    pub fn step(&self, field: &[Vector], links: &[Link]) -> Vec<Vector> {
        let carriers: Vec<Carriers> = links.iter().map(|link| self.carriers(link.rest)).collect();
        // The gradient of the energy, if the nodes have these values and each link lacks so much of its way.
        let gradient = |values: &[Vector], excess: &dyn Fn(&Link, &Carriers) -> Vector| {
            let strain = |node: usize| {
                self.network.neighbours(node).map(|other| values[node] - values[other as usize]).sum::<Vector>()
            };
            let mut sums: Vec<Vector> =
                (0..values.len()).map(|node| (strain(node) + 1e-3 * values[node]) * self.stiffness).collect();
            for (link, carriers) in links.iter().zip(&carriers) {
                let pull = link.weigh(excess(link, carriers));
                carriers.iter().for_each(|&(node, weight)| sums[node as usize] += pull * weight);
            }
            sums
        };
        let dot = |a: &[Vector], b: &[Vector]| a.iter().zip(b).map(|(a, b)| f64::from(a.dot(b))).sum::<f64>();
        let mut residual = gradient(field, &|link, _| -link.way);
        let (mut change, mut direction, mut last) =
            (vec![Vector::zeros(); self.len()], vec![Vector::zeros(); self.len()], f64::MAX);
        for _ in 0..STEPS {
            let mut eased: Vec<[f32; 4]> = residual.iter().map(|own| own.push(0.0).into()).collect();
            self.laplacian.solve(&self.factor, &mut eased);
            let eased: Vec<Vector> = eased.into_iter().map(|[x, y, z, _]| Vector::new(x, y, z)).collect();
            let size = dot(&residual, &eased);
            if size < 1e-30 {
                break;
            }
            let kept = (size / std::mem::replace(&mut last, size)) as f32;
            direction.iter_mut().zip(eased).for_each(|(own, eased)| *own = *own * kept - eased);
            let response = gradient(&direction, &|_, carriers| blend(&direction, carriers));
            let length = (size / dot(&direction, &response)) as f32;
            change.iter_mut().zip(&direction).for_each(|(own, step)| *own += step * length);
            residual.iter_mut().zip(response).for_each(|(own, step)| *own += step * length);
        }
        change
    }
}

fn blend(field: &[Vector], carriers: &Carriers) -> Vector {
    carriers.iter().map(|&(node, weight)| field[node as usize] * weight).sum()
}

#[derive(Clone, Copy)]
struct Grid {
    spacing: f32,
    /// How many nodes it has to either side of the centroid, along each axis.
    reach: [i32; 3],
}

impl Grid {
    fn index(self, node: [i32; 3]) -> usize {
        (0..3).rev().fold(0, |index, axis| index * (2 * self.reach[axis] + 1) + node[axis] + self.reach[axis]) as usize
    }

    /// By rising index.
    fn neighbours(self, index: usize) -> impl Iterator<Item = usize> {
        let sides = self.reach.map(|reach| 2 * reach as usize + 1);
        let strides = [1, sides[0], sides[0] * sides[1]];
        let place = move |axis: usize| index / strides[axis] % sides[axis];
        let below = (0..3).rev().filter(move |&axis| place(axis) > 0).map(move |axis| index - strides[axis]);
        below.chain((0..3).filter(move |&axis| place(axis) + 1 < sides[axis]).map(move |axis| index + strides[axis]))
    }

    /// The lowest node of a point's cell, and where the point is within that.
    fn cell(self, point: Vector) -> ([i32; 3], [f32; 3]) {
        let place = [0, 1, 2].map(|axis| {
            (point[axis] / self.spacing + self.reach[axis] as f32).clamp(0.0, 2.0 * self.reach[axis] as f32 - 1e-3)
        });
        ([0, 1, 2].map(|axis| place[axis] as i32 - self.reach[axis]), place.map(|x| x - x as i32 as f32))
    }

    /// Rounding may put a point just into a cell that is not in use, whose other nodes then have no weight.
    fn carriers(self, numbers: &[u32], point: Vector) -> Carriers {
        let (low, shares) = self.cell(point);
        std::array::from_fn(|corner| {
            let is_high = [0, 1, 2].map(|axis| corner >> axis & 1 == 1);
            let weight = (0..3).map(|axis| if is_high[axis] { shares[axis] } else { 1.0 - shares[axis] }).product();
            let number = numbers[self.index([0, 1, 2].map(|axis| low[axis] + i32::from(is_high[axis])))];
            if number == u32::MAX { (0, 0.0) } else { (number, weight) }
        })
    }
}
