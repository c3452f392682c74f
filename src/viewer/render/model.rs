//! A mesh or a cloud on screen, with what is painted on it. Inputs, grid cells and the live shape are all this type.

use std::sync::Arc;

use super::basis::Basis;
use super::garment::Garment;
use crate::blend::{Bounds, Mixture};
use crate::model::Axis;
use crate::picture::shadow::Shadow;

/// A point of a shape, with the direction that the surface faces there.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spot {
    pub position: [f32; 3],
    pub normal: [f32; 3],
}

/// Pairs positions with their normals, of which a cloud has none.
pub fn spots(positions: &[[f32; 3]], normals: &[[f32; 3]]) -> Vec<Spot> {
    let normals = normals.iter().copied().chain(std::iter::repeat([0.0; 3]));
    positions.iter().zip(normals).map(|(&position, normal)| Spot { position, normal }).collect()
}

/// For each point, its colour in sRGB and then its [marks](super::marks); or nothing.
pub type Colours = Arc<[[u8; 4]]>;

pub fn unmarked(colours: impl IntoIterator<Item = [u8; 3]>) -> Colours {
    colours.into_iter().map(|[red, green, blue]| [red, green, blue, 0]).collect()
}

pub enum Form {
    Given(Vec<Spot>),
    /// The graphics card makes it.
    Mixed(Arc<Basis>, Box<Mixture>),
}

/// One shape, ready to draw. Each list has an entry for each point of the garment's detail.
pub struct Model {
    pub garment: Arc<Garment>,
    pub form: Form,
    pub colours: Colours,
    /// Those of its dress.
    pub weights: Vec<f64>,
    /// In their place, if they vary: those of each point.
    pub local: Option<Vec<Vertex>>,
    /// Whether each layer is drawn only where its input has weight.
    pub is_trimmed: bool,
    /// Its bounds at rest, if it is posed. It stands on their bottom.
    pub rest: Option<Bounds>,
}

/// A point as the shaders read it: a position, a normal, and four bytes of colour.
pub type Vertex = [u32; 7];

pub fn vertex(Spot { position, normal }: Spot, colour: [u8; 4]) -> Vertex {
    let [[x, y, z], [a, b, c]] = [position, normal].map(|vector| vector.map(f32::to_bits));
    [x, y, z, a, b, c, u32::from_ne_bytes(colour)]
}

/// A point's weights as the shaders read them: two in each word.
pub fn packed(weights: &[f32]) -> Vertex {
    let level = |input: usize| weights.get(input).map_or(0, |weight| (65_535.0 * weight + 0.5).min(65_535.0) as u32);
    std::array::from_fn(|word| level(2 * word) | level(2 * word + 1) << 16)
}

impl Model {
    pub fn new(garment: Arc<Garment>, form: Form, colours: Colours) -> Self {
        Self { garment, form, colours, weights: vec![1.0], local: None, is_trimmed: false, rest: None }
    }

    fn position(&self, point: usize) -> [f32; 3] {
        match &self.form {
            Form::Given(spots) => spots[point].position,
            Form::Mixed(basis, mixture) => basis.position(mixture, point).into(),
        }
    }

    pub fn spot(&self, point: usize) -> Spot {
        match &self.form {
            Form::Given(spots) => spots[point],
            Form::Mixed(basis, mixture) => {
                Spot { position: self.position(point), normal: basis.normal(mixture, point).into() }
            }
        }
    }

    pub fn positions(&self) -> impl Iterator<Item = [f32; 3]> {
        (0..self.garment.detail.points.len()).map(|point| self.position(point))
    }

    /// Near enough for a shadow, and in a time that does not depend on the mesh.
    pub fn bounds(&self) -> Bounds {
        let count = self.garment.detail.points.len();
        let some = (0..count).step_by(1 + count / 2000).map(|point| self.position(point));
        self.rest.unwrap_or_else(|| Bounds::EMPTY.with(some))
    }

    pub fn shadow(&self, up: Axis) -> Option<Shadow> {
        self.garment.casters.shadow(|point| self.position(point), self.bounds(), up)
    }

    /// Those of a mixed shape have only their colours. After them come their own weights, if they have any.
    pub fn vertices(&self) -> Vec<Vertex> {
        let spots = if let Form::Given(spots) = &self.form { &spots[..] } else { &[] };
        let of_point = |point: usize| {
            vertex(spots.get(point).copied().unwrap_or_default(), self.colours.get(point).copied().unwrap_or_default())
        };
        (0..self.garment.detail.points.len()).map(of_point).chain(self.local.iter().flatten().copied()).collect()
    }
}
