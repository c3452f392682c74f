//! Matching rigged inputs in their bind pose, and bringing the solution back to the pose that they were saved in.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::geometry::search::finder::Finder;
use crate::geometry::vector::best_rotation;
use crate::model::{Cage, Candidate, Content, Coordinates, Correspondence, Input, Notice, Options, Places, Solution};
use crate::shape::clutter::{Clutter, cleared};

/// A saved pose is clearly worse if this share more of its area touches, and so many times as much.
const MORE_CONTACT: f64 = 0.03;
const TIMES_CONTACT: f64 = 2.0;

/// An input that is matched in its bind pose.
struct Reposed<'a> {
    saved: &'a Mesh,
    /// The input in the bind pose.
    input: Input,
    /// For each vertex, what takes a step at it from there to the saved pose.
    turns: Vec<Matrix3<f32>>,
    /// The faces that are matched.
    faces: Vec<u32>,
}

impl<'a> Reposed<'a> {
    /// There is none if the input is matched as it is saved.
    fn new(input: &'a Input, options: &Options, number: usize, cancel: &Cancel) -> Option<Self> {
        let saved = input.posed().filter(|_| options.bind_pose.unwrap_or(!options.ignore_rigs))?;
        let bound = saved.bound(cancel)?;
        let (posed, turns, contact) = (bound.posed, bound.turns, bound.contact);
        let is_worse = contact.saved > (contact.bound + MORE_CONTACT).max(TIMES_CONTACT * contact.bound);
        if !options.bind_pose.unwrap_or(is_worse) {
            return None;
        }
        // The solve says what is wrong with an input that fails here.
        let faces = cleared(&posed, options.of(number), Clutter::of(options), cancel).ok()?.0.faces;
        let input = Input { content: Arc::new(Content::Mesh(Box::new(posed))), ..input.clone() };
        Some(Self { saved: &saved.flat.mesh, input, turns, faces })
    }

    fn bound(&self) -> &Mesh {
        self.input.mesh().unwrap_or(self.saved)
    }

    /// Where a point of the bind pose is in the saved one, if it is skinned as the place among these corners is.
    fn carried(&self, point: [f64; 3], corners: [(u32, f32); 3]) -> [f64; 3] {
        let total: f64 = corners.iter().map(|corner| f64::from(corner.1)).sum();
        let corners = corners.map(|(vertex, weight)| (vertex as usize, f64::from(weight) / total));
        let on = |mesh: &Mesh| -> Vector3<f64> {
            corners.iter().map(|&(vertex, weight)| Vector3::from(mesh.positions[vertex]) * weight).sum()
        };
        let offset = Vector3::from(point) - on(self.bound());
        let turn: Matrix3<f64> = corners.iter().map(|&(vertex, weight)| self.turns[vertex].cast() * weight).sum();
        (on(self.saved) + turn * offset).into()
    }

    fn carried_all(&self, points: &[[f64; 3]], places: &Places) -> Vec<[f64; 3]> {
        let carried = |(k, &point): (usize, &[f64; 3])| self.carried(point, places.corners(k, &self.saved.triangles));
        points.par_iter().enumerate().map(carried).collect()
    }

    /// Takes the places of some candidates from one pose to the other. They land on the model, and so find their way back.
    fn carry_candidates(
        &self,
        all: &mut [Candidate],
        input: usize,
        [from, to]: [&Mesh; 2],
        cancel: &Cancel,
    ) -> Result<()> {
        let finder = Finder::new(from, self.faces.clone(), cancel)?;
        for places in all.iter_mut().map(|candidate| &mut candidate.places[input]) {
            *places = finder.places(places, cancel)?.iter().map(|place| to.point_at(place).into()).collect();
        }
        Ok(())
    }

    /// Where some points of the bind pose are in the saved one, if they are skinned as the surface nearest to them is.
    fn carried_near(&self, points: &[[f64; 3]], cancel: &Cancel) -> Result<Vec<[f64; 3]>> {
        let places = Finder::new(self.bound(), self.faces.clone(), cancel)?.places(points, cancel)?;
        Ok(self.carried_all(points, &Places::InFaces(places)))
    }

    fn carry_cage(&self, Cage { units, positions, .. }: &mut Cage, cancel: &Cancel) -> Result<()> {
        let points: Vec<[f64; 3]> = positions.iter().map(|&point| units.in_file(point.into())).collect();
        *positions = self.carried_near(&points, cancel)?.into_iter().map(|point| units.of(point).into()).collect();
        Ok(())
    }
}

/// The rotation that best takes some points to their images.
fn turn_between(points: &[[f64; 3]], images: &[[f64; 3]]) -> Matrix3<f64> {
    let middle = points.iter().map(|&point| Vector3::from(point)).sum::<Vector3<f64>>() / points.len() as f64;
    let terms = points
        .iter()
        .zip(images)
        .map(|(&point, &image)| Vector3::from(image) * (Vector3::from(point) - middle).transpose());
    best_rotation(&terms.sum::<Matrix3<f64>>().normalize().cast()).to_rotation_matrix().into_inner().cast()
}

/// The poses that the inputs of a solve are matched in.
pub(super) struct Posing<'a> {
    /// The inputs in those poses.
    pub inputs: Vec<Input>,
    /// Those that are not as they were saved, after their numbers.
    reposed: Vec<(usize, Reposed<'a>)>,
    is_unasked: bool,
}

impl<'a> Posing<'a> {
    pub fn new(inputs: &'a [Input], options: &Options, cancel: &Cancel) -> Result<Self> {
        let reposed = |(number, input)| Some((number, Reposed::new(input, options, number, cancel)?));
        let (reposed, mut inputs): (Vec<_>, _) =
            (inputs.par_iter().enumerate().filter_map(reposed).collect(), inputs.to_vec());
        reposed.iter().for_each(|(number, one)| inputs[*number] = one.input.clone());
        cancel.check().map(|()| Self { inputs, reposed, is_unasked: options.bind_pose.is_none() })
    }

    /// A session's solution, with its candidates in these poses.
    pub fn earlier(&self, solution: &Solution, cancel: &Cancel) -> Result<Solution> {
        let mut solution = solution.clone();
        for (input, one) in &self.reposed {
            one.carry_candidates(&mut solution.candidates, *input, [one.saved, one.bound()], cancel)?;
        }
        Ok(solution)
    }

    /// A solution for these poses, in the saved ones.
    pub fn saved(&self, mut solution: Solution, cancel: &Cancel) -> Result<Solution> {
        for (input, one) in &self.reposed {
            let Correspondence { surface, cages, detail, .. } = &mut solution.correspondence;
            let registration = &mut Arc::make_mut(surface).inputs[*input];
            if let Some(Coordinates { values, .. }) = &mut registration.coordinates {
                *values = one.carried_all(values.as_chunks().0, &registration.on_input).into_flattened();
            }
            cages.get_mut(*input).map(|cage| one.carry_cage(cage, cancel)).transpose()?;
            if let Some(marks) = detail.places.get_mut(*input).filter(|marks| !marks.is_empty()) {
                let carried = one.carried_near(marks, cancel)?;
                let front = &mut detail.fronts[*input];
                *front = (turn_between(marks, &carried) * Vector3::from(*front)).into();
                *marks = carried;
            }
            one.carry_candidates(&mut solution.candidates, *input, [one.bound(), one.saved], cancel)?;
            solution.notices.extend(self.is_unasked.then_some((*input, Notice::InBindPose)));
        }
        Ok(solution)
    }
}
