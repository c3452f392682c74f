//! A solved problem.

use std::path::Path;

use super::input::Input;
use crate::blend::Setting;
use crate::error::Result;
use crate::export::{self, Style, What, Written};
use crate::flags::flags;
use crate::io;
use crate::model::{self, Candidate, Cure, Embedding, Fate, Fates, Options, Support, Voice, Weights};

/// Inputs, the options they were solved with, and the result. Clones share the large data.
///
/// Every vertex number of an input counts in the order of the user's file.
#[derive(Clone, Debug, PartialEq)]
pub struct Session {
    pub(super) inner: model::Session,
    inputs: Vec<Input>,
    warnings: Vec<String>,
}

impl Session {
    pub(super) fn around(inner: model::Session) -> Self {
        Self {
            inputs: inner.inputs.iter().cloned().map(Input::around).collect(),
            warnings: inner.warnings(&flags),
            inner,
        }
    }

    /// Reads a `.bary` file of this or an earlier release.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        io::session::open(path).map(Self::around)
    }

    /// Writes the session, with its inputs, to a `.bary` file. An old file is replaced whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        io::session::save(&self.inner, path)
    }

    /// The inputs, in the order given.
    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// The options that it was solved with.
    pub fn options(&self) -> &Options {
        &self.inner.options
    }

    /// The barycenter loss after each iteration.
    pub fn losses(&self) -> &[f64] {
        self.inner.losses()
    }

    /// The plan, which is the paper's melting μ. Under the default preset, that of meshes is on samples of them.
    pub fn plan(&self) -> &Support {
        self.inner.plan()
    }

    /// The GW value, not squared, of the plan between each two inputs: a row for each input, one after another.
    pub fn gw_values(&self) -> &[f64] {
        self.inner.gw_values()
    }

    /// The barycenter's gauge Σ ρᵢ gᵢ between the tuples of the [`plan`](Self::plan), by rows, in the files' units.
    pub fn barycenter_gauge(&self, weights: &Weights) -> Result<Vec<f64>> {
        self.inner.barycenter_gauge(weights)
    }

    /// The matches that were found, best first; [`Options::candidate`] says which this is. Only meshes under the
    /// default preset have any.
    pub fn candidates(&self) -> &[Candidate] {
        self.inner.candidates()
    }

    /// Why the match is unsure and what would help, if it is. The last of the [`warnings`](Self::warnings) then says
    /// the same, with the command line's flag.
    pub fn doubt(&self) -> Option<String> {
        self.inner.doubt(&Cure::plain)
    }

    /// What the user should know: repairs made, and whether the match is unsure.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }

    /// The [`warnings`](Self::warnings) in another front end's words: all but the doubt, and that.
    #[doc(hidden)]
    pub fn warnings_in(&self, voice: Voice) -> (Vec<String>, Option<String>) {
        (self.inner.notes(voice).into_iter().map(|note| note.1).collect(), self.inner.doubt(voice))
    }

    /// An input as the common points lie on it, in its own coordinates: a slice for each point. Their faces are the
    /// morph's. Fails for a graph or a matrix.
    pub fn registered(&self, input: usize) -> Result<impl ExactSizeIterator<Item = &[f64]>> {
        self.inner.registered(input).map(|points| points.values.chunks_exact(points.dimension))
    }

    /// For each vertex of input `from`, its vertex in input `to`. Inputs count from 0.
    pub fn vertex_map(&self, from: usize, to: usize) -> Result<Vec<u32>> {
        self.inner.vertex_map(from, to)
    }

    /// The parts that have no partner on some other input, such as glasses or a sword: the input and the name of each.
    pub fn lone_parts(&self) -> Vec<(usize, &str)> {
        self.inner.lone_parts()
    }

    /// The [`Style::fates`] that give some of the [`lone_parts`](Self::lone_parts) a fate. A name counts in any case, and for
    /// every input that has it unless one is given. Fails if there is no such part.
    pub fn fates<'a>(&self, chosen: impl IntoIterator<Item = (Option<usize>, &'a str, Fate)>) -> Result<Fates> {
        self.inner.fates(chosen)
    }

    /// What to tell a user before an export, if it will take over a gigabyte.
    pub fn forecast(&self, what: &What, style: Style, path: impl AsRef<Path>) -> Option<String> {
        export::size::forecast(&self.inner, what, style, path.as_ref()).map(|notice| notice.to_string())
    }

    /// Writes an export to a file or, if it is of many, to a folder.
    ///
    /// An old file is replaced whole or not at all, and never if it is one of the inputs.
    pub fn export(&self, what: &What, style: Style, path: impl AsRef<Path>) -> Result<Written> {
        export::write(&self.inner, what, style, path.as_ref())
    }

    /// Writes the shape at these weights, with its colours, as GLB, glTF, FBX, USD, OBJ, PLY, OFF or STL by the extension.
    ///
    /// An old file is replaced whole or not at all, and never if it is one of the inputs.
    pub fn save_shape(&self, weights: &Weights, embedding: Embedding, path: impl AsRef<Path>) -> Result<()> {
        export::write(
            &self.inner,
            &What::Shape { weights: weights.clone(), embedding },
            Style {
                heaviest: self.inner.view.heaviest == Some(true),
                ..Setting::of(&self.inner, &self.inner.view).into()
            },
            path.as_ref(),
        )
        .map(drop)
    }
}
