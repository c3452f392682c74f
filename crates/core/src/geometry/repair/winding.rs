//! Winding every face the same way, outwards.

use nalgebra::Vector3;

use super::batches::{BATCH, visit_faces};
use super::edges::{Across, Edges};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::graph::components::parts;
use crate::geometry::mesh::Mesh;

/// How many patches are tried as the walls of cavities. Each takes a few passes over the mesh. The rest go as most of these do.
const MOST_CAVITIES: usize = 16;

/// The faces, grouped into patches that are joined across edges of exactly two faces.
pub(super) struct Patches {
    pub count: usize,
    pub of_face: Vec<u32>,
    /// Whether a face is wound against the first of its patch.
    against: Vec<bool>,
}

/// Sums over a patch, with N a face's normal of length twice its area, and r its centre less the patch's.
#[derive(Clone, Default)]
struct Sums {
    /// Σ |N|
    area: f64,
    /// The same, with the faces wound against the first counted negative.
    agreement: f64,
    centre: Vector3<f64>,
    /// Σ r·N, which for a closed patch is six times its signed volume.
    flux: f64,
    /// Σ |r·N|
    gross_flux: f64,
    /// Σ |r| |N|
    spread: f64,
    border_length: f64,
    /// The part of that where no other patch goes on.
    open_length: f64,
    /// Σ N
    facing: Vector3<f64>,
}

impl Sums {
    /// Those of all the patches that meet others at edges of three or more faces, each wound as most of it is.
    fn of_attached(patches: &[Self]) -> Self {
        let (attached, mut all) = (|| patches.iter().filter(|patch| patch.is_attached()), Self::default());
        all.area = attached().map(|patch| patch.area).sum();
        all.centre = attached().map(|patch| patch.centre * patch.area / all.area).sum();
        for patch in attached() {
            let arm = patch.centre - all.centre;
            all.flux += patch.agreement.signum() * (patch.flux + arm.dot(&patch.facing));
            all.spread += patch.spread + arm.norm() * patch.area;
            all.border_length += patch.open_length;
        }
        all
    }

    fn is_attached(&self) -> bool {
        self.open_length < self.border_length
    }

    fn is_nearly_closed(&self) -> bool {
        // Lids on a border of length L have an area of at most L²/4π, and about the patch's mean distance.
        let lids = self.border_length.powi(2) / std::f64::consts::TAU * self.spread / self.area;
        self.flux.abs() > 2.0 * lids + 1e-9 * self.spread
    }

    /// Whether the patch's first face points inwards, if its shape tells.
    fn is_inward(&self, total_area: f64) -> Option<bool> {
        // A bowl or a tube bulges mostly one way. A flat or wavy sheet has no outside.
        let bulging = self.flux.abs() > 0.4 * self.gross_flux && self.gross_flux > 0.05 * self.spread;
        // A scrap between such edges belongs to a larger shape, whichever way it bulges itself.
        let is_scrap = self.is_attached() && self.area < 0.1 * total_area;
        (self.is_nearly_closed() || bulging && !is_scrap).then_some(self.flux < 0.0)
    }
}

impl Patches {
    /// A breadth-first search. On a one-sided surface, a seam of disagreement remains.
    pub fn new(edges: &Edges, cancel: &Cancel) -> Result<Self> {
        let faces = edges.across.len();
        let mut patches = Self { count: 0, of_face: vec![0; faces], against: vec![false; faces] };
        let (mut queue, mut batch) = (std::collections::VecDeque::new(), Vec::with_capacity(BATCH));
        let mut seen = vec![false; faces];
        for seed in 0..faces {
            if std::mem::replace(&mut seen[seed], true) {
                continue;
            }
            patches.of_face[seed] = patches.count as u32;
            queue.push_back((seed, false));
            while !queue.is_empty() {
                cancel.check()?;
                batch.extend(
                    queue.drain(..queue.len().min(BATCH)).map(|(face, turned)| (face, turned, edges.across[face])),
                );
                for (face, turned, across) in batch.drain(..) {
                    patches.against[face] = turned;
                    for (next, against) in across.iter().filter_map(|across| across.face()) {
                        if !std::mem::replace(&mut seen[next], true) {
                            patches.of_face[next] = patches.count as u32;
                            queue.push_back((next, turned != against));
                        }
                    }
                }
            }
            patches.count += 1;
        }
        Ok(patches)
    }

