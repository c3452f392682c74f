//! Where the inputs are, as seen from the session. A session that is passed on must not give away the sender's folders.

use std::path::{Component, Path, PathBuf};

/// The way from a folder to a file, with `/` between its steps. There is none if it would spell out the file's whole
/// path, or lead into the user's home from outside.
pub fn relative(file: &Path, folder: &Path) -> Option<String> {
    let real = |folder: &Path| folder.canonicalize().or_else(|_| std::path::absolute(folder)).ok();
    let (from, to) = (real(folder)?, real(file.parent()?)?.join(file.file_name()?));
    let shared: PathBuf =
        from.components().zip(to.components()).take_while(|(a, b)| a == b).map(|step| step.0).collect();
    let home = std::env::home_dir().and_then(|home| real(&home));
    let is_private = home.is_some_and(|home| to.starts_with(&home) && !shared.starts_with(&home));
    if is_private || shared.parent().is_none() && to.parent() != Some(&from) {
        return None;
    }
    let up = from.strip_prefix(&shared).ok()?.components().map(|_| "..".into());
    Some(
        up.chain(to.strip_prefix(&shared).ok()?.iter().map(|step| step.to_string_lossy()))
            .collect::<Vec<_>>()
            .join("/"),
    )
}

/// The file at the end of such a way.
pub(super) fn resolved(way: &str, folder: &Path) -> Option<PathBuf> {
    let mut path = folder.canonicalize().ok()?;
    for step in Path::new(way).components() {
        match step {
            Component::ParentDir => _ = path.pop(),
            Component::Normal(name) => path.push(name),
            _ => return None,
        }
    }
    Some(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_way_stays_within_the_folders_that_both_share() {
        let top = tempfile::tempdir().unwrap();
        let top = top.path().canonicalize().unwrap();
        std::fs::create_dir(top.join("out")).unwrap();
        let file = top.join("in/cat.obj");
        assert_eq!(relative(&file, &top).unwrap(), "in/cat.obj");
        assert_eq!(relative(&file, &top.join("out")).unwrap(), "../in/cat.obj");
        assert_eq!(resolved("../in/cat.obj", &top.join("out")).unwrap(), file);
        let elsewhere = top.ancestors().last().unwrap().join("no-such-folder");
        assert_eq!((relative(&file, &elsewhere), resolved("/etc/passwd", &top)), (None, None));
        let home = std::env::home_dir().unwrap();
        assert_eq!(relative(&home.join("cat.obj"), &home.with_file_name("no-such-user")), None);
    }
}
