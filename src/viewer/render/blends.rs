//! Barycenters as models, and the paper's measures of them.

use std::sync::Arc;

use super::detail::LIGHT;
use super::garment::Garment;
use super::marks::LONE;
use super::model::{Form, Model, Spot, packed, spots};
use super::room::Room;
use super::scene::{Body, Look, Painted, Point, Scene, is_delicate};
use crate::blend::{Puppet, Stance};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::interpolation::Field;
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
    /// That of a live shape at rest which is no barycenter, and so may reach beyond all inputs.
    pub room: Option<Room>,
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
    pub pose: Option<Pose>,
    /// The region that is hatched.
    pub marked: Option<String>,
}

/// The rig of a body's in-between.
pub struct Rigged {
    pub scene: Same<Scene>,
    pub clip: Option<usize>,
    puppet: Puppet,
}

/// A scene, one of its bodies, a shape of that, and the number of its host's clip.
pub type RigKey = (Same<Scene>, usize, (Weights, Embedding), Option<usize>);

impl Rigged {
    pub fn new((scene, body, (weights, embedding), clip): RigKey, _: &Cancel) -> Result<Self> {
        Ok(Self { puppet: Puppet::new(&scene.bodies[body].shaded.stage, &weights, embedding, clip)?, scene, clip })
    }
}

/// A moment of a clip, and the weights of some shape keys.
#[derive(Clone, PartialEq)]
pub struct Pose {
    /// One for each body. One that has none yet stands still.
    pub rigs: Vec<Option<Same<Rigged>>>,
    pub share: f32,
    pub keys: Vec<(String, f32)>,
}

fn computed(
    (body, look, garment): (&Body, &Look, Arc<Garment>),
    (weights, embedding): (&Weights, Embedding),
    stance: &Stance,
) -> Result<Model> {
    let (shape, detail) = (body.shaded.posed(weights, embedding, stance)?, &garment.detail);
    let form = Form::Given(spots(&detail.of(&shape.positions), &detail.of(&shape.normals)));
    let colours = look.colours(body, detail, weights)?;
    let field = body.morph().field(weights)?.filter(|_| look.paint.dress.is_some());
    let local =
        |field: Arc<Field>| detail.points.iter().map(|&it| packed(field.at(body.shaded.point_of(it)))).collect();
    Ok(Model {
        weights: weights.as_slice().to_vec(),
        local: field.map(local),
        is_trimmed: body.shaded.is_trimmed(weights)?,
        ..Model::new(garment, form, colours)
    })
}

fn hatched(model: Model, body: &Body, region: Option<&str>) -> Result<Model> {
    let Some(shares) = region.map(|name| body.morph().region(name)).transpose()? else { return Ok(model) };
    let colour = |(number, &vertex): (usize, &u32)| {
        let [red, green, blue, _] = model.colours.get(number).copied().unwrap_or_default();
        [red, green, blue, LONE * u8::from(shares[body.shaded.point_of(vertex) as usize] > 0.5)]
    };
    Ok(Model { colours: model.garment.detail.points.iter().enumerate().map(colour).collect(), ..model })
}