    /// Turns faces over until each patch faces outwards, and returns how many it turned.
    ///
    /// A patch without an outside keeps the winding of most of its area, unless the largest thing that has one shows the
    /// file to be inside out: a patch, or all those that meet, as the walls of a scanned bone do.
    pub fn wind_outwards(&self, mesh: &mut Mesh, edges: &Edges, cancel: &Cancel) -> Result<usize> {
        let sums = self.sums(mesh, edges, cancel)?;
        let total = sums.iter().map(|sums| sums.area).sum();
        let attached = Some(Sums::of_attached(&sums)).filter(Sums::is_nearly_closed);
        let sided = sums.iter().filter(|sums| sums.is_inward(total).is_some()).chain(&attached);
        // Where a bone is cut open, the largest may be a mere pore, whose wall faces inwards rightly.
        let largest = sided.filter(|sums| sums.area > 0.05 * total).max_by(|a, b| a.area.total_cmp(&b.area));
        let inside_out = largest.is_some_and(|sums| (sums.flux < 0.0) == (sums.agreement >= 0.0));
        let mut inward: Vec<bool> =
            sums.iter().map(|sums| sums.is_inward(total).unwrap_or((sums.agreement < 0.0) != inside_out)).collect();
        // A closed patch that the file winds against the one around it is the wall of a cavity.
        let is_reversed = |patch: &usize| {
            sums[*patch].open_length == 0.0 && (inward[*patch] == (sums[*patch].agreement >= 0.0)) != inside_out
        };
        let mut reversed: Vec<usize> = (0..self.count).filter(is_reversed).collect();
        reversed.sort_by(|&a, &b| sums[b].area.total_cmp(&sums[a].area));
        let untried = reversed.split_off(reversed.len().min(MOST_CAVITIES));
        reversed.retain(|&patch| self.is_enclosed(patch, mesh, &inward));
        let are_cavities = 2 * reversed.len() > MOST_CAVITIES;
        reversed
            .into_iter()
            .chain(untried.into_iter().filter(|_| are_cavities))
            .for_each(|patch| inward[patch] ^= true);
        let mut turned = 0;
        for (face, triangle) in mesh.triangles.iter_mut().enumerate() {
            if self.against[face] != inward[self.of_face[face] as usize] {
                triangle.swap(1, 2);
                if let Some(uvs) = mesh.uvs.get_mut(face) {
                    uvs.swap(1, 2);
                }
                turned += 1;
            }
        }
        Ok(turned)
    }

    /// Whether the other patches, wound outwards, go round several faces of this one: Jacobson et al.'s generalised
    /// winding number, by Van Oosterom and Strackee's solid angle.
    fn is_enclosed(&self, patch: usize, mesh: &Mesh, inward: &[bool]) -> bool {
        let (own, others): (Vec<usize>, Vec<usize>) =
            (0..mesh.triangles.len()).partition(|&face| self.of_face[face] as usize == patch);
        let mut probes = own
            .iter()
            .step_by(own.len() / 5 + 1)
            .map(|&face| mesh.triangles[face].map(|vertex| Vector3::from(mesh.positions[vertex as usize]) / 3.0))
            .map(|thirds| thirds.iter().sum::<Vector3<f64>>());
        probes.all(|probe| {
            let angle = |&face: &usize| {
                let [a, b, c] = mesh.triangles[face]
                    .map(|vertex| (Vector3::from(mesh.positions[vertex as usize]) - probe).normalize());
                let half = a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a));
                if self.against[face] == inward[self.of_face[face] as usize] { half } else { -half }
            };
            others.iter().map(angle).sum::<f64>() > 0.8 * std::f64::consts::TAU
        })
    }

    fn sums(&self, mesh: &Mesh, edges: &Edges, cancel: &Cancel) -> Result<Vec<Sums>> {
        let mut patches = vec![Sums::default(); self.count];
        // Measuring from a point of the mesh keeps the digits of one that lies far from the origin.
        let origin = Vector3::from(mesh.positions[mesh.triangles[0][0] as usize]);
        let measure = |face: usize, [a, b, c]: [Vector3<f64>; 3]| {
            let sign = if self.against[face] { -1.0 } else { 1.0 };
            (((a - origin) + (b - origin) + (c - origin)) / 3.0, (b - a).cross(&(c - a)) * sign, sign)
        };
        visit_faces(mesh, cancel, |face, corners| {
            let (sums, (centre, normal, sign)) = (&mut patches[self.of_face[face] as usize], measure(face, corners));
            let area = normal.norm();
            sums.area += area;
            sums.agreement += sign * area;
            sums.centre += centre * area;
            sums.facing += normal;
            for side in (0..3).filter(|&side| edges.across[face][side].face().is_none()) {
                let length = (corners[side] - corners[(side + 1) % 3]).norm();
                sums.border_length += length;
                sums.open_length += if edges.across[face][side] == Across::BORDER { length } else { 0.0 };
            }
        })?;
        patches.iter_mut().for_each(|sums| sums.centre /= sums.area);
        visit_faces(mesh, cancel, |face, corners| {
            let (sums, (centre, normal, _)) = (&mut patches[self.of_face[face] as usize], measure(face, corners));
            let arm = centre - sums.centre;
            sums.flux += arm.dot(&normal);
            sums.gross_flux += arm.dot(&normal).abs();
            sums.spread += (arm.norm_squared() * normal.norm_squared()).sqrt();
        })?;
        Ok(patches)
    }

    /// How many parts the patches make when those that share a vertex are joined.
    pub fn components(&self, mesh: &Mesh) -> usize {
        if self.count == 1 {
            return 1;
        }
        let mut patch_of_vertex = vec![u32::MAX; mesh.positions.len()];
        let corners = mesh
            .triangles
            .iter()
            .zip(&self.of_face)
            .flat_map(|(triangle, &patch)| triangle.map(|vertex| (vertex, patch)));
        let meetings =
            corners.map(|(vertex, patch)| [std::mem::replace(&mut patch_of_vertex[vertex as usize], patch), patch]);
        parts(self.count, meetings.filter(|&[other, patch]| other != u32::MAX && other != patch)).1
    }
}
