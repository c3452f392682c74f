//! What `wrap` has written into a folder, and from what.
//!
//! A result is done if the digest of all that went into it is the same, and it is still as it was written. A file that is
//! not in the ledger, or has been changed since, is the user's and is never replaced.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use barymorph_core::analysis::Carried;
use serde::{Deserialize, Serialize};

use crate::cli::report::warn;
use crate::error::{Error, Result};
use crate::io::tables::table::{self, Table};
use crate::io::{self, Digest};
use crate::model::Input;

const LEDGER: &str = ".barymorph-wrap.json";
pub(super) const TABLE: &str = "fits.csv";
const HEADER: [&str; 8] = ["file", "output", "mean gap", "largest gap", "score", "unsure", "warnings", "missing"];
const UNSURE: usize = 5;
/// The table of release 0.2 ends with this column.
const WARNINGS: usize = 6;

/// A file that was wrapped, or was to be.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Entry {
    /// Its path from the folder, or where there is none, a digest of its whole path.
    source: String,
    /// The name of its result.
    pub name: String,
    /// The digest of all that went into that, once it is finished.
    made_from: Option<String>,
    /// The digest of that as it was written, unless it is being written.
    checksum: Option<String>,
    /// In the table, once it has one.
    row: Vec<String>,
    pub landmarks: Vec<Option<Carried>>,
}

/// How one file has ended.
pub(super) struct Outcome {
    /// It is left out where another run may do better.
    pub made_from: Option<String>,
    pub row: Vec<String>,
    pub landmarks: Vec<Option<Carried>>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Ledger {
    #[serde(skip)]
    folder: PathBuf,
    pub entries: Vec<Entry>,
    /// The digest of each other file as it was written, unless it is being written.
    others: BTreeMap<String, Option<String>>,
    /// The user's own files that this run would have replaced.
    #[serde(skip)]
    pub refused: Vec<PathBuf>,
}

impl Outcome {
    pub fn failed(file: &Path, error: &Error) -> Self {
        let mut row = vec![String::new(); HEADER.len()];
        (row[0], row[WARNINGS]) = (file.display().to_string(), error.to_string());
        Self { made_from: None, row, landmarks: Vec::new() }
    }
}

impl Entry {
    pub fn is_wrapped(&self) -> bool {
        self.row.get(1).is_some_and(|output| !output.is_empty())
    }

    pub fn is_unsure(&self) -> bool {
        self.row.get(UNSURE).is_some_and(|cell| cell == "yes")
    }

    /// Or its error.
    pub fn warnings(&self) -> &str {
        self.row.get(WARNINGS).map_or("", |cell| cell)
    }
}

impl Ledger {
    pub fn open(folder: &Path) -> Result<Self> {
        let (mut own, table) = (Self { folder: folder.into(), ..Self::default() }, folder.join(TABLE));
        let rows = table.exists().then(|| Table::read(&table).map_or(Vec::new(), |table| table.rows));
        if rows.as_ref().is_some_and(|rows| {
            !rows.first().is_some_and(|first| (0..=WARNINGS).all(|column| first.cell(column) == HEADER[column]))
        }) {
            return Err(Error::file(
                &table,
                "this is no table of `wrap`, so it was not overwritten; choose another folder",
            ));
        }
        let kept: Option<Self> =
            std::fs::read(folder.join(LEDGER)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
        // A folder of release 0.2 has only the table.
        let of_row = |row: &table::Row| Entry {
            source: own.source_of(row.cell(0).as_ref()),
            name: row.cell(1).into(),
            row: (0..HEADER.len()).map(|column| row.cell(column).into()).collect(),
            ..Entry::default()
        };
        (own.entries, own.others) = match kept {
            Some(kept) => (kept.entries, kept.others),
            None => (rows.iter().flatten().skip(1).map(of_row).collect(), BTreeMap::new()),
        };
        own.entries.retain(|entry| Path::new(&entry.name).file_name() == Some(entry.name.as_ref()));
        Ok(own)
    }

    fn source_of(&self, file: &Path) -> String {
        let whole = || Digest::default().with(&std::path::absolute(file).unwrap_or_default().to_string_lossy()).text();
        io::relative(file, &self.folder).unwrap_or_else(whole)
    }

    /// The files that it has, or will have.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.entries.iter().map(|entry| &*entry.name).chain([TABLE, LEDGER]).map(|name| self.folder.join(name))
    }

