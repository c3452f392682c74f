//! Names for formats that tell things apart by them.

use rustc_hash::FxHashSet;

/// Gives names of which no two are alike, in any case.
#[derive(Default)]
pub struct Names(FxHashSet<String>);

impl Names {
    pub fn unique(&mut self, wanted: &str, otherwise: &str) -> String {
        let wanted =
            crate::io::text::printable([wanted, otherwise].into_iter().find(|it| !it.is_empty()).unwrap_or("Object"));
        // Counting from the number of names keeps a great many of one name from taking quadratic time.
        let numbered = (2..10).chain(self.0.len()..).map(|number| format!("{wanted}_{number}"));
        let mut names = std::iter::once(wanted.clone()).chain(numbered);
        names.find(|name| self.0.insert(name.to_lowercase())).unwrap_or_default()
    }
}
