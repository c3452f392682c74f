//! The barycenters of a session as models. Everything here is computed off the window's thread.

use std::sync::{Arc, OnceLock};

use super::model::{Detail, LIGHT, Model, Spot, spots};
use super::room::Room;
use super::uploaded::{AtlasOnCard, Uploaded};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::{Colouring, Embedding, Frame, Session, Weights};
use crate::picture::colours::Paint;
use crate::picture::shading::Shaded;
use crate::picture::{self, Cell};
use crate::viewer::shared::Same;

/// The fewest triangles or points of a cell, however many cells share the budget.
const LEAST_DETAIL: usize = 2000;

/// The most points of a shape that is drawn in full. They fit the 256 MB that every graphics driver allows a buffer.
const MOST_POINTS: usize = 5_000_000;

/// A session that is ready to be morphed.
pub struct Scene {
    pub session: Same<Session>,
    pub shaded: Shaded,
    pub room: Room,
    /// The shape at equal weights. It has the features of every input, so simplified copies are made from it.
    centre: Vec<[f32; 3]>,
    full: Arc<Detail>,
    light: Arc<Detail>,
    /// The materials, which take long enough to bake that they are kept.
    materials: OnceLock<Paint>,
}

/// A session, where its shapes stand, and the input whose own mesh takes them.
pub type SceneKey = (Same<Session>, Frame, Option<usize>);

impl Scene {
    pub fn new((session, frame, topology): SceneKey, cancel: &Cancel) -> Result<Self> {
        let session =
            topology.map_or(Ok(session.clone()), |input| session.on_topology(input).map(Arc::new).map(Same))?;
        let (shaded, inputs) = (Shaded::new(&session, frame)?, session.inputs.len());
        let centre = shaded.shape(&Weights::centre(inputs), Embedding::Pca)?.positions;
        let full = Detail::full(centre.len(), shaded.triangles());
        cancel.check()?;
        let light = if is_delicate(&session) { full.clone() } else { full.reduced(&centre, LIGHT) };
        let mut everywhere = light.of(&centre);
        for input in 0..inputs {
            everywhere.extend(light.of(&shaded.shape(&Weights::corner(inputs, input), Embedding::Pca)?.positions));
        }
        Ok(Self { session, shaded, room: Room::around(&everywhere), centre, full, light, materials: OnceLock::new() })
    }

    /// Whether the shapes that follow the pointer are simplified copies, and the whole can be drawn in their place.
    pub fn is_heavy(&self) -> bool {
        !Arc::ptr_eq(&self.full, &self.light)
            && self.full.points.len().max(self.full.triangles.len() / 2) <= MOST_POINTS
    }
}

/// A scene with one colouring.
pub struct Painted {
    pub scene: Same<Scene>,
    pub paint: Paint,
    pub texture: Option<Arc<AtlasOnCard>>,
}

/// Whether simplifying the mesh would bring hidden layers to light, and it is small enough to do without.
fn is_delicate(session: &Session) -> bool {
    let common = &session.solution.common;
    common.layer_count() > 1 && common.triangles.len() <= 4 * LIGHT
}

impl Painted {
    pub fn new((scene, colouring): (Same<Scene>, Colouring), cancel: &Cancel) -> Result<Self> {
        let paint = match scene.materials.get().filter(|_| colouring == Colouring::Material) {
            Some(kept) => kept.clone(),
            None => Paint::new(&scene.session, &scene.shaded.morph, colouring, cancel)?,
        };
        if colouring == Colouring::Material {
            scene.materials.get_or_init(|| paint.clone());
        }
        Ok(Self { texture: paint.atlas.clone().map(|atlas| Arc::new(AtlasOnCard::new(atlas))), paint, scene })
    }
}

/// Barycenters that share one level of detail: the cells of a grid, or the live shape alone.
pub struct Blends {
    pub painted: Same<Painted>,
    pub cells: Vec<Cell>,
    pub models: Vec<Same<Model>>,
}

impl Blends {
    /// One shape, in full or light enough to follow the pointer. It is finished even if the weights have moved on,
    /// for otherwise nothing would show during a drag.
    pub fn single(
        (painted, embedding, weights, full): (Same<Painted>, Embedding, Weights, bool),
        _: &Cancel,
    ) -> Result<Self> {
        let detail = if full || painted.texture.is_some() { &painted.scene.full } else { &painted.scene.light }.clone();
        Self::new(painted, embedding, vec![Cell { weights, column: 0.0, row: 0.0 }], &detail, &Cancel::default())
    }

    /// A grid, with four times the triangles if it is seen from close by.
    pub fn grid(
        (painted, embedding, size, close): (Same<Painted>, Embedding, usize, bool),
        cancel: &Cancel,
    ) -> Result<Self> {
        let scene = &painted.scene;
        let cells = picture::grid(scene.shaded.morph.input_count(), size)?;
        let budget = (LIGHT / cells.len()).max(LEAST_DETAIL) * if close { 4 } else { 1 };
        let detail = if painted.texture.is_some() || is_delicate(&scene.session) {
            scene.full.clone()
        } else {
            scene.light.reduced(&scene.centre, budget)
        };
        Self::new(painted, embedding, cells, &detail, cancel)
    }

    fn new(
        painted: Same<Painted>,
        embedding: Embedding,
        cells: Vec<Cell>,
        detail: &Arc<Detail>,
        cancel: &Cancel,
    ) -> Result<Self> {
        let (shaded, paint) = (&painted.scene.shaded, &painted.paint);
        let drawn = |mut values: Vec<_>| {
            shaded.spread(&mut values);
            detail.of(&values)
        };
        let mut checker = paint.checker.clone();
        shaded.spread(&mut checker);
        let model = |cell: &Cell| {
            cancel.check()?;
            let shape = shaded.shape(&cell.weights, embedding)?;
            let colours = if painted.texture.is_some() {
                Vec::new()
            } else {
                paint.colours_at(&shaded.morph, &cell.weights)?.unwrap_or_else(|| paint.colours.clone())
            };
            Ok(Same(Arc::new(Model {
                detail: detail.clone(),
                spots: spots(&detail.of(&shape.positions), &detail.of(&shape.normals)),
                colours: drawn(colours),
                texture: painted.texture.clone().map(|texture| (texture, cell.weights.clone())),
                checker: detail.of(&checker),
                uploaded: Uploaded::default(),
            })))
        };
        let models = cells.iter().map(model).collect::<Result<_>>()?;
        Ok(Self { painted, cells, models })
    }

    /// Where a common point lies on each model.
    pub fn spots(&self, point: u32) -> impl Iterator<Item = Spot> {
        let index = self.models[0].detail.stand_in(point, &self.painted.scene.centre);
        self.models.iter().filter_map(move |model| Some(model.spots[index?]))
    }
}

/// The paper's diameter and PCA residual of some barycenters.
pub struct Readings {
    pub each: Vec<[f64; 2]>,
}

impl Readings {
    pub fn new((scene, all): (Same<Scene>, Vec<Weights>), cancel: &Cancel) -> Result<Self> {
        let mut readings = Vec::new();
        for weights in &all {
            if !readings.is_empty() {
                cancel.check()?;
            }
            let measures = scene.shaded.morph.measures(weights)?;
            // What rounding in single precision leaves of a zero residual is not worth showing.
            let residual = if measures.residual < 1e-6 * measures.diameter { 0.0 } else { measures.residual };
            readings.push([measures.diameter, residual]);
        }
        Ok(Self { each: readings })
    }
}
