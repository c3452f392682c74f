//! Choosing files: in the system's dialog, or by typing a path where there is none.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::purpose::{Dialog, Purpose};
use crate::io;
use crate::viewer::jobs::Job;

/// rfd answers alike for a dialog that was cancelled and one that never opened, but nobody cancels this fast.
const TOO_QUICK: Duration = Duration::from_millis(400);

/// The system's dialog if there is one, starting in `folder`.
pub fn dialog(purpose: Purpose, folder: PathBuf) -> Dialog {
    if !has_dialog_service() {
        return path_field(purpose, &folder);
    }
    let asked = purpose.clone();
    Dialog::System(purpose, Some(Job::start(move |_| Ok(ask_the_system(&asked, &folder)))))
}

pub fn path_field(purpose: Purpose, folder: &Path) -> Dialog {
    let text = folder.join(purpose.suggestion().unwrap_or_default()).to_string_lossy().into();
    Dialog::Path(purpose, text)
}

/// Outside macOS and Windows, rfd needs a desktop portal on the session's bus, or else zenity.
fn has_dialog_service() -> bool {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    cfg!(any(target_os = "macos", windows))
        || std::env::var_os("DBUS_SESSION_BUS_ADDRESS").is_some()
        || dirs::runtime_dir().is_some_and(|folder| folder.join("bus").exists())
        || std::env::split_paths(&folders).any(|folder| folder.join("zenity").is_file())
}

/// The paths chosen, which are none after Cancel, or `None` if no dialog opened.
fn ask_the_system(purpose: &Purpose, folder: &Path) -> Option<Vec<PathBuf>> {
    let (dialog, started) = (rfd::FileDialog::new().set_title(purpose.title()).set_directory(folder), Instant::now());
    let readable = |dialog: rfd::FileDialog, extra: &[&str]| {
        let both_cases = |extension: &&str| [extension.to_string(), extension.to_uppercase()];
        let extensions: Vec<String> = io::EXTENSIONS.iter().chain(&["gz"]).chain(extra).flat_map(both_cases).collect();
        dialog.add_filter("Files that Barymorph reads", &extensions)
    };
    let paths = match purpose {
        Purpose::Open => readable(dialog, &["bary"]).pick_files().unwrap_or_default(),
        Purpose::Add => readable(dialog, &[]).pick_files().unwrap_or_default(),
        Purpose::Replace(_) => Vec::from_iter(readable(dialog, &[]).pick_file()),
        Purpose::Folder | Purpose::Network => Vec::from_iter(dialog.pick_folder()),
        Purpose::Save(_) | Purpose::Export(_) => {
            Vec::from_iter(dialog.set_file_name(purpose.suggestion().unwrap_or_default().to_string_lossy()).save_file())
        }
    };
    (!paths.is_empty() || started.elapsed() > TOO_QUICK).then_some(paths)
}

/// The paths of a typed line. Semicolons part them unless the whole is one file; quotes and `~/` work as in a shell.
pub fn typed_paths(text: &str, several: bool) -> Vec<PathBuf> {
    let path = |text: &str| {
        let text = text.trim().trim_matches(['"', '\'']);
        text.strip_prefix("~/").zip(dirs::home_dir()).map_or(text.into(), |(rest, home)| home.join(rest))
    };
    let parts = if several && !path(text).exists() { text.split(';').collect() } else { vec![text] };
    let mut paths: Vec<PathBuf> = parts.into_iter().map(path).filter(|path| !path.as_os_str().is_empty()).collect();
    // A bare name stands beside the file before it.
    for index in 1..paths.len() {
        if paths[index].components().count() == 1 {
            paths[index] = paths[index - 1].with_file_name(&paths[index]);
        }
    }
    paths
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::viewer::state::files::exports::Export;

    #[test]
    fn typed_paths_may_be_quoted_and_share_a_folder() {
        let paths = typed_paths(" \"/my shapes/a.obj\" ; b.ply;/c.off;", true);
        assert_eq!(paths, ["/my shapes/a.obj", "/my shapes/b.ply", "/c.off"].map(PathBuf::from));
        assert_eq!(typed_paths("a;b.obj", false), [PathBuf::from("a;b.obj")]);
    }

    #[test]
    fn an_extension_is_added_only_where_none_suits() {
        let export = Purpose::Export(Export::default());
        assert_eq!(export.with_extension(Path::new("take.2")), Path::new("take.2.glb"));
        assert_eq!(export.with_extension(Path::new("a.PLY")), Path::new("a.PLY"));
        assert_eq!(Purpose::Save(None).with_extension(Path::new("a.obj")), Path::new("a.obj.bary"));
    }
}