    /// The number of a file's entry, and whether that is done. The entries of this run so far are `taken`, and `made_from`
    /// is the digest of all that goes in, if that can be read.
    pub fn claim(&mut self, file: &Path, format: &str, made_from: Option<&str>, taken: &[usize]) -> (usize, bool) {
        let (source, stem) =
            (self.source_of(file), io::printable(&file.file_stem().unwrap_or_default().to_string_lossy()));
        let is_same = |entry: &Entry| made_from.is_some() && entry.made_from.as_deref() == made_from;
        for copy in 1.. {
            let name = if copy == 1 { format!("{stem}.{format}") } else { format!("{stem}_{copy}.{format}") };
            let (path, lower) = (self.folder.join(&name), name.to_lowercase());
            let Some(number) = self.entries.iter().position(|entry| entry.name.to_lowercase() == lower) else {
                if path.symlink_metadata().is_ok() {
                    continue;
                }
                self.entries.push(Entry { source, name, ..Entry::default() });
                break;
            };
            let entry = &mut self.entries[number];
            // A file may have moved, and then its result is known by what went into it.
            let is_gone = || !self.folder.join(&entry.source).exists();
            if taken.contains(&number) || !(entry.source == source || is_same(entry) && is_gone() || !path.exists()) {
                continue;
            }
            let checksum = Digest::of_file(&path);
            if checksum.is_none() || entry.checksum.is_none() || checksum == entry.checksum {
                let is_done = is_same(entry) && checksum.is_some() && checksum == entry.checksum;
                entry.source = source;
                entry.row.first_mut().into_iter().for_each(|cell| *cell = file.display().to_string());
                return (number, is_done);
            }
        }
        (self.entries.len() - 1, false)
    }

    /// Notes that a result is about to be replaced, so that it is still ours if the run is stopped.
    pub fn begin(&mut self, number: usize) -> Result<()> {
        let entry = &mut self.entries[number];
        (entry.made_from, entry.checksum, entry.row) = (None, None, Vec::new());
        self.save()
    }

    pub fn finish(&mut self, number: usize, Outcome { made_from, row, landmarks }: Outcome) -> Result<()> {
        let entry = &mut self.entries[number];
        entry.checksum = Digest::of_file(&self.folder.join(&entry.name));
        (entry.made_from, entry.row, entry.landmarks) = (made_from, row, landmarks);
        self.save()
    }

    /// Writes a file that is not a wrapped template. One that the user has edited since, as a landmark may be, is kept.
    pub fn replace(&mut self, name: &str, spared: &[Input], write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        let path = self.folder.join(name);
        match (Digest::of_file(&path), self.others.get(name)) {
            _ if name.eq_ignore_ascii_case(TABLE) || io::protect(&path, spared).is_err() => self.refused.push(path),
            (Some(_), None) => self.refused.push(path),
            (Some(now), Some(Some(then))) if now != *then => {
                warn(format_args!(
                    "{}: it has been edited, so it was kept; delete it to have it written anew",
                    path.display()
                ));
            }
            _ => {
                self.others.insert(name.into(), None);
                self.save().and_then(|()| write(&path))?;
                self.others.insert(name.into(), Digest::of_file(&path));
                self.save()?;
            }
        }
        Ok(())
    }

    pub fn save(&self) -> Result<()> {
        io::write_atomically(&self.folder.join(LEDGER), |out| Ok(serde_json::to_writer(out, self)?))?;
        let rows = self.entries.iter().map(|entry| entry.row.clone()).filter(|row| !row.is_empty());
        table::write(
            &self.folder.join(TABLE),
            &Vec::from_iter(std::iter::once(HEADER.map(String::from).to_vec()).chain(rows)),
        )
    }
}
