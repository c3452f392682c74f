//! Large clouds in three dimensions, and meshes against clouds: coarse to fine.
//!
//! The paper's problem is solved on samples. Its plan gives a smooth field that carries all of one input near another,
//! and nearest points then correct that field, over a shorter and shorter reach.

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::exact;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::kd_tree::KdTree;
use crate::geometry::vector::area_shares;
use crate::geometry::{SurfacePoint, Vector};
use crate::model::{
    Common, Content, Coordinates, Costs, Input, Options, Places, Registration, Solution, Support, pairs,
};

/// Clouds of up to this many points are solved on all of them.
const MOST_EXACT: usize = 6000;
const SAMPLES: usize = 1200;
/// How many points of each side the field is corrected on, and how many the samples are chosen from.
const WITNESSES: usize = 20_000;
/// The reach of the field in each round, in radii of the shape. The first follows the plan.
const REACHES: [f32; 7] = [0.2, 0.2, 0.2, 0.14, 0.14, 0.1, 0.07];

pub(super) fn applies(inputs: &[Input], options: &Options) -> bool {
    options.frees_scale(inputs)
        && (options.iteration.measure, options.iteration.gluing) == (None, None)
        && inputs.iter().all(|input| points_of(input).is_some())
        && inputs.iter().any(|input| input.mesh().is_some() || input.point_count() > MOST_EXACT)
}

fn points_of(input: &Input) -> Option<&[[f64; 3]]> {
    match &*input.content {
        Content::Mesh(posed) => Some(&posed.flat.mesh.positions),
        Content::Cloud(cloud) if cloud.dimension == 3 => Some(cloud.values.as_chunks().0),
        _ => None,
    }
}

/// An input about its centre of mass, with a root mean square radius of one.
struct Cloud<'a> {
    input: &'a Input,
    points: Vec<Vector>,
    centre: Vector3<f64>,
    radius: f64,
    /// The points that have mass, and their tree.
    valid: Vec<u32>,
    tree: KdTree,
    /// Places spread by mass, which on a mesh lie within its faces. The first are the samples.
    witnesses: Vec<Vector>,
    sample_masses: Vec<f64>,
}

fn wide(point: Vector) -> [f64; 3] {
    point.cast().into()
}

impl<'a> Cloud<'a> {
    /// With `by_area`, the samples have equal masses, however unevenly the points lie.
    fn new(input: &'a Input, by_area: bool, seed: u64, cancel: &Cancel) -> Result<Self> {
        let (all, mut random) = (points_of(input).unwrap_or_default(), fastrand::Rng::with_seed(seed));
        let mut masses = input.masses.clone().unwrap_or_else(|| vec![1.0; all.len()]);
        input.invalid.iter().for_each(|&point| masses[point as usize] = 0.0);
        let valid: Vec<u32> = (0..all.len() as u32).filter(|&point| masses[point as usize] > 0.0).collect();
        let surface = input.mesh().filter(|mesh| input.masses.is_none() && mesh.area() > 0.0);
        let weights: Vec<f64> =
            surface.map_or(masses, |mesh| mesh.triangles.iter().map(|triangle| mesh.area_of(&[*triangle])).collect());
        let sums: Vec<f64> = weights
            .iter()
            .scan(0.0, |sum, weight| {
                *sum += weight;
                Some(*sum)
            })
            .collect();
        let mut place = |k: usize| {
            let index = sums
                .partition_point(|&sum| {
                    sum < sums[sums.len() - 1] * (k as f64 + random.f64().max(1e-9)) / WITNESSES as f64
                })
                .min(sums.len() - 1);
            let (far, side) = (random.f32().sqrt(), random.f32());
            surface.map_or_else(
                || all[index].into(),
                |mesh| {
                    mesh.point_at(&SurfacePoint {
                        triangle: index as u32,
                        weights: [1.0 - far, far * side, far * (1.0 - side)],
                    })
                },
            )
        };
        let places: Vec<Vector3<f64>> = (0..WITNESSES).map(&mut place).collect();
        let centre = places[0] + places.iter().map(|place| place - places[0]).sum::<Vector3<f64>>() / WITNESSES as f64;
        let radius = (places.iter().map(|place| (place - centre).norm_squared()).sum::<f64>() / WITNESSES as f64)
            .sqrt()
            .max(1e-300);
        let scaled = |place: Vector3<f64>| -> Vector { ((place - centre) / radius).cast() };
        let mut witnesses: Vec<Vector> = places.into_iter().map(scaled).collect();
        let (mut gaps, mut cells) = (vec![f32::INFINITY; WITNESSES], vec![0; WITNESSES]);
        let mut samples = Vec::new();
        while let Some(next) =
            (0..WITNESSES).max_by_key(|&k| gaps[k].to_bits()).filter(|&k| gaps[k] > 0.0 && samples.len() < SAMPLES)
        {
            cancel.check()?;
            for (k, witness) in witnesses.iter().enumerate() {
                let gap = (witness - witnesses[next]).norm_squared();
                if gap < gaps[k] {
                    (gaps[k], cells[k]) = (gap, samples.len());
                }
            }
            samples.push(witnesses[next]);
        }
        let mut sample_masses = vec![0.0; samples.len()];
        cells.into_iter().for_each(|cell| sample_masses[cell] += 1.0);
        if by_area && input.masses.is_none() {
            sample_masses.fill(1.0);
        }
        witnesses.splice(..0, samples);
        let points: Vec<Vector> = all.iter().map(|&point| scaled(point.into())).collect();
        let tree = KdTree::new(&valid.iter().map(|&point| wide(points[point as usize])).collect::<Vec<_>>(), cancel)?;
        Ok(Self { input, points, centre, radius, valid, tree, witnesses, sample_masses })
    }

