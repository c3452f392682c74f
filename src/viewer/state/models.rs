//! What is computed from the work in order to show it. All of it is dropped when the inputs change.

use super::acting::Acting;
use super::patch_plan::PatchPlan;
use crate::blend::Setting;
use crate::model::{Colouring, Content, Embedding, Options, Session, Topology, View, Weights};
use crate::viewer::jobs::Latest;
use crate::viewer::render::blends::{Blends, Pose, Readings, RigKey, Rigged, Single};
use crate::viewer::render::portrait::{Portraits, PortraitsKey, Showing};
use crate::viewer::render::regions::{Reflections, Regions};
use crate::viewer::render::scene::{Painted, Scene, SceneKey};
use crate::viewer::render::sitter::{Sitters, SittersKey};
use crate::viewer::render::textures;
use crate::viewer::render::thumbnails::{Sample, Thumbnails};
use crate::viewer::shared::Same;

type Measured = Latest<(Same<Scene>, Vec<Weights>), Readings>;

/// How the inputs themselves are shown, for the sake of the match.
#[derive(Clone, Copy, Default)]
pub struct Inspection {
    pub colouring: Colouring,
    pub hides_marks: bool,
}

#[derive(Default)]
pub struct Models {
    pub inputs: Vec<Same<Content>>,
    /// The morph on screen, which may be a preview.
    pub painted: Option<Same<Painted>>,
    pub barycenters: Barycenters,
    pub plan: Latest<(Same<Portraits>, [usize; 2]), PatchPlan>,
    thumbnails: Latest<Sample, Thumbnails>,
    scenes: Latest<SceneKey, Scene>,
    paints: Latest<(Same<Scene>, Colouring), Painted>,
    sitters: Latest<SittersKey, Sitters>,
    portraits: Latest<PortraitsKey, Portraits>,
    showing: Showing,
}

#[derive(Default)]
pub struct Barycenters {
    pub live: Latest<Single, Blends>,
    /// The live shape of a heavy scene in full, which is drawn from close by while nothing moves.
    pub resting: Latest<Single, Blends>,
    pub grid: Latest<(Same<Painted>, Embedding, usize, bool), Blends>,
    pub live_readings: Measured,
    pub grid_readings: Measured,
    pub regions: Latest<Same<Scene>, Regions>,
    pub reflections: Latest<Same<Scene>, Reflections>,
    /// For each body.
    rigs: Vec<Latest<RigKey, Rigged>>,
}

impl Barycenters {
    /// The pose of the live shape. The rig of the heaviest body follows the weights as fast as it can be made, and the
    /// others have one ready for their turn.
    pub fn pose(&mut self, scene: &Same<Scene>, acting: &Acting, shape: (&Weights, Embedding)) -> Option<Pose> {
        if !acting.is_on() {
            self.rigs.clear();
            return None;
        }
        self.rigs.resize_with(scene.bodies.len(), Latest::default);
        let rig = |(body, latest): (usize, &mut Latest<RigKey, Rigged>)| {
            let clip = acting.clip_of(&scene.session.inputs[scene.actor(body, shape.0)].posed()?.model);
            let suits = |rigged: &Same<Rigged>| rigged.scene == *scene && rigged.clip == clip;
            let ready = latest.last().filter(|rigged| suits(rigged) && body != scene.topology.chosen(shape.0));
            ready.or_else(|| {
                latest.get((scene.clone(), body, (shape.0.clone(), shape.1), clip), Rigged::new).filter(suits)
            })
        };
        Some(Pose {
            rigs: self.rigs.iter_mut().enumerate().map(rig).collect(),
            share: acting.share,
            keys: acting.keys.clone(),
        })
    }
}

impl Models {
    pub fn of(inputs: Vec<Same<Content>>) -> Self {
        Self { inputs, ..Self::default() }
    }

    /// Has all of it made anew, for another graphics device.
    pub fn forget_uploads(&mut self) {
        textures::forget();
        *self = Self::of(std::mem::take(&mut self.inputs));
    }

    /// Follows a session and the view of it, or the inspection of its inputs. Gives the scene that this has replaced.
    pub fn follow(
        &mut self,
        session: Option<Same<Session>>,
        view: &View,
        inspection: Option<Inspection>,
    ) -> Option<Same<Scene>> {
        // Under their materials the inputs have the colours that the candidates and the plan are drawn in.
        let materials = inspection.is_some_and(|own| own.colouring == Colouring::Material);
        let colouring =
            if materials { Colouring::Correspondence } else { inspection.map_or(view.colouring, |own| own.colouring) };
        self.showing = Showing { materials, marks: inspection.is_some_and(|own| !own.hides_marks) };
        let scene = session.and_then(|session| {
            // An input's own mesh lies on the others, where its layer of the common mesh is sunk into them.
            let own = if session.solution.correspondence.is_layered() { Topology::Heaviest } else { Topology::Common };
            let Setting { topology, frame, fates, .. } = match inspection {
                None => Setting::of(&session, view),
                Some(_) => Setting { topology: own, ..Setting::default() },
            };
            // A preview has only the common mesh.
            let topology = if session.is_preview() && view.host.is_none() { Topology::Common } else { topology };
            let fates = if topology == Topology::Common { Default::default() } else { fates };
            self.scenes.get((session, frame, topology, fates), Scene::new)
        });
        let painted = scene.and_then(|scene| self.paints.get((scene, colouring), Painted::new));
        let before = std::mem::replace(&mut self.painted, painted).map(|old| old.scene.clone());
        before.filter(|old| Some(old) != self.painted.as_ref().map(|new| &new.scene))
    }

    pub fn take_failure(&mut self) -> Option<String> {
        let rigs = self.barycenters.rigs.iter_mut().map(|rig| &mut rig.failure);
        let others = [&mut self.scenes.failure, &mut self.paints.failure, &mut self.sitters.failure];
        others.into_iter().chain([&mut self.portraits.failure]).chain(rigs).find_map(Option::take)
    }

    /// The inputs as models. They are made only when a view asks for them.
    pub fn portraits(&mut self) -> Option<Same<Portraits>> {
        self.inputs.first()?;
        let plain = Options::default();
        let options = self.painted.as_ref().map_or(&plain, |painted| &painted.scene.session.options);
        let inputs =
            self.inputs.iter().enumerate().map(|(input, one)| (one.clone(), options.of(input).without.clone()));
        let sitters = self.sitters.get(inputs.collect(), Sitters::new)?;
        self.portraits.get((sitters, self.painted.clone(), self.showing), Portraits::new)
    }

    pub fn thumbnails(&mut self) -> Option<Same<Thumbnails>> {
        let is_coded =
            |portraits: &Same<Portraits>| portraits.painted.as_ref().is_some_and(|one| !one.paint().is_lifelike());
        let portraits = self.portraits().filter(is_coded)?;
        self.thumbnails.get(Sample(portraits), Thumbnails::new)
    }

    /// The session on screen, unless it is a preview, which has no plan.
    pub fn solved(&self) -> Option<Same<Session>> {
        Some(self.painted.as_ref()?.scene.session.clone()).filter(|session| !session.is_preview())
    }
}
