//! A mesh that lies on every input: the correspondence's surface, layers, or an input's own mesh.
//!
//! Every vertex and face of an input here counts in the order of the user's file.

use nalgebra::Vector3;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::input::{Coordinates, Input};
use crate::error::{Error, Result};
use crate::geometry::{CornerUvs, SurfacePoint, Triangle};
use crate::packed;

/// Points, each with a place on every input, and the faces between them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Common {
    /// Empty unless the reference input is a mesh.
    #[serde(with = "packed::list")]
    pub triangles: Vec<Triangle>,
    /// For each triangle, the texture coordinates of the input that it comes from; or empty.
    #[serde(with = "packed::list")]
    pub uvs: Vec<CornerUvs>,
    /// For each triangle, the input and the face of its file that it is a piece of. Empty where that is not known.
    #[serde(with = "packed::list")]
    pub origins: Vec<[u32; 2]>,
    /// Each point's mass. They sum to one.
    #[serde(with = "packed::list")]
    pub masses: Vec<f32>,
    pub costs: Costs,
    /// One for each input.
    pub inputs: Vec<Registration>,
}

impl Common {
    /// How many inputs have triangles of their own in the mesh.
    pub fn layer_count(&self) -> usize {
        self.origins.chunk_by(|a, b| a[0] == b[0]).map(|run| run[0][0]).collect::<FxHashSet<_>>().len().max(1)
    }

    /// The points in an input's own coordinates. Fails for a graph or a matrix.
    pub fn coordinates(&self, input: usize) -> Result<&Coordinates> {
        self.inputs[input]
            .coordinates
            .as_ref()
            .ok_or_else(|| Error::Data(format!("input {} has no coordinates", input + 1)))
    }

    /// Adds some triangles of another mesh, without mass, and gives the points there that its new ones are. Both meshes
    /// have three coordinates on every input.
    pub fn borrow_from(&mut self, other: &Self, is_wanted: impl Fn(&Triangle) -> bool) -> Vec<u32> {
        let wanted: Vec<usize> = (0..other.triangles.len()).filter(|&k| is_wanted(&other.triangles[k])).collect();
        let mut taken: Vec<u32> = wanted.iter().flat_map(|&triangle| other.triangles[triangle]).collect();
        taken.sort_unstable();
        taken.dedup();
        if !(self.uvs.is_empty() && other.uvs.is_empty()) {
            self.uvs.resize(self.triangles.len(), [[0.0; 2]; 3]);
            self.uvs.extend(wanted.iter().map(|&triangle| other.uvs.get(triangle).copied().unwrap_or_default()));
        }
        let number = |point: u32| (self.masses.len() + taken.partition_point(|&one| one < point)) as u32;
        self.triangles.extend(wanted.iter().map(|&triangle| other.triangles[triangle].map(number)));
        self.origins.extend(wanted.iter().map(|&triangle| other.origins[triangle]));
        self.masses.resize(self.masses.len() + taken.len(), 0.0);
        match (&mut self.costs, other.costs.at_points(&taken)) {
            (Costs::OfPairs(all), Costs::OfPairs(more)) => {
                all.iter_mut().zip(more).for_each(|(own, more)| own.extend(more))
            }
            (Costs::AsSolved(own), Costs::AsSolved(more)) => own.extend(more),
            _ => unreachable!("both are of one session"),
        }
        let points = || taken.iter().map(|&point| point as usize);
        for (own, theirs) in self.inputs.iter_mut().zip(&other.inputs) {
            if let Some((own, theirs)) = own.coordinates.as_mut().zip(theirs.coordinates.as_ref()) {
                own.values.extend(points().flat_map(|point| theirs.point(point)));
            }
            match (&mut own.on_input, &theirs.on_input) {
                (Places::InFaces(own), Places::InFaces(theirs)) => own.extend(points().map(|point| theirs[point])),
                (Places::Vertices(own), Places::Vertices(theirs)) => own.extend(points().map(|point| theirs[point])),
                _ => unreachable!("both are of one session"),
            }
        }
        taken
    }

    /// The point at a vertex of an input.
    pub fn point_at(&self, input: usize, vertex: u32) -> u32 {
        self.inputs[input].on_common.vertex(vertex as usize, &self.triangles)
    }

    /// For each vertex of input `from`, its vertex in input `to`, which is `target`.
    pub fn vertex_map(&self, from: usize, to: usize, target: &Input) -> Vec<u32> {
        let places = &self.inputs[from].on_common;
        let image = |vertex: usize| match from == to {
            true => vertex as u32,
            false => self.inputs[to].vertex_near(target, places.corners(vertex, &self.triangles)),
        };
        (0..places.len()).map(image).collect()
    }
}

