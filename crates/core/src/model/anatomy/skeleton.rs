//! The bones that move a model's surface, with where they and their skin lie.

use nalgebra::Vector3;

use crate::model::scene::{Posed, Rig};

/// From the middle of the skin, in its √area. So are all lengths in this folder.
pub(super) type Point = Vector3<f64>;

/// Joints that all lie nearer together than this have no places of their own.
const SPREAD: f64 = 0.03;
/// The mirror is judged on so many bones, the largest. Half as many propose one.
const JUDGES: usize = 96;
/// How near its twin a bone's mirror image is, in a figure that is modelled with care.
const TWINNED: f64 = 0.03;

#[derive(Clone, Default)]
pub(super) struct Bone {
    pub parent: Option<usize>,
    /// Those that move any skin, be it through their own children.
    pub children: Vec<usize>,
    pub joint: Point,
    /// The share of the skin that it moves, and the middle of that.
    pub area: f64,
    pub middle: Point,
    /// The vertices that it moves most, with their areas.
    pub skin: Vec<(Point, f64)>,
}

pub(super) struct Skeleton {
    /// One for each node.
    pub bones: Vec<Bone>,
    pub tops: Vec<usize>,
}

impl Skeleton {
    /// There is none if the joints have no places. What hangs on a body that has a skin is held or worn, and does not
    /// count.
    pub fn of(posed: &Posed) -> Option<Self> {
        let (rig, areas, positions) = (Rig::of(posed)?, posed.vertex_areas(), &posed.flat.mesh.positions);
        let (mut bones, tree) = (vec![Bone::default(); rig.is_joint.len()], &rig.pose.tree);
        let mut is_covered = vec![false; bones.len()];
        for is_skin in [true, false] {
            let pieces = rig.pieces().filter(|&(_, showing, geometry)| {
                rig.pose.skin(showing, geometry).map_or(!is_skin && !is_covered[showing.node], |_| is_skin)
            });
            for vertex in pieces.flat_map(|(first, _, geometry)| first..first + geometry.mesh.positions.len()) {
                let (point, area) = (Point::from(positions[vertex]), areas[vertex]);
                for (bone, weight) in rig.bones_at(vertex) {
                    bones[bone].area += area * weight;
                    bones[bone].middle += point * (area * weight);
                }
                let strongest = rig.bones_at(vertex).max_by_key(|share| share.1.to_bits()).filter(|_| area > 0.0);
                strongest.into_iter().for_each(|(bone, _)| bones[bone].skin.push((point, area)));
            }
            for &(node, parent) in tree {
                is_covered[node] = bones[node].area > 0.0 || parent.is_some_and(|parent| is_covered[parent]);
            }
        }

        let total: f64 = bones.iter().map(|bone| bone.area).sum();
        let centre = bones.iter().map(|bone| bone.middle).sum::<Point>() / total;
        let (own, mut tops) = (|point: Point| (point - centre) / total.sqrt(), Vec::new());
        for &(node, parent) in tree.iter().rev().filter(|node| rig.is_joint[node.0]) {
            let bone = &mut bones[node];
            bone.joint = own(rig.pose.places[node].column(3).xyz());
            bone.middle = if bone.area > 0.0 { own(bone.middle / bone.area) } else { bone.joint };
            bone.area /= total;
            bone.skin.iter_mut().for_each(|(point, area)| (*point, *area) = (own(*point), *area / total));
            bone.parent = parent.and_then(|parent| rig.bone_of(parent));
            if bone.area > 0.0 || !bone.children.is_empty() {
                bone.parent.map_or(&mut tops, |parent| &mut bones[parent].children).push(node);
            }
        }
        let skeleton = Self { bones, tops };
        let all = skeleton.all();
        let joints = || all.iter().map(|&bone| skeleton.bones[bone].joint);
        let first = joints().next()?;
        let has_places =
            joints().all(|joint| joint.sum().is_finite()) && joints().any(|at| (at - first).norm() > SPREAD);
        has_places.then_some(skeleton)
    }

    /// A bone and all that hang on it, each after its parent.
    pub fn under(&self, bone: usize) -> Vec<usize> {
        let (mut all, mut done) = (vec![bone], 0);
        while let Some(&next) = all.get(done) {
            all.extend(&self.bones[next].children);
            done += 1;
        }
        all
    }

