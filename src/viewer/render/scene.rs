//! The meshes of a session, and their colours. Everything here is computed off the window's thread.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::basis::Basis;
use super::dress::DressOnCard;
use super::model::{Detail, LIGHT, Mixable, Model, Spot};
use super::room::{Room, Rooms};
use crate::blend::colours::Paint;
use crate::blend::{Shaded, Stage};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::interpolation::Morph;
use crate::model::{Colouring, Common, Embedding, Fates, Frame, Session, Topology, Weights};
use crate::viewer::shared::Same;

/// The most points of a shape that is drawn in full. They fit the 256 MB that every graphics driver allows a buffer.
const MOST_POINTS: usize = 5_000_000;

/// A session that is ready to be morphed.
pub struct Scene {
    pub session: Same<Session>,
    pub topology: Topology,
    /// One for each of the topology's hosts.
    pub bodies: Vec<Body>,
    pub rooms: Rooms,
}

/// A mesh that takes the shapes.
pub struct Body {
    pub shaded: Shaded,
    /// The shape at equal weights. It has the features of every input, so simplified copies are made from it.
    pub centre: Vec<[f32; 3]>,
    pub full: Arc<Detail>,
    pub light: Arc<Detail>,
    /// The blended materials and the host's own, which take long enough to make that they are kept.
    materials: [OnceLock<Paint>; 2],
}

/// A point of one of a scene's bodies.
#[derive(Clone, Copy, PartialEq)]
pub struct Point {
    pub body: usize,
    pub number: u32,
}

/// A session, where its shapes stand, the mesh that takes them, and what becomes of its parts without a partner.
pub type SceneKey = (Same<Session>, Frame, Topology, Fates);

impl Scene {
    pub fn new((session, frame, topology, fates): SceneKey, cancel: &Cancel) -> Result<Self> {
        let inputs = session.inputs.len();
        let body = |host| Body::new(Shaded::new(Stage::new(&session, host, fates, cancel)?, frame), cancel);
        let bodies: Vec<Body> = topology.hosts(inputs).into_par_iter().map(body).collect::<Result<_>>()?;
        let corner = |input| {
            let weights = Weights::corner(inputs, input);
            let Body { light, shaded, .. } = &bodies[topology.chosen(&weights)];
            Ok(light.of(&shaded.shape(&weights, Embedding::Pca)?.positions))
        };
        let corners: Vec<Vec<[f32; 3]>> = (0..inputs).map(corner).collect::<Result<_>>()?;
        let all = Room::around(&[bodies[0].light.of(&bodies[0].centre), corners.concat()].concat());
        // Where the files' own places are shown, the shapes have to stay in one frame.
        let rooms = Rooms::new(all, if frame == Frame::Common { &corners } else { &[] });
        Ok(Self { session, topology, bodies, rooms })
    }

    /// That of the first body. All have one frame.
    pub fn morph(&self) -> &Morph {
        self.bodies[0].morph()
    }

    pub fn is_heavy(&self) -> bool {
        self.bodies.iter().any(Body::is_heavy)
    }

    /// The vertex of an input at a point.
    pub fn vertex_at(&self, input: usize, Point { body, number }: Point) -> Option<u32> {
        let known = self.bodies.get(body)?.common().inputs.get(input);
        let registration = known.filter(|known| (number as usize) < known.on_input.len())?;
        Some(registration.vertex_near(&self.session.inputs[input], [(number, 1.0), (number, 0.0), (number, 0.0)]))
    }

    /// The number of a point's partner on a body.
    pub fn partner(&self, point: Point, body: usize) -> Option<u32> {
        match &self.bodies[body].shaded.stage.host {
            Some(host) if body != point.body => {
                Some(self.bodies[body].common().point_at(host.input, self.vertex_at(host.input, point)?))
            }
            _ => Some(point.number),
        }
    }
}

impl Body {
    fn new(shaded: Shaded, cancel: &Cancel) -> Result<Self> {
        let morph = &shaded.stage.morph;
        let centre = shaded.shape(&Weights::centre(morph.input_count()), Embedding::Pca)?.positions;
        let full = Detail::full(centre.len(), shaded.triangles());
        cancel.check()?;
        let light = if is_delicate(&morph.common) { full.clone() } else { full.reduced(&centre, LIGHT) };
        Ok(Self { shaded, centre, full, light, materials: Default::default() })
    }

