//! What a change of shape does to the flesh on each joint.

use nalgebra::{Matrix3, Matrix4, UnitQuaternion, Vector3};
use rustc_hash::FxHashMap;

use crate::geometry::placement::linear_part;
use crate::geometry::surface::deformation::Deformation;
use crate::geometry::vector::{best_rotation, vertex_areas};
use crate::geometry::{Mesh, sides};
use crate::model::{Pose, Showing};

/// How many vertices a joint's new place is read from, at most.
const WITNESSES: usize = 20_000;
/// What a vertex counts for that neither the joint nor its parent moves, as one on the other leg.
const STRANGER: f64 = 0.02;
/// A joint that moves less than this share of what hangs on it turns as all of that does.
const LEAST_OWN: f64 = 0.01;
/// Roots and hips have more than this share of the area hanging on them.
const TRUNK: f64 = 0.45;
/// What the way to the next joint counts for in a joint's turn, beside its flesh.
const BONE: f64 = 4.0;

/// Sums over some vertices x and their images y, by area: Σ (y, 1)·(x, 1)ᵀ and Σ |x|².
#[derive(Clone, Copy, Default)]
struct Flesh(Matrix4<f64>, f64);

impl Flesh {
    fn area(&self) -> f64 {
        self.0[(3, 3)]
    }

    /// The rotation and the change of size that take it nearest to its image. `more` adds to Σ y·xᵀ for the first.
    fn motion(&self, more: Matrix3<f64>) -> Option<(UnitQuaternion<f64>, f64)> {
        let means = self.0 / self.area();
        let (from, to) = (means.row(3).transpose().xyz(), means.column(3).xyz());
        let spread = self.1 / self.area() - from.norm_squared();
        let [own, both] = [0.0, 1.0].map(|share| (linear_part(&means) - to * from.transpose() + more * share) / spread);
        let turn = both.iter().all(|x| x.abs() < 1e9).then(|| best_rotation(&both.cast()).cast::<f64>())?;
        Some((turn, turn.to_rotation_matrix().matrix().dot(&own)))
    }
}

/// A model's surface in two shapes, and the nodes that move it.
pub(super) struct Body<'a> {
    pose: &'a Pose<'a>,
    mesh: &'a Mesh,
    shape: &'a Deformation,
    size: f64,
    movers: Vec<usize>,
    /// For each node, what it moves itself, and with all that hangs on it.
    own: Vec<Flesh>,
    all: Vec<Flesh>,
    /// For each node, on how many of its branches there is flesh, or 2 if that is so farther down.
    branches: Vec<u8>,
}

/// For each vertex of the flattened mesh, the node that moves it most.
pub fn movers(pose: &Pose, shown: &[Showing]) -> Vec<usize> {
    let mut movers = Vec::new();
    for showing in shown {
        for geometry in &pose.model.parts[showing.part].geometries {
            let mover = |vertex: usize| {
                let skin = pose.skin(showing, geometry)?;
                let strongest = geometry.influences.of(vertex).reduce(|a, b| if b.1 > a.1 { b } else { a })?;
                Some(*skin.joints.get(strongest.0)? as usize)
            };
            movers.extend((0..geometry.mesh.positions.len()).map(|vertex| mover(vertex).unwrap_or(showing.node)));
        }
    }
    movers
}

pub(super) fn origin(place: &Matrix4<f64>) -> Vector3<f64> {
    place.column(3).xyz()
}

impl<'a> Body<'a> {
    pub fn new(pose: &'a Pose<'a>, shown: &[Showing], (mesh, shape): (&'a Mesh, &'a Deformation)) -> Self {
        let (movers, size) = (movers(pose, shown), mesh.area().sqrt());
        let near = |all: &[[f64; 3]], vertex: usize| (Vector3::from(all[vertex]) - Vector3::from(all[0])) / size;
        let areas = vertex_areas(movers.len(), |vertex| near(&mesh.positions, vertex).cast(), &mesh.triangles);
        let mut own = vec![Flesh::default(); pose.places.len()];
        for (vertex, (&mover, area)) in movers.iter().zip(areas.into_iter().map(f64::from)).enumerate() {
            let (x, y) = (near(&mesh.positions, vertex), near(&shape.positions, vertex));
            own[mover].0 += y.push(1.0) * x.push(1.0).transpose() * area;
            own[mover].1 += x.norm_squared() * area;
        }
        let (mut all, mut branches) = (own.clone(), vec![0_u8; own.len()]);
        for (node, parent) in pose.tree.iter().rev().filter_map(|&(node, parent)| Some((node, parent?))) {
            all[parent] = Flesh(all[parent].0 + all[node].0, all[parent].1 + all[node].1);
            branches[parent] = (branches[parent] + u8::from(all[node].area() > 0.0)).max(branches[node]).min(2);
        }
        Self { pose, mesh, shape, size, movers, own, all, branches }
    }

    fn flesh(&self, node: usize) -> Flesh {
        let [own, all] = [self.own[node], self.all[node]];
        if own.area() > LEAST_OWN * all.area() { own } else { all }
    }

