//! The keyboard.

use egui::{Key, Modifiers, Ui};

use super::stage::fit;
use crate::model::{Colouring, View, Weights};
use crate::viewer::state::command::Command;
use crate::viewer::state::document::Document;
use crate::viewer::state::files::purpose::Purpose;
use crate::viewer::state::messages::Messages;
use crate::viewer::state::mixer::Mixer;
use crate::viewer::state::selection::Selection;

fn pressed(ui: &Ui, modifiers: Modifiers, key: Key) -> bool {
    ui.input_mut(|input| input.consume_key(modifiers, key))
}

/// The keys that move the weights. The tour needs a morph.
pub fn weights(ui: &Ui, mixer: &mut Mixer, has_morph: bool) {
    let (inputs, plain) = (mixer.values().len(), |key| pressed(ui, Modifiers::NONE, key));
    let digits = [Key::Num1, Key::Num2, Key::Num3, Key::Num4, Key::Num5, Key::Num6, Key::Num7, Key::Num8];
    if let Some(input) = digits.into_iter().take(inputs).position(plain) {
        mixer.jump(Weights::corner(inputs, input).as_slice());
    } else if plain(Key::Num0) {
        mixer.jump(Weights::centre(inputs).as_slice());
    } else if has_morph && !ui.ctx().egui_wants_keyboard_input() && plain(Key::Space) {
        mixer.toggle_tour(ui.input(|input| input.time));
    }
}

/// `inspected` is the colouring of the inputs, where those are shown.
pub fn view(ui: &Ui, view: &mut View, inspected: Option<&mut Colouring>) {
    if pressed(ui, Modifiers::NONE, Key::F) {
        fit(view);
    }
    if pressed(ui, Modifiers::NONE, Key::C) {
        let materials = if view.host.is_some() && inspected.is_none() { Colouring::Own } else { Colouring::Material };
        let colouring = inspected.unwrap_or(&mut view.colouring);
        *colouring = if *colouring == Colouring::Correspondence { materials } else { Colouring::Correspondence };
    }
    view.wireframe ^= pressed(ui, Modifiers::NONE, Key::W);
}

pub fn escape(ui: &Ui, selection: &mut Selection, messages: &mut Messages) {
    if ui.input(|input| input.key_pressed(Key::Escape)) {
        (selection.pin, selection.picked, messages.error) = (None, None, None);
    }
}

pub fn pins(ui: &Ui, document: &mut Document, chosen: &mut Option<usize>) {
    if [Key::Delete, Key::Backspace].into_iter().any(|key| pressed(ui, Modifiers::NONE, key)) {
        chosen.take().into_iter().for_each(|pin| document.delete_pin(pin));
    }
}

pub fn shortcut(ui: &Ui) -> Option<Command> {
    let shortcuts = [
        (Modifiers::SHIFT, Key::Z, Command::Step { back: false }),
        (Modifiers::NONE, Key::Y, Command::Step { back: false }),
        (Modifiers::NONE, Key::Z, Command::Step { back: true }),
        (Modifiers::NONE, Key::O, Command::Choose(Purpose::Open)),
        (Modifiers::NONE, Key::S, Command::Save(None)),
        (Modifiers::NONE, Key::E, Command::OfferExports),
    ];
    shortcuts.into_iter().find(|(more, key, _)| pressed(ui, Modifiers::COMMAND | *more, *key)).map(|found| found.2)
}
