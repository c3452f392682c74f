//! Barycenters as models, and the paper's measures of them.

use std::sync::Arc;

use super::model::{Detail, LIGHT, Model, Spot, spots};
use super::scene::{Body, Look, Painted, Point, Scene, is_delicate};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::{Embedding, Weights};
use crate::picture::{self, Cell};
use crate::viewer::shared::Same;

/// The fewest triangles or points of a cell, however many cells share the budget.
const LEAST_DETAIL: usize = 2000;

/// The cells of a grid, or the live shape alone.
pub struct Blends {
    pub painted: Same<Painted>,
    pub cells: Vec<Cell>,
    pub models: Vec<Same<Model>>,
    /// The host that shows through the live shape, and its share of the picture.
    pub fading: Option<(Same<Model>, f32)>,
}

/// What is asked of the live shape.
#[derive(Clone, PartialEq)]
pub struct Single {
    pub painted: Same<Painted>,
    pub embedding: Embedding,
    pub weights: Weights,
    /// In full, or else light enough to follow the pointer.
    pub is_full: bool,
    /// In hundredths of the weight.
    pub dissolve: u8,
}

fn computed(
    (body, look): (&Body, &Look),
    weights: &Weights,
    embedding: Embedding,
    detail: &Arc<Detail>,
) -> Result<Same<Model>> {
    let shape = body.shaded.shape(weights, embedding)?;
    let spots = spots(&detail.of(&shape.positions), &detail.of(&shape.normals));
    Ok(Same(Arc::new(look.model(body, spots, weights, detail)?)))
}

impl Blends {
    /// It is finished even if the weights have moved on, for otherwise nothing would show during a drag.
    pub fn single(Single { painted, embedding, weights, is_full, dissolve }: Single, _: &Cancel) -> Result<Self> {
        let model = |number: usize| {
            let (body, look) = (&painted.scene.bodies[number], &painted.looks[number]);
            let detail = if is_full { &body.full } else { look.live_detail(body) };
            let is_sum = !is_full && embedding == Embedding::Pca && body.morph().is_linear();
            let Some(mixable) = is_sum.then(|| look.mixable(body)).flatten() else {
                return computed((body, look), &weights, embedding, detail);
            };
            Ok(Same(Arc::new(Model {
                mixed: Some((mixable, body.shaded.mixture(&weights)?)),
                dress: look.dress.clone().map(|dress| (dress, weights.clone())),
                ..Model::plain(detail.clone(), Vec::new(), Vec::new())
            })))
        };
        let (first, second) = painted.scene.topology.shown(&weights, dissolve);
        let fading = second.map(|(second, share)| model(second).map(|model| (model, share))).transpose()?;
        let models = vec![model(first)?];
        Ok(Self { painted, cells: vec![Cell { weights, column: 0.0, row: 0.0 }], models, fading })
    }

    /// A grid, with four times the triangles if it is seen from close by.
    pub fn grid(
        (painted, embedding, size, close): (Same<Painted>, Embedding, usize, bool),
        cancel: &Cancel,
    ) -> Result<Self> {
        let (scene, looks) = (&painted.scene, &painted.looks);
        let cells = picture::grid(scene.session.inputs.len(), size)?;
        let budget = (LIGHT / cells.len()).max(LEAST_DETAIL) * if close { 4 } else { 1 };
        let detail = |(body, look): (&Body, &Look)| match look.dress.is_some() || is_delicate(body.common()) {
            true => body.full.clone(),
            false => body.light.reduced(&body.centre, budget),
        };
        let details: Vec<Arc<Detail>> = scene.bodies.iter().zip(looks).map(detail).collect();
        let model = |cell: &Cell| {
            cancel.check()?;
            let body = scene.topology.chosen(&cell.weights);
            computed((&scene.bodies[body], &looks[body]), &cell.weights, embedding, &details[body])
        };
        let models = cells.iter().map(model).collect::<Result<_>>()?;
        Ok(Self { painted, cells, models, fading: None })
    }

    /// The point at a vertex of a model.
    pub fn point(&self, (model, vertex): (usize, u32)) -> Point {
        let body = self.painted.scene.topology.chosen(&self.cells[model].weights);
        Point { body, number: self.painted.scene.bodies[body].shaded.point_of(vertex) }
    }

    /// Where a point's partner lies on each model.
    pub fn spots(&self, point: Point) -> impl Iterator<Item = Option<Spot>> {
        let scene = &self.painted.scene;
        let mut found = vec![None; scene.bodies.len()];
        self.models.iter().zip(&self.cells).map(move |(model, cell)| {
            let body = scene.topology.chosen(&cell.weights);
            let find = || model.detail.stand_in(scene.partner(point, body)?, &scene.bodies[body].centre);
            found[body].get_or_insert_with(find).map(|index| model.spot(index))
        })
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
            let measures = scene.bodies[scene.topology.chosen(weights)].morph().measures(weights)?;
            // What rounding in single precision leaves of a zero residual is not worth showing.
            let residual = if measures.residual < 1e-6 * measures.diameter { 0.0 } else { measures.residual };
            readings.push([measures.diameter, residual]);
        }
        Ok(Self { each: readings })
    }
}
