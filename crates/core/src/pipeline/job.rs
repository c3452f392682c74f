//! What every stage of the default solve is given.

use super::event::Event;
use crate::cancel::Cancel;
use crate::model::{Input, Options};

/// One solve, with options that have been checked.
pub(super) struct Job<'a> {
    pub inputs: &'a [Input],
    pub options: &'a Options,
    pub weights: &'a [f64],
    pub cancel: &'a Cancel,
    pub on_event: &'a (dyn Fn(Event) + Sync),
    pub previews: bool,
}

impl Job<'_> {
    pub fn report(&self, stage: &'static str, fraction: f32) {
        (self.on_event)(Event::Progress { stage, fraction });
    }
}
