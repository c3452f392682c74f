//! The clip that the live shape plays, and the shape keys that it shows.

use crate::model::Model;

/// Both go by their names, so that they carry over from one host to the next.
#[derive(Default)]
pub struct Acting {
    pub clip: Option<String>,
    /// How far the clip has got, from 0 to 1.
    pub share: f32,
    pub keys: Vec<(String, f32)>,
    /// While it plays, the time at which it had that share.
    playing: Option<f64>,
}

impl Acting {
    pub fn is_on(&self) -> bool {
        self.clip.is_some() || !self.keys.is_empty()
    }

    pub fn is_playing(&self) -> bool {
        self.clip.is_some() && self.playing.is_some()
    }

    pub fn play(&mut self, now: Option<f64>) {
        self.playing = now;
    }

    /// The number of its clip in a model, if that has one of the name.
    pub fn clip_of(&self, model: &Model) -> Option<usize> {
        model.clip_named(self.clip.as_ref()?)
    }

    /// Moves on at the pace of this model's clip. Gives whether that moves.
    pub fn advance(&mut self, now: f64, model: &Model) -> bool {
        let Some(before) = self.playing.as_mut().map(|time| std::mem::replace(time, now)) else { return false };
        let [start, end] = self.clip_of(model).map_or([0.0; 2], |clip| model.clips[clip].span());
        if end > start {
            self.share = (self.share + (now - before) as f32 / (end - start)).rem_euclid(1.0);
        }
        end > start
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Clip, Property, Track};

    #[test]
    fn a_clip_keeps_its_share_from_one_host_to_the_next_and_takes_on_that_ones_pace() {
        let model = |names: &[&str], seconds: f32| {
            let tracks = vec![Track::linear(Property::Other, [1.0, 1.0 + seconds].into(), vec![0.0; 2])];
            let clip = |name: &&str| Clip { name: (*name).into(), tracks: tracks.clone(), ..Clip::default() };
            Model { clips: names.iter().map(clip).collect(), ..Model::default() }
        };
        let (slow, quick) = (model(&["", "Rig|walk", "Walk"], 4.0), model(&["Walk"], 1.0));
        assert_eq!(slow.clip_names(), ["Clip 1", "walk", "Walk (3)"]);
        let mut acting = Acting { clip: Some("Walk".into()), playing: Some(10.0), ..Acting::default() };
        assert!(acting.advance(12.0, &slow) && acting.share == 0.5);
        assert!(acting.advance(12.75, &quick) && acting.share == 0.25);
        assert!(!acting.advance(13.0, &model(&["Run"], 1.0)) && acting.share == 0.25);
    }
}
