//! The first fit, from a plan.

use nalgebra::Matrix3;

use super::settling::{Pulls, head};
use super::{Cues, Fit, LANDMARKS, Pair, Rest};
use crate::error::Result;
use crate::geometry::graph::laplacian::pull_for;
use crate::geometry::search::nearest::Feature;
use crate::geometry::vector::best_rotations;
use crate::registration::guide::Guide;
use crate::registration::spreading::spread_out;
use crate::shape::hierarchy::Hierarchy;

/// How far around a patch the first rotation is read from a plan, in √area.
const FIRST_REACH: f32 = 0.05;
/// What matched normals count for in that rotation, in squared reaches.
const FIRST_NORMALS: f32 = 1.0;

impl<'a> Fit<'a> {
    /// Starts on the coarse level from matched patches, such as the entries of a plan.
    pub fn new([source, target]: [&'a Hierarchy; 2], pairs: &[Pair], pins: &[[u32; 2]], guide: &Guide) -> Result<Self> {
        let is_paired = |pair: &Pair| !guide.is_lone(0, pair.0 as usize) && !guide.is_lone(1, pair.1 as usize);
        let paired: Vec<Pair> = pairs.iter().copied().filter(is_paired).collect();
        let pairs = if paired.is_empty() { pairs } else { &paired };
        let (from, to) = (source.coarse(), target.coarse());
        // Smoothing 1, x, y and y·xᵀ over the source gives each patch the covariance of the pairs around it.
        let stiffness = pull_for(FIRST_REACH);
        let mut moments = vec![[0.0; 16]; from.len()];
        for &(a, b, mass) in pairs {
            let (x, y) = (from.centres[a as usize], to.centres[b as usize]);
            let normals = to.normals[b as usize] * from.normals[a as usize].transpose();
            let product = y * x.transpose() + normals * (FIRST_NORMALS * FIRST_REACH * FIRST_REACH);
            let terms = x.iter().chain(&y).chain(&product).chain(&[1.0]);
            moments[a as usize].iter_mut().zip(terms).for_each(|(sum, term)| *sum += stiffness * mass * term);
        }
        let diagonal: Vec<f32> = moments.iter().map(|moments| moments[15]).collect();
        from.laplacian.solve(&from.laplacian.factorise(&diagonal)?, &mut moments);
        let covariance = |m: &Feature| Matrix3::from_column_slice(&m[6..15]) - head(&m[3..]) * head(m).transpose();

        // Pins are the surest landmarks, and so guide the search for partners around them.
        let leading = spread_out(source, pins, LANDMARKS);
        let landmarks = std::array::from_fn(|k| {
            if let Some(pin) = leading.get(k) {
                return [from.patch_of_vertex[pin[0] as usize], to.patch_of_vertex[pin[1] as usize]];
            }
            let patch = (k % from.len()) as u32;
            // The tips of a whole may lie beyond a part.
            let distance = |pair: &Pair| {
                if target.part.is_some() {
                    target.distance((k % to.len()) as u32, pair.1)
                } else {
                    source.distance(patch, pair.0)
                }
            };
            let rank = |pair: &&Pair| (distance(pair).to_bits(), !pair.2.to_bits());
            pairs.iter().min_by_key(rank).map_or([0, 0], |pair| [pair.0, pair.1])
        });
        let mut fit = Self {
            source,
            target,
            level: 0,
            pins: pins.to_vec(),
            guide: guide.clone(),
            tips: Vec::new(),
            landmarks,
            rest: Rest::of(source, 0),
            goals: Vec::new(),
            upright: None,
            mirrors: None,
            positions: from.centres.clone(),
            rotations: best_rotations(&moments.iter().map(covariance).collect::<Vec<_>>()),
            scales: (0..from.len()).map(|a| guide.growth(a)).collect(),
            corrections: vec![[0.0; LANDMARKS]; from.len()],
            forward: Vec::new(),
            backward: Vec::new(),
        };
        let (here, there) = (fit.landmark_distances(0), fit.landmark_distances(1));
        let mut pulls = Pulls::new(from.len());
        for &(a, b, mass) in pairs {
            let (a, b) = (a as usize, b as usize);
            pulls.add(a, stiffness * mass, to.centres[b], &here[a], &there[b]);
        }
        fit.settle(pulls, Cues::BUILD)?;
        Ok(fit)
    }
}
