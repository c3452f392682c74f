//! Figures of any build, pose and meshing, whose true match is known: each is one figure at rest, meshed anew and
//! then moved by its bones.

use fast_surface_nets::ndshape::{RuntimeShape, Shape};
use fast_surface_nets::{SurfaceNetsBuffer, surface_nets};
use fastrand::Rng;
use nalgebra::{Matrix3, Matrix4, Rotation3};

use crate::cancel::Cancel;
use crate::geometry::Mesh;
use crate::geometry::search::kd_tree::KdTree;
use crate::model::{Geometry, Influences, Input, Model, Node, Skin};
use crate::testing::{Point, input_of, reshaped, scrambled};

/// The bone that it hangs on, its two ends, its radius, and how far it swings at most.
type Bone = (usize, [f64; 3], [f64; 3], f64, f64);

/// The bones on the mirror plane, and those of the left side. It stands with +y up and faces +z.
pub(super) struct Skeleton(&'static [Bone], &'static [Bone]);

/// Its arms are much like its legs, and little but its feet, belly and nose tells its front.
pub(super) const BIPED: Skeleton = Skeleton(
    &[
        (0, [0.0, 0.0, 0.0], [0.0, 0.2, 0.0], 0.135, 0.0),
        (0, [0.0, 0.2, 0.0], [0.0, 0.42, 0.0], 0.135, 0.3),
        (1, [0.0, 0.5, 0.0], [0.0, 0.66, 0.0], 0.055, 0.3),
        (2, [0.0, 0.72, 0.01], [0.0, 0.76, 0.01], 0.1, 0.3),
        (3, [0.0, 0.72, 0.05], [0.0, 0.69, 0.17], 0.052, 0.0),
        (0, [0.0, 0.06, 0.06], [0.0, 0.14, 0.06], 0.125, 0.0),
    ],
    &[
        (1, [0.12, 0.46, 0.0], [0.44, 0.44, 0.0], 0.056, 0.8),
        (6, [0.44, 0.44, 0.0], [0.78, 0.44, 0.0], 0.045, 1.0),
        (0, [0.09, -0.06, 0.0], [0.2, -0.44, 0.0], 0.07, 0.45),
        (8, [0.2, -0.44, 0.0], [0.28, -0.8, 0.0], 0.052, 0.5),
        (9, [0.28, -0.81, 0.0], [0.28, -0.83, 0.22], 0.048, 0.2),
    ],
);

/// Its tail is much like a fifth leg.
pub(super) const QUADRUPED: Skeleton = Skeleton(
    &[
        (0, [0.0, 0.1, -0.3], [0.0, 0.1, 0.0], 0.14, 0.0),
        (0, [0.0, 0.1, 0.0], [0.0, 0.1, 0.3], 0.15, 0.3),
        (1, [0.0, 0.15, 0.36], [0.0, 0.38, 0.54], 0.07, 0.6),
        (2, [0.0, 0.41, 0.55], [0.0, 0.36, 0.74], 0.078, 0.4),
        (0, [0.0, 0.17, -0.4], [0.0, 0.2, -0.8], 0.042, 0.8),
    ],
    &[
        (1, [0.1, 0.03, 0.3], [0.17, -0.27, 0.3], 0.056, 0.45),
        (5, [0.17, -0.27, 0.3], [0.2, -0.56, 0.33], 0.045, 0.6),
        (0, [0.1, 0.03, -0.3], [0.17, -0.26, -0.27], 0.066, 0.45),
        (7, [0.17, -0.26, -0.27], [0.2, -0.56, -0.37], 0.045, 0.6),
    ],
);

/// How a figure may differ from the one at rest.
#[derive(Clone, Copy)]
pub(super) struct Variety {
    /// The most that the logarithm of a bone's length, and of its girth, changes by.
    pub build: f64,
    /// The share of each bone's swing that is used.
    pub pose: f64,
    /// Whether it is turned, moved and renumbered at random.
    pub is_scrambled: bool,
}

pub(super) struct Figure {
    pub mesh: Mesh,
    /// Where each vertex is at rest.
    pub rest: Vec<[f64; 3]>,
}

/// The signed distance from a bone's surface.
fn distance(&(_, from, to, radius, _): &Bone, point: Point) -> f64 {
    let (offset, along) = (point - Point::from(from), Point::from(to) - Point::from(from));
    (offset - along * (offset.dot(&along) / along.norm_squared()).clamp(0.0, 1.0)).norm() - radius
}

/// How near a point is to a bone: it falls by a factor of e over this width.
fn nearness(bone: &Bone, point: Point, width: f64) -> f64 {
    (-distance(bone, point) / width).exp()
}

fn either_way(random: &mut Rng) -> f64 {
    2.0 * random.f64() - 1.0
}

