//! What a parser gives.

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::model::{Companion, Content, Coordinates, Input, Model, Notice, Posed};

/// An input that has no name yet.
pub struct Parsed {
    pub content: Content,
    /// The points of a cloud that had no finite place.
    pub invalid: Vec<u32>,
    /// What the user should know about how the file was read.
    pub notices: Vec<Notice>,
    pub companions: Vec<Companion>,
}

/// A model that is being read, with the number of faces that were set aside on the way.
#[derive(Default)]
pub struct Draft {
    pub model: Model,
    /// Those of fewer than three corners.
    pub short_faces: usize,
    /// Those with a vertex that is not finite.
    pub lost_faces: usize,
}

impl From<Model> for Draft {
    fn from(model: Model) -> Self {
        Self { model, ..Self::default() }
    }
}

impl Draft {
    /// The model, or a point cloud if it shows no face.
    pub fn parsed(self, cancel: &Cancel) -> Result<Parsed> {
        let Self { model, short_faces, lost_faces } = self;
        let posed = Posed::new(model, cancel)?;
        let (mesh, invalid) = (&posed.flat.mesh, &posed.flat.invalid);
        if mesh.positions.is_empty() {
            return Err(Error::Data(emptiness(&posed.model).into()));
        }
        let mut notices = Vec::from_iter((short_faces > 0).then_some(Notice::ShortFaces { count: short_faces }));
        if mesh.triangles.is_empty() && lost_faces == 0 {
            let mut points = mesh.positions.clone();
            invalid.iter().for_each(|&point| points[point as usize][0] = f64::NAN);
            return Parsed::cloud(Coordinates { dimension: 3, values: points.into_flattened() }, notices);
        }
        if let Some(&first) = invalid.first() {
            let count = invalid.len();
            if mesh.triangles.is_empty() {
                return Err(Error::Data(format!(
                    "every face has one of the vertices that are not finite: {count}, from vertex {first} on"
                )));
            }
            notices.push(Notice::InvalidVertices { count, first, faces: lost_faces });
        }
        if mesh.triangles.is_empty() {
            return Err(Error::Data("it shows no face".into()));
        }
        Ok(Parsed { invalid: invalid.clone(), ..Parsed::plain(Content::Mesh(Box::new(posed)), notices) })
    }
}

pub(super) const ALL_HIDDEN: &str = "all its meshes are hidden";

/// Why a model shows nothing.
fn emptiness(model: &Model) -> &'static str {
    match (model.geometries().next(), &model.clips[..]) {
        (Some(_), _) => ALL_HIDDEN,
        (None, []) => "there are no vertices in it",
        (None, _) => "it has an animation, but no mesh",
    }
}

impl Parsed {
    pub fn plain(content: Content, notices: Vec<Notice>) -> Self {
        Self { content, invalid: Vec::new(), notices, companions: Vec::new() }
    }

    pub fn named(self, name: impl Into<String>) -> Input {
        Input {
            notices: self.notices,
            invalid: self.invalid,
            companions: self.companions,
            ..Input::new(name, self.content)
        }
    }

    /// A cloud, with the points set aside that a scanner marks as invalid: by NaN or infinity, or by the origin.
    pub fn cloud(mut points: Coordinates, mut notices: Vec<Notice>) -> Result<Self> {
        if points.dimension == 3 {
            let all = points.values.as_chunks_mut::<3>().0;
            let at_origin = all.iter().filter(|&&point| point == [0.0; 3]).count();
            // Points of whole numbers, such as counts or voxels, may well repeat the origin.
            let measured = || all.as_flattened().iter().any(|x| x.fract().abs() > 0.0);
            if at_origin >= 5 && 200 * at_origin >= all.len() && measured() {
                all.iter_mut().filter(|point| **point == [0.0; 3]).for_each(|point| point[0] = f64::NAN);
            }
        }
        let invalid = set_aside(&mut points.values, points.dimension)?;
        if let Some(&first) = invalid.first() {
            notices.push(Notice::InvalidPoints { count: invalid.len(), first });
        }
        Ok(Self { invalid, ..Self::plain(Content::Cloud(points), notices) })
    }
}

/// Moves the points that are not finite onto the first that is, and returns their numbers.
pub(super) fn set_aside(values: &mut [f64], dimension: usize) -> Result<Vec<u32>> {
    let is_valid = |point: &[f64]| point.iter().all(|x| x.is_finite());
    let valid = values.chunks(dimension).find(|point| is_valid(point)).map(<[f64]>::to_vec);
    let valid = valid.ok_or_else(|| Error::Data("every point has a coordinate that is not a finite number".into()))?;
    let invalid = (0..).zip(values.chunks_mut(dimension)).filter(|(_, point)| !is_valid(point));
    Ok(invalid
        .map(|(number, point)| {
            point.copy_from_slice(&valid);
            number
        })
        .collect())
}
