//! Borrows the system's fonts for file names in scripts that the built-in ones lack.

use std::collections::HashSet;
use std::process::Command;

use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use egui::{Context, FontData, FontFamily, FontId};

use crate::viewer::jobs::Job;

#[derive(Default)]
pub struct Fonts {
    checked: HashSet<char>,
    search: Option<Job<Option<FontInsert>>>,
}

impl Fonts {
    /// Looks for a font, one at a time, for each of these letters that no font so far has.
    pub fn cover(&mut self, context: &Context, letters: &mut dyn Iterator<Item = char>) {
        if let Some(found) = Job::finish(&mut self.search) {
            found.ok().flatten().into_iter().for_each(|font| context.add_font(font));
            context.request_repaint();
        } else if self.search.is_none() {
            let missing = |&letter: &char| !context.fonts_mut(|fonts| fonts.has_glyph(&FontId::default(), letter));
            let letter = letters.filter(|&letter| !letter.is_ascii() && self.checked.insert(letter)).find(missing);
            self.search = letter.map(|letter| Job::start(move |_| Ok(font_with(letter))));
        }
    }
}

/// Asks fontconfig, where there is one.
fn font_with(letter: char) -> Option<FontInsert> {
    let pattern = format!("sans:charset={:x}", u32::from(letter));
    let answer = Command::new("fc-match").args(["--format", "%{index} %{file}", &pattern]).output().ok()?;
    let (index, path) = str::from_utf8(&answer.stdout).ok()?.split_once(' ')?;
    // egui reads TrueType and OpenType alone, and panics at anything else.
    let known = |bytes: &Vec<u8>| [b"\0\x01\0\0", b"OTTO", b"ttcf"].iter().any(|magic| bytes.starts_with(*magic));
    let mut data = FontData::from_owned(std::fs::read(path).ok().filter(known)?);
    // The upper half of the index names an instance of a variable font.
    data.index = index.parse::<u32>().ok()? & 0xffff;
    let family = InsertFontFamily { family: FontFamily::Proportional, priority: FontPriority::Lowest };
    Some(FontInsert::new(path, data, vec![family]))
}
