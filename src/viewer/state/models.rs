//! What is computed from the work in order to show it. All of it is dropped when the inputs change.

use super::patch_plan::PatchPlan;
use crate::blend::Setting;
use crate::model::{Colouring, Content, Embedding, Session, Topology, View, Weights};
use crate::viewer::jobs::Latest;
use crate::viewer::render::blends::{Blends, Readings, Single};
use crate::viewer::render::portrait::Portraits;
use crate::viewer::render::scene::{Painted, Scene, SceneKey};
use crate::viewer::render::thumbnails::Thumbnails;
use crate::viewer::shared::Same;

type Measured = Latest<(Same<Scene>, Vec<Weights>), Readings>;
type PortraitsKey = (Vec<Same<Content>>, Option<Same<Painted>>);

#[derive(Default)]
pub struct Models {
    pub inputs: Vec<Same<Content>>,
    /// The morph on screen, which may be a preview.
    pub painted: Option<Same<Painted>>,
    pub barycenters: Barycenters,
    pub plan: Latest<(Same<Portraits>, [usize; 2]), PatchPlan>,
    thumbnails: Latest<Same<Portraits>, Thumbnails>,
    scenes: Latest<SceneKey, Scene>,
    paints: Latest<(Same<Scene>, Colouring), Painted>,
    portraits: Latest<PortraitsKey, Portraits>,
}

#[derive(Default)]
pub struct Barycenters {
    pub live: Latest<Single, Blends>,
    /// The live shape of a heavy scene in full, which is drawn from close by while nothing moves.
    pub resting: Latest<Single, Blends>,
    pub grid: Latest<(Same<Painted>, Embedding, usize, bool), Blends>,
    pub live_readings: Measured,
    pub grid_readings: Measured,
}

impl Models {
    pub fn of(inputs: Vec<Same<Content>>) -> Self {
        Self { inputs, ..Self::default() }
    }

    /// Follows a session and the view of it. The inputs themselves, which are not `live`, are shown for the sake of the match.
    /// Gives whether another scene is on screen now.
    pub fn follow(&mut self, session: Option<Same<Session>>, view: &View, live: bool) -> bool {
        let colouring = if !live && matches!(view.colouring, Colouring::Material | Colouring::Own | Colouring::None) {
            Colouring::Correspondence
        } else {
            view.colouring
        };
        let scene = session.and_then(|session| {
            let Setting { topology, frame, fates, .. } =
                if live { Setting::of(&session, view) } else { Setting::default() };
            // A preview has only the common mesh.
            let topology = if session.solution.support.masses.is_empty() && view.host.is_none() {
                Topology::Common
            } else {
                topology
            };
            let fates = if topology == Topology::Common { Default::default() } else { fates };
            self.scenes.get((session, frame, topology, fates), Scene::new)
        });
        let painted = scene.and_then(|scene| self.paints.get((scene, colouring), Painted::new));
        let before = std::mem::replace(&mut self.painted, painted);
        before.as_ref().map(|old| &old.scene) != self.painted.as_ref().map(|new| &new.scene)
    }

    pub fn take_failure(&mut self) -> Option<String> {
        self.scenes.failure.take().or(self.paints.failure.take()).or(self.portraits.failure.take())
    }

    /// The inputs as models. They are made only when a view asks for them.
    pub fn portraits(&mut self) -> Option<Same<Portraits>> {
        let key = (self.inputs.clone(), self.painted.clone());
        if key.0.is_empty() { None } else { self.portraits.get(key, Portraits::new) }
    }

    pub fn thumbnails(&mut self) -> Option<Same<Thumbnails>> {
        let portraits = self.portraits().filter(|portraits| portraits.painted.is_some())?;
        self.thumbnails.get(portraits, Thumbnails::new)
    }

    /// The session on screen, unless it is a preview, which has no plan.
    pub fn solved(&self) -> Option<Same<Session>> {
        Some(self.painted.as_ref()?.scene.session.clone()).filter(|session| !session.solution.support.masses.is_empty())
    }
}
