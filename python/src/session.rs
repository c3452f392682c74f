//! Solving, and what a session gives.

use barymorph_library::api;
use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use barymorph_library::api::export::{Fate, Style, Transfer, What};
use barymorph_library::api::{Event, Morph, Spread, Start, Template};
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{Column, Table, indices, table};
use crate::errors::{raised, unread};
use crate::input::{Input, unwrapped};
use crate::job::{Report, Watch, run};
use crate::keywords::{described, keywords};
use crate::options::{self, Mix, Options, named, optional};

#[pyclass(frozen, module = "barymorph._native")]
pub struct Session {
    session: api::Session,
    morph: OnceLock<Morph>,
    /// One for each input.
    templates: Vec<OnceLock<Template>>,
}

fn relayed(report: Report<'_>) -> impl Fn(Event) + Sync {
    move |event| match event {
        Event::Progress { stage, fraction, .. } => report(fraction, stage),
        // The share that is done never falls, so it stays where it is.
        Event::Download { received, total, .. } => {
            report(0.0, &format!("Fetching the image network: {} of {} MB", received / 1_000_000, total / 1_000_000))
        }
        _ => {}
    }
}

#[pyfunction]
pub fn solve(py: Python<'_>, inputs: Vec<Input>, options: Options, watch: Watch) -> PyResult<Session> {
    let (inputs, options) = (unwrapped(inputs), options.try_into()?);
    let solved =
        watch.run(py, |cancel, report| api::solve_without_previews(&inputs, &options, cancel, &relayed(report)))?;
    solved.map(Session::new).map_err(raised)
}