    fn samples(&self) -> &[Vector] {
        &self.witnesses[..self.sample_masses.len()]
    }

    fn nearest(&self, place: Vector) -> u32 {
        self.valid[self.tree.nearest(wide(place)) as usize]
    }

    fn in_file(&self, place: Vector) -> [f64; 3] {
        (place.cast() * self.radius + self.centre).into()
    }

    fn as_input(&self) -> Result<Input> {
        Input::from_points(
            self.input.name(),
            3,
            self.samples().iter().flat_map(|&sample| self.in_file(sample)).collect(),
        )?
        .with_masses(self.sample_masses.clone())
    }
}

/// A map of space: a linear one, and a shift at each node that is blended between them.
struct Field<'a> {
    linear: Matrix3<f32>,
    nodes: &'a [Vector],
    shifts: Vec<Vector>,
    tree: KdTree,
    /// For each node, the nearest few.
    around: Vec<Vec<usize>>,
}

impl<'a> Field<'a> {
    /// From pairs of a sample of `from` and one of `to`, with their masses.
    fn new(from: &'a Cloud, to: &Cloud, pairs: &[(usize, Vector, f32)], cancel: &Cancel) -> Result<Self> {
        let nodes = from.samples();
        let svd = pairs
            .iter()
            .map(|&(node, image, mass)| image * nodes[node].transpose() * mass)
            .sum::<Matrix3<f32>>()
            .svd(true, true);
        let around = |node: &Vector| {
            let mut all: Vec<usize> = (0..nodes.len()).collect();
            all.sort_by_cached_key(|&other| (nodes[other] - node).norm_squared().to_bits());
            all[..all.len().min(12)].to_vec()
        };
        let mut field = Self {
            linear: svd.u.zip(svd.v_t).map_or(Matrix3::identity(), |(u, v_t)| u * v_t),
            shifts: vec![Vector::zeros(); nodes.len()],
            tree: KdTree::new(&nodes.iter().copied().map(wide).collect::<Vec<_>>(), cancel)?,
            around: nodes.par_iter().map(around).collect(),
            nodes,
        };
        field.correct(
            pairs.iter().map(|&(node, image, mass)| (node, image - field.linear * nodes[node], mass)).collect(),
            REACHES[0],
        );
        let homes: Vec<usize> =
            from.witnesses.iter().map(|&witness| field.tree.nearest(wide(witness)) as usize).collect();
        let is_mesh = to.input.mesh().is_some();
        let goals = KdTree::new(&to.witnesses.iter().copied().map(wide).collect::<Vec<_>>(), cancel)?;
        for reach in &REACHES[1..] {
            let moved: Vec<Vector> = from.witnesses.par_iter().map(|&witness| field.carry(witness)).collect();
            let tree = KdTree::new(&moved.iter().copied().map(wide).collect::<Vec<_>>(), cancel)?;
            let goal = |place: Vector| {
                if is_mesh {
                    to.witnesses[goals.nearest(wide(place)) as usize]
                } else {
                    to.points[to.nearest(place) as usize]
                }
            };
            let pushes = moved.par_iter().zip(&homes).map(|(&place, &home)| (home, goal(place) - place, 1.0));
            let pulls = to
                .witnesses
                .par_iter()
                .map(|&goal| (goal, tree.nearest(wide(goal)) as usize))
                .map(|(goal, k)| (homes[k], goal - moved[k], 1.0));
            field.correct(pushes.chain(pulls).collect(), *reach);
        }
        Ok(field)
    }