impl Blends {
    /// It is finished even if the weights have moved on, for otherwise nothing would show during a drag.
    pub fn single(asked: Single, _: &Cancel) -> Result<Self> {
        let Single { painted, embedding, weights, is_full, dissolve, pose, marked } = asked;
        let mut room = None;
        let mut model = |number: usize| -> Result<Same<Model>> {
            let (body, look) = (&painted.scene.bodies[number], &*painted.looks[number]);
            let garment = look.garment(body, if is_full { &body.full } else { look.live_detail(body) });
            let computed = |stance: &Stance| {
                hatched(
                    computed((body, look, garment.clone()), (&weights, embedding), stance)?,
                    body,
                    marked.as_deref(),
                )
            };
            let is_sum = !is_full && embedding == Embedding::Pca && weights.is_plain() && marked.is_none();
            let still = match is_sum.then(|| look.mixable(body)).flatten() {
                Some((basis, colours)) => {
                    let form = Form::Mixed(basis, Box::new(body.shaded.mixture(&weights)?));
                    Model { weights: weights.as_slice().to_vec(), ..Model::new(garment.clone(), form, colours) }
                }
                None => computed(&Stance::default())?,
            };
            room = (!weights.is_plain()).then(|| Room::around(&Vec::from_iter(still.positions())));
            let Some((pose, rigged)) = pose.as_ref().and_then(|pose| Some((pose, pose.rigs[number].as_ref()?))) else {
                return Ok(Same(Arc::new(still)));
            };
            let posed = computed(&rigged.puppet.stance(pose.share, &pose.keys)?)?;
            Ok(Same(Arc::new(Model { rest: Some(still.bounds()), ..posed })))
        };
        let (first, second) = painted.scene.topology.shown(&weights, dissolve);
        let fading = second.map(|(second, share)| model(second).map(|model| (model, share))).transpose()?;
        let models = vec![model(first)?];
        Ok(Self { painted, cells: vec![Cell { weights, column: 0.0, row: 0.0 }], models, fading, room })
    }

    /// A grid, with four times the triangles if it is seen from close by.
    pub fn grid(
        (painted, embedding, size, close): (Same<Painted>, Embedding, usize, bool),
        cancel: &Cancel,
    ) -> Result<Self> {
        let (scene, looks) = (&painted.scene, &painted.looks);
        let cells = picture::grid(scene.session.inputs.len(), size)?;
        let budget = (LIGHT / cells.len()).max(LEAST_DETAIL) * if close { 4 } else { 1 };
        let garment = |(body, look): (&Body, &Arc<Look>)| match look.paint.dress.is_some() || is_delicate(body.common())
        {
            true => look.garment(body, &body.full),
            false => look.garment(body, &body.light.reduced(&body.centre, budget)),
        };
        let garments: Vec<Arc<Garment>> = scene.bodies.iter().zip(looks).map(garment).collect();
        let model = |cell: &Cell| {
            cancel.check()?;
            let body = scene.topology.chosen(&cell.weights);
            let worn = (&scene.bodies[body], &*looks[body], garments[body].clone());
            Ok(Same(Arc::new(computed(worn, (&cell.weights, embedding), &Stance::default())?)))
        };
        let models = cells.iter().map(model).collect::<Result<_>>()?;
        Ok(Self { painted, cells, models, fading: None, room: None })
    }

    /// The point at a vertex of a model.
    pub fn point(&self, (model, vertex): (usize, u32)) -> Point {
        let body = self.painted.scene.topology.chosen(&self.cells[model].weights);
        Point { body, number: self.painted.scene.bodies[body].shaded.point_of(vertex) }
    }

    /// For each model, the places on it of a view's focus.
    pub fn focused(&self, focus: &[Vec<u32>]) -> impl Iterator<Item = Vec<[f32; 3]>> {
        let scene = &self.painted.scene;
        let mut found: Vec<Option<Vec<usize>>> = vec![None; scene.bodies.len()];
        self.models.iter().zip(&self.cells).map(move |(model, cell)| {
            let number = scene.topology.chosen(&cell.weights);
            let (body, input) = (&scene.bodies[number], scene.owner(number));
            let vertices = focus.get(input).into_iter().flatten().copied();
            let known = vertices.filter(|&vertex| (vertex as usize) < scene.session.inputs[input].point_count());
            let drawn = |vertex| model.garment.detail.stand_in(body.common().point_at(input, vertex), &body.centre);
            let points = found[number].get_or_insert_with(|| known.filter_map(drawn).collect());
            points.iter().map(|&point| model.spot(point).position).collect()
        })
    }

    /// Where a point's partner lies on each model.
    pub fn spots(&self, point: Point) -> impl Iterator<Item = Option<Spot>> {
        let scene = &self.painted.scene;
        let mut found = vec![None; scene.bodies.len()];
        self.models.iter().zip(&self.cells).map(move |(model, cell)| {
            let body = scene.topology.chosen(&cell.weights);
            let find = || model.garment.detail.stand_in(scene.partner(point, body)?, &scene.bodies[body].centre);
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
