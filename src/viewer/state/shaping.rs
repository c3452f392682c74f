//! The tools that give parts of the live shape other weights than the whole.

use egui::Pos2;

use super::document::Document;
use super::mixer::Mixer;
use crate::model::{Spread, View, Weights, Zoning};
use barymorph_library::export::spreading::SECONDS;

/// What the pointer does on the live shape.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tool {
    #[default]
    Turn,
    Region,
    Brush,
    Spread,
}

pub struct Brush {
    /// The input that it paints. Without one it takes paint off.
    pub input: Option<usize>,
    pub radius: f32,
    pub strength: f32,
    pub is_mirrored: bool,
    /// During a stroke, where its last dab was.
    pub last: Option<Pos2>,
}

impl Default for Brush {
    fn default() -> Self {
        Self { input: Some(1), radius: 0.04, strength: 0.5, is_mirrored: true, last: None }
    }
}

#[derive(Default)]
pub struct Shaping {
    pub tool: Tool,
    pub brush: Brush,
    /// The region under the pointer.
    pub pointed: Option<String>,
    /// While a spread plays, the time at which it had its progress.
    pub playing: Option<f64>,
    /// The last spread, while another tool is in hand.
    spread: Option<(Spread, f32)>,
    chosen: Option<Chosen>,
}

/// The region whose weights the controls move.
struct Chosen {
    name: String,
    /// Its weights as the controls last had them.
    values: Vec<f64>,
    /// That of the whole, which is put aside meanwhile.
    whole: Mixer,
}

impl Shaping {
    pub fn chosen(&self) -> Option<&str> {
        self.chosen.as_ref().map(|chosen| &*chosen.name)
    }

    /// The weights of the whole, of which `mixer` is that of the controls.
    pub fn whole(&self, mixer: &Mixer) -> Weights {
        self.chosen.as_ref().map_or(mixer, |chosen| &chosen.whole).weights()
    }

    /// Gives the controls a region's weights, or those of the whole.
    pub fn choose(&mut self, name: Option<&str>, mixer: &mut Mixer) {
        self.chosen.take().into_iter().for_each(|chosen| *mixer = chosen.whole);
        if let Some(name) = name {
            let whole = std::mem::replace(mixer, Mixer::new(&mixer.weights()));
            self.chosen = Some(Chosen { name: name.into(), values: mixer.values().to_vec(), whole });
        }
    }

    pub fn take_up(&mut self, tool: Tool, mixer: &mut Mixer, view: &mut View) {
        self.choose(None, mixer);
        self.spread = view.spread.take().or(self.spread.take());
        view.spread = self.spread.take_if(|_| tool == Tool::Spread);
        (self.tool, self.pointed, self.playing) = (tool, None, None);
    }

    /// Keeps the chosen region and the controls alike, whichever has changed. A region is made when its weights first move.
    pub fn follow(&mut self, mixer: &mut Mixer, document: &mut Document, exaggerates: bool) {
        mixer.allow_excess(exaggerates);
        let Some(Chosen { name, values, whole }) = &mut self.chosen else { return };
        let kept = document.work.zoning.regions.iter().position(|region| region.0 == *name);
        if mixer.values() != values {
            let Zoning { regions, .. } = &mut document.edit_in_drag().zoning;
            match kept {
                Some(kept) => regions[kept].1 = mixer.values().to_vec(),
                None => regions.push((name.clone(), mixer.values().to_vec())),
            }
        } else {
            let wanted = kept.map_or(whole.values(), |kept| &document.work.zoning.regions[kept].1);
            if wanted != values {
                mixer.jump(wanted);
            }
        }
        *values = mixer.values().to_vec();
    }

    /// Moves a spread on if it plays, and gives whether it does. It rests for a moment at its end.
    pub fn advance(&mut self, now: f64, view: &mut View) -> bool {
        let (Some(before), Some((_, progress))) = (&mut self.playing, &mut view.spread) else { return false };
        let passed = (now - *before) as f32;
        if *progress < 1.0 || passed > 1.0 {
            (*progress, *before) = (if *progress < 1.0 { (*progress + passed / SECONDS).min(1.0) } else { 0.0 }, now);
        }
        true
    }
}