/// What is exported, by name, and the arguments that one kind or another needs.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Export<'py> {
    what: String,
    weights: Mix<'py>,
    keys: Vec<(String, Mix<'py>)>,
    spread: Option<Spreading>,
    input: usize,
    size: usize,
    format: String,
    width: u32,
    embedding: String,
    colouring: Option<String>,
    frame: String,
    topology: Option<usize>,
    heaviest: bool,
    uncompressed: bool,
    count: usize,
    seed: u64,
    dissolve: u8,
    keep: Vec<Part>,
    drop: Vec<Part>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Spreading {
    source: usize,
    target: usize,
    region: Option<String>,
    vertex: u32,
    width: f32,
    roughness: f32,
    clip: Option<String>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Carried {
    source: usize,
    target: usize,
    keys: Vec<String>,
    sculpts: Vec<PathBuf>,
    rig: bool,
    uncompressed: bool,
}

/// A part without a partner: its input, if one is meant, and its name.
type Part = (Option<usize>, String);

impl Session {
    fn new(session: api::Session) -> Self {
        Self { templates: session.inputs().iter().map(|_| OnceLock::new()).collect(), session, morph: OnceLock::new() }
    }

    fn morph(&self) -> api::Result<&Morph> {
        self.morph.get().map_or_else(|| Morph::new(&self.session).map(|made| self.morph.get_or_init(|| made)), Ok)
    }

    fn request(&self, given: Export) -> PyResult<(What, Style)> {
        let embedding = named("embedding", &given.embedding)?;
        let what = match &*given.what {
            "shape" => What::Shape { weights: given.weights.whole()?, embedding },
            "keyed" => {
                let keys =
                    given.keys.iter().map(|(name, own)| Ok((name.clone(), own.weights()?))).collect::<PyResult<_>>()?;
                What::Keyed { basis: given.weights.weights()?, keys, embedding }
            }
            "spread" => {
                let own = given.spread.ok_or_else(|| PyValueError::new_err("a \"spread\" needs spread=Spread(…)"))?;
                let mut spread =
                    Spread::new(own.source, own.target, own.region.map_or(Start::Vertex(own.vertex), Start::Region));
                (spread.width, spread.roughness) = (own.width, own.roughness);
                What::Spreading { spread, clip: own.clip, embedding, width: given.width }
            }
            "grid" => What::Grid { size: given.size, embedding, extension: given.format },
            "crowd" => What::Crowd { count: given.count, seed: given.seed, embedding, extension: given.format },
            "registered" => What::Registered(given.input),
            "shape-keys" => What::ShapeKeys,
            "animation" => What::Animation { embedding },
            "film" => What::Film { embedding, width: given.width },
            other => {
                let known = "shape, grid, crowd, registered, shape-keys, keyed, animation, film, spread";
                return Err(PyValueError::new_err(format!("what: unknown value `{other}`, expected one of {known}")));
            }
        };
        let (mut style, regions) = (Style::default(), given.weights.regions()?);
        let what =
            if regions.is_empty() || given.what == "keyed" { what } else { What::ByRegion(regions, Box::new(what)) };
        (style.colouring, style.frame) = (optional("colouring", given.colouring)?, named("frame", &given.frame)?);
        (style.topology, style.heaviest, style.uncompressed) = (given.topology, given.heaviest, given.uncompressed);
        let chosen = [(&given.keep, Fate::Kept), (&given.drop, Fate::Dropped)];
        let chosen = chosen.iter().flat_map(|&(parts, fate)| parts.iter().map(move |part| (part.0, &*part.1, fate)));
        (style.fates, style.dissolve) = (self.session.fates(chosen).map_err(raised)?, Some(given.dissolve));
        Ok((what, style))
    }

    fn write(
        &self,
        py: Python<'_>,
        (what, style): (What, Style),
        path: &Path,
    ) -> PyResult<(Vec<PathBuf>, Vec<String>)> {
        let written = run(py, || self.session.export(&what, style, path))?;
        Ok((written.files, written.notices.iter().map(|notice| notice.worded(&keywords)).collect()))
    }

    fn template(&self, input: usize) -> api::Result<&Template> {
        match self.templates.get(input).and_then(OnceLock::get) {
            Some(template) => Ok(template),
            None => Template::new(&self.session, input).map(|made| self.templates[input].get_or_init(|| made)),
        }
    }
}

#[pymethods]
impl Session {
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        Watch::default().run(py, |_, _| api::Session::open(&path))?.map(Self::new).map_err(unread)
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        run(py, || self.session.save(&path))
    }

    fn with_candidate(
        &self,
        py: Python<'_>,
        candidate: usize,
        network: Option<PathBuf>,
        download: Option<bool>,
        watch: Watch,
    ) -> PyResult<Self> {
        let own = self.session.options();
        let session =
            self.session.with_network(network.or(own.network_folder.clone()), download.unwrap_or(own.download));
        let solved = watch.run(py, |cancel, report| session.with_candidate(candidate, cancel, &relayed(report)))?;
        solved.map(Self::new).map_err(raised)
    }

    fn inputs(&self) -> Vec<Input> {
        self.session.inputs().iter().cloned().map(Input).collect()
    }

    fn losses(&self) -> Vec<f64> {
        self.session.losses().to_vec()
    }

    /// All but the doubt, and that. `word` takes the place of Python's own words for cures.
    fn warnings(&self, word: Option<Bound<'_, PyAny>>) -> PyResult<(Vec<String>, Option<String>)> {
        let Some(word) = word else { return Ok(self.session.warnings_in(&keywords)) };
        let failure = OnceCell::new();
        let worded = self.session.warnings_in(&|cure| {
            let (kind, number) = described(cure);
            let words = word.call1((kind, number, cure.to_string())).and_then(|words| words.extract());
            words.map_err(|error| failure.set(error)).ok()?
        });
        failure.into_inner().map_or(Ok(worded), Err)
    }

    fn is_mirrored(&self, input: usize) -> bool {
        self.session.options().inputs.get(input).is_some_and(|options| options.mirror)
    }

    fn candidate(&self) -> usize {
        self.session.options().candidate
    }

    fn candidates(&self) -> Vec<(f64, f64)> {
        self.session.candidates().iter().map(|candidate| (candidate.score, candidate.gw)).collect()
    }

    fn gw_values<'py>(&self, py: Python<'py>) -> PyResult<Table<'py, f64>> {
        table(py, self.session.gw_values().to_vec(), self.session.inputs().len())
    }

    /// The masses, and a row of vertices for each input.
    fn plan<'py>(&self, py: Python<'py>) -> PyResult<(Column<'py, f64>, Table<'py, i64>)> {
        let plan = self.session.plan();
        Ok((
            PyArray1::from_slice(py, &plan.masses),
            table(py, indices(plan.vertices.iter().flatten()), plan.masses.len())?,
        ))
    }

    fn vertex_map<'py>(&self, py: Python<'py>, source: usize, target: usize) -> PyResult<Column<'py, i64>> {
        Ok(indices(&run(py, || self.session.vertex_map(source, target))?).into_pyarray(py))
    }

    fn faces<'py>(&self, py: Python<'py>, topology: Option<usize>) -> PyResult<Table<'py, i64>> {
        let triangles = match topology.and_then(|input| self.session.inputs().get(input)?.mesh()) {
            Some(own) => own.triangles(),
            None => run(py, || self.morph())?.triangles(),
        };
        table(py, indices(triangles.as_flattened()), 3)
    }

    fn shape<'py>(
        &self,
        py: Python<'py>,
        weights: Mix,
        embedding: &str,
        topology: Option<usize>,
    ) -> PyResult<Table<'py, f64>> {
        let (weights, embedding) = (weights.weights()?, named("embedding", embedding)?);
        let positions = run(py, || match topology {
            Some(input) => self.template(input)?.at(&weights, embedding),
            None => Ok(self
                .morph()?
                .shape(&weights, embedding)?
                .positions
                .iter()
                .map(|point| point.map(f64::from))
                .collect()),
        })?;
        table(py, positions.into_flattened(), 3)
    }

    fn registered<'py>(&self, py: Python<'py>, input: usize, topology: Option<usize>) -> PyResult<Table<'py, f64>> {
        if let Some(template) = topology {
            return table(py, run(py, || self.template(template)?.on(input))?.into_flattened(), 3);
        }
        let points: Vec<&[f64]> = self.session.registered(input).map_err(raised)?.collect();
        table(py, points.concat(), points.first().map_or(0, |point| point.len()))
    }

    fn shape_keys<'py>(&self, py: Python<'py>, topology: usize) -> PyResult<Vec<Table<'py, f64>>> {
        let keys: Vec<_> = run(py, || {
            let template = self.template(topology)?;
            (0..self.session.inputs().len()).map(|input| template.key(input)).collect()
        })?;
        keys.into_iter().map(|key| table(py, key.into_flattened(), 3)).collect()
    }

    fn regions(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        run(py, || self.morph().map(Morph::regions))
    }

    fn lone_parts(&self) -> Vec<(usize, &str)> {
        self.session.lone_parts()
    }

    fn gauge<'py>(&self, py: Python<'py>, weights: Vec<f64>) -> PyResult<Table<'py, f64>> {
        let weights = options::weights(&weights)?;
        table(py, run(py, || self.session.barycenter_gauge(&weights))?, self.session.plan().masses.len())
    }

    /// What the user should know before that export.
    fn forecast(&self, path: PathBuf, given: Export) -> PyResult<Vec<String>> {
        let (what, style) = self.request(given)?;
        Ok(self.session.forecast(&what, style, path).into_iter().collect())
    }

    /// Returns the files, and what the user should know of them.
    fn export(&self, py: Python<'_>, path: PathBuf, given: Export) -> PyResult<(Vec<PathBuf>, Vec<String>)> {
        let (what, style) = self.request(given)?;
        self.write(py, (what, style), &path)
    }

    /// Returns what the user should know of the file.
    fn transfer(&self, py: Python<'_>, path: PathBuf, given: Carried) -> PyResult<Vec<String>> {
        let (mut request, mut style) = (Transfer::new(given.source, given.target), Style::default());
        (request.keys, request.sculpts, request.rig) = (given.keys, given.sculpts, given.rig);
        style.uncompressed = given.uncompressed;
        Ok(self.write(py, (What::Transfer(request), style), &path)?.1)
    }
}
