//! A description of each frame, for the tests and scripts that drive the real window.
//!
//! If `BARYMORPH_PROBE` names a file, that file holds a line `name<TAB>value` for each control on screen, with its
//! place in pixels, and for a few facts about what is shown.

use std::fmt::{Display, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex};

use egui::{Context, Rect, Response};

use super::shared::lock;

static FILE: LazyLock<Option<PathBuf>> = LazyLock::new(|| std::env::var_os("BARYMORPH_PROBE").map(PathBuf::from));
static RELEASES: AtomicUsize = AtomicUsize::new(0);
static LINES: Mutex<String> = Mutex::new(String::new());

pub fn fact(name: impl Display, value: impl Display) {
    if FILE.is_some() {
        _ = writeln!(lock(&LINES), "{name}\t{value}");
    }
}

/// Notes that something on screen is about to be replaced.
pub fn busy_if(busy: bool) {
    if busy {
        fact("busy", true);
    }
}

pub fn place(context: &Context, name: impl Display, rect: Rect) {
    let Rect { min, max } = rect * context.pixels_per_point();
    fact(name, format_args!("{:.0} {:.0} {:.0} {:.0}", min.x, min.y, max.x, max.y));
}

/// Notes the place of a control that can be used.
pub fn named(name: impl Display, response: Response) -> Response {
    if response.enabled() {
        place(&response.ctx, name, response.rect);
    }
    response
}

/// Whether a test has asked, by the key F12, for the graphics device to be lost.
pub fn asks_for_a_fault(context: &Context) -> bool {
    FILE.is_some() && context.input(|input| input.key_pressed(egui::Key::F12))
}

pub fn end_frame(context: &Context) {
    let Some(file) = &*FILE else { return };
    let (pointer, modifiers) = context.input(|input| (input.pointer.clone(), input.modifiers));
    let place = pointer.latest_pos().unwrap_or_default() * context.pixels_per_point();
    fact("pointer", format_args!("{:.0} {:.0}", place.x, place.y));
    fact("pressed", pointer.any_down());
    let released = usize::from(pointer.any_released());
    fact("releases", RELEASES.fetch_add(released, Ordering::Relaxed) + released);
    fact("modifiers", modifiers.any());
    fact("frame", context.cumulative_frame_nr());
    if context.has_requested_repaint() {
        fact("moving", true);
        busy_if(true);
    }
    let partial = file.with_extension("partial");
    // Whoever asked for the file notices that it is missing; the window carries on.
    _ = std::fs::write(&partial, std::mem::take(&mut *lock(&LINES))).and_then(|()| std::fs::rename(&partial, file));
}