/// The smooth union of the bones, on a grid of a random turn and step.
fn meshed(bones: &[Bone], random: &mut Rng) -> Mesh {
    let (step, turn) = (0.022 + 0.008 * random.f64(), Rotation3::new(Point::from_fn(|_, _| 4.0 * random.f64())));
    let side = (2.2 / step) as u32;
    let grid = RuntimeShape::<u32, 3>::new([side; 3]);
    let place = |node: [f32; 3]| turn * (Point::from(node.map(f64::from)) * step).add_scalar(-1.1);
    let height = |node: u32| {
        let point = place(grid.delinearize(node).map(|k| k as f32));
        let is_far = bones.iter().all(|bone| distance(bone, point) > 0.1);
        if is_far {
            0.1
        } else {
            -0.012 * bones.iter().map(|bone| nearness(bone, point, 0.012)).sum::<f64>().ln() as f32
        }
    };
    let mut nets = SurfaceNetsBuffer::default();
    surface_nets(&(0..grid.size()).map(height).collect::<Vec<_>>(), &grid, [0; 3], [side - 1; 3], &mut nets);
    let positions = nets.positions.into_iter().map(|node| place(node).into()).collect();
    Mesh::new(positions, nets.indices.as_chunks().0.to_vec()).unwrap()
}

impl Skeleton {
    fn bones(&self) -> Vec<Bone> {
        let right = |&(parent, [x, y, z], [u, v, w], radius, swing): &Bone| {
            (parent + if parent < self.0.len() { 0 } else { self.1.len() }, [-x, y, z], [-u, v, w], radius, swing)
        };
        self.0.iter().chain(self.1).copied().chain(self.1.iter().map(right)).collect()
    }

    pub fn figure(&self, variety: Variety, seed: u64) -> Figure {
        let (bones, mut random) = (self.bones(), Rng::with_seed(seed));
        let rest = meshed(&bones, &mut random);
        let mut builds: Vec<[f64; 2]> = (0..self.0.len() + self.1.len())
            .map(|_| [(); 2].map(|()| (variety.build * either_way(&mut random)).exp()))
            .collect();
        builds.extend_from_within(self.0.len()..);
        // For each bone: its rotation, and the matrix and the shift that move its points.
        let mut motions: Vec<(Rotation3<f64>, Matrix3<f64>, Point)> = Vec::new();
        for (&(parent, from, to, _, swing), [length, girth]) in bones.iter().zip(builds) {
            let (from, along) = (Point::from(from), (Point::from(to) - Point::from(from)).normalize());
            let (outer, joint) =
                motions.get(parent).map_or((Rotation3::identity(), from), |on| (on.0, on.1 * from + on.2));
            let axis = along.cross(&Point::from_fn(|_, _| either_way(&mut random)));
            let turn = outer * Rotation3::new(axis * swing * variety.pose);
            let matrix = turn * (Matrix3::identity() * girth + along * along.transpose() * (length - girth));
            motions.push((turn, matrix, joint - matrix * from));
        }
        let mesh = reshaped(&rest, |point| {
            let weights = || bones.iter().map(|bone| nearness(bone, point, 0.025));
            let places = weights().zip(&motions).map(|(weight, motion)| weight * (motion.1 * point + motion.2));
            places.sum::<Point>() / weights().sum::<f64>()
        });
        if !variety.is_scrambled {
            return Figure { mesh, rest: rest.positions };
        }
        let (mesh, numbers) = scrambled(&mesh, seed);
        let mut places = rest.positions.clone();
        numbers.iter().zip(rest.positions).for_each(|(&number, place)| places[number as usize] = place);
        Figure { mesh, rest: places }
    }
}

impl Skeleton {
    /// A figure with these bones for its skin. They are named in order, and the side is added to those of the limbs.
    pub fn rigged(&self, figure: &Figure, names: &str) -> Input {
        let (bones, names) = (self.bones(), names.split(' ').collect::<Vec<_>>());
        let weights = |&rest: &[f64; 3]| bones.iter().map(move |bone| nearness(bone, rest.into(), 0.025) as f32);
        let influences = Influences {
            width: bones.len(),
            joints: figure.rest.iter().flat_map(|_| 0..bones.len() as u16).collect(),
            weights: figure.rest.iter().flat_map(weights).collect(),
        };
        let mut model = Model::of(Geometry { influences, ..figure.mesh.clone().into() });
        for (number, bone) in bones.iter().enumerate() {
            let name = match number.checked_sub(self.0.len()) {
                None => names[number].into(),
                Some(k) => format!("{}.{}", names[self.0.len() + k % self.1.len()], ["L", "R"][k / self.1.len()]),
            };
            let node = model.add_node(Node { name, ..Node::default() });
            model.nodes[if number == 0 { 0 } else { bone.0 + 1 }].children.push(node);
        }
        let unbinds = vec![Matrix4::identity().as_slice().try_into().unwrap(); bones.len()];
        model.skins.push(Skin { joints: (1..=bones.len() as u32).collect(), unbinds, ..Skin::default() });
        model.nodes[0].skin = Some(0);
        input_of("figure", model)
    }
}

impl Figure {
    /// For each of its vertices, the true partner on another figure of its skeleton.
    pub fn truth(&self, other: &Self) -> Vec<u32> {
        let tree = KdTree::new(&other.rest, &Cancel::default()).unwrap();
        self.rest.iter().map(|&place| tree.nearest(place)).collect()
    }
}