    /// How many times as large what a node moves has become.
    pub fn growth(&self, node: usize) -> f64 {
        self.flesh(node).motion(Matrix3::zeros()).map_or(1.0, |motion| motion.1)
    }

    /// How a node has turned, given the new origin of each: as the bones from it have, and about those as its flesh has.
    pub fn turn(&self, node: usize, origins: &[Vector3<f64>]) -> Option<UnitQuaternion<f64>> {
        let bone = |child: usize| {
            let (old, new) =
                (origin(&(self.pose.places[child] - self.pose.places[node])), origins[child] - origins[node]);
            new * old.transpose() * (BONE * self.all[child].area() / self.all[node].area() / self.size.powi(2))
        };
        let bones = self.pose.model.nodes[node].children.iter().map(|&child| bone(child as usize));
        Some(self.flesh(node).motion(bones.filter(|bone| bone.sum().is_finite()).sum())?.0)
    }

    /// The joints whose flesh hangs on that of another branch, each with the joint that moves that: a foot that is a
    /// child of the root, with its shin.
    pub fn loose_joints(&self, parents: &[Option<usize>]) -> Vec<[usize; 2]> {
        let mut borders: FxHashMap<[usize; 2], usize> = FxHashMap::default();
        for ends in sides(&self.mesh.triangles).map(|side| side.map(|end| self.movers[end as usize])) {
            *borders.entry(ends).or_default() += usize::from(ends[0] != ends[1]);
        }
        let lineage = |node: usize| std::iter::successors(Some(node), |&node| parents[node]);
        // Whatever hangs on a node counts as its flesh.
        let mut holders: FxHashMap<[usize; 2], usize> = FxHashMap::default();
        for (&[own, other], &count) in borders.iter().filter(|border| *border.1 > 0) {
            for node in lineage(own).take_while(|&node| lineage(other).all(|above| above != node)) {
                *holders.entry([node, other]).or_default() += count;
            }
        }
        let mut all: Vec<_> =
            holders.into_iter().map(|([node, other], count)| (node, std::cmp::Reverse(count), other)).collect();
        all.sort_unstable();
        all.dedup_by_key(|found| found.0);
        let is_loose = |&[node, holder]: &[usize; 2]| {
            !self.is_trunk(node) && !self.is_trunk(holder) && parents[node].is_none_or(|parent| self.is_trunk(parent))
        };
        all.into_iter().map(|(node, _, holder)| [node, holder]).filter(is_loose).collect()
    }

    /// The new place of a point of a node. Each vertex carries it as part of its own surroundings, and the near ones count.
    pub fn place(&self, old: Vector3<f64>, node: usize, parent: Option<usize>) -> Vector3<f64> {
        let (mut sum, mut total) = (Vector3::zeros(), 0.0);
        for (vertex, &mover) in self.movers.iter().enumerate().step_by(1 + self.movers.len() / WITNESSES) {
            let (offset, map) =
                (old - Vector3::from(self.mesh.positions[vertex]), self.shape.maps[vertex].cast::<f64>());
            let kin = if mover == node || Some(mover) == parent { 1.0 } else { STRANGER };
            // A vertex without faces has no surroundings.
            let weight =
                if map == Matrix3::zeros() { 0.0 } else { kin / ((offset / self.size).norm_squared() + 1e-3).powi(2) };
            (sum, total) =
                (sum + (Vector3::from(self.shape.positions[vertex]) + map * offset) * weight, total + weight);
        }
        sum / total
    }

    pub fn is_trunk(&self, node: usize) -> bool {
        self.all[node].area() > TRUNK
    }

    /// Whether it is of the trunk, and limbs branch off it.
    pub fn is_back(&self, node: usize) -> bool {
        self.is_trunk(node) && self.branches[node] > 1
    }

    /// How many times as long the legs have become: the height over the floor of the limb that the lowest vertex is on.
    pub fn stride(&self, places: &[Matrix4<f64>]) -> f64 {
        let up = self.pose.model.upwards();
        let heights =
            |points: &[[f64; 3]]| points.iter().map(|&point| up.dot(&Vector3::from(point))).collect::<Vec<_>>();
        let [old, new] = [&self.mesh.positions, &self.shape.positions].map(|points| heights(points));
        let [[floor, top], [new_floor, new_top]] =
            [&old, &new].map(|all| [f64::min, f64::max].map(|pick| all.iter().copied().reduce(pick).unwrap_or(0.0)));
        let mut leg = self.movers[old.iter().position(|&height| height == floor).unwrap_or(0)];
        for &(node, parent) in self.pose.tree.iter().rev() {
            leg = parent.filter(|&parent| node == leg && !self.is_trunk(parent)).unwrap_or(leg);
        }
        let hip = up.dot(&origin(&self.pose.places[leg])) - floor;
        // Some feet hang on the root.
        let ratio = match hip > 0.1 * (top - floor) && !self.is_trunk(leg) {
            true => (up.dot(&origin(&places[leg])) - new_floor) / hip,
            false => (new_top - new_floor) / (top - floor),
        };
        if ratio > 0.0 && ratio.is_finite() { ratio } else { 1.0 }
    }
}
