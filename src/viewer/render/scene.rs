//! The barycenters of a session as models. Everything here is computed off the window's thread.

use std::sync::{Arc, OnceLock};

use super::basis::Basis;
use super::model::{Detail, LIGHT, Mixable, Model, Spot, spots};
use super::room::{Room, Rooms};
use super::uploaded::AtlasOnCard;
use crate::blend::colours::Paint;
use crate::blend::{Shaded, Stage};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::{Colouring, Common, Embedding, Frame, Session, Weights};
use crate::picture::{self, Cell};
use crate::viewer::shared::Same;

/// The fewest triangles or points of a cell, however many cells share the budget.
const LEAST_DETAIL: usize = 2000;

/// The most points of a shape that is drawn in full. They fit the 256 MB that every graphics driver allows a buffer.
const MOST_POINTS: usize = 5_000_000;

/// A session that is ready to be morphed.
pub struct Scene {
    pub session: Same<Session>,
    pub shaded: Arc<Shaded>,
    pub rooms: Rooms,
    /// The shape at equal weights. It has the features of every input, so simplified copies are made from it.
    centre: Vec<[f32; 3]>,
    full: Arc<Detail>,
    light: Arc<Detail>,
    /// The blended materials and the host's own, which take long enough to bake that they are kept.
    materials: [OnceLock<Paint>; 2],
}

/// A session, where its shapes stand, and the input whose own mesh takes them.
pub type SceneKey = (Same<Session>, Frame, Option<usize>);

impl Scene {
    pub fn new((session, frame, host): SceneKey, cancel: &Cancel) -> Result<Self> {
        let (shaded, inputs) =
            (Arc::new(Shaded::new(Stage::new(&session, host, cancel)?, frame)), session.inputs.len());
        let centre = shaded.shape(&Weights::centre(inputs), Embedding::Pca)?.positions;
        let full = Detail::full(centre.len(), shaded.triangles());
        cancel.check()?;
        let light = if is_delicate(&shaded.stage.morph.common) { full.clone() } else { full.reduced(&centre, LIGHT) };
        let corner = |input| Ok(light.of(&shaded.shape(&Weights::corner(inputs, input), Embedding::Pca)?.positions));
        let corners: Vec<Vec<[f32; 3]>> = (0..inputs).map(corner).collect::<Result<_>>()?;
        let all = Room::around(&[light.of(&centre), corners.concat()].concat());
        // Where the files' own places are shown, the shapes have to stay in one frame.
        let rooms = Rooms::new(all, if frame == Frame::Common { &corners } else { &[] });
        Ok(Self { session, shaded, rooms, centre, full, light, materials: Default::default() })
    }

    /// The mesh that is drawn, as it lies on every input.
    pub fn common(&self) -> &Common {
        &self.shaded.stage.morph.common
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
    /// The live shape on the graphics card, if it fits there and its colours do not change with the weights.
    mixable: OnceLock<Option<Arc<Mixable>>>,
}

/// Whether simplifying the mesh would bring hidden layers to light, and it is small enough to do without.
fn is_delicate(common: &Common) -> bool {
    common.layer_count() > 1 && common.triangles.len() <= 4 * LIGHT
}

impl Painted {
    pub fn new((scene, colouring): (Same<Scene>, Colouring), cancel: &Cancel) -> Result<Self> {
        let kept =
            [Colouring::Material, Colouring::Own].iter().position(|&one| one == colouring).map(|k| &scene.materials[k]);
        let paint = match kept.and_then(OnceLock::get) {
            Some(paint) => paint.clone(),
            None => Paint::new(&scene.shaded.stage, colouring, cancel)?,
        };
        kept.inspect(|kept| _ = kept.get_or_init(|| paint.clone()));
        let texture = paint.atlas.clone().map(|atlas| Arc::new(AtlasOnCard::new(atlas)));
        Ok(Self { texture, paint, scene, mixable: OnceLock::new() })
    }