    /// Adds the mean of the wanted moves around each node. A move is a node, a vector and a weight.
    fn correct(&mut self, moves: Vec<(usize, Vector, f32)>, reach: f32) {
        let mut sums = vec![nalgebra::Vector4::zeros(); self.nodes.len()];
        moves.into_iter().for_each(|(node, step, weight)| sums[node] += step.push(1.0) * weight);
        self.shifts.par_iter_mut().zip(self.nodes).for_each(|(shift, node)| {
            let weighted = self
                .nodes
                .iter()
                .zip(&sums)
                .map(|(other, sum)| sum * (1.0 + (other - node).norm_squared() / (2.0 * reach * reach)).powi(-4));
            let sum: nalgebra::Vector4<f32> = weighted.sum();
            *shift += sum.xyz() / sum.w.max(1e-30);
        });
    }

    fn carry(&self, point: Vector) -> Vector {
        let near = &self.around[self.tree.nearest(wide(point)) as usize];
        let spread = 0.1 * (self.nodes[near[near.len() - 1]] - self.nodes[near[0]]).norm_squared() + 1e-9;
        let weighted = near.iter().map(|&node| {
            self.shifts[node].push(1.0) * (1.0 + (self.nodes[node] - point).norm_squared() / spread).powi(-3).max(1e-30)
        });
        let sum: nalgebra::Vector4<f32> = weighted.sum();
        self.linear * point + sum.xyz() / sum.w
    }
}