    /// The bones that move any skin, each after its parent.
    pub fn all(&self) -> Vec<usize> {
        self.tops.iter().flat_map(|&top| self.under(top)).collect()
    }

    /// A bone and those that it hangs on.
    pub fn lineage(&self, bone: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(bone, |&bone| self.bones[bone].parent)
    }

    /// For each bone, a measure of it joined with that of all that hang on it.
    pub fn gathered<T: Copy>(&self, of: impl Fn(&Bone) -> T, join: impl Fn(T, T) -> T) -> Vec<T> {
        let mut values: Vec<T> = self.bones.iter().map(of).collect();
        for bone in self.all().into_iter().rev() {
            if let Some(parent) = self.bones[bone].parent {
                values[parent] = join(values[parent], values[bone]);
            }
        }
        values
    }

    pub fn points<'a>(&'a self, bones: &'a [usize]) -> impl Iterator<Item = Point> + Clone + 'a {
        bones.iter().flat_map(|&bone| &self.bones[bone].skin).map(|vertex| vertex.0)
    }

    /// The area that some bones move, and its middle.
    pub fn weigh(&self, bones: &[usize]) -> (f64, Point) {
        let all = || bones.iter().map(|&bone| &self.bones[bone]);
        let area: f64 = all().map(|bone| bone.area).sum();
        (area, all().map(|bone| bone.middle * bone.area).sum::<Point>() / area.max(f64::MIN_POSITIVE))
    }

    /// Hangs a bone on another, which does not hang on it.
    pub fn hang(&mut self, bone: usize, on: usize) {
        let parent = self.bones[bone].parent.replace(on);
        parent.map_or(&mut self.tops, |parent| &mut self.bones[parent].children).retain(|&child| child != bone);
        self.bones[on].children.push(bone);
    }

    /// The plane in which the most skin has its mirror image, on a bone that is as deep in the hierarchy.
    pub fn mirror(&self) -> Mirror {
        let mut judges: Vec<&Bone> = self.all().into_iter().map(|bone| &self.bones[bone]).collect();
        judges.sort_by(|a, b| b.area.total_cmp(&a.area));
        judges.truncate(JUDGES);
        let depths: Vec<usize> = judges.iter().map(|bone| self.lineage(bone.parent).count()).collect();
        // Twins have like areas, so they are near each other in that order.
        let twins = judges.windows(3).take(JUDGES / 2).flat_map(|three| [[three[0], three[1]], [three[0], three[2]]]);
        let between = twins.filter_map(|[a, b]| {
            let normal = (a.middle - b.middle).try_normalize(TWINNED)?;
            Some(Mirror { normal, offset: normal.dot(&(a.middle + b.middle)) / 2.0 })
        });
        let fit = |mirror: &Mirror| {
            let of_bone = |(own, bone): (usize, &&Bone)| {
                let image = mirror.reflect(bone.middle);
                // All the bones of a flat figure are their own images in the plane that it is flat in.
                let with = |(number, other): (usize, &&Bone)| {
                    let share = bone.area.min(other.area) * if number == own { 0.5 } else { 1.0 };
                    share / (1.0 + (image - other.middle).norm_squared() / TWINNED.powi(2))
                };
                judges.iter().enumerate().filter(|other| depths[other.0] == depths[own]).map(with).fold(0.0, f64::max)
            };
            judges.iter().enumerate().map(of_bone).sum::<f64>().to_bits()
        };
        let along_axes = [2, 1, 0].map(|axis| Mirror { normal: Point::ith(axis, 1.0), offset: 0.0 });
        between.chain(along_axes).max_by_key(fit).unwrap_or(along_axes[2])
    }
}

#[derive(Clone, Copy)]
pub(super) struct Mirror {
    pub normal: Point,
    offset: f64,
}

impl Mirror {
    /// How far a point is from the plane, along the normal.
    pub fn across(&self, point: Point) -> f64 {
        self.normal.dot(&point) - self.offset
    }

    pub fn reflect(&self, point: Point) -> Point {
        point - self.normal * (2.0 * self.across(point))
    }
}
