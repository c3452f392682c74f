//! Clicks and double clicks that count however slowly the window draws.

use egui::{Context, Event, InputOptions, RawInput};

/// Events have no time but that of their frame, so a slow frame would make a quick hand seem slow.
#[derive(Default)]
pub struct Patience {
    /// When the frames began that have each had a press or a release. Another follows such a frame at once.
    since: Option<f64>,
}

impl Patience {
    /// Adds the time that those frames took to the time that a click may take.
    pub fn extend(&mut self, context: &Context, input: &RawInput) {
        let (now, usual) = (input.time.unwrap_or_default(), InputOptions::default());
        let drawing = self.since.map_or(0.0, |since| now - since);
        context.options_mut(|options| {
            options.input_options.max_click_duration = usual.max_click_duration + drawing;
            options.input_options.max_double_click_delay = usual.max_double_click_delay + drawing;
        });
        let has_button = input.events.iter().any(|event| matches!(event, Event::PointerButton { .. }));
        self.since = has_button.then(|| self.since.unwrap_or(now));
    }
}

#[cfg(test)]
mod tests {
    use egui::{PointerButton, pos2};

    use super::*;

    /// Whether the last of these frames, each a time with its presses and releases, has a click and a double click.
    fn seen(frames: &[(f64, &[bool])]) -> (bool, bool) {
        let (context, mut patience, button) = (Context::default(), Patience::default(), PointerButton::Primary);
        let event = |&pressed: &bool| Event::PointerButton {
            pos: pos2(9.0, 9.0),
            button,
            pressed,
            modifiers: Default::default(),
        };
        for (time, presses) in frames {
            let input =
                RawInput { time: Some(*time), events: presses.iter().map(event).collect(), ..Default::default() };
            patience.extend(&context, &input);
            context.run_ui(input, |_| {}).textures_delta.clear();
        }
        context.input(|input| (input.pointer.button_clicked(button), input.pointer.button_double_clicked(button)))
    }

    #[test]
    fn a_slow_frame_loses_no_click_and_a_slow_hand_makes_no_double_one() {
        assert_eq!(seen(&[(10.0, &[true]), (12.0, &[false])]), (true, false));
        assert_eq!(seen(&[(10.0, &[true, false]), (12.0, &[true]), (14.0, &[false])]), (true, true));
        assert_eq!(seen(&[(10.0, &[true, false]), (10.01, &[]), (12.0, &[true, false])]), (true, false));
    }
}
