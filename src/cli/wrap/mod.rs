//! `barymorph wrap`: one template onto each of many files.

mod ledger;

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use nalgebra::Vector3;
use rayon::prelude::*;

use self::ledger::{Ledger, TABLE};
use super::evidence::Evidence;
use super::report::{Progress, say, warn};
use super::values;
use crate::blend::{self, Colours, Painted, Setting};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::box_tree::BoxTree;
use crate::geometry::similarity::moved_as_one;
use crate::geometry::vector::vertex_areas;
use crate::geometry::{Mesh, Vector};
use crate::io::Digest;
use crate::model::{Axis, Colouring, Foreign, Input, Notice, Options, Session};
use crate::pipeline::{self, Event};
use crate::{io, network};
use barymorph_library::export::{self, Style};
use barymorph_library::flags;

const EXAMPLES: &str = "\
Examples:
  barymorph wrap base.obj scans -o wrapped --mean mean.obj
  barymorph wrap hero.glb npc/*.fbx -o crowd

Run again, it skips the files that are done and have not changed since.";

/// Give one template the shape of each of many files
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Wrap {
    /// The mesh whose polygons, materials and rig are kept
    template: PathBuf,
    /// Meshes, or folders of them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The folder for the wrapped templates, and for the table fits.csv. Gaps there are in % of √area
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// The format of the wrapped templates [default: the template's, or else obj]
    #[arg(long, value_parser = io::OUTPUTS)]
    format: Option<String>,
    /// Also write the mean of all the shapes, in the template's frame and size
    #[arg(long, value_name = "MESH")]
    mean: Option<PathBuf>,
    /// The direction that is up in every file
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true, value_parser = values::axis())]
    up: Option<Axis>,
    /// The direction that every file faces; needs --up
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true, value_parser = values::axis(), requires = "up")]
    front: Option<Axis>,
    #[command(flatten)]
    evidence: Evidence,
    /// Leave out the Draco, meshopt or KTX2 compression that the template has
    #[arg(long)]
    uncompressed: bool,
    /// Wrap every file again, done or not
    #[arg(long)]
    again: bool,
}

/// A file, and where its wrapped template goes.
struct Task {
    file: PathBuf,
    output: PathBuf,
    /// Its number in the ledger.
    entry: usize,
    /// The digest of all that goes into it, if that can be read.
    made_from: Option<String>,
    is_done: bool,
}

/// What the solves of all files share.
struct Matcher {
    options: Options,
    progress: Progress,
    /// Why the first solve that lacked the image network did.
    lack: OnceLock<Notice>,
}

impl Wrap {
    pub fn run(self) -> Result<()> {
        let template = io::read_file(&self.template)?;
        let posed = template.posed().ok_or_else(|| Error::file(&self.template, "a template must be a mesh"))?;
        let mut options = Options::default().with(|options| (options.up, options.front) = (self.up, self.front));
        self.evidence.set_in(&mut options)?;
        let (files, format) = (self.files()?, self.format(&template)?);
        std::fs::create_dir_all(&self.output)
            .map_err(|error| Error::file(&self.output, format!("cannot be a folder: {}", error.kind())))?;
        let mut ledger = Ledger::open(&self.output)?;
        let (tasks, spared) = self.tasks(&files, (&template, &options, &format), &mut ledger)?;
        if let Some(mean) = &self.mean {
            io::protect(mean, &spared).and_then(|()| io::check_writable(mean))?;
            if ledger.files().any(|file| io::same_file(&file, mean)) {
                return Err(Error::file(mean, "this is one of the results, so the mean needs another name"));
            }
        }
        let open: Vec<&Task> = tasks.iter().filter(|task| !task.is_done).collect();
        let matcher = Matcher { options, progress: Progress::new(), lack: OnceLock::new() };
        let (next, ledger) = (AtomicUsize::new(0), Mutex::new(ledger));
        let locked = || ledger.lock().unwrap_or_else(PoisonError::into_inner);
        // Each worker takes one file at a time on one thread, so memory does not grow with their number.
        let work = || loop {
            let number = next.fetch_add(1, Ordering::Relaxed);
            let Some(task) = open.get(number) else { return Ok(()) };
            matcher.progress.set("Wrapping", number as f32 / open.len() as f32);
            locked().begin(task.entry)?;
            let (is_final, row) = self.wrap((&template, &spared), task, &matcher).unwrap_or_else(|error| {
                (
                    false,
                    [&[task.file.display().to_string()][..], &[const { String::new() }; 5], &[error.to_string()]]
                        .concat(),
                )
            });
            locked().finish(task.entry, task.made_from.clone().filter(|_| is_final), row)?;
        };
        let workers = rayon::current_num_threads().min(open.len());
        let worker = || {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads() / workers).build();
            pool.map_err(|error| Error::Data(format!("cannot start threads: {error}")))?.install(work)
        };
        std::thread::scope(|scope| {
            let running: Vec<_> = (0..workers).map(|_| scope.spawn(worker)).collect();
            running
                .into_iter()
                .try_for_each(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })?;
        let ledger = locked();
        ledger.save()?;
        drop(matcher.progress);
        if let Some(lack) = matcher.lack.get() {
            warn(format_args!("{}: {}", self.template.display(), lack.worded(&flags)));
        }

        let entry = |task: &Task| &ledger.entries[task.entry];
        let (done, failed): (Vec<&Task>, Vec<&Task>) = tasks.iter().partition(|task| entry(task).is_wrapped());
        failed.iter().filter_map(|task| entry(task).row.last()).for_each(warn);
        if let Some(path) = self.mean.as_ref().filter(|_| !done.is_empty()) {
            let mean = blend::reshaped(posed, mean_shape(&posed.flat.mesh, &done)?)?;
            export::save(&mean, (Some(&template), ""), (self.style(), &spared), path)?
                .iter()
                .for_each(|notice| warn(notice.worded(&flags)));
        }
        let unsure = done.iter().filter(|task| entry(task).row.get(5).is_some_and(|cell| cell == "yes")).count();
        let skipped = tasks.len() - open.len();
        say(format!(
            "Wrapped {} of {} files ({skipped} were done before, {unsure} are unsure); see {}",
            done.len(),
            tasks.len(),
            self.output.join(TABLE).display()
        ))?;
        if failed.is_empty() {
            Ok(())
        } else {
            Err(Error::Data(format!("{} of the files could not be wrapped", failed.len())))
        }
    }

    fn style(&self) -> Style {
        let mut style = Style::default();
        style.uncompressed = self.uncompressed;
        style
    }

    fn format(&self, template: &Input) -> Result<String> {
        let own = match io::extension(&self.template) {
            _ if template.is(|posed| matches!(posed.model.foreign, Foreign::Gltf(_))) => "glb".into(),
            own => own,
        };
        let is_kept = matches!(&*own, "ply" | "off" | "glb") || own.starts_with("usd");
        let format = self.format.as_deref().unwrap_or(if is_kept { &own } else { "obj" });
        if self.mean.is_some() && (format == "stl" || io::SCENES.contains(&format) && own != "glb") {
            return Err(Error::Usage(format!(
                "the mean is taken from the wrapped files, and {format} does not keep this template's vertices; use obj or ply"
            )));
        }
        Ok(format.into())
    }

    fn files(&self) -> Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        for path in &self.files {
            match path.is_dir() {
                true => files.extend(io::inputs_in(path)?.into_iter().filter(|path| io::is_mesh_file(path))),
                false => files.push(path.clone()),
            }
        }
        if files.is_empty() {
            return Err(Error::file(&self.files[0], "there is no mesh in this folder"));
        }
        Ok(files)
    }

    /// Reads every file for its digest. Also gives the template with all that was read as its companions.
    fn tasks(
        &self,
        files: &[PathBuf],
        (template, options, format): (&Input, &Options, &str),
        ledger: &mut Ledger,
    ) -> Result<(Vec<Task>, [Input; 1])> {
        let shared = Digest::default()
            .with(&(env!("CARGO_PKG_VERSION"), options, format, self.uncompressed, &template.name))
            .with_input(template);
        let survey = |file: &PathBuf| {
            let input = io::read_file(file).ok();
            let read = io::companion(file).into_iter().chain(input.iter().flat_map(|input| input.companions.clone()));
            (input.as_ref().map(|input| shared.clone().with_input(input).text()), Vec::from_iter(read))
        };
        let (digests, read): (Vec<_>, Vec<_>) = files.par_iter().map(survey).unzip();
        let spared = [Input { companions: [template.companions.clone(), read.concat()].concat(), ..template.clone() }];
        let (mut tasks, mut taken) = (Vec::new(), Vec::new());
        for (file, made_from) in files.iter().zip(digests) {
            let usual = self.output.join(file.file_name().unwrap_or_default()).with_extension(format);
            if [file, &self.template].iter().any(|input| io::same_file(input, &usual)) {
                return Err(Error::file(&usual, "this is an input, so it was not overwritten; choose another folder"));
            }
            let (entry, is_done) = ledger.claim(file, format, made_from.as_deref(), &taken);
            let output = self.output.join(&ledger.entries[entry].name);
            taken.push(entry);
            tasks.push(Task { file: file.clone(), output, entry, made_from, is_done: is_done && !self.again });
        }
        Ok((tasks, spared))
    }

    /// Writes one file's wrapped template. Returns whether it had all the evidence that was asked for, and its row.
    fn wrap(
        &self,
        (template, spared): (&Input, &[Input]),
        task: &Task,
        matcher: &Matcher,
    ) -> Result<(bool, Vec<String>)> {
        let inputs = [template.clone(), io::read_file(&task.file)?];
        let target = inputs[1].mesh().ok_or_else(|| Error::file(&task.file, "it is not a mesh"))?;
        let session = matcher.solve(&inputs)?;
        let setting = Setting { colouring: Colouring::Own, ..Setting::default() };
        let painted = Painted::of(&session, Some(0), setting, &Cancel::default())?;
        let wrapped = painted.registered(1, Colours::Textured)?;
        io::protect(&task.output, spared)?;
        let notices = export::save(&wrapped, (Some(template), ""), (self.style(), spared), &task.output)?;
        let notes = notices.iter().map(|notice| notice.worded(&flags));
        let gaps = gaps(&painted.shaded.stage.host.as_ref().expect("it was asked for").on(1)?, target)?;
        let of_file = session.notes(&flags).into_iter().filter(|note| note.0 != 0).map(|note| note.1);
        let warnings: Vec<String> = of_file.chain(session.doubt(&flags)).chain(notes).collect();
        let is_final = !session.solution.notices.iter().any(|(_, notice)| network::is_lacking(notice));
        Ok((
            is_final,
            vec![
                task.file.display().to_string(),
                task.output.file_name().unwrap_or_default().to_string_lossy().into(),
                format!("{:.3}", 100.0 * gaps.iter().sum::<f32>() / gaps.len() as f32),
                format!("{:.3}", 100.0 * gaps.iter().copied().fold(0.0, f32::max)),
                session.solution.candidates.first().map_or(String::new(), |best| format!("{:.3}", best.score)),
                if session.solution.doubt.is_some() { "yes" } else { "no" }.into(),
                warnings.join("; "),
            ],
        ))
    }
}

impl Matcher {
    /// After one failed download it tries no other, and tells that one's cause of each file that lacks the network.
    fn solve(&self, inputs: &[Input]) -> Result<Session> {
        let options = self.options.clone().with(|options| options.download &= self.lack.get().is_none());
        let on_event = |event| {
            if let Event::Download { received, total } = event {
                self.progress.download(received, total);
            }
        };
        let mut session = pipeline::solve_without_previews(inputs, &options, &Cancel::default(), &on_event)?;
        let notices = &mut Arc::make_mut(&mut session.solution).notices;
        for (input, notice) in notices.iter_mut().filter(|(_, notice)| network::is_lacking(notice)) {
            (*input, *notice) = (1, self.lack.get_or_init(|| notice.clone()).clone());
        }
        Ok(session)
    }
}

/// Points less `origin`, in units of `size`.
fn scaled(points: &[[f64; 3]], origin: [f64; 3], size: f64) -> Vec<Vector> {
    points.iter().map(|&point| ((Vector3::from(point) - Vector3::from(origin)) / size).cast()).collect()
}

/// Each point's distance from a mesh, in √area of that.
fn gaps(points: &[[f64; 3]], mesh: &Mesh) -> Result<Vec<f32>> {
    let [points, surface] = [points, &mesh.positions].map(|all| scaled(all, mesh.positions[0], mesh.area().sqrt()));
    let tree = BoxTree::new(&surface, &mesh.triangles, &Cancel::default())?;
    let gap = |&point: &Vector| {
        (tree.closest((&surface, &mesh.triangles), point, 0, |_| 0.0).blend(&mesh.triangles, &surface) - point).norm()
    };
    Ok(points.iter().map(gap).collect())
}

/// The mean of the wrapped templates, each first moved, turned and scaled onto the template.
fn mean_shape(template: &Mesh, done: &[&Task]) -> Result<Vec<[f64; 3]>> {
    let (origin, size) = (template.positions[0], template.area().sqrt());
    let goal = scaled(&template.positions, origin, size);
    let (areas, mut sums) =
        (vertex_areas(goal.len(), |vertex| goal[vertex], &template.triangles), vec![Vector3::zeros(); goal.len()]);
    for task in done {
        let wrapped = io::read_file(&task.output)?;
        let mesh = wrapped.mesh().filter(|mesh| mesh.positions.len() == goal.len());
        let mesh = mesh.ok_or_else(|| Error::file(&task.output, "it is not of this template; use --again"))?;
        let own = scaled(&mesh.positions, mesh.positions[0], mesh.area().sqrt());
        let motion = moved_as_one((0..own.len()).map(|k| (own[k], goal[k], areas[k])));
        let aligned = own.iter().map(|&point| motion.apply(point));
        sums.iter_mut().zip(aligned).for_each(|(sum, point)| *sum += point.cast::<f64>() / done.len() as f64);
    }
    // A least-squares fit shrinks what differs from the template.
    let mean = Mesh { positions: sums.iter().map(|&point| point.into()).collect(), ..template.clone() };
    let (centre, growth) = (sums.iter().sum::<Vector3<f64>>() / sums.len() as f64, 1.0 / mean.area().sqrt().max(1e-9));
    Ok(sums.iter().map(|point| ((centre + (point - centre) * growth) * size + Vector3::from(origin)).into()).collect())
}
