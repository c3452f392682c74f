//! The shapes of a morph, as meshes, point clouds, shape keys and animations.

use std::path::Path;

use super::tour;
use crate::error::{Error, Result};
use crate::interpolation::Morph;
use crate::io::formats::gltf::{self, Animation, Target};
use crate::io::tables::table;
use crate::io::{self, Exported};
use crate::model::{Embedding, Session, Weights};
use crate::picture::colours::Paint;

/// A session's morph, painted as its view says.
pub(super) struct Shapes<'a> {
    session: &'a Session,
    morph: Morph,
    paint: Paint,
}

impl<'a> Shapes<'a> {
    pub fn new(session: &'a Session) -> Result<Self> {
        let morph = Morph::new(session)?;
        Ok(Self { session, paint: Paint::new(&morph, session.view.colouring)?, morph })
    }

    pub fn save(&self, weights: &Weights, embedding: Embedding, path: &Path) -> Result<()> {
        let positions = self.positions(weights, embedding)?;
        let colours = self.paint.colours_at(&self.morph, weights)?;
        let name = stem(path);
        let shape = self.shape(&name, &positions);
        Exported { colours: colours.as_deref().unwrap_or(shape.colours), ..shape }.save(path)
    }

    pub fn save_registered(&self, input: usize, path: &Path) -> Result<()> {
        let points = self.session.registration(input)?.coordinates.as_ref();
        let points = points.ok_or_else(|| Error::Data(format!("input {} has no coordinates", input + 1)))?;
        if self.morph.triangles().is_empty() && matches!(&*io::extension(path), "csv" | "xyz" | "npy") {
            return table::write_numbers(path, points.dimension, &points.values);
        }
        if points.dimension > 3 {
            let dimension = points.dimension;
            return Err(Error::Usage(format!("points in {dimension} dimensions need a .csv, .xyz or .npy file")));
        }
        let padded = |point: &[f64]| [0, 1, 2].map(|axis| point.get(axis).copied().unwrap_or(0.0));
        let positions: Vec<[f64; 3]> = points.values.chunks(points.dimension).map(padded).collect();
        self.shape(&stem(Path::new(&self.session.inputs[input].name)), &positions).save(path)
    }

    /// The basis is the barycenter at equal weights. Keys that sum to one leave nothing of it.
    pub fn save_keys(&self, path: &Path) -> Result<()> {
        let count = self.session.inputs.len();
        let mut targets: Vec<Target> = Vec::new();
        for (index, input) in self.session.inputs.iter().enumerate() {
            let mut name = stem(Path::new(&input.name));
            // Blender calls the mesh itself Basis.
            while name == "Basis" || targets.iter().any(|target| target.name == name) {
                name = format!("{name} {}", index + 1);
            }
            let positions = self.morph.shape(&Weights::corner(count, index), Embedding::Pca)?.positions;
            targets.push(Target { name, positions });
        }
        self.save_glb(&self.positions(&Weights::centre(count), Embedding::Pca)?, &targets, None, path)
    }

    /// Neither embedding is linear in the weights, so each step of the tour is a morph target of its own.
    pub fn save_animation(&self, embedding: Embedding, path: &Path) -> Result<()> {
        /// Large meshes get fewer steps, to stay near this many vertices in all: 24 bytes each.
        const VERTEX_BUDGET: usize = 12_000_000;
        let count = self.session.inputs.len();
        let steps = (VERTEX_BUDGET / (count * self.paint.colours.len())).clamp(2, 12);
        let stops = tour::stops(count, steps)?;
        let target = |(step, weights): (usize, &Weights)| {
            Ok(Target { name: format!("step {step}"), positions: self.morph.shape(weights, embedding)?.positions })
        };
        let targets = stops.iter().enumerate().skip(1).map(target).collect::<Result<Vec<_>>>()?;
        let animation = Animation { seconds: (count as f64 * tour::LEG_SECONDS) as f32 };
        self.save_glb(&self.positions(&stops[0], embedding)?, &targets, Some(animation), path)
    }

    fn save_glb(
        &self,
        basis: &[[f64; 3]],
        targets: &[Target],
        animation: Option<Animation>,
        path: &Path,
    ) -> Result<()> {
        if io::extension(path) != "glb" {
            return Err(Error::Usage(format!("{}: shape keys and animations need a .glb file", path.display())));
        }
        io::write_atomically(path, |out| gltf::write(&self.shape(&stem(path), basis), targets, animation, out))
    }

    fn positions(&self, weights: &Weights, embedding: Embedding) -> Result<Vec<[f64; 3]>> {
        Ok(self.morph.shape(weights, embedding)?.positions.iter().map(|point| point.map(f64::from)).collect())
    }

    fn shape<'b>(&'b self, name: &'b str, positions: &'b [[f64; 3]]) -> Exported<'b> {
        let common = &self.session.solution.common;
        Exported { name, positions, triangles: &common.triangles, colours: &self.paint.colours, uvs: &common.uvs }
    }
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or(path.as_os_str()).to_string_lossy().into()
}
