//! Writing a session or an export, unless something would be replaced unasked.

use std::path::{Path, PathBuf};

use super::purpose::Purpose;
use crate::error::Result;
use crate::io;
use crate::model::{Notice, Session};

/// How a job that writes has ended.
pub enum Written {
    /// Nothing was written, since it would replace something: the question for the user.
    Ask(String),
    /// So many shapes, and what the user should know of them.
    Done(usize, Vec<Notice>),
}

pub fn write(session: Session, purpose: &Purpose, path: &Path, confirmed: bool) -> Result<Written> {
    let export = if let Purpose::Export(export) = purpose { Some(export) } else { None };
    let targets = export.map_or_else(|| Ok(vec![path.into()]), |export| export.targets(&session, path))?;
    let existing: Vec<&PathBuf> = targets.iter().filter(|target| !confirmed && target.exists()).collect();
    if let Some(input) = existing.iter().find(|file| io::protect(file, &session.inputs).is_err()) {
        return Ok(Written::Ask(format!(
            "{} was read for one of the inputs. Its contents would be lost.",
            input.display()
        )));
    }
    let notices = match (&existing[..], export) {
        ([], Some(export)) => export.write(session, path, confirmed)?,
        ([], None) => crate::io::session::save(&session, path).map(|()| Vec::new())?,
        ([file], _) => return Ok(Written::Ask(format!("{} already exists.", file.display()))),
        (files, _) => return Ok(Written::Ask(format!("{} files in {} already exist.", files.len(), path.display()))),
    };
    Ok(Written::Done(targets.len(), notices))
}