/// How the common points lie on one input.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Registration {
    /// Each common point in the input's own coordinates. Graphs and matrices have none.
    pub coordinates: Option<Coordinates>,
    /// For each point, the way to where it would lie if it were not sunk out of sight on this input. Only the layers
    /// that a session of format 2 has kept have these.
    #[serde(with = "packed::list")]
    pub lifts: Vec<[f32; 3]>,
    /// For each common point, its place on the input.
    pub on_input: Places,
    /// For each vertex of the input, its place on the common mesh.
    pub on_common: Places,
}

/// Places on a mesh, or among the points of any other input.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Places {
    Vertices(#[serde(with = "packed::list")] Vec<u32>),
    InFaces(#[serde(with = "packed::list")] Vec<SurfacePoint>),
}

impl Default for Places {
    fn default() -> Self {
        Self::Vertices(Vec::new())
    }
}

impl Places {
    pub fn len(&self) -> usize {
        match self {
            Self::Vertices(vertices) => vertices.len(),
            Self::InFaces(points) => points.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The vertices around a place, with their weights. `triangles` are those of the mesh that it lies on.
    pub fn corners(&self, index: usize, triangles: &[Triangle]) -> [(u32, f32); 3] {
        match self {
            Self::Vertices(vertices) => [1.0, 0.0, 0.0].map(|weight| (vertices[index], weight)),
            Self::InFaces(points) => {
                let SurfacePoint { triangle, weights } = points[index];
                [0, 1, 2].map(|corner| (triangles[triangle as usize][corner], weights[corner]))
            }
        }
    }

    /// The vertex that has most weight in a place.
    pub fn vertex(&self, index: usize, triangles: &[Triangle]) -> u32 {
        match self {
            Self::Vertices(vertices) => vertices[index],
            Self::InFaces(points) => points[index].heaviest_corner(triangles),
        }
    }
}

impl Registration {
    /// The vertex of `input` that is nearest to a blend of common points.
    pub fn vertex_near(&self, input: &Input, blend: [(u32, f32); 3]) -> u32 {
        let (Places::InFaces(places), Some(mesh)) = (&self.on_input, input.mesh()) else {
            let heaviest = blend.into_iter().rev().max_by_key(|corner| corner.1.to_bits()).unwrap_or(blend[0]);
            return self.on_input.vertex(heaviest.0 as usize, &[]);
        };
        let places =
            || blend.iter().filter(|corner| corner.1 > 0.0).map(|&(point, weight)| (&places[point as usize], weight));
        // Measuring from one of the points keeps the digits of a mesh that lies far from the origin.
        let origin = places().next().map_or(Vector3::zeros(), |(place, _)| mesh.point_at(place));
        let offset: Vector3<f64> =
            places().map(|(place, weight)| (mesh.point_at(place) - origin) * f64::from(weight)).sum();
        let away =
            |&vertex: &u32| (Vector3::from(mesh.positions[vertex as usize]) - origin - offset).norm_squared().to_bits();
        places().flat_map(|(place, _)| mesh.triangles[place.triangle as usize]).min_by_key(away).unwrap_or(0)
    }
}

/// What gives each common point's share of the loss, per unit of mass: Σᵢ ρᵢ ∫ (m_ρ − gᵢ)² dμ.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Costs {
    /// ∫ (gᵢ − gⱼ)² dμ at each point, for each of the [`pairs`].
    OfPairs(#[serde(with = "packed::lists")] Vec<Vec<f32>>),
    /// The shares at the weights of the solve, which is all that a session of format 1 has.
    AsSolved(#[serde(with = "packed::list")] Vec<f32>),
}

impl Default for Costs {
    fn default() -> Self {
        Self::AsSolved(Vec::new())
    }
}

/// The pairs i < j of inputs, by rising j.
pub fn pairs(inputs: usize) -> impl Iterator<Item = [usize; 2]> + Clone {
    (1..inputs).flat_map(|j| (0..j).map(move |i| [i, j]))
}

impl Costs {
    /// Those of some of the points.
    pub fn at_points(&self, points: &[u32]) -> Self {
        let chosen = |costs: &Vec<f32>| points.iter().map(|&point| costs[point as usize]).collect();
        match self {
            Self::OfPairs(all) => Self::OfPairs(all.iter().map(chosen).collect()),
            Self::AsSolved(shares) => Self::AsSolved(chosen(shares)),
        }
    }

    /// The shares at these weights, by Σ ρᵢ (m_ρ − gᵢ)² = Σ_{i<j} ρᵢ ρⱼ (gᵢ − gⱼ)².
    pub fn at(&self, weights: &[f64]) -> Vec<f32> {
        match self {
            Self::AsSolved(shares) => shares.clone(),
            Self::OfPairs(all) => {
                let mut shares = vec![0.0; all[0].len()];
                for ([i, j], costs) in pairs(weights.len()).zip(all) {
                    let weight = (weights[i] * weights[j]) as f32;
                    shares.iter_mut().zip(costs).for_each(|(share, cost)| *share += weight * cost);
                }
                shares
            }
        }
    }
}