    pub fn morph(&self) -> &Morph {
        &self.shaded.stage.morph
    }

    /// The mesh as it lies on every input.
    pub fn common(&self) -> &Common {
        &self.morph().common
    }

    /// Whether the shapes that follow the pointer are simplified copies, and the whole can be drawn in their place.
    fn is_heavy(&self) -> bool {
        !Arc::ptr_eq(&self.full, &self.light)
            && self.full.points.len().max(self.full.triangles.len() / 2) <= MOST_POINTS
    }
}

/// Whether simplifying the mesh would bring hidden layers to light, and it is small enough to do without.
pub fn is_delicate(common: &Common) -> bool {
    common.layer_count() > 1 && common.triangles.len() <= 4 * LIGHT
}

/// A scene with one colouring.
pub struct Painted {
    pub scene: Same<Scene>,
    /// One for each body.
    pub looks: Vec<Look>,
}

pub struct Look {
    pub paint: Paint,
    pub dress: Option<Arc<DressOnCard>>,
    /// The live shape on the graphics card, if it fits there and its colours do not change with the weights.
    mixable: OnceLock<Option<Arc<Mixable>>>,
}

impl Painted {
    pub fn new((scene, colouring): (Same<Scene>, Colouring), cancel: &Cancel) -> Result<Self> {
        let look = |body: &Body| {
            let kept = [Colouring::Material, Colouring::Own].iter().position(|&one| one == colouring);
            let kept = kept.map(|k| &body.materials[k]);
            let paint = match kept.and_then(OnceLock::get) {
                Some(paint) => paint.clone(),
                None => Paint::new(&body.shaded.stage, colouring, cancel)?,
            };
            kept.inspect(|kept| _ = kept.get_or_init(|| paint.clone()));
            let dress = paint.dress.clone().map(|dress| Arc::new(DressOnCard::new(dress)));
            Ok(Look { paint, dress, mixable: OnceLock::new() })
        };
        Ok(Self { looks: scene.bodies.par_iter().map(look).collect::<Result<_>>()?, scene })
    }

    /// That of the first body.
    pub fn paint(&self) -> &Paint {
        &self.looks[0].paint
    }
}

impl Look {
    /// What the live shape is drawn on.
    pub fn live_detail<'a>(&self, body: &'a Body) -> &'a Arc<Detail> {
        if self.dress.is_some() { &body.full } else { &body.light }
    }

    pub fn mixable(&self, body: &Body) -> Option<Arc<Mixable>> {
        let make = || {
            let (detail, centre) = (self.live_detail(body), Weights::centre(body.morph().input_count()));
            let is_steady = self.dress.is_some() || self.paint.colours_at(body.morph(), &centre).ok()?.is_none();
            let basis = is_steady.then(|| Basis::new(&body.shaded, &detail.points, &detail.triangles))??;
            let vessel = self.model(body, vec![Spot::default(); detail.points.len()], &centre, detail).ok()?;
            Some(Arc::new(Mixable { basis, vessel }))
        };
        self.mixable.get_or_init(make).clone()
    }

    pub fn model(&self, body: &Body, spots: Vec<Spot>, weights: &Weights, detail: &Arc<Detail>) -> Result<Model> {
        let paint = &self.paint;
        let changed = if self.dress.is_some() { Some(Vec::new()) } else { paint.colours_at(body.morph(), weights)? };
        let points = || detail.points.iter().map(|&vertex| body.shaded.point_of(vertex) as usize);
        let colours =
            points().map_while(|point| changed.as_ref().unwrap_or(&paint.colours).get(point).copied()).collect();
        let checker = points().map_while(|point| paint.checker.get(point).copied()).collect();
        let dress = self.dress.clone().map(|dress| (dress, weights.clone()));
        Ok(Model { dress, checker, ..Model::plain(detail.clone(), spots, colours) })
    }
}
