//! What files are asked for, and the questions on the way.

use std::path::{Path, PathBuf};

use super::exports::Export;
use crate::io;
use crate::viewer::jobs::Job;

/// A way to leave the present work behind.
#[derive(Clone)]
pub enum Leave {
    /// For shapes, a session or a folder.
    Open(Vec<PathBuf>),
    Demo,
    Quit,
}

/// What a file is being chosen for.
#[derive(Clone)]
pub enum Purpose {
    Open,
    Folder,
    Add,
    Replace(usize),
    /// The folder of the image network.
    Network,
    /// Saving the session, and what to do after it.
    Save(Option<Leave>),
    Export(Export),
}

pub enum Dialog {
    Unsaved(Leave),
    Export,
    /// The system's file dialog is open.
    System(Purpose, Option<Job<Option<Vec<PathBuf>>>>),
    /// The field that stands in for it, and the text typed so far.
    Path(Purpose, String),
    /// Whether to write over something, with the reason for asking.
    Replace(String, Purpose, PathBuf),
}

impl Purpose {
    pub fn title(&self) -> &'static str {
        match self {
            Self::Open => "Open shapes or a session",
            Self::Folder => "Open a folder as a collection",
            Self::Add => "Add shapes",
            Self::Replace(_) => "Replace an input",
            Self::Network => "Name the folder of the image network",
            Self::Save(_) => "Save the session",
            Self::Export(_) => "Export",
        }
    }

    /// For a file to be written, a first name and the extensions that it may have, the usual one first.
    fn output(&self) -> Option<(&'static str, Vec<&'static str>)> {
        match self {
            Self::Save(_) => Some(("morph", vec!["bary"])),
            Self::Export(export) => Some((export.file_stem(), export.extensions())),
            _ => None,
        }
    }

    /// The path as it is if its extension suits, and otherwise with the usual one added.
    pub fn with_extension(&self, path: &Path) -> PathBuf {
        let extensions = self.output().unwrap_or_default().1;
        match extensions.first() {
            Some(usual) if !extensions.contains(&&*io::extension(path)) => path.with_added_extension(usual),
            _ => path.into(),
        }
    }

    /// The name that a file to be written is offered under.
    pub fn suggestion(&self) -> Option<PathBuf> {
        self.output().map(|(stem, _)| self.with_extension(Path::new(stem)))
    }
}
