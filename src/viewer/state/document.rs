//! The user's work, and the steps back and forth through it.

use std::path::{Path, PathBuf};

use crate::model::{Content, Input, InputOptions, Options, Pin, Session, Zoning};
use crate::viewer::shared::Same;

/// How many steps can be undone.
const HISTORY: usize = 50;

/// One state of the work. It is cheap to copy.
#[derive(Clone, Default)]
pub struct Work {
    pub inputs: Vec<Input>,
    /// What the next solve will use. Its pins may be unfinished.
    pub options: Options,
    /// The last solution for these inputs.
    pub session: Option<Same<Session>>,
    /// The options that it was asked for with. Its own have the pins' twins too.
    pub asked: Options,
    pub zoning: Zoning,
}

impl Work {
    /// The inputs as a key that tells whether they have changed.
    pub fn contents(&self) -> Vec<Same<Content>> {
        self.inputs.iter().map(|input| Same(input.content.clone())).collect()
    }

    /// The options without the pins that join nothing yet.
    pub fn finished_options(&self) -> Options {
        let mut options = self.options.clone();
        options.pins.retain(|pin| pin.vertices.iter().flatten().count() >= 2);
        while options.inputs.pop_if(|input| *input == InputOptions::default()).is_some() {}
        options
    }

    /// Whether a solve would give something other than what is there.
    pub fn needs_solving(&self) -> bool {
        self.inputs.len() >= 2 && (self.session.is_none() || self.asked != self.finished_options())
    }

    /// Whether only the pins have changed, and the match can follow them without a solve.
    pub fn needs_refitting(&self) -> bool {
        let (Options { pins, mirror_pins, .. }, wanted) = (self.asked.clone(), self.finished_options());
        let is_refittable = self.session.is_some() && wanted.matches_surfaces(&self.inputs);
        is_refittable
            && wanted != self.asked
            && wanted.with(|own| (own.pins, own.mirror_pins) = (pins, mirror_pins)) == self.asked
    }

    /// The twins that the match has given the pins.
    pub fn twins(&self) -> &[Pin] {
        self.session.as_ref().and_then(|session| session.options.pins.get(self.asked.pins.len()..)).unwrap_or_default()
    }

    pub fn add(&mut self, input: Input) {
        self.inputs.push(input);
        self.change_pins(|pin| pin.vertices.push(None));
    }

    pub fn replace(&mut self, index: usize, input: Input) {
        self.inputs[index] = input;
        *self.options.input(index) = InputOptions::default();
        self.change_pins(|pin| pin.vertices[index] = None);
    }

    pub fn remove(&mut self, index: usize) {
        self.inputs.remove(index);
        if index < self.options.inputs.len() {
            self.options.inputs.remove(index);
        }
        self.change_pins(|pin| _ = pin.vertices.remove(index));
        let start = &mut self.options.iteration.start;
        *start = if *start == index { 0 } else { *start - usize::from(*start > index) };
    }

    /// Carries the pins over to new inputs, and drops all that held only for the old ones.
    fn change_pins(&mut self, change: impl Fn(&mut Pin)) {
        self.options.pins.iter_mut().for_each(change);
        self.options.pins.retain(|pin| pin.vertices.iter().any(Option::is_some));
        (self.options.candidate, self.options.iteration.weights, self.session) = (0, None, None);
        self.zoning = Zoning::default();
    }
}

#[derive(Default)]
pub struct Document {
    pub work: Work,
    /// The session file that it was opened from or saved to.
    pub path: Option<PathBuf>,
    /// Whether the user has changed anything since.
    pub unsaved: bool,
    /// Whether it is the demo as it opened, which dropped files replace and do not join.
    pub is_demo: bool,
    /// Counts the changes, so that a save knows whether there were more while it ran.
    pub revision: u64,
    /// Whether the drag under way has been made a step to undo.
    pub drag_recorded: bool,
    past: Vec<Work>,
    future: Vec<Work>,
}

impl Document {
    pub fn new(work: Work, path: Option<PathBuf>) -> Self {
        Self { work, path, ..Self::default() }
    }

    /// Gives the work to be changed, as one step that can be undone.
    pub fn edit(&mut self) -> &mut Work {
        if self.past.len() == HISTORY {
            self.past.remove(0);
        }
        self.past.push(self.work.clone());
        self.future.clear();
        (self.unsaved, self.is_demo, self.revision) = (true, false, self.revision + 1);
        &mut self.work
    }

    /// As [`edit`](Self::edit), but the many changes of one drag are one step.
    pub fn edit_in_drag(&mut self) -> &mut Work {
        if std::mem::replace(&mut self.drag_recorded, true) { &mut self.work } else { self.edit() }
    }

    pub fn delete_pin(&mut self, index: usize) {
        self.edit().options.pins.remove(index);
    }

    pub fn title(&self) -> String {
        let name = self.path.as_ref().and_then(|path| path.file_name());
        let name = name.map_or(String::new(), |name| format!("{} – ", name.display()));
        format!("{}{name}Barymorph", if self.unsaved { "• " } else { "" })
    }

    /// Where the user's files are.
    pub fn folder(&self) -> PathBuf {
        let inputs = self.work.inputs.iter().flat_map(|input| &input.path);
        let folder = self.path.iter().chain(inputs).filter_map(|path| path.parent()).find(|path| path.is_dir());
        folder.map_or_else(|| std::env::current_dir().unwrap_or_default(), Path::to_owned)
    }

    pub fn can_step(&self, back: bool) -> bool {
        !if back { &self.past } else { &self.future }.is_empty()
    }

    /// Undoes a step for good.
    pub fn retract(&mut self) {
        self.step(true);
        self.future.clear();
    }

    /// Undoes a step, or redoes one.
    pub fn step(&mut self, back: bool) {
        let (from, to) = if back { (&mut self.past, &mut self.future) } else { (&mut self.future, &mut self.past) };
        if let Some(work) = from.pop() {
            to.push(std::mem::replace(&mut self.work, work));
            (self.unsaved, self.revision) = (true, self.revision + 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pins_follow_their_inputs_through_edits_and_undo() {
        let mut document = Document::new(Work { inputs: crate::demo::inputs().unwrap(), ..Work::default() }, None);
        let pins = [Pin::new([Some(1), Some(2), None, Some(4)]), Pin::new([None, Some(7), None, None])];
        document.edit().options.pins = pins.to_vec();
        assert_eq!(document.work.finished_options().pins, pins[..1]);

        document.edit().remove(1);
        let first = document.work.inputs[0].clone();
        document.edit().add(first.clone());
        document.edit().replace(0, first);
        assert_eq!(document.work.options.pins, [Pin::new([None, None, Some(4), None])]);

        (0..3).for_each(|_| document.step(true));
        assert_eq!(document.work.options.pins, pins);
        document.step(false);
        assert_eq!(document.work.inputs.len(), 3);
        document.edit();
        assert!(!document.can_step(false) && document.unsaved);
    }
}
