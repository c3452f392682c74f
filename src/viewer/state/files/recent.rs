//! What was opened or saved lately, kept among the user's settings.

use std::path::PathBuf;

const LENGTH: usize = 8;

/// Each entry is a session, a folder, or shapes that were opened together. The newest is first.
#[derive(Default)]
pub struct Recent {
    file: Option<PathBuf>,
    entries: Vec<Vec<PathBuf>>,
}

impl Recent {
    pub fn of_user() -> Self {
        Self::in_file(dirs::config_dir().map(|folder| folder.join("barymorph").join("recent.json")))
    }

    /// A list that is missing or damaged is an empty one: nothing of the user's work is in it.
    fn in_file(file: Option<PathBuf>) -> Self {
        let read = |file: &PathBuf| serde_json::from_slice(&std::fs::read(file).ok()?).ok();
        Self { entries: file.as_ref().and_then(read).unwrap_or_default(), file }
    }

    pub fn entries(&self) -> &[Vec<PathBuf>] {
        &self.entries
    }

    pub fn add(&mut self, paths: &[PathBuf]) {
        let paths: Vec<PathBuf> = paths.iter().filter_map(|path| std::path::absolute(path).ok()).collect();
        // JSON holds only text, and one name that is not would keep the whole list from being written.
        if paths.is_empty() || paths.iter().any(|path| path.to_str().is_none()) {
            return;
        }
        self.entries.retain(|entry| *entry != paths);
        self.entries.insert(0, paths);
        self.entries.truncate(LENGTH);
        if let Some(file) = &self.file
            && file.parent().is_some_and(|folder| std::fs::create_dir_all(folder).is_ok())
        {
            // Without a place for settings, the list lasts until the window closes.
            _ = crate::io::write_atomically(file, |out| Ok(serde_json::to_writer_pretty(out, &self.entries)?));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_list_is_kept_newest_first_without_repeats() {
        let folder = tempfile::tempdir().unwrap();
        let open = || Recent::in_file(Some(folder.path().join("settings/recent.json")));
        let entry = |number: usize| vec![folder.path().join(format!("{number}.bary"))];
        (0..10).chain([5]).for_each(|number| open().add(&entry(number)));
        assert_eq!(open().entries(), [5, 9, 8, 7, 6, 4, 3, 2].map(entry));
    }
}