/// The common points are those of the reference, or of the first mesh if the reference is a cloud.
pub(super) fn solve(
    inputs: &[Input],
    options: &Options,
    weights: &[f64],
    cancel: &Cancel,
    progress: &(dyn Fn(&'static str, f32) + Sync),
) -> Result<Solution> {
    let by_area = inputs.iter().any(|input| input.mesh().is_some());
    let clouds: Vec<Cloud> =
        inputs.par_iter().map(|input| Cloud::new(input, by_area, options.seed, cancel)).collect::<Result<_>>()?;
    let base = [options.iteration.start]
        .into_iter()
        .chain(0..inputs.len())
        .find(|&input| inputs[input].mesh().is_some())
        .unwrap_or(options.iteration.start);
    let coarse = exact::solve(
        &clouds.iter().map(Cloud::as_input).collect::<Result<Vec<_>>>()?,
        options,
        weights,
        cancel,
        &|stage, done| progress(stage, 0.7 * done),
    )?;
    progress("Carrying all points", 0.7);
    let (own, tuples) = (&clouds[base], &coarse.support);
    let register = |(input, cloud): (usize, &Cloud)| {
        let all = || (0..own.points.len() as u32).collect::<Vec<u32>>();
        let (places, on_input, on_common) = if input == base {
            (points_of(own.input).unwrap_or_default().to_vec(), all(), all())
        } else {
            let pair = |tuple: usize| {
                (
                    tuples.vertices[base][tuple] as usize,
                    cloud.samples()[tuples.vertices[input][tuple] as usize],
                    tuples.masses[tuple] as f32,
                )
            };
            let field = Field::new(own, cloud, &(0..tuples.masses.len()).map(pair).collect::<Vec<_>>(), cancel)?;
            let moved: Vec<Vector> = own.points.par_iter().map(|&point| field.carry(point)).collect();
            let partners: Vec<u32> = moved.par_iter().map(|&place| cloud.nearest(place)).collect();
            let tree =
                KdTree::new(&own.valid.iter().map(|&point| wide(moved[point as usize])).collect::<Vec<_>>(), cancel)?;
            // A mesh keeps its smooth places: moved to the points of a scan, its faces would collapse.
            let place = |(&place, &partner): (&Vector, &u32)| {
                if own.input.mesh().is_some() {
                    cloud.in_file(place)
                } else {
                    points_of(cloud.input).unwrap_or_default()[partner as usize]
                }
            };
            (
                moved.iter().zip(&partners).map(place).collect(),
                partners,
                cloud.points.par_iter().map(|&point| own.valid[tree.nearest(wide(point)) as usize]).collect(),
            )
        };
        let coordinates = Some(Coordinates { dimension: 3, values: places.into_flattened() });
        Ok(Registration {
            coordinates,
            lifts: Vec::new(),
            on_input: Places::Vertices(on_input),
            on_common: Places::Vertices(on_common),
        })
    };
    let registrations: Vec<Registration> = clouds.iter().enumerate().map(register).collect::<Result<_>>()?;

    // The melting is the result at the base's samples, and all figures are measured on that.
    let at_samples: Vec<u32> = own.samples().iter().map(|&sample| own.nearest(sample)).collect();
    let total: f64 = own.sample_masses.iter().sum();
    let masses: Vec<f64> = own.sample_masses.iter().map(|mass| mass / total).collect();
    let vertices: Vec<Vec<u32>> = registrations
        .iter()
        .map(|registration| at_samples.iter().map(|&point| registration.on_input.vertex(point as usize, &[])).collect())
        .collect();
    let gauge = |input: usize, a: usize, b: usize| {
        let [a, b] = [a, b]
            .map(|tuple| Vector3::from(points_of(&inputs[input]).unwrap_or_default()[vertices[input][tuple] as usize]));
        (a - b).norm_squared()
    };
    let of_pair = |[i, j]: [usize; 2]| {
        (0..masses.len())
            .into_par_iter()
            .map(|a| (0..masses.len()).map(|b| masses[b] * (gauge(i, a, b) - gauge(j, a, b)).powi(2)).sum())
            .collect::<Vec<f64>>()
    };
    let costs: Vec<Vec<f64>> = pairs(inputs.len()).map(of_pair).collect();
    let (mut pairwise, mut loss) = (vec![0.0; inputs.len().pow(2)], 0.0);
    for ([i, j], costs) in pairs(inputs.len()).zip(&costs) {
        let squared: f64 = costs.iter().zip(&masses).map(|(cost, mass)| cost * mass).sum();
        loss += weights[i] * weights[j] * squared;
        (pairwise[i * inputs.len() + j], pairwise[j * inputs.len() + i]) = (squared.sqrt(), squared.sqrt());
    }
    let samples = KdTree::new(&own.samples().iter().copied().map(wide).collect::<Vec<_>>(), cancel)?;
    let cells: Vec<usize> = own.points.par_iter().map(|&point| samples.nearest(wide(point)) as usize).collect();
    let mesh = own.input.mesh();
    let mut shares = vec![0.0; own.points.len()];
    own.valid.iter().for_each(|&point| shares[point as usize] = 1.0 / own.valid.len() as f32);
    let common = Common {
        triangles: mesh.map_or(Vec::new(), |mesh| mesh.triangles.clone()),
        uvs: mesh.map_or(Vec::new(), |mesh| mesh.uvs.clone()),
        origins: (0..mesh.map_or(0, |mesh| mesh.triangles.len() as u32)).map(|face| [base as u32, face]).collect(),
        masses: mesh
            .filter(|mesh| mesh.area() > 0.0)
            .map_or(shares, |mesh| area_shares(own.points.len(), |vertex| own.points[vertex], &mesh.triangles)),
        costs: Costs::OfPairs(
            costs.iter().map(|costs| cells.iter().map(|&cell| costs[cell] as f32).collect()).collect(),
        ),
        inputs: registrations,
    };
    Ok(Solution {
        reference: options.iteration.start,
        support: Support { masses, vertices },
        correspondence: common.into(),
        losses: vec![loss],
        pairwise,
        ..Solution::default()
    })
}