    /// What the live shape is drawn on.
    fn live_detail(&self) -> &Arc<Detail> {
        if self.texture.is_some() { &self.scene.full } else { &self.scene.light }
    }

    fn mixable(&self) -> Option<Arc<Mixable>> {
        let make = || {
            let (detail, centre) = (self.live_detail(), Weights::centre(self.scene.session.inputs.len()));
            let is_steady = self.texture.is_some()
                || self.paint.colours_at(&self.scene.shaded.stage.morph, &centre).ok()?.is_none();
            let basis = is_steady.then(|| Basis::new(&self.scene.shaded, &detail.points, &detail.triangles))??;
            let vessel = self.model(vec![Spot::default(); detail.points.len()], &centre, detail).ok()?;
            Some(Arc::new(Mixable { basis, vessel }))
        };
        self.mixable.get_or_init(make).clone()
    }

    fn model(&self, spots: Vec<Spot>, weights: &Weights, detail: &Arc<Detail>) -> Result<Model> {
        let (shaded, paint) = (&self.scene.shaded, &self.paint);
        let changed =
            if self.texture.is_some() { Some(Vec::new()) } else { paint.colours_at(&shaded.stage.morph, weights)? };
        let points = || detail.points.iter().map(|&vertex| shaded.point_of(vertex) as usize);
        let colours =
            points().map_while(|point| changed.as_ref().unwrap_or(&paint.colours).get(point).copied()).collect();
        let checker = points().map_while(|point| paint.checker.get(point).copied()).collect();
        let texture = self.texture.clone().map(|texture| (texture, paint.shares(weights)));
        Ok(Model { texture, checker, ..Model::plain(detail.clone(), spots, colours) })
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
        let detail = if full { &painted.scene.full } else { painted.live_detail() }.clone();
        let cells = vec![Cell { weights: weights.clone(), column: 0.0, row: 0.0 }];
        let Some(mixable) = (!full && embedding == Embedding::Pca).then(|| painted.mixable()).flatten() else {
            return Self::new(painted, embedding, cells, &detail, &Cancel::default());
        };
        let model = Model {
            mixed: Some((mixable, painted.scene.shaded.mixture(&weights)?)),
            texture: painted.texture.clone().map(|texture| (texture, painted.paint.shares(&weights))),
            ..Model::plain(detail, Vec::new(), Vec::new())
        };
        Ok(Self { painted, cells, models: vec![Same(Arc::new(model))] })
    }

    /// A grid, with four times the triangles if it is seen from close by.
    pub fn grid(
        (painted, embedding, size, close): (Same<Painted>, Embedding, usize, bool),
        cancel: &Cancel,
    ) -> Result<Self> {
        let scene = &painted.scene;
        let cells = picture::grid(scene.shaded.stage.morph.input_count(), size)?;
        let budget = (LIGHT / cells.len()).max(LEAST_DETAIL) * if close { 4 } else { 1 };
        let detail = if painted.texture.is_some() || is_delicate(scene.common()) {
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
        let model = |cell: &Cell| {
            cancel.check()?;
            let shape = painted.scene.shaded.shape(&cell.weights, embedding)?;
            let spots = spots(&detail.of(&shape.positions), &detail.of(&shape.normals));
            Ok(Same(Arc::new(painted.model(spots, &cell.weights, detail)?)))
        };
        let models = cells.iter().map(model).collect::<Result<_>>()?;
        Ok(Self { painted, cells, models })
    }

    /// Where a common point lies on each model.
    pub fn spots(&self, point: u32) -> impl Iterator<Item = Spot> {
        let index = self.models[0].detail.stand_in(point, &self.painted.scene.centre);
        self.models.iter().filter_map(move |model| Some(model.spot(index?)))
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
            let measures = scene.shaded.stage.morph.measures(weights)?;
            // What rounding in single precision leaves of a zero residual is not worth showing.
            let residual = if measures.residual < 1e-6 * measures.diameter { 0.0 } else { measures.residual };
            readings.push([measures.diameter, residual]);
        }
        Ok(Self { each: readings })
    }
}
