//! Solids painted with materials, and the objects that they are meshed into.

use std::collections::HashMap;

use super::borders::Patchwork;
use super::rig::Weights;
use super::thinning::thin;
use crate::solid::Solid;
use crate::{Point, mesher};

/// A name, an sRGB colour and a roughness.
#[derive(Clone, Copy, PartialEq)]
pub struct Material(pub &'static str, pub [u8; 3], pub f64);

pub struct Piece {
    name: &'static str,
    vertices: usize,
    /// The step of the lattice that it is sampled on, well under its thinnest part.
    step: f64,
    solid: Solid,
    ground: Material,
    /// Each coat covers the earlier ones inside its solid.
    coats: Vec<(Solid, Material)>,
}

pub struct Object {
    pub name: &'static str,
    pub parts: Vec<Part>,
}

/// The triangles of one material.
pub struct Part {
    pub material: Material,
    pub vertices: Vec<Vertex>,
    pub triangles: Vec<[usize; 3]>,
}

#[derive(Default)]
pub struct Vertex {
    pub position: Point,
    pub normal: Point,
    pub weights: Weights,
    /// A linear factor on the material's colour.
    pub tint: Option<Point>,
    /// A place in the picture of the eye.
    pub uv: Option<[f64; 2]>,
}

impl Object {
    pub fn vertices(&mut self) -> impl Iterator<Item = &mut Vertex> {
        self.parts.iter_mut().flat_map(|part| &mut part.vertices)
    }
}

impl Piece {
    pub fn new(name: &'static str, vertices: usize, step: f64, solid: Solid, ground: Material) -> Self {
        Self { name, vertices, step, solid, ground, coats: Vec::new() }
    }

    pub fn paint(mut self, region: Solid, material: Material) -> Self {
        self.coats.push((region, material));
        self
    }

    /// Joins on a solid of another material.
    pub fn with(mut self, solid: Solid, fillet: f64, material: Material) -> Self {
        let (old, new) = (self.solid.clone(), solid.clone());
        // The border lies where the two are equally near. Far from the new one, the old one need not be asked.
        let region = Solid::formula(move |point| match new.distance(point) {
            far if far > 5.0 * fillet => far,
            near => near - old.distance(point),
        });
        self.solid = self.solid.join(solid, fillet);
        self.paint(region, material)
    }

    /// Meshes it, and keeps more vertices where `importance` is higher.
    pub fn object(&self, importance: impl Fn(Point) -> f64) -> Object {
        let mut materials = vec![self.ground];
        let mut patchwork = Patchwork::new(mesher::fine(&self.solid, self.step));
        for (region, material) in &self.coats {
            if !materials.contains(material) {
                materials.push(*material);
            }
            patchwork.paint(region, materials.iter().position(|other| other == material).expect("it is listed"));
        }
        thin(&mut patchwork, self.vertices, self.step, importance);
        patchwork.mesh.positions.iter_mut().for_each(|point| *point = self.solid.project(*point));
        let parts = materials.iter().enumerate().map(|(label, &material)| self.part(&patchwork, label, material));
        Object { name: self.name, parts: parts.filter(|part| !part.triangles.is_empty()).collect() }
    }

    fn part(&self, Patchwork { mesh, labels }: &Patchwork, label: usize, material: Material) -> Part {
        let mut part = Part { material, vertices: Vec::new(), triangles: Vec::new() };
        let mut numbers = HashMap::new();
        for (&triangle, _) in mesh.triangles.iter().zip(labels).filter(|&(_, &other)| other == label) {
            let centre = triangle.iter().map(|&corner| mesh.positions[corner]).sum::<Point>() / 3.0;
            part.triangles.push(triangle.map(|corner| {
                let position = mesh.positions[corner];
                let number = *numbers.entry(corner).or_insert_with(|| {
                    part.vertices.push(Vertex { position, ..Vertex::default() });
                    part.vertices.len() - 1
                });
                // Looking a little way into each triangle keeps the slope of a hem from shading the cloth beside it.
                let inside = position + (centre - position).cap_magnitude(0.8 * self.step);
                part.vertices[number].normal +=
                    self.solid.gradient(inside, 0.4 * self.step) * mesh.normal(triangle).norm();
                number
            }));
        }
        part.vertices.iter_mut().for_each(|vertex| vertex.normal = vertex.normal.normalize());
        part
    }
}
