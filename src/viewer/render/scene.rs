//! The meshes of a session, and their colours. Everything here is computed off the window's thread.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::basis::Basis;
use super::detail::{Detail, LIGHT};
use super::garment::{Garment, Shading};
use super::model::{Colours, unmarked};
use super::room::{Room, Rooms};
use crate::blend::colours::Paint;
use crate::blend::{Shaded, Stage};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::interpolation::Morph;
use crate::model::{Colouring, Common, Embedding, Fates, Frame, Session, Topology, Weights};
use crate::viewer::shared::Same;

/// The most points of a shape that is drawn in full. They fit the 128 MB that every graphics driver binds as one buffer.
const MOST_POINTS: usize = 4_500_000;

/// A session that is ready to be morphed.
pub struct Scene {
    pub session: Same<Session>,
    pub topology: Topology,
    /// One for each of the topology's hosts.
    pub bodies: Vec<Body>,
    pub rooms: Rooms,
    /// √area, in the common frame.
    pub unit: f32,
}

/// A mesh that takes the shapes.
pub struct Body {
    pub shaded: Shaded,
    /// The shape at equal weights. It has the features of every input, so simplified copies are made from it.
    pub centre: Vec<[f32; 3]>,
    pub full: Arc<Detail>,
    pub light: Arc<Detail>,
    /// The blended materials and the host's own, which take long enough to make that they are kept.
    materials: [OnceLock<Arc<Look>>; 2],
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
        if topology == Topology::Heaviest {
            session.derive_each(cancel)?;
        }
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
        let reference = session.solution.reference;
        let area = || session.inputs[reference].mesh().map_or(0.0, |mesh| mesh.area().sqrt());
        let size = session.solution.sizes.get(reference).copied().unwrap_or_else(area);
        let unit = (size * bodies[0].morph().motion(reference).scale) as f32;
        Ok(Self { session, topology, bodies, rooms, unit })
    }

    /// That of the first body. All have one frame.
    pub fn morph(&self) -> &Morph {
        self.bodies[0].morph()
    }

    pub fn is_heavy(&self) -> bool {
        self.bodies.iter().any(Body::is_heavy)
    }

    /// The body that has all of an input's vertices, or else the first.
    pub fn body_of(&self, input: usize) -> usize {
        if self.topology == Topology::Heaviest { input } else { 0 }
    }

    /// The point at a vertex of an input.
    pub fn point_at(&self, input: usize, vertex: u32) -> Point {
        let body = self.body_of(input);
        Point { body, number: self.bodies[body].common().point_at(input, vertex) }
    }

    /// The input that a body is the mesh of, or else the reference.
    pub fn owner(&self, body: usize) -> usize {
        self.bodies[body].shaded.stage.host.as_ref().map_or(self.session.solution.reference, |host| host.input)
    }

    /// The input whose clips a body plays at some weights.
    pub fn actor(&self, body: usize, weights: &Weights) -> usize {
        if self.topology == Topology::Common { Topology::Heaviest.chosen(weights) } else { self.owner(body) }
    }

    /// What the camera keeps in view to look at a point.
    pub fn focus_on(&self, point: Point) -> Vec<Vec<u32>> {
        (0..self.session.inputs.len()).map(|input| Vec::from_iter(self.vertex_at(input, point))).collect()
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

    /// The values of the points that a detail draws, out of one for each common point. None give none.
    fn at_points<T: Copy>(&self, detail: &Detail, values: &[T]) -> impl Iterator<Item = T> {
        detail.points.iter().map_while(|&vertex| values.get(self.shaded.point_of(vertex) as usize).copied())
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
    pub looks: Vec<Arc<Look>>,
}

pub struct Look {
    pub paint: Paint,
    /// For the light detail and the full one.
    garments: [OnceLock<Arc<Garment>>; 2],
    /// The live shape on the graphics card, if it fits there and its colours do not change with the weights.
    mixable: OnceLock<Option<(Arc<Basis>, Colours)>>,
}

impl Painted {
    pub fn new((scene, colouring): (Same<Scene>, Colouring), cancel: &Cancel) -> Result<Self> {
        let look = |body: &Body| {
            let kept = [Colouring::Material, Colouring::Own].iter().position(|&one| one == colouring);
            let kept = kept.map(|k| &body.materials[k]);
            if let Some(look) = kept.and_then(OnceLock::get) {
                return Ok(look.clone());
            }
            let paint = Paint::new(&body.shaded.stage, colouring, cancel)?;
            let look = Arc::new(Look { paint, garments: Default::default(), mixable: OnceLock::new() });
            if look.paint.dress.is_some() {
                look.garment(body, &body.full);
            }
            kept.inspect(|kept| _ = kept.set(look.clone()));
            Ok(look)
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
        if self.paint.dress.is_some() { &body.full } else { &body.light }
    }

    /// A dress needs the full detail.
    pub fn garment(&self, body: &Body, detail: &Arc<Detail>) -> Arc<Garment> {
        let make = || match &self.paint.dress {
            Some(dress) => Garment::dressed(detail.clone(), dress, &body.centre),
            None => {
                let places = Vec::from_iter(body.at_points(detail, &self.paint.places));
                Garment::plain(detail.clone(), Shading::of(&self.paint), &places, &detail.of(&body.centre))
            }
        };
        match [&body.light, &body.full].into_iter().position(|own| Arc::ptr_eq(own, detail)) {
            Some(kept) => self.garments[kept].get_or_init(make).clone(),
            None => make(),
        }
    }

    pub fn mixable(&self, body: &Body) -> Option<(Arc<Basis>, Colours)> {
        let make = || {
            let (detail, centre) = (self.live_detail(body), Weights::centre(body.morph().input_count()));
            let is_steady = self.paint.dress.is_some() || self.paint.colours_at(body.morph(), &centre).ok()?.is_none();
            let basis = is_steady.then(|| Basis::new(&body.shaded, detail))??;
            Some((Arc::new(basis), self.colours(body, detail, &centre).ok()?))
        };
        self.mixable.get_or_init(make).clone()
    }

    /// A dress has none.
    pub fn colours(&self, body: &Body, detail: &Detail, weights: &Weights) -> Result<Colours> {
        let paint = &self.paint;
        let changed = if paint.dress.is_some() { Some(Vec::new()) } else { paint.colours_at(body.morph(), weights)? };
        Ok(unmarked(body.at_points(detail, changed.as_ref().unwrap_or(&paint.colours))))
    }
}
