//! Cut, copy and paste in text fields.

use egui::{Event, Key, OutputCommand};

/// The system's clipboard, opened when it is first used. Under X11, what was copied lasts only while it is open.
#[derive(Default)]
pub struct Clipboard(Option<arboard::Clipboard>);

impl Clipboard {
    fn open(&mut self) -> Option<&mut arboard::Clipboard> {
        self.0 = self.0.take().or_else(|| arboard::Clipboard::new().ok());
        self.0.as_mut()
    }

    /// Adds the events that the usual keys stand for.
    pub fn translate(&mut self, events: &mut Vec<Event>) {
        let meaning = |event: &Event| match event {
            Event::Key { key, pressed: true, modifiers, .. } if modifiers.command => match key {
                Key::C => Some(Event::Copy),
                Key::X => Some(Event::Cut),
                Key::V => self.open()?.get_text().ok().map(Event::Paste),
                _ => None,
            },
            _ => None,
        };
        let meant: Vec<Event> = events.iter().filter_map(meaning).collect();
        events.extend(meant);
    }

    /// Takes the text that a frame has copied.
    pub fn take(&mut self, commands: &[OutputCommand]) {
        for command in commands {
            if let OutputCommand::CopyText(text) = command {
                // Without a clipboard there is nowhere to put it, and nothing is lost.
                _ = self.open().map(|clipboard| clipboard.set_text(text));
            }
        }
    }
}
